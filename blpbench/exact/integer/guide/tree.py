"""Nodes, and the order in which the open ones are taken."""

import heapq
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blpbench.problem import Array, Indices


class Move(NamedTuple):
    """The branching that made a node: it pushed `column` down (side 0) or up (side 1) by `distance`."""

    column: int
    side: int
    distance: float
    parent_bound: float


@dataclass(slots=True)
class Node:
    """Bounds on every item, and a lower bound on the cost within them."""

    lower: Array
    upper: Array
    bound: float = -np.inf
    move: Move | None = None

    def child(self, item: int, lower: float = -np.inf, upper: float = np.inf) -> "Node":
        node = Node(self.lower.copy(), self.upper.copy(), self.bound)
        node.lower[item], node.upper[item] = max(lower, self.lower[item]), min(upper, self.upper[item])
        return node

    def split(self, items: Indices, signs: Array, stays: Array, leaves: Array) -> tuple["Node", list["Node"]]:
        """Where every item times its sign is at most `stays`; and for each item, where it is the first at `leaves`."""
        rest, children = Node(self.lower.copy(), self.upper.copy(), self.bound), []
        for item, sign, most, least in zip(items.tolist(), signs, stays, leaves, strict=True):
            if sign > 0:
                children.append(rest.child(item, lower=least))
                rest.upper[item] = min(most, rest.upper[item])
            else:
                children.append(rest.child(item, upper=-least))
                rest.lower[item] = max(-most, rest.lower[item])
        return rest, children


class Tree:
    """Dives into each node's first child, and then takes the best bound. When full, it goes depth first."""

    def __init__(self, root: Node, megabytes: float) -> None:
        self._capacity = megabytes * 2**20 / (2 * root.lower.nbytes + 500)
        self._heap: list[tuple[float, int, Node]] = []
        self._stack = [root]
        self._order = itertools.count(0, -1)

    def push(self, children: list[Node]) -> None:
        if len(self._heap) >= self._capacity:
            self._stack.extend(reversed(children))
            return
        self._stack.extend(children[:1])
        for child in children[1:]:
            heapq.heappush(self._heap, (child.bound, next(self._order), child))

    def pop(self, cutoff: float) -> Node | None:
        while self._stack or self._heap:
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
            if node.bound <= cutoff:
                return node
        return None

    def bound(self) -> float:
        bounds = [node.bound for node in self._stack]
        return min([*bounds, self._heap[0][0] if self._heap else np.inf])
