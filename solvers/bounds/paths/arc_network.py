"""Paths with explicit arcs, so that pairs can be forbidden and chosen jobs made to run once."""

from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.solvers.bounds.paths.implicit_network import ImplicitNetwork
from duewindow.solvers.bounds.paths.labels import LABEL, NODE, Walk, clear, update, without
from duewindow.solvers.bounds.paths.time_grid import TimeGrid, cost_at
from duewindow.solvers.compiled import inner_kernel
from duewindow.solvers.theory.problem_data import Records

Indices = NDArray[np.int32]
# `first` and `tails`: the arcs into node v come from `tails[first[v]:first[v + 1]]`.
Arcs = tuple[Indices, Indices]
MOST_ARCS, _PAIRS_AT_ONCE = 40_000_000, 5_000_000
# A node takes as much time and memory as so many arcs.
_NODE = 6


class ArcNetwork:
    """Node 0 starts all paths, and the last node ends them."""

    def __init__(self, grid: TimeGrid, nodes: Records, first: Indices, tails: Indices) -> None:
        self.grid, self.nodes, self._arcs = grid, nodes, (first, tails[: first[-1]])
        self._labels, self._path = np.empty(len(nodes), LABEL), np.empty(grid.horizon + 2, NODE)

    @classmethod
    def listed(
        cls, implicit: ImplicitNetwork, limit: float
    ) -> Generator[int, None, "ArcNetwork | None"]:
        """The pairs on paths up to the length to which it was just pruned. None if too many.

        It yields the work done on the way.
        """
        grid, waiting = implicit.grid, len(implicit.grid.ranked)
        source, sink = np.array([[(0, end, waiting, 0)] for end in (0, grid.horizon + 1)], NODE)
        nodes = np.concatenate([source, implicit.nodes, sink])
        ending = np.searchsorted(nodes["end"], np.arange(grid.horizon + 2))
        arcs = np.zeros(len(nodes) + 1, np.int32), np.empty(int(MOST_ARCS * grid.room), np.int32)
        ways = np.pad(implicit.ways, [(0, 0), (1, 1)])
        at_once = _PAIRS_AT_ONCE // waiting
        for head in range(1, len(nodes), at_once):
            heads = head, min(head + at_once, len(nodes))
            if not (pairs := _list_arcs(grid.moves, nodes, heads, ending, ways, limit, arcs)):
                return None
            yield 2 * pairs
        return cls(grid, nodes, *arcs)

    @property
    def size(self) -> int:
        return len(self._arcs[1]) + _NODE * len(self.nodes)

    def shortest(self, multipliers: Floats) -> Walk:
        count = _forward(self.nodes, self._arcs, multipliers, self._labels, self._path)
        return Walk(float(self._labels[len(self.nodes) - 1]["best"]), self._path[:count])

    def prune(self, multipliers: Floats, limit: float) -> None:
        """Drop the arcs on no path up to this length. Call `shortest` with these multipliers first."""
        behind, (first, tails) = np.empty(len(self.nodes), LABEL), self._arcs
        _mark(self.nodes, self._arcs, multipliers, limit, self._labels, behind)
        count = _compact(self.nodes, first, tails, behind)
        self.nodes, self._arcs = self.nodes[:count], (first[: count + 1], tails[: first[count]])

    def only(self, kept: Flags) -> "ArcNetwork":
        """A copy in which no path takes the other nodes. The next `prune` drops them."""
        nodes, (first, tails) = self.nodes.copy(), self._arcs
        nodes["cost"][~kept] = np.inf
        return ArcNetwork(self.grid, nodes, first.copy(), tails.copy())

    def with_one_run_of(self, task: int) -> "ArcNetwork":
        """Each node is split in two: the task is still to come, or it is done."""
        first = np.zeros(2 * len(self.nodes) + 1, np.int32)
        tails = np.empty(2 * len(self._arcs[1]), np.int32)
        _split(self.nodes, self._arcs, task, (first, tails))
        return ArcNetwork(self.grid, self.nodes.repeat(2), first, tails)


