"""Scales rows, and finds the grid on which each takes its values."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from blpbench.exact.integer.proof import IntegerProgram
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import in_doubles, to_float
from blpbench.exact.written import box_of, rows_of
from blpbench.lp.scaling import rescaled, row_sizes
from blpbench.problem import Array, Level, Mask, Problem

_LARGEST_WHOLE_COEFFICIENT = 10**11


def with_rounded_sides(problem: Problem) -> tuple[Level, Level]:
    """The leader and the follower. In doubles, a side just below a grid point would pass for that point."""
    leader, follower = levels = problem.leader, problem.follower
    box = IntegerProgram(rows_of(*levels), np.append(leader.integer, follower.integer)).rounded(box_of(levels, levels))
    ends = np.cumsum([problem.nx, problem.ny, len(leader.row_lower)])
    lower, upper = (np.split(side, ends) for side in in_doubles(box))
    leader, follower = (
        replace(level, lower=lower[at], upper=upper[at], row_lower=lower[at + 2], row_upper=upper[at + 2])
        for at, level in enumerate(levels)
    )
    return leader, follower


def written_fractions(problem: Problem) -> dict[float, Fraction]:
    """Coefficients such as 1/3, by their doubles and without their signs."""
    parts = (level.fractions.get(part, {}) for level in (problem.leader, problem.follower) for part in ("rows", "cost"))
    return {abs(float(number)): abs(number) for part in parts for number in part.values()}


def round_down(values: Array, step: Array) -> Array:
    """To the grid, where there is one. A value that misses a grid point only by rounding counts as on it."""
    unit = np.where(step > 0, step, 1.0)
    steps = values / unit
    nudge = 1e-12 + 1e-15 * np.minimum(np.abs(steps), 1e14)
    return np.where(step > 0, np.floor(steps + nudge) * unit, values)


def round_up(values: Array, step: Array) -> Array:
    return -round_down(-values, step)


def scale_rows(
    rows: sparse.csr_array, integer: Mask, fractions: dict[float, Fraction]
) -> tuple[sparse.csr_array, Array, Array]:
    """The rows with a largest entry near 1, the factor that each was multiplied by, and each one's step."""
    data, lengths = rows.data, np.diff(rows.indptr)
    written = np.flatnonzero(np.isin(np.abs(data), list(fractions))).tolist()
    exact = Matrix.of(rows, {at: fractions[abs(data[at])] * int(np.sign(data[at])) for at in written})
    steps = IntegerProgram(exact, integer).steps[len(integer) :]
    factor = np.array([to_float(1 / step) if step else 1.0 for step in steps])
    has_grid = steps.astype(bool) | (lengths == 0)
    has_grid[exact.row[np.abs(data) * factor[exact.row] > _LARGEST_WHOLE_COEFFICIENT]] = False
    factor[~has_grid] = 1.0
    whole = rows.copy()
    whole.data = np.where(has_grid[exact.row], (data * factor[exact.row]).round(), data)
    sizes = row_sizes(whole)
    return rescaled(whole, np.ones(len(integer)), sizes), factor / sizes, has_grid / sizes
