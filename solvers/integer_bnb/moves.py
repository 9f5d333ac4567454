"""Disjunctions for a follower with continuous variables, under a continuous link.

An answer is blocked by the least move of x, so branching on answers alone would creep. A move of y travels with x:
at a bilevel feasible point, some bound or row of the follower's blocks each move that improves f.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from blpbench.exact.integer.guide.program import FEASIBILITY
from blpbench.exact.integer.guide.tree import Node
from blpbench.lp import LpFailure
from blpbench.problem import Array

from .answers import CONTINUOUS_GAP, MARGIN
from .follower import Follower
from .form import Form

_SLACKS = (1.0, 1 / 8, 1 / 64, 1 / 512)


def better_answers(form: Form, follower: Follower, z: Array, answer: Array) -> Iterator[Array]:
    """The best y with z's own integers. Then some with the answer's, first those that leave the most slack."""
    program, y = form.follower, z[form.nx :]
    upper, now = form.follower_upper(form.link_rows @ z), program.items(y)
    trials = [(y, upper, program.lower)]
    for size in _SLACKS:
        slack = size * (program.step == 0)
        trials.append((answer, np.maximum(upper - slack, now), np.minimum(program.lower + slack, now)))
    for trial in trials:
        with suppress(LpFailure):
            if found := follower.complete(*trial):
                yield program.rounded(found.items[: len(y)])
    yield answer


def branch_on_move(form: Form, node: Node, z: Array, better: Array) -> tuple[list[Node], bool] | None:
    """A child for each item that could block the move from z's y to `better`, and whether they leave a gap.

    None if the move gains nothing, or a child would keep z.
    """
    program, move = form.relaxation, np.append(np.zeros(form.nx), better - z[form.nx :])
    values, uses = program.items(z), program.items(move)
    if uses[form.f] > -MARGIN * (1 + abs(values[form.f])):
        return None
    items = np.r_[form.nx : form.n, form.follower_rows]
    items = items[np.abs(uses[items]) > FEASIBILITY / 100]
    signs = np.sign(uses[items])
    limits = np.where(signs > 0, program.upper[items], -program.lower[items])
    items, signs, limits = (part[np.isfinite(limits)] for part in (items, signs, limits))
    # Any small part of a move in continuous variables alone gains too, so what blocks it is tight.
    is_whole = bool(move[program.integers].any())
    gaps = np.where(program.step[items] > 0, program.step[items], CONTINUOUS_GAP)
    blocked_from = np.minimum(limits, limits - np.abs(uses[items]) + gaps) if is_whole else limits
    distances = blocked_from - signs * values[items]
    # Rounding z may have moved it out of a child that is the whole node.
    reached = np.where(signs > 0, node.lower[items], -node.upper[items])
    if (distances < MARGIN).any() or (reached >= blocked_from).any():
        return None
    order, free_up_to = np.argsort(distances, kind="stable"), blocked_from - is_whole * program.step[items]
    _, children = node.split(items[order], signs[order], free_up_to[order], blocked_from[order])
    return children, is_whole and not program.step[items].all()
