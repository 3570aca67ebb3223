"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option
from typer.core import TyperCommand

from duewindow.cli.terminal import INTERRUPTED, note, progress_bar, say
from duewindow.models.errors import InputError, shown, unknown

if TYPE_CHECKING:
    from duewindow.benchmarks.campaign import Campaign
    from duewindow.models.instance import Instance

_COSTS = ("earliness", "tardiness", "window_start", "window_size")

InstanceFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="An instance (JSON, TOML), a job table (CSV, TSV, XLSX), or - for stdin.",
    ),
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop then, with the best plan and its bound.")
]


def number(text: str) -> Any:
    return Option(metavar="NUMBER", help=text)


def name(text: str) -> Any:
    return Option(metavar="NAME", help=text)


def curve(text: str) -> Any:
    return Option(metavar="CURVE", help=text)


def output_files(kinds: str) -> Any:
    return Option("--output", "-o", metavar="FILE", help=f"Write {kinds}. Can be repeated.")


def json_only(what: str) -> Any:
    return Option("--json", help=f"Print the {what} as JSON, and nothing else.")


def count(text: str) -> Any:
    return Option(metavar="N", help=text)


Gap = Annotated[float | None, number("The relative gap that counts as optimal; 1e-6 by default.")]
Method = Annotated[str, name("auto, paper, fast, mip or search.")]
Formulation = Annotated[
    str | None, name("MIP: tight (default), positional, precedence, weighted or time_indexed.")
]
Ageing = Annotated[
    float | None, number("Place r of a run takes r^NUMBER as long; below 0 is learning.")
]
Deterioration = Annotated[
    float | None, number("Time added to a job per unit worked since the last stop.")
]
MaxStops = Annotated[str | None, count("The most stops on a machine: 1 (default), more, or any.")]
Seed = Annotated[int, count("The seed of the random numbers.")]
Threads = Annotated[int | None, count("Use so many threads; all cores by default.")]


def most_stops(text: str | None) -> int | str | None:
    if text is None or text == "any":
        return text
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text)):
        raise InputError(f"--max-stops is {shown(text)}; it must be a whole number ≥ 1, or any")
    return int(text)


def split_lists(values: list[str] | None) -> list[str]:
    """The values of a repeated option, each of which may be a list with commas."""
    return [part.strip() for value in values or () for part in value.split(",")]


@dataclass(frozen=True)
class InstanceOptions:
    """How to read the file, and settings that win over it."""

    settings: Annotated[
        str | None, Option(metavar="FILE", help="An instance without jobs, as JSON or TOML.")
    ] = None
    earliness: Annotated[float | None, number("Cost of a job ending one time unit early.")] = None
    tardiness: Annotated[float | None, number("Cost of a job ending one time unit late.")] = None
    window_start: Annotated[
        float | None, number("Cost of a job's window opening one unit later.")
    ] = None
    window_size: Annotated[float | None, number("Cost of a job's window being one unit wider.")] = (
        None
    )
    maintenance_base: Annotated[float | None, number("Length of a maintenance at time 0.")] = None
    sigma: Annotated[float | None, number("Growth of that length per unit of start time.")] = None
    resource_max: Annotated[
        float | None, number("The most resource that can be bought to shorten the stop.")
    ] = None
    resource_reduction: Annotated[
        str | None,
        curve(
            "The time that it saves: a number for each unit, power:SCALE,EXPONENT, "
            "saturating:LIMIT,RATE or points:U:VALUE,U:VALUE,..."
        ),
    ] = None
    resource_cost: Annotated[
        str | None, curve("Its price: a number for each unit, or a curve.")
    ] = None
    theta: Annotated[
        float | None, number("Factor on times after maintenance, if no column has it.")
    ] = None
    max_stops: MaxStops = None
    ageing: Ageing = None
    deterioration: Deterioration = None
    machines: Annotated[int | None, count("So many identical machines.")] = None
    rule: Annotated[
        str | None,
        name("slack_window (default), common_window, slack_due_date or common_due_date."),
    ] = None
    offset: Annotated[
        str | None, name("A window adds the job's actual (default) or nominal time.")
    ] = None
    scope: Annotated[
        str | None, name("One window that is shared (default), or one per machine.")
    ] = None
    id_column: Annotated[str | None, name("The column of job ids.")] = None
    p_column: Annotated[
        list[str] | None, name("The column of times; repeat it for each machine.")
    ] = None
    theta_column: Annotated[str | None, name("The column of rates.")] = None
    quantity_column: Annotated[
        str | None, name("The column of quantities, where the time is for one piece.")
    ] = None
    ageing_column: Annotated[str | None, name("The column of the jobs' own ageing.")] = None
    crash_column: Annotated[str | None, name("The column of the most that can be cut.")] = None
    crash_cost_column: Annotated[str | None, name("The column of the price of a unit cut.")] = None
    sheet: Annotated[str | None, name("The sheet of a workbook.")] = None
    file_encoding: Annotated[
        str | None,
        Option("--encoding", metavar="NAME", help="The text encoding, such as gbk or cp1252."),
    ] = None
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None
    time_unit: Annotated[str | None, name("Read durations as seconds, minutes, hours or days.")] = (
        None
    )
    totals: Annotated[str | None, name("keep or drop rows that could be totals.")] = None

    def read(self, path: str) -> "Instance":
        from duewindow.files.instances import read
        from duewindow.models.features import WEAR

        notes: list[str] = []
        instance = read(
            path,
            self.settings,
            id_column=self.id_column,
            p_column=self.p_column or None,
            theta_column=self.theta_column,
            quantity_column=self.quantity_column,
            ageing_column=self.ageing_column,
            crash_column=self.crash_column,
            crash_cost_column=self.crash_cost_column,
            theta=self.theta,
            decimal=self.decimal,
            time_unit=self.time_unit,
            totals=self.totals,
            encoding=self.file_encoding,
            sheet=self.sheet,
            note=notes.append,
            **self._changes(),
        )
        gains = (instance.jobs.theta < 1).any() or instance.features & WEAR
        if any(m.maintenance for m in instance.machines) and not gains:
            notes.append("a maintenance is given, but no job gains from it: every theta is 1")
        # Held back until here, so that bad input gets its one message alone.
        for message in notes:
            say(f"{'warning' if message in instance.warnings else 'note'}: {message}")
        return instance

    def _changes(self) -> dict[str, Any]:
        from duewindow.models.machines import MOST_MACHINES
        from duewindow.models.schema import NON_NEGATIVE, POSITIVE, RATE, whole_number
        from duewindow.models.wear import EXPONENT

        allowed = {"theta": RATE, "maintenance_base": POSITIVE, "ageing": EXPONENT}
        for key in (*_COSTS, *allowed, "sigma", "resource_max", "deterioration"):
            if (value := getattr(self, key)) is not None:
                allowed.get(key, NON_NEGATIVE).read(flag(key), value)
        stop = {
            "base": self.maintenance_base,
            "sigma": self.sigma,
            "most": most_stops(self.max_stops),
        }
        groups: dict[str, dict[str, Any]] = {
            "costs": {key: getattr(self, key) for key in _COSTS},
            "maintenance": stop | {"resource": self._resource() or None},
            "wear": {"ageing": self.ageing, "deterioration": self.deterioration},
            "windows": {"rule": self.rule, "offset": self.offset, "scope": self.scope},
        }
        changes: dict[str, Any] = {}
        for key, group in groups.items():
            if given := {field: value for field, value in group.items() if value is not None}:
                changes[key] = given
        if self.machines is not None:
            changes["machines"] = whole_number("--machines", self.machines, 1, MOST_MACHINES)
        return changes

    def _resource(self) -> dict[str, Any]:
        from duewindow.cli.curves import curve_of

        curves = {"reduction": self.resource_reduction, "cost": self.resource_cost}
        most = {} if self.resource_max is None else {"max": self.resource_max}
        return most | {
            key: curve_of(f"--resource-{key}", text)
            for key, text in curves.items()
            if text is not None
        }


