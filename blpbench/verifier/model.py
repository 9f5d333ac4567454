"""Both levels as one program: the items are x, y, the follower's rows and the leader's rows."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import TooCostly, Vector, in_doubles, rationals, to_float, to_floats, zeros
from blpbench.exact.quadratic import Conditions, Objective, hessian_of
from blpbench.exact.quadratic.convex import Pins as Pins
from blpbench.exact.written import rows_of, vector_of
from blpbench.level import Part
from blpbench.lp import Clock
from blpbench.lp.scaling import stacked
from blpbench.problem import Array, Feature, Level, Mask, Problem
from blpbench.verifier.checked import CheckedLP, FloatLP, Found

MOST_NONZEROS = 5_000_000


class Model:
    """Its numbers are rationals if it is `exact`, and floats if not. Both objectives are to be minimised."""

    def __init__(self, problem: Problem, units: Array, clock: Clock, exact: bool) -> None:
        self.problem, self.units, self.clock, self.exact = problem, units, clock, exact
        leader, follower = problem.leader, problem.follower
        self.is_linear = leader.is_linear and follower.is_linear
        self.width = problem.nx + problem.ny
        self.matrix = stacked(follower.rows, leader.rows)
        if exact and self.matrix.nnz > MOST_NONZEROS:
            raise TooCostly(f"{self.matrix.nnz:,} coefficients are past the limit of {MOST_NONZEROS:,}")
        first_leader_row = self.width + len(follower.row_lower)
        self.x, self.y, self.z = slice(0, problem.nx), slice(problem.nx, self.width), slice(0, self.width)
        self.follower_rows = slice(self.width, first_leader_row)
        # What binds the follower: its bounds and its rows.
        self.follower_part = slice(problem.nx, first_leader_row)
        self.leader_rows = slice(first_leader_row, None)
        # Last come rows without sides. Each has one value on all of the follower's optimal answers.
        self.settled_rows = slice(self.width + self.matrix.shape[0], None)
        self.below_all, self.above_all = self.numbers(np.array([-np.inf, np.inf]))
        self.box = Box.of((leader, follower), (follower, leader), self.written)
        self._costs = {level: self.written(level, "cost") for level in (leader, follower)}
        self.leader_cost, self.follower_cost = (cost * -int(level.sign) for level, cost in self._costs.items())
        self.follower_cost[self.x] = self.numbers(np.zeros(problem.nx))
        rows = [rows_of(follower, leader)] if exact else []
        if (settled := self._settled()) is not None:
            free = self.numbers(np.full(settled.shape[0], np.inf))
            self.box = self.box.joined(Box(-free, free))
            self.matrix, rows = stacked(self.matrix, settled.rough), [Matrix.stacked([*rows, settled])]
        self.size = len(self.box.lower)
        self.lp = CheckedLP(rows[0], units, clock) if exact else FloatLP(self.matrix, units)

    def _settled(self) -> Matrix | None:
        """An integer follower's cost, or the part of a quadratic follower's gradient that y decides."""
        if self.exact and self.problem.follower.integer.any():
            return Matrix.from_lines(self.follower_cost[None])
        if self.is_linear or Feature.QUADRATIC_FOLLOWER not in self.problem.has:
            return None
        hessian = self.follower.hessian
        on_y = np.minimum(hessian.row, hessian.column) >= self.problem.nx
        curved, row = np.unique(hessian.row[on_y], return_inverse=True)
        return Matrix.from_entries(row, hessian.column[on_y], hessian.entries()[on_y], (len(curved), self.width))

    @cached_property
    def leader(self) -> Objective:
        return Objective(self.leader_cost, hessian_of(self.problem.leader, -int(self.problem.leader.sign)))

    @cached_property
    def against_leader(self) -> Objective:
        return Objective(-self.leader_cost, hessian_of(self.problem.leader, int(self.problem.leader.sign)))

    @cached_property
    def follower(self) -> Objective:
        return Objective(self.follower_cost, hessian_of(self.problem.follower, -int(self.problem.follower.sign)))

    def minimise(self, box: Box, objective: Objective) -> Found | None:
        """With x fixed. None if no point is feasible. There are no multipliers if there is no limit."""
        if self.is_linear and not self.problem.follower.shares:
            return self.lp.minimise(box, objective.cost)
        return self.lp.minimise_by_blocks(box, objective, convex=objective is self.follower)

    def numbers(self, values: Array) -> Vector:
        return rationals(values) if self.exact else values

    def written(self, level: Level, part: Part) -> Vector:
        return vector_of(level, part) if self.exact else level.doubles(part)

    def within(self, box: Box) -> Model:
        """The same problem with other bounds."""
        model = copy.copy(self)
        model.box = box
        return model

    def at(self, x: Vector) -> Box:
        return self.box.with_bounds(self.x, x, x)

    def without_leader_rows(self, box: Box) -> Box:
        return box.with_bounds(self.leader_rows, self.below_all, self.above_all)

    def pinned(self, box: Box, pins: Pins) -> Box:
        at_lower, at_upper = pins > 0, pins < 0
        box = box.narrowed(at_lower, self.box.lower[at_lower], self.box.lower[at_lower])
        return box.narrowed(at_upper, self.box.upper[at_upper], self.box.upper[at_upper])

    def F(self, values: Vector) -> Any:
        leader = self.problem.leader
        if not self.exact:
            return leader.value(values[self.x], values[self.y])
        return self.written(leader, "constant")[0] - int(leader.sign) * self.loss(values)

    def f(self, values: Vector) -> float:
        follower = self.problem.follower
        if not follower.is_linear:
            return follower.value(to_floats(values[self.x]), to_floats(values[self.y]))
        return to_float(self._costs[follower] @ values[self.z] + self.written(follower, "constant")[0])

    def loss(self, values: Vector) -> Any:
        """The leader's objective without its constant, turned so that less is better."""
        return self.leader_cost @ values[self.z] if self.is_linear else self.leader.value(values)

    def follower_loss(self, values: Vector) -> Any:
        return self.follower_cost @ values[self.z] if self.is_linear else self.follower.value(values)

    def slacks(self, values: Vector) -> Array:
        below, above = in_doubles(self.box.part(self.follower_rows).seen_from(values[self.follower_rows]))
        slacks: Array = np.maximum(0.0, np.minimum(-below, above)) + 0.0
        return slacks

    def tight_pins(self, point: Array, sizes: Array, tolerance: float) -> Pins:
        """The follower's constraints that are tight at x and y, within a tolerance relative to these sizes."""
        values = np.append(point, self.matrix @ point)
        above, below = values - to_floats(self.box.lower), to_floats(self.box.upper) - values
        tight = np.minimum(above, below) <= tolerance * np.append(sizes, abs(self.matrix) @ sizes)
        pins = np.zeros(self.size, np.int8)
        pins[self.follower_part] = (tight * np.where(above <= below, 1, -1))[self.follower_part]
        return pins

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces(self)


