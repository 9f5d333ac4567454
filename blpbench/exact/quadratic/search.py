"""The global minimum of a quadratic objective, convex or not.

Where the objective bends down along a line, its least value on the line lies at an end. So the minimum is on one of
the faces that stop the line, and these are searched in turn until the objective is convex on each.
"""

import numpy as np
from flint import fmpq_mat
from scipy.sparse.csgraph import connected_components

from blpbench.box import Box
from blpbench.convexity import negative_curvature
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ZERO, TooCostly, Vector, rationals, vector, zeros
from blpbench.exact.proofs import Answer, accept
from blpbench.exact.quadratic.blocks import by_blocks, find_blocks
from blpbench.exact.quadratic.convex import ConvexQP, pinned, stops
from blpbench.exact.quadratic.objective import Objective, accept_stationary
from blpbench.exact.simplex import ExactLP
from blpbench.problem import Array, Indices, Mask

# For one block on which the objective is not convex.
MOST_FACES, MOST_COLUMNS = 1000, 300
# With fewer items than this, one convex program is quicker than several.
_BLOCK_ITEMS = 200
_NOT_CONVEX = "an objective that is not convex"


class Unfinished(TooCostly):
    """`best` is a feasible point that may not be the minimum."""

    def __init__(self, cause: str, best: Vector) -> None:
        super().__init__(cause)
        self.best = best


