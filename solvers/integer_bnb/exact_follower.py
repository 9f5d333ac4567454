"""The follower's answers and their ties in rationals, for numbers that floating point cannot tell apart."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from blpbench.exact.integer.guide.program import FEASIBILITY
from blpbench.exact.integer.guide.relaxation import OutOfTime
from blpbench.exact.integer.minimiser import Minimum
from blpbench.exact.integer.replies import Replies
from blpbench.exact.numbers import TooCostly, rationals, to_floats
from blpbench.exact.proofs import FalseProof
from blpbench.lp import Clock, LpFailure
from blpbench.problem import Array

from .follower import MOST_KEPT, NeverAnswers
from .form import Form
from .incumbent import ROUNDING, Incumbent

# The effort that one answer counts as, in LP solves.
_EFFORT = 30


class ExactFollower:
    """Stands in for both `Follower` and `Responses`."""

    knapsack = None

    def __init__(self, form: Form, incumbent: Incumbent, clock: Clock) -> None:
        self._form, self._incumbent, self._clock, self.solves = form, incumbent, clock, 0
        self._replies = Replies(form.problem, clock, form.linking)
        self._optima: dict[bytes, Minimum] = {}
        self._favourites: dict[bytes, Minimum] = {}

    @property
    def effort(self) -> float:
        return _EFFORT * self.solves

    def knows(self, point: Array) -> bool:
        return self._key(point) in self._optima

    def answer(self, point: Array, start: Array | None = None) -> Array | None:
        z, form = self._optimum(point, start).z, self._form
        return None if z is None else (to_floats(z) / form.unit)[form.nx :]

    def offer(self, point: Array, answer: Array) -> None:
        cost = self._form.follower.cost
        if cost @ (point[self._form.nx :] - answer) <= FEASIBILITY * (1 + np.abs(cost) @ np.abs(answer)):
            self.settle(point)

    def settle(self, point: Array) -> str:
        """Offers the best bilevel feasible point with these linking values. Returns why that is in doubt, or ""."""
        optimum, key, incumbent = self._optimum(point, None), self._key(point), self._incumbent
        if optimum.z is None:
            return optimum.unproven
        if key not in self._favourites:
            with self._limits():
                self._favourites[key] = self._replies.tie(optimum)
        z, limitless, unproven = self._favourites[key]
        if z is not None and incumbent.offer(to_floats(z) / self._form.unit) and unproven:
            incumbent.doubt(incumbent.cutoff, unproven)
        return ROUNDING if limitless else unproven

    def _optimum(self, point: Array, start: Array | None) -> Minimum:
        form, key = self._form, self._key(point)
        if key not in self._optima:
            if len(self._optima) == MOST_KEPT:
                self._optima, self._favourites = {}, {}
            self.solves += 1
            hint = None if start is None else np.append(point[: form.nx], start) * form.unit
            with self._limits():
                self._optima[key] = self._replies.optimum(rationals((point * form.unit)[form.linking]), hint)
        if self._optima[key].limitless:
            raise NeverAnswers
        return self._optima[key]

    def _key(self, point: Array) -> bytes:
        return (point[self._form.linking] + 0.0).tobytes()

    @contextmanager
    def _limits(self) -> Iterator[None]:
        try:
            yield
        except (TooCostly, FalseProof) as limit:
            raise OutOfTime if isinstance(limit, OutOfTime) or self._clock() <= 0 else LpFailure from None
