"""The exactly bilevel feasible point that a solver's rounded x stands for, with linear objectives.

docs/verifier.md gives the rules. The bilevel feasible set is a union of polyhedra, here called pieces: one for each
set of the follower's constraints that can carry its multipliers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from blpbench.box import Box
from blpbench.exact.numbers import Vector, rationals, to_float, to_floats, zeros
from blpbench.problem import Array
from blpbench.result import GAP_TOLERANCE
from blpbench.verifier.checked import CheckedLP, Found
from blpbench.verifier.model import Model, Pins
from blpbench.verifier.reaction import NO_ANSWER, NO_OPTIMUM, Reaction, blocking_cases, follower_optimum, moved, pins_of

# Distances, relative to each variable's size: what any computation of x loses, and what a simplex code may.
ROUNDING, LP_NOISE = 1e-12, 1e-9
# A search for more pieces solves at most this many LPs, divided by the number of variables and rows.
_SEARCH_WORK = 3000


@dataclass(frozen=True, eq=False)
class Request:
    """`x` is the solver's, put within its bounds and rounded where it is integer. `sizes` span x and y."""

    x: Vector
    sizes: Array
    tolerance: float
    # How far each x may still move.
    reach: Array
    # The solver's own x and y, if they meet the rows within the tolerance.
    stated: Vector | None = None
    says_optimal: bool = False

    def distance(self, values: Vector) -> float:
        count = len(self.x)
        return float((np.abs(to_floats(values[:count] - self.x)) / self.sizes[:count]).max(initial=0.0))

    def around_x(self, model: Model, distance: float = 1.0) -> Box:
        reach = rationals(np.minimum(self.reach, distance * self.sizes[model.x]))
        return model.box.narrowed(model.x, self.x - reach, self.x + reach)

    def around_stated(self, model: Model) -> Box:
        assert self.stated is not None
        y, radius = self.stated[model.y], rationals(self.tolerance * self.sizes[model.y])
        return self.around_x(model).narrowed(model.y, y - radius, y + radius)


def locate(model: Model, request: Request, direct: Reaction) -> Reaction:
    """`direct` is the reaction at the request's own x. It stands if no other point does."""
    if direct.limitless or direct.reason == NO_OPTIMUM or not request.reach.any():
        return direct
    return _Search(model, request, direct).run()


def is_near_feasible(model: Model, request: Request, optimum: Found) -> bool:
    """Whether a bilevel feasible point was found within the tolerance of the solver's own x and y."""
    return _Search(model, request, Reaction(NO_ANSWER)).surrounds_stated(optimum)


def same_F(model: Model, first: Vector, second: Vector, tolerance: float = GAP_TOLERANCE) -> bool:
    leader = model.problem.leader
    F = leader.constant - leader.sign * to_float(model.loss(first))
    return abs(to_float(model.loss(first) - model.loss(second))) <= tolerance * max(1.0, abs(F))


def is_earned(model: Model, request: Request, values: Vector, start: Vector | None) -> bool:
    """Whether the solver may be credited with this point, when `start` is the feasible one nearest to its x."""
    distance = request.distance(values)
    if distance <= ROUNDING:
        return True
    fine = distance <= LP_NOISE or request.says_optimal
    if start is not None and same_F(model, values, start):
        return fine
    if request.stated is None:
        return False
    if same_F(model, values, request.stated):
        return True
    apart = np.abs(to_floats(values[model.z] - request.stated)) / request.sizes
    return bool(apart.max() <= (request.tolerance if request.says_optimal else LP_NOISE))


