"""An instance as arrays of records, which compiled kernels can take."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.features import COUPLING, ORDERS, WEAR, Feature
from duewindow.models.instance import Instance
from duewindow.models.machines import Machine
from duewindow.models.maintenance import NO_RESOURCE, Maintenance
from duewindow.solvers.compiled.references import by_reference

# An array of records, or one record. Kernels read the fields as attributes.
Records: TypeAlias = Any

# A stop chooses among so many amounts of the resource.
AMOUNTS = 257


def fields(floats: str, ints: str = "") -> np.dtype[Any]:
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i8") for n in ints.split()])


JOB = fields("opens closes release early tardy crash crash_cost", "quoted")
# A machine that is `booked` starts its first stop between `earliest` and `latest`.
MACHINE = fields("sigma earliest latest", "kind reset most_stops booked")
# An amount u, the time τ(u) that it saves, and its cost g(u).
PURCHASE = fields("amount saved paid")


@by_reference
class ProblemData(NamedTuple):
    """The tables have a row for each kind of machine.

    Attributes
    ----------
    stop_lengths
        The fixed part of a stop's length, by the number of jobs since the last one.
    pauses
        The spans of downtime, and last one that never begins.
    own_share, nominal
        The share of a job's time that its quoted window adds, and whether that goes by p.
    inserts_idle
        Whether it can pay to start a job later than it could start.
    positional
        Whether positional weights give a machine's cost under its best window.
    convex_tails
        Whether the cost of a machine's later jobs is convex in their delay, and depends on nothing else.
    """

    jobs: Records
    machines: Records
    p: Floats
    stop_lengths: Floats
    purchases: Records
    pauses: Floats
    setup_price: float
    window_start: float
    window_size: float
    has_size: bool
    own_share: float
    nominal: bool
    inserts_idle: bool
    positional: bool
    convex_tails: bool


def booking_of(machine: Machine) -> tuple[float, float]:
    """A stop that may start in a pause does its work once that is over."""
    if not machine.booking:
        return 0.0, np.inf
    (earliest, latest), down = machine.booking, machine.down
    return earliest, max(latest, float(down.clock_at(down.worked_by(latest), ending=False)))


def problem_data(instance: Instance) -> ProblemData:
    types, kinds = np.unique(instance.twins(), return_inverse=True)
    stops, places = [instance.machines[k].maintenance for k in types], np.arange(instance.n + 1)
    machines = [
        (
            machine.maintenance.sigma if machine.maintenance else 0.0,
            *booking_of(machine),
            kind,
            machine.wear.reset,
            machine.most_stops(instance.n),
            machine.booking is not None,
        )
        for machine, kind in zip(instance.machines, kinds, strict=True)
    ]
    positional = not instance.features & (ORDERS | COUPLING)
    has_pauses = Feature.DOWNTIME in instance.features
    # Under wear, or a stop that grows, a move also changes the lengths of later steps.
    remembers = instance.features & {*WEAR, Feature.POSITION_GROWTH} or any(
        s and s.sigma for s in stops
    )
    return ProblemData(
        jobs=job_records(instance),
        machines=np.array(machines, MACHINE),
        p=np.array([instance.times(k) for k in types]),
        stop_lengths=np.array([s.fixed_length(places) if s else 0.0 * places for s in stops]),
        purchases=np.array([_purchases(stop) for stop in stops]),
        pauses=_pauses([instance.machines[k].down.spans for k in types]),
        setup_price=float(instance.costs.setup),
        window_start=instance.costs.window_start,
        window_size=instance.costs.window_size,
        has_size=instance.rule.has_size,
        own_share=float(instance.rule.own_share),
        nominal=instance.nominal,
        inserts_idle=bool(instance.idle and instance.prices[0].any() and not has_pauses),
        positional=positional,
        convex_tails=not (positional or instance.prices[0].any() or remembers or has_pauses),
    )


def job_records(instance: Instance) -> Records:
    jobs, column = np.zeros(instance.n, JOB), instance.jobs.column
    jobs["opens"], jobs["closes"] = column("due_from"), column("due_to")
    jobs["early"], jobs["tardy"] = instance.prices
    jobs["release"], jobs["quoted"] = np.maximum(0.0, column("release")), instance.jobs.quoted
    jobs["crash"], jobs["crash_cost"] = column("crash"), column("crash_cost")
    return jobs


def _pauses(spans: list[Floats]) -> Floats:
    pauses = np.full((len(spans), 1 + max(map(len, spans)), 2), np.inf)
    for kind, own in enumerate(spans):
        pauses[kind, : len(own)] = own
    return pauses


def _purchases(maintenance: Maintenance | None) -> Records:
    """Evenly spaced amounts, but for those that move onto the knots of the curves."""
    resource = maintenance.resource if maintenance else NO_RESOURCE
    amounts, knots = np.linspace(0.0, resource.max, AMOUNTS), resource.grid()[1:-1]
    amounts[np.searchsorted(amounts, knots).clip(1, AMOUNTS - 2)] = knots
    columns = [amounts, resource.reduction(amounts), resource.cost(amounts)]
    return np.column_stack(columns).view(PURCHASE)[:, 0]
