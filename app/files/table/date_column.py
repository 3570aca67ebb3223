"""A column of dates, as spreadsheets leave it: cells, text and bare day numbers, in any mix."""

import datetime as dt
from collections.abc import Hashable
from typing import Any

import numpy as np

from duewindow.files.table.cells import Column
from duewindow.files.table.headers import heading
from duewindow.files.table.table import Formatted, as_text
from duewindow.models.calendar import Calendar
from duewindow.models.dates import Moment, is_date, read_moment, readings
from duewindow.models.errors import InputError, located, shown
from duewindow.models.jobs import RowName

_EXCEL_DAY_ZERO = dt.datetime(1899, 12, 30)
# Excel's numbers for the years 1982 to 2119.
DAY_NUMBERS = (30_000, 80_000)


class DateColumn:
    """`values` has each distinct cell, in the order of the rows, as `readings` takes it."""

    def __init__(self, column: Column) -> None:
        self.name = column.name
        self._cells = [cell if isinstance(cell, Hashable) else str(cell) for cell in column.cells]
        self.values = {
            cell: _plain(cell) for cell in dict.fromkeys(self._cells) if cell is not None
        }
        # Eight digits alone could as well be a time in seconds.
        spelt = (value for value in self.values.values() if not str(value).isdigit())
        self.has_dates = any(map(is_date, spelt)) or (
            bool(self.values)
            and all(is_date(v) and v[:2] in ("20", "99") for v in self.values.values())
        )
        if self.has_dates:
            self.take_as_dates()

    def take_as_dates(self) -> None:
        self.values = {cell: _from_day_number(value) for cell, value in self.values.items()}
        self.has_dates = True

    def times(
        self, calendar: Calendar, order: str | None, day_ends: bool, row_name: RowName
    ) -> list[Any]:
        moments: list[Moment] = []
        for cell, value in self.values.items():
            try:
                moments.append(read_moment(self.name, value, order))
            except InputError:
                with located(row_name(self._cells.index(cell))):
                    raise
        # A database writes a day as its midnight.
        if all(map(_is_midnight, moments)):
            moments = [dt.date.fromordinal(moment.toordinal()) for moment in moments]
        time_of = dict(zip(self.values, calendar.times_of(moments, day_ends).tolist(), strict=True))
        return list(map(time_of.get, self._cells))

    def swap_warning(self) -> str | None:
        """Excel, set to the other order, turns what it can into wrong dates and leaves the rest as text."""
        cells = [value for value in self.values.values() if isinstance(value, dt.date)]
        texts = [readings(value) for value in self.values.values() if isinstance(value, str)]
        odd = next((cell for cell in cells if cell.day != cell.month), None)
        if (
            odd
            and texts
            and all(text.shown_order for text in texts)
            and all(c.day <= 12 for c in cells)
        ):
            return (
                f"in the column {shown(self.name)}, only the dates up to the 12th are date cells, as when "
                f"Excel has swapped day and month; check that {odd:%d %B %Y} is meant"
            )
        return None

    def may_be_day_numbers(self) -> bool:
        numbers = np.array([_number(value) for value in self.values.values()])
        within = (numbers >= DAY_NUMBERS[0]) & (numbers <= DAY_NUMBERS[1])
        return bool(
            len(numbers)
            and within.all()
            and np.ptp(numbers) < 1000
            and heading(self.name).unit is None
        )


def _plain(cell: Any) -> Any:
    if isinstance(cell, dt.datetime) and cell.year > 1904:
        # A workbook has no other way to hold a day than as its midnight.
        return cell.date() if _is_midnight(cell) else cell
    if isinstance(cell, dt.date) and cell.year > 1904:
        return cell
    return as_text(cell.number if isinstance(cell, Formatted) else cell)


def _is_midnight(moment: Moment) -> bool:
    return not isinstance(moment, dt.datetime) or moment.time() == dt.time()


def _number(value: Any) -> float:
    try:
        return float(value.replace(",", "."))
    except (AttributeError, TypeError, ValueError):
        return np.nan


def _from_day_number(value: Any) -> Any:
    if not DAY_NUMBERS[0] <= (days := _number(value)) <= DAY_NUMBERS[1]:
        return value
    return _plain(_EXCEL_DAY_ZERO + dt.timedelta(seconds=round(days * 86_400)))
