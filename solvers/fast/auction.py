"""The kernels that split the jobs between the two sides of one stop.

Each side offers a price for its shortest job that is still free. The price rises along the
side's chain, at the weight of the position that the side fills next. The lower offer takes its
job. A head start for one side is searched for, so that both sides come out exactly full.
"""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.solvers.compiled import kernel
from duewindow.solvers.fast.chains import Chain


class Side(NamedTuple):
    """A chain, the weights of its positions in rising order, and the price of each group it took."""

    chain: Chain
    weights: Floats
    paid: Floats


class Front(NamedTuple):
    """How far a side has come: its next group, its last time and price, and its free positions."""

    group: int
    time: float
    price: float
    free: float


class Start(NamedTuple):
    """Where an auction begins: at the very start, or just past a group of `tied` jobs to be shared."""

    before: Front
    after: Front
    tied: float
    price_unit: float


@kernel
def slope(weights: Floats, free: float) -> float:
    """The weight between the position last filled and the next, blended for a share of a job."""
    place = min(max(free - 0.5, 0.0), len(weights) - 1.0)
    below = int(place)
    above = min(below + 1, len(weights) - 1)
    return weights[below] + (place - below) * (weights[above] - weights[below])  # type: ignore[no-any-return]


@kernel
def auction(before: Side, after: Side, start: Start, lean: float, halt: int) -> tuple[Front, Front]:
    """Hand out the groups, until none is left or `after` would take group `halt` of `before`.

    `lean` favours the side before the stop: first with that many of the tied jobs, and beyond
    them with a head start in price. A group that the other side took has an infinite `paid`.
    """
    share = min(max(lean, 0.0), start.tied)
    i, time_i, price_i, free_i = start.before
    k, time_k, price_k, free_k = start.after
    free_i, free_k = free_i - share, free_k - (start.tied - share)
    price_k += (lean - share) * start.price_unit
    slope_i, slope_k = slope(before.weights, free_i), slope(after.weights, free_k)

    first, second, groups = before.chain, after.chain, len(before.paid)
    while i < groups and k < groups:
        if first.twin[i] < k:
            before.paid[i] = np.inf
            i += 1
        elif second.twin[k] < i:
            k += 1
        else:
            offer_i = price_i + (first.time[i] - time_i) * slope_i
            offer_k = price_k + (second.time[k] - time_k) * slope_k
            if offer_i <= offer_k:
                before.paid[i], time_i, price_i = offer_i, first.time[i], offer_i
                free_i -= first.size[i]
                slope_i = slope(before.weights, free_i)
                i += 1
            elif second.twin[k] == halt:
                return Front(i, time_i, price_i, free_i), Front(k, time_k, price_k, free_k)
            else:
                after.paid[k], time_k, price_k = offer_k, second.time[k], offer_k
                free_k -= second.size[k]
                slope_k = slope(after.weights, free_k)
                k += 1
    before.paid[i:] = np.inf
    return Front(i, time_i, price_i, free_i), Front(k, time_k, price_k, free_k)


@kernel
def excess(before: Side, after: Side, start: Start, lean: float) -> float:
    """How many jobs too many an auction puts before the stop. It never falls as `lean` rises."""
    return -auction(before, after, start, lean, -1)[0].free


@kernel
def balance(
    before: Side, after: Side, start: Start, low: float, high: float, resolution: float
) -> tuple[float, float]:
    """A lean that fills both sides, twice; or the two leans across which the count jumps past that.

    The search starts from `low` and `high`, and widens them if it must.
    """
    under, over = excess(before, after, start, low), excess(before, after, start, high)
    step = high - low
    while under >= 0.5:
        low, high, over, step = low - step, low, under, 8 * step
        under = excess(before, after, start, low)
    while over <= -0.5:
        low, high, under, step = high, high + step, over, 8 * step
        over = excess(before, after, start, high)
    if under > -0.5 or over < 0.5:
        return (low, low) if under > -0.5 else (high, high)

    # Interpolate while that narrows the miss, and halve when it does not.
    pull_low, pull_high, moved_low, stalled = -under, over, False, 0
    while high - low > max(resolution, 1e-12 * max(abs(low), abs(high))):
        part = 0.5 if stalled >= 2 else pull_low / (pull_low + pull_high)
        lean = low + part * (high - low)
        miss = excess(before, after, start, lean)
        if abs(miss) < 0.5:
            return lean, lean
        stalled = 0 if abs(miss) < 0.7 * min(-under, over) else stalled + 1
        if miss < 0:
            low, under, pull_low, pull_high = lean, miss, -miss, pull_high / (2 if moved_low else 1)
        else:
            high, over, pull_high, pull_low = lean, miss, miss, pull_low / (1 if moved_low else 2)
        moved_low = miss < 0
    return low, high
