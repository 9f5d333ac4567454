"""Whole steps of y that improve f. At a bilevel feasible point, a bound or a row of the follower's blocks each."""

import numpy as np

from blpbench.exact.integer.guide.tree import Node
from blpbench.problem import Array

from .answers import MARGIN
from .form import Form

# Every node reads all steps, so past this many numbers a new step replaces the oldest.
_MOST_ENTRIES = 200_000
_LENGTH_GROWTH = 1.5
# In a step with more entries than this, they are only dropped one at a time.
_MOST_PAIRED = 30


class Steps:
    """A *side* is what the follower must keep below a limit: a y, a -y, or a row.

    A step's *room* on a side is the largest value of that side from which the step still fits.
    """

    def __init__(self, form: Form) -> None:
        self._form, program = form, form.relaxation
        ys, rows = np.arange(form.nx, form.n), np.r_[form.follower_rows]
        self._items = np.concatenate([ys, ys, rows])
        self._signs = np.repeat([1.0, -1.0, 1.0], [len(ys), len(ys), len(rows)])
        self._limits = np.concatenate([program.upper[ys], -program.lower[ys], program.upper[rows]])
        self._gaps = program.step[self._items]
        self._least_gain = program.step[form.f] / 2
        entries = program.rows[rows - form.n]
        self._on_y, self._rising, self._falling = entries[:, form.nx :], entries.maximum(0), entries.minimum(0)
        self._rooms, self._added = np.zeros((1 + _MOST_ENTRIES // len(self._items), len(self._items))), 0
        cost = form.follower.cost
        for column in np.flatnonzero((cost != 0) & (program.lower[ys] < program.upper[ys]))[: len(self._rooms)]:
            self._add(-np.sign(cost) * (np.arange(len(cost)) == column))

    @classmethod
    def detect(cls, form: Form) -> "Steps | None":
        """Blocking is a strict inequality, so every side needs a grid."""
        step = form.relaxation.step
        return cls(form) if form.follower.is_pure and step[form.follower_rows].all() and step[form.f] else None

    def learn(self, items: Array, answer: Array) -> None:
        """Keep a short step from the point towards the answer, if one fits. Fewer sides can block a shorter step."""
        way = answer - items[self._form.nx : self._form.n]
        needed, length, full_length = self._needed_room(items), 1.0, np.abs(way).max()
        while length < 2 * full_length:
            step = (way * min(1.0, length / full_length)).round()
            if self._form.follower.cost @ step < -self._least_gain and (self._room(step) >= needed).all():
                self._add(self._thinned(step, needed))
                return
            length *= _LENGTH_GROWTH

    def branch(self, node: Node, items: Array, most_blockers: float) -> list[Node] | None:
        """A child for each side that could block a step that fits the point. None if no step has so few of them."""
        form, rooms = self._form, self._rooms[: self._added]
        ys = slice(form.nx, form.n)
        reach = self._rising @ node.upper[: form.n] + self._falling @ node.lower[: form.n]
        highest = np.concatenate([node.upper[ys], -node.lower[ys], np.minimum(reach, node.upper[form.follower_rows])])
        needed = self._needed_room(items)
        fitting = rooms[(rooms >= np.minimum(needed, highest)).all(axis=1)]
        blockers = (fitting < highest).sum(axis=1)
        if not len(fitting) or blockers.min() > most_blockers:
            return None
        room = fitting[blockers.argmin()]
        sides = np.flatnonzero(room < highest)
        sides = sides[np.argsort(room[sides] - needed[sides], kind="stable")]
        return node.split(self._items[sides], self._signs[sides], room[sides], room[sides] + self._gaps[sides])[1]

    def _needed_room(self, items: Array) -> Array:
        """With less room on a side, the child in which that side blocks would keep the point."""
        needed: Array = self._signs * items[self._items] - self._gaps + MARGIN
        return needed

    def _room(self, step: Array) -> Array:
        used = np.concatenate([step, -step, self._on_y @ step])
        return np.where(used > 0, self._limits - used, np.inf)

    def _add(self, step: Array) -> None:
        room = self._room(step)
        if not (self._rooms[: self._added] == room).all(axis=1).any():
            self._rooms[self._added % len(self._rooms)] = room
            self._added += 1

    def _thinned(self, step: Array, needed: Array) -> Array:
        """Drops one or two entries at a time, for as long as the rest still improves f and fits."""
        slack = np.maximum(self._limits - needed, 0)[2 * len(step) :]
        # The last place stands for no entry, so that a pair with it drops one.
        columns = step.nonzero()[0]
        uses = np.hstack([self._on_y[:, columns].toarray() * step[columns], np.zeros((len(slack), 1))])
        costs = np.append(self._form.follower.cost[columns] * step[columns], 0.0)
        while True:
            count = len(columns)
            first, second = (
                np.triu_indices(count + 1, 1) if count <= _MOST_PAIRED else (np.arange(count), [count] * count)
            )
            cost_left = costs.sum() - costs[first] - costs[second]
            fits = ((uses.sum(axis=1) - slack)[:, None] <= uses[:, first] + uses[:, second]).all(axis=0)
            possible = np.flatnonzero(fits & (cost_left < -self._least_gain))
            if not len(possible):
                return step
            best = possible[cost_left[possible].argmin()]
            dropped = [place for place in (first[best], second[best]) if place < count]
            step[columns[dropped]] = 0.0
            columns, costs = np.delete(columns, dropped), np.delete(costs, dropped)
            uses = np.delete(uses, dropped, axis=1)
