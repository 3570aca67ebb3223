"""Rows that stand for a group of jobs, above it or below it, and must never become jobs.

A job's time often equals the sum of its neighbours' by chance. So a sum counts only where some trait
sets a class of rows apart, and every row of that class adds up.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from duewindow.files.table import totals
from duewindow.files.table.legend import Legend
from duewindow.files.table.table import Formatted
from duewindow.files.table.totals import EXACT, LABELLED, RowFacts, may_mention_total
from duewindow.models.arrays import Flags, Floats
from duewindow.models.errors import InputError, listed, shown

_COUNT = re.compile(r"(?i)[(（\[](\d{1,7}) ?(?:[^\W\d]+)?[)）\]]$")
# A longer table is searched for groups only if one of its first or last few rows adds up.
_ALWAYS_SEARCHED, _FEW = 20_000, 5
_MOST_TRAITS = 30
_NO_TRAIT = ("id", "spare_id", "unit", "quantity", "ageing", "crash", "crash_cost")


def summary_rows(legend: Legend, ids: list[Any], finished: Collection[int]) -> list[int]:
    """The rows that are sums of others. In doubt the option `totals` decides."""
    rows, choice = totals.row_facts(legend, ids, finished), legend.options.totals
    if choice == "keep" or not ids:
        return []
    mentions = np.zeros(len(rows.ids), dtype=bool)
    if may_mention_total(rows.labels):
        mentions = rows.where(totals.mentions_total)
    labelled = np.zeros_like(mentions)
    if not legend.time.joined and Formatted in set(map(type, legend.time.cells)):
        labelled[:] = [type(cell) is Formatted and cell.is_sum for cell in legend.time.cells]
    for at in np.flatnonzero(mentions).tolist():
        labelled[at] |= bool(totals.names_a_sum(rows.labels[at]))
    counted, counts_add_up = _counted_groups(rows.without(labelled))
    sure = np.zeros_like(labelled)
    sure[counted] = counts_add_up
    marked = labelled | sure
    sure |= _adds_up(rows.values, marked, LABELLED).any(axis=0) & labelled
    nameless = rows.nameless & ~marked
    if nameless.any() and _is_class_of_sums(rows.values[~marked], nameless[~marked], least=2):
        sure |= nameless

    doubtful = counted
    if counts_add_up or not counted:
        doubtful = _likely_groups(rows.without(sure | labelled), legend)
    gone = sure.copy()
    gone[doubtful] = choice == "drop"
    gone[totals.total_rows(rows, mentions, gone, legend)] = True
    if unsettled := [at for at in doubtful if not gone[at]]:
        names = (f"{legend.body.row_name(at)} ({shown(rows.labels[at])})" for at in unsettled)
        doubt = "could be jobs, or stand for the group of rows beside them"
        raise InputError(f"{listed(names, 5)} {doubt}. {totals.WHICH}")
    return np.flatnonzero(gone).tolist()


def _adds_up(values: Floats, marked: Flags, tolerance: float, anywhere: bool = False) -> Flags:
    """For the rows below and for those above: whether a marked row is the sum of the unmarked ones,
    up to another marked row or the table's end, or else up to `anywhere`."""
    sums = np.concatenate([[0.0], np.cumsum(np.where(marked, 0.0, values))])
    ends = sums if anywhere else np.concatenate([[0.0], sums[:-1][marked], sums[-1:]])
    own, here = values[marked], sums[:-1][marked]
    slack = tolerance * own + 1e-12 * sums[-1]
    found = np.zeros((2, len(values)), dtype=bool)
    for side, target in enumerate((here + own, here - own)):
        low, high = ends.searchsorted(target - slack), ends.searchsorted(target + slack, "right")
        found[side, marked] = (high > low) & (own > 0)
    return found


def _is_class_of_sums(values: Floats, marked: Flags, least: int, anywhere: bool = False) -> bool:
    count, jobs = int(marked.sum()), np.flatnonzero(~marked)
    if count < least or len(jobs) <= count // 2 + 1 or 1 not in np.diff(jobs):
        return False
    # Figures with decimals may have been rounded.
    whole = bool((values == np.round(values)).all())
    below, above = _adds_up(values, marked, EXACT if whole or anywhere else LABELLED, anywhere)
    # A grand total may stand at the other end from its groups' sums.
    below[-1], above[0] = above[-1] and count > 1, below[0] and count > 1
    needs_end = count < 3 and not anywhere
    sides = ((below, marked[0]), (above, marked[-1]))
    return any(fits[marked].all() and (at_end or not needs_end) for fits, at_end in sides)


