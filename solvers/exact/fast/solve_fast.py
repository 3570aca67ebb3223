"""The paper's three cases, solving only those slots that the multipliers cannot rule out."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Stop
from duewindow.solvers.compiled.first_run import compiling
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.exact.fast.chains import SortedJobs
from duewindow.solvers.exact.fast.slot import Split, solve_slot
from duewindow.solvers.exact.fast.slot_bounds import SlotBounds, between, slot_bounds
from duewindow.solvers.theory.resource import StopCosts
from duewindow.solvers.theory.weights import Weights, match_opposite

# A slot is dropped once it could save no more than this share, which is rounding.
_NEGLIGIBLE = 1e-12
_SURVEYED, _UNCERTIFIED = 20, 5e-8
# From so many jobs on, slots are visited in pairs, and may be missed by this part of their distance.
LARGE, _ROUGHNESS = 20_000, 16


class _Visit(NamedTuple):
    """The split puts `filled` jobs before the stop, at that `cost`. It is the best if they are `slot`."""

    slot: int
    filled: int
    split: Split
    cost: float
    bounds: SlotBounds


@dataclass(frozen=True)
class _Candidate:
    cost: float
    stop: Stop | None = None
    split: Split | None = None


class SlotSearch:
    """Solve the open slot with the lowest bound, raise all bounds by its multipliers, and repeat.

    Attributes
    ----------
    bounds
        A lower bound for a stop after 0..n−1 jobs, and last for no stop.
    solved
        The slots whose bound is their cost.
    multipliers
        One vector for each visited slot between jobs, if they are kept.
    """

    def __init__(
        self, instance: Instance, control: Control, keep_multipliers: bool = False
    ) -> None:
        self._control, self._keep_multipliers = control, keep_multipliers
        self._weights = weights = Weights.of(instance)
        self._p, self._improved = instance.times(), instance.improved_times()
        self._handicaps: dict[int, float] = {}
        self.multipliers: list[Floats] = []
        self.bounds = np.full(instance.n + 1, np.inf)
        self.solved = [instance.n]

        heaviest_first = np.sort(weights.position, kind="stable")[::-1]
        self._best = _Candidate(float((np.sort(self._p) * heaviest_first).sum()))
        self.bounds[-1] = self._best.cost
        if maintenance := instance.machines[0].maintenance:
            self._stops = StopCosts(maintenance, weights.gap[0])
            all_improved = float((np.sort(self._improved) * heaviest_first).sum())
            self._offer(0, all_improved)
            self.solved.append(0)
            self.bounds[:-1] = all_improved + self._stops.exact(0, weights.gap[0]).bound
            self._search(weights.mid_slots(), all_improved)

    def _offer(self, m: int, job_cost: float, split: Split | None = None) -> None:
        purchase = self._stops.exact(m, self._weights.gap[m])
        if job_cost + purchase.cost < self._best.cost * (1 - _NEGLIGIBLE):
            self._best = _Candidate(job_cost + purchase.cost, Stop(m, purchase.amount), split)

    def _search(self, slots: Ints, all_improved: float) -> None:
        if len(slots) == 0:
            return
        control, total = self._control, len(slots)
        self._chains = SortedJobs.of(self._p, self._improved)
        job_bounds, found = np.full(total, all_improved), list[SlotBounds]()
        with ThreadPoolExecutor(2) as pool:
            each: Any = pool.map if control.threads > 1 and len(self._p) >= LARGE else map
            while True:
                self.bounds[slots] = bounds = self._bounds(slots, job_bounds, found)
                is_open = bounds < self._best.cost * (1 - _NEGLIGIBLE)
                is_open &= ~np.isin(slots, self.solved)
                slots, job_bounds, bounds = slots[is_open], job_bounds[is_open], bounds[is_open]
                if len(slots) == 0 or control.expired:
                    return
                control.report("Ruling out slots", 1 - np.log1p(len(slots)) / np.log1p(total))
                found = [earlier.where(is_open) for earlier in found]
                visits = list(each(partial(self._visit, slots), self._next_slots(slots, bounds)))
                for visit in filter(None, visits):
                    self._learn(visit)
                    found.append(visit.bounds)
                    np.maximum(job_bounds, visit.bounds.jobs, out=job_bounds)

    def _bounds(self, slots: Ints, job_bounds: Floats, found: list[SlotBounds]) -> Floats:
        gaps = self._weights.gap[slots]
        stops, chords = self._stops.bounds(slots, gaps), between(found, self._weights.sigma * gaps)
        if self._keep_multipliers:
            # The checker takes one vector at a time, so chords may only close what it need not prove.
            chords[job_bounds + stops < self._best.cost * (1 - _UNCERTIFIED)] = -np.inf
        return np.maximum(job_bounds, chords) + stops

    def _next_slots(self, slots: Ints, bounds: Floats) -> list[int]:
        """The lowest bound. A large instance takes one on each side of the best slot, for two cores."""
        if not self._handicaps:
            # The first bounds are too crude to point anywhere.
            count = 1 + (len(self._p) >= LARGE)
            return sorted({int(slots[len(slots) * (at + 1) // (count + 1)]) for at in range(count)})
        best = self._best.stop.after if self._best.stop else 0
        cut = int(np.searchsorted(slots, best)) * (len(self._p) >= LARGE)
        sides = zip(np.split(slots, [cut]), np.split(bounds, [cut]), strict=True)
        return [int(own[low.argmin()]) for own, low in sides if len(own)]

    def _visit(self, slots: Ints, m: int, exactly: bool = False) -> _Visit | None:
        """Far from the slots visited so far, rough multipliers rule out as much as exact ones."""
        weights, chains, visited = self._weights, self._chains, self._handicaps
        distance = min((abs(m - slot) for slot in visited), default=len(slots) // 4)
        slack = 0.5 + (0 if exactly or len(self._p) < LARGE else distance // _ROUGHNESS)
        split = solve_slot(chains, weights.in_slot(m), m, self._guess(m), self._control, slack)
        if split is None:
            return None
        # Between two visited slots, the chords will do all that other shifts could.
        inside = min(visited, default=m) <= slots[0] and slots[-1] <= max(visited, default=0)
        only_own = inside and not (exactly or self._keep_multipliers)
        bounds = slot_bounds(chains, weights, split.multipliers, slots, m, only_own)
        filled = int(split.count_before.sum())
        cost = split.cost(chains, weights.in_slot(filled)) if 0 < filled < len(self._p) else np.inf
        return _Visit(m, filled, split, cost, bounds)

    def _learn(self, visit: _Visit) -> None:
        self._handicaps[visit.slot] = visit.split.handicap
        self._offer(visit.filled, visit.cost, visit.split)
        self.solved += [visit.slot] * (visit.filled == visit.slot)
        if self._keep_multipliers:
            self.multipliers.append(self._chains.per_job(visit.split.multipliers))

    def survey(self) -> None:
        """Solve a spread of slots too. Bounds that merely rule a slot out can be far below its cost."""
        weights, slots = self._weights, self._weights.mid_slots()
        spread = slots[np.linspace(0, len(slots) - 1, _SURVEYED * bool(len(slots))).astype(int)]
        for m in np.unique(spread).tolist():
            if visit := self._visit(slots, m, exactly=True):
                self._learn(visit)
                raised = visit.bounds.jobs + self._stops.bounds(slots, weights.gap[slots])
                self.bounds[slots] = np.maximum(self.bounds[slots], raised)

    def _guess(self, m: int) -> tuple[float, float] | None:
        """The handicap that the two nearest visited slots suggest, and how far off it may be."""
        if len(self._handicaps) < 2:
            return None
        by_distance = sorted(self._handicaps.items(), key=lambda visit: abs(visit[0] - m))
        (near, handicap), (second, other) = by_distance[:2]
        slope = (other - handicap) / (second - near)
        return handicap + slope * (m - near), abs(slope) * max(1, 0.2 * abs(m - near))

    def plan(self) -> MachinePlan:
        stop, split, weights = self._best.stop, self._best.split, self._weights
        if stop is None or split is None:
            times = self._improved if stop else self._p
            return MachinePlan(match_opposite(times, weights.position)[0], (stop,) if stop else ())
        before, after = self._chains.split(split.count_before)
        before = before[match_opposite(self._p[before], weights.position[: stop.after])[0]]
        after = after[match_opposite(self._improved[after], weights.position[stop.after :])[0]]
        return MachinePlan(np.concatenate([before, after]), (stop,))


def solve_fast(instance: Instance, control: Control, keep_multipliers: bool = False) -> Outcome:
    """The bound comes from the multipliers alone, so a faulty split could never pass for optimal."""
    search = SlotSearch(instance, control, keep_multipliers)
    details = {"slots_solved": sum(0 < m < instance.n for m in search.solved)}
    multipliers = search.multipliers if keep_multipliers else None
    return Outcome((search.plan(),), float(search.bounds.min()), details, multipliers)


# The many ties of these rates reach every kernel.
_TIED = [{"p": 50 + number / 2, "theta": 0.5 + number / 200} for number in range(100)]
warm_up = compiling(lambda toy: solve_fast(toy, Control()), jobs=_TIED, maintenance={"base": 400})
