"""The suites. Each states its cases, over the targets that its rows are held to."""

import importlib.util
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, product

import pandas as pd

from duewindow.benchmarks.campaign import Campaign, fingerprint
from duewindow.benchmarks.speed.measure import Case, grid, measure
from duewindow.benchmarks.speed.targets import (
    Cases,
    Inputs,
    Rows,
    Suite,
    Target,
    Targets,
    all_proved,
    excess,
    near_known,
    public,
    ratio_of,
    reached,
    rows_of,
    span,
)
from duewindow.benchmarks.task import Task
from duewindow.models.errors import InputError, unknown
from duewindow.solvers.control import OPTIMAL_GAP

INSTANCE = ["family", "jobs", "sigma", "seed", "machines", "scope"]
_SEEDS, _SIGMAS, _SCOPES = (0, 1, 2), (0.0, 0.02), ("machine", "shared")
_TIE_FAMILIES = ("mid_sequence", "whole_number", "rate_classes", "two_rates", "eight_times")
_OPTIONAL = {"lap loop": "lap", "cp-sat": "ortools", "pyjobshop": "pyjobshop"}

SUITES: dict[str, Suite] = {}


def _suite(
    name: str, about: str, *cases: Cases, isolated: bool = True
) -> Callable[[Targets], None]:
    return lambda targets: SUITES.update({name: Suite(about, cases, targets, isolated)})


def run_suite(name: str, campaign: Campaign, inputs: Inputs, most_jobs: int | None = None) -> Rows:
    """A row for each case, and `agrees` is false where a plan undercuts a bound."""
    if name not in SUITES:
        raise unknown("suite", name, SUITES)
    cases = [case for case in SUITES[name].cases(inputs) if case.jobs <= (most_jobs or case.jobs)]
    for contender, package in _OPTIONAL.items():
        others = [case for case in cases if case.contender != contender]
        if len(others) < len(cases) and not importlib.util.find_spec(package):
            needs = f'it needs {package}, from pip install ".[peers]"'
            campaign.note(f"{contender} is left out: {needs}")
            cases = others
    if not cases:
        raise InputError(f"suite {name} has no case with at most {most_jobs} jobs")
    tasks = [Task(fingerprint(case), partial(measure, case), case.label()) for case in cases]
    frame = pd.DataFrame(replace(campaign, workers=1, isolated=SUITES[name].isolated).run(tasks))
    for column in ("objective", "lower_bound", "seconds", "peak_mb"):
        frame[column] = frame[column].astype(float) if column in frame else float("nan")
    same, cost = frame.groupby(INSTANCE), frame["objective"]
    least = frame.reindex(columns=["known"]).assign(found=same["objective"].transform("min"))
    undercut = same["lower_bound"].transform("max") > least.min(axis=1) * (1 + OPTIMAL_GAP)
    gap = (1 - frame["lower_bound"] / cost).mask(cost == 0, 0.0)
    return frame.assign(gap=gap, agrees=~undercut)


_seeded = partial(grid, seed=_SEEDS)
_whole = partial(grid, family="whole_number", sigma=0.0, time_limit=60)
_SMALL = (10, 20, 50, 100, 200, 400)
_PEERS = (
    _whole("fast", (*_SMALL, 1000, 10_000, 100_000)),
    _whole(("paper", "scipy loop", "lap loop"), _SMALL),
    _whole("tight", (10, 20, 50, 100)),
    _whole("cp-sat", (10, 20, 50)),
)
SUITES["peers"] = Suite("fast beside the direct algorithm, lap, the MIP and CP-SAT", _PEERS)


