"""A planner's questions, each answered by a table of the report."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from duewindow.models.evaluator import Schedule
from duewindow.models.features import Feature
from duewindow.models.instance import Instance
from duewindow.report.brief import CHANGES, findings_of, leads_with_dates
from duewindow.report.clock import clock_of
from duewindow.report.figures import figure, plural
from duewindow.report.findings import OrderRemark
from duewindow.report.names import long_name
from duewindow.report.promises import Miss, missed, missed_columns, quotes
from duewindow.report.summary import schedule_of
from duewindow.solvers.result import Result
from duewindow.solvers.review.baselines import baselines_of

# A browser stalls on a longer table.
MOST_ROWS = 5_000


class Answer(NamedTuple):
    """The first so many columns hold `names`, which may wrap."""

    id: str
    title: str
    text: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    names: int = 1


def first_answers(result: Result) -> list[Answer]:
    instance, schedule = result.instance, schedule_of(result)
    if leads_with_dates(result):
        answers = list(_for_a_planner(result))
    else:
        answers = [_misses(instance, schedule)] if Feature.PROMISES in instance.features else []
        answers += [_quotes(instance, schedule)] if instance.jobs.quoted.any() else []
    return [
        *answers,
        *_changes(result),
        _stops(instance, schedule),
        _against_baselines(instance, schedule),
    ]


def _capped(answer: Answer, rows: Iterable[Sequence[str]], most: int = MOST_ROWS) -> Answer:
    shown, text = list(islice(rows, most + 1)), answer.text
    if len(shown) > most:
        text += f" These are the first {most:,} rows; the XLSX and CSV outputs hold every job."
    return answer._replace(text=text, rows=shown[:most])


def _names(instance: Instance, job: int, machine: int) -> list[str]:
    """The machine is named only where there are several."""
    names = [long_name(instance.jobs.ids[job]), long_name(instance.machines[machine].id)]
    return names[: len(_name_columns(instance))]


def _name_columns(instance: Instance) -> list[str]:
    return ["Job", "Machine"] if len(instance.machines) > 1 else ["Job"]


def _for_a_planner(result: Result) -> Iterator[Answer]:
    instance, found, names = result.instance, findings_of(result), _name_columns(result.instance)
    assert result.outlook
    uncertainty, promises = result.outlook.uncertainty, instance.n - len(found.to_quote)
    share = f"{uncertainty.on_time:.0%}"

    def answer(
        id_: str, title: str, text: str, header: list[str], rows: Iterable[OrderRemark]
    ) -> Answer:
        cells = ([*_names(instance, row.job, row.machine), *row[2:]] for row in rows)
        return _capped(Answer(id_, title, text, [*names, *header], names=len(names)), cells)

    if promises:
        count = f"{len(found.misses) or 'None':} of {plural(promises, 'promise')}."
        yield answer(
            "misses",
            "What is late, and why",
            count,
            ["Promised", "Ends", "Why"],
            map(found.late, found.misses),
        )
        text = f"{plural(len(found.at_risk), 'promise')} that the plan keeps, but less than {share} likely."
        text = (
            text
            if found.at_risk
            else f"Nothing: each promise that the plan keeps is at least {share} likely."
        )
        yield answer(
            "risks",
            "What is at risk",
            text,
            ["Promised", "Planned end", "Chance"],
            map(found.likely, found.at_risk),
        )
    if found.to_quote:
        text = (
            f"{plural(len(found.to_quote), 'new order')}. Each date holds in at least {share} of the runs "
            f"of a simulation in which job times vary by {uncertainty.spread:.0%}."
        )
        yield answer(
            "quotes",
            "What date to quote",
            text,
            ["Quote", "Planned end", "Chance"],
            map(found.likely, found.to_quote),
        )


def _changes(result: Result) -> list[Answer]:
    if result.changes is None:
        return []
    rows = ([long_name(id_), CHANGES[kind]] for kind, ids in result.changes.items() for id_ in ids)
    text = "" if any(result.changes.values()) else "Nothing."
    return [_capped(Answer("changes", "What has changed", text, ["Job", "Change"], names=2), rows)]


def _misses(instance: Instance, schedule: Schedule) -> Answer:
    clock, misses, names = clock_of(instance), missed(schedule), _name_columns(instance)
    count = plural(int((~instance.jobs.quoted).sum()), "promise")
    text = f"{len(misses):,} of {count}, the worst first." if misses else f"None of {count}."

    def row(miss: Miss) -> list[str]:
        due = clock.whole_promise(instance.jobs.ids[miss.job]) or clock.end(miss.due)
        off = f"{miss.side} by {clock.length(miss.by)}"
        return [*_names(instance, miss.job, miss.machine), due, clock.end(miss.end), off]

    title, header = "Which promises will be missed", [*names, "Promised", "Ends", "Missed"]
    return _capped(Answer("misses", title, text, header, names=len(names)), map(row, misses))


def _quotes(instance: Instance, schedule: Schedule) -> Answer:
    clock, found, names = clock_of(instance), quotes(schedule), _name_columns(instance)
    text = f"{plural(len(found), 'new order')}."
    if tardy := sum(quote.tardy for quote in found):
        text += f" The plan ends {tardy:,} of them after their quote, which keeps the other quotes short."
    # An opening is no news where nothing is paid for ending before it.
    opens = bool(instance.prices[0][instance.jobs.quoted].any()) and instance.rule.has_size
    rows = (
        [
            *_names(instance, q.job, q.machine),
            *[clock.start(q.opens)] * opens,
            clock.due(q.closes, False),
            clock.due(q.end, False),
            f"{clock.length(q.end - q.closes)} after the quote" if q.tardy else "",
        ]
        for q in found
    )
    header = [*names, *["Not before"] * opens, "Quote", "Planned end", ""]
    return _capped(Answer("quotes", "What date to quote", text, header, names=len(names)), rows)


def _stops(instance: Instance, schedule: Schedule) -> Answer:
    clock = clock_of(instance)

    def rows() -> Iterator[list[str]]:
        for machine, part in zip(instance.machines, schedule.machines, strict=True):
            for stop in part.stops:
                job = instance.jobs.ids[part.order[stop.after - 1]] if stop.after else ""
                span = clock.span(stop.start, stop.end)
                yield [long_name(machine.id), long_name(job), *span, clock.length(stop.duration)]

    defined = any(machine.maintenance for machine in instance.machines)
    text = "" if schedule.stops else "No stop pays." if defined else "No maintenance is defined."
    header = ["Machine", "After job", "From", "To", "Lasts"]
    return _capped(Answer("downtime", "When a machine stops", text, header, names=2), rows())


def _against_baselines(instance: Instance, schedule: Schedule) -> Answer:
    clock, promising = clock_of(instance), Feature.PROMISES in instance.features
    plans = {"This plan": schedule}
    for name, baseline in baselines_of(instance, schedule).items():
        plans |= {name.capitalize(): baseline.schedule} if baseline.schedule else {}

    def row(name: str, plan: Schedule) -> list[str]:
        _, _, due, end = missed_columns(plan)
        late = [f"{len(due):,}", clock.length(sum((end - due)[end > due].tolist()))]
        quoted = [date for p in plan.machines for date in p.window_end[~p.promised].tolist()]
        last_quote = [clock.due(max(quoted), False)] if quoted else []
        done = clock.due(plan.makespan, False)
        return [name, *late * promising, *last_quote, done, figure(plan.objective)]

    header = ["Order", *["Promises missed", "Late in all"] * promising]
    header += [*["Last quote"] * bool(instance.jobs.quoted.any()), "All done", "Cost"]
    rows = [row(name, plan) for name, plan in plans.items()]
    return Answer("rivals", "Against simpler plans", "", header, rows)
