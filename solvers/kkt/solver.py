"""Solves the MIP, polishes its point by LP, and claims a proof only where one holds."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from blpbench.problem import Array, Mask, Problem
from blpbench.solver import Claim, Run, Solver

from ..common.confirm import confirmed, confirmed_ray
from ..common.dual import FollowerDual
from ..common.form import Form
from ..common.incumbent import Incumbent, Unbounded
from ..common.lp import LpFailure, Outcome, OutOfTime
from ..common.relaxation import Relaxation
from . import big_m
from .mip import Mip

MAX_ROUNDS = 25


@dataclass(frozen=True)
class Kkt(Solver):
    deterministic: ClassVar[bool] = True

    big_m: Annotated[float, Field(gt=0, le=1e12)] | None = None
    max_dual_vertices: Annotated[int, Field(ge=0)] = 2000

    def solve(self, problem: Problem, run: Run) -> Claim:
        form = Form(problem)
        search = _Search(form, run)
        try:
            with suppress(OutOfTime):
                search.solve(self.big_m, self.max_dual_vertices)
        except Unbounded as face:
            if claim := confirmed_ray(form, run, face.tight, face.z):
                return claim
            search.message = "no proof: a ray that floating point found fails in exact arithmetic"
        except LpFailure as failure:
            search.message = f"no proof: {failure}"
        claim = search.incumbent.unconfirmed_claim(search.bound, search.message)
        return confirmed(form, run, claim, distrust=True)


class _Search:
    def __init__(self, form: Form, run: Run) -> None:
        self.form, self.run = form, run
        self.relaxation, self.dual = Relaxation(form, run, counted=False), FollowerDual(form, run, counted=False)
        self.incumbent = Incumbent(form, run)
        self.bound, self.message = -np.inf, ""

    def solve(self, override: float | None, max_dual_vertices: int) -> None:
        outcome = self.relaxation.solve()
        if outcome == Outcome.INFEASIBLE or self.dual.support(np.ones(self.form.pairs)) is None:
            self.bound = np.inf
            return
        if outcome == Outcome.OPTIMAL:
            self.bound = self.relaxation.objective
        bounds = big_m.choose(self.form, self.run, override, max_dual_vertices)
        if bounds.guessed is not None:
            self.message = f"no proof: M = {bounds.guessed:.6g} is not proven valid"
        mip = Mip(self.form, bounds, self.run)
        bound = self._solve_mip(mip, presolve=False)
        proves = bounds.guessed is None and bound >= self.incumbent.cutoff > self.bound
        if proves or (self.incumbent.z is None and not self.run.timed_out):
            # HiGHS now and then loses the optimum of such a model, with presolve or without. Both must agree.
            bound = min(bound, self._solve_mip(mip, presolve=True))
        if bounds.guessed is None:
            self.bound = max(self.bound, bound)
        if not (self.message or self.run.timed_out):
            self.message = "no proof: the MIP's bound falls short of the best point that an LP confirms"

    def _solve_mip(self, mip: Mip, presolve: bool) -> float:
        """The MIP's bound. A large M lets complementarity leak through its tolerance; such a point is cut off."""
        bound = -np.inf
        for _ in range(MAX_ROUNDS):
            answer = mip.solve(presolve)
            bound = max(bound, answer.bound)
            if answer.z is None or answer.switches is None:
                return bound
            limit, self.run.time_limit = self.run.time_limit, self.run.time_limit + 0.5
            try:
                cut = self._polish(mip, answer.z, answer.switches)
            finally:
                self.run.time_limit = limit
            if not cut or answer.bound >= self.incumbent.cutoff or self.run.expired():
                return bound
        self.message = self.message or "no proof: complementarity leaks through the MIP's tolerance"
        return bound

    def _polish(self, mip: Mip, z: Array, switches: Mask) -> bool:
        """Take the best point of the face that the switches name. Says whether the MIP was given a cut."""
        support = self.dual.support((~switches).astype(float))
        if support is None:
            raise LpFailure("HiGHS calls the follower's dual feasible at one time and infeasible at another")
        self.incumbent.offer_face(self.relaxation, support, z)
        if not switches[support].all():
            mip.limit_switches(np.flatnonzero(~switches), 1, np.inf)
        elif len(self.form.integer):
            return False  # the face is done for these integers only
        else:
            mip.limit_switches(support, -np.inf, len(support) - 1)
        return True