@_suite(
    "paper",
    "the direct algorithm beside a plain loop, and where fast overtakes it",
    _seeded(("paper", "paper 1 thread", "scipy loop"), 200),
    grid(("command paper", "command fast"), (100, 150, 200, 250, 300)),
)
def _paper(frame: Rows) -> Iterator[Target]:
    paper, loop = (rows_of(frame, contender=name) for name in ("paper", "scipy loop"))
    ratio = ratio_of(paper, loop).max()
    measured = f"at worst {ratio:.2f} of its time"
    yield Target("paper no slower than a plain loop, n = 200", measured, ratio <= 1)
    matrices = rows_of(frame, contender="paper 1 thread")["matrices"].max()
    measured = f"a peak of {matrices:.2f} matrices on one thread"
    yield Target("one matrix for each thread", measured, matrices < 2)


@_suite(
    "mip",
    "the formulations",
    _seeded(("tight", "weighted"), (10, 25), time_limit=60),
    _seeded(("tight", "weighted"), (50, 100), sigma=_SIGMAS, time_limit=60),
    _seeded("tight", 200, time_limit=60),
    _seeded("positional", (10, 25), time_limit=30),
    _seeded("positional", 50, sigma=_SIGMAS, time_limit=30),
    _seeded("precedence", (6, 8), time_limit=30),
)
def _mip(frame: Rows) -> Iterator[Target]:
    tight, positional = (rows_of(frame, contender=name) for name in ("tight", "positional"))
    for n in (100, 200):
        yield all_proved(f"tight proves n = {n} in 60 s and 2 GB", rows_of(tight, jobs=n), 60, 2000)
    ratio = ratio_of(rows_of(positional, jobs=50), rows_of(tight, jobs=50))
    measured = f"at least {ratio.min():.0f}×, median {ratio.median():.0f}×"
    yield Target("tight 10× faster than positional, n = 50", measured, ratio.min() >= 10)


def _each_family(inputs: Inputs) -> Iterator[Case]:
    for family, times in (dict.fromkeys(_TIE_FAMILIES, ()) | dict(inputs.times)).items():
        yield from grid("fast", (500, 10_000, 100_000), family, sigma=_SIGMAS, times=[times])
        yield from grid("scipy printed slots", 500, family, sigma=_SIGMAS, times=[times])


@_suite(
    "fast",
    "the fast algorithm up to 100,000 jobs, ties included",
    _each_family,
    grid("fast", (5000, 50_000), "rising_rates"),
)
def _fast(frame: Rows) -> Iterator[Target]:
    fast = rows_of(frame[frame["family"] != "rising_rates"], contender="fast")
    gain = ratio_of(rows_of(frame, contender="scipy printed slots"), rows_of(fast, jobs=500))
    yield Target("n = 500: 2,000× SciPy", span(gain, "{:,.0f}×"), gain.min() >= 2000)
    large = rows_of(fast, jobs=100_000)
    growth = ratio_of(large, rows_of(fast, jobs=10_000))
    yield Target("n = 10,000 to 100,000: at most 25×", span(growth, "{:.1f}×"), growth.max() <= 25)
    five = large[large["family"].isin(_TIE_FAMILIES)]["seconds"]
    spread = five.max() / five.min()
    yield Target("n = 100,000: the five families within 3×", f"{spread:.1f}×", spread <= 3)
    yield all_proved("n = 100,000 in 5 s and 1 GB", large, 5, 1000)
    small, big = (rows_of(frame, family="rising_rates", jobs=n) for n in (5000, 50_000))
    times, proved = ratio_of(big, small).max(), bool((big["status"] == "optimal").all())
    goal = "rising rates, n = 5,000 to 50,000: at most 25×, proved"
    yield Target(goal, f"{times:.1f}×", proved and times <= 25)


