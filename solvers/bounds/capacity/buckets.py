"""The time buckets, and how a step of the multipliers spreads over them."""

import math

import numpy as np

from duewindow.models.arrays import Floats, Ints, running_total
from duewindow.models.evaluator import Schedule
from duewindow.models.instance import Instance
from duewindow.solvers.compiled import inner_kernel

# A step grows with this power of the time that it spans.
_BY_LENGTH = 0.6


class TimeBuckets:
    """Buckets are short where a plan is busy, so long gaps and the unit of time do not matter."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        start, end = np.hstack([timetable.timeline[:2] for timetable in schedule.machines])
        self.typical = float((end - start).mean()) or 1.0
        rising, margin = np.argsort(start), 3 * self.typical
        opens = np.append(0.0, np.maximum(0.0, start[rising] - margin))
        closes = np.append(0.0, np.maximum.accumulate(end[rising]) + margin)
        # A plan that stops later, or not at all, takes longer.
        saved = instance.shortest_times().sum() - (end - start).sum()
        closes[-1] += max(0.0, saved) / len(instance.machines)
        gaps = _long_gaps(opens[1:] - closes[:-1], (end - start).sum() / len(instance.machines))
        opens, closes = opens[np.append(0, gaps + 1)], closes[np.append(gaps, -1)]
        self._busy = running_total(closes - opens).repeat(2)[1:-1]
        self._times = np.column_stack([opens, closes]).ravel()
        self.span, self.horizon = float(self._busy[-1]), float(closes[-1])

    def edges(self, count: int) -> Floats:
        """The edges of `count` buckets of equal busy time, so that doubling the count halves each bucket."""
        edges = np.interp(np.linspace(0.0, self.span, count + 1), self._busy, self._times)
        return np.append(0.0, edges[1:])


def _long_gaps(lengths: Floats, busy: float) -> Ints:
    """The gaps that get no buckets of their own: all but the shortest, up to half the busy time.

    A better plan may well work where this one waits or stops, and no halving ever refines a gap.
    """
    rising = np.argsort(lengths)
    return np.sort(rising[np.cumsum(np.maximum(0.0, lengths[rising])) > busy / 2])


def delay_prices(instance: Instance, schedule: Schedule, edges: Floats) -> Floats:
    """What this plan would pay for a unit of time that was lost in each bucket, as a mean over the machines.

    The loss delays the jobs up to the next wait, and those that have missed their promise pay.
    """
    middles, prices = (edges[1:] + edges[:-1]) / 2, np.zeros(len(edges) - 1)
    for machine in schedule.machines:
        (start, end), jobs = machine.timeline[:2], machine.order
        late = end > instance.jobs.column("due_to")[jobs]
        paid = running_total(instance.prices[1][jobs] * late)
        waits, following = _waits(start, end), np.searchsorted(end, middles)
        block = np.searchsorted(waits, following, side="right").clip(max=len(waits) - 1)
        prices += paid[waits[block]] - paid[following]
    return prices / len(schedule.machines)


def busy_period(instance: Instance, schedule: Schedule) -> float:
    """How long a machine works between two waits: the mean, by what its jobs pay for being late."""
    total = weighted = 0.0
    for machine in (own for own in schedule.machines if len(own.order)):
        (start, end), jobs = machine.timeline[:2], machine.order
        late = np.fmax(0.0, end - instance.jobs.column("due_to")[jobs])
        waits = _waits(start, end)
        firsts = np.append(0, waits[:-1])
        costs = np.add.reduceat(instance.prices[1][jobs] * late, firsts)
        total, weighted = total + costs.sum(), weighted + costs @ (end[waits - 1] - start[firsts])
    return weighted / total if weighted else np.inf


def _waits(start: Floats, end: Floats) -> Ints:
    """The places of the jobs that a machine waits for, and last the number of its jobs."""
    return np.append(np.flatnonzero(start[1:] > end[:-1] * (1 + 1e-9)) + 1, len(end))


def starved_buckets(instance: Instance, edges: Floats, prices: Floats) -> int:
    """So many of the first buckets should be free, since too little work is released to fill them.

    Each job could give them no more than it does if it starts at its release.
    """
    starts = np.maximum(0.0, instance.jobs.column("release"))
    work = _time_since(starts, edges) - _time_since(starts + instance.shortest_times(), edges)
    idle = np.diff(len(instance.machines) * edges - work)
    return int(running_total(idle * prices[: len(idle)]).argmax())


def _time_since(events: Floats, times: Floats) -> Floats:
    """Σ max(0, time − event) for each time."""
    events = np.sort(events)
    passed = np.searchsorted(events, times)
    return np.asarray(passed * times - running_total(events)[passed])


def halved(multipliers: Floats) -> Floats:
    """Each pool's multipliers, for buckets half as wide. The last one is on work, and stays."""
    on_time = multipliers[:, :-1]
    tilt = np.gradient(on_time, axis=1) / 4
    finer = np.stack([on_time - tilt, on_time + tilt], axis=2).reshape(len(on_time), -1)
    return np.column_stack([finer, multipliers[:, -1]])


@inner_kernel
def spread(totals: Floats, edges: Floats, steps: Floats) -> None:
    """Fills in the multipliers' `steps`, given how much each pool is overbooked before each edge.

    Jobs just move next door if one bucket gets dearer, so a long overbooked span needs a larger step.
    The step adds up the mean excess of all buckets, each half, each quarter and so on, weighted by length.
    Each level slopes towards its neighbours, since jobs crowd behind any jump in the multipliers.
    """
    buckets = len(edges) - 1
    for pool in range(len(steps)):
        total, step, count = totals[pool], steps[pool], 1
        while count <= buckets:
            size, weight = buckets // count, math.exp(-_BY_LENGTH * math.log(count))
            later = step[max(0, count // 2 - 1)]
            for at in range(count - 1, 0, -2):
                middle, earlier = step[at >> 1], step[max(0, (at >> 1) - 1)]
                tilt = (later - earlier) / (4 if at in (1, count - 1) else 8)
                step[at - 1], step[at], later = middle - tilt, middle + tilt, middle
            for at in range(count):
                low, high = at * size, (at + 1) * size
                step[at] += weight * (total[high] - total[low]) / (edges[high] - edges[low])
            count *= 2
