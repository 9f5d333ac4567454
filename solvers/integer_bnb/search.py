"""What is done at one node of the leader's tree."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from blpbench.exact.integer.guide.branching import Brancher
from blpbench.exact.integer.guide.highs_mip import good_point
from blpbench.exact.integer.guide.relaxation import Lp, Solution
from blpbench.exact.integer.guide.tree import Node
from blpbench.lp import Clock, LpFailure, NoBound
from blpbench.problem import Array, Indices
from blpbench.solver import Run

from .answers import Answers
from .exact_follower import ExactFollower
from .follower import Follower
from .form import Form
from .incumbent import CONTINUOUS, ROUNDING, Incumbent
from .interdiction import Interdiction
from .moves import better_answers, branch_on_move
from .rays import bilevel_ray
from .responses import Responses
from .rounding import rounded_leader
from .rounding_cuts import rounding_cuts
from .steps import Steps

_PROBES = 4
_INTERDICTION_ROUNDS = 5
_LEAST_VIOLATION = 0.05
_ROUNDING_ROUNDS = 20
# The follower is solved at a point with fractional y only while its effort is below this share of the tree's.
_FOLLOWER_SHARE = 0.5
# At a fractional point, a disjunction with more blockers is no better than branching on a variable.
_MOST_STEP_BLOCKERS, _MOST_ANSWER_BLOCKERS = 8, 2


class Unbounded(Exception):
    """F has no limit, provided that some point is bilevel feasible."""

    def __init__(self, ray: Array) -> None:
        self.ray = ray


class Search:
    def __init__(self, form: Form, run: Run, clock: Clock) -> None:
        self._form, self._program, self._clock = form, form.relaxation, clock
        self._answers, self._interdiction = Answers(form), Interdiction.detect(form)
        self._steps = None if self._interdiction else Steps.detect(form)
        branched_rows = np.r_[form.follower_rows if self._steps else slice(0), form.links.start : form.F + 1] - form.n
        self._brancher = Brancher(self._program, clock, branched_rows, _PROBES)
        self.lp, self.incumbent = self._brancher.lp, Incumbent(form, run)
        self._exact = ExactFollower(form, self.incumbent, clock) if form.needs_rationals else None
        self._rough = Follower(form, clock)
        self.follower = self._exact or self._rough
        self._responses = self._exact or Responses(form, self._rough, self.lp, self.incumbent)
        self._integer_linking = np.setdiff1d(form.linking, form.continuous_linking)
        self._next_rounding, self._creeps = 0, len(form.continuous_linking) > 0 and not form.follower.is_pure
        self._is_linking = np.isin(np.arange(form.n), form.linking)

    def root(self) -> Node:
        return Node(self._program.lower.copy(), self._program.upper.copy())

    def expand(self, node: Node) -> list[Node]:
        """Nodes that hold every better bilevel feasible point of this one, the most promising first."""
        try:
            solution = self._relax(node)
            return self._branch(node, solution) if solution else []
        except LpFailure:
            n = self._form.n
            return self._narrow(node, np.zeros(n).clip(node.lower[:n], node.upper[:n]))

    def strengthen(self) -> float:
        """What pays only in a long search: cuts at the root, and a first point from HiGHS. Returns the root's bound."""
        root = self.root()
        with suppress(LpFailure, NoBound):
            for _ in range(_ROUNDING_ROUNDS):
                solution = None if self._clock() <= 0 else self._brancher.relax(root, np.inf)
                if solution is None:
                    break
                cuts = list(rounding_cuts(replace(self._program, lower=root.lower, upper=root.upper), solution.items))
                if not cuts:
                    break
                for row, upper in cuts:
                    self.lp.add_cut(row, upper)
            if self.incumbent.z is None and (point := good_point(self._program, self._clock)) is not None:
                self._respond(point)
        return root.bound

    def _relax(self, node: Node) -> Solution | None:
        node.upper[self._form.F] = self.incumbent.cutoff
        try:
            solution = self._brancher.relax(node, self.incumbent.cutoff)
        except NoBound:
            return self._any_point(node)
        for _ in range(_INTERDICTION_ROUNDS):
            if not (solution and self._separate(solution.items[: self._form.n])):
                break
            solution = self._brancher.relax(node, self.incumbent.cutoff)
        return solution

    def _separate(self, z: Array) -> bool:
        """Add an interdiction cut that the point breaks, if a greedy packing gives one."""
        knapsack, interdiction = self.follower.knapsack, self._interdiction
        if not (knapsack and interdiction):
            return False
        y = knapsack.solve(interdiction.discounted_cost(z), interdiction.loosest, exact=False)
        if y is None:
            return False
        row, upper = interdiction.cut(y)
        if row @ z <= upper + _LEAST_VIOLATION:
            return False
        self.lp.add_cut(row, upper)
        return True

    def _branch(self, node: Node, solution: Solution) -> list[Node]:
        form = self._form
        z = solution.items[: form.n]
        fractional = self._brancher.fractional(z)
        fractional_linking = fractional[self._is_linking[fractional]]
        if len(fractional_linking) and self.lp.solves >= self._next_rounding:
            self._round(z)
        is_early = not self._interdiction and not self._creeps
        if is_early and (children := self._branch_on_follower(node, solution, fractional)) is not None:
            return children
        if not len(fractional_linking):
            point = self._program.rounded(z)
            fixed = bool((node.lower[form.linking] == node.upper[form.linking]).all())
            if fixed or not len(fractional) or (not self._creeps and self._is_cheap(point)):
                cuts = self.lp.cuts_added
                answer = self._respond(point, as_it_is=not len(fractional))
                if node.bound > self.incumbent.cutoff or (fixed and answer is None):
                    return []
                if fixed and self._exact:
                    return self._settle(node, point)
                if self.lp.cuts_added > cuts or (fixed and answer is not None and self._pin_value(node, answer)):
                    return [node]
                if self._steps and answer is not None:
                    self._steps.learn(solution.items, answer)
                if (
                    self._creeps
                    and not len(fractional)
                    and answer is not None
                    and (children := self._move(node, point, answer)) is not None
                ):
                    return children
                if (children := self._branch_on_follower(node, solution, fractional)) is not None:
                    return children
        if not len(fractional):
            return self._narrow(node, z)
        if self._interdiction and len(fractional_linking):
            fractional = fractional_linking
        return self._brancher.branch(node, solution, fractional, self.incumbent.cutoff)

    def _round(self, z: Array) -> None:
        """Tries a whole x near z, ever more rarely."""
        self._next_rounding = 2 * self.lp.solves
        # An interdicting leader does best to use its whole budget.
        point = rounded_leader(self._form, z, least_fraction=0.0 if self._interdiction else 0.5)
        if point is not None and (self.incumbent.z is None or self._is_cheap(point)):
            self._respond(point)

    def _is_cheap(self, point: Array) -> bool:
        if self._interdiction or self.follower.effort < _FOLLOWER_SHARE * self.lp.solves:
            return True
        return self.follower.knows(point)

    def _respond(self, point: Array, as_it_is: bool = False) -> Array | None:
        """The follower's answer at the point's x, kept and offered. `as_it_is` also offers the point's own y."""
        answer = self.follower.answer(point, self._answers.best_at(self._form.link_rows @ point))
        if answer is None:
            return None
        if self._answers.add(answer) and self._interdiction:
            self.lp.add_cut(*self._interdiction.cut(answer))
        answered = np.concatenate([point[: self._form.nx], answer])
        if self._program.cost @ answered < self.incumbent.cost:
            self._responses.offer(answered, answer)
        if as_it_is:
            self._responses.offer(point, answer)
        return answer

    def _pin_value(self, node: Node, answer: Array) -> bool:
        """With the linking variables fixed, f is the answer's. Returns whether that is news to the node."""
        f, value = self._form.f, float(self._form.follower.cost @ answer)
        ceiling = self._answers.ceiling(value)
        floor = value if self._program.step[f] else -np.inf
        if node.upper[f] <= ceiling and node.lower[f] >= floor:
            return False
        node.lower[f], node.upper[f] = max(floor, node.lower[f]), min(ceiling, node.upper[f])
        return True

    def _branch_on_follower(self, node: Node, solution: Solution, fractional: Indices) -> list[Node] | None:
        """Branches on a known step or answer by which the follower would leave the point, if there is one."""
        if self._steps:
            children = self._steps.branch(node, solution.items, _MOST_STEP_BLOCKERS if len(fractional) else np.inf)
            if children is not None:
                return children
        children = self._answers.branch(node, solution.items, _MOST_ANSWER_BLOCKERS if len(fractional) else np.inf)
        if children and len(children) > 1 and len(self._form.continuous_linking):
            self.incumbent.doubt(node.bound, CONTINUOUS)
        return children

    def _move(self, node: Node, point: Array, answer: Array) -> list[Node] | None:
        for better in better_answers(self._form, self._rough, point, answer):
            if found := branch_on_move(self._form, node, point, better):
                children, leaves_gap = found
                if leaves_gap:
                    self.incumbent.doubt(node.bound, CONTINUOUS)
                return children
        return None

    def _narrow(self, node: Node, z: Array) -> list[Node]:
        """The step that always makes progress: fix one more integer variable, or settle the node if all are fixed."""
        for columns in (self._integer_linking, self._integer_linking if self._exact else self._program.integers):
            if children := self._brancher.isolate(node, z, columns):
                return children
        if len(self._form.continuous_linking):
            self.incumbent.doubt(node.bound, CONTINUOUS)
            return []
        return self._settle(node, self._program.rounded(z.clip(node.lower[: len(z)], node.upper[: len(z)])))

    def _settle(self, node: Node, point: Array) -> list[Node]:
        """For a node that fixes all integer variables, or with an exact follower all linking ones."""
        try:
            if not self._exact:
                self._respond(point, as_it_is=True)
            elif reason := self._exact.settle(point):
                self.incumbent.doubt(node.bound, reason)
        except LpFailure:
            self.incumbent.doubt(node.bound, ROUNDING)
        return []

    def _any_point(self, node: Node) -> Solution | None:
        """Stands in for the solution of an unbounded LP."""
        if self._ray is not None:
            raise Unbounded(self._ray)
        found = self._costless_lp.solve(node.lower, node.upper)
        if found is None:
            return None
        items = found.items.copy()
        if node.upper[self._form.f] == np.inf:
            # The LP may be unbounded only because f is, which any answer's disjunction cures.
            items[self._form.f] = np.inf
        return Solution(items, -np.inf, np.zeros(len(items)))

    @cached_property
    def _ray(self) -> Array | None:
        return bilevel_ray(self._form, self._clock)

    @cached_property
    def _costless_lp(self) -> Lp:
        return Lp(replace(self._program, cost=np.zeros(self._form.n)), self._clock)