class _Search:
    def __init__(self, model: Model, request: Request, direct: Reaction) -> None:
        self.model, self.request, self.direct = model, request, direct
        self.box = request.around_x(model)
        self.best = None if direct.reason else direct
        # The feasible point nearest to x, once it is needed.
        self.start = self.best
        self.seen: set[bytes] = set()

    def run(self) -> Reaction:
        model = self.model
        first = self.direct.proof
        if first is None:
            found = model.lp.minimise(self.request.around_x(model, ROUNDING), model.follower_cost)
            inside = self._nearest(self.box) if found is None else found.values
            first = None if inside is None else follower_optimum(model, inside[model.x])
            if first is None or first.multipliers is None:
                return self.direct
        self._try_piece(first)
        if self._falls_short() and self._stated_may_hold(first):
            self._try_pieces(self.request.around_stated(model))
        if self.best is None:
            self._try_pieces(self.box)
        return self.best or self.direct

    def surrounds_stated(self, optimum: Found) -> bool:
        model = self.model
        if not self._stated_may_hold(optimum):
            return False
        box = self.request.around_stated(model)
        pieces = (model.pinned(box, pins_of(model, other)) for other in chain([optimum], self._optima(box)))
        return any(model.lp.minimise(piece, zeros(model.width)) is not None for piece in pieces)

    def _stated_may_hold(self, optimum: Found) -> bool:
        """Whether, to first order, moves within the tolerance could make the solver's y optimal."""
        model, request = self.model, self.request
        if request.stated is None or optimum.multipliers is None:
            return False
        slopes = np.abs(to_floats(np.append(optimum.multipliers[model.x], model.follower_cost[model.y])))
        gap = to_float(model.follower_loss(request.stated) - model.follower_loss(optimum.values))
        return request.says_optimal or bool(gap <= 2 * request.tolerance * slopes @ request.sizes)

    def _falls_short(self) -> bool:
        """Whether there is no point yet, or none as good as the solver's own."""
        if self.best is None:
            return True
        found, stated = self.best.values, self.request.stated
        assert found is not None
        if stated is None or self.best.limitless or self.model.loss(found) <= self.model.loss(stated):
            return False
        return not same_F(self.model, found, stated, ROUNDING if self.request.says_optimal else GAP_TOLERANCE)

    def _try_pieces(self, box: Box) -> None:
        for optimum in self._optima(box):
            self._try_piece(optimum)
            if not self._falls_short():
                return

    def _optima(self, box: Box) -> Iterator[Found]:
        """The follower's optima at the x of a branch and bound over the box."""
        model = self.model
        waiting: list[Pins] = [np.zeros(model.size, np.int8)]
        visited: set[bytes] = set()
        while waiting and len(visited) < max(4, _SEARCH_WORK // model.size):
            pins = waiting.pop()
            if pins.tobytes() in visited:
                continue
            visited.add(pins.tobytes())
            node = model.lp.minimise(model.pinned(box, pins), model.leader_cost)
            if node is None or (node.multipliers is not None and not self._improves(node.values)):
                continue
            optimum = follower_optimum(model, node.values[model.x])
            assert optimum is not None
            yield optimum
            if model.follower_loss(optimum.values) < model.follower_loss(node.values):
                waiting += reversed(blocking_cases(model, pins, node.values, optimum.values))

    def _improves(self, values: Vector) -> bool:
        if self.best is None:
            return True
        assert self.best.values is not None
        return not self.best.limitless and bool(self.model.loss(values) < self.model.loss(self.best.values))

    def _try_piece(self, optimum: Found) -> None:
        model, pins = self.model, pins_of(self.model, optimum)
        if pins.tobytes() in self.seen:
            return
        self.seen.add(pins.tobytes())
        piece = model.pinned(self.box, pins)
        top = model.lp.minimise(piece, model.leader_cost)
        if top is None:
            return
        is_peak = top.multipliers is not None and not self._is_pressed(top.multipliers)
        if self.start is None and not (is_peak and self.request.distance(top.values) <= ROUNDING):
            nearest = self._nearest(piece)
            assert nearest is not None
            self.start = moved(model, optimum, nearest)
            self.best = self.best or self.start
        if not self._improves(top.values):
            return
        start = None if self.start is None else self.start.values
        if is_peak and is_earned(model, self.request, top.values, start):
            self.best = moved(model, optimum, top.values)
        elif self.request.stated is not None and self._falls_short():
            # The solver's own point may lie on this piece without being its best.
            nearest = self._nearest(piece)
            assert nearest is not None
            there = moved(model, optimum, nearest)
            assert there.values is not None
            if self._improves(there.values) and is_earned(model, self.request, there.values, start):
                self.best = there

    def _is_pressed(self, reduced: Vector) -> bool:
        """Whether only the tolerance keeps F from getting better. An integer x stays where it is anyway."""
        own, near = self.model.box, self.box
        for at in np.flatnonzero(self.request.reach).tolist():
            if reduced[at] > 0 and near.lower[at] > own.lower[at]:
                return True
            if reduced[at] < 0 and near.upper[at] < own.upper[at]:
                return True
        return False

    def _nearest(self, box: Box) -> Vector | None:
        assert isinstance(self.model.lp, CheckedLP)
        return self.model.lp.nearest(box, self.request.x, self.request.sizes)
