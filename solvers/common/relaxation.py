"""The high-point relaxation: the leader's objective over all rows, with the follower's optimality left out."""

import numpy as np

from blpbench.problem import Array, Indices
from blpbench.solver import Run

from .form import Form
from .lp import Lp, Outcome


class Relaxation(Lp):
    def __init__(self, form: Form, run: Run, counted: bool = True) -> None:
        super().__init__(form.cost, form.rows, form.lower, form.upper, run, counted)
        self.form = form

    def solve_face(self, tight: Indices, integers_from: Array | None = None, cutoff: float = np.inf) -> Outcome:
        """With these pairs tight. If they hold the support of a dual solution, every point is bilevel feasible."""
        lower, upper = self.form.face(tight, self.form.integers_fixed(integers_from))
        if (lower > upper).any():
            return Outcome.INFEASIBLE
        self.set_bounds(lower, upper)
        return self.solve(cutoff)
