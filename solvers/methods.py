"""The methods, what each can solve, and which one `auto` takes. Each loads only when it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from duewindow.models.errors import InputError
from duewindow.models.instance import Instance
from duewindow.models.plan import Plan
from duewindow.solvers.control import OPTIMAL_GAP, Control, Outcome
from duewindow.solvers.options import MipOptions

# Up to here the direct algorithm answers as soon as the fast one has loaded; see docs/benchmarks.md.
PAPER_BY_DEFAULT_UP_TO = 200
# Each thread holds an n × n matrix.
PAPER_MOST_JOBS = 5_000


@dataclass(frozen=True)
class Request:
    instance: Instance
    control: Control
    gap: float
    mip: MipOptions
    certificate: bool = False


Runner = Callable[[Request], Outcome]


@dataclass(frozen=True)
class Method:
    """A way to solve.

    Attributes
    ----------
    load
        Imports the method's libraries, which is no part of its time, and returns its runner.
    obstacle
        Names what keeps the method from an instance, if anything does.
    """

    load: Callable[[], Runner]
    obstacle: Callable[[Instance], str | None] = lambda _: None


def _weights_obstacle(instance: Instance) -> str | None:
    if instance.nominal:
        return "offset 'nominal'"
    return "several machines" if len(instance.machines) > 1 else None


def _paper_obstacle(instance: Instance) -> str | None:
    too_many = instance.n > PAPER_MOST_JOBS and instance.machines[0].maintenance
    return _weights_obstacle(instance) or (
        f"more than {PAPER_MOST_JOBS:,} jobs" if too_many else None
    )


def _paper() -> Runner:
    from duewindow.solvers.paper import solve_paper

    return lambda request: solve_paper(request.instance, request.control)


def _fast() -> Runner:
    from duewindow.solvers.fast.method import solve_fast

    return lambda request: solve_fast(request.instance, request.control, request.certificate)


def _mip() -> Runner:
    from duewindow.solvers.mip.method import solve_mip

    def run(request: Request) -> Outcome:
        start = _plan_to_start_from(request) if request.mip.warm_start else None
        return solve_mip(request.instance, request.control, request.mip, request.gap, start)

    return run


def _plan_to_start_from(request: Request) -> Plan | None:
    control = request.control
    method = "search" if _weights_obstacle(request.instance) else "paper"
    brief = Control(min(control.remaining / 4, 2.0 if method == "search" else math.inf), control.threads)
    return METHODS[method].load()(replace(request, control=brief, certificate=False)).plan


METHODS = {
    "paper": Method(_paper, _paper_obstacle),
    "fast": Method(_fast, _weights_obstacle),
    "mip": Method(_mip),
}


def choose(instance: Instance) -> str:
    if _weights_obstacle(instance):
        return "mip"
    return "paper" if instance.n <= PAPER_BY_DEFAULT_UP_TO else "fast"


def refuse_if_unable(method: str, instance: Instance, certificate: bool = False) -> None:
    if obstacle := METHODS[method].obstacle(instance):
        raise InputError(f"method {method} cannot solve {obstacle} exactly; use method {choose(instance)}")
    if certificate and (obstacle := _weights_obstacle(instance)):
        raise InputError(f"there is no certificate for {obstacle}; it covers one machine under offset 'actual'")


def certified(request: Request, outcome: Outcome) -> Outcome:
    """Add the prices if they are wanted. They come from `fast`, whichever method made the plan."""
    if not request.certificate or outcome.plan is None or request.control.interrupted:
        return replace(outcome, prices=None)
    from duewindow.solvers.certificate import prove

    priced = outcome
    if outcome.prices is None:
        priced = _fast()(replace(request, control=Control(note=request.control.note)))
    assert priced.prices is not None and priced.bound is not None
    request.control.report("Choosing the prices to keep")
    needed = prove(request.instance, priced.prices, priced.bound * (1 - OPTIMAL_GAP / 10)).needed
    return replace(outcome, prices=[priced.prices[index] for index in needed])
