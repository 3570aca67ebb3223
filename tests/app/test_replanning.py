"""What `plan` tells a planner, and next week's plan."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import duewindow
from duewindow.files import settings
from duewindow.solvers.quoting import safe_promises
from support import ROOT

RELEASED = ROOT / "tests/data/format-1/order-list"
SHOP = ("--start", "2027-01-04 08:00", "--hours", "08:00-16:00", "--days", "mon-fri")
FORMATS = ("json", "csv", "xlsx")
# One machine. A takes Monday, and N takes Tuesday's first four hours.
LIST = "Order,Hours,Due date,Status\nA,6,2027-01-04,open\nN,4,,open\n"


@pytest.fixture
def plan(run):
    def planning(rows, *more):
        Path("list.csv").write_text(rows)
        code, out, err = run("plan", "list.csv", *SHOP, *more, "-o", "last.json")
        assert code == 0, err
        result = json.loads(Path("last.json").read_text())
        return result | {"jobs": {job["id"]: job for job in result["jobs"]}, "out": out, "err": err}

    return planning


def orders(result):
    return {machine["id"]: machine["sequence"] for machine in result["machines"]}


def test_the_planners_words_come_first_and_the_cost_last(plan):
    rows = """Order,Hours,Due date,Release,Machine
Overdue,1,2026-12-31,,Saw
Long,9,2027-01-04,,Mill
Waiting,2,2027-01-05 09:00,2027-01-05,Saw
Tight,7.5,2027-01-04,,Drill
Behind,7.6,2027-01-04,,Drill
New,2,,,Saw
"""
    out = plan(rows, "-o", "plan.xlsx")["out"]
    *lines, last = out.splitlines()
    assert lines == [
        "6 orders on 3 machines, done Tue 5 Jan. 1 of 5 promises are kept.",
        "",
        "Late      Overdue  promised Thu 31 Dec 2026, ends Mon 4 Jan 09:00 (overdue at the start)",
        "          Behind   promised Mon 4 Jan, ends Tue 5 Jan 15:06 (1 order ahead on Drill)",
        "          Long     promised Mon 4 Jan, ends Tue 5 Jan 09:00 (its own length of 9 h does not fit)",
        "          Waiting  promised Tue 5 Jan 09:00, ends Tue 5 Jan 10:00 "
        "(its material comes only at Tue 5 Jan 08:00)",
        lines[6],
        "Quote     New  Mon 4 Jan, 99% likely",
        "",
    ]
    # A lognormal factor with the spread 0.2 is at most 8/7.5 with the chance 0.6645.
    assert re.fullmatch("At risk   Tight  promised Mon 4 Jan, 6[56]% likely", lines[6])
    assert re.fullmatch(r"Cost .*, proved optimal \(method .* s\)\.", last)
    sheet = [
        [cell or "" for cell in row]
        for row in openpyxl.load_workbook("plan.xlsx")["Summary"].values
    ]
    assert [" ".join(row).split() for row in sheet if any(row)] == [
        x.split() for x in out.splitlines() if x
    ]


def test_with_prices_the_plan_is_that_of_solve(plan, run):
    prices = ("--earliness", 1, "--tardiness", 3, "--window-start", 1, "--window-size", 2)
    result = plan(LIST.replace("N,4,,open", "N,4,,running"), *prices)
    solved = json.loads(run("solve", "list.csv", *SHOP, "--columns", "all", *prices, "--json").out)
    assert all(result[key] == solved[key] for key in ("machines", "objective", "costs", "rule"))
    assert all(result["jobs"][job["id"]].items() > job.items() for job in solved["jobs"])


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_quote_becomes_a_promise_and_stays_one(plan, run, suffix):
    first = plan(LIST, "-o", f"1.{suffix}")
    assert first["jobs"]["N"]["quote_at"] == "2027-01-05T16:00:00"
    # The rush order takes Tuesday, unless N is promised for that day.
    rush = LIST + "Rush,7,,open\nLater,1,2027-02-01,open\n"
    second = plan(rush, "--previous", f"1.{suffix}", "-o", f"2.{suffix}")
    third = plan(rush, "--previous", f"2.{suffix}")
    for result in (second, third):
        held = result["jobs"]["N"]
        assert (held["quote"], held["window_end_at"]) == (None, "2027-01-05T16:00:00")
    assert second["changes"]["new_quotes"] == ["Rush"] and "1 newly quoted: Rush" in second["out"]
    assert orders(third) == orders(second) and not any(third["changes"].values())
    code, out, _ = run("check", "list.csv", f"2.{suffix}", *SHOP, "--columns", "all")
    assert (
        code == 0
        and second["out"].splitlines()[-1].split(", ")[0] + ", for the plan as given" in out
    )
    assert plan(rush, "--previous", f"2.{suffix}", "--requote")["jobs"]["N"]["quote"]


def test_a_rush_order_shows_what_it_breaks(plan):
    plan(LIST, "-o", "1.json")
    result = plan(LIST + "Rush,5.5,2027-01-04 14:00,open\n", "--previous", "1.json")
    assert orders(result) == {"1": ["Rush", "A", "N"]}
    assert result["changes"] == {
        "newly_missed": ["A"],
        "newly_at_risk": ["N", "Rush"],
        **{key: [] for key in ("new_quotes", "moved", "gone")},
    }


def test_frozen_and_running_jobs_go_first(plan):
    rows = "Order,Hours,Due date,Status\nA,3,2027-01-08,open\nB,3,2027-01-11,open\nC,3,2027-01-12,open\n"
    plan(rows, "-o", "1.xlsx")
    rush = rows + "Rush,1,2027-01-04 09:00,open\n"
    assert orders(plan(rush, "--previous", "1.xlsx")) == {"1": ["Rush", *"ABC"]}
    frozen = plan(rush, "--previous", "1.xlsx", "--freeze", "2027-01-04 14:00")
    assert orders(frozen) == {"1": ["A", "B", "Rush", "C"]} and frozen["machines"][0]["first"] == [
        *"AB"
    ]
    running = plan(rush.replace("12,open", "12,In progress"), "--previous", "1.xlsx")
    assert orders(running) == {"1": ["C", "Rush", "A", "B"]} and running["changes"]["moved"] == [
        "C"
    ]
    assert (
        "on which machine is not known"
        in plan(rush.replace("12,open", "12,started"), "--machines", 2)["err"]
    )


def test_of_equal_plans_the_nearer_wins(plan):
    rows = "Order,Hours,Due date\n" + "".join(f"J{at},1,2027-03-{at + 1:02}\n" for at in range(12))
    old = [[f"J{at}" for at in own] for own in ((7, 2, 11, 0, 4), (9, 1, 5, 10, 3, 8, 6))]
    Path("old.json").write_text(json.dumps({"machines": [{"sequence": own} for own in old]}))
    result = plan(rows + "Rush,1,2027-01-04 08:30\n", "--machines", 2, "--previous", "old.json")
    assert [[id_ for id_ in own if id_ != "Rush"] for own in orders(result).values()] == old
    assert result["jobs"]["Rush"]["start"] == 0


@pytest.mark.parametrize("suffix", FORMATS)
def test_rows_and_machines_that_have_gone_get_a_note(plan, suffix):
    plan("Order,Hours,Machine\nA,1,Old\nB,2,Kept\nC,3,Kept\n", "-o", f"1.{suffix}")
    now = "Order,Hours,Machine\nA,1,Kept\nB,2,Kept\n"
    result = plan(now, "--previous", f"1.{suffix}", "--freeze", "2027-01-05")
    assert "no longer open: C" in result["err"] and "no longer exist: Old" in result["err"]
    assert orders(result) == {"Kept": ["B", "A"]} and result["jobs"]["A"]["quoted_earlier"]
    assert (result["changes"]["moved"], result["changes"]["gone"]) == (["A"], ["C"])


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_released_plan_is_checked_at_its_old_cost_and_serves_as_previous(run, suffix):
    saved = json.loads((RELEASED / "plan.json").read_text())
    shop, old = (
        (RELEASED / "orders.csv", "--settings", RELEASED / "shop.toml"),
        RELEASED / f"plan.{suffix}",
    )
    code, out, _ = run("check", *shop, old)
    cost = float(re.search(r"(?m)^Cost +(.*)", out)[1].replace(",", ""))
    assert (code, cost) == (0, pytest.approx(saved["objective"], abs=0.005))
    now = json.loads(run("plan", *shop, "--previous", old, "--time-limit", 0, "--json").out)
    held = {job["id"]: job["window_end_at"] for job in now["jobs"] if job["quoted_earlier"]}
    assert (
        len(held) == 6
        and held.items() <= {job["id"]: job["window_end_at"] for job in saved["jobs"]}.items()
    )


@pytest.mark.parametrize(
    "key, value, fault",
    [("quote", 1.0, "before its planned end"), ("chance", 0.5, "chance is stated as 0.5")],
)
def test_check_finds_a_wrong_quote_or_chance(plan, run, key, value, fault):
    plan(LIST)
    result = json.loads(Path("last.json").read_text())
    result["jobs"][1][key] = value
    Path("last.json").write_text(json.dumps(result))
    code, out, _ = run("check", "list.csv", "last.json", *SHOP, "--columns", "all")
    assert code == 1 and fault in out


def test_the_lists_own_margin_is_not_the_plans(plan, run):
    cost = plan("Order,Hours,Due date,Margin\nA,6,2027-01-04,500\n", "-o", "plan.xlsx")["objective"]
    assert (
        cost == 0
        and "Cost 0," in run("check", "list.csv", "plan.xlsx", *SHOP, "--columns", "all").out
    )


@pytest.mark.parametrize(
    "flags, message",
    [
        (("--freeze", "2027-01-05"), "--freeze needs --previous"),
        (("--requote",), "--requote needs --previous"),
        (("--spread", "much"), "--spread is 'much'; it must be a share"),
        (("--previous", "none.json"), "none.json"),
        (("--previous", "bare.json", "--freeze", "2027-01-05"), "the previous plan has none"),
    ],
)
def test_a_wrong_flag_is_named(run, flags, message):
    Path("list.csv").write_text(LIST)
    Path("bare.json").write_text('{"machines": [{"sequence": ["A"]}]}')
    code, _, err = run("plan", "list.csv", *SHOP, *flags)
    assert code == 2 and message in err


def test_the_settings_are_read_once_as_a_pipe_needs(plan, monkeypatch):
    Path("shop.toml").write_text("spread = 0.4")
    read, real = [], settings.read_document
    monkeypatch.setattr(settings, "read_document", lambda *given: read.append(1) or real(*given))
    assert plan(LIST, "--settings", "shop.toml")["simulation"]["spread"] == 0.4
    result = duewindow.plan("list.csv", "shop.toml", start="2027-01-04 08:00")
    assert result.outlook.uncertainty.spread == 0.4 and len(read) == 2


def test_python_does_what_the_command_does(plan):
    printed = plan(LIST, "--spread", "40%", "--on-time", "95%", "--save-settings", "shop.toml")
    result = duewindow.plan("list.csv", "shop.toml", start="2027-01-04 08:00")
    assert {job["id"]: job for job in result.to_dict()["jobs"]} == printed["jobs"]
    assert printed["simulation"] == {"spread": 0.4, "on_time": 0.95, "seed": 0}
    again = duewindow.plan("list.csv", "shop.toml", start="2027-01-04 08:00", previous=result)
    assert again.instance.quoted_earlier == {"N"} and "Changed" in duewindow.summary(again)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_running_order_needs_no_changeover(run, plan, suffix):
    rows = "Order,Hours,Due date,Status,Colour\nA,6,2027-01-04,running,red\nN,4,,open,white\n"
    setups = ("--family-column", "Colour", "--changeover", "1")
    result = plan(rows, *setups, "-o", f"plan.{suffix}")
    assert [(job["setup"], job["end"]) for job in result["jobs"].values()] == [(0, 6), (1, 11)]
    checked = run("check", "list.csv", f"plan.{suffix}", *SHOP, *setups, "--columns", "all")
    assert checked.code == 0 and "Cost 0.111," in checked.out


def test_an_order_that_is_named_like_a_time_does_not_turn_the_plan(run):
    Path("list.csv").write_text("id,p\na,10\nd,20\n")
    assert run("plan", "list.csv", "--time-limit", 1, "-o", "plan.csv").code == 0
    assert run("check", "list.csv", "plan.csv").code == 0


def test_a_poor_plan_of_the_promises_is_not_protected(plan, monkeypatch):
    """Last week's stop came first. Now it is booked for Friday, so whatever follows it is late."""
    monkeypatch.setattr(safe_promises, "_ALONE", 0.0)
    monkeypatch.setattr(safe_promises, "_SAFER", 0.0)
    stop = ("--maintenance-base", 1, "--maintenance-between", "2027-01-08")
    old = {"sequence": [*"ABC"], "maintenance": [{"after": 1}]}
    Path("old.json").write_text(json.dumps({"machines": [old]}))
    rows = (
        "Order,Hours,Due date\nA,4,2027-01-04 17:00\nB,3.5,2027-01-04 12:00\nC,2,2027-01-06\nN,1,\n"
    )
    result = plan(rows, *stop, "--previous", "old.json", "--time-limit", 20)
    assert orders(result)["1"][:2] == [*"BA"] and not result["changes"]["newly_missed"]
