"""Branch and bound in rationals over the pairs and the integer x. Each node is a quadratic program."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from blpbench.box import Box
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ZERO, Vector, in_doubles, to_floats
from blpbench.exact.proofs import Answer
from blpbench.exact.quadratic import ExactQP, Objective, Unfinished, accept_stationary, hessian_of
from blpbench.exact.simplex import ExactLP
from blpbench.exact.written import box_of, cost_of, rows_of, vector_of
from blpbench.lp import column_scales
from blpbench.problem import Problem
from blpbench.solver import Run

from .single_level import Pair, SingleLevel

# A multiplier that must be above 0 is held at this or more. It sets how near a point comes to an unattained optimum.
_MARGIN = fmpq(1, 10**9)


class Case(NamedTuple):
    """`positive` has the columns that must be above 0. The box itself allows 0."""

    box: Box
    positive: frozenset[int] = frozenset()


@dataclass(order=True)
class _Node:
    bound: Any
    order: int
    case: Case = field(compare=False)
    is_urgent: bool = field(default=False, compare=False)


class Tree:
    """`best` has the items of the best point, and `least` the least value that feasible points have or come near."""

    def __init__(self, problem: Problem, single: SingleLevel, run: Run) -> None:
        level, self.pairs, self._problem, self._run = single.level, single.pairs, problem, run
        self.root, self._matrix = box_of((level,), (level,)), rows_of(level)
        self._objective, self._constant = Objective(cost_of(level), hessian_of(level)), vector_of(level, "constant")[0]
        units = column_scales(level.rows, *in_doubles(self.root))
        self._lp = ExactLP(self._matrix, units, lambda: run.remaining)
        self._qp = ExactQP(self._lp, self._objective.hessian, units)
        self.is_convex = self._qp.is_convex_in(np.ones(len(level.cost), bool))
        self._integer = np.flatnonzero(level.integer).tolist()
        self._order = count(0, -1)  # of equal bounds the newest comes first, which reaches a point sooner
        self._open = [_Node(BELOW_ALL, next(self._order), Case(self.root))]
        self.best: Vector | None = None
        self.ray: Vector | None = None
        self.best_value: Any = ABOVE_ALL
        self.least: Any = ABOVE_ALL
        self.nodes = 0
        self._unsolved: Any = ABOVE_ALL

    @property
    def bound(self) -> Any:
        return min(self.least, self._unsolved, *(node.bound for node in self._open[:1]))

    @property
    def has_work(self) -> bool:
        return self.ray is None and bool(self._open) and self._may_improve(self._open[0].bound)

    def step(self) -> None:
        """Work off the best node. If that raises, the node is still open."""
        node = self._open[0]
        self.nodes += 1
        self._run.spend()
        bound, cases = self._expand(node)
        heapq.heappop(self._open)
        for case in cases:
            heapq.heappush(
                self._open, _Node(BELOW_ALL if node.is_urgent else bound, next(self._order), case, node.is_urgent)
            )

    def visit_first(self, box: Box) -> None:
        """The box is searched next, for its points. The other nodes cover it too."""
        heapq.heappush(self._open, _Node(BELOW_ALL, next(self._order), Case(box), is_urgent=True))

    def try_face(self, face: Box) -> bool:
        """Take the best point of a box in which all pairs hold. False if it has none."""
        answer, _ = self._solve(face)
        if answer.values is None or self._split(Case(face), answer):
            return False
        self._offer(answer, self._value(answer))
        return True

    def _may_improve(self, bound: Any) -> bool:
        # While the least value is only come near, a node that ties with it may still attain it.
        return bool(bound < self.best_value and not bound > self.least)

    def _expand(self, node: _Node) -> tuple[Any, list[Case]]:
        case = node.case
        if not self.is_convex and (cases := self._split_anywhere(case)):
            # Before every pair is settled, the minimum has too many faces to search. Only empty cases are cut off.
            answer = self._lp.minimise(case.box, 0 * self._objective.cost)
            return node.bound, [] if answer.values is None else self._split(case, answer) or cases
        answer, is_minimum = self._solve(case.box)
        if answer.values is None:
            return ABOVE_ALL, []
        bound = self._value(answer) if is_minimum else node.bound
        if not self._may_improve(bound):
            return bound, []
        if cases := self._split(case, answer):
            return bound, cases
        if not self._is_inside(case, answer):
            if (inner := self._inner_box(case)) is None:
                return ABOVE_ALL, []
            answer, _ = self._solve(inner)
            if cases := self._split(case, answer):
                return bound, cases
        is_solved = is_minimum and (bound is not BELOW_ALL or answer.ray is not None)
        self._offer(answer, bound if is_solved else self._value(answer))
        if not is_solved:
            self._unsolved = min(self._unsolved, bound)
        return bound, []

    def _solve(self, box: Box) -> tuple[Answer, bool]:
        """The answer, and whether it is the minimum. If not, it is a feasible point."""
        try:
            answer = self._qp.minimise(box, self._objective.cost)
        except Unfinished as limit:
            return Answer(limit.best), False
        return accept_stationary(self._matrix, box, self._objective, answer), True

    def _value(self, answer: Answer) -> Any:
        assert answer.values is not None
        return BELOW_ALL if answer.ray is not None else self._objective.value(answer.values) + self._constant

    def _offer(self, answer: Answer, limit: Any) -> None:
        assert answer.values is not None
        self.least = min(self.least, limit)
        if (value := self._value(answer)) < self.best_value:
            self.best, self.ray, self.best_value = answer.values, answer.ray, value
            nx, ny = self._problem.nx, self._problem.ny
            self._run.record(to_floats(self.best[:nx]), to_floats(self.best[nx : nx + ny]))

    def _split(self, case: Case, answer: Answer) -> list[Case]:
        """Cases that leave out the answer's point or ray, and no feasible point. None if the answer is feasible."""
        assert answer.values is not None
        point, ray = answer.values, 0 * answer.values if answer.ray is None else answer.ray
        for column in self._integer:
            if point[column].q != 1:
                down, up = fmpq(point[column].floor()), fmpq(point[column].ceil())
                return [_narrowed(case, [column], BELOW_ALL, down), _narrowed(case, [column], up, ABOVE_ALL)]

        def breach(pair: Pair) -> Any:
            slack = abs(point[pair.item] - self.side(pair)) + abs(ray[pair.item])
            return slack * sum(abs(point[column]) + abs(ray[column]) for column in pair.multipliers)

        if self.pairs and breach(worst := max(self.pairs, key=breach)):
            return self._cases_of(case, worst)
        for pair in self.pairs:
            if len(pair.multipliers) == 2:
                own, of_tie = pair.multipliers
                if min(point[of_tie], ray[of_tie]) < ZERO and not point[own] and own not in case.positive:
                    # The worst tie may press against a side only if the follower's multiplier holds it there.
                    held = _narrowed(self._tight(case, pair), [of_tie], BELOW_ALL, ZERO)
                    return [Case(held.box, case.positive | {own}), _narrowed(case, [of_tie], ZERO, ABOVE_ALL)]
        return []

    def _split_anywhere(self, case: Case) -> list[Case]:
        """The cases of the first pair that is not settled."""
        is_open = case.box.lower != case.box.upper
        for pair in self.pairs:
            if is_open[pair.item] and is_open[pair.multipliers[0]]:
                return self._cases_of(case, pair)
        return []

    def _cases_of(self, case: Case, pair: Pair) -> list[Case]:
        return [_narrowed(case, pair.multipliers, ZERO, ZERO), self._tight(case, pair)]

    def side(self, pair: Pair) -> Any:
        return (self.root.lower if pair.at_lower else self.root.upper)[pair.item]

    def _tight(self, case: Case, pair: Pair) -> Case:
        return _narrowed(case, [pair.item], self.side(pair), self.side(pair))

    def _is_inside(self, case: Case, answer: Answer) -> bool:
        assert answer.values is not None
        return all(answer.values[column] > ZERO for column in case.positive)

    def _inner_box(self, case: Case) -> Box | None:
        """A part of the case that has points, all with their columns above 0. None if it has no such point."""
        tops = []
        for column in sorted(case.positive):
            cost = 0 * self._objective.cost
            cost[column] -= 1
            top = self._lp.minimise(case.box, cost)
            assert top.values is not None
            tops.append(top.values if top.ray is None else top.values + top.ray)
        # The mean of the points has every column above 0 that any of them has.
        margin = min(_MARGIN, *(np.sum(tops, axis=0) / len(tops))[sorted(case.positive)])
        return _narrowed(case, case.positive, margin, ABOVE_ALL).box if margin else None


def _narrowed(case: Case, items: Iterable[int], lower: Any, upper: Any) -> Case:
    return Case(case.box.narrowed(list(items), lower, upper), case.positive)
