"""A planner's questions, answered order by order: what is late and why, what is at risk, what to quote."""

import datetime as dt
from functools import cache
from typing import NamedTuple

import numpy as np

from duewindow.models.evaluator import Schedule
from duewindow.models.instance import Instance
from duewindow.models.simulation import Outlook
from duewindow.report.clock import DatedClock, clock_of
from duewindow.report.figures import plural
from duewindow.report.names import machine_title, printable
from duewindow.report.promises import Miss, missed


class OrderRemark(NamedTuple):
    """`date` is the promise or the quote, and `remark` the cause of a miss, or else the chance."""

    job: int
    machine: int
    date: str
    end: str
    remark: str


class Findings:
    """Each list has the most pressing first."""

    def __init__(self, instance: Instance, schedule: Schedule, outlook: Outlook) -> None:
        self._instance, self._schedule, self._outlook = instance, schedule, outlook
        self._clock, self.misses = clock_of(instance), missed(schedule)
        self.machine, self._rank = np.zeros((2, instance.n), int)
        self._end, self.day = np.zeros(instance.n), cache(self._day)
        for k, part in enumerate(schedule.machines):
            self.machine[part.order], self._end[part.order] = k, part.end
            self._rank[part.order] = np.arange(len(part.order))
        self._quoted, self._lengths = instance.jobs.quoted, [p.lengths for p in schedule.machines]
        quoted, risky = self._quoted, outlook.chance < outlook.uncertainty.on_time
        risky[[miss.job for miss in self.misses]] = False
        by_chance, by_quote = (
            np.argsort(outlook.chance, kind="stable"),
            np.lexsort((self._end, outlook.quote)),
        )
        self.at_risk: list[int] = by_chance[(risky & ~quoted)[by_chance]].tolist()
        self.to_quote: list[int] = by_quote[quoted[by_quote]].tolist()
        self._releases = instance.jobs.column("release")
        self._titles = [machine_title(printable(machine.id)) for machine in instance.machines]
        self.late, self.likely = cache(self._late), cache(self._likely)

    def _day(self, time: float) -> str:
        """The working day in which something ends then."""
        if not isinstance(clock := self._clock, DatedClock):
            return clock.end(time)
        day = clock.calendar.days_of(time if time else 1 / clock.calendar.seconds, ending=True)
        return clock.day(dt.date.fromisoformat(str(clock.calendar.dates_of(day))))

    def _late(self, miss: Miss) -> OrderRemark:
        return self._finding(miss.job, self._promise(miss.job), self._cause(miss))

    def _likely(self, job: int) -> OrderRemark:
        outlook = self._outlook
        date = self.day(outlook.quote[job]) if self._quoted[job] else self._promise(job)
        # No simulation shows that a date is certain.
        percent = min(
            int(100 * outlook.chance[job] + 1e-9), 99 if outlook.uncertainty.spread else 100
        )
        return self._finding(job, date, f"{percent}% likely")

    def _finding(self, job: int, date: str, remark: str) -> OrderRemark:
        return OrderRemark(
            job, int(self.machine[job]), date, self._clock.due(self._end.item(job), False), remark
        )

    def _promise(self, job: int) -> str:
        instance = self._instance
        if given := self._clock.whole_promise(instance.jobs.ids[job]):
            return given
        due = float(instance.jobs.column("due_to")[job])
        if (calendar := instance.calendar) and calendar.days_of(due, True) != calendar.days_of(
            due, False
        ):
            return self.day(due)
        return self._clock.end(due)

    def _cause(self, miss: Miss) -> str:
        part, rank = self._schedule.machines[miss.machine], self._rank.item(miss.job)
        release, length = (
            max(0.0, self._releases[miss.job]),
            self._lengths[miss.machine][rank],
        )
        if miss.side == "early":
            return "before its window opens"
        if miss.due <= 0:
            return "overdue at the start"
        if length > miss.due:
            return f"its own length of {self._clock.length(length)} does not fit"
        if release + length > miss.due:
            return f"its material comes only at {self._clock.start(release)}"
        stops = sum(stop.after <= rank for stop in part.stops)
        ahead = [plural(rank, "order")] * bool(rank) + [plural(stops, "stop")] * bool(stops)
        machine = self._titles[miss.machine]
        if ahead and part.start[rank] > release:
            return f"{' and '.join(ahead)} ahead on {machine}"
        return f"changeovers or downtime on {machine}"
