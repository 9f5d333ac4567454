"""A claim from floating point: confirmed in rationals, found again in rationals, or cut down to what is sure."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blpbench.exact.faces import Faces, Point
from blpbench.exact.numbers import TooCostly, dot, to_floats, to_fraction
from blpbench.exact.tree import Tree
from blpbench.lp import Countdown, Model
from blpbench.problem import Array, Indices
from blpbench.solver import Claim, Run, Status

from .conditioning import is_delicate
from .form import Form
from .lp import OutOfTime, spend_one

# A check may run this long past the time limit, so that what was found at the last moment is not lost.
_GRACE_SECONDS = 0.25
# FLINT cannot be interrupted, so one linear system must not take long.
_LARGEST_BLOCK = 600
_TOO_LARGE = "no proof: its numbers call for exact arithmetic, for which it is too large"
_REFUTED = "no proof: exact arithmetic shows that rounding misled the search"


def confirmed(form: Form, run: Run, claim: Claim, distrust: bool = False) -> Claim:
    """`distrust` is for a method whose tolerances are wider than an LP's: see `is_delicate`."""
    return Confirmation(form, run).of(claim, is_delicate(form, distrust))


def confirmed_ray(form: Form, run: Run, tight: Indices, integers_from: Array | None) -> Claim | None:
    """The claim `unbounded`, if the face with these pairs tight really is bilevel feasible and unbounded."""
    confirmation, slacks = Confirmation(form, run), np.ones(form.pairs)
    slacks[tight] = 0.0
    try:
        point = confirmation.faces.best_near(slacks, integers_from)
    except (TooCostly, OutOfTime):
        return None if is_delicate(form) else Claim(Status.UNBOUNDED, message="F is unbounded in floating point")
    return confirmation.claim_of(point) if point and point.ray is not None else None


def limit_reached(run: Run) -> str:
    """The limit that ended the run, if one did."""
    if run.out_of_budget:
        return "budget used up"
    return "time limit" if run.timed_out else ""


@dataclass
class Confirmation:
    """For most solvers the exact tree is only a check: it spends no budget, and a better point is not theirs.

    For one that `owns_tree`, it is a part of the method. `models` are warm LPs that the solver is done with.
    """

    form: Form
    run: Run
    models: tuple[Model, Model] | None = None
    owns_tree: bool = False
    node_limit: int | None = None
    megabytes: float = 400.0

    def __post_init__(self) -> None:
        self.nodes = self.lp_solves = 0
        self._clock = Countdown(self.run.remaining + _GRACE_SECONDS, self._timed_out)

    @cached_property
    def faces(self) -> Faces:
        return Faces(self.form, self._clock, _LARGEST_BLOCK, self.models)

    def of(self, claim: Claim, needs_tree: bool) -> Claim:
        """An optimal point is always solved again exactly. If it fails, or with `needs_tree`, so is the whole proof."""
        may_go_on = self.owns_tree and not (limit_reached(self.run) or self.node_limit == 0)
        if claim.status not in (Status.OPTIMAL, Status.INFEASIBLE) and not (needs_tree and may_go_on):
            return self._with_sure_bound(claim) if needs_tree else claim
        form, best = self.form, None
        try:
            if claim.x is not None and claim.y is not None:
                z = self._scaled_point(claim)
                best = self.faces.best_near(np.minimum(1e6 * form.slacks(form.values(z)), 1.0), z)
                if best is None and not self.owns_tree:
                    return self._without_proof(claim, _REFUTED)
                needs_tree |= best is None or not self._matches(best, claim)
                if best is not None:
                    claim = self._polished(claim, best)
            return self._searched(claim, best) if needs_tree and claim.status != Status.UNBOUNDED else claim
        except TooCostly:
            return self._without_proof(claim, _TOO_LARGE) if needs_tree else claim
        except OutOfTime:
            self.run.timed_out = True
            reason = "no proof: time limit while confirming it in exact arithmetic"
            return self._without_proof(claim, reason) if needs_tree else claim

    def claim_of(self, point: Point) -> Claim:
        """That this point is optimal, or that its ray is unbounded."""
        z, nx = to_floats(point.values[: self.form.n]), self.form.nx
        if point.ray is None:
            exact = tuple(map(to_fraction, point.values[: len(z)]))
            return Claim(Status.OPTIMAL, z[:nx], z[nx:], self.form.F(self.faces.scaled(point.cost)), exact=exact)
        direction = to_floats(point.ray[: len(z)] / max(map(abs, point.ray[: len(z)])))
        message = "F is unbounded on a face of bilevel feasible points"
        return Claim(Status.UNBOUNDED, z[:nx], z[nx:], message=message, direction=direction)

    def _polished(self, claim: Claim, point: Point) -> Claim:
        """The exact point takes the place of the rough one, also in the trace."""
        exact, samples = replace(self.claim_of(point), stats=claim.stats), self.run.samples
        if samples and np.array_equal(samples[-1].x, np.asarray(claim.x)) and self._matches(point, claim):
            samples[-1] = samples[-1]._replace(x=np.array(exact.x), y=np.array(exact.y))
        return exact

    def _scaled_point(self, claim: Claim) -> Array:
        z: Array = np.append(np.asarray(claim.x), np.asarray(claim.y)) / self.form.units
        return z

    def _matches(self, point: Point, claim: Claim) -> bool:
        value = float(self.form.cost @ self._scaled_point(claim))
        return abs(self.faces.scaled(point.cost) - value) <= self.form.gap_allowed(value)

    def _searched(self, claim: Claim, best: Point | None) -> Claim:
        tree = Tree(self.faces, best=best, gap=self.form.gap_allowed, megabytes=self.megabytes)
        if not self.owns_tree:
            return self._without_proof(claim, _REFUTED) if next(tree.improvements(), None) else claim
        self.faces.count, obstacle = self._count, "node limit"
        claim = claim if best else Claim(Status.INFEASIBLE)
        try:
            for point in tree.improvements(self.node_limit):
                claim = self.claim_of(point)
                self.run.record(np.asarray(claim.x), claim.y)
            if tree.is_complete:
                return claim
        except OutOfTime:
            obstacle = limit_reached(self.run)
        except TooCostly:
            obstacle = "size limit"
        finally:
            self.faces.count, self.nodes = lambda: None, tree.nodes
        return self._without_proof(claim, f"no proof: {obstacle} in exact arithmetic, which its numbers call for")

    def _without_proof(self, claim: Claim, reason: str) -> Claim:
        status = Status.NO_SOLUTION if claim.x is None else Status.FEASIBLE
        return self._with_sure_bound(replace(claim, status=status, message=reason))

    def _with_sure_bound(self, claim: Claim) -> Claim:
        """Its bound gives way to the exact value of the high point, if there is time for that."""
        if claim.bound is not None:
            with suppress(TooCostly, OutOfTime):
                high_point = self.faces.minimise(np.zeros(0, np.intp))
                if high_point.values is not None and high_point.ray is None:
                    cost = dot(self.faces.cost, high_point.values[: self.form.n])
                    return replace(claim, bound=self.form.F(self.faces.scaled(cost)))
        return replace(claim, bound=None)

    def _count(self) -> None:
        if self.run.expired():
            raise OutOfTime
        spend_one(self.run)
        self.lp_solves += 1

    def _timed_out(self, seconds: float) -> OutOfTime:
        self.run.timed_out = True
        return OutOfTime()
