"""Rows that total the jobs above them, and the words that mark such rows."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from duewindow.files.table.legend import Legend
from duewindow.files.table.table import Unreadable
from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.models.errors import InputError, shown

_SUBTOTALS = r"sub[- ]?totals?|zwischensumme|小\s*计"
_TOTALS = (
    rf"{_SUBTOTALS}|(?:grand )?totals?|sum|summe|(?:ins)?gesamt(?:summe|ergebnis)?|ergebnis"
    r"|∑|合\s*计|总\s*计|总和|汇总"
)
_STEMS = ("total", "sum", "gesamt", "ergebn", "∑", "计", "总")
_STATISTICS = r"σ|all|average|avg|mean|median|min|max|count|mittelwert|anzahl|平均值?"

says_total = re.compile(rf"(?i)\s*(?:{_TOTALS})\s*[:：]?\s*").fullmatch
_says_statistic = re.compile(rf"(?i)(?:{_STATISTICS})\s*[:：]?").fullmatch
mentions_total = re.compile(rf"(?i)(?<![a-z])(?:{_TOTALS})(?![a-z])").search
names_a_sum = re.compile(rf"(?i)^\s*(?:{_TOTALS})\s*[:：]?\s*$|{_SUBTOTALS}").search

# Shown figures are rounded, so a labelled total may be a little off their sum.
LABELLED, EXACT = 0.005, 1e-9
# Summary rows stand among the last few.
_TAIL = 5
# With fewer jobs above it, a time that equals their sum is no surprise.
_TELLING_SUM_FROM = 4
WHICH = "Say which with --totals keep or --totals drop"


def may_mention_total(texts: Iterable[str]) -> bool:
    """A quick first look, since nearly no text does."""
    text = "\n".join(texts).casefold()
    return any(stem in text for stem in _STEMS)


def side_labels(legend: Legend) -> dict[int, str]:
    """By row, the text of the columns with no role, if the row has no id or they say "total"."""
    ids, taken = legend.roles.get("id"), legend.taken
    others = [column.cells for column in legend.body.columns if column not in taken]
    nameless = legend.body.empty_rows([ids] if ids else []) if others else []
    labels = {at: " ".join(c[at] for c in others if type(c[at]) is str) for at in nameless}
    for cells in others:
        if may_mention_total([cell for cell in cells if type(cell) is str]):
            labels |= {at: t for at, t in enumerate(cells) if type(t) is str and says_total(t)}
    return labels


class RowFacts(NamedTuple):
    """Of each row: its index, id, whether it lacks one, label, time as read, that time as a number or
    else 0, and indent."""

    indices: Ints
    ids: list[str | None]
    nameless: Flags
    labels: list[str]
    times: list[Any]
    values: Floats
    depths: Ints

    def without(self, gone: Flags) -> "RowFacts":
        if not gone.any():
            return self
        kept: Any = [list(compress(c, ~gone)) if isinstance(c, list) else c[~gone] for c in self]
        return RowFacts(*kept)

    def where(self, test: Callable[[str], object]) -> Flags:
        return np.fromiter((bool(test(label)) for label in self.labels), bool, len(self.labels))


def row_facts(legend: Legend, ids: list[Any], finished: Collection[int]) -> RowFacts:
    """Only a labelled total, or a job that is `finished`, may be unreadable."""
    beside, times, body = side_labels(legend), legend.time.values or [], legend.body
    id_kinds, time_kinds = set(map(type, ids)), set(map(type, times))
    if Unreadable in id_kinds | time_kinds:
        for at in sorted({*range(len(ids))} - {*finished}):
            for cell in (cell for cell in (ids[at], times[at]) if type(cell) is Unreadable):
                if not mentions_total(beside.get(at) or (ids[at] if type(ids[at]) is str else "")):
                    raise cell.refusal()
        ids, times = ([None if type(c) is Unreadable else c for c in cs] for cs in (ids, times))
    if id_kinds == {str}:
        labels, nameless = list(ids), np.zeros(len(ids), dtype=bool)
    else:
        labels, nameless = [id_ or "" for id_ in ids], np.array([id_ is None for id_ in ids], bool)
    for at, label in beside.items():
        labels[at] = label or labels[at]
    numbers = times
    if time_kinds != {float}:
        numbers = [t if type(t) in (int, float) and abs(t) < 1e300 else 0 for t in times]
    values, depths = np.array(numbers, dtype=np.float64), np.zeros(len(ids), dtype=np.int64)
    values[~((values > 0) & (values < 1e300))] = 0.0
    if body.table.depths:
        depths[:] = [body.table.depths.get(number, 0) for number in body.numbers]
    return RowFacts(np.arange(len(ids)), ids, nameless, labels, times, values, depths)


def total_rows(rows: RowFacts, suspects: Flags, settled: Flags, legend: Legend) -> list[int]:
    """The rows that hold totals: those that say so and add up. In doubt the option `totals` decides.

    The labels of `suspects` mention a total, and the `settled` rows are known to be no jobs.
    """
    found: list[int] = []
    everything, section, counted = 0.0, 0.0, 0
    candidates = suspects | settled
    candidates[-_TAIL:] = True
    # Where no row has an id or a label, none stands out by lacking one.
    if rows.nameless.any() and any(rows.labels):
        candidates |= rows.nameless
    for index in np.flatnonzero(candidates).tolist():
        above, counted = float(rows.values[counted:index].sum()), index
        everything, section = everything + above, section + above
        verdict = settled[index] or _is_total(rows, index, (everything, section), len(found))
        if verdict or (verdict is None and legend.options.totals == "drop"):
            found.append(index)
            section, counted = 0.0, index + 1
        elif verdict is None:
            label = shown(rows.labels[index]) if rows.labels[index] else "no id"
            raise InputError(
                f"{legend.body.row_name(index)} ({label}, time {shown(rows.times[index])}) could be a "
                f"job or a total: the jobs above add up to {everything:g}. {WHICH}"
            )
    return found


def _is_total(rows: RowFacts, index: int, sums: tuple[float, float], dropped: int) -> bool | None:
    """Yes, no, or None for a doubt."""
    ids, label, value = rows.ids, rows.labels[index], rows.values[index]
    id_, last, in_tail = ids[index], index == len(ids) - 1, index >= len(ids) - _TAIL
    about_right, exact = (
        any(total > 0 and math.isclose(value, total, rel_tol=tolerance) for total in sums)
        for tolerance in (LABELLED, EXACT)
    )
    if names_a_sum(label):
        return True if about_right or rows.times[index] is None else None
    if _says_statistic(label) and in_tail and (last or dropped or about_right):
        return True if about_right and last else None
    if mentions_total(label):
        if about_right:
            return True if last else None
        return None if id_ is None or (in_tail and (last or dropped)) else False

    if id_ is None and index > 0 and ids[0] is not None:
        return exact or (None if last and all(ids[:-1]) else False)
    if not (last and exact and index - dropped >= 2):
        return False
    stands_out = id_ and id_shape(id_) not in {id_shape(other or "") for other in ids[-50:-1]}
    telling = index - dropped >= _TELLING_SUM_FROM and not (id_ and is_numbered(id_))
    return None if stands_out or telling else False


def is_numbered(id_: str) -> bool:
    """Whether an id is like `J7` or `B`, and so no word."""
    return len(id_) == 1 or any(map(str.isdigit, id_))


def id_shape(id_: str) -> str:
    """`J12` and `J7` have one shape, and `5 jobs` another."""
    return re.sub(r"[^\W\d]{2,}", "word", re.sub(r"[^\W\d]", "a", re.sub(r"\d+", "9", id_)))
