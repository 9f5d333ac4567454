"""Scales rows, and finds the grid on which each takes its values."""

from dataclasses import replace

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


def grids_of(rows: Matrix, integer: Mask) -> Array:
    """What turns each row into whole numbers without a common factor; 0 if it has no grid that doubles can hold."""
    steps = IntegerProgram(rows, integer).steps[len(integer) :]
    factors = np.array([to_float(1 / step) if step else 0.0 for step in steps])
    factors[rows.row[np.abs(rows.doubles) * factors[rows.row] > _LARGEST_WHOLE_COEFFICIENT]] = 0.0
    return np.where(np.bincount(rows.row, minlength=len(factors)), factors, 1.0)


def round_down(values: Array, step: Array) -> Array:
    """To the grid, where there is one. A value that misses a grid point only by rounding counts as on it."""
    unit = np.where(step > 0, step, 1.0)
    steps = values / unit
    nudge = 1e-12 + 1e-15 * np.minimum(np.abs(steps), 1e14)
    return np.where(step > 0, np.floor(steps + nudge) * unit, values)


def round_up(values: Array, step: Array) -> Array:
    return -round_down(-values, step)


def scale_rows(rows: sparse.csr_array, grids: Array) -> tuple[sparse.csr_array, Array, Array]:
    """The rows with a largest entry near 1, the factor that each was multiplied by, and each one's step."""
    whole, of_entry = rows.copy(), np.repeat(grids, np.diff(rows.indptr))
    whole.data = np.where(of_entry, (rows.data * of_entry).round(), rows.data)
    sizes = row_sizes(whole)
    return rescaled(whole, np.ones(rows.shape[1]), sizes), np.where(grids, grids, 1.0) / sizes, (grids > 0) / sizes
