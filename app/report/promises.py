"""Which promises a plan misses, what it quotes, and where its machines wait."""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.evaluator import EARLY, TARDY, Lane, Schedule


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


def missed(schedule: Schedule) -> list[Miss]:
    """The worst first. To end before a date breaks no promise; to end before a window opens does."""
    misses = []
    for machine, lane in enumerate(schedule.lanes):
        opens, closes, states = lane.window_start, lane.window_end, lane.states
        broken = lane.promised & ((states == TARDY) | (states == EARLY) & (opens < closes))
        columns = (lane.order, np.where(states == TARDY, closes, opens), lane.timeline.end)
        rows = zip(*(column[broken].tolist() for column in columns), strict=True)
        misses += [Miss(job, machine, due, end) for job, due, end in rows]
    return sorted(misses, key=lambda miss: (miss.side == "early", -miss.by))


def waits(lane: Lane) -> tuple[Floats, Floats]:
    """The starts and the ends of the times at which the machine stands idle, up to its last job."""
    times = lane.timeline
    stops = [stop for stop in times.stops if stop.after < len(lane.order)]
    slots = [stop.after for stop in stops]
    starts = np.insert(times.start, slots, [stop.start for stop in stops])
    ends = np.insert(times.end, slots, [stop.start + stop.duration for stop in stops])
    free = np.append(0.0, ends)[:-1]
    idle = starts - free > 1e-9 * starts
    return free[idle], starts[idle]


def quotes(schedule: Schedule) -> list[Quote]:
    """The soonest first."""
    found = []
    for machine, lane in enumerate(schedule.lanes):
        columns = (
            lane.order,
            lane.window_start,
            lane.window_end,
            lane.timeline.end,
            lane.states == TARDY,
        )
        rows = zip(*(column[~lane.promised].tolist() for column in columns), strict=True)
        found += [Quote(job, machine, *rest) for job, *rest in rows]
    return sorted(found, key=lambda quote: (quote.closes, quote.end))
