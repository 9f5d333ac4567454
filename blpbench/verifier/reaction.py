"""What the follower really does at a given x."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blpbench.problem import Array, Level, Problem
from blpbench.verifier.region import Optimum, Region, Unbounded, VerifierError


@dataclass(frozen=True)
class Reaction:
    """`y` is an optimal answer; `acceptable_y` is the leader's favourite among those that meet its rows."""

    reason: str = ""
    y: Array | None = None
    duals: Array | None = None
    reduced_costs: Array | None = None
    acceptable_y: Array | None = None
    optimistic_F: float | None = None
    pessimistic_F: float | None = None


class _ScaledRows:
    """A level's rows that hold follower variables, with y in natural units and largest entry 1."""

    def __init__(self, level: Level, nx: int, units: Array) -> None:
        on_y = level.rows[:, nx:] @ sparse.diags_array(units)
        self.level = level
        self.kept = np.flatnonzero(np.diff(on_y.indptr))
        self.on_x = level.rows[self.kept][:, :nx]
        self.size = abs(on_y[self.kept]).max(axis=1).toarray().ravel() if len(self.kept) else np.zeros(0)
        self.on_y = sparse.csr_array(on_y[self.kept] / self.size[:, None])

    def at(self, x: Array, tolerance: float, lower: Array, upper: Array) -> Region:
        used = self.on_x @ x
        rounding = np.minimum(1.0, abs(self.on_x) @ np.abs(x) / self.size)
        return Region(
            self.on_y,
            (self.level.row_lower[self.kept] - used) / self.size,
            (self.level.row_upper[self.kept] - used) / self.size,
            tolerance * np.maximum(rounding, 1e-2),
            lower,
            upper,
        )


class Follower:
    def __init__(self, problem: Problem, units: Array, tolerance: float) -> None:
        self.problem, self.tolerance, self.units = problem, tolerance, units[problem.nx :]
        self.own_rows = _ScaledRows(problem.follower, problem.nx, self.units)
        self.leader_rows = _ScaledRows(problem.leader, problem.nx, self.units)
        self.lower, self.upper = problem.follower.lower / self.units, problem.follower.upper / self.units
        self.cost, self.cost_size = self._scaled_cost(problem.follower)
        self.leader_cost, _ = self._scaled_cost(problem.leader)

    def react(self, x: Array, pessimistic: bool = True) -> Reaction:
        try:
            solved = _minimise(self.own_rows.at(x, self.tolerance, self.lower, self.upper), self.cost)
        except Unbounded:
            return Reaction("the follower's problem is unbounded at this x")
        if solved is None:
            return Reaction("the follower has no feasible y at this x")
        region, optimum = solved
        face = region.optimal_face(optimum)
        acceptable = face.with_rows_of(self.leader_rows.at(x, self.tolerance, self.lower, self.upper))
        y, optimistic_F = self._extreme(x, acceptable, 1.0)
        if y is None and acceptable is face:
            raise VerifierError("the verifier lost the follower's optimal face to rounding")

        to_own_sense = -self.problem.follower.sign * self.cost_size
        duals = np.zeros(len(self.problem.follower.row_lower))
        duals[self.own_rows.kept] = to_own_sense * optimum.row_duals / self.own_rows.size
        return Reaction(
            "" if y is not None else "every optimal answer of the follower breaks a leader row",
            optimum.point * self.units if y is None else y,
            duals + 0.0,
            to_own_sense * optimum.reduced_costs / self.units + 0.0,
            y,
            optimistic_F,
            self._extreme(x, face, -1.0)[1] if pessimistic else None,
        )

    def _extreme(self, x: Array, region: Region, direction: float) -> tuple[Array | None, float | None]:
        """The leader's best (direction 1) or worst (-1) point. If there is none: any point, and infinity."""
        F = None
        try:
            solved = _minimise(region, direction * self.leader_cost)
        except Unbounded:
            solved, F = _minimise(region, 0 * self.cost), direction * self.problem.leader.sign * np.inf
        if solved is None:
            return None, None
        y = solved[1].point * self.units + 0.0
        return y, self.problem.F(x, y) if F is None else F

    def _scaled_cost(self, level: Level) -> tuple[Array, float]:
        cost = -level.sign * level.cost[self.problem.nx :] * self.units
        sizes = np.abs(cost[cost != 0])
        # Centre the range, so that a small cost beside a large one stays above the LP's tolerance.
        size = max(np.sqrt(sizes.min() * sizes.max()), sizes.max() * 1e-5) if len(sizes) else 1.0
        return cost / size, float(size)


def _minimise(region: Region, cost: Array) -> tuple[Region, Optimum] | None:
    """Rounding in x can empty a region that should hold one point, so an empty one gets its allowance."""
    if optimum := region.minimise(cost):
        return region, optimum
    wider = region.widened()
    if wider and (optimum := wider.minimise(cost)):
        return wider, optimum
    return None
