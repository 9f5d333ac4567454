"""A linear problem's relaxation and its follower's optimality, answered in rationals. HiGHS proposes the bases."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from blpbench.box import Box
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ZERO, TooCostly, Vector, dot, rational, to_float, zeros
from blpbench.exact.proofs import Answer
from blpbench.exact.simplex import ExactLP
from blpbench.exact.written import box_of, cost_of, rows_of
from blpbench.lp import AT_LOWER, BASIC, Basis, Clock, Model, Outcome
from blpbench.lp.pairs import IntegerBounds, PairedProblem
from blpbench.problem import Array, Indices, Mask

MOST_NONZEROS = 2_500_000
_VALUES = {Outcome.INFEASIBLE: math.inf, Outcome.UNBOUNDED: -math.inf}


@dataclass(frozen=True, eq=False)
class Point:
    """A bilevel feasible point, by all its items. With a `ray`, the problem is unbounded."""

    values: Vector
    cost: fmpq
    # The follower's multipliers, which show y optimal at the point and along the ray.
    reaction: Vector
    ray: Vector | None = None


class Faces:
    """A face is the relaxation with some pairs tight. Rationals are in the user's units, and doubles are scaled.

    `models` are warm ones of the relaxation and of the follower's dual, if the caller has them.
    """

    def __init__(
        self,
        form: PairedProblem,
        clock: Clock,
        largest_block: int | None = None,
        models: tuple[Model, Model] | None = None,
    ) -> None:
        if form.rows.nnz > MOST_NONZEROS:
            raise TooCostly(f"{form.rows.nnz:,} coefficients are past the limit of {MOST_NONZEROS:,}")
        levels = form.problem.leader, form.problem.follower
        self.form, self.lp = form, ExactLP(rows_of(*levels), form.units, clock, largest_block)
        self.box, self.cost, self.follower_cost = box_of(levels, levels), cost_of(levels[0]), cost_of(levels[1])
        self.follower_cost[: form.nx] = ZERO
        self.at_lower: Mask = form.pair_sign > 0
        self.sides = np.where(self.at_lower, self.box.lower[form.pair_item], self.box.upper[form.pair_item])
        self.primal, self.dual = models or (Model(form.cost, form.rows, form.lower, form.upper), Model(*form.dual()))
        self.primal.clock = self.dual.clock = clock
        # Called before each solve in floating point.
        self.count: Callable[[], None] = lambda: None

    def scaled(self, cost: fmpq) -> float:
        return to_float(cost) / self.form.cost_unit

    def face(self, tight: Indices, integer_bounds: IntegerBounds) -> Box:
        lower, upper, items = self.box.lower.copy(), self.box.upper.copy(), self.form.pair_item
        below, above = tight[self.at_lower[tight]], tight[~self.at_lower[tight]]
        upper[items[below]], lower[items[above]] = self.sides[below], self.sides[above]
        for column, least, most in integer_bounds:
            lower[column], upper[column] = max(rational(least), lower[column]), min(rational(most), upper[column])
        return Box(lower, upper)

    def guess(self, tight: Indices, integer_bounds: IntegerBounds, start: Basis | None = None) -> float:
        """The face's least cost in floating point: inf if HiGHS sees no point, and NaN if it leaves no basis."""
        lower, upper = self.form.face(tight, integer_bounds)
        if (lower > upper).any():
            return math.nan
        self.primal.set_bounds(lower, upper)
        if start is not None:
            self.primal.set_basis(start)
        return self._solve(self.primal)

    def minimise(self, tight: Indices, integer_bounds: IntegerBounds = (), guess: float | None = None) -> Answer:
        """`guess` is given if this face was the last to be guessed."""
        guess = self.guess(tight, integer_bounds) if guess is None else guess
        start, blame = None if math.isnan(guess) else self.primal.standing(), None
        if guess == math.inf and (farkas := self.primal.farkas()) is not None:
            blame = np.abs(np.append(farkas @ self.form.rows, farkas))
        return self.lp.minimise(self.face(tight, integer_bounds), self.cost, start, blame)

    def guess_reaction(self, weights: Array, dropped: Mask) -> float:
        """As `guess`, for the follower's dual with these costs on its pairs and no multiplier on a dropped one."""
        dual, upper = self.dual, self.dual.upper.copy()
        upper[: len(dropped)] = np.where(dropped, 0.0, np.inf)
        dual.set_bounds(dual.lower, upper)
        dual.set_cost(np.append(weights, np.zeros(dual.n - len(weights))))
        return self._solve(dual) if dual.n else math.nan

    def reaction(self, dropped: Mask, guess: float) -> Answer:
        """After `guess_reaction`: the follower's multipliers, or else its ray, a move that only dropped pairs stop.

        Both come from one LP: the follower's best move, where each pair that is not dropped forbids its direction.
        """
        form, size = self.form, len(self.box.lower)
        cone = Box(np.full(size, BELOW_ALL, object), np.full(size, ABOVE_ALL, object))
        still = np.append(np.arange(form.nx), form.gradient_item[form.pairs :])
        cone.lower[still] = cone.upper[still] = ZERO
        cone.lower[form.pair_item[self.at_lower & ~dropped]] = ZERO
        cone.upper[form.pair_item[~self.at_lower & ~dropped]] = ZERO
        if not form.follower_cost.any():
            return Answer(zeros(size), zeros(size))
        if math.isnan(guess):
            return self.lp.minimise(cone, self.follower_cost)
        # What is basic in the dual is held here.
        start, blame = np.full(size, BASIC, np.int8), None
        start[: form.nx] = AT_LOWER
        start[np.append(form.gradient_item, np.arange(form.nx, form.n))[self.dual.basic_items()]] = AT_LOWER
        if guess == math.inf and (move := self.dual.farkas()) is not None:
            blame = np.abs(form.values(np.append(np.zeros(form.nx), move)))
        return self.lp.minimise(cone, self.follower_cost, start, blame)

    def rising(self, values: Vector) -> Mask:
        """The pairs whose item has a value here that points inwards from their side: above 0 for a lower side."""
        own = values[self.form.pair_item]
        rising: Mask = own.astype(bool)
        rising[rising] = (own[rising] > ZERO) == self.at_lower[rising]
        return rising

    def loose(self, answer: Answer) -> Mask:
        """The pairs that have slack at the point, or gain some along the ray."""
        assert answer.values is not None
        loose: Mask = answer.values[self.form.pair_item] != self.sides
        return loose if answer.ray is None else loose | self.rising(answer.ray)

    def best_near(self, slacks: Array, integers_from: Array | None) -> Point | None:
        """The best point of a bilevel feasible face on which, if it can be, only pairs without slack are tight."""
        nothing = np.zeros(self.form.pairs, bool)
        reaction = self.reaction(nothing, self.guess_reaction(slacks, nothing)).multipliers
        if reaction is None:
            return None
        answer = self.minimise(self.rising(reaction).nonzero()[0], self.form.integers_fixed(integers_from))
        if answer.values is None:
            return None
        return Point(answer.values, dot(self.cost, answer.values[: self.form.n]), reaction, answer.ray)

    def _solve(self, model: Model) -> float:
        self.count()
        outcome = Model.solve(model)  # a solver's own model would count this, and raise at a failure
        if outcome not in (Outcome.OPTIMAL, *_VALUES) or not model.highs.getNumNz() or model.basis() is None:
            return math.nan
        return _VALUES.get(outcome) or model.objective
