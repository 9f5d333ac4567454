"""The x that a solver's rounded x stands for, with products or pessimistic ties. docs/verifier.md gives the rules.

With prices the best x lies on a tie of the follower, and its double may fall on either side. This module only
proposes other x. The follower is asked again at each, and none is taken that is worse for the leader.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blpbench.box import Box
from blpbench.exact.numbers import Vector, rationals, to_floats, to_fraction, zeros
from blpbench.lp import row_sizes
from blpbench.problem import Array
from blpbench.result import GAP_TOLERANCE
from blpbench.verifier.model import Model
from blpbench.verifier.nearby import LP_NOISE, ROUNDING, Request, is_earned, same_F
from blpbench.verifier.reaction import Reaction, break_ties, react

_LARGEST_DENOMINATOR = 10**6
# About the share of all numbers that pass for a simple fraction.
_CHANCE = 1e-3


def simplified(values: Vector, room: Array) -> Vector:
    """Each number, or a fraction within its room that is too simple to lie there by chance."""
    numbers = [to_fraction(value) for value in values]
    simple = [number.limit_denominator(_LARGEST_DENOMINATOR) for number in numbers]
    return rationals(
        near if abs(near - number) <= min(most, _CHANCE / near.denominator**2) else number
        for number, near, most in zip(numbers, simple, room.tolist(), strict=True)
    )


def locate(model: Model, request: Request, direct: Reaction) -> Reaction:
    """`direct` is the reaction at the request's own x. It stands if no other point does."""
    return direct if direct.limitless or not request.reach.any() else _Snap(model, request, direct).run()


def is_as_good(model: Model, there: Reaction, here: Reaction) -> bool:
    """Whether the first has an answer, and one that is no worse for the leader."""
    if there.reason or there.values is None or here.limitless:
        return False
    if here.reason or here.values is None or there.limitless:
        return True
    return bool(model.loss(there.values) <= model.loss(here.values))


def is_near_feasible(model: Model, request: Request) -> bool:
    """Whether a bilevel feasible point was found within the tolerance of the solver's own x and y."""
    if request.stated is None:
        return False
    return any(True for _ in _where_optimal(model, request, request.stated, request.around_stated(model)))


def _where_optimal(model: Model, request: Request, point: Vector, box: Box) -> Iterator[Vector]:
    """The nearest x at which an answer is optimal that has the same tight constraints as this point."""
    rough = to_floats(point[model.z])
    choices = (model.tight_pins(rough, request.sizes, tolerance) for tolerance in (LP_NOISE, request.tolerance))
    for pins in {pins.tobytes(): pins for pins in choices}.values():
        if (x := _nearest(model, request, model.pieces.of(box, pins))) is not None:
            yield x


def _nearest(model: Model, request: Request, piece: Box) -> Vector | None:
    found = model.pieces.lp.nearest(piece, request.x, request.sizes, by_blocks=True)
    return None if found is None else found[model.x]


class _Snap:
    def __init__(self, model: Model, request: Request, direct: Reaction) -> None:
        self.model, self.request, self.best = model, request, direct
        self.asked = {tuple(request.x): direct}

    def run(self) -> Reaction:
        model, request = self.model, self.request
        box = request.around_x(model)
        simple = simplified(request.x, np.minimum(request.reach, LP_NOISE * request.sizes[model.x]))
        there = self._ask(np.minimum(np.maximum(simple, box.lower[model.x]), box.upper[model.x]))
        if there.values is not None and is_earned(model, request, there.values, self._found):
            self._offer(there)
        if request.stated is not None:
            if self._falls_short(ROUNDING if request.says_optimal else LP_NOISE):
                self._try_like(request.stated, request.around_stated(model))
            if self._falls_short():
                self._try_like(request.stated, box)
        if self._found is None:
            self._find_any(box)
        if request.stated is None and not model.problem.pessimistic:
            self._try_near_ties()
        return self.best

    @property
    def _found(self) -> Vector | None:
        return None if self.best.reason else self.best.values

    def _ask(self, x: Vector) -> Reaction:
        if tuple(x) not in self.asked:
            self.asked[tuple(x)] = react(self.model, x)
        return self.asked[tuple(x)]

    def _offer(self, there: Reaction) -> None:
        if is_as_good(self.model, there, self.best):
            self.best = there

    def _falls_short(self, close: float = GAP_TOLERANCE / 10) -> bool:
        """Whether there is no point yet, or none as good as the solver's own."""
        model, found, stated = self.model, self._found, self.request.stated
        if found is None or stated is None:
            return found is None
        return model.loss(found) > model.loss(stated) and not same_F(model, found, stated, close)

    def _try_like(self, point: Vector, box: Box) -> None:
        for x in _where_optimal(self.model, self.request, point, box):
            self._offer(self._ask(x))
            if not self._falls_short():
                return

    def _find_any(self, box: Box) -> None:
        """Go to the nearest x at which the follower has an optimum, and from there into the leader's rows."""
        if (x := _nearest(self.model, self.request, self.model.pieces.anywhere(box))) is not None:
            self._offer(there := self._ask(x))
            if self._found is None and there.values is not None:
                self._try_like(there.values, box)

    def _try_near_ties(self) -> None:
        """Take a multiplier for 0 if rounding explains it, and go to where the leader's best answer is then optimal."""
        model, request = self.model, self.request
        optimum = next((there.proof for there in (self.best, *self.asked.values()) if there.proof), None)
        if optimum is None or optimum.multipliers is None or self.best.limitless:
            return
        terms = np.abs(to_floats(model.follower_cost)) + abs(model.follower.hessian.rough) @ request.sizes
        scale = np.append(model.units, row_sizes(model.matrix, model.units))
        multipliers = np.abs(to_floats(optimum.multipliers)) * scale
        slight = (multipliers > 0) & (multipliers <= ROUNDING * (terms * model.units)[model.y].sum())
        if slight[model.follower_part].any():
            favourite = break_ties(
                model, replace(optimum, multipliers=np.where(slight, zeros(model.size), optimum.multipliers))
            )
            if not favourite.reason and favourite.values is not None:
                self._try_like(favourite.values, request.around_x(model, ROUNDING))
