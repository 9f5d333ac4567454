"""The way in to the integer search. No answer leaves here that its proof does not bear out."""

import math
from typing import NamedTuple

import numpy as np

from blpbench.box import Box
from blpbench.exact.integer import search
from blpbench.exact.integer.proof import IntegerProgram
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, Vector, in_doubles, zeros
from blpbench.exact.proofs import FalseProof, accept
from blpbench.exact.simplex import ExactLP
from blpbench.lp import Clock, NoBound, column_scales
from blpbench.problem import Array, Mask


class Minimum(NamedTuple):
    """`z` is None if there is no point. If the cost is `limitless`, z is any point."""

    z: Vector | None
    limitless: bool = False
    # The limit that stopped the proof that no point is better, if one did. z is then HiGHS's, and is feasible.
    unproven: str = ""


class Minimiser:
    """For several `costs`, one to a line. Every box that it is given must have the columns' bounds within `widest`.

    Raises TooCostly at the clock's end, or if neither the search nor HiGHS has a sound answer.
    """

    def __init__(self, matrix: Matrix, widest: Box, costs: Vector, integer: Mask, clock: Clock) -> None:
        self._costs, self._height = np.vstack([costs, zeros(len(integer))]), matrix.shape[0]
        rows = Matrix.stacked([matrix, Matrix.from_lines(self._costs)])
        self._program, self._widest = IntegerProgram(rows, integer), self._with_costs(widest)
        self._units, self._most_work = np.ones(len(integer)), search.MOST_WORK
        if not integer.all():
            self._units = column_scales(rows.rough, *in_doubles(self._widest), integer=integer)
        self._lp = ExactLP(rows, self._units, clock)
        self._searches: dict[tuple[int, int | None], search.Search] = {}

    def holds(self, box: Box, z: Vector) -> bool:
        return self._program.holds(self._with_costs(box), z)

    def minimise(
        self,
        box: Box,
        cost: int = 0,
        start: Array | None = None,
        tied: tuple[int, object] | None = None,
        most_work: int | None = None,
    ) -> Minimum:
        """`start` is a likely point. `tied` is another cost, with its least value: only its ties are searched.

        After `most_work`, HiGHS's point is taken if it holds exactly.
        """
        box, among = self._with_costs(box), None
        if tied is not None:
            among = self._height + tied[0]
            box.upper[self._program.width + among] = tied[1]
        try:
            return self._accepted(box, self._height + cost, among, start, most_work or self._most_work)
        except NoBound:
            relaxed = self._lp.minimise(box, self._costs[cost])
        if accept(self._program.matrix, box, self._costs[cost], relaxed).ray is None:
            raise FalseProof("the exact integer search took a bounded LP for an unbounded one")
        # With rational data, an integer program that has a point is unbounded exactly if its relaxation is.
        found = self._accepted(box, self._height + len(self._costs) - 1, among, start, most_work or self._most_work)
        return found._replace(limitless=found.z is not None)

    def _accepted(self, box: Box, row: int, among: int | None, start: Array | None, most_work: int) -> Minimum:
        if (row, among) not in self._searches:
            self._searches[row, among] = search.Search(self._program, self._lp, self._units, self._widest, row, among)

        def attempt(guided: bool) -> Minimum:
            z, proof = self._searches[row, among].minimise(box, start, most_work, guided)
            self._program.accept(box, row, z, proof)
            if proof:
                return Minimum(z)
            # Its other points are likely to be as hard, and a run has a dozen.
            self._most_work = math.ceil(search.MOST_WORK / 10)
            return Minimum(z, unproven=f"the follower's answer was not proven within {most_work:,} LPs or its time")

        try:
            return attempt(guided=True)
        except FalseProof:  # rounding may have misled the guide
            return attempt(guided=False)

    def _with_costs(self, box: Box) -> Box:
        count = len(self._costs)
        return Box(np.append(box.lower, [BELOW_ALL] * count), np.append(box.upper, [ABOVE_ALL] * count))
