"""The real answers of a follower without integer variables, each by the method that fits the problem's class."""

import math
from dataclasses import replace

import numpy as np

from blpbench.exact.numbers import Vector, to_float
from blpbench.problem import Array
from blpbench.verifier import nearby, ray_trials, rays, snapping
from blpbench.verifier.checked import LIMITS, Found
from blpbench.verifier.model import Model
from blpbench.verifier.nearby import Request
from blpbench.verifier.reaction import Reaction, break_ties, react


class Answers:
    """Only `at` and `by_other_rule` take a model in floating point."""

    def __init__(self, model: Model) -> None:
        self.model, self._is_plain = model, model.is_linear and not model.problem.pessimistic

    def at(self, x: Vector, hint: Array | None = None) -> Reaction:
        """`hint` is a y that may be the answer."""
        return react(self.model, x)

    def locate(self, request: Request, direct: Reaction) -> Reaction:
        return (nearby.locate if self._is_plain else snapping.locate)(self.model, request, direct)

    def is_near_feasible(self, request: Request, optimum: Found) -> bool:
        if self._is_plain:
            return nearby.is_near_feasible(self.model, request, optimum)
        return snapping.is_near_feasible(self.model, request)

    def has_ray(self, x: Array | None, y: Array | None, direction: Array | None) -> bool:
        point = x if x is None or y is None else np.append(x, y)
        return (rays.has_ray if self._is_plain else ray_trials.has_ray)(self.model, point, direction)

    def by_other_rule(self, reaction: Reaction) -> float | None:
        """F if the follower's ties went the other way."""
        worst = not self.model.problem.pessimistic
        try:
            other = self._other_answer(reaction, worst)
        except LIMITS:  # no score rests on it, so it must not cost the verdict
            return None
        if other.limitless:
            return (-1 if worst else 1) * self.model.problem.leader.sign * math.inf
        return None if other.reason or other.unproven or other.values is None else to_float(self.model.F(other.values))

    def _other_answer(self, reaction: Reaction, worst: bool) -> Reaction:
        if reaction.unique:
            return replace(reaction, reason="") if worst else reaction
        assert reaction.proof is not None
        return break_ties(self.model, reaction.proof, worst)
