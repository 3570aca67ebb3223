"""The user's answers where a table leaves doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from duewindow.models.calendar import SECONDS_IN
from duewindow.models.dates import DATE_ORDERS
from duewindow.models.errors import InputError, located, shown, unknown
from duewindow.models.schema import RATE, check_keys

# The columns that are read beside the times, and those of an order list.
EXTRA_ROLES = ("ageing", "crash", "crash_cost")
ORDER_ROLES = ("due", "due_from", "release", "weight", "setup", "machine")
_ONE_COLUMN_EACH = ("id", "theta", "quantity", *EXTRA_ROLES, *ORDER_ROLES)
_CHOICES = {
    "decimal": ("decimal mark", (".", ",")),
    "time_unit": ("time unit", tuple(SECONDS_IN)),
    "totals": ("choice for totals", ("keep", "drop")),
    "columns": ("choice for columns", ("all", "named")),
    "date_order": ("date order", DATE_ORDERS),
}


@dataclass(frozen=True)
class TableOptions:
    """A column that is named as '' is not taken."""

    id_column: str | None = None
    p_column: str | Sequence[str] | None = None
    theta_column: str | None = None
    quantity_column: str | None = None
    ageing_column: str | None = None
    crash_column: str | None = None
    crash_cost_column: str | None = None
    due_column: str | None = None
    due_from_column: str | None = None
    release_column: str | None = None
    weight_column: str | None = None
    setup_column: str | None = None
    machine_column: str | None = None
    columns: str | None = None
    theta: float | None = None
    decimal: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    totals: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, (what, known) in _CHOICES.items():
            if (value := getattr(self, key)) is not None and value not in known:
                raise unknown(what, value, known)
        names = [getattr(self, f"{role}_column") for role in _ONE_COLUMN_EACH]
        names += self.p_column if isinstance(self.p_column, list | tuple) else [self.p_column]
        for name in names:
            if not isinstance(name, str | None):
                raise InputError(f"a column is named as {shown(name)}; give its header as text")
        for key in ("encoding", "sheet"):
            if not isinstance(value := getattr(self, key), str | None):
                raise InputError(f"{key} is {shown(value)}; it must be text")
        if self.theta is not None:
            RATE.read("theta", self.theta)

    @property
    def p_columns(self) -> list[str]:
        return [self.p_column] if isinstance(self.p_column, str) else list(self.p_column or ())

    def names_for(self, roles: Sequence[str]) -> dict[str, str]:
        return {role: name for role in roles if (name := getattr(self, f"{role}_column"))}

    @property
    def named(self) -> list[str]:
        return [*filter(None, self.p_columns), *self.names_for(_ONE_COLUMN_EACH).values()]


OPTIONS = tuple(option.name for option in fields(TableOptions))


def split_keys(keys: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Keywords as the options that are set, and the settings."""
    options = {key: value for key, value in keys.items() if key in OPTIONS and value is not None}
    return options, {key: value for key, value in keys.items() if key not in OPTIONS}


def saved_options(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Those under the key `table` of a settings file."""
    saved = settings.get("table", {})
    if not isinstance(saved, Mapping):
        raise InputError(f"table is {shown(saved)}; it must have keys such as due_column")
    with located("table"):
        check_keys(saved, OPTIONS)
        TableOptions(**saved)
    return saved
