"""A plan as a workbook: a sheet of rows that can be reordered, and the summary."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from duewindow.files.own_cells import Typed, typed_columns
from duewindow.files.table.headers import same_name
from duewindow.files.table.table import Formatted, Unreadable, column_letters
from duewindow.files.xlsx_rows import CellLook, SheetRows
from duewindow.files.xlsx_writing import (
    CELL_CHARACTERS,
    SHEET_COLUMNS,
    SHEET_ROWS,
    fitted,
    is_too_long,
    new_workbook,
    too_long,
    write_text,
)
from duewindow.models.errors import InputError, listed, shown
from duewindow.models.instance import Instance
from duewindow.report.answers import MOST_ROWS
from duewindow.report.brief import brief_lines, first_line, last_line, leads_with_dates
from duewindow.report.figures import Line
from duewindow.report.rows import MAINTENANCE, date_columns, plan_columns, saved_columns, saved_rows
from duewindow.report.summary import PART_NAMES, headline, schedule_of, summarise
from duewindow.solvers.result import QUOTING_KEYS, Result


def write_xlsx(result: Result, path: Path) -> None:
    check_plan_fits(result.instance, len(schedule_of(result).stops))
    own, _ = _own_columns(result.instance, saved_columns(result))
    with new_workbook(path, rows := _plan_rows(result, own)) as book:
        _plan_sheet(book, result, own)
        _summary_sheet(book, result, rows)


def check_plan_fits(instance: Instance, stops: int | None = None) -> None:
    """`check` needs every row, and every id whole. Before solving, each machine may stop once."""
    stops = sum(bool(m.maintenance) for m in instance.machines) if stops is None else stops
    if 1 + instance.n + stops > SHEET_ROWS:
        raise InputError(f"a sheet holds only {SHEET_ROWS:,} rows; write .csv")
    ids = [*instance.jobs.ids, *(m.id for m in instance.machines)]
    for at in too_long(ids):
        raise InputError(
            f"the id {shown(ids[at])} is longer than a cell's {CELL_CHARACTERS:,} characters; "
            "shorten it, or write .csv"
        )


def losses(instance: Instance) -> list[str]:
    """What a sheet cannot hold of the list's own columns. The plan is worth more than these."""
    if instance.own_columns is None:
        return []
    rows, found = instance.own_columns.rows, []
    own, left_out = _own_columns(instance, plan_columns(instance))
    for at, name in own.items():
        cells, cut = [row[at] for row in rows], ["its header"] * is_too_long(name)
        if cut := cut + [f"job {shown(instance.jobs.ids[job])}" for job in too_long(cells)]:
            found.append(
                f"the column {shown(name) if name else column_letters(at + 1)} is cut to a cell's "
                f"{CELL_CHARACTERS:,} characters for {listed(cut, 5)}; the list has the whole text"
            )
    if left_out:
        found.append(
            f"a sheet holds only {SHEET_COLUMNS:,} columns, so these of the list are left out: "
            f"{listed(name or column_letters(at + 1) for at, name in left_out.items())}"
        )
    return found


def _plan_sheet(book: Any, result: Result, own: dict[int, str]) -> None:
    instance, sheet = result.instance, book.add_worksheet("Plan")
    header = [*saved_columns(result), *own.values()]
    sheet.set_column(0, 0, min(40, max(12, 2 + max(map(len, instance.jobs.ids)))))
    sheet.set_column(1, len(header) - 1, 22 if instance.calendar else 16)
    sheet.freeze_panes(1, 1)
    head = book.add_format({"bold": True, "bottom": 1})
    for column, name in enumerate(header):
        write_text(sheet, 0, column, fitted(name), head)
    sheet.autofilter(0, 0, _row_count(result), len(header) - 1)


def _row_count(result: Result) -> int:
    return result.instance.n + len(schedule_of(result).stops)


