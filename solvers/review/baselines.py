"""What a plan is measured against: no maintenance, and the order of the file."""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.evaluator import cost_of
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop
from duewindow.solvers.theory.dealing import dealt_in_order
from duewindow.solvers.theory.weights import Weights, match_opposite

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


def _try_every_slot(instance: Instance, order: Ints) -> float:
    maintenance = instance.machines[0].maintenance
    assert maintenance

    def cheapest(slots: range, amounts: Floats) -> tuple[float, int, float]:
        return min(
            (cost_of(instance, (MachinePlan(order, (Stop(m, u),)),)), m, u)
            for m in slots
            for u in amounts.tolist()
        )

    resource = maintenance.resource
    _, slot, _ = cheapest(range(len(order)), resource.grid(8))
    near = range(max(0, slot - 1), min(len(order), slot + 2))
    return min(cheapest(near, resource.grid(256))[0], cost_of(instance, (MachinePlan(order),)))
