"""Rows that stand for a group of jobs, above it or below it, and must never become jobs.

A job's time often equals the sum of its neighbours' by chance. So a sum counts only where some trait
sets a class of rows apart, and every row of that class adds up.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import Any

import numpy as np

from duewindow.files.table.body import EMPTY
from duewindow.files.table.totals import (
    is_numbered,
    may_mention_total,
    mentions_subtotal,
    mentions_total,
    says_total,
    total_rows,
)
from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.models.errors import InputError, listed, shown
from duewindow.models.jobs import RowName

_COUNT = re.compile(r"(?i)[(（\[](\d{1,7}) ?(?:[^\W\d]+)?[)）\]]$")
# Shown figures are rounded, so a labelled total may be a little off their sum.
_LABELLED, _EXACT = 0.005, 1e-9
# A longer table is searched for groups only if one of its first or last few rows adds up.
_ALWAYS_SEARCHED, _FEW = 20_000, 5


@dataclass(frozen=True)
class Rows:
    """What is known of each row.

    Attributes
    ----------
    labels
        Its id, or the text beside it.
    times
        Its time as read, and `values` as a number, with 0 for anything else.
    formulas
        Whether a formula in the workbook makes it a sum.
    depths, others
        As in `Table` and `Body`.
    """

    ids: Sequence[str | None]
    labels: Sequence[str]
    times: Sequence[Any]
    values: Floats
    formulas: Flags
    depths: Ints
    others: Ints
    indices: Ints

    def without(self, gone: Flags) -> "Rows":
        if not gone.any():
            return self
        keep = (~gone).tolist()
        lists: Any = [list(compress(c, keep)) for c in (self.ids, self.labels, self.times)]
        arrays: Any = (self.values, self.formulas, self.depths, self.others, self.indices)
        return Rows(*lists, *(array[~gone] for array in arrays))

    def where(self, test: Any) -> Flags:
        return np.fromiter((bool(test(label)) for label in self.labels), bool, len(self.labels))


def summary_rows(rows: Rows, choice: str | None, row_name: RowName) -> list[int]:
    """The rows that are sums of others. In doubt `choice` decides."""
    if choice == "keep" or len(rows.ids) == 0:
        return []
    mentions = np.zeros(len(rows.ids), dtype=bool)
    if may_mention_total(rows.labels):
        mentions = rows.where(mentions_total)
    labelled = rows.formulas.copy()
    for at in np.flatnonzero(mentions).tolist():
        labelled[at] |= bool(says_total(rows.labels[at]) or mentions_subtotal(rows.labels[at]))
    counted, counts_add_up = _counted_groups(rows.without(labelled))
    sure = np.zeros_like(labelled)
    sure[counted] = counts_add_up
    marked = labelled | sure
    sure |= _adds_up(rows.values, marked, _LABELLED).any(axis=0) & labelled
    nameless = np.array([id_ is None for id_ in rows.ids]) & ~marked
    if nameless.any() and _is_class_of_sums(rows.values[~marked], nameless[~marked], least=2):
        sure |= nameless

    doubtful = (
        counted if counted and not counts_add_up else _likely_groups(rows.without(sure | labelled))
    )
    gone = sure.copy()
    gone[doubtful] = choice == "drop"
    suspects, settled = (set(np.flatnonzero(flags).tolist()) for flags in (mentions, gone))
    gone[
        total_rows(
            rows.ids, rows.labels, rows.times, rows.values, suspects, settled, choice, row_name
        )
    ] = True
    if unsettled := [at for at in doubtful if not gone[at]]:
        names = listed((f"{row_name(at)} ({shown(rows.labels[at])})" for at in unsettled), 5)
        raise InputError(
            f"{names} could be jobs, or stand for the group of rows beside them. "
            "Say which with --totals keep or --totals drop"
        )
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
        reached = np.searchsorted(ends, target + slack, "right") > np.searchsorted(
            ends, target - slack
        )
        found[side, marked] = reached & (own > 0)
    return found


def _is_class_of_sums(values: Floats, marked: Flags, least: int, anywhere: bool = False) -> bool:
    count = int(marked.sum())
    if (
        count < least
        or len(values) - count <= count // 2 + 1
        or not (np.diff(np.flatnonzero(~marked)) == 1).any()
    ):
        return False
    # Figures with decimals may have been rounded.
    whole = bool((values == np.round(values)).all())
    below, above = _adds_up(values, marked, _EXACT if whole or anywhere else _LABELLED, anywhere)
    # A grand total may stand at the other end from its groups' sums.
    below[-1], above[0] = above[-1] and count > 1, below[0] and count > 1
    needs_end = count < 3 and not anywhere
    return bool(
        (below[marked].all() and (marked[0] or not needs_end))
        or (above[marked].all() and (marked[-1] or not needs_end))
    )


def _counted_groups(rows: Rows) -> tuple[list[int], bool]:
    """Rows such as `Ready (3)` whose counts cover the table, and whether their times add up too."""
    if not rows.labels or not (_COUNT.search(rows.labels[0]) or _COUNT.search(rows.labels[-1])):
        return [], False
    marked = rows.where(_COUNT.search)
    places, jobs_before = np.flatnonzero(marked).tolist(), np.cumsum(~marked)
    counts = np.array([int(_COUNT.findall(rows.labels[at])[0]) for at in places])
    ends = np.concatenate([[0], jobs_before[places], jobs_before[-1:]])
    here = jobs_before[places]
    fit = (marked[0] and np.isin(here + counts, ends).all()) or (
        marked[-1] and np.isin(here - counts, ends).all()
    )
    if not fit or counts.sum() < 2:
        return [], False
    add_up = np.logical_or(*_adds_up(rows.values, marked, _LABELLED))
    return rows.indices[places].tolist(), all(add_up[at] or rows.times[at] is None for at in places)


def _likely_groups(rows: Rows) -> list[int]:
    values = rows.values
    if len(values) < 3 or (len(values) > _ALWAYS_SEARCHED and not _starts_or_ends_with_sum(values)):
        return []
    for marked, least, anywhere in _classes(rows):
        if _is_class_of_sums(values, marked, least, anywhere):
            return rows.indices[marked].tolist()  # type: ignore[no-any-return]
    return []


def _starts_or_ends_with_sum(values: Floats) -> bool:
    return any(
        np.isclose(np.cumsum(side[at + 1 :]), side[at], rtol=_EXACT).any()
        for side in (values, values[::-1])
        for at in range(_FEW)
    )


def _classes(rows: Rows) -> Iterator[tuple[Flags, int, bool]]:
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
    yield rows.where(mentions_total), 1, False
    yield np.array([id_ is None for id_ in rows.ids]), 1, False

    for column in rows.others.T:
        yield column == EMPTY, 1, False
        yield column != EMPTY, 2, False
        yield column == column[0], 2, False
        yield column == column[-1], 2, False

    stems = [re.sub(r"\d+", "9", label) if len(label) > 1 else "A" for label in rows.labels]
    codes = np.array([hash(stem) for stem in stems])
    if is_numbered(usual := Counter(stems).most_common(1)[0][0]):
        yield codes != hash(usual), 1, False
    numbered = rows.where(is_numbered)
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
        last = int(np.searchsorted(sums, target * (1 + _EXACT), "right")) - 1
        if last < head + 2 or sums[last] < target * (1 - _EXACT):
            return np.zeros_like(marked)
        marked[head], head = True, last + 1
    return marked
