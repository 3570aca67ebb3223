"""Dates as people type them. An offset after a time counts only where the shop's zone is known."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from duewindow.models.errors import InputError, shown

# A day, or a `datetime` within one.
Moment = dt.date
# A time after the start or, with a calendar, a date.
Time = float | str | dt.date
DATE_ORDERS = ("dmy", "mdy", "ymd")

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
    r"(?:(?<=\d)t| |(?<=日))(上午|下午)? ?(\d\d?)(?:[:时点](\d\d)分?(?::?(\d\d(?:[.,]\d+)?)秒?)?|(?= ?[ap]))"
    r" ?(?:([ap])\.?m\.?|uhr|h)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_MAY_END_IN_OFFSET = re.compile(r"[-+zZcCtT ]").search
_TIME = r"\d\d?(?::\d\d(?: ?[ap]m)?| ?[ap]m)"
_SLOT = re.compile(
    rf"(?i)(.{{6,40}}?[ 日])({_TIME})(-| ?[–~] ?| (?:-|to|bis) )({_TIME})(?: ?uhr| ?h)?"
)
_SHORT_YEAR = re.compile(r"\d\d([-./])\d\d?\1\d\d?(?!\d)").match
# A slip in the year is at least so many days.
_FAR = 300
_NEXT_DAY = " (+1)"
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|at|um)\b|[-./,年月日号]")
_PARTS = re.compile(r"[0-9]+|[^\s0-9]+")


class EndOfDay(dt.datetime):
    """A midnight that was given as the end of the day before, as 24:00 is."""


def _ending(moment: dt.datetime) -> dt.datetime:
    return EndOfDay(*moment.timetuple()[:3]) if moment.time() == dt.time() else moment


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
        # A workbook holds 14:00 as a fraction of a day, which may fall just short of it.
        up = value.microsecond >= 500_000 and value.year < dt.MAXYEAR
        value = dt.datetime(*value.timetuple()[:6])
        value = _ending(value + dt.timedelta(seconds=1)) if up else value
    if isinstance(value, dt.date):
        return Readings(value, value)
    is_text = isinstance(value, str) and len(value) < 80
    return _read_text(value) if is_text else Readings()


def is_date(value: object) -> bool:
    return any(readings(value))


def is_day(moment: Moment) -> bool:
    """Whether it names no time but the midnight that starts its day."""
    at_midnight = not isinstance(moment, dt.datetime) or moment.time() == dt.time()
    return at_midnight and not isinstance(moment, EndOfDay)


def slot_ends(value: object) -> tuple[str, str] | None:
    """The two dates in `2027-01-04 08:00-12:00`. One that passes midnight ends on the next day."""
    found = _SLOT.fullmatch(value) if isinstance(value, str) else None
    if not found or not is_date(first := found[1] + found[2]):
        return None
    opens, closes = (_read_text(f"2000-01-01 {found[at]}").dmy for at in (2, 4))
    if not (opens and closes):
        return None
    return first, found[1] + found[4] + (_NEXT_DAY if closes <= opens else "")


def is_slot(value: object) -> bool:
    """`14:00-05:00` is rather a time and its zone."""
    ends = slot_ends(value)
    zoned = ends and ends[1].endswith(_NEXT_DAY) and re.search(r"\d-0\d:[03]0$", str(value))
    return bool(ends and not zoned)


@lru_cache(maxsize=250_000)
def _read_text(text: str) -> Readings:
    if _ISO.fullmatch(text):
        try:
            moment = (dt.date if len(text) == 10 else dt.datetime).fromisoformat(text)
        except ValueError:
            return Readings()
        return Readings(moment, moment)
    if text.endswith(_NEXT_DAY):
        both = _read_text(text.removesuffix(_NEXT_DAY))
        timed = (m if isinstance(m, dt.datetime) and m.year < dt.MAXYEAR else None for m in both)
        return Readings(*(m and _ending(m + dt.timedelta(1)) for m in timed))
    if is_slot(text):
        return Readings()
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    plain = _WEEKDAY.sub("", plain).strip()
    plain = re.sub(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)?$", r"\1 \2:\3\4", plain)
    clock = _CLOCK.search(plain)
    parts = _PARTS.findall(_FILLERS.sub(" ", plain[: clock.start()] if clock else plain))
    return Readings(*(_moment(ymd, clock) for ymd in _year_month_day(parts, "年" in plain)))


def _year_month_day(parts: list[str], year_first: bool) -> list[tuple[str, str, str]]:
    """With the day first, and with the month first."""
    if len(parts) == 1 and len(digits := parts[0]) == 8 and digits[:2] in ("19", "20", "99"):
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
        hour, minute = (int(part or 0) for part in clock.group(2, 3))
        second, fraction = divmod(float((clock[4] or "0").replace(",", ".")), 1)
        if half := clock[5] or clock[1]:
            hour = hour % 12 + 12 * (half in ("p", "下午")) if hour <= 12 else hour
        if (hour, minute, second) == (24, 0, 0):
            return _ending(dt.datetime.combine(date, dt.time()) + dt.timedelta(1))
        time = dt.time(hour, minute, int(second), min(int(fraction * 1e6), 999_999))
        return readings(dt.datetime.combine(date, time)).dmy
    except (KeyError, OverflowError, ValueError):
        return None


def order_shown(values: Iterable[object]) -> str | None:
    """The order of day and month that the first telling value proves."""
    return next(filter(None, (readings(value).shown_order for value in values)), None)


def check_short_years(values: Iterable[object], start: Moment) -> None:
    """27/03/25 could have its year first. That is a doubt if it brings the dates nearer the start."""

    def distance(both: Readings) -> int:
        return min((abs(m.toordinal() - start.toordinal()) for m in both if m), default=10**7)

    short = [value for value in values if isinstance(value, str) and _SHORT_YEAR(value)]
    worst = max(short, key=lambda text: distance(readings(text)), default=None)
    if worst and max(distance(readings(f"20{text}")) for text in short) < distance(readings(worst)):
        raise InputError(
            f"the date {shown(worst)} could have its year first, and be "
            f"{readings(f'20{worst}').dmy:%d %B %Y}; say which comes first with --date-order ymd, dmy or mdy"
        )


def far_from_the_rest(moments: Sequence[Moment], start: Moment) -> set[Moment]:
    """Those that a gap parts from the bulk, where the gap is most of a year and wider than the bulk."""
    days = sorted([start.toordinal(), *(moment.toordinal() for moment in moments)])
    cuts = [at for at in range(1, len(days)) if days[at] - days[at - 1] > _FAR]
    groups = [days[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    bulk = max(groups, key=lambda group: (len(group), start.toordinal() in group))
    reach = max(_FAR, bulk[-1] - bulk[0])
    far = {m for m in moments if not bulk[0] - reach <= m.toordinal() <= bulk[-1] + reach}
    # Dates near the start are what one expects, however many others are overdue or unset.
    near = {m for m in far if abs(m.toordinal() - start.toordinal()) <= _FAR}
    return {m for m in moments if bulk[0] <= m.toordinal() <= bulk[-1]} if near else far


def offset_of(value: object) -> dt.timedelta | None:
    """From UTC, if the value states it."""
    if isinstance(value, dt.datetime):
        return value.utcoffset()
    if not (
        isinstance(value, str)
        and len(value) < 80
        and _MAY_END_IN_OFFSET(value[-6:].lstrip())
        and ":" in value
        and is_date(value)
    ):
        return None
    clock = _CLOCK.search(" ".join(value.casefold().split()))
    if not (clock and clock[6]):
        return None
    digits = re.sub(r"\D", "", clock[6]).ljust(4, "0")
    sign = -1 if clock[6][0] == "-" else 1
    return sign * dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))


def in_zone(moment: Moment, value: object, zone: dt.tzinfo | None) -> Moment:
    """The moment that was read from `value`, on the clocks of this zone."""
    if zone is None or not isinstance(moment, dt.datetime) or (offset := offset_of(value)) is None:
        return moment
    try:
        utc = dt.datetime.combine(moment.date(), moment.time(), dt.UTC) - offset
        local = utc.astimezone(zone).replace(tzinfo=None)
    except OverflowError:
        return moment
    return moment if local == moment and not local.fold else local


def mixed_offsets(values: Iterable[object]) -> str | None:
    """The warning for a calendar with no zone."""
    # Texts that end alike have one offset, so a long list costs little.
    unlike = {value[-6:] if type(value) is str else id(value): value for value in values}
    examples = {
        offset: value for value in unlike.values() if (offset := offset_of(value)) is not None
    }
    if len(examples) < 2:
        return None
    first, second, *_ = map(str, examples.values())
    return (
        f"the times {shown(first)} and {shown(second)} have different offsets, which are passed over; "
        "to convert them, name the shop's zone, as in --zone Europe/Berlin (calendar.zone)"
    )


def read_moment(
    place: str, value: object, order: str | None, zone: dt.tzinfo | None = None
) -> Moment:
    if order == "ymd":
        order = None
        value = f"20{value}" if isinstance(value, str) and _SHORT_YEAR(value) else value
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
    return in_zone(moment, value, zone)
