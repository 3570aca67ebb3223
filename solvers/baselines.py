"""What a plan is measured against: no maintenance, the order of the file, and a plain bound."""

import heapq
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints, running_total
from duewindow.models.evaluator import cost_of
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop
from duewindow.solvers.resource import StopCosts
from duewindow.solvers.weights import Weights, match_opposite

# Trying every slot with the evaluator takes O(n² log n).
_EVERY_SLOT_UP_TO = 1_000


class Baseline(NamedTuple):
    """`best` says whether no plan of this kind is cheaper, or this is only the best found."""

    cost: float
    best: bool


def without_maintenance(instance: Instance, plan: Plan) -> Baseline:
    """Each machine's jobs in their best order for no maintenance."""
    parts = []
    for machine, part in enumerate(plan):
        weights = Weights.of(instance, machine, len(part.order))
        order, _ = match_opposite(instance.times(machine)[part.order], weights.position)
        parts.append(MachinePlan(part.order[order]))
    return Baseline(cost_of(instance, tuple(parts)), best=len(plan) == 1)


def in_file_order(instance: Instance) -> Baseline:
    """The jobs as listed, with the best maintenance and window for that order."""
    plan = dealt_in_order(instance, np.arange(instance.n))
    maintenance = instance.machines[0].maintenance
    if instance.nominal and len(plan) == 1 and maintenance and instance.n <= _EVERY_SLOT_UP_TO:
        return Baseline(
            _try_every_slot(instance, plan[0].order), best=maintenance.resource.max == 0
        )
    return Baseline(cost_of(instance, plan), best=not (instance.nominal or instance.shares_window))


def plain_bound(instance: Instance) -> float:
    """Every job at its shortest, stops for free, and waiting at the cheapest of the three rates."""
    costs, rule, machines = instance.costs, instance.rule, instance.machines
    shortest = np.full(instance.n, np.inf)
    for index, machine in enumerate(machines):
        times = instance.improved_times(index) if machine.maintenance else instance.times(index)
        np.minimum(shortest, times, out=shortest)
    rate = min(costs.window_start, costs.tardiness, costs.window_size if rule.has_size else np.inf)
    jobs_behind = np.arange(instance.n)[::-1] // len(machines)
    own = rule.own_share * costs.window_start + (1 - rule.own_share) * rate
    return float((np.sort(shortest) * (rate * jobs_behind + own)).sum())


def dealt_in_order(instance: Instance, jobs: Ints) -> Plan:
    return tuple(
        best_stop(instance, machine, order) for machine, order in enumerate(deal(instance, jobs))
    )


def deal(instance: Instance, jobs: Ints) -> list[Ints]:
    """Give each job in turn to the machine that is free first, of those that can run it."""
    count = len(instance.machines)
    if count == 1:
        return [jobs]
    times = [instance.times(machine) for machine in range(count)]
    free = [(0.0, machine) for machine in range(count)]
    orders: list[list[int]] = [[] for _ in range(count)]
    for job in jobs.tolist():
        unable = []
        while times[free[0][1]][job] == np.inf:
            unable.append(heapq.heappop(free))
        clock, machine = free[0]
        orders[machine].append(job)
        heapq.heapreplace(free, (clock + times[machine][job], machine))
        for entry in unable:
            heapq.heappush(free, entry)
    return [np.array(order, dtype=np.int64) for order in orders]


def best_stop(instance: Instance, machine: int, order: Ints) -> MachinePlan:
    """The best maintenance for a fixed order, by the weights of one machine, in O(n)."""
    maintenance = instance.machines[machine].maintenance
    if maintenance is None or len(order) == 0:
        return MachinePlan(order)
    weights = Weights.of(instance, machine, len(order))
    p, improved = instance.times(machine)[order], instance.improved_times(machine)[order]
    job_costs = (
        running_total(weights.position * p)
        + weights.sigma * weights.gap * running_total(p)
        + running_total((weights.position * improved)[::-1])[::-1]
    )
    slots = np.append(0, weights.mid_slots())
    stops = StopCosts(maintenance, weights.gap[0])
    best, purchase = stops.cheapest(slots, weights.gap[slots], job_costs[slots])
    if job_costs[-1] <= purchase.cost:
        return MachinePlan(order)
    return MachinePlan(order, Stop(int(slots[best]), purchase.amount))


def _try_every_slot(instance: Instance, order: Ints) -> float:
    maintenance = instance.machines[0].maintenance
    assert maintenance

    def cheapest(slots: range, amounts: Floats) -> tuple[float, int, float]:
        return min(
            (cost_of(instance, (MachinePlan(order, Stop(m, u)),)), m, u)
            for m in slots
            for u in amounts.tolist()
        )

    resource = maintenance.resource
    _, slot, _ = cheapest(range(len(order)), resource.grid(8))
    near = range(max(0, slot - 1), min(len(order), slot + 2))
    return min(cheapest(near, resource.grid(256))[0], cost_of(instance, (MachinePlan(order),)))
