"""A plan as the annealing holds it: for each machine, an array of steps, each a job or a stop.

Step 0 is the machine's starting state. A move never changes the steps. It names a stretch of them to
take out (`rewrite`), and writes the trial that would replace it (`append`). `keep` applies the trial.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.models.plan import MachinePlan, Plan, Stop, Window
from duewindow.solvers.compiled import helper, inline_helper
from duewindow.solvers.compiled.references import by_reference
from duewindow.solvers.theory.problem_data import AMOUNTS, ProblemData, Records, fields

STOP = NONE = -1
# A step's `entry` is a job or STOP, and `share` is how much of its crash, or of the resource, it uses.
# The timing fills in the rest: the fields of a MachineState, and the time `busy` up to the step's end,
# whether it `waits` for its release, the next `pause`, and the two figures of `tails.note_slopes`.
STEP = fields(
    "share setup length cost busy end worked age so_far slope",
    "entry job stops place rank waits pause",
)
# The steps `first` to `end` - 1 of a machine are to become those of the trial up to `filled` - 1.
STRETCH = fields("", "machine first end filled")
# What follows a machine's last step, which must have made so many `stops`. If `cell` is 0, nothing does.
# Otherwise a step does, which must end by `latest`. The tail's costs are tabled by that end, in cells
# from `origin` on, and `cost` is the present one.
TAIL, TAIL_CELLS = fields("share origin cell latest cost", "entry stops"), 512
BREAKPOINT = fields("delay slope")
# A job's machine, its step's index there, and its `rank` by length. `by_length[r]` is the job of rank r.
WHERE = fields("", "machine place rank by_length")


class MachineState(NamedTuple):
    """What the steps so far leave behind for the next one.

    The machine is free at `end`, has last run `job`, and has made so many `stops`. Since the last stop it
    has `worked` so long and run `place` jobs, and both lengthen the next stop. `age` and `rank` are its
    wear, in time and in jobs. They equal `worked` and `place` if a stop resets the wear.
    """

    end: float = 0.0
    job: int = NONE
    stops: int = 0
    worked: float = 0.0
    place: int = 0
    age: float = 0.0
    rank: int = 0


@by_reference
class Solution(NamedTuple):
    """For each machine: its steps, the place of the last one, and its q1 and q2."""

    steps: Records
    last: Ints
    windows: Floats


@by_reference
class Workspace(NamedTuple):
    """A Solution, and room to try a move. The first machine that it changes is side 0, a second is side 1.

    `followers` lists for each job some that can follow it with a short setup. `behind` is room to time
    the first step of a tail.
    """

    steps: Records
    last: Ints
    windows: Floats
    trials: Records
    stretches: Records
    heap: Records
    jobs: Records
    where: Records
    followers: Ints
    tails: Records
    behind: Records
    tail_costs: Floats


@inline_helper
def rewrite(space: Workspace, side: int, k: int, first: int, end: int) -> None:
    """Begin a trial that takes out the steps `first` to `end` - 1 of machine k. Side 0 comes first."""
    space.stretches[1].machine, stretch = NONE, space.stretches[side]
    stretch.machine, stretch.first, stretch.end, stretch.filled = k, first, end, first


@inline_helper
def append(space: Workspace, side: int, entry: int, share: float) -> None:
    stretch = space.stretches[side]
    step = space.trials[side, stretch.filled]
    step.entry, step.share = entry, share
    stretch.filled += 1


@inline_helper
def append_steps(space: Workspace, side: int, k: int, first: int, end: int) -> None:
    for at in range(first, end):
        append(space, side, space.steps[k, at].entry, space.steps[k, at].share)


@helper
def keep(space: Workspace, side: int) -> None:
    """Put a trial that has been timed in the place of its stretch."""
    stretch, trial = space.stretches[side], space.trials[side]
    k, end, shift = stretch.machine, stretch.filled, stretch.filled - stretch.end
    if shift:
        for at in range(stretch.end, space.last[k] + 1):
            trial[at + shift] = space.steps[k, at]
        space.last[k] += shift
        end = space.last[k] + 1
    for at in range(stretch.first, end):
        space.steps[k, at], job = trial[at], trial[at].entry
        if job != STOP:
            space.where[job].machine, space.where[job].place = k, at


def solution_of(data: ProblemData, plan: Plan, starts: Sequence[MachineState] = ()) -> Solution:
    """The plan's steps, not yet timed, with room for a machine to take several times its share."""
    n, crash = len(data.jobs), np.where(data.jobs["crash"] > 0, data.jobs["crash"], 1.0)
    most = min(n, max(4 * n // len(plan) + 50, *(len(part.order) for part in plan)))
    steps = np.zeros((len(plan), most + min(most, data.machines["most_stops"].max()) + 3), STEP)
    last = np.array([len(part.order) + len(part.stops) for part in plan])
    for k, part in enumerate(plan):
        steps[list(MachineState._fields)][k, 0] = starts[k] if starts else MachineState()
        own, slots = steps[k, 1 : last[k] + 1], [stop.after for stop in part.stops]
        amounts = data.purchases["amount"][data.machines["kind"][k]]
        bought = [np.abs(amounts - stop.resource).argmin() / (AMOUNTS - 1) for stop in part.stops]
        cuts = 0.0 if part.crash is None else part.crash
        own["entry"] = np.insert(part.order, slots, STOP)
        own["share"] = np.insert(cuts / crash[part.order], slots, bought)
    return Solution(steps, last, np.array([part.window or (0, 0) for part in plan], float))


def plan_of(instance: Instance, data: ProblemData, solution: Solution) -> Plan:
    """The evaluator will find the times, and the best window too unless waiting makes that an LP."""
    parts = []
    for machine, steps, last, window in zip(data.machines, *solution, strict=True):
        entries, shares = steps["entry"][1 : last + 1], steps["share"][1 : last + 1]
        order, places = entries[entries != STOP], np.flatnonzero(entries == STOP)
        amounts = data.purchases["amount"][machine["kind"]]
        bought = amounts[(shares[places] * (AMOUNTS - 1) + 0.5).astype(int)]
        stops = list(map(Stop, (places - np.arange(len(places))).tolist(), bought.tolist()))
        # A stop after the last job serves only to keep a booking.
        if len(stops) > machine["booked"] and stops[-1].after == len(order):
            stops.pop()
        cuts = shares[entries != STOP] * data.jobs["crash"][order]
        given = Window(*window.tolist()) if instance.idle else None
        crash = cuts if Feature.CRASHING in instance.features else None
        parts.append(MachinePlan(order, tuple(stops), given, crash))
    return tuple(parts)
