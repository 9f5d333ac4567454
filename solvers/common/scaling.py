"""Column scales that make a problem look the same whatever units it was written in."""

import numpy as np
from scipy import sparse

from blpbench.problem import Array, Mask

ROUNDS = 10
# A side this many times a row's largest entry stands for "no limit", and says nothing about sizes.
FAR_BOUND, FAR_SIDE = 1e6, 1e8


def column_scales(rows: sparse.csr_array, lower: Array, upper: Array, costs: Array, integer: Mask) -> Array:
    """Geometric scaling of the rows, bounds and costs. `lower` and `upper` run over columns, then rows."""
    n = rows.shape[1]
    items = sparse.vstack([sparse.eye_array(n), rows], format="csr")
    sides = np.abs([lower, upper])
    far = np.where(np.diff(items.indptr) == 1, FAR_BOUND, FAR_SIDE) * row_sizes(items)
    side = np.where(sides < far, sides, 0.0).max(axis=0)
    # The sides are a last column whose scale is 1. Scales are powers of two, so scaling rounds nothing.
    logs = sparse.block_array([[items, side[:, None]], [sparse.csr_array(costs), None]], format="csr")
    logs.eliminate_zeros()
    pattern = logs.copy()
    pattern.data, logs.data = np.ones(logs.nnz), np.log2(np.abs(logs.data))
    row_total, row_count = logs.sum(axis=1), np.maximum(1, pattern.sum(axis=1))
    column_total, column_count = logs.sum(axis=0), np.maximum(1, pattern.sum(axis=0))
    transposed = pattern.T.tocsr()
    column: Array = np.zeros(n + 1)
    for _ in range(ROUNDS):
        row = -(row_total + pattern @ column) / row_count
        column = -(column_total + transposed @ row) / column_count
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
