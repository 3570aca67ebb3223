"""The data and the scripts of the chart that zooms. `live_chart.js` draws it with BokehJS."""

import base64
import hashlib
import json
import re
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from duewindow.models.calendar import Calendar
from duewindow.report.activities import Doing, activities, changeover_names, words_for
from duewindow.report.brief import findings_of, leads_with_dates
from duewindow.report.clock import clock_of
from duewindow.report.closings import is_dated, runs_of
from duewindow.report.names import machine_title
from duewindow.report.order_facts import OrderFacts, cell_text, filled_columns
from duewindow.report.summary import schedule_of
from duewindow.solvers.result import Result

# Beyond these the file is slow to open, or the canvas too tall; the static chart then stands alone.
MOST_ORDERS, MOST_MACHINES = 25_000, 200
_MOST_CELLS, _MOST_COLUMNS, _MOST_DAYS, _MOST_CAUSES, _TEXT_LENGTH = 300_000, 40, 10_000, 500, 500
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class LiveChart(NamedTuple):
    """`data` is JSON that is safe inside a script element, and `allowed` names the scripts in a policy."""

    data: str
    scripts: list[str]
    allowed: str


def live_chart(result: Result, facts: OrderFacts) -> LiveChart | None:
    if result.instance.n > MOST_ORDERS or len(result.instance.machines) > MOST_MACHINES:
        return None
    data = json.dumps(_data(result, facts), ensure_ascii=False, separators=(",", ":"))
    # Only Bokeh's files are needed, and importing it takes most of a second.
    spec = find_spec("bokeh")
    if not (spec and spec.origin):
        raise ModuleNotFoundError("the report needs bokeh; install duewindow again", name="bokeh")
    library = Path(spec.origin).parent / "server/static/js"
    sources = (library / "bokeh.min.js", library / "bokeh-api.min.js")
    ours = files(__package__).joinpath("live_chart.js")
    scripts = [source.read_text(encoding="utf-8") for source in (*sources, ours)]
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()) for text in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    return LiveChart(data.replace("<", "\\u003c"), scripts, allowed)


def _typed(text: str) -> str:
    """Only what has no look of its own is spelt out. The script isolates each text's direction."""
    text = text if len(text) <= _TEXT_LENGTH else f"{text[:_TEXT_LENGTH]}..."
    return text if text.isprintable() else _spelt(text)


def _spelt(text: str) -> str:
    whole = text.encode("utf-8", "replace").decode()
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], whole)


def _texts(cells: list[Any]) -> list[str]:
    """Most columns are short plain text already, which one look at the whole shows."""
    short = set(map(type, cells)) == {str} and max(map(len, cells)) <= _TEXT_LENGTH
    if short and "".join(cells).isprintable():
        return cells
    return [_typed(cell_text(cell)) for cell in cells]


def _data(result: Result, facts: OrderFacts) -> dict[str, Any]:
    instance, schedule = result.instance, schedule_of(result)
    last = max(
        [schedule.makespan, *(s.end for s in schedule.stops if s.end < 1.5 * schedule.makespan)]
    )
    # So that a promise soon after the work can be seen.
    reach = float(facts.closes.max(where=facts.closes <= 1.5 * last, initial=last))
    return {
        "words": words_for(result),
        "lanes": [_lane(result, k) for k in range(len(instance.machines))],
        "orders": _orders(result, facts),
        "last": last or 1.0,
        "reach": reach or 1.0,
        "calendar": instance.calendar and _calendar(instance.calendar, 1.02 * reach or 1.02),
    }


def _lane(result: Result, machine: int) -> dict[str, Any]:
    work, clock = activities(result, machine), clock_of(result.instance)
    starts, ends = work.start.tolist(), work.end.tolist()
    others = np.flatnonzero(work.doing >= Doing.STOP).tolist()
    words, families = words_for(result), changeover_names(result, machine)

    def about(at: int) -> list[str]:
        change = _typed(families(work.job.item(at))) if work.doing[at] == Doing.CHANGEOVER else ""
        return [words[work.doing[at]].capitalize(), change, *clock.span(starts[at], ends[at])]

    return {
        "name": machine_title(_typed(result.instance.machines[machine].id)),
        "doing": work.doing.tolist(),
        "job": work.job.tolist(),
        "start": starts,
        "end": ends,
        "about": {at: about(at) for at in others},
    }


def _orders(result: Result, facts: OrderFacts) -> dict[str, Any]:
    instance, clock, jobs = result.instance, clock_of(result.instance), range(result.instance.n)
    start, end = np.zeros((2, instance.n))
    for part in schedule_of(result).machines:
        start[part.order], end[part.order] = part.start, part.end
    own = instance.own_columns
    columns = filled_columns(instance, min(_MOST_COLUMNS, _MOST_CELLS // instance.n))
    causes = {}
    if leads_with_dates(result):
        found = findings_of(result)
        causes = {miss.job: _typed(found.late(miss).remark) for miss in found.misses[:_MOST_CAUSES]}
    return {
        "name": _texts(list(instance.jobs.ids)),
        "span": clock.spans(start, end),
        "quoted": instance.jobs.quoted.astype(int).tolist(),
        "date": list(map(facts.date, jobs)),
        "opens": facts.opens.tolist(),
        "closes": facts.closes.tolist(),
        "chance": list(map(facts.chance, jobs)),
        "cause": causes,
        "own": [
            [_typed(own.header[at]), _texts([row[at] for row in own.rows])] for at in columns if own
        ],
    }


def _calendar(calendar: Calendar, reach: float) -> dict[str, Any] | None:
    """A plan of decades keeps an axis of working time."""
    days = calendar.days_of([0.0, reach], ending=False)
    seconds = int(min(reach * calendar.seconds, 1e12)) + 1
    if days[1] - days[0] > _MOST_DAYS or not is_dated(calendar, seconds):
        return None
    starts, leads = runs_of(calendar, 0, seconds)
    return {"seconds": calendar.seconds, "starts": starts.tolist(), "leads": leads.tolist()}
