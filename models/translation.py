"""Features that are others in disguise. They are translated here, so that no solver knows them."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.features import WEAR, Feature
from duewindow.models.instance import Instance
from duewindow.models.windows import Windows

DISGUISED = frozenset({Feature.OWN_DATES, Feature.MARGINS})
_UNSURE_TIMES = WEAR | {Feature.CRASHING}
# What an own window can be at best, for a job that ends at C: [C, C], [0, C] or [0, 0].
AT_THE_END, UP_TO_THE_END, AT_ZERO = range(3)

_known: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()


def translated(instance: Instance) -> Instance:
    """An instance with the same jobs and machines, in which every plan costs the same."""
    if not instance.features & DISGUISED:
        return instance
    if instance not in _known:
        _known[instance] = _as_promised(_with_earlier_promises(instance))
    return _known[instance]


def own_date_prices(instance: Instance) -> Floats:
    """By choice of window and by job, what each unit of the job's end costs."""
    costs, weight = instance.costs, instance.jobs.column("weight")
    size = weight * costs.window_size if instance.rule.has_size else np.full(instance.n, np.inf)
    return np.array([weight * costs.window_start, size, instance.prices[1]])


def _as_promised(instance: Instance) -> Instance:
    """A job with its own date pays the least of those prices for its end, as if it were due at 0."""
    if Feature.OWN_DATES not in instance.features:
        return instance
    jobs, quoted, (early, tardy) = instance.jobs, instance.jobs.quoted, instance.prices
    promised = replace(
        jobs,
        due_from=np.nan_to_num(jobs.column("due_from")),
        due_to=np.nan_to_num(jobs.column("due_to")),
        earliness=np.where(quoted, 0.0, early),
        tardiness=np.where(quoted, own_date_prices(instance).min(axis=0), tardy),
        weight=None,
    )
    return replace(instance, jobs=promised, windows=Windows(rule="common_due_date"))


def _with_earlier_promises(instance: Instance) -> Instance:
    if Feature.MARGINS not in instance.features:
        return instance
    jobs = instance.jobs
    closes = jobs.column("due_to") - jobs.column("margin")
    opens = np.minimum(jobs.column("due_from"), closes)
    return replace(instance, jobs=replace(jobs, due_from=opens, due_to=closes, margin=None))


def tightened(instance: Instance) -> Instance:
    """The same problem, with what follows from `machines[].first` stated in a way that bounds can use.

    A job that runs first can run nowhere else, and no job starts before those ahead of it can be done.
    """
    if Feature.FIRST not in instance.features:
        return instance
    jobs, count = instance.jobs, len(instance.machines)
    p = np.array(np.broadcast_to(jobs.p, (count, instance.n)))
    for k, first in enumerate(instance.first):
        p[np.ix_(np.arange(count) != k, first)] = np.inf
    changes = {"p": p if count > 1 else jobs.p}
    if instance.idle and not instance.features & _UNSURE_TIMES:
        starts = np.array([earliest_starts(instance, k) for k in range(count)])
        changes["release"] = starts.min(0, where=p < np.inf, initial=np.inf)
    return replace(instance, jobs=replace(jobs, **changes))  # type: ignore[arg-type]


def earliest_starts(instance: Instance, k: int) -> Floats:
    """On machine k, no job starts before its release, nor before those that must run first can be done."""
    release, first = np.maximum(0.0, instance.jobs.column("release")), instance.first[k]
    if not len(first) or instance.features & _UNSURE_TIMES:
        return release
    times = instance.improved_times(k) if instance.machines[k].maintenance else instance.times(k)
    clock, starts = 0.0, []
    for job in first:
        starts.append(max(clock, release[job]))
        clock = starts[-1] + times[job]
    earliest = np.maximum(release, clock)
    earliest[first] = starts
    return earliest
