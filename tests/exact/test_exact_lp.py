from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from scipy import sparse
from scipy.optimize import linprog

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import ONE, dot, rationals, to_float, zeros
from blpbench.exact.proofs import Answer, FalseProof, accept, is_only_optimum, least
from blpbench.exact.simplex import ExactLP
from blpbench.lp import AT_LOWER, BASIC, Model, Outcome


def random_lp(seed):
    rng = np.random.default_rng(seed)
    width, height = rng.integers(1, 6), rng.integers(0, 6)
    rows = rng.integers(-4, 5, (height, width)) * (rng.random((height, width)) < 0.7) / rng.choice([1, 10])
    lower = rng.integers(-5, 2, width + height).astype(float)
    upper = lower + rng.integers(0, 9, width + height)
    lower[rng.random(len(lower)) < 0.4], upper[rng.random(len(lower)) < 0.4] = -np.inf, np.inf
    return sparse.csr_array(rows), lower, upper, rng.integers(-3, 4, width).astype(float)


def exact_lp(rows, lower, upper, cost):
    return Matrix.of(rows), Box(rationals(lower), rationals(upper)), rationals(cost)


def test_every_answer_has_a_proof_and_agrees_with_scipy():
    kinds = set()
    for seed in range(200):
        rows, lower, upper, cost = random_lp(seed)
        matrix, box, exact_cost = exact_lp(rows, lower, upper, cost)
        answer = accept(matrix, box, exact_cost, ExactLP(matrix).minimise(box, exact_cost))
        slack_basis = np.where(np.arange(len(lower)) < len(cost), AT_LOWER, BASIC).astype(np.int8)
        pivoted = accept(matrix, box, exact_cost, ExactLP(matrix).minimise(box, exact_cost, slack_basis))
        assert (pivoted.values is None, pivoted.ray is None) == (answer.values is None, answer.ray is None)
        equations = sparse.hstack([rows, -sparse.eye_array(rows.shape[0])])
        costs = np.append(cost, np.zeros(rows.shape[0]))
        peer = linprog(costs, A_eq=equations, b_eq=np.zeros(rows.shape[0]), bounds=np.column_stack([lower, upper]))
        assert answer.is_optimal == (peer.status == 0)
        if answer.is_optimal:
            value = dot(exact_cost, answer.values[: len(cost)])
            assert to_float(value) == pytest.approx(peer.fun, abs=1e-7)
            assert least(answer.multipliers, box) == value
        kinds.add((answer.values is None, answer.ray is None))
    assert len(kinds) == 3


def test_a_breach_that_floating_point_cannot_see_is_infeasible():
    matrix = Matrix.of(sparse.csr_array([[1 / 3]]), {0: Fraction(1, 3)})
    for side, feasible in ((fmpq(1, 3), True), (fmpq(1, 3) + fmpq(1, 10**40), False)):
        box = Box(rationals([0, side]), rationals([1, np.inf]))
        assert accept(matrix, box, zeros(1), ExactLP(matrix).minimise(box, zeros(1))).is_optimal == feasible


def test_an_answer_to_another_lp_is_accepted_only_if_it_is_true():
    refused = 0
    for seed in range(150):
        rows, lower, upper, cost = random_lp(seed)
        matrix, box, exact_cost = exact_lp(rows, lower, upper, cost)
        truth = ExactLP(matrix).minimise(box, exact_cost)
        shifted = Box(box.lower + ONE, box.upper + ONE)
        lies = [ExactLP(matrix).minimise(box, -exact_cost), ExactLP(matrix).minimise(shifted, exact_cost)]
        lies += [Answer(), replace(truth, values=None), Answer(truth.values, ray=zeros(len(lower)))]
        for lie in lies:
            try:
                accept(matrix, box, exact_cost, lie)
            except FalseProof:
                refused += 1
                continue
            assert (lie.values is None, lie.ray is None) == (truth.values is None, truth.ray is None)
            if lie.is_optimal:
                assert dot(exact_cost, (lie.values - truth.values)[: len(cost)]) == 0
    assert refused > 400


@pytest.mark.parametrize(("cost", "alone"), [([1.0, 2.0], True), ([1.0, 1.0], False)])
def test_a_tie_is_not_the_only_optimum(cost, alone):
    rows = sparse.csr_array([[1.0, 1.0]])
    matrix, box, cost = exact_lp(rows, np.array([0.0, 0, 1]), np.full(3, np.inf), np.array(cost))
    assert is_only_optimum(matrix, box, ExactLP(matrix).minimise(box, cost)) == alone


def test_a_long_chain_is_solved_by_blocks():
    size = 2000
    rows = sparse.csr_array(sparse.eye_array(size) - sparse.eye_array(size, k=-1))
    matrix, box, cost = exact_lp(rows, np.repeat([0.0, 0.1], size), np.full(2 * size, np.inf), np.ones(size))
    answer = accept(matrix, box, cost, ExactLP(matrix).minimise(box, cost))
    assert answer.values[size - 1] == 200
    assert is_only_optimum(matrix, box, answer)


def test_one_model_solves_lps_mips_and_qps():
    parts = np.array([-2.0, -1.0]), sparse.csr_array([[2.0, 2.0]]), np.zeros(3), np.array([9.0, 9.0, 3.0])
    kinds = [({}, -3), ({"integer": np.ones(2, bool)}, -2), ({"hessian": np.array([[4.0, 1], [1, 2]])}, -4 / 7)]
    for kind, value in kinds:
        model = Model(*parts, **kind)
        assert model.solve() == Outcome.OPTIMAL
        assert model.objective == pytest.approx(value)
        model.add_rows(sparse.csr_array([[1.0, 1.0]]), np.array([2.0]), np.array([np.inf]))
        assert model.solve() == Outcome.INFEASIBLE
        model.delete_rows(np.array([0]))
        assert model.solve() == Outcome.OPTIMAL
        assert model.has_point()
