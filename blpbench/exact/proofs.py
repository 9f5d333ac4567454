"""What accepts or refuses the answer to an LP. It multiplies and compares, and imports no search.

An LP minimises cost·z. Its *items* are z and then the rows' values, and a `Box` bounds them all.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, nmod_mat

from blpbench.box import Box
from blpbench.errors import BlpbenchError
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ZERO, Infinity, Vector, dot, zeros

_PRIME = 2**31 - 1
_LARGEST_RANK_TEST = 4_000_000


class FalseProof(BlpbenchError):
    """The search handed back an answer that its proof does not bear out."""


@dataclass(frozen=True, eq=False)
class Answer:
    """Optimal: `values` and `multipliers`. Infeasible: `multipliers` alone. Unbounded: `values` and a `ray`.

    Each spans all items. The multipliers add the items up to the cost; or to nothing, if the LP is infeasible.
    A positive one leans on the lower bound, and a negative one on the upper.
    """

    values: Vector | None = None
    multipliers: Vector | None = None
    ray: Vector | None = None

    @property
    def is_optimal(self) -> bool:
        return self.values is not None and self.ray is None


def accept(matrix: Matrix, box: Box, cost: Vector, answer: Answer) -> Answer:
    """The same answer. Raises FalseProof unless it is true."""
    width, values, multipliers, ray = len(cost), answer.values, answer.multipliers, answer.ray
    for part in (values, multipliers, ray):
        require(part is None or (len(part) == len(box.lower) and set(map(type, part)) <= {fmpq}), "it is malformed")
    require((multipliers is None) != (ray is None), "it needs either multipliers or a ray")
    if values is not None:
        require(box.holds(values) and _same(matrix.items(values[:width]), values), "its point is not feasible")
    if ray is not None:
        require(values is not None and _same(matrix.items(ray[:width]), ray), "its ray is malformed")
        require(dot(cost, ray[:width]) < ZERO, "the cost does not fall along its ray")
        is_open = (box.upper[ray > ZERO] == ABOVE_ALL).all() and (box.lower[ray < ZERO] == BELOW_ALL).all()
        require(bool(is_open), "its ray runs into a bound")
    elif multipliers is not None:
        target = zeros(width) if values is None else cost
        require(_same(completed(matrix, target, multipliers[width:]), multipliers), "its multipliers do not add up")
        if values is None:
            require(box.is_crossed or least(multipliers, box) > ZERO, "its multipliers leave room for a point")
        else:
            leaned_on = np.where(multipliers > ZERO, box.lower, box.upper)
            require(_same(*(v[multipliers.astype(bool)] for v in (leaned_on, values))), "a better point may exist")
    return answer


def completed(matrix: Matrix, cost: Vector, row_multipliers: Vector) -> Vector:
    """Multipliers of all items that add up to the cost: the columns take what the rows leave."""
    return np.concatenate([cost - matrix.transposed.times(row_multipliers), row_multipliers])


def least(multipliers: Vector, box: Box) -> Any:
    """The least that the box allows this weighted sum of the items to be. It may be BELOW_ALL."""
    total = ZERO
    for item in multipliers.astype(bool).nonzero()[0].tolist():
        weight = multipliers[item]
        bound = box.lower[item] if weight > ZERO else box.upper[item]
        if isinstance(bound, Infinity):
            return BELOW_ALL
        if bound:
            total += weight * bound
    return total


def is_only_optimum(matrix: Matrix, box: Box, accepted: Answer) -> bool:
    """Every optimum has the same value at each item that is fixed or has a multiplier. Do those fix the rest?

    False may also mean that the test would cost too much.
    """
    if accepted.values is None or accepted.multipliers is None:
        return False
    held, width = accepted.multipliers.astype(bool) | (box.lower == box.upper), matrix.shape[1]
    rest = matrix.part(held[width:], ~held[:width])
    while rest.shape[0] * rest.shape[1] > _LARGEST_RANK_TEST // 100:
        # A row with one unknown fixes it.
        alone = np.bincount(rest.row, minlength=rest.shape[0]) == 1
        fixed = rest.column[alone[rest.row] & rest.whole.astype(bool)]
        if not len(fixed):
            break
        rest = rest.part(~alone, np.bincount(fixed, minlength=rest.shape[1]) == 0)
    height, unknowns = rest.shape
    if height < unknowns or height * unknowns > _LARGEST_RANK_TEST:
        return False
    # The rank modulo a prime is never above the true one.
    return not unknowns or bool(nmod_mat(rest.dense, _PRIME).rank() == unknowns)


def _same(left: Vector, right: Vector) -> bool:
    return bool(left.tolist() == right.tolist())


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise FalseProof(f"the exact search gave an answer that fails its check: {complaint}")
