"""The solver's parameters, the loop over nodes, and the claim that it ends in."""

import logging
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from blpbench.exact.integer.guide.relaxation import OutOfTime
from blpbench.exact.integer.guide.tree import Tree
from blpbench.features import Feature
from blpbench.lp import Clock, LpFailure
from blpbench.problem import Problem
from blpbench.solver import Claim, Run, Solver, Status

from .follower import NeverAnswers
from .form import Form
from .incumbent import CONTINUOUS
from .rays import unbounded_column
from .search import Search, Unbounded

logger = logging.getLogger(__name__)

# A search that may have no end stops here, unless the user has set a limit.
ENDLESS_NODES = 5_000
_STRENGTHEN_AT_NODE = 300


@dataclass(frozen=True)
class IntegerBranchAndBound(Solver):
    deterministic: ClassVar[bool] = True
    integer_follower: ClassVar[bool] = True
    takes: ClassVar[Collection[str]] = (Feature.SEVERAL_FOLLOWERS,)

    node_limit: Annotated[int, Field(ge=1)] | None = None
    tree_megabytes: Annotated[float, Field(gt=0)] = 400.0

    def solve(self, problem: Problem, run: Run) -> Claim:
        form = Form(problem)
        if len(form.continuous_linking) and not (problem.leader.integer.any() or problem.follower.integer.any()):
            return Claim(Status.UNSUPPORTED, message="no variable is integer; bnb proves such problems")
        try:
            return self._search(form, run)
        except NeverAnswers:
            return Claim(Status.INFEASIBLE, message="the follower's objective has no limit, so it never has an answer")
        except Unbounded as unbounded:
            indifferent = replace(problem.leader, cost=np.zeros(form.n))
            # The points of that search say nothing about F, so they stay out of the trace.
            recorded = len(run.samples)
            found = self.solve(Problem(indifferent, problem.follower), run)
            del run.samples[recorded:]
            if found.x is None:
                return replace(found, bound=None)
            direction = np.concatenate(form.split(unbounded.ray))
            return Claim(Status.UNBOUNDED, found.x, found.y, stats=found.stats, direction=direction)

    def _search(self, form: Form, run: Run) -> Claim:
        def clock() -> float:
            return 0.0 if run.expired() else run.remaining

        search = Search(form, run, clock)
        incumbent, tree = search.incumbent, Tree(search.root(), self.tree_megabytes)
        nodes, root_bound, obstacle, node_limit = 0, -np.inf, "", self.node_limit
        node = tree.pop(np.inf)
        try:
            obstacle = _obstacle(form, clock)
            if obstacle and node_limit is None and run.time_limit == np.inf:
                node_limit = ENDLESS_NODES
            while node and nodes != node_limit and not run.expired():
                nodes += 1
                if nodes == _STRENGTHEN_AT_NODE:
                    root_bound = search.strengthen()
                tree.push(search.expand(node))
                node = tree.pop(incumbent.cutoff)
        except OutOfTime:
            run.timed_out = not run.out_of_budget
        logger.debug("%d nodes, %d LPs, %d follower's problems", nodes, search.lp.solves, search.follower.solves)
        if node:
            incumbent.doubt(max(root_bound, min(node.bound, tree.bound())), "node limit" if nodes == node_limit else "")
        stats = {"nodes": nodes, "lp_solves": search.lp.solves, "follower_solves": search.follower.solves}
        return replace(incumbent.claim(obstacle), stats=stats)


def _obstacle(form: Form, clock: Clock) -> str:
    """Why the search might never end, or "" if it must."""
    if len(form.continuous_linking):
        return CONTINUOUS
    with suppress(LpFailure):
        column = unbounded_column(form.relaxation, form.relaxation.integers, clock)
        if column is not None:
            kind = "a linking variable" if column in form.linking else "an integer variable"
            return f"{kind} has no bound, so the search may have no end"
    return ""
