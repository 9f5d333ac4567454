"""By how much a point breaks the bounds and rows. docs/verifier.md states the tolerances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blpbench.box import Box
from blpbench.problem import Array, Level, Problem
from blpbench.verifier.followers import owners

# Beside y, x counts for little in a row's size: where y's coefficient is tiny, a tiny violation moves y far.
_X_WEIGHT = 1e-3


@dataclass(frozen=True)
class Breach:
    scaled: float = 0.0
    amount: float = 0.0
    place: str = ""


class Breaches:
    def __init__(self, problem: Problem, units: Array) -> None:
        self.problem, self._floor = problem, np.minimum(1.0, units)
        self._on_y = np.arange(problem.nx + problem.ny) >= problem.nx
        self._magnitudes = {"leader": abs(problem.leader.rows), "follower": abs(problem.follower.rows)}

    def sizes(self, x: Array, y: Array | None) -> Array:
        sizes: Array = np.maximum(self._floor, np.abs(self._point(x, y)))
        return sizes

    def at(self, x: Array, y: Array | None) -> list[Breach]:
        """The worst breach of each kind. Without y, only of what x alone decides."""
        leader, follower, nx = self.problem.leader, self.problem.follower, self.problem.nx
        point, sizes = self._point(x, y), self.sizes(x, y)
        found = [
            *_of_variables(leader, x, sizes[:nx]),
            *self._of_rows(leader, "leader", point, sizes, y is not None),
            *self._of_rows(follower, "follower", point, sizes, y is not None),
        ]
        if y is not None:
            found += _of_variables(follower, y, sizes[nx:])
        return found or [Breach()]

    def follower_gap(self, x: Array, y: Array, optimal_y: Array, tolerance: float) -> tuple[float, bool]:
        """What the follower would gain, and whether that is more than the tolerance allows."""
        nx, follower, move = self.problem.nx, self.problem.follower, optimal_y - y
        sizes = np.maximum(self.sizes(x, y), np.abs(np.append(x, optimal_y)))
        slope, terms, is_far = follower.cost[nx:], np.abs(follower.cost[nx:]), False
        if follower.products is not None:
            hessian = (follower.products + follower.products.T)[nx:]
            slope, terms = slope + hessian @ np.append(x, y + move / 2), terms + abs(hessian) @ sizes
            # Near a quadratic's minimum the gap is the square of the distance, so the gradient is compared too.
            is_far = bool((np.abs(hessian[:, nx:] @ move) > tolerance * terms).any())
        owner = owners(follower)
        gaps = np.maximum(0.0, np.bincount(owner, follower.sign * slope * move))
        # Variables on which the two answers agree add no rounding, and must not hide a gap in the others.
        allowed = np.bincount(owner, terms * np.minimum(tolerance * sizes[nx:], np.abs(move) * (1 + tolerance)))
        return float(gaps.sum()), is_far or bool((gaps > allowed).any())

    def _point(self, x: Array, y: Array | None) -> Array:
        return np.append(x, np.zeros(self.problem.ny) if y is None else y)

    def _of_rows(self, level: Level, who: str, point: Array, sizes: Array, with_y: bool) -> list[Breach]:
        excess = Box(level.row_lower, level.row_upper).excess(level.rows @ point)
        if not excess.any():
            return []
        magnitudes = self._magnitudes[who]
        from_y, from_x = magnitudes @ (sizes * self._on_y), magnitudes @ (sizes * ~self._on_y)
        if not with_y:
            excess[from_y > 0] = 0.0
        size = np.where(from_y > 0, from_y + _X_WEIGHT * from_x, np.where(from_x > 0, from_x, 1.0))
        return _worst(excess, size, lambda at: f"{who} row {level.row_label(at)}")


def _of_variables(level: Level, values: Array, sizes: Array) -> list[Breach]:
    fraction = np.where(level.integer, np.abs(values - np.round(values)), 0.0)
    return [
        *_worst(Box(level.lower, level.upper).excess(values), sizes, lambda at: f"the bound on {level.names[at]}"),
        *_worst(fraction, np.ones(len(values)), lambda at: f"the integrality of {level.names[at]}"),
    ]


def _worst(excess: Array, sizes: Array, place: Callable[[int], str]) -> list[Breach]:
    """The largest breach by scaled and by plain size."""
    if not excess.any():
        return []
    return [
        Breach(float(excess[at] / sizes[at]), float(excess[at]), place(at))
        for at in (int(np.argmax(excess / sizes)), int(np.argmax(excess)))
    ]
