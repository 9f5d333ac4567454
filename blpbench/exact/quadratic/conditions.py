"""The optimality conditions of a quadratic program, but for complementarity, as an LP."""

import numpy as np

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ZERO, Vector, to_floats
from blpbench.exact.quadratic.objective import Objective
from blpbench.lp import cost_size, row_sizes
from blpbench.problem import Array, Mask


class Conditions:
    """The columns are z and the rows' multipliers. The rows are the program's, and then one for each column of z:
    its multiplier, less its cost.
    """

    def __init__(self, rows: Matrix, objective: Objective, units: Array) -> None:
        (height, width), hessian = rows.shape, objective.hessian
        self.width, self.size = width, 2 * (width + height)
        entries = rows.entries()
        self.matrix = Matrix.from_entries(
            np.concatenate([rows.row, height + hessian.row, height + rows.column]),
            np.concatenate([rows.column, hessian.column, width + rows.row]),
            np.concatenate([entries, hessian.entries(), -entries]),
            (height + width, width + height),
            np.concatenate([rows.doubles, hessian.doubles, -rows.doubles]),
        )
        slopes = (np.abs(to_floats(objective.cost)) + abs(hessian.rough) @ units) * units
        self.units = np.append(units, cost_size(slopes) / row_sizes(rows.rough, units))
        # For each item of the program: where its value stands here, and where its multiplier does.
        self.value_at = np.append(np.arange(width), width + height + np.arange(height))
        self.multiplier_at = np.append(width + 2 * height + np.arange(width), width + np.arange(height))
        self._cost = objective.cost

    def box(self, primal: Box, on_lower: Mask, on_upper: Mask) -> Box:
        """The masks say on which bounds of each item a multiplier may lean."""
        box = Box(np.empty(self.size, object), np.empty(self.size, object))
        for side, values, leans, free in (
            (box.lower, primal.lower, on_upper, BELOW_ALL),
            (box.upper, primal.upper, on_lower, ABOVE_ALL),
        ):
            side[self.value_at] = values
            side[self.multiplier_at] = ZERO
            side[self.multiplier_at[: self.width]] = -self._cost
            side[self.multiplier_at[leans]] = free
        return box

    def multipliers(self, values: Vector) -> Vector:
        multipliers: Vector = values[self.multiplier_at]
        multipliers[: self.width] += self._cost
        return multipliers
