"""`duewindow plan`: from an order list to dated outputs."""

import csv
import datetime as dt
import json
import tomllib
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest

import duewindow
from duewindow import plot
from duewindow.report import style
from support import EXAMPLES, in_a_browser

# On Monday A runs from 8 to 12, and B from 13 on. B was due at 16, and needs two hours of Tuesday.
# The stop follows, and then C, which is to be quoted.
LIST = """Order,Hours,Due date,Part,Machine
A,4,2027-01-04 12:00,007,Laser
B,6,2027-01-04 16:00,=1+1,Laser
C,5,,<b>x</b>,Laser
"""
SHOP = (
    *("--start", "2027-01-04 08:00", "--hours", "08:00-12:00,13:00-17:00", "--days", "mon-fri"),
    *(
        "--closed",
        "2027-01-06",
        "--maintenance-base",
        2,
        "--maintenance-between",
        "2027-01-05 10:00",
    ),
)


@pytest.fixture
def plan(run):
    Path("list.csv").write_text(LIST)
    return lambda *more: run("plan", "list.csv", *SHOP, "--rule", "slack_window", *more)


def test_the_terminal_is_in_dates(plan):
    code, out, err = plan()
    assert code == 0 and "B is late by 3 h: it ends at Tue 5 Jan 10:00" in out
    assert "from Tue 5 Jan 10:00 to Tue 5 Jan 12:00" in out and "C by Thu 7 Jan 09:00" in out
    for said in (
        "due date from 'Due date'",
        "starts at 2027-01-04 08:00",
        "--on-time",
        "--time-limit",
    ):
        assert said in err


def test_with_no_flags_a_dated_list_starts_now(run):
    before = dt.datetime.now()
    result = json.loads(run("plan", EXAMPLES / "orders.xlsx", "--json", "--time-limit", 0).out)
    first = min(dt.datetime.fromisoformat(job["start_at"]) for job in result["jobs"])
    assert before <= first <= dt.datetime.now() + dt.timedelta(minutes=1)
    assert "start_at" not in run("plan", EXAMPLES / "jobs.csv", "--json").out


def test_with_a_rule_plan_is_solve_with_other_defaults(plan, run):
    ours, theirs = plan("--json"), run("solve", "list.csv", *SHOP, "--columns", "all", "--json")
    assert json.loads(ours.out)["machines"] == json.loads(theirs.out)["machines"]
    refused = run("solve", "list.csv", "--due-column", "Due date")
    assert refused.code == 2 and "--start" in refused.err


def test_the_workbook_has_date_cells_and_the_planners_own_columns(plan):
    plan("-o", "plan.xlsx", "-o", "plan.csv")
    header, *cells = openpyxl.load_workbook("plan.xlsx")["Plan"].iter_rows()
    a, b, stop, c = (dict(zip((name.value for name in header), row, strict=True)) for row in cells)
    assert (b["start_at"].value, stop["end_at"].value) == (
        dt.datetime(2027, 1, 4, 13),
        dt.datetime(2027, 1, 5, 12),
    )
    parts = [(row["Part"].value, row["Part"].data_type) for row in (a, b, c)]
    assert (
        parts == [("007", "s"), ("=1+1", "s"), ("<b>x</b>", "s")]
        and a["Machine (list)"].value == "Laser"
    )
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.DictReader(file))[3]["window_end_at"] == "2027-01-07 09:00:00"


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_check_reads_a_dated_plan_back(plan, run, name):
    plan("-o", name)
    code, out, _ = run("check", "list.csv", name, *SHOP, "--columns", "all")
    assert code == 0 and "C by Thu 7 Jan 09:00" in out


def test_check_finds_a_wrong_date(plan, run):
    Path("plan.json").write_text(plan("--json").out.replace("2027-01-04T13:00", "2027-01-04T12:00"))
    code, out, _ = run("check", "list.csv", "plan.json", *SHOP, "--columns", "all")
    assert code == 1 and "job 'B': start_at is stated as '2027-01-04T12:00:00'" in out


@pytest.mark.parametrize("name", ["shop.toml", "shop.json"])
def test_saved_settings_give_the_same_plan(plan, run, name):
    first = plan("--on-time", "80%", "--save-settings", name, "--json")
    again = run("solve", "list.csv", "--settings", name, *SHOP[:2], *SHOP[-2:], "--json")
    assert json.loads(again.out)["machines"] == json.loads(first.out)["machines"]
    saved = (tomllib if name.endswith("toml") else json).loads(Path(name).read_text())
    assert (saved["calendar"]["start"], saved["costs"]) == ("now", {"on_time": 0.8})


