"""Run one solver on one problem in this process, and verify its answer."""

import inspect
import os
import traceback
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from blpbench.errors import InputError, describe, require_seconds
from blpbench.oracle import WarmOracle
from blpbench.problem import Problem
from blpbench.result import Result
from blpbench.solver import Claim, Overdrawn, Run, Solver, Status, unsupported
from blpbench.verifier import TOLERANCE, Verdict
from blpbench.verifier import check as check_point
from blpbench.verifier.judging import Attempt, judge

DEFAULT_SOLVER = "auto"
# The statistic that says by how many evaluations a solver went past its budget.
OVERSPENT = "overspent"


def solve(
    problem: Problem | str | os.PathLike[str],
    solver: str | Path | Solver | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    budget: int | None = None,
    verifier_time_limit: float | None = None,
    **parameters: Any,
) -> Result:
    """`problem` is a Problem, or what `load` takes. `solver` is a name, the path of a solver's YAML, or a Solver;
    without one, `auto` chooses. `parameters` override the solver's config.
    """
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    require_seconds(time_limit)
    require_seconds(verifier_time_limit, "the verifier's time limit")
    if budget is not None and _has_own_budget(solver):
        budget, parameters = None, parameters | {"budget": budget}
    if budget is not None:
        if isinstance(budget, bool) or not (isinstance(budget, Real) and budget >= 1 and budget % 1 == 0):
            raise InputError(f"the budget must be a whole number of evaluations from 1, not {budget!r}")
        budget = int(budget)
    problem = as_problem(problem)
    method = _as_solver(DEFAULT_SOLVER if solver is None else solver, parameters)
    return judge(problem, attempt(method, problem.anonymous(), seed, time_limit, budget), verifier_time_limit)


def check(
    problem: Problem | str | os.PathLike[str],
    x: ArrayLike,
    y: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float | None = None,
) -> Verdict:
    """Judge (x, y). Without y, judge x with the follower's best answer. `problem` is as for `solve`."""
    return check_point(as_problem(problem), x, y, tolerance, time_limit)


def as_problem(problem: object) -> Problem:
    if isinstance(problem, Problem):
        return problem
    if not isinstance(problem, str | os.PathLike):
        raise InputError(f"the problem must be a Problem, a name or a path, not {type(problem).__name__}")
    from blpbench.catalog.library import load

    return load(problem)


def _has_own_budget(solver: object) -> bool:
    """A user's solver with a parameter of this name gets the keyword, as it does any other."""
    if not isinstance(solver, str | Path):
        return False
    from blpbench.catalog.registry import find_solver

    spec = find_solver(str(solver))
    return "budget" in spec.parameters or "budget" in inspect.signature(spec.load_class()).parameters


def _as_solver(solver: str | Path | Solver, parameters: dict[str, Any]) -> Solver:
    if isinstance(solver, str | Path):
        from blpbench.catalog.registry import find_solver

        return find_solver(str(solver)).with_parameters(parameters).build()
    if isinstance(solver, type):
        raise InputError(f"the solver is a class; pass an object of it, as in {solver.__name__}()")
    if not callable(getattr(solver, "solve", None)):
        raise InputError(f"the solver must be a name, a YAML's path or a Solver, not {type(solver).__name__}")
    if parameters:
        raise InputError("parameters go with a solver's name; give them to the Solver's constructor")
    return solver


def attempt(
    solver: Solver, problem: Problem, seed: int, time_limit: float | None, budget: int | None = None
) -> Attempt:
    if reason := unsupported(solver, problem):
        return Attempt(Claim(Status.UNSUPPORTED, message=f"{reason}; {DEFAULT_SOLVER} does"), 0.0)
    run = Run(seed, time_limit, budget, WarmOracle(problem))
    failure = ""
    try:
        claim: object = solver.solve(problem, run)
    except Overdrawn:
        claim = run.best()
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        message = f"the solver raised {describe(error)} ({Path(place.filename).name}:{place.lineno})"
        claim = Claim(Status.ERROR, message=message)
        failure = traceback.format_exc()
    runtime = run.elapsed
    if not isinstance(claim, Claim):
        claim = Claim(Status.ERROR, message=f"the solver returned {type(claim).__name__}, not a Claim")
    if claim.x is None and problem.nx == 0 and claim.y is not None:
        claim = replace(claim, x=())
    evaluations = run.evaluations
    if not run.paid_for(claim.x):
        claim, evaluations = _within_budget(claim, run), budget
    unfinished = claim.status not in _PROOFS
    out_of_budget = run.evaluations_left < 0 or (run.evaluations_left == 0 and unfinished)
    timed_out = run.timed_out or (runtime >= run.time_limit and unfinished and not out_of_budget)
    return Attempt(claim, runtime, timed_out, tuple(run.samples), evaluations, out_of_budget, failure)


def _within_budget(claim: Claim, run: Run) -> Claim:
    """The solver's later point, bound and proof were not paid for."""
    if claim.status in (Status.ERROR, Status.UNSUPPORTED):
        return claim
    fault = f"it spent {run.evaluations} evaluations" if run.evaluations_left < 0 else "it never evaluated its last x"
    message = f"{fault}; what it had after {run.budget} evaluations is scored"
    stats = dict(claim.stats) if isinstance(claim.stats, Mapping) else {}
    return replace(run.last_paid_for(), message=message, stats=stats | {OVERSPENT: max(1, -run.evaluations_left)})


_PROOFS = [status for status in Status if status.is_proof]
