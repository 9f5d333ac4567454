"""The problem as the search sees it: two minimisations, scaled, with the follower's rows as A x + B y <= b."""

import numpy as np
from scipy import sparse

from blpbench.exact.integer.guide.program import Program
from blpbench.exact.integer.replies import is_delicate
from blpbench.exact.matrix import Matrix
from blpbench.exact.written import cost_of, rows_of
from blpbench.lp import column_scales
from blpbench.problem import Array, Indices, Level, Problem

from .grids import grids_of, round_down, round_up, scale_rows, with_rounded_sides


class Form:
    """`relaxation` holds both levels' rows, and three kinds that only branching bounds:

    a *link* is the part A_i x of a follower's row; `f` and `F` are the objectives.
    """

    def __init__(self, problem: Problem) -> None:
        delicate = is_delicate(problem)
        leader, follower = with_rounded_sides(problem) if delicate else (problem.leader, problem.follower)
        self.problem, self.nx, self.n = problem, problem.nx, problem.nx + problem.ny
        nx, n = self.nx, self.n
        integer = np.concatenate([leader.integer, follower.integer])
        own_rows, b, origin = _one_sided(follower)
        costs = np.array([-follower.sign * follower.cost, -leader.sign * leader.cost])
        costs[0, :nx] = 0.0
        on_x = sparse.csr_array(own_rows @ sparse.diags_array((np.arange(n) < nx).astype(float)))
        on_x.eliminate_zeros()
        # The follower's rows that hold leader's variables, and those variables.
        self.linked = np.flatnonzero(np.diff(on_x.indptr))
        self.linking = np.unique(on_x.indices).astype(np.intp)
        self.continuous_linking = self.linking[~integer[self.linking]]

        grids, y_grids = _grids(problem, origin, self.linked)
        unscaled = sparse.vstack([own_rows, leader.rows, on_x[self.linked], sparse.csr_array(costs)], format="csr")
        free = np.full(len(self.linked) + 2, np.inf)
        lower = np.concatenate([leader.lower, follower.lower, np.full(len(b), -np.inf), leader.row_lower, -free])
        upper = np.concatenate([leader.upper, follower.upper, b, leader.row_upper, free])
        self.unit = np.ones(n) if integer.all() else column_scales(unscaled, lower, upper, integer=integer)
        unscaled.data *= self.unit[unscaled.indices]
        rows, factor, row_step = scale_rows(unscaled, grids)
        self.follower_rows = slice(n, n + len(b))
        self.f, self.F = n + rows.shape[0] - 2, n + rows.shape[0] - 1
        self.links = slice(self.f - len(self.linked), self.f)
        self._F_factor = float(factor[-1])

        scale = np.concatenate([1 / self.unit, factor])
        step = np.concatenate([integer.astype(float), row_step])
        lower, upper = round_up(lower * scale, step), round_down(upper * scale, step)

        # The follower's own program is scaled apart, as its rows may have a coarser grid without x.
        on_y = sparse.csr_array(unscaled[[*range(len(b)), rows.shape[0] - 2]][:, nx:])
        on_y, y_factor, y_step = scale_rows(on_y, y_grids)
        self.B = on_y[:-1]
        self._b = b * y_factor[:-1]
        self._link_weight = y_factor[self.linked] / factor[self.links.start - n : self.f - n]
        follower_cost, self.leader_cost = rows[-2:].toarray()
        _fix_dominated(self.B, follower_cost[nx:], lower[nx:n], upper[nx:n])
        self.follower = Program(
            follower_cost[nx:],
            self.B,
            np.concatenate([lower[nx:n], np.full(len(b), -np.inf)]),
            np.concatenate([upper[nx:n], round_down(self._b, y_step[:-1])]),
            np.concatenate([follower.integer.astype(float), y_step[:-1]]),
        )
        self.relaxation = Program(self.leader_cost, rows, lower, upper, step)
        self.link_rows = rows[self.links.start - n : self.f - n]
        self.link_step = step[self.links]
        self._linked_B = self.B[self.linked]
        least = self._linked_B.maximum(0) @ lower[nx:n] + self._linked_B.minimum(0) @ upper[nx:n]
        self.link_ceiling = self._room(least)
        # On grids, doubles hold every value exactly.
        self.needs_rationals = delicate and not step[: self.F].all() and not len(self.continuous_linking)
        self._in_doubt = self.needs_rationals & (step[self.follower_rows][self.linked] == 0)

    def follower_upper(self, links: Array) -> Array:
        """The upper bounds of the follower's items when the links have these values."""
        program, upper = self.follower, self.follower.upper.copy()
        items = program.columns + self.linked
        b, taken = self._b[self.linked], self._link_weight * links
        step = program.step[items]
        noise = np.where(step > 0, 1e-15 * (np.abs(b) + np.abs(taken)), 0.0)
        upper[items] = round_down(b - taken + noise, step)
        return upper

    def room(self, y: Array) -> Array:
        """The largest value of each link that leaves y feasible for the follower."""
        room = self._room(self._linked_B @ y)
        if not self.needs_rationals:
            return room
        # Too little room only weakens a disjunction. Too much would make it false.
        b = self._b[self.linked]
        safe = (b - self._linked_B @ y - 1e-14 * (np.abs(b) + abs(self._linked_B) @ np.abs(y))) / self._link_weight
        unit = np.where(self.link_step > 0, self.link_step, 1.0)
        return np.where(self._in_doubt, np.where(self.link_step > 0, np.floor(safe / unit) * unit, safe), room)

    def leader_value(self, cost: float) -> float:
        """F in the user's units and sense."""
        leader = self.problem.leader
        return leader.constant - leader.sign * cost / self._F_factor

    def cost_of(self, difference: float) -> float:
        """A difference of F in the search's units."""
        return difference * self._F_factor

    def split(self, z: Array) -> tuple[Array, Array]:
        """x and y in the user's units."""
        point = z * self.unit + 0.0
        return point[: self.nx], point[self.nx :]

    def _room(self, used: Array) -> Array:
        b = self._b[self.linked]
        noise = 1e-14 * (np.abs(b) + np.abs(np.nan_to_num(used, posinf=0.0, neginf=0.0)))
        return round_down((b - used + noise) / self._link_weight, self.link_step)


