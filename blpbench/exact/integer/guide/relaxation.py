"""A warm LP that loads rows only once they are violated, and checks each of HiGHS's verdicts by duality."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from blpbench.exact.integer.guide.program import FEASIBILITY, NOISE, Program
from blpbench.exact.numbers import TooCostly
from blpbench.lp import BASIC, Clock, LpFailure, Model, NoBound, Options, Outcome
from blpbench.problem import Array, Indices

_STRICT = 1e-12
_MOST_CUTS = 2000
_ROWS_PER_ROUND = 8
_SOLVES_PER_PURGE = 100


class OutOfTime(TooCostly):
    def __init__(self) -> None:
        super().__init__("the time limit was reached")


@dataclass(frozen=True)
class Solution:
    """Within the node, the cost is at least `bound` plus each item's price times its distance from its bound."""

    items: Array
    bound: float
    prices: Array


class Lp:
    def __init__(self, program: Program, clock: Clock) -> None:
        self.solves, self.cuts_added, self.n = 0, 0, program.columns
        self._cost, self._size = program.cost, len(program.lower)
        self._rows, self._transposed = program.rows, program.rows.T
        # Cuts are rows that hold everywhere. They count as items after the program's own.
        self._cuts, self._cut_upper = np.zeros((0, self.n)), np.zeros(0)
        # The items that HiGHS holds.
        self._held: Indices = np.arange(self.n)
        self._used = np.zeros(self.n, bool)
        # The prices and the bound behind the last verdict, and whether they are for the cost or for an empty node.
        self.last_bound = np.zeros(self._size), -np.inf, False
        # Keeps the smallest cost clear of the dual tolerance.
        sizes = np.abs(self._cost[self._cost != 0])
        self._weight = float(np.exp2(np.log2(np.clip(1 / sizes.min(initial=1.0), 1, 1e4)).round()))
        nothing = np.zeros(self.n)
        patience: Options = {"simplex_iteration_limit": 1000 + 10 * self._size}
        self._model = Model(
            self._weight * self._cost, sparse.csr_array((0, self.n)), nothing, nothing, options=patience, clock=clock
        )

    @property
    def loaded_rows(self) -> Indices:
        rows = self._held[self.n :]
        return rows[rows < self._size] - self.n

    def add_cut(self, row: Array, upper: float) -> None:
        self.cuts_added += 1
        self._cuts, self._cut_upper = np.vstack([self._cuts, row]), np.append(self._cut_upper, upper)

    def solve(
        self, lower: Array, upper: Array, cutoff: float = np.inf, *, load: bool = True, strict: bool = False
    ) -> Solution | None:
        """None if no point within the bounds costs `cutoff` or less.

        Without `load`, rows may stay violated. With `strict`, the point breaks no bound by more than rounding.
        """
        self.solves += 1
        if self.solves % _SOLVES_PER_PURGE == 0:
            self._purge()
        if len(self._cut_upper):
            lower = np.concatenate([lower, np.full(len(self._cut_upper), -np.inf)])
            upper = np.concatenate([upper, self._cut_upper])
        if (lower > upper).any():
            return None
        self._model.set_bounds(lower[self._held], upper[self._held])
        while True:
            if self._model.clock() <= 0:
                raise OutOfTime
            try:
                solution = self._solve_loaded(lower, upper, cutoff)
            except NoBound:
                missing = np.isfinite(lower) | np.isfinite(upper)
                missing[self._held] = False
                if not missing.any():
                    raise
                self._load(np.flatnonzero(missing), lower, upper)
                continue
            if solution is None or not load:
                return solution
            violation = np.maximum(lower - solution.items, solution.items - upper)
            tolerance = _STRICT * (1 + np.abs(solution.items[: self.n]).max()) if strict else FEASIBILITY
            held_are_met = not strict or violation[self._held].max() <= tolerance
            violation[self._held] = 0.0
            violated = (violation > tolerance).nonzero()[0]
            if not len(violated):
                if not held_are_met:
                    raise LpFailure
                return Solution(solution.items[: self._size], solution.bound, solution.prices[: self._size])
            count = max(_ROWS_PER_ROUND, (len(self._held) - self.n) // 4)
            self._load(violated[np.argsort(-violation[violated], kind="stable")[:count]], lower, upper)

    def _solve_loaded(self, lower: Array, upper: Array, cutoff: float) -> Solution | None:
        model = self._model
        for outcome in model.attempts(self._weight * (cutoff + 1e-7 * (1 + abs(cutoff)))):
            if outcome in (Outcome.OPTIMAL, Outcome.CUT_OFF):
                found = model.highs.getSolution()
                bound, prices = self._dual_bound(self._cost, np.array(found.row_dual) / self._weight, lower, upper)
                if bound > cutoff:
                    return None
                z = np.array(found.col_value)
                value = self._cost @ z
                if outcome is Outcome.OPTIMAL and bound >= value - 1e-8 * (1 + abs(value)):
                    items = [z, self._rows @ z, self._cuts @ z] if len(self._cut_upper) else [z, self._rows @ z]
                    return Solution(np.concatenate(items), bound, prices)
            elif outcome is Outcome.INFEASIBLE:
                ray = model.farkas()
                if ray is not None and self._dual_bound(np.zeros(self.n), ray, lower, upper)[0] > 0:
                    return None
            elif outcome is Outcome.UNBOUNDED:
                raise NoBound
            elif outcome is Outcome.TIME_LIMIT:
                raise OutOfTime
        raise LpFailure

    def _dual_bound(self, cost: Array, multipliers: Array, lower: Array, upper: Array) -> tuple[float, Array]:
        """A lower bound that holds for any multipliers, however inexact, and the items' prices."""
        n, prices = self.n, np.zeros(len(lower))
        sides = np.where(multipliers > 0, self._model.lower[n:], self._model.upper[n:])
        multipliers = np.where(np.isfinite(sides), multipliers, 0.0)
        prices[self._held[n:]] = multipliers
        self._used[n:] |= multipliers != 0
        reduced = cost - self._transposed @ prices[n : self._size]
        if len(self._cut_upper):
            reduced -= prices[self._size :] @ self._cuts
        # Without this, the rounding error of a basic column times an infinite bound would void every proof.
        noise = NOISE * np.abs(multipliers).sum()
        sides = np.where(reduced > 0, lower[:n], upper[:n])
        prices[:n] = np.where(np.isinf(sides) & (np.abs(reduced) <= noise), 0.0, reduced)
        priced = prices.nonzero()[0]
        at = prices[priced]
        terms = at * np.where(at > 0, lower[priced], upper[priced])
        bound = float(terms.sum() - NOISE * np.abs(terms).sum() - noise)
        self.last_bound = prices, bound, cost is self._cost
        return bound, prices

    def _load(self, items: Indices, lower: Array, upper: Array) -> None:
        rows, parts = self._rows, []
        for item in items.tolist():
            if item < self._size:
                span = slice(rows.indptr[item - self.n], rows.indptr[item - self.n + 1])
                columns, values = rows.indices[span], rows.data[span]
            else:
                cut = self._cuts[item - self._size]
                columns = cut.nonzero()[0]
                values = cut[columns]
            parts.append((columns, values))
        starts = np.cumsum([0, *(len(columns) for columns, _ in parts)])
        columns, values = map(np.concatenate, zip(*parts, strict=True))
        self._model.add_rows(
            sparse.csr_array((values, columns, starts), (len(items), self.n)), lower[items], upper[items]
        )
        self._held = np.concatenate([self._held, items])
        self._used = np.concatenate([self._used, np.ones(len(items), bool)])

    def _purge(self) -> None:
        """Unload the rows that have had no price since the last purge."""
        idle = np.flatnonzero(~self._used[self.n :])
        if len(idle) >= _ROWS_PER_ROUND:
            if (standing := self._model.standing()) is not None:
                idle = idle[standing[self.n + idle] == BASIC]
            self._model.delete_rows(idle)
            self._held = np.delete(self._held, self.n + idle)
        self._used = np.zeros(len(self._held), bool)
        if len(self._cut_upper) > _MOST_CUTS:
            self._forget_old_cuts()

    def _forget_old_cuts(self) -> None:
        is_cut = self._held >= self._size
        loaded, count = self._held[is_cut] - self._size, len(self._cut_upper)
        kept = np.union1d(loaded, np.arange(count - _MOST_CUTS // 2, count))
        self._cuts, self._cut_upper = self._cuts[kept], self._cut_upper[kept]
        self._held[is_cut] = self._size + kept.searchsorted(loaded)