@_suite(
    "parallel",
    "several machines",
    _seeded("paper", 100, machines=2, scope="machine", time_limit=30),
    _seeded("tight", (10, 20), machines=2, time_limit=60),
    _seeded(("search", "tight", "dealt by length"), 200, machines=4, scope=_SCOPES, time_limit=30),
    grid(
        ("search", "dealt by length"), 2000, machines=10, scope=_SCOPES, seed=(0, 1), time_limit=30
    ),
)
def _parallel(frame: Rows) -> Iterator[Target]:
    for n, seconds in ((100, 30), (10, 60), (20, 60)):
        scope = "own windows" if n == 100 else "shared window"
        rows = rows_of(frame, machines=2, jobs=n)
        yield all_proved(f"2 machines, {n} jobs, {scope}, in {seconds} s", rows, seconds, 2000)
    goals = {4: ("within 3% of its bound", 0.03), 10: ("a plan and a bound", 1.0)}
    for machines, scope in product(goals, _SCOPES):
        rows = rows_of(frame, machines=machines, scope=scope)
        case, search = f"{machines} machines, scope {scope}", rows_of(rows, contender="search")
        (goal, most), gap, peak = goals[machines], search["gap"], search["peak_mb"].max()
        measured = f"{span(gap, '{:.2%}')}, {peak:.0f} MB"
        yield Target(f"{case}: {goal}", measured, gap.max() <= most and peak < 2000)
        for baseline in sorted(set(rows["contender"]) - {"search"}):
            saving = 1 - ratio_of(search, rows_of(rows, contender=baseline), "objective")
            measured = f"by {span(saving, '{:.1%}')}" if len(saving) else "it found no plan"
            beaten = bool((saving > 0).all() and gap.notna().all())
            yield Target(f"{case}: search beats {baseline}", measured, beaten)


@_suite(
    "family",
    "wear, several stops and crashing",
    _seeded("paper", 2000, "wear_alike", time_limit=60),
    _seeded(("fast", "paper"), 200, "wear one stop crash", time_limit=60),
    _seeded("fast", 50, "wear", time_limit=60),
    _seeded("fast", 200, "wear", time_limit=30),
    _seeded(("tight", "fast", "paper"), 30, "wear two stops", time_limit=60),
    grid("paper", 50, "wear", time_limit=60),
    grid("paper", 200, "wear", time_limit=30),
    grid("search", 40, "wear", machines=2, scope=_SCOPES, time_limit=30),
    grid("search", 200, "wear", machines=4, scope=_SCOPES, time_limit=30),
)
def _family(frame: Rows) -> Iterator[Target]:
    for goal, contender, family, jobs, seconds in (
        ("one stop, jobs alike", "paper", "wear_alike", 2000, 10),
        ("one stop, own ageing, θ and crashing", "fast", "wear one stop crash", 200, 2),
        ("any number of stops", "fast", "wear", 50, 60),
        ("two stops, by the MIP", "tight", "wear two stops", 30, 60),
    ):
        rows = rows_of(frame, contender=contender, family=family, jobs=jobs)
        yield all_proved(f"{goal}: {jobs:,} jobs in {seconds} s", rows, seconds, 1000)
    rows = rows_of(frame, contender="fast", family="wear", jobs=200)
    gap, peak = rows["gap"].max(), rows["peak_mb"].max()
    goal = "any number of stops: 200 jobs within 1% in 30 s"
    yield Target(goal, f"at worst {gap:.3%}, {peak:.0f} MB", gap <= 0.01 and peak < 1000)


@_suite(
    "million",
    "a million jobs, from the file to a checked certificate",
    grid("fast", 10**6, _TIE_FAMILIES),
    grid(("command printed", "command certified"), 10**6),
)
def _million(frame: Rows) -> Iterator[Target]:
    sorts = rows_of(frame, contender="fast", family="mid_sequence")["argsorts"].max()
    yield Target("the solve alone in 60 sorts", f"{sorts:.0f}", sorts <= 60)
    row = rows_of(frame, contender="command printed").iloc[0]
    times = row["seconds"] / row["pandas_seconds"]
    measured = f"{row['seconds']:.1f} s, {times:.1f}× pandas, {row['peak_mb']:.0f} MB"
    met = times <= 2 and row["peak_mb"] < 1000
    yield Target("from a CSV to the printed plan in 2× pandas and 1 GB", measured, met)
    row = rows_of(frame, contender="command certified").iloc[0]
    seconds, peak = row["check_seconds"], row["check_mb"]
    measured = f"{seconds:.1f} s against {row['seconds']:.1f} s, {peak:.0f} MB"
    met = row["status"] == "optimal" and seconds <= row["seconds"] and peak < 1000
    yield Target("the check no longer than the command that it checks, in 1 GB", measured, met)


