"""The moves of the annealing.

Each starts from the job at position i of machine a, and changes the state in place. It returns
the other place that it touched, or BARRED if it changed nothing. A move takes only the arrays
that it needs, since Numba counts references to each.
"""

import numpy as np

from duewindow.models.arrays import Flags, Ints
from duewindow.solvers.compiled import kernel
from duewindow.solvers.search.state import AMOUNT, COUNT, NO_STOP, SLOT

Place = tuple[int, int]
BARRED = (-1, -1)


@kernel
def swap_nearby(order: Ints, setup: Ints, a: int, i: int) -> Place:
    """Swap with a job on the same machine, most often a neighbour."""
    j = near(i, setup[a, COUNT])
    order[a, i], order[a, j] = order[a, j], order[a, i]
    return a, j


@kernel
def swap_with(order: Ints, able: Flags, a: int, i: int, b: int, j: int) -> Place:
    """Swap with the job at position j of machine b."""
    if not (able[b, order[a, i]] and able[a, order[b, j]]):
        return BARRED
    order[a, i], order[b, j] = order[b, j], order[a, i]
    return b, j


@kernel
def move_beside(order: Ints, setup: Ints, able: Flags, a: int, i: int, b: int, j: int) -> Place:
    """Move to either side of position j of machine b, and to either side of a stop there."""
    if not able[b, order[a, i]]:
        return BARRED
    j = min(j + below(2), setup[b, COUNT] - (a == b))
    reinsert(order, setup, a, i, b, j, below(2) == 0)
    return b, j


@kernel
def move_anywhere(order: Ints, setup: Ints, able: Flags, a: int, i: int) -> Place:
    """The only move that can reach an empty machine."""
    b = below(len(setup))
    return move_beside(order, setup, able, a, i, b, below(setup[b, COUNT] + 1))


@kernel
def change_stop(setup: Ints, amounts: int, a: int) -> Place:
    """Buy another of so many amounts; or add, drop or shift the machine's stop."""
    count, slot, choice = setup[a, COUNT], setup[a, SLOT], below(4)
    if choice == 0:
        setup[a, AMOUNT] = near(setup[a, AMOUNT], amounts)
    elif choice == 1 or slot == NO_STOP:
        setup[a, SLOT] = below(count) * below(2) if slot == NO_STOP or below(2) else NO_STOP
    else:
        setup[a, SLOT] = near(slot, count)
    return a, 0


@kernel
def reinsert(
    order: Ints, setup: Ints, source: int, old: int, target: int, new: int, ahead_of_stop: bool
) -> None:
    """Take a job out and put it in elsewhere. The stops stay between the same other jobs."""
    job = order[source, old]
    setup[source, COUNT] -= 1
    for position in range(old, setup[source, COUNT]):
        order[source, position] = order[source, position + 1]
    if old < setup[source, SLOT]:
        setup[source, SLOT] -= 1
    for position in range(setup[target, COUNT], new, -1):
        order[target, position] = order[target, position - 1]
    order[target, new] = job
    setup[target, COUNT] += 1
    if new < setup[target, SLOT] + ahead_of_stop and setup[target, SLOT] != NO_STOP:
        setup[target, SLOT] += 1


@kernel
def below(limit: int) -> int:
    """A random whole number. The kernels' generator is seeded by `anneal`."""
    return int(np.random.random() * limit)


@kernel
def near(centre: int, limit: int) -> int:
    """A random number below `limit`, most often close to `centre`."""
    step = int(limit ** (np.random.random() ** 2) + 0.5) - below(2)
    return min(max(centre + step * (2 * below(2) - 1), 0), limit - 1)
