"""Promised jobs in whole steps of time and whole units of cost.

The machines' times are laid end to end, so that one path is a plan for them all. Each machine has a
lane of points, with a step of its own, and a second lane for the time after its stop. If all machines
are identical, the lanes of one stand for all.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop
from duewindow.models.translation import earliest_starts
from duewindow.solvers.bounds.paths import COVERS
from duewindow.solvers.compiled import helper
from duewindow.solvers.theory.problem_data import Records, fields

MOST_NODES, _MOST_MOVES = 12_000_000, 2**16 - 1
# Below so many units a cost rounds to the right whole number, and sums are exact, so ties are ties.
_EXACT = 2.0**44
# One way forward: a `task` that takes `length` points, between the points `release` and `deadline`. The
# task is a job's rank, or the number of jobs for a step of waiting, a stop or the way to the next machine.
# Those last two `cross` into their `lane`.
MOVE = fields("opens closes early tardy", "length release deadline task lane cross")
# `origin` is the point of time 0, and the lane is the `second` of its machine if it follows the stop.
LANE = fields("step", "origin first last machine second")


@dataclass(frozen=True)
class TimeGrid:
    """The tasks are the jobs in the order `ranked`. One path stands for so many identical `copies`.

    A cost of 1 here is `unit` in the instance. The grid is `exact` if no cost has to be rounded.
    """

    instance: Instance
    moves: Records
    lanes: Records
    ranked: Ints
    copies: int
    unit: float
    exact: bool

    @property
    def horizon(self) -> int:
        return int(self.lanes["last"][-1])

    @property
    def room(self) -> float:
        """Its share of the limits on memory. On unlike machines a large network gains little."""
        return 0.4 if self.lanes["machine"][-1] else 1.0

    @property
    def size(self) -> int:
        """The nodes, before any is dropped."""
        moves = self.moves
        return int((moves["deadline"] - moves["release"] - moves["length"] + 1).clip(0).sum())

    def ends(self, nodes: Records, sooner: Ints | int = 0) -> Floats:
        """In the instance's time, less so many steps."""
        lanes = self.lanes[self.moves["lane"][nodes["move"]]]
        return np.asarray((nodes["end"] - sooner - lanes["origin"]) * lanes["step"])

    def starts(self, nodes: Records) -> Floats:
        return self.ends(nodes, self.moves["length"][nodes["move"]])

    def stop_times(self, nodes: Records) -> Floats:
        """When each machine starts its first job after a stop, on this path."""
        lanes = self.lanes[self.moves["lane"][nodes["move"]]]
        times, after = np.full(self.lanes["machine"][-1] + 1, np.inf), lanes["second"] > 0
        np.minimum.at(times, lanes["machine"][after], self.starts(nodes)[after])
        return times.repeat(self.copies)

    def plan(self, nodes: Records) -> Plan:
        """Of one node for each job. Among identical machines, each takes the last to get ready in time."""
        machines, moves = self.instance.machines, self.moves[nodes["move"]]
        free, orders = np.zeros(len(machines), int), [(list[int](), list[int]()) for _ in machines]
        starts, ways_in = nodes["end"] - moves["length"], self.moves[self.moves["cross"] > 0]
        for at in np.argsort(starts).tolist():
            lane = self.lanes[index := moves["lane"][at]]
            ready = free[lane["machine"] : lane["machine"] + self.copies]
            if lane["second"]:
                resumes = (
                    np.maximum(ready, ways_in["release"][index - 1]) + ways_in["length"][index - 1]
                )
                ready = np.where(ready < lane["first"], resumes, ready)
            k = lane["machine"] + np.where(ready <= starts[at], ready, -1).argmax()
            free[k] = nodes["end"][at]
            orders[k][lane["second"]].append(self.ranked[nodes["task"][at]])
        return tuple(
            MachinePlan(
                np.array(before + after, np.int64),
                (Stop(len(before)),) * bool(machine.booking or after),
            )
            for machine, (before, after) in zip(machines, orders, strict=True)
        )


