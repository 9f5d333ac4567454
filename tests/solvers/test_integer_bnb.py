"""Set BLPBENCH_TINY_INTEGER_PROBLEMS=5000 for the long run, and BLPBENCH_MIBS to a folder with integer.csv."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import blpbench
from blpbench.catalog.library import suites
from blpbench.exact.integer.guide import relaxation
from blpbench.solver import Run
from blpbench.solvers.integer_bnb import IntegerBranchAndBound, answers, follower, solver, steps
from support.tiny_integer import brute_force, tiny_integer_problem

COUNT, BATCH = int(os.environ.get("BLPBENCH_TINY_INTEGER_PROBLEMS", 300)), 100
PUBLIC = Path(os.environ.get("BLPBENCH_MIBS", "absent"), "integer.csv").resolve()
PUBLIC_PAIRS = list(csv.DictReader(PUBLIC.read_text().splitlines())) if PUBLIC.exists() else []


def solved(problem, **options):
    return blpbench.solve(problem, IntegerBranchAndBound(**options), time_limit=60)


def written(text):
    Path("problem.yaml").write_text(text, encoding="utf-8")
    return blpbench.load("problem.yaml")


def assert_agrees(problem, truth):
    result = solved(problem)
    if truth is None:
        assert result.status == "infeasible", problem.name
    else:
        assert (result.status, result.F) == ("optimal", pytest.approx(float(truth), rel=1e-6, abs=1e-6)), problem.name


@pytest.mark.parametrize("first", range(0, COUNT, BATCH))
def test_it_agrees_with_brute_force(first):
    problems = [tiny_integer_problem(seed) for seed in range(first, first + BATCH)]
    truths = [brute_force(problem) for problem in problems]
    assert 0 < truths.count(None) < BATCH / 2
    for problem, truth in zip(problems, truths, strict=True):
        assert_agrees(problem, truth)


@pytest.mark.parametrize("first", range(0, COUNT // 3, BATCH))
def test_what_only_a_long_search_does_agrees_with_brute_force_too(first, monkeypatch):
    monkeypatch.setattr(solver, "_STRENGTHEN_AT_NODE", 1)
    monkeypatch.setattr(follower, "_NODES_BEFORE_HIGHS", 0)
    monkeypatch.setattr(steps, "_MOST_ENTRIES", 20)
    monkeypatch.setattr(answers, "_MOST_ANSWERS", 2)
    for name in ("_SOLVES_PER_PURGE", "_ROWS_PER_ROUND", "_MOST_CUTS"):
        monkeypatch.setattr(relaxation, name, 2)
    for seed in range(first, first + BATCH):
        problem = tiny_integer_problem(10_000 + seed)
        assert_agrees(problem, brute_force(problem))


def test_a_node_limit_leaves_a_real_point_and_a_valid_bound():
    stopped = 0
    for seed in range(80):
        problem = tiny_integer_problem(seed)
        truth, sign = brute_force(problem), problem.leader.sign
        for node_limit in (1, 3):
            claim = IntegerBranchAndBound(node_limit).solve(problem, Run())
            if truth is None:
                assert claim.x is None
                continue
            assert sign * claim.bound >= sign * truth - 1e-6 * max(1, abs(truth))
            if claim.status == "feasible":
                stopped += 1
                assert "node limit" in claim.message
                assert blpbench.check(problem, claim.x, claim.y).bilevel_feasible
    assert stopped >= 10


def test_the_first_node_gives_a_point():
    result = solved("interdiction:40:0", node_limit=1)
    assert result.status == "feasible" and result.claimed.bilevel_feasible
    assert 0 < result.bound < result.F


class Interrupted(Run):
    """Its time is up after so many looks at the clock."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    def expired(self):
        self.looks -= 1
        self.timed_out = self.looks < 0
        return self.timed_out


def test_the_bound_holds_wherever_the_time_runs_out():
    statuses = set()
    for seed in range(40):
        problem = tiny_integer_problem(seed)
        truth, sign = brute_force(problem), problem.leader.sign
        for looks in (0, 1, 2, 3, 5, 8, 13, 21) if truth is not None else ():
            claim = IntegerBranchAndBound().solve(problem, Interrupted(looks))
            statuses.add(claim.status)
            assert sign * claim.bound >= sign * truth - 1e-6 * max(1, abs(truth))
    assert statuses == {"no_solution", "feasible", "optimal"}


@pytest.mark.parametrize("name", suites()["integer"])
def test_the_suites_answers_are_right_and_proved(name):
    problem = blpbench.load(name)
    # The rows keep every variable of these problems below 15.
    levels = (replace(level, upper=np.minimum(level.upper, 15)) for level in (problem.leader, problem.follower))
    assert brute_force(blpbench.Problem(*levels)) == problem.known.F
    assert_agrees(problem, problem.known.F)


