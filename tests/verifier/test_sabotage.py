"""The shared search is made to lie. The verifier may then give no exact F, but never a wrong one."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq

from blpbench import check, load
from blpbench.box import Box
from blpbench.exact.numbers import zeros
from blpbench.exact.proofs import Answer
from blpbench.exact.simplex import ExactLP
from support.claims import verified
from support.vertices import Reference, bounded_problem

honest = ExactLP.minimise
TINY = fmpq(1, 10**20)


def wrong_cost(lp, box, cost):
    return honest(lp, box, -cost)


def any_point(lp, box, cost):
    return honest(lp, box, zeros(len(cost)))


def wider_box(lp, box, cost):
    return honest(lp, Box(box.lower - TINY, box.upper + TINY), cost)


def narrower_box(lp, box, cost):
    return honest(lp, box.narrowed(slice(len(cost)), box.lower[: len(cost)], fmpq(1, 2)), cost)


def empty(lp, box, cost):
    return Answer(multipliers=np.full(len(box.lower), fmpq(1)))


def endless(lp, box, cost):
    return Answer(any_point(lp, box, cost).values, ray=lp.matrix.items(-cost))


def stale_rows(lp, box, cost):
    answer = honest(lp, box, cost)
    if answer.values is None:
        return answer
    return replace(answer, values=np.append(answer.values[: len(cost)] * (1 - TINY), answer.values[len(cost) :]))


LIES = [wrong_cost, any_point, wider_box, narrower_box, empty, endless, stale_rows]


def sabotage(monkeypatch, lie, at_call=None):
    """Lie in every answer, or in only one."""
    calls = Counter()

    def minimise(lp, box, cost, *others):
        calls["all"] += 1
        return lie(lp, box, cost) if at_call in (None, calls["all"]) else honest(lp, box, cost, *others)

    monkeypatch.setattr(ExactLP, "minimise", minimise)


@pytest.mark.parametrize("lie", LIES)
def test_no_wrong_F_is_called_exact(lie, monkeypatch):
    caught = 0
    for seed in range(6):
        problem = bounded_problem(seed, False, most=4)
        reference, x = Reference(problem), np.ones(problem.nx)
        for at_call in (None, 1, 2, 3):
            sabotage(monkeypatch, lie, at_call)
            verdict = check(problem, x)
            if verdict.limit:
                assert "fails its check" in verdict.limit and verdict.exact_F is None
                caught += 1
            else:
                assert verdict.exact_F == reference.F_at(verdict.exact_x or x)
    assert caught


@pytest.mark.parametrize("lie", LIES)
def test_no_false_status_is_confirmed(lie, monkeypatch):
    problem = replace(load("hansen_1992"), known=None)
    sabotage(monkeypatch, lie)
    assert not verified(problem, "unbounded").unbounded_verified
    assert not verified(problem, "infeasible").infeasible_verified
