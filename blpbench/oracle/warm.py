"""The oracle of one problem. Each part is built on first use, so a solver pays only for what it asks."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from blpbench.box import Box
from blpbench.exact.numbers import rationals, to_floats
from blpbench.lp import Countdown, LpFailure, NoBound
from blpbench.oracle.blocks import BlockFollower, blocks_of_y
from blpbench.oracle.integer_follower import IntegerFollower
from blpbench.oracle.linear_follower import Answer, LinearFollower
from blpbench.oracle.program import TOLERANCE
from blpbench.oracle.relaxation import Relaxation
from blpbench.oracle.sampling import Sampler
from blpbench.oracle.scaled import Scaled
from blpbench.problem import Array, Problem
from blpbench.solver import Evaluation
from blpbench.verifier.checked import LIMITS
from blpbench.verifier.model import Model
from blpbench.verifier.reaction import NO_WORST, react
from blpbench.verifier.verdict import TIME_LIMIT


class WarmOracle:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.nx = problem, problem.nx
        self._seconds, self._exact_seconds = Countdown(), Countdown()

    @cached_property
    def _scaled(self) -> Scaled:
        return Scaled(self.problem)

    @cached_property
    def _x_bounds(self) -> Box:
        return self._scaled.bounds.part(slice(self.nx))

    @cached_property
    def _follower(self) -> LinearFollower | IntegerFollower | BlockFollower:
        arguments = self.problem, self._scaled, self._seconds
        if self.problem.follower.integer.any():
            return IntegerFollower(*arguments)
        blocks = blocks_of_y(self.problem, self._scaled)
        return BlockFollower(*arguments, blocks) if len(blocks) > 1 else LinearFollower(*arguments)

    @cached_property
    def _exact(self) -> Model:
        return Model(self.problem, self._scaled.units, self._exact_seconds, exact=True)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._scaled, self._seconds)

    @cached_property
    def _sampler(self) -> Sampler:
        return Sampler(self._relaxation, self._seconds)

    def evaluate(self, x: Array, seconds: float) -> Evaluation:
        self._seconds.start(seconds)
        problem, units = self.problem, self._scaled.units
        scaled_x = x / units[: self.nx]
        try:
            answer = self._answer(x, scaled_x)
        except (NoBound, LpFailure):
            return Evaluation(x, violation=math.inf)
        if violation := answer.violation + self._breach_by(scaled_x):
            return Evaluation(x, violation=violation)
        if answer.endless and problem.pessimistic:
            return Evaluation(x, violation=math.inf)
        y = answer.y * units[self.nx :] + 0.0
        F = problem.leader.sign * math.inf if answer.endless else problem.F(x, y)
        return Evaluation(x, F, problem.f(x, y), y, loss=-problem.leader.sign * F)

    def _answer(self, x: Array, scaled_x: Array) -> Answer:
        try:
            return self._follower.answer(scaled_x)
        except LpFailure:
            if self.problem.follower.integer.any() or not self._seconds():
                raise
        # In rationals, then: for a QP that HiGHS gets wrong, or ties over which the leader's objective is not convex.
        try:
            self._exact_seconds.start(min(TIME_LIMIT, self._seconds()))
            reaction = react(self._exact, rationals(x))
        except LIMITS:
            raise LpFailure from None
        if reaction.values is None or reaction.reason == NO_WORST:
            raise LpFailure
        y = to_floats(reaction.values[self._exact.y]) / self._scaled.units[self.nx :]
        violation = max(TOLERANCE, self._scaled.coupling.excess(scaled_x, y).sum())
        return Answer(y, float(violation) if reaction.reason else 0.0, reaction.limitless)

    def _breach_by(self, x: Array) -> float:
        """Of what x alone decides: its bounds, its integrality and the rows without y."""
        scaled, (lower, upper) = self._scaled, self._x_bounds
        excess = np.maximum(lower - x, x - upper)
        if scaled.has_integer_x:
            excess = np.append(excess, np.abs(x - x.round())[self.problem.leader.integer])
        if len(rows := scaled.on_x_alone):
            rounding = 1e-13 * (abs(rows.on_x) @ np.abs(x))
            excess = np.append(excess, rows.sides.excess(rows.on_x @ x) - rounding)
        return sum(excess[excess > TOLERANCE].tolist(), 0.0)

    def box(self, seconds: float) -> tuple[Array, Array]:
        self._seconds.start(seconds)
        lower, upper = self._relaxation.box()
        units = self._scaled.units[: self.nx]
        return lower * units + 0.0, upper * units + 0.0

    def sample(self, count: int, rng: np.random.Generator, seconds: float) -> Array:
        self._seconds.start(seconds)
        points: list[Array] = []
        with suppress(LpFailure, NoBound):
            while len(points) < count and (point := self._draw(rng)) is not None:
                points.append((np.clip(point, *self._scaled.bounds) * self._scaled.units)[: self.nx] + 0.0)
                if self._seconds() <= 0:
                    break
        return np.reshape(points, (len(points), self.nx))

    def _draw(self, rng: np.random.Generator) -> Array | None:
        point = self._sampler.draw(rng)
        if point is None or not self.problem.leader.integer.any():
            return point
        return self._relaxation.rounded(point, rng)
