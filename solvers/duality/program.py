"""A linear program in rationals that is written column by column and row by row."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, Vector, in_doubles, to_floats, vector, zeros
from blpbench.exact.proofs import Answer, accept
from blpbench.exact.simplex import ExactLP
from blpbench.lp import Clock
from blpbench.lp.scaling import column_scales
from blpbench.problem import Array, Mask

# A coefficient for each column.
Terms = dict[int, fmpq]


@dataclass
class Draft:
    """A bound is a rational, or ABOVE_ALL or BELOW_ALL."""

    columns: list[tuple[Any, Any, bool]] = field(default_factory=list)
    rows: list[tuple[Terms, Any, Any]] = field(default_factory=list)

    def column(self, lower: Any = BELOW_ALL, upper: Any = ABOVE_ALL, integer: bool = False) -> int:
        self.columns.append((lower, upper, integer))
        return len(self.columns) - 1

    def row(self, terms: Terms, lower: Any = BELOW_ALL, upper: Any = ABOVE_ALL) -> None:
        self.rows.append(({column: value for column, value in terms.items() if value}, lower, upper))

    def minimising(self, cost: Terms) -> "Program":
        row = np.repeat(np.arange(len(self.rows)), [len(terms) for terms, _, _ in self.rows])
        column = np.array([column for terms, _, _ in self.rows for column in terms], np.intp)
        entries = vector(value for terms, _, _ in self.rows for value in terms.values())
        lower = vector([*(column[0] for column in self.columns), *(row[1] for row in self.rows)])
        upper = vector([*(column[1] for column in self.columns), *(row[2] for row in self.rows)])
        costs = zeros(len(self.columns))
        costs[list(cost)] = list(cost.values())
        matrix = Matrix.from_entries(row, column, entries, (len(self.rows), len(self.columns)))
        return Program(matrix, Box(lower, upper), costs, np.array([column[2] for column in self.columns], bool))


@dataclass(frozen=True, eq=False)
class Program:
    matrix: Matrix
    box: Box
    cost: Vector
    integer: Mask

    @cached_property
    def units(self) -> Array:
        return column_scales(self.matrix.rough, *in_doubles(self.box), to_floats(self.cost)[None], self.integer)

    def solve_lp(self, clock: Clock, whole: Iterable[int] | None = None) -> Answer:
        """Exactly, with the integer columns at these values, or else relaxed."""
        box = self.box
        if whole is not None:
            values = vector(map(fmpq, whole))
            box = box.narrowed(np.flatnonzero(self.integer), values, values)
        return accept(self.matrix, box, self.cost, ExactLP(self.matrix, self.units, clock).minimise(box, self.cost))
