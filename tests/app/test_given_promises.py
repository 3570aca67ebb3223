"""A promise is shown as it was given, though the model knows only working time."""

import csv
import datetime as dt
import json
import re
from pathlib import Path

import openpyxl
import pytest

from support import slow

START = "2027-01-04 08:00"  # A Monday.
OFFICE = {"hours": "09:00-17:00", "days": "mon-fri"}
# One job of 200 hours misses them all. Each has its calendar, the promise as it is typed, as it is
# shown, as cells, and its last working moment.
PROMISES = {
    "sunday": (OFFICE, ["2027-01-10"], ["Sun 10 Jan"], ["2027-01-10"], "2027-01-08 17:00"),
    "all day": ({}, ["2027-01-05"], ["Tue 5 Jan"], ["2027-01-05"], "2027-01-06 00:00"),
    "evening": (
        OFFICE,
        ["25.01.2027 20:30"],
        ["Mon 25 Jan 20:30"],
        ["2027-01-25 20:30:00"],
        "2027-01-25 17:00",
    ),
    "24:00": (
        {},
        ["2027-01-04 24:00"],
        ["Mon 4 Jan 24:00"],
        ["2027-01-05 00:00:00"],
        "2027-01-05 00:00",
    ),
    "weekend": (
        OFFICE,
        ["2027-01-09", "2027-01-10"],
        ["Sat 9 Jan", "Sun 10 Jan"],
        ["2027-01-09", "2027-01-10"],
        "2027-01-08 17:00",
    ),
}


def as_json(typed):
    jobs = [{"id": "A", "p": 200, "due": typed if typed[1:] else typed[0]}, {"id": "B", "p": 1}]
    Path("list.json").write_text(json.dumps({"jobs": jobs}))
    return "list.json"


def as_csv(typed):
    opens, closes = ["", *typed][-2:]
    Path("list.csv").write_text(f"Order,Hours,Due from,Due\nA,200,{opens},{closes}\nB,1,,\n")
    return "list.csv"


@pytest.mark.parametrize("spell", [slow(as_json), as_csv])
@pytest.mark.parametrize("case", PROMISES)
def test_every_output_shows_the_promise_as_given(run, monkeypatch, case, spell):
    styling = ("style.rendered", "style.detached_axes", "style.with_bars_merged")
    for drawing in (*styling, "page.gantt", "why.cost_parts"):
        monkeypatch.setattr(f"duewindow.report.{drawing}", lambda *_: b"")
    calendar, typed, shown, cells, last = PROMISES[case]
    flags = [f"--{key}={value}" for key, value in calendar.items()]
    source = (
        spell(typed),
        *flags,
        "--start",
        START,
        "--time-unit=hours",
        "--columns=all",
    )
    code, out, _ = run("plan", *source, *(f"-oplan.{kind}" for kind in ("html", "csv", "xlsx")))
    assert code == 0 and f"promised {' to '.join(shown)}, ends" in out

    page = re.sub(r"(?:<[^>]+>\s*)+", "|", Path("plan.html").read_text())
    assert f"|A|{' to '.join(shown)}|" in page and f"|{shown[0]}|{shown[-1]}|" in page

    keys = ["promised_from", "promised_by"][-len(cells) :]
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    assert [rows["A"][key] for key in keys] == cells and rows["B"]["promised_by"] == ""
    assert rows["A"]["window_end_at"] == f"{last}:00"

    header, *lines = openpyxl.load_workbook("plan.xlsx")["Plan"]
    (row,) = (
        {n.value: c for n, c in zip(header, line, strict=True)}
        for line in lines
        if line[0].value == "A"
    )
    assert [row[key].value for key in keys] == list(map(dt.datetime.fromisoformat, cells))
    assert ("hh" in row["promised_by"].number_format) == (":" in typed[-1])
    for plan in ("plan.csv", "plan.xlsx") if case == "weekend" else ():
        assert run("check", *source, plan).code == 0


def test_a_promise_in_working_time_is_shown_so(run):
    Path("list.json").write_text(json.dumps({"jobs": [{"id": "A", "p": 9, "due": 4}]}))
    out = run("plan", "list.json", "--start", START, "--time-unit=hours", "-oplan.csv").out
    assert "promised Mon 4 Jan 12:00, ends Mon 4 Jan 17:00" in out
    assert "promised" not in Path("plan.csv").read_text()
