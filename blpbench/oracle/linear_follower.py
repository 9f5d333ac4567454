"""The answer of a follower without integer variables, with ties broken by the problem's rule."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.lp import Clock, LpFailure, NoBound
from blpbench.oracle.program import TOLERANCE, Elastic, Optimum, Program
from blpbench.oracle.scaled import Costs, Scaled
from blpbench.problem import Array, Indices, Mask, Problem

# A dual below this, or below a hundredth of this times the largest dual, is rounding: the follower is indifferent.
_TIE = 1e-11
# Past HiGHS's own tolerance. Where prices make F jump, a pessimistic search must not be led across the jump.
_WARY_TIE = 10 * TOLERANCE
_NO_CURVATURE = 1e-9


class Answer(NamedTuple):
    """In scaled units. `y` is acceptable only if `violation` is 0. `endless`: F has no limit among the ties."""

    y: Array
    violation: float = 0.0
    endless: bool = False


class LinearFollower:
    """Each method raises `NoBound` if the follower's own problem is. `columns` may choose a block of y."""

    def __init__(self, problem: Problem, scaled: Scaled, clock: Clock, columns: Indices | None = None) -> None:
        self.own, self.coupling, self.clock = scaled.followers, scaled.coupling, clock
        if columns is None:
            columns = np.arange(problem.ny)
        else:
            self.own, self.coupling = self.own.holding(columns), self.coupling.holding(columns)
        self.bounds = scaled.bounds.part(problem.nx + columns)
        self._costs = Costs(problem.follower, scaled, columns)
        self._leader_costs = Costs(problem.leader, scaled, columns, -1.0 if problem.pessimistic else 1.0)
        self.cost, self.leader_cost = self._costs.fixed, self._leader_costs.fixed
        is_wary = self._costs.hessian is not None or (problem.pessimistic and self._costs.prices is not None)
        self._tie = _WARY_TIE if is_wary else _TIE
        self._lp = Program(self.cost, self.own.on_y, clock, hessian=self._costs.hessian)

    @cached_property
    def all_rows(self) -> sparse.csr_array:
        """The follower's; then a quadratic follower's gradient, which is one for all its optima; then the leader's."""
        parts = self.own.on_y, self._costs.hessian, self.coupling.on_y
        return sparse.vstack([sparse.csr_array(part) for part in parts if part is not None], format="csr")

    @cached_property
    def _ties(self) -> Program:
        return Program(self.leader_cost, self.all_rows, self.clock, hessian=self._leader_costs.hessian)

    @cached_property
    def _elastic_own(self) -> Elastic:
        return Elastic(self.own.on_y, 0, self.clock)

    @cached_property
    def _elastic_coupling(self) -> Elastic:
        return Elastic(self.all_rows, self.all_rows.shape[0] - len(self.coupling), self.clock)

    def answer(self, x: Array) -> Answer:
        sides = self.own.left_for_y(x)
        if answer := self.within(x, self.bounds, sides):
            return answer
        y, violation = self._elastic_own.nearest(self.bounds, sides)
        # Without the leader's rows, the violation would lead to the edge of the follower's region and leave off there.
        if len(self.coupling) and (nearby := self.within(x, self.bounds, _holding(sides, self.own.on_y @ y))):
            violation += nearby.violation
        return Answer(y, violation)

    def within(self, x: Array, bounds: Box, sides: Box) -> Answer | None:
        """None if these bounds, and these sides of its own rows, leave the follower no y."""
        if self._costs.prices is not None:
            self._lp.set_cost(self._costs.at(x))
        optimum = self._lp.minimise(bounds, sides)
        if optimum is None:
            return None
        if not self._is_only(optimum):
            return self._best_tie(x, optimum, bounds.joined(sides))
        if not len(self.coupling):
            return Answer(optimum.point)
        excess = self.coupling.excess(x, optimum.point)
        return Answer(optimum.point, float(excess[excess > TOLERANCE].sum()))

    def _pinned(self, optimum: Optimum) -> Mask:
        sizes = np.abs(optimum.duals)
        pinned: Mask = sizes > self._tie * max(1.0, sizes.max() / 100)
        return pinned

    def _is_only(self, optimum: Optimum) -> bool:
        if self._costs.least_curvature > _NO_CURVATURE:
            return True
        return int(np.count_nonzero(self._pinned(optimum))) >= len(self.cost)

    def _best_tie(self, x: Array, optimum: Optimum, limits: Box) -> Answer:
        """All optimal answers keep what has a nonzero dual where it is."""
        values = np.concatenate([optimum.point, self.own.on_y @ optimum.point])
        pinned, limits = self._pinned(optimum), _holding(limits, values)
        face = limits.with_bounds(pinned, values[pinned], values[pinned])
        bounds, sides = face.part(slice(len(self.cost))), face.part(slice(len(self.cost), None))
        if self._costs.hessian is not None:
            sides = sides.joined(Box(*[self._costs.hessian @ optimum.point] * 2))
        sides = sides.joined(self.coupling.left_for_y(x))
        if not self._leader_costs.least_curvature >= -_NO_CURVATURE:
            raise LpFailure
        if self._leader_costs.prices is not None:
            self._ties.set_cost(self._leader_costs.at(x))
        try:
            best = self._ties.minimise(bounds, sides)
        except NoBound:
            if (some := self._ties.any_point(bounds, sides)) is None:
                raise LpFailure from None
            return Answer(some.point, endless=True)
        if best is not None:
            return Answer(best.point)
        if not len(self.coupling):  # rounding emptied the face, which holds at least this point
            return Answer(optimum.point)
        return Answer(*self._elastic_coupling.nearest(bounds, sides))


def _holding(limits: Box, values: Array) -> Box:
    return Box(np.minimum(limits.lower, values), np.maximum(limits.upper, values))