@_suite(
    "files",
    "the whole command, from each kind of file",
    grid(("command from csv", "command from xlsx", "command from json"), (10**4, 10**5, 10**6)),
)
def _files(frame: Rows) -> Iterator[Target]:
    for name, rows in frame.groupby("contender", sort=False):
        large, small = rows_of(rows, jobs=10**6), rows_of(rows, jobs=10**5)
        time, memory = (ratio_of(large, small, key).max() for key in ("seconds", "peak_mb"))
        goal = f"{name}: ten times the rows cost about ten times"
        measured = f"{time:.1f}× the time, {memory:.1f}× the memory"
        yield Target(goal, measured, max(time, memory) <= 13)


@_suite(
    "reach",
    "auto on large shops, and under offset nominal",
    _seeded("auto", 200, machines=4, scope="machine", time_limit=60),
    _seeded("auto", (200, 1000), "nominal", time_limit=60),
    grid("auto", 100_000, machines=4, seed=(0, 1), time_limit=60),
    grid("auto", 100_000, machines=4, scope="machine", time_limit=60),
)
def _reach(frame: Rows) -> Iterator[Target]:
    shop, nominal = rows_of(frame, jobs=200, machines=4), rows_of(frame, jobs=200, family="nominal")
    yield all_proved("4 machines, a window each: 200 jobs in 60 s", shop, 60, 1000)
    yield all_proved("offset nominal: 200 jobs in 60 s", nominal, 60, 1000)
    for case, jobs, most in (("4 machines", 100_000, 0.02), ("offset nominal", 1000, 0.01)):
        goal = f"{case}: {jobs:,} jobs within {most:.0%} in 60 s"
        gap = rows_of(frame, jobs=jobs)["gap"]
        yield Target(goal, span(gap, "{:.2%}"), gap.max() <= most)


_first = partial(grid, "command first run", scope="machine")


@_suite(
    "first-run",
    "the first run after installing",
    _first(10, machines=(1, 2)),
    _first(300),
    _first(100, machines=(2, 4)),
    _first(50, "wear", machines=(1, 2)),
    _first(50, ("order_book", "promised")),
)
def _first_run(frame: Rows) -> Iterator[Target]:
    times = ratio_of(rows_of(frame, jobs=10, machines=2), rows_of(frame, jobs=10, machines=1)).max()
    yield Target("ten jobs on two machines in 3× the time of one", f"{times:.1f}×", times <= 3)
    others = frame[frame["jobs"] > 10]
    seconds = others["compile_seconds"]
    met = seconds.max() <= 10 and bool(others["announced"].all())
    yield Target("any other compiles in 10 s, and says so", span(seconds, "{:.1f} s"), met)


@_suite(
    "order-list",
    "a dated order list",
    grid("command plan", 500, "order_book", machines=5),
    grid("command read dated", 100_000, "order_book", machines=5),
    grid("command written", 20_000, "shop_list", machines=3),
)
def _order_list(frame: Rows) -> Iterator[Target]:
    for goal, jobs, most in (
        ("a first plan of 500 rows, with its report", 500, 30),
        ("100,000 dated rows read", 100_000, 10),
        ("the report and the workbook of 20,000 rows written", 20_000, 6),
    ):
        seconds = rows_of(frame, jobs=jobs)["seconds"].max()
        yield Target(f"{goal} in {most} s", f"{seconds:.1f} s", seconds <= most)


