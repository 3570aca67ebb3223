"""The relaxation within one node, and what it gives at one set of multipliers."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from duewindow.models.arrays import Floats
from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.models.maintenance import NO_RESOURCE
from duewindow.models.translation import earliest_starts
from duewindow.solvers.bounds.capacity.buckets import spread, starved_buckets
from duewindow.solvers.bounds.capacity.job_curves import BREAKS, fill_curves, fill_windows
from duewindow.solvers.bounds.capacity.subproblems import KIND, MODE, solve_jobs, solve_machines
from duewindow.solvers.bounds.plain import least_ageing
from duewindow.solvers.theory.problem_data import Records, job_records

# Crashing and the resource are cut into so many intervals. Each saves its most and pays its least: a bound.
_CUTS, _AMOUNTS = 4, 16
# How readily the multipliers on q1 and q2 move, and those on work, beside those on time.
_WINDOW_STEP, _WORK_STEP = 3.0, 1 / 30
# Halving the buckets blurs a jump in the multipliers over up to so many.
_JUMP = 4
# The evaluator forgives a promise that is missed by rounding, so the bound must do that too.
_FORGIVEN = 2e-13
_ROUNDING = 16 * np.finfo(np.float64).eps


class CapacitySolution(NamedTuple):
    """`costs` and `starts` are the jobs' own, and `stop_times` are those of the kinds of machine."""

    bound: float
    subgradient: Floats
    costs: Floats
    starts: Floats
    stop_times: Floats
    work: int


