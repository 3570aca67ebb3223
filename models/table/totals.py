"""Rows of totals, which must never become jobs."""

import math
import re
from collections.abc import Sequence
from typing import Any

from duewindow.models.errors import InputError, shown
from duewindow.models.jobs import RowName

_WORDS = (
    r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|average|mean"
    r"|σ|∑|合\s*计|总\s*计|小\s*计|总和|汇总|平均"
)
_IS_LABEL = re.compile(rf"(?i)(?:{_WORDS})\s*[:：]?").fullmatch
_HAS_LABEL = re.compile(rf"(?i)(?<![a-z])(?:{_WORDS})(?![a-z])").search
# With fewer jobs above it, a time that equals their sum is no surprise.
_TELLING_SUM_FROM = 4


def total_rows(
    ids: Sequence[str | None],
    side_labels: dict[int, str],
    times: Sequence[Any],
    choice: str | None,
    row_name: RowName,
) -> list[int]:
    """The rows that hold totals: those that say so and add up. In doubt `choice` decides.

    `side_labels` has the text of the other columns, for rows with no id.
    """
    if choice == "keep":
        return []
    found: list[int] = []
    everything = section = 0.0
    last = len(ids) - 1
    for index, (id_, time) in enumerate(zip(ids, times, strict=True)):
        label = id_ or side_labels.get(index, "")
        value = time if type(time) in (int, float) and abs(time) < 1e300 else None
        labelled = _HAS_LABEL(label)
        if labelled or id_ is None or index == last:
            # Shown figures are rounded, so a labelled total may be a little off their sum.
            adds_up = value is not None and any(
                total > 0 and math.isclose(value, total, rel_tol=0.005 if labelled else 1e-9)
                for total in (everything, section)
            )
            above = index - len(found)
            surprising = adds_up and above >= _TELLING_SUM_FROM and index == last
            nameless = id_ is None and index > 0 and ids[0] is not None
            sure = (adds_up and (labelled or nameless)) or (_IS_LABEL(label) and time is None)
            doubtful = _IS_LABEL(label) or (labelled and id_ is None)
            doubtful = doubtful or (
                surprising and not re.fullmatch(r".|.*\d.*", label if id_ else "")
            )
            doubtful = doubtful or (nameless and index == last and all(ids[:-1]))
            if sure or (doubtful and choice == "drop"):
                found.append(index)
                section = 0.0
                continue
            if doubtful:
                raise InputError(
                    f"{row_name(index)} ({shown(label) if label else 'no id'}, time {shown(time)}) "
                    f"could be a job or a total: the jobs above add up to {everything:g}. "
                    "Say which with --totals keep or --totals drop"
                )
        everything += value or 0.0
        section += value or 0.0
    return found
