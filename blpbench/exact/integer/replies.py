"""A follower's optimum and its ties, in rationals."""

import numpy as np
from flint import fmpq

from blpbench.box import Box
from blpbench.exact.integer.minimiser import Minimiser, Minimum
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ONE, ZERO, Vector, dot, to_floats, vector, zeros
from blpbench.exact.written import box_of, cost_of, rows_of
from blpbench.lp import Clock
from blpbench.problem import Array, Indices, Problem

_LARGEST_PLAIN = 10**4
_FOLLOWER, _FAVOURITE, _WORST = range(3)


def is_delicate(problem: Problem) -> bool:
    """Whether floating point may take a near tie for a tie, or a broken row for one that holds.

    It may if a row or the follower's cost, in whole numbers with no common factor, has a large entry; or if a side
    or a bound then has a large denominator.
    """
    leader, follower = problem.leader, problem.follower
    cost = cost_of(follower)
    cost[: problem.nx] = ZERO
    rows = Matrix.stacked([rows_of(follower, leader), Matrix.from_lines(cost[None])])
    box, steps = box_of((leader, follower), (follower, leader)), rows.steps()
    if (np.abs(rows.whole) > (_LARGEST_PLAIN * steps * rows.row_divisor)[rows.row]).any():
        return True
    units = vector([ONE] * rows.shape[1] + [step or ONE for step in steps[:-1]])
    sides = np.append(box.lower / units, box.upper / units)
    return any(side.q > _LARGEST_PLAIN for side in sides if isinstance(side, fmpq))


class Replies:
    """The columns `given` are held, by default all of x. They must include each x of the follower's rows.

    Each point spans x and y. `room` widens each of the follower's rows, and then the leader's.
    """

    def __init__(
        self, problem: Problem, clock: Clock, given: Indices | None = None, most_work: int | None = None
    ) -> None:
        leader, follower, self._width = problem.leader, problem.follower, problem.nx + problem.ny
        self._given, self._most_work = np.arange(problem.nx) if given is None else given, most_work
        self._free = free = np.setdiff1d(np.arange(self._width), self._given)
        matrix, box = rows_of(follower, leader), box_of((leader, follower), (follower, leader))
        self._box = box.part(np.r_[free, self._width : len(box.lower)])
        self._on_given = matrix.part(slice(None), self._given)
        self._leader_rows = slice(len(free) + len(follower.row_lower), None)
        f, F = cost_of(follower)[free], cost_of(leader)[free]
        f[free < problem.nx] = ZERO
        integer = np.append(leader.integer, follower.integer)[free]
        self._minimiser = Minimiser(matrix.part(slice(None), free), self._box, np.array([f, F, -F]), integer, clock)
        # As in interdiction: where F and f move together, all of the follower's optima are alike to the leader.
        self._f, lead = f, f.astype(bool).argmax()
        self._ties_are_alike = bool((F * f[lead] == f * F[lead]).all() if f[lead] else not F.astype(bool).any())

    def optimum(self, x: Vector, hint: Array | None = None, room: Vector | None = None) -> Minimum:
        """The follower's, without the leader's rows. `hint` is a likely point."""
        return self._least(x, self._at(x, room, with_leader_rows=False), _FOLLOWER, hint)

    def tie(self, optimum: Minimum, worst: bool = False, room: Vector | None = None) -> Minimum:
        """Of the follower's optima, the leader's favourite within its rows; or the worst, whatever they say."""
        assert optimum.z is not None
        x, z = optimum.z[self._given], optimum.z[self._free]
        box, f = self._at(x, room, with_leader_rows=not worst), dot(self._f, z)
        if self._ties_are_alike and self._minimiser.holds(box, z):
            return optimum
        found = self._least(x, box, _WORST if worst else _FAVOURITE, to_floats(optimum.z), (_FOLLOWER, f))
        if found.z is not None and dot(self._f, found.z[self._free]) < f:  # only an unproven optimum can be beaten
            return self.tie(optimum._replace(z=found.z), worst, room)
        return found._replace(unproven=optimum.unproven or found.unproven)

    def _at(self, x: Vector, room: Vector | None, with_leader_rows: bool) -> Box:
        used, rows, box = self._on_given.times(x), slice(len(self._free), None), self._box
        least, most = (used, used) if room is None else (used - room, used + room)
        box = box.with_bounds(rows, box.lower[rows] - most, box.upper[rows] - least)
        return box if with_leader_rows else box.with_bounds(self._leader_rows, BELOW_ALL, ABOVE_ALL)

    def _least(
        self, x: Vector, box: Box, cost: int, hint: Array | None, tied: tuple[int, fmpq] | None = None
    ) -> Minimum:
        found = self._minimiser.minimise(box, cost, None if hint is None else hint[self._free], tied, self._most_work)
        if found.z is None:
            return found
        z = zeros(self._width)
        z[self._given], z[self._free] = x, found.z
        return found._replace(z=z)
