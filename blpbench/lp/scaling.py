"""Scales that make a problem look the same whatever units it was written in. Powers of two, which round nothing."""

import numpy as np
from scipy import sparse

from blpbench.box import Box
from blpbench.problem import Array, Indices, Mask, Problem

ROUNDS = 10
# A side this many times a row's largest entry stands for "no limit", and says nothing about sizes.
FAR_BOUND, FAR_SIDE = 1e6, 1e8


def column_scales(
    rows: sparse.csr_array, lower: Array, upper: Array, costs: Array | None = None, integer: Mask | None = None
) -> Array:
    """Geometric scaling of the rows, the items' bounds, and the costs, one to a line. An integer column keeps 1."""
    n, lengths = rows.shape[1], np.diff(rows.indptr)
    count, costs = n + len(lengths), np.zeros((0, n)) if costs is None else costs
    far = np.append(np.full(n, FAR_BOUND), np.where(lengths == 1, FAR_BOUND, FAR_SIDE) * row_sizes(rows))
    sides = np.abs([lower, upper])
    side = np.where(sides < far, sides, 0.0).max(axis=0)
    # A column's bounds count as a row, and the sides as a last column whose scale is 1.
    sided, (cost_rows, cost_columns) = side.nonzero()[0], costs.nonzero()
    i = np.concatenate([np.arange(n), np.repeat(np.arange(n, count), lengths), sided, count + cost_rows])
    j = np.concatenate([np.arange(n), rows.indices, np.full(len(sided), n), cost_columns])
    logs = np.log2(np.abs(np.concatenate([np.ones(n), rows.data, side[sided], costs[cost_rows, cost_columns]])))
    height, width = count + len(costs), n + 1
    row_total, row_count = np.bincount(i, logs, height), np.maximum(1, np.bincount(i, minlength=height))
    column_total, column_count = np.bincount(j, logs, width), np.maximum(1, np.bincount(j, minlength=width))
    column: Array = np.zeros(width)
    for _ in range(ROUNDS):
        row = -(row_total + np.bincount(i, column[j], height)) / row_count
        column = -(column_total + np.bincount(j, row[i], width)) / column_count
    scales: Array = np.exp2(np.round(column[:-1] - column[-1]))
    return scales if integer is None else np.where(integer, 1.0, scales)


def natural_units(problem: Problem) -> Array:
    """The natural size of each variable, integer or not."""
    leader, follower = levels = problem.leader, problem.follower
    costs = np.stack([leader.cost, follower.cost])
    return column_scales(stacked(leader.rows, follower.rows), *Box.of(levels, levels), costs)


def row_sizes(rows: sparse.csr_array, units: Array | None = None) -> Array:
    """The power of two nearest to each row's largest entry, with the columns in these units; 1 for an empty row."""
    entries = np.abs(rows.data) if units is None else np.abs(rows.data) * units[rows.indices]
    largest, filled = np.zeros(rows.shape[0]), rows.indptr[1:] > rows.indptr[:-1]
    largest[filled] = np.maximum.reduceat(entries, rows.indptr[:-1][filled])
    sizes: Array = np.exp2(np.round(np.log2(np.where(largest > 0, largest, 1.0))))
    return sizes


def cost_size(cost: Array) -> float:
    """A divisor that keeps both the smallest and the largest cost clear of the LP's tolerances."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    least, most = np.log2([sizes.min(), sizes.max()]).tolist()
    return float(2.0 ** round(min(max((least + most) / 2, most + np.log2(1e-4)), 1023)))


def rescaled(rows: sparse.csr_array, units: Array, sizes: Array) -> sparse.csr_array:
    """With the columns in these units, and each row divided by its size."""
    entries = rows.data * units[rows.indices] / np.repeat(sizes, np.diff(rows.indptr))
    return sparse.csr_array((entries, rows.indices, rows.indptr), shape=rows.shape)


def stacked(first: sparse.csr_array, second: sparse.csr_array) -> sparse.csr_array:
    """By hand: SciPy's `vstack` takes as long as solving a small problem does."""
    if not first.shape[0] or not second.shape[0]:
        return first if first.shape[0] else second
    starts = np.append(first.indptr[:-1], first.nnz + second.indptr)
    parts = np.append(first.data, second.data), np.append(first.indices, second.indices), starts
    return sparse.csr_array(parts, shape=(len(starts) - 1, first.shape[1]))


def submatrix(matrix: sparse.csr_array, rows: Indices, first_column: int = 0) -> sparse.csr_array:
    """`matrix[rows][:, first_column:]`, in a fraction of the time that SciPy's indexing takes."""
    lengths = np.diff(matrix.indptr)[rows]
    starts = np.append(0, lengths.cumsum())
    entries = np.arange(starts[-1]) + np.repeat(matrix.indptr[rows] - starts[:-1], lengths)
    kept = matrix.indices[entries] >= first_column
    entries, starts = entries[kept], np.append(0, kept.cumsum())[starts]
    parts = matrix.data[entries], matrix.indices[entries] - first_column, starts
    return sparse.csr_array(parts, shape=(len(rows), matrix.shape[1] - first_column))
