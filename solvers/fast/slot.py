"""One of the paper's assignment problems, solved by auctions."""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.solvers.control import Control
from duewindow.solvers.fast.auction import Front, Side, Start, auction, balance, slope
from duewindow.solvers.fast.chains import Chains


class Split(NamedTuple):
    """For each group, how many of its jobs run before the stop, and its price.

    `lean` is the head start that it took, from which a nearby slot can begin.
    """

    count_before: Ints
    prices: Floats
    cost: float
    lean: float


def solve_slot(
    chains: Chains, weights: Floats, m: int, near: tuple[float, float] | None, control: Control
) -> Split | None:
    """The best split for slot m, or None if time ran out. `near` are leans to try first."""
    n, groups = len(weights), len(chains.before.time)
    before = Side(chains.before, np.sort(weights[:m]), np.empty(groups))
    after = Side(chains.after, np.sort(weights[m:]), np.empty(groups))
    shortest = chains.after.time[
        min(int(np.searchsorted(chains.after.time, 0.0, "right")), groups - 1)
    ]
    smallest_price = float(shortest * after.weights[0]) or 1.0

    start = Start(Front(0, 0.0, 0.0, float(m)), Front(0, 0.0, 0.0, float(n - m)), 0.0, 1.0)
    low, high = near or (0.0, float(chains.before.time[groups // 2] * before.weights[-1]))
    high = max(high, low + 1e-9 * max(abs(low), smallest_price))
    low, high = balance(before, after, start, low, high, 1e-12 * smallest_price)
    first_lean = low

    # Where the count jumps past m, both sides offer the same for one group, which they must share.
    shares: dict[int, float] = {}
    tie_prices: dict[int, float] = {}
    while low < high:
        if control.expired:
            return None
        group = _first_contested(before, after, start, low, high)
        start = _past_tie(before, after, start, low, group, n, smallest_price)
        tie_prices[group] = start.after.price
        low, high = balance(before, after, start, 0.0, start.tied, 1e-12 * n)
        shares[group] = min(max(low, 0.0), start.tied)

    auction(before, after, start, low, -1)
    taken = np.isfinite(before.paid)
    prices = np.where(taken, before.paid, after.paid[chains.before.twin])
    prices[list(tie_prices)] = list(tie_prices.values())
    count_before = (taken * chains.before.size).astype(np.int64)
    # Rounding the running total keeps each side within half a job, where its slopes still hold.
    count_before[list(shares)] = np.diff(np.floor(np.cumsum([0.5, *shares.values()])))

    count_after = (chains.before.size.astype(np.int64) - count_before)[chains.after.twin]
    cost = sum(
        float((np.repeat(side.chain.time, count) * side.weights[::-1]).sum())
        for side, count in ((before, count_before), (after, count_after))
    )
    return Split(count_before, prices, cost, first_lean)


def _first_contested(before: Side, after: Side, start: Start, low: float, high: float) -> int:
    """The first group that the side after the stop takes at lean `low`, and loses at lean `high`.

    All that it took until then it also takes at `high`, so the balance stays within reach.
    """
    first = start.before.group
    auction(before, after, start, high, -1)
    taken_at_high = np.isfinite(before.paid[first:])
    auction(before, after, start, low, -1)
    contested = first + np.flatnonzero(taken_at_high & np.isinf(before.paid[first:]))
    return int(contested[before.chain.twin[contested].argmin()])


def _past_tie(
    before: Side, after: Side, start: Start, lean: float, group: int, n: int, smallest_price: float
) -> Start:
    """Run the auction up to a contested group, and move both sides on to it."""

    def moved(side: Side, front: Front, index: int, next_group: int) -> Front:
        time = float(side.chain.time[index])
        price = front.price + (time - front.time) * slope(side.weights, front.free)
        return Front(next_group, time, price, front.free)

    at_before, at_after = auction(before, after, start, lean, group)
    at_before = moved(before, at_before, group, at_before.group)
    at_after = moved(after, at_after, at_after.group, at_after.group + 1)
    price_unit = 1e-9 * max(abs(at_after.price), smallest_price) / n
    return Start(at_before, at_after, float(before.chain.size[group]), price_unit)
