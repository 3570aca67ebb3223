"""Dual ascent on one network after another, and the pruning that its multipliers allow."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.solvers.bounds.ascent import DualAscent
from duewindow.solvers.bounds.incumbent import BoundedIncumbent, RelaxedTimes
from duewindow.solvers.bounds.paths.arc_network import ArcNetwork
from duewindow.solvers.bounds.paths.implicit_network import ImplicitNetwork
from duewindow.solvers.bounds.paths.labels import NODE, Walk
from duewindow.solvers.bounds.paths.time_grid import TimeGrid
from duewindow.solvers.theory.problem_data import Records

_ROUNDING = 16 * np.finfo(np.float64).eps
# The fixed work of a step, and the runs kept for each job.
_OVERHEAD, _DRAWS = 15_000, 16
# A network with more nodes and arcs than this is pruned whenever the gap has shrunk to this share.
_LARGE, _GAIN_TO_PRUNE = 100_000, 0.85


class Phase(NamedTuple):
    """An ascent ends when `patience` steps have closed less than the share `gain` of the gap.

    `memory` counts the steps in the running mean, and between two prunings. `together` and `by_date`
    say how much more readily the multipliers move in proportion to the times of all jobs, or of
    those due by some date, than one by one.
    """

    patience: int
    gain: float
    memory: int
    together: float
    by_date: float


class PathAscent:
    """Looks only for plans that cost `cutoff` or less in the grid's units, and so beat the incumbent.

    Attributes
    ----------
    bound, elsewhere
        The bounds on the plans in the network at hand, and on those that branching has set aside.
    path
        The latest shortest path.
    """

    def __init__(self, best: BoundedIncumbent, grid: TimeGrid, job_multipliers: Floats) -> None:
        times = grid.instance.shortest_times()[grid.ranked]
        self._best, self._grid, self._lengths = best, grid, times / times.min()
        self.multipliers = np.append(job_multipliers[grid.ranked] / grid.unit, 0.0)
        self.bound, self.elsewhere, self.path = 0.0, math.inf, Walk(0.0, np.empty(0, NODE))
        self._cheapest_found, self._pruned = math.inf, False

    @property
    def cutoff(self) -> float:
        units = min(self._best.cost / self._grid.unit, self._cheapest_found)
        if self._grid.exact:
            return math.ceil(units * (1 - 1e-11)) - 1
        return math.floor(units * (1 - self._best.tolerance.at(units * self._grid.unit) / 2))

    @property
    def closed(self) -> bool:
        return self.bound > self.cutoff

    def ascend(self, network: ImplicitNetwork | ArcNetwork, phase: Phase) -> Iterator[int]:
        """Yields the work done."""
        grid, count, patience = self._grid, len(self.multipliers), max(5, phase.memory // 2)
        direction = partial(self._direction, phase)
        ascent = DualAscent(self.multipliers, 1 / phase.memory, direction, patience)
        # Each job's latest nodes in the paths.
        draws, runs = np.zeros((_DRAWS, count - 1), NODE), np.zeros(count - 1, int)
        bounds, pruned_at = [-np.inf] * phase.patience, np.inf
        while not self.closed:
            multipliers = ascent.propose(self.cutoff + 1)
            bound, tasks = self.solve(network, multipliers), self.path.nodes["task"]
            subgradient = np.ones(count) - grid.copies * np.bincount(tasks, minlength=count)
            subgradient[-1] = 0.0
            ascent.learn(multipliers, bound, subgradient)
            draws[runs[tasks] % _DRAWS, tasks] = self.path.nodes
            runs[tasks] += 1
            self.multipliers = ascent.multipliers
            bounds.append(ascent.bound)
            yield network.size + _OVERHEAD
            gap = self.cutoff + 1 - ascent.bound
            # A network shrinks much faster than the gap, so a large one is pruned after each real gain.
            if gap < _GAIN_TO_PRUNE * pruned_at and network.size > _LARGE and not self.closed:
                if ascent.multipliers is not multipliers:
                    bound = self.solve(network, self.multipliers)
                self._prune_at(bound, network)
                pruned_at = gap
                yield 2 * network.size
            if ascent.steps % phase.memory == 0:
                self.prune(network)
                if runs.min() >= _DRAWS:
                    starts = grid.starts(draws[:, np.argsort(grid.ranked)])
                    self._best.relaxed = RelaxedTimes(starts, grid.stop_times(self.path.nodes))
                yield 3 * network.size + _OVERHEAD
                gap = self.cutoff + 1 - ascent.bound
                if ascent.bound - bounds[-phase.patience] <= phase.gain * gap:
                    break

    def prune(self, network: ImplicitNetwork | ArcNetwork) -> float:
        """Returns the length up to which a path can be part of a plan within the cutoff."""
        return self._prune_at(self.solve(network, self.multipliers), network)

    def _prune_at(self, bound: float, network: ImplicitNetwork | ArcNetwork) -> float:
        limit = self.path.length + self.cutoff - bound if bound < np.inf else -1e300
        network.prune(self.multipliers, limit)
        self._pruned = True
        return limit

    def report(self) -> None:
        """Once the dearer plans are dropped, the paths show of them only that they pass the cutoff."""
        least = math.ceil(min(self.bound, self.elsewhere, self.cutoff + 1))
        rounded = 0 if self._grid.exact else len(self.multipliers)
        self._best.raise_bound((least - rounded) * self._grid.unit)

    def _direction(self, phase: Phase, subgradient: Floats) -> Floats:
        """Scarce time raises the multipliers of all jobs, or all due by some date, as their lengths.

        The bound rises slowly and far that way, and falls steeply if one multiplier leaves the others.
        """
        p = self._lengths
        rates = np.cumsum(p * subgradient[:-1]) / np.cumsum(p * p)
        shared = phase.together * rates[-1] + phase.by_date * np.cumsum(rates[::-1])[::-1] / len(p)
        return np.append(subgradient[:-1] + p * shared, 0.0)

    def solve(self, network: ImplicitNetwork | ArcNetwork, multipliers: Floats) -> float:
        """A bound on the network's plans. It hands over the path if that is a better plan."""
        grid, self.path = self._grid, network.shortest(multipliers)
        size = np.abs(multipliers).sum() + abs(self.cutoff)
        error = _ROUNDING * len(multipliers) * grid.copies * size
        bound = grid.copies * self.path.length + float(multipliers.sum() - error)
        if not self._pruned:
            self._best.tolerance.check(bound * grid.unit, self._best.cost, "the path bound")
        if grid.copies == 1 and self.take(self.path.nodes):
            self.bound = math.inf
        if bound > self.bound or self.closed:
            self.bound = max(self.bound, bound)
            self.report()
        return bound

    def take(self, nodes: Records) -> bool:
        """Whether these nodes are a plan. It is handed over if it is a better one."""
        if not len(nodes) == len(self._lengths) == len(set(nodes["task"].tolist())):
            return False
        if (cost := float(nodes["cost"].sum())) <= self.cutoff:
            self._best.found, self._cheapest_found = self._grid.plan(nodes), cost
        return True
