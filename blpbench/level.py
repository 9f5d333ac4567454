"""One player of a problem: doubles for solvers, and the numbers as written for proofs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from blpbench.algebra import NumberFormat, counted, format_monomial, format_number, format_range, format_sum
from blpbench.numbers import Number, as_number, fraction, ratio
from blpbench.polynomial import Polynomial

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Sense = Literal["min", "max"]
Part = Literal["cost", "constant", "products", "lower", "upper", "rows", "row_lower", "row_upper"]

# HiGHS treats bounds from 1e20 as absent and refuses coefficients from 1e15.
INFINITE_BOUND = 1e20
LARGEST_COEFFICIENT = 1e15
_VECTORS: tuple[Part, ...] = ("lower", "upper", "row_lower", "row_upper", "cost")
_OBJECTIVE: tuple[Part, ...] = ("constant", "cost", "products")


class Row(NamedTuple):
    terms: Mapping[int, Number]
    lower: Number
    upper: Number


class Share(NamedTuple):
    """One follower's part of the followers' joint level. Each has the next so many variables and rows."""

    variables: int
    rows: int
    sense: Sense
    # The terms of its objective that hold no y, as the joint objective cannot tell whose they are.
    fixed_terms: Polynomial


@dataclass(frozen=True, eq=False)
class Level:
    """One player's variables, objective and rows. `cost`, `products` and `rows` span all variables: z is x then y.

    The objective is `constant + cost @ z + z @ products @ z`, plus `higher_terms`. The vectors and the constant may be
    given with Fractions in them: they become doubles, and `exact` still has the Fractions.
    """

    names: tuple[str, ...]
    lower: Array
    upper: Array
    integer: Mask
    sense: Sense
    cost: Array
    rows: sparse.csr_array
    row_lower: Array
    row_upper: Array
    constant: float = 0.0
    # The rows' labels in the user's file, "" where one has none. Empty if no row has one.
    row_names: tuple[str, ...] = ()
    # Upper triangular: entry (i, j) is the coefficient of z[i] z[j]. None if there is no product.
    products: sparse.csr_array | None = None
    # Of degree three or more. Only a follower has them, and in x alone: they count in f, and change no answer.
    higher_terms: Polynomial = field(default_factory=dict)
    # The numbers that their doubles do not stand for, such as 1/3: {"cost": {(j,): ...}, "rows": {(i, j): ...}}.
    # One is dropped as soon as its place holds another double. Read them through `exact`.
    fractions: Mapping[Part, Mapping[tuple[int, ...], Fraction]] = field(default_factory=dict)
    # Empty, unless this level joins several followers.
    shares: tuple[Share, ...] = ()

    def __post_init__(self) -> None:
        given = {part: found for part in (*_VECTORS, "constant") if (found := _fractions_in(getattr(self, part)))}
        object.__setattr__(self, "fractions", {**self.fractions, **given})
        object.__setattr__(self, "constant", float(self.constant))
        for name in (*_VECTORS, "integer"):
            values = np.array(getattr(self, name), dtype=bool if name == "integer" else float)
            if name.endswith(("lower", "upper")):
                values = np.where(np.abs(values) >= INFINITE_BOUND, np.copysign(np.inf, values), values)
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        products = None if self.products is None else _tidy(self.products)
        object.__setattr__(self, "products", products if products is not None and products.nnz else None)
        object.__setattr__(self, "rows", _tidy(self.rows))
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "row_names", tuple(self.row_names) if any(self.row_names) else ())
        object.__setattr__(self, "higher_terms", dict(self.higher_terms))
        current = {part: {place: value for _, place, value in self._fractions(part)} for part in self.fractions}
        object.__setattr__(self, "fractions", {part: found for part, found in current.items() if found})

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        lower: Sequence[Number],
        upper: Sequence[Number],
        integer: ArrayLike,
        sense: Sense,
        objective: Polynomial,
        rows: Sequence[Row],
        width: int,
        row_names: Sequence[str] = (),
    ) -> Level:
        """From numbers as written. `width` counts the variables of all levels."""
        sides = {"row_lower": [row.lower for row in rows], "row_upper": [row.upper for row in rows]}
        parts: dict[Any, Any] = {"lower": lower, "upper": upper, **sides}
        fractions = {}
        entries = [value for row in rows for value in row.terms.values()]
        if Fraction in set(map(type, entries)):
            fractions["rows"] = {
                (i, j): value for i, row in enumerate(rows) for j, value in row.terms.items() if type(value) is Fraction
            }
        starts = np.cumsum([0, *(len(row.terms) for row in rows)])
        columns = np.array([column for row in rows for column in row.terms], np.int64)
        parts["rows"] = sparse.csr_array((np.array(entries, float), columns, starts), shape=(len(rows), width))
        parts |= _objective_fields(objective, width, fractions)
        return cls(tuple(names), integer=np.asarray(integer), sense=sense, row_names=tuple(row_names), **parts)

    def anonymous(self) -> Level:
        """A copy that shares nothing that can be changed, and has no row names."""
        level = copy(self)
        for name in (*_VECTORS, "integer"):
            vars(level)[name] = getattr(self, name).copy()
            vars(level)[name].flags.writeable = False
        vars(level).update(
            row_names=(),
            rows=self.rows.copy(),
            products=None if self.products is None else self.products.copy(),
            higher_terms=dict(self.higher_terms),
            fractions={part: dict(values) for part, values in self.fractions.items()},
            shares=tuple(share._replace(fixed_terms=dict(share.fixed_terms)) for share in self.shares),
        )
        return level

    def with_objective(self, objective: Polynomial) -> Level:
        return replace(self, **_objective_fields(objective, len(self.cost), self.fractions))

    def exact(self, part: Part, number: Callable[[int, int], Any] = Fraction) -> NDArray[Any]:
        """A part's numbers as written, each as `number(numerator, denominator)`, and None for an absent bound.

        Those of `rows` and `products` are in the order of the matrix's `data`. `constant` has one entry.
        """
        distinct, places = np.unique(self.doubles(part), return_inverse=True)
        rationals = (None if math.isinf(value) else number(*ratio(value)) for value in distinct.tolist())
        values: NDArray[Any] = np.fromiter(rationals, object, len(distinct))[places]
        for position, value in self.corrections(part).items():
            values[position] = number(value.numerator, value.denominator)
        return values

    def corrections(self, part: Part) -> dict[int, Fraction]:
        """The few entries of `exact` that are not the shortest decimals of their doubles, by position."""
        return {position: value for position, _, value in self._fractions(part)}

    def written(self, part: Part) -> list[Number]:
        """As `exact`, but floats stay floats: for writing, and for `Level.of`."""
        values: list[Number] = self.doubles(part).tolist()
        for position, value in self.corrections(part).items():
            values[position] = value
        return values

    def objective(self) -> Polynomial:
        """As written."""
        used = np.flatnonzero(self.cost)
        terms: Polynomial = {(j,): value for j, value in zip(used.tolist(), self.cost[used].tolist(), strict=True)}
        terms |= self.fractions.get("cost", {})
        if self.products is not None:
            entries = self.products.tocoo()
            terms |= zip(
                zip(entries.row.tolist(), entries.col.tolist(), strict=True), self.written("products"), strict=True
            )
        return terms | self.higher_terms | ({(): self.written("constant")[0]} if self.constant else {})

    def written_rows(self) -> Iterator[Row]:
        columns, entries = self.rows.indices.tolist(), self.written("rows")
        sides = zip(self.written("row_lower"), self.written("row_upper"), strict=True)
        for (start, end), (lower, upper) in zip(pairwise(self.rows.indptr.tolist()), sides, strict=True):
            yield Row(dict(zip(columns[start:end], entries[start:end], strict=True)), lower, upper)

    def exact_value(self, z: Sequence[Fraction]) -> Fraction:
        """The whole objective at z, which is x then y."""
        terms = self.objective().items()
        return sum((fraction(value) * math.prod(z[j] for j in columns) for columns, value in terms), Fraction(0))

    def doubles(self, part: Part) -> Array:
        values = getattr(self, part)
        if values is None:
            return np.zeros(0)
        doubles: Array = values.data if part in ("rows", "products") else np.asarray(values, float).ravel()
        return doubles

    def _fractions(self, part: Part) -> Iterator[tuple[int, tuple[int, ...], Fraction]]:
        """Those that still round to their doubles, each with its position in `doubles` and its place."""
        found = self.fractions.get(part)
        if not found or not len(doubles := self.doubles(part)):
            return
        positions: dict[tuple[int, ...], int]
        if part in ("rows", "products"):
            entries = getattr(self, part).tocoo()
            positions = {
                place: k for k, place in enumerate(zip(entries.row.tolist(), entries.col.tolist(), strict=True))
            }
        else:
            positions = {place: sum(place) for place in found if 0 <= sum(place) < len(doubles)}
        for place, value in found.items():
            if place in positions and doubles[positions[place]] == float(value) and value != fraction(float(value)):
                yield positions[place], place, value

    @property
    def sign(self) -> float:
        """+1 if this level maximises, else -1: `sign * value` is larger when better."""
        return 1.0 if self.sense == "max" else -1.0

    @property
    def is_linear(self) -> bool:
        return self.products is None and not self.higher_terms

    def row_label(self, index: int) -> str:
        """For messages: the row's own label, or else its number from 1."""
        name = self.row_names[index] if self.row_names else ""
        return repr(name) if name else str(index + 1)

    def value(self, x: ArrayLike, y: ArrayLike) -> float:
        z = np.concatenate([x, y])
        total = float(self.cost @ z + self.constant)
        if self.products is not None:
            total += float(z @ (self.products @ z))
        return total + sum(float(value * z[list(columns)].prod()) for columns, value in self.higher_terms.items())

    def objective_text(self, names: Sequence[str], number: NumberFormat = format_number) -> str:
        """As algebra. `names` are those of all variables, x then y."""
        objective = self.objective()
        constant = objective.pop((), 0.0)
        terms = [(objective[key], format_monomial(key, names)) for key in sorted(objective, key=len, reverse=True)]
        return format_sum(terms, constant, number) or "0"

    def row_texts(self, names: Sequence[str], number: NumberFormat = format_number) -> Iterator[tuple[str, str]]:
        """Each row's label, or "", and its algebra."""
        for i, (terms, lower, upper) in enumerate(self.written_rows()):
            body = format_sum(((value, names[j]) for j, value in terms.items()), 0.0, number) or f"0 {names[0]}"
            row = format_range(body, lower, upper, number)
            yield (self.row_names[i] if self.row_names else ""), row or f"{body} <= {number(INFINITE_BOUND)}"

    def summary(self) -> str:
        integers = f" ({int(self.integer.sum()):,} integer)" if self.integer.any() else ""
        return f"{counted(len(self.names), 'variable')}{integers}, {counted(len(self.row_lower), 'row')}"

    def __repr__(self) -> str:
        return f"<Level: {self.sense}, {self.summary()}>"


