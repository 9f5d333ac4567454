"""What accepts or refuses the answer to an integer program. It multiplies, compares and rounds, and imports no search.

The objective is one of the rows. A proof shows that no point of the box makes it less than the answer does.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ONE, ZERO, Infinity, Vector, vector, zeros
from blpbench.exact.proofs import completed, least, require
from blpbench.problem import Indices, Mask


class Sum(NamedTuple):
    """Weights of some rows, as doubles or rationals. A positive one leans on the row's lower side."""

    rows: Indices
    weights: Vector
    # Whether it narrows the continuous columns too. Done often, that would make the numbers long.
    narrows_all: bool = False


@dataclass
class Proof:
    """Each sum narrows the box. Either one empties it, or the halves `column` <= `floor` and above are empty."""

    sums: list[Sum] = field(default_factory=list)
    column: int = 0
    floor: int = 0
    halves: tuple[Proof, ...] = ()


class IntegerProgram:
    """At its points, each item is a multiple of its `step`, unless that is 0."""

    def __init__(self, matrix: Matrix, integer: Mask) -> None:
        self.matrix, self.integer, self.width = matrix, integer, len(integer)
        self.steps = np.append(vector(ONE if whole else ZERO for whole in integer), matrix.steps())
        self.steps[self.width + matrix.row[~integer[matrix.column]]] = ZERO
        self._rows: dict[int, tuple[Indices, Vector]] = {}

    def rounded(self, box: Box) -> Box:
        """The same points, with each side on its item's steps."""
        box = Box(box.lower.copy(), box.upper.copy())
        for item in self.steps.astype(bool).nonzero()[0].tolist():
            step, lower, upper = self.steps[item], box.lower[item], box.upper[item]
            box.lower[item] = lower if isinstance(lower, Infinity) else step * (lower / step).ceil()
            box.upper[item] = upper if isinstance(upper, Infinity) else step * (upper / step).floor()
        return box

    def holds(self, box: Box, z: Vector) -> bool:
        return all(value.q == 1 for value in z[self.integer]) and box.holds(self.matrix.items(z))

    def accept(self, box: Box, objective: int, z: Vector | None, proof: Proof | None) -> None:
        """Raises FalseProof unless z is a least point, or None for an empty box. With no proof, any point will do."""
        item, left = self.width + objective, self.rounded(box)
        if z is not None:
            require(len(z) == self.width and set(map(type, z)) <= {fmpq}, "it is malformed")
            require(self.holds(box, z), "its point is not feasible")
            left.upper[item] = self.matrix.items(z)[item] - self.steps[item]
        # Without a step, a better point lies strictly below that side.
        strict = item if z is not None and not self.steps[item] else -1
        waiting = [] if proof is None else [(left, proof)]
        while waiting:
            part, proof = waiting.pop()
            if part.is_crossed or any(self.empties(part, one, strict) for one in proof.sums):
                continue
            require(len(proof.halves) == 2, "a better point may exist")
            column, floor = int(proof.column), fmpq(int(proof.floor))
            require(0 <= column < self.width and self.integer[column], "it splits a continuous variable")
            waiting.append((part.narrowed([column], [BELOW_ALL], [floor]), proof.halves[0]))
            waiting.append((part.narrowed([column], [floor + 1], [ABOVE_ALL]), proof.halves[1]))

    def empties(self, box: Box, one: Sum, strict: int = -1) -> bool:
        """Narrows the box in place. No point of it may reach the upper side of the item `strict`."""
        items, multipliers = self._terms(one)
        slack = self._narrow(box, items, multipliers, self.integer | one.narrows_all)
        return bool(slack < ZERO or (slack == ZERO and (multipliers[items == strict] < ZERO).any()))

    def _terms(self, one: Sum) -> tuple[Indices, Vector]:
        """Items, and multipliers with which they add up to 0 at every point."""
        weights = vector(w if type(w) is fmpq else fmpq(*w.as_integer_ratio()) for w in one.weights.tolist())
        if len(weights) == 1 and weights[0]:
            items, entries = self._row(range(self.matrix.shape[0])[one.rows[0]])
            return items, entries * weights[0]
        on_rows = zeros(self.matrix.shape[0])
        on_rows[one.rows] = weights
        multipliers = completed(self.matrix, zeros(self.width), on_rows)
        items = multipliers.astype(bool).nonzero()[0]
        return items, multipliers[items]

    def _row(self, row: int) -> tuple[Indices, Vector]:
        if row not in self._rows:
            part = self.matrix.part([row], slice(None))
            self._rows[row] = np.append(part.column, self.width + row), vector([*-part.entries(), ONE])
        return self._rows[row]

    def _narrow(self, box: Box, items: Indices, multipliers: Vector, columns: Mask) -> Any:
        """Returns how far below 0 the sum can be. No one of these columns can add more than that to it."""
        slack = -least(multipliers, box.part(items))
        if isinstance(slack, Infinity) or slack < ZERO:
            return slack
        chosen = (items < self.width) & columns[np.minimum(items, self.width - 1)]
        for item, multiplier in zip(items[chosen].tolist(), multipliers[chosen].tolist(), strict=True):
            room = slack / abs(multiplier)
            room = room.floor() if self.integer[item] else room
            if multiplier > ZERO:
                box.upper[item] = min(box.lower[item] + room, box.upper[item])
            else:
                box.lower[item] = max(box.upper[item] - room, box.lower[item])
        return slack
