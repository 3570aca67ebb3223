"""One entry to all the methods: choose one, run it, and let the evaluator cost its plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from duewindow.models.errors import InputError, Note, SolverError, unknown
from duewindow.models.evaluator import evaluate
from duewindow.models.instance import Instance, require_instance
from duewindow.models.schema import whole_number
from duewindow.solvers.control import OPTIMAL_GAP, Control, Outcome, Progress
from duewindow.solvers.methods import (
    METHODS,
    Request,
    certified,
    choose,
    refuse_if_no_certificate,
    refuse_if_unable,
)
from duewindow.solvers.options import GAP, TIME_LIMIT, MipOptions
from duewindow.solvers.result import Result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `result` holds the best plan up to then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = None,
    *,
    formulation: str | None = None,
    gap: float | None = None,
    threads: int | None = None,
    certificate: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    note: Note | None = None,
    **mip_options: Any,
) -> Result:
    """Find the best plan.

    Parameters
    ----------
    method
        `paper`, `fast`, `mip`, `search`, or `auto` for one that suits the instance.
    time_limit
        Seconds, after which the best plan so far is returned with its bound. None by default,
        but 30 for `search`.
    formulation
        For the MIP: `tight`, `positional`, `precedence` or `weighted`.
    gap
        The relative gap that counts as optimal; 1e-6 by default.
    threads
        All cores by default.
    certificate
        Add the prices from which `duewindow check` proves the bound.
    seed
        For `search`, the only method that depends on chance.
    progress
        Called with what is being done, and the share that is finished if that is known.
    note
        Called with anything worth telling, such as a first compile. Try `print`.
    **mip_options
        `breakpoints`, `piecewise`, `solver`, `solver_options`, `log`, `warm_start` and
        `max_mip_jobs`; see docs/mip.md. With any of them, `auto` means `mip`.

    Raises
    ------
    InputError
        If an option is wrong, or the method cannot solve this instance.
    KeyboardInterrupt
        On Ctrl-C. Its attribute `result` holds the best plan up to then.
    """
    require_instance(instance)
    if method != "auto" and method not in METHODS:
        raise unknown("method", method, ["auto", *METHODS])
    mip_options["formulation"] = formulation
    options = MipOptions.of(mip_options)
    for_mip = [name for name, value in mip_options.items() if _is_set(value)]
    if for_mip and method not in ("auto", "mip"):
        raise InputError(f"{for_mip[0]} is an option of method mip, not of method {method}")
    needs_plan = method == "auto" and not for_mip
    if method == "auto":
        method = "mip" if for_mip else choose(instance)
    refuse_if_unable(method, instance)
    if certificate:
        refuse_if_no_certificate(instance)
    Run.of(time_limit, gap, threads)  # Refuse a wrong limit before anything has to compile.
    seed = whole_number("seed", seed, 0, 2**53)

    tell = note or (lambda _: None)
    runner = METHODS[method].load(instance, tell)
    if time_limit is None and (time_limit := METHODS[method].time_limit):
        tell(f"method {method} runs for up to {time_limit:g} s; --time-limit changes that")
    run = Run.of(time_limit, gap, threads, progress, note)
    request = Request(instance, run.control, run.gap, options, certificate, seed, needs_plan)
    return run.finish(instance, method, lambda: certified(request, runner(request)))


def _is_set(value: object) -> bool:
    return value is not None and value is not False and value != {}


@dataclass(frozen=True)
class Run:
    """The limits of one solve, and the making of its result."""

    control: Control
    gap: float

    @classmethod
    def of(
        cls,
        time_limit: float | None,
        gap: float | None,
        threads: int | None,
        progress: Progress | None = None,
        note: Note | None = None,
    ) -> "Run":
        control = Control(
            None if time_limit is None else TIME_LIMIT.read("time limit", time_limit),
            None if threads is None else whole_number("threads", threads, 1, 1024),
            progress,
            note,
        )
        # Rounding alone leaves a gap, so none smaller than this can be proved.
        return cls(control, OPTIMAL_GAP if gap is None else max(GAP.read("gap", gap), 1e-10))

    def finish(self, instance: Instance, method: str, work: Callable[[], Outcome]) -> Result:
        with self.control.catching_ctrl_c():
            outcome = work()
        schedule = None if outcome.plan is None else evaluate(instance, outcome.plan)
        bound = None if outcome.bound is None else max(0.0, float(outcome.bound))
        if schedule and bound is not None:
            if bound > schedule.objective * (1 + OPTIMAL_GAP) and schedule.objective > 0:
                raise SolverError(
                    f"method {method} claims that no plan costs less than {bound:.12g}, yet its own "
                    f"costs {schedule.objective:.12g}; the data may span too many orders of magnitude"
                )
            bound = min(bound, schedule.objective)
        result = Result(
            instance,
            schedule,
            method,
            bound,
            self.control.elapsed,
            self.gap,
            outcome.details,
            outcome.prices,
        )
        if self.control.interrupted:
            raise Interrupted(result)
        return result
