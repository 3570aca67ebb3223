"""Paths that run no job twice in a row. A node is a move with its end, and needs no arcs."""

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.solvers.bounds.paths.labels import LABEL, NODE, Walk, clear, update, without
from duewindow.solvers.bounds.paths.time_grid import TimeGrid, cost_at
from duewindow.solvers.compiled import inner_kernel
from duewindow.solvers.theory.problem_data import Records


class ImplicitNetwork:
    """`nodes` rise by their ends. After `prune`, `ways` has three lengths for each.

    They are the shortest way into the node, its own length, and the shortest way onward from its start.
    """

    def __init__(self, grid: TimeGrid, most_cost: float) -> None:
        self.grid, self._labels = grid, np.empty((2, grid.horizon + 1), LABEL)
        nodes = np.empty(grid.size, NODE)
        count = _list_nodes(grid.moves, grid.lanes, most_cost, nodes)
        self.nodes, self._path = nodes[:count], np.empty(grid.horizon + 2, NODE)
        self._lengths = grid.moves["length"].copy()

    @property
    def size(self) -> int:
        return len(self.nodes)

    def shortest(self, multipliers: Floats) -> Walk:
        count = _forward(self.nodes, self._lengths, multipliers, self._labels[0], self._path)
        return Walk(float(self._labels[0, -1]["best"]), self._path[:count])

    def prune(self, multipliers: Floats, limit: float) -> None:
        """Drop the nodes on no path up to this length. Call `shortest` with these multipliers first."""
        ways = np.empty((3, self.size))
        count = _prune(self.nodes, self._lengths, multipliers, limit, self._labels, ways)
        self.nodes, self.ways = self.nodes[:count], ways[:, :count]


@inner_kernel
def _list_nodes(moves: Records, lanes: Records, most_cost: float, nodes: Records) -> int:
    count = low = high = 0
    for index, lane in enumerate(lanes):
        low = high
        while high < len(moves) and moves[high].lane == index:
            high += 1
        for end in range(lane.first, lane.last + 1):
            for at in range(low, high):
                move = moves[at]
                fits = move.release + move.length <= end <= move.deadline
                if fits and cost_at(move, end) <= most_cost:
                    node = nodes[count]
                    node.cost, node.end = cost_at(move, end), end
                    node.task, node.move = move.task, at
                    count += 1
    return count


@inner_kernel
def _forward(
    nodes: Records, lengths: Ints, multipliers: Floats, labels: Records, path: Records
) -> int:
    clear(labels)
    labels[0].best, waiting = 0.0, len(multipliers) - 1
    for at, node in enumerate(nodes):
        length = without(labels[node.end - lengths[node.move]], node.task) + node.cost
        update(labels[node.end], length - multipliers[node.task], node.task, at, waiting)
    count, time, task = 0, len(labels) - 1, waiting
    while time and labels[-1].best < np.inf:
        label = labels[time]
        path[count] = node = nodes[label.other if label.task == task else label.via]
        time, task = time - lengths[node.move], node.task
        count += task != waiting
    return count


@inner_kernel
def _prune(
    nodes: Records, lengths: Ints, multipliers: Floats, limit: float, labels: Records, ways: Floats
) -> int:
    ahead, behind, into, onward = labels[0], labels[1], ways[0], ways[2]
    clear(behind)
    behind[-1].best = 0.0
    for at in range(len(nodes) - 1, -1, -1):
        node = nodes[at]
        start, own = node.end - lengths[node.move], node.cost - multipliers[node.task]
        before, after = without(ahead[start], node.task), without(behind[node.end], node.task)
        into[at], onward[at] = before + own, own + after
        if before + own + after <= limit:
            update(behind[start], own + after, node.task, at, len(multipliers) - 1)
        else:
            into[at] = np.inf
    count = 0
    for at in range(len(nodes)):
        if into[at] < np.inf:
            nodes[count], into[count], onward[count] = nodes[at], into[at], onward[at]
            ways[1, count] = nodes[count].cost - multipliers[nodes[count].task]
            count += 1
    return count