def _plan_rows(result: Result, own: dict[int, str]) -> SheetRows:
    instance = result.instance
    ours = saved_columns(result)
    dates = [at for at, key in enumerate(ours) if key in (*date_columns(instance), "quote_at")]
    digits = "#,##0.00" if schedule_of(result).makespan >= instance.n else "General"
    typed = typed_columns(instance.own_columns, instance.jobs.ids) if instance.own_columns else {}
    kinds = {at: typed.get(at, Typed({})) for at in own}
    of_job = [CellLook(digits)] * len(ours) + [CellLook(kind.digits) for kind in kinds.values()]
    of_stop = [CellLook(digits, shaded=True)] * len(ours)
    own_rows = instance.own_columns.rows if instance.own_columns else ()
    own_cells = (_all_as_shown([row[at] for row in own_rows], kind) for at, kind in kinds.items())
    row_of = dict(zip(instance.jobs.ids, zip(*own_cells, strict=True), strict=False))

    def rows() -> Iterator[tuple[int, list[Any]]]:
        for row in saved_rows(result):
            cells, is_stop = list(row), row[2] == MAINTENANCE
            for at in dates:
                cells[at] = cells[at] and dt.datetime.fromisoformat(cells[at])
            if kinds and not is_stop:
                cells += row_of[row[0]]
            yield is_stop, cells

    return SheetRows([of_job, of_stop], rows(), _row_count(result))


def _own_columns(instance: Instance, ours: Sequence[str]) -> tuple[dict[int, str], dict[int, str]]:
    """By their place in the list: those that fit beside the plan, and the rest."""
    if (own := instance.own_columns) is None:
        return {}, {}
    read = (*ours, "crash", *(*QUOTING_KEYS, "spread") * ("rule" in ours))
    # One that is named like one of ours is marked, or `check` might take it.
    names = (
        (at, f"{name} (list)" if any(same_name(name, key) for key in read) else name)
        for at, name in enumerate(own.header)
        if name or any(row[at] for row in own.rows)
    )
    # The warning comes before the plan, so there is room for all that quoting may add.
    room = SHEET_COLUMNS - len(plan_columns(instance)) - len((*QUOTING_KEYS, "spread", "rule"))
    return dict(islice(names, room)), dict(names)


def _all_as_shown(cells: list[Any], kind: Typed) -> list[Any]:
    """Most columns are short text, which needs only to be looked up."""
    if set(map(type, cells)) == {str} and 2 * max(map(len, cells)) <= CELL_CHARACTERS:
        return list(map(kind.values.get, map(str.strip, cells), cells))
    return [_as_shown(cell, kind) for cell in cells]


def _as_shown(cell: Any, kind: Typed) -> Any:
    if isinstance(cell, str):
        value = kind.values.get(cell.strip(), cell)
        return value if 2 * len(cell) <= CELL_CHARACTERS else fitted(value)
    if isinstance(cell, Formatted):
        return cell.text or cell.number
    return "#N/A" if isinstance(cell, Unreadable) else cell


def _summary_sheet(book: Any, result: Result, rows: SheetRows) -> None:
    sheet, bold = book.add_worksheet("Summary"), book.add_format({"bold": True})
    number = book.add_format({"num_format": "#,##0.00", "align": "left"})
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 75)
    warnings = (*result.instance.warnings, *losses(result.instance))
    lines = [Line("Warning", text) for text in warnings]
    if leads_with_dates(result):
        title, figures = first_line(result), {}
        lines += [*brief_lines(result, MOST_ROWS), Line("", ""), Line("", last_line(result))]
    else:
        title, figures = (
            headline(result),
            {PART_NAMES[name]: cost for name, cost in result.costs.items()},
        )
        lines += summarise(result, most_machines=len(result.instance.machines))
        figures |= {"Total": schedule_of(result).objective}
    write_text(sheet, 0, 0, title, bold)
    # The first line sets the look and the last the extent. Thousands may stand between them.
    for at in sorted({0, len(lines) - 1}):
        write_text(sheet, 2 + at, 0, lines[at].label, bold)
        write_text(sheet, 2 + at, 1, fitted(lines[at].text), None)
    rows.add_lines(2, [(label, fitted(text)) for label, text in lines[1:-1]])
    for row, (label, cost) in enumerate(figures.items(), len(lines) + 3):
        write_text(sheet, row, 0, label, bold)
        sheet.write_number(row, 1, cost, number)
