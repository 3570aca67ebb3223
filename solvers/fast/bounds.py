"""What the prices of one slot prove about the others."""

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.solvers.fast.chains import Chains
from duewindow.solvers.theory.envelope import cheapest_totals, upper_hull
from duewindow.solvers.theory.weights import Weights


def price_bounds(
    chains: Chains, weights: Weights, prices: Floats, slots: Ints, solved: int
) -> Floats:
    """A lower bound on the cost of the jobs in each of `slots`, which rise.

    Pay for every job once, and let each position take whichever job suits it best, with a refund
    of that job's price. No true assignment costs less.
    """
    before = upper_hull(chains.before.time, prices)
    after = upper_hull(chains.after.time, prices[chains.after.twin])
    n = len(weights.position)
    behind = cheapest_totals(after, weights.position[slots[0] :][::-1].copy(), 0.0)[n - slots]

    # The positions before the stop are concave in the shift σ·w_m, so chords lie below them.
    shifts = weights.sigma * weights.gap[slots]
    anchors = np.unique([shifts[0], shifts[-1], weights.sigma * weights.gap[solved]])
    ahead = np.zeros(len(slots))
    for anchor, is_anchor in zip(anchors.tolist(), np.eye(len(anchors)), strict=True):
        totals = cheapest_totals(before, weights.position[: slots[-1]], anchor)
        ahead += np.interp(shifts, anchors, is_anchor) * totals[slots]
    return np.asarray((prices * chains.before.size).sum() + ahead + behind)
