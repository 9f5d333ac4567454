"""Set BLPBENCH_DELICATE_PROBLEMS=5000 for the long run."""

import os
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import blpbench
from blpbench.exact.integer import search
from blpbench.exact.integer.proof import Proof
from blpbench.exact.integer.replies import Replies, is_delicate
from blpbench.exact.numbers import rationals
from blpbench.exact.proofs import FalseProof
from blpbench.lp import no_limit
from blpbench.solvers.integer_bnb import IntegerBranchAndBound
from blpbench.verifier.verdict import Verifier
from support.claims import verified
from support.oracle import run_on
from support.tiny_integer import delicate_integer_problem, values_by_x

FAULTS = Path(__file__).with_name("integer_faults")
COUNT, BATCH = int(os.environ.get("BLPBENCH_DELICATE_PROBLEMS", 50)), 50


def fault(name):
    return blpbench.load(FAULTS / f"{name}.yaml")


def written(text):
    Path("problem.yaml").write_text(text, encoding="utf-8")
    return blpbench.load("problem.yaml")


@pytest.mark.parametrize(
    ("name", "F"),
    [("large_costs", 5), ("near_tie", -12), ("refuted_proof", 2), ("nan_answer", -7), ("continuous_link", 2)],
)
def test_a_faults_optimum_is_proven(name, F):
    result = blpbench.solve(fault(name), "integer_bnb")
    assert (result.status, result.exact_F, result.false_proof) == ("optimal", F, False)


@pytest.mark.parametrize(
    ("name", "x", "F", "y"),
    [
        ("large_costs", [0], 1, [0, 0, 1, 1, 1, 1]),
        ("refuted_proof", [0], 0, [1, 1, 1, 0, 1, 1]),
        ("nan_answer", [0], -7, [1, 0, 1, 1]),
        ("evaluate_big_m", [0, 1], Fraction(19, 7), None),
        ("evaluate_none", [0], 0, None),
    ],
)
def test_a_faults_point_gets_its_value(name, x, F, y):
    verdict, found = blpbench.check(fault(name), x), run_on(fault(name)).evaluate(x)
    assert (verdict.exact_F, found.F, found.f) == (F, pytest.approx(float(F)), pytest.approx(verdict.follower_f))
    assert y is None or list(verdict.exact_y) == found.y.tolist() == y
    assert name != "evaluate_none" or found.f == 11


@pytest.mark.parametrize("first", range(0, COUNT, BATCH))
def test_the_verifier_evaluate_and_integer_bnb_agree_with_brute_force(first):
    points = 0
    for seed in range(first, first + BATCH):
        problem = delicate_integer_problem(seed)
        values, sign = values_by_x(problem), int(problem.leader.sign)
        ranked = sorted((x for x in values if values[x] is not None), key=lambda x: -sign * values[x])
        claim = IntegerBranchAndBound().solve(problem, blpbench.Run())
        assert claim.status == ("optimal" if ranked else "infeasible"), seed
        if ranked:
            assert problem.F(claim.x, claim.y) == pytest.approx(float(values[ranked[0]]), rel=1e-6, abs=1e-6), seed
        if not (problem.leader.integer.all() and problem.follower.integer.any()):
            continue
        verifier, run = Verifier(problem), run_on(problem)
        for x in {*ranked[:1], list(values)[seed % len(values)]}:
            verdict, truth = verifier.check(x, pessimistic=False), values[x]
            assert (verdict.exact_F, verdict.limit) == (truth, ""), (seed, x)
            assert (None if truth is None else pytest.approx(float(truth), abs=1e-9)) == run.evaluate(x).F, (seed, x)
            points += 1
    assert points > BATCH


def _last_leaf_dropped(proof):
    return replace(proof, halves=(proof.halves[0], _last_leaf_dropped(proof.halves[1]))) if proof.halves else Proof()


# At x = 0 the follower of large_costs has one optimum, and this answer is short of it by 1 in 110,000,005.
NEARLY = rationals([1, 0, 0, 1, 1, 1])
SABOTAGES = {
    "a nearly optimal answer": lambda found: found._replace(z=NEARLY),
    "no answer": lambda found: found._replace(z=None),
    "an answer that breaks the row": lambda found: found._replace(z=rationals([1] * 6)),
    "the same, called unproven": lambda found: search.Found(rationals([1] * 6), None),
    "a fractional answer": lambda found: found._replace(z=found.z + rationals([0.001, 0, 0, -0.0005, 0, 0])),
    "an empty proof": lambda found: search.Found(NEARLY, Proof()),
    "a proof without a leaf": lambda found: found._replace(proof=_last_leaf_dropped(found.proof)),
    "a split with one half": lambda found: search.Found(NEARLY, Proof(column=2, floor=0, halves=(found.proof,))),
}


