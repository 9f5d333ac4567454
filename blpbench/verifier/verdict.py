"""The verdict on a point. docs/verifier.md states the tolerances."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blpbench.errors import InputError
from blpbench.problem import INFINITE_BOUND, Array, Level, Problem
from blpbench.verifier.reaction import Follower, Reaction
from blpbench.verifier.units import natural_units

TOLERANCE = 1e-6
# Beside y, x counts for little in a row's size: where y's coefficient is tiny, a tiny violation moves y far.
_X_WEIGHT = 1e-3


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


@dataclass(frozen=True)
class _Breach:
    scaled: float = 0.0
    amount: float = 0.0
    place: str = ""


def check(problem: Problem, x: ArrayLike, y: ArrayLike | None = None, tolerance: float = TOLERANCE) -> Verdict:
    """Judge (x, y). Without y, judge x with the follower's best answer."""
    return Verifier(problem, tolerance).check(x, y)


class Verifier:
    """Checks many points of one problem."""

    def __init__(self, problem: Problem, tolerance: float = TOLERANCE) -> None:
        problem.require_linear_follower()
        if not 0 < tolerance < 1:
            raise InputError(f"the tolerance must lie between 0 and 1, not {tolerance}")
        self.problem, self.tolerance = problem, tolerance
        units = natural_units(problem)
        self._floor = np.minimum(1.0, units)
        self._follower = Follower(problem, units, tolerance)
        self._on_y = np.arange(problem.nx + problem.ny) >= problem.nx

    def check(self, x: ArrayLike, y: ArrayLike | None = None, pessimistic: bool = True) -> Verdict:
        problem = self.problem
        x = as_point(x, "x", problem.nx)
        given = None if y is None else as_point(y, "y", problem.ny)
        reaction = self._follower.react(x, pessimistic)
        y = reaction.y if given is None else given
        breaches = self._breaches(x, y)
        worst = max(breaches, key=lambda breach: breach.scaled)
        x_allowed = all(breach.scaled <= self.tolerance for breach in self._breaches(x, None))
        gap, gap_reason = self._follower_gap(x, y, reaction)
        reason = reaction.reason if reaction.y is None else gap_reason
        if worst.scaled > self.tolerance:
            reason = reaction.reason if given is None and x_allowed else ""
            largest = max((b for b in breaches if b.scaled > self.tolerance), key=lambda breach: breach.amount)
            reason = reason or f"{largest.place} is broken by {largest.amount:.4g}"
        elif given is None:
            reason = reaction.reason
        return Verdict(
            bilevel_feasible=not reason,
            reason=reason,
            violation=max(breach.amount for breach in breaches),
            scaled_violation=worst.scaled,
            follower_gap=gap,
            F=None if y is None else problem.F(x, y),
            f=None if y is None else problem.f(x, y),
            follower_y=reaction.y,
            follower_f=None if reaction.y is None else problem.f(x, reaction.y),
            optimistic_F=reaction.optimistic_F if x_allowed else None,
            pessimistic_F=reaction.pessimistic_F if x_allowed else None,
            duals=reaction.duals,
            reduced_costs=reaction.reduced_costs,
        )

    def _follower_gap(self, x: Array, y: Array | None, reaction: Reaction) -> tuple[float | None, str]:
        if y is None or reaction.y is None:
            return None, ""
        nx, follower = self.problem.nx, self.problem.follower
        cost = follower.cost[nx:]
        gap = max(0.0, float(follower.sign * cost @ (reaction.y - y)))
        # Variables on which the two answers agree add no rounding, and must not hide a gap in the others.
        sizes = np.maximum(self._floor[nx:], np.maximum(np.abs(y), np.abs(reaction.y)))
        moved = np.abs(reaction.y - y)
        allowed = np.abs(cost) @ np.minimum(self.tolerance * sizes, moved * (1 + self.tolerance))
        return gap, f"the follower would gain {gap:.4g} with another y" if gap > allowed else ""

    def _breaches(self, x: Array, y: Array | None) -> list[_Breach]:
        """The worst breach of each kind. Without y, only of what x alone decides."""
        leader, follower, nx = self.problem.leader, self.problem.follower, self.problem.nx
        point = np.append(x, np.zeros(self.problem.ny) if y is None else y)
        sizes = np.maximum(self._floor, np.abs(point))
        fraction = np.where(leader.integer, np.abs(x - np.round(x)), 0.0)
        found = [
            *_worst(_excess(x, leader.lower, leader.upper), sizes[:nx], "the bound on {}", leader.names),
            *_worst(fraction, np.ones(nx), "the integrality of {}", leader.names),
            *self._row_breaches(leader, "leader row {}", point, sizes, y is not None),
            *self._row_breaches(follower, "follower row {}", point, sizes, y is not None),
        ]
        if y is not None:
            excess = _excess(y, follower.lower, follower.upper)
            found += _worst(excess, sizes[nx:], "the bound on {}", follower.names)
        return found or [_Breach()]

    def _row_breaches(self, level: Level, place: str, point: Array, sizes: Array, with_y: bool) -> list[_Breach]:
        magnitudes = abs(level.rows)
        from_y, from_x = magnitudes @ (sizes * self._on_y), magnitudes @ (sizes * ~self._on_y)
        excess = _excess(level.rows @ point, level.row_lower, level.row_upper)
        if not with_y:
            excess[from_y > 0] = 0.0
        size = np.where(from_y > 0, from_y + _X_WEIGHT * from_x, np.where(from_x > 0, from_x, 1.0))
        return _worst(excess, size, place, None)


def as_point(values: ArrayLike, label: str, size: int) -> Array:
    try:
        point = np.atleast_1d(np.array(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"{label} is not an array of numbers") from None
    if point.shape != (size,):
        raise InputError(f"{label} has shape {point.shape}, but the problem needs ({size},)")
    if not (np.abs(point) < INFINITE_BOUND).all():
        raise InputError(f"{label} holds NaN or infinity")
    return np.asarray(point + 0.0)


def _excess(values: Array, lower: Array, upper: Array) -> Array:
    excess: Array = np.maximum(0.0, np.maximum(lower - values, values - upper))
    return excess


def _worst(excess: Array, sizes: Array, place: str, names: tuple[str, ...] | None) -> list[_Breach]:
    """The largest breach by scaled and by plain size."""
    if not excess.any():
        return []
    return [
        _Breach(float(excess[at] / sizes[at]), float(excess[at]), place.format(names[at] if names else at + 1))
        for at in (int(np.argmax(excess / sizes)), int(np.argmax(excess)))
    ]
