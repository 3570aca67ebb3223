"""Plain plans for an order book: whenever a machine is free, it takes the most urgent job."""

import heapq
from contextlib import suppress
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from duewindow.models.arrays import Floats, Ints
from duewindow.models.evaluator import cheapest, cost_of, evaluate
from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.models.plan import InfeasiblePlan, MachinePlan, Plan, Stop
from duewindow.models.timing import run_machine
from duewindow.models.waiting import limits_of
from duewindow.solvers.theory.priority_rules import Index, non_delay_orders

# The best window for an order takes a linear program, which is slow past so many jobs.
WINDOW_UP_TO = 3_000
# The rule's k1 and k2. A list that is longer than this tries only the first pair.
_LOOK_AHEADS = ((2, 1), (0.5, 1), (1, 1), (4, 1))
_WITH_SETUPS, _ALL_LOOK_AHEADS_UP_TO = ((5, 0.25), (2, 0.25), (2, 0.7), (5, 0.7)), 100_000
# Each kind of machine queues every job that it can run, which takes memory.
_MOST_QUEUED = 1_500_000

_by_the_rule: WeakKeyDictionary[Instance, Plan] = WeakKeyDictionary()


def by_due_date(instance: Instance) -> Ints:
    """Earliest due date first among the jobs released, and the quoted ones shortest first."""
    times, releases = instance.shortest_times(), instance.jobs.column("release")
    urgent = np.lexsort((times, np.nan_to_num(instance.jobs.column("due_to"), nan=np.inf)))
    ranks, arriving = np.argsort(urgent), np.argsort(-releases, kind="stable").tolist()
    # Lists are several times as quick as arrays, one entry at a time.
    times, releases, urgent, ranks = (own.tolist() for own in (times, releases, urgent, ranks))
    free, order = [0.0] * len(instance.machines), []
    waiting: list[int] = []
    while arriving or waiting:
        now = free[0] if waiting else max(free[0], releases[arriving[-1]])
        while arriving and releases[arriving[-1]] <= now:
            heapq.heappush(waiting, ranks[arriving.pop()])
        order.append(job := urgent[heapq.heappop(waiting)])
        heapq.heapreplace(free, max(now, releases[job]) + times[job])
    return np.array(order, dtype=np.int64)


def dispatched(instance: Instance, jobs: Ints, stop_times: Floats | None = None) -> Plan:
    """Give each job in turn to the machine that would end it first.

    A machine stops as near to its entry of `stop_times` as its booking allows; by default only if
    it is booked. The plan has a window, the best one if no job waits longer than it must.
    """
    times = np.full(len(instance.machines), np.inf) if stop_times is None else stop_times
    return _with_stops(instance, _dispatch(instance, jobs), times)


def by_index(instance: Instance, index: Index, stop_times: Floats | None = None) -> Plan:
    """Like `dispatched`, but no machine waits while it could run some job."""
    if instance.n * len(set(instance.twins())) > _MOST_QUEUED:
        return dispatched(instance, by_due_date(instance), stop_times)
    times = np.full(len(instance.machines), np.inf) if stop_times is None else stop_times
    return _with_stops(instance, non_delay_orders(instance, index), times)


def dispatching_rule(instance: Instance) -> Plan:
    """The apparent tardiness cost at the best of four look-aheads. It is found once for each instance."""
    if instance not in _by_the_rule:
        usual = _WITH_SETUPS if Feature.SETUPS in instance.features else _LOOK_AHEADS
        tried = usual[: 1 if instance.n > _ALL_LOOK_AHEADS_UP_TO else None]
        plans = [by_index(instance, Index(*pair)) for pair in tried]
        _by_the_rule[instance] = cheapest(instance, *plans) or plans[0]
    return _by_the_rule[instance]


def with_plain_stops(instance: Instance, jobs: Ints) -> tuple[Plan, bool]:
    """The best of a few times for all machines to stop, and whether there was nothing to choose."""
    orders, count = _dispatch(instance, jobs), len(instance.machines)
    stops = any(machine.maintenance for machine in instance.machines)
    end = instance.jobs.column("release").max() + instance.shortest_times().sum() / count
    times = np.linspace(0.0, end, stops * int(np.clip(20_000 // instance.n, 1, 16)), endpoint=False)
    plans = (_with_stops(instance, orders, np.full(count, time)) for time in (np.inf, *times))
    plan = min(plans, key=partial(cost_of, instance))
    if instance.n <= WINDOW_UP_TO:
        plan = tuple(replace(part, window=None) for part in plan)
    return plan, not stops


def _with_stops(instance: Instance, orders: list[Ints], times: Floats) -> Plan:
    plan = tuple(
        MachinePlan(order, _stop_near(instance, k, order, times[k]))
        for k, order in enumerate(orders)
    )
    if not instance.jobs.quoted.any():
        return plan
    timed = tuple(_at_earliest(instance, k, part) for k, part in enumerate(plan))
    timetables = evaluate(instance, timed).machines
    return tuple(replace(p, window=own.window) for p, own in zip(plan, timetables, strict=True))


def _dispatch(instance: Instance, jobs: Ints) -> list[Ints]:
    count, first = len(instance.machines), np.concatenate(instance.first)
    jobs = np.append(first, jobs[~np.isin(jobs, first)])
    if count == 1:
        return [jobs]
    times = np.column_stack([instance.times(k) for k in range(count)])
    for k, own in enumerate(instance.first):
        times[np.ix_(own, np.arange(count) != k)] = np.inf
    free, orders = [0.0] * count, [list[int]() for _ in range(count)]
    for job, release in zip(
        jobs.tolist(), instance.jobs.column("release")[jobs].tolist(), strict=True
    ):
        ends = [
            (at if at > release else release) + p
            for at, p in zip(free, times[job].tolist(), strict=False)
        ]
        machine = ends.index(end := min(ends))
        free[machine] = end
        orders[machine].append(job)
    return [np.array(order, dtype=np.int64) for order in orders]


def keeping_the_booking(instance: Instance, k: int, part: MachinePlan) -> MachinePlan:
    """With its first stop moved, or a stop added, if this order misses the machine's booking."""
    if not instance.machines[k].booking:
        return part
    with suppress(InfeasiblePlan):
        limits_of(instance, k, part, run_machine(instance, k, part.order, part.stops, part.crash))
        if part.stops:
            return part
    return replace(part, stops=_stop_near(instance, k, part.order, np.inf))


def _stop_near(instance: Instance, k: int, order: Ints, time: float) -> tuple[Stop, ...]:
    machine = instance.machines[k]
    first, last = machine.booking or (0.0, np.inf)
    if not machine.maintenance:
        return ()
    packed = run_machine(instance, k, order, ())
    late = machine.down.worked_by(instance.jobs.column("release")[order]) - packed.start
    ends = machine.down.clock_at(packed.end + np.maximum.accumulate(late.clip(0)), ending=True)
    slot = int(np.searchsorted(ends, min(max(time, first), last), side="right"))
    return (Stop(slot),) if machine.booking or slot < len(order) else ()


def _at_earliest(instance: Instance, k: int, part: MachinePlan) -> MachinePlan:
    packed = run_machine(instance, k, part.order, part.stops)
    starts = packed.start + limits_of(instance, k, part, packed).least
    return replace(part, starts=instance.machines[k].down.clock_at(starts, ending=False))