@inner_kernel
def _list_arcs(
    moves: Records,
    nodes: Records,
    heads: tuple[int, int],
    ending: Ints,
    ways: Floats,
    limit: float,
    arcs: Arcs,
) -> int:
    """Of two neighbours that cost the same either way round, the lower rank goes first.

    The way into each node gets longer for the pairs left out, which rules out more of the later ones.
    Returns the work, or 0 if the arcs do not fit.
    """
    (first, tails), into, own, onward = arcs, ways[0], ways[1], ways[2]
    count, waiting, sink, work = int(first[heads[0]]), nodes[0].task, len(nodes) - 1, 1
    for head in range(heads[0], heads[1]):
        later = nodes[head]
        move = moves[later.move]
        start = later.end - (1 if head == sink else move.length)
        if count + ending[start + 1] - ending[start] > len(tails):
            return 0
        work += ending[start + 1] - ending[start]
        room, least = limit - onward[head], np.inf
        for tail in range(ending[start], ending[start + 1]):
            earlier = nodes[tail]
            if into[tail] > room or earlier.task == later.task != waiting:
                continue
            other = moves[earlier.move]
            in_one_lane = tail > 0 and head < sink and not (move.cross or other.cross)
            if in_one_lane and start - other.length >= move.release:
                swapped = cost_at(move, later.end - other.length) + cost_at(other, later.end)
                if swapped < earlier.cost + later.cost + (later.task < earlier.task):
                    continue
            tails[count], least = tail, min(least, into[tail])
            count += 1
        first[head + 1], into[head] = count, max(into[head], least + own[head])
    return work


@inner_kernel
def _forward(
    nodes: Records, arcs: Arcs, multipliers: Floats, labels: Records, path: Records
) -> int:
    (first, tails), waiting = arcs, len(multipliers) - 1
    labels[0].best, labels[0].task = 0.0, -1
    for head in range(1, len(nodes)):
        task, best, second, via, other = nodes[head].task, np.inf, np.inf, 0, 0
        for arc in range(first[head], first[head + 1]):
            tail = tails[arc]
            length = without(labels[tail], task)
            if length < best:
                best, second, via, other = length, best, tail, via
            elif length < second:
                second, other = length, tail
        label, own = labels[head], nodes[head].cost - multipliers[task]
        label.best, label.second, label.via, label.other = best + own, second + own, via, other
        label.task = -1 if nodes[via].task == waiting else nodes[via].task
    count, at, following = 0, len(nodes) - 1, waiting
    while at and labels[len(nodes) - 1].best < np.inf:
        path[count], label = nodes[at], labels[at]
        at, following = label.other if label.task == following else label.via, nodes[at].task
        count += following != waiting
    return count


@inner_kernel
def _mark(
    nodes: Records, arcs: Arcs, multipliers: Floats, limit: float, ahead: Records, behind: Records
) -> None:
    """Sets the tail of each arc that is to go to -1."""
    first, tails = arcs
    clear(behind)
    behind[-1].best = 0.0
    for head in range(len(nodes) - 1, 0, -1):
        task = nodes[head].task
        own = nodes[head].cost - multipliers[task]
        for arc in range(first[head], first[head + 1]):
            tail = tails[arc]
            onward = own + without(behind[head], nodes[tail].task)
            if without(ahead[tail], task) + onward <= limit:
                update(behind[tail], onward, task, head, len(multipliers) - 1)
            else:
                tails[arc] = -1


@inner_kernel
def _compact(nodes: Records, first: Indices, tails: Indices, behind: Records) -> int:
    """Closes the gaps. A node's `via` in `behind` becomes its new place."""
    count, arcs, start = 1, 0, 0
    behind[0].via = 0
    for head in range(1, len(nodes)):
        end, before = first[head + 1], arcs
        for arc in range(start, end):
            if tails[arc] >= 0 and behind[tails[arc]].via >= 0:
                tails[arcs] = behind[tails[arc]].via
                arcs += 1
        start, behind[head].via = end, -1
        if arcs > before or head == len(nodes) - 1:
            nodes[count], first[count + 1], behind[head].via = nodes[head], arcs, count
            count += 1
    return count


@inner_kernel
def _split(nodes: Records, arcs: Arcs, task: int, new: Arcs) -> None:
    (first, tails), (new_first, new_tails), count = arcs, new, 0
    for head in range(2 * len(nodes)):
        node, done = head >> 1, head & 1
        was_done = done - (nodes[node].task == task)
        if was_done >= 0:
            for arc in range(first[node], first[node + 1]):
                new_tails[count] = 2 * tails[arc] + was_done
                count += 1
        new_first[head + 1] = count
