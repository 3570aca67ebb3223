"""Every plan of a small instance, costed from the definition. The yardstick for the rest.

It tries every split over the machines, every order, every slot and every window whose edges
are 0 or an arrival; the cost bends nowhere else. Amounts of the resource come from a grid.
That is exact where `is_exact` says so. Elsewhere the best plans are polished on ever finer
grids, which gives a feasible cost that is very near the optimum but is no proof.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.errors import InputError
from duewindow.models.features import COUPLING
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop, Stops
from duewindow.models.timing import resource_cost, run_machine

MOST_JOBS = 8
_POLISHED = 12


@dataclass(frozen=True, eq=False)
class Batch:
    """All orders for one choice of job counts and stops: a row for each order."""

    orders: Ints
    cuts: tuple[int, ...]
    stops: tuple[Stops, ...]
    costs: Floats

    def plan(self, row: int) -> Plan:
        return tuple(
            MachinePlan(self.orders[row, first:end], stops)
            for (first, end), stops in zip(pairwise(self.cuts), self.stops, strict=True)
        )


def is_exact(instance: Instance) -> bool:
    """Whether the best amounts must lie on the grid: the cost is straight between its points."""
    resources = [m.maintenance.resource for m in instance.machines if m.maintenance]
    coupled = instance.features & COUPLING
    return all(r.max == 0 or (r.piecewise_linear and not coupled) for r in resources)


def enumerate_best(instance: Instance) -> tuple[Plan, float]:
    """A cheapest plan and its cost."""
    leaders = []
    for batch in batches(instance):
        row = int(batch.costs.argmin())
        leaders.append(Batch(batch.orders[[row]], batch.cuts, batch.stops, batch.costs[[row]]))
    leaders.sort(key=lambda batch: batch.costs[0])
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
    intervals = 1 if is_exact(instance) else 16 // machines
    for inner in combinations_with_replacement(range(n + 1), machines - 1):
        cuts = (0, *inner, n)
        allowed = np.ones(len(every_order), dtype=bool)
        options: list[list[Stops]] = []
        for machine, (first, end) in enumerate(pairwise(cuts)):
            allowed &= np.isfinite(instance.times(machine)[every_order[:, first:end]]).all(axis=1)
            maintenance = instance.machines[machine].maintenance
            amounts = maintenance.resource.grid(intervals).tolist() if maintenance else []
            options.append([(), *((Stop(m, u),) for m in range(end - first) for u in amounts)])
        if allowed.any():
            orders = every_order[allowed]
            for stops in product(*options):
                yield Batch(orders, cuts, stops, _costs(instance, orders, cuts, stops))


def _costs(
    instance: Instance, orders: Ints, cuts: tuple[int, ...], stops: tuple[Stops, ...]
) -> Floats:
    costs = np.zeros(len(orders))
    arrivals = []
    for machine, ((first, end), own) in enumerate(zip(pairwise(cuts), stops, strict=True)):
        arrival, fixed_cost = run_orders(instance, machine, orders[:, first:end], own)
        arrivals.append(arrival)
        costs += fixed_cost
    for group in [np.hstack(arrivals)] if instance.shares_window else arrivals:
        costs += least_window_cost(instance, group)
    return costs


def run_orders(
    instance: Instance, machine: int, orders: Ints, stops: Stops
) -> tuple[Floats, Floats]:
    """Each job's end less its offset, and for each order the cost that q1 and q2 cannot change."""
    times = run_machine(instance, machine, orders, stops)
    offsets = instance.costs.window_start * times.offset.sum(axis=1)
    return times.arrival, offsets + resource_cost(instance, machine, stops)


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
        trials = (
            Batch(
                batch.orders, batch.cuts, stops, _costs(instance, batch.orders, batch.cuts, stops)
            )
            for stops in product(*options)
        )
        best = min(trials, key=lambda trial: trial.costs[0])
        if best.costs[0] < batch.costs[0] * (1 - 1e-13):
            batch = best
        else:
            step /= 4
    return batch
