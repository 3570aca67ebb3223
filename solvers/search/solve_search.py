"""The rounds of the search: one task anneals, and a second raises the bound.

Rounds are measured in counted work and not by the clock, and the tasks meet only between them. So one
seed takes the same path on one core as on two, and the time limit decides only how far it gets.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from duewindow.models.errors import Note
from duewindow.models.features import FAMILY, ORDERS
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan
from duewindow.solvers.bounds.capacity.capacity_bound import CapacityBound
from duewindow.solvers.bounds.incumbent import BoundedIncumbent
from duewindow.solvers.bounds.paths.arc_network import ArcNetwork
from duewindow.solvers.bounds.paths.implicit_network import ImplicitNetwork
from duewindow.solvers.bounds.paths.time_grid import grid_of
from duewindow.solvers.bounds.plain import plain_bound
from duewindow.solvers.bounds.relaxed_shop import RELAXED, relaxed_shop
from duewindow.solvers.compiled.first_run import compiling, on_two_cores
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.exact.fast import solve_fast
from duewindow.solvers.search.annealing import Annealer
from duewindow.solvers.search.block_descent import improving_orders, suits_block_descent
from duewindow.solvers.search.bounding import ByWeights, SearchState, by_time
from duewindow.solvers.search.bundles import Bundles
from duewindow.solvers.search.common_date import CommonDateAnnealer, has_common_date
from duewindow.solvers.search.restarts import Restarts, first_plans
from duewindow.solvers.theory.dispatching import WINDOW_UP_TO

# A round's work: the first, its growth, and the most.
_FIRST_ROUND, _GROWTH, _LONGEST_ROUND = 0.008, 1.2, 0.2
# Bundles get work for this share of the time limit, up to the most, or until they are this close.
_FOR_BUNDLES, _MOST_FOR_BUNDLES, _BUNDLED_GAP = 0.05, 15.0, 0.004


@dataclass
class _Worker:
    """A task that goes on from round to round. What it overdraws is taken from the next."""

    steps: Iterator[float]
    credit: float = 0.0

    def run(self, work: float, control: Control) -> None:
        self.credit += work
        while self.credit > 0 and not control.expired:
            self.credit -= next(self.steps)


def solve_search(
    instance: Instance,
    control: Control,
    gap: float,
    seed: int,
    start: Plan | None = None,
    work: float = math.inf,
) -> Outcome:
    """Search until the gap is closed, time is up, or each task has done so many seconds of `work`."""
    state = SearchState(instance, gap)
    state.offer(start)
    prepare = _for_order_book if instance.features & ORDERS else _for_weights
    restarts, bounding = prepare(state, control, seed)
    first = _Worker(restarts[0].steps() if restarts else repeat(math.inf))
    second, round_ = _Worker(bounding or repeat(math.inf)), max(_FIRST_ROUND, state.first_step)
    with ThreadPoolExecutor(1) as pool:
        while (restarts or bounding) and work > 0 and not (state.settled or control.expired):
            beside = pool.submit(second.run, round_, control)
            if control.threads == 1:
                beside.result()
            first.run(round_, control)
            beside.result()
            state.offer(state.found)
            for own in restarts:
                own.meet(state)
            state.relaxed, state.found, state.suggested = None, None, []
            work, round_ = work - round_, min(round_ * _GROWTH, _LONGEST_ROUND)
            left = 1 - state.bound / state.cost if state.cost else 0.0
            done = control.elapsed / (control.time_limit or 1)
            rest = f", {control.remaining:.0f} s left" * (control.remaining < math.inf)
            control.report(f"Searching: cost {state.cost:,.8g}, gap {left:.2%}{rest}", done)
    if instance.n <= WINDOW_UP_TO:
        state.offer(state.schedule.plan, or_equal=True)
    plan = state.schedule.timed_plan if instance.idle else state.schedule.plan
    return Outcome(plan, state.bound, {"seed": seed})


_Tasks = tuple[list[Restarts], Iterator[float] | None]


def _for_order_book(state: SearchState, control: Control, seed: int) -> _Tasks:
    for plan in first_plans(state, control):
        state.offer(plan)
    state.raise_bound(plain_bound(state.instance))
    restarts = [Restarts(state, [seed, task]) for task in range(2)]
    # The time buckets are laid out from the incumbent, so the bound waits one round for a better plan.
    # When the bound can rise no further, the second task anneals too.
    return restarts, chain([_FIRST_ROUND], by_time(state), restarts[1].steps())


def _for_weights(state: SearchState, control: Control, seed: int) -> _Tasks:
    instance, bounding = state.instance, ByWeights(state, control, seed)
    state.raise_bound(plain_bound(instance))
    can_anneal, can_bound = bounding.heuristic.can_anneal, bounding.heuristic.can_bound
    bundled = not (can_anneal or instance.features & FAMILY) and Bundles.applies(instance)
    if bundled and not (state.settled or control.expired):
        bundles, gap = Bundles(instance), max(_BUNDLED_GAP, state.tolerance.asked)
        work = min(_FOR_BUNDLES * control.time_limit, _MOST_FOR_BUNDLES)
        part = control.part(control.remaining / 3, quiet=True)
        small = solve_search(bundles.instance, part, gap, seed, work=work)
        state.offer(small.plan and bundles.unpacked(small.plan))
    if not can_bound:
        control.note("too large for the Lagrangian bound, so the bound is weak")
    if not (can_anneal or can_bound or bundled):
        control.note("too large to search: the plan is a list schedule, longest job first")
    restarts = [Restarts(state, [seed])] if can_anneal else []
    return restarts, bounding.steps() if can_anneal or can_bound else None


def _in_order(toy: Instance) -> Plan:
    return (MachinePlan(np.arange(toy.n)),)


def _run_weights(toy: Instance) -> None:
    next(ByWeights(SearchState(toy, 0.0), Control(), 0).steps())


def _run_paths(toy: Instance) -> None:
    grid = grid_of(toy, 1.0)
    assert grid
    implicit, multipliers = ImplicitNetwork(grid, 1e9), np.zeros(toy.n + 1)
    implicit.shortest(multipliers)
    implicit.prune(multipliers, 1e9)

    def steps() -> Iterator[int]:
        network = yield from ArcNetwork.listed(implicit, 1e9)
        assert network
        network.with_one_run_of(0).shortest(multipliers)
        network.shortest(multipliers)
        network.prune(multipliers, 1e9)

    list(steps())


_PROMISED = {"jobs": [{"p": 1, "due": 1}, {"p": 2, "due": 1}], "maintenance": None}
_for_annealing = compiling(lambda toy: next(Annealer(toy).cool(_in_order(toy), 1.0, 1e-5, 0)))
_for_one_date = compiling(lambda toy: next(CommonDateAnnealer(toy).cool(1e-5, 0)), **_PROMISED)
_for_setups = compiling(
    lambda toy: next(improving_orders(toy, _in_order(toy), 0)),
    jobs=[{"p": 1, "due": 1, "setup": 1}] * 8,
    maintenance=None,
)
_for_fast = solve_fast.warm_up
_for_configurations = compiling(_run_weights, machines=2)
_for_runs = compiling(_run_weights, machines=2, wear={"ageing": 0.5})
_for_capacity = compiling(
    lambda toy: next(CapacityBound(BoundedIncumbent(toy, _in_order(toy), 0.0)).raise_bound()),
    idle=True,
)
_for_paths = compiling(_run_paths, **_PROMISED)


def warm_up(instance: Instance, note: Note) -> None:
    """Compile the kernels that this instance needs: the annealing's here, and the others beside."""
    if instance.features & ORDERS:
        bounded = relaxed_shop(instance).instance if instance.features & RELAXED else instance
        others = ["_for_capacity"] + ["_for_paths"] * bool(grid_of(bounded, 0.0))
        others += ["_for_setups"] * suits_block_descent(instance)
        others += ["_for_one_date"] * has_common_date(instance)
    else:
        family = instance.features & FAMILY
        others = ["_for_runs"] if family else ["_for_fast", "_for_configurations"]
    on_two_cores([_for_annealing], [f"{__name__}:{name}" for name in others], note)
