"""Bounds on the *items* of a program: its variables, and then the values of its rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blpbench.level import Array, Level, Part


class Box(NamedTuple):
    """In doubles, or in rationals."""

    lower: NDArray[Any]
    upper: NDArray[Any]

    @staticmethod
    def of(variables: Sequence[Level], rows: Sequence[Level], read: Callable[[Level, Part], Any] = getattr) -> Box:
        """The bounds of these levels' variables, then the sides of those levels' rows."""
        lower = [read(level, "lower") for level in variables] + [read(level, "row_lower") for level in rows]
        upper = [read(level, "upper") for level in variables] + [read(level, "row_upper") for level in rows]
        return Box(np.concatenate(lower), np.concatenate(upper))

    def part(self, chosen: Any) -> Box:
        return Box(self.lower[chosen], self.upper[chosen])

    def joined(self, other: Box) -> Box:
        return Box(np.concatenate([self.lower, other.lower]), np.concatenate([self.upper, other.upper]))

    def seen_from(self, values: NDArray[Any]) -> Box:
        return Box(self.lower - values, self.upper - values)

    def in_units(self, units: Array) -> Box:
        return Box(self.lower / units, self.upper / units)

    def with_bounds(self, where: Any, lower: Any, upper: Any) -> Box:
        box = Box(self.lower.copy(), self.upper.copy())
        box.lower[where], box.upper[where] = lower, upper
        return box

    def narrowed(self, where: Any, lower: Any, upper: Any) -> Box:
        return self.with_bounds(where, np.maximum(self.lower[where], lower), np.minimum(self.upper[where], upper))

    def holds(self, values: NDArray[Any]) -> bool:
        return bool((self.lower <= values).all() and (self.upper >= values).all())

    def excess(self, values: Array) -> Array:
        """By how much each value lies outside."""
        excess: Array = np.maximum(0.0, np.maximum(self.lower - values, values - self.upper))
        return excess

    @property
    def is_crossed(self) -> bool:
        return bool((self.upper < self.lower).any())
