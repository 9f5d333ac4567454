"""Points spread evenly over the relaxation, by hit-and-run along the axes of an ellipsoid that fits it."""

import numpy as np
from scipy import linalg, sparse

from blpbench.box import Box
from blpbench.lp import Clock, LpFailure, NoBound
from blpbench.lp.scaling import FAR_BOUND
from blpbench.oracle.program import Program
from blpbench.oracle.relaxation import Relaxation
from blpbench.problem import Array, Mask

# The walk keeps a dense matrix of (rows + bounds) by variables.
MAX_WALK_ENTRIES = 4_000_000
_CHAINS = 64
_FIRST_SWEEPS, _SWEEPS = 8, 2
_NEWTON_STEPS = 200
# Where the rows set no limit, points lie within this many times the problem's own numbers.
_REACH = 4.0
_FLAT = 1e-9


class Sampler:
    """In scaled units. Raises `LpFailure` if the time runs out."""

    def __init__(self, relaxation: Relaxation, clock: Clock) -> None:
        self.scaled, self.clock = relaxation.scaled, clock
        self._program = relaxation.program()
        self._waiting: list[Array] = []
        self._walk: _Walk | None = None
        self._latest: Array | None = None
        if some := self._program.minimise(self.scaled.bounds, self.scaled.sides):
            self._latest = some.point
            self._bounds = self._finite_bounds(some.point)
            items = sparse.vstack([sparse.eye_array(relaxation.width), self.scaled.matrix], format="csr")
            if np.prod(items.shape) <= MAX_WALK_ENTRIES:
                self._walk = _Walk(items, self._bounds.joined(self.scaled.sides), clock)

    def draw(self, rng: np.random.Generator) -> Array | None:
        """None if the relaxation is empty."""
        if self._latest is None:
            return None
        if self._walk is None:
            self._program.set_cost(rng.normal(size=len(self._latest)))
            if vertex := self._program.minimise(self._bounds, self.scaled.sides):
                self._latest = self._latest + rng.random() * (vertex.point - self._latest)
            return self._latest
        if not self._waiting:
            self._waiting = list(self._walk.advance(rng))
        return self._waiting.pop()

    def _finite_bounds(self, point: Array) -> Box:
        """The declared bounds, closed off where the relaxation may be endless."""
        bounds = self.scaled.bounds
        has_lower, has_upper = np.isfinite(bounds)
        # One LP speaks for all variables that have one bound; a free one takes two of its own.
        costs = [has_upper.astype(float) - has_lower]
        for column in np.flatnonzero(~has_lower & ~has_upper).tolist():
            costs += [sign * np.eye(1, len(point), column)[0] for sign in (1, -1)]
        try:
            for cost in costs:
                self._program.set_cost(cost)
                self._program.minimise(bounds, self.scaled.sides)
        except NoBound:
            numbers = np.abs(bounds.joined(self.scaled.sides))
            reach = _REACH * max(1.0, np.abs(point).max(), numbers[numbers < FAR_BOUND].max(initial=0.0))
            return Box(np.where(has_lower, bounds.lower, -reach), np.where(has_upper, bounds.upper, reach))
        return bounds


class _Walk:
    """Chains in {centre + axes @ t : rates @ t <= room}."""

    def __init__(self, items: sparse.csr_array, limits: Box, clock: Clock) -> None:
        self.clock = clock
        has_lower, has_upper = (np.flatnonzero(np.isfinite(side)) for side in limits)
        rows = sparse.vstack([-items[has_lower], items[has_upper]], format="csr")
        sides = np.append(-limits.lower[has_lower], limits.upper[has_upper])
        equal = (limits.lower == limits.upper)[np.append(has_lower, has_upper)]
        self.centre, equal = _inner_point(rows, sides, equal, clock)
        dense = rows.toarray()
        self.axes = linalg.null_space(dense[equal]) if equal.any() else np.eye(rows.shape[1])
        self.rates, self.room = dense[~equal] @ self.axes, sides[~equal] - dense[~equal] @ self.centre
        if self.axes.size:
            self._fit_ellipsoid()
        self.chains = np.zeros((_CHAINS, self.axes.shape[1]))
        self.sweeps = _FIRST_SWEEPS

    def _fit_ellipsoid(self) -> None:
        """Newton's method for the analytic centre. Its Hessian tells a long, thin region's shape."""
        for _ in range(_NEWTON_STEPS):
            self._check_time()
            orthogonal, triangle = np.linalg.qr(self.rates / self.room[:, None])
            gradient = orthogonal.sum(axis=0)
            if np.linalg.norm(gradient) < 0.2:
                break
            step = -linalg.solve_triangular(triangle, gradient)
            step *= 0.5 / max(0.5, (self.rates @ step / self.room).max())
            self.centre, self.room = self.centre + self.axes @ step, self.room - self.rates @ step
        to_ball = linalg.solve_triangular(triangle, np.eye(len(triangle)))
        self.axes, self.rates = self.axes @ to_ball, self.rates @ to_ball

    def advance(self, rng: np.random.Generator) -> Array:
        room = self.room - self.chains @ self.rates.T
        for _ in range(self.sweeps):
            self._check_time()
            for axis, rate in enumerate(self.rates.T):
                closing = rate / np.maximum(room, 1e-100)
                backward, forward = 1 / closing.min(axis=1), 1 / closing.max(axis=1)
                move = backward + rng.random(_CHAINS) * (forward - backward)
                self.chains[:, axis] += move
                room -= move[:, None] * rate
        self.sweeps = _SWEEPS
        points: Array = self.centre + self.chains @ self.axes.T
        return points

    def _check_time(self) -> None:
        if self.clock() <= 0:
            raise LpFailure


def _inner_point(rows: sparse.csr_array, sides: Array, equal: Mask, clock: Clock) -> tuple[Array, Mask]:
    """A point of rows @ z <= sides that is clear of every row that any point is clear of, and the other rows."""
    width = rows.shape[1]
    bounds = Box(np.full(width + 1, -np.inf), np.append(np.full(width, np.inf), 1.0))
    while True:
        with_clearance = sparse.hstack([rows, sparse.csr_array((~equal).astype(float)[:, None])])
        program = Program(-np.eye(1, width + 1, width)[0], with_clearance, clock)
        optimum = program.minimise(bounds, Box(np.full(len(sides), -np.inf), sides))
        if optimum is None:
            raise LpFailure
        if optimum.point[-1] > _FLAT:
            return optimum.point[:-1], equal
        blocking = ~equal & (np.abs(optimum.duals[width + 1 :]) > _FLAT)
        if not blocking.any():
            raise LpFailure
        equal = equal | blocking
