"""The moves of the annealing.

Each starts from the job at position i of machine a, and changes the state in place. It returns
the other place that it touched, or BARRED if it changed nothing. A move takes only the arrays
that it needs, since Numba counts references to each.
"""

import numpy as np

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.solvers.compiled import helper
from duewindow.solvers.search.state import AMOUNT, COUNT, SLOT, STOPS

Place = tuple[int, int]
BARRED = (-1, -1)


@helper
def swap_nearby(order: Ints, setup: Ints, a: int, i: int) -> Place:
    """Swap with a job on the same machine, most often a neighbour."""
    j = near(i, setup[a, COUNT])
    order[a, i], order[a, j] = order[a, j], order[a, i]
    return a, j


@helper
def swap_with(order: Ints, able: Flags, a: int, i: int, b: int, j: int) -> Place:
    """Swap with the job at position j of machine b."""
    if not (able[b, order[a, i]] and able[a, order[b, j]]):
        return BARRED
    order[a, i], order[b, j] = order[b, j], order[a, i]
    return b, j


@helper
def move_beside(order: Ints, setup: Ints, able: Flags, a: int, i: int, b: int, j: int) -> Place:
    """Move to either side of position j of machine b, and to either side of a stop there."""
    if not able[b, order[a, i]]:
        return BARRED
    j = min(j + below(2), setup[b, COUNT] - (a == b))
    reinsert(order, setup, a, i, b, j, below(2) == 0)
    return b, j


@helper
def move_anywhere(order: Ints, setup: Ints, able: Flags, a: int, i: int) -> Place:
    """The only move that can reach an empty machine."""
    b = below(len(setup))
    return move_beside(order, setup, able, a, i, b, below(setup[b, COUNT] + 1))


@helper
def change_stop(setup: Ints, amounts: int, most: int, a: int) -> Place:
    """Buy another of so many amounts for a stop; or add, drop or shift one."""
    count, stops, choice = setup[a, COUNT], setup[a, STOPS], below(8)
    at = 2 * below(stops)
    if stops and choice < 2:
        setup[a, AMOUNT + at] = near(setup[a, AMOUNT + at], amounts)
        return a, 0
    slot, amount = setup[a, SLOT + at], setup[a, AMOUNT + at]
    if stops and (choice != 2 or stops == most):
        drop_stop(setup, a, at)
    if not stops or choice == 2:
        add_stop(setup, a, below(count) * min(below(2 + stops), 1), amount)
    elif choice > 3:
        add_stop(setup, a, near(slot, count), amount)
    return a, 0


@helper
def change_crash(order: Ints, crashed: Floats, a: int, i: int) -> Place:
    """Cut the job by all or nothing, or by a little more or less."""
    nudged = crashed[order[a, i]] + (np.random.random() - 0.5) * np.random.random() ** 2
    crashed[order[a, i]] = min(max(nudged, 0.0), 1.0) if below(2) else below(2)
    return a, i


@helper
def drop_stop(setup: Ints, a: int, at: int) -> None:
    setup[a, STOPS] -= 1
    for column in range(SLOT + at, SLOT + 2 * setup[a, STOPS]):
        setup[a, column] = setup[a, column + 2]


@helper
def add_stop(setup: Ints, a: int, slot: int, amount: int) -> None:
    at = 2 * setup[a, STOPS]
    while at and setup[a, SLOT + at - 2] > slot:
        setup[a, SLOT + at], setup[a, AMOUNT + at] = (
            setup[a, SLOT + at - 2],
            setup[a, AMOUNT + at - 2],
        )
        at -= 2
    setup[a, SLOT + at], setup[a, AMOUNT + at] = slot, amount
    setup[a, STOPS] += 1


@helper
def reinsert(
    order: Ints, setup: Ints, source: int, old: int, target: int, new: int, ahead_of_stop: bool
) -> None:
    """Take a job out and put it in elsewhere. The stops stay between the same other jobs."""
    job = order[source, old]
    setup[source, COUNT] -= 1
    for position in range(old, setup[source, COUNT]):
        order[source, position] = order[source, position + 1]
    for column in range(SLOT, SLOT + 2 * setup[source, STOPS], 2):
        setup[source, column] -= old < setup[source, column]
    for position in range(setup[target, COUNT], new, -1):
        order[target, position] = order[target, position - 1]
    order[target, new] = job
    setup[target, COUNT] += 1
    for column in range(SLOT, SLOT + 2 * setup[target, STOPS], 2):
        setup[target, column] += new < setup[target, column] + ahead_of_stop


@helper
def below(limit: int) -> int:
    """A random whole number. The kernels' generator is seeded by `anneal`."""
    return int(np.random.random() * limit)


@helper
def near(centre: int, limit: int) -> int:
    """A random number below `limit`, most often close to `centre`."""
    step = int(limit ** (np.random.random() ** 2) + 0.5) - below(2)
    return min(max(centre + step * (2 * below(2) - 1), 0), limit - 1)
