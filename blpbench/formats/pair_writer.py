"""Writes MPS + AUX in the BOBILib dialect. HiGHS's writer rounds to 15 digits, so it is not used."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
from scipy import sparse

from blpbench.errors import InputError, quoted
from blpbench.formats.pair_files import split_name
from blpbench.formats.pair_reader import EXTRAS_MARK, EXTRAS_VERSION
from blpbench.formats.text import format_number, write_texts
from blpbench.problem import Problem

# Older MPS readers have short line buffers.
_COMMENT_WIDTH = 66


def write_pair(problem: Problem, path: Path, overwrite: bool = True) -> list[Path]:
    if bad := [name for name in problem.names if not re.fullmatch(r"[^\s@*#]\S*", name)]:
        raise InputError(f"the variable name {quoted(bad[0])} cannot be written to MPS")
    stem, suffix = split_name(path)
    mps = path if suffix == ".mps" else path.with_name(f"{stem}.mps")
    aux = path if suffix == ".aux" else path.with_name(f"{stem}.aux")
    leader_rows = [f"L{i + 1}" for i in range(len(problem.leader.row_lower))]
    follower_rows = [f"F{i + 1}" for i in range(len(problem.follower.row_lower))]
    texts = {
        mps: "\n".join(_mps_lines(problem, leader_rows + follower_rows)) + "\n",
        aux: "\n".join(_aux_lines(problem, follower_rows, mps.name)) + "\n",
    }
    return write_texts(texts, overwrite)


def _aux_lines(problem: Problem, rows: list[str], mps_name: str) -> Iterator[str]:
    follower = problem.follower
    yield from ("@NUMVARS", str(problem.ny), "@NUMCONSTRS", str(len(rows)))
    if follower.sense == "max":
        yield from ("@OBJSENSE", "MAX")
    yield "@VARSBEGIN"
    for name, cost in zip(follower.names, follower.cost[problem.nx :], strict=True):
        yield f"{name} {format_number(cost)}"
    yield from ("@VARSEND", "@CONSTRSBEGIN", *rows, "@CONSTRSEND")
    for key, text in (("@NAME", problem.name), ("@MPS", mps_name)):
        if text.strip() and not re.search(r"(^|\s)[@#]", text):
            yield from (key, " ".join(text.split()))


def _mps_lines(problem: Problem, row_names: list[str]) -> Iterator[str]:
    leader, follower = problem.leader, problem.follower
    yield from _extras(problem)
    yield "NAME          BILEVEL"
    if leader.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    lowers, uppers = (np.append(leader.row_lower, follower.row_lower), np.append(leader.row_upper, follower.row_upper))
    rows = {name: _row(lower, upper) for name, lower, upper in zip(row_names, lowers, uppers, strict=True)}
    yield from ("ROWS", " N  OBJ", *(f" {kind}  {name}" for name, (kind, _, _) in rows.items()), "COLUMNS")
    matrix = sparse.vstack([leader.rows, follower.rows], format="csc")
    integer = np.append(leader.integer, follower.integer)
    for j, name in enumerate(problem.names):
        yield from ["    MARKER    'MARKER'                 'INTORG'"] * int(integer[j])
        yield _entry("", name, "OBJ", leader.cost[j])
        span = slice(matrix.indptr[j], matrix.indptr[j + 1])
        for i, value in zip(matrix.indices[span], matrix.data[span], strict=True):
            yield _entry("", name, row_names[i], value)
        yield from ["    MARKER    'MARKER'                 'INTEND'"] * int(integer[j])
    yield "RHS"
    if leader.constant:
        yield _entry("", "RHS", "OBJ", -leader.constant)
    yield from (_entry("", "RHS", name, side) for name, (_, side, _) in rows.items() if side)
    if ranges := [_entry("", "RNG", name, width) for name, (_, _, width) in rows.items() if width]:
        yield from ("RANGES", *ranges)
    yield "BOUNDS"
    lowers, uppers = np.append(leader.lower, follower.lower), np.append(leader.upper, follower.upper)
    for name, lower, upper, is_integer in zip(problem.names, lowers, uppers, integer, strict=True):
        yield from _bounds(name, lower, upper, bool(is_integer))
    yield "ENDATA"


def _row(lower: float, upper: float) -> tuple[str, float, float]:
    """Type, right-hand side and range."""
    if lower == upper:
        return "E", upper, 0.0
    if lower == -math.inf:
        return "L", min(upper, 1e30), 0.0
    if upper == math.inf:
        return "G", lower, 0.0
    # The other side is recomputed on reading; anchoring at the smaller one loses the least.
    return ("G", lower, upper - lower) if abs(lower) <= abs(upper) else ("L", upper, upper - lower)


def _bounds(name: str, lower: float, upper: float, integer: bool) -> Iterator[str]:
    if lower == -math.inf:
        yield f" {'FR' if upper == math.inf else 'MI'} BND       {name}"
    elif lower:
        yield _entry("LO", "BND", name, lower)
    if upper < math.inf:
        yield _entry("UP", "BND", name, upper)
    elif integer and lower > -math.inf:
        yield f" PL BND       {name}"


def _entry(kind: str, first: str, second: str, value: float) -> str:
    return f" {kind:2} {first:8}  {second:8}  {format_number(value)}"


def _extras(problem: Problem) -> Iterator[str]:
    x_costs = zip(problem.leader.names, problem.follower.cost.tolist(), strict=False)
    extras = {
        "format_version": EXTRAS_VERSION,
        "follower_x_costs": {name: cost for name, cost in x_costs if cost},
        "follower_constant": problem.follower.constant,
        "source": problem.source,
        "note": problem.note,
        "relaxed": problem.relaxed,
        "known": asdict(problem.known) if problem.known else None,
        "hash": problem.hash,
    }
    # Without spaces, an editor that trims line ends cannot change it.
    text = json.dumps(extras, separators=(",", ":")).replace(" ", "\\u0020")
    for start in range(0, len(text), _COMMENT_WIDTH):
        yield f"{EXTRAS_MARK} {text[start : start + _COMMENT_WIDTH]}"
