"""From a point of the tree to a bilevel feasible one, without leaning on a tolerance for f."""

import numpy as np

from blpbench.exact.integer.guide.program import NOISE
from blpbench.exact.integer.guide.relaxation import Lp
from blpbench.lp import LpFailure, NoBound
from blpbench.problem import Array

from .follower import TIE, Follower
from .form import Form
from .incumbent import ROUNDING, Incumbent

# A loss between a tie and this many ties may be either real or rounding.
_UNCLEAR = 100


class Responses:
    def __init__(self, form: Form, follower: Follower, lp: Lp, incumbent: Incumbent) -> None:
        self._form, self._follower, self._lp, self._incumbent = form, follower, lp, incumbent
        self._follower_items = np.r_[form.nx : form.n, form.follower_rows]

    def offer(self, point: Array, answer: Array) -> None:
        """Offer the best bilevel feasible point with `point`'s integer and linking values, if there is one.

        `answer` is optimal for the follower at those linking values.
        """
        form, program = self._form, self._form.relaxation
        cost, y = form.follower.cost, point[form.nx :]
        tie = 0.0 if program.step[form.f] else TIE * float(1 + np.abs(cost) @ np.abs(answer))
        if program.is_pure:
            loss = cost @ (y - answer)
            found = point if program.holds(point, program.lower, program.upper) else None
        else:
            best = self._follower.complete(y, form.follower_upper(form.link_rows @ point))
            if best is None:
                return
            loss = cost @ (form.follower.rounded(best.items[: len(y)]) - answer)
            found = self._best_on_face(point, best.prices) if loss <= _UNCLEAR * tie else None
        if found is not None and loss <= tie:
            self._incumbent.offer(found)
        elif found is not None and loss <= _UNCLEAR * tie:
            self._incumbent.doubt(float(program.cost @ found), ROUNDING)

    def _best_on_face(self, point: Array, prices: Array) -> Array | None:
        """The follower's optimal answers are those that keep every item with a price at its bound."""
        form, program = self._form, self._form.relaxation
        lower, upper = program.lower.copy(), program.upper.copy()
        noise = NOISE * np.abs(prices[form.n - form.nx :]).sum()
        # A row with a grid has only integer variables, which are fixed anyway.
        free = program.step[self._follower_items] == 0
        low, high = self._follower_items[free & (prices > noise)], self._follower_items[free & (prices < -noise)]
        if np.isinf(lower[low]).any() or np.isinf(upper[high]).any():
            raise LpFailure
        upper[low], lower[high] = lower[low], upper[high]
        for columns in (program.integers, form.linking):
            lower[columns] = upper[columns] = point[columns]
        try:
            found = self._lp.solve(lower, upper, self._incumbent.cost, strict=True)
        except NoBound:
            raise LpFailure from None
        return None if found is None else program.rounded(found.items[: form.n])
