"""The report's table of all jobs and stops, by machine and in running order."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from duewindow.models.evaluator import EARLY, STATES, TARDY
from duewindow.models.features import Feature
from duewindow.report.activities import standings, words_for
from duewindow.report.brief import leads_with_dates
from duewindow.report.clock import clock_of
from duewindow.report.figures import figure
from duewindow.report.names import long_name
from duewindow.report.order_facts import OrderFacts
from duewindow.report.rows import MAINTENANCE
from duewindow.report.summary import schedule_of
from duewindow.solvers.result import Result


class JobRow(NamedTuple):
    """The machine is among the `names` only where there are several."""

    names: list[str]
    state: str
    figures: list[str]


def job_table(result: Result, facts: OrderFacts, most: int) -> tuple[list[str], list[JobRow]]:
    """The header of the figures, and the first rows."""
    instance, clock, dated = result.instance, clock_of(result.instance), leads_with_dates(result)
    crashing, words = Feature.CRASHING in instance.features, words_for(result) if dated else STATES
    header = ["Start", "End", "Due from", "Due by", "Early by", "Late by" if dated else "Tardy by"]
    header += ["Crashed by"] * crashing + ["Chance"] * bool(result.outlook)

    def due(job: int, promised: bool) -> list[str]:
        if dated and not promised:
            return ["", facts.date(job)]
        opens, closes = facts.opens.item(job), facts.closes.item(job)
        given = clock.promise(instance.jobs.ids[job]) or (None, clock.due(closes, promised))
        return [given[0] or (clock.start(opens) if opens < closes else given[1]), given[1]]

    def rows() -> Iterator[JobRow]:
        for machine, part in zip(instance.machines, schedule_of(result).machines, strict=True):
            owner = [long_name(machine.id)] * (len(instance.machines) > 1)
            stops = {stop.after: stop for stop in part.stops}
            states = standings(result, part) if dated else part.states
            columns = (part.order, states, part.promised)
            amounts = (part.earliness, part.tardiness, part.cuts)
            spans = clock.spans(part.start[:most], part.end[:most])
            jobs = zip(spans, *(c[:most].tolist() for c in (*columns, *amounts)), strict=True)
            # A booked stop may follow the last job.
            for position, entry in enumerate([*jobs, None]):
                if stop := stops.get(position):
                    bought = f", resource {figure(stop.resource)}" if stop.resource else ""
                    figures = [*clock.span(stop.start, stop.end), *[""] * (len(header) - 2)]
                    yield JobRow([f"Maintenance{bought}", *owner], MAINTENANCE, figures)
                if entry:
                    span, job, state, promised, early, tardy, cut = entry
                    figures = [*span, *due(job, promised)]
                    figures.append(clock.length(early) if state == EARLY else "")
                    figures.append(clock.length(tardy) if state == TARDY else "")
                    figures += [clock.length(cut)] if crashing else []
                    figures += [facts.chance(job)] if result.outlook else []
                    yield JobRow([long_name(instance.jobs.ids[job]), *owner], words[state], figures)

    return header, list(islice(rows(), most))
