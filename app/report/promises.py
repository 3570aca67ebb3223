"""Which promises a plan misses, what it quotes, and where its machines wait."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.downtime import Downtime
from duewindow.models.evaluator import EARLY, TARDY, MachineSchedule, Schedule


class Miss(NamedTuple):
    """A promised job that ends at `end`, on the wrong side of `due`."""

    job: int
    machine: int
    due: float
    end: float

    @property
    def by(self) -> float:
        return abs(self.end - self.due)

    @property
    def side(self) -> str:
        return "late" if self.end > self.due else "early"


class Quote(NamedTuple):
    """The window to quote for a new order, and when the job is planned to end."""

    job: int
    machine: int
    opens: float
    closes: float
    end: float
    tardy: bool


# Each part of an output asks again.
_misses: WeakKeyDictionary[Schedule, list[Miss]] = WeakKeyDictionary()


def missed(schedule: Schedule) -> list[Miss]:
    """The worst first. To end before a date breaks no promise; to end before a window opens does."""
    if schedule not in _misses:
        _misses[schedule] = list(map(Miss, *(c.tolist() for c in missed_columns(schedule))))
    return list(_misses[schedule])


def missed_columns(schedule: Schedule) -> tuple[Ints, Ints, Floats, Floats]:
    """The fields of all that are `missed`."""
    parts = []
    for machine, part in enumerate(schedule.machines):
        opens, closes, states = part.window_start, part.window_end, part.states
        broken = part.promised & ((states == TARDY) | (states == EARLY) & (opens < closes))
        due = np.where(states == TARDY, closes, opens)
        parts.append([c[broken] for c in (part.order, np.full(len(due), machine), due, part.end)])
    jobs, machines, due, end = map(np.concatenate, zip(*parts, strict=True))
    worst = np.lexsort((-np.abs(end - due), end <= due))
    return jobs[worst], machines[worst], due[worst], end[worst]


def busy_spans(part: MachineSchedule) -> tuple[Floats, Floats]:
    """The starts and the ends of a machine's jobs and stops, in running order."""
    slots = [stop.after for stop in part.stops]
    starts = np.insert(part.start, slots, [stop.start for stop in part.stops])
    return starts, np.insert(part.end, slots, [stop.end for stop in part.stops])


def waits(part: MachineSchedule) -> tuple[Floats, Floats]:
    """The starts and the ends of the times at which the machine stands idle, up to its last job."""
    last_stops = sum(stop.after == len(part.order) for stop in part.stops)
    starts, ends = (times[: len(times) - last_stops] for times in busy_spans(part))
    free = np.append(0.0, ends)[:-1]
    idle = starts - free > 1e-9 * starts
    return free[idle], starts[idle]


def time_waited(part: MachineSchedule, down: Downtime) -> Floats:
    """The length of each of its `waits`, without any setup or downtime in it, where some is left."""
    slots = [stop.after for stop in part.stops]
    last = len(part.order) + sum(slot < len(part.order) for slot in slots)
    starts, ends = (down.worked_by(times[:last]) for times in busy_spans(part))
    lengths = starts - np.insert(part.setups, slots, 0.0)[:last] - np.append(0.0, ends)[:-1]
    return np.asarray(lengths[lengths > 1e-9 * starts])


def quotes(schedule: Schedule) -> list[Quote]:
    """The soonest first."""
    found = []
    for machine, part in enumerate(schedule.machines):
        columns = (part.order, part.window_start, part.window_end, part.end, part.states == TARDY)
        rows = zip(*(column[~part.promised].tolist() for column in columns), strict=True)
        found += [Quote(job, machine, *rest) for job, *rest in rows]
    return sorted(found, key=lambda quote: (quote.closes, quote.end))
