"""The forward pass: each step starts as early as it can, which gives a semi-active schedule."""

import numpy as np

from duewindow.solvers.compiled import inline_helper
from duewindow.solvers.search.durations import Law, apply_durations
from duewindow.solvers.search.timing.interruptions import resumed, work_from
from duewindow.solvers.search.workspace import STOP
from duewindow.solvers.theory.problem_data import AMOUNTS, ProblemData, Records

# A stop may miss its booking by the rounding of a sum, as it may for the evaluator.
_AT_BOOKING = 1 + 1e-12


@inline_helper
def advance(data: ProblemData, law: Law, machine: Records, before: Records, step: Records) -> bool:
    """Fill in a step from the one before, with the cost of what it buys. False if it cannot run."""
    kind, step.setup, step.pause = machine.kind, 0.0, before.pause
    pauses, ready = data.pauses[kind], before.end
    if step.entry == STOP:
        start = resumed(pauses, step, ready if before.stops else max(ready, machine.earliest))
        missed = not before.stops and start > machine.latest * _AT_BOOKING
        if missed or before.stops == machine.most_stops or (before.stops and not before.place):
            return False
        bought = data.purchases[kind, int(step.share * (AMOUNTS - 1) + 0.5)]
        length = data.stop_lengths[kind, before.place] + machine.sigma * before.worked
        step.length, step.cost = length - bought.saved, bought.paid
        step.job, step.stops, step.worked, step.place = before.job, before.stops + 1, 0.0, 0
        step.age = 0.0 if machine.reset else before.age + step.length
        step.rank = 0 if machine.reset else before.rank
    else:
        job, step.job, step.length = data.jobs[step.entry], step.entry, data.p[kind, step.entry]
        apply_durations(law, kind, before, step)
        if step.length == np.inf:
            return False
        # A setup may run before the job's release, and does not count as work.
        ready = work_from(pauses, step, ready, step.setup)
        start, step.stops = max(ready, job.release), before.stops
        step.cost = step.share * job.crash * job.crash_cost + data.setup_price * step.setup
        step.worked, step.place = before.worked + step.length, before.place + 1
        step.age, step.rank = before.age + step.length, before.rank + 1
    step.end, step.waits = work_from(pauses, step, start, step.length), start > ready
    step.busy = before.busy + (step.setup + step.length)
    return True
