"""The verdict on a point. docs/verifier.md states the tolerances."""

import logging
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from blpbench.errors import BlpbenchError, InputError, require_seconds
from blpbench.exact.numbers import TooCostly, rationals, to_float, to_floats, to_fraction, zeros
from blpbench.lp import Countdown, natural_units, no_limit
from blpbench.problem import Array, Feature, Problem
from blpbench.verifier import nearby
from blpbench.verifier.answers import Answers
from blpbench.verifier.breaches import Breach, Breaches
from blpbench.verifier.checked import LIMITS, VerifierError
from blpbench.verifier.followers import f_of_each, in_own_senses
from blpbench.verifier.integer import IntegerAnswers
from blpbench.verifier.model import Model
from blpbench.verifier.point import Point, read_point
from blpbench.verifier.reaction import NO_WORST, Reaction, react

TOLERANCE = 1e-6
# Seconds for one point. After them it is judged in floating point.
TIME_LIMIT = 60.0
# Seconds to confirm a claim of unbounded or infeasible.
SEARCH_SECONDS = 20.0
_NOT_ESTIMATED = {Feature.INTEGER_FOLLOWER, Feature.QUADRATIC_FOLLOWER, Feature.QUADRATIC_LEADER}

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Verdict:
    """`violation` and `follower_gap` are in the problem's own units; `reason` says what is wrong."""

    bilevel_feasible: bool
    reason: str
    violation: float
    scaled_violation: float
    follower_gap: float | None
    F: float | None
    f: float | None
    follower_y: Array | None
    follower_f: float | None
    optimistic_F: float | None
    pessimistic_F: float | None
    duals: Array | None
    reduced_costs: Array | None
    # Whether the point as given is bilevel feasible with no tolerance. None if that could not be decided.
    exactly_feasible: bool | None = None
    # Where `follower_y` and the values that follow it hold: the given x, or one within the tolerance.
    verified_x: Array | None = None
    # `verified_F`, and the point that has it, in rational arithmetic.
    exact_F: Fraction | None = None
    exact_x: tuple[Fraction, ...] | None = None
    exact_y: tuple[Fraction, ...] | None = None
    # The limit that stopped the exact work, if one did.
    limit: str = ""
    # Whether that limit left no verdict at all.
    unverified: bool = False
    # For each of the follower's rows, the distance from `follower_y` to its nearer side.
    slacks: Array | None = None
    # The F that counts: `optimistic_F`, or `pessimistic_F` if the problem's ties are pessimistic.
    verified_F: float | None = None
    # With several followers, the best f of each. `follower_f` is then the joint objective's.
    f_each: tuple[float, ...] = ()


def check(
    problem: Problem,
    x: ArrayLike,
    y: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float | None = None,
) -> Verdict:
    """Judge (x, y). Without y, judge x with the follower's best answer. A Fraction is taken as it is."""
    return Verifier(problem, tolerance, time_limit).check(x, y)


def _out_of_time(seconds: float) -> TooCostly:
    return TooCostly(f"the verifier reached its time limit of {seconds:g} s")


