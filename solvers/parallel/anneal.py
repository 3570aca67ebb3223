"""Simulated annealing on whole plans, for any scope and offset."""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.solvers.compiled import kernel
from duewindow.solvers.weights import Tariff

NO_STOP = -1


class Floor(NamedTuple):
    """The shop for the kernels. The tables have a row for each type of machine.

    `saved` and `paid` are τ and g on a grid of amounts. `edges` has, for each job count, the
    ranks of the arrivals at which the best window opens and closes, with 0 for time 0.
    """

    tariff: Tariff
    nominal: bool
    shared: bool
    type_of: Ints
    able: Flags
    p: Floats
    improved: Floats
    can_stop: Flags
    sigma: Floats
    fixed_length: Floats
    saved: Floats
    paid: Floats
    edges: Ints
    by_length: Ints
    length_rank: Ints


class State(NamedTuple):
    """A plan. A machine's row of `setup` has its job count, its slot and the index of its amount."""

    order: Ints
    setup: Ints
    window: Floats


@kernel
def run_machine(floor: Floor, state: State, machine: int, arrivals: Floats) -> float:
    """Fill in the arrivals, and return the cost that the window does not change."""
    kind, (count, slot, amount) = floor.type_of[machine], state.setup[machine]
    clock = offsets = cost = 0.0
    for position in range(count):
        if position == slot:
            clock += (
                floor.fixed_length[kind, slot]
                + floor.sigma[kind] * clock
                - floor.saved[kind, amount]
            )
            cost = floor.paid[kind, amount]
        job = state.order[machine, position]
        length = floor.improved[kind, job] if 0 <= slot <= position else floor.p[kind, job]
        offset = floor.tariff.own_share * (floor.p[kind, job] if floor.nominal else length)
        arrivals[position] = clock + (length - offset)
        clock, offsets = clock + length, offsets + offset
    return cost + floor.tariff.window_start * offsets


@kernel
def window_at(floor: Floor, arrivals: Floats, count: int) -> tuple[float, float]:
    """The best window if the arrivals rise, and a feasible one in any case."""
    first, last = floor.edges[count]
    q1 = max(0.0, arrivals[first - 1]) if first else 0.0
    return q1, max(q1, arrivals[last - 1]) if last else q1


@kernel
def machine_cost(floor: Floor, state: State, machine: int, arrivals: Floats) -> float:
    tariff, count = floor.tariff, state.setup[machine, 0]
    cost = run_machine(floor, state, machine, arrivals)
    q1, q2 = (
        (state.window[0], state.window[1]) if floor.shared else window_at(floor, arrivals, count)
    )
    early = tardy = 0.0
    for position in range(count):
        early += max(0.0, q1 - arrivals[position])
        tardy += max(0.0, arrivals[position] - q2)
    quoted = count * (tariff.window_start * q1 + tariff.window_size * (q2 - q1))
    return float(cost + tariff.earliness * early + tariff.tardiness * tardy + quoted)


@kernel
def settle(floor: Floor, state: State, costs: Floats, arrivals: Floats) -> None:
    """Move a shared window to its best place, and cost every machine afresh."""
    if floor.shared:
        filled = 0
        for machine in range(len(costs)):
            run_machine(floor, state, machine, arrivals[filled:])
            filled += state.setup[machine, 0]
        arrivals.sort()
        state.window[0], state.window[1] = window_at(floor, arrivals, filled)
    for machine in range(len(costs)):
        costs[machine] = machine_cost(floor, state, machine, arrivals)


@kernel
def move_job(
    state: State, source: int, old: int, target: int, new: int, ahead_of_stop: bool
) -> None:
    """Take a job out and put it in elsewhere. The stops stay between the same other jobs."""
    order, setup, job = state.order, state.setup, state.order[source, old]
    setup[source, 0] -= 1
    for position in range(old, setup[source, 0]):
        order[source, position] = order[source, position + 1]
    if old < setup[source, 1]:
        setup[source, 1] -= 1
    for position in range(setup[target, 0], new, -1):
        order[target, position] = order[target, position - 1]
    order[target, new] = job
    setup[target, 0] += 1
    if new < setup[target, 1] + ahead_of_stop and setup[target, 1] != NO_STOP:
        setup[target, 1] += 1


