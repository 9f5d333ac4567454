"""Rational numbers and vectors. A vector is a NumPy array of FLINT's `fmpq`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat
from numpy.typing import NDArray

from blpbench.box import Box
from blpbench.numbers import ratio
from blpbench.problem import Array

Vector = NDArray[Any]
ZERO, ONE = fmpq(0), fmpq(1)
_NOTHING = Fraction(0)


class TooCostly(Exception):
    """The work has passed its limit on size or time."""


class Infinity:
    """An absent bound: `fmpq` does not compare with a float."""

    def __init__(self, sign: int) -> None:
        self.sign = sign

    def __lt__(self, other: object) -> bool:
        return self.sign < 0 and other is not self

    def __gt__(self, other: object) -> bool:
        return self.sign > 0 and other is not self

    def __le__(self, other: object) -> bool:
        return self.sign < 0 or other is self

    def __ge__(self, other: object) -> bool:
        return self.sign > 0 or other is self

    def __float__(self) -> float:
        return self.sign * math.inf

    def __neg__(self) -> Infinity:
        return BELOW_ALL if self.sign > 0 else ABOVE_ALL

    def __add__(self, finite: object) -> Infinity:
        return self

    def __sub__(self, finite: object) -> Infinity:
        return self

    def __truediv__(self, positive: object) -> Infinity:
        return self


ABOVE_ALL, BELOW_ALL = Infinity(1), Infinity(-1)


def rational(value: Any) -> Any:
    """The number as written: a float is its shortest decimal."""
    if not isinstance(value, float):
        if isinstance(value, fmpq | Infinity):
            return value
        if isinstance(value, int | Fraction):
            return fmpq(value.numerator, value.denominator)
    return _shortest_decimal(float(value))


@lru_cache(maxsize=4096)
def _shortest_decimal(value: float) -> Any:
    if math.isinf(value):
        return ABOVE_ALL if value > 0 else BELOW_ALL
    return fmpq(*ratio(value)) if value else ZERO


def vector(values: Iterable[Any]) -> Vector:
    return np.fromiter(values, dtype=object)


def rationals(values: Iterable[Any]) -> Vector:
    if isinstance(values, np.ndarray) and values.dtype == float:
        numbers = values.tolist()
        distinct = {number: _shortest_decimal(number) for number in set(numbers)}
        return vector(map(distinct.__getitem__, numbers))
    return vector(map(rational, values))


def zeros(size: int) -> Vector:
    return np.full(size, ZERO, dtype=object)


def to_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q)) if value else _NOTHING


def to_float(value: Any) -> float:
    """Correctly rounded."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_floats(values: Vector) -> Array:
    try:
        return np.asarray(values, float)
    except OverflowError:
        return np.fromiter(map(to_float, values), float, len(values))


def in_doubles(box: Box) -> Box:
    return Box(to_floats(box.lower), to_floats(box.upper))


def dot(left: Vector, right: Vector) -> fmpq:
    return sum((a * b for a, b in zip(left.tolist(), right.tolist(), strict=True) if a and b), ZERO)


def over_one_denominator(values: Vector) -> tuple[fmpz_mat, fmpz]:
    """The numerators, as a column. Their sums need no greatest common divisors, which would take most of the time."""
    numerators, denominator = fmpq_mat(len(values), 1, values.tolist()).numer_denom()
    return numerators, denominator
