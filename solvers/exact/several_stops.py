"""Method `fast` under wear, several stops and crashing."""

from duewindow.models.evaluator import Incumbent
from duewindow.models.instance import Instance
from duewindow.solvers.bounds.plain import plain_bound
from duewindow.solvers.bounds.runs.run_bound import RunBound
from duewindow.solvers.bounds.runs.run_graph import RunGraph
from duewindow.solvers.compiled.first_run import compiling
from duewindow.solvers.control import Control, Gap, Outcome
from duewindow.solvers.exact.every_layout import solve_every_layout
from duewindow.solvers.theory.layouts import Layouts
from duewindow.solvers.theory.list_scheduling import sorted_list_schedule
from duewindow.solvers.theory.run_weights import stops_worth_trying


def solve_runs(instance: Instance, control: Control, gap: float = 0.0) -> Outcome:
    layouts, best = Layouts(instance), Incumbent(instance)
    if layouts.alike and stops_worth_trying(instance, 0, instance.n) <= 1:
        # A sort for each slot is quicker than any bound.
        return solve_every_layout(instance, control)
    best.offer(sorted_list_schedule(layouts))
    bound = plain_bound(instance)
    if control.expired:
        return Outcome(best.plan, bound)
    tree, tolerance = RunBound(RunGraph(layouts), best), Gap(instance, gap)
    while not (tree.finished or control.expired or tolerance.closed(bound, best.cost)):
        tree.raise_bound(lambda: control.expired)
        bound = max(bound, tree.bound)
        control.report(f"Placing the stops: gap {1 - bound / best.cost:.2%}" if best.cost else "")
    details = {"layouts_solved": len(tree.solved), "nodes": tree.nodes}
    return Outcome(best.plan, max(bound, tree.bound), details)


warm_up = compiling(lambda toy: solve_runs(toy, Control()), wear={"ageing": 0.5})
