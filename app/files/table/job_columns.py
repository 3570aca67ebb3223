"""The rows that are jobs, with their ids, times and rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from duewindow.files.table import headers, margins, unused
from duewindow.files.table.body import Body
from duewindow.files.table.cells import (
    Column,
    TimeReader,
    decimal_marks,
    read_quantities,
    read_rates,
)
from duewindow.files.table.groups import Rows, summary_rows
from duewindow.files.table.layout import Layout
from duewindow.files.table.options import TableOptions
from duewindow.files.table.table import Formatted, Unreadable, as_text, check_readable
from duewindow.files.table.totals import mentions_total
from duewindow.models.calendar import SECONDS_IN
from duewindow.models.errors import InputError, Note, listed, located, shown
from duewindow.models.jobs import RowName
from duewindow.models.schema import NON_NEGATIVE, RATE


@dataclass
class JobColumns:
    """`unit` is that of the times, if anything says it. `units` are those of a row under the header."""

    ids: list[Any]
    p: list[Any]
    theta: list[Any]
    extras: dict[str, list[Any]]
    unit: str | None
    units: dict[int, str]


def column_name(body: Body, units: Mapping[int, str], at: int) -> str:
    return f"{body.table.header[at]} ({units[at]})" if at in units else body.table.header[at]


def read_job_columns(
    body: Body, layout: Layout, options: TableOptions, seconds_in: Mapping[str, float], note: Note
) -> JobColumns:
    table = body.table
    units = margins.take_units(body, layout, note)
    body.leave_out(margins.repeated_headers(body, layout), "the header again", note)
    body.leave_out(margins.footer(body, layout, options.totals), "a footer", note)
    for number in sorted(body.faults.keys() & body.numbers if body.faults else ()):
        raise body.faults[number]

    def column(at: int) -> Column:
        return Column(column_name(body, units, at), body.columns[at])

    time_columns = [_with_units(column(at), body, layout) for at in layout.p.values()]
    rate_columns = [column(at) for at in layout.theta.values()]
    counted = [] if layout.quantity is None else [column(layout.quantity)]
    if options.quantity_column is None:
        _doubt_times_per_piece(time_columns, body, layout)
    extra_columns = {key: column(at) for key, at in layout.extras.items()}
    # A cut is a time, so it is read as the times are, and in their unit.
    cut = (
        [_with_units(extra_columns.pop("crash"), body, layout)] if "crash" in layout.extras else []
    )
    every = [*time_columns, *cut, *rate_columns, *counted, *extra_columns.values()]
    marks = iter(decimal_marks(every, options.decimal, table.point_is_usual, body.row_name))
    usual = "minutes" if options.columns == "all" else None
    readers = [
        TimeReader(
            c, next(marks), options.time_unit, body.row_name, seconds_in=seconds_in, usual=usual
        )
        for c in time_columns + cut
    ]
    times, unit = _read_times(readers, note)
    rates = [read_rates(c, next(marks), body.row_name) for c in rate_columns]
    quantities = [read_quantities(c, next(marks)) for c in counted]
    extras = {key: read_quantities(c, next(marks)) for key, c in extra_columns.items()}

    ids = _ids(body, layout.id)
    summaries = summary_rows(_rows(body, layout, ids, times), options.totals, body.row_name)
    body.leave_out(summaries, "totals", note, [ids, *times, *rates, *quantities, *extras.values()])
    if layout.spare_id is not None and len(set(ids)) < len(ids):
        note(f"those ids repeat, so they are taken from {table.header[layout.spare_id]!r}")
        ids = _ids(body, layout.spare_id)
    unit_cells = [] if layout.unit is None else [body.columns[layout.unit]]
    check_readable([ids, *times, *rates, *quantities, *extras.values(), *unit_cells], body.row_name)
    for counts in quantities:
        times = _for_whole_orders(times, counts, counted[0].name, body.row_name)
    extras |= {"crash": times.pop()} if cut else {}

    theta = _by_machine(layout.theta, rates) if rates else [options.theta or 1.0] * len(ids)
    p = _by_machine(layout.p, times)
    if None not in layout.theta:
        _check_rates_given(p, theta if rates else [], body.row_name)
    return JobColumns(ids, p, theta, extras, unit, units)


def _ids(body: Body, at: int | None) -> list[Any]:
    if at is None:
        return [None] * len(body.numbers)
    ids = [cell if type(cell) is str else as_text(cell) for cell in body.columns[at]]
    is_index = not body.table.header[at] and all(id_ is None or str(id_).isdigit() for id_ in ids)
    return [None] * len(ids) if is_index else ids


def _rows(body: Body, layout: Layout, ids: list[Any], times: list[list[Any]]) -> Rows:
    """The rows as the search for totals needs them. Only a labelled total may be unreadable."""
    side, depths, first = body.side_labels, body.table.depths, times[0]
    if Unreadable in {*map(type, ids), *map(type, first)}:
        for number, id_, time in zip(body.numbers, ids, first, strict=True):
            lost = [cell for cell in (id_, time) if type(cell) is Unreadable]
            if lost and not mentions_total(side.get(number) or (id_ if type(id_) is str else "")):
                raise lost[0].refusal()
        ids, first = ([None if type(c) is Unreadable else c for c in cs] for cs in (ids, first))
    labels = [id_ or "" for id_ in ids]
    labels = (
        [side.get(number) or own for number, own in zip(body.numbers, labels, strict=True)]
        if side
        else labels
    )
    numbers = (
        times[0]
        if set(map(type, times[0])) == {float}
        else [t if type(t) in (int, float) and 0 < t < 1e300 else 0.0 for t in times[0]]
    )
    values = np.array(numbers, dtype=np.float64)
    values[~((values > 0) & (values < 1e300))] = 0.0
    cells = body.columns[next(iter(layout.p.values()))]
    formulas, levels = np.zeros(len(ids), dtype=bool), np.zeros(len(ids), dtype=np.int64)
    if Formatted in set(map(type, cells)):
        formulas[:] = [type(cell) is Formatted and cell.is_sum for cell in cells]
    if depths:
        levels[:] = [depths.get(number, 0) for number in body.numbers]
    return Rows(ids, labels, first, values, formulas, levels, body.others, np.arange(len(ids)))


def _with_units(column: Column, body: Body, layout: Layout) -> Column:
    """The times, each with the unit from its row's own column, if that holds units of time."""
    words = [] if layout.unit is None else body.columns[layout.unit]
    unit_of = {word: headers.unit_of_time(word) for word in set(words) if type(word) is str}
    if not any(unit_of.values()):
        return column
    cells = []
    for index, (time, word) in enumerate(zip(column.cells, words, strict=True)):
        number = time.number if type(time) is Formatted else time
        if word not in unit_of or type(number) not in (str, int, float):
            cells.append(time)
        elif unit := unit_of[word]:
            cells.append(f"{time} {unit}" if type(time) is str else Formatted(number, unit=unit))
        else:
            raise InputError(
                f"{body.row_name(index)}: the unit is {shown(word)}; it must be one of "
                f"{listed(SECONDS_IN)}"
            )
    return Column(column.name, cells)