# A public set has hundreds of instances, so they share a process.
_public_suite = partial(_suite, isolated=False)
_ONE_MACHINE = public(10, "wt40", "wt50", "wt100")


@_public_suite("tardiness", "weighted tardiness on one machine", _ONE_MACHINE)
def _tardiness(frame: Rows) -> Iterator[Target]:
    yield reached("the optimum in 10 s", frame)
    proved = (frame["status"] == "optimal").mean()
    yield Target("at least 90% proved", f"{proved:.1%}", proved >= 0.9)
    seconds = rows_of(frame, jobs=100)["seconds"]
    yield Target(
        "100 jobs in under a second", f"{seconds.mean():.2f} s on average", seconds.mean() < 1
    )


@_public_suite("windows", "releases and promised windows", public(10, "windows"))
def _windows(frame: Rows) -> Iterator[Target]:
    return near_known(frame, 0.01)


@_public_suite(
    "common-date", "one due date for all jobs", public(10, "sch10", "sch50", "sch200", "sch1000")
)
def _common_date(frame: Rows) -> Iterator[Target]:
    yield reached("the optimum up to 200 jobs", frame[frame["jobs"] <= 200])
    yield reached("1,000 jobs: never above the published bound", frame[frame["jobs"] > 200])


@_public_suite(
    "tardiness-machines",
    "weighted tardiness on 2 and 4 machines",
    public(30, "wt40", "wt100", machines=(2, 4)),
)
def _tardiness_machines(frame: Rows) -> Iterator[Target]:
    return near_known(frame, 0.02)


def _sample_for_both(inputs: Inputs) -> list[Case]:
    sample = replace(inputs, every=max(inputs.every, 42))
    cases = chain(_ONE_MACHINE(sample), public(30, "wt100", machines=(2, 4))(sample))
    cases = chain(cases, public(10, "wt_setups")(replace(inputs, every=19)))
    return [replace(case, contender=name) for case in cases for name in ("search", "pyjobshop")]


@_suite("pyjobshop", "weighted tardiness, beside PyJobShop", _sample_for_both)
def _pyjobshop(frame: Rows) -> Iterator[Target]:
    for (name, machines), rows in frame.groupby(["family", "machines"], sort=False):
        ours, theirs = (rows_of(rows, contender=who) for who in ("search", "pyjobshop"))
        if len(theirs):
            measured = "; ".join(
                f"{who} {span(excess(own), '{:.1%}')} above the optimum, "
                f"bound at least {(own['lower_bound'] / own['known']).min():.0%} of it"
                for who, own in (("ours", ours), ("theirs", theirs))
            )
            ahead = not (ratio_of(ours, theirs, "objective") > 1).any()
            yield Target(f"{name} on {machines}: never behind PyJobShop", measured, ahead)


_book_cases = partial(grid, ("search", "earliest due first"))


@_suite(
    "book",
    "half promised and half quoted, with a stop",
    _book_cases(200, ("order_book", "order book booked"), seed=(0, 1), time_limit=30),
    _book_cases(2000, "order_book", machines=10, time_limit=60),
)
def _book(frame: Rows) -> Iterator[Target]:
    for jobs, goal, most in ((200, "a gap of at most 5%", 0.05), (2000, "a plan and a bound", 1)):
        rows = rows_of(frame, jobs=jobs, contender="search")
        gap, peak = rows["gap"], rows["peak_mb"].max()
        baseline = rows_of(frame, jobs=jobs, contender="earliest due first")
        saving = 1 - ratio_of(rows, baseline, "objective")
        measured = (
            f"gap {span(gap, '{:.2%}')}, {span(saving, '{:.0%}')} "
            f"cheaper than earliest due date first, {peak:.0f} MB"
        )
        met = gap.max() < most and saving.min() > 0 and peak < 2000
        yield Target(f"{jobs:,} jobs: {goal}", measured, met)


