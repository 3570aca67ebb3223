"""What a proof rests on, each at its extreme: horizons, tolerances, gaps and lists of features."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pyomo.environ as pyo
import pytest

import duewindow
from duewindow import InputError, Instance
from duewindow.models.errors import SolverError
from duewindow.models.evaluator import Incumbent, cost_of
from duewindow.models.features import Feature
from duewindow.models.mip.data import Data
from duewindow.models.plan import MachinePlan, Stop
from duewindow.models.timing import run_machine
from duewindow.solvers import methods
from duewindow.solvers.attempt import Attempt
from duewindow.solvers.bounds.capacity.capacity_relaxation import CapacityRelaxation
from duewindow.solvers.bounds.configurations.configuration_data import ConfigurationData
from duewindow.solvers.bounds.configurations.configuration_relaxation import ConfigurationRelaxation
from duewindow.solvers.bounds.configurations.frank_wolfe import FrankWolfe
from duewindow.solvers.bounds.incumbent import BoundedIncumbent
from duewindow.solvers.bounds.paths.implicit_network import ImplicitNetwork
from duewindow.solvers.bounds.paths.path_bound import PathBound
from duewindow.solvers.bounds.paths.time_grid import grid_of
from duewindow.solvers.bounds.plain import plain_bound
from duewindow.solvers.bounds.runs.run_graph import RunGraph
from duewindow.solvers.bounds.runs.run_relaxation import RunRelaxation
from duewindow.solvers.control import Control, Gap, Outcome
from duewindow.solvers.enumeration import batches, enumerate_best
from duewindow.solvers.exact.several_stops import solve_runs
from duewindow.solvers.mip.highs import Highs
from duewindow.solvers.search.bounding import by_time
from duewindow.solvers.search.lagrangian import ConfigurationHeuristic, RunHeuristic
from duewindow.solvers.theory.layouts import Layouts
from support import COSTS, RULES, family_instances, small_instances, tiny, tiny_instance

LATE = {"earliness": 0, "tardiness": 1}
NO_RESET = {"deterioration": 0.1, "reset": False}


def with_jobs(*jobs, costs=LATE, **keys):
    return Instance.from_dict({"jobs": list(jobs), "costs": costs} | keys)


def in_file_order(instance):
    """A poor plan: all jobs on the first machine that can run them, and no stop."""
    taker = np.isfinite([instance.times(k) for k in range(len(instance.machines))]).argmax(axis=0)
    return tuple(MachinePlan(np.flatnonzero(taker == k)) for k in range(len(instance.machines)))


@pytest.mark.parametrize("formulation", ["tight", "positional"])
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        # The stop ends at 30, the longer job at 36, and the other at 41.6: early by 14 and 8.4.
        (
            with_jobs(
                *({"p": p, "due": 50} for p in (2, 3)),
                costs={"earliness": 1, "tardiness": 1},
                maintenance={"base": 30},
                wear=NO_RESET,
                idle=False,
            ),
            22.4,
        ),
        # The jobs end at 35 and 41.5: late by 30 and 32.5.
        (
            with_jobs(
                {"p": 2, "due": 5},
                {"p": 3, "due": 9},
                maintenance={"base": 30, "start_between": [0, 0]},
                wear=NO_RESET,
            ),
            62.5,
        ),
    ],
)
def test_all_jobs_deteriorate_after_a_first_stop(instance, optimum, formulation):
    result = duewindow.solve(instance, formulation=formulation)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_no_plan_ends_past_the_horizon():
    random, sharp = np.random.default_rng(0), 0

    def pick(*options):
        return options[random.integers(len(options))]

    for index in range(200):
        growth = pick({"sigma": pick(0, 0.1, 50)}, {"kind": "position", "phi": [1, 3, 90]})
        wear = {"ageing": pick(0, 0, -2, 3, [9, 1, 40]), "deterioration": pick(0, 0.1, 30)}
        instance = with_jobs(
            *({"p": pick(0, 1, 7, 1e6)} for _ in range(1 + index % 3)),
            costs=COSTS,
            maintenance={"base": pick(1e-3, 1, 1e6), "most": pick(1, "any")} | growth,
            wear=wear | {"reset": pick(True, False)},
        )
        runs = (run_machine(instance, 0, b.orders, b.stops[0]) for b in batches(instance))
        last, horizon = max(run.end.max() for run in runs), Data(instance).horizon
        assert last <= horizon * (1 + 1e-12)
        sharp += last > 0.99 * horizon
    assert sharp > 20


@pytest.mark.parametrize("machines", [1, 2])
@pytest.mark.parametrize("rule", RULES)
def test_jobs_may_wait_for_a_window_that_a_late_release_moves(rule, machines):
    instance = with_jobs(
        {"p": 9, "release": 500, "tardiness": 50},
        {"p": 7, "theta": 0.1},
        {"p": 8, "theta": 0.1},
        costs={"earliness": 9, "tardiness": 0.1, "window_start": 0, "window_size": 9},
        windows={"rule": rule, "offset": "nominal"},
        maintenance={"base": 1, "start_between": [490, 490]} if machines == 1 else None,
        machines=machines,
    )
    result = duewindow.solve(instance, "mip")
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(enumerate_best(instance)[1], abs=1e-9),
    )


@pytest.mark.parametrize(
    ("formulation", "opens", "proved"),
    [("tight", 30, True), ("tight", 1000, False), ("time_indexed", 30, False)],
)
def test_jobs_may_wait_for_a_window_that_a_side_constraint_moves(formulation, opens, proved):
    costs = {"earliness": 1, "tardiness": 1, "window_start": 0, "window_size": 1}
    model = duewindow.build_model(
        with_jobs({"p": 2}, {"p": 3}, costs=costs, idle=True), formulation
    )
    model.late = pyo.Constraint(expr=model.q1["1"] >= opens)
    result = duewindow.solve_model(model)
    # Wherever the window opens, the two jobs start 2 apart, so one misses it by that.
    assert (result.objective == pytest.approx(2)) == (result.status == "optimal") == proved


def test_a_stop_that_is_shorter_with_nothing_bought():
    free = {"kind": "linear", "slope": 0}
    resource = {"max": 0, "reduction": {"kind": "points", "points": [[0, 1]]}, "cost": free}
    instance = with_jobs(
        {"p": 20, "theta": 0.5, "due": 0}, maintenance={"base": 4, "resource": resource}
    )
    assert duewindow.solve(instance).objective == (4 - 1) + 10
    with pytest.raises(InputError, match="cannot solve a reduction above 0 at u = 0"):
        duewindow.solve(instance, formulation="time_indexed")


@pytest.mark.parametrize("formulation", ["positional", "precedence"])
def test_times_that_a_stop_makes_tiny_count_in_the_spread(formulation):
    instance = with_jobs(
        {"p": 25298221.281347036, "theta": 0.01},
        {"p": 2, "theta": 0.01},
        costs={"earliness": 5, "tardiness": 1, "window_start": 0, "window_size": 1},
        maintenance={"base": 4, "kind": "position", "phi": [1, 2]},
    )
    # After a first stop the two jobs start 0.02 apart.
    assert (duewindow.solve(instance, formulation=formulation).lower_bound or 0) <= 0.02


def test_presolve_alone_proves_nothing_on_wide_data():
    instance = with_jobs(
        {"p": 1, "due": 209, "release": 1e7},
        {"p": 8, "due": 275},
        {"p": 2, "due": 64, "weight": 0},
        costs={"earliness": 2, "tardiness": 1, "window_start": 1, "window_size": 5},
        wear={"deterioration": 20, "ageing": 4},
    )
    # The second job is on time. The first then takes 2⁴ + 20·8, and the third costs nothing.
    assert duewindow.solve(instance, "mip").objective == 1e7 + 176 - 209


@pytest.mark.parametrize("long", [1e8, 1e15])
@pytest.mark.usefixtures("counted_clock")
def test_auto_keeps_a_booking_beside_a_long_job(long, monkeypatch):
    monkeypatch.setattr("duewindow.solvers.auto._SEARCH_AFTER", 0.2)
    instance = with_jobs(
        {"p": 1, "due": 1, "weight": 100},
        {"p": long, "due": 2 * long},
        maintenance={"base": 30, "start_between": [0, 0]},
    )
    assert duewindow.solve(instance).objective == 100 * 30


def test_auto_searches_where_the_mip_fails(monkeypatch):
    def fail(*_):
        raise SolverError("no luck")

    monkeypatch.setattr(Highs, "solve", fail)
    result = duewindow.solve(with_jobs({"p": 5, "due": 9}, {"p": 3, "due": 1}))
    assert (result.status, result.objective) == ("optimal", 2)


def promised(n, *more):
    rows = np.random.default_rng(0).integers(1, [30, 6, 8 * n], (n, 3)).tolist()
    return with_jobs(*({"p": p + 0.1 * math.pi, "weight": w, "due": d} for p, w, d in rows), *more)


@pytest.mark.parametrize(("method", "gap"), [("search", None), ("search", 0.01), ("mip", 0.01)])
@pytest.mark.usefixtures("counted_clock")
def test_a_far_release_does_not_end_a_search(method, gap):
    far = 1e9 if method == "search" else 1e5
    optimum = enumerate_best(promised(5))[1]
    instance = promised(5, {"p": 1, "due": 1, "release": far})
    result = duewindow.solve(instance, method, 0.3 if method == "search" else None, gap=gap)
    # That job runs last and alone.
    assert result.objective - far == pytest.approx(optimum, rel=0.02)
    assert result.tolerance * result.objective <= max(2.1 * (gap or 1e-6) * optimum, 0.21)


@pytest.mark.parametrize(
    ("first", "keys"),
    [
        ({"due": 0, "release": 1e9}, {}),
        ({"due": -1e9}, {}),
        ({"due": 0, "p": 1e9}, {}),
        ({"due": 0, "weight": 1e9}, {}),
        ({"release": 1e9}, {}),
        ({"p": 1e9}, {}),
        ({"due": 1e9, "earliness": 1}, {"idle": False}),
        ({"due": 0}, {"maintenance": {"base": 1e9, "start_between": [0, 0]}}),
    ],
)
def test_no_unavoidable_cost_hides_the_order_of_the_other_jobs(first, keys):
    costs = LATE | {"window_start": 1, "window_size": 1}
    instance = with_jobs(
        {"p": 1} | first, {"p": 2, "due": 0}, {"p": 9, "due": 0}, costs=costs, **keys
    )
    optimum = 1e9  # At least. To swap the last two jobs costs 7 more.
    assert not Gap(instance).closed(optimum, optimum + 7)
    assert Gap(instance).closed(optimum, optimum + 1e-3)


def test_an_ordinary_instance_keeps_the_gap_that_was_asked_for():
    for instance in (tiny_instance(), tiny_instance(wear={"deterioration": 50}), promised(6)):
        assert duewindow.solve(instance, time_limit=0, gap=0.05).tolerance == 0.05


@pytest.mark.parametrize("cost", [0, 1, 1e9])
def test_a_bound_above_the_plan_is_an_error(cost):
    instance = with_jobs({"p": 1, "due": 1 - cost})
    plan, run = in_file_order(instance), Attempt.of(None, None, None)
    with pytest.raises(SolverError, match="claims that no plan costs less"):
        run.finish(instance, "fast", lambda: Outcome(plan, cost + 0.5))
    with pytest.raises(SolverError, match="claims that no plan costs less"):
        BoundedIncumbent(instance, plan, 0.1).raise_bound(cost + 0.5)
    assert run.finish(instance, "fast", lambda: Outcome(plan, cost * (1 + 1e-12))).gap == 0


def test_the_search_makes_no_proof_of_a_capacity_bound_that_is_too_high(monkeypatch):
    solve = CapacityRelaxation.solve
    monkeypatch.setattr(
        CapacityRelaxation, "solve", lambda *given: solve(*given)._replace(bound=1e7)
    )
    with pytest.raises(SolverError, match="claims that no plan costs less"):
        duewindow.solve(promised(40), "search")


def test_nor_of_paths_that_are_too_long(monkeypatch):
    shortest = ImplicitNetwork.shortest
    monkeypatch.setattr(
        ImplicitNetwork, "shortest", lambda *given: shortest(*given)._replace(length=1e7)
    )
    instance = with_jobs({"p": 5, "due": 9}, {"p": 3, "due": 1})
    best = BoundedIncumbent(instance, in_file_order(instance), 1e-6)
    with pytest.raises(SolverError, match="the path bound claims"):
        list(PathBound(best, grid_of(instance, best.cost), np.zeros(2)).raise_bound())


def test_nor_of_a_run_bound_that_is_too_high(monkeypatch):
    solve = RunRelaxation._solve
    monkeypatch.setattr(RunRelaxation, "_solve", lambda *given: solve(*given)._replace(bound=1e7))
    with pytest.raises(SolverError, match="the run bound claims"):
        solve_runs(tiny_instance(wear=NO_RESET), Control())


@pytest.mark.parametrize("own_objective", [False, True])
def test_the_mip_makes_no_proof_of_a_bound_that_is_too_high(own_objective, monkeypatch):
    relaxations = Highs.relaxations

    def too_high(*given):
        solve = relaxations(*given)

        def within(*limits):
            answer, basis = solve(*limits)
            return replace(answer, bound=answer.bound and answer.bound + 1e6), basis

        return within

    monkeypatch.setattr(Highs, "relaxations", too_high)
    model = duewindow.build_model(tiny_instance(maintenance__resource=None))
    if own_objective:
        model.objective.deactivate()
        model.own = pyo.Objective(expr=2 * model.cost)
    with pytest.raises(SolverError, match="yet its own"):
        duewindow.solve_model(model)


@pytest.mark.parametrize("machines", [1, 2])
def test_no_configuration_bound_passes_the_optimum(machines):
    """The capacity bound and the path bound have such tests among those of order books."""
    sharp = 0
    for index, instance in enumerate(small_instances(7, 48, (3, 4), machines=machines, curves=())):
        windows = instance.windows.model_copy(
            update={"offset": ("actual", "nominal")[index % 3 > 1]}
        )
        instance = replace(instance, windows=windows)
        poor, optimum = in_file_order(instance), enumerate_best(instance)[1]
        ascent = FrankWolfe.from_plan(
            ConfigurationRelaxation(ConfigurationData(instance), 0.5 * instance.shares_window),
            poor,
            np.random.default_rng(0),
        )
        ascent.ascend(15, lambda: False)
        assert max(ascent.bound, plain_bound(instance)) <= optimum * (1 + 1e-9) + 1e-9
        sharp += 0.9 * optimum < ascent.bound and 1.01 * optimum < cost_of(instance, poor)
    assert sharp > 10


@pytest.mark.parametrize("machines", [1, 2])
def test_no_run_bound_passes_the_optimum(machines):
    sharp = 0
    for instance in family_instances(7, 40, (2, 3), machines=machines, curves=(), scope="machine"):
        poor, optimum = cost_of(instance, in_file_order(instance)), enumerate_best(instance)[1]
        runs = RunGraph(Layouts(instance))
        ascent = RunRelaxation(runs, runs.whole, np.zeros(instance.n))
        # The optimum is below this cutoff, so the runs that it takes must stay.
        ascent.ascend(30, 1.01 * poor + 1, lambda: False)
        assert max(ascent.bound, plain_bound(instance)) <= optimum * (1 + 1e-9) + 1e-9
        sharp += 0.9 * optimum < ascent.bound and 1.01 * optimum < poor
    assert sharp > 8


class Unheard:
    value = "a new feature"


def with_a_new_feature(instance, monkeypatch):
    monkeypatch.setattr("duewindow.models.features.Feature", [*Feature, Unheard])
    vars(instance)["features"] = instance.features | {Unheard}
    return instance


def test_no_bound_covers_a_feature_that_it_does_not_list(monkeypatch):
    instance = with_jobs({"p": 5, "due": 1}, {"p": 3, "due": 1})
    assert grid_of(instance, 99) and plain_bound(instance)
    with_a_new_feature(instance, monkeypatch)
    best = BoundedIncumbent(instance, in_file_order(instance), 0)
    list(islice(by_time(best), 200))
    assert (grid_of(instance, 99), plain_bound(instance), best.bound) == (None, 0, 0)

    plain, worn = (
        Incumbent(with_a_new_feature(Instance.from_dict(tiny(wear=wear)), monkeypatch))
        for wear in (None, NO_RESET)
    )
    for heuristic in (
        ConfigurationHeuristic(plain, Control(), np.random.default_rng(0)),
        RunHeuristic(worn),
    ):
        heuristic.step(0, lambda: False)
        assert heuristic.bound == 0


@pytest.mark.parametrize("method", ["auto", *methods.METHODS])
def test_a_feature_that_no_method_lists_is_named(method, monkeypatch):
    with pytest.raises(InputError, match="no method can solve a new feature"):
        duewindow.solve(with_a_new_feature(tiny_instance(), monkeypatch), method)


def test_auto_searches_for_a_feature_that_the_mip_does_not_list(monkeypatch):
    listed = [
        replace(a, limits=a.limits[:-1]) if a.method == "mip" else a for a in methods.ALGORITHMS
    ]
    monkeypatch.setattr(methods, "ALGORITHMS", listed)
    result = duewindow.solve(with_jobs({"p": 5, "due": 9}, {"p": 3, "due": 1}))
    assert (result.method, result.objective) == ("search", 2)


@pytest.mark.parametrize("due", [1000.3, [0, 1000.3]])
@pytest.mark.parametrize("weight", [1e6, 1e9, 1e12])
def test_no_bound_charges_for_the_rounding_of_a_date(weight, due):
    # The heavy job ends on time, and the others are late by 0.1 and 0.2.
    rows = [(0.3, due, weight), (0.1, 1000.3, 1), (0.1, 1000.3, 1.0001)]
    instance = with_jobs(*({"p": p, "due": d, "weight": w, "release": 1000} for p, d, w in rows))
    best = BoundedIncumbent(instance, in_file_order(instance), 1e-6)
    list(islice(by_time(best), 5000))
    assert 0.3 < best.bound <= 0.30001 + 1e-9 < best.cost


def test_a_job_of_no_length_may_precede_a_stop_that_starts_in_a_pause():
    # Z ends at 8 on A, ahead of its stop. Y is then late by 1 on B.
    instance = with_jobs(
        {"id": "Z", "p": 0, "release": 7, "due": 8},
        {"id": "Y", "p": 2, "due": 1},
        maintenance={"base": 10, "start_between": [5, 5]},
        machines=[{"id": "A", "down": [[3, 8]]}, {"id": "B"}],
    )
    z, y = np.array([0]), np.array([1])
    assert cost_of(instance, (MachinePlan(z, (Stop(1),)), MachinePlan(y, (Stop(1),)))) == 1
    poor = (MachinePlan(y, (Stop(1),)), MachinePlan(z, (Stop(0),)))
    best = BoundedIncumbent(instance, poor, 1e-6)
    list(islice(by_time(best), 1000))
    assert 0.99 < best.bound <= 1 < best.cost
