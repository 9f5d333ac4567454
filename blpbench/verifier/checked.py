"""The verifier's LPs. In rationals, the shared search proposes each answer, and its proof is checked here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.errors import BlpbenchError
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import TooCostly, Vector, rationals, zeros
from blpbench.exact.proofs import Answer, FalseProof, accept, is_only_optimum
from blpbench.exact.quadratic import ExactQP, Objective, Unfinished, accept_stationary
from blpbench.exact.quadratic.convex import rough_minimum
from blpbench.exact.simplex import ExactLP
from blpbench.lp import Clock, Outcome, ScaledModel
from blpbench.problem import Array

_LP_TOLERANCE = 1e-9


class VerifierError(BlpbenchError):
    """An LP of the verifier could not be solved, so no verdict is given."""


# All that can stop the exact work on a point.
LIMITS = (TooCostly, VerifierError, FalseProof)


@dataclass(frozen=True, eq=False)
class Found(Answer):
    """An answer that has a point. Without multipliers, the objective has no limit."""

    values: Vector

    @staticmethod
    def of(answer: Answer) -> "Found | None":
        return None if answer.values is None else Found(answer.values, answer.multipliers, answer.ray)


class CheckedLP:
    def __init__(self, matrix: Matrix, units: Array, clock: Clock) -> None:
        self.matrix, self.units, self._clock = matrix, units, clock
        self._search = ExactLP(matrix, units, clock)
        self._quadratic: dict[tuple[Matrix, bool], ExactQP] = {}
        self._two_way: CheckedLP | None = None

    def activities(self, z: Vector) -> Vector:
        return self.matrix.items(z)

    def minimise(self, box: Box, cost: Vector) -> Found | None:
        """None if no point is feasible."""
        return Found.of(accept(self.matrix, box, cost, self._search.minimise(box, cost)))

    def minimise_by_blocks(self, box: Box, objective: Objective, convex: bool = False) -> Found | None:
        """The objective may be quadratic. Raises `Unfinished` with a feasible point, if it is far from convex."""
        if (key := (objective.hessian, convex)) not in self._quadratic:
            self._quadratic[key] = ExactQP(self._search, objective.hessian, self.units, convex)
        try:
            answer = self._quadratic[key].minimise(box, objective.cost)
        except Unfinished as limit:
            accept(self.matrix, box, zeros(len(self.units)), Answer(limit.best, zeros(len(box.lower))))
            raise
        return Found.of(accept_stationary(self.matrix, box, objective, answer))

    def is_only(self, box: Box, optimum: Found) -> bool:
        return is_only_optimum(self.matrix, box, optimum)

    def nearest(self, box: Box, x: Vector, sizes: Array, by_blocks: bool = False) -> Vector | None:
        """The point of the box whose first columns are nearest to x, by the sum of the relative moves."""
        count = len(x)
        if self._two_way is None:  # a second copy of them in front, so that a move down can have its own cost
            columns = self.matrix.transposed
            matrix = Matrix.stacked([columns.part(slice(count), slice(None)), columns]).transposed
            self._two_way = CheckedLP(matrix, np.append(self.units[:count], self.units), self._clock)
        both = Box(np.append(box.lower[:count] - x, box.lower), np.append(zeros(count), box.upper))
        both.lower[count : 2 * count] = x
        weights = rationals(2.0 ** -np.round(np.log2(sizes[:count])))
        cost = np.concatenate([-weights, weights, zeros(len(self.units) - count)])
        lp = self._two_way
        found = lp.minimise_by_blocks(both, Objective.linear(cost)) if by_blocks else lp.minimise(both, cost)
        if found is None:
            return None
        values: Vector = found.values[count:].copy()
        values[:count] += found.values[:count]
        return values


class FloatLP:
    """The same questions, answered in floating point."""

    def __init__(self, matrix: sparse.csr_array, units: Array) -> None:
        self.matrix, self._units = matrix, units

    @cached_property
    def _scaled(self) -> ScaledModel:
        return ScaledModel(self.matrix, self._units)

    def activities(self, z: Array) -> Array:
        return np.append(z, self.matrix @ z)

    def minimise(self, box: Box, cost: Array) -> Found | None:
        scaled = self._scaled
        # Rounding in x can empty a region that should hold one point.
        for tolerance in () if box.is_crossed else (_LP_TOLERANCE, 100 * _LP_TOLERANCE):
            scaled.model.configure({"primal_feasibility_tolerance": tolerance})
            outcome = scaled.minimise(box.lower, box.upper, cost)
            if outcome is Outcome.OPTIMAL:
                duals = np.where(np.abs(scaled.model.duals()) > _LP_TOLERANCE, scaled.duals(), 0.0)
                duals[np.isinf(np.where(duals > 0, box.lower, box.upper))] = 0.0
                return Found(scaled.values(), duals)
            if outcome is Outcome.UNBOUNDED:
                anywhere = self.minimise(box, np.zeros(len(cost)))
                return anywhere and Found(anywhere.values)
        if box.is_crossed or outcome is Outcome.INFEASIBLE:
            return None
        raise VerifierError(f"the verifier could not solve an LP: {outcome.value}")

    def minimise_by_blocks(self, box: Box, objective: Objective, convex: bool = False) -> Found | None:
        hessian, fixed = objective.hessian, (box.lower == box.upper)[: len(self._units)]
        gradient = objective.cost + hessian.rough @ np.where(fixed, box.lower[: len(fixed)], 0.0)
        if (fixed[hessian.row] | fixed[hessian.column]).all():
            return self.minimise(box, gradient)
        if (some := self.minimise(box, 0.0 * gradient)) is None:
            return None
        outcome, answer = rough_minimum(self.matrix, hessian.rough, self._units, box, objective.cost)
        if outcome not in (Outcome.OPTIMAL, Outcome.UNBOUNDED):
            raise Unfinished("a quadratic objective could not be minimised in floating point", some.values)
        return Found.of(answer) or Found(some.values)

    def is_only(self, box: Box, optimum: Found) -> bool:
        """No basic item has a multiplier. Are all the others held?"""
        assert optimum.multipliers is not None
        width = self.matrix.shape[1]
        held = optimum.multipliers != 0
        held[:width] |= box.lower[:width] == box.upper[:width]
        return bool(held.sum() == width)
