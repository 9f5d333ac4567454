"""The best bilevel feasible point so far."""

import numpy as np

from blpbench.problem import Array, Indices
from blpbench.solver import Claim, Run, Status

from .confirm import confirmed, limit_reached
from .form import Form
from .lp import Outcome
from .relaxation import Relaxation

__all__ = ["Incumbent", "Unbounded", "limit_reached"]


class Unbounded(Exception):
    """A face of bilevel feasible points is unbounded, which proves the problem so."""

    claim = Claim(Status.UNBOUNDED, message="F is unbounded on a face of bilevel feasible points")

    def __init__(self, tight: Indices, z: Array | None) -> None:
        """The face's tight pairs, and a point that gives its integer variables."""
        self.tight, self.z = tight, z


class Incumbent:
    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run = form, run
        self.z: Array | None = None
        self.value = np.inf
        # Only a point below this counts as better.
        self.cutoff = np.inf

    def offer(self, z: Array, value: float, step: int | None = None) -> bool:
        if value >= self.cutoff:
            return False
        self.z, self.value, self.cutoff = z[: self.form.n], value, value - self.form.gap_allowed(value)
        self.run.record(*self.form.point(z), step=step)
        return True

    def offer_face(self, relaxation: Relaxation, support: Indices, integers_from: Array) -> None:
        """The best point with the support of a dual solution tight."""
        outcome = relaxation.solve_face(support, integers_from)
        if outcome == Outcome.UNBOUNDED:
            raise Unbounded(support, integers_from)
        if outcome == Outcome.OPTIMAL:
            self.offer(relaxation.point(), relaxation.objective)

    def claim(self, bound: float, message: str = "", **stats: float) -> Claim:
        """`bound` must be proven. If it meets the incumbent, that is a proof, once exact arithmetic agrees."""
        return confirmed(self.form, self.run, self.unconfirmed_claim(bound, message, **stats))

    def unconfirmed_claim(self, bound: float, message: str = "", **stats: float) -> Claim:
        if bound >= self.cutoff:
            status = Status.INFEASIBLE if self.z is None else Status.OPTIMAL
            return self.form.claim(status, self.z, self.value, "", **stats)
        status = Status.NO_SOLUTION if self.z is None else Status.FEASIBLE
        return self.form.claim(status, self.z, bound, message or limit_reached(self.run), **stats)