def _doubt_times_per_piece(times: list[Column], body: Body, layout: Layout) -> None:
    header = body.table.header
    words = set() if layout.unit is None else set(body.columns[layout.unit])
    names = [column.name for column in times] + [word for word in words if type(word) is str]
    per_piece = next((name for name in names if headers.heading(name).per_piece), None)
    if (
        per_piece
        and (at := unused.quantity_column(header, set(layout.taken) - {layout.unit})) is not None
    ):
        raise InputError(
            f"{shown(per_piece)} looks like the time for one piece, beside the quantity "
            f"{shown(header[at])}. Multiply them with --quantity-column {shown(header[at])}, or take "
            "the time as the whole job's with --quantity-column ''. "
            "`duewindow plan` and --columns all multiply them"
        )


def _for_whole_orders(
    times: list[list[Any]], counts: list[Any], name: str, row_name: RowName
) -> list[list[Any]]:
    for index, count in enumerate(counts):
        if type(count) is not float or not 0 <= count <= NON_NEGATIVE.high:
            with located(row_name(index)):
                counts[index] = NON_NEGATIVE.read(name, count)
    # A time that is no number, or is negative, stays as it is, to be refused as it was typed.
    return [
        [
            t * n if type(t) in (int, float) and t > 0 else t
            for t, n in zip(column, counts, strict=True)
        ]
        for column in times
    ]


def _read_times(readers: list[TimeReader], note: Note) -> tuple[list[list[Any]], str | None]:
    times = [reader.read() for reader in readers]
    units = {reader.unit for reader in readers} - {None}
    if len(units) > 1:
        raise InputError("the time columns are in different units; choose one with --time-unit")
    for reader in readers:
        if reader.example:
            cell, time = reader.example
            note(f"times are in {reader.unit}: {shown(cell)} is {time:g}")
            break
    return times, next(iter(units), None)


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
