"""A polyhedron in y, and LPs over it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from blpbench.errors import BlpbenchError
from blpbench.problem import Array

LP_TOLERANCE = 1e-9
_OPTIMAL, _INFEASIBLE, _UNBOUNDED = 0, 2, 3
_DENSE_BELOW = 20_000


class VerifierError(BlpbenchError):
    """An LP of the verifier could not be solved, so no verdict is given."""


@dataclass(frozen=True)
class Optimum:
    point: Array
    row_duals: Array
    reduced_costs: Array


class Unbounded(Exception):
    pass


@dataclass(frozen=True)
class Region:
    """row_lower <= rows @ y <= row_upper, within bounds. `allowance` is what each row may be broken by."""

    rows: sparse.csr_array
    row_lower: Array
    row_upper: Array
    allowance: Array
    lower: Array
    upper: Array

    def minimise(self, cost: Array) -> Optimum | None:
        """None if the region is empty. Raises `Unbounded`."""
        matrix, side, origin, direction = self._inequalities()
        answer = _solve(cost, matrix, side, self.lower, self.upper)
        if answer.status == _INFEASIBLE:
            return None
        if answer.status == _UNBOUNDED:
            raise Unbounded
        duals = np.bincount(origin, direction * answer.ineqlin.marginals, len(self.row_lower)).astype(float)
        return Optimum(answer.x, duals, answer.lower.marginals + answer.upper.marginals)

    def widened(self) -> Region | None:
        """Move the rows by the least share of their allowance that leaves a point, if one is enough."""
        matrix, side, origin, _ = self._inequalities()
        unit = self.allowance.max(initial=LP_TOLERANCE)
        elastic = sparse.hstack([sparse.csr_array(matrix), -self.allowance[origin, None] / unit])
        cost = np.append(np.zeros(len(self.lower)), 1.0)
        answer = _solve(cost, elastic, side, np.append(self.lower, 0), np.append(self.upper, unit))
        if answer.status != _OPTIMAL:
            return None
        # Only the rows that this point breaks move, so F gains as little as possible.
        activity = self.rows @ answer.x[:-1]
        lower = np.minimum(self.row_lower, activity - LP_TOLERANCE)
        return replace(self, row_lower=lower, row_upper=np.maximum(self.row_upper, activity + LP_TOLERANCE))

    def optimal_face(self, optimum: Optimum) -> Region:
        """All optimal points, by complementary slackness. A cut on the objective would leak into F."""
        activity = self.rows @ optimum.point
        pinned_row = np.abs(optimum.row_duals) > LP_TOLERANCE
        pinned = np.abs(optimum.reduced_costs) > LP_TOLERANCE
        return replace(
            self,
            row_lower=np.where(pinned_row, activity, np.minimum(self.row_lower, activity)),
            row_upper=np.where(pinned_row, activity, np.maximum(self.row_upper, activity)),
            allowance=np.zeros(len(activity)),
            lower=np.where(pinned, optimum.point, self.lower),
            upper=np.where(pinned, optimum.point, self.upper),
        )

    def with_rows_of(self, other: Region) -> Region:
        if not len(other.row_lower):
            return self
        return replace(
            self,
            rows=sparse.vstack([self.rows, other.rows], format="csr"),
            row_lower=np.append(self.row_lower, other.row_lower),
            row_upper=np.append(self.row_upper, other.row_upper),
            allowance=np.append(self.allowance, other.allowance),
        )

    def _inequalities(self) -> tuple[Any, Array, Any, Array]:
        above = np.flatnonzero(np.isfinite(self.row_upper))
        below = np.flatnonzero(np.isfinite(self.row_lower))
        origin = np.append(above, below)
        direction = np.append(np.ones(len(above)), -np.ones(len(below)))
        if np.prod(self.rows.shape) < _DENSE_BELOW:  # linprog's sparse input checks cost a millisecond
            matrix = direction[:, None] * self.rows.toarray()[origin]
        else:
            matrix = sparse.diags_array(direction) @ self.rows[origin]
        return matrix, np.append(self.row_upper[above], -self.row_lower[below]), origin, direction


def _solve(cost: Array, matrix: Any, side: Array, lower: Array, upper: Array) -> Any:
    tolerances = {"primal_feasibility_tolerance": LP_TOLERANCE, "dual_feasibility_tolerance": LP_TOLERANCE}
    for method, presolve in (("highs-ds", False), ("highs-ds", True), ("highs-ipm", False)):
        options = tolerances | {"presolve": presolve}
        answer = linprog(cost, matrix, side, bounds=np.c_[lower, upper], method=method, options=options)
        if answer.status in (_OPTIMAL, _INFEASIBLE, _UNBOUNDED):
            return answer
    raise VerifierError(f"the verifier could not solve the follower's LP: {answer.message}")