def grid_of(instance: Instance, cost: float) -> TimeGrid | None:
    """None if the instance has no grid, or none that fits in memory. `cost` is that of any plan."""
    if not _is_covered(instance):
        return None
    m, (early, tardy) = len(instance.machines), instance.prices
    copies = 1 if any(instance.twins()) else m
    times = [_times(instance, k) for k in range(m)]
    horizons, idle_from = _horizons(instance, times)
    # A date past the horizon is never missed.
    opens, closes = instance.jobs.column("due_from") * (early > 0), instance.jobs.column("due_to")
    closes = np.where(closes > horizons.max(), np.inf, closes)
    dates = np.append(opens, closes[closes < np.inf])
    lanes = _lanes(instance, times[: m // copies], horizons, dates)
    if lanes is None:
        return None
    prices = np.append(early, tardy)
    price = common_unit(prices, prices[prices > 0].min() * 1e-4)
    tick = common_unit(np.append(lanes["step"], dates), lanes["step"].min() * 1e-4)
    unit = (price or 0.0) * (tick or 0.0)
    exact = max(cost, prices.max() * horizons.max()) < unit * _EXACT
    unit = unit if exact else (cost or 1.0) / _EXACT

    ranked, moves = np.lexsort((instance.shortest_times(), instance.jobs.column("due_to"))), []
    for index, (step, origin, first, last, k, second) in enumerate(lanes.tolist()):
        able = np.flatnonzero(np.isfinite(times[k][second][ranked]))
        jobs, own = ranked[able], np.zeros(len(able) + 1 + bool(index), MOVE)
        own["task"], own["lane"], own["length"], own["deadline"] = instance.n, index, 1, last
        work = own[: len(able)]
        work["task"], work["length"] = able, (times[k][second][jobs] / step).round()
        release = np.floor(_snapped(earliest_starts(instance, k)[jobs] / step))
        work["release"] = np.maximum(first, origin + release)
        # At a high enough price, even the rounding of a date would cost more than the true plan does.
        work["opens"], work["closes"] = origin + opens[jobs] / step, origin + closes[jobs] / step
        work["opens"] = np.minimum(work["opens"], _snapped(work["opens"]))
        work["closes"] = np.maximum(work["closes"], _snapped(work["closes"]))
        work["early"], work["tardy"] = early[jobs] * step / unit, tardy[jobs] * step / unit
        own["release"][len(able)] = first + int(idle_from / step + 1e-6)
        if index:
            # A stop may start at any point of its booking, but a machine is left only at its end.
            booking = instance.machines[k].booking or (0.0, np.inf)
            begins = lanes["origin"][index - 1] + round(max(0.0, booking[0]) / step)
            length = first - begins if second else 1
            own[-1] = (0, 0, 0, 0, length, first - length, first + length - 1, instance.n, index, 1)
        moves.append(own)
    grid = TimeGrid(instance, np.concatenate(moves), lanes, ranked, copies, unit, bool(exact))
    return grid if len(grid.moves) < _MOST_MOVES and grid.size <= MOST_NODES * grid.room else None


def _snapped(points: Floats) -> Floats:
    """Those that are whole but for rounding become whole."""
    return np.where(np.isclose(points, points.round(), 1e-11, 0), points.round(), points)


def _is_covered(instance: Instance) -> bool:
    stops = [machine.maintenance for machine in instance.machines if machine.maintenance]
    early, tardy = instance.prices
    # A path waits for the end of its lane, so it cannot tell if a machine that may not wait has done so.
    could_cheat = early.any() and not instance.idle and (len(instance.machines) > 1 or stops)
    return bool(
        instance.features <= COVERS
        and instance.n < min(_MOST_MOVES, MOST_NODES / len(instance.machines))
        and not (instance.jobs.quoted.any() or could_cheat)
        and (early.any() or tardy.any())
        and not any(stop.sigma or stop.resource.reduction(0.0) for stop in stops)
        and all(_times(instance, k).all() for k in range(len(instance.machines)))
    )


def _times(instance: Instance, k: int) -> Floats:
    """The jobs' times, with a second row for after the stop if that is booked or can pay."""
    machine, before = instance.machines[k], instance.times(k)
    stops = machine.booking or (machine.maintenance and (instance.improved_times(k) < before).any())
    return np.array([before, instance.improved_times(k)] if stops else [before])


def _horizons(instance: Instance, times: list[Floats]) -> tuple[Floats, float]:
    """The times by which some best plan ends each machine's jobs, and before which it never waits."""
    column, machines, m = instance.jobs.column, instance.machines, len(times)
    opens = column("due_from") * (instance.prices[0] > 0) * instance.idle
    # Nothing has to wait past the releases, the openings of the windows and those of the bookings.
    booked = [machine.booking[0] for machine in machines if machine.booking]
    # One machine that may not wait gets no room for it, which would only weaken the bound.
    release = [earliest_starts(instance, k).max() for k in range(m)] * (instance.idle or m > 1)
    waits = max(0.0, opens.max(), *release, *booked)
    waits += max(_stop_length(instance, k) * (len(times[k]) - 1) for k in range(m))
    longest = np.array([own.max(axis=0) for own in times])
    work, p = longest.sum(axis=1, where=longest < np.inf), longest.max(axis=0)
    if p.max() == np.inf:
        return waits + work, 0.0
    # A job that started after an even share of the others could move to another machine. Likewise,
    # with no reason to wait, none of several identical machines ends more than one job before another.
    idle_from = 0.0 if waits or any(instance.twins()) else (p.sum() - (m - 1) * p.max()) / m
    return waits + np.minimum(work, (p.sum() - p.max()) / m + p.max()), max(0.0, idle_from)


def _stop_length(instance: Instance, k: int) -> float:
    stop = instance.machines[k].maintenance
    return stop.base if stop else 0.0


def _lanes(instance: Instance, times: list[Floats], horizons: Floats, dates: Floats) -> Records:
    """None if some machine's times have no step in common."""
    lanes, point, release = [], 0, np.maximum(0.0, instance.jobs.column("release"))
    for k, own in enumerate(times):
        able, stops, horizon = np.isfinite(own[0]), len(own) > 1, horizons[k]
        first, last = instance.machines[k].booking or (0.0, np.inf)
        first, last, base = max(0.0, first), min(last, horizon), _stop_length(instance, k) * stops
        # Where earliness is free, nothing starts later than it must, so no date need be on the grid.
        marks = [own[:, able].ravel(), release[able], [first, base]]
        marks += [dates, [last * (last < horizon)]] * bool(instance.prices[0].any())
        finest = horizon * max(1, able.sum()) / MOST_NODES / 2
        values = np.concatenate(marks)
        if not (step := common_unit(values, finest) if values.any() else horizon or 1.0):
            return None
        origin, point = point, point + int(last / step + 1e-6) + 1
        lanes.append((step, origin, origin, point - 1, k, 0))
        if stops:
            origin = point - round((first + base) / step)
            lanes.append((step, origin, point, origin + int((horizon + base) / step + 1e-6), k, 1))
            point = lanes[-1][3] + 1
    return np.array(lanes, LANE)


def common_unit(values: Floats, finest: float) -> float | None:
    """The largest unit of which all values are whole multiples but for rounding, if not too fine."""
    sizes = np.unique(np.abs(values[values != 0]))
    smallest, parts = float(sizes[0]), 1
    most_parts = int(smallest / finest) if finest else 1
    for ratio in (sizes / smallest).tolist() if most_parts else ():
        near = Fraction(ratio).limit_denominator(most_parts)
        parts = math.lcm(parts, near.denominator)
        if parts > most_parts or abs(near - ratio) > 1e-14 * ratio:
            return None
    return smallest / parts if most_parts else None


@helper
def cost_at(move: Records, end: int) -> float:
    cost = move.early * max(0.0, move.opens - end) + move.tardy * max(0.0, end - move.closes)
    return float(np.rint(cost))
