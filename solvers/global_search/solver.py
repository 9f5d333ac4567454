"""The solver's parameters, the order of its searches, and the claim that they end in."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from blpbench.errors import joined
from blpbench.exact.numbers import ABOVE_ALL, TooCostly, to_float, to_floats, to_fraction
from blpbench.features import EVERY_FEATURE, Feature
from blpbench.problem import Problem
from blpbench.solver import NOT_ATTAINED, Claim, Run, Solver, Status

from ..bnb import BranchAndBound
from ..integer_bnb import IntegerBranchAndBound
from ..integer_bnb.incumbent import CONTINUOUS
from . import spatial
from .pessimism import as_optimistic, follower_is_unbounded, worst_tie_is_stationary
from .polishing import face_without_multipliers, polish
from .single_level import SingleLevel, single_level
from .tree import Tree

# A point is optimal if its F is this near the bound, relative to max(1, |F|).
_GAP = 5e-7
# Rationals are too slow to be tried first with more pairs than this, or more variables where F is not convex.
_FEW_PAIRS, _FEW_VARIABLES = 40, 5
# In the optimistic twin the follower's variables link the levels too, so its reason would blame the wrong ones.
_NOT_ALL_INTEGER = "a linking variable or one of the follower's is continuous, so the gap may stay open"


@dataclass(frozen=True)
class GlobalSearch(Solver):
    deterministic: ClassVar[bool] = True
    takes: ClassVar[frozenset[Feature]] = EVERY_FEATURE

    first_nodes: Annotated[int, Field(ge=0)] = 200
    node_limit: Annotated[int, Field(ge=1)] = 20_000

    def solve(self, problem: Problem, run: Run) -> Claim:
        is_linear = problem.leader.is_linear and problem.follower.is_linear
        if problem.follower.integer.any():
            if problem.pessimistic and is_linear:
                return _through_optimistic(problem, run, IntegerBranchAndBound())
            message = "it takes an integer follower only with pessimistic ties and linear objectives"
            return Claim(Status.UNSUPPORTED, message=message)
        single = single_level(problem)
        tree, found = Tree(problem, single, run), None
        if len(single.pairs) <= _FEW_PAIRS and (tree.is_convex or problem.nx + problem.ny <= _FEW_VARIABLES):
            _grow(tree, run, min(self.first_nodes, self.node_limit))
        if tree.has_work and not run.expired():
            if problem.pessimistic and is_linear:
                claim = _through_optimistic(problem, run, BranchAndBound())
                # Only the tree has a ray in the problem's own variables.
                if claim.status != Status.UNBOUNDED and (claim.x is not None or tree.best is None):
                    return claim
            else:
                found = _search_with_scip(problem, single, tree, run)
        while tree.has_work and not Status(_claim(problem, tree, found).status).is_proof:
            if not _grow(tree, run, min(tree.nodes + 1, self.node_limit)):
                break
        claim = _claim(problem, tree, found)
        if problem.pessimistic and claim.y is not None and not worst_tie_is_stationary(problem):
            return _with_real_worst_tie(problem, run, claim)
        return claim


def _grow(tree: Tree, run: Run, nodes: int) -> bool:
    """Up to this many nodes in all. Returns whether it added any."""
    before = tree.nodes
    try:
        while tree.has_work and tree.nodes < nodes and not run.expired():
            tree.step()
    except TooCostly:
        return False
    return tree.nodes > before


def _search_with_scip(problem: Problem, single: SingleLevel, tree: Tree, run: Run) -> spatial.Found:
    """SCIP sees optimistic ties. Their optimum bounds the pessimistic one, which often lies on the same piece."""
    found = spatial.search(single_level(replace(problem, ties="optimistic")) if problem.pessimistic else single, run)
    if found.point is not None and problem.pessimistic:
        n = problem.nx + problem.ny
        tree.visit_first(face_without_multipliers(tree, single.level, found.point, found.slacks, n))
    elif found.point is not None:
        with suppress(TooCostly):
            polish(tree, single.level, found.point, found.slacks)
    return found


def _claim(problem: Problem, tree: Tree, found: spatial.Found | None) -> Claim:
    nx, n, sign = problem.nx, problem.nx + problem.ny, problem.leader.sign
    stats: dict[str, float] = {"exact_nodes": tree.nodes} | ({"scip_nodes": found.nodes} if found else {})
    value, bound, message = to_float(tree.best_value), to_float(tree.bound), ""
    slack = _GAP * max(1.0, abs(value)) if tree.best is not None else 0.0
    # An exact point that beats SCIP's bound shows that bound to be false.
    if found and bound < found.bound <= value + slack and value - bound > slack:
        bound, message = min(found.bound, value), "the bound is SCIP's, in floating point"
    if tree.best is None:
        if found and found.point is not None and tree.bound is not ABOVE_ALL:
            answer = None if problem.pessimistic else found.point[nx:n]
            return Claim(Status.FEASIBLE, found.point[:nx], answer, -sign * bound, "SCIP's point, unpolished", stats)
        status = Status.INFEASIBLE if bound == math.inf else Status.NO_SOLUTION
        return Claim(status, bound=-sign * bound, message=message, stats=stats)
    x, y = np.split(to_floats(tree.best[:n]), [nx])
    claim = Claim(Status.UNBOUNDED, x, y, stats=stats, exact=list(map(to_fraction, tree.best[:n])))
    if tree.ray is not None:
        return replace(claim, direction=to_floats(tree.ray[:n]))
    if tree.least < tree.best_value and not tree.has_work:
        stats[NOT_ATTAINED] = 1
    elif tree.least < tree.best_value:
        message = joined(message, "the optimum may not be attained")
    status = Status.OPTIMAL if value - bound <= slack else Status.FEASIBLE
    return replace(claim, status=status, bound=-sign * bound, message=message, stats=stats)


def _through_optimistic(problem: Problem, run: Run, solver: Solver) -> Claim:
    if follower_is_unbounded(problem):
        return Claim(Status.INFEASIBLE, message="the follower's objective has no limit, so it never has an answer")
    record = run.record

    def record_real_x(x: ArrayLike, y: ArrayLike | None = None, step: int | None = None) -> None:
        """Its y need not be an answer of the real follower, and its x goes on past the real one."""
        record(np.asarray(x)[: problem.nx], None, step)

    run.record = record_real_x  # type: ignore[method-assign]
    try:
        claim = solver.solve(as_optimistic(problem), run)
    finally:
        del run.record
    x = None if claim.x is None else np.asarray(claim.x)[: problem.nx]
    message = claim.message.replace(CONTINUOUS, _NOT_ALL_INTEGER)
    return replace(claim, x=x, y=None, direction=None, exact=None, message=message)


def _with_real_worst_tie(problem: Problem, run: Run, claim: Claim) -> Claim:
    """The claim's y may be a better tie than the worst. Its bound holds all the same."""
    assert claim.x is not None and claim.y is not None
    if claim.status != Status.UNBOUNDED and run.evaluations_left > 0:
        real, claimed = run.evaluate(claim.x).F, problem.F(claim.x, claim.y)
        if real is not None and math.isclose(real, claimed, rel_tol=_GAP / 10, abs_tol=_GAP / 10):
            return claim
    stats = {key: value for key, value in claim.stats.items() if key != NOT_ATTAINED}
    return Claim(Status.FEASIBLE, claim.x, None, claim.bound, "no proof: the worst tie is not a convex problem", stats)
