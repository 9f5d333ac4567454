from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import blpbench
from blpbench import Claim, Run
from blpbench.catalog.library import suites
from blpbench.oracle import WarmOracle
from blpbench.solvers.auto import portfolio
from blpbench.solvers.auto.portfolio import Method, Portfolio

FILES = Path(__file__).with_name("networks")


@pytest.mark.parametrize(
    ("source", "choice", "F"),
    [
        ("hansen_1992", "bnb, with memetic", 18.4),
        (FILES / "flow_6.yaml", "duality first", 72),
        (FILES / "continuous_link.yaml", "integer_bnb, as the follower has integer", 2),
        ("path:3:0", "duality first", 13),
        ("integer_leader", "integer_bnb, bnb in turns", -8),
    ],
)
def test_it_says_what_it_chose_and_proves_the_optimum(source, choice, F):
    result = blpbench.solve(source, "auto")
    assert (result.status, result.F) == ("optimal", pytest.approx(F))
    assert result.message.startswith(choice)


@pytest.mark.parametrize("suite", ["priced", "quadratic", "followers", "pessimistic"])
def test_it_solves_each_class(suite):
    problem = blpbench.load(next(iter(suites()[suite])))
    result = blpbench.solve(problem, "auto")
    assert (result.status, result.F) == ("optimal", pytest.approx(problem.known.F, abs=1e-6))


def test_a_toll_network_goes_to_its_own_solver():
    result = blpbench.solve("toll:3:0", "auto")
    assert result.status == "optimal" and result.message.startswith("strong_duality")


def test_what_no_exact_method_takes_still_gets_a_point_and_ends():
    Path("squared.yaml").write_text(
        "leader: {variables: {x: [0, 4]}, integer: [x], minimize: (x - 2)^2 + y}\n"
        "follower: {variables: {y: [0, 9]}, integer: [y], minimize: y, subject_to: [2 y >= x]}\n"
    )
    result = blpbench.solve("squared.yaml", "auto")
    assert (result.status, result.F) == ("feasible", 1)


def test_an_easy_problem_costs_what_it_costs_bnb():
    auto, bnb = (blpbench.solve("opposed_30", name) for name in ("auto", "bnb"))
    assert (auto.status, auto.evaluations) == ("optimal", bnb.evaluations)


def test_where_the_tree_is_stuck_memetic_gets_most_of_the_work():
    result = blpbench.solve(FILES / "distribution_12.yaml", "auto", budget=1500)
    assert result.evaluations == 1500 and result.stats["memetic_lp_solves"] > 1200
    assert result.bound < result.F < 22687


def test_with_a_budget_only_methods_that_count_run():
    result = blpbench.solve("flow:5:0", "auto", budget=50)
    assert (result.evaluations, result.out_of_budget) == (50, True)


def test_a_node_limit_ends_every_tree():
    problem = blpbench.load("opposed:12:3")
    problem = replace(problem, leader=replace(problem.leader, integer=np.ones(12, bool)))
    result = blpbench.solve(problem, "auto", node_limit=1)
    assert result.status != "optimal" and not result.timed_out and "node limit" in result.message


# The leader maximises x + y, and the follower answers y = x.
COPYING = blpbench.from_arrays([1], [1], None, [1], [[-1]], [[1]], [0], x_bounds=(0, 5))


def saying(name, claim):
    return Method(name, lambda run, start: claim)


def combined(*methods):
    together = Portfolio(COPYING, Run(oracle=WarmOracle(COPYING)))
    together.race(list(methods), has_favourite=False)
    return together.claim()


def test_the_best_point_and_the_best_bound_may_be_of_different_methods():
    claim = combined(saying("a", Claim("feasible", [3], [3], 20)), saying("b", Claim("feasible", [1], [90], 11)))
    assert (claim.status, claim.x, claim.bound) == ("feasible", [3], 11)
    assert claim.message == "the point is a's, the bound is b's"


@pytest.mark.parametrize("proof", [Claim("optimal", [1], [1], 2), Claim("infeasible")])
def test_a_proof_that_another_methods_point_refutes_is_dropped(proof):
    claim = combined(saying("a", Claim("feasible", [3], [3])), saying("b", proof))
    assert (claim.status, claim.x, claim.bound) == ("feasible", [3], None)


def test_without_a_time_limit_turns_grow_until_one_is_long_enough(monkeypatch):
    monkeypatch.setattr(portfolio, "_FIRST_SECONDS", 1e-4)
    starts = []

    def slow(run, start):
        starts.append(start)
        run.timed_out = run.time_limit < 1
        return Claim("no_solution") if run.timed_out else Claim("optimal", [5], [5], 10)

    def endless(run, start):
        run.timed_out = True
        return Claim("feasible", [2], [2])

    claim = combined(Method("endless", endless), Method("slow", slow))
    assert (claim.status, claim.message) == ("optimal", "proven by slow")
    assert len(starts) > 2 and starts[0][0].tolist() == [2]


@pytest.mark.parametrize("integer", ["[a, b]", "[a]"])
def test_pessimistic_ties_of_an_integer_follower(integer):
    Path("ties.yaml").write_text(f"""
    ties: pessimistic
    leader: {{variables: {{x: [0, 3]}}, integer: [x], maximize: 3 a + b - x / 2}}
    follower: {{variables: {{a: [0, 3], b: [0, 2]}}, integer: {integer}, maximize: a + b, subject_to: [a + b <= x]}}
    """)
    result = blpbench.solve("ties.yaml")
    assert result.exact_F == 3.5 and result.bound >= 3.5 - 1e-6
    assert result.status == "optimal" or (integer == "[a]" and "one of the follower's is continuous" in result.message)
