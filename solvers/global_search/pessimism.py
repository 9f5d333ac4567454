"""What pessimistic ties need beside the single level."""

import math
from dataclasses import replace

import numpy as np

from blpbench.box import Box
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ZERO
from blpbench.exact.quadratic import hessian_of
from blpbench.exact.quadratic.search import bent_direction
from blpbench.exact.simplex import ExactLP
from blpbench.exact.written import box_of, cost_of, rows_of
from blpbench.level import Level, Row
from blpbench.problem import Problem


def worst_tie_is_stationary(problem: Problem) -> bool:
    """Whether the worst tie is a convex problem. If not, its conditions hold at other ties too, and give a bound."""
    y = slice(problem.nx, None)
    against_leader = hessian_of(problem.leader, int(problem.leader.sign)).part(y, y)
    return (
        not len(against_leader.row) or bent_direction(against_leader, hessian_of(problem.follower).part(y, y)) is None
    )


def follower_is_unbounded(problem: Problem) -> bool:
    """For a linear follower: whether it has no optimum at any x."""
    follower = problem.follower
    box = box_of((follower,), (follower,))
    cone = Box(box.lower.copy(), box.upper.copy())
    cone.lower[box.lower != BELOW_ALL] = cone.upper[box.upper != ABOVE_ALL] = ZERO
    on_y = rows_of(follower).part(slice(None), slice(problem.nx, None))
    return ExactLP(on_y).minimise(cone, cost_of(follower)[problem.nx :]).ray is not None


def as_optimistic(problem: Problem) -> Problem:
    """For linear objectives: an optimistic problem with the same best x, after Zeng (2020).

    The leader also picks a feasible y. The follower then does the worst to it that is no worse for itself than that y.
    """
    leader, follower, nx, ny = problem.leader, problem.follower, problem.nx, problem.ny

    def moved(column: int) -> int:
        return column + ny if column >= nx else column

    own = {key[0]: value for key, value in follower.objective().items() if key and key[0] >= nx}
    gain = {moved(column): value for column, value in own.items()} | {column: -value for column, value in own.items()}
    no_worse = Row(gain, 0.0, math.inf) if follower.sense == "max" else Row(gain, -math.inf, 0.0)
    rows = [Row({moved(j): a for j, a in terms.items()}, *sides) for terms, *sides in follower.written_rows()]
    objective = {tuple(map(moved, key)): value for key, value in leader.objective().items()}
    names = [f"z{j}" for j in range(nx + 2 * ny)]
    bounds = [[*leader.written(part), *follower.written(part)] for part in ("lower", "upper")]
    upper_rows = [*leader.written_rows(), *follower.written_rows()]
    integer = np.append(leader.integer, follower.integer)
    upper = Level.of(names[: nx + ny], bounds[0], bounds[1], integer, leader.sense, objective, upper_rows, len(names))
    lower = Level.of(
        names[nx + ny :],
        bounds[0][nx:],
        bounds[1][nx:],
        follower.integer,
        leader.sense,
        objective,
        [*rows, no_worse],
        len(names),
    )
    return Problem(upper, replace(lower, sense="min" if leader.sense == "max" else "max"))
