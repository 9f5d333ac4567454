"""The oracle's questions to a warm model: an optimum within given bounds, or else how far off one is."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.lp import Clock, LpFailure, Model, NoBound, Options, Outcome
from blpbench.problem import Array, Mask

# The least that HiGHS takes. It lies far inside the verifier's, so a search that creeps into it is still accepted.
TOLERANCE = 1e-10
# A search over integers without bounds need not end.
MAX_MIP_SECONDS = 60.0
_OPTIONS: Options = {
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": 1e-9,
}


class Optimum(NamedTuple):
    """`duals` has the columns' and then the rows'. Those of a MIP mean nothing."""

    point: Array
    duals: Array


class Program(Model):
    def __init__(self, cost: Array, rows: Any, clock: Clock, integer: Mask | None = None, hessian: Any = None) -> None:
        nothing = np.zeros(sum(rows.shape))
        limited = clock if integer is None else lambda: min(MAX_MIP_SECONDS, clock())
        super().__init__(
            cost, rows, nothing, nothing, integer=integer, hessian=hessian, options=_OPTIONS, clock=limited
        )
        self._rows, self._hessian = rows, hessian
        self._bounds: Box | None = None
        self._all_rows = np.arange(rows.shape[0], dtype=np.int32)

    def minimise(self, bounds: Box, sides: Box) -> Optimum | None:
        """None if no point is feasible. Raises `NoBound` or `LpFailure`."""
        # At nearly every x all sides change and no bound does, so looking for what changed is time lost.
        if bounds is self._bounds and self._takes(sides):
            self.lower[self.n :], self.upper[self.n :] = sides
        else:
            self._bounds = bounds
            self.set_bounds(*bounds.joined(sides))
        outcome = self.solve()
        if outcome is Outcome.INFEASIBLE:
            return None
        if outcome is not Outcome.OPTIMAL:
            raise NoBound if outcome is Outcome.UNBOUNDED and self._hessian is None else LpFailure
        solution = self.highs.getSolution()
        optimum = Optimum(np.array(solution.col_value), np.array(solution.col_dual + solution.row_dual))
        if self._hessian is not None and not self._is_stationary(*optimum):
            raise LpFailure
        return optimum

    def _takes(self, sides: Box) -> bool:
        """HiGHS refuses a side that is so far out that it takes it for infinite."""
        return not self.highs.changeRowsBounds(len(self._all_rows), self._all_rows, *sides).value

    def _is_stationary(self, point: Array, duals: Array) -> bool:
        """HiGHS's QP method keeps to looser tolerances than it is given, and now and then to none."""
        values = np.append(point, self._rows @ point)
        slack = np.where(duals > 0, values - self.lower, self.upper - values)
        residual = self.cost + self._hessian @ point - duals[self.n :] @ self._rows - duals[: self.n]
        errors = residual, np.minimum(np.abs(duals), slack), Box(self.lower, self.upper).excess(values)
        return bool((np.abs(np.concatenate(errors)) <= TOLERANCE).all())

    def any_point(self, bounds: Box, sides: Box) -> Optimum | None:
        cost = self.cost
        self.set_cost(np.zeros(len(cost)))
        try:
            return self.minimise(bounds, sides)
        finally:
            self.set_cost(cost)


class Elastic:
    """The least total by which the sides of the rows from `first_soft` on must move to leave a point."""

    def __init__(self, rows: Any, first_soft: int, clock: Clock, integer: Mask | None = None) -> None:
        height, self._width = rows.shape
        moves = sparse.eye_array(height, format="csc")[:, first_soft:]
        count = 2 * moves.shape[1]
        self._move_bounds = Box(np.zeros(count), np.full(count, np.inf))
        cost = np.append(np.zeros(self._width), np.ones(count))
        integer = None if integer is None else np.append(integer, np.zeros(count, bool))
        self._program = Program(cost, sparse.hstack([sparse.csc_array(rows), moves, -moves]), clock, integer)

    def nearest(self, bounds: Box, sides: Box) -> tuple[Array, float]:
        """A point that breaks those rows least, and by how much. The total is never 0: it stands for "no answer"."""
        optimum = self._program.minimise(bounds.joined(self._move_bounds), sides)
        if optimum is None:
            raise LpFailure
        return optimum.point[: self._width], max(TOLERANCE, float(optimum.point[self._width :].sum()))
