"""A plan as rows that a planner can reorder: one for each job, and one for each maintenance."""

from collections.abc import Iterator
from typing import Any

from duewindow.solvers.result import JOB_TIMES, Result

COLUMNS = ("id", "machine", "activity", *JOB_TIMES, "resource")
JOB, MAINTENANCE = "job", "maintenance"


def plan_columns(result: Result) -> tuple[str, ...]:
    return (*COLUMNS, "crash") if "crash" in result.costs else COLUMNS


def plan_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The rows under `plan_columns`, by machine and in running order."""
    columns = result.job_columns()
    times = zip(*(columns[key].tolist() for key in JOB_TIMES), strict=True)
    for machine in result.machines:
        stops, cuts = {stop["after"]: stop for stop in machine["maintenance"]}, machine.get("crash")
        # A booked stop may follow the last job.
        for position, id_ in enumerate([*machine["sequence"], None]):
            if stop := stops.get(position):
                span = (stop["start"], stop["start"] + stop["duration"])
                row = (None, machine["id"], MAINTENANCE, *span, *[None] * 4, stop["resource"])
                yield row if cuts is None else (*row, None)
            if id_ is not None:
                row = (id_, machine["id"], JOB, *next(times), None)
                yield row if cuts is None else (*row, cuts[position])