class ExactQP:
    """`units` are the columns' natural sizes, for HiGHS. A solve raises TooCostly at a limit on size or time."""

    def __init__(self, lp: ExactLP, hessian: Matrix, units: Array | None = None, convex: bool = False) -> None:
        """`convex` spares the test of that, for a caller who knows it of all the columns that its boxes leave free."""
        self.lp, self.hessian, self._is_convex = lp, hessian, convex
        self._units = np.ones(lp.width) if units is None else units
        self._convex: ConvexQP | None = None
        self._convex_in: dict[bytes, bool] = {}

    def minimise(self, box: Box, cost: Vector) -> Answer:
        """`accept_stationary` checks the answer. Each face of a search that is not convex is checked on the way."""
        objective = Objective(cost, self.hessian)
        if box.is_crossed:
            return self.lp.minimise(box, cost)
        is_convex = self.is_convex_in(self._free(box))
        least = _BLOCK_ITEMS if is_convex else 1
        if len(box.lower) <= least or len(blocks := find_blocks(self.lp.matrix, self.hessian, box, least)) == 1:
            return self._minimise_whole(box, objective)
        limits = []

        def solve(columns: Indices, rows: Matrix, part: Objective, left: Box) -> Answer:
            units = self._units[columns]
            try:
                block = ExactQP(ExactLP(rows, units, self.lp.clock), part.hessian, units, is_convex)
                return block._minimise_whole(left, part)
            except Unfinished as limit:
                limits.append(limit)
                return Answer(limit.best)

        answer = by_blocks(self.lp.matrix, objective, box, blocks, solve)
        if limits and answer.values is not None and answer.ray is None:
            limits[0].best = answer.values
            raise limits[0]
        return answer

    def _free(self, box: Box) -> Mask:
        free: Mask = box.lower[: self.lp.width] != box.upper[: self.lp.width]
        return free

    def _minimise_whole(self, box: Box, objective: Objective) -> Answer:
        if self.is_convex_in(self._free(box)):
            return self._minimise_convex(box, objective)
        some = self._linear(box, zeros(self.lp.width))
        return some if some.values is None else self._search_faces(box, objective, some.values)

    def _linear(self, box: Box, cost: Vector) -> Answer:
        return accept(self.lp.matrix, box, cost, self.lp.minimise(box, cost))

    def _minimise_convex(self, box: Box, objective: Objective) -> Answer:
        free, lp = self._free(box), self.lp
        if not (free[self.hessian.row] & free[self.hessian.column]).any():
            answer = lp.minimise(
                box, gradient := objective.gradient(np.where(free, zeros(lp.width), box.lower[: lp.width]))
            )
            if answer.values is not None and answer.multipliers is not None:
                # The fixed columns take what the free ones add to their gradient.
                answer.multipliers[: lp.width] += objective.gradient(answer.values) - gradient
            return answer
        if self._convex is None or self._convex.objective.cost.tolist() != objective.cost.tolist():
            self._convex = ConvexQP(lp, objective, self._units)
        return self._convex.minimise(box)

    def _search_faces(self, box: Box, objective: Objective, best: Vector) -> Answer:
        waiting, seen = [np.zeros(len(box.lower), np.int8)], set()
        while waiting:
            pins = waiting.pop()
            if pins.tobytes() in seen:
                continue
            seen.add(pins.tobytes())
            face = pinned(box, pins)
            if len(seen) > MOST_FACES:
                raise Unfinished(f"{_NOT_CONVEX} has more than {MOST_FACES:,} faces to search", best)
            step = self._linear(face, objective.gradient(best))
            if step.values is None:
                continue
            best = min(best, step.values, key=objective.value)
            if self._free(face).sum() > MOST_COLUMNS:
                raise Unfinished(f"{_NOT_CONVEX} has more than {MOST_COLUMNS:,} free variables", best)
            if (line := self._bent_line(face)) is None:
                answer = accept_stationary(self.lp.matrix, face, objective, self._minimise_convex(face, objective))
                assert answer.values is not None
                if answer.ray is not None:
                    return answer
                best = min(best, answer.values, key=objective.value)
                continue
            for direction in (line, -line):
                if not (ends := stops(face, direction)):
                    return Answer(step.values, ray=direction)
                for at, _ in ends:
                    waiting.append(pins.copy())
                    waiting[-1][at] = -1 if direction[at] > ZERO else 1
        return Answer(best, self.lp.minimise(box, objective.gradient(best)).multipliers)

    def is_convex_in(self, free: Mask) -> bool:
        if self._is_convex or not (free[self.hessian.row] & free[self.hessian.column]).any():
            return True
        if free.tobytes() not in self._convex_in:
            part = self.hessian.part(free, free)
            _, labels = connected_components(part.rough, directed=False)
            joined = np.unique(labels[part.row[part.row != part.column]])
            blocks = (_dense(part.part(labels == label, labels == label)).tolist() for label in joined)
            on_diagonal = part.entries()[part.row == part.column]
            self._convex_in[free.tobytes()] = (on_diagonal > ZERO).all() and not any(map(negative_curvature, blocks))
        return self._convex_in[free.tobytes()]

    def _bent_line(self, face: Box) -> Vector | None:
        """A direction that moves no fixed item, and along which the objective bends down."""
        free, matrix = self._free(face), self.lp.matrix
        if self.is_convex_in(free):
            return None
        held = matrix.part((face.lower == face.upper)[self.lp.width :], free)
        if (line := bent_direction(self.hessian.part(free, free), held)) is None:
            return None
        direction = zeros(self.lp.width)
        direction[free] = line
        return matrix.items(direction)


def bent_direction(hessian: Matrix, held: Matrix) -> Vector | None:
    """One that moves none of the rows `held`, and along which the objective bends down."""
    spanning, count = _dense(held).numer_denom()[0].nullspace()
    if not count:
        return None
    axes = fmpq_mat([line[:count] for line in spanning.tolist()])
    weights = negative_curvature((axes.transpose() * _dense(hessian) * axes).tolist())
    return None if weights is None else vector((axes * fmpq_mat(count, 1, rationals(weights).tolist())).entries())


def _dense(matrix: Matrix) -> fmpq_mat:
    places = np.full(matrix.shape, ZERO, object)
    places[matrix.row, matrix.column] = matrix.entries()
    return fmpq_mat(*matrix.shape, places.ravel().tolist())
