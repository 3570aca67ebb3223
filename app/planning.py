"""From an order list to dates that hold: `duewindow.plan`, which the command of that name runs."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from duewindow.files.instance_reading import read_as
from duewindow.files.previous_plan import Previous, read_previous
from duewindow.files.settings import overlay, read_settings, saved_spread
from duewindow.files.source import FilePath
from duewindow.models.dates import Time, read_moment
from duewindow.models.errors import InputError, Note
from duewindow.models.instance import Instance, with_rule
from duewindow.models.prices import ON_TIME, read_share
from duewindow.models.schema import DATE, whole_number
from duewindow.models.simulation import SPREAD, Uncertainty, simulate
from duewindow.solvers.attempt import Attempt, Interrupted
from duewindow.solvers.quoting import replanning
from duewindow.solvers.quoting.safe_promises import with_safe_promises
from duewindow.solvers.quoting.sitting import Sitting
from duewindow.solvers.result import Result
from duewindow.solvers.solve import SolveOptions

SECONDS, USUAL_SPREAD = 10.0, 0.2


def plan(
    path: FilePath | Instance,
    settings: Mapping[str, Any] | FilePath | None = None,
    *,
    start: str | dt.date | None = None,
    rule: str | None = None,
    on_time: float | str | None = None,
    spread: float | str | None = None,
    previous: Previous | None = None,
    freeze: Time | None = None,
    requote: bool = False,
    time_limit: float = SECONDS,
    note: Note = lambda _: None,
    **options: Any,
) -> Result:
    """Plan an order list, and give each new order a date that is likely to hold.

    Parameters
    ----------
    path, settings
        As for `read`, but every plainly named column is taken. An instance will do for both.
    start
        When the plan starts; now by default.
    rule
        `own_due_date` by default, unless prices are given.
    on_time
        The share of the simulated runs in which a quote must hold; 0.9 by default.
    spread
        The job times' coefficient of variation; 0.2 by default.
    previous
        An earlier plan: a file, a result, or a plan as `evaluate` takes it. Its quotes are promises
        now, and among equal plans the nearer to it wins.
    freeze
        The jobs that `previous` starts before this time keep their machine and order, and run first.
    requote
        Quote anew what `previous` has quoted.
    time_limit
        In seconds.
    note
        Called with each thing that was decided. Try `print`.
    **options
        Any keyword of `read` or of `solve`.

    Returns
    -------
    Result
        Its jobs have a `chance`, and the new ones a `quote`.

    Examples
    --------
    >>> result = duewindow.plan("examples/orders.csv", "examples/shop.toml", time_limit=1)
    >>> new = result.to_frame().dropna(subset="quote")
    >>> len(new), bool((new["quote_at"] >= new["end_at"]).all())
    (6, True)
    """
    of_solve = {"method", *SolveOptions.__annotations__}
    solving = {key: options.pop(key) for key in options.keys() & of_solve}
    share = None if on_time is None else read_share("on_time", on_time)
    for section, key, value in (
        ("calendar", "start", start),
        ("windows", "rule", rule),
        ("costs", "on_time", share),
    ):
        options = options if value is None else overlay(options, {section: {key: value}})
    own_dates = not solving.get("variant")
    saved: Mapping[str, Any] = {}
    if not isinstance(path, Instance):
        saved = read_settings(settings)
        instance = read_as(path, settings, options, note, True, own_dates=own_dates, saved=saved)
    elif options or settings:
        raise InputError("an instance takes no settings or options of read; give its file instead")
    else:
        instance = with_rule(path, "own_due_date") if path.on_time and own_dates else path
    spread = saved_spread(saved) if spread is None else spread
    spread = USUAL_SPREAD if spread is None else read_share("spread", spread, SPREAD)
    return planned(
        instance, spread, previous, freeze, requote, time_limit, solving | {"note": note}
    )


def planned(
    instance: Instance,
    spread: float,
    previous: Previous | None,
    freeze: Time | None,
    requote: bool,
    time_limit: float | None,
    options: Mapping[str, Any],
) -> Result:
    """`options` are those of `solve`."""
    Attempt.of(time_limit, None, None)  # Refuse a wrong limit before it is shared out.
    note = cache(options.get("note") or (lambda _: None))
    seed = whole_number("seed", options.get("seed", 0), 0, 2**53)
    uncertainty = Uncertainty(spread, instance.on_time or ON_TIME, seed)
    if previous is None and (requote or freeze is not None):
        raise InputError(
            f"--{'requote' if requote else 'freeze'} needs --previous, the earlier plan"
        )
    rows = [] if previous is None else read_previous(previous, instance, note)
    earlier = None if previous is None else replanning.lineup_of(instance, rows, note)
    if earlier or instance.rule.per_job:
        instance = replanning.with_first(instance, replanning.running_jobs(instance, earlier, note))
        leading = {m.id: id_ for m in instance.machines for id_ in m.first[:1]}
        running = {on: id_ for on, id_ in leading.items() if id_ in instance.running}
        instance = replanning.set_up_for(instance, running)
    if earlier and freeze is not None:
        if all(row.start is None for row in rows):
            raise InputError("--freeze needs the start of each job, and the previous plan has none")
        frozen = replanning.frozen_jobs(earlier, rows, _time_of(freeze, instance))
        instance = replanning.with_first(instance, frozen)
    if earlier and not requote:
        quotes = {row.id: row.quote for row in rows if row.id and row.quote is not None}
        instance = replanning.with_quotes_promised(instance, quotes)

    # With the user's own prices, the problem is the one that they state, and gets no margins.
    guarded = (
        spread and instance.rule.per_job and instance.on_time and not instance.jobs.quoted.all()
    )
    limit = SECONDS if guarded and time_limit is None else time_limit
    sitting = Sitting(limit, {**options, "note": note}, earlier)
    if guarded:
        result = with_safe_promises(instance, uncertainty, sitting)
    else:
        result = sitting.solve(instance, None, earlier)
    result = replace(result, runtime=sitting.spent)
    if result.schedule:
        outlook = result.outlook or simulate(result.instance, result.schedule, uncertainty)
        result = replace(result, outlook=outlook)
    if result.schedule and earlier:
        result = replace(result, changes=replanning.changes_since(result, earlier, rows))
    if sitting.interrupted:
        raise Interrupted(result)
    return result


def _time_of(freeze: Time, instance: Instance) -> float:
    """A day with no time means its beginning."""
    if instance.calendar and isinstance(freeze, str | dt.date):
        moment = read_moment(
            "freeze", freeze, instance.own_columns and instance.own_columns.date_order
        )
        return float(instance.calendar.times_of([moment], day_ends=False)[0])
    try:
        return DATE.read("freeze", float(freeze))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise InputError(
            f"freeze is {freeze!r}, but this plan has no dates; give a time after its start"
        ) from None
