"""The answer of a follower with integer variables. Its rows are checked in rationals, at the rounded point."""

from functools import cached_property, lru_cache

import numpy as np

from blpbench.exact.integer.minimiser import Minimum
from blpbench.exact.integer.replies import Replies, is_delicate
from blpbench.exact.numbers import TooCostly, Vector, rationals, to_floats
from blpbench.exact.proofs import FalseProof
from blpbench.lp import Clock, Countdown, LpFailure, NoBound
from blpbench.lp.scaling import stacked
from blpbench.oracle.linear_follower import Answer
from blpbench.oracle.program import MAX_MIP_SECONDS, TOLERANCE, Elastic
from blpbench.oracle.scaled import Scaled
from blpbench.problem import Array, Problem

# Unless the numbers are delicate, a search that is longer than this many LPs takes HiGHS's word for the optimum.
_MOST_WORK = 50
# Relative to its terms in a continuous x: how far rounding alone may break a row.
_ROUNDING = 1e-14
_REMEMBERED = 4096


class IntegerFollower:
    def __init__(self, problem: Problem, scaled: Scaled, clock: Clock) -> None:
        self._problem, self._scaled, self._clock, self._seconds = problem, scaled, clock, Countdown()
        most_work = None if is_delicate(problem) else _MOST_WORK
        self._replies = Replies(problem, lambda: min(clock(), self._seconds()), most_work=most_work)
        self._on_x = abs(stacked(problem.follower.rows, problem.leader.rows)[:, : problem.nx])
        self._remembered = lru_cache(_REMEMBERED)(self._answer)

    @cached_property
    def _elastic(self) -> Elastic:
        return Elastic(self._scaled.followers.on_y, 0, self._clock, self._problem.follower.integer)

    def answer(self, x: Array) -> Answer:
        self._seconds.start(MAX_MIP_SECONDS)
        try:
            return self._remembered(x.tobytes())
        except (TooCostly, FalseProof):
            raise LpFailure from None

    def _answer(self, key: bytes) -> Answer:
        scaled, integer, nx = self._scaled, self._problem.leader.integer, self._problem.nx
        scaled_x = np.frombuffer(key)
        x = scaled_x * scaled.units[:nx]
        x = np.where(integer & (np.abs(x - x.round()) <= TOLERANCE), x.round(), x)
        optimum, chosen = self._choose(rationals(x), None)
        if chosen.z is None and (room := _ROUNDING * self._on_x @ np.where(integer, 0.0, np.abs(x))).any():
            optimum, chosen = self._choose(rationals(x), rationals(room))
        if chosen.z is not None:
            return Answer(to_floats(chosen.z[nx:]) / scaled.units[nx:], endless=chosen.limitless)
        if optimum.z is None:
            y_bounds = scaled.bounds.part(slice(nx, None))
            return Answer(*self._elastic.nearest(y_bounds, scaled.followers.left_for_y(scaled_x)))
        y = to_floats(optimum.z[nx:]) / scaled.units[nx:]
        return Answer(y, max(TOLERANCE, float(scaled.coupling.excess(scaled_x, y).sum())))

    def _choose(self, x: Vector, room: Vector | None) -> tuple[Minimum, Minimum]:
        """An optimum of the follower's, and the one that its ties lead to."""
        optimum = self._replies.optimum(x, room=room)
        if optimum.limitless:
            raise NoBound
        if optimum.z is None:
            return optimum, optimum
        return optimum, self._replies.tie(optimum, self._problem.pessimistic, room=room)
