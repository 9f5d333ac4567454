"""The reference for tiny problems. It shares no code with the solvers or the verifier.

y is optimal for the follower exactly when its cost lies in the cone of the constraints that are tight. So
try every minimal set of constraints whose cone holds the cost, with every value of the integer variables.
"""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog, nnls

from blpbench import Known


def brute_force(problem):
    leader, follower, nx = problem.leader, problem.follower, problem.nx
    identity = np.eye(nx + problem.ny)
    G, h = _inequalities(follower, identity[nx:])
    own_G, own_h = _inequalities(leader, identity[:nx])
    integer = np.flatnonzero(leader.integer)
    choices = list(product(*(range(int(leader.lower[j]), int(leader.upper[j]) + 1) for j in integer)))
    gain, best = leader.sign * leader.cost, -np.inf
    for tight in _minimal_sets(G[:, nx:], follower.sign * follower.cost[nx:]):
        for values in choices:
            rows = {"A_ub": np.vstack([G, own_G]), "b_ub": np.append(h, own_h), "bounds": (None, None)}
            rows |= {"A_eq": np.vstack([G[tight], identity[integer]]), "b_eq": np.append(h[tight], values)}
            if linprog(0 * gain, **rows).status == 2:
                continue
            answer = linprog(-gain, **rows)
            if answer.status != 0:
                return Known("unbounded")
            best = max(best, -answer.fun)
    return Known("infeasible") if best == -np.inf else Known("optimal", leader.sign * best + leader.constant)


def _inequalities(level, own_columns):
    rows = np.vstack([level.rows.toarray(), own_columns])
    sides = np.concatenate([level.row_upper, level.upper, -level.row_lower, -level.lower])
    return np.vstack([rows, -rows])[np.isfinite(sides)], sides[np.isfinite(sides)]


def _minimal_sets(gradients, cost):
    if not cost.any():
        return [[]]
    found = []
    for size in range(1, len(cost) + 1):
        for subset in combinations(range(len(gradients)), size):
            columns = gradients[list(subset)].T
            if any(set(smaller) <= set(subset) for smaller in found) or np.linalg.matrix_rank(columns) < size:
                continue
            if np.abs(columns @ nnls(columns, cost)[0] - cost).max() < 1e-9:
                found.append(list(subset))
    return found
