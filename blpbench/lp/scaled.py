"""A model that is asked and answers in the user's units, and is scaled inside."""

import numpy as np
from scipy import sparse

from blpbench.lp.clock import Clock, no_limit
from blpbench.lp.model import Model, Outcome
from blpbench.lp.options import STEADY, Options
from blpbench.lp.scaling import cost_size, rescaled, row_sizes
from blpbench.problem import Array, Mask


class ScaledModel:
    """`scale` has each item's unit: the columns' as given, and for a row about its largest entry."""

    def __init__(
        self,
        rows: sparse.csr_array,
        units: Array,
        *,
        integer: Mask | None = None,
        options: Options | None = None,
        clock: Clock = no_limit,
    ) -> None:
        self.rows, self.n = rows, len(units)
        if integer is not None and integer.any():
            units = np.where(integer, 1.0, units)
        else:
            options = STEADY | (options or {})
        sizes = row_sizes(rows, units)
        self.scale, self.cost_unit = np.append(units, sizes), 1.0
        nothing, scaled = np.zeros(len(self.scale)), rescaled(rows, units, sizes)
        self.model = Model(np.zeros(self.n), scaled, nothing, nothing, integer=integer, options=options, clock=clock)

    def minimise(self, lower: Array, upper: Array, cost: Array) -> Outcome:
        cost = cost * self.scale[: self.n]
        self.cost_unit = cost_size(cost)
        self.model.set_cost(cost / self.cost_unit)
        self.model.set_bounds(lower / self.scale, upper / self.scale)
        return self.model.solve()

    def values(self) -> Array:
        return self.model.values() * self.scale

    def duals(self) -> Array:
        return self.model.duals() * self.cost_unit / self.scale

    def farkas(self) -> Array | None:
        weights = self.model.farkas()
        return None if weights is None else weights / self.scale[self.n :]
