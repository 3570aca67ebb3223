"""What a plan is measured against: no maintenance, the order of the file, and the due dates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.evaluator import cost_of
from duewindow.models.features import COUPLING, FAMILY, IN_THE_PAPER, ORDERS, Feature
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop
from duewindow.solvers.theory.dealing import dealt_in_order
from duewindow.solvers.theory.dispatching import by_due_date
from duewindow.solvers.theory.layouts import Layouts

# Trying every slot with the evaluator takes O(n² log n).
_EVERY_SLOT_UP_TO = 1_000
_ASSIGNED_UP_TO = 600


class Baseline(NamedTuple):
    """`best` says whether no plan of this kind is cheaper, or this is only the best found."""

    cost: float
    best: bool


def without_maintenance(instance: Instance, plan: Plan) -> Baseline:
    """Each machine's jobs in their best order for no maintenance; in an order book, as they are."""
    if instance.features & ORDERS:
        return Baseline(cost_of(instance, tuple(replace(part, stops=()) for part in plan)), True)
    never_stopping = tuple(replace(machine, maintenance=None) for machine in instance.machines)
    parts, layouts = [], Layouts(replace(instance, machines=never_stopping))
    # Only wear and crashing can make a sort fall short of an assignment.
    sorting = layouts.alike or not instance.features & (FAMILY - {Feature.SEVERAL_STOPS})
    if len(plan) == 1 and not sorting and instance.n <= _ASSIGNED_UP_TO:
        found = layouts.assign(layout := ((instance.n, ()),))
        assert found
        return Baseline(
            cost_of(instance, layouts.plan(layout, found.jobs)), not layouts.instance.nominal
        )
    for machine, part in enumerate(plan):
        parts.append(layouts.machine_plan(machine, layouts.sort(machine, (), part.order), ()))
    return Baseline(cost_of(instance, tuple(parts)), best=sorting and len(plan) == 1)


def in_file_order(instance: Instance) -> Baseline:
    """The jobs as listed, with the best maintenance, crashing and window for that order."""
    plan, best = dealt_in_order(instance, np.arange(instance.n))
    if instance.features - IN_THE_PAPER == {Feature.NOMINAL} and instance.n <= _EVERY_SLOT_UP_TO:
        exact = Feature.RESOURCE not in instance.features
        return Baseline(_try_every_slot(instance, plan[0].order), exact)
    unsure = COUPLING | ({Feature.CRASHING} if instance.features & ORDERS else set())
    return Baseline(cost_of(instance, plan), best and not instance.features & unsure)


def file_order(instance: Instance) -> Plan:
    return dealt_in_order(instance, np.arange(instance.n))[0]


def earliest_due_first(instance: Instance) -> Plan:
    """A free machine takes the released job that is due first. Quoted jobs follow, shortest first."""
    return dealt_in_order(instance, by_due_date(instance))[0]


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
