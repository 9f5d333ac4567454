"""A strict pass over an MPS file before HiGHS reads it.

HiGHS skips unknown names and duplicates, and reads `1,5` as 1. Each would be a wrong answer with no warning.
"""

import math
from dataclasses import dataclass
from pathlib import Path

from blpbench.errors import FileError, InputError, quoted, suggestion
from blpbench.formats.text import parse_number
from blpbench.problem import INFINITE_BOUND, LARGEST_COEFFICIENT

# HiGHS drops smaller entries.
SMALLEST_ENTRY = 1e-12
_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_NOT_LINEAR = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "SETS", "INDICATORS")
_SIDES_SET = {"UP": "u", "UI": "u", "PL": "u", "LO": "l", "LI": "l", "MI": "l", "FX": "lu", "FR": "lu", "BV": "lu"}


@dataclass(frozen=True)
class CheckedMps:
    """`text` is free-format MPS with rows r0, r1, … and columns c0, c1, …, so no name can mislead HiGHS."""

    text: str
    row_names: list[str]
    column_names: list[str]


def check_mps(text: str, path: Path) -> CheckedMps:
    checker = _Checker()
    number = 0
    try:
        for number, line in enumerate(text.rstrip().split("\n"), 1):  # noqa: B007 (it is for the message)
            if (words := line.split()) and not line.startswith("*") and words[0] != "*":
                checker.read(words, indented=line[0].isspace())
        if checker.section != "ENDATA":
            raise InputError("the file ends before ENDATA")
    except InputError as error:
        raise FileError(path, number, str(error)) from None
    return checker.result(path)


