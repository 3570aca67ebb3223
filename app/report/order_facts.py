"""What the hover and the work lists say of each order, as text."""

import datetime as dt
import re
from functools import cache

import numpy as np

from duewindow.models.instance import Instance
from duewindow.report.activities import marks
from duewindow.report.brief import findings_of, leads_with_dates
from duewindow.report.clock import clock_of
from duewindow.report.summary import schedule_of
from duewindow.solvers.result import Result

_QUANTITY = re.compile(r"(?i)qty|quantity|pieces|pcs|menge|stück|数量")


class OrderFacts:
    """By the job's index. Each text is made once, and only if it is asked for."""

    def __init__(self, result: Result) -> None:
        self._instance, self._outlook = result.instance, result.outlook
        self._clock, self._quoted = clock_of(result.instance), result.instance.jobs.quoted
        self._day = findings_of(result).day if leads_with_dates(result) else None
        self.opens, self.closes = np.zeros((2, result.instance.n))
        for part in schedule_of(result).machines:
            self.opens[part.order], self.closes[part.order] = marks(result, part)
        self.date, self._earliness = cache(self._date), result.instance.prices[0]

    def _date(self, job: int) -> str:
        """The promise or the quote."""
        clock, quoted = self._clock, self._quoted[job]
        opens, closes = self.opens.item(job), self.closes.item(job)
        if quoted and self._day:
            return self._day(closes)
        if given := clock.whole_promise(self._instance.jobs.ids[job]):
            return given
        last = clock.due(closes, not quoted)
        # A quote's opening is no news where nothing is paid for ending before it.
        if opens >= closes or (quoted and not self._earliness[job]):
            return last
        return f"{clock.start(opens)} to {last}"

    def chance(self, job: int) -> str:
        if not (outlook := self._outlook):
            return ""
        # No simulation shows that a date is certain.
        most = 99 if outlook.uncertainty.spread else 100
        return f"{min(int(100 * outlook.chance.item(job) + 1e-9), most)}%"


def cell_text(cell: object) -> str:
    """One of the planner's own cells, near to how a spreadsheet shows it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    if isinstance(cell, dt.datetime):
        return str(cell).removesuffix(":00").removesuffix(" 00:00")
    # The table reader has a class for a number with its format, and one for a cell with an error.
    if hasattr(cell, "number"):
        return getattr(cell, "text", None) or cell_text(cell.number)
    return "" if cell is None else "#N/A" if hasattr(cell, "fault") else str(cell)


def filled_columns(instance: Instance, most: int) -> list[int]:
    """The first of the list's own columns that say more than the order's name."""
    found: list[int] = []
    own, ids = instance.own_columns, instance.jobs.ids
    for at in range(len(own.header) if own else 0):
        assert own
        cells = zip((cell_text(row[at]).strip() for row in own.rows), ids, strict=True)
        if len(found) < most and any(cell not in ("", id_) for cell, id_ in cells):
            found.append(at)
    return found


def describing_columns(instance: Instance, most: int) -> list[int]:
    """Those that say what is to be made. The plan itself shows the times, dates and machines."""
    if not (own := instance.own_columns):
        return []
    machines = {"", *(machine.id for machine in instance.machines)}

    def describes(at: int) -> bool:
        if at in own.read:
            return bool(_QUANTITY.search(own.header[at]))
        texts = {cell_text(row[at]) for row in own.rows}
        return any(text.split(",")[0].strip() not in machines for text in texts)

    return list(filter(describes, filled_columns(instance, 4 * most)))[:most]
