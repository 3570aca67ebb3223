"""What a state costs, from the tables alone. The evaluator has the last word on any plan."""

from duewindow.models.arrays import Floats
from duewindow.solvers.compiled import helper
from duewindow.solvers.search.state import AMOUNT, COUNT, SLOT, STOPS, State, Tables


@helper
def run_machine(tables: Tables, state: State, machine: int, arrivals: Floats) -> float:
    """Fill in the arrivals, and return the cost that the window does not change."""
    kind, setup, own_share = tables.type_of[machine], state.setup, tables.tariff.own_share
    clock = offsets = cost = run_start = 0.0
    stop = first = 0
    slot = setup[machine, SLOT] if setup[machine, STOPS] else -1
    for position in range(setup[machine, COUNT]):
        if position == slot:
            amount, worked = setup[machine, AMOUNT + 2 * stop], clock - run_start
            clock += tables.fixed_length[kind, position - first] - tables.saved[kind, amount]
            clock += tables.sigma[kind] * worked
            cost += tables.paid[kind, amount]
            first, run_start = position, clock
            while slot == position:
                stop += 1
                slot = setup[machine, SLOT + 2 * stop] if stop < setup[machine, STOPS] else -1
        job = state.order[machine, position]
        length = tables.improved[kind, job] if stop else tables.p[kind, job]
        if tables.crashing:
            length *= 1 - state.crashed[job] * tables.cut[kind, job]
            cost += state.crashed[job] * tables.cut_price[job]
        if tables.worn:
            place, own = position - first * tables.reset[kind], tables.own_ageing[job]
            length *= (place + 1.0) ** own if own == own else tables.ageing[kind, place]
            length += tables.deterioration[kind] * (clock - run_start * tables.reset[kind])
        offset = own_share * (tables.p[kind, job] if tables.nominal else length)
        arrivals[position] = clock + (length - offset)
        clock, offsets = clock + length, offsets + offset
    return cost + tables.tariff.window_start * offsets


@helper
def window_at(tables: Tables, arrivals: Floats, count: int) -> tuple[float, float]:
    """The best window if the arrivals rise, and a feasible one in any case."""
    first, last = tables.edges[count]
    q1 = max(0.0, arrivals[first - 1]) if first else 0.0
    return q1, max(q1, arrivals[last - 1]) if last else q1


@helper
def machine_cost(tables: Tables, state: State, machine: int, arrivals: Floats) -> float:
    tariff, count = tables.tariff, state.setup[machine, COUNT]
    cost = run_machine(tables, state, machine, arrivals)
    q1, q2 = (
        (state.window[0], state.window[1]) if tables.shared else window_at(tables, arrivals, count)
    )
    early = tardy = 0.0
    for position in range(count):
        early += max(0.0, q1 - arrivals[position])
        tardy += max(0.0, arrivals[position] - q2)
    quoted = count * (tariff.window_start * q1 + tariff.window_size * (q2 - q1))
    return float(cost + tariff.earliness * early + tariff.tardiness * tardy + quoted)


@helper
def settle(tables: Tables, state: State, costs: Floats, arrivals: Floats) -> None:
    """Move a shared window to its best place, and cost every machine afresh."""
    if tables.shared:
        filled = 0
        for machine in range(len(costs)):
            run_machine(tables, state, machine, arrivals[filled:])
            filled += state.setup[machine, COUNT]
        first, last = tables.edges[filled]
        _put_in_place(arrivals, last - 1)
        _put_in_place(arrivals[: max(0, last - 1)], first - 1)
        state.window[0], state.window[1] = window_at(tables, arrivals, filled)
    for machine in range(len(costs)):
        costs[machine] = machine_cost(tables, state, machine, arrivals)


@helper
def _put_in_place(values: Floats, rank: int) -> None:
    """Hoare's selection: none before this rank is larger. Numba's sort takes long to compile."""
    low, high = 0, len(values) - 1
    while low <= rank <= high and low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