class Pieces:
    """The follower's optimality conditions over x, y and its multipliers. They are linear for any of the objectives."""

    def __init__(self, model: Model) -> None:
        assert isinstance(model.lp, CheckedLP)
        self.model, self.conditions = model, Conditions(model.lp.matrix, model.follower, model.units)
        self.lp = CheckedLP(self.conditions.matrix, self.conditions.units, model.clock)
        own = np.zeros(model.size, bool)
        own[model.follower_part] = True
        self.free = own & (model.box.lower == model.box.upper)
        self.free[model.x] = True
        self.has_lower = own & (model.box.lower != model.below_all)
        self.has_upper = own & (model.box.upper != model.above_all)

    def leaning(self, box: Box, on_lower: Mask, on_upper: Mask) -> Box:
        """Only these of the follower's bounds and sides may have multipliers, besides its equations."""
        return self.conditions.box(box, self.free | on_lower, self.free | on_upper)

    def anywhere(self, box: Box) -> Box:
        """With any multipliers of the right signs. The follower has an optimum at each x that this leaves."""
        return self.leaning(box, self.has_lower, self.has_upper)

    def has_optimum_somewhere(self) -> bool:
        return self.lp.minimise(self.anywhere(self.model.box), zeros(len(self.lp.units))) is not None

    def of(self, box: Box, pins: Pins) -> Box:
        """The points of the box that hold these constraints tight, and are optimal for the follower through them."""
        return self.leaning(self.model.pinned(box, pins), pins > 0, pins < 0)
