"""The quick ways to dates and to a sheet's rows give what the plain ways give."""

import datetime as dt

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from duewindow.files.xlsx_rows import CellLook, SheetRows
from duewindow.files.xlsx_writing import new_workbook
from duewindow.models.calendar import Calendar
from duewindow.report import style
from duewindow.report.clock import DatedClock
from duewindow.report.closings import WallClock


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"hours": ["08:00-12:00", "13:00-17:00"], "days": "mon-fri", "closed": ["2027-01-06"]},
        {"hours": ["22:00-06:00"], "days": "mon-thu", "start": "2027-01-05 01:02:03"},
        {"zone": "Europe/Berlin", "start": "2027-03-20"},
        {"zone": "Europe/Berlin", "start": "2027-10-20"},
        {"hours": ["08:00-09:00"], "start": "9999-11-01"},
    ],
)
def test_the_wall_clock_agrees_with_the_calendar(keys):
    calendar = Calendar.read({"start": "2027-01-04 08:00", "unit": "minutes"} | keys, None)
    times = np.append(np.arange(-120, 30_000, 60), np.random.default_rng(0).uniform(0, 4e4, 300))
    wall = WallClock(calendar)
    for ending in (False, True):
        expected = calendar.moments(times, ending).astype(np.int64).tolist()
        assert [wall.at(time, ending) for time in times.tolist()] == expected
    clock, ends = DatedClock(calendar), times + 60 * (np.arange(len(times)) % 3)
    assert clock.spans(times, ends) == list(map(clock.span, times.tolist(), ends.tolist()))


def test_merged_bars_keep_every_corner():
    ax = style.detached_axes(4, 3)
    many, few = (ax.broken_barh([(2 * at, 1) for at in range(n)], (0, 1)) for n in (150, 3))
    corners = np.vstack([path.vertices for path in many.get_paths()])
    style.with_bars_merged(ax)
    (whole,) = many.get_paths()
    assert np.array_equal(whole.vertices, corners) and len(few.get_paths()) == 3


def test_lines_of_the_second_sheet_read_back(tmp_path):
    lines = [("Late", " a & <b> "), ("", "<r>=1+1</r>"), ("齿轮", "a\x1b_x0041_")]
    rows = SheetRows([[CellLook("0")]], [(0, [1.0])], 1)
    with new_workbook(tmp_path / "a.xlsx", rows) as book:
        book.add_worksheet().write_string(0, 0, "header")
        sheet = book.add_worksheet()
        for row in (0, 4):
            sheet.write_string(row, 0, "label", book.add_format({"bold": True}))
            sheet.write_string(row, 1, "text")
        rows.add_lines(0, lines)
    read = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(1).to_python()
    assert list(map(tuple, read)) == [("label", "text"), *lines, ("label", "text")]
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[1]
    assert sheet["A2"].font.bold and not sheet["B2"].font.bold


def test_equal_cells_of_different_kinds_stay_apart(tmp_path):
    rows = [(0, [1.0, True]), (0, [True, 1.0])]
    with new_workbook(tmp_path / "a.xlsx", SheetRows([[CellLook("0")] * 2], rows, 2)) as book:
        book.add_worksheet().write_string(0, 0, "header")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2:B3"]
    assert [cell.data_type for row in cells for cell in row] == ["n", "b", "b", "n"]


def test_each_kind_of_cell_reads_back(tmp_path):
    cells = [" a & <b> ", "=1+1", "_x0041_", "a\x1b\r\nb", "齿轮", True, 1, 0.1, 1e-20]
    cells += [dt.date(2027, 1, 4), dt.datetime(2027, 1, 4, 8, 30), dt.timedelta(hours=30)]
    odd = [[1], dt.date(1800, 1, 1), dt.time(6), float("nan"), None, *[""] * 7]
    looks = [[CellLook("0.0", shaded)] * len(cells) for shaded in (False, True)]
    with new_workbook(tmp_path / "a.xlsx", SheetRows(looks, [(0, cells), (1, odd)], 2)) as book:
        book.add_worksheet().write_string(0, 0, "header")
    _, first, second = (
        CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
    )
    assert first == cells and second[:3] == ["[1]", "1800-01-01", dt.timedelta(hours=6)]
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert (sheet["H2"].number_format, sheet["A2"].number_format) == ("0.0", "@")
    assert sheet["D3"].value == "#NUM!" and sheet["E3"].font.bold and not sheet["E2"].font.bold