def _counted_groups(rows: RowFacts) -> tuple[list[int], bool]:
    """Rows such as `Ready (3)` whose counts cover the table, and whether their times add up too."""
    if not rows.labels or not (_COUNT.search(rows.labels[0]) or _COUNT.search(rows.labels[-1])):
        return [], False
    marked = rows.where(_COUNT.search)
    places, jobs_before = np.flatnonzero(marked).tolist(), np.cumsum(~marked)
    counts = np.array([int(_COUNT.findall(rows.labels[at])[0]) for at in places])
    ends = np.concatenate([[0], jobs_before[places], jobs_before[-1:]])
    here = jobs_before[places]
    heads = marked[0] and np.isin(here + counts, ends).all()
    feet = marked[-1] and np.isin(here - counts, ends).all()
    if not (heads or feet) or counts.sum() < 2:
        return [], False
    add_up = np.logical_or(*_adds_up(rows.values, marked, LABELLED))
    return rows.indices[places].tolist(), all(add_up[at] or rows.times[at] is None for at in places)


def _likely_groups(rows: RowFacts, legend: Legend) -> list[int]:
    values = rows.values
    if len(values) < 3 or not np.ptp(values):
        return []
    if len(values) > _ALWAYS_SEARCHED and not _starts_or_ends_with_sum(values):
        return []
    for marked, least, anywhere in _classes(rows, legend):
        if _is_class_of_sums(values, marked, least, anywhere):
            return rows.indices[marked].tolist()  # type: ignore[no-any-return]
    return []


def _starts_or_ends_with_sum(values: Floats) -> bool:
    def is_reached(value: float, rest: Floats) -> bool:
        sums = np.cumsum(rest)
        # They never fall, so the nearest is one of two.
        at = int(sums.searchsorted(value))
        return bool(np.isclose(sums[max(0, at - 1) : at + 1], value, rtol=EXACT).any())

    sides = (values, values[::-1])
    return any(is_reached(side[at], side[at + 1 :]) for side in sides for at in range(_FEW))


def _classes(rows: RowFacts, legend: Legend) -> Iterator[tuple[Flags, int, bool]]:
    """Each set of rows that a trait sets apart, the fewest that are telling, and whether the trait
    also shows where a group ends."""
    deeper = np.diff(rows.depths)
    yield np.append(deeper > 0, False), 1, True
    yield np.append(False, deeper < 0), 1, True
    parents = [
        bool(a) and re.match(r"[-./ ]", b[len(a) :]) is not None and b.startswith(a)
        for a, b in pairwise(rows.labels)
    ]
    yield np.append(parents, False), 1, True
    yield rows.where(totals.mentions_total), 1, False
    yield rows.nameless, 1, False

    own = [*legend.p.values(), *legend.theta.values(), *map(legend.roles.get, _NO_TRAIT)]
    for other in [c for c in legend.body.columns if c.header and c not in own][:_MOST_TRAITS]:
        column = np.array([hash(str(other.cells[at])) for at in rows.indices.tolist()])
        empty = np.array([other.cells[at] is None for at in rows.indices.tolist()])
        yield empty, 1, False
        yield ~empty, 2, False
        yield column == column[0], 2, False
        yield column == column[-1], 2, False

    stems = [re.sub(r"\d+", "9", label) if len(label) > 1 else "A" for label in rows.labels]
    codes = np.array([hash(stem) for stem in stems])
    if totals.is_numbered(usual := Counter(stems).most_common(1)[0][0]):
        yield codes != hash(usual), 1, False
    numbered = rows.where(totals.is_numbered)
    yield ~numbered, 1, False
    yield codes == codes[0], 2, False
    yield codes == codes[-1], 2, False
    if not numbered.any() and any(rows.labels):
        yield _tiling(rows.values), 1 if len(codes) > _FEW - 1 else 2, False
        yield _tiling(rows.values[::-1])[::-1], 2, False


def _tiling(values: Floats) -> Flags:
    """Where no trait shows: the heads, if the whole table is blocks of a head and two or more rows."""
    sums, marked, head = np.cumsum(values), np.zeros(len(values), dtype=bool), 0
    while head < len(values):
        target = sums[head] + values[head]
        last = int(np.searchsorted(sums, target * (1 + EXACT), "right")) - 1
        if last < head + 2 or sums[last] < target * (1 - EXACT):
            return np.zeros_like(marked)
        marked[head], head = True, last + 1
    return marked
