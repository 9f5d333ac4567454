"""The follower's own LP."""

import numpy as np

from blpbench.problem import Array
from blpbench.solver import Run

from .form import Form
from .lp import Lp, Outcome


class Reaction(Lp):
    def __init__(self, form: Form, run: Run) -> None:
        own = np.isin(np.arange(len(form.lower)), form.follower_items)
        bounds = np.where(own, form.lower, -np.inf), np.where(own, form.upper, np.inf)
        super().__init__(np.append(np.zeros(form.nx), form.follower_cost), form.rows, *bounds, run)

    def at(self, x: Array) -> Array | None:
        """(x, y) for one optimal y, if there is one."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[: len(x)] = upper[: len(x)] = x
        self.set_bounds(lower, upper)
        return self.point() if self.solve() == Outcome.OPTIMAL else None
