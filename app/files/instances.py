"""Read an instance from any supported file, with settings laid over it."""

from collections.abc import Mapping, Sequence
from typing import Any

from duewindow.files.documents import read_document
from duewindow.files.source import FilePath, name_of, opened
from duewindow.files.table.jobs import read_table
from duewindow.files.table.layout import TableOptions
from duewindow.files.table.opening import open_table
from duewindow.models.errors import InputError, Note, located, shown
from duewindow.models.instance import Instance, assemble
from duewindow.models.jobs import Jobs


def read(
    path: FilePath,
    settings: Mapping[str, Any] | FilePath | None = None,
    *,
    id_column: str | None = None,
    p_column: str | Sequence[str] | None = None,
    theta_column: str | None = None,
    quantity_column: str | None = None,
    ageing_column: str | None = None,
    crash_column: str | None = None,
    crash_cost_column: str | None = None,
    theta: float | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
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
    settings, **keys
        The instance without its jobs: a mapping or a file, and then `costs=`, `maintenance=`,
        `wear=`, `windows=` and `machines=`. Each is laid over what came before, key by key.
    id_column, p_column, theta_column, quantity_column, theta, decimal, time_unit, totals, encoding, sheet
        Answers where a table leaves doubt; see docs/tables.md.
    ageing_column, crash_column, crash_cost_column
        These are taken only if they are named.
    note
        Called with each thing that was decided, such as the columns taken. Try `print`.
    """
    options = TableOptions(
        id_column,
        p_column,
        theta_column,
        theta,
        decimal,
        time_unit,
        totals,
        quantity_column,
        ageing_column,
        crash_column,
        crash_cost_column,
    )
    given = _read_settings(settings)
    with opened(path) as source:
        if source.format in ("json", "toml"):
            if options != TableOptions(theta=theta) or sheet is not None:
                raise InputError("options for columns, sheets and cells apply only to a job table")
            data = read_document(source, encoding, note)
            if isinstance(data, dict):
                data = _with_theta(overlay(overlay(data, given), keys), theta)
            return Instance.from_dict(data)

        table = open_table(source, options.named, encoding, sheet, note)
        merged = overlay(given, keys)
        fault = _fault_in(merged)
        if fault is None:
            return read_table(table, merged, options, note)
    if not isinstance(settings, Mapping | None):
        raise InputError(f"{name_of(settings)}: {fault}")
    hint = ". A table needs --settings FILE, or flags such as --earliness (in Python, costs=…)"
    if str(fault).startswith("maintenance.resource."):
        hint = ". A resource needs --resource-max, --resource-reduction and --resource-cost"
    raise InputError(f"{name_of(path)}: {fault}{hint if 'is missing' in str(fault) else ''}")


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it. A change of kind replaces the whole entry."""
    merged = dict(base)
    for key, value in changes.items():
        old = merged.get(key)
        if isinstance(value, Mapping) and isinstance(old, Mapping):
            same_kind = value.get("kind", old.get("kind", "time")) == old.get("kind", "time")
            value = overlay(old, value) if same_kind else value
        merged[key] = value

    # A change to the maintenance or the wear also reaches the machines that have their own.
    for key in ("maintenance", "wear"):
        if key in changes and "machines" not in changes and type(base.get("machines")) is list:
            own = [isinstance(m, Mapping) and bool(m.get(key)) for m in base["machines"]]
            pairs = zip(merged["machines"], own, strict=True)
            merged["machines"] = [overlay(m, {key: changes[key]}) if has else m for m, has in pairs]
            # Only the wear is complete whichever of its keys are given.
            if any(own) and key not in base and key != "wear":
                del merged[key]
    return merged


def _read_settings(settings: Mapping[str, Any] | FilePath | None) -> Mapping[str, Any]:
    if settings is None or isinstance(settings, Mapping):
        return settings or {}
    with opened(settings) as source:
        data = read_document(source, None, lambda _: None)
    with located(name_of(settings)):
        if not isinstance(data, dict):
            raise InputError(f"the settings are {shown(data)}; they must have keys such as costs")
        if "jobs" in data:
            raise InputError(
                "settings cannot hold jobs; remove that key, or solve this file itself"
            )
    return data


def _fault_in(settings: Mapping[str, Any]) -> InputError | None:
    """What is wrong with the settings alone, so that the table is not blamed for it."""
    try:
        assemble(settings, lambda ids: Jobs.from_records([{"p": 1.0}], ids))
    except InputError as error:
        return error
    return None


def _with_theta(data: dict[str, Any], theta: float | None) -> dict[str, Any]:
    if theta is None or not isinstance(data.get("jobs"), list):
        return data
    if any(isinstance(job, dict) and "theta" in job for job in data["jobs"]):
        raise InputError("--theta is for jobs without rates, but these have their own")
    return data | {
        "jobs": [j | {"theta": theta} if isinstance(j, dict) else j for j in data["jobs"]]
    }
