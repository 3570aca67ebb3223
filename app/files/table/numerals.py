"""Numbers as people write them: decimal commas, thousands, percentages and durations."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any

from pydantic import TypeAdapter

from duewindow.files.table.column import Column
from duewindow.files.table.headers import UNIT_WORDS
from duewindow.files.table.table import Formatted, as_text
from duewindow.files.table.table_options import flag_for
from duewindow.models.calendar import SECONDS_IN
from duewindow.models.errors import InputError, shown
from duewindow.models.schema import DATE, Range

_GROUPING = " '’"
# In India the digits above the thousands go in pairs: 1,20,000.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+|\d+"
        rf"|[1-9]\d?(?:[{other}]\d\d)+,\d{{3}}(?!,))(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"\d{1,30}(?:\.\d*)?", re.ASCII)
_FLOATS, _AT_ONCE = TypeAdapter(list[float]), 1_000
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)\.?")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_MANY_MINUTES = re.compile(r"(?:2[4-9]|[3-9]\d|\d{3,9}):[0-5]\d").fullmatch
_DAYS_AND_CLOCK = re.compile(r"(\d{1,9}) days?,? (\d\d?):(\d\d):(\d\d(?:\.\d+)?)", re.ASCII)
_PART = re.compile(r"([0-9]{1,9}) ?([^\W\d]+) ?")
# In a DataFrame from Excel, a duration of over a day can come as a date after this one.
# It also counts a 29 February 1900, which never was.
_EXCEL_DAY_ZERO, _AFTER_FALSE_LEAP_DAY = dt.datetime(1899, 12, 31), dt.datetime(1900, 3, 1)
_PIECES = re.compile(r"(?i)\s*(?:pcs?|pieces?|ea|each|units?|stk|stück|件|个|x)\.?$")


def _split(cell: str) -> tuple[str, str | None]:
    """A cell's number and its unit."""
    text = unicodedata.normalize("NFKC", cell[:400]).replace("−", "-").strip()
    match = _WITH_UNIT.fullmatch(text)
    if match and match[2].casefold() in UNIT_WORDS:
        return match[1], UNIT_WORDS[match[2].casefold()]
    return text, None


def _unit_of(cell: Any) -> str | None:
    return _split(cell)[1] if type(cell) is str else cell.unit if type(cell) is Formatted else None


def plain_number(cell: Any) -> float:
    """For a first look, with either decimal mark. What is no number gives NaN."""
    try:
        return float(as_text(cell).replace(",", "."))
    except (AttributeError, ValueError):
        return math.nan


def is_time(value: Any) -> bool:
    """What is no number, or is negative, must stay as it is, to be refused as it was typed."""
    return type(value) in (int, float) and value >= 0


def settle_marks(
    columns: Sequence[Column],
    given: str | None,
    point_is_usual: bool | None,
    counts: Sequence[Column] = (),
) -> str | None:
    """Give each column the decimal mark that it shows, or else the common one, which is returned."""
    evidence = [(given, {}) if given else _evidence(column) for column in columns]
    shown_anywhere = {mark for mark, _ in evidence if mark}
    common = shown_anywhere.pop() if len(shown_anywhere) == 1 else None
    for column, (own, doubtful) in zip(columns, evidence, strict=True):
        mark = own or common
        for sign, index in doubtful.items() if mark is None else ():
            # 1.200 among 950 and 80 could be thousands; among 2.500 and 3.125 it is not,
            # unless it counts pieces.
            mixed = any(type(cell) is str and cell.isdigit() for cell in column.cells)
            usual = not mixed if point_is_usual is None else point_is_usual
            if sign == "," or not usual or column in counts:
                why = f", where {sign!r} could mark decimals or thousands; say which marks decimals"
                raise column.fault(index, f"{why} with --decimal . or --decimal ,")
        column.decimal_mark = mark or "."
    return common


def _evidence(column: Column) -> tuple[str | None, dict[str, int]]:
    """The mark that a column must be using, and a cell for each mark that could be either."""
    sure: dict[str, int] = {}
    doubtful: dict[str, int] = {}
    plain = _only_digits_and_points(column.joined)
    for index, cell in enumerate(column.cells):
        if plain and sure:
            break
        if type(cell) is not str or ("," not in cell and ("." in sure or "." not in cell)):
            continue
        if "," in sure and "." not in cell:
            continue
        number, _ = _split(cell)
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(number)]
        if len(fits) == 1:
            sure.setdefault(fits[0], index)
        elif fits and ("," in number or "." in number):
            doubtful.setdefault("," if "," in number else ".", index)
    if len(sure) > 1:
        first, second = sorted(sure.values())
        other = f"{column.place(first)} has {shown(column.cells[first])}"
        raise column.fault(second, f", but {other}; use one decimal mark throughout")
    return next(iter(sure), None), doubtful


