"""Set BLPBENCH_TINY_PROBLEMS=5000 for the long run."""

import os
from collections import Counter
from dataclasses import replace

import pytest

import blpbench
from support.brute_force import brute_force
from support.tiny import mixed_scale_problem, rescaled, tiny_problem

COUNT, BATCH = int(os.environ.get("BLPBENCH_TINY_PROBLEMS", 300)), 50


def assert_right(problem, truth, solver, must_prove):
    result = blpbench.solve(replace(problem, known=truth), solver, time_limit=20)
    assert result.status != "error", result.message
    assert "KNOWN ANSWER IS WRONG" not in result.message
    if result.status.is_proof or (must_prove and result.status != "unsupported"):
        assert result.status == truth.status, result.message
    if must_prove and result.status == "optimal":
        assert pytest.approx(truth.F, rel=1e-6, abs=1e-6) == result.F
    return result


@pytest.mark.parametrize("first", range(0, COUNT, BATCH))
def test_solvers_agree_with_brute_force(first):
    for seed in range(first, first + BATCH):
        problem = tiny_problem(seed)
        truth = brute_force(problem)
        print("seed", seed)
        for version in (problem, rescaled(problem, seed)):
            assert assert_right(version, truth, "bnb", must_prove=True).status.is_proof
            assert_right(version, truth, "vertex", must_prove=True)
            found = assert_right(version, truth, "kkt", must_prove=False)
            if truth.status == "optimal":
                assert pytest.approx(truth.F, rel=1e-6, abs=1e-6) == found.F
        for heuristic in ("penalty", "memetic"):
            claimed = assert_right(problem, truth, heuristic, must_prove=False).claimed
            assert claimed is None or claimed.bilevel_feasible


def test_kkt_does_not_trust_one_mip_solve():
    """Without presolve, HiGHS 1.16 calls this problem's MIP infeasible."""
    problem = tiny_problem(3917)
    assert_right(rescaled(problem, 3917), brute_force(problem), "kkt", must_prove=True)


@pytest.mark.parametrize("seed", [89, 333, 381, 477])
def test_a_singular_basis_of_the_dual_does_not_stop_kkt(seed):
    problem = mixed_scale_problem(seed)
    assert pytest.approx(blpbench.solve(problem, "bnb").F) == blpbench.solve(problem, "kkt").F


@pytest.mark.parametrize("seed", [699, 2263, 2913])
def test_vertex_gives_no_proof_once_rounding_takes_it_off_the_polyhedron(seed):
    assert blpbench.solve(mixed_scale_problem(seed), "vertex").status in ("no_solution", "infeasible", "optimal")


def test_the_tiny_problems_are_of_every_kind():
    problems = [tiny_problem(seed) for seed in range(100)]
    statuses = Counter(brute_force(problem).status for problem in problems)
    assert min(statuses[status] for status in ("optimal", "infeasible", "unbounded")) >= 5
    assert any(problem.nx == 0 for problem in problems)
    assert any(problem.leader.integer.any() for problem in problems)
    assert any(problem.leader.rows[:, problem.nx :].nnz for problem in problems)
    assert any((problem.follower.row_lower == problem.follower.row_upper).any() for problem in problems)


@pytest.mark.parametrize("name", ["hansen_1992", "big_m_100", "unbounded", "follower_unbounded", "degenerate_vertex"])
def test_the_brute_force_finds_known_answers(name):
    problem = blpbench.load(name)
    found = brute_force(problem)
    assert (found.status, found.F) == (problem.known.status, pytest.approx(problem.known.F))
