"""The path bound on unlike machines and with stops: each stage alone, against enumeration."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest

from duewindow import Instance
from duewindow.benchmarks.generators import generate
from duewindow.benchmarks.speed.measure import Case
from duewindow.models.evaluator import cost_of
from duewindow.models.features import Feature
from duewindow.models.plan import MachinePlan
from duewindow.models.translation import tightened
from duewindow.solvers.bounds.capacity.capacity_bound import CapacityBound
from duewindow.solvers.bounds.capacity.capacity_relaxation import CapacityRelaxation, JobModes
from duewindow.solvers.bounds.incumbent import BoundedIncumbent
from duewindow.solvers.bounds.paths.arc_network import ArcNetwork
from duewindow.solvers.bounds.paths.implicit_network import ImplicitNetwork
from duewindow.solvers.bounds.paths.path_ascent import PathAscent
from duewindow.solvers.bounds.paths.path_bound import PathBound
from duewindow.solvers.bounds.paths.path_tree import PathTree
from duewindow.solvers.bounds.paths.time_grid import grid_of
from duewindow.solvers.control import Control
from duewindow.solvers.enumeration import enumerate_best
from duewindow.solvers.search.bounding import by_time
from duewindow.solvers.search.solve_search import solve_search
from duewindow.solvers.theory.dispatching import by_due_date, dispatched
from support import searched, slow

LATE = {"earliness": 0, "tardiness": 1}


def small_shop(random, n, count):
    def pick(*options):
        return options[random.integers(len(options))]

    def stop():
        first = pick(0, 1, 3, 6, 30)
        booked = {"start_between": [first, first + pick(0, 1, 2.5, 9)]}
        return pick(None, {"base": pick(1, 2)}, *[{"base": pick(1, 3)} | booked] * 2)

    alike, common, ids = pick(True, False, False), stop(), "ABC"[:count]
    machines = [
        {
            "id": k,
            "speed": 1 if alike else pick(1, 1, 2, 0.8),
            "maintenance": common if alike else stop(),
        }
        for k in ids
    ]
    early, released, odd, jobs = pick(0, 0, 1), pick(0, 1), pick(0, 0, np.pi / 10), []
    for number in range(n):
        p, due = pick(1, 2, 2, 3, 5), int(random.integers(-2, 9))
        able = ids if alike else pick(ids, ids, ids[:1], ids[1:] or ids)
        jobs.append(
            {"id": str(number), "p": {k: p if alike else pick(p, p, 4) for k in able}}
            | {"due": [due - pick(0, 2) * early, due + odd * (not early)], "theta": pick(1, 0.5)}
            | {"release": released * pick(0, 0, 1, 4), "earliness": early * pick(0, 1, 3)}
            | {"weight": pick(0, 1, 1, 2, 3 + odd)}
        )
    if not alike and "A" in jobs[0]["p"] and pick(True, False, False, False):
        machines[0]["first"] = ["0"]
    return Instance.from_dict({"jobs": jobs, "costs": LATE, "machines": machines})


def in_stages(best, grid):
    return PathBound(best, grid, np.zeros(best.instance.n)).raise_bound()


def by_branching(best, grid):
    """With no ascent before, which would leave so small an instance nothing to branch on."""
    ascent, implicit = (
        PathAscent(best, grid, np.zeros(best.instance.n)),
        ImplicitNetwork(grid, 1e99),
    )
    root = yield from ArcNetwork.listed(implicit, ascent.prune(implicit))
    yield from PathTree(ascent, root).raise_bound()


@pytest.mark.parametrize(
    ("machines", "count", "sizes"),
    [
        (1, 20, (3, 4)),
        (2, 16, (3,)),
        slow(1, 150, (1, 3, 4)),
        slow(2, 120, (2, 3, 4)),
        slow(3, 40, (3, 4)),
    ],
)
def test_each_stage_ends_at_the_optimum(machines, count, sizes):
    random, seen = np.random.default_rng(count), Counter()
    for index in range(count):
        instance = small_shop(random, sizes[index % len(sizes)], machines)
        poor, (plan, optimum) = (
            dispatched(instance, np.arange(instance.n)),
            enumerate_best(instance),
        )
        for stage in (in_stages, by_branching):
            best = BoundedIncumbent(instance, poor, 1e-9)
            if not (grid := grid_of(instance, best.cost)):
                continue
            could_fail = best.cost > optimum * 1.001
            list(islice(stage(best, grid), 20_000))
            assert best.bound <= optimum * (1 + 1e-12) + 1e-12
            if Feature.FIRST in instance.features:
                continue
            if could_fail:
                assert cost_of(instance, best.found) == pytest.approx(optimum)
                assert best.tolerance.closed(best.bound + 1e-12, optimum)
            mid = any(part.stop and 0 < part.stop.after < len(part.order) for part in plan)
            seen.update(poor=could_fail, mid=could_fail and mid, rounded=not grid.exact)
    # So few jobs on three machines leave none with a job on each side of its stop.
    assert min(seen["poor"], seen["rounded"], seen["mid"] if machines < 3 else count) >= count / 10


def test_no_job_starts_before_the_first_jobs_of_its_machine_are_done():
    jobs = [{"p": p, "due": due} for p, due in ((10, 100), (2, 100), (5, 5), (5, 5), (5, 5))]
    machines = [{"id": "A", "first": ["1"]}, {"id": "B", "first": ["2"]}]
    instance = tightened(Instance.from_dict({"jobs": jobs, "costs": LATE, "machines": machines}))
    # The others end at 7 and 12 on B, and at 15 on A. That is late by 19 in all.
    all_on_a = (MachinePlan(np.array([0, 2, 3, 4])), MachinePlan(np.array([1])))
    paths, capacity = (BoundedIncumbent(instance, all_on_a, 1e-9) for _ in range(2))
    list(in_stages(paths, grid_of(instance, paths.cost)))
    list(islice(CapacityBound(capacity).raise_bound(), 2000))
    assert 18 < capacity.bound <= paths.bound == 19


@pytest.mark.parametrize("seeds", [range(30), slow(range(30, 300))])
def test_first_jobs_never_lift_a_bound_past_the_optimum(seeds):
    sharp = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        data = small_shop(random, 4, 1 + seed % 2).to_dict()
        able = [
            job["id"] for job in data["jobs"] if not isinstance(job["p"], dict) or "A" in job["p"]
        ]
        data["machines"][0]["first"] = able[: 1 + seed % 3 // 2]
        if not seed % 5:
            data |= {"idle": False, "maintenance": None}
            data["jobs"] = [job | {"release": 0} for job in data["jobs"]]
            data["machines"] = [own | {"maintenance": None} for own in data["machines"]]
        instance = tightened(Instance.from_dict(data))
        best = BoundedIncumbent(instance, dispatched(instance, np.arange(4)), 1e-6)
        optimum = enumerate_best(instance)[1]
        list(islice(by_time(best), 400))
        assert best.bound <= optimum * (1 + 1e-9) + 1e-9, seed
        sharp += 0.99 * optimum < best.bound and optimum * 1.001 < best.cost
    assert sharp > len(seeds) / 5


def thirty_jobs(seed, **keys):
    rows = np.random.default_rng(seed).integers([10, 60, 1], [60, 330, 4], (30, 3)).tolist()
    jobs = [{"p": p, "due": due, "weight": weight} for p, due, weight in rows]
    return Instance.from_dict({"jobs": jobs, "costs": LATE} | keys)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"machines": [{"id": str(speed), "speed": speed} for speed in (0.95, 1, 1.05)]},
        {"machines": 3, "maintenance": {"base": 50, "start_between": [80, 200]}},
    ],
)
def test_thirty_jobs_on_three_machines_are_proved(keys):
    result = searched(thirty_jobs(1, **keys), 10)
    assert result.status == "optimal" and result.objective > 0


@pytest.mark.slow
def test_the_capacity_bound_leaves_zero_where_jobs_can_change_machines():
    instance = generate("shop_list", 200, 0, machines=3)
    result = searched(instance, 0.2)
    best = BoundedIncumbent(instance, dispatched(instance, by_due_date(instance)), 1e-6)
    list(islice(CapacityBound(best).raise_bound(), 700))
    assert 0.75 * result.objective < best.bound < result.objective


def test_the_capacity_bound_sees_short_backlogs_early():
    # Each day six jobs come at once and are due at once. They end after 10, 20, … 60, which is 210 in all.
    jobs = [{"p": 10, "release": at, "due": at} for at in range(0, 12_000, 120) for _ in range(6)]
    instance = Instance.from_dict({"jobs": jobs, "costs": LATE})
    best = BoundedIncumbent(instance, dispatched(instance, np.arange(600)), 1e-6)
    list(islice(CapacityBound(best).raise_bound(), 90))
    assert 0.6 * 21_000 < best.bound <= best.cost == 21_000


@pytest.mark.slow
def test_the_waits_of_a_plan_with_setups_do_not_leave_the_bound_at_zero():
    instance = Case("search", 2000, "20 families", machines=5).instance()
    assert solve_search(instance, Control(), 1e-6, 0, work=3).bound > 0


def test_the_capacity_bound_counts_the_wait_for_the_first_release():
    # Nothing can start before 20, and every order costs the same: the jobs end at 30, 40 and so on.
    jobs = [{"p": 10, "release": 20, "due": 0}] * 60 + [{"p": 10, "release": 0, "due": 9e3}]
    instance = Instance.from_dict({"jobs": jobs, "costs": LATE})
    edges, data = np.arange(65) * 10.0, JobModes(instance)
    relaxation = CapacityRelaxation(data, data.whole_ranges, edges)
    # A unit of time costs as much as there are jobs to delay. Before 20 only one job can use it.
    flat = np.append(np.clip(61.0 - np.arange(65), 0, 59), np.zeros(65 + 2 * 61))
    before, after = (
        relaxation.solve(own).bound for own in (flat, relaxation.with_a_free_start(flat))
    )
    optimum = sum(range(30, 630, 10))
    assert after == pytest.approx(optimum) and before == pytest.approx(optimum - 2 * 590, abs=1)