class _Checker:
    def __init__(self) -> None:
        self.section, self.sense, self.column = "", "MIN", ""
        self.rows: dict[str, str] = {}
        self.columns: dict[str, str] = {}
        self.entries: dict[str, list[str]] = {}
        self.row_names: list[str] = []
        self.objective: str | None = None
        self.lines: dict[str, list[str]] = {name: [] for name in _SECTIONS[2:-1]}
        self.seen: set[str] = set()
        self.in_integer_block = False
        self.bounds: dict[str, dict[str, float]] = {}
        self.integers: set[str] = set()
        self.marked: set[str] = set()
        self.set_names: dict[str, str] = {}

    def read(self, words: list[str], indented: bool) -> None:
        first = words[0].upper()
        is_header = first in _SECTIONS and (len(words) == 1 or self.section in ("", "NAME"))
        if self.section == "ENDATA":
            raise InputError("text after ENDATA")
        if is_header or (first == "OBJSENSE" and not indented and len(words) == 2):
            self.section = first
            self.seen.clear()
            if first == "OBJSENSE" and len(words) > 1:
                self._sense(words[1:])
        elif first in _NOT_LINEAR and not indented:
            raise InputError(f"the section {first} is not part of a linear problem")
        elif self.section in ("", "NAME") or (len(words) == 1 and self.section != "OBJSENSE"):
            raise InputError(f"unknown section {quoted(words[0])}{suggestion(first, _SECTIONS)}")
        else:
            readers = {"OBJSENSE": self._sense, "ROWS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}
            readers.get(self.section, self._side)(words)

    def _sense(self, words: list[str]) -> None:
        if len(words) > 1 or words[0].upper() not in ("MAX", "MAXIMIZE", "MAXIMISE", "MIN", "MINIMIZE", "MINIMISE"):
            raise InputError(f"OBJSENSE is MAX or MIN, not {quoted(' '.join(words))}")
        self.sense = words[0].upper()[:3]

    def _row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise InputError("a row is N, L, G or E, then a name without spaces")
        if words[1] in self.rows:
            raise InputError(f"row {quoted(words[1])} is declared twice")
        if kind == "N" and self.objective is None:
            self.objective, self.rows[words[1]] = words[1], "obj"
            return
        self.rows[words[1]] = row = f"r{len(self.row_names)}"
        self.row_names.append(words[1])
        # A further N row is a row without limits. HiGHS would drop it, and shift the indices.
        self.lines["ROWS"].append(f" {kind.replace('N', 'L')} {row}")
        if kind == "N":
            self.lines["RHS"].append(f" set {row} 1e30")

    def _column(self, words: list[str]) -> None:
        if len(words) == 3 and words[1].strip("'\"‘’").upper() == "MARKER":
            marker = words[2].strip("'\"‘’").upper()
            if marker not in ("INTORG", "INTEND"):
                raise InputError(f"unknown marker {quoted(words[2])}")
            self.in_integer_block = marker == "INTORG"
            return
        name = words[0]
        if name != self.column:
            if name in self.columns:
                raise InputError(f"the entries of column {quoted(name)} must stand together")
            self.column, self.columns[name] = name, f"c{len(self.columns)}"
            self.seen.clear()
            if self.in_integer_block:
                self.marked.add(name)
        for row, value in self._entries(words[1:]):
            if abs(value) >= LARGEST_COEFFICIENT or (0 < abs(value) <= SMALLEST_ENTRY and row != "obj"):
                raise InputError(f"{value:g} is outside the range {SMALLEST_ENTRY:g} to {LARGEST_COEFFICIENT:g}")
            self.entries.setdefault(name, []).append(f" {self.columns[name]} {row} {value!r}")

    def _side(self, words: list[str]) -> None:
        if len(words) % 2:
            self._one_set(words.pop(0))
        for row, value in self._entries(words):
            if row == "obj" and self.section == "RANGES":
                raise InputError("the objective cannot have a range")
            self.lines[self.section].append(f" set {row} {max(-1e30, min(value, 1e30))!r}")

    def _entries(self, words: list[str]) -> list[tuple[str, float]]:
        if len(words) not in (2, 4):
            raise InputError("expected a name, then one or two pairs of a row and a number")
        for name in words[::2]:
            if name not in self.rows:
                raise InputError(f"unknown row {quoted(name)}{suggestion(name, self.rows)}")
            if name in self.seen:
                raise InputError(f"a second value for row {quoted(name)}")
            self.seen.add(name)
        return [(self.rows[words[i]], _number(words[i + 1])) for i in range(0, len(words), 2)]

    def _bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        if kind not in _SIDES_SET:
            raise InputError(f"unsupported bound type {quoted(words[0])}{suggestion(kind, _SIDES_SET)}")
        implied = {"PL": [math.inf], "MI": [-math.inf], "FR": [-math.inf, math.inf], "BV": [0.0, 1.0]}.get(kind)
        if len(rest) == 3 or (implied and len(rest) == 2 and (rest[1] in self.columns or rest[0] not in self.columns)):
            self._one_set(rest.pop(0))
        if len(rest) != 2 and not (implied and len(rest) == 1):
            raise InputError("a bound is a type, a set's name, a column and a number")
        if rest[0] not in self.columns:
            raise InputError(f"unknown column {quoted(rest[0])}{suggestion(rest[0], self.columns)}")
        bounds = self.bounds.setdefault(rest[0], {})
        for side, value in zip(_SIDES_SET[kind], implied or [_number(rest[1])] * 2, strict=False):
            if bounds.setdefault(side, value) != value:
                raise InputError(f"a second, different bound for column {quoted(rest[0])}")
        if kind in ("UI", "LI", "BV"):
            self.integers.add(rest[0])

    def _one_set(self, name: str) -> None:
        if self.set_names.setdefault(self.section, name) != name:
            raise InputError(f"a second {self.section} set, {quoted(name)}; keep one")

    def result(self, path: Path) -> CheckedMps:
        if not self.columns:
            raise FileError(path, None, "the file has no columns")
        for name, column in self.columns.items():
            # By the convention of CPLEX, COIN and HiGHS, a marked column with no bound is binary.
            bounds = self.bounds.get(name, {"u": 1.0} if name in self.marked else {})
            lower, upper = bounds.get("l", 0.0), bounds.get("u", math.inf)
            if lower > upper or lower >= INFINITE_BOUND or upper <= -INFINITE_BOUND:
                raise FileError(path, None, f"column {quoted(name)} has crossed bounds [{lower:g}, {upper:g}]")
            entries = self.entries[name]
            if name in self.marked or name in self.integers:
                entries = [" m 'MARKER' 'INTORG'", *entries, " m 'MARKER' 'INTEND'"]
            self.lines["COLUMNS"] += entries
            self.lines["BOUNDS"] += [
                f" LO set {column} {max(lower, -1e30)!r}",
                f" UP set {column} {min(upper, 1e30)!r}",
            ]
        lines = ["NAME checked", "OBJSENSE", f" {self.sense}"]
        self.lines["ROWS"].insert(0, " N obj")
        for section, body in self.lines.items():
            lines += [section, *body]
        return CheckedMps("\n".join([*lines, "ENDATA", ""]), self.row_names, list(self.columns))


def _number(word: str) -> float:
    if word.lower().lstrip("+-") in ("inf", "infinity"):
        return float(word)
    return parse_number(word.replace("D", "e").replace("d", "e") if word[-1].isdigit() else word)
