"""Costs a plan from the definition of the problem. Every reported cost comes from here."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop, Window
from duewindow.models.timing import TimedStop, Timeline, crash_cost, resource_cost, run_machine

STATES = ("early", "on time", "tardy")


class CostParts(NamedTuple):
    """The terms of Z."""

    earliness: float
    tardiness: float
    window_start: float
    window_size: float
    resource: float
    crash: float


@dataclass(frozen=True, eq=False)
class Lane:
    """One machine's jobs against their windows, in running order."""

    order: Ints
    timeline: Timeline
    window: Window
    crash: Floats | None

    @property
    def plan(self) -> MachinePlan:
        stops = tuple(Stop(stop.after, stop.resource) for stop in self.timeline.stops)
        return MachinePlan(self.order, stops, crash=self.crash)

    @property
    def cuts(self) -> Floats:
        """What is cut from each job's p."""
        return np.zeros(len(self.order)) if self.crash is None else self.crash

    @property
    def window_start(self) -> Floats:
        return self.timeline.offset + self.window.q1

    @property
    def window_end(self) -> Floats:
        return self.timeline.offset + self.window.q2

    @property
    def earliness(self) -> Floats:
        return np.maximum(0.0, self.window.q1 - self.timeline.arrival)

    @property
    def tardiness(self) -> Floats:
        return np.maximum(0.0, self.timeline.arrival - self.window.q2)

    @property
    def states(self) -> Ints:
        """Each job's index in STATES. A miss that is only rounding counts as on time."""
        rounding = 1e-9 * self.window.q2
        return 1 - (self.earliness > rounding) + (self.tardiness > rounding)


@dataclass(frozen=True, eq=False)
class Schedule:
    """A plan with all its times and costs."""

    lanes: tuple[Lane, ...]
    costs: CostParts

    @property
    def objective(self) -> float:
        return sum(self.costs)

    @property
    def plan(self) -> Plan:
        """The decisions, with the windows left open."""
        return tuple(lane.plan for lane in self.lanes)

    @property
    def stops(self) -> list[TimedStop]:
        """Those of all machines."""
        return [stop for lane in self.lanes for stop in lane.timeline.stops]


def evaluate(instance: Instance, plan: Plan) -> Schedule:
    """Time and cost a feasible plan."""
    timelines = [
        run_machine(instance, k, part.order, part.stops, part.crash) for k, part in enumerate(plan)
    ]
    lanes = tuple(
        Lane(part.order, timeline, window, part.crash)
        for part, timeline, window in zip(
            plan, timelines, _windows(instance, plan, timelines), strict=True
        )
    )
    price = instance.costs
    costs = CostParts(
        price.earliness * sum(float(lane.earliness.sum()) for lane in lanes),
        price.tardiness * sum(float(lane.tardiness.sum()) for lane in lanes),
        price.window_start * sum(float(lane.window_start.sum()) for lane in lanes),
        price.window_size
        * sum(len(lane.order) * (lane.window.q2 - lane.window.q1) for lane in lanes),
        sum((resource_cost(instance, k, part.stops) for k, part in enumerate(plan)), start=0.0),
        sum(float(crash_cost(instance, part.order, part.crash)) for part in plan),
    )
    return Schedule(lanes, costs)


def cost_of(instance: Instance, plan: Plan) -> float:
    return evaluate(instance, plan).objective


@dataclass
class Incumbent:
    """The cheapest plan that a method has met so far."""

    instance: Instance
    plan: Plan | None = None
    cost: float = np.inf

    def offer(self, plan: Plan | None) -> float:
        """Keep the plan if it is the cheapest. Returns its cost."""
        cost = np.inf if plan is None else cost_of(self.instance, plan)
        if cost < self.cost:
            self.plan, self.cost = plan, cost
        return cost


def _windows(instance: Instance, plan: Plan, timelines: list[Timeline]) -> list[Window]:
    if not instance.shares_window:
        return [
            part.window or best_window(instance, timeline.arrival)
            for part, timeline in zip(plan, timelines, strict=True)
        ]
    given = next((part.window for part in plan if part.window), None)
    arrivals = np.concatenate([timeline.arrival for timeline in timelines])
    return [given or best_window(instance, arrivals)] * len(plan)


def best_window(instance: Instance, arrivals: Floats) -> Window:
    """The earliest of the cheapest windows for jobs with these arrivals."""
    places = np.concatenate([[0.0], np.maximum(0.0, np.sort(arrivals))])
    first, last = edge_ranks(instance, len(arrivals))
    return Window(float(places[first]), float(places[last]))


def edge_ranks(instance: Instance, n: int) -> tuple[int, int]:
    """How many of n arrivals q1 and q2 should each pass.

    The cost is convex in each edge and bends only at arrivals. So each edge moves right,
    from 0, until that no longer lowers the cost.
    """
    price, inside = instance.costs, instance.costs.window_size * n

    def left_behind(passed: int) -> float:
        return price.earliness * passed + price.window_start * n

    def still_ahead(passed: int) -> float:
        return price.tardiness * (n - passed)

    def move_until(no_gain: Callable[[int], bool]) -> int:
        return bisect_left(range(n + 1), True, key=no_gain)

    if instance.rule.has_size:
        first = move_until(lambda passed: left_behind(passed) >= inside)
        last = move_until(lambda passed: inside >= still_ahead(passed))
        if first <= last:
            return first, last
    # The edges would cross, so they move as one.
    date = move_until(lambda passed: left_behind(passed) >= still_ahead(passed))
    return date, date
