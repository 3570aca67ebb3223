"""One contender on one instance, timed in a process of its own."""

import statistics
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from duewindow.benchmarks.generators import generate, resampled
from duewindow.benchmarks.speed import peers, records
from duewindow.benchmarks.speed.commands import megabytes, time_command
from duewindow.benchmarks.task import Row
from duewindow.models.evaluator import cost_of
from duewindow.models.features import IN_THE_PAPER
from duewindow.models.instance import Instance
from duewindow.models.variant import Variant
from duewindow.solvers.control import OPTIMAL_GAP, Control
from duewindow.solvers.mip_options import FORMULATIONS
from duewindow.solvers.review.baselines import earliest_due_first
from duewindow.solvers.solve import solve
from duewindow.solvers.theory.dispatching import dispatching_rule
from duewindow.solvers.theory.weights import Weights

# A quick run is repeated for about this long, and its median is taken.
_REPEAT_FOR_SECONDS = 1.5
_MOST_REPEATS = 15
# A family with some options of `generate`, under a name of its own.
_VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "wear one stop crash": ("wear", {"max_stops": 1, "crash": True}),
    "order book booked": ("order_book", {"booked": True}),
    "nominal": ("mid_sequence", {"offset": "nominal"}),
    "wear two stops": ("wear", {"max_stops": 2}),
}
_LOADS = {"due soon": None, "due soon, light load": 0.93}


@dataclass(frozen=True)
class Case:
    """With `times`, the family is only a name, and the jobs' times are drawn from them.

    With `data`, the family is a public set in that folder, and the seed is a place in it.
    """

    contender: str
    jobs: int
    family: str = "mid_sequence"
    sigma: float = 0.02
    seed: int = 0
    machines: int = 1
    scope: str = "shared"
    time_limit: float | None = None
    times: tuple[float, ...] = ()
    data: str = ""

    def known(self) -> records.Known:
        return records.read_set(self.data, self.family, self.machines)[self.seed]

    def instance(self, jobs: int | None = None) -> Instance:
        if self.data:
            return self.known().instance
        if self.family == "promised":
            promises = [{"p": 1 + job % 9, "due": 2 * job} for job in range(jobs or self.jobs)]
            return Instance.from_dict({"jobs": promises})
        shop: dict[str, Any] = {"sigma": self.sigma, "machines": self.machines, "scope": self.scope}
        if self.times:
            return generate(resampled(np.array(self.times)), jobs or self.jobs, self.seed, **shop)
        if self.family == "20 families":
            return _with_families(generate("shop_list", jobs or self.jobs, self.seed, **shop))
        if self.family in _LOADS:
            listed = generate("shop_list", jobs or self.jobs, self.seed, **shop)
            return _due_soon(listed, _LOADS[self.family])
        if self.family == "tardy fines":
            return _with_fines(generate(Case.family, jobs or self.jobs, self.seed, **shop))
        name, options = _VARIANTS.get(self.family, (self.family, {}))
        return generate(name, jobs or self.jobs, self.seed, **shop, **options)

    def label(self) -> Row:
        return {key: value for key, value in asdict(self).items() if key not in ("times", "data")}


def _with_families(instance: Instance) -> Instance:
    random, names = np.random.default_rng(0), [f"F{number}" for number in range(20)]
    table = {a: {b: int(random.integers(10, 61)) for b in names if b != a} for a in names}
    data = instance.to_dict()
    data["jobs"] = [job | {"family": names[random.integers(20)]} for job in data["jobs"]]
    return Instance.from_dict(data | {"setups": {"table": table}})


def _due_soon(instance: Instance, load: float | None) -> Instance:
    """Each order has up to five jobs' time of slack. A `load` spreads the releases out."""
    p, release = instance.shortest_times(), instance.jobs.column("release")
    if load:
        release = np.floor(release / release.max() * p.sum() / len(instance.machines) / load)
    due = release + p + np.random.default_rng(0).integers(300, size=instance.n)
    return replace(instance, jobs=replace(instance.jobs, release=release, due_from=due, due_to=due))


def _with_fines(instance: Instance) -> Instance:
    """Fines of up to what it costs if all jobs wait for a typical one, so that they move the window."""
    most = instance.n * float(np.median(instance.times()))
    fines = np.random.default_rng(0).uniform(0, most, instance.n).tolist()
    jobs = replace(instance.jobs, data=[{"fine": fine} for fine in fines])
    variant = Variant(cost=lambda job, at: _four_prices(job, at) + job.fine * at.is_tardy)
    return replace(instance, jobs=jobs, variant=variant)


