"""The rounds of the search.

Rounds of growing length take turns to raise the bound, to assign the jobs for the configurations
that the bound favours, and to anneal. The rounds are measured in work and not in seconds, so one
seed always takes the same path; the time limit only decides how far.
"""

import numpy as np

from duewindow.models.evaluator import Incumbent
from duewindow.models.instance import Instance
from duewindow.models.plan import Plan
from duewindow.solvers.compiled import compiling
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.fast.apart import dealt_by_length, solved_apart
from duewindow.solvers.fast.method import SlotSearch
from duewindow.solvers.price_bound.ascent import Ascent
from duewindow.solvers.price_bound.assignment import WHOLE_UP_TO, assign_well
from duewindow.solvers.price_bound.configurations import Shop
from duewindow.solvers.price_bound.relaxation import Relaxation
from duewindow.solvers.price_bound.tree import Tree
from duewindow.solvers.search.cooling import Annealer
from duewindow.solvers.theory.plain_bound import plain_bound

# Starting temperatures, as shares of the mean cost of a job.
_HEATS = (0.02, 0.1, 0.005, 0.3)
_LONGEST_ROUND = 8


def solve_search(instance: Instance, control: Control, gap: float, seed: int) -> Outcome:
    best = Incumbent(instance)
    best.offer(dealt_by_length(instance, control))
    details = {"seed": seed}
    bound = plain_bound(instance)
    if not _can_price(instance):
        control.note("too large to search: the jobs are dealt out by length, and the bound is weak")
    elif bound < best.cost * (1 - gap) and not control.expired:
        bound = _Search(best, bound, control, gap, seed).run()
    return Outcome(best.plan, bound, details)


def _can_price(instance: Instance) -> bool:
    """Whether one price bound takes no more than a second or two."""
    if len(instance.machines) == 1:
        return instance.n <= 200_000
    return (len(instance.machines) + 20 * len(set(instance.twins()))) * instance.n**2 <= 3e9


class _Search:
    def __init__(
        self, best: Incumbent, bound: float, control: Control, gap: float, seed: int
    ) -> None:
        self._best, self._bound, self._control, self._gap = best, bound, control, gap
        self._shop, self._random = Shop(best.instance), np.random.default_rng(seed)
        self._tried: set[object] = set()

    def _done(self) -> bool:
        control, gap = self._control, 1 - self._bound / self._best.cost if self._best.cost else 0.0
        control.report(f"Searching: gap {gap:.2%}", control.elapsed / control.time_limit)
        return control.expired or gap <= self._gap

    def run(self) -> float:
        shop, best = self._shop, self._best
        tree, annealer = Tree(self._root()), Annealer(shop)
        round_ = 0
        while True:
            effort = min(2**round_, _LONGEST_ROUND)
            fresh = Incumbent(shop.instance)
            for step in range(3 * effort):
                if self._done():
                    return max(self._bound, tree.bound)
                ascent = tree.raise_bound(self._done)
                self._bound = max(self._bound, tree.bound)
                if shop.n <= WHOLE_UP_TO or step % 6 == 0:
                    fresh.offer(self._plan_for(ascent))
            best.offer(fresh.plan)

            # A fresh plan may have stops in better places than the best one, and lack only polish.
            for turn, start in enumerate((fresh.plan or best.plan, best.plan)):
                assert start
                heat = _HEATS[(round_ + turn) % len(_HEATS)] * best.cost / shop.n
                plan = annealer.cool(
                    start, heat, 3 * effort, int(self._random.integers(2**31)), self._done
                )
                best.offer(plan)
                if not self._done():
                    best.offer(solved_apart(shop.instance, plan, self._control))
            round_ += 1

    def _root(self) -> Ascent:
        """Start the bound, with the best of a few ways to share out the cost of a shared window."""
        assert self._best.plan
        ascents: list[Ascent] = []
        for evenness in (0.5, 0.8, 0.2) if self._shop.instance.shares_window else (0.0,):
            if not ascents or not self._done():
                ascents.append(
                    Ascent.from_plan(
                        Relaxation(self._shop, evenness), self._best.plan, self._random
                    )
                )
                ascents[-1].climb(12, self._done)
                self._bound = max(self._bound, ascents[-1].bound)
        return max(ascents, key=lambda ascent: ascent.bound)

    def _plan_for(self, ascent: Ascent) -> Plan | None:
        """A plan for the first of the ascent's favourite configurations that has had none."""
        for configuration in ascent.favourites(3):
            if (key := self._shop.key(configuration)) not in self._tried:
                self._tried.add(key)
                jobs = assign_well(
                    self._shop, configuration, ascent.prices, self._random, self._done
                )
                plan = None if jobs is None else self._shop.plan(configuration, jobs)
                self._best.offer(plan)
                return plan
        return None


def _run_kernels(toy: Instance) -> None:
    shop, plan = Shop(toy), dealt_by_length(toy, Control())
    SlotSearch(toy.on_machine(0, np.arange(toy.n)), Control())
    Ascent.from_plan(Relaxation(shop), plan, np.random.default_rng(0)).climb(1, lambda: False)
    Annealer(shop).cool(plan, 1.0, 1, 0, lambda: False)


warm_up = compiling(_run_kernels, machines=2)
