"""The problem's rows and costs in units that bring their numbers near 1, so that one tolerance fits them all."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.lp.scaling import column_scales, rescaled, row_sizes, stacked
from blpbench.problem import Array, Indices, Level, Mask, Problem

_DENSE_BELOW = 40_000


@dataclass(frozen=True)
class Rows:
    """sides.lower <= on_x @ x + on_y @ y <= sides.upper."""

    on_x: Array | sparse.csr_array
    on_y: Array | sparse.csr_array
    sides: Box

    def __len__(self) -> int:
        return len(self.sides.lower)

    def left_for_y(self, x: Array) -> Box:
        return self.sides.seen_from(self.on_x @ x)

    def excess(self, x: Array, y: Array) -> Array:
        return self.left_for_y(x).excess(self.on_y @ y)

    def holding(self, columns: Indices) -> "Rows":
        """The rows that hold some of these y, and no others."""
        on_y = self.on_y[:, columns]
        chosen = np.flatnonzero(abs(on_y).sum(axis=1))
        return Rows(_quick(self.on_x[chosen]), _quick(on_y[chosen]), self.sides.part(chosen))


class Costs:
    """An objective on some of y, to be minimised: (fixed + prices @ x) @ y + y @ hessian @ y / 2."""

    def __init__(self, level: Level, scaled: "Scaled", columns: Indices, turn: float = 1.0) -> None:
        factor, own = -level.sign * turn, scaled.nx + columns
        fixed, self.prices, self.hessian = factor * (level.cost * scaled.units)[own], None, None
        if level.products is not None:
            units = sparse.diags_array(scaled.units)
            slopes = factor * sparse.csr_array(units @ (level.products + level.products.T) @ units)[own]
            prices, hessian = slopes[:, : scaled.nx], slopes[:, own]
            size = _size(np.abs(np.concatenate([fixed, prices.data, hessian.data])) if hessian.nnz else np.ones(1))
            self.prices = _quick(prices / size) if prices.nnz else None
            self.hessian = _quick(hessian / size) if hessian.nnz else None
            fixed = fixed / size
        self.fixed: Array = fixed if self.prices is not None or self.hessian is not None else fixed / _size(abs(fixed))

    def at(self, x: Array) -> Array:
        """Scaled by its terms and not by their sums, so that what is left when they cancel passes for 0."""
        if self.prices is None:
            return self.fixed
        cost: Array = self.fixed + self.prices @ x
        return cost if self.hessian is not None else cost / _size(np.abs(self.fixed) + abs(self.prices) @ np.abs(x))

    @cached_property
    def least_curvature(self) -> float:
        """Relative to the greatest. NaN where it would cost too much to find."""
        if self.hessian is None:
            return 0.0
        if isinstance(self.hessian, np.ndarray):
            curvatures = np.linalg.eigvalsh(self.hessian)
            return float(curvatures[0] / np.abs(curvatures).max())
        sums = abs(self.hessian).sum(axis=1)
        least = float((2 * self.hessian.diagonal() - sums).min() / sums.max())  # Gershgorin's bound
        return least if least >= 0 else math.nan


def _size(terms: Array) -> float:
    """The smallest becomes 1 unless that takes the largest past 1e4, so that none passes for 0."""
    sizes = terms[terms != 0]
    return float(np.exp2(np.round(np.log2(max(sizes.min(), sizes.max() / 1e4))))) if len(sizes) else 1.0


def _quick(matrix: Any) -> Any:
    """A sparse product costs more than a small LP's pivot."""
    return matrix.toarray() if sparse.issparse(matrix) and np.prod(matrix.shape) < _DENSE_BELOW else matrix


class Scaled:
    """A variable is its value divided by its unit. No objective has a say in the units."""

    def __init__(self, problem: Problem) -> None:
        leader, follower = problem.leader, problem.follower
        self.nx, self.has_integer_x = problem.nx, bool(leader.integer.any())
        self.integer: Mask = np.append(leader.integer, follower.integer)
        rows = stacked(leader.rows, follower.rows)
        bounds, sides = Box.of((leader, follower), ()), Box.of((), (leader, follower))
        self.units: Array = column_scales(rows, *bounds.joined(sides), integer=self.integer)
        self.bounds = self.whole(bounds.in_units(self.units))

        # Where y's entries are small beside x's, a small breach of the row moves y far.
        on_y = rows[:, self.nx :]
        holds_y = np.diff(on_y.indptr) > 0
        sizes = np.where(holds_y, row_sizes(on_y, self.units[self.nx :]), row_sizes(rows, self.units))
        self.matrix, self.sides = rescaled(rows, self.units, sizes), sides.in_units(sizes)
        leaders = np.arange(len(sizes)) < len(leader.row_lower)
        self.on_x_alone = self._rows(~holds_y)
        self.coupling = self._rows(holds_y & leaders)
        self.followers = self._rows(holds_y & ~leaders)

    def whole(self, bounds: Box) -> Box:
        """Bounds on the first variables, rounded inwards for those that are integer."""
        integer = self.integer[: len(bounds.lower)]
        lower = np.where(integer, np.ceil(bounds.lower - 1e-7), bounds.lower)
        return Box(lower, np.where(integer, np.floor(bounds.upper + 1e-7), bounds.upper))

    def _rows(self, chosen: Mask) -> Rows:
        matrix = _quick(self.matrix[np.flatnonzero(chosen)])
        return Rows(matrix[:, : self.nx], matrix[:, self.nx :], self.sides.part(chosen))
