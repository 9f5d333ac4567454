"""Writes MPS + AUX in the BOBILib dialect. HiGHS's writer rounds to 15 digits, so it is not used."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from blpbench.algebra import format_decimal, format_number
from blpbench.box import Box
from blpbench.errors import FileError
from blpbench.formats.pair_extras import extras_lines, is_numbered_row
from blpbench.formats.pair_files import split_name
from blpbench.formats.text import write_texts
from blpbench.numbers import Number, plus, times
from blpbench.problem import Problem

_COLUMN_NAME = re.compile(r"[^\s@*#]\S*")
_ROW_NAME = re.compile(r"[A-Za-z_][!-~]{0,63}")


def write_pair(problem: Problem, path: Path, overwrite: bool = True) -> list[Path]:
    if lacking := unwritable(problem):
        raise FileError(path, None, f"{lacking}; write YAML")
    stem, suffix = split_name(path)
    mps = path if suffix == ".mps" else path.with_name(f"{stem}.mps")
    aux = path if suffix == ".aux" else path.with_name(f"{stem}.aux")
    columns = _column_names(problem)
    rows, labels = _row_names(problem)
    mps_lines = [*extras_lines(problem, columns, labels), *_mps_lines(problem, columns, rows)]
    aux_lines = _aux_lines(problem, columns[problem.nx :], rows[len(problem.leader.row_lower) :], mps.name)
    return write_texts({mps: "\n".join(mps_lines) + "\n", aux: "\n".join(aux_lines) + "\n"}, overwrite)


def unwritable(problem: Problem) -> str:
    """Why no pair can hold this problem, or "". A comment would not do: other programs would solve another problem."""
    lacks = {
        "products in a follower's objective": not problem.follower.is_linear,
        "several followers": problem.follower.shares,
        "pessimistic ties": problem.pessimistic,
    }
    return next((f"MPS + AUX has no place for {what}" for what, present in lacks.items() if present), "")


def _column_names(problem: Problem) -> list[str]:
    """The variables' own names, with underscores where a name would not be read as one word."""
    taken, written = set(problem.names), []
    for name in problem.names:
        if not _COLUMN_NAME.fullmatch(name):
            name = re.sub(r"\s|^[@*#]", "_", name) or "_"
            while name in taken:
                name += "_"
            taken.add(name)
        written.append(name)
    return written


def _row_names(problem: Problem) -> tuple[list[str], dict[str, str]]:
    """Each row's label, or else L1, L2, … and F1, F2, …; and the labels that had to give way to those."""
    taken, written, labels = {"OBJ", "MARKER"}, [], {}
    for letter, level in (("L", problem.leader), ("F", problem.follower)):
        for i, label in enumerate(level.row_names or [""] * len(level.row_lower), 1):
            fits = _ROW_NAME.fullmatch(label) and label not in taken and not is_numbered_row(label)
            written.append(label if fits else f"{letter}{i}")
            taken.add(label)
            if label and not fits:
                labels[written[-1]] = label
    return written, labels


def _aux_lines(problem: Problem, columns: list[str], rows: list[str], mps_name: str) -> Iterator[str]:
    follower = problem.follower
    yield from ("@NUMVARS", str(problem.ny), "@NUMCONSTRS", str(len(rows)))
    if follower.sense == "max":
        yield from ("@OBJSENSE", "MAX")
    yield "@VARSBEGIN"
    for name, cost in zip(columns, follower.cost[problem.nx :], strict=True):
        yield f"{name} {format_number(cost)}"
    yield from ("@VARSEND", "@CONSTRSBEGIN", *rows, "@CONSTRSEND")
    for key, text in (("@NAME", problem.name), ("@MPS", mps_name)):
        if text.strip() and not re.search(r"(^|\s)[@#]", text):
            yield from (key, " ".join(text.split()))


def _mps_lines(problem: Problem, columns: list[str], row_names: list[str]) -> Iterator[str]:
    leader, follower = problem.leader, problem.follower
    yield "NAME          BILEVEL"
    if leader.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    lowers, uppers = Box.of((), (leader, follower))
    rows = {name: _row(lower, upper) for name, lower, upper in zip(row_names, lowers, uppers, strict=True)}
    yield from ("ROWS", " N  OBJ", *(f" {kind}  {name}" for name, (kind, _, _) in rows.items()), "COLUMNS")
    matrix = sparse.vstack([leader.rows, follower.rows], format="csc")
    integer = np.append(leader.integer, follower.integer)
    for j, name in enumerate(columns):
        if integer[j]:
            yield "    MARKER    'MARKER'                 'INTORG'"
        yield _entry("", name, "OBJ", leader.cost[j])
        span = slice(matrix.indptr[j], matrix.indptr[j + 1])
        for i, value in zip(matrix.indices[span], matrix.data[span], strict=True):
            yield _entry("", name, row_names[i], value)
        if integer[j]:
            yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    if leader.constant:
        yield _entry("", "RHS", "OBJ", -leader.constant)
    yield from (_entry("", "RHS", name, side) for name, (_, side, _) in rows.items() if side)
    if ranges := [_entry("", "RNG", name, width) for name, (_, _, width) in rows.items() if width]:
        yield from ("RANGES", *ranges)
    yield "BOUNDS"
    lowers, uppers = Box.of((leader, follower), ())
    for name, lower, upper, is_integer in zip(columns, lowers, uppers, integer, strict=True):
        yield from _bounds(name, lower, upper, bool(is_integer))
    if leader.products is not None:
        yield "QUADOBJ"
        entries = leader.products.tocoo()
        for i, j, value in zip(entries.row, entries.col, entries.data, strict=True):
            yield _entry("", columns[i], columns[j], times(value, 2.0) if i == j else value)
    yield "ENDATA"


def _row(lower: float, upper: float) -> tuple[str, float, Number]:
    """Type, right-hand side and range."""
    if lower == upper:
        return "E", upper, 0.0
    if lower == -math.inf:
        return "L", min(upper, 1e30), 0.0
    if upper == math.inf:
        return "G", lower, 0.0
    # Other programs add in doubles, and then lose the least if the smaller side is the one that is given.
    width = plus(upper, -lower)
    return ("G", lower, width) if abs(lower) <= abs(upper) else ("L", upper, width)


def _bounds(name: str, lower: float, upper: float, integer: bool) -> Iterator[str]:
    if lower == -math.inf:
        yield f" {'FR' if upper == math.inf else 'MI'} BND       {name}"
    elif lower:
        yield _entry("LO", "BND", name, lower)
    if upper < math.inf:
        yield _entry("UP", "BND", name, upper)
    elif integer and lower > -math.inf:
        yield f" PL BND       {name}"


def _entry(kind: str, first: str, second: str, value: Number) -> str:
    number = format_number(value) if isinstance(value, float) else format_decimal(value)
    return f" {kind:2} {first:8}  {second:8}  {number}"
