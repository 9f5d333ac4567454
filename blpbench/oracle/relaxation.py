"""All rows of both levels, with no objective: the box around x, and whole values of x that they allow."""

from functools import cached_property

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.lp import Clock, LpFailure, NoBound
from blpbench.lp.options import PRIMAL_SIMPLEX
from blpbench.oracle.program import TOLERANCE, Program
from blpbench.oracle.scaled import Scaled
from blpbench.problem import Array

_ROUNDINGS = 8


class Relaxation:
    """In scaled units. The follower's variables are continuous here."""

    def __init__(self, scaled: Scaled, clock: Clock) -> None:
        self.scaled, self.clock = scaled, clock
        self.width = len(scaled.units)
        self.whole = np.flatnonzero(scaled.integer[: scaled.nx])

    def program(self) -> Program:
        return Program(np.zeros(self.width), self.scaled.matrix, self.clock)

    def box(self) -> Box:
        """A side stays as declared if the rows leave no point, or if the time runs out."""
        scaled, program = self.scaled, self.program()
        program.configure({"simplex_strategy": PRIMAL_SIMPLEX})  # only the cost changes
        declared = scaled.bounds.part(slice(scaled.nx))
        box = Box(declared.lower.copy(), declared.upper.copy())
        for side, direction in ((box.upper, -1.0), (box.lower, 1.0)):
            reached = np.zeros(scaled.nx, bool)
            for column in range(scaled.nx):
                if reached[column] or self.clock() <= 0:
                    continue
                program.set_cost(direction * np.eye(1, self.width, column)[0])
                try:
                    optimum = program.minimise(scaled.bounds, scaled.sides)
                except (NoBound, LpFailure):
                    continue
                if optimum is None:
                    return declared
                reached |= optimum.point[: scaled.nx] == side
                side[column] = np.clip(optimum.point[column], declared.lower[column], declared.upper[column])
        box = scaled.whole(box)
        return Box(np.minimum(box.lower, box.upper), box.upper)

    def rounded(self, point: Array, rng: np.random.Generator) -> Array | None:
        """A point near this one with the leader's integer variables whole. None if there is none at all."""
        scaled, whole = self.scaled, self.whole
        for _ in range(_ROUNDINGS):
            near = point.copy()
            near[whole] = np.floor(point[whole] + rng.random(len(whole)))
            near = np.clip(near, *scaled.bounds)
            if (scaled.sides.excess(scaled.matrix @ near) <= TOLERANCE).all():
                return near
            x = near[: scaled.nx]
            if self._check.minimise(scaled.bounds.with_bounds(slice(scaled.nx), x, x), scaled.sides):
                return near
        target = point[: scaled.nx]
        sides = scaled.sides.joined(Box(target, target))
        distances = Box(np.zeros(2 * scaled.nx), np.full(2 * scaled.nx, np.inf))
        nearest = self._nearest.minimise(scaled.bounds.joined(distances), sides)
        if nearest is None:
            return None
        near = nearest.point[: self.width]
        near[whole] = np.round(near[whole])
        return near

    @cached_property
    def _check(self) -> Program:
        return self.program()

    @cached_property
    def _nearest(self) -> Program:
        nx = self.scaled.nx
        x_part, distance = sparse.eye_array(nx, self.width), sparse.eye_array(nx)
        rows = sparse.block_array([[self.scaled.matrix, None, None], [x_part, distance, -distance]])
        integer = np.isin(np.arange(rows.shape[1]), self.whole)
        program = Program(np.append(np.zeros(self.width), np.ones(2 * nx)), rows, self.clock, integer)
        program.configure({"mip_rel_gap": 1.0})  # any point will do
        return program
