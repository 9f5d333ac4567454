"""The exact QP against the stationary points of all faces. BLPBENCH_SWEEP=N runs 4 N programs of each kind."""

import os
from itertools import product

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy import sparse

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import rationals
from blpbench.exact.quadratic import ExactQP, Objective, Unfinished, accept_stationary, search
from blpbench.exact.simplex import ExactLP

SEEDS = range(4 * int(os.environ.get("BLPBENCH_SWEEP", 15)))


def solved(rows, hessian, cost, lower, upper):
    matrix, bends = (Matrix.of(sparse.csr_array(np.array(part, float))) for part in (rows, hessian))
    box, objective = Box(rationals(lower), rationals(upper)), Objective(rationals(cost), bends)
    answer = ExactQP(ExactLP(matrix), bends).minimise(box, objective.cost)
    return accept_stationary(matrix, box, objective, answer), objective


def least_of_all_faces(rows, hessian, cost, lower, upper):
    """Of a bounded program. Some minimum is the only stationary point of its face."""
    width, items, found = len(cost), np.vstack([np.eye(len(cost), dtype=int), rows]), []
    for sides in product(*([None, *{a, b} - {-np.inf, np.inf}] for a, b in zip(lower, upper, strict=True))):
        held = [at for at, side in enumerate(sides) if side is not None]
        if len(held) > width:
            continue
        system = fmpq_mat(np.block([[hessian, items[held].T], [items[held], np.zeros((len(held),) * 2, int)]]).tolist())
        if system.det():
            targets = fmpq_mat([[int(value)] for value in [*-cost, *(sides[at] for at in held)]])
            z = np.array(system.solve(targets).entries()[:width])
            if Box(rationals(lower), rationals(upper)).holds(items.astype(object) @ z):
                found.append(cost.astype(object) @ z + z @ hessian.astype(object) @ z / 2)
    return min(found, default=None)


def program(seed, convex):
    rng = np.random.RandomState(seed)
    width, height = rng.randint(1, 5), rng.randint(0, 3)
    factor = rng.randint(-2, 3, (rng.randint(1, width + 1) if convex else width, width))
    factor *= rng.rand(*factor.shape) < 0.6
    row_upper = rng.randint(-1, 4, height).astype(float)
    row_lower = np.where(rng.rand(height) < 0.3, row_upper, -np.inf)
    lower, upper = np.append(rng.randint(-2, 1, width), row_lower), np.append(rng.randint(0, 3, width), row_upper)
    hessian = factor.T @ factor if convex else factor + factor.T
    return rng.randint(-2, 3, (height, width)), hessian, rng.randint(-3, 4, width), lower, upper


@pytest.mark.parametrize("convex", [True, False])
def test_the_minimum_is_the_least_of_all_faces(convex):
    for seed in SEEDS:
        answer, objective = solved(*program(seed, convex))
        least = None if answer.values is None else objective.value(answer.values)
        assert least == least_of_all_faces(*program(seed, convex)), seed


@pytest.mark.parametrize("convex", [True, False])
def test_without_bounds_it_finds_a_ray_or_what_a_wide_box_holds(convex):
    rays = 0
    for seed in SEEDS:
        rows, hessian, cost, lower, upper = program(seed, convex)
        upper[: len(cost)] = np.inf
        answer, objective = solved(rows, hessian, cost, lower, upper)
        rays += answer.ray is not None
        if answer.is_optimal:
            upper[: len(cost)] = 10**6
            assert objective.value(answer.values) == least_of_all_faces(rows, hessian, cost, lower, upper), seed
    assert rays


def test_a_larger_convex_program_has_a_proof():
    rng, width = np.random.RandomState(0), 40
    factor, rows = rng.randint(-3, 4, (25, width)), rng.randint(-5, 9, (20, width))
    limits = np.append(np.zeros(width), np.full(20, -np.inf)), np.full(width + 20, 9.0)
    assert solved(rows, factor.T @ factor, rng.randint(-99, 20, width), *limits)[0].is_optimal


def test_blocks_are_searched_apart():
    width = 30
    answer, objective = solved(np.zeros((0, width)), -2 * np.eye(width), [1.5] * width, [0] * width, [2] * width)
    assert objective.value(answer.values) == fmpq(-width)


def test_past_the_limit_it_hands_back_a_point(monkeypatch):
    monkeypatch.setattr(search, "MOST_FACES", 2)
    with pytest.raises(Unfinished, match="not convex") as limit:
        solved([[1, 1, 1]], -np.eye(3), [0, 0, 0], [0, 0, 0, 1], [1, 1, 1, 1])
    assert limit.value.best[-1] == 1
