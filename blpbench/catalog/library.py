"""Instances by name, suite, path, folder, glob or generator spec."""

import fnmatch
import glob
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path

from blpbench import formats
from blpbench.catalog import standard
from blpbench.catalog.generator import generate
from blpbench.errors import InputError, joined, quoted, suggestion
from blpbench.formats import pair_files
from blpbench.formats.aux_reader import read_aux
from blpbench.formats.text import Note, first_of
from blpbench.formats.toll import is_network
from blpbench.problem import Problem

MAX_GENERATED = 10_000
INTEGER_SUITE = "integer"
# What `all` means: the problems that every solver takes.
LINEAR_SUITES = ("literature", "misprints", "paper", "random", "traps")
_GENERATED = re.compile(r"([a-z]{2,}):(\d{1,9})(?::(\d{1,10})(?:-(\d{1,10}))?)?")


@dataclass(frozen=True)
class Instance:
    """`spec` loads the problem again: a library name, a generator spec or a path."""

    spec: str
    problem: Problem


@cache
def suites() -> dict[str, dict[str, Path]]:
    root = Path(str(resources.files("blpbench.instances")))
    found: dict[str, dict[str, Path]] = {}
    for path in sorted(root.glob("*/*.yaml")):
        found.setdefault(path.parent.name, {})[path.stem] = path
    return found


def library() -> dict[str, Path]:
    return {name: path for suite in suites().values() for name, path in suite.items()}


def load(source: str | os.PathLike[str], relax: bool = False, model: str | os.PathLike[str] | None = None) -> Problem:
    """A library name, a path, or FAMILY:SIZE:SEED.

    `relax` drops integrality at both levels. `model` is the MPS or LP file of an AUX that cannot find its own.
    """
    if model is None and isinstance(source, pair_files.PairPaths):
        model = source.model
    return _read(source, relax) if model is None else _read_pair(os.fspath(source), os.fspath(model), relax)


def _read_pair(aux: str, model: str, relax: bool) -> Problem:
    if aux in library() or _GENERATED.fullmatch(aux):
        raise InputError(f"{aux}: {formats.MODEL_NEEDS_AUX}")
    return formats.read(Path(os.path.expanduser(aux)), Path(os.path.expanduser(model)), relax)


def _read(source: str | os.PathLike[str], relax: bool) -> Problem:
    text = os.fspath(source)
    if isinstance(source, str) and text in library():
        return formats.read(library()[text], relax=relax)
    if (spec := _GENERATED.fullmatch(text)) and not spec[4]:
        problem = standard.with_optimum(generate(spec[1], int(spec[2]), int(spec[3] or 0)))
        return problem.relax() if relax else problem
    path = Path(os.path.expanduser(text))
    if text in suites() or text in standard.SUITES or os.path.isdir(path):
        raise InputError(f"{quoted(text)} is a suite or a folder; name one problem")
    if not os.path.isfile(path):
        raise InputError(f"{text[:300]}: no such file or library instance{suggestion(text, [*library(), *suites()])}")
    return formats.read(path, relax=relax)


def resolve(selections: Iterable[str], relax: bool = False) -> list[Instance]:
    """Load everything, so that a bad file is reported before any solving starts."""
    instances: dict[tuple[str, str], Instance] = {}
    for spec in dict.fromkeys(spec for selection in selections for spec in _expand(selection)):
        problem = load(spec, relax)
        instances.setdefault((problem.name, problem.hash), Instance(spec, problem))
    if not instances:
        raise InputError("instances is empty")
    return list(instances.values())


def _is_suite(word: str) -> bool:
    """A user's folder with the name of a suite that came later, such as `quadratic`, keeps its meaning."""
    return word in suites() and (word in (*LINEAR_SUITES, INTEGER_SUITE) or not os.path.exists(word))


def _expand(selection: str) -> list[str]:
    if _is_suite(selection):
        return list(suites()[selection])
    if selection in standard.SUITES and not os.path.exists(selection):
        return list(standard.SUITES[selection])
    if selection == "all":
        return [name for suite in LINEAR_SUITES for name in suites()[suite]]
    if spec := _GENERATED.fullmatch(selection):
        seeds = range(int(spec[3] or 0), int(spec[4] or spec[3] or 0) + 1)
        if not 0 < len(seeds) <= MAX_GENERATED:
            raise InputError(f"{selection}: give from 1 to {MAX_GENERATED} seeds, as FIRST-LAST")
        return [f"{spec[1]}:{spec[2]}:{seed}" for seed in seeds]
    path = Path(os.path.expanduser(selection))
    if selection in library() or os.path.isfile(path):
        return [selection]
    if selection and os.path.isdir(path):
        found, halves = _problem_files(path.iterdir())
    elif glob.has_magic(selection):
        found, halves = _problem_files(Path(match) for match in glob.glob(str(path), recursive=True))
        found = found or fnmatch.filter(library(), selection)
    else:
        return [selection]
    lacking = f"{first_of([half.name for half in halves])} lacks the other file of its pair" if halves else ""
    if not found:
        causes = [f"{selection}: no problem files (.yaml, .mps/.lp with .aux, or .json) or library instances", lacking]
        if os.path.isdir(path) and any(path.glob("*/*.aux")):
            causes.append(f"for the folders inside it, give {str(Path(selection, '**', '*.aux'))!r}")
        raise InputError(joined(*causes))
    if halves:
        Note(selection, None, f"{lacking}, and was left out").warn()
    return found


def _problem_files(paths: Iterable[Path]) -> tuple[list[str], list[Path]]:
    """One entry per problem, and the halves of pairs. A .txt with no model of its stem is just a text."""
    files = sorted(path for path in paths if path.is_file() and not path.name.startswith((".", "~$")))
    suffixes = {path: pair_files.split_name(path)[1] for path in files}
    models_of_auxes = {path: _model_of(path) for path in files if suffixes[path] == ".aux"}
    claimed = {model.resolve() for model in models_of_auxes.values() if model}
    aux_stems = {(path.parent, pair_files.split_name(path)[0]) for path in models_of_auxes}
    has_models = any(map(pair_files.is_model, files))
    found, halves = [], []
    for path in files:
        folder, stem = path.parent, pair_files.split_name(path)[0]
        if formats.is_yaml(path) or (formats.is_json(path) and is_network(path)) or models_of_auxes.get(path):
            found.append(path)
        elif path in models_of_auxes:
            halves.append(path)
        elif (folder, stem) in aux_stems:
            continue  # its AUX stands for the pair
        elif pair_files.is_model(path):
            if pair_files.siblings(folder, stem, pair_files.AUX_SUFFIXES):
                found.append(path)
            elif path.resolve() not in claimed:
                halves.append(path)
        elif suffixes[path] == ".txt" and not has_models and _model_of(path):
            found.append(path)
    return [str(path) for path in found], halves


def _model_of(aux: Path) -> Path | None:
    named = read_aux(aux).text("@MPS") if pair_files.split_name(aux)[1] == ".aux" else None
    try:
        return pair_files.find_model(aux, named)
    except pair_files.HalfPair:
        return None
