"""A branch and bound that writes down its proof.

Floating point does most nodes: any multipliers give a valid bound, so HiGHS's rounded ones serve as they are. A node
that they cannot settle beyond doubt is solved in rationals.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy import sparse

from blpbench.box import Box
from blpbench.exact.integer.guide.branching import Brancher
from blpbench.exact.integer.guide.highs_mip import optimal_point
from blpbench.exact.integer.guide.program import FEASIBILITY, Program
from blpbench.exact.integer.guide.relaxation import Solution
from blpbench.exact.integer.guide.tree import Node
from blpbench.exact.integer.proof import IntegerProgram, Proof, Sum
from blpbench.exact.numbers import (
    ABOVE_ALL,
    BELOW_ALL,
    ONE,
    TooCostly,
    Vector,
    in_doubles,
    rationals,
    to_float,
    to_floats,
)
from blpbench.exact.simplex import ExactLP
from blpbench.lp import LpFailure, NoBound
from blpbench.lp.scaling import rescaled, row_sizes
from blpbench.problem import Array, Indices

# Work is counted in LPs. One in rationals counts as several.
MOST_WORK = 10_000
_EXACT_LP_WORK = 10
# HiGHS's MIP solver is asked for its point after this much.
_WORK_BEFORE_HIGHS = 300
# The rest of the time that is left is for HiGHS, the check and the other searches of a point.
_TIME_SHARE = 0.25
# Among the ties of one row, the search is led by that row, and only this much by its own objective.
_TIE_WEIGHT = 2.0**-7
_ROUNDING = 1e-15
_SAME_VALUE = 1e-6


class Found(NamedTuple):
    """Without a proof, that no point is better than z is HiGHS's word."""

    z: Vector | None
    proof: Proof | None


