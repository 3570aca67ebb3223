"""Each move of the annealing, on jobs 0 to 2 with a stop after the first, and jobs 3 and 4."""

import numba
import numpy as np

from duewindow.solvers.search import moves
from duewindow.solvers.search.state import AMOUNT, COUNT, SLOT, STOPS

ABLE = np.ones((2, 5), dtype=bool)
NOT_0_ON_SECOND = ABLE & ~np.eye(2, 5, -1, dtype=bool)
START = "0|12 34"


@numba.njit
def seed(number):
    np.random.seed(number)  # noqa: NPY002 (Numba has a generator of its own)


def picture(order, setup):
    """Each machine's jobs, with a bar for its stop and a star if that buys something."""
    rows = []
    for jobs, row in zip(order, setup, strict=True):
        text = list(map(str, jobs[: row[COUNT]]))
        stops = list(zip(row[SLOT::2], row[AMOUNT::2], strict=True))[: row[STOPS]]
        assert stops == sorted(stops, key=lambda stop: stop[0])
        for slot, amount in reversed(stops):
            text.insert(slot, "|" + "*" * bool(amount))
        rows.append("".join(text))
    return " ".join(rows)


def outcomes(move):
    seed(0)
    found = set()
    for _ in range(500):
        order = np.array([[0, 1, 2, 0, 0], [3, 4, 0, 0, 0]])
        setup = np.array([[3, 1, 1, 0, 0, 0], [2, 0, 0, 0, 0, 0]])
        barred = move(order, setup) == moves.BARRED
        found.add("barred " * barred + picture(order, setup))
    return found


def test_swap_nearby_stays_on_the_machine():
    found = outcomes(lambda order, setup: moves.swap_nearby(order, setup, 0, 0))
    assert found == {START, "1|02 34", "2|10 34"}


def test_swap_with_needs_both_machines_able():
    assert outcomes(lambda order, _: moves.swap_with(order, ABLE, 0, 0, 1, 1)) == {"4|12 30"}
    for places in ((0, 0, 1, 1), (1, 1, 0, 0)):
        found = outcomes(lambda order, _, at=places: moves.swap_with(order, NOT_0_ON_SECOND, *at))
        assert found == {f"barred {START}"}


def test_move_beside_reaches_both_sides_of_the_partner_and_of_the_stop():
    found = outcomes(lambda order, setup: moves.move_beside(order, setup, ABLE, 1, 0, 0, 1))
    assert found == {"03|12 4", "0|312 4", "0|132 4"}


def test_move_anywhere_reaches_every_place_that_is_allowed():
    on_own = {"0|12 34", "|012 34", "|102 34", "|120 34"}
    found = outcomes(lambda order, setup: moves.move_anywhere(order, setup, ABLE, 0, 0))
    assert found == on_own | {"|12 034", "|12 304", "|12 340"}
    found = outcomes(lambda order, setup: moves.move_anywhere(order, setup, NOT_0_ON_SECOND, 0, 0))
    assert found == on_own | {f"barred {START}"}


def test_change_stop_shifts_drops_adds_and_buys():
    found = outcomes(lambda _, setup: moves.change_stop(setup, 2, 1, 0))
    assert found == {START, "|012 34", "01|2 34", "012 34", "0|*12 34"}
    found = outcomes(lambda _, setup: moves.change_stop(setup, 2, 1, 1))
    assert found == {"0|12 |34", "0|12 3|4"}


def test_change_stop_adds_a_second_only_where_that_is_allowed():
    one, two = (
        outcomes(lambda _, setup, k=most: moves.change_stop(setup, 2, k, 0)) for most in (1, 2)
    )
    assert two - one == {"|0|12 34", "0||12 34", "0|1|2 34"}


def test_change_crash_reaches_both_ends_and_shares_between():
    seed(0)
    shares = set()
    for _ in range(100):
        crashed = np.array([0.3, 0.5])
        moves.change_crash(np.array([[1, 0]]), crashed, 0, 0)
        assert crashed[0] == 0.3
        shares.add(crashed[1])
    assert (min(shares), max(shares)) == (0, 1) and len(shares) > 20
