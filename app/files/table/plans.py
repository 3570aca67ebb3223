"""Read back a plan's rows from CSV or XLSX, after a planner has reordered them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from duewindow.files.plan_csv import from_csv_text
from duewindow.files.table import headers
from duewindow.files.table.cells import Column, TimeReader, decimal_marks
from duewindow.files.table.table import Table, as_text, check_readable, clean, filled
from duewindow.files.table.totals import says_total
from duewindow.models.errors import InputError, Note, listed, located, shown, unknown
from duewindow.models.instance import Instance
from duewindow.models.plan import Stop, crash_fault, stop_fault, too_many_stops
from duewindow.models.schema import ANY_NUMBER
from duewindow.report.rows import MAINTENANCE

_MOST_FAULTS = 10


@dataclass(frozen=True)
class PlanTable:
    """The plan that the rows spell now, and the one that their start times recall, if any.

    `faults` name the rows that make the plan infeasible. `dates` are the cells under `start_at`.
    """

    plan: dict[str, Any]
    as_written: dict[str, Any] | None
    faults: list[str]
    dates: list[Any]


def read_plan_table(
    table: Table, instance: Instance, id_column: str | None, decimal: str | None, note: Note
) -> PlanTable:
    """The order of the rows, their machines, the resource and the cuts count. Times are recomputed."""
    header = table.header
    place = {
        key: next((at for at, text in enumerate(header) if headers.same_name(text, key)), None)
        for key in ("id", "machine", "activity", "start", "end", "resource", "crash", "start_at")
    }
    if place["id"] is None:
        named = id_column and any(headers.same_name(text, id_column) for text in header)
        place["id"] = (
            headers.named_column(header, id_column or "")
            if named
            else headers.guess_column(header, "id")
        )
    if place["id"] is None:
        raise InputError(
            f"a plan needs a column id; the columns are {listed(filter(None, header))}"
        )
    if place["machine"] is None and len(instance.machines) > 1:
        raise InputError("a plan for several machines needs a column machine")

    rows = [row for row in table.rows if filled(row[1])]
    for fault in filter(None, (table.overflow(*row) for row in rows)):
        raise fault
    cells = {
        key: [None if at is None or at >= len(row) else clean(row[at]) for _, row in rows]
        for key, at in place.items()
    }

    def row_name(index: int) -> str:
        return table.place(rows[index][0])

    check_readable(
        [cells[key] for key in ("id", "machine", "activity", "resource", "crash")], row_name
    )

    columns = [Column(key, cells[key]) for key in ("start", "end", "resource", "crash")]
    marks = decimal_marks(columns, decimal, table.point_is_usual, row_name)
    starts, ends, amounts, cuts = (
        TimeReader(column, mark, "minutes", row_name).read()
        for column, mark in zip(columns, marks, strict=True)
    )

    job_id, machine_id = _Ids(instance.jobs.ids), _Ids([m.id for m in instance.machines])
    steps: list[tuple[str, Any]] = []
    places: list[str] = []
    crashed: dict[str, float] = {}
    for index, (id_, machine, activity) in enumerate(
        zip(cells["id"], cells["machine"], cells["activity"], strict=True)
    ):
        if type(id_) is str and says_total(id_) and job_id(id_) not in job_id.known:
            continue
        places.append(row_name(index))
        with located(places[-1]):
            if machine is None and len(instance.machines) > 1:
                raise InputError("machine is empty")
            owner = instance.machines[0].id if machine is None else machine_id(machine)
            if owner not in machine_id.known:
                raise unknown("machine id", owner, [m.id for m in instance.machines])
            named_stop = str(id_).casefold() == MAINTENANCE and id_ not in job_id.known
            if str(activity).casefold() == MAINTENANCE or named_stop:
                amount = ANY_NUMBER.read("resource", amounts[index] or 0.0)
                steps.append((owner, {"resource": _amount(instance, owner, amount)}))
            elif id_ is None:
                raise InputError(f"id is empty, and activity is {shown(activity)}")
            else:
                steps.append((owner, job_id(id_)))
                if cuts[index] is not None:
                    crashed[job_id(id_)] = ANY_NUMBER.read("crash", cuts[index])

    limits = (
        dict(zip(instance.jobs.ids, instance.jobs.column("crash"), strict=True)) if crashed else {}
    )
    crashed = {id_: _rounded_to(limits.get(id_, 0.0), cut) for id_, cut in crashed.items()}

    as_written = None
    if len(steps) == len(rows) and all(type(time) in (int, float) for time in (*starts, *ends)):
        by_time = sorted(range(len(steps)), key=lambda index: (starts[index], ends[index]))
        if _unbroken([(steps[at][0], starts[at], ends[at]) for at in by_time], instance.idle):
            as_written = _plan_of([steps[index] for index in by_time], crashed)
        elif not any(isinstance(step, dict) for _, step in steps):
            note(
                "the old times have a gap, but no row has the activity 'maintenance', so there is no stop"
            )
    faults = list(islice(_row_faults(instance, steps, places, crashed), _MOST_FAULTS))
    return PlanTable(_plan_of(steps, crashed), as_written, faults, cells["start_at"])


def _row_faults(
    instance: Instance,
    steps: Sequence[tuple[str, Any]],
    places: Sequence[str],
    crashed: Mapping[str, float],
) -> Iterator[str]:
    job_index = {id_: index for index, id_ in enumerate(instance.jobs.ids)}
    machine_index = {machine.id: index for index, machine in enumerate(instance.machines)}
    times = cache(instance.times)
    seen: dict[str, str] = {}
    stops: Counter[str] = Counter()
    stopped: dict[str, bool] = {}
    for (owner, step), place in zip(steps, places, strict=True):
        follows_stop, stopped[owner] = stopped.get(owner), isinstance(step, dict)
        if isinstance(step, dict):
            stops[owner] += 1
            machine = instance.machines[machine_index[owner]]
            if fault := stop_fault(machine, (Stop(0, step["resource"]),), 0):
                yield f"{place}: {fault}"
            elif fault := too_many_stops(machine, stops[owner]):
                yield f"{place}: the machine has {fault}"
            elif follows_stop:
                yield f"{place}: this stop follows another, with no job between them"
        elif step not in job_index:
            yield f"{place}: job {shown(step)} is not in the instance"
        elif seen.setdefault(step, place) != place:
            yield f"{place}: job {shown(step)} runs more than once; it is also in {seen[step]}"
        elif times(machine_index[owner])[job_index[step]] == math.inf:
            yield f"{place}: job {shown(step)} has no time on machine {shown(owner)}, so it cannot run here"
        elif step in crashed and (
            fault := crash_fault(instance, np.array([job_index[step]]), np.array([crashed[step]]))
        ):
            yield f"{place}: {fault}"


def _amount(instance: Instance, owner: str, amount: float) -> float:
    limits = (
        m.maintenance.resource.max for m in instance.machines if m.id == owner and m.maintenance
    )
    return _rounded_to(next(limits, 0.0), amount)


def _rounded_to(most: float, amount: float) -> float:
    """Excel keeps 15 digits, which can lift the largest amount just over its limit."""
    return float(most) if most < amount <= most * (1 + 1e-8) else amount


def _unbroken(spans: Sequence[tuple[str, float, float]], may_wait: bool) -> bool:
    """Whether each machine's rows still follow each other, as they did when they were written."""
    clock: dict[str, float] = defaultdict(float)
    for machine, start, end in spans:
        gap = start - clock[machine]
        if (-gap if may_wait else abs(gap)) > 0.011 + 1e-8 * end:
            return False
        clock[machine] = end
    return True


