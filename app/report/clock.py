"""Times as they are read: as figures, or as dates where there is a calendar."""

import datetime as dt
from collections.abc import Mapping
from functools import lru_cache
from itertools import repeat

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.calendar import Calendar
from duewindow.models.dates import EndOfDay, Moment
from duewindow.models.instance import Instance
from duewindow.models.working_time import Promise
from duewindow.report.closings import wall_clock
from duewindow.report.figures import figure

_ORDINAL_1970 = dt.date(1970, 1, 1).toordinal()


class Clock:
    def start(self, time: float) -> str:
        return figure(time)

    def end(self, time: float) -> str:
        return figure(time)

    def length(self, time: float) -> str:
        return figure(time)

    def span(self, start: float, end: float) -> tuple[str, str]:
        """Work that takes no time ends when it starts, even at a closing."""
        return self.start(start), self.end(end) if end > start else self.start(start)

    def spans(self, starts: Floats, ends: Floats) -> list[tuple[str, str]]:
        """`span` for many."""
        return list(map(self.span, starts.tolist(), ends.tolist()))

    def due(self, time: float, promised: bool) -> str:
        """A quote for time 0 must not show the closing before the start."""
        return self.end(time) if promised or time > 0 else self.start(time)

    def promise(self, id_: str) -> tuple[str | None, str] | None:
        """A job's promise as it was given, if that was as a date: its opening, if any, and its close."""
        return None

    def whole_promise(self, id_: str) -> str | None:
        opens, closes = self.promise(id_) or (None, None)
        return f"{opens} to {closes}" if opens else closes


class DatedClock(Clock):
    """A date shows its year if that is not the year of the start."""

    def __init__(self, calendar: Calendar, promises: Mapping[str, Promise] | None = None) -> None:
        self.calendar, self._step = calendar, 1 if calendar.seconds < 60 else 60
        self._promises, self._wall = promises or {}, wall_clock(calendar)
        # Many orders share a date. Typed, since 24:00 equals the next day's 00:00.
        self._given = lru_cache(maxsize=4096, typed=True)(self._as_given)

    def promise(self, id_: str) -> tuple[str | None, str] | None:
        if (given := self._promises.get(id_)) is None:
            return None
        return self._given(given.opens) if given.opens else None, self._given(given.closes)

    def _as_given(self, moment: Moment) -> str:
        if isinstance(moment, EndOfDay):
            return f"{self.day(moment.date() - dt.timedelta(1))} 24:00"
        if not isinstance(moment, dt.datetime):
            return self.day(moment)
        return f"{self.day(moment)} {moment:%H:%M}" + f":{moment:%S}" * (moment.second > 0)

    def start(self, time: float) -> str:
        return " ".join(self.day_and_time(time, ending=False))

    def end(self, time: float) -> str:
        return " ".join(self.day_and_time(time, ending=True))

    def spans(self, starts: Floats, ends: Floats) -> list[tuple[str, str]]:
        firsts, lasts = self._names(starts, ending=False), self._names(ends, ending=True)
        for at in np.flatnonzero(~(ends > starts)).tolist():
            lasts[at] = firsts[at]
        return list(zip(firsts, lasts, strict=True))

    def _names(self, times: Floats, ending: bool) -> list[str]:
        """As `day_and_time` gives them, but by arrays, and with each day and time named once."""
        wall = self.calendar.moments(times, ending).astype("M8[s]").astype(np.int64)
        days, seconds = np.divmod(wall, 86_400)
        closing = ending & (seconds == 0) & (days + _ORDINAL_1970 > 1)
        days, seconds = days - closing + _ORDINAL_1970, seconds + 86_400 * closing
        seconds = (seconds + self._step // 2) // self._step * self._step
        dates = map(_day_name, days.tolist(), repeat(self.calendar.start.year))
        clocks = map(_time_name, seconds.tolist(), repeat(self._step == 1))
        return list(map(" ".join, zip(dates, clocks, strict=True)))

    def day_and_time(self, time: float, ending: bool) -> tuple[str, str]:
        days, seconds = divmod(self._wall.at(time, ending), 86_400)
        if ending and seconds == 0 and days + _ORDINAL_1970 > 1:
            days, seconds = days - 1, 86_400
        clock = _time_name((seconds + self._step // 2) // self._step * self._step, self._step == 1)
        return _day_name(days + _ORDINAL_1970, self.calendar.start.year), clock

    def day(self, date: dt.date) -> str:
        return _day_name(date.toordinal(), self.calendar.start.year)

    def length(self, time: float) -> str:
        """In working time."""
        seconds = time * self.calendar.seconds
        if 0 < seconds < 59.5:
            return f"{seconds:.2g} s"
        hours, minutes = divmod(round(seconds / 60), 60)
        if hours <= 0:
            return f"{minutes} min"
        return f"{hours:,} h {minutes} min" if minutes else f"{hours:,} h"


@lru_cache(maxsize=4096)
def _day_name(ordinal: int, usual_year: int) -> str:
    date = dt.date.fromordinal(ordinal)
    return f"{date:%a} {date.day} {date:%b}" + f" {date.year}" * (date.year != usual_year)


@lru_cache(maxsize=4096)
def _time_name(seconds: int, with_seconds: bool) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * with_seconds


def clock_of(instance: Instance) -> Clock:
    return DatedClock(instance.calendar, instance.promises) if instance.calendar else Clock()
