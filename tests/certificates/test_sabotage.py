"""The shared search is made to lie. No false certificate may come of it."""

from functools import partialmethod

import pytest

import blpbench
from blpbench.box import Box
from blpbench.certificates import NoProof, writer
from blpbench.exact.faces import Faces
from blpbench.exact.numbers import ONE, zeros
from blpbench.exact.proofs import Answer
from blpbench.exact.simplex import ExactLP
from blpbench.exact.tree import Tree
from support.brute_force import exact_answer
from support.tiny import tiny_problem

minimise = ExactLP.minimise


def wider(box):
    return Box(box.lower - ONE, box.upper + ONE)


def with_false_ray(lp, box, cost, *_):
    answer = minimise(lp, box, cost)
    return Answer(answer.values, ray=lp.matrix.items(-cost)) if answer.is_optimal and cost[0] else answer


LIES = {
    "no point": (ExactLP, "minimise", lambda lp, box, *_: Answer(multipliers=zeros(len(box.lower)))),
    "the worst point": (ExactLP, "minimise", lambda lp, box, cost, *_: minimise(lp, box, -cost)),
    "any point": (ExactLP, "minimise", lambda lp, box, cost, *_: minimise(lp, box, zeros(len(cost)))),
    "a point outside": (ExactLP, "minimise", lambda lp, box, cost, *_: minimise(lp, wider(box), cost)),
    "a ray": (ExactLP, "minimise", with_false_ray),
    "every y is optimal": (Faces, "reaction", lambda faces, *_: Answer(*[zeros(len(faces.box.lower))] * 2)),
    "cases are cut off early": (Tree, "__init__", partialmethod(Tree.__init__, gap=lambda _: 1e3, megabytes=0)),
    "the first point is the best": (Tree, "is_complete", property(lambda tree: not tree._open or bool(tree.best))),
}


@pytest.fixture(scope="module")
def truths():
    problems = [*map(tiny_problem, range(20)), *(blpbench.generate("opposed", 4, seed) for seed in range(10))]
    return [(problem, exact_answer(problem)) for problem in problems]


@pytest.mark.parametrize("lie", LIES)
def test_the_checker_lets_no_wrong_answer_through(lie, truths, monkeypatch):
    monkeypatch.setattr(*LIES[lie])
    monkeypatch.setattr(writer, "MAX_BYTES", 2500)  # a search that is lied to may never end
    refused = 0
    for problem, truth in truths:
        try:
            proof = blpbench.certify(problem)
        except NoProof as error:
            refused += "the checker refused" in str(error)
            continue
        assert (proof.status, proof.F) == truth
    assert refused
