"""A table with a header, and the settings that go with it, made into an instance."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from duewindow.models.errors import InputError, listed, shown
from duewindow.models.instance import Instance, assemble
from duewindow.models.jobs import Jobs, RowName
from duewindow.models.machines import read_machines, read_maintenance
from duewindow.models.schema import RATE
from duewindow.models.table import headers
from duewindow.models.table.cells import Column, TimeReader, decimal_marks, read_rates
from duewindow.models.table.layout import Layout, TableOptions, describe, find_layout
from duewindow.models.table.totals import says_total, total_rows

if TYPE_CHECKING:
    import pandas as pd

# Told how the table was read.
Note = Callable[[str], None]
# A row's number as the user sees it, and its cells.
Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class Table:
    """A header, and the rows below it, which can be read once.

    `point_is_usual` says whether `1.234` may be taken for a decimal with no other sign of that.
    If it is None, that depends on whether the column also has whole numbers.
    """

    header: list[str]
    rows: Iterable[Row]
    point_is_usual: bool | None = True

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame") -> "Table":
        if not hasattr(frame, "itertuples"):
            raise InputError(f"the table is {shown(frame)}; it must be a pandas DataFrame")
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        cells = frame.astype(object).where(frame.notna(), None)
        rows = enumerate(cells.itertuples(index=False, name=None), 1)
        return cls([str(name) for name in frame.columns], rows)


def read_table(
    table: Table, settings: Mapping[str, Any], options: TableOptions, note: Note = lambda _: None
) -> Instance:
    machines = settings.get("machines")
    ids = [
        m.id for m in read_machines(machines or 1, read_maintenance(settings.get("maintenance")))
    ]
    layout = find_layout(table.header, ids if isinstance(machines, list | tuple) else [], options)
    if None not in layout.p and not isinstance(machines, list | tuple):
        if machines is not None and len(ids) != len(layout.p):
            raise InputError(
                f"machines is {len(ids)}, but there are time columns for {len(layout.p)}: "
                f"{listed(map(str, layout.p))}"
            )
        settings = {**settings, "machines": [{"id": id_} for id_ in layout.p]}
    note(describe(table.header, layout, options))
    return assemble(settings, lambda ids: _read_jobs(table, layout, ids, options, note))


def clean(cell: Any) -> Any:
    """A cell without its surrounding space, or None if it is empty."""
    return (cell.strip() or None) if isinstance(cell, str) else cell


def as_text(cell: Any) -> Any:
    """An id as the spreadsheet shows it: 7 for the number 7.0."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        return str(cell).removesuffix(" 00:00:00")
    return cell if cell is None or isinstance(cell, str) else str(cell)


def _collect(
    table: Table, layout: Layout
) -> tuple[list[int], dict[int, list[Any]], dict[int, str]]:
    """The row numbers, the wanted columns, and the other text of the rows with no id."""
    wanted = {layout.id, layout.unit, *layout.p.values(), *layout.theta.values()}
    columns: dict[int, list[Any]] = {at: [] for at in wanted if at is not None}
    named = [at for at, text in enumerate(table.header) if text]
    others = [at for at in range(len(table.header)) if at not in columns]
    numbers: list[int] = []
    side_labels = {}
    for number, row in table.rows:
        cells = [clean(row[at]) if at < len(row) else None for at in columns]
        if layout.id is None or layout.id >= len(row) or clean(row[layout.id]) is None:
            if all(clean(row[at]) is None for at in named if at < len(row)):
                continue
            texts = (cell for at, cell in enumerate(row) if at not in columns and type(cell) is str)
            side_labels[len(numbers)] = " ".join(texts).strip()
        for at in others:
            if at < len(row) and type(row[at]) is str and says_total(row[at]):
                side_labels[len(numbers)] = row[at].strip()
        numbers.append(number)
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
    return numbers, columns, side_labels


def _read_jobs(
    table: Table, layout: Layout, machine_ids: Sequence[str], options: TableOptions, note: Note
) -> Jobs:
    numbers, cells, side_labels = _collect(table, layout)

    def row_name(index: int) -> str:
        return f"row {numbers[index]}"

    ids = [None] * len(numbers) if layout.id is None else list(map(as_text, cells[layout.id]))
    if layout.id == 0 and not table.header[0] and all(id_ is None or id_.isdigit() for id_ in ids):
        ids = [None] * len(ids)
    if layout.unit is not None:
        for at in layout.p.values():
            cells[at] = list(map(_with_unit, cells[at], cells[layout.unit]))
    taken = [*layout.p.values(), *layout.theta.values()]
    columns = [Column(table.header[at], cells[at]) for at in taken]
    marks = decimal_marks(columns, options.decimal, table.point_is_usual, row_name)
    marked = list(zip(columns, marks, strict=True))
    times = _read_times(marked[: len(layout.p)], options.time_unit, row_name, note)
    rates = [read_rates(column, mark, row_name) for column, mark in marked[len(layout.p) :]]

    totals = total_rows(ids, side_labels, times[0], options.totals, row_name)
    if totals:
        note(f"left out as totals: {listed(map(row_name, totals))}")
        keep = sorted(set(range(len(numbers))) - set(totals))
        every: list[list[Any]] = [numbers, ids, *times, *rates]
        for column in every:
            column[:] = [column[index] for index in keep]

    theta = _by_machine(layout.theta, rates) if rates else [options.theta or 1.0] * len(ids)
    p = _by_machine(layout.p, times)
    if None not in layout.theta:
        _check_rates_given(p, theta if rates else [], row_name)
    return Jobs.from_columns(ids, p, theta, machine_ids, row_name)


def _with_unit(time: Any, unit: Any) -> Any:
    """A time with the unit from its row's own column, if that is a unit of time."""
    is_time = headers.UNIT_WORDS.get(str(unit).casefold()) in headers.SECONDS_IN
    return f"{time} {unit}" if is_time and type(time) in (str, int, float) else time


def _read_times(
    columns: list[tuple[Column, str]], unit: str | None, row_name: RowName, note: Note
) -> list[list[Any]]:
    readers = [TimeReader(column, mark, unit, row_name) for column, mark in columns]
    times = [reader.read() for reader in readers]
    units = {reader.unit for reader in readers} - {None}
    if len(units) > 1:
        raise InputError("the time columns are in different units; choose one with --time-unit")
    for reader in readers:
        if reader.example:
            cell, time = reader.example
            note(f"times are in {reader.unit}: {shown(str(cell))} is {time:g}")
            break
    return times


def _by_machine(keys: Mapping[str | None, int], columns: list[list[Any]]) -> list[Any]:
    if None in keys:
        return columns[0]
    return [
        {key: cell for key, cell in zip(keys, cells, strict=True) if cell not in (None, "-", "–")}
        for cells in zip(*columns, strict=True)
    ]


def _check_rates_given(p: list[Any], theta: list[Any], row_name: RowName) -> None:
    """An empty rate beside a time is more likely forgotten than 1."""
    for index, (times, rates) in enumerate(zip(p, theta, strict=False)):
        for machine in times if isinstance(times, dict) else ():
            if machine not in rates:
                raise InputError(
                    f"{row_name(index)}: theta on machine {shown(machine)} is empty; "
                    f"it must be {RATE.wording}"
                )
