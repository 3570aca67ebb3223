"""The MIP as a method of `solve`, and as a model in the user's hands."""

from dataclasses import replace

from pyomo.common.gc_manager import PauseGC

from duewindow.models.instance import Instance
from duewindow.models.mip.data import Model
from duewindow.models.plan import Plan
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.mip.build import build
from duewindow.solvers.mip.highs import Highs
from duewindow.solvers.mip.matrix import Solver, compile_model
from duewindow.solvers.mip.other import PyomoSolver, silenced
from duewindow.solvers.mip.refine import Refinement
from duewindow.solvers.options import MipOptions


class _OutOfTime(Exception):
    pass


def make_solver(options: MipOptions) -> Solver:
    if options.solver == "highs":
        return Highs(options.solver_options, options.log)
    return PyomoSolver(options.solver, options.solver_options, options.log)


def solve_mip(
    instance: Instance, control: Control, options: MipOptions, gap: float, start: Plan | None = None
) -> Outcome:
    solver = make_solver(options)
    began = control.elapsed

    def checkpoint() -> None:
        # Turning the model into matrices cannot be stopped, and takes about as long again.
        if control.remaining <= control.elapsed - began:
            raise _OutOfTime

    control.report("MIP: building")
    try:
        # The garbage collector would walk the growing model over and over.
        with silenced(), PauseGC():
            model = build(instance, options, checkpoint=checkpoint)
    except _OutOfTime:
        return Outcome(start, None, {"formulation": options.formulation})
    model.data.checkpoint = lambda: None
    return Refinement(model, solver, control, gap).run(start)


def solve_extended(model: Model, control: Control, options: MipOptions, gap: float) -> Outcome:
    """Solve a model from `build`, with whatever has been added to it."""
    outcome = Refinement(model, make_solver(options), control, gap, extended=True).run()
    # Under another objective, the solver's bound says nothing about the cost.
    own_objective = model.objective.active and model.objective.expr is model.cost
    bound = outcome.bound if own_objective and model.objective.is_minimizing() else None
    return replace(outcome, bound=bound, details=outcome.details | {"extended": True})


def lp_relaxation(instance: Instance, options: MipOptions, control: Control) -> float | None:
    """The optimum with every binary made continuous, on the first grid."""
    problem = compile_model(build(instance, options)).relaxed()
    return Highs({}).solve(problem, control, 0.0).bound
