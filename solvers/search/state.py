"""The instance and a plan as arrays, which compiled kernels can take."""

from typing import NamedTuple

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.solvers.theory.weights import Tariff

# The columns of `State.setup`.
COUNT, SLOT, AMOUNT = range(3)
NO_STOP = -1


class Tables(NamedTuple):
    """The tables have a row for each type of machine, but `able` has one for each machine.

    `saved` and `paid` are τ and g on a grid of amounts. `edges` has, for each job count, the
    ranks of the arrivals at which the best window opens and closes, with 0 for time 0.
    """

    tariff: Tariff
    nominal: bool
    shared: bool
    type_of: Ints
    able: Flags
    p: Floats
    improved: Floats
    can_stop: Flags
    sigma: Floats
    fixed_length: Floats
    saved: Floats
    paid: Floats
    edges: Ints
    by_length: Ints
    length_rank: Ints


class State(NamedTuple):
    """A plan. A machine's row of `setup` has its job count, its slot and the index of its amount."""

    order: Ints
    setup: Ints
    window: Floats
