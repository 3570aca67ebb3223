"""The traps of HiGHS, other solvers, export, and models in the user's hands."""

import re
import shutil
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import duewindow
from duewindow import InputError, Instance, SolverError
from duewindow.benchmarks.generators import generate
from duewindow.solvers.control import Control
from duewindow.solvers.enumeration import batches
from duewindow.solvers.mip import highs
from duewindow.solvers.mip.export import export_model
from duewindow.solvers.mip.matrix import Answer
from duewindow.solvers.mip.method import solve_mip
from duewindow.solvers.options import FORMULATIONS, MipOptions
from support import EXAMPLES, OPTIMA, tiny

WEEK = duewindow.read(EXAMPLES / "week.json")
MID = Instance.from_dict(OPTIMA[0]["instance"])


def test_an_old_highs_is_refused(monkeypatch):
    monkeypatch.setattr(highs, "OLDEST_VERSION", (99, 0))
    with pytest.raises(SolverError, match="upgrade highspy"):
        duewindow.solve(MID, "mip")


@pytest.mark.parametrize("formulation", ["tight", "positional"])
@pytest.mark.parametrize("recovers", [True, False])
def test_a_false_infeasible_is_retried_without_presolve(monkeypatch, formulation, recovers):
    true_answer = highs._answer

    def answer(solver, problem):
        believable = recovers and solver.getOptionValue("presolve")[1] == "off"
        return true_answer(solver, problem) if believable else Answer("infeasible")

    monkeypatch.setattr(highs, "_answer", answer)
    if recovers:
        assert duewindow.solve(MID, formulation=formulation).objective == pytest.approx(6252)
    else:
        with pytest.raises(SolverError, match="every instance has a plan"):
            duewindow.solve(MID, formulation=formulation)


def test_a_solver_that_ignores_the_deadline_is_left_behind(monkeypatch):
    control, release = Control(), threading.Event()

    def hang(self):
        control.interrupted = True
        release.wait()

    monkeypatch.setattr(highs._Run, "_work", hang)
    try:
        assert solve_mip(MID, control, MipOptions(), 1e-6).plan is None
    finally:
        release.set()


def test_the_thread_count_can_change_within_a_process(capsys):
    for threads in (1, 2, 1):
        duewindow.solve(MID, formulation="positional", threads=threads, log=True)
        out, err = capsys.readouterr()
        assert out == "" and f"across {threads} threads" in err.replace("thread.", "threads.")


@pytest.mark.parametrize("formulation", ["positional", "precedence"])
@pytest.mark.parametrize("machines", [1, 2])
def test_highs_accepts_the_warm_start(capsys, formulation, machines):
    instance = generate(n=5, machines=machines, scope="machine", resource=True)
    result = duewindow.solve(instance, formulation=formulation, warm_start=True, log=True)
    assert re.search(r"Assessing feasibility of MIP solution.*: feasible", capsys.readouterr().err)
    assert result.objective == pytest.approx(duewindow.solve(instance, "paper").objective)


def test_a_warm_start_is_the_plan_when_time_runs_out():
    assert duewindow.solve(WEEK, time_limit=0, warm_start=True).status == "feasible"
    assert duewindow.solve(WEEK, warm_start=True).status == "optimal"


