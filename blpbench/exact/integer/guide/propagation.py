"""Tightens the bounds of integer columns from what each row has left."""

import numpy as np
from scipy import sparse

from blpbench.exact.integer.guide.program import FEASIBILITY, NOISE, Program
from blpbench.lp.scaling import submatrix
from blpbench.problem import Array, Indices

# A bound further away than this prunes nothing, and harms the LP's arithmetic.
_USEFUL_ROOM = 1e7
_ROUNDS = 3
# Rows in the order of their use: each with 1 for its lower side, or -1 for its upper.
Used = list[tuple[int, float]]


class Propagator:
    """Works on `corner` = (lower, -upper), in which every row's least activity has entries of one sign."""

    def __init__(self, program: Program, above: Indices, below: Indices) -> None:
        """It reads the upper sides of the rows `above`, and the lower sides of the rows `below`."""
        n = self._n = program.columns
        self._above, self._below = n + above, n + below
        self._sides = [(row, -1.0) for row in above.tolist()] + [(row, 1.0) for row in below.tolist()]
        rows = submatrix(program.rows, np.append(above, below))
        column, entries, row = rows.indices, rows.data, np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
        place, sizes = np.where((entries > 0) == (row < len(above)), column, column + n), np.abs(entries)
        self._least = sparse.csr_array((sizes, place, rows.indptr), shape=(rows.shape[0], 2 * n))
        bounds = np.abs(np.concatenate([program.lower[:n], program.upper[:n]]))
        self._margin = FEASIBILITY + NOISE * (self._least @ np.where(np.isfinite(bounds), bounds, 0.0))

        free = (program.step[:n] > 0) & (program.lower[:n] < program.upper[:n])
        order = np.flatnonzero(free[column])
        order = order[np.argsort(place[order], kind="stable")]
        self._row, self._inverse = row[order], 1 / sizes[order]
        self._places, self._starts, self._group = np.unique(place[order].astype(np.intp), True, True)
        self._opposite = (self._places + n) % (2 * n)

    def tighten(self, lower: Array, upper: Array, used: Used | None = None) -> bool:
        """Changes the bounds in place. False if no point is left."""
        n = self._n
        corner = np.concatenate([lower[:n], -upper[:n]])
        sides = np.concatenate([upper[self._above], -lower[self._below]]) + self._margin
        for _ in range(_ROUNDS):
            slack = sides - self._least @ corner
            if slack.min(initial=0.0) < 0:
                if used is not None:
                    used.append(self._sides[slack.argmin()])
                return False
            if not len(self._places):
                break
            rooms = slack.take(self._row) * self._inverse
            smallest = np.minimum.reduceat(rooms, self._starts)
            room = np.floor(smallest + FEASIBILITY)
            near = corner[self._places]
            tighter = (room < np.minimum(-corner[self._opposite] - near, _USEFUL_ROOM)).nonzero()[0]
            if not len(tighter):
                break
            if used is not None:
                marks = np.full(len(room), -1.0)
                marks[tighter] = smallest[tighter]
                sides_used = set(self._row[rooms == marks[self._group]].tolist())
                used += [self._sides[side] for side in sides_used]
            corner[self._opposite[tighter]] = -near[tighter] - room[tighter]
        lower[:n], upper[:n] = corner[:n], -corner[n:]
        return bool((lower <= upper).all())
