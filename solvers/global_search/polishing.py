"""From a point that is good to a few digits, to the exact best point with the same active set."""

import numpy as np

from blpbench.box import Box
from blpbench.exact.numbers import ZERO, rationals, to_floats
from blpbench.level import Array, Level

from .tree import Tree

# An item this near a bound is held there. Holding more makes the face convex; holding less is sure to leave a point.
_NEAR = (1e-6, 1e-4, -1.0)
_NO_SLACK = 1e-9


def polish(tree: Tree, level: Level, point: Array, slacks: Array) -> None:
    """The tree takes the polished point, if there is one."""
    piece, items = _piece(tree, level, point, slacks), np.append(point, level.rows @ point)
    for near in _NEAR:
        if tree.try_face(_face(piece, items, near)):
            return


def face_without_multipliers(tree: Tree, level: Level, point: Array, slacks: Array, n: int) -> Box:
    """The active set of the first n columns. With pessimistic ties, a multiplier at 0 may have to leave it."""
    z = np.append(point[:n], np.zeros(len(level.cost) - n))
    items = np.append(z, level.rows @ z)
    items[n : len(z)] = np.nan
    return _face(_piece(tree, level, point, slacks), items, _NEAR[0])


def _piece(tree: Tree, level: Level, point: Array, slacks: Array) -> Box:
    """Each pair is settled as the point settles it, and each integer is fixed."""
    columns = np.flatnonzero(level.integer)
    whole = rationals(point[columns].round())
    box = tree.root.narrowed(columns, whole, whole)
    for pair, slack in zip(tree.pairs, slacks, strict=True):
        if slack <= max(point[pair.multipliers[0]], _NO_SLACK):
            box = box.narrowed([pair.item], tree.side(pair), tree.side(pair))
        else:
            box = box.narrowed(list(pair.multipliers), ZERO, ZERO)
    return box


def _face(piece: Box, items: Array, near: float) -> Box:
    reach = near * np.maximum(1.0, np.abs(items))
    at_lower = items - to_floats(piece.lower) <= reach
    at_upper = ~at_lower & (to_floats(piece.upper) - items <= reach)
    return Box(np.where(at_upper, piece.upper, piece.lower), np.where(at_lower, piece.lower, piece.upper))
