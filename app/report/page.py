"""The report: one HTML file that needs nothing else."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from itertools import islice
from typing import Any

from jinja2 import Environment
from matplotlib.axes import Axes

from duewindow.models.evaluator import STATES
from duewindow.report import style, why
from duewindow.report.gantt import gantt, gantt_size
from duewindow.report.names import printable
from duewindow.report.rows import MAINTENANCE, plan_rows
from duewindow.report.summary import figure, headline, schedule_of, summarise
from duewindow.solvers.result import Result

# A browser stalls on a longer table.
MOST_ROWS = 5_000
_MOST_TRADE_OFFS = 4


def report(result: Result) -> str:
    def chart(draw: Callable[..., Axes], size: tuple[float, float] = why.SIZE) -> str:
        svg = style.rendered(draw(result, style.detached_axes(*size)), "svg")
        return base64.b64encode(svg).decode()

    machines = result.instance.machines
    reasons = [("The cost by part", chart(why.cost_parts))]
    if any(machine.maintenance for machine in machines):
        reasons.append(("The cost for each place of the maintenance", chart(why.slots)))
    for index in why.buying_machines(result)[:_MOST_TRADE_OFFS]:
        draw = partial(why.trade_off, machine=machines[index].id)
        reasons.append(("What the resource costs and saves", chart(draw)))

    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    rows = list(islice(_table(result), MOST_ROWS + 1))
    return environment.from_string(template).render(
        headline=headline(result),
        warnings=result.instance.warnings,
        lines=summarise(result, most_machines=len(machines)),
        gantt=chart(gantt, gantt_size(result)),
        reasons=reasons,
        rows=rows[:MOST_ROWS],
        cut_short=len(rows) > MOST_ROWS,
        several=len(machines) > 1,
        prices={name.replace("_", " "): figure(price) for name, price in result.instance.costs},
    )


def _table(result: Result) -> Iterator[dict[str, Any]]:
    states = (STATES[state] for lane in schedule_of(result).lanes for state in lane.states.tolist())
    for id_, machine, activity, *times, resource in plan_rows(result):
        state = MAINTENANCE if activity == MAINTENANCE else next(states)
        misses = {"early": times[4], "tardy": times[5]}
        shown = [*times[:4], *(miss if name == state else None for name, miss in misses.items())]
        bought = f", resource {figure(resource)}" if resource else ""
        yield {
            "name": f"Maintenance{bought}" if id_ is None else printable(id_, 500),
            "machine": printable(machine, 500),
            "state": state,
            "figures": ["" if time is None else figure(time) for time in shown],
        }
