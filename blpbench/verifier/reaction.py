"""What a follower without integer variables really does at a given x."""

from dataclasses import dataclass, replace

import numpy as np

from blpbench.box import Box
from blpbench.exact.numbers import Vector
from blpbench.exact.quadratic import Unfinished
from blpbench.exact.quadratic.convex import signs
from blpbench.verifier.checked import Found, VerifierError
from blpbench.verifier.model import Model, Pins

NO_ANSWER = "the follower has no feasible y at this x"
NO_OPTIMUM = "the follower's problem is unbounded at this x"
NOT_ACCEPTABLE = "every optimal answer of the follower breaks a leader row"
NO_WORST = "the follower's ties make F worse without limit at this x"


@dataclass(frozen=True, eq=False)
class Reaction:
    """`values` hold x and an optimal y. Without a `reason`, y is the one that counts by the rule for ties."""

    reason: str = ""
    values: Vector | None = None
    # The follower's optimum, whose reduced costs prove y optimal. None for an integer follower.
    proof: Found | None = None
    # Whether other optimal answers make F better without limit.
    limitless: bool = False
    # Whether the follower is known to have no other optimal answer.
    unique: bool = False
    # The limit that stopped the proof that this is the answer, if one did.
    unproven: str = ""


def react(model: Model, x: Vector) -> Reaction:
    optimum = follower_optimum(model, x)
    if optimum is None:
        return Reaction(NO_ANSWER)
    if optimum.multipliers is None:
        return Reaction(NO_OPTIMUM)
    return as_worst(break_ties(model, optimum, worst=True)) if model.problem.pessimistic else break_ties(model, optimum)


def as_worst(reaction: Reaction) -> Reaction:
    """With pessimistic ties, an x at which F has no worst value has no answer."""
    return replace(reaction, reason=NO_WORST, limitless=False) if reaction.limitless else reaction


def follower_optimum(model: Model, x: Vector) -> Found | None:
    try:
        return model.minimise(model.without_leader_rows(model.at(x)), model.follower)
    except Unfinished as limit:  # only in floating point, as the follower is convex
        raise VerifierError(str(limit)) from None


def pins_of(model: Model, optimum: Found) -> Pins:
    """The constraints that have a multiplier.

    Multipliers are feasible or not whatever x is. So at any x, a feasible y that holds these constraints tight is
    optimal; and if one y does, all optimal ones do. A cut on the follower's objective would leak into F instead.
    """
    assert optimum.multipliers is not None
    pins = np.zeros(model.size, np.int8)
    pins[model.follower_part] = signs(optimum.multipliers[model.follower_part])
    return pins


def break_ties(model: Model, optimum: Found, worst: bool = False) -> Reaction:
    """The optimal answer that the leader likes most, among those that meet its rows; or the one it likes least."""
    rows, values = model.leader_rows, optimum.values
    heeds_rows = model.problem.pessimistic or not worst
    if model.lp.is_only(_settled(model, model.without_leader_rows(model.at(values[model.x])), values), optimum):
        if not heeds_rows or model.box.part(rows).holds(values[rows]):
            return Reaction("", values, optimum, unique=True)
        if model.exact:
            return Reaction(NOT_ACCEPTABLE, values, optimum, unique=True)
    try:
        chosen = model.minimise(face(model, optimum, heeds_rows), model.against_leader if worst else model.leader)
    except Unfinished as limit:
        return Reaction("", limit.best, optimum, unproven=f"over the follower's ties, {limit}")
    if chosen is None:
        return Reaction(NOT_ACCEPTABLE, values, optimum)
    return Reaction("", chosen.values, optimum, limitless=chosen.multipliers is None)


def moved(model: Model, optimum: Found, values: Vector) -> Reaction:
    """With linear objectives: the reaction at another x, given a point that holds the optimum's constraints tight."""
    return break_ties(model, replace(optimum, values=values))


def face(model: Model, optimum: Found, with_leader_rows: bool = True) -> Box:
    """All of the follower's optimal answers at this x."""
    box = model.pinned(model.at(optimum.values[model.x]), pins_of(model, optimum))
    return _settled(model, box if with_leader_rows else model.without_leader_rows(box), optimum.values)


def _settled(model: Model, box: Box, values: Vector) -> Box:
    """A convex quadratic has the same gradient at all of its minima."""
    rows = model.settled_rows
    return box if model.is_linear else box.with_bounds(rows, values[rows], values[rows])


def blocking_cases(model: Model, pins: Pins, values: Vector, better: Vector) -> list[Pins]:
    """Cases that cover all bilevel feasible points with these pins, and leave out `values`.

    The follower gains by the step from `values` to `better`. At any x, an optimal y has a tight constraint that
    forbids this step. The cases come in the order of how soon the step would be stopped from `values`.
    """
    step = better - values
    cases = []
    for at in range(model.follower_part.start, model.follower_part.stop):
        if step[at] and not pins[at]:
            bound = model.box.upper[at] if step[at] > 0 else model.box.lower[at]
            if bound is not model.above_all and bound is not model.below_all:
                case = pins.copy()
                case[at] = -1 if step[at] > 0 else 1
                cases.append(((bound - values[at]) / step[at], case))
    return [case for _, case in sorted(cases, key=lambda pair: pair[0])]
