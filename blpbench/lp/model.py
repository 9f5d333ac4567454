"""A HiGHS model that is kept, changed and solved again."""

import math
from collections.abc import Iterator
from enum import Enum
from functools import lru_cache
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus
from numpy.typing import NDArray
from scipy import sparse

from blpbench.lp import options as settings
from blpbench.lp.clock import Clock, no_limit
from blpbench.lp.options import Options
from blpbench.problem import Array, Indices, Mask

Basis = highspy.HighsBasis
# A basis as one of these codes for each item.
Standing = NDArray[np.int8]
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2

# Smaller LPs end in milliseconds, so they go without a clock.
_LARGE_FROM_NONZEROS = 20_000
# HiGHS refuses a lower bound that it takes for +infinity, and would keep the old bounds.
_FARTHEST = 1e19
# So many bounds are quicker changed one by one than through arrays.
_FEW = 6


class Outcome(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    CUT_OFF = "cut off"
    TIME_LIMIT = "time limit"
    LIMIT = "limit on nodes or solutions"
    FAILED = "failed"


_OUTCOMES = {
    HighsModelStatus.kOptimal: Outcome.OPTIMAL,
    HighsModelStatus.kInfeasible: Outcome.INFEASIBLE,
    HighsModelStatus.kUnbounded: Outcome.UNBOUNDED,
    HighsModelStatus.kObjectiveBound: Outcome.CUT_OFF,
    HighsModelStatus.kTimeLimit: Outcome.TIME_LIMIT,
    HighsModelStatus.kSolutionLimit: Outcome.LIMIT,
}


class NoBound(Exception):
    """The LP is unbounded, unless it is infeasible."""


class LpFailure(Exception):
    """HiGHS gave no answer that can be used: under any setting, or in the time that was left."""


class Model:
    """min cost·z + z·hessian·z / 2 over lower <= (z, rows @ z) <= upper. Columns and rows together are *items*."""

    def __init__(
        self,
        cost: Array,
        rows: Any,
        lower: Array,
        upper: Array,
        *,
        integer: Mask | None = None,
        hessian: Any = None,
        options: Options | None = None,
        clock: Clock = no_limit,
    ) -> None:
        matrix = rows if isinstance(rows, sparse.csr_array | sparse.csc_array) else sparse.csr_array(rows)
        self.n = n = len(cost)
        self.cost, self.lower, self.upper, self.clock = cost, np.array(lower, float), np.array(upper, float), clock
        self.is_mip = integer is not None and bool(integer.any())
        triangle = None if hessian is None else sparse.csc_array(sparse.tril(hessian))
        self._is_qp = triangle is not None and triangle.nnz > 0
        self._timed = self.is_mip or self._is_qp or matrix.nnz >= _LARGE_FROM_NONZEROS
        self._columns, self._cutoff = np.arange(n, dtype=np.int32), math.inf
        highs: Any = highspy.Highs()  # its type stubs lack several methods
        self.highs = highs
        self._options: Options = {}
        defaults, self._retries = self._defaults()
        self.configure(settings.COMMON | defaults | (options or {}))
        layout = highspy.MatrixFormat.kRowwise if matrix.format == "csr" else highspy.MatrixFormat.kColwise
        below, above = np.minimum(lower, _FARTHEST), np.maximum(upper, -_FARTHEST)
        kinds = np.zeros(n, np.int32) if integer is None else integer.astype(np.int32)
        highs.passModel(
            *(n, matrix.shape[0], matrix.nnz, int(layout), int(highspy.ObjSense.kMinimize), 0.0),
            *(cost, below[:n], above[:n], below[n:], above[n:], matrix.indptr, matrix.indices, matrix.data, kinds),
        )
        if triangle is not None and self._is_qp:
            form = int(highspy.HessianFormat.kTriangular)
            self.highs.passHessian(n, triangle.nnz, form, triangle.indptr, triangle.indices, triangle.data)

    def _defaults(self) -> tuple[Options, tuple[Options, ...]]:
        size = len(self.lower)
        if self.is_mip:
            return settings.MIP, settings.MIP_RETRIES
        if self._is_qp:
            return settings.QP | {"qp_iteration_limit": 1000 + 100 * size}, settings.QP_RETRIES
        # Without edge weights, a large degenerate LP takes ten times the pivots.
        weights = settings.STEEPEST_EDGE if self._timed else {}
        return settings.WARM | weights | {"simplex_iteration_limit": 1000 + 10 * size}, settings.LP_RETRIES

    def configure(self, options: Options) -> None:
        self._options |= options
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def set_cost(self, cost: Array) -> None:
        self.cost = cost
        self.highs.changeColsCost(self.n, self._columns, cost)

    def set_bound(self, item: int, lower: float, upper: float) -> None:
        self.lower[item], self.upper[item] = lower, upper
        if item < self.n:
            self.highs.changeColBounds(item, min(lower, _FARTHEST), max(upper, -_FARTHEST))
        else:
            self.highs.changeRowBounds(item - self.n, min(lower, _FARTHEST), max(upper, -_FARTHEST))

    def set_bounds(self, lower: Array, upper: Array) -> None:
        changed: Indices = ((lower != self.lower) | (upper != self.upper)).nonzero()[0]
        if len(changed) <= _FEW:
            for item in changed.tolist():
                self.set_bound(item, lower.item(item), upper.item(item))
            return
        self.lower, self.upper = lower.copy(), upper.copy()
        below, above = np.minimum(lower[changed], _FARTHEST), np.maximum(upper[changed], -_FARTHEST)
        split = int(changed.searchsorted(self.n))
        if split:
            self.highs.changeColsBounds(split, changed[:split], below[:split], above[:split])
        if split < len(changed):
            self.highs.changeRowsBounds(len(changed) - split, changed[split:] - self.n, below[split:], above[split:])

    def add_rows(self, rows: sparse.csr_array, lower: Array, upper: Array) -> None:
        self.highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self._timed |= self.highs.getNumNz() >= _LARGE_FROM_NONZEROS

    def delete_rows(self, rows: Indices) -> None:
        self.highs.deleteRows(len(rows), rows)
        self.lower, self.upper = np.delete(self.lower, self.n + rows), np.delete(self.upper, self.n + rows)

    def suggest(self, point: Array) -> None:
        """A first incumbent for the next solve of a MIP."""
        self.highs.setSolution(self.n, self._columns, point)

    def set_basis(self, basis: Basis) -> None:
        self.highs.setBasis(basis)

    def solve(self, cutoff: float = math.inf) -> Outcome:
        """The dual simplex may stop as soon as its bound passes `cutoff`."""
        outcome = self._run(cutoff)
        if outcome is Outcome.FAILED:
            return next((again for again in self._runs_from_cold() if again is not Outcome.FAILED), outcome)
        return outcome

    def attempts(self, cutoff: float = math.inf) -> Iterator[Outcome]:
        """A warm solve, then ever more careful ones, for a caller who goes on until an answer passes its check."""
        yield self._run(cutoff)
        yield from self._runs_from_cold()

    def _runs_from_cold(self) -> Iterator[Outcome]:
        usual = dict(self._options)
        for options in self._retries:
            self.highs.clearSolver()
            patience = {} if self.is_mip or self._is_qp else {"simplex_iteration_limit": 10**4 + 100 * len(self.lower)}
            self.configure(options | patience)
            try:
                outcome = self._run(math.inf)
            finally:
                self.configure(usual)
            yield outcome

    def _run(self, cutoff: float) -> Outcome:
        highs = self.highs
        if cutoff != self._cutoff:
            self._cutoff = cutoff
            highs.setOptionValue("objective_bound", cutoff)
        if self._timed:
            # HiGHS's clock adds up all solves of a model, unless it is a MIP.
            highs.setOptionValue("time_limit", max(0.0, self.clock()) + (0.0 if self.is_mip else highs.getRunTime()))
        highs.run()
        status = highs.getModelStatus()
        if self.is_mip and status == HighsModelStatus.kUnboundedOrInfeasible:
            return self._unbounded_or_infeasible()
        return _OUTCOMES.get(status, Outcome.FAILED)

    def _unbounded_or_infeasible(self) -> Outcome:
        cost = self.cost
        if not cost.any():
            return Outcome.INFEASIBLE
        self.set_cost(np.zeros(self.n))
        try:
            outcome = self._run(math.inf)
        finally:
            self.set_cost(cost)
        return Outcome.UNBOUNDED if outcome is Outcome.OPTIMAL else outcome

    @property
    def objective(self) -> float:
        value: float = self.highs.getObjectiveValue()
        return value

    @property
    def bound(self) -> float:
        """What a MIP's search has shown that no point is below."""
        return float(self.highs.getInfo().mip_dual_bound) if self.is_mip else self.objective

    def has_point(self) -> bool:
        """Whether the last solve ended with a feasible point, as a MIP may at a limit."""
        return bool(self.highs.getInfo().primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible))

    def point(self) -> Array:
        return np.fromiter(self.highs.getSolution().col_value, float, self.n)

    def values(self) -> Array:
        solution = self.highs.getSolution()
        return np.fromiter(solution.col_value + solution.row_value, float, len(self.lower))

    def duals(self) -> Array:
        """For each item. A positive one leans on the lower bound, and a negative one on the upper."""
        solution = self.highs.getSolution()
        return np.fromiter(solution.col_dual + solution.row_dual, float, len(self.lower))

    def farkas(self) -> Array | None:
        """After an infeasible LP: the rows' weights in HiGHS's proof of that, signed as `duals` are."""
        if not self.highs.getNumNz() or not self.highs.getDualRayExist()[1]:
            return None
        return np.asarray(self.highs.getDualRay()[2])

    def ray(self) -> Array | None:
        """After an unbounded LP: a direction of z in which the cost falls."""
        _, found, ray = self.highs.getPrimalRay()
        return np.asarray(ray) if found and ray.any() else None

    def basis(self) -> Basis | None:
        basis: Basis = self.highs.getBasis()
        return basis if basis.valid else None

    def standing(self) -> Standing | None:
        basis = self.basis()
        return None if basis is None else np.fromiter(map(int, basis.col_status + basis.row_status), np.int8)

    def basic_items(self) -> Indices:
        if not self.highs.getNumNz():  # HiGHS has built no factorisation, and would crash
            return np.arange(self.n, len(self.lower))
        items: Indices = _item_numbers(self.n, len(self.lower)).take(self.highs.getBasicVariables()[1])
        return items


@lru_cache(maxsize=16)
def _item_numbers(columns: int, items: int) -> Indices:
    """HiGHS numbers the rows -1, -2, ..., which index this from its end."""
    return np.append(np.arange(columns), np.arange(items - 1, columns - 1, -1))
