"""A program whose free columns fall into blocks that share no row and no product, solved block by block."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, zeros
from blpbench.exact.proofs import Answer, completed
from blpbench.exact.quadratic.objective import Objective
from blpbench.problem import Indices

# Solves the program that has these of the columns.
Solve = Callable[[Indices, Matrix, Objective, Box], Answer]


def block_labels(links: sparse.csr_array, least: int) -> Indices:
    """For each node of a graph, its block. Neighbouring components are put together until they have `least` nodes."""
    _, component = connected_components(links, directed=False)
    sizes = np.bincount(component)
    labels: Indices = np.unique((sizes.cumsum() - sizes) // least, return_inverse=True)[1][component]
    return labels


def find_blocks(matrix: Matrix, hessian: Matrix, box: Box, least: int) -> list[Indices]:
    """The items of each block. Fixed columns and rows without sides are in none."""
    width = matrix.shape[1]
    counts = np.append((box.lower != box.upper)[:width], ((box.lower != BELOW_ALL) | (box.upper != ABOVE_ALL))[width:])
    ends = np.array([np.append(width + matrix.row, hessian.row), np.append(matrix.column, hessian.column)])
    ends = (counts.cumsum() - 1)[ends[:, counts[ends].all(axis=0)]]
    items = counts.nonzero()[0]
    if not counts[:width].any():
        return [items]
    links = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), shape=(len(items), len(items)))
    labels = block_labels(links, least)
    # A row without free columns goes with the first of them.
    labels[(items >= width) & (np.diff(links.indptr) == 0)] = labels[0]
    return [items[labels == label] for label in np.unique(labels)]


def by_blocks(matrix: Matrix, objective: Objective, box: Box, blocks: list[Indices], solve: Solve) -> Answer:
    height, width = matrix.shape
    z = np.where((box.lower == box.upper)[:width], box.lower[:width], zeros(width))
    taken, cost = matrix.items(z), objective.gradient(z)
    on_rows, ray = zeros(height), None
    for items in blocks:
        columns, rows = items[items < width], items[items >= width] - width
        part = Objective(cost[columns], objective.hessian.part(columns, columns))
        answer = solve(columns, matrix.part(rows, columns), part, box.part(items).seen_from(taken[items]))
        if answer.values is None:
            on_rows = zeros(height)
        if answer.multipliers is not None:
            on_rows[rows] = answer.multipliers[len(columns) :]
        if answer.values is None:
            return Answer(multipliers=completed(matrix, zeros(width), on_rows))
        z[columns] = answer.values[: len(columns)]
        if answer.ray is not None:
            ray = zeros(width)
            ray[columns] = answer.ray[: len(columns)]
    if ray is not None:
        return Answer(matrix.items(z), ray=matrix.items(ray))
    return Answer(matrix.items(z), completed(matrix, objective.gradient(z), on_rows))
