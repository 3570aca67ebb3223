"""Every plan of a small instance, costed from the definition. The yardstick for the rest.

It tries every split over the machines, every order, every set of slots and every window whose edges
are 0 or an arrival; the cost bends nowhere else. Each order gets its best crashing. Amounts of the
resource come from a grid. That is exact where `is_exact` says so. Elsewhere the best plans are
polished on ever finer grids, which gives a feasible cost that is very near the optimum but is no proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_diag

from duewindow.models.arrays import Floats, Ints
from duewindow.models.errors import InputError, SolverError
from duewindow.models.features import COUPLING, Feature
from duewindow.models.instance import Instance
from duewindow.models.machines import Machine
from duewindow.models.plan import MachinePlan, Plan, Stop, Stops
from duewindow.models.timing import crash_cost, resource_cost, run_machine

MOST_JOBS = 8
_POLISHED = 12


@dataclass(frozen=True, eq=False)
class Batch:
    """All orders for one choice of job counts and stops: a row for each order."""

    orders: Ints
    cuts: tuple[int, ...]
    stops: tuple[Stops, ...]
    costs: Floats
    crash: Floats | None = None

    def machines(self) -> Iterator[tuple[int, Ints, Stops, Floats | None]]:
        """Each machine with its columns of the orders, its stops and its crashing."""
        for machine, (first, end) in enumerate(pairwise(self.cuts)):
            crash = None if self.crash is None else self.crash[:, first:end]
            yield machine, self.orders[:, first:end], self.stops[machine], crash

    def plan(self, row: int) -> Plan:
        return tuple(
            MachinePlan(orders[row], stops, crash=None if crash is None else crash[row])
            for _, orders, stops, crash in self.machines()
        )

    def cheapest(self) -> "Batch":
        row = [int(self.costs.argmin())]
        crash = None if self.crash is None else self.crash[row]
        return Batch(self.orders[row], self.cuts, self.stops, self.costs[row], crash)


def is_exact(instance: Instance) -> bool:
    """Whether the best amounts must lie on the grid: the cost is straight between its points."""
    resources = [m.maintenance.resource for m in instance.machines if m.maintenance]
    coupled = instance.features & COUPLING
    return all(r.max == 0 or (r.piecewise_linear and not coupled) for r in resources)


def enumerate_best(instance: Instance) -> tuple[Plan, float]:
    """A cheapest plan and its cost."""
    leaders = sorted((batch.cheapest() for batch in batches(instance)), key=lambda b: b.costs[0])
    if not is_exact(instance):
        leaders = [_polish(instance, batch) for batch in leaders[:_POLISHED]]
    best = min(leaders, key=lambda batch: batch.costs[0])
    return best.plan(0), float(best.costs[0])


def batches(instance: Instance) -> Iterator[Batch]:
    """Every plan on the grid, with its cost under its best window."""
    n, machines = instance.n, len(instance.machines)
    if n > MOST_JOBS:
        raise InputError(f"enumeration takes at most {MOST_JOBS} jobs, not {n}")
    every_order = np.array(list(permutations(range(n))))
    # With several stops, each point of the grid multiplies the plans many times over.
    finest = 2 if Feature.SEVERAL_STOPS in instance.features else 16 // machines
    intervals = 1 if is_exact(instance) else finest
    for inner in combinations_with_replacement(range(n + 1), machines - 1):
        cuts = (0, *inner, n)
        allowed = np.ones(len(every_order), dtype=bool)
        options = []
        for machine, (first, end) in enumerate(pairwise(cuts)):
            allowed &= np.isfinite(instance.times(machine)[every_order[:, first:end]]).all(axis=1)
            options.append(list(_every_stops(instance.machines[machine], end - first, intervals)))
        if allowed.any():
            orders = every_order[allowed]
            yield from (_batch(instance, orders, cuts, stops) for stops in product(*options))


def _every_stops(machine: Machine, jobs: int, intervals: int) -> Iterator[Stops]:
    grid = machine.maintenance.resource.grid(intervals).tolist() if machine.maintenance else []
    for count in range(machine.most_stops(jobs) + 1):
        for slots, amounts in product(
            combinations(range(jobs), count), product(grid, repeat=count)
        ):
            yield tuple(map(Stop, slots, amounts))


def _batch(
    instance: Instance, orders: Ints, cuts: tuple[int, ...], stops: tuple[Stops, ...]
) -> Batch:
    batch = Batch(orders, cuts, stops, np.empty(0))
    if Feature.CRASHING in instance.features:
        batch = replace(batch, crash=_best_crash(instance, batch))
    return replace(batch, costs=_costs(instance, batch))


def _costs(instance: Instance, batch: Batch) -> Floats:
    arrivals, costs = _run(instance, batch)
    for first, end in pairwise(_window_cuts(instance, batch)):
        costs += least_window_cost(instance, arrivals[:, first:end])
    return costs


def _window_cuts(instance: Instance, batch: Batch) -> tuple[int, ...]:
    """The columns from one cut to the next share a window."""
    return (0, instance.n) if instance.shares_window else batch.cuts


def _run(instance: Instance, batch: Batch) -> tuple[Floats, Floats]:
    arrivals, costs = zip(*(run_orders(instance, *each) for each in batch.machines()), strict=True)
    return np.hstack(arrivals), np.sum(costs, axis=0)


def run_orders(
    instance: Instance, machine: int, orders: Ints, stops: Stops, crash: Floats | None = None
) -> tuple[Floats, Floats]:
    """Each job's end less its offset, and for each order the cost that q1 and q2 cannot change."""
    times = run_machine(instance, machine, orders, stops, crash)
    paid = resource_cost(instance, machine, stops) + crash_cost(instance, orders, crash)
    return times.arrival, instance.costs.window_start * times.offset.sum(axis=1) + paid


