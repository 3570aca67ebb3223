"""A Pyomo model as matrices, scaled so that a solver's absolute tolerances mean the same in
milliseconds and in days."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np
import pyomo.environ as pyo
from pyomo.common.dependencies import scipy_available
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from duewindow.models.arrays import Flags, Floats, Ints
from duewindow.models.errors import InputError
from duewindow.models.mip.data import Model
from duewindow.solvers.control import Control

# Pyomo would otherwise spend a second of the first solve's time limit on loading SciPy.
assert scipy_available


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise cost·x + offset, with row_low ≤ matrix·x ≤ row_high and low ≤ x ≤ high.

    A Pyomo variable is its column times `unit`, and the objective is this one times `cost_unit`.
    """

    variables: list[Any]
    constraints: list[Any]
    cost: Floats
    offset: float
    matrix: "sparse.csc_array[np.float64]"
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    integer: Flags
    unit: Floats
    cost_unit: float

    def columns_of(self, variables: Iterable[Any]) -> Ints:
        """The columns of those Pyomo variables that have one, in their order."""
        column = {id(variable): index for index, variable in enumerate(self.variables)}
        return np.array([column[id(v)] for v in variables if id(v) in column], dtype=np.int64)

    def relaxed(self) -> "Problem":
        return replace(self, integer=np.zeros_like(self.integer))

    def within(self, columns: Ints, low: Floats, high: Floats) -> "Problem":
        """The same problem with other bounds on some columns."""
        all_low, all_high = self.low.copy(), self.high.copy()
        all_low[columns], all_high[columns] = low, high
        return replace(self, low=all_low, high=all_high)

    def objective_at(self, solution: Floats) -> float:
        return float(self.cost @ solution + self.offset) * self.cost_unit

    def load(self, solution: Floats) -> None:
        """Put a solution into the Pyomo variables."""
        for variable, value in zip(self.variables, (solution * self.unit).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


@dataclass(frozen=True, eq=False)
class Answer:
    """What a solver returned. The objective and bound are in the model's own units."""

    status: Literal["optimal", "stopped", "infeasible"]
    solution: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None


class Solver(Protocol):
    name: str
    version: str

    def solve(
        self, problem: Problem, control: Control, gap: float, start: Floats | None = None
    ) -> Answer: ...


def compile_model(model: Model, scaled: bool = True) -> Problem:
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=pyo.minimize
        )
    except (ValueError, InfeasibleConstraintException) as error:
        raise InputError(
            f"the model must be linear, with constraints that can hold: {error}"
        ) from None
    if len(form.objectives) != 1:
        raise InputError(f"the model has {len(form.objectives)} active objectives; it needs one")

    variables = form.columns
    factor = {id(component): value for component, value in model.scaling_factor.items()}
    factors = np.array([factor.get(id(v.parent_component()), 0.0) for v in variables])
    is_time = factors > 0
    unit = 1 / np.where(is_time & scaled, factors, 1.0)
    matrix = sparse.csc_array(form.A @ sparse.diags_array(unit))
    cost = form.c.toarray()[0] * unit

    row_unit, cost_unit = np.ones(matrix.shape[0]), 1.0
    if scaled:
        # A row is measured in the unit of its time variables, or else by its largest entry.
        for columns in (np.ones_like(is_time), is_time):
            largest = abs(matrix[:, columns]).max(axis=1).toarray().ravel()
            row_unit = np.where(largest > 0, largest, row_unit)
            prices = np.abs(cost[columns & (cost != 0)])
            cost_unit = float(np.sqrt(prices.min() * prices.max())) if len(prices) else cost_unit
        matrix = sparse.csc_array(sparse.diags_array(1 / row_unit) @ matrix)

    def tidy(values: Floats) -> Floats:
        return _rounded(values) if scaled else values

    matrix.data = tidy(matrix.data)
    matrix.sort_indices()
    sense = np.array([int(row[1]) for row in form.rows])
    rhs = tidy(np.asarray(form.rhs, dtype=np.float64) / row_unit)
    low, high = np.array([v.bounds for v in variables], dtype=np.float64).T
    return Problem(
        variables=variables,
        constraints=[row[0] for row in form.rows],
        cost=tidy(cost / cost_unit),
        offset=float(form.c_offset[0]) / cost_unit,
        matrix=matrix,
        row_low=np.where(sense <= 0, rhs, -np.inf),
        row_high=np.where(sense >= 0, rhs, np.inf),
        low=np.where(np.isnan(low), -np.inf, tidy(low / unit)),
        high=np.where(np.isnan(high), np.inf, tidy(high / unit)),
        integer=np.array([v.is_integer() for v in variables]),
        unit=unit,
        cost_unit=cost_unit,
    )


def _rounded(values: Floats) -> Floats:
    """Drop the last bits, which differ between units and would steer a solver among ties."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2.0**40) / 2.0**40, exponent))
