"""Which columns of a table to take, from their names and the user's options."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from duewindow.files.table import headers, order_headers
from duewindow.files.table.options import EXTRA_ROLES, ORDER_ROLES, TableOptions
from duewindow.files.table.table import is_word
from duewindow.models.errors import InputError, listed, shown

# After `p_`, these say which time a column holds, and not on which machine.
_NO_MACHINE = re.compile(
    r"(?i)(?:plan(?:ned)?|act(?:ual)?|real(?:ised|ized)?|est(?:imated?)?|exp(?:ected)?|forecast|target"
    r"|budget(?:ed)?|quoted?|sched(?:uled)?|measured|observed|predicted|nom(?:inal)?|normal|basic|base"
    r"(?:line)?|st(?:andar)?d|min(?:imum)?|max(?:imum)?|mean|avg|average|median|lo(?:w(?:er)?)?|hi(?:gh)?"
    r"|upper|best|worst|likely|optimistic|pessimistic|old|new|orig(?:inal)?|revised|current|previous"
    r"|before|after|total|sum|net|gross|setup|run|remaining|done|soll|ist|(?:19|20)\d\d|计划|实际)"
    r"(?:[\s_].*)?"
)
_ROLE_NAMES = {"due": "due date", "due_from": "window opening", "machine": "machines"}


@dataclass(frozen=True)
class Layout:
    """The columns to take. Times and rates are keyed by machine id, or by None for all.

    `spare_id` serves if the ids repeat, as an order's code does beside a product's name. `orders` are
    read only once it is known which rows are jobs, so they are not among those `taken`.
    """

    id: int | None
    p: dict[str | None, int]
    theta: dict[str | None, int]
    unit: int | None
    quantity: int | None
    spare_id: int | None
    extras: dict[str, int]
    orders: dict[str, int]

    @property
    def taken(self) -> list[int]:
        every = (
            self.id,
            *self.p.values(),
            *self.theta.values(),
            self.unit,
            self.quantity,
            self.spare_id,
            *self.extras.values(),
        )
        return [at for at in dict.fromkeys(every) if at is not None]


def find_layout(header: list[str], machine_ids: list[str], options: TableOptions) -> Layout:
    named_times = [headers.named_column(header, name) for name in options.p_columns]
    id_, theta, quantity = (
        headers.named_column(header, name) if name else None
        for name in (options.id_column, options.theta_column, options.quantity_column)
    )
    extras, orders = (
        {
            role: headers.named_column(header, name)
            for role, name in options.names_for(roles).items()
        }
        for roles in (EXTRA_ROLES, ORDER_ROLES)
    )
    reserved = [*extras.values(), *orders.values()]
    if ("crash" in extras) != ("crash_cost" in extras):
        raise InputError("crashing needs both --crash-column and --crash-cost-column")
    p: dict[str | None, int] = {None: named_times[0]} if named_times else {}
    if len(named_times) > 1:
        if machine_ids and len(machine_ids) != len(named_times):
            raise InputError(
                f"{len(named_times)} time columns are named for {len(machine_ids)} machines"
            )
        names = [headers.machine_named(name) for name in options.p_columns]
        if len(set(names)) < len(names):
            raise InputError(f"the time columns {listed(options.p_columns)} repeat a machine")
        # Columns go to the machines in order, unless their names tell.
        owners = machine_ids if machine_ids and set(names) != set(machine_ids) else names
        p = dict(zip(owners, named_times, strict=True))
    p = p or _guess(header, "p", machine_ids, [id_, theta, quantity, *reserved])
    if not p:
        raise _no_times(header)
    if quantity in p.values():
        raise InputError(
            f"column {shown(options.quantity_column)} cannot be both time and quantity"
        )

    spare = []
    if options.id_column is None:
        longer = [at for at in headers.longer_named_ids(header) if at not in p.values()]
        id_ = headers.guess_column(
            header, "id", [*p.values(), theta, quantity, *longer[1:], *reserved]
        )
        spare = [at for at in longer if at != id_]
        # pandas writes its index, which may hold the names, under an empty header.
        id_ = 0 if id_ is None and header[0] == "" else id_
    rates: dict[str | None, int] = {} if theta is None else {None: theta}
    if options.theta_column is None:
        with_times = [machine for machine in p if machine is not None]
        rates = _guess(
            header,
            "theta",
            machine_ids or with_times,
            [id_, quantity, *p.values(), *reserved],
        )
    if rates and options.theta is not None:
        raise InputError(
            f"--theta is for a table without rates, but this one has the column "
            f"{shown(header[next(iter(rates.values()))])}; drop --theta, or ignore the column with "
            "--theta-column ''"
        )
    units = (at for at, text in enumerate(header) if text.casefold() in headers.UNIT_HEADERS)
    unit = next((at for at in units if at != quantity), None)
    layout = Layout(id_, p, rates, unit, quantity, next(iter(spare), None), extras, orders)
    return _with_plain_columns(header, layout, options) if options.columns == "all" else layout


def _with_plain_columns(header: list[str], layout: Layout, options: TableOptions) -> Layout:
    taken, orders, quantity = (
        {*layout.taken, *layout.orders.values()},
        dict(layout.orders),
        layout.quantity,
    )
    for role in ORDER_ROLES:
        wanted = getattr(options, f"{role}_column") is None and (
            role != "due_from" or "due" in orders
        )
        if wanted and (at := order_headers.plain_column(header, role, taken)) is not None:
            orders[role] = at
    per_piece = any(headers.heading(header[at]).per_piece for at in layout.p.values())
    if per_piece and options.quantity_column is None:
        quantity = order_headers.plain_column(header, "quantity", taken - {layout.unit})
    unit = None if layout.unit == quantity else layout.unit
    return replace(layout, orders=orders, quantity=quantity, unit=unit)


def _no_times(header: list[str]) -> InputError:
    names = listed(filter(None, header))
    if not headers.recognised(header, ()) and not all(map(is_word, header)):
        return InputError(
            f"found no header: the table starts with {names}. Add a first row that names the "
            "columns, such as id,p, and part the cells with commas, semicolons or tabs"
        )
    return InputError(
        f"no column is named like a processing time (p, duration, minutes …); the columns are "
        f"{names}. Name it with --p-column, once for each machine"
    )


def _guess(
    header: list[str], role: str, machine_ids: list[str], taken: list[int | None]
) -> dict[str | None, int]:
    """One column for all machines, or one for each."""
    each = headers.machine_columns(header, role, machine_ids)
    each = {machine: at for machine, at in each.items() if at not in taken}
    if not machine_ids and (len(each) < 2 or role != "p"):
        each = {}
    if not machine_ids and any(map(_NO_MACHINE.fullmatch, each)):
        choices = " or ".join(shown(header[at]) for at in list(each.values())[:5])
        raise InputError(
            f"the processing times could be in column {choices}; "
            "say which with --p-column, or repeat that flag if each is a machine"
        )
    common = headers.guess_column(header, role, [*taken, *each.values()])
    if each and common is not None:
        raise InputError(
            f"there is a column {shown(header[common])} for all machines, and also "
            f"{listed(header[at] for at in each.values())}; say which to take with --{role}-column"
        )
    missing = [id_ for id_ in machine_ids if id_ not in each]
    if each and missing:
        raise InputError(f"machine {shown(missing[0])} has no column such as {role}_{missing[0]}")
    return {**each} if common is None else {None: common}  # type: ignore[dict-item]


def describe(header: list[str], layout: Layout, options: TableOptions) -> str:
    def names(columns: Iterable[int]) -> str:
        return listed(repr(header[at]) for at in columns)

    taken = {layout.id, layout.quantity, *layout.p.values(), *layout.theta.values()}
    more = layout.extras | layout.orders
    taken |= set(more.values())
    ignored = names(at for at, text in enumerate(header) if text and at not in taken)
    ids = "ids are the row numbers"
    if layout.id is not None:
        ids = f"id from {names([layout.id]) if header[layout.id] else 'the first column, if it has names'}"
    rates = (
        f"theta from {names(layout.theta.values())}"
        if layout.theta
        else f"theta = {options.theta or 1:g}"
    )
    rates += "".join(
        f", {_ROLE_NAMES.get(role, role)} from {names([at])}" for role, at in more.items()
    )
    rest = f"; ignored {ignored}" if ignored else ""
    times = "" if layout.quantity is None else f" times {names([layout.quantity])}"
    return f"columns: {ids}, p from {names(layout.p.values())}{times}, {rates}{rest}"
