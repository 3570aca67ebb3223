"""What an order list adds to its jobs: setups, weights, machines, due dates and releases."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

from duewindow.files.table.body import Body
from duewindow.files.table.cells import Column, TimeReader, decimal_marks, read_quantities
from duewindow.files.table.date_column import DateColumn
from duewindow.files.table.headers import heading
from duewindow.files.table.job_columns import JobColumns, column_name
from duewindow.files.table.layout import Layout
from duewindow.files.table.options import TableOptions
from duewindow.files.table.order_headers import flag_for
from duewindow.files.table.table import as_text, check_readable
from duewindow.models.calendar import Calendar
from duewindow.models.dated import dates_in
from duewindow.models.dates import order_shown, readings
from duewindow.models.errors import InputError, listed, located, shown, unknown
from duewindow.models.machines import machine_ids
from duewindow.models.schema import DATE, NON_NEGATIVE, Range

_EMPTY = frozenset({"-", "–", "—", "n/a", "na", "none", "tbd", "tba"})
_ANY_MACHINE = frozenset({"any", "all", "*", "alle", "任意"})
_BETWEEN_MACHINES = re.compile(r"(?i)\s*(?:[,;|/、，；\n]|\sor\s)\s*")
_SAYS_DATE = re.compile(r"(?i)date|datum|termin|期")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d)?")
# Each column of times, and whether a day with no time means its end.
_DAY_ENDS = {"due": True, "due_from": False, "release": False}


class OrderColumns:
    """Each `add` changes the `jobs`."""

    def __init__(
        self,
        body: Body,
        layout: Layout,
        jobs: JobColumns,
        options: TableOptions,
        seconds: Mapping[str, float],
    ) -> None:
        self._body, self._jobs, self._options = body, jobs, options
        self._seconds, self.warnings = seconds, list[str]()
        self._columns = {
            role: Column(column_name(body, jobs.units, at), list(map(_or_empty, body.cells(at))))
            for role, at in layout.orders.items()
        }
        check_readable([column.cells for column in self._columns.values()], body.row_name)
        self._dates = {
            role: DateColumn(c) for role, c in self._columns.items() if role in _DAY_ENDS
        }
        numbered = [column for column in self._dates.values() if column.may_be_day_numbers()]
        self.has_dates = any(column.has_dates for column in self._dates.values())
        self.has_dates |= any(_SAYS_DATE.search(column.name) for column in numbered)
        for column in numbered:
            if self.has_dates:
                column.take_as_dates()
            self.warnings.append(
                f"the column {shown(column.name)} looks like Excel's numbers for dates, and is read as "
                f"{'dates' if self.has_dates else 'times after the start'}; format its cells as dates, "
                "or put a unit of time in its header"
            )

    def add_setups(self) -> None:
        if "setup" not in self._columns:
            return

        def longer(time: Any, setup: float) -> Any:
            if isinstance(time, dict):
                return {machine: longer(own, setup) for machine, own in time.items()}
            # A time that is no number, or is negative, stays as it is, to be refused as it was typed.
            return time + setup if type(time) in (int, float) and time >= 0 else time

        setups = self._checked("setup", NON_NEGATIVE, self._durations)
        self._jobs.p = [
            longer(p, setup or 0.0) for p, setup in zip(self._jobs.p, setups, strict=True)
        ]

    def add_weights(self) -> None:
        if "weight" in self._columns:
            self._jobs.extras["weight"] = self._checked("weight", NON_NEGATIVE, read_quantities)

    def add_machines(self, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        """Returns the settings with the machines that the column names, unless they list their own."""
        if "machine" not in self._columns:
            return settings
        cells = [as_text(cell) for cell in self._columns["machine"].cells]
        stated = machine_ids(settings) if settings.get("machines") is not None else []
        known, is_list = (
            {_key(id_): id_ for id_ in stated},
            isinstance(settings.get("machines"), list | tuple),
        )
        named = {cell: _machines_in(cell, known) for cell in dict.fromkeys(cells)}
        spelt = {_key(name): name for name in reversed([*chain(*named.values())])}
        if spelt and not is_list and not spelt.keys() <= known.keys():
            if stated and len(stated) != len(spelt):
                raise InputError(
                    f"machines is {len(stated)}, but the column {shown(self._columns['machine'].name)} "
                    f"names {len(spelt)}: {listed(spelt.values())}"
                )
            known = {key: spelt[key] for key in sorted(spelt, key=_in_natural_order)}
            settings = {**settings, "machines": [{"id": id_} for id_ in known.values()]}
        for cell, name in (
            (c, n) for c, names in named.items() for n in names if _key(n) not in known
        ):
            with located(self._body.row_name(cells.index(cell))):
                raise unknown("machine", name, known.values())

        allowed = {cell: {known[_key(name)] for name in names} for cell, names in named.items()}
        for index, (time, cell) in enumerate(zip(self._jobs.p, cells, strict=True)):
            if 0 < len(allowed[cell]) < len(known) and time is not None:
                own = time if isinstance(time, dict) else dict.fromkeys(allowed[cell], time)
                self._jobs.p[index] = {id_: p for id_, p in own.items() if id_ in allowed[cell]}
        return settings

    def date_order(self, settings: Mapping[str, Any]) -> str | None:
        """The user's, or what the dates show, or else what the table's other columns show."""
        values = [value for column in self._dates.values() for value in column.values.values()]
        order = self._options.date_order or order_shown(values)
        if order or all(len(set(readings(value))) == 1 for value in values):
            return order
        others = {cell for row in self._body.rows for cell in row if type(cell) is str}
        # With a short year, a part number such as 10-20-30 would pass for a date.
        orders = {
            readings(cell).shown_order for cell in others if re.search(r"\D20\d\d\b", cell)
        } - {None}
        return orders.pop() if len(orders) == 1 else order_shown(dates_in(settings))

    def add_dates(self, calendar: Calendar | None, order: str | None) -> None:
        times = {role: self._times(role, calendar, order) for role in self._dates}
        if "release" in times:
            self._jobs.extras["release"] = times["release"]
        if not times.keys() & {"due", "due_from"}:
            return
        closes = times.get("due", [None] * len(self._jobs.ids))
        opens = times.get("due_from", closes)
        for index, (first, last) in enumerate(zip(opens, closes, strict=True)):
            if first is not None and (last is None or first > last):
                column = self._columns["due_from"]
                raise InputError(
                    f"{self._body.row_name(index)}: {column.name} is {shown(as_text(column.cells[index]))}, "
                    f"but the due date is {'empty' if last is None else 'before that'}"
                )
        opens = [
            last if first is None else first for first, last in zip(opens, closes, strict=True)
        ]
        self._jobs.extras |= {"due_from": opens, "due_to": closes}

    def _times(self, role: str, calendar: Calendar | None, order: str | None) -> list[Any]:
        dates = self._dates[role]
        if dates.has_dates and calendar:
            self.warnings += filter(None, [dates.swap_warning()])
            return dates.times(calendar, order, _DAY_ENDS[role], self._body.row_name)
        return self._checked(role, DATE, self._times_after_start)

    def _times_after_start(self, column: Column, mark: str) -> list[Any]:
        for index, cell in enumerate(column.cells if heading(column.name).unit is None else ()):
            if isinstance(cell, dt.time) or (type(cell) is str and _TIME_OF_DAY.fullmatch(cell)):
                raise InputError(
                    f"{self._body.row_name(index)}: {column.name} is {shown(str(cell))}, with no date. "
                    "Add one, or put (h:mm) in the header if this is the time after the start"
                )
        return self._durations(column, mark, signed=True)

    def _durations(self, column: Column, mark: str, signed: bool = False) -> list[Any]:
        unit, row_name = self._jobs.unit, self._body.row_name
        reader = TimeReader(column, mark, unit, row_name, seconds_in=self._seconds, signed=signed)
        times = reader.read()
        if reader.unit and not unit:
            self.warnings.append(
                f"the column {shown(column.name)} is in {reader.unit}, so the job times are taken to be too; "
                "--time-unit changes that"
            )
            self._jobs.unit = reader.unit
        return times

    def _checked(
        self, role: str, allowed: Range, read: Callable[[Column, str], list[Any]]
    ) -> list[Any]:
        column, body = self._columns[role], self._body
        (mark,) = decimal_marks(
            [column], self._options.decimal, body.table.point_is_usual, body.row_name
        )
        values, or_date = read(column, mark), ", or a date such as 2027-03-25" * (role in _DAY_ENDS)
        for index, value in enumerate(values):
            if value is not None and not (
                type(value) is float and allowed.low <= value <= allowed.high
            ):
                try:
                    values[index] = allowed.read(column.name, value)
                except InputError as error:
                    raise InputError(
                        f"{body.row_name(index)}: {error}{or_date}. "
                        f"To ignore the column, give {flag_for(role)} ''"
                    ) from None
        return values


def _or_empty(cell: Any) -> Any:
    return None if type(cell) is str and cell.casefold() in _EMPTY else cell


def _key(name: str) -> str:
    return "".join(name.casefold().split())


def _machines_in(cell: str | None, known: Mapping[str, str]) -> list[str]:
    """None at all means any."""
    if cell is not None and _key(cell) in known:
        return [cell]
    if cell is None or cell.casefold() in _ANY_MACHINE:
        return []
    return list(filter(None, _BETWEEN_MACHINES.split(cell)))


def _in_natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
