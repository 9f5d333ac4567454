"""The follower's optimal answer, kept for each value of the links."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from blpbench.exact.integer.guide.branching import Brancher
from blpbench.exact.integer.guide.highs_mip import is_well_scaled, optimal_point
from blpbench.exact.integer.guide.relaxation import OutOfTime, Solution
from blpbench.exact.integer.guide.tree import Node
from blpbench.lp import Clock, LpFailure, NoBound
from blpbench.problem import Array

from .form import Form
from .knapsack import Knapsack
from .rays import improving_ray

# Two values of the follower's that are this close, relative to their size, are a tie.
TIE = 1e-12
_NODES_BEFORE_HIGHS = 300
# The effort that one call of HiGHS's MIP solver counts as, in LP solves.
_HIGHS_EFFORT = 300
MOST_KEPT = 50_000


class NeverAnswers(Exception):
    """The follower's objective has no limit wherever its rows can be met."""


class Follower:
    def __init__(self, form: Form, clock: Clock) -> None:
        self._form, self._program, self._clock = form, form.follower, clock
        self._step = float(form.relaxation.step[form.f])
        self._brancher = Brancher(self._program, clock, np.zeros(0, np.intp))
        self.knapsack = Knapsack.detect(self._program)
        self._answers: dict[bytes, Array | None] = {}
        self.solves, self._highs_solves = 0, 0

    @property
    def effort(self) -> float:
        """In LP solves."""
        return self._brancher.lp.solves + self.solves + _HIGHS_EFFORT * self._highs_solves

    def knows(self, point: Array) -> bool:
        return (self._form.link_rows @ point).tobytes() in self._answers

    def answer(self, point: Array, start: Array | None = None) -> Array | None:
        """An optimal y at the point's x, or None if no y is feasible. `start` is a y that is likely to be good."""
        links = self._form.link_rows @ point
        key = links.tobytes()
        if key not in self._answers:
            if len(self._answers) == MOST_KEPT:
                self._answers.clear()
            self.solves += 1
            self._answers[key] = self._solve(self._form.follower_upper(links), start)
        return self._answers[key]

    def complete(self, y: Array, upper: Array, lower: Array | None = None) -> Solution | None:
        """The best values of the continuous variables, with the integer ones as in y."""
        lower, upper = (self._program.lower if lower is None else lower).copy(), upper.copy()
        integers = self._program.integers
        lower[integers] = upper[integers] = y[integers]
        try:
            return self._brancher.lp.solve(lower, upper, strict=True)
        except NoBound:
            raise LpFailure from None

    def _solve(self, upper: Array, start: Array | None) -> Array | None:
        if self.knapsack:
            return self.knapsack.solve(self._program.cost, upper)
        try:
            return self._search(upper, None if start is None else self._feasible(start, upper))
        except NoBound:
            if improving_ray(self._program, self._clock) is None:
                raise LpFailure from None
            raise NeverAnswers from None

    def _search(self, upper: Array, best: Array | None) -> Array | None:
        program, brancher = self._program, self._brancher
        stack, nodes = [Node(program.lower.copy(), upper.copy())], 0
        cutoff = self._cutoff(best)
        while stack:
            if self._clock() <= 0:
                raise OutOfTime
            if nodes == _NODES_BEFORE_HIGHS and is_well_scaled(program):
                with suppress(LpFailure):
                    return self._finish_with_highs(upper, best)
            nodes += 1
            node = stack.pop()
            if node.bound > cutoff or (solution := brancher.relax(node, cutoff)) is None:
                continue
            z = solution.items[: program.columns]
            fractional = brancher.fractional(z)
            if len(fractional):
                stack += reversed(brancher.branch(node, solution, fractional, cutoff))
                continue
            y = self._feasible(program.rounded(z), upper)
            if y is not None and program.cost @ y <= cutoff:
                best, cutoff = y, self._cutoff(y)
            # Rounding may have cost something, which another integer point of the node may not.
            if node.bound <= cutoff and (y is None or np.abs(y - z).max() > TIE):
                stack += brancher.isolate(node, z, program.integers)
        return best

    def _finish_with_highs(self, upper: Array, best: Array | None) -> Array | None:
        self._highs_solves += 1
        cost = self._program.cost
        claimed = optimal_point(replace(self._program, upper=upper), self._step, best, self._clock)
        if claimed is None and best is None:
            return None
        y = None if claimed is None else self._feasible(claimed, upper)
        # HiGHS's proof holds only if its point was not better for breaking a row.
        if y is None or claimed is None or cost @ claimed <= self._cutoff(y):
            raise LpFailure
        return y if best is None or cost @ y < cost @ best else best

    def _feasible(self, y: Array, upper: Array) -> Array | None:
        program = self._program
        if program.is_pure:
            return y if program.holds(y, program.lower, upper) else None
        solution = self.complete(y, upper)
        return None if solution is None else program.rounded(solution.items[: program.columns])

    def _cutoff(self, y: Array | None) -> float:
        if y is None:
            return np.inf
        value = float(self._program.cost @ y)
        if self._step:
            return value - self._step * 0.999
        return value - TIE * (1 + abs(value))
