"""The work at one node.

There are two LPs, not one KKT system. Making a pair tight changes only the primal relaxation; dropping its
multiplier changes only the follower's dual. So one primal solve serves a whole chain of branchings: each
leaves a tight child for later, and drops the multiplier in the children that follow.
"""

import numpy as np

from blpbench.lp.clauses import Clauses, to_bits
from blpbench.lp.estimates import Penalties, PseudoCosts
from blpbench.problem import Array
from blpbench.solver import Run

from ..common.dual import FollowerDual
from ..common.form import Form
from ..common.incumbent import Incumbent, Unbounded
from ..common.lp import Outcome, OutOfTime
from ..common.relaxation import Relaxation
from .branching import choose_branches
from .heuristics import Heuristics
from .redundancy import redundant_pairs
from .tree import DROPPED, OPEN, TIGHT, Node, Optimum, Origin, States, Tree

# The optimum likely lies within these shares of the way to the incumbent, plus of the way come from the root.
_SHARE_AHEAD, _SHARE_BEHIND = 0.1, 0.05


class Search:
    def __init__(self, form: Form, tree: Tree, run: Run) -> None:
        self.form, self.tree, self.run = form, tree, run
        self.primal, self.dual = Relaxation(form, run), FollowerDual(form, run)
        self.incumbent = Incumbent(form, run)
        self.heuristics = Heuristics(form, run, self.incumbent)
        self.penalties, self.pseudocosts = Penalties(form), PseudoCosts(form.pairs)
        self.root_bound = -np.inf
        self._last_values: Array | None = None

        redundant = redundant_pairs(form)
        self.clauses = Clauses(form, ~redundant)
        states = np.where(redundant, DROPPED, OPEN).astype(np.int8)
        if (forced := self.clauses.forced(None, to_bits(~redundant))) is not None:
            states[forced] = TIGHT
            tree.push(-np.inf, states)

    @property
    def solves(self) -> int:
        return self.primal.solves + self.dual.solves + self.heuristics.solves

    def expand(self, node: Node) -> None:
        if self.run.expired():
            raise OutOfTime
        self.heuristics.take_turn(self.primal.solves + self.dual.solves, self._last_values)
        states = np.frombuffer(node.states, np.int8).copy()
        lower, upper = self.form.face((states == TIGHT).nonzero()[0], node.integer_bounds)
        if (optimum := node.optimum) is None:
            if (optimum := self._relax(node, states, lower, upper)) is None:
                return
            node = node._replace(primal_basis=self.primal.basis())
            if self.tree.would_wait(optimum.value):
                # Its turn may never come, and then the dual's LPs are saved.
                bases = (node.primal_basis, node.dual_basis)
                self.tree.push(optimum.value, states, node.integer_bounds, bases, optimum=optimum)
                return
        slacks = self.form.slacks(optimum.values)
        penalties = self.penalties.at(optimum.values, optimum.basic, lower, upper, slacks * (states == OPEN))
        if self._fix_pairs(node, states, slacks, optimum.value + penalties):
            self._branch_on_pairs(node, states, optimum, slacks, penalties)

    def _relax(self, node: Node, states: States, lower: Array, upper: Array) -> Optimum | None:
        """None if the node is done with: cut off, or split with no need of a point."""
        primal, cutoff = self.primal, self.incumbent.cutoff
        outcome = Outcome.INFEASIBLE
        if (lower <= upper).all():
            primal.set_bounds(lower, upper)
            if node.primal_basis is not None:
                primal.set_basis(node.primal_basis)
            outcome = primal.solve(np.inf if node.primal_basis is None else cutoff)
        if outcome == Outcome.UNBOUNDED:
            self._expand_unbounded(node, states)
            return None
        value = primal.objective if outcome == Outcome.OPTIMAL else cutoff
        if node.origin and value < np.inf:
            self.pseudocosts.observe(node.origin.pair, node.origin.slack, value - node.origin.value)
        if value >= cutoff:
            return None
        if node.order == -1:
            self.root_bound = value
        self._last_values = values = primal.values()
        if self._branch_on_integer(node, states, values, value):
            return None
        return Optimum(value, values, primal.basic_items())

    def _fix_pairs(self, node: Node, states: States, slacks: Array, bounds: Array) -> bool:
        """Drop the pairs that are too dear, and make tight those that this forces. Says whether the point stands."""
        too_dear = ((bounds >= self.incumbent.cutoff) & (states == OPEN)).nonzero()[0]
        if not len(too_dear):
            return True
        states[too_dear] = DROPPED
        forced = self.clauses.forced(too_dear.tolist(), to_bits(states != DROPPED))
        if forced is None:
            return False
        for pair in forced:
            states[pair] = TIGHT
        if forced and slacks[forced].any():
            self.tree.push(bounds[forced].max(), states, node.integer_bounds, (node.primal_basis, node.dual_basis))
            return False
        return True

    def _branch_on_pairs(self, node: Node, states: States, optimum: Optimum, slacks: Array, penalties: Array) -> None:
        value = optimum.value
        if value >= self.incumbent.cutoff:
            return
        if self.incumbent.z is None and not self.heuristics.solves:
            self.try_face_of(optimum.values, unless_tight=True)
        # A child past the optimum is never solved, so it is not worth an LP to choose such pairs with care.
        behind = value - self.root_bound if self.root_bound > -np.inf else 0.0
        reach = _SHARE_AHEAD * (self.incumbent.cutoff - value) + _SHARE_BEHIND * max(behind, 0.0)
        remote = ((penalties > reach) & (states == OPEN)).nonzero()[0]
        remote = remote[np.argsort(-penalties[remote], kind="stable")]
        estimates = self.pseudocosts.estimate(slacks, penalties)
        dropped = states == DROPPED
        branches = choose_branches(self.dual, self.clauses, dropped, remote.tolist(), estimates, node.dual_basis)
        if branches is None:
            self.incumbent.offer(optimum.values, value)
            return
        for pair, dual_basis in branches:
            states[pair] = TIGHT
            bases, origin = (node.primal_basis, dual_basis), Origin(pair, float(slacks[pair]), value)
            self.tree.push(value + float(penalties[pair]), states, node.integer_bounds, bases, origin)
            states[pair] = DROPPED

    def try_face_of(self, values: Array, unless_tight: bool = False) -> None:
        """An incumbent in two LPs: the best point of the face that holds the follower's reply to this x."""
        slacks = self.form.slacks(values)
        self.dual.forbid(np.zeros(self.form.pairs, bool))
        if (support := self.dual.support(slacks)) is not None and (slacks[support].any() or not unless_tight):
            self.incumbent.offer_face(self.primal, support, values)

    def _branch_on_integer(self, node: Node, states: States, values: Array, value: float) -> bool:
        integer, lower, upper = self.form.integer, self.primal.lower, self.primal.upper
        if not len(integer):
            return False
        x = np.clip(values[integer], lower[integer], upper[integer])
        distance = np.abs(x - x.round())
        if distance.max() <= 1e-9:
            return False
        column, at = int(integer[distance.argmax()]), float(x[distance.argmax()])
        others = tuple(entry for entry in node.integer_bounds if entry[0] != column)
        bases = (self.primal.basis() if value > -np.inf else None, node.dual_basis)
        sides = [(column, float(lower[column]), np.floor(at)), (column, np.ceil(at), float(upper[column]))]
        for side in sides if round(at) > at else reversed(sides):  # the nearer side is taken first
            self.tree.push(value, states, (*others, side), bases)
        return True

    def _expand_unbounded(self, node: Node, states: States) -> None:
        """There is no point to test. Branch until the tight pairs alone make y optimal, or F is bounded."""
        form = self.form
        weights = np.where(states == TIGHT, 0.0, 1e-3)
        if (ray := self.primal.ray()) is not None:
            growth = form.pair_sign * form.values(ray / np.abs(ray).max())[form.pair_item]
            weights += np.where(states == TIGHT, 0.0, np.maximum(growth, 0.0))
        self.dual.forbid(states == DROPPED)
        multipliers = self.dual.multipliers(weights)
        if multipliers is None:
            return
        if (scores := np.where(multipliers > 0, weights, 0.0)).any():
            for state in (DROPPED, TIGHT):
                states[scores.argmax()] = state
                self.tree.push(-np.inf, states, node.integer_bounds)
            return
        # With rational data, one integer point on an unbounded face makes the integer problem unbounded.
        self.primal.set_cost(np.zeros(form.n))
        try:
            feasible = self.primal.solve() == Outcome.OPTIMAL
            if feasible and not self._branch_on_integer(node, states, self.primal.values(), -np.inf):
                raise Unbounded(multipliers.nonzero()[0], self.primal.point())
        finally:
            self.primal.set_cost(form.cost)