@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_other_solvers(solver, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    for instance, optimum in ((MID, 6252), (WEEK, 22065.9)):
        result = duewindow.solve(instance, solver=solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    hard = generate(n=14)
    stopped = duewindow.solve(hard, solver=solver, formulation="precedence", time_limit=1.5)
    assert (stopped.lower_bound or 0) <= duewindow.solve(hard).objective * (1 + 1e-9)


def test_a_missing_solver_is_named():
    with pytest.raises(InputError, match="'baron' is not installed; found here: highs"):
        duewindow.solve(MID, solver="baron")


def solved_by_highs_alone(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 1e-9)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_an_exported_model_solves_to_the_optimum(tmp_path, formulation, suffix):
    export_model(MID, MipOptions(formulation), tmp_path / f"model{suffix}")
    assert solved_by_highs_alone(tmp_path / f"model{suffix}") == pytest.approx(6252)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_the_export_command(run, name):
    code, _, err = run("export", EXAMPLES / "week.json", "--output", name)
    assert code == 0 and "interpolated" in err
    assert solved_by_highs_alone(name) == pytest.approx(22065.9, rel=1e-6)
    assert run("export", EXAMPLES / "week.json", "--output", "model.txt").code == 2


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_no_id_can_break_an_exported_model(tmp_path, suffix):
    ids = {
        "jobs__0__id": "a b\nEND",
        "jobs__1__id": "a_b_END",
        "jobs__2__id": "=1+1 工件 $\\frac{$",
    }
    instance = Instance.from_dict(tiny(**ids, machines=[{"id": "<M>"}, {"id": "[M]"}]))
    export_model(instance, MipOptions(), tmp_path / f"model{suffix}")
    assert solved_by_highs_alone(tmp_path / f"model{suffix}") == pytest.approx(
        duewindow.solve(instance).objective
    )


@pytest.mark.parametrize("formulation", FORMULATIONS[:3])
def test_side_constraints_match_a_filtered_enumeration(formulation):
    model = duewindow.build_model(MID, formulation)
    model.first = pyo.Constraint(
        expr=model.jobs_behind["J4", "1"] >= model.jobs_behind["J5", "1"] + 1
    )
    model.must_stop = pyo.Constraint(expr=model.maintained["1"] == 1)
    model.deadline = pyo.Constraint(expr=model.maintenance_end["1"] <= 160)
    result = duewindow.solve_model(model)

    least = np.inf
    for batch in (batch for batch in batches(MID) if batch.stops[0]):
        end = 1.02 * MID.times()[batch.orders[:, : batch.stops[0].after]].sum(axis=1) + 18
        in_order = (batch.orders == 3).argmax(axis=1) < (batch.orders == 4).argmax(axis=1)
        least = min(least, batch.costs[in_order & (end <= 160)].min(initial=np.inf))
    assert (result.status, result.objective) == ("optimal", pytest.approx(least))
    assert least > 6252
    assert duewindow.model_result(model).objective == pytest.approx(least)


def test_a_side_constraint_holds_under_the_true_curves():
    model = duewindow.build_model(WEEK)
    model.deadline = pyo.Constraint(expr=model.maintenance_end["1"] <= 457)
    model.must_stop = pyo.Constraint(expr=model.jobs_before["1"] == 8)
    result = duewindow.solve_model(model)
    (stop,) = result.machines[0]["maintenance"]
    # HiGHS holds a constraint to 1e-7 of the time unit, which is the mean job.
    # The stop must save 396 + 75 + 7.92 − 457 = 9√u.
    assert (
        result.status == "optimal"
        and stop["start"] + stop["duration"] <= 457 + 1e-7 * WEEK.times().mean()
    )
    assert stop["resource"] == pytest.approx((21.92 / 9) ** 2, rel=1e-6)


def test_a_constraint_on_the_window_is_kept():
    model = duewindow.build_model(MID)
    model.late = pyo.Constraint(expr=model.q1["1"] >= 100)
    assert duewindow.solve_model(model).machines[0]["q1"] >= 100 - 1e-6


def test_another_objective_gives_no_bound():
    model = duewindow.build_model(MID)
    model.objective.set_value(model.cost + 100 * model.maintained["1"])
    assert duewindow.solve_model(model).lower_bound is None


def test_impossible_constraints_and_unsolved_models_are_named():
    model = duewindow.build_model(MID)
    with pytest.raises(InputError, match="solve it first"):
        duewindow.model_result(model)
    model.never = pyo.Constraint(expr=model.jobs_behind["J1", "1"] >= 6)
    with pytest.raises(InputError, match="no plan satisfies"):
        duewindow.solve_model(model)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_nothing_is_proved_beyond_the_solvers_tolerances(formulation):
    notes = []
    result = duewindow.solve(
        Instance.from_dict(tiny(maintenance__base=1e9)), formulation=formulation, note=notes.append
    )
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "orders of magnitude" in notes[0]


@pytest.mark.parametrize("formulation", FORMULATIONS[:3])
def test_a_prohibitive_price_does_not_mislead_the_solver(formulation):
    cost = {"kind": "points", "points": [[0, 0], [0.14, 2.5e8], [0.8, 6.4e8], [1, 7.4e8]]}
    resource = {"max": 1, "reduction": {"kind": "linear", "slope": 1.9}, "cost": cost}
    instance = Instance.from_dict(
        {
            "jobs": [{"p": 4, "theta": 0.5}, {"p": 10, "theta": 0.5}, {"p": 40, "theta": 0.05}],
            "costs": {"earliness": 4, "tardiness": 10, "window_start": 5},
            "windows": {"rule": "common_due_date"},
            "machines": [{}, {"maintenance": {"base": 2, "resource": resource}}],
        }
    )
    # The jobs end at 4, and at 4 and 9 after a stop at time 0. The date 4 costs 3·5·4 + 10·5.
    result = duewindow.solve(instance, formulation=formulation)
    assert (result.status, result.objective) == ("optimal", 110)
    assert duewindow.solve_model(duewindow.build_model(instance, formulation)).lower_bound is None