class Search:
    """Minimises the row `objective`. `tied` is a row whose upper side is its own minimum."""

    def __init__(
        self, program: IntegerProgram, lp: ExactLP, units: Array, widest: Box, objective: int, tied: int | None
    ) -> None:
        self._program, self._lp, self._objective, self._width = program, lp, objective, program.width
        self._item, rough = program.width + objective, program.matrix.rough
        sizes = row_sizes(rough, units)
        self._scale, rows = np.append(units, sizes), rescaled(rough, units, sizes)
        self._weights = np.zeros(len(sizes))
        self._weights[objective] = _TIE_WEIGHT
        self._weights[objective if tied is None else tied] = 1.0
        self._weighted = self._weights.nonzero()[0]
        steps = to_floats(program.steps) / self._scale
        limits = in_doubles(widest).in_units(self._scale)
        self._guide = Program(rows.T @ self._weights, rows, *limits, np.where(steps > 1e-11, steps, 0.0))
        self._sizes = sparse.csc_array((np.abs(rows.data), rows.indices, rows.indptr), rows.shape[::-1])
        self._cost = program.matrix.transposed.times(rationals(1.0 * (np.arange(len(sizes)) == objective)))
        self._best: Vector | None = None
        self._value: fmpq | None = None
        self._is_priced = self._cost.astype(bool).any()

    @cached_property
    def _brancher(self) -> Brancher:
        return Brancher(self._guide, self._lp.clock, self._weighted)

    def minimise(self, box: Box, start: Array | None, most_work: int, guided: bool = True) -> Found:
        """`start` is a point whose integers may be good. Without `guided`, every node is solved in rationals.

        If HiGHS's point holds exactly, it stops at `most_work` or at its share of the time. If not, it raises TooCostly
        at MOST_WORK. Raises NoBound if the relaxation has no limit.
        """
        self._box, self._best, self._value = self._program.rounded(box), None, None
        proof = Proof(self._bounding_rows())
        if self._box.is_crossed or any(self._program.empties(self._box, one) for one in proof.sums):
            return Found(None, proof)
        self._root = Node(*in_doubles(self._box).in_units(self._scale))
        if start is not None:
            self._offer(start)
        waiting, self._work, highs_holds = [(self._root.child(0), proof)], 0, None
        late = (1 - _TIME_SHARE) * self._lp.clock()
        while waiting:
            if self._best is not None and not self._is_priced:
                return Found(self._best, Proof([Sum(np.array([self._objective]), np.array([-1.0]))]))
            is_late = self._work > 0 and self._lp.clock() < late
            if highs_holds is None and (is_late or self._work >= min(most_work, _WORK_BEFORE_HIGHS)):
                highs_holds = self._ask_highs()
            if highs_holds and (is_late or self._work >= most_work):
                return Found(self._best, None)
            if self._work >= MOST_WORK:
                raise TooCostly(f"the follower's problem was not settled within {MOST_WORK:,} LPs")
            node, part = waiting.pop()
            children = self._expand(node, part) if guided else None
            waiting += reversed(self._expand_exactly(node, part) if children is None else children)
        return Found(self._best, proof)

    def _bounding_rows(self) -> list[Sum]:
        """A few rows that confine the columns without a bound. Rounded multipliers prove nothing about those."""
        matrix, n = self._program.matrix, self._width
        no_lower, no_upper = self._box.lower == BELOW_ALL, self._box.upper == ABOVE_ALL
        sums = []
        for sign, no_side in ((-1.0, no_upper[n:]), (1.0, no_lower[n:])) if (no_lower | no_upper)[:n].any() else ():
            takes_room = sign * matrix.doubles < 0
            near, far = (
                np.where(takes_room, a[matrix.column], b[matrix.column])
                for a, b in ((no_lower, no_upper), (no_upper, no_lower))
            )
            useless = no_side | (np.bincount(matrix.row, near, len(no_side)) > 0)
            entries = np.flatnonzero(far & ~useless[matrix.row])
            first = entries[np.unique(matrix.column[entries], return_index=True)[1]]
            sums += [Sum(np.array([row]), np.array([sign]), narrows_all=True) for row in np.unique(matrix.row[first])]
        return sums

    def _expand(self, node: Node, proof: Proof) -> list[tuple[Node, Proof]] | None:
        """What is left to search, the most promising first. None if floating point cannot say."""
        brancher, step = self._brancher, self._program.steps[self._item]
        self._work += 1
        if self._value is not None:
            node.upper[self._item] = to_float(self._value - step) / self._scale[self._item]
        cutoff = float(self._weights[self._weighted] @ node.upper[self._width + self._weighted])
        used: list[tuple[int, float]] = []
        solves = brancher.lp.solves
        try:
            solution = brancher.relax(node, cutoff, used)
        except (LpFailure, NoBound):
            return None
        finally:
            proof.sums += [Sum(np.array([row]), np.array([sign])) for row, sign in used]
        if brancher.lp.solves == solves or (node.lower > node.upper).any():
            return []
        prices, bound, is_priced = brancher.lp.last_bound
        weights = prices[self._width :] - is_priced * self._weights
        bound -= self._risk(node, prices, np.abs(prices[self._width :]) + is_priced * self._weights)
        rows = weights.nonzero()[0]
        reason = Sum(rows, weights[rows] / self._scale[self._width + rows])
        if solution is None:
            proof.sums.append(reason)
            return [] if bound > (cutoff if is_priced else 0.0) else None
        if brancher.fix_by_price(node, replace(solution, bound=bound), cutoff):
            proof.sums.append(reason)
        z = solution.items[: self._width]
        if not len(fractional := brancher.fractional(z)):
            return [(node, proof)] if self._guide.is_pure and self._offer(z) else None
        is_tie = solution.bound > cutoff - FEASIBILITY * (1 + abs(solution.bound))
        if is_tie and not self._guide.step[self._item]:
            return None
        return self._branch(node, proof, solution, fractional, cutoff)

    def _risk(self, node: Node, prices: Array, weights: Array) -> float:
        """What rounding in the columns' prices may have added to a bound. Infinite if it may hide a price's sign."""
        n, errors = self._width, _ROUNDING * (self._sizes @ weights)
        lower, upper = np.abs(node.lower[:n]), np.abs(node.upper[:n])
        reach = np.maximum(np.where(prices[:n] < -errors, 0.0, lower), np.where(prices[:n] > errors, 0.0, upper))
        return float(errors[errors > 0] @ reach[errors > 0])

    def _branch(
        self, node: Node, proof: Proof, solution: Solution, fractional: Indices, cutoff: float
    ) -> list[tuple[Node, Proof]]:
        children = self._brancher.branch(node, solution, fractional, cutoff)
        moves = [child.move for child in children if child.move]
        proof.column, proof.halves = moves[0].column, (Proof(), Proof())
        proof.floor = int(solution.items[proof.column] // 1)
        return [(child, proof.halves[move.side]) for child, move in zip(children, moves, strict=True)]

    def _expand_exactly(self, node: Node, proof: Proof) -> list[tuple[Node, Proof]]:
        self._work += _EXACT_LP_WORK
        n, integers = self._width, self._guide.integers
        box = self._box.narrowed(integers, rationals(node.lower[integers]), rationals(node.upper[integers]))
        answer = self._lp.minimise(box, self._cost)
        if answer.multipliers is None:
            raise NoBound
        weights = answer.multipliers[n:].copy()
        if (values := answer.values) is not None:
            weights[self._objective] -= ONE
            fractional = [column for column in integers.tolist() if values[column].q != 1]
            if not fractional:
                self._keep(values)
            elif self._could_improve(values[self._item]):
                column = min(fractional, key=lambda at: abs(to_float(values[at]) % 1 - 0.5))
                proof.column, proof.floor, proof.halves = column, int(values[column].floor()), (Proof(), Proof())
                halves = node.child(column, upper=proof.floor), node.child(column, lower=proof.floor + 1)
                return list(zip(halves, proof.halves, strict=True))
        rows = weights.astype(bool).nonzero()[0]
        proof.sums.append(Sum(rows, weights[rows]))
        return []

    def _could_improve(self, bound: fmpq) -> bool:
        return self._value is None or (bound < self._value and bound <= self._value - self._program.steps[self._item])

    def _keep(self, values: Vector | None) -> bool:
        if values is None or (self._value is not None and values[self._item] >= self._value):
            return False
        self._best, self._value = values[: self._width], values[self._item]
        return True

    def _offer(self, point: Array) -> bool:
        return self._keep(self._completed(point))

    def _completed(self, point: Array) -> Vector | None:
        """The items of the best point with these integers."""
        integers = self._guide.integers
        whole = rationals(point[integers].round())
        if not self._guide.is_pure:
            return self._lp.minimise(self._box.narrowed(integers, whole, whole), self._cost).values
        values = self._program.matrix.items(whole)
        return values if self._box.holds(values) else None

    def _ask_highs(self) -> bool:
        """Offers its point. Returns whether that is, in rationals, what HiGHS took it for."""
        cost, unit = self._guide.rows[[self._objective]].toarray()[0], self._scale[self._item]
        program = replace(self._guide, cost=cost, lower=self._root.lower, upper=self._root.upper)
        start = None if self._best is None else to_floats(self._best) / self._scale[: self._width]
        with suppress(LpFailure):
            claimed = optimal_point(program, program.step[self._item], start, self._lp.clock)
            if claimed is None:
                return self._best is None
            self._offer(claimed)
            slack = _SAME_VALUE * (1 + abs(cost @ claimed))
            return self._value is not None and bool(to_float(self._value) / unit <= cost @ claimed + slack)
        return False
