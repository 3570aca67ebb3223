"""The paper's three cases, solving only those slots that the prices cannot rule out."""

from dataclasses import dataclass

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Stop
from duewindow.solvers.compiled import compiling
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.fast.bounds import price_bounds
from duewindow.solvers.fast.chains import Chains
from duewindow.solvers.fast.slot import Split, solve_slot
from duewindow.solvers.theory.resource import StopCosts
from duewindow.solvers.theory.weights import Weights, match_opposite

# A slot is dropped once it could save no more than this share, which is rounding.
_NEGLIGIBLE = 1e-12
_SURVEYED = 20


@dataclass(frozen=True)
class _Candidate:
    cost: float
    stop: Stop | None = None
    split: Split | None = None


class SlotSearch:
    """Solve the open slot with the lowest bound, raise all bounds by its prices, and repeat.

    Attributes
    ----------
    bounds
        A lower bound for a stop after 0..n−1 jobs, and last for no stop.
    solved
        The slots whose bound is their cost.
    prices
        One vector for each solved slot between jobs, if they are kept.
    """

    def __init__(self, instance: Instance, control: Control, keep_prices: bool = False) -> None:
        self._control, self._keep_prices = control, keep_prices
        self._weights = weights = Weights.of(instance)
        self._p, self._improved = instance.times(), instance.improved_times()
        self._leans: dict[int, float] = {}
        self.prices: list[Floats] = []
        self.bounds = np.full(instance.n + 1, np.inf)
        self.solved = [instance.n]

        heaviest_first = np.sort(weights.position)[::-1]
        self._best = _Candidate(float((np.sort(self._p) * heaviest_first).sum()))
        self.bounds[-1] = self._best.cost
        if maintenance := instance.machines[0].maintenance:
            self._stops = StopCosts(maintenance, weights.gap[0])
            all_improved = float((np.sort(self._improved) * heaviest_first).sum())
            self._offer(0, all_improved)
            self.bounds[:-1] = all_improved + self._stops.exact(0, weights.gap[0]).bound
            self._search(weights.mid_slots(), all_improved)

    def _offer(self, m: int, job_cost: float, split: Split | None = None) -> None:
        purchase = self._stops.exact(m, self._weights.gap[m])
        self.solved.append(m)
        if job_cost + purchase.cost < self._best.cost * (1 - _NEGLIGIBLE):
            self._best = _Candidate(job_cost + purchase.cost, Stop(m, purchase.amount), split)

    def _search(self, slots: Ints, all_improved: float) -> None:
        if len(slots) == 0:
            return
        weights, control, total = self._weights, self._control, len(slots)
        self._chains = chains = Chains.of(self._p, self._improved)
        job_bounds, m = np.full(total, all_improved), -1
        while True:
            bounds = job_bounds + self._stops.bounds(slots, weights.gap[slots])
            self.bounds[slots] = bounds
            is_open = (bounds < self._best.cost * (1 - _NEGLIGIBLE)) & (slots != m)
            slots, job_bounds, bounds = slots[is_open], job_bounds[is_open], bounds[is_open]
            if len(slots) == 0 or control.expired:
                return
            control.report("Ruling out slots", 1 - np.log1p(len(slots)) / np.log1p(total))

            # The first bounds are too crude to point anywhere.
            m = int(slots[bounds.argmin() if self._leans else len(slots) // 2])
            split = solve_slot(chains, weights.in_slot(m), m, self._leans_near(m), control)
            if split is None:
                return
            self._leans[m] = split.lean
            self._offer(m, split.cost, split)
            job_bounds = np.maximum(
                job_bounds, price_bounds(chains, weights, split.prices, slots, m)
            )
            if self._keep_prices:
                self.prices.append(chains.per_job(split.prices))

    def survey(self) -> None:
        """Solve a spread of slots too. Bounds that merely rule a slot out can be far below its cost."""
        weights, slots = self._weights, self._weights.mid_slots()
        spread = slots[np.linspace(0, len(slots) - 1, _SURVEYED * bool(len(slots))).astype(int)]
        for m in np.unique(spread).tolist():
            if split := solve_slot(
                self._chains, weights.in_slot(m), m, self._leans_near(m), self._control
            ):
                self._offer(m, split.cost, split)
                jobs = price_bounds(self._chains, weights, split.prices, slots, m)
                raised = jobs + self._stops.bounds(slots, weights.gap[slots])
                self.bounds[slots] = np.maximum(self.bounds[slots], raised)

    def _leans_near(self, m: int) -> tuple[float, float] | None:
        """A narrow range round the lean that the two nearest solved slots suggest."""
        if len(self._leans) < 2:
            return None
        nearest, second = sorted(self._leans, key=lambda slot: abs(slot - m))[:2]
        change = (self._leans[second] - self._leans[nearest]) * (m - nearest) / (second - nearest)
        guess = self._leans[nearest] + change
        return guess - 0.05 * abs(change), guess + 0.05 * abs(change)

    def plan(self) -> MachinePlan:
        stop, split, weights = self._best.stop, self._best.split, self._weights
        if stop is None or split is None:
            times = self._improved if stop else self._p
            return MachinePlan(match_opposite(times, weights.position)[0], (stop,) if stop else ())
        before, after = self._chains.split(split.count_before)
        before = before[match_opposite(self._p[before], weights.position[: stop.after])[0]]
        after = after[match_opposite(self._improved[after], weights.position[stop.after :])[0]]
        return MachinePlan(np.concatenate([before, after]), (stop,))


def solve_fast(instance: Instance, control: Control, keep_prices: bool = False) -> Outcome:
    """The bound comes from the prices alone, so a faulty split could never pass for optimal."""
    search = SlotSearch(instance, control, keep_prices)
    details = {"slots_solved": sum(0 < m < instance.n for m in search.solved)}
    prices = search.prices if keep_prices else None
    return Outcome((search.plan(),), float(search.bounds.min()), details, prices)


warm_up = compiling(lambda toy: solve_fast(toy, Control()))
