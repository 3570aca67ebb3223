"""Branch and bound on the capacity relaxation: halve a range of q1, q2 or a stop, or else the buckets."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.solvers.bounds.ascent import DualAscent
from duewindow.solvers.bounds.capacity.buckets import TimeBuckets, busy_period, delay_prices, halved
from duewindow.solvers.bounds.capacity.capacity_relaxation import CapacityRelaxation, JobModes
from duewindow.solvers.bounds.incumbent import BoundedIncumbent, RelaxedTimes
from duewindow.solvers.bounds.tree import BestFirstTree

# The rows of a node's ranges: q1, q2, and then the first stop of each kind of machine.
Q1, Q2, STOPS = 0, 1, 2
# The root's buckets: so many in all, or about so many in each of several busy periods.
_FIRST_BUCKETS, _IN_A_BUSY_PERIOD = 16, 60
# A first plan's busy periods are too long, so the ascent starts at this share of their prices.
_OF_BUSY_PRICES = 0.6
# The steps of one ascent, and the fixed work of a step.
_STEPS, _OVERHEAD = 30, 20_000
# The limits on the buckets of all kinds of machine, and on the multipliers in the whole tree.
_MOST_BUCKETS, _MOST_MULTIPLIERS = 32_768, 30_000_000
# If one machine's time gets dearer, all jobs that can do so move to another, and the steps shrink.
# So in every second ascent the machines' multipliers move mostly together.
_TOGETHER = (0.0, 0.98)
# What the bound loses per unit of a bucket's width and of a stop's deviation, if a window's range loses 1.
_BUCKET_LOSS, _STOP_LOSS = 1.25, 0.4


@dataclass
class _CapacityNode:
    """The plans whose windows and first stops lie in these `ranges`."""

    bound: float
    ranges: Floats
    buckets: int
    multipliers: Floats
    # For each kind of machine, the standard deviation of the times at which it chose to stop.
    stop_deviations: Floats
    # How often its ascent has been repeated, with nothing left to halve.
    turns: int = 0


class CapacityBound:
    """`job_multipliers` is what each job's subproblem cost, which is a start for the path bound.

    An ascent over all plans takes `effort` times the steps of one in a branch.
    """

    def __init__(self, best: BoundedIncumbent, effort: int = 2) -> None:
        self._best, self._data = best, JobModes(best.instance)
        self._buckets, self.job_multipliers = TimeBuckets(best.instance, best.schedule), np.empty(0)
        self._tree = BestFirstTree(self._root(_FIRST_BUCKETS, 1.0))
        self._together, self._effort, self._is_started = cycle(_TOGETHER), effort, False

    def _root(self, count: int, share: float) -> _CapacityNode:
        """From 0 no step gains: the jobs just leave the one machine or bucket that got dearer."""
        best, kinds = self._best, self._data.kinds
        prices = share * delay_prices(best.instance, best.schedule, self._buckets.edges(count))
        pools = np.column_stack([np.ones(len(kinds)), kinds["stops"]]).ravel()
        start = np.append(np.outer(pools, np.append(prices, 0.0)), np.zeros(2 * best.instance.n))
        return _CapacityNode(0.0, self._data.whole_ranges, count, start, np.empty(0))

    def _start_finer(self) -> Iterator[int]:
        """On buckets as long as a backlog lasts, the best multipliers are 0, and no halving leaves that.

        A poor plan can make one long backlog look like many, so the finer start must prove the better.
        """
        if (count := self._count_for_busy_periods()) > _FIRST_BUCKETS:
            finer, coarse_multipliers = self._root(count, _OF_BUSY_PRICES), self.job_multipliers
            times = yield from self._ascend(finer)
            if finer.bound >= self._tree.bound:
                self._tree.replace_lowest([finer])
                self._best.relaxed = times
            else:
                self.job_multipliers = coarse_multipliers

    def _count_for_busy_periods(self) -> int:
        instance, buckets = self._best.instance, self._buckets
        period = busy_period(instance, self._best.schedule) if instance.is_regular else np.inf
        if period > buckets.span / 2:
            return _FIRST_BUCKETS
        wanted = buckets.span / max(period / _IN_A_BUSY_PERIOD, buckets.typical)
        most = min(wanted, _MOST_BUCKETS / len(self._data.kinds) / 4)
        return 1 << int(np.log2(max(_FIRST_BUCKETS, most)))

    def raise_bound(
        self, buckets_in_a_job: float = 8, turns: int = 8, branches: bool = True
    ) -> Iterator[int]:
        """Yields the work done. Ends at a proof, a full tree, or after `turns` with nothing to halve."""
        best, tree = self._best, self._tree
        best.relaxed = yield from self._ascend(tree.lowest)
        tree.replace_lowest([tree.lowest])
        if not self._is_started and tree.bound < best.cost:
            self._is_started = True
            yield from self._start_finer()
        while True:
            node = tree.lowest
            best.raise_bound(node.bound)
            full = len(tree.open) * len(node.multipliers) >= _MOST_MULTIPLIERS
            if full or node.bound >= best.cost:
                return
            children = self._halves(node, buckets_in_a_job, branches)
            if not children and node.turns == turns:
                return
            children = children or [replace(node, turns=node.turns + 1)]
            for child in children:
                times = yield from self._ascend(child)
                if child.bound <= tree.runner_up:
                    best.relaxed = times
            tree.replace_lowest(children)

    def _ascend(self, node: _CapacityNode) -> Generator[int, None, RelaxedTimes]:
        relaxation = CapacityRelaxation(self._data, node.ranges, self._buckets.edges(node.buckets))
        together = next(self._together) if len(self._data.kinds) > 1 else 0.0
        # All other nodes start from the root's multipliers, so those are worth more steps.
        whole = bool((node.ranges == self._data.whole_ranges).all())
        effort = self._effort if whole else 1
        ascent = DualAscent(
            relaxation.with_a_free_start(node.multipliers) if whole else node.multipliers,
            0.1 / effort,
            lambda mean: relaxation.direction(mean, ascent.multipliers, together),
        )
        starts, moments = np.zeros(self._best.instance.n), np.zeros((2, len(self._data.kinds)))
        for _ in range(_STEPS * effort * (1 + 4 * node.turns)):
            multipliers = ascent.propose(self._best.cost)
            solution = relaxation.solve(multipliers)
            share = ascent.learn(multipliers, solution.bound, solution.subgradient)
            stop_times = np.minimum(solution.stop_times, self._buckets.horizon)
            starts += share * (solution.starts - starts)
            moments += share * (stop_times ** [[1], [2]] - moments)
            if whole and ascent.multipliers is multipliers:
                self.job_multipliers = solution.costs
                self._best.raise_bound(solution.bound)
            yield solution.work + _OVERHEAD
            if ascent.bound >= self._best.cost:
                break
        node.bound, node.multipliers = max(node.bound, ascent.bound), ascent.multipliers
        node.stop_deviations = np.sqrt(np.maximum(0.0, moments[1] - moments[0] ** 2))
        return RelaxedTimes(starts[None], moments[0, self._data.kind_of])

    def _halves(
        self, node: _CapacityNode, buckets_in_a_job: float, branches: bool
    ) -> list[_CapacityNode]:
        """Halve what weakens the bound most: a relaxed job saves about its price times each range's width."""
        data, buckets, count = self._data, self._buckets, node.buckets
        jobs, instance = data.jobs, data.instance
        quoted, prices = jobs[jobs["quoted"] > 0], jobs["tardy"].sum() + jobs["early"].sum() / 2
        one_window = len(instance.machines) == 1 or instance.shares_window
        slopes = np.zeros(len(node.ranges))
        slopes[Q1] = one_window * instance.rule.has_size * quoted["early"].sum()
        slopes[Q2] = one_window * (quoted["tardy"].sum() + quoted["early"].sum() / 4)
        unique = (data.kinds["count"] == 1) * data.kinds["stops"]
        slopes[STOPS:] = unique * _STOP_LOSS * prices / len(instance.machines)
        low, high = node.ranges.T
        high = np.where(high < np.inf, high, np.maximum(buckets.horizon, 1.1 * low))
        widths = np.append((high - low)[:STOPS], node.stop_deviations)
        losses = branches * slopes * np.where(widths > buckets.typical / 100, widths, 0.0)
        row, width = int(losses.argmax()), buckets.span / count

        wide, affordable = (
            width * buckets_in_a_job > buckets.typical,
            _MOST_BUCKETS / len(data.kinds),
        )
        if wide and 2 * count <= affordable and _BUCKET_LOSS * prices * width >= losses[row]:
            on_time, on_windows = np.split(node.multipliers, [-2 * instance.n])
            finer = halved(on_time.reshape(-1, count + 1))
            return [replace(node, buckets=2 * count, multipliers=np.append(finer, on_windows))]
        if losses[row] == 0:
            return []
        halves = [node.ranges.copy(), node.ranges.copy()]
        halves[0][row, 1] = halves[1][row, 0] = (low[row] + high[row]) / 2
        for half in halves:
            if not instance.rule.has_size:
                half[Q1] = half[Q2]
            half[Q1, 1], half[Q2, 0] = half[:STOPS, 1].min(), half[:STOPS, 0].max()
        return [replace(node, ranges=half) for half in halves]
