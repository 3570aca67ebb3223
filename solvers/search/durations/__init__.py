"""How long a job takes, given the job before and the machine's state.

A job's `length` starts as its basic time, and its `setup` as 0. Each piece of DURATIONS then has its
turn. A piece is a module with `table(instance, k)`, an array of what it must know of machine k, and
`apply(table, before, step)`, which changes the step. `before` has the fields of a MachineState.
"""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

import numpy as np

from duewindow.models.arrays import Floats
from duewindow.models.features import WEAR, Feature
from duewindow.models.instance import Instance
from duewindow.solvers.compiled import inline_helper
from duewindow.solvers.compiled.references import by_reference
from duewindow.solvers.theory.problem_data import Records


class Duration(NamedTuple):
    """`has_history` says that the piece reads the machine's wear or work, and not only its last job."""

    module: str
    applies: Callable[[Instance], object]
    has_history: bool = False


DURATIONS = (
    Duration("first_jobs", lambda instance: Feature.FIRST in instance.features),
    Duration("family_setups", lambda instance: Feature.SETUPS in instance.features),
    Duration("crashing", lambda instance: Feature.CRASHING in instance.features),
    Duration("improvement", lambda instance: any(m.maintenance for m in instance.machines)),
    Duration("ageing", lambda instance: instance.features & WEAR, has_history=True),
    Duration("deterioration", lambda instance: instance.features & WEAR, has_history=True),
)
_PIECES = [import_module(f"{__name__}.{duration.module}") for duration in DURATIONS]


@by_reference
class Law(NamedTuple):
    """An instance's law of durations. Each piece has a table for each kind of machine, or none."""

    tables: tuple[Floats, ...]
    has_history: bool


def law_of(instance: Instance) -> Law:
    kinds, tables = np.unique(instance.twins()), []
    for duration, piece in zip(DURATIONS, _PIECES, strict=True):
        if duration.applies(instance):
            tables.append(np.array([piece.table(instance, k) for k in kinds], float))
        else:
            # It keeps its number of dimensions, so that one kernel serves all instances.
            tables.append(np.array([piece.table(instance, 0)], float)[:0])
    return Law(tuple(tables), any(d.has_history and d.applies(instance) for d in DURATIONS))


def _applying_from(index: int) -> Callable[..., None]:
    """Numba cannot loop over functions, so each piece is chained to those after it."""
    if index == len(_PIECES):
        return inline_helper(lambda law, kind, before, step: None)
    apply, apply_rest = _PIECES[index].apply, _applying_from(index + 1)

    @inline_helper
    def link(law: Law, kind: int, before: Records, step: Records) -> None:
        tables = law.tables[index]
        if len(tables):
            apply(tables[kind], before, step)
        apply_rest(law, kind, before, step)

    return link


apply_durations = _applying_from(0)