def _only_digits_and_points(text: str) -> bool:
    return bool(text) and text.isascii() and not text.encode().translate(None, b"0123456789.")


def _floats(texts: list[str]) -> list[float]:
    """Pydantic rounds as `float` does, in a quarter of the time. It lists every fault, hence the parts."""
    numbers = []
    for start in range(0, len(texts), _AT_ONCE):
        numbers += _FLOATS.validate_python(texts[start : start + _AT_ONCE])
    return numbers


def _number(text: str, mark: str) -> Decimal | None:
    if not _NUMBER[mark].fullmatch(text):
        return None
    grouping = _GROUPING + ("," if mark == "." else ".")
    return Decimal(text.translate(str.maketrans(mark, ".", grouping)))


def _compound_seconds(cell: str, seconds_in: Mapping[str, float]) -> float | None:
    """`1h 30m`, `1小时30分钟`, or `0 days 01:30:00` as pandas writes it."""
    if days := _DAYS_AND_CLOCK.fullmatch(cell):
        return int(days[1]) * 86400 + int(days[2]) * 3600 + int(days[3]) * 60 + float(days[4])
    spelt = [(count, "min" if word == "m" else word) for count, word in _PART.findall(cell[:60])]
    parts = [(int(count), UNIT_WORDS.get(word.casefold(), "")) for count, word in spelt]
    if len(parts) < 2 or _PART.sub("", cell) or not all(unit in SECONDS_IN for _, unit in parts):
        return None
    return sum(count * seconds_in[unit] for count, unit in parts)


def _each(column: Column, read: Callable[[int, Any], Any]) -> list[Any]:
    """Read the cells, with a short cut for plain numbers. What cannot be read stays as it is."""
    if (mark := column.decimal_mark) == "." and _only_digits_and_points(column.joined):
        with suppress(ValueError):
            return _floats(column.cells)
    plain = _PLAIN.fullmatch if mark == "." else re.compile(r"\d{1,30}", re.ASCII).fullmatch
    return [
        float(cell) if type(cell) is str and plain(cell) else read(index, cell)
        for index, cell in enumerate(column.cells)
    ]


def checked(column: Column, values: list[Any], allowed: Range, role: str = "") -> list[Any]:
    """Make these the column's values, if they are allowed. Only with a `role` may a cell be empty."""
    for index, value in enumerate(values):
        fits = type(value) is float and allowed.low < value <= allowed.high
        if not fits and (value is not None or not role):
            try:
                values[index] = allowed.read(column.name, value)
            except InputError as error:
                more = ", or a date such as 2027-03-25" * (allowed is DATE)
                more += f". To ignore the column, give {flag_for(role)} ''" * bool(role)
                raise InputError(f"{column.place(index)}: {error}{more}") from None
    column.values = values
    return values


