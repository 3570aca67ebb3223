"""Numbers as people write them: decimal commas, thousands, percentages and durations."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from duewindow.files.table.headers import UNIT_WORDS, heading
from duewindow.files.table.table import Formatted
from duewindow.models.calendar import SECONDS_IN
from duewindow.models.errors import InputError, shown
from duewindow.models.jobs import RowName

_GROUPING = " '’"
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+|\d+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"\d{1,30}(?:\.\d*)?", re.ASCII)
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)\.?")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_DAYS_AND_CLOCK = re.compile(r"(\d{1,9}) days?,? (\d\d?):(\d\d):(\d\d(?:\.\d+)?)", re.ASCII)
_PART = re.compile(r"([0-9]{1,9}) ?([^\W\d]+) ?")
# In a DataFrame from Excel, a duration of over a day can come as a date after this one.
# It also counts a 29 February 1900, which never was.
_EXCEL_DAY_ZERO, _AFTER_FALSE_LEAP_DAY = dt.datetime(1899, 12, 31), dt.datetime(1900, 3, 1)
_PIECES = re.compile(r"(?i)\s*(?:pcs?|pieces?|ea|each|units?|stk|stück|件|个|x)\.?$")


@dataclass(frozen=True)
class Column:
    """The cells under one header. An empty cell is None."""

    name: str
    cells: list[Any]


def _split(cell: str) -> tuple[str, str | None]:
    """A cell's number and its unit."""
    text = unicodedata.normalize("NFKC", cell[:400]).replace("−", "-").strip()
    match = _WITH_UNIT.fullmatch(text)
    if match and match[2].casefold() in UNIT_WORDS:
        return match[1], UNIT_WORDS[match[2].casefold()]
    return text, None


def _unit_of(cell: Any) -> str | None:
    return _split(cell)[1] if type(cell) is str else cell.unit if type(cell) is Formatted else None


def decimal_marks(
    columns: Sequence[Column], given: str | None, point_is_usual: bool | None, row_name: RowName
) -> list[str]:
    """The decimal mark of each column: the one that it shows, or else that the others show."""
    if given:
        return [given] * len(columns)
    evidence = [_evidence(column, row_name) for column in columns]
    shown_anywhere = {mark for mark, _ in evidence if mark}
    marks = []
    for column, (mark, doubtful) in zip(columns, evidence, strict=True):
        if mark is None and len(shown_anywhere) == 1:
            (mark,) = shown_anywhere
        for sign, index in doubtful.items() if mark is None else ():
            # 1.200 among 950 and 80 could be thousands; among 2.500 and 3.125 it is not.
            mixed = any(type(cell) is str and cell.isdigit() for cell in column.cells)
            if sign == "," or point_is_usual is False or (point_is_usual is None and mixed):
                raise InputError(
                    f"{row_name(index)}: {column.name} is {shown(column.cells[index])}, where "
                    f"{sign!r} could mark decimals or thousands; say which marks decimals with "
                    "--decimal . or --decimal ,"
                )
        marks.append(mark or ".")
    return marks


def _evidence(column: Column, row_name: RowName) -> tuple[str | None, dict[str, int]]:
    """The mark that a column must be using, and a cell for each mark that could be either."""
    sure: dict[str, int] = {}
    doubtful: dict[str, int] = {}
    plain = _only_digits_and_points(column.cells)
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
        raise InputError(
            f"{row_name(second)}: {column.name} is {shown(column.cells[second])}, but "
            f"{row_name(first)} has {shown(column.cells[first])}; use one decimal mark throughout"
        )
    return next(iter(sure), None), doubtful


def _only_digits_and_points(cells: list[Any]) -> bool:
    try:
        return not "".join(cells).encode("ascii").translate(None, b"0123456789.")
    except (TypeError, UnicodeEncodeError):
        return False


def _number(text: str, mark: str) -> Decimal | None:
    if not _NUMBER[mark].fullmatch(text):
        return None
    grouping = _GROUPING + ("," if mark == "." else ".")
    return Decimal(text.translate(str.maketrans(mark, ".", grouping)))


def _compound_seconds(cell: str, seconds_in: Mapping[str, float]) -> float | None:
    """`1h 30m`, `1小时30分钟`, or `0 days 01:30:00` as pandas writes it."""
    if days := _DAYS_AND_CLOCK.fullmatch(cell):
        return sum(
            float(part) * seconds
            for part, seconds in zip(days.groups(), (86400, 3600, 60, 1), strict=True)
        )
    parts = _PART.findall(cell[:60])
    units = [UNIT_WORDS.get("min" if word == "m" else word.casefold()) for _, word in parts]
    if len(parts) < 2 or _PART.sub("", cell) or not all(unit in SECONDS_IN for unit in units):
        return None
    return sum(
        int(number) * seconds_in[unit or ""] for (number, _), unit in zip(parts, units, strict=True)
    )


