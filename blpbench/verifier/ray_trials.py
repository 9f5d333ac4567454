"""Confirm that F has no limit, with products or pessimistic ties. Rays are guessed, and `is_ray` decides."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import Vector, over_one_denominator, rationals, zeros
from blpbench.exact.quadratic import Objective, Unfinished
from blpbench.exact.quadratic.convex import stops
from blpbench.problem import Array
from blpbench.verifier import rays
from blpbench.verifier.model import Model
from blpbench.verifier.nearby import LP_NOISE
from blpbench.verifier.reaction import face, follower_optimum, react
from blpbench.verifier.snapping import simplified

# A point and a direction, each over x, or over x and y.
Ray = tuple[Vector, Vector]
# How many steps out the follower is asked. Far enough, its answer is linear in x.
_FAR = (10**4, 10**12)
_MOST_AXES = 20


def has_ray(model: Model, point: Array | None, direction: Array | None) -> bool:
    for start, step in chain(_guesses(model, point, direction), _optimistic_rays(model, point, direction)):
        if len(start) == model.width and is_ray(model, start, step):
            return True
        if any(is_ray(model, *ray) for ray in _answers_far_out(model, start[model.x], step[model.x])):
            return True
    return False


def is_ray(model: Model, start: Vector, direction: Vector) -> bool:
    """Whether all points of this ray are bilevel feasible, with the answer that counts, and F improves without limit.

    Past its start the same constraints are tight on all of it, and a gradient changes by the same with each step.
    So an answer that is optimal both for the gradient at one point and for that change stays optimal from there on.
    """
    start, direction = model.lp.activities(start), model.lp.activities(direction)
    is_whole = all(value.q == 1 for value in start[model.x][model.problem.leader.integer])
    if not (is_whole and model.box.holds(start)) or stops(model.box, direction):
        return False
    inner = start + direction
    own = model.without_leader_rows(model.at(inner[model.x]))
    falls = model.leader.falls_for_ever(start, direction)
    if not (falls and _stays_least(model, own, model.follower, inner, direction)):
        return False
    if not model.problem.pessimistic:
        return True
    # One more step, and the follower's ties are those that last.
    inner, against = inner + direction, model.against_leader
    optimum = follower_optimum(model, inner[model.x])
    assert optimum is not None
    ties, bend = face(model, optimum), Objective(-against.hessian.times(inner[model.z]), against.hessian)
    return _stays_least(model, ties, against, inner, direction) and _is_least(model, ties, bend, inner)


def _stays_least(model: Model, box: Box, objective: Objective, point: Vector, direction: Vector) -> bool:
    costs = objective.gradient(point), objective.hessian.times(direction[model.z])
    return all(_is_least(model, box, Objective.linear(cost), point) for cost in costs)


def _is_least(model: Model, box: Box, objective: Objective, point: Vector) -> bool:
    least = model.minimise(box, objective)
    return least is not None and least.is_optimal and objective.value(least.values) == objective.value(point)


def _answers_far_out(model: Model, x: Vector, step: Vector) -> Iterator[Ray]:
    """The rays through the follower's answers at two distant x."""
    step = step * over_one_denominator(step[model.problem.leader.integer])[1]
    for far in _FAR if step.astype(bool).any() else ():
        answers = (react(model, x + step * times) for times in (far, 2 * far))
        points = [there.values[model.z] for there in answers if there.values is not None and not there.reason]
        if len(points) == 2:
            yield points[0], points[1] - points[0]


def _guesses(model: Model, point: Array | None, direction: Array | None) -> Iterator[Ray]:
    """The solver's own ray; then all x outwards at once, as tolls go; then each x alone."""
    leader, nx = model.problem.leader, model.problem.nx
    if point is None:
        point = np.clip(np.zeros(nx), np.ceil(leader.lower), np.floor(leader.upper))
    start = simplified(rationals(point), LP_NOISE * np.maximum(1.0, np.abs(point)))
    if direction is not None and direction.any():
        step = rationals(direction[: len(point)]) / rationals(np.abs(direction)).max()
        yield start, simplified(step, LP_NOISE * np.ones(len(step)))
    up, down = np.isinf(leader.upper), np.isinf(leader.lower)
    axes = np.eye(min(nx, _MOST_AXES), nx)
    steps = [up - 1.0 * (down & ~up), (up & ~down) - 1.0 * down, *(axes * up), *(-axes * down)]
    for each in dict.fromkeys(map(tuple, steps)):
        yield start[model.x], rationals(each)


def _optimistic_rays(model: Model, point: Array | None, direction: Array | None) -> Iterator[Ray]:
    """A search over the follower's optimality conditions. What is tight on the solver's own ray goes first."""
    pieces, conditions, hessian = model.pieces, model.pieces.conditions, model.leader.hessian
    width = len(conditions.units)
    lifted = Matrix.from_entries(hessian.row, hessian.column, hessian.entries(), (width, width))
    objective = Objective(np.append(model.leader_cost, zeros(width - model.width)), lifted)
    waiting = [(model.box, pieces.has_lower, pieces.has_upper)]
    if point is not None and len(point) == model.width:
        point = rays.further(point, direction)
        pins = model.tight_pins(point, np.maximum(1.0, np.abs(point)), rays.TIGHT)
        waiting.append((model.pinned(model.box, pins), pins > 0, pins < 0))
    for _ in range(rays.MOST_CASES):
        if not waiting:
            return
        box, on_lower, on_upper = waiting.pop()
        node = None
        with suppress(Unfinished):
            node = pieces.lp.minimise_by_blocks(pieces.leaning(box, on_lower, on_upper), objective)
        if node is None or node.ray is None:
            continue
        inner = node.values + node.ray
        values, multipliers = inner[conditions.value_at], conditions.multipliers(inner)
        loose = ~pieces.free & multipliers.astype(bool)
        loose &= np.where(multipliers > 0, model.box.lower, model.box.upper) != values
        if loose.any():  # it has a multiplier and is not tight: give up one or the other
            at = np.arange(model.size) == loose.argmax()
            pins = (at * (1 if multipliers[at][0] > 0 else -1)).astype(np.int8)
            waiting.append((box, on_lower & (pins <= 0), on_upper & (pins >= 0)))
            waiting.append((model.pinned(box, pins), on_lower, on_upper))
        elif halves := rays.integer_halves(model, box, node.values):
            waiting = [(half, on_lower, on_upper) for half in halves] + waiting
        else:
            yield node.values[model.z], node.ray[model.z]
