"""Column scales that make a problem look the same whatever units it was written in."""

import numpy as np
from scipy import sparse

from blpbench.problem import Array, Mask

ROUNDS = 10
# A side this many times a row's largest entry stands for "no limit", and says nothing about sizes.
FAR_BOUND, FAR_SIDE = 1e6, 1e8


def column_scales(items: sparse.csr_array, lower: Array, upper: Array, costs: Array, integer: Mask) -> Array:
    """Geometric scaling of the items (columns, then rows), their bounds and the costs."""
    (count, n), lengths = items.shape, np.diff(items.indptr)
    sides = np.abs([lower, upper])
    far = np.where(lengths == 1, FAR_BOUND, FAR_SIDE) * row_sizes(items)
    side = np.where(sides < far, sides, 0.0).max(axis=0)
    # The sides are a last column whose scale is 1. Scales are powers of two, so scaling rounds nothing.
    sided, (cost_rows, cost_columns) = side.nonzero()[0], costs.nonzero()
    i = np.concatenate([np.repeat(np.arange(count), lengths), sided, count + cost_rows])
    j = np.concatenate([items.indices, np.full(len(sided), n), cost_columns])
    logs = np.log2(np.abs(np.concatenate([items.data, side[sided], costs[cost_rows, cost_columns]])))
    height, width = count + len(costs), n + 1
    row_total, row_count = np.bincount(i, logs, height), np.maximum(1, np.bincount(i, minlength=height))
    column_total, column_count = np.bincount(j, logs, width), np.maximum(1, np.bincount(j, minlength=width))
    column: Array = np.zeros(width)
    for _ in range(ROUNDS):
        row = -(row_total + np.bincount(i, column[j], height)) / row_count
        column = -(column_total + np.bincount(j, row[i], width)) / column_count
    scales: Array = np.where(integer, 1.0, np.exp2(np.round(column[:-1] - column[-1])))
    return scales


def row_sizes(rows: sparse.csr_array) -> Array:
    """The power of two nearest to each row's largest entry; 1 for an empty row."""
    largest = np.zeros(rows.shape[0])
    np.maximum.at(largest, np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), np.abs(rows.data))
    sizes: Array = np.exp2(np.round(np.log2(np.where(largest > 0, largest, 1.0))))
    return sizes


def cost_size(cost: Array) -> float:
    """A divisor that keeps both the smallest and the largest cost clear of the LP's tolerances."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    return float(2.0 ** np.round(np.log2(max(np.sqrt(sizes.min() * sizes.max()), sizes.max() * 1e-4))))
