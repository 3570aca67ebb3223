"""A table, and the settings that go with it, made into an instance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from duewindow.files.table import unused
from duewindow.files.table.body import collect
from duewindow.files.table.job_columns import read_job_columns
from duewindow.files.table.layout import Layout, describe, find_layout
from duewindow.files.table.options import TableOptions
from duewindow.files.table.order_columns import OrderColumns
from duewindow.files.table.table import Table
from duewindow.models.calendar import NOW, hours_of, seconds_in
from duewindow.models.dated import calendar_data, in_working_time, is_dated
from duewindow.models.errors import InputError, Note, listed
from duewindow.models.instance import Instance, OwnColumns, assemble
from duewindow.models.jobs import Jobs
from duewindow.models.machines import machine_ids


def read_table(
    table: Table,
    settings: Mapping[str, Any],
    options: TableOptions,
    note: Note = lambda _: None,
    starts_now: bool = False,
) -> Instance:
    """With `starts_now`, dates need no start."""
    # A lost name could be that of any column, unless the user has named them.
    if table.unreadable and not options.p_columns:
        raise table.unreadable[0].refusal()
    listed_ids = machine_ids(settings) if isinstance(settings.get("machines"), list | tuple) else []
    layout = find_layout(table.header, listed_ids, options)
    settings = settings if listed_ids else _with_a_machine_for_each_time(settings, layout)
    note(describe(table.header, layout, options))

    calendar = calendar_data(settings)
    options = replace(
        options,
        time_unit=options.time_unit or calendar.get("unit"),
        date_order=options.date_order or calendar.get("date_order"),
    )
    is_order_list = bool(layout.orders or calendar) or options.columns == "all"
    body, seconds = collect(table, layout, is_order_list, note), seconds_in(hours_of(calendar))
    jobs = read_job_columns(body, layout, options, seconds, note)
    orders = OrderColumns(body, layout, jobs, options, seconds)
    orders.add_setups()
    orders.add_weights()
    settings = orders.add_machines(settings)
    if orders.has_dates or is_dated(settings):
        settled = {"unit": jobs.unit, "date_order": orders.date_order(settings)}
        settings = {
            **settings,
            "calendar": {"start": NOW if starts_now else None, **calendar, **settled},
        }
    order = calendar_data(settings).get("date_order")
    settings, dates = in_working_time(settings)
    orders.add_dates(dates, order)

    instance = assemble(
        settings,
        lambda ids: Jobs.from_columns(
            jobs.ids, jobs.p, jobs.theta, ids, body.row_name, jobs.extras
        ),
    )
    warnings = (*unused.warnings(table.header, layout, options), *orders.warnings)
    for warning in warnings:
        note(warning)
    own = OwnColumns(table.header, body.rows) if is_order_list else None
    return replace(instance, warnings=warnings, own_columns=own)


def _with_a_machine_for_each_time(settings: Mapping[str, Any], layout: Layout) -> Mapping[str, Any]:
    if None in layout.p:
        return settings
    if settings.get("machines") is not None and (count := len(machine_ids(settings))) != len(
        layout.p
    ):
        raise InputError(
            f"machines is {count}, but there are time columns for {len(layout.p)}: "
            f"{listed(map(str, layout.p))}"
        )
    return {**settings, "machines": [{"id": id_} for id_ in layout.p]}
