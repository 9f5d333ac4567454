"""The search of the MIP: by HiGHS, with each of its points solved again in rationals, or in rationals throughout."""

from collections.abc import Callable

import numpy as np

from blpbench.exact.integer.minimiser import Minimiser
from blpbench.exact.numbers import TooCostly, Vector, dot, in_doubles, to_float, to_floats
from blpbench.lp import Clock, Model, Options, Outcome, cost_size, row_sizes
from blpbench.lp.scaling import rescaled
from blpbench.problem import Array

from ..common.form import RELATIVE_GAP
from .program import Program

# HiGHS's tolerances are absolute, so costs this large make them small beside the gap that `optimal` allows.
_COST_SCALE = 1024.0
USUAL: Options = {"mip_feasibility_tolerance": 1e-8}
SECOND_OPINION: Options = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
# After scaling, as a share of the largest entry of its row. HiGHS's bound is not used on a model with a smaller one.
_SMALLEST_ENTRY = 1e-5


class Unbounded(Exception):
    """The MIP's cost seems to have no limit."""


class Search:
    """`best` is the best point so far. It was solved exactly, unless time ran out and `is_exact` is false."""

    def __init__(self, program: Program, constant: float) -> None:
        """The cost and `constant` add up to F, or to -F."""
        self.program, self._constant, units = program, constant, program.units
        sizes = row_sizes(program.matrix.rough, units)
        self._rows, cost = rescaled(program.matrix.rough, units, sizes), to_floats(program.cost) * units
        self._cost_unit = cost_size(cost)
        self._cost = cost * _COST_SCALE / self._cost_unit
        self._bounds = in_doubles(program.box).in_units(np.append(units, sizes))
        self.best: Array | None = None
        self.value, self.is_exact = np.inf, True
        # Where HiGHS starts. Only the integer columns need be right.
        self.hint: Array | None = None

    @property
    def is_delicate(self) -> bool:
        costs = np.abs(self._cost[self._cost != 0])
        shares = np.append(np.abs(self._rows.data), costs / costs.max(initial=0.0))
        return bool(shares.min(initial=1.0) < _SMALLEST_ENTRY)

    def agrees_with(self, bound: float) -> bool:
        """Whether this bound meets the best point's cost. Without a point, it must be infinite."""
        if self.best is None:
            return bound == np.inf
        size = min(abs(self.value), abs(self.value + self._constant))
        allowed = RELATIVE_GAP * max(size, 0.01 * min(1.0, self._cost_unit))
        return self.is_exact and abs(bound - self.value) <= allowed

    def run_highs(
        self, options: Options, searching: Clock, checking: Clock, on_point: Callable[[Array], None] | None = None
    ) -> tuple[Outcome, float]:
        """How it ended, and its bound. `on_point` gets each better point as HiGHS finds it."""
        program = self.program
        model = Model(self._cost, self._rows, *self._bounds, integer=program.integer, options=options, clock=searching)
        if self.hint is not None and model.is_mip:
            model.suggest(self.hint / program.units)
        if on_point is not None:
            model.highs.cbMipImprovingSolution += lambda event: on_point(event.data_out.mip_solution * program.units)
        outcome = model.solve()
        if outcome == Outcome.UNBOUNDED:
            raise Unbounded
        if model.has_point():
            point = model.point() * program.units
            try:
                self._offer(point, checking)
            except TooCostly:
                self._keep(point, float(to_floats(program.cost) @ point), is_exact=False)
        if outcome == Outcome.OPTIMAL or (outcome == Outcome.TIME_LIMIT and model.is_mip):
            return outcome, model.bound * self._cost_unit / _COST_SCALE
        return outcome, np.inf if outcome == Outcome.INFEASIBLE else -np.inf

    def _offer(self, point: Array, clock: Clock) -> None:
        """Try the best point that has these values, rounded, in its integer columns."""
        whole = point[self.program.integer].round()
        if self.best is not None and self.is_exact and (whole == self.best[self.program.integer]).all():
            return
        answer = self.program.solve_lp(clock, map(int, whole))
        if answer.ray is not None:
            raise Unbounded
        if answer.values is not None:
            self._keep_exact(answer.values[: len(point)])

    def prove(self, clock: Clock) -> bool:
        """Search in rationals. Returns whether that ended within its limits, with a proof that was accepted."""
        program = self.program
        try:
            tree = Minimiser(program.matrix, program.box, program.cost[None], program.integer, clock)
            found = tree.minimise(program.box, start=self.best)
        except TooCostly:
            return False
        if found.limitless and found.z is not None:
            raise Unbounded
        if not self.is_exact:
            self.best, self.value, self.is_exact = None, np.inf, True
        if found.z is not None:
            self._keep_exact(found.z)
        return not found.unproven

    def _keep_exact(self, point: Vector) -> None:
        self._keep(to_floats(point), to_float(dot(self.program.cost, point)), is_exact=True)

    def _keep(self, point: Array, value: float, is_exact: bool) -> None:
        if value < self.value:
            self.best, self.hint, self.value, self.is_exact = point, point, value, is_exact
