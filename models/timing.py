"""The law of job and stop times, for the evaluator and for enumeration."""

from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.instance import Instance
from duewindow.models.plan import Stops


class TimedStop(NamedTuple):
    after: int
    start: float
    duration: float
    resource: float


class Timeline(NamedTuple):
    """When one machine does what. The last axis of each array is the running order.

    Attributes
    ----------
    offset
        What a job's window adds to q1 and q2.
    arrival
        A job's end less its offset: it is early by q1 − arrival, and tardy by arrival − q2.
    stops
        Listed only for a single order.
    """

    start: Floats
    end: Floats
    offset: Floats
    arrival: Floats
    stops: tuple[TimedStop, ...]


def run_machine(instance: Instance, machine: int, orders: Ints, stops: Stops) -> Timeline:
    """Run one order, or each row of many, back to back from time 0, with the stops in their slots."""
    basic, maintenance = instance.times(machine)[orders], instance.machines[machine].maintenance
    length, start, end = basic.copy(), np.empty_like(basic), np.empty_like(basic)
    if stops:
        improved = np.s_[..., stops[0].after :]
        length[improved] = instance.improved_times(machine)[orders[improved]]

    # The jobs between two stops are a run.
    first, clock, timed = 0, np.zeros((*orders.shape[:-1], 1)), []
    for stop in (*stops, None):
        run = np.s_[..., first : stop.after if stop else None]
        worked = np.concatenate([0 * clock, np.cumsum(length[run], axis=-1)], axis=-1)
        start[run], end[run] = clock + worked[..., :-1], clock + worked[..., 1:]
        if stop and maintenance:
            clock = clock + worked[..., -1:]
            duration = maintenance.duration(stop.after - first, worked[..., -1:], stop.resource)
            if orders.ndim == 1:
                timed.append(TimedStop(stop.after, clock.item(), duration.item(), stop.resource))
            first, clock = stop.after, clock + duration

    offset = instance.rule.own_share * (basic if instance.windows.offset == "nominal" else length)
    # Counted from the start, so that a long job's length cannot round a short wait away.
    return Timeline(start, end, offset, start + (length - offset), tuple(timed))


def resource_cost(instance: Instance, machine: int, stops: Stops) -> float:
    maintenance = instance.machines[machine].maintenance
    return sum(float(maintenance.resource.cost(stop.resource)) for stop in stops if maintenance)