def test_a_share_replaces_the_prices_of_a_settings_file(run):
    settings = ("--settings", EXAMPLES / "settings.toml")
    assert (
        "5 on time, 5 tardy" in run("solve", EXAMPLES / "jobs.csv", *settings, "--on-time", 50).out
    )


@pytest.mark.parametrize("days", [30, 300, 1100, 4000])
def test_the_dates_of_a_long_chart_do_not_overlap(days):
    jobs = [{"p": 2.4 * days, "due": 0}] * 10
    keys = {
        "costs": {"earliness": 0, "tardiness": 1},
        "calendar": {"start": "2027-01-04", "unit": "hours"},
    }
    result = duewindow.solve(duewindow.Instance.from_dict({"jobs": jobs} | keys), time_limit=0)
    ax = plot.gantt(result, style.detached_axes(10, 8))
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 4 and all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_chart_has_dates_and_marks_closed_time():
    instance = duewindow.read(EXAMPLES / "orders.csv", EXAMPLES / "shop.toml", columns="all")
    ax = plot.gantt(duewindow.solve(instance, time_limit=0), style.detached_axes(10, 8))
    days = [label.get_text().split("\n")[0] for label in ax.get_xticklabels()]
    assert days[:5] == ["Mon 4 Jan", "Tue 5 Jan", "Thu 7 Jan", "Fri 8 Jan", "Mon 11 Jan"]
    (long,) = (c for c in ax.collections if list(c.get_linewidth()) == [2.5])
    assert [line[0, 0] for line in long.get_segments()] == [960, 1920]


def test_the_report_answers_the_planner_first(plan, tmp_path):
    plan("-o", "plan.html")
    seen = in_a_browser(
        tmp_path / "plan.html",
        """titles: [...page.querySelectorAll('h2')].map(title => title.innerText),
        ...Object.fromEntries([...page.querySelectorAll('table')].map(table => [table.id,
            [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.innerText).join('|'))]))""",
    )
    assert seen["titles"][:3] == [
        "Which promises will be missed",
        "What date to quote",
        "When a machine stops",
    ]
    assert seen["misses"] == ["B|Mon 4 Jan 16:00|Tue 5 Jan 10:00|late by 3 h"]
    assert seen["quotes"] == ["C|Thu 7 Jan 09:00|Thu 7 Jan 09:00|"]
    assert seen["downtime"] == ["Laser|B|Tue 5 Jan 10:00|Tue 5 Jan 12:00|2 h"]
    assert [row.split("|")[0] for row in seen["rivals"]] == [
        "This plan",
        "The file's order",
        "Earliest due date first",
        "The dispatching rule",
    ]
    assert seen["days-1"] == [
        "Mon 4 Jan|A|08:00|12:00|007|Mon 4 Jan 12:00|at risk",
        "|B|13:00|17:00|=1+1|Mon 4 Jan 16:00|goes on",
        "Tue 5 Jan|B|08:00|10:00|=1+1|Mon 4 Jan 16:00|late",
        "|Maintenance|10:00|12:00|||",
        "|C|13:00|17:00|<b>x</b>|Thu 7 Jan 09:00|goes on",
        "Thu 7 Jan|C|08:00|09:00|<b>x</b>|Thu 7 Jan 09:00|new",
    ]
    assert seen["overflow"] <= 0


def test_saved_closed_days_keep_their_meaning_and_add_up(run):
    Path("list.csv").write_text("Job,Hours,Due\nA,1,25/01/2027\n")
    run("plan", "list.csv", "--closed", "05/01/2027", "--save-settings", "shop.toml")
    run(
        "plan",
        "list.csv",
        "--settings",
        "shop.toml",
        "--closed",
        "2027-01-06",
        "--save-settings",
        "shop.toml",
    )
    assert tomllib.loads(Path("shop.toml").read_text())["calendar"]["closed"] == [
        "2027-01-05",
        "2027-01-06",
    ]


def test_check_on_the_example_needs_only_its_settings(run):
    shop = (EXAMPLES / "orders.xlsx", "--settings", EXAMPLES / "shop.toml")
    run("plan", *shop, "--time-limit", 0, "-o", "plan.xlsx")
    code, out, err = run("check", *shop, "plan.xlsx")
    assert code == 0 and "reordered" not in out and "warning" not in err
    assert (
        "dates begin at 2027-01-04 08:00"
        in run("check", *shop, "plan.xlsx", "--start", "2027-01-05").err
    )
