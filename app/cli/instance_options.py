"""The flags that say how to read a file, and that win over its settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from duewindow.cli import flags
from duewindow.cli.flags import count, curve, most_stops, name, number, option, switch
from duewindow.cli.terminal import say
from duewindow.models.errors import InputError, shown

if TYPE_CHECKING:
    from duewindow.models.instance import Instance

_COSTS = ("earliness", "tardiness", "window_start", "window_size")


@dataclass(frozen=True)
class InstanceOptions:
    """How to read the file, and settings that win over it."""

    settings: str | None = option(
        "FILE", "The columns, calendar, prices and machines, as TOML or JSON."
    )
    variant: str | None = option("FILE", "Run this Python file, and take its `variant`.")
    start: str | None = option("DATE", "When the plan starts: a date and time, or now.")
    hours: list[str] | None = option(
        "SPANS",
        'The hours worked, as 08:00-12:00,13:00-17:00 or "mon-thu 8-16; fri 8-12"; all by default.',
    )
    days: str | None = option("DAYS", "The days worked, as mon-fri; all by default.", "--days")
    closed: list[str] | None = option("DATES", "A day off, or FIRST..LAST. Can be repeated.")
    down: list[str] | None = option(
        "MACHINE=DATES", "A day, or FROM..TO, in which one machine stands still. Can be repeated."
    )
    zone: str | None = name("The time zone, as Europe/Berlin. With it summer time counts.")
    on_time: str | None = option(
        "SHARE", "In place of prices: how likely a quote must be to hold; 90% by default."
    )
    earliness: float | None = number("Cost of a job ending one time unit early.")
    tardiness: float | None = number("Cost of a job ending one time unit late.")
    window_start: float | None = number("Cost of a job's window opening one unit later.")
    window_size: float | None = number("Cost of a job's window being one unit wider.")
    setup_cost: float | None = number("Cost of one time unit of setup.")
    maintenance_base: float | None = number("Length of a maintenance at time 0.")
    maintenance_between: str | None = option(
        "FROM..TO", "Book the stop to start between two times or dates, or at one."
    )
    sigma: float | None = number("Growth of that length per unit of start time.")
    resource_max: float | None = number("The most resource that can be bought to shorten the stop.")
    resource_reduction: str | None = curve(
        "The time that it saves: a number for each unit, power:SCALE,EXPONENT, "
        "saturating:LIMIT,RATE or points:U:VALUE,U:VALUE,..."
    )
    resource_cost: str | None = curve("Its price: a number for each unit, or a curve.")
    theta: float | None = number("Factor on times after maintenance, if no column has it.")
    max_stops: str | None = flags.MAX_STOPS
    ageing: float | None = flags.AGEING
    deterioration: float | None = flags.DETERIORATION
    machines: int | None = count("So many identical machines.")
    rule: str | None = name(
        "slack_window, common_window, slack_due_date, common_due_date, own_window or own_due_date."
    )
    offset: str | None = name("A window adds the job's actual (default) or nominal time.")
    scope: str | None = name("One window that is shared (default), or one per machine.")
    columns: str | None = name(
        "all that the header names plainly (plan), or only those named (solve)."
    )
    id_column: str | None = name("The column of job ids.")
    p_column: list[str] | None = name("The column of times; repeat it for each machine.")
    theta_column: str | None = name("The column of rates.")
    quantity_column: str | None = name("The column of quantities, where the time is for one piece.")
    setup_column: str | None = name(
        "The column of setup times: for each job, or each change of family."
    )
    family_column: str | None = name("The column of setup families, such as colours or tools.")
    changeover: str | None = option(
        "TIME|FILE|SHEET", "The time of a change of family: one for all, or a from-to matrix."
    )
    due_column: str | None = name("The column of promised dates; an empty one is quoted.")
    due_from_column: str | None = name("The column that opens a promised window.")
    release_column: str | None = name("The column of earliest starts.")
    weight_column: str | None = name("The column of weights; larger counts more.")
    machine_column: str | None = name("The column of the machines allowed.")
    status_column: str | None = name(
        "The column of statuses; rows that are done or cancelled are left out."
    )
    done_column: str | None = name("The column of pieces already made.")
    rate_column: str | None = name("The column of pieces an hour or a minute, in place of times.")
    cavities_column: str | None = name("The column of pieces for each cycle.")
    ageing_column: str | None = name("The column of the jobs' own ageing.")
    crash_column: str | None = name("The column of the most that can be cut.")
    crash_cost_column: str | None = name("The column of the price of a unit cut.")
    ignore_column: list[str] | None = name(
        "A column to set aside, with no warning. Can be repeated."
    )
    where: list[str] | None = option("COLUMN=VALUE", "Take only these rows. Can be repeated.")
    unrelated_rows: bool = switch(
        "--unrelated-rows", "Take the rows of one order as unrelated jobs."
    )
    sheet: str | None = name("The sheet of a workbook.")
    file_encoding: str | None = option(
        "NAME", "The text encoding, such as gbk or cp1252.", "--encoding"
    )
    decimal: str | None = option("MARK", "The decimal mark: . or ,")
    time_unit: str | None = name("The unit of time: seconds, minutes, hours or days.")
    date_order: str | None = name("dmy, mdy or ymd, where the dates leave it in doubt.")
    totals: str | None = name("keep or drop rows that could be totals.")

    @cached_property
    def saved(self) -> Mapping[str, Any]:
        """What the settings file holds. It is kept, since a pipe can be read only once."""
        from duewindow.files.settings import read_settings

        return read_settings(self.settings)

    def read(self, path: str, planner: bool = False) -> "Instance":
        from duewindow.files.instance_reading import read_as
        from duewindow.files.variant_file import read_variant
        from duewindow.models.features import WEAR
        from duewindow.models.formulas.calls import with_variant

        notes: list[str] = []
        keys, own_dates = self.keys(), not self.variant
        instance = read_as(
            path, self.settings, keys, notes.append, planner, own_dates=own_dates, saved=self.saved
        )
        if self.variant:
            warned, variant = instance.warnings, read_variant(self.variant)
            try:
                instance = with_variant(instance, variant)
            except InputError as error:
                way = ". If that comes from a table's column, --columns named leaves it as data"
                raise InputError(f"{error}{way * planner}") from None
            notes = [
                text.replace("; ignored ", "; the variant may read ", text.startswith("columns: "))
                for text in notes
                if text in instance.warnings or text not in warned
            ]
        if instance.has_own_cost:
            notes = [text for text in notes if not text.startswith("no prices are given")]
            if any(getattr(self, key) is not None for key in (*_COSTS, "on_time")):
                notes.append("the prices are not used, since the variant has its own cost")
        gains = (instance.jobs.theta < 1).any() or instance.features & WEAR or instance.variant
        if any(m.maintenance and not m.booking for m in instance.machines) and not gains:
            notes.append(
                "a maintenance is given, but no job gains from it: every theta is 1. "
                "--maintenance-between books it anyway"
            )
        # Held back until here, so that bad input gets its one message alone.
        for message in notes:
            say(f"{'warning' if message in instance.warnings else 'note'}: {message}")
        return instance

    @property
    def files(self) -> list[str]:
        """Those that are read beside the list, which no output may replace."""
        from duewindow.files.table.grids import file_and_sheet

        saved = self.saved if Path(self.settings or "").is_file() else {}
        matrix = file_and_sheet(self.changeover or saved.get("table", {}).get("changeover", ""))
        return list(filter(None, [self.settings, matrix and str(matrix[0])]))

    def keys(self) -> dict[str, Any]:
        """The flags as keywords of `duewindow.read`."""
        return self._table() | self._changes()

    def as_settings(self, planner: bool) -> dict[str, Any]:
        """The settings file with the flags laid over it."""
        from duewindow.files.settings import overlay

        usual = {"table": {"columns": "all"}} if planner else {}
        changes = self._changes() | ({"table": table} if (table := self._table()) else {})
        return overlay(overlay(usual, self.saved), changes)

    def _table(self) -> dict[str, Any]:
        from duewindow.files.table.table_options import OPTIONS

        mine = vars(self) | {"encoding": self.file_encoding}
        given = {key: mine[key] for key in OPTIONS if mine[key] is not False}
        return {key: value for key, value in given.items() if value not in (None, [], ())}

    def _changes(self) -> dict[str, Any]:
        from duewindow.models.machines import MOST_MACHINES
        from duewindow.models.prices import read_share
        from duewindow.models.schema import NON_NEGATIVE, POSITIVE, RATE, whole_number
        from duewindow.models.wear import EXPONENT

        allowed = {"theta": RATE, "maintenance_base": POSITIVE, "ageing": EXPONENT}
        for key in (*_COSTS, *allowed, "setup_cost", "sigma", "resource_max", "deterioration"):
            if (value := getattr(self, key)) is not None:
                allowed.get(key, NON_NEGATIVE).read("--" + key.replace("_", "-"), value)
        if self.machines is not None:
            whole_number("--machines", self.machines, 1, MOST_MACHINES)
        prices = {key: getattr(self, key) for key in _COSTS} | {"setup": self.setup_cost}
        shifts = {
            key: getattr(self, key) or None for key in ("start", "hours", "days", "closed", "zone")
        }
        maintenance = {
            "base": self.maintenance_base,
            "sigma": self.sigma,
            "most": most_stops(self.max_stops),
            "start_between": _booking(self.maintenance_between),
            "resource": {
                "max": self.resource_max,
                "reduction": curve_of("--resource-reduction", self.resource_reduction),
                "cost": curve_of("--resource-cost", self.resource_cost),
            },
        }
        changes = {
            "costs": prices | {"on_time": self.on_time and read_share("--on-time", self.on_time)},
            "calendar": shifts,
            "down": self.down or None,
            "maintenance": maintenance,
            "wear": {"ageing": self.ageing, "deterioration": self.deterioration},
            "windows": {"rule": self.rule, "offset": self.offset, "scope": self.scope},
            "machines": self.machines,
        }
        return _given(changes)


def _given(entries: dict[str, Any]) -> dict[str, Any]:
    """Without the flags that were left out, or the groups that this leaves empty."""
    pruned = {key: _given(v) if isinstance(v, dict) else v for key, v in entries.items()}
    return {key: value for key, value in pruned.items() if value not in (None, {})}


def curve_of(flag: str, text: str | None) -> dict[str, Any] | None:
    """A curve such as `power:9,0.5` in the instance format. A bare number is a slope."""
    from duewindow.models.curves import KINDS, read_curve

    if text is None:
        return None
    kind, _, rest = text.strip().partition(":") if ":" in text else ("linear", "", text)
    try:
        numbers = [float(word) for word in rest.replace(":", ",").split(",")]
        keys = [key for key in KINDS[kind].model_fields if key != "kind"]
        pairs = [list(zip(numbers[::2], numbers[1::2], strict=True))] if "points" in keys else None
        curve = {"kind": kind, **dict(zip(keys, pairs or numbers, strict=True))}
    except (KeyError, ValueError):
        raise InputError(
            f"{flag} is {shown(text)}; it must be a slope, power:SCALE,EXPONENT, "
            "saturating:LIMIT,RATE or points:U:VALUE,U:VALUE,…"
        ) from None
    try:
        read_curve(curve)
    except InputError as error:
        raise InputError(f"{flag}: {str(error).lstrip('.: ')}") from None
    return curve


def _booking(text: str | None) -> list[float | str] | None:
    from duewindow.files.table.down_flag import time_or_date

    return None if text is None else [time_or_date(end) for end in (text.split("..", 1) * 2)[:2]]
