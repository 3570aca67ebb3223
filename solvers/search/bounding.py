"""The task that raises the lower bound, with the relaxation that suits the instance.

It runs beside the annealing, so it changes no plan. It yields its work, in seconds as the annealing
counts them, and leaves what it finds in the SearchState until the round ends.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from duewindow.models.evaluator import Incumbent
from duewindow.models.features import FAMILY, Feature
from duewindow.models.instance import Instance
from duewindow.models.plan import Plan
from duewindow.solvers.bounds import capacity
from duewindow.solvers.bounds.capacity.capacity_bound import CapacityBound
from duewindow.solvers.bounds.incumbent import BoundedIncumbent
from duewindow.solvers.bounds.paths.path_bound import PathBound
from duewindow.solvers.bounds.paths.time_grid import grid_of
from duewindow.solvers.bounds.relaxed_shop import RELAXED
from duewindow.solvers.bounds.runs.run_graph import work_to_bound
from duewindow.solvers.control import Control
from duewindow.solvers.search.lagrangian import ConfigurationHeuristic, RunHeuristic
from duewindow.solvers.search.relaxed_bounding import on_relaxed_shop

# The seconds that a unit of each bound's own work takes.
_CAPACITY_WORK, _PATH_WORK, _RUN_WORK = 7e-9, 3e-9, 4e-8
# The work charged for a step of a Lagrangian heuristic: fixed, for each job, and the cap. A large
# instance takes longer than the cap, so its bound gets more real time than the annealing.
_STEP, _STEP_FOR_A_JOB, _LONGEST_STEP = 0.002, 1e-4, 0.05
# Multipliers for more pairs of a job and a kind of machine would not fit in memory.
_MOST_PAIRS = 1_000_000
# With more nodes, or more jobs, a step of the path bound or of the capacity bound takes milliseconds.
_SLOW_PATHS, _LONG_LIST = 500_000, 5_000


class SearchState(BoundedIncumbent):
    """What the two tasks exchange: plans `suggested` to the annealing, and `cooled` ones to polish."""

    def __init__(self, instance: Instance, gap: float) -> None:
        super().__init__(instance, None, gap)
        self.suggested: list[Plan] = []
        self.cooled: list[Plan] = []
        # The bound's first step may take seconds. A first round as long keeps the annealing busy.
        self.first_step = 0.0


def by_time(state: BoundedIncumbent) -> Iterator[float]:
    """For order books: the capacity bound, whose multipliers start the path bound where that holds."""
    instance = state.instance
    if instance.features & RELAXED:
        yield from on_relaxed_shop(state, by_time)
        return
    if instance.n * len(set(instance.twins())) > _MOST_PAIRS or instance.features - capacity.COVERS:
        return
    grid = grid_of(instance, state.cost)
    unlike = Feature.UNLIKE_MACHINES in instance.features
    # The path bound soon takes over on identical machines, and a long list has time for few steps.
    is_brief = (grid and not unlike) or instance.n > _LONG_LIST
    # With no paths to follow and no window to branch on, all the work goes to the root.
    is_all = not (grid or instance.jobs.quoted.any())
    bound = CapacityBound(state, effort=1 if is_brief else 4 if is_all else 2)
    if grid:
        # Coarse buckets are enough to start the path bound, unless its steps are slow.
        fine, turns = 8 if unlike and grid.size > _SLOW_PATHS else 1, int(grid.copies > 1)
        yield from (_CAPACITY_WORK * w for w in bound.raise_bound(fine, turns, branches=False))
        paths = PathBound(state, grid, bound.job_multipliers)
        yield from (_PATH_WORK * work for work in paths.raise_bound())
    # Only the capacity bound branches on when a machine stops.
    if not grid or grid.lanes["second"].any():
        yield from (_CAPACITY_WORK * work for work in bound.raise_bound())


class ByWeights:
    """Where positional weights hold: a Lagrangian heuristic, with an incumbent of its own."""

    def __init__(self, state: SearchState, control: Control, seed: int) -> None:
        self._state, self._control, self._own = state, control, Incumbent(state.instance)
        self.heuristic: RunHeuristic | ConfigurationHeuristic
        if state.instance.features & FAMILY:
            self.heuristic = RunHeuristic(self._own)
            state.first_step = _RUN_WORK * work_to_bound(state.instance) * self.heuristic.can_bound
        else:
            self.heuristic = ConfigurationHeuristic(self._own, control, np.random.default_rng(seed))
        state.offer(self._own.plan)

    def steps(self) -> Iterator[float]:
        state, own, heuristic = self._state, self._own, self.heuristic
        work = min(_LONGEST_STEP, _STEP + _STEP_FOR_A_JOB * state.instance.n)
        for number in count():
            if state.cost < own.cost:
                own.offer(state.schedule.plan)
            plan = heuristic.step(number, self._done)
            state.suggested += filter(None, [plan])
            # With no annealing, the best plan is polished now and then instead.
            if own.plan and not heuristic.can_anneal and number % 6 == 2:
                state.cooled.append(own.plan)
            while state.cooled and not self._done():
                own.offer(heuristic.polished(state.cooled.pop()))
            state.found = own.plan if own.cost < state.cost else None
            state.raise_bound(heuristic.bound)
            yield work if number else max(work, state.first_step)

    def _done(self) -> bool:
        bound = max(self._state.bound, self.heuristic.bound)
        return self._control.expired or self._state.tolerance.closed(bound, self._own.cost)