@kernel
def below(limit: int) -> int:
    """A random whole number. The kernels' generator is seeded by `anneal`."""
    return int(np.random.random() * limit)


@kernel
def near(centre: int, limit: int) -> int:
    """A random number below `limit`, most often close to `centre`."""
    step = int(limit ** (np.random.random() ** 2) + 0.5) - below(2)
    return min(max(centre + step * (2 * below(2) - 1), 0), limit - 1)


@kernel
def change_stop(floor: Floor, state: State, machine: int) -> None:
    count, slot, amount = state.setup[machine]
    choice = below(4)
    if choice == 0:
        state.setup[machine, 2] = near(amount, floor.saved.shape[1])
    elif choice == 1 or slot == NO_STOP:
        state.setup[machine, 1] = (
            below(count) * below(2) if slot == NO_STOP or below(2) else NO_STOP
        )
    else:
        state.setup[machine, 1] = near(slot, count)


@kernel
def anneal(
    floor: Floor, state: State, best: State, best_cost: float, heat: float, moves: int, seed: int
) -> float:
    """Try so many random moves at one temperature. Keeps the cheapest state met in `best`."""
    np.random.seed(seed)
    order, setup, n = state.order, state.setup, len(floor.by_length)
    costs, arrivals = np.zeros(len(setup)), np.empty(n)
    place = np.empty((n, 2), dtype=np.int64)
    for machine in range(len(setup)):
        locate(state, machine, place)

    for move in range(moves):
        if move % (20 + 2 * n) == 0:
            settle(floor, state, costs, arrivals)
            if costs.sum() < best_cost:
                best_cost = costs.sum()
                copy_state(state, best)

        # A job, and a partner of about its length to swap with or to move next to.
        job = below(n)
        partner = floor.by_length[near(floor.length_rank[job], n)]
        (a, i), (b, j) = place[job], place[partner]
        kind = np.random.random()
        if kind < 0.15:
            b, j = a, near(i, setup[a, 0])
            partner = order[b, j]
        elif kind > 0.85:
            b = below(len(setup))
            j = below(setup[b, 0] + 1)
        swap, restop = kind < 0.55, 0.55 <= kind < 0.6
        if restop and not floor.can_stop[floor.type_of[a]]:
            continue
        if not floor.able[floor.type_of[b], job] or (
            swap and not floor.able[floor.type_of[a], partner]
        ):
            continue

        slot_a, slot_b, amount = setup[a, 1], setup[b, 1], setup[a, 2]
        if swap:
            order[a, i], order[b, j] = partner, job
        elif restop:
            b, slot_b = a, slot_a
            change_stop(floor, state, a)
        else:
            j = min(j + below(2), setup[b, 0] - (a == b))
            move_job(state, a, i, b, j, below(2) == 0)

        cost_a = machine_cost(floor, state, a, arrivals)
        cost_b = cost_a if a == b else machine_cost(floor, state, b, arrivals)
        if (cost_a - costs[a] + cost_b - costs[b]) / (1 + (a == b)) <= -heat * np.log(
            1 - np.random.random()
        ):
            costs[a], costs[b] = cost_a, cost_b
            locate(state, a, place)
            locate(state, b, place)
            continue
        if swap:
            order[a, i], order[b, j] = job, partner
        elif not restop:
            move_job(state, b, j, a, i, False)
        setup[a, 1], setup[b, 1], setup[a, 2] = slot_a, slot_b, amount
    return best_cost


@kernel
def copy_state(state: State, copy: State) -> None:
    for machine in range(len(state.setup)):
        for column in range(3):
            copy.setup[machine, column] = state.setup[machine, column]
        for position in range(state.setup[machine, 0]):
            copy.order[machine, position] = state.order[machine, position]


@kernel
def locate(state: State, machine: int, place: Ints) -> None:
    for position in range(state.setup[machine, 0]):
        job = state.order[machine, position]
        place[job, 0], place[job, 1] = machine, position