class JobModes:
    """A mode runs a job on one kind of machine, before or after its stop, at one cut. Nodes share them."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.jobs = instance, job_records(instance)
        self.jobs["opens"] -= _FORGIVEN * np.abs(self.jobs["opens"])
        self.jobs["closes"] += _FORGIVEN * np.abs(self.jobs["closes"])
        self.quoted = max(1, int(self.jobs["quoted"].sum()))
        types, self.kind_of, counts = np.unique(
            instance.twins(), return_inverse=True, return_counts=True
        )
        self.kinds, self.stops = np.zeros(len(types), KIND), np.zeros((len(types), _AMOUNTS, 2))
        modes = [self._add_kind(kind, k, counts[kind]) for kind, k in enumerate(types.tolist())]
        self.modes = np.concatenate(modes)
        if Feature.RESOURCE not in instance.features:
            self.stops = self.stops[:, :1].copy()
        ranges = zip(self.kinds["first"], self.kinds["last"], strict=True)
        # Each job's cost, end and mode in the latest solution.
        self.choices = np.zeros((instance.n, 3))
        self.choices[self.modes["job"], 2] = np.arange(len(self.modes))
        self.whole_ranges = np.array([(0.0, np.inf), (0.0, np.inf), *ranges])

    def _add_kind(self, kind: int, k: int, count: int) -> Records:
        instance, machine = self.instance, self.instance.machines[k]
        stop, able = machine.maintenance, np.flatnonzero(np.isfinite(instance.times(k)))
        first, last = machine.booking or (0.0, np.inf)
        work = instance.times(k)[able].sum()
        sigma = stop.sigma if stop else 0.0
        self.kinds[kind] = (max(0, first), last, sigma, work, count, bool(stop), not instance.idle)
        resource = stop.resource if stop else NO_RESOURCE
        amounts = np.linspace(0.0, resource.max, _AMOUNTS + 1)
        self.stops[kind, :, 0] = (stop.base if stop else 0.0) - resource.reduction(amounts[1:])
        self.stops[kind, :, 1] = resource.cost(amounts[:-1])

        jobs, p = self.jobs[able], instance.times(k)[able]
        parts = _CUTS if Feature.CRASHING in instance.features else 1
        modes = np.zeros((1 + bool(stop), parts, len(able)), MODE)
        cuts = np.linspace(0.0, 1.0, parts + 1)[:, None] * jobs["crash"]
        ageing = np.broadcast_to(least_ageing(instance, k), instance.n)[able]
        modes["length"] = np.maximum(0.0, p - cuts[1:] / machine.speed) * ageing
        modes["length"][1:] *= instance.rates(k)[able]
        # A quoted window adds an offset to q1 and q2, so it judges the job's end less that `shift`.
        own = p if instance.windows.offset == "nominal" else modes["length"]
        modes["shift"] = instance.rule.own_share * jobs["quoted"] * own
        modes["fee"] = cuts[:-1] * jobs["crash_cost"] + instance.costs.window_start * modes["shift"]
        modes["job"], modes["pool"] = able, 2 * kind
        modes["release"] = earliest_starts(instance, k)[able]
        modes["pool"][1:] += 1
        return modes.ravel()


class CapacityRelaxation:
    """`ranges` has a row for q1, for q2, and for the first stop of each kind of machine.

    The multipliers are one vector. First each pool (see `subproblems`) has one for each bucket and one for
    its work. Then each job has one for its q1 and one for its q2, which add to the price of its window.
    """

    def __init__(self, data: JobModes, ranges: Floats, edges: Floats) -> None:
        self._data, self._windows, self._edges = data, ranges[:2], edges
        self._kinds, self._modes = data.kinds.copy(), data.modes.copy()
        self._kinds["first"], self._kinds["last"] = ranges[2:].T
        kind, after = np.divmod(self._modes["pool"], 2)
        resumes = self._kinds["first"] + data.stops[:, :, 0].min(axis=1)
        self._modes["release"] = np.maximum(self._modes["release"], after * resumes[kind])
        self._modes["deadline"] = np.where(after, np.inf, self._kinds["last"][kind] * (1 + 1e-9))
        self._minima = np.zeros((2 * len(self._kinds), (len(edges) - 1).bit_length(), len(edges)))
        # Only a stop that grows with the work before it needs a multiplier on work.
        self._grows = np.zeros(2 * len(self._kinds))
        self._grows[::2] = (self._kinds["sigma"] > 0) & data.instance.idle
        # A multiplier on an edge with no limit could pay a job without end. Such edges get none.
        self._widths = self._windows[:, 1] - self._windows[:, 0]
        self._linked = data.jobs["quoted"][:, None] * (self._widths < np.inf)
        costs = data.instance.costs
        self._rates = np.array([costs.window_start - costs.window_size, costs.window_size])

    def direction(self, subgradient: Floats, multipliers: Floats, together: float) -> Floats:
        """Which way the multipliers should move. One on time cannot fall below 0.

        The share `together` of a step is the same for all kinds of machine.
        """
        (excess, apart), (on_time, _) = self._split(subgradient), self._split(multipliers)
        free = (on_time > 0) | (excess > 0)
        excess, (totals, steps) = excess * free, np.zeros((2, *excess.shape))
        np.cumsum(excess[:, :-1], axis=1, out=totals[:, 1:])
        spread(totals, self._edges, steps)
        steps[:, -1] = excess[:, -1] * (_WORK_STEP / self._edges[-1])
        if together:
            by_kind = steps.reshape(len(self._kinds), 2, -1)
            by_kind += together * (by_kind.mean(axis=0) - by_kind)
        return np.append(steps * free, apart * (_WINDOW_STEP / self._widths / len(apart)))

    def solve(self, multipliers: Floats) -> CapacitySolution:
        """A negative multiplier on time is first raised to 0, in place."""
        data, n, subgradient = self._data, len(self._data.jobs), 0 * multipliers
        (on_time, on_windows), (excess, apart) = self._split(multipliers), self._split(subgradient)
        np.maximum(0.0, on_time, out=on_time)
        rates, totals, on_work = on_time.copy(), 0 * on_time, on_time[:, -1] * self._grows
        rates[:, -1] = 0.0
        np.cumsum(rates[:, :-1] * np.diff(self._edges), axis=1, out=totals[:, 1:])
        charges = (self._edges, rates, totals, on_work)
        window_rates = self._rates + self._centred(on_windows)
        quoting = (data.jobs, self._windows, window_rates, data.instance.rule.has_size)

        curves, choices = np.zeros((n, 3 * BREAKS + 1)), data.choices
        stop_times = np.empty(len(self._kinds))
        fill_curves(*quoting, curves)
        tried = solve_jobs(self._modes, curves, charges, self._minima, choices, excess)
        offered = solve_machines(self._kinds, data.stops, charges, stop_times, excess)
        (costs, ends), modes = choices.T[:2].copy(), self._modes[choices[:, 2].astype(int)]
        fill_windows(*quoting, ends - modes["shift"], apart)
        excess[:, -1], apart[:] = excess[:, -1] * self._grows, self._centred(apart)
        error = _ROUNDING * (n * totals[:, -1].max() + abs(offered) + np.abs(costs).sum())
        bound = float(costs.sum() - offered - error)
        work = 3 * tried + 10 * len(self._modes) + 20 * n + 5 * on_time.size
        return CapacitySolution(bound, subgradient, costs, ends - modes["length"], stop_times, work)

    def with_a_free_start(self, multipliers: Floats) -> Floats:
        """Free time while the machines still wait for work, and then a jump; or these, if they are better.

        The ascent's steps are smooth in time, and would take thousands of tries to make that jump.
        """
        on_time = self._split(trial := multipliers.copy())[0][:, :-1]
        soon = sliding_window_view(on_time, _JUMP, axis=1).max(axis=2)
        edges = self._edges[: soon.shape[1] - _JUMP]
        if not (count := starved_buckets(self._data.instance, edges, soon[::2].mean(axis=0))):
            return multipliers
        on_time[:, :count], on_time[:, count:][:, :_JUMP] = 0.0, soon[:, count:][:, :_JUMP]
        return max(multipliers, trial, key=lambda own: self.solve(own).bound)

    def _split(self, vector: Floats) -> tuple[Floats, Floats]:
        """Views of the pools' entries and of the jobs'."""
        cut = -2 * len(self._data.jobs)
        return vector[:cut].reshape(-1, len(self._edges)), vector[cut:].reshape(-1, 2)

    def _centred(self, values: Floats) -> Floats:
        """Less their mean over the quoted jobs, so that they cancel if all pick the same window."""
        own = values * self._linked
        return np.asarray(own - self._linked * (own.sum(axis=0) / self._data.quoted))
