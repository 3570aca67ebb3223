"""From a model's variables to a plan, and from a plan to the variables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from duewindow.models.mip.data import Data, Model
from duewindow.models.plan import IDLE, MachinePlan, Plan, Stop, Stops, Window


def plan_of(model: Model, with_windows: bool = False) -> Plan:
    """The plan that the variables hold. Binaries are rounded: solvers return 0.999999."""
    data: Data = model.data
    index = {id_: job for job, id_ in enumerate(data.instance.jobs.ids)}
    plan = []
    for k, machine in data.machines.items():
        jobs = [i for i in machine.p if data.single or pyo.value(model.on_machine[i, k]) > 0.5]
        jobs.sort(key=lambda i: -pyo.value(model.jobs_behind[i, k]))
        stops: Stops = ()
        window = None
        if machine.maintenance and pyo.value(model.maintained[k]) > 0.5:
            amount = np.clip(
                pyo.value(model.resource_amount[k]), 0, machine.maintenance.resource.max
            )
            stops = (Stop(round(pyo.value(model.jobs_before[k])), float(amount)),)
        if with_windows and jobs and hasattr(model, "window"):
            q1 = max(0.0, pyo.value(model.q1[k]))
            window = Window(q1, max(q1, pyo.value(model.q2[k])) if "size" in model.edges else q1)
        order = np.array([index[i] for i in jobs], dtype=np.int64)
        plan.append(MachinePlan(order, stops, window) if jobs else IDLE)
    return tuple(plan)


def sequence_values(model: Model, plan: Plan) -> Iterator[tuple[Any, float]]:
    """Each sequencing binary with its value under a plan. They determine the other binaries."""
    data: Data = model.data
    ones: set[tuple[str, tuple[object, ...]]] = set()
    for (k, machine), part in zip(data.machines.items(), _busiest_first(data, plan), strict=True):
        jobs = [data.instance.jobs.ids[job] for job in part.order]
        for rank, i in enumerate(jobs):
            improved = any(rank >= stop.after for stop in part.stops)
            position = machine.size - len(jobs) + rank + 1
            ones.add(("runs_after" if improved else "runs_before", (i, k, position)))
            ones.add(("on_machine", (i, k)))
            ones.update([("after_maintenance", (i, k))] if improved else [])
            ones.update(("precedes", (k, i, later)) for later in jobs[rank + 1 :])
    for name in ("runs_before", "runs_after", "on_machine", "after_maintenance", "precedes"):
        variables = model.component(name)
        if isinstance(variables, pyo.Var):
            yield from ((v, float((name, key) in ones)) for key, v in variables.items())


def _busiest_first(data: Data, plan: Plan) -> Plan:
    """The same plan, with identical machines in the order that the symmetry cuts demand."""
    if not data.drop_dominated:
        return plan
    groups = data.instance.twins()
    waiting = sorted(zip(groups, plan, strict=True), key=lambda pair: -len(pair[1].order))
    queues = {group: iter([part for g, part in waiting if g == group]) for group in groups}
    return tuple(next(queues[group]) for group in groups)
