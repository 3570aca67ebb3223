import json
from pathlib import Path

import pytest

import duewindow
from support import EXAMPLES, ROOT, tiny

WEEK = EXAMPLES / "week.json"


@pytest.fixture
def result():
    return duewindow.solve(duewindow.read(WEEK)).to_dict()


def check(run, plan, instance=WEEK):
    Path("plan.json").write_text(json.dumps(plan))
    return run("check", instance, "plan.json")


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_it_accepts_what_solve_wrote(run, name):
    table = (EXAMPLES / "jobs.csv", "--settings", EXAMPLES / "settings.toml")
    run("solve", *table, "--output", name)
    code, out, _ = run("check", *table, name)
    assert code == 0 and "22,065.9" in out and "not proved" in out


def test_a_bare_plan_gets_its_best_window(run):
    Path("tiny.json").write_text(json.dumps(tiny()))
    code, out, _ = check(run, {"machines": [{"sequence": ["C", "B", "A"]}]}, "tiny.json")
    # γ > β, so the window stays at 0: 2·(0 + 10 + 14) for tardiness, and 3·16 for the offsets.
    assert code == 0 and "Cost         96\n" in out


@pytest.mark.parametrize(
    ("doctor", "words"),
    [
        (lambda r: r.update(objective=r["objective"] - 1), "objective is stated as"),
        (lambda r: r["costs"].update(resource=0), "costs.resource"),
        (lambda r: r["machines"][0]["maintenance"][0].update(duration=1), "duration"),
        (lambda r: r["machines"][0]["sequence"].pop(), "run nowhere: Housing"),
        (lambda r: r["machines"][0]["sequence"].reverse(), "objective is stated as"),
        (lambda r: r["jobs"][3].update(tardiness=1.0), "job 'Bracket': tardiness"),
        (lambda r: r["jobs"][3].update(machine="2"), "stated on machine '2'"),
        (lambda r: r["jobs"].pop(), "each job of the instance once"),
        (lambda r: r.update(lower_bound=r["objective"] + 1), "this very plan"),
        (lambda r: r.update(lower_bound=r["objective"] - 1), "status is optimal"),
        (lambda r: r.update(status="no_solution"), "no plan"),
    ],
)
def test_a_doctored_result_exits_1(run, result, doctor, words):
    doctor(result)
    code, out, _ = check(run, result)
    assert code == 1 and words in out


@pytest.mark.parametrize(
    ("doctor", "words"),
    [
        (lambda r: r.update(format=2), "upgrade"),
        (lambda r: r.update(objective="low"), "objective is 'low'"),
        (lambda r: r.update(objectve=1), "did you mean 'objective'"),
        (lambda r: r.update(jobs=[1]), "jobs is [1]"),
        (lambda r: r.pop("machines"), "needs the key machines"),
    ],
)
def test_a_malformed_result_exits_2(run, result, doctor, words):
    doctor(result)
    code, _, err = check(run, result)
    assert code == 2 and "plan.json" in err and words in err


def test_files_of_format_1_still_open(run):
    saved = ROOT / "tests/data/format-1"
    for result in saved.glob("result.*"):
        code, out, _ = run("check", saved / "instance.json", result)
        assert code == 0 and "22,065.9" in out
    assert len(list(saved.glob("result.*"))) >= 2


@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ("A,1,,\n\nX,1,,", 1, "row 4: job 'X' is not in the instance"),
        ("A,1,,\nB,1,,\nA,1,,", 1, "row 4: job 'A' runs more than once; it is also in row 2"),
        ("A,1,,\n,1,maintenance,9", 1, "row 3: maintenance resource is 9"),
        (
            ",1,maintenance,\nA,1,,\n,1,maintenance,",
            1,
            "row 4: the machine has 2 maintenance stops",
        ),
        ("A,1,,\nB,7,,", 2, "row 3: unknown machine id '7'"),
        ("A,1,,\n,1,maintenance,lots", 2, "row 3: resource is 'lots'"),
        ("A,1,,\n#REF!,1,,", 2, "row 3 has a cell that holds the error #REF!"),
    ],
)
def test_a_fault_in_a_csv_plan_names_its_row(run, rows, code, words):
    Path("tiny.json").write_text(json.dumps(tiny()))
    Path("plan.csv").write_text(f"id,machine,activity,resource\n{rows}\n")
    ran = run("check", "tiny.json", "plan.csv")
    assert ran.code == code and words in ran.out + ran.err