def _best_crash(instance: Instance, batch: Batch) -> Floats:
    """All times are straight in the cuts, so it is enough to try each position's cut alone."""
    most = instance.jobs.column("crash")[batch.orders]
    alone = [replace(batch, crash=most * only) for only in np.eye(instance.n)]
    if not instance.features & COUPLING:
        # The arrivals keep their order, so the cost is straight too, and a cut is all or nothing.
        uncut = _costs(instance, batch)
        return most * np.column_stack([_costs(instance, trial) < uncut for trial in alone])
    arrivals, cost = _run(instance, batch)
    moved, costs = zip(*(_run(instance, trial) for trial in alone), strict=True)
    shifts = np.stack(moved, axis=-1) - arrivals[..., None]
    prices = np.column_stack(costs) - cost[:, None]
    return most * _best_shares(instance, _window_cuts(instance, batch), arrivals, shifts, prices)


def _best_shares(
    instance: Instance,
    window_cuts: tuple[int, ...],
    arrivals: Floats,
    shifts: Floats,
    prices: Floats,
) -> Floats:
    """The share of each cut to take, where a whole cut shifts the arrivals and has a price.

    That is a linear program for each order, and all are solved as one. Its variables are the
    shares, each job's earliness and tardiness, and each window's start and size.
    """
    (orders, n), costs, counts = arrivals.shape, instance.costs, np.diff(window_cuts)
    own, none = np.eye(n), np.zeros((n, n))
    window = np.repeat(np.eye(len(counts)), counts, axis=0)
    size = window * instance.rule.has_size
    rest = np.block([[-own, none, window, 0 * size], [none, -own, -window, -size]])
    unit = float(np.abs(arrivals).max()) or 1.0
    blocks = [np.hstack([np.vstack([-shift, shift]) / unit, rest]) for shift in shifts]
    rates = np.repeat([costs.earliness, costs.tardiness], n)
    rates = np.concatenate([rates, costs.window_start * counts, costs.window_size * counts])
    most = np.tile(np.append(np.ones(n), np.full(len(rates), np.inf)), orders)
    limits = np.hstack([arrivals, -arrivals]).ravel() / unit
    solved = milp(
        np.hstack([prices / unit, np.tile(rates, (orders, 1))]).ravel(),
        constraints=LinearConstraint(block_diag(blocks, format="csr"), ub=limits),
        bounds=Bounds(0, most),
    )
    if solved.x is None:
        raise SolverError(f"enumeration could not settle the crashing: {solved.message}")
    return np.asarray(solved.x).reshape(orders, -1)[:, :n].clip(0, 1)


def window_cost(instance: Instance, arrivals: Floats, q1: Floats, q2: Floats) -> Floats:
    """The cost that depends on q1 and q2, with the jobs along the last axis of `arrivals`."""
    price, n = instance.costs, arrivals.shape[-1]
    return np.asarray(
        price.earliness * np.maximum(0, q1[..., None] - arrivals).sum(axis=-1)
        + price.tardiness * np.maximum(0, arrivals - q2[..., None]).sum(axis=-1)
        + n * (price.window_start * q1 + price.window_size * (q2 - q1))
    )


def least_window_cost(instance: Instance, arrivals: Floats) -> Floats:
    edges = np.hstack([np.zeros((len(arrivals), 1)), np.maximum(0, arrivals)])
    q1, q2 = edges[:, :, None], edges[:, None, :]
    costs = window_cost(instance, arrivals[:, None, None, :], q1, q2)
    allowed = q1 <= q2 if instance.rule.has_size else q1 == q2
    return np.asarray(np.where(allowed, costs, np.inf).min(axis=(1, 2)))


def _polish(instance: Instance, batch: Batch) -> Batch:
    """Move the amounts of one plan by ever smaller steps, while that helps."""
    step = 1 / 16
    while step > 1e-9:
        options: list[list[Stops]] = []
        for machine, stops in zip(instance.machines, batch.stops, strict=True):
            most = machine.maintenance.resource.max if machine.maintenance else 0.0
            steps = step * most * np.array([-1, 0, 1])
            near = (
                {Stop(m, amount) for amount in np.clip(u + steps, 0, most).tolist()}
                for m, u in stops
            )
            options.append(list(product(*near)))
        trials = (_batch(instance, batch.orders, batch.cuts, stops) for stops in product(*options))
        best = min(trials, key=lambda trial: trial.costs[0])
        if best.costs[0] < batch.costs[0] * (1 - 1e-13):
            batch = best
        else:
            step /= 4
    return batch
