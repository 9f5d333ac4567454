"""The best bilevel feasible point so far, and the part of the search that proved nothing."""

import numpy as np

from blpbench.errors import joined
from blpbench.problem import Array
from blpbench.result import GAP_TOLERANCE
from blpbench.solver import Claim, Run, Status

from .form import Form

ROUNDING = "rounding errors left part of the problem unsettled"
CONTINUOUS = "a linking variable is continuous, so the optimum may not be attained"
_GAP = GAP_TOLERANCE / 10


class Incumbent:
    def __init__(self, form: Form, run: Run) -> None:
        self._form, self._run = form, run
        self.z: Array | None = None
        self.cost = np.inf
        # Only a point that costs this or less is worth finding.
        self.cutoff = np.inf
        self._doubts: dict[str, float] = {}

    def offer(self, z: Array) -> bool:
        """Whether the point is the best so far."""
        form, cost = self._form, float(self._form.leader_cost @ z)
        if cost >= self.cost:
            return False
        self.z, self.cost = z, cost
        gap = form.cost_of(_GAP * max(1.0, abs(form.leader_value(cost))))
        self.cutoff = cost - max(gap, 0.999 * form.relaxation.step[form.F])
        self._run.record(*form.split(z))
        return True

    def doubt(self, bound: float, reason: str) -> None:
        """Note a part of the problem that was left unsettled, in which nothing costs less than `bound`."""
        self._doubts[reason] = min(bound, self._doubts.get(reason, np.inf))

    def claim(self, obstacle: str) -> Claim:
        """A proof only if no unsettled part could hold a better point. Otherwise `obstacle` joins the reasons."""
        doubts = {reason: bound for reason, bound in self._doubts.items() if bound <= self.cutoff}
        x, y = (None, None) if self.z is None else self._form.split(self.z)
        bound = self._form.leader_value(min([self.cost, *doubts.values()]))
        if not doubts:
            return Claim(Status.INFEASIBLE) if x is None else Claim(Status.OPTIMAL, x, y, bound)
        message = joined(*dict.fromkeys([*doubts, obstacle]))
        return Claim(Status.NO_SOLUTION if x is None else Status.FEASIBLE, x, y, bound, message)
