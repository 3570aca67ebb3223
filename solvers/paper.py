"""The algorithm of Zhang and Zhao (2017), Theorems 1 and 2, in O(n⁴)."""

import multiprocessing
import threading
from collections.abc import Iterator
from multiprocessing.pool import ThreadPool

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from duewindow.models.arrays import Floats, Ints
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Stop
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.theory.resource import StopCosts
from duewindow.solvers.theory.weights import Weights, match_opposite

# Below this many jobs, starting threads takes longer than the assignment problems.
_THREADS_PAY_FROM = 60


def solve_paper(instance: Instance, control: Control) -> Outcome:
    """Take the best of the three cases of Property 3, on one machine."""
    weights = Weights.of(instance)
    p, improved = instance.times(), instance.improved_times()
    maintenance = instance.machines[0].maintenance

    # Case 1, no maintenance: sort p against the weights.
    plain_order, plain_cost = match_opposite(p, weights.position)
    if maintenance is None:
        return Outcome((MachinePlan(plain_order),), plain_cost)

    # Case 2, maintenance at time 0: sort θp against the weights.
    solved: dict[int, tuple[NDArray[np.integer], float]] = {
        0: match_opposite(improved, weights.position)
    }

    # Case 3, maintenance after job m: one assignment problem for each m.
    mid_slots = weights.mid_slots()
    for m, order, cost in solve_slots(p, improved, weights, mid_slots, control):
        solved[m] = order.astype(np.int16), cost  # At full width, all orders would fill a matrix.
        control.report("Assignment problems", (len(solved) - 1) / len(mid_slots))

    # The resource does not touch the order: add G(u*) to each slot, and take the least.
    stops = StopCosts(maintenance, weights.gap[0])
    slots = np.array(sorted(solved))
    job_costs = np.array([solved[m][1] for m in slots])
    best, purchase = stops.cheapest(slots, weights.gap[slots], job_costs)

    # If time ran out, the jobs of an unsolved slot cost at least what they do in case 2.
    unsolved = np.setdiff1d(mid_slots, slots)
    open_bounds = solved[0][1] + stops.bounds(unsolved, weights.gap[unsolved])
    bound = min(plain_cost, purchase.bound, float(open_bounds.min(initial=np.inf)))

    m = int(slots[best])
    plan = MachinePlan(solved[m][0].astype(np.int64), (Stop(m, purchase.amount),))
    if plain_cost <= purchase.cost * (1 + 1e-12):
        plan = MachinePlan(plain_order)
    return Outcome((plan,), bound, {"slots_solved": len(solved) - 1})


def assignment_costs(p: Floats, improved: Floats, weights: Floats, m: int, out: Floats) -> Floats:
    """The paper's v: the cost of each job (column) at each position (row), for slot m."""
    np.multiply.outer(weights[:m], p, out=out[:m])
    np.multiply.outer(weights[m:], improved, out=out[m:])
    return out


def solve_slots(
    p: Floats, improved: Floats, weights: Weights, slots: Ints, control: Control
) -> Iterator[tuple[int, Ints, float]]:
    """Yield each slot with its best order and that order's cost, until time is up."""
    n = len(p)
    own = threading.local()

    def solve_slot(m: int) -> tuple[int, Ints, float]:
        if not hasattr(own, "matrix"):
            own.matrix = np.empty((n, n))
        matrix = assignment_costs(p, improved, weights.in_slot(m), m, own.matrix)
        positions, order = linear_sum_assignment(matrix)
        return m, order, float(matrix[positions, order].sum())

    if n < _THREADS_PAY_FROM:
        yield from (solve_slot(m) for m in slots.tolist() if not control.expired)
        return

    # SciPy releases the GIL. Unlike an executor, this pool can be left while a solve runs on.
    with ThreadPool(control.threads) as pool:
        results = pool.imap_unordered(solve_slot, slots.tolist())
        while not control.expired:
            try:
                yield results.next(timeout=0.05)
            except multiprocessing.TimeoutError:
                continue
            except StopIteration:
                return
