"""LPs in rationals. HiGHS proposes a basis; this solves it exactly, and pivots only if it is wrong."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from blpbench.box import Box
from blpbench.exact import systems
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ONE, ZERO, TooCostly, Vector, in_doubles, to_floats, zeros
from blpbench.exact.proofs import Answer, completed
from blpbench.lp import AT_LOWER, AT_UPPER, BASIC, Clock, Outcome, ScaledModel, Standing, no_limit
from blpbench.problem import Array, Indices, Mask

_REFINEMENTS = 3
# Magnified bounds that lie further off than this only disturb HiGHS.
_FAR = 1e13


class ExactLP:
    """`units` are the columns' natural sizes, for HiGHS. A solve raises TooCostly at a limit on size or time."""

    def __init__(
        self, matrix: Matrix, units: Array | None = None, clock: Clock = no_limit, largest_block: int | None = None
    ) -> None:
        self.matrix, self.clock, self.width = matrix, clock, matrix.shape[1]
        self.largest_block = largest_block or systems.LARGEST_BLOCK
        self._units = np.ones(self.width) if units is None else units

    @cached_property
    def guide(self) -> ScaledModel:
        return ScaledModel(self.matrix.rough, self._units, clock=self.clock)

    def minimise(self, box: Box, cost: Vector, start: Standing | None = None, blame: Array | None = None) -> Answer:
        """With a proof, which `proofs.accept` checks.

        A caller who has solved the LP in floating point spares a second solve by passing its basis as `start`. If
        that found no optimum, `blame` says how much each item counts in the Farkas vector or the ray.
        """
        if box.is_crossed:
            return Answer(multipliers=zeros(len(box.lower)))
        # A basis may be regular in floating point and singular in fact. That of the rows alone never is.
        if start is not None:
            with suppress(ZeroDivisionError):
                basis = _Basis(self, box, start)
                if answer := basis.refutation(blame) if len(basis.broken) else basis.optimise(cost, blame):
                    return answer
        with suppress(ZeroDivisionError):
            return self._guided(box, cost)
        basis = _Basis(self, box, None)
        return basis.make_feasible() or basis.optimise(cost)

    def _guided(self, box: Box, cost: Vector) -> Answer:
        rough_cost = np.clip(to_floats(cost), -1e200, 1e200)
        outcome = self.guide.minimise(*in_doubles(box), rough_cost)
        basis = _Basis(self, box, self.guide.model.standing())
        for _ in range(_REFINEMENTS):
            if not len(basis.broken):
                break
            if outcome == Outcome.INFEASIBLE and (answer := basis.refutation(self._blame())):
                return answer
            outcome = self.guide.minimise(*self._magnified(box, basis), rough_cost)
            basis = _Basis(self, box, self.guide.model.standing())
        return basis.make_feasible() or basis.optimise(cost)

    def _blame(self) -> Array:
        if (on_rows := self.guide.farkas()) is None:
            return np.zeros(len(self.guide.scale))
        weights: Array = np.abs(np.append(on_rows @ self.matrix.rough, on_rows)) * self.guide.scale
        return weights

    def prices(self, cost: Vector, basic: Mask) -> Vector:
        """The multipliers that leave no basic item one. Raises ZeroDivisionError if the basis is singular."""
        return completed(self.matrix, cost, row_multipliers(self.matrix, cost, basic, self.largest_block))

    def _magnified(self, box: Box, basis: "_Basis") -> tuple[Array, Array]:
        """The bounds as seen from the point, enlarged until floating point can see what it breaks."""
        (lower, upper), scale = in_doubles(box.seen_from(basis.values)), self.guide.scale
        zoom = np.clip((np.maximum(lower, -upper) / scale)[basis.broken].max(), 1e-200, 1.0)
        far = _FAR * zoom * scale
        return np.where(lower < -far, -np.inf, lower) / zoom, np.where(upper > far, np.inf, upper) / zoom


def row_multipliers(matrix: Matrix, cost: Vector, basic: Mask, largest_block: int = systems.LARGEST_BLOCK) -> Vector:
    """Those that leave no basic item a multiplier. Raises ZeroDivisionError if the basis is singular."""
    rows, columns = _square(basic, len(cost))
    duals = zeros(matrix.shape[0])
    if cost[columns].astype(bool).any():
        duals[rows] = systems.solve(matrix.transposed, columns, rows, cost[columns], largest_block)
    return duals


def _square(basic: Mask, width: int) -> tuple[Indices, Indices]:
    """The rows that are held at a side, and the columns that they decide."""
    return (~basic[width:]).nonzero()[0], basic[:width].nonzero()[0]


