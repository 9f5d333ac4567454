"""The problem in rationals, in one spelling: the follower maximises over rows that all say `<=`."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import fmpq

from blpbench.exact.numbers import ABOVE_ALL, BELOW_ALL, ONE, ZERO, Infinity, dot, rational
from blpbench.exact.written import box_of, cost_of, vector_of
from blpbench.lp import Clock
from blpbench.problem import Level, Problem

from .program import Draft, Terms

# The key of an `Affine`'s constant.
CONSTANT = -1
# A function of x.
Affine = Terms


class Declined(Exception):
    """The problem is not one for this method. The text says why."""


@dataclass(frozen=True)
class Row:
    """on_y · y + on_x · x <= side. The largest entry of `on_y` has size 1. Columns count x first, then y."""

    on_y: Terms
    on_x: Terms
    side: fmpq


class Statement:
    """An equality is two rows, and a bound on y is a row. `gains` and `costs` have an `Affine` for each y."""

    def __init__(self, problem: Problem) -> None:
        leader, follower, nx = problem.leader, problem.follower, problem.nx
        self.problem, self.nx = problem, nx
        self.ys = range(nx, nx + problem.ny)
        self.gains = _on_y(follower, nx, int(follower.sign))
        self.costs = _on_y(leader, nx, -int(leader.sign))
        self.cost_on_x: Terms = dict(enumerate(cost_of(leader)[:nx]))
        self.x_lower, self.x_upper = box_of((leader,), ())
        # The rows that do not limit the follower's choice: the leader's, and any that hold no y.
        self.leader_rows = _rows(leader)
        self.rows: list[Row] = []
        y_bounds = box_of((follower,), ())
        for terms, lower, upper in [*_rows(follower), *zip(({j: ONE} for j in self.ys), *y_bounds, strict=True)]:
            self._add(terms, lower, upper)
        self._read_bounds_from_rows()

    def _add(self, terms: Terms, lower: Any, upper: Any) -> None:
        size = max((abs(value) for column, value in terms.items() if column >= self.nx), default=None)
        if size is None:
            self.leader_rows.append((terms, lower, upper))
            return
        for side, divisor in ((upper, size), (lower, -size)):
            if not isinstance(side, Infinity):
                on_y = {column: value / divisor for column, value in terms.items() if column >= self.nx}
                on_x = {column: value / divisor for column, value in terms.items() if column < self.nx}
                self.rows.append(Row(on_y, on_x, side / divisor))

    def _read_bounds_from_rows(self) -> None:
        for terms, lower, upper in self.leader_rows:
            if len(terms) == 1 and (column := min(terms)) < self.nx:
                value = terms[column]
                low, high = (lower, upper) if value > 0 else (-upper, -lower)
                self._narrow(column, low / abs(value), high / abs(value))
        for column in range(self.nx):
            self._narrow(column, BELOW_ALL, ABOVE_ALL)

    def _narrow(self, column: int, lower: Any, upper: Any) -> None:
        lower, upper = max(self.x_lower[column], lower), min(self.x_upper[column], upper)
        if self.problem.leader.integer[column]:
            lower = lower if isinstance(lower, Infinity) else fmpq(lower.ceil())
            upper = upper if isinstance(upper, Infinity) else fmpq(upper.floor())
        self.x_lower[column], self.x_upper[column] = lower, upper

    @cached_property
    def linking(self) -> list[int]:
        """The leader's variables that stand in the follower's rows."""
        return sorted({column for row in self.rows for column in row.on_x})

    @cached_property
    def prices(self) -> list[int]:
        """The leader's variables that multiply a y in either objective."""
        return sorted(
            {column for terms in (*self.gains.values(), *self.costs.values()) for column in terms} - {CONSTANT}
        )

    @cached_property
    def opposition(self) -> fmpq | None:
        """What each unit of the follower's objective costs the leader, if y matters to the leader in no other way."""
        if any(column >= self.nx for terms, _, _ in self.leader_rows for column in terms):
            return None
        rates = (self.costs[y].get(key, ZERO) / value for y in self.ys for key, value in self.gains[y].items())
        rate = next(rates, ZERO)
        scaled = {y: {key: rate * value for key, value in self.gains[y].items() if rate} for y in self.ys}
        return rate if rate >= 0 and scaled == self.costs else None

    def find_ranges(self, columns: list[int], clock: Clock) -> None:
        """Give these leader's variables the finite bounds that the rows imply."""
        for column in columns:
            for sign, bounds in ((ONE, self.x_lower), (-ONE, self.x_upper)):
                if isinstance(bounds[column], Infinity):
                    program = self.with_primal().minimising({column: sign})
                    answer = program.solve_lp(clock)
                    if answer.ray is not None:
                        raise Declined(f"{self.problem.names[column]!r} reaches the follower, and has no bound")
                    # Without any point, any range will do.
                    least = ZERO if answer.values is None else dot(program.cost, answer.values[: len(program.cost)])
                    self._narrow(column, *((least, ABOVE_ALL) if sign > 0 else (BELOW_ALL, -least)))

    def most(self, function: Affine, sign: Any = 1) -> fmpq:
        """The largest value of `sign * function` within the bounds of x, which must be finite."""
        return sum(
            (
                sign * value * (ONE if key == CONSTANT else (self.x_upper if sign * value > 0 else self.x_lower)[key])
                for key, value in function.items()
            ),
            ZERO,
        )

    def leader_alone(self) -> Draft:
        draft = Draft(rows=list(self.leader_rows))
        for bounds in zip(self.x_lower, self.x_upper, self.problem.leader.integer.tolist(), strict=True):
            draft.column(*bounds)
        return draft

    def with_primal(self) -> Draft:
        """x and y, under all rows."""
        draft = self.leader_alone()
        for _ in self.ys:
            draft.column()
        for row in self.rows:
            draft.row(row.on_x | row.on_y, upper=row.side)
        return draft

    def follower_alone(self, sides: list[fmpq]) -> Draft:
        """Its columns are y, counted from 0."""
        draft = Draft()
        for _ in self.ys:
            draft.column()
        for row, side in zip(self.rows, sides, strict=True):
            draft.row({column - self.nx: value for column, value in row.on_y.items()}, upper=side)
        return draft


def _rows(level: Level) -> list[tuple[Terms, Any, Any]]:
    columns, entries = level.rows.indices.tolist(), vector_of(level, "rows").tolist()
    spans = pairwise(level.rows.indptr.tolist())
    terms = (dict(zip(columns[start:end], entries[start:end], strict=True)) for start, end in spans)
    return list(zip(terms, *box_of((), (level,)), strict=True))


def _on_y(level: Level, nx: int, sign: int) -> dict[int, Affine]:
    """The coefficient of each y in `sign` times the objective. No term may hold two y."""
    found: dict[int, Affine] = {column: {} for column in range(nx, len(level.cost))}
    for columns, value in level.objective().items():
        if columns and columns[-1] >= nx:
            found[columns[-1]][columns[0] if len(columns) > 1 else CONSTANT] = sign * rational(value)
    return found