@pytest.mark.parametrize("pair", [pair for pair in PUBLIC_PAIRS if pair["status"] == "optimal"], ids=lambda p: p["aux"])
def test_it_agrees_with_the_optima_of_mibs(pair):
    assert_agrees(blpbench.load(PUBLIC.parent / pair["aux"]), float(pair["F"]))


@pytest.mark.parametrize("seed", range(4))
def test_with_a_continuous_follower_it_agrees_with_bnb(seed):
    problem = blpbench.generate("discrete", 7, seed)
    problem = replace(problem, follower=replace(problem.follower, integer=np.zeros(7, bool)))
    expected = blpbench.solve(problem, "bnb")
    assert expected.status == "optimal"
    assert_agrees(problem, expected.F)


def test_a_problem_without_integers_is_left_to_bnb():
    result = solved("hansen_1992")
    assert result.status == "unsupported" and "bnb" in result.message


def test_an_optimum_that_is_not_attained_is_not_called_optimal():
    """y is x rounded up, so F nears -1 as x falls to 0, where it is 0."""
    problem = written("""
leader: {variables: {x: [0, 1]}, minimize: x - y}
follower: {variables: {y: [0, 1]}, integer: [y], minimize: y, subject_to: [y >= x]}
""")
    result = solved(problem)
    assert result.status == "feasible" and "may not be attained" in result.message
    assert result.bound <= -1 < result.F < -0.99


def test_continuous_linking_variables_keep_the_bound_valid():
    """No point with whole x, each of which the verifier scores, may beat the bound."""
    compared = 0
    for seed in range(0, 240, 8):
        whole = tiny_integer_problem(seed)
        truth, sign = brute_force(whole), whole.leader.sign
        result = solved(replace(whole, leader=replace(whole.leader, integer=np.zeros(whole.nx, bool))))
        assert result.status != "error", result.message
        if truth is not None:
            compared += 1
            assert sign * result.bound >= sign * truth - 1e-6 * max(1, abs(truth))
    assert compared >= 15


def test_a_follower_with_continuous_variables_under_a_continuous_link_gives_a_good_point():
    compared = 0
    for seed in [*range(1, 130, 8), 135]:
        whole = tiny_integer_problem(seed)
        truth, sign = brute_force(whole), whole.leader.sign
        if truth is not None and not whole.follower.integer.all():
            compared += 1
            continuous = replace(whole, leader=replace(whole.leader, integer=np.zeros(whole.nx, bool)))
            result = solved(continuous, node_limit=300)
            assert sign * result.bound >= sign * truth - 1e-6 * max(1, abs(truth)), seed
            assert sign * result.F >= sign * truth - 0.01 * max(1, abs(truth)), seed
            assert result.status == "optimal" or "may not be attained" in result.message
    assert compared >= 8


UNBOUNDED_LINK = """
leader: {{variables: {{x: [0, null]}}, integer: [x], {objective}}}
follower: {{variables: {{y: [0, null]}}, integer: [y], {follower}}}
"""


@pytest.mark.parametrize(
    ("objective", "follower", "status", "F"),
    [
        ("minimize: 3 x - 5 y", "maximize: y, subject_to: [2 y <= x + 5]", "optimal", -12),
        ("maximize: x", "maximize: y, subject_to: [y <= 3]", "unbounded", None),
        ("minimize: x", "maximize: y, subject_to: [y >= x]", "infeasible", None),
    ],
)
def test_unbounded_variables_do_not_prevent_every_proof(objective, follower, status, F):
    result = solved(written(UNBOUNDED_LINK.format(objective=objective, follower=follower)))
    assert result.status == status
    assert F is None or result.F == F


def test_a_search_that_may_have_no_end_stops_and_says_why(monkeypatch):
    """F is 0 at every x, but no finite set of answers shows it."""
    monkeypatch.setattr(solver, "ENDLESS_NODES", 50)
    problem = written("""
leader: {variables: {x: [0, null]}, integer: [x], minimize: y - x}
follower: {variables: {y: [0, null]}, maximize: y, subject_to: [y <= x]}
""")
    result = blpbench.solve(problem, IntegerBranchAndBound())
    assert (result.status, result.F) == ("feasible", 0)
    assert "linking variable has no bound" in result.message


@pytest.mark.parametrize("seed", range(3))
def test_a_full_tree_loses_nothing(seed):
    problem = blpbench.generate("discrete", 8, seed)
    assert solved(problem, tree_megabytes=1e-3).exact_F == solved(problem).exact_F


def test_two_coefficients_that_share_a_double_are_not_taken_for_one():
    Path("hair.yaml").write_text("""
    leader: {variables: {x: [0, 3]}, integer: [x], maximize: x}
    follower:
      variables: {y: [0, 2]}
      integer: [y]
      maximize: y
      subject_to: [3 x + 2.999999999999999999 y == 2.999999999999999999]
    """)
    result = blpbench.solve("hair.yaml", "integer_bnb")
    assert (result.status, result.values) == ("optimal", {"x": 0, "y": 1})
