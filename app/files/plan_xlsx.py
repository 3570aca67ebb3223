"""A plan as a workbook: a sheet of rows that can be reordered, and the summary."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from duewindow.files.table.headers import same_name
from duewindow.files.table.table import MOST_COLUMNS, Formatted, Unreadable
from duewindow.files.xlsx_writing import CellWriter, new_workbook, write_text
from duewindow.models.instance import Instance
from duewindow.report.figures import Line
from duewindow.report.rows import MAINTENANCE, date_columns, plan_columns, plan_rows
from duewindow.report.summary import PART_NAMES, headline, schedule_of, summarise
from duewindow.solvers.result import Result

_STOP = {"bold": True, "bg_color": "#E4E4E4"}


def write_xlsx(result: Result, path: Path) -> None:
    schedule_of(result)
    with new_workbook(path) as book:
        _plan_sheet(book, result)
        _summary_sheet(book, result)


def _plan_sheet(book: Any, result: Result) -> None:
    instance, ours, dates = result.instance, plan_columns(result), date_columns(result)
    sheet, own = book.add_worksheet("Plan"), _own_columns(instance, ours)
    makespan = max(lane.timeline.end.max(initial=0) for lane in schedule_of(result).lanes)
    digits = "#,##0.00" if makespan >= instance.n else "General"
    of_job, of_stop = (CellWriter(book, sheet, digits, look) for look in ({}, _STOP))
    as_listed = CellWriter(book, sheet, "General", {})
    sheet.set_column(0, 0, min(40, max(12, 2 + max(map(len, instance.jobs.ids)))))
    sheet.set_column(1, len(ours) + len(own) - 1, 22 if dates else 16)
    sheet.freeze_panes(1, 1)
    head = book.add_format({"bold": True, "bottom": 1})
    for column, name in enumerate([*ours, *own.values()]):
        write_text(sheet, 0, column, name, head)

    listed = instance.own_columns.rows if instance.own_columns else ()
    row_of, last = dict(zip(instance.jobs.ids, listed, strict=False)), 0
    for last, row in enumerate(plan_rows(result), 1):
        writer = of_stop if row[2] == MAINTENANCE else of_job
        for column, cell in enumerate(row):
            is_date = cell and ours[column] in dates
            writer.write(last, column, dt.datetime.fromisoformat(cell) if is_date else cell)
        for column, at in enumerate(own if writer is of_job else (), len(ours)):
            as_listed.write(last, column, _as_shown(row_of[row[0]][at]))
    sheet.autofilter(0, 0, last, len(ours) + len(own) - 1)


def _own_columns(instance: Instance, ours: Sequence[str]) -> dict[int, str]:
    """By their place in the list. One that is named like one of ours is marked, or `check` might take it."""
    if instance.own_columns is None:
        return {}
    header, rows = instance.own_columns
    return {
        at: f"{name} (list)" if any(same_name(name, key) for key in (*ours, "crash")) else name
        for at, name in enumerate(header[: MOST_COLUMNS - len(ours)])
        if name or any(row[at] for row in rows)
    }


def _as_shown(cell: Any) -> Any:
    if isinstance(cell, Formatted):
        return cell.text or cell.number
    return "#N/A" if isinstance(cell, Unreadable) else cell


def _summary_sheet(book: Any, result: Result) -> None:
    sheet, bold = book.add_worksheet("Summary"), book.add_format({"bold": True})
    number = book.add_format({"num_format": "#,##0.00", "align": "left"})
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 1, 75)
    write_text(sheet, 0, 0, headline(result), bold)
    lines = [Line("Warning", warning) for warning in result.instance.warnings]
    lines += summarise(result, most_machines=len(result.instance.machines))
    figures = {PART_NAMES[name]: cost for name, cost in result.costs.items()}
    figures |= {"Total": schedule_of(result).objective}
    for row, (label, text) in enumerate(lines, 2):
        write_text(sheet, row, 0, label, bold)
        write_text(sheet, row, 1, text, None)
    for row, (label, cost) in enumerate(figures.items(), len(lines) + 3):
        write_text(sheet, row, 0, label, bold)
        sheet.write_number(row, 1, cost, number)
