"""A sparse matrix of rationals, and its product with a vector."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpz, fmpz_mat
from scipy import sparse

from blpbench.exact.numbers import Vector, over_one_denominator, rational, rationals, to_floats, vector, zeros
from blpbench.problem import Array, Indices

# A matrix with at most this many places for each entry is multiplied as a dense one, inside FLINT.
_DENSE_PLACES = 40
# Most files have no more decimals than this, and then NumPy alone finds the whole numbers.
_FEW_DECIMALS = 6
_ONE = fmpz(1)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Entry k stands at (row[k], column[k]), and is whole[k] / (row_divisor * column_divisor) there."""

    row: Indices
    column: Indices
    whole: Vector
    row_divisor: Vector
    column_divisor: Vector
    # The entries in floating point, which prove nothing.
    doubles: Array
    transpose_of: Matrix | None = None

    @staticmethod
    def of(matrix: sparse.csr_array, written: Mapping[int, Fraction] | None = None) -> Matrix:
        """Each double stands for its shortest decimal, unless `written` has its position in `matrix.data`."""
        (height, width), data = matrix.shape, matrix.data
        row, column = np.repeat(np.arange(height), np.diff(matrix.indptr)), matrix.indices.astype(np.intp)
        for power in [] if written else [10**places for places in range(_FEW_DECIMALS + 1)]:
            whole = np.round(data * power)
            # No two decimals of up to 15 digits are the same double.
            if (whole / power == data).all() and np.abs(whole).max(initial=0.0) < 1e15:
                numbers = whole.astype(np.int64).astype(object)
                return Matrix(row, column, numbers, _filled(height, power), _filled(width, 1), data)
        entries = rationals(data)
        for position, number in (written or {}).items():
            entries[position] = rational(number)
        return Matrix.from_entries(row, column, entries, (height, width), data)

    @staticmethod
    def from_entries(
        row: Indices, column: Indices, entries: Vector, shape: tuple[int, int], doubles: Array | None = None
    ) -> Matrix:
        """No place may have two entries."""
        denominators, divisors = vector(int(entry.q) for entry in entries), np.ones(shape[0], object)
        np.lcm.at(divisors, row, denominators)
        whole = vector(int(entry.p) for entry in entries) * (divisors[row] // denominators)
        doubles = to_floats(entries) if doubles is None else doubles
        return Matrix(row, column, whole, vector(map(fmpz, divisors)), _filled(shape[1], 1), doubles)

    @staticmethod
    def from_lines(lines: Vector) -> Matrix:
        """From a dense table of rationals."""
        row, column = lines.astype(bool).nonzero()
        return Matrix.from_entries(row, column, lines[row, column], (len(lines), lines.shape[1]))

    @staticmethod
    def stacked(parts: Sequence[Matrix]) -> Matrix:
        """One below another."""
        starts = np.cumsum([0, *(part.shape[0] for part in parts)])
        row = np.concatenate([part.row + start for part, start in zip(parts, starts, strict=False)])
        column, doubles = np.concatenate([p.column for p in parts]), np.concatenate([p.doubles for p in parts])
        divisor = parts[0].column_divisor
        if any((part.column_divisor != divisor).any() for part in parts[1:]):
            entries = np.concatenate([part.entries() for part in parts])
            return Matrix.from_entries(row, column, entries, (int(starts[-1]), len(divisor)), doubles)
        whole, row_divisor = np.concatenate([p.whole for p in parts]), np.concatenate([p.row_divisor for p in parts])
        return Matrix(row, column, whole, row_divisor, divisor, doubles)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_divisor), len(self.column_divisor)

    @cached_property
    def transposed(self) -> Matrix:
        return Matrix(self.column, self.row, self.whole, self.column_divisor, self.row_divisor, self.doubles, self)

    @cached_property
    def rough(self) -> sparse.csr_array:
        order = np.argsort(self.row, kind="stable")
        starts = np.append(0, np.bincount(self.row, minlength=self.shape[0]).cumsum())
        return sparse.csr_array((self.doubles[order], self.column[order], starts), shape=self.shape)

    def entries(self) -> Vector:
        return vector(map(fmpq, self.whole, self.row_divisor[self.row] * self.column_divisor[self.column]))

    def steps(self) -> Vector:
        """For each row, the greatest number of which all its entries are whole multiples; 0 if it has none."""
        assert self._has_whole_columns
        common = np.zeros(self.shape[0], object)
        np.gcd.at(common, self.row, self.whole)
        return vector(map(fmpq, common, self.row_divisor))

    def part(self, rows: Any, columns: Any) -> Matrix:
        """Chosen by slices, masks, or indices without repeats."""
        row, column = _places(self.shape[0], rows)[self.row], _places(self.shape[1], columns)[self.column]
        kept = ((row >= 0) & (column >= 0)).nonzero()[0]
        divisors = self.row_divisor[rows], self.column_divisor[columns]
        return Matrix(row[kept], column[kept], self.whole[kept], *divisors, self.doubles[kept])

    @cached_property
    def dense(self) -> fmpz_mat:
        """The whole numbers, without their divisors."""
        if self.transpose_of is not None:
            return self.transpose_of.dense.transpose()
        return dense_matrix(self.row, self.column, self.whole, self.shape)

    def times(self, values: Vector) -> Vector:
        (height, width), used = self.shape, values.astype(bool)
        if not height or not used.any():
            return zeros(height)
        numerators, denominator = over_one_denominator(
            values if self._has_whole_columns else values / self.column_divisor
        )
        if height * width <= _DENSE_PLACES * len(self.whole):
            sums = vector((self.dense * numerators).entries())
        else:
            sums, entries = np.zeros(height, object), used[self.column].nonzero()[0]
            np.add.at(sums, self.row[entries], vector(numerators.entries())[self.column[entries]] * self.whole[entries])
        return vector(map(fmpq, sums, self.row_divisor * denominator))

    @cached_property
    def _has_whole_columns(self) -> bool:
        return bool(self.column_divisor.tolist().count(_ONE) == self.shape[1])

    def items(self, z: Vector) -> Vector:
        """z, and then the rows' values."""
        return np.concatenate([z, self.times(z)])


def dense_matrix(row: Indices, column: Indices, whole: Vector, shape: tuple[int, int]) -> fmpz_mat:
    """Entry by entry: FLINT takes as long over a zero in a list as over any other number."""
    dense = fmpz_mat(*shape)
    for i, j, entry in zip(row.tolist(), column.tolist(), whole.tolist(), strict=True):
        dense[i, j] = entry
    return dense


def _filled(size: int, value: int) -> Vector:
    return np.full(size, _ONE if value == 1 else fmpz(value), object)


def _places(size: int, chosen: Any) -> Indices:
    """For each index, its place among the chosen ones, or -1."""
    indices, places = np.arange(size)[chosen], np.full(size, -1)
    places[indices] = np.arange(len(indices))
    return places