def _four_prices(job: Any, at: Any) -> Any:
    return 4 * at.earliness + 10 * at.tardiness + 5 * at.window_start + 6 * at.window_size


_THE_PAPER = Variant(time=lambda job, at: job.p * (job.theta if at.stops else 1), cost=_four_prices)


def grid(contender: Any, jobs: Any, family: Any = Case.family, **others: Any) -> list[Case]:
    """A case for each combination, where a field has a tuple or a list of values."""
    fields = {"contender": contender, "jobs": jobs, "family": family, **others}
    axes = (value if isinstance(value, tuple | list) else [value] for value in fields.values())
    return [Case(**dict(zip(fields, values, strict=True))) for values in product(*axes)]


def measure(case: Case) -> Row:
    instance = case.instance()
    if case.contender.startswith("command "):
        return case.label() | time_command(case.contender.removeprefix("command "), instance)
    run = partial(_contend, case.contender, time_limit=case.time_limit)
    if case.data:
        row = run(instance) | {"known": case.known().cost}
        return case.label() | row | {"peak_mb": _own_peak_mb()}
    run(case.instance(jobs=6), time_limit=1.0)  # Load the libraries and the kernels.

    seconds: list[float] = []
    while sum(seconds) < _REPEAT_FOR_SECONDS and len(seconds) < _MOST_REPEATS:
        began = time.perf_counter()
        row = run(instance)
        seconds.append(time.perf_counter() - began)
    numbers = np.random.default_rng(0).random(case.jobs)
    floor = min(timeit.repeat(partial(np.argsort, numbers), number=1, repeat=5))
    row |= {"seconds": statistics.median(seconds), "argsorts": statistics.median(seconds) / floor}
    direct = case.contender.startswith("paper") and instance.features <= IN_THE_PAPER
    if direct and case.jobs <= 200:
        row["matrices"] = _traced_peak(partial(run, instance)) / (8 * case.jobs**2)
    return case.label() | row | {"peak_mb": _own_peak_mb()}


def _contend(contender: str, instance: Instance, time_limit: float | None) -> Row:
    if contender in _PEERS:
        began = time.perf_counter()
        cost, bound = _PEERS[contender](instance, time_limit or 60.0)
        seconds = time.perf_counter() - began
        proved = cost is not None and bound is not None and bound >= cost * (1 - OPTIMAL_GAP)
        status = "optimal" if proved else "no_solution" if cost is None else "feasible"
        return {"status": status, "objective": cost, "lower_bound": bound, "seconds": seconds}

    if contender.endswith(" as a variant"):
        instance = replace(instance, variant=_THE_PAPER)
    method = contender.partition(" ")[0]
    if method in FORMULATIONS:
        result = solve(instance, "mip", time_limit, formulation=method, max_mip_jobs=instance.n)
    else:
        result = solve(instance, method, time_limit, threads=1 if "1 thread" in contender else None)
    stops = [stop.after for stop in result.schedule.stops] if result.schedule else []
    return {
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "seconds": result.runtime,
        "stop": "mid" if any(stops) else "first" if stops else "none",
    }


def _longest_first(instance: Instance, _: float) -> peers.CostAndBound:
    from duewindow.solvers.exact.fast.apart import longest_first

    return cost_of(instance, longest_first(instance, Control())), None


_PEERS: dict[str, Callable[[Instance, float], peers.CostAndBound]] = {
    "scipy loop": lambda i, _: peers.plain_loop(i, peers.by_scipy, Weights.of(i).mid_slots()),
    "scipy printed slots": lambda i, _: peers.plain_loop(i, peers.by_scipy, peers.printed_slots(i)),
    "lap loop": lambda i, _: peers.plain_loop(i, peers.by_lap, Weights.of(i).mid_slots()),
    "cp-sat": peers.cp_sat,
    "pyjobshop": peers.pyjobshop,
    "dealt by length": _longest_first,
    "dispatching rule": lambda i, _: (cost_of(i, dispatching_rule(i)), None),
    "earliest due first": lambda i, _: (cost_of(i, earliest_due_first(i)), None),
}


def _traced_peak(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _own_peak_mb() -> float | None:
    if sys.platform == "win32":
        return None
    import resource

    return megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
