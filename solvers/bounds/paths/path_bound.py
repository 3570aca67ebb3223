"""Ever stricter networks, and then branch and bound on when a job ends."""

from collections.abc import Iterator

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.solvers.bounds.incumbent import BoundedIncumbent
from duewindow.solvers.bounds.paths.arc_network import ArcNetwork
from duewindow.solvers.bounds.paths.implicit_network import ImplicitNetwork
from duewindow.solvers.bounds.paths.path_ascent import PathAscent, Phase
from duewindow.solvers.bounds.paths.time_grid import TimeGrid

# The largest network that may be doubled: on one machine, and on several, where branching does better.
_LARGEST_ON_ONE, _LARGEST_ON_SEVERAL = 25_000_000, 200_000
# With more jobs in all or for each machine, or a larger network, column generation is too slow.
_MOST_TO_BRANCH, _MOST_FOR_EACH, _LARGEST_TO_BRANCH = 120, 35, 10_000_000

# On one machine the capacity bound leaves the implicit network little to gain, so the arcs come soon.
_IMPLICIT_ON_ONE, _IMPLICIT_ON_UNLIKE = Phase(5, 0.1, 5, 100, 100), Phase(30, 0.05, 10, 100, 100)
_ARCS_ON_ONE = Phase(50, 0.03, 10, 100, 100)
# One path stands for several machines only in the mean, which takes a longer memory.
_IMPLICIT_ON_SEVERAL = (
    Phase(40, 0.02, 5, 1e9, 0),
    Phase(200, 0.03, 25, 1e4, 0),
    Phase(400, 0.03, 50, 300, 100),
)
_ARCS_ON_SEVERAL = (Phase(200, 0.02, 30, 10, 10), Phase(500, 0.01, 50, 100, 100))
_IN_PLACE_OF_BRANCHING = Phase(1000, 0.01, 150, 30, 30)


class PathBound:
    """`job_multipliers` are those to start from, in the instance's order and units."""

    def __init__(self, best: BoundedIncumbent, grid: TimeGrid, job_multipliers: Floats) -> None:
        self._best, self._grid, self._ascent = best, grid, PathAscent(best, grid, job_multipliers)

    def raise_bound(self) -> Iterator[int]:
        """Yields the work done. Ends with a proof, or when the paths no longer fit in memory."""
        grid, ascent, alone = self._grid, self._ascent, self._grid.copies == 1
        implicit = ImplicitNetwork(grid, self._best.cost / grid.unit * (1 + 1e-11) + 1)
        yield 2 * implicit.size
        m = len(grid.instance.machines)
        first = _IMPLICIT_ON_ONE if m == 1 else _IMPLICIT_ON_UNLIKE
        yield from ascent.ascend(implicit, first) if alone else self._in_turns(implicit)
        if ascent.closed:
            return
        network = yield from ArcNetwork.listed(implicit, ascent.prune(implicit))
        if not (network or ascent.closed):
            yield from self._in_turns(implicit)
            network = yield from ArcNetwork.listed(implicit, ascent.prune(implicit))
        del implicit
        if not network:
            return
        for phase in [_ARCS_ON_ONE] if alone else _ARCS_ON_SEVERAL:
            yield from ascent.ascend(network, phase)
        yield from self._sublimate(network, _LARGEST_ON_ONE if m == 1 else _LARGEST_ON_SEVERAL)
        are_few = len(grid.ranked) <= min(_MOST_TO_BRANCH, _MOST_FOR_EACH * m)
        if are_few and network.size <= _LARGEST_TO_BRANCH and not ascent.closed:
            # HiGHS loads on use.
            from duewindow.solvers.bounds.paths.path_tree import PathTree

            yield from PathTree(ascent, network).raise_bound()
        elif m > 1:
            yield from ascent.ascend(network, _IN_PLACE_OF_BRANCHING)

    def _in_turns(self, network: ImplicitNetwork) -> Iterator[int]:
        """Repeat the phases while that cuts the gap by a fifth: each stalls where another can go on."""
        gap = np.inf
        while not self._ascent.closed and self._best.cost - self._best.bound < 0.8 * gap:
            gap = self._best.cost - self._best.bound
            for phase in _IMPLICIT_ON_SEVERAL:
                yield from self._ascent.ascend(network, phase)

    def _sublimate(self, network: ArcNetwork, largest: float) -> Iterator[int]:
        """Make one job after another run exactly once, in copies of the network."""
        ascent = self._ascent
        while self._grid.copies == 1 and not ascent.closed and network.size < largest:
            network = network.with_one_run_of(self._next_to_fix(network))
            yield 4 * network.size
            ascent.prune(network)

    def _next_to_fix(self, network: ArcNetwork) -> int:
        """Of the jobs that the path leaves out, the one with the fewest nodes."""
        count = len(self._ascent.multipliers)
        runs = np.bincount(self._ascent.path.nodes["task"], minlength=count)[:-1]
        nodes = np.bincount(network.nodes["task"], minlength=count)[:-1]
        return int(np.where(runs == 0 if (runs == 0).any() else runs > 1, nodes, np.inf).argmin())
