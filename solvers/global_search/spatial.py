"""SCIP's search of the single level: it branches on the pairs, and on the variables of an objective that is not convex.

SCIP's word on an unbounded problem is often false. So it gets only bounded ones: where a variable of the objective
has no limit, it gets a made-up one, and then its point counts and its proof does not.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from blpbench.box import Box
from blpbench.level import Array, Level
from blpbench.lp import Outcome, ScaledModel
from blpbench.solver import Run

from ..common.scip_model import add_rows, add_variables, new_model, row_sums
from .single_level import SingleLevel

# A made-up limit is this many times the largest number among the bounds, sides and costs.
_FAR = 100.0
_FEASIBILITY = 1e-7
# Without a proof to be had, SCIP stops after this share of the time that is left, or this many nodes.
_SHARE_FOR_A_POINT, _NODES_FOR_A_POINT = 0.5, 10_000


@dataclass(frozen=True)
class Found:
    """`bound` is on the level's objective, and infinite if there is no point. `slacks` has one for each pair."""

    point: Array | None
    slacks: Array
    bound: float
    nodes: int


def search(single: SingleLevel, run: Run) -> Found:
    level = single.level
    lower, upper, is_bounded = _limits(level, run)
    model = new_model()
    variables = add_variables(model, lower, upper, level.integer)
    items = variables + row_sums(level.rows, variables)
    add_rows(model, items[len(variables) :], level.row_lower, level.row_upper)
    slacks = _add_pairs(model, single, items)
    _set_objective(model, level, variables)
    model.setParam("numerics/feastol", _FEASIBILITY)
    model.setParam("limits/gap", _FEASIBILITY)
    model.setParam("limits/absgap", _FEASIBILITY)
    # A little time is kept back to polish the point.
    model.setParam("limits/time", min(run.remaining * (0.9 if is_bounded else _SHARE_FOR_A_POINT), 1e20))
    nodes = run.evaluations_left - 1 if is_bounded else min(run.evaluations_left // 2, _NODES_FOR_A_POINT)
    model.setParam("limits/totalnodes", max(0, int(nodes)) if math.isfinite(nodes) else -1)
    try:
        model.optimize()
    except Exception:  # PySCIPOpt raises no narrower class when SCIP's LP fails
        is_bounded = False
    run.spend(model.getNTotalNodes())
    bound = -math.inf
    if is_bounded and model.getStatus() == "infeasible":
        bound = math.inf
    elif is_bounded and not model.isInfinity(abs(model.getDualbound())):
        bound = model.getDualbound()
    if not model.getNSols():
        return Found(None, np.zeros(0), bound, model.getNTotalNodes())
    solution = model.getBestSol()
    point = np.array([solution[variable] for variable in variables])
    left = np.array([solution[slack] for slack in slacks])
    return Found(point, left, bound, model.getNTotalNodes())


def _limits(level: Level, run: Run) -> tuple[Array, Array, bool]:
    """Bounds under which the objective has a limit, and whether the rows imply them."""
    width = len(level.cost)
    sides = Box.of((level,), (level,))
    lp = ScaledModel(level.rows, np.ones(width), clock=lambda: run.remaining)
    lower, upper = level.lower.copy(), level.upper.copy()
    in_products = np.zeros(0, int) if level.products is None else np.unique(level.products.nonzero())
    for column in in_products:
        for sign, limits in ((1.0, lower), (-1.0, upper)):
            if np.isinf(limits[column]) and lp.minimise(*sides, sign * (np.arange(width) == column)) == Outcome.OPTIMAL:
                value = float(lp.values()[column])
                limits[column] = value - sign * 1e-3 * max(1.0, abs(value))
    is_limited = np.isfinite([lower[in_products], upper[in_products]]).all()
    if is_limited and lp.minimise(*sides, level.cost) == Outcome.OPTIMAL:
        return lower, upper, True
    numbers = np.abs(np.concatenate([*sides, level.cost, [1.0]]))
    far = _FAR * float(numbers[np.isfinite(numbers)].max())
    columns = np.union1d(in_products, np.flatnonzero(level.cost))
    lower[columns] = np.where(np.isinf(lower[columns]), np.minimum(upper[columns], 0) - far, lower[columns])
    upper[columns] = np.where(np.isinf(upper[columns]), np.maximum(lower[columns], 0) + far, upper[columns])
    return lower, upper, False


def _add_pairs(model: Any, single: SingleLevel, items: list[Any]) -> list[Any]:
    """Returns their slacks."""
    level, slacks = single.level, [model.addVar() for _ in single.pairs]
    lower, upper = Box.of((level,), (level,))
    for (item, at_lower, (multiplier,)), slack in zip(single.pairs, slacks, strict=True):
        model.addCons(slack == (items[item] - lower[item] if at_lower else upper[item] - items[item]))
        model.addConsSOS1([slack, items[multiplier]])
    return slacks


def _set_objective(model: Any, level: Level, variables: list[Any]) -> None:
    from pyscipopt import quicksum

    objective = quicksum(cost * variable for cost, variable in zip(level.cost, variables, strict=True) if cost)
    if level.products is not None:
        # SCIP takes a quadratic term only in a row.
        entries, above = level.products.tocoo(), model.addVar(lb=None)
        terms = zip(entries.data, entries.row, entries.col, strict=True)
        model.addCons(quicksum(value * variables[i] * variables[j] for value, i, j in terms) <= above)
        objective += above
    model.setObjective(objective + level.constant)