class _Basis:
    """A basic solution, and the bounded simplex method from there. Bland's rule keeps it from cycling."""

    def __init__(self, lp: ExactLP, box: Box, standing: Standing | None) -> None:
        self.lp, self.box, self.width = lp, box, lp.width
        if standing is None or np.count_nonzero(standing != BASIC) != self.width:
            standing = np.where(np.arange(len(box.lower)) < self.width, AT_LOWER, BASIC).astype(np.int8)
        lower, upper, codes = self.box.lower.tolist(), self.box.upper.tolist(), standing.tolist()
        self.basic: Mask = standing == BASIC
        values = zeros(len(codes))
        for at in (~self.basic).nonzero()[0].tolist():
            if upper[at] is not ABOVE_ALL and (codes[at] == AT_UPPER or lower[at] is BELOW_ALL):
                values[at] = upper[at]
            elif lower[at] is not BELOW_ALL:
                values[at] = lower[at]
        self._move_to(self._all_items(values))

    def _move_to(self, values: Vector) -> None:
        self.values, basic = values, self.basic.nonzero()[0]
        self.broken: Indices = basic[(self.box.lower[basic] > values[basic]) | (self.box.upper[basic] < values[basic])]

    def _all_items(self, nonbasic: Vector) -> Vector:
        """From a vector that is zero at the basic ones."""
        if self.lp.clock() <= 0:
            raise TooCostly("the time limit was reached")
        (rows, columns), matrix = _square(self.basic, self.width), self.lp.matrix
        z = nonbasic[: self.width].copy()
        sides = nonbasic[self.width + rows] - matrix.times(z)[rows] if len(rows) else zeros(0)
        if sides.astype(bool).any():
            z[columns] = systems.solve(matrix, rows, columns, sides, self.lp.largest_block)
        return matrix.items(z)

    def refutation(self, blame: Array | None) -> Answer | None:
        """The proof that no point is feasible, if the broken item with the most blame gives one."""
        if blame is None:
            return None
        prices = self.repair_prices(self.broken[blame[self.broken].argmax()])
        return Answer(multipliers=prices) if self.entering(prices) is None else None

    def repair_prices(self, at: int) -> Vector:
        """Multipliers that add up to nothing, and lean on the bound that this item breaks."""
        pull = zeros(len(self.values))
        pull[at] = ONE if self.box.upper[at] < self.values[at] else -ONE
        cost = pull[: self.width] + self.lp.matrix.transposed.times(pull[self.width :])
        prices: Vector = self.lp.prices(cost, self.basic) - pull
        return prices

    def entering(self, prices: Vector, blame: Array | None = None) -> int | None:
        lower, upper, values = self.box.lower, self.box.upper, self.values
        priced = (prices.astype(bool) & ~self.basic).nonzero()[0]
        for at in (priced if blame is None else priced[np.argsort(-blame[priced])]).tolist():
            if values[at] != (lower[at] if prices[at] > ZERO else upper[at]):
                return int(at)
        return None

    def make_feasible(self) -> Answer | None:
        """Mend one item after another, and break none that is in order. An answer says that it cannot be done."""
        while len(self.broken):
            prices = self.repair_prices(self.broken[0])
            if (entering := self.entering(prices)) is None:
                return Answer(multipliers=prices)
            self._pivot(entering, prices)
        return None

    def optimise(self, cost: Vector, blame: Array | None = None) -> Answer:
        while True:
            prices = self.lp.prices(cost, self.basic)
            if (entering := self.entering(prices, blame)) is None:
                return Answer(self.values, prices)
            blame = None
            if (ray := self._pivot(entering, prices)) is not None:
                return Answer(self.values, ray=ray)

    def _pivot(self, entering: int, prices: Vector) -> Vector | None:
        """Move until an item reaches a bound. If none does, return the ray."""
        push = zeros(len(self.values))
        push[entering] = -ONE if prices[entering] > ZERO else ONE
        direction = self._all_items(push)
        stops = []
        for at in direction.astype(bool).nonzero()[0].tolist():
            value, lower, upper = self.values[at], self.box.lower[at], self.box.upper[at]
            # An item that breaks a bound stops there, if it moves that way at all.
            rising_stop = lower if lower > value else upper
            falling_stop = upper if upper < value else lower
            bound = rising_stop if direction[at] > ZERO else falling_stop
            if bound is not ABOVE_ALL and bound is not BELOW_ALL:
                step = (bound - value) / direction[at]
                if step >= ZERO:
                    stops.append((step, at))
        if not stops:
            return direction
        step, leaving = min(stops)
        self.basic[entering] = True
        self.basic[leaving] = False
        self._move_to(self.values + direction * step)
        return None
