"""Simulated annealing on whole plans, at one temperature."""

import numpy as np

from duewindow.models.arrays import Ints
from duewindow.solvers.compiled import helper, kernel
from duewindow.solvers.search import moves
from duewindow.solvers.search.costing import machine_cost, settle
from duewindow.solvers.search.moves import below, near
from duewindow.solvers.search.state import COUNT, SLOT, STOPS, State, Tables

# A draw from 0 to 1 picks the first move whose mark is above it. The rest move anywhere.
_SWAP_NEARBY, _SWAP_WITH_PARTNER, _CHANGE_STOP, _MOVE_BESIDE_PARTNER = 0.15, 0.55, 0.6, 0.85
# With crashing, this share of the moves changes that instead.
_CHANGE_CRASH = 0.15


@kernel
def anneal(
    tables: Tables, state: State, best: State, best_cost: float, heat: float, tries: int, seed: int
) -> float:
    """Try so many random moves. Keeps the cheapest state met in `best`, and returns its cost."""
    np.random.seed(seed)
    order, setup, able, n = state.order, state.setup, tables.able, len(tables.by_length)
    costs, arrivals, kept = np.zeros(len(setup)), np.empty(n), setup.copy()
    place = np.empty((n, 2), dtype=np.int64)
    for machine in range(len(setup)):
        locate(order, setup, machine, place)

    for tried in range(tries):
        if tried % (20 + 2 * n) == 0:
            settle(tables, state, costs, arrivals)
            if costs.sum() < best_cost:
                best_cost = costs.sum()
                copy_state(state, best)

        # A job, and a partner of about its length.
        job = below(n)
        partner = tables.by_length[near(tables.length_rank[job], n)]
        a, i, b, j = place[job, 0], place[job, 1], place[partner, 0], place[partner, 1]
        draw, crashed = np.random.random(), state.crashed[job]
        crashing = tables.crashing and np.random.random() < _CHANGE_CRASH
        if crashing:
            b, j = moves.change_crash(order, state.crashed, a, i)
        elif draw < _SWAP_NEARBY:
            b, j = moves.swap_nearby(order, setup, a, i)
        elif draw < _SWAP_WITH_PARTNER:
            b, j = moves.swap_with(order, able, a, i, b, j)
        elif draw < _CHANGE_STOP:
            most = tables.most_stops[tables.type_of[a]]
            if most == 0:
                continue
            b, j = moves.change_stop(setup, tables.saved.shape[1], most, a)
        elif draw < _MOVE_BESIDE_PARTNER:
            b, j = moves.move_beside(order, setup, able, a, i, b, j)
        else:
            b, j = moves.move_anywhere(order, setup, able, a, i)
        if (b, j) == moves.BARRED:
            continue

        cost_a = machine_cost(tables, state, a, arrivals)
        cost_b = cost_a if a == b else machine_cost(tables, state, b, arrivals)
        rise = (cost_a - costs[a] + cost_b - costs[b]) / (1 + (a == b))
        if rise <= -heat * np.log(1 - np.random.random()):
            costs[a], costs[b] = cost_a, cost_b
            for machine in (a, b):
                locate(order, setup, machine, place)
                copy_row(setup, kept, machine)
            continue
        if crashing:
            state.crashed[job] = crashed
        elif draw < _SWAP_WITH_PARTNER:
            order[a, i], order[b, j] = order[b, j], order[a, i]
        elif draw >= _CHANGE_STOP:
            moves.reinsert(order, setup, b, j, a, i, False)
        for machine in (a, b):
            copy_row(kept, setup, machine)
    return best_cost


@helper
def copy_row(setup: Ints, copy: Ints, machine: int) -> None:
    for column in range(SLOT + 2 * setup[machine, STOPS]):
        copy[machine, column] = setup[machine, column]


@helper
def copy_state(state: State, copy: State) -> None:
    for job, share in enumerate(state.crashed):
        copy.crashed[job] = share
    for machine in range(len(state.setup)):
        copy_row(state.setup, copy.setup, machine)
        for position in range(state.setup[machine, COUNT]):
            copy.order[machine, position] = state.order[machine, position]


@helper
def locate(order: Ints, setup: Ints, machine: int, place: Ints) -> None:
    for position in range(setup[machine, COUNT]):
        job = order[machine, position]
        place[job, 0], place[job, 1] = machine, position
