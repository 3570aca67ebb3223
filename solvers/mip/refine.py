"""Solve a model, adding breakpoints until the plan's true cost meets a valid bound."""

import time
from typing import Any

import numpy as np
import pyomo.environ as pyo

from duewindow.models.arrays import Floats
from duewindow.models.errors import SolverError
from duewindow.models.evaluator import Incumbent, cost_of
from duewindow.models.instance import Instance
from duewindow.models.mip.data import Model
from duewindow.models.mip.decisions import plan_of, sequence_values
from duewindow.models.mip.resource import set_grids
from duewindow.models.plan import InfeasiblePlan, Plan
from duewindow.solvers.control import OPTIMAL_GAP, Control, Outcome
from duewindow.solvers.mip import grids
from duewindow.solvers.mip.branching import branch_on
from duewindow.solvers.mip.highs import Highs
from duewindow.solvers.mip.matrix import Answer, Problem, Solver, compile_model
from duewindow.solvers.options import MipOptions

_MOST_ROUNDS = 30
# Solvers work to about 1e-7. Beyond this spread in the data, HiGHS was seen to "prove" wrong optima.
_MOST_SPREAD = 1e8


class Refinement:
    """One run on one model.

    A model that a user may have `extended` can forbid any plan, so there only the solver may
    choose the amounts and the window.
    """

    def __init__(
        self, model: Model, solver: Solver, control: Control, gap: float, extended: bool = False
    ) -> None:
        self._model, self._solver, self._control = model, solver, control
        self._gap, self._extended = gap, extended
        self._options: MipOptions = model.settings
        self._instance: Instance = model.data.instance
        self._best = Incumbent(self._instance)
        self._details: dict[str, Any] = {
            "formulation": self._options.formulation,
            "solver": f"{solver.name} {solver.version}",
            "build_time": control.elapsed,
            "solve_time": 0.0,
            "rounds": 0,
            "nodes": None,
        }

    def run(self, start: Plan | None = None) -> Outcome:
        model, best, bound = self._model, self._best, None
        best.offer(start)
        if self._options.breakpoints:
            self._solve_interpolated(start)

        for _ in range(_MOST_ROUNDS):
            answer = self._solve(start)
            self._details["rounds"] += 1
            if answer.status == "infeasible":
                raise self._infeasible()
            if answer.bound is not None:
                bound = max(answer.bound, bound or 0.0)
            if answer.solution is None or (self._options.breakpoints and best.plan):
                break
            coarse = model.grids
            finer = self._take_plan()
            closed = bound is not None and bound >= best.cost * (1 - self._gap)
            stuck = all(len(finer[k]) == len(coarse[k]) for k in coarse)
            if closed or stuck or answer.status == "stopped":
                break
            set_grids(model, finer, self._options.piecewise)
        self._details["breakpoints"] = max(map(len, model.grids.values()), default=0)
        if model.data.spread(model.grids) > _MOST_SPREAD:
            self._control.note(
                "the times and costs span too many orders of magnitude for a MIP to prove anything"
            )
            bound = None
        return Outcome(best.plan, bound, self._details)

    def _solve_interpolated(self, start: Plan | None) -> None:
        """On a fixed grid the plan comes from the textbook model, and only the bound does not."""
        model, encoding = self._model, self._options.piecewise
        set_grids(model, model.grids, encoding, enclose=False)
        answer = self._solve(start)
        if answer.solution is not None:
            self._best.offer(plan_of(model, with_windows=self._extended))
            self._details["interpolated_objective"] = answer.objective
        set_grids(model, model.grids, encoding)

    def _take_plan(self) -> dict[str, Floats]:
        """Offer the model's plan and better amounts for it. Returns the grids to try next."""
        model, instance = self._model, self._instance
        plan, finer = plan_of(model), dict(model.grids)
        slack = 0.25 * self._gap * cost_of(instance, plan) / len(plan)
        choices: dict[int, list[float]] = {}
        for index, (machine, part) in enumerate(zip(instance.machines, plan, strict=True)):
            if not (part.stop and machine.maintenance):
                continue
            resource, k = machine.maintenance.resource, machine.id
            if not resource.piecewise_linear and not self._options.breakpoints:
                finer[k], likely = grids.refine(instance, plan, index, finer[k], slack)
                same_saving = resource.reduction.first_reaching(
                    pyo.value(model.time_saved[k]), resource.max
                )
                choices[index] = [likely, same_saving, part.stop.resource]
            if not self._extended and part.stop.resource:
                # A price below the solver's tolerance does not keep it from buying.
                choices[index] = [0.0, *choices.get(index, [part.stop.resource])]

        if not self._extended:
            for index, amounts in choices.items():
                trials = [grids.with_amount(plan, index, amount) for amount in amounts]
                plan = min(trials, key=lambda trial: cost_of(instance, trial))
            self._best.offer(plan)
        elif not choices:
            self._best.offer(plan_of(model, with_windows=True))
        else:
            for together in zip(*choices.values(), strict=True):
                self._solve_pinned(plan, dict(zip(choices, together, strict=True)))
        return finer

    def _solve_pinned(self, plan: Plan, amounts: dict[int, float]) -> None:
        """Offer this sequence with these amounts, if the model allows it under the true curves."""
        model, coarse = self._model, self._model.grids
        pinned = {self._instance.machines[k].id: np.array([u]) for k, u in amounts.items()}
        set_grids(model, coarse | pinned, self._options.piecewise)
        problem = compile_model(model)
        if (solution := self._complete(problem, plan)) is not None:
            problem.load(solution)
            self._best.offer(plan_of(model, with_windows=True))
        set_grids(model, coarse, self._options.piecewise)

    def _complete(self, problem: Problem, plan: Plan) -> Floats | None:
        """Values for all the variables, given a plan's sequence."""
        pairs = [(v, value) for v, value in sequence_values(self._model, plan) if not v.fixed]
        columns = problem.columns_of(v for v, _ in pairs)
        value_of = {id(v): value for v, value in pairs}
        values = np.array([value_of[id(problem.variables[column])] for column in columns])
        return self._solver.solve(
            problem.within(columns, values, values), self._control, 1e-9
        ).solution

    def _solve(self, start: Plan | None) -> Answer:
        model, control, details = self._model, self._control, self._details
        if control.expired:
            return Answer("stopped")
        began = time.perf_counter()
        problem = compile_model(model)
        compiled = time.perf_counter()
        control.report("MIP: solving")

        # The solver's share of the gap. The rest is left for the grid.
        gap = 1e-9 if self._gap <= OPTIMAL_GAP else 0.5 * self._gap
        first = None if start is None else self._complete(problem, start)
        steps = model.component(model.formulation.branch_first or "")
        if isinstance(self._solver, Highs) and model.data.single and steps:
            columns = problem.columns_of(steps.values())
            answer = branch_on(columns, self._solver, problem, control, gap, first)
        else:
            answer = self._solver.solve(problem, control, gap, first)
        if answer.solution is not None:
            problem.load(answer.solution)

        details["build_time"] += compiled - began
        details["solve_time"] += time.perf_counter() - compiled
        if answer.nodes is not None:
            details["nodes"] = (details["nodes"] or 0) + answer.nodes
        details["rows"], details["columns"] = map(int, problem.matrix.shape)
        details["binaries"] = int(problem.integer.sum())
        return answer

    def _infeasible(self) -> Exception:
        if self._extended:
            return InfeasiblePlan("no plan satisfies the constraints that were added to the model")
        return SolverError(
            f"{self._solver.name} calls the model infeasible, but every instance has a plan; "
            "the times may span too many orders of magnitude for a MIP"
        )
