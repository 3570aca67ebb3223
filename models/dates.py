"""Dates as people type them. Times are local: a zone after one is passed over."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from duewindow.models.errors import InputError, shown

# A day, or a `datetime` within one.
Moment = dt.date
DATE_ORDERS = ("dmy", "mdy")

_MONTHS = {
    name[:length]: number
    for names in (
        "january february march april may june july august september october november december",
        "januar februar märz april mai juni juli august september oktober november dezember",
    )
    for number, name in enumerate(names.split(), 1)
    for length in range(3, 10)
} | {"mrz": 3}
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][01]\d:\d\d(?::\d\d)?)?", re.ASCII)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]*|mo|di|mi|do|fr|sa|so)\.?,? +"
    r"|\(?(?:星期|周)[一二三四五六日天]\)?"
)
_CLOCK = re.compile(
    r"(?:(?<=\d)t| |(?<=日))(上午|下午)? ?(\d\d?)(?:[:时点](\d\d)分?(?::?(\d\d)秒?(?:[.,]\d+)?)?|(?= ?[ap]))"
    r" ?(?:([ap])\.?m\.?|uhr|h)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|at|um)\b|[-./,年月日号]")
_PARTS = re.compile(r"[0-9]+|[^\s0-9]+")


class Readings(NamedTuple):
    """What a value means with the day first, and with the month first. Mostly the two agree."""

    dmy: Moment | None = None
    mdy: Moment | None = None

    @property
    def shown_order(self) -> str | None:
        """The order that it proves, as 25/03 does."""
        return None if bool(self.dmy) == bool(self.mdy) else "dmy" if self.dmy else "mdy"


def readings(value: object) -> Readings:
    if isinstance(value, dt.datetime):
        value = dt.datetime(*value.timetuple()[:6])
    if isinstance(value, dt.date):
        return Readings(value, value)
    return _read_text(value) if isinstance(value, str) and len(value) < 80 else Readings()


def is_date(value: object) -> bool:
    return any(readings(value))


@lru_cache(maxsize=250_000)
def _read_text(text: str) -> Readings:
    if _ISO.fullmatch(text):
        try:
            moment = (dt.date if len(text) == 10 else dt.datetime).fromisoformat(text)
        except ValueError:
            return Readings()
        return Readings(moment, moment)
    plain = _WEEKDAY.sub(
        "", " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    ).strip()
    clock = _CLOCK.search(plain)
    parts = _PARTS.findall(_FILLERS.sub(" ", plain[: clock.start()] if clock else plain))
    return Readings(*(_moment(ymd, clock) for ymd in _year_month_day(parts, "年" in plain)))


def _year_month_day(parts: list[str], year_first: bool) -> list[tuple[str, str, str]]:
    """With the day first, and with the month first."""
    if len(parts) == 1 and len(digits := parts[0]) == 8:
        parts = [digits[:4], digits[4:6], digits[6:]]
    if len(parts) != 3:
        return []
    a, b, c = (str(_MONTHS.get(part, part)) for part in parts)
    if len(a) == 4 or year_first:
        return [(a, b, c)] * 2
    if parts[0] in _MONTHS or parts[1] in _MONTHS:
        return [(c, a, b) if parts[0] in _MONTHS else (c, b, a)] * 2
    return [(c, b, a), (c, a, b)]


def _moment(ymd: tuple[str, str, str], clock: re.Match[str] | None) -> Moment | None:
    try:
        year, month, day = map(int, ymd)
        date = dt.date(year + {2: 2000, 4: 0}[len(ymd[0])], month, day)
        if clock is None:
            return date
        hour, minute, second = (int(part or 0) for part in clock.group(2, 3, 4))
        if half := clock[5] or clock[1]:
            hour = hour % 12 + 12 * (half in ("p", "下午")) if hour <= 12 else hour
        if (hour, minute, second) == (24, 0, 0):
            return dt.datetime.combine(date, dt.time()) + dt.timedelta(1)
        return dt.datetime.combine(date, dt.time(hour, minute, second))
    except (KeyError, OverflowError, ValueError):
        return None


def order_shown(values: Iterable[object]) -> str | None:
    """The order of day and month that the first telling value proves."""
    return next(filter(None, (readings(value).shown_order for value in values)), None)


def read_moment(place: str, value: object, order: str | None) -> Moment:
    both = readings(value)
    if not any(both):
        raise InputError(
            f"{place} is {shown(value)}; it must be a date, such as 2027-03-25 or 2027-03-25 14:20"
        )
    if order is None and all(both) and both.dmy != both.mdy:
        raise InputError(
            f"{place} is {shown(value)}, which could be {both.dmy:%d %B} or {both.mdy:%d %B}; "
            "say which comes first with --date-order dmy or --date-order mdy"
        )
    moment = both[DATE_ORDERS.index(order)] if order else both.dmy or both.mdy
    if moment is None:
        first = "day" if order == "dmy" else "month"
        raise InputError(
            f"{place} is {shown(value)}, but the dates here have the {first} first; write all alike"
        )
    return moment
