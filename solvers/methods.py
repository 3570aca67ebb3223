"""The methods, what each can solve, and which one `auto` takes. Each loads only when it runs."""

from collections.abc import Callable
from dataclasses import dataclass

from duewindow.models.errors import InputError
from duewindow.models.instance import Instance
from duewindow.solvers.control import Control, Outcome
from duewindow.solvers.options import MipOptions

# Each thread holds an n × n matrix.
PAPER_MOST_JOBS = 5_000


@dataclass(frozen=True)
class Request:
    instance: Instance
    control: Control
    gap: float
    mip: MipOptions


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


def _mip() -> Runner:
    from duewindow.solvers.mip.method import solve_mip

    return lambda request: solve_mip(request.instance, request.control, request.mip, request.gap)


METHODS = {
    "paper": Method(_paper, _paper_obstacle),
    "mip": Method(_mip),
}


def choose(instance: Instance) -> str:
    return "mip" if _weights_obstacle(instance) else "paper"


def refuse_if_unable(method: str, instance: Instance) -> None:
    if obstacle := METHODS[method].obstacle(instance):
        raise InputError(
            f"method {method} cannot solve {obstacle} exactly; use method {choose(instance)}"
        )
