"""The natural size of each variable, so that tolerances do not depend on the units it is written in."""

import numpy as np
from scipy import sparse

from blpbench.problem import Array, Problem

PASSES = 12


def natural_units(problem: Problem) -> Array:
    """Powers of two that bring the terms of each row, and its sides, near one another in size."""
    levels = (problem.leader, problem.follower)
    identity = sparse.eye_array(problem.nx + problem.ny)
    rows = sparse.vstack([*(level.rows for level in levels), identity], format="csr")
    lower = np.concatenate([level.row_lower for level in levels] + [level.lower for level in levels])
    upper = np.concatenate([level.row_upper for level in levels] + [level.upper for level in levels])
    # Sides form one more column, whose variable is 1. Far sides stand for "no limit" and say nothing.
    sides = np.abs(np.stack([lower, upper]))
    largest = abs(rows).max(axis=1).toarray().ravel()
    far = np.where(np.diff(rows.indptr) == 1, 1e6, 1e8) * largest
    sides = np.where(sides < far, sides, 0.0).max(axis=0)
    costs = sparse.csr_array(np.stack([np.append(level.cost, 0.0) for level in levels]))
    table = sparse.vstack([sparse.hstack([rows, sides[:, None]]), costs], format="coo")
    table.eliminate_zeros()

    size, row, column = np.log2(np.abs(table.data)), table.row, table.col
    height, width = table.shape
    per_row = np.maximum(1, np.bincount(row, minlength=height))
    per_column = np.maximum(1, np.bincount(column, minlength=width))
    column_size = np.zeros(width)
    for _ in range(PASSES):
        row_size = np.bincount(row, size - column_size[column], height) / per_row
        column_size = np.bincount(column, size - row_size[row], width) / per_column
    units: Array = 2.0 ** np.round(column_size[-1] - column_size[:-1])
    return units