@dataclass(frozen=True)
class ModelOptions:
    """How to state the MIP."""

    breakpoints: Annotated[int | None, count("MIP: fix the resource grid to N points.")] = None
    piecewise: Annotated[
        str | None, name("MIP: the logarithmic (default) or incremental encoding.")
    ] = None
    max_mip_jobs: Annotated[int | None, count("MIP: lift the limit on the number of jobs.")] = None


@dataclass(frozen=True)
class SolverOptions:
    """How to run the MIP solver."""

    solver: Annotated[str | None, name("MIP: highs (default), or another that Pyomo finds.")] = None
    solver_option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="MIP: an option of that solver.")
    ] = None
    log: Annotated[bool, Option("--log", help="MIP: show the solver's log.")] = False
    warm_start: Annotated[
        bool, Option("--warm-start", help="MIP: start from the algorithm's plan.")
    ] = False

    def keywords(self, model: ModelOptions) -> dict[str, Any]:
        """The MIP's options as `solve` takes them."""
        pairs = [text.partition("=") for text in self.solver_option or ()]
        for key, equals, _ in pairs:
            if not equals:
                raise InputError(f"--solver-option is {shown(key)}; it must be NAME=VALUE")
        return asdict(model) | {
            "solver": self.solver,
            "solver_options": {key: value for key, _, value in pairs},
            "log": self.log,
            "warm_start": self.warm_start,
        }


@dataclass(frozen=True)
class CampaignOptions:
    """Where a long run of tasks takes place."""

    workers: Annotated[int | None, count("Run in so many processes.")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None
    journal: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save rows here as they finish, and resume from it."),
    ] = None

    @contextmanager
    def started(self, default_journal: Path | None = None) -> Iterator["Campaign"]:
        from duewindow.benchmarks.campaign import Campaign

        journal = self.journal or default_journal
        with progress_bar() as progress:
            yield Campaign(self.workers, self.scheduler, journal, progress, note)


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options of their own."""
    own, groups = [], {}
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
        else:
            own.append(parameter)
    fields = {key: inspect.signature(group).parameters for key, group in groups.items()}

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        for key, group in groups.items():
            values[key] = group(**{field: values.pop(field) for field in fields[key]})
        try:
            command(**values)
        except KeyboardInterrupt:
            say("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    parameters = [*own, *(field for group in fields.values() for field in group.values())]
    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    return expanded


class Command(TyperCommand):
    """A command that lists its options when it meets an unknown one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if type(error).__name__ != "NoSuchOption":
                raise
            known = [text for p in self.params for text in p.opts if text.startswith("--")]
            raise unknown("option", vars(error)["option_name"], known, len(known)) from None
