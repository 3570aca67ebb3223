"""Read an instance from any supported file, with settings laid over it."""

import re
from collections.abc import Callable, Mapping, Sequence
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Literal

from duewindow.files.documents import read_document
from duewindow.files.settings import overlay, read_settings
from duewindow.files.source import FilePath, name_of, opened
from duewindow.files.table.down_flag import with_downtime
from duewindow.files.table.legend import Legend
from duewindow.files.table.reading import open_table, read_table
from duewindow.files.table.table_options import TableOptions, saved_options, split_keys
from duewindow.models.calendar import NOW
from duewindow.models.errors import InputError, Note
from duewindow.models.instance import Changes, Instance, assemble, keywords_given, with_rule
from duewindow.models.jobs import Jobs
from duewindow.models.working_time import calendar_data, is_dated
from duewindow.report.assumptions import assumptions

if TYPE_CHECKING:
    import pandas as pd

_ALSO_FOR_INSTANCES = {"theta", "encoding", "columns", "date_order"}


def read(
    path: FilePath,
    settings: Mapping[str, Any] | FilePath | None = None,
    *,
    costs: Changes = ...,
    maintenance: Changes = ...,
    wear: Changes = ...,
    windows: Changes = ...,
    calendar: Changes = ...,
    setups: Changes = ...,
    machines: int | Sequence[Mapping[str, Any]] | EllipsisType | None = ...,
    idle: bool | EllipsisType | None = ...,
    columns: Literal["all", "named"] | None = None,
    id_column: str | None = None,
    p_column: str | Sequence[str] | None = None,
    theta_column: str | None = None,
    quantity_column: str | None = None,
    due_column: str | None = None,
    due_from_column: str | None = None,
    release_column: str | None = None,
    weight_column: str | None = None,
    setup_column: str | None = None,
    family_column: str | None = None,
    changeover: "float | FilePath | pd.DataFrame | None" = None,
    machine_column: str | None = None,
    status_column: str | None = None,
    done_column: str | None = None,
    rate_column: str | None = None,
    cavities_column: str | None = None,
    ageing_column: str | None = None,
    crash_column: str | None = None,
    crash_cost_column: str | None = None,
    ignore_column: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    unrelated_rows: bool | None = None,
    theta: float | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    totals: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    note: Note = lambda _: None,
    **keys: Any,
) -> Instance:
    """Read an instance from JSON or TOML, or a job table from CSV, TSV or XLSX.

    Parameters
    ----------
    path
        The file, or `-` for standard input.
    settings
        The instance without its jobs, as a mapping or a file.
    costs, maintenance, wear, windows, calendar, setups, machines, idle
        Keys of the instance, which are laid over the file and the settings. None removes one.
    columns
        With `all`, every column that the header names plainly is taken, as `duewindow plan` does.
    id_column, p_column, theta_column
        The ids, the times and the rates θ, where their names leave doubt. Several time columns
        are one for each machine.
    quantity_column, due_column, due_from_column, release_column, weight_column, setup_column, machine_column
        An order list's columns. Each is taken if it is named, and left out if it is named as ''.
    family_column
        The jobs' families, such as colours. With it the setup column is paid only on a change.
    changeover
        The time of a change: one for all, or a from-to matrix in a file, a sheet or a DataFrame.
    status_column, done_column, rate_column, cavities_column
        Likewise: rows that are finished, pieces made, pieces an hour, and pieces for each cycle.
    ageing_column, crash_column, crash_cost_column
        These are taken only if they are named.
    ignore_column
        Columns to set aside, with no warning.
    where
        Only the rows that fit `"COLUMN=VALUE"`.
    unrelated_rows
        Take the steps of one order as unrelated jobs.
    theta
        θ for every job, if the jobs have none.
    decimal, time_unit, date_order, totals, encoding, sheet
        Answers where a table leaves doubt. The error that states the doubt names the one to give.
    note
        Called with each thing that was decided, such as the columns taken. Try `print`.
    **keys
        Any other key of the instance format, or `down`, as `"Laser=2027-01-07..2027-01-08"`.

    Raises
    ------
    InputError
        If the file is wrong or in doubt. It names the cell and the way out.

    Examples
    --------
    >>> duewindow.read("examples/jobs.csv", "examples/settings.toml", machines=2)
    Instance(10 jobs, 2 machine(s), slack_window)
    """
    return read_as(path, settings, keywords_given(locals()), note, planner=False)


