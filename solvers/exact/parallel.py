"""Method `paper` for several machines: find multipliers, and solve each configuration left open."""

from functools import cache

import numpy as np

from duewindow.models.errors import Note
from duewindow.models.evaluator import Incumbent
from duewindow.models.instance import Instance
from duewindow.solvers.bounds.configurations.configuration_data import ConfigurationData
from duewindow.solvers.bounds.configurations.configuration_relaxation import ConfigurationRelaxation
from duewindow.solvers.bounds.configurations.frank_wolfe import FrankWolfe
from duewindow.solvers.bounds.configurations.pruning import Pruning
from duewindow.solvers.bounds.plain import plain_bound
from duewindow.solvers.compiled.first_run import compiling
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.exact.fast import solve_fast as fast
from duewindow.solvers.exact.fast.apart import longest_first


def solve_configurations(instance: Instance, control: Control) -> Outcome:
    relaxation, best = ConfigurationRelaxation(ConfigurationData(instance)), Incumbent(instance)
    best.offer(longest_first(instance, control))
    assert best.plan
    control.report("Bounding the configurations")
    ascent = FrankWolfe.from_plan(relaxation, best.plan, np.random.default_rng(0))
    ascent.ascend(min(instance.n, 40), lambda: control.expired)
    pruning = Pruning(ascent, best, control)
    pruning.descend()
    bound = max(plain_bound(instance), ascent.bound, pruning.run())
    return Outcome(best.plan, bound, {"configurations_solved": pruning.solved})


_for_configurations = compiling(lambda toy: solve_configurations(toy, Control()), machines=2)


def warm_up(note: Note) -> None:
    once = cache(note)
    fast.warm_up(once)
    _for_configurations(once)