class Verifier:
    """Checks many points of one problem."""

    def __init__(self, problem: Problem, tolerance: float = TOLERANCE, time_limit: float | None = None) -> None:
        if not 0 < tolerance < 1:
            raise InputError(f"the tolerance must lie between 0 and 1, not {tolerance}")
        require_seconds(time_limit, "the verifier's time limit")
        self.problem, self.tolerance = problem, tolerance
        self.time_limit = TIME_LIMIT if time_limit is None else time_limit
        self._units, self._clock = natural_units(problem), Countdown(at_end=_out_of_time)
        self._breaches = Breaches(problem, self._units)
        self._allowed: dict[bytes, bool] = {}
        self._has_integers = bool(problem.follower.integer.any())

    @cached_property
    def _exact(self) -> Model:
        return Model(self.problem, self._units, self._clock, exact=True)

    @cached_property
    def _floating(self) -> Model:
        return Model(self.problem, self._units, no_limit, exact=False)

    @cached_property
    def _answers(self) -> Answers:
        return (IntegerAnswers if self._has_integers else Answers)(self._exact)

    def check(
        self, x: ArrayLike, y: ArrayLike | None = None, pessimistic: bool = True, *, says_optimal: bool = False
    ) -> Verdict:
        """With `says_optimal`, x is taken for a vertex that may be off by the whole tolerance.

        Without `pessimistic`, only the F that counts is sought, and not that of the other rule for ties.
        """
        point = read_point(self.problem, x, y)
        self._clock.start(self.time_limit)
        try:
            return self._check_exactly(point, pessimistic, says_optimal)
        except LIMITS as limit:
            _log.info("no exact verdict: %s", limit)
            if not self._has_integers:
                with suppress(VerifierError):
                    allowed = self._allows(point.x)
                    reaction = react(self._floating, self._in_bounds(point.x) if allowed else point.x)
                    return replace(
                        self._verdict(self._floating, point, reaction, pessimistic, allowed), limit=str(limit)
                    )
            verdict = self._verdict(self._floating, point, Reaction(f"unverified: {limit}"), False, False)
            return replace(verdict, limit=str(limit), unverified=True)

    def estimate(self, x: Array) -> float | None:
        """The F at x in floating point, where that is likely to be right. None says nothing."""
        if self.problem.has & _NOT_ESTIMATED or not self._is_well_scaled or not self._allows(x):
            return None
        try:
            reaction = react(self._floating, self._in_bounds(x))
        except VerifierError:
            return None
        if reaction.reason or reaction.values is None or reaction.limitless:
            return None
        return float(self._floating.F(reaction.values))

    def confirms_ray(self, x: Array | None, y: Array | None = None, direction: Array | None = None) -> bool:
        """Whether a ray of bilevel feasible points was found on which F has no limit. The arguments are hints."""
        self._clock.start(min(SEARCH_SECONDS, self.time_limit))
        try:
            if not isinstance(self._answers, IntegerAnswers):
                return self._answers.has_ray(x, y, direction)
            start = self._in_bounds(np.zeros(self.problem.nx) if x is None else x)
            request = self._request(read_point(self.problem, start), False)
            return request is not None and self._answers.has_ray_from(request)
        except LIMITS as limit:
            _log.info("no ray: %s", limit)
            return False

    def proven_status(self) -> str:
        """For a claim of infeasible: the problem's status, or "" if that could not be proven."""
        from blpbench.certificates import certify

        self._clock.start(seconds := min(SEARCH_SECONDS, self.time_limit))
        try:
            model = self._exact
            if model.lp.minimise(model.box, zeros(model.width)) is None:
                return "infeasible"
            if not self._has_integers and not model.pieces.has_optimum_somewhere():
                return "infeasible"
            return certify(self.problem, seconds).status
        except (TooCostly, BlpbenchError) as limit:
            _log.info("no proof that it is infeasible: %s", limit)
            return ""

    @cached_property
    def _is_well_scaled(self) -> bool:
        """Whether all coefficients lie within three orders of magnitude, and so do the follower's costs."""
        parts = (self._floating.matrix.data, self.problem.follower.cost[self.problem.nx :])
        sizes = [np.abs(part[part != 0]) for part in parts]
        return all(size.max() <= 1e3 * size.min() for size in sizes if len(size))

    def _allows(self, x: Array) -> bool:
        """Whether x meets, within the tolerance, all that x alone decides. The last answer is kept."""
        if x.tobytes() not in self._allowed:
            self._allowed = {x.tobytes(): not self._broken_by_x(x)}
        return self._allowed[x.tobytes()]

    def _in_bounds(self, x: Array) -> Array:
        leader = self.problem.leader
        x = np.clip(x, leader.lower, leader.upper)
        return np.where(leader.integer, np.round(x), x)

    def _check_exactly(self, point: Point, pessimistic: bool, says_optimal: bool) -> Verdict:
        model, request = self._exact, self._request(point, says_optimal)
        direct = self._answers.at(point.exact_x if request is None else request.x, point.y)
        is_exactly_feasible = self._is_exactly_feasible(point, direct)
        stays = is_exactly_feasible and point.in_fractions
        reaction = direct if request is None or stays else self._answers.locate(request, direct)
        verdict = self._verdict(model, point, reaction, pessimistic, request is not None)
        if reaction.unproven:
            return replace(verdict, limit=reaction.unproven, exact_F=None, exact_x=None, exact_y=None)
        if is_exactly_feasible:
            gap = None if verdict.follower_gap is None else 0.0
            verdict = replace(verdict, violation=0.0, scaled_violation=0.0, follower_gap=gap)
            return replace(verdict, bilevel_feasible=True, reason="", exactly_feasible=True)
        # Where y is steep in x, the follower's answer at one x says little about a y that belongs to the next.
        doubtful = verdict.reason and not reaction.reason
        if doubtful and request and reaction.proof and self._answers.is_near_feasible(request, reaction.proof):
            verdict = replace(verdict, bilevel_feasible=True, reason="")
        return replace(verdict, exactly_feasible=False)

    def _request(self, point: Point, says_optimal: bool) -> nearby.Request | None:
        """None if no x within the tolerance is allowed."""
        if not self._allows(point.x):
            return None
        model, leader = self._exact, self.problem.leader
        given, bounds = point.exact_x, model.box.part(model.x)
        x = np.minimum(np.maximum(given, bounds.lower), bounds.upper)
        x[leader.integer] = rationals(np.round(point.x[leader.integer]))
        if not bounds.holds(x):
            return None
        sizes = self._breaches.sizes(point.x, point.y)
        reach = np.maximum(0.0, self.tolerance * sizes[model.x] - np.abs(to_floats(x - given)))
        reach[leader.integer | (leader.lower == leader.upper)] = 0.0
        stated = None
        if point.y is not None and point.exact_y is not None and self._is_near_rows(point.x, point.y, sizes):
            stated = np.append(given, point.exact_y)
        return nearby.Request(x, sizes, self.tolerance, reach, stated, says_optimal)

    def _is_near_rows(self, x: Array, y: Array, sizes: Array) -> bool:
        """Whether moves within the tolerance could mend each row by itself."""
        box, matrix, point = self._floating.box, self._floating.matrix, np.append(x, y)
        values = np.append(point, matrix @ point)
        room = self.tolerance * np.append(sizes, abs(matrix) @ sizes)
        return bool((values >= box.lower - room).all() and (values <= box.upper + room).all())

    def _is_exactly_feasible(self, point: Point, direct: Reaction) -> bool:
        model, problem = self._exact, self.problem
        x = point.exact_x
        if direct.reason or direct.unproven or direct.values is None or (direct.values[model.x] != x).any():
            return False
        values = direct.values
        if point.exact_y is not None:
            values = model.lp.activities(np.append(x, point.exact_y))
        integer = np.append(problem.leader.integer, problem.follower.integer)
        if not model.box.holds(values) or any(value.q != 1 for value in values[model.z][integer]):
            return False
        return bool(model.follower_loss(values) <= model.follower_loss(direct.values))

    def _verdict(self, model: Model, point: Point, reaction: Reaction, pessimistic: bool, x_allowed: bool) -> Verdict:
        problem, values = self.problem, reaction.values
        if values is None:
            breaches = self._breaches.at(point.x, point.y)
            worst = max(breach.scaled for breach in breaches)
            reason = self._broken(breaches) or reaction.reason
            F, f = (None, None) if point.y is None else (problem.F(point.x, point.y), problem.f(point.x, point.y))
            violation = max(breach.amount for breach in breaches)
            return Verdict(False, reason, violation, worst, None, F, f, None, None, None, None, None, None)

        verified_x, answer = to_floats(values[model.x]) + 0.0, to_floats(values[model.y]) + 0.0
        x, y = (verified_x, answer) if point.y is None else (point.x, point.y)
        breaches = self._breaches.at(x, y)
        gap, gap_is_large = self._breaches.follower_gap(x, y, answer, self.tolerance)
        if not x_allowed:
            reason = self._broken(breaches) or self._broken_by_x(x) or "no integer near x lies within its bounds"
        elif point.y is None:
            reason = reaction.reason
        elif not reaction.reason and self._is_same_point(x, y, verified_x, answer):
            reason = ""
        else:
            gap_reason = f"the follower would gain {gap:.4g} with another y" if gap_is_large else ""
            reason = self._broken(breaches) or gap_reason or reaction.reason

        verified_F = exact_F = exact_x = exact_y = None
        if x_allowed and not reaction.reason:
            value = model.F(values)
            verified_F = problem.leader.sign * math.inf if reaction.limitless else to_float(value)
            if model.exact and not reaction.limitless:
                exact_F = to_fraction(value)
                exact_x, exact_y = tuple(map(to_fraction, values[model.x])), tuple(map(to_fraction, values[model.y]))
        duals, reduced_costs = self._multipliers(model, reaction)
        answers = self._answers if model.exact else Answers(model)
        other_F = answers.by_other_rule(reaction) if pessimistic and x_allowed else None
        own_F = -problem.leader.sign * math.inf if reaction.reason == NO_WORST else verified_F
        return Verdict(
            bilevel_feasible=not reason,
            reason=reason,
            violation=max(breach.amount for breach in breaches),
            scaled_violation=max(breach.scaled for breach in breaches),
            follower_gap=gap,
            F=problem.F(x, y),
            f=problem.f(x, y),
            follower_y=answer,
            follower_f=model.f(values),
            optimistic_F=other_F if problem.pessimistic else own_F,
            pessimistic_F=own_F if problem.pessimistic else other_F,
            duals=duals,
            reduced_costs=reduced_costs,
            verified_x=verified_x,
            exact_F=exact_F,
            exact_x=exact_x,
            exact_y=exact_y,
            slacks=model.slacks(values),
            verified_F=verified_F,
            f_each=f_of_each(problem.follower, verified_x, answer),
        )

    def _broken(self, breaches: list[Breach]) -> str:
        large = [breach for breach in breaches if breach.scaled > self.tolerance]
        if not large:
            return ""
        largest = max(large, key=lambda breach: breach.amount)
        return f"{largest.place} is broken by {largest.amount:.4g}"

    def _broken_by_x(self, x: Array) -> str:
        return self._broken(self._breaches.at(x, None))

    def _is_same_point(self, x: Array, y: Array, other_x: Array, other_y: Array) -> bool:
        apart = np.abs(np.append(x - other_x, y - other_y))
        return bool((apart <= self.tolerance * self._breaches.sizes(x, y)).all())

    def _multipliers(self, model: Model, reaction: Reaction) -> tuple[Array | None, Array | None]:
        if reaction.proof is None or reaction.proof.multipliers is None:
            return None, None
        multipliers = to_floats(reaction.proof.multipliers)
        return in_own_senses(self.problem.follower, multipliers[model.follower_rows], multipliers[model.y])
