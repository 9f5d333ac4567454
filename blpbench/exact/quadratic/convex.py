"""An active-set method, for an objective that is convex on the box. HiGHS proposes the first set."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from blpbench.box import Box
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ONE, ZERO, Infinity, Vector, in_doubles, to_floats, zeros
from blpbench.exact.proofs import Answer
from blpbench.exact.quadratic.conditions import Conditions
from blpbench.exact.quadratic.objective import Objective
from blpbench.exact.simplex import ExactLP
from blpbench.lp import Clock, Model, Outcome, cost_size, no_limit, row_sizes
from blpbench.lp.scaling import rescaled
from blpbench.problem import Array

# For each item: +1 if it is held at its lower bound, -1 at its upper bound, else 0.
Pins = NDArray[np.int8]
_GUIDED_FROM = 4
_ZERO_DUAL = 1e-9
# HiGHS's QP method takes values below 1e-4 for 0, and then fails. So a failed solve is tried again, enlarged.
_ZOOMS = (1.0, 2.0**12, 2.0**24, 2.0**-12)


def pinned(box: Box, pins: Pins) -> Box:
    return Box(np.where(pins < 0, box.upper, box.lower), np.where(pins > 0, box.lower, box.upper))


def signs(values: Vector) -> Pins:
    found: Pins = (values > 0).astype(np.int8) - (values < 0)
    return found


def stops(box: Box, direction: Vector) -> list[tuple[int, Any]]:
    """The items that a long enough step would take past a bound, each with that bound."""
    moved = direction.astype(bool).nonzero()[0].tolist()
    ahead = ((at, box.upper[at] if direction[at] > ZERO else box.lower[at]) for at in moved)
    return [(at, bound) for at, bound in ahead if not isinstance(bound, Infinity)]


def rough_minimum(
    rows: sparse.csr_array, hessian: sparse.csr_array, units: Array, box: Box, cost: Array, clock: Clock = no_limit
) -> tuple[Outcome, Answer]:
    """In floating point. The objective need only be convex in the columns that the box leaves free."""
    width = len(cost)
    free = (box.lower != box.upper)[:width]
    z = np.where(free, 0.0, box.lower[:width])
    kept, taken = np.append(free, np.ones(rows.shape[0], bool)), np.append(z, rows @ z)
    on_free, weights = rows[:, free], sparse.diags_array(units[free])
    sizes, bends = row_sizes(on_free, units[free]), weights @ hessian[free][:, free] @ weights
    size, on_free = cost_size(bends.data), rescaled(on_free, units[free], sizes)
    for zoom in _ZOOMS:
        scale = np.append(units[free], sizes) / zoom
        limits = box.seen_from(taken).part(kept).in_units(scale)
        slopes = (cost + hessian @ z)[free] * units[free] * zoom / size
        model = Model(slopes, on_free, *limits, hessian=bends / size, clock=clock)
        outcome = model.solve()
        if outcome is Outcome.OPTIMAL and np.isfinite([model.values(), model.duals()]).all():
            break
    else:
        return Outcome.FAILED if outcome is Outcome.OPTIMAL else outcome, Answer()
    duals, multipliers = model.duals(), np.zeros(len(kept))
    duals[(np.abs(duals) <= _ZERO_DUAL) | np.isinf(np.where(duals > 0, *limits))] = 0.0
    multipliers[kept] = duals * size / (scale * zoom**2)
    taken[kept] += model.values() * scale
    return outcome, Answer(taken, multipliers)


class ConvexQP:
    def __init__(self, lp: ExactLP, objective: Objective, units: Array) -> None:
        self.lp, self.objective, self.units = lp, objective, units
        self._conditions = Conditions(lp.matrix, objective, units)
        self._system = ExactLP(self._conditions.matrix, self._conditions.units, lp.clock)

    def minimise(self, box: Box) -> Answer:
        """With a proof, which `accept_stationary` checks."""
        objective, fixed, nothing = self.objective, box.lower == box.upper, zeros(self.lp.width)
        pins = self._guess(box)
        start = self.lp.minimise(pinned(box, pins), nothing)
        if start.values is None and pins.any():
            pins, start = 0 * pins, self.lp.minimise(box, nothing)
        if (point := start.values) is None:
            return start
        released: set[bytes] = set()
        while True:
            direction, multipliers = self._step_on_face(point, fixed | (pins != 0))
            longest = ABOVE_ALL if multipliers is None else ONE
            steps = [((bound - point[at]) / direction[at], at) for at, bound in stops(box, direction)]
            if steps and longest > min(steps)[0]:
                step, at = min(steps)
                point, pins[at] = point + direction * step, -1 if direction[at] > ZERO else 1
                continue
            if multipliers is None:
                return Answer(point, ray=direction)
            point, wrong = point + direction, ~fixed & (signs(multipliers) * pins < 0)
            if not wrong.any():
                return Answer(point, multipliers)
            if pins.tobytes() not in released:
                released.add(pins.tobytes())
                pins[wrong.argmax()] = 0
                continue
            # The sets have come round in a circle. The gradient's LP ends that: by a proof, or by a step down.
            vertex = self.lp.minimise(box, objective.gradient(point))
            direction, longest = (vertex.values - point, ONE) if vertex.ray is None else (vertex.ray, ABOVE_ALL)
            slope, curvature = objective.slope(point, direction), objective.curvature(direction)
            if slope >= ZERO:
                return Answer(point, vertex.multipliers)
            if curvature > ZERO and longest > -slope / curvature:
                longest = -slope / curvature
            if longest is ABOVE_ALL:
                return Answer(point, ray=direction)
            point = point + direction * longest
            pins = np.where(pinned(box, pins).lower == point, pins, 0) * (pinned(box, pins).upper == point)

    def _step_on_face(self, point: Vector, held: NDArray[np.bool_]) -> tuple[Vector, Vector | None]:
        """With these items held and no other bound: the step to a minimum and its multipliers, or else a ray."""
        conditions = self._conditions
        face = Box(point, point).with_bounds(~held, BELOW_ALL, ABOVE_ALL)
        answer = self._system.minimise(conditions.box(face, held, held), zeros(len(conditions.units)))
        if answer.values is not None:
            return answer.values[conditions.value_at] - point, conditions.multipliers(answer.values)
        # The proof that no point is stationary weighs the columns by a direction with slope and no curvature.
        assert answer.multipliers is not None
        ray = self.lp.matrix.items(answer.multipliers[conditions.multiplier_at[: self.lp.width]])
        return (ray if self.objective.slope(point, ray) < ZERO else -ray), None

    def _guess(self, box: Box) -> Pins:
        lp, (cost, hessian) = self.lp, self.objective
        if np.count_nonzero((box.lower != box.upper)[: lp.width]) >= _GUIDED_FROM:
            rough = in_doubles(box)
            _, guess = rough_minimum(lp.matrix.rough, hessian.rough, self.units, rough, to_floats(cost), lp.clock)
            if guess.multipliers is not None:
                return signs(guess.multipliers)
        return np.zeros(len(box.lower), np.int8)
