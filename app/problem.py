"""An instance stated piece by piece, with arguments that an editor can complete."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Unpack

from duewindow.models.dates import Time
from duewindow.models.errors import unknown
from duewindow.models.instance import Instance
from duewindow.solvers.result import Result
from duewindow.solvers.solve import MethodName, SolveOptions, solve

CurveOrFunction = Mapping[str, Any] | Callable[[float], float]


class Problem:
    """Builds an instance. Each argument is named as its key in an instance file.

    An argument that is left out keeps its default, and a later `set_` call replaces an earlier one.
    The values are checked together, by `instance` or `solve`.

    Examples
    --------
    >>> problem = duewindow.Problem()
    >>> problem.add_job("A", p=12, theta=0.7)
    >>> problem.add_job("B", p=30, theta=0.5)
    >>> problem.set_costs(earliness=4, tardiness=10, window_start=5, window_size=6)
    >>> problem.set_maintenance(base=10, sigma=0.1)
    >>> problem.solve().machines[0]["sequence"]
    ['A', 'B']
    """

    def __init__(self) -> None:
        self._jobs: list[dict[str, Any]] = []
        self._machines: list[dict[str, Any]] = []
        self._settings: dict[str, Any] = {}

    def add_job(
        self,
        id: str | int | None = None,
        p: float | Mapping[str, float] | None = None,
        *,
        theta: float | Mapping[str, float] | None = None,
        due: Time | tuple[Time, Time] | None = None,
        release: Time | None = None,
        weight: float | None = None,
        earliness: float | None = None,
        tardiness: float | None = None,
        ageing: float | None = None,
        crash: float | None = None,
        crash_cost: float | None = None,
        margin: float | None = None,
        family: str | int | None = None,
        setup: float | None = None,
        data: Mapping[str, Any] | None = None,
    ) -> None:
        """Add a job.

        Parameters
        ----------
        id
            Its name; by default its number, from 1.
        p
            Its processing time, which every job needs. Keyed by machine id, it also says where the
            job can run.
        theta
            θ, the factor on that time after a maintenance: above 0, and 1 by default.
        due
            A promised date, or a window as (from, to). A job without one is quoted a window.
        release
            Its earliest start.
        weight
            A factor on its prices of earliness and tardiness.
        earliness, tardiness
            Its own prices, in place of those of `set_costs`.
        ageing
            Its own exponent, in place of that of `set_wear`.
        crash, crash_cost
            The most that may be cut from p, and the price of each unit that is cut.
        margin
            Its promise is costed as if it closed this much sooner.
        family, setup
            Its family, and its setup after a job of another; see `set_setups`.
        data
            Your own keys and values, for a `Variant` to read.

        Examples
        --------
        >>> problem = duewindow.Problem()
        >>> problem.add_job("A", p=12, due=(40, 55), release=10, weight=3)
        """
        self._jobs.append(_given(locals()))

    def add_machine(
        self,
        id: str | int | None = None,
        *,
        speed: float | None = None,
        maintenance: Mapping[str, Any] | Literal[False] | None = None,
        wear: Mapping[str, Any] | Literal[False] | None = None,
        first: Sequence[str] | None = None,
        setups: Mapping[str, Any] | Literal[False] | None = None,
        down: Sequence[tuple[Time, Time] | str | dt.date] | None = None,
        calendar: Mapping[str, Any] | None = None,
    ) -> None:
        """Add a machine. A problem to which none is added has one.

        Parameters
        ----------
        id
            Its name; by default its number, from 1.
        speed
            A job takes p / speed here; 1 by default.
        maintenance, wear
            Its own, with the keys of `set_maintenance` and `set_wear`, or False for none.
        first
            The ids of jobs that run on it before any other, in this order.
        setups
            Its own, with the keys of `set_setups`, or False for none but the jobs' own.
        down
            The spans, each as (from, to), in which it does nothing. Its work pauses for them.
        calendar
            Its own `hours`, `days` or `closed`, as in `set_calendar`.

        Examples
        --------
        >>> problem = duewindow.Problem()
        >>> problem.add_machine("old", maintenance={"base": 3})
        >>> problem.add_machine("new", speed=1.5)
        """
        self._machines.append(_given(locals()))

    def set_costs(
        self,
        *,
        earliness: float | None = None,
        tardiness: float | None = None,
        window_start: float | None = None,
        window_size: float | None = None,
        on_time: float | None = None,
        setup: float | None = None,
    ) -> None:
        """Set the four prices, or else the share of quoted jobs that should be on time.

        Parameters
        ----------
        earliness, tardiness
            α and β, the cost of a job that ends one unit of time early, or late.
        window_start, window_size
            γ and δ, the cost of a quoted window that opens one unit later, or is one unit wider.
        on_time
            In place of those four prices; 0.9 by default.
        setup
            The cost of one unit of setup time: 0 beside the four prices, and otherwise a small one.

        Examples
        --------
        >>> duewindow.Problem().set_costs(earliness=4, tardiness=10, window_start=5, window_size=6)
        """
        self._settings["costs"] = _given(locals())

    def set_maintenance(
        self,
        base: float,
        *,
        kind: Literal["time", "position"] | None = None,
        sigma: float | None = None,
        phi: Sequence[float] | CurveOrFunction | None = None,
        resource: Mapping[str, float | CurveOrFunction] | None = None,
        most: int | Literal["any"] | None = None,
        start_between: tuple[Time, Time] | None = None,
        machine: str | int | None = None,
    ) -> None:
        """Let the machines stop for maintenance.

        Parameters
        ----------
        base
            t0, the length of a stop at time 0.
        kind
            Whether the stop grows with its start `time`, the default, or with its `position`.
        sigma
            σ, its growth for each unit of time worked before it.
        phi
            φ, its growth with the position: a factor for each, or a curve.
        resource
            What can be bought to shorten it: `max`, and the curves `reduction` and `cost`.
        most
            The most stops on one machine; 1 by default.
        start_between
            Books the stop: the machine must make one, which starts in this range.
        machine
            The id of the one machine that this is for. By default it is for all without their own.

        Examples
        --------
        >>> resource = {"max": 4, "reduction": lambda u: 2 * u**0.5, "cost": lambda u: 3 * u}
        >>> duewindow.Problem().set_maintenance(base=10, sigma=0.1, resource=resource)
        """
        self._owner(machine)["maintenance"] = _given(locals())

    def set_wear(
        self,
        *,
        ageing: float | Sequence[float] | None = None,
        deterioration: float | None = None,
        reset: bool | None = None,
        machine: str | int | None = None,
    ) -> None:
        """Let jobs slow down, or speed up, as a machine works.

        Parameters
        ----------
        ageing
            The r-th job since the last stop takes r to this power times as long; below 0 that is
            learning. A list gives the factor for each r.
        deterioration
            A job takes longer by this times the work done since the last stop.
        reset
            Whether a stop renews the machine; true by default.
        machine
            The id of the one machine that this is for. By default it is for all without their own.

        Examples
        --------
        >>> duewindow.Problem().set_wear(ageing=0.2)
        """
        self._owner(machine)["wear"] = _given(locals())

    def set_setups(
        self,
        change: float | None = None,
        *,
        table: Mapping[str, Mapping[str, float]] | None = None,
        start: str | int | None = None,
        machine: str | int | None = None,
    ) -> None:
        """Let a machine need a setup between jobs of different families.

        Parameters
        ----------
        change
            Its time, where neither the table nor the job's own `setup` gives one; 0 by default.
        table
            Its time by the family before, and then by the family after.
        start
            The family that a machine is set up for at time 0; by default none.
        machine
            The id of the one machine that this is for. By default it is for all without their own.

        Examples
        --------
        >>> duewindow.Problem().set_setups(30, table={"red": {"white": 60}}, start="red")
        """
        self._owner(machine)["setups"] = _given(locals())

    def set_windows(
        self,
        rule: str | None = None,
        *,
        offset: Literal["actual", "nominal"] | None = None,
        scope: Literal["shared", "machine"] | None = None,
    ) -> None:
        """Say how windows are quoted.

        Parameters
        ----------
        rule
            `slack_window`, the default, `common_window`, `slack_due_date` or `common_due_date`.
        offset
            Whether a slack rule adds the job's `actual` time, the default, or its `nominal` p.
        scope
            One window that is `shared`, the default, or one for each `machine`.

        Examples
        --------
        >>> duewindow.Problem().set_windows("common_due_date")
        """
        self._settings["windows"] = _given(locals())

    def set_calendar(
        self,
        start: str | dt.date,
        unit: Literal["milliseconds", "seconds", "minutes", "hours", "days"],
        *,
        hours: str | Sequence[str] | Mapping[str, str | Sequence[str]] | None = None,
        days: str | None = None,
        closed: str | dt.date | Sequence[str | dt.date] | None = None,
        zone: str | None = None,
        date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    ) -> None:
        """Give the plan dates, and let `due`, `release` and `start_between` be dates.

        Parameters
        ----------
        start
            When the plan starts: a date and time, `today` or `now`.
        unit
            That of the jobs' times.
        hours, days
            Those that are worked, as `08:00-12:00,13:00-17:00` and `mon-fri`; all by default.
            Hours may be keyed by days, as in `{"mon-thu": "08:00-16:00", "fri": "08:00-12:00"}`.
        closed
            Days off, each a date or `FIRST..LAST`.
        zone
            A name such as `Europe/Berlin`. With it summer time counts, and offsets are converted.
        date_order
            For dates that leave it in doubt.

        Examples
        --------
        >>> problem = duewindow.Problem()
        >>> problem.set_calendar("2027-01-04 08:00", "hours", hours="08:00-16:00", days="mon-fri")
        >>> problem.add_job("A", p=10, due="2027-01-05")
        >>> problem.solve().to_dict()["jobs"][0]["end_at"]
        '2027-01-05T10:00:00'
        """
        self._settings["calendar"] = _given(locals())

    def set_idle(self, idle: bool) -> None:
        """Say whether a machine may wait. By default it may if there is a promise, a release or a booking.

        Parameters
        ----------
        idle
            True lets it wait.

        Examples
        --------
        >>> duewindow.Problem().set_idle(False)
        """
        self._settings["idle"] = idle

    def instance(self) -> Instance:
        """The instance as it stands. Later changes to the problem leave it alone.

        Raises
        ------
        InputError
            If a value is not allowed. It names the job or the key.

        Examples
        --------
        >>> problem = duewindow.Problem()
        >>> problem.add_job("A", p=12)
        >>> problem.instance()
        Instance(1 jobs, 1 machine(s), slack_window)
        """
        machines = {"machines": self._machines} if self._machines else {}
        return Instance.from_dict({"jobs": self._jobs, **machines, **self._settings})

    def solve(
        self,
        method: MethodName = "auto",
        time_limit: float | None = None,
        **options: Unpack[SolveOptions],
    ) -> Result:
        """Find the best plan.

        Parameters
        ----------
        method, time_limit, **options
            Those of `duewindow.solve`.

        Examples
        --------
        >>> problem = duewindow.Problem()
        >>> problem.add_job("A", p=12)
        >>> problem.solve("paper").status
        'optimal'
        """
        return solve(self.instance(), method, time_limit, **options)

    def _owner(self, machine: str | int | None) -> dict[str, Any]:
        by_id = {str(entry.get("id", at)): entry for at, entry in enumerate(self._machines, 1)}
        if machine is not None and str(machine) not in by_id:
            raise unknown("machine", machine, by_id or ["those of add_machine, which comes first"])
        return self._settings if machine is None else by_id[str(machine)]


def _given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A method's arguments as keys of the file, so that no list of them is kept twice."""
    keys = arguments.keys() - {"self", "machine"}
    return {key: value for key, value in arguments.items() if key in keys and value is not None}
