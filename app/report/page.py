"""The report: one HTML file that needs nothing else."""

import base64
import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment
from markupsafe import Markup, escape
from matplotlib.axes import Axes

from duewindow.models.features import FAMILY, IN_THE_PAPER, ORDERS, Feature, names
from duewindow.models.instance import Instance
from duewindow.report import style, why
from duewindow.report.answers import MOST_ROWS, first_answers
from duewindow.report.assumptions import default_prices, working_time
from duewindow.report.brief import first_line, last_line, leads_with_dates
from duewindow.report.clock import clock_of
from duewindow.report.figures import figure
from duewindow.report.gantt import gantt, gantt_size
from duewindow.report.job_table import job_table
from duewindow.report.live_chart import live_chart
from duewindow.report.names import long_name
from duewindow.report.order_facts import OrderFacts
from duewindow.report.summary import headline, schedule_of, summarise
from duewindow.report.work_lists import work_lists
from duewindow.solvers.result import Result
from duewindow.solvers.review.stops import what_each_buys
from duewindow.solvers.review.what_if import for_trials

_MOST_TRADE_OFFS, _MOST_STOPS = 4, 100
_HAS_MARKUP = re.compile("[&<>'\"]").search


def report(result: Result) -> str:
    def chart(draw: Callable[..., Axes], size: tuple[float, float] = why.SIZE) -> str:
        ax = style.with_bars_merged(draw(result, style.detached_axes(*size)))
        return base64.b64encode(style.rendered(ax, "svg")).decode()

    instance, schedule = result.instance, schedule_of(result)
    machines, for_planner = instance.machines, instance.calendar or instance.features & ORDERS
    reasons = [("The cost by part", chart(why.cost_parts))]
    if any(machine.maintenance for machine in machines):
        reasons.append(("The cost for each place of the maintenance", chart(why.slots)))
        if instance.features & FAMILY:
            reasons.append(("The cost against the number of stops", chart(why.stops)))
    for index in why.buying_machines(result)[:_MOST_TRADE_OFFS]:
        draw = partial(why.trade_off, machine=machines[index].id)
        reasons.append(("What the resource costs and saves", chart(draw)))

    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["cells"] = _cells
    facts, dates_first = OrderFacts(result), leads_with_dates(result)
    answers = first_answers(result) if for_planner or dates_first else []
    header, rows = job_table(result, facts, MOST_ROWS)
    return environment.from_string(template).render(
        headline=first_line(result) if dates_first else headline(result),
        warnings=instance.warnings,
        lines=[] if dates_first else summarise(result, most_machines=len(machines)),
        last_line=last_line(result) if dates_first else "",
        live=live_chart(result, facts),
        gantt=chart(gantt, gantt_size(result)),
        reasons=reasons,
        # A planner's page leaves all that speaks of cost to the end.
        answers=[a for a in answers if not (dates_first and a.id == "rivals")],
        last_answers=[a for a in answers if dates_first and a.id == "rivals"],
        work_lists=work_lists(result, facts),
        assumed=_assumed(instance),
        stops=_stops(result) if instance.features & FAMILY else [],
        stop_count=len(schedule.stops),
        uncertified=names(instance.features - IN_THE_PAPER)[:1],
        header=header,
        rows=rows,
        cut_short=len(rows) < instance.n + len(schedule.stops),
        several=len(machines) > 1,
    )


def _cells(cells: Sequence[str], kind: str = "") -> Markup:
    """A row's cells at once. The template's own loop takes ten times as long."""
    opening = f'<td class="{kind}">' if kind else "<td>"
    # No cell can hold this character, since names show it spelt out.
    text = "\0".join(cells)
    text = (str(escape(text)) if _HAS_MARKUP(text) else text).replace("\0", f"</td>{opening}")
    return Markup(f"{opening}{text}</td>" if cells else "")


def _assumed(instance: Instance) -> list[str]:
    prices = ", ".join(
        f"{key.replace('_', ' ')} {figure(price)}"
        for key, price in instance.costs.model_dump().items()
    )
    own = ", unless it has its own prices or weight" * (Feature.OWN_PRICES in instance.features)
    sentences = ["times are in the unit of the job list"]
    if calendar := instance.calendar:
        sentences = [working_time(calendar), "every length of time counts working time only"]
    if instance.on_time:
        sentences.append(f"no prices were given, so {default_prices(instance)}")
    sentences.append(f"for each job, one unit costs: {prices}{own}")
    return [f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences]


def _stops(result: Result) -> list[dict[str, Any]]:
    instance, schedule = result.instance, schedule_of(result)
    stops = [(entry["id"], stop) for entry in result.machines for stop in entry["maintenance"]]
    # Each row costs the whole plan once more.
    shown = stops[: max(5, min(_MOST_STOPS, 10**7 // instance.n))]
    savings, clock = what_each_buys(instance, for_trials(instance, schedule)), clock_of(instance)
    rows = []
    for (id_, stop), saving in zip(shown, savings, strict=False):
        times = clock.start(stop["start"]), clock.length(stop["duration"])
        worth = "booked" if saving == math.inf else figure(saving)
        figures = [figure(stop["after"]), *times, figure(stop["resource"]), worth]
        rows.append({"machine": long_name(id_), "figures": figures})
    return rows