def _each(column: Column, mark: str, read: Callable[[int, Any], Any]) -> list[Any]:
    """Read the cells, with a short cut for plain numbers. What cannot be read stays as it is."""
    if mark == "." and _only_digits_and_points(column.cells):
        with suppress(ValueError):
            return list(map(float, column.cells))
    plain = _PLAIN.fullmatch if mark == "." else re.compile(r"\d{1,30}", re.ASCII).fullmatch
    return [
        float(cell) if type(cell) is str and plain(cell) else read(index, cell)
        for index, cell in enumerate(column.cells)
    ]


def read_rates(column: Column, mark: str, row_name: RowName) -> list[Any]:
    """Rates as fractions, from `0.8`, from `80%`, or from `80` under a header in percent."""
    signed = set()

    def read(index: int, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell.number if isinstance(cell, Formatted) else cell
        text, unit = _split(cell)
        number = _number(text, mark)
        if number is None or unit not in (None, "%"):
            return cell
        signed.update([index] if unit else [])
        return float(number / 100 if unit else number)

    rates = _each(column, mark, read)
    if heading(column.name).unit != "%":
        return rates
    bare = [at for at, rate in enumerate(rates) if type(rate) in (int, float) and at not in signed]
    # A cell formatted as a percentage holds the fraction, whatever its header says.
    if any(rates[at] > 1 for at in bare):
        for at in bare:
            if rates[at] <= 1:
                raise InputError(
                    f"{row_name(at)}: {column.name} is {shown(rates[at])}, but other rows are in "
                    "percent; write all rates alike"
                )
            rates[at] = float(Decimal(repr(rates[at])) / 100)
    return rates


def read_quantities(column: Column, mark: str) -> list[Any]:
    def read(_: int, cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell.number if isinstance(cell, Formatted) else cell
        number = _number(_PIECES.sub("", unicodedata.normalize("NFKC", cell[:400])), mark)
        return cell if number is None else float(number)

    return _each(column, mark, read)


class TimeReader:
    """Reads the times of one column in one unit: the user's, or else the header's.

    With neither, a column of nothing but durations takes the `usual` unit, if there is one.
    """

    def __init__(
        self,
        column: Column,
        mark: str,
        unit: str | None,
        row_name: RowName,
        *,
        seconds_in: Mapping[str, float] = SECONDS_IN,
        usual: str | None = None,
        signed: bool = False,
    ) -> None:
        self._column, self._mark, self._row_name = column, mark, row_name
        self._seconds_in, self._usual, self._signed = seconds_in, usual, signed
        self._chosen, self._header = unit, heading(column.name).unit
        by_header = {"h:mm": "minutes", "m:ss": "seconds", "%": None}
        self.unit = unit or by_header.get(self._header or "", self._header)
        # The first duration met, and what it became, to show the user.
        self.example: tuple[str, float] | None = None
        self._durations: set[int] = set()

    def read(self) -> list[Any]:
        unit_is_stated = self.unit is not None and self._header not in ("h:mm", "m:ss")
        times = _each(self._column, self._mark, self._read_cell)
        bare = (
            at
            for at, t in enumerate(times)
            if type(t) in (int, float) and at not in self._durations
        )
        if self._durations and not (unit_is_stated or self._chosen):
            for index in bare:
                raise self._needs_unit(index, "a bare number among durations")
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
            return cell

        if (seconds := _compound_seconds(cell, self._seconds_in)) is not None:
            return self._converted(index, seconds)
        text, unit = _split(cell)
        if clock := _CLOCK.fullmatch(text):
            return self._converted(index, self._clock_seconds(index, clock, unit))
        number = _number(text, self._mark)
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
        if self._header == "minutes" and not (self._chosen or unit):
            raise self._needs_unit(index, "which could be h:mm or, under this header, m:ss")
        in_seconds = self._header == "m:ss" or unit == "minutes"
        in_seconds |= self.unit == "seconds" and self._header != "h:mm" and not unit
        return sixtieths if in_seconds else sixtieths * 60

    def _converted(self, index: int, seconds: float) -> float:
        self.unit = self.unit or self._usual
        if seconds < 0 and not self._signed:
            raise InputError(
                f"{self._row_name(index)}: {self._column.name} is a negative duration, "
                f"{seconds / 60:g} minutes; it must be a number ≥ 0"
            )
        if self.unit is None:
            raise self._needs_unit(index, "a duration, but nothing says the plan's unit of time")
        self._durations.add(index)
        time = seconds / self._seconds_in[self.unit]
        self.example = self.example or (self._spelt(index), time)
        return time

    def _spelt(self, index: int) -> str:
        cell = self._column.cells[index]
        return (
            f"{cell.number:g} {cell.unit or ''}".strip() if type(cell) is Formatted else str(cell)
        )

    def _needs_unit(self, index: int, why: str) -> InputError:
        return InputError(
            f"{self._row_name(index)}: {self._column.name} is {shown(self._spelt(index))}, {why}; state the "
            f"unit with --time-unit ({', '.join(SECONDS_IN)}). With minutes, 1:30 is 90"
        )
