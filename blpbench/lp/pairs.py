"""A linear problem, scaled and minimising, with the follower's complementarity pairs."""

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.lp.scaling import column_scales, cost_size, rescaled, row_sizes, stacked, submatrix
from blpbench.problem import Array, Indices, Mask, Problem

# In scaled units: a smaller slack is tight, and a smaller multiplier is zero.
ZERO = 1e-9
# A column, and the least and the most that it may be.
IntegerBounds = tuple[tuple[int, float, float], ...]


class PairedProblem:
    """min cost·z over lower <= (z, rows @ z) <= upper. The items are x, y, the leader's rows and the follower's.

    A pair is one finite side of a follower's inequality that holds y: its slack or its multiplier must be
    zero. y is optimal when `follower_cost` = Σ multiplier · gradient, over tight pairs and equalities.
    """

    def __init__(self, problem: Problem) -> None:
        leader, follower = levels = problem.leader, problem.follower
        self.problem, self.nx, self.n = problem, problem.nx, problem.nx + problem.ny
        rows, (lower, upper) = stacked(leader.rows, follower.rows), Box.of(levels, levels)
        self.integer: Indices = np.flatnonzero(leader.integer)
        lower[self.integer] = np.ceil(lower[self.integer])
        upper[self.integer] = np.floor(upper[self.integer])
        costs = np.array([-leader.sign * leader.cost, -follower.sign * follower.cost])
        costs[1, : self.nx] = 0.0

        self.units = column_scales(rows, lower, upper, costs, np.append(leader.integer, follower.integer))
        sizes = row_sizes(rows, self.units)
        self.item_units, self.rows = np.append(self.units, sizes), rescaled(rows, self.units, sizes)
        starts = np.arange(self.n + 1)
        self.items = stacked(sparse.csr_array((np.ones(self.n), starts[:-1], starts)), self.rows)
        self.lower, self.upper = lower / self.item_units, upper / self.item_units
        costs *= self.units
        self.cost_unit, self.follower_cost_unit = cost_size(costs[0]), cost_size(costs[1])
        self.cost: Array = costs[0] / self.cost_unit
        self.follower_cost: Array = costs[1, self.nx :] / self.follower_cost_unit
        self._find_pairs(first_follower_row=self.n + leader.rows.shape[0])

    def _find_pairs(self, first_follower_row: int) -> None:
        entries_on_y = np.append(0, np.cumsum(self.items.indices >= self.nx))
        followers = np.diff(entries_on_y[self.items.indptr]) > 0
        followers[self.n : first_follower_row] = False
        self.follower_items: Indices = np.flatnonzero(followers)
        open_ = self.lower < self.upper
        if (follower := self.problem.follower).fractions:  # two sides may differ by less than doubles show
            open_[self.nx : self.n] |= follower.exact("lower") != follower.exact("upper")
            open_[first_follower_row:] |= follower.exact("row_lower") != follower.exact("row_upper")
        at_lower = np.flatnonzero(followers & open_ & np.isfinite(self.lower))
        at_upper = np.flatnonzero(followers & open_ & np.isfinite(self.upper))
        self.pair_item: Indices = np.append(at_lower, at_upper)
        self.pair_sign: Array = np.append(np.ones(len(at_lower)), -np.ones(len(at_upper)))
        self.pair_side: Array = np.append(self.lower[at_lower], self.upper[at_upper])
        self.pairs = len(self.pair_item)
        # Among the lower bounds and then the upper ones: the bound that moves when a pair is made tight.
        self._closed_by = np.append(at_lower + len(self.lower), at_upper)
        self.gradient_item: Indices = np.append(self.pair_item, np.flatnonzero(followers & ~open_))
        gradients = submatrix(self.items, self.gradient_item, self.nx)
        self.gradient_sizes = row_sizes(gradients)
        signs = np.append(self.pair_sign, np.ones(gradients.shape[0] - self.pairs))
        gradients.data *= np.repeat(signs / self.gradient_sizes, np.diff(gradients.indptr))
        # One row per pair, then one per equality, whose multiplier is free.
        self.gradients: sparse.csr_array = gradients

    def dual(self) -> tuple[Array, sparse.csc_array, Array, Array]:
        """The follower's dual as the cost, rows and bounds of a `Model`. Its feasible set does not depend on x."""
        count = self.gradients.shape[0]
        lower = np.append(np.where(np.arange(count) < self.pairs, 0.0, -np.inf), self.follower_cost)
        return np.zeros(count), self.gradients.T, lower, np.append(np.full(count, np.inf), self.follower_cost)

    def to_mask(self, pairs: int) -> Mask:
        """From a set of pairs as bits."""
        packed = np.frombuffer(pairs.to_bytes(self.pairs // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=self.pairs, bitorder="little").view(bool)

    def values(self, z: Array) -> Array:
        return np.concatenate([z, self.rows @ z])

    def slacks(self, values: Array) -> Array:
        slacks: Array = self.pair_sign * (values[self.pair_item] - self.pair_side)
        slacks[slacks < ZERO] = 0.0
        return slacks

    def slack_rows(self) -> tuple[sparse.csr_array, Array]:
        """(S, s) with slacks = S @ z - s."""
        rows = submatrix(self.items, self.pair_item)
        rows.data *= np.repeat(self.pair_sign, np.diff(rows.indptr))
        return rows, self.pair_sign * self.pair_side

    def face(self, tight: Indices, integer_bounds: IntegerBounds = ()) -> tuple[Array, Array]:
        """The items' bounds with these pairs tight. They cross if both sides of one item are."""
        bounds = np.concatenate([self.lower, self.upper])
        lower, upper = bounds[: len(self.lower)], bounds[len(self.lower) :]
        bounds[self._closed_by[tight]] = self.pair_side[tight]
        for column, least, most in integer_bounds:
            lower[column], upper[column] = max(least, lower[column]), min(most, upper[column])
        return lower, upper

    def integers_fixed(self, z: Array | None) -> IntegerBounds:
        """Bounds that hold the integer variables at their rounded values in `z`, if one is given."""
        if z is None:
            return ()
        values = np.clip(z[self.integer].round(), self.lower[self.integer], self.upper[self.integer]).tolist()
        return tuple(zip(self.integer.tolist(), values, values, strict=True))
