"""A plan as a workbook: a sheet of rows that can be reordered, and the summary."""

from pathlib import Path
from typing import Any

from duewindow.files.xlsx_writing import new_workbook, write_text
from duewindow.report.rows import MAINTENANCE, plan_columns, plan_rows
from duewindow.report.summary import PART_NAMES, Line, headline, schedule_of, summarise
from duewindow.solvers.result import Result


def write_xlsx(result: Result, path: Path) -> None:
    schedule_of(result)
    with new_workbook(path) as book:
        _plan_sheet(book, result)
        _summary_sheet(book, result)


def _plan_sheet(book: Any, result: Result) -> None:
    sheet, columns = book.add_worksheet("Plan"), plan_columns(result)
    makespan = max(lane.timeline.end.max(initial=0) for lane in schedule_of(result).lanes)
    digits = "#,##0.00" if makespan >= result.instance.n else "General"
    # The text format keeps an id such as 007 as it is when a planner edits the cell.
    looks = {
        is_stop: [book.add_format({"num_format": form} | shade) for form in ("@", digits)]
        for is_stop, shade in ((False, {}), (True, {"bold": True, "bg_color": "#E4E4E4"}))
    }
    sheet.set_column(0, 0, min(40, max(12, 2 + max(map(len, result.instance.jobs.ids)))))
    sheet.set_column(1, len(columns) - 1, 16)
    sheet.freeze_panes(1, 1)
    sheet.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1}))
    last = 0
    for last, row in enumerate(plan_rows(result), 1):
        text, number = looks[row[2] == MAINTENANCE]
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                write_text(sheet, last, column, cell, text)
            elif cell is not None:
                sheet.write_number(last, column, cell, number)
            elif row[2] == MAINTENANCE:
                sheet.write_blank(last, column, None, text)
    sheet.autofilter(0, 0, last, len(columns) - 1)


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
