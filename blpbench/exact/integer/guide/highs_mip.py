"""HiGHS's own MIP solver, whose presolve and cuts pay on programs that a plain tree does not finish soon."""

import numpy as np

from blpbench.exact.integer.guide.program import Program
from blpbench.exact.integer.guide.relaxation import OutOfTime
from blpbench.lp import Clock, LpFailure, Model, Options, Outcome
from blpbench.lp.scaling import rescaled
from blpbench.problem import Array

# Its tolerances are 1e-6, so its proofs are not used on programs with smaller entries than this.
_SMALLEST_ENTRY = 1e-5
_HEURISTIC_NODES = 100


def is_well_scaled(program: Program) -> bool:
    entries = np.abs(np.concatenate([program.rows.data, program.cost]))
    return bool(entries[entries > 0].min(initial=1.0) >= _SMALLEST_ENTRY)


def optimal_point(program: Program, cost_step: float, start: Array | None, clock: Clock) -> Array | None:
    """With its integers rounded. None if the program is infeasible."""
    model = _model(program, cost_step or _SMALLEST_ENTRY, {"mip_pool_soft_limit": 100}, clock)
    if start is not None:
        model.suggest(start)
    outcome = model.solve()
    if outcome is Outcome.INFEASIBLE:
        return None
    if outcome is not Outcome.OPTIMAL or not np.isfinite(point := model.point()).all():
        raise OutOfTime if outcome is Outcome.TIME_LIMIT else LpFailure
    return program.rounded(point)


def good_point(program: Program, clock: Clock) -> Array | None:
    """The best point of a short search, with its integers rounded."""
    model = _model(program, 1.0, {"mip_max_nodes": _HEURISTIC_NODES, "mip_heuristic_run_feasibility_jump": True}, clock)
    model.solve()
    return program.rounded(model.point()) if model.has_point() and np.isfinite(model.point()).all() else None


def _model(program: Program, cost_unit: float, options: Options, clock: Clock) -> Model:
    n = program.columns
    # In whole numbers, a row with a grid cannot be broken within HiGHS's tolerance.
    unit = np.where(program.step > 0, program.step, 1.0)
    rows, sides = rescaled(program.rows, unit[:n], unit[n:]), (program.lower / unit, program.upper / unit)
    return Model(program.cost / cost_unit, rows, *sides, integer=program.step[:n] > 0, options=options, clock=clock)
