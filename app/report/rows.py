"""A plan as rows that a planner can reorder: one for each job, and one for each maintenance."""

from collections.abc import Iterator
from typing import Any

from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.models.windows import Windows
from duewindow.solvers.result import JOB_DATES, JOB_TIMES, Result, setup_columns

JOB, MAINTENANCE = "job", "maintenance"


def date_columns(instance: Instance) -> tuple[str, ...]:
    """They follow the first three, and hold ISO text."""
    return JOB_DATES if instance.calendar else ()


def promise_columns(instance: Instance) -> tuple[str, ...]:
    """They come last, and hold the dates as they were given; `window_end_at` is in working time."""
    if not instance.promises:
        return ()
    has_windows = any(promise.opens for promise in instance.promises.values())
    return ("promised_from", "promised_by") if has_windows else ("promised_by",)


def plan_columns(instance: Instance) -> tuple[str, ...]:
    crash = ("crash",) if Feature.CRASHING in instance.features else ()
    dates, promises = date_columns(instance), promise_columns(instance)
    return (
        "id",
        "machine",
        "activity",
        *dates,
        *JOB_TIMES,
        *setup_columns(instance),
        "resource",
        *crash,
        *promises,
    )


def plan_rows(result: Result, columns: dict[str, Any] | None = None) -> Iterator[tuple[Any, ...]]:
    """The rows under `plan_columns`, by machine and in running order, from the `job_columns`."""
    instance, columns = result.instance, columns or result.job_columns()
    dates, keys = date_columns(instance), plan_columns(instance)[3:]
    promises, ends = instance.promises or {}, len(promise_columns(instance))
    figures = (*JOB_TIMES, *setup_columns(instance))
    cells_by_key = [*(columns[key] for key in dates), *(columns[key].tolist() for key in figures)]
    times = zip(*cells_by_key, strict=True)
    for machine in result.machines:
        stops, cuts = {stop["after"]: stop for stop in machine["maintenance"]}, machine.get("crash")
        # A booked stop may follow the last job.
        for position, id_ in enumerate([*machine["sequence"], None]):
            if stop := stops.get(position):
                cells = {"end": stop["start"] + stop["duration"]} | stop
                yield (None, machine["id"], MAINTENANCE, *map(cells.get, keys))
            if id_ is not None:
                row = (id_, machine["id"], JOB, *next(times), None)
                row = row if cuts is None else (*row, cuts[position])
                yield (*row, *promises.get(id_, (None, None))[-ends:]) if ends else row


def saved_columns(result: Result) -> tuple[str, ...]:
    """`plan_columns`, and then what `check` and `--previous` must know of the quotes."""
    return (*plan_columns(result.instance), *result.quoting_columns(), *_on_every_row(result))


def saved_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    if not (same := tuple(_on_every_row(result).values())):
        return plan_rows(result)
    columns, keys = result.job_columns(), list(result.quoting_columns())
    if "quoted_earlier" in columns:
        columns["quoted_earlier"] = ["yes" if held else None for held in columns["quoted_earlier"]]
    of_jobs, of_stop = zip(*(columns[key] for key in keys), strict=True), (None,) * len(keys)
    return (
        (*row, *(next(of_jobs, ()) if row[2] == JOB else of_stop), *same)
        for row in plan_rows(result, columns)
    )


def _on_every_row(result: Result) -> dict[str, Any]:
    """So that rows can be sorted and deleted. A plain plan under the default rule records nothing."""
    rule = result.instance.windows.rule
    if rule == Windows().rule and not result.quoting_columns():
        return {}
    return ({"spread": result.outlook.uncertainty.spread} if result.outlook else {}) | {
        "rule": rule
    }
