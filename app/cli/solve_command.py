"""`duewindow solve`, and `duewindow plan`, which is the same with a planner's defaults."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from duewindow.cli import flags
from duewindow.cli.flags import MipRunOptions
from duewindow.cli.instance_options import InstanceOptions
from duewindow.cli.terminal import INTERRUPTED, note, progress_bar, say

if TYPE_CHECKING:
    from duewindow.models.instance import Instance

_FIRST_PLAN_UP_TO = 20_000


@dataclass(frozen=True)
class RunOptions:
    output: list[Path] | None = flags.output_files(
        ".json, .csv, .xlsx, an .html report, or a .png, .svg or .pdf chart"
    )
    save_settings: Path | None = flags.option(
        "FILE", "Save these columns, calendar and prices for --settings."
    )
    json: bool = flags.json_only("result")
    certificate: bool = flags.switch(
        "--certificate", "Add the multipliers that let `check` prove the plan."
    )
    spread: str | None = flags.option(
        "SHARE", "How far job times vary, as a coefficient of variation; 20% by default in plan."
    )
    previous: str | None = flags.option(
        "PLAN", "Start from this earlier plan, and keep its quotes."
    )
    freeze: str | None = flags.option(
        "DATE", "Keep what that plan starts before then, and run it first."
    )
    requote: bool = flags.switch("--requote", "Quote anew the orders that it has quoted.")
    method: str = flags.METHOD
    time_limit: float | None = flags.TIME_LIMIT
    gap: float | None = flags.GAP
    threads: int | None = flags.THREADS
    seed: int = flags.SEED
    formulation: str | None = flags.FORMULATION


def plan(
    file: flags.InstanceFile, run: RunOptions, source: InstanceOptions, mip: MipRunOptions
) -> None:
    """Turn an order list into a dated plan, with a date to quote for each new order. It takes every
    column that the header names plainly, starts now, and stops after 10 seconds."""
    _solve(file, run, source, mip.keywords(), planner=True)


def solve(
    file: flags.InstanceFile, run: RunOptions, source: InstanceOptions, mip: MipRunOptions
) -> None:
    """Find the best plan."""
    _solve(file, run, source, mip.keywords(), planner=False)


def _solve(
    file: str, run: RunOptions, source: InstanceOptions, mip: dict[str, Any], planner: bool
) -> None:
    from duewindow.files import settings
    from duewindow.files.json_writing import write_json
    from duewindow.files.result_writing import WRITERS, check_fits, write
    from duewindow.files.safe_writing import check_outputs
    from duewindow.models.prices import read_share
    from duewindow.models.simulation import SPREAD
    from duewindow.report.summary import summary
    from duewindow.solvers.attempt import Interrupted
    from duewindow.solvers.solve import solve as solve_instance

    paths = run.output or []
    check_outputs(paths, WRITERS, [file, *source.files])
    check_outputs(filter(None, [run.save_settings]), settings.SUFFIXES, [file, *paths])
    spread = None if run.spread is None else read_share("--spread", run.spread, SPREAD)
    instance = source.read(file, planner)
    if spread is None and planner:
        spread = settings.saved_spread(source.saved)
    for loss in check_fits(instance, paths):
        say(f"warning: {loss}")
    if run.save_settings:
        _save_settings(source, instance, planner, spread, run.save_settings)
    if planner and run.time_limit is None:
        from duewindow.planning import SECONDS

        run = replace(run, time_limit=SECONDS)
        saving = ", and --output plan.html or plan.xlsx saves the whole plan"
        more = "" if paths or run.json else saving
        note(f"planning for up to {SECONDS:g} s; --time-limit changes that{more}")
    code, tell = 0, _with_a_first_plan(instance)
    try:
        with progress_bar() as progress:
            own = ("method", "formulation", "gap", "threads", "certificate", "seed")
            options: dict[str, Any] = (
                {key: getattr(run, key) for key in own} | mip | {"progress": progress, "note": tell}
            )
            again = (run.previous, run.freeze, run.requote)
            if planner or spread is not None or any(again):
                from duewindow.planning import USUAL_SPREAD, planned

                spread = USUAL_SPREAD * planner if spread is None else spread
                result = planned(instance, spread, *again, run.time_limit, options)
            else:
                result = solve_instance(instance, time_limit=run.time_limit, **options)
    except Interrupted as interruption:
        result, code = interruption.result, INTERRUPTED
        say("Interrupted." + (" This is the best plan so far." if result.schedule else ""))

    # An unfinished run must not replace the result of a finished one.
    if code or result.schedule is None:
        wanted = paths
        paths = [p for p in wanted if not p.exists() and (result.schedule or p.suffix == ".json")]
        for path in wanted:
            if path not in paths:
                note(f"{path} was not written")
    try:
        write(result, *paths)
    finally:
        if run.json:
            sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
            write_json(result, sys.stdout)
        else:
            print(summary(result))
    raise typer.Exit(code or int(result.schedule is None))


def _with_a_first_plan(instance: "Instance") -> Callable[[str], None]:
    """Like `note`. While the first run compiles, an order book gets the dispatching rule's plan."""

    @cache
    def tell(message: str) -> None:
        note(message)
        if message.startswith("compiling") and instance.n <= _FIRST_PLAN_UP_TO:
            from duewindow.report.brief import meanwhile

            for text in filter(None, [meanwhile(instance)]):
                say(f"note: meanwhile, here is a dispatching rule's plan\n\n{text}\n")

    return tell


def _save_settings(
    source: InstanceOptions, instance: "Instance", planner: bool, spread: float | None, path: Path
) -> None:
    """Without what would be out of date next week, and with dates that no other list can reread."""
    from duewindow.files.safe_writing import write_all
    from duewindow.files.settings import write_settings
    from duewindow.files.table.changeovers import moved
    from duewindow.files.table.down_flag import with_lasting_dates
    from duewindow.models.calendar import NOW

    if instance.calendar and source.maintenance_between:
        source = replace(source, maintenance_between=None)
        note("the booking of the stop is not saved, since its time will pass")
    settings = source.as_settings(planner)
    settings |= {} if spread is None else {"spread": spread}
    if instance.calendar:
        settings["calendar"] = {**settings.get("calendar", {}), "start": NOW}
        if instance.calendar.closed:
            settings["calendar"]["closed"] = instance.calendar.to_dict()["closed"]
    lasting = moved(with_lasting_dates(settings, instance), Path(), path.parent)
    write_all({path: partial(write_settings, lasting)})
    later = "; a later run starts then, unless it has a --start" if instance.calendar else ""
    note(f"saved for --settings {path}{later}")
