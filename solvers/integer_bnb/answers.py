"""The follower's answers so far. Each gives a disjunction that holds at every bilevel feasible point:

some link is above the answer's room, and so blocks it, or the follower does at least as well as the answer.
"""

import numpy as np

from blpbench.exact.integer.guide.program import FEASIBILITY
from blpbench.exact.integer.guide.tree import Node
from blpbench.problem import Array, Indices

from .form import Form

# A child must exclude the LP's point by this much, or the LP might return to it.
MARGIN = 100 * FEASIBILITY
# Blocking by a continuous link is a strict inequality, for which this gap stands in.
CONTINUOUS_GAP = 1e-4
# Every node reads all answers, so they are forgotten at this number.
_MOST_ANSWERS = 4096


class Answers:
    def __init__(self, form: Form) -> None:
        self._form, self._count = form, 0
        self._ys: list[Array] = []
        self._seen: set[bytes] = set()
        self._values, self._rooms = np.zeros(16), np.zeros((16, len(form.linked)))
        self._rising, self._falling = form.link_rows.maximum(0), form.link_rows.minimum(0)
        # How far above its room a link is when it blocks. Without a grid, the two cases overlap at the room.
        self._gap = form.link_step.copy()
        if len(form.continuous_linking):
            self._gap[np.diff(form.link_rows[:, form.continuous_linking].indptr) > 0] = CONTINUOUS_GAP

    def add(self, y: Array) -> bool:
        """Whether the answer is new."""
        if y.tobytes() in self._seen:
            return False
        if self._count == _MOST_ANSWERS:
            self._ys, self._seen, self._count = [], set(), 0
        if self._count == len(self._values):
            self._values, self._rooms = np.tile(self._values, 2), np.tile(self._rooms, (2, 1))
        self._values[self._count], self._rooms[self._count] = self._form.follower.cost @ y, self._form.room(y)
        self._ys.append(y)
        self._seen.add(y.tobytes())
        self._count += 1
        return True

    def best_at(self, links: Array) -> Array | None:
        """The best answer that these links do not block."""
        fitting = np.flatnonzero((self._rooms[: self._count] >= links).all(axis=1))
        return self._ys[fitting[self._values[fitting].argmin()]] if len(fitting) else None

    def ceiling(self, value: float) -> float:
        """The bound on f that says "at least as well", with room for the value's rounding error."""
        return value if self._form.relaxation.step[self._form.f] else value + FEASIBILITY * (1 + abs(value))

    def branch(self, node: Node, items: Array, most_blockers: float) -> list[Node] | None:
        """The children of a disjunction that the point breaks. None if it breaks none with so few blockers."""
        form, f = self._form, float(items[self._form.f])
        better = (self._values[: self._count] < f - MARGIN * (1 + min(abs(f), 1e15))).nonzero()[0]
        if not len(better):
            return None
        links = items[form.links]
        highest = self._highest(node)
        # A room below this can be exceeded within the node, and the child that does so would keep the point.
        blocked_below = np.minimum(links - self._gap + MARGIN, highest)
        broken = better[(self._rooms[better] >= blocked_below).all(axis=1)]
        if not len(broken):
            return None
        blockers = (self._rooms[broken] < highest).sum(axis=1)
        best = np.lexsort((self._values[broken], blockers))[0]
        if blockers[best] > most_blockers:
            return None
        return self._children(node, int(broken[best]), links, highest)

    def _highest(self, node: Node) -> Array:
        form = self._form
        reach = self._rising @ node.upper[: form.n] + self._falling @ node.lower[: form.n]
        highest: Array = np.minimum(np.minimum(reach, node.upper[form.links]), form.link_ceiling)
        return highest

    def _children(self, node: Node, answer: int, links: Array, highest: Array) -> list[Node]:
        form, room = self._form, self._rooms[answer]
        blockers: Indices = (room < highest).nonzero()[0]
        leaves = room + self._gap
        blockers = blockers[np.argsort((leaves - links)[blockers], kind="stable")]
        items, signs = form.links.start + blockers, np.ones(len(blockers))
        rest, children = node.split(items, signs, room[blockers], leaves[blockers])
        rest.upper[form.f] = min(rest.upper[form.f], self.ceiling(float(self._values[answer])))
        return [rest, *children]