def read_rates(column: Column) -> list[Any]:
    """Rates as fractions, from `0.8`, from `80%`, or from `80` under a header in percent."""
    signed = set()

    def read(index: int, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell.number if isinstance(cell, Formatted) else cell
        text, unit = _split(cell)
        number = _number(text, column.decimal_mark)
        if number is None or unit not in (None, "%"):
            return cell
        if unit:
            signed.add(index)
        return float(number / 100 if unit else number)

    rates = column.values = _each(column, read)
    if column.heading.unit != "%":
        return rates
    bare = [at for at, rate in enumerate(rates) if type(rate) in (int, float) and at not in signed]
    # A cell formatted as a percentage holds the fraction, whatever its header says.
    if any(rates[at] > 1 for at in bare):
        for at in bare:
            if rates[at] <= 1:
                raise column.fault(at, ", but other rows are in percent; write all rates alike")
            rates[at] = float(Decimal(repr(rates[at])) / 100)
    return rates


def read_counts(column: Column) -> list[Any]:
    def read(_: int, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell.number if isinstance(cell, Formatted) else cell
        text = _PIECES.sub("", unicodedata.normalize("NFKC", cell[:400]))
        number = _number(text, column.decimal_mark)
        return cell if number is None else float(number)

    return _each(column, read)


class TimeReader:
    """Reads the times of one column in one unit: the user's, or else the header's.

    With neither, a column of nothing but durations takes the `usual` unit, if there is one.
    """

    def __init__(
        self, column: Column, unit: str | None, seconds: dict[str, float], usual: str | None = None
    ) -> None:
        self._column, self._seconds_in, self._usual = column, seconds, usual
        self._chosen, self._header = unit, column.heading.unit
        # Under a header in minutes, one 45:30 shows that the column is not in hours.
        self._in_minutes = self._header == "minutes" and any(map(_MANY_MINUTES, column.sample))
        by_header = {"h:mm": "minutes", "m:ss": "seconds", "%": None}
        self.unit = unit or by_header.get(self._header or "", self._header)
        # The first duration met, and what it became, to show the user.
        self.example: str | None = None
        self._durations: set[int] = set()

    def read(self, signed: bool = False) -> list[Any]:
        self._signed = signed
        unit_is_stated = self.unit is not None and self._header not in ("h:mm", "m:ss")
        times = _each(self._column, self._read_cell)
        numbers = (at for at, time in enumerate(times) if type(time) in (int, float))
        bare = (at for at in numbers if at not in self._durations)
        if self._durations and not (unit_is_stated or self._chosen):
            if (first := next(bare, None)) is not None:
                raise self._needs_unit(first, "a bare number among durations")
        elif self._header in SECONDS_IN and self.unit and self._header != self.unit:
            for index in bare:
                times[index] = self._converted(index, times[index] * self._seconds_in[self._header])
        return times

    def _read_cell(self, index: int, cell: Any) -> Any:
        if isinstance(cell, dt.datetime) and cell.year <= 1900 and cell.tzinfo is None:
            cell = cell - _EXCEL_DAY_ZERO + dt.timedelta(days=cell >= _AFTER_FALSE_LEAP_DAY)
        elif isinstance(cell, dt.time):
            cell = dt.datetime.combine(dt.date.min, cell, tzinfo=None) - dt.datetime.min
        if isinstance(cell, dt.timedelta):
            return self._converted(index, cell.total_seconds())
        if isinstance(cell, Formatted):
            return self._in_unit(index, Decimal(repr(cell.number)), cell.unit)
        if not isinstance(cell, str):
            # A DataFrame may hold a database's decimals, or NumPy's own numbers.
            is_foreign = isinstance(cell, Decimal | Real) and not isinstance(cell, int)
            return float(cell) if is_foreign else cell

        if (seconds := _compound_seconds(cell, self._seconds_in)) is not None:
            return self._converted(index, seconds)
        text, unit = _split(cell)
        if clock := _CLOCK.fullmatch(text):
            return self._converted(index, self._clock_seconds(index, clock, unit))
        number = _number(text, self._column.decimal_mark)
        if number is None or (unit and unit not in SECONDS_IN):
            return cell
        return self._in_unit(index, number, unit)

    def _in_unit(self, index: int, number: Decimal, unit: str | None) -> float:
        if unit is None:
            return float(number)
        if self.unit is None and len(set(map(_unit_of, self._column.cells)) - {None}) == 1:
            self.unit = unit
        return self._converted(index, float(number * Decimal(str(self._seconds_in[unit]))))

    def _clock_seconds(self, index: int, clock: re.Match[str], unit: str | None) -> float:
        sixtieths = int(clock[1]) * 60 + int(clock[2])
        if clock[3]:
            return sixtieths * 60 + float(clock[3].replace(",", "."))
        if self._header == "minutes" and not (self._chosen or unit or self._in_minutes):
            raise self._needs_unit(index, "which could be h:mm, or m:ss if the header said (mm:ss)")
        in_seconds = self._header == "m:ss" or unit == "minutes" or (self._in_minutes and not unit)
        in_seconds |= self.unit == "seconds" and self._header != "h:mm" and not unit
        return sixtieths if in_seconds else sixtieths * 60

    def _converted(self, index: int, seconds: float) -> float:
        self.unit = self.unit or self._usual
        if seconds < 0 and not self._signed:
            why = f"is a negative duration, {seconds / 60:g} minutes; it must be a number ≥ 0"
            raise InputError(f"{self._column.place(index)}: {self._column.name} {why}")
        if self.unit is None:
            raise self._needs_unit(index, "a duration, but nothing says the plan's unit of time")
        self._durations.add(index)
        time = seconds / self._seconds_in[self.unit]
        if self.example is None:
            cell = self._column.cells[index]
            spelt = f"{cell.number:g} {cell.unit or ''}" if type(cell) is Formatted else str(cell)
            self.example = f"times are in {self.unit}: {shown(spelt.strip())} is {time:g}"
        return time

    def _needs_unit(self, index: int, why: str) -> InputError:
        flag = f"--time-unit ({', '.join(SECONDS_IN)}). With minutes, 1:30 is 90"
        return self._column.fault(index, f", {why}; state the unit with {flag}")
