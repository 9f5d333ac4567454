"""A HiGHS model that is kept, changed and re-solved warm."""

from enum import Enum

import highspy
import numpy as np
from highspy import HighsModelStatus
from scipy import sparse

from blpbench.problem import Array, Indices
from blpbench.solver import Run

_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    # The model is scaled already, and HiGHS would scale and unscale it on every solve.
    "simplex_scale_strategy": 0,
    # Steepest-edge weights would be computed afresh for every restored basis.
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_FALLBACKS: tuple[dict[str, int | str], ...] = (
    {"solver": "simplex"},
    {"simplex_strategy": 4, "simplex_scale_strategy": 2},
    {"presolve": "on"},
    {"solver": "ipm"},
)
# Smaller LPs end in milliseconds, so they go without a clock.
_TIMED_FROM_NONZEROS = 20_000


class Outcome(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    CUT_OFF = "cut off"


class OutOfTime(Exception):
    pass


class LpFailure(Exception):
    """HiGHS gave no answer under any setting."""


_OUTCOMES = {
    HighsModelStatus.kOptimal: Outcome.OPTIMAL,
    HighsModelStatus.kInfeasible: Outcome.INFEASIBLE,
    HighsModelStatus.kUnbounded: Outcome.UNBOUNDED,
    HighsModelStatus.kObjectiveBound: Outcome.CUT_OFF,
}


class Lp:
    """min cost·z over lower <= (z, rows @ z) <= upper."""

    def __init__(self, cost: Array, rows: sparse.sparray, lower: Array, upper: Array, run: Run) -> None:
        self.n, self.run, self.solves = len(cost), run, 0
        self.lower, self.upper = lower.copy(), upper.copy()
        matrix = sparse.csc_array(rows)
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = cost
        model.col_lower_, model.row_lower_ = lower[: self.n], lower[self.n :]
        model.col_upper_, model.row_upper_ = upper[: self.n], upper[self.n :]
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        self.highs = highspy.Highs()
        self._configure(_OPTIONS)
        self.highs.passModel(model)
        self._columns = np.arange(self.n, dtype=np.int32)
        self._timed = matrix.nnz >= _TIMED_FROM_NONZEROS

    def set_cost(self, cost: Array) -> None:
        self.highs.changeColsCost(self.n, self._columns, cost)

    def set_bound(self, item: int, lower: float, upper: float) -> None:
        self.lower[item], self.upper[item] = lower, upper
        if item < self.n:
            self.highs.changeColBounds(item, lower, upper)
        else:
            self.highs.changeRowBounds(item - self.n, lower, upper)

    def set_bounds(self, lower: Array, upper: Array) -> None:
        changed: Indices = ((lower != self.lower) | (upper != self.upper)).nonzero()[0]
        self.lower, self.upper = lower.copy(), upper.copy()
        split = int(changed.searchsorted(self.n))
        if split:
            columns = changed[:split]
            self.highs.changeColsBounds(split, columns, lower[columns], upper[columns])
        if split < len(changed):
            rows = changed[split:]
            self.highs.changeRowsBounds(len(rows), rows - self.n, lower[rows], upper[rows])

    def solve(self) -> Outcome:
        self.solves += 1
        if outcome := self._run():
            return outcome
        for options in _FALLBACKS:
            self.highs.clearSolver()
            self._configure(options)
            outcome = self._run()
            self._configure(_OPTIONS | {"simplex_strategy": 1})
            if outcome:
                return outcome
        raise LpFailure(f"HiGHS ended with {self.highs.getModelStatus().name}")

    @property
    def objective(self) -> float:
        return self.highs.getObjectiveValue()

    def point(self) -> Array:
        return np.array(self.highs.getSolution().col_value)

    def values(self) -> Array:
        solution = self.highs.getSolution()
        return np.array([*solution.col_value, *solution.row_value])

    def _run(self) -> Outcome | None:
        if self._timed:
            # HiGHS's clock adds up all solves of a model.
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.run.remaining)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == HighsModelStatus.kTimeLimit:
            self.run.timed_out = True
            raise OutOfTime
        return _OUTCOMES.get(status)

    def _configure(self, options: dict[str, bool | int | float | str] | dict[str, int | str]) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
