"""A plan as rows that a planner can reorder: one for each job, and one for each maintenance."""

from collections.abc import Iterator
from typing import Any

from duewindow.solvers.result import JOB_TIMES, Result

COLUMNS = ("id", "machine", "activity", *JOB_TIMES, "resource")
JOB, MAINTENANCE = "job", "maintenance"


def plan_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The rows under COLUMNS, by machine and in running order."""
    columns = result.job_columns()
    times = zip(*(columns[key].tolist() for key in JOB_TIMES), strict=True)
    for machine in result.machines:
        stops = {stop["after"]: stop for stop in machine["maintenance"]}
        for position, id_ in enumerate(machine["sequence"]):
            if stop := stops.get(position):
                span = (stop["start"], stop["start"] + stop["duration"])
                yield (None, machine["id"], MAINTENANCE, *span, *[None] * 4, stop["resource"])
            yield (id_, machine["id"], JOB, *next(times), None)
