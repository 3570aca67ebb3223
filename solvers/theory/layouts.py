"""A layout gives each machine its job count and its slots. That leaves one assignment problem."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop
from duewindow.solvers.theory.resource import Purchase, StopCosts
from duewindow.solvers.theory.run_weights import RunWeights, Slots
from duewindow.solvers.theory.weights import match_opposite

Layout = tuple[tuple[int, Slots], ...]


def layout_of(plan: Plan) -> Layout:
    return tuple((len(part.order), tuple(stop.after for stop in part.stops)) for part in plan)


class Assignment(NamedTuple):
    """The best job for each position. No plan with this layout costs less than `bound`.

    `costs` is the problem's matrix or, where a sort was enough, each position's weight.
    """

    jobs: Ints
    bound: float
    costs: Floats


class Layouts:
    """Costs the layouts of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._jobs = instance, np.arange(instance.n)
        self._crashing = Feature.CRASHING in instance.features
        self.alike = _jobs_are_alike(instance)
        self.weights = cache(lambda machine, count: RunWeights(instance, machine, count))
        self.positions = lru_cache(64)(
            lambda k, count, slots: self.weights(k, count).positions(slots)
        )
        self._stop_costs: dict[str, StopCosts] = {}
        self.stop_costs = cache(self._costs_of_stops)

    def _costs_of_stops(self, machine: int) -> StopCosts:
        maintenance = self.instance.machines[machine].maintenance
        assert maintenance
        if (key := repr(maintenance)) not in self._stop_costs:
            heaviest = self.instance.costs.tardiness * self.instance.n or 1.0
            self._stop_costs[key] = StopCosts(maintenance, heaviest)
        return self._stop_costs[key]

    def _unit_costs(self, machine: int, count: int, slots: Slots, jobs: Ints) -> Floats:
        """v = V·θ·f(r), the cost of a unit of p. `jobs` has a row for each position, or one for all."""
        instance, at = self.instance, self.positions(machine, count, slots)
        rates = np.where(at.improved[:, None], instance.rates(machine)[jobs], 1.0)
        factors = rates * instance.ageing(machine, jobs, at.place[:, None])
        return np.asarray(at.weight[:, None] / instance.machines[machine].speed * factors)

    def job_costs(self, machine: int, count: int, slots: Slots, jobs: Ints) -> Floats:
        """v·p, less what crashing gains where its price is below v. Infinite where a job is barred."""
        instance, extra = self.instance, self.instance.jobs.column
        times = instance.times(machine)[jobs]
        able, unit = np.isfinite(times), self._unit_costs(machine, count, slots, jobs)
        times = np.where(able, times, 0.0)
        costs = unit * (times * instance.machines[machine].speed)
        if self._crashing:
            costs += extra("crash")[jobs] * np.minimum(0.0, extra("crash_cost")[jobs] - unit)
        if instance.nominal:
            costs += self.weights(machine, count).on_basic[:, None] * times
        return np.where(able, costs, np.inf)

    def purchases(self, machine: int, count: int, slots: Slots) -> Iterator[Purchase]:
        weights = self.positions(machine, count, slots).stop_weight.tolist()
        for before, slot, weight in zip((0, *slots), slots, weights, strict=False):
            yield self.stop_costs(machine).exact(slot - before, weight)

    def assign(self, layout: Layout) -> Assignment | None:
        """None if some job has no place."""
        stops = sum(b.bound for k, own in enumerate(layout) for b in self.purchases(k, *own))
        if self.alike:
            weights = self._typical_weights(0, layout[0][1], self._jobs)
            jobs, cost = match_opposite(self.instance.times(), weights)
            return Assignment(jobs, cost + stops, weights)
        # It is slow to load, and a million jobs by method `fast` never need it.
        from scipy.optimize import linear_sum_assignment

        matrix = np.vstack([self.job_costs(k, *own, self._jobs) for k, own in enumerate(layout)])
        try:
            jobs = linear_sum_assignment(matrix)[1]
        except ValueError:
            return None
        return Assignment(jobs, float(matrix[self._jobs, jobs].sum()) + stops, matrix)

    def sort(self, machine: int, slots: Slots, jobs: Ints) -> Ints:
        """Lemma 1, which is exact if the jobs are alike."""
        weights = self._typical_weights(machine, slots, jobs)
        return jobs[match_opposite(self.instance.times(machine)[jobs], weights)[0]]

    def _typical_weights(self, machine: int, slots: Slots, jobs: Ints) -> Floats:
        """The cost of a unit of time at each position, with a few of the jobs standing for all."""
        if len(jobs) == 0:
            return np.empty(0)
        costs = self._unit_costs(machine, len(jobs), slots, jobs[:: 1 + len(jobs) // 4]).mean(
            axis=1
        )
        return np.asarray(costs * self.instance.machines[machine].speed)

    def plan(self, layout: Layout, jobs: Ints) -> Plan:
        """The plan that puts these jobs into the positions, in turn."""
        orders = np.split(jobs, np.cumsum([count for count, _ in layout[:-1]], dtype=np.int64))
        return tuple(self.machine_plan(k, orders[k], slots) for k, (_, slots) in enumerate(layout))

    def machine_plan(self, machine: int, order: Ints, slots: Slots) -> MachinePlan:
        """This order with these slots, and the best amounts and crashing for them."""
        amounts = (bought.amount for bought in self.purchases(machine, len(order), slots))
        crash, extra = None, self.instance.jobs.column
        if self._crashing:
            unit = self._unit_costs(machine, len(order), slots, order[:, None])
            crash = extra("crash")[order] * (extra("crash_cost")[order] < unit[:, 0])
        return MachinePlan(order, tuple(map(Stop, slots, amounts)), crash=crash)


def _jobs_are_alike(instance: Instance) -> bool:
    """Whether a job's cost at any position is its p times a weight, so that sorting is enough."""
    unlike = {Feature.MACHINES, Feature.NOMINAL, Feature.CRASHING, Feature.OWN_RATES}
    own = Feature.OWN_AGEING in instance.features
    one_ageing = not own or len(np.unique(instance.jobs.column("ageing"))) == 1
    return one_ageing and not instance.features & unlike