def _one_sided(level: Level) -> tuple[sparse.csr_array, Array, Indices]:
    """Rows, their upper sides, and the level's row that each comes from."""
    above, below = np.flatnonzero(np.isfinite(level.row_upper)), np.flatnonzero(np.isfinite(level.row_lower))
    rows = sparse.vstack([level.rows[above], -level.rows[below]], format="csr")
    return rows, np.append(level.row_upper[above], -level.row_lower[below]), np.append(above, below)


def _grids(problem: Problem, origin: Indices, linked: Indices) -> tuple[Array, Array]:
    """Of the relaxation's rows, and of the follower's own. From the numbers as written: two may share a double."""
    leader, follower, x, y = problem.leader, problem.follower, slice(problem.nx), slice(problem.nx, None)
    own, integer = rows_of(follower), np.append(leader.integer, follower.integer)
    f = grids_of(Matrix.from_lines(cost_of(follower)[None, y]), follower.integer)
    F = grids_of(Matrix.from_lines(cost_of(leader)[None]), integer)
    links = grids_of(own.part(slice(None), x), leader.integer)[origin[linked]]
    grids = np.concatenate([grids_of(own, integer)[origin], grids_of(rows_of(leader), integer), links, f, F])
    return grids, np.append(grids_of(own.part(slice(None), y), follower.integer)[origin], f)


def _fix_dominated(B: sparse.csr_array, cost: Array, lower: Array, upper: Array) -> None:
    """A variable that costs the follower and helps in none of its rows is at its bound in every answer."""
    takes_room, gives_room = np.zeros((2, len(cost)), bool)
    takes_room[B.indices[B.data > 0]] = True
    gives_room[B.indices[B.data < 0]] = True
    possible = lower <= upper
    down = (cost > 0) & ~gives_room & np.isfinite(lower) & possible
    up = (cost < 0) & ~takes_room & np.isfinite(upper) & possible
    upper[down], lower[up] = lower[down], upper[up]
