"""An objective of degree two, and the check of a point that no step improves. It multiplies and compares."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ZERO, Vector, dot, rationals
from blpbench.exact.proofs import Answer, accept, require
from blpbench.exact.written import vector_of
from blpbench.problem import Level


@lru_cache(8)
def _flat(width: int) -> Matrix:
    return Matrix.from_entries(np.zeros(0, np.intp), np.zeros(0, np.intp), rationals([]), (width, width))


def hessian_of(level: Level, factor: int = 1) -> Matrix:
    """Of the level's objective times `factor`, with the numbers as written."""
    width = len(level.cost)
    if level.products is None:
        return _flat(width)
    row, column = (indices.astype(np.intp) for indices in level.products.tocoo().coords)
    apart = row != column
    entries = vector_of(level, "products") * factor
    entries[~apart] *= 2
    places = np.append(row, column[apart]), np.append(column, row[apart])
    return Matrix.from_entries(*places, np.append(entries, entries[apart]), (width, width))


class Objective(NamedTuple):
    """Its methods take z, or all items."""

    cost: Vector
    hessian: Matrix

    @staticmethod
    def linear(cost: Vector) -> Objective:
        return Objective(cost, _flat(len(cost)))

    def gradient(self, point: Vector) -> Vector:
        return self.cost + self.hessian.times(point[: len(self.cost)]) if len(self.hessian.row) else self.cost

    def value(self, point: Vector) -> Any:
        return dot(self.cost + self.gradient(point), point[: len(self.cost)]) / 2

    def slope(self, point: Vector, direction: Vector) -> Any:
        return dot(self.gradient(point), direction[: len(self.cost)])

    def curvature(self, direction: Vector) -> Any:
        step = direction[: len(self.cost)]
        return dot(self.hessian.times(step), step)

    def falls_for_ever(self, point: Vector, direction: Vector) -> bool:
        return bool((self.curvature(direction), self.slope(point, direction)) < (ZERO, ZERO))


def accept_stationary(matrix: Matrix, box: Box, objective: Objective, answer: Answer) -> Answer:
    """As `proofs.accept`. An optimum is proven only if the objective is convex on the box."""
    values, ray = answer.values, answer.ray
    if values is None or len(values) != len(box.lower):
        return accept(matrix, box, objective.cost, answer)
    if ray is None:
        return accept(matrix, box, objective.gradient(values), answer)
    accept(matrix, box, -ray[: matrix.shape[1]], answer)
    require(objective.falls_for_ever(values, ray), "the cost does not fall along its ray")
    return answer
