"""Follower constraints that the others imply at every x. Their multipliers are never needed."""

import numpy as np
from scipy import sparse

from blpbench.problem import Array, Mask

from ..common.form import Form


def redundant_pairs(form: Form) -> Mask:
    """Bounds on y that one follower row implies, given the bounds on x and the remaining bounds on y.

    In interdiction, y + x <= 1 implies y <= 1; kept, the two double the tree at every variable.
    """
    redundant = np.zeros(form.pairs, bool)
    rows = form.follower_items[form.follower_items >= form.n]
    if not len(rows):
        return redundant
    # Every side as g·z >= h, equalities too.
    matrix = form.rows[rows - form.n]
    sides = np.append(form.lower[rows], -form.upper[rows])
    finite = np.isfinite(sides)
    signed = (matrix, -matrix) if finite[: len(rows)].any() else (-matrix,)
    matrix = sparse.vstack(signed, format="csr") if len(signed) == 2 else signed[0]
    sides = sides[-matrix.shape[0] :]
    lower, upper = form.lower[: form.n].copy(), form.upper[: form.n].copy()
    pair_of = {
        (item, sign): k
        for k, (item, sign) in enumerate(zip(form.pair_item.tolist(), form.pair_sign.tolist(), strict=True))
    }

    row_of = np.repeat(np.arange(len(sides)), np.diff(matrix.indptr))
    candidates = _implies(matrix.data, matrix.indices, row_of, sides, lower, upper) & (matrix.indices >= form.nx)
    # One at a time: a bound that is gone can no longer help to imply another.
    for entry in np.flatnonzero(candidates).tolist():
        column, sign = int(matrix.indices[entry]), float(np.sign(matrix.data[entry]))
        pair, row = pair_of.get((column, sign)), row_of[entry]
        if pair is None or redundant[pair]:
            continue
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        alone = np.zeros(span.stop - span.start, np.intp)
        if _implies(matrix.data[span], matrix.indices[span], alone, sides[[row]], lower, upper)[entry - span.start]:
            redundant[pair] = True
            (lower if sign > 0 else upper)[column] = -sign * np.inf
    return redundant


def _implies(values: Array, columns: np.ndarray, rows: np.ndarray, sides: Array, lower: Array, upper: Array) -> Mask:
    """For each entry: does its row force the bound on its column, whatever the others do within theirs?"""
    most = values * np.where(values > 0, upper[columns], lower[columns])
    least = values * np.where(values > 0, lower[columns], upper[columns])
    unlimited = np.isinf(most)
    most = np.where(unlimited, 0.0, most)
    others = np.bincount(rows, most, len(sides))[rows] - most
    others_limited = np.bincount(rows, unlimited, len(sides))[rows] == unlimited
    implied: Mask = others_limited & np.isfinite(least) & (sides[rows] - others >= least)
    return implied