def _fractions_in(values: Any) -> dict[tuple[int, ...], Fraction]:
    if isinstance(values, float):
        return {}
    array = np.asarray(values)
    if array.dtype != object or array.ndim > 1:
        return {}
    others = [(j, value) for j, value in enumerate(array.flat) if type(value) is not float and value is not None]
    found = {(j,) if array.ndim else (): as_number(value) for j, value in others}
    return {place: value for place, value in found.items() if isinstance(value, Fraction)}


def _tidy(matrix: Any) -> sparse.csr_array:
    tidy = sparse.csr_array(matrix, dtype=float, copy=True)
    tidy.sum_duplicates()
    tidy.eliminate_zeros()
    return tidy


def _objective_fields(objective: Polynomial, width: int, fractions: Mapping[Any, Any]) -> dict[str, Any]:
    """The fields of a Level with this objective. `fractions` has those of its other parts."""
    by_degree: list[Polynomial] = [{}, {}, {}, {}]
    for columns, value in objective.items():
        if value:
            by_degree[min(len(columns), 3)][columns] = value
    constant, linear, products, higher = by_degree
    cost = np.zeros(width)
    cost[[j for (j,) in linear]] = list(linear.values())
    entries = np.array(list(products.values()), float), tuple(zip(*products, strict=True))
    own = {
        part: {columns: value for columns, value in terms.items() if type(value) is Fraction}
        for part, terms in zip(_OBJECTIVE, by_degree[:3], strict=True)
    }
    return {
        "constant": float(constant.get((), 0.0)),
        "cost": cost,
        "products": sparse.csr_array(entries, shape=(width, width)) if products else None,
        "higher_terms": higher,
        "fractions": {**fractions, **own},
    }
