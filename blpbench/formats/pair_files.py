"""Finds the two files of an MPS/LP + AUX pair from either one."""

import os
from pathlib import Path

from blpbench.errors import FileError

MODEL_SUFFIXES = (".mps", ".lp")
AUX_SUFFIXES = (".aux", ".txt")
SUFFIXES = MODEL_SUFFIXES + AUX_SUFFIXES


def split_name(path: Path) -> tuple[str, str]:
    """The stem, and the suffix in lower case, looking through .gz."""
    name = Path(path.stem if path.suffix.lower() == ".gz" else path.name)
    return name.stem, name.suffix.lower()


def siblings(folder: Path, stem: str, suffixes: tuple[str, ...]) -> list[Path]:
    """Files with this stem, in the order of `suffixes`, plain before gzipped."""
    found = [Path(name) for name in os.listdir(folder) if name.startswith(stem)]
    found = [path for path in found if split_name(path)[0] == stem and split_name(path)[1] in suffixes]
    found.sort(key=lambda path: (suffixes.index(split_name(path)[1]), len(path.name), path.name))
    return [folder / path for path in found]


def find_aux(model: Path) -> Path:
    stem = split_name(model)[0]
    if found := siblings(model.parent, stem, AUX_SUFFIXES):
        return found[0]
    raise FileError(model, None, f"no {stem}.aux or {stem}.txt beside it says what is the follower's")


def find_model(aux: Path, named: str | None) -> Path:
    """The file that the AUX names, gzipped or not; else, as pairs get renamed, the one with its stem."""
    if named:
        stem, suffix = split_name(Path(named.replace("\\", "/")))
        if suffix in MODEL_SUFFIXES and (found := siblings(aux.parent, stem, (suffix,))):
            own = siblings(aux.parent, split_name(aux)[0], (suffix,))
            if own and own[0] != found[0]:
                raise FileError(aux, None, f"it names {named}, but {own[0].name} has its stem: name the one you mean")
            return found[0]
    stem = split_name(aux)[0]
    if found := siblings(aux.parent, stem, MODEL_SUFFIXES):
        return found[0]
    raise FileError(aux, None, f"no {named or f'{stem}.mps or {stem}.lp'} (gzipped or not) beside it")