@_suite(
    "variants",
    "the methods for a user's own variant",
    _seeded(("paper", "derived as a variant"), 200),
    _seeded("tight as a variant", 15, time_limit=60),
    _seeded("derived", 40, "tardy fines", time_limit=30),
    _seeded(("derived", "tight"), 15, "tardy fines", time_limit=60),
)
def _variants(frame: Rows) -> Iterator[Target]:
    derived = rows_of(frame, contender="derived as a variant")
    ratio = ratio_of(derived, rows_of(frame, contender="paper"))
    met = ratio.max() <= 5 and derived["peak_mb"].max() < 500
    yield Target("the paper as a variant: 5× paper, n = 200", span(ratio, "{:.1f}×"), met)
    yield all_proved("tardy fines: 40 jobs in 30 s", rows_of(frame, jobs=40), 30, 500)
    for name, contender in (("the paper", "tight as a variant"), ("tardy fines", "tight")):
        rows = rows_of(frame, contender=contender)
        yield all_proved(f"the MIP, {name}: 15 jobs in 60 s", rows, 60, 500)


_against_the_rule = partial(grid, ("search", "dispatching rule"), time_limit=10)


def _beats_the_rule(rows: Rows, most: float) -> Target:
    ours, rule = (rows_of(rows, contender=name) for name in ("search", "dispatching rule"))
    ratio, peak = ratio_of(ours, rule, "objective"), ours["peak_mb"].max()
    goal = f"{rows['jobs'].max():,} orders: at most {most} of the rule, in 500 MB"
    return Target(
        goal, f"{span(ratio, '{:.3f}')}, {peak:.0f} MB", ratio.max() <= most and peak < 500
    )


@_suite(
    "shop-lists",
    "lists shaped like a shop's, beside the dispatching rule",
    _against_the_rule((200, 2000, 20_000), "shop_list", machines=3, seed=_SEEDS),
    grid("search", 30, "shop_list", machines=3, seed=list(range(10)), time_limit=30),
)
def _shop_lists(frame: Rows) -> Iterator[Target]:
    for jobs, most, widest in ((200, 1, 0.25), (2000, 1, 0.02), (20_000, 0.99, 0.1)):
        yield _beats_the_rule(rows_of(frame, jobs=jobs), most)
        gap = rows_of(frame, jobs=jobs, contender="search")["gap"]
        yield Target(
            f"{jobs:,} orders: a gap of {widest:.0%}", span(gap, "{:.2%}"), gap.max() <= widest
        )
    yield all_proved("30 orders in 30 s", rows_of(frame, jobs=30), 30, 500)


SUITES["due-soon"] = Suite(
    "such lists with little slack, beside the dispatching rule",
    (_against_the_rule((200, 2000, 20_000), ("due soon", "due soon, light load"), machines=3),),
)


@_suite(
    "families",
    "2,000 orders with setups",
    _against_the_rule(2000, "20 families", machines=5, seed=(0, 1)),
)
def _families(frame: Rows) -> Iterator[Target]:
    yield _beats_the_rule(frame, 0.999)


@_public_suite("setups", "weighted tardiness with setups", public(10, "wt_setups"))
def _setups(frame: Rows) -> Iterator[Target]:
    found = excess(frame) <= 1e-9
    yield Target("the optimum on 70%", f"{found.sum()} of {len(frame)}", found.mean() >= 0.7)
    # The set holds the odd numbers.
    later = excess(frame[frame["seed"] >= 20]).mean()
    yield Target("above number 40: a mean excess of 0.1%", f"{later:.3%}", later <= 0.001)


@_suite(
    "quotes",
    "what the simulation adds to a plan",
    grid("command quoted", 2000, "order_book", machines=5),
)
def _quotes(frame: Rows) -> Iterator[Target]:
    usual, exact = frame["seconds"].max(), frame["exact_seconds"].max()
    yield Target(
        "at most 1 s on top of 10 s", f"{usual:.1f} s against {exact:.1f} s", usual <= exact + 1
    )
