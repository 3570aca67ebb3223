"""A simulated plan in the planner's words. The method, the cost and the gap take the last line."""

from collections.abc import Iterator
from itertools import islice, takewhile
from weakref import WeakKeyDictionary

from duewindow.models.errors import listed
from duewindow.models.evaluator import evaluate
from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.models.simulation import Uncertainty, simulate
from duewindow.models.translation import translated
from duewindow.report.clock import clock_of
from duewindow.report.figures import Line, and_more, figure, percent, plural
from duewindow.report.findings import Findings, OrderRemark
from duewindow.report.names import printable, short_names
from duewindow.report.order_lines import changeovers
from duewindow.solvers.result import Result
from duewindow.solvers.theory.dispatching import dispatching_rule

CHANGES = {
    "newly_missed": "newly late",
    "newly_at_risk": "newly at risk",
    "new_quotes": "newly quoted",
    "moved": "moved",
    "gone": "gone from the list",
}
MOST_SHOWN = 10

_found: WeakKeyDictionary[Result, Findings] = WeakKeyDictionary()


def leads_with_dates(result: Result) -> bool:
    """A plan under a common window keeps the summary that shows that window."""
    return bool(result.outlook and result.instance.rule.per_job)


def findings_of(result: Result) -> Findings:
    """They are made once, however many outputs show them."""
    assert result.schedule and result.outlook
    if result not in _found:
        _found[result] = Findings(result.instance, result.schedule, result.outlook)
    return _found[result]


def brief(result: Result) -> str:
    body = [f"{label:<9} {text}" for label, text in brief_lines(result)]
    return "\n\n".join(filter(None, [first_line(result), "\n".join(body), last_line(result)]))


def meanwhile(instance: Instance) -> str | None:
    """What a plan that needs no compiled code keeps and misses. It gives no quotes, lest one go out."""
    if not instance.features & {Feature.PROMISES, Feature.OWN_DATES}:
        return None
    schedule = evaluate(instance, dispatching_rule(translated(instance)))
    result = Result(instance, schedule, outlook=simulate(instance, schedule, Uncertainty(0.0, 1.0)))
    late = takewhile(lambda line: line.label in ("Late", ""), brief_lines(result, 5))
    return "\n".join([first_line(result), *(f"{label:<9} {text}" for label, text in late)])


def first_line(result: Result) -> str:
    instance, found = result.instance, findings_of(result)
    assert result.schedule
    machines = f" on {len(instance.machines)} machines" if len(instance.machines) > 1 else ""
    done = ("done " if instance.calendar else "done at ") + found.day(result.schedule.makespan)
    count = instance.n - len(found.to_quote)
    verb = "is" if count == 1 else "are"
    kept = f" {count - len(found.misses):,} of {plural(count, 'promise')} {verb} kept."
    return f"{plural(instance.n, 'order')}{machines}, {done}.{kept if count else ''}"


def brief_lines(result: Result, most: int = MOST_SHOWN) -> list[Line]:
    assert result.schedule
    found = findings_of(result)
    late = [found.late(miss) for miss in found.misses[:most]]
    quotes = [found.likely(job) for job in found.to_quote[:most]]
    return [
        *_lines(result, "Late", late, len(found.misses), "promised {date}, ends {end} ({remark})"),
        *risk_lines(result, most),
        *_lines(result, "Quote", quotes, len(found.to_quote), "{date}, {remark}"),
        *_stop_lines(result, most),
        *changeovers(result.instance, result.schedule),
        *change_lines(result, most),
    ]


def risk_lines(result: Result, most: int = MOST_SHOWN) -> list[Line]:
    found = findings_of(result)
    risks = [found.likely(job) for job in found.at_risk[:most]]
    return _lines(result, "At risk", risks, len(found.at_risk), "promised {date}, {remark}")


def change_lines(result: Result, most: int = MOST_SHOWN) -> list[Line]:
    if result.changes is None:
        return []
    texts = [
        f"{len(ids):,} {CHANGES[kind]}: {listed(map(printable, ids), most)}"
        for kind, ids in result.changes.items()
        if ids
    ]
    return _labelled("Changed", texts or ["nothing since the previous plan"])


def _lines(
    result: Result, label: str, shown: list[OrderRemark], count: int, form: str
) -> list[Line]:
    names = list(short_names(result.instance.jobs.ids[finding.job] for finding in shown).values())
    width = max(map(len, names), default=0)
    texts = [
        f"{name:<{width}}  {form.format(date=f.date, end=f.end, remark=f.remark)}"
        for name, f in zip(names, shown, strict=True)
    ]
    return _labelled(label, texts) + and_more(count - len(shown))


def _stop_lines(result: Result, most: int) -> list[Line]:
    instance, clock = result.instance, clock_of(result.instance)
    assert result.schedule
    parts, several = result.schedule.machines, len(instance.machines) > 1

    def texts() -> Iterator[str]:
        for machine, part in zip(instance.machines, parts, strict=True):
            owner = f"{printable(machine.id)}  " * several
            yield from (
                owner + " to ".join(clock.span(stop.start, stop.end)) for stop in part.stops
            )

    return _labelled("Stop", list(islice(texts(), most))) + and_more(
        len(result.schedule.stops) - most
    )


def _labelled(label: str, texts: list[str]) -> list[Line]:
    return [Line("" if at else label, text) for at, text in enumerate(texts)]


def last_line(result: Result) -> str:
    assert result.objective is not None
    cost = f"Cost {figure(result.objective)}"
    if result.method == "given":
        return f"{cost}, for the plan as given."
    standing = "not proved optimal" if result.gap is None else f"gap {percent(result.gap)}"
    standing = "proved optimal" if result.status == "optimal" else standing
    return f"{cost}, {standing} (method {result.method}, {result.runtime:.2f} s)."
