"""The report: one HTML file that needs nothing else."""

import base64
import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from itertools import islice
from typing import Any

from jinja2 import Environment
from matplotlib.axes import Axes

from duewindow.models.evaluator import STATES
from duewindow.models.features import FAMILY, IN_THE_PAPER, names
from duewindow.models.timing import TimedStop
from duewindow.report import style, why
from duewindow.report.figures import figure
from duewindow.report.gantt import gantt, gantt_size
from duewindow.report.names import printable
from duewindow.report.promises import missed
from duewindow.report.rows import MAINTENANCE, plan_rows
from duewindow.report.summary import headline, schedule_of, summarise
from duewindow.solvers.result import Result
from duewindow.solvers.review.stops import what_each_buys
from duewindow.solvers.review.what_if import for_trials

# A browser stalls on a longer table.
MOST_ROWS = 5_000
_MOST_TRADE_OFFS, _MOST_STOPS = 4, 100


def report(result: Result) -> str:
    def chart(draw: Callable[..., Axes], size: tuple[float, float] = why.SIZE) -> str:
        svg = style.rendered(draw(result, style.detached_axes(*size)), "svg")
        return base64.b64encode(svg).decode()

    machines = result.instance.machines
    reasons = [("The cost by part", chart(why.cost_parts))]
    if any(machine.maintenance for machine in machines):
        reasons.append(("The cost for each place of the maintenance", chart(why.slots)))
        if result.instance.features & FAMILY:
            reasons.append(("The cost against the number of stops", chart(why.stops)))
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
        misses=_misses(result),
        stops=_stops(result) if result.instance.features & FAMILY else [],
        stop_count=len(schedule_of(result).stops),
        uncertified=names(result.instance.features - IN_THE_PAPER)[:1],
        rows=rows[:MOST_ROWS],
        cut_short=len(rows) > MOST_ROWS,
        crashing="crash" in result.costs,
        several=len(machines) > 1,
        prices={name.replace("_", " "): figure(price) for name, price in result.instance.costs},
    )


def _stops(result: Result) -> list[dict[str, Any]]:
    instance, schedule = result.instance, schedule_of(result)
    stops = [
        (machine["id"], stop) for machine in result.machines for stop in machine["maintenance"]
    ]
    # Each row costs the whole plan once more.
    shown = stops[: max(5, min(_MOST_STOPS, 10**7 // instance.n))]
    savings = what_each_buys(instance, for_trials(instance, schedule))
    return [
        {
            "machine": printable(id_, 500),
            "figures": [
                *(figure(stop[key]) for key in TimedStop._fields),
                "booked" if saving == math.inf else figure(saving),
            ],
        }
        for (id_, stop), saving in zip(shown, savings, strict=False)
    ]


def _misses(result: Result) -> list[dict[str, Any]]:
    ids = result.instance.jobs.ids
    return [
        {
            "name": printable(ids[miss.job], 500),
            "figures": [figure(miss.due), figure(miss.end), f"{miss.side} by {figure(miss.by)}"],
        }
        for miss in missed(schedule_of(result))[:MOST_ROWS]
    ]


def _table(result: Result) -> Iterator[dict[str, Any]]:
    states = (STATES[state] for lane in schedule_of(result).lanes for state in lane.states.tolist())
    for id_, machine, activity, *figures in plan_rows(result):
        times, resource, cut = figures[:6], figures[6], figures[7:]
        state = MAINTENANCE if activity == MAINTENANCE else next(states)
        misses = {"early": times[4], "tardy": times[5]}
        shown = [*times[:4], *(miss if name == state else None for name, miss in misses.items())]
        bought = f", resource {figure(resource)}" if resource else ""
        yield {
            "name": f"Maintenance{bought}" if id_ is None else printable(id_, 500),
            "machine": printable(machine, 500),
            "state": state,
            "figures": ["" if time is None else figure(time) for time in (*shown, *cut)],
        }
