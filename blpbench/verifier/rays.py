"""Confirm that F has no limit, with linear objectives: find a ray of bilevel feasible points."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq

from blpbench.box import Box
from blpbench.exact.numbers import Vector, rationals, zeros
from blpbench.problem import Array
from blpbench.verifier.model import Model, Pins
from blpbench.verifier.reaction import blocking_cases, follower_optimum, pins_of

MOST_CASES = 5000
TIGHT = 1e-7


def has_ray(model: Model, point: Array | None, direction: Array | None) -> bool:
    """A search over the follower's tight constraints. The solver's x, or x and y, and its direction go first."""
    starts = [*_hinted_pins(model, point, direction), np.zeros(model.size, np.int8)]
    waiting = [(model.box, pins) for pins in reversed(starts)]
    seen: set[bytes] = set()
    for _ in range(MOST_CASES):
        if not waiting:
            break
        box, pins = waiting.pop()
        node = model.lp.minimise(model.pinned(box, pins), model.leader_cost)
        if node is None or node.ray is None:
            continue
        # What is tight one step along the ray is tight on all of it.
        inner = node.values + node.ray
        optimum = follower_optimum(model, inner[model.x])
        if optimum is None or optimum.multipliers is None:
            return False  # a follower that is unbounded at one x has an optimum at none
        if model.follower_loss(optimum.values) < model.follower_loss(inner):
            for case in [*reversed(blocking_cases(model, pins, inner, optimum.values)), pins_of(model, optimum)]:
                key = case.tobytes() + repr((box.lower[model.x].tolist(), box.upper[model.x].tolist())).encode()
                if key not in seen:
                    seen.add(key)
                    waiting.append((box, case))
            continue
        halves = integer_halves(model, box, node.values)
        if not halves or (box is model.box and point is not None and _holds_integers_of(model, pins, point)):
            return True  # a rational ray from an integer point meets integer points again and again
        waiting = [(half, pins) for half in halves] + waiting
    return False


def _holds_integers_of(model: Model, pins: Pins, point: Array) -> bool:
    """Whether these pins alone make y optimal, and leave a point with the solver's integers. It spares their search."""
    integer = np.flatnonzero(model.problem.leader.integer)
    whole, pieces = rationals(point[integer].round()), model.pieces
    piece = pieces.of(model.box.narrowed(integer, whole, whole), pins)
    return pieces.lp.minimise(piece, zeros(len(pieces.lp.units))) is not None


def integer_halves(model: Model, box: Box, values: Vector) -> list[Box]:
    for at in np.flatnonzero(model.problem.leader.integer).tolist():
        if values[at].q != 1:
            below = fmpq(values[at].floor())
            return [box.with_bounds(at, box.lower[at], below), box.with_bounds(at, below + 1, box.upper[at])]
    return []


def further(point: Array, direction: Array | None) -> Array:
    """A step along the direction that is about as long as the point is large."""
    if direction is None or not direction.any():
        return point
    reach = max(1.0, np.abs(point).max(initial=0.0)) / np.abs(direction).max()
    there: Array = point + reach * direction[: len(point)]
    return there


def _hinted_pins(model: Model, point: Array | None, direction: Array | None) -> Iterator[Pins]:
    if point is None:
        return
    point = further(point, direction)
    if len(point) == model.width:
        yield model.tight_pins(point, np.maximum(1.0, np.abs(point)), TIGHT)
    optimum = follower_optimum(model, rationals(point[model.x]))
    if optimum is not None and optimum.multipliers is not None:
        yield pins_of(model, optimum)