def _plan_of(steps: Sequence[tuple[str, Any]], crashed: Mapping[str, float]) -> dict[str, Any]:
    machines: dict[str, dict[str, Any]] = {}
    for owner, step in steps:
        entry = machines.setdefault(owner, {"id": owner, "sequence": [], "maintenance": []})
        if isinstance(step, dict):
            entry["maintenance"].append({"after": len(entry["sequence"]), **step})
        else:
            entry["sequence"].append(step)
    for entry in machines.values() if crashed else ():
        entry["crash"] = [crashed.get(id_, 0.0) for id_ in entry["sequence"]]
    return {"machines": [machines[id_] for id_ in sorted(machines)]}


class _Ids:
    """Finds the id that a cell stands for, though a spreadsheet may have made 7 of 007."""

    def __init__(self, known: Sequence[str]) -> None:
        self.known = set(known)
        self._lookalikes: dict[object, list[str]] = {}

    def __call__(self, cell: Any) -> str:
        text: str = as_text(cell)
        unescaped = from_csv_text(text)
        for reading in (unescaped, text):
            if reading in self.known:
                return reading
        if not self._lookalikes:
            for id_ in self.known:
                self._lookalikes.setdefault(_as_spreadsheet_keeps(id_), []).append(id_)
        alike = self._lookalikes.get(_as_spreadsheet_keeps(unescaped), [])
        return alike[0] if len(alike) == 1 else text


def _as_spreadsheet_keeps(text: str) -> object:
    try:
        return float(text) if any(map(str.isdigit, text)) else text.strip()
    except ValueError:
        return text.strip()