def read_as(
    path: FilePath,
    settings: Mapping[str, Any] | FilePath | None,
    keys: Mapping[str, Any],
    note: Note,
    planner: bool,
    watch: Callable[[Legend], None] = lambda _: None,
    own_dates: bool = True,
    saved: Mapping[str, Any] | None = None,
) -> Instance:
    """For a `planner`, every plainly named column is taken, dates start now, and each order gets its own.

    `saved` is what the `settings` hold, if the caller has read them.
    """
    asked, changes = split_keys(keys)
    given = dict(read_settings(settings) if saved is None else saved)
    usual = {"columns": "all" if planner else None}
    options = TableOptions(**{**usual, **saved_options(given), **asked})
    given.pop("table", None)
    given.pop("spread", None)
    merged, blamed = overlay(given, changes), name_of(path)
    try:
        with opened(path) as source:
            if source.format in ("json", "toml"):
                data = read_document(source, options.encoding, note)
                if isinstance(data, dict):
                    data = dict(with_downtime(overlay(overlay(data, given), changes)))
                    data = _with_options(data, asked, options, planner)
                instance = Instance.from_dict(data)
                for warning in instance.warnings:
                    note(warning)
            else:
                table = open_table(source, options.named, options.encoding, options.sheet, note)
                blamed = blamed if isinstance(settings, Mapping | None) else name_of(settings)
                instance = read_table(table, merged, options, note, planner, watch, source)
    except InputError as error:
        fault = str(error).removeprefix(f"{name_of(path)}: ")
        if fault == _fault_in(merged):
            raise InputError(f"{blamed}: {fault}{_hint(fault)}") from None
        raise InputError(f"{error}{_hint(fault)}") from None
    if planner and own_dates and instance.on_time:
        instance = with_rule(instance, "own_due_date")
    for assumed in assumptions(instance):
        note(assumed)
    return instance


def _fault_in(settings: Mapping[str, Any]) -> str | None:
    """What is wrong with the settings alone, so that the table is not blamed for it."""
    settings = {key: value for key, value in settings.items() if key != "down"}
    try:
        assemble(settings, lambda ids: Jobs.from_records([{"p": 1.0}], ids))
    except InputError as error:
        return str(error)
    return None


def _hint(fault: str) -> str:
    hints = {
        "costs.": "Give all of --earliness, --tardiness, --window-start and --window-size, or none",
        "maintenance.resource.": "A resource needs --resource-max, --resource-reduction and --resource-cost",
        "maintenance.base": "Give the length of the stop with --maintenance-base",
    }
    if re.fullmatch(r"(row|column) .* each job needs its own id", fault):
        return ". --id-column names another column, and --unrelated-rows tells the rows apart"
    if re.match(r"(row|column) .*: theta is ", fault):
        return ". If the column holds something else, give --theta-column ''"
    found = (f". {hint}" for start, hint in hints.items() if fault.startswith(start))
    return next(found, "") if "is missing" in fault else ""


def _with_options(
    data: dict[str, Any], asked: Mapping[str, Any], options: TableOptions, planner: bool
) -> dict[str, Any]:
    dated = (planner or asked.keys() & {"time_unit", "date_order"}) and is_dated(data)
    if asked.keys() - _ALSO_FOR_INSTANCES - ({"time_unit"} if dated else set()):
        raise InputError("options for columns, sheets and cells apply only to a job table")
    if dated:
        own = {"unit": options.time_unit, "date_order": options.date_order}
        data["calendar"] = {"start": NOW if planner else None, **calendar_data(data)}
        data["calendar"] |= {key: value for key, value in own.items() if value}
    if (theta := asked.get("theta")) is None or not isinstance(data.get("jobs"), list):
        return data
    if any(isinstance(job, dict) and "theta" in job for job in data["jobs"]):
        raise InputError("--theta is for jobs without rates, but these have their own")
    jobs = [job | {"theta": theta} if isinstance(job, dict) else job for job in data["jobs"]]
    return data | {"jobs": jobs}
