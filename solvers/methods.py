"""The methods, what each can solve, and which one `auto` takes. Each loads only when it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from duewindow.models.errors import InputError, Note
from duewindow.models.instance import Instance
from duewindow.solvers.baselines import dealt_in_order, plain_bound
from duewindow.solvers.control import OPTIMAL_GAP, Control, Outcome
from duewindow.solvers.options import MipOptions

SEARCH_SECONDS = 30.0

# How many jobs `auto` gives to each exact method: where `fast` overtakes `paper`, and else about
# as many as take some seconds.
PAPER_BY_DEFAULT = 200
PAPER_BY_DEFAULT_ON_MACHINES = {2: 200, 3: 80, 4: 40, 5: 25, 6: 18, 7: 14, 8: 12}
MIP_BY_DEFAULT_ON_MACHINES = {1: 150, 2: 12, 3: 8, 4: 7}
MIP_BY_DEFAULT_ON_MORE = 5

# Each thread holds an n × n matrix, and several machines add a table of n² bounds.
_PAPER_MOST_JOBS = 5_000
_PAPER_MOST_JOBS_ON_MACHINES = 1_000


@dataclass(frozen=True)
class Request:
    instance: Instance
    control: Control
    gap: float
    mip: MipOptions
    certificate: bool = False
    seed: int = 0
    # `auto` promises a plan even with no time at all.
    needs_plan: bool = False


Runner = Callable[[Request], Outcome]


@dataclass(frozen=True)
class Method:
    """A way to solve.

    Attributes
    ----------
    load
        Imports and compiles what the method needs, which is no part of its time, and returns
        its runner.
    obstacle
        Names what keeps the method from an instance, if anything does.
    time_limit
        The limit if the user sets none.
    """

    load: Callable[[Instance, Note], Runner]
    obstacle: Callable[[Instance], str | None] = lambda _: None
    time_limit: float | None = None


def _weights_obstacle(instance: Instance) -> str | None:
    if instance.nominal:
        return "offset 'nominal'"
    return "a window shared by several machines" if instance.shares_window else None


def _paper_obstacle(instance: Instance) -> str | None:
    most = _PAPER_MOST_JOBS if len(instance.machines) == 1 else _PAPER_MOST_JOBS_ON_MACHINES
    return _weights_obstacle(instance) or (
        f"more than {most:,} jobs" if instance.n > most else None
    )


def _fast_obstacle(instance: Instance) -> str | None:
    return "several machines" if len(instance.machines) > 1 else _weights_obstacle(instance)


def _paper(instance: Instance, note: Note) -> Runner:
    if len(instance.machines) == 1:
        from duewindow.solvers.paper import solve_paper

        return lambda request: solve_paper(request.instance, request.control)

    from duewindow.solvers.parallel.exact import solve_configurations
    from duewindow.solvers.warm_up import warm_up

    warm_up("configurations", note)
    return lambda request: solve_configurations(request.instance, request.control)


def _fast(instance: Instance, note: Note) -> Runner:
    from duewindow.solvers.fast.method import solve_fast
    from duewindow.solvers.warm_up import warm_up

    warm_up("fast", note)
    return lambda request: solve_fast(request.instance, request.control, request.certificate)


def _search(instance: Instance, note: Note) -> Runner:
    from duewindow.solvers.parallel.search import solve_search
    from duewindow.solvers.warm_up import warm_up

    warm_up("search", note)
    return lambda request: solve_search(
        request.instance, request.control, request.gap, request.seed
    )


def _mip(instance: Instance, note: Note) -> Runner:
    from duewindow.solvers.mip.method import solve_mip

    def run(request: Request) -> Outcome:
        start = None
        if request.mip.warm_start:
            name = "search" if _paper_obstacle(instance) else "paper"
            runner = METHODS[name].load(instance, note)
            seconds = min(request.control.remaining / 4, 1.0 if name == "search" else math.inf)
            start = runner(replace(request, control=Control(seconds, request.control.threads))).plan
        outcome = solve_mip(instance, request.control, request.mip, request.gap, start)
        if outcome.plan is None and (request.needs_plan or request.control.time_limit > 0):
            request.control.note("the MIP stopped without a plan, so the shortest jobs go first")
            plan = dealt_in_order(instance, instance.shortest_times().argsort(kind="stable"))
            bound = max(outcome.bound or 0.0, plain_bound(instance))
            return Outcome(plan, bound, outcome.details | {"fallback": True})
        return outcome

    return run


METHODS = {
    "paper": Method(_paper, _paper_obstacle),
    "fast": Method(_fast, _fast_obstacle),
    "mip": Method(_mip),
    "search": Method(_search, time_limit=SEARCH_SECONDS),
}


def choose(instance: Instance) -> str:
    """An exact method where one is within reach, and otherwise `search`."""
    n, machines = instance.n, len(instance.machines)
    if not _fast_obstacle(instance):
        return "paper" if n <= PAPER_BY_DEFAULT else "fast"
    if not _paper_obstacle(instance) and n <= PAPER_BY_DEFAULT_ON_MACHINES.get(machines, 0):
        return "paper"
    return (
        "mip" if n <= MIP_BY_DEFAULT_ON_MACHINES.get(machines, MIP_BY_DEFAULT_ON_MORE) else "search"
    )


def refuse_if_unable(method: str, instance: Instance) -> None:
    if obstacle := METHODS[method].obstacle(instance):
        better = choose(instance)
        exact = "mip" if _weights_obstacle(instance) else "paper"
        advice = (
            f"{exact}, or search for a bounded answer at this size"
            if better == "search"
            else better
        )
        raise InputError(f"method {method} cannot solve {obstacle} exactly; use method {advice}")


def refuse_if_no_certificate(instance: Instance) -> None:
    if obstacle := _fast_obstacle(instance):
        raise InputError(
            f"there is no certificate for {obstacle}; it covers one machine under offset 'actual'"
        )


def certified(request: Request, outcome: Outcome) -> Outcome:
    """Add the prices if they are wanted. They come from `fast`, whichever method made the plan."""
    if not request.certificate or outcome.plan is None or request.control.interrupted:
        return replace(outcome, prices=None)
    from duewindow.solvers.certificate import prove

    priced = outcome
    if outcome.prices is None:
        priced = _fast(request.instance, request.control.note)(replace(request, control=Control()))
    assert priced.prices is not None and priced.bound is not None
    request.control.report("Choosing the prices to keep")
    needed = prove(request.instance, priced.prices, priced.bound * (1 - OPTIMAL_GAP / 10)).needed
    return replace(outcome, prices=[priced.prices[index] for index in needed])