@pytest.mark.parametrize("name", SABOTAGES)
def test_no_answer_of_a_sabotaged_search_is_accepted(name, monkeypatch):
    problem, honest = fault("large_costs"), search.Search.minimise
    monkeypatch.setattr(search.Search, "minimise", lambda *arguments: SABOTAGES[name](honest(*arguments)))
    with pytest.raises(FalseProof):
        Replies(problem, no_limit).optimum(rationals([0]))
    verdict = blpbench.check(problem, [0])
    assert (verdict.unverified, verdict.optimistic_F, verdict.exact_F) == (True, None, None)
    assert run_on(problem).evaluate([0]).F is None


def test_a_split_on_a_continuous_variable_proves_nothing(monkeypatch):
    """Both halves are empty, yet y = 1/2 lies between them."""
    problem = written("""
leader: {variables: {x: [0, 0]}, maximize: y}
follower: {variables: {y: [0.25, 0.75], n: [0, 1]}, integer: [n], maximize: n}
""")
    lie = search.Found(None, Proof(column=0, floor=0, halves=(Proof(), Proof())))
    monkeypatch.setattr(search.Search, "minimise", lambda *arguments: lie)
    with pytest.raises(FalseProof, match="continuous"):
        Replies(problem, no_limit).optimum(rationals([0]))


def test_past_the_limit_of_work_a_point_has_an_F_that_is_not_exact(monkeypatch):
    problem = blpbench.generate("interdiction", 30, 0)
    x = np.zeros(30)
    proven = blpbench.check(problem, x)
    monkeypatch.setattr(search, "MOST_WORK", 1)
    result = verified(problem, "feasible", x)
    assert proven.exact_F is not None and result.exact_F is None
    assert pytest.approx(proven.optimistic_F) == result.F
    assert "not proven within 1 LPs" in result.message


@pytest.mark.parametrize(("side", "F"), [("0.8", 8), ("0.7999999999999999", 7), ("0.8 - 1/3 x", 8)])
def test_a_side_just_below_a_whole_answer_blocks_it(side, F):
    problem = written(f"""
leader: {{variables: {{x: [0, 1]}}, integer: [x], maximize: y}}
follower: {{variables: {{y: [0, null]}}, integer: [y], maximize: y, subject_to: [0.1 y <= {side}]}}
""")
    result = blpbench.solve(problem, "integer_bnb")
    assert (result.status, result.exact_F, run_on(problem).evaluate([0]).F) == ("optimal", F, F)
    assert is_delicate(problem) == (F == 7)


@pytest.mark.parametrize(("entry", "delicate"), [("5700", False), ("5700.57", True)])
def test_a_row_is_delicate_only_above_ten_thousand_of_its_steps(entry, delicate):
    problem = written(f"""
leader: {{variables: {{x: [0, 1]}}, maximize: x}}
follower: {{variables: {{a: [0, 1], b: [0, 1]}}, integer: [a, b], maximize: a, subject_to: [0.57 a + {entry} b <= 57]}}
""")
    assert is_delicate(problem) == delicate


def test_ties_without_a_limit_and_pessimistic_ties():
    text = """
leader: {variables: {x: [0, 1]}, integer: [x], maximize: x + a - b}
follower: {variables: {a: [0, null], b: [0, 3], c: [0, null]}, integer: [a, b, c], maximize: c, subject_to: [2 c <= 5]}
"""
    verdict = blpbench.check(written(text), [1])
    assert (verdict.optimistic_F, verdict.pessimistic_F, verdict.follower_f) == (np.inf, -2, 2)
    assert np.inf == run_on(written(text)).evaluate([1]).F
    assert run_on(written(f"ties: pessimistic{text}")).evaluate([1]).F == -2
    assert blpbench.check(written(f"ties: pessimistic{text}"), [1]).exact_F == -2


def test_evaluate_forgives_the_rounding_of_a_continuous_x():
    problem = written("""
leader: {variables: {x: [0, 1]}, maximize: y}
follower: {variables: {y: [0, 9]}, integer: [y], maximize: y, subject_to: [0.1 y == x]}
""")
    assert [found.F for found in run_on(problem).evaluate([[0.1 + 0.2], [0.3000001]])] == [3, None]
