"""Command-line overrides, expanded into one list per point of a sweep."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from os.path import exists, expanduser
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from blpbench.errors import InputError, quoted

MAX_SWEEP_POINTS = 2000
# Hydra's grammar refuses spaces, most letters and many signs, so the values of these keys bypass it.
LIST_KEYS = ("instances", "held_out", "solvers")
TEXT_KEYS = ("experiment", "out", "space", "tracking.uri", "executor.address", "reference_solver")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|((?:\[[^\[\]]*(?:\[[^\]]*\][^\[\]]*)*\]|[^,])*?))\s*(,|$)""")


@dataclass
class Overrides:
    """`hydra` is in Hydra's grammar; `values` are set as they are."""

    hydra: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def expand(arguments: Sequence[str], multirun: bool) -> list[Overrides]:
    axes = [_choices(argument, multirun) for argument in arguments]
    if math.prod(len(axis) for axis in axes) > MAX_SWEEP_POINTS:
        raise InputError(f"the sweep has more than the limit of {MAX_SWEEP_POINTS} points")
    return [
        Overrides([part for part in point if isinstance(part, str)], dict(p for p in point if isinstance(p, tuple)))
        for point in itertools.product(*axes)
    ]


def _choices(argument: str, multirun: bool) -> Sequence[str | tuple[str, Any]]:
    key, _, value = argument.partition("=")
    if key in TEXT_KEYS:
        text = value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"" else value
        return [(key, None if value == "null" else text)]
    if key in LIST_KEYS or key == "+solvers":
        # A sweep over lists of instances or solvers is the run of their union.
        return [(key, None if value == "null" else _items(value))]
    try:
        override = OverridesParser.create().parse_override(argument)
        if not override.is_sweep_override():
            return [argument]
        values = list(itertools.islice(override.sweep_string_iterator(), MAX_SWEEP_POINTS + 1))
    except HydraException as error:
        raise InputError(f"cannot read the override {quoted(argument)}: {str(error).splitlines()[0]}") from None
    if not multirun:
        raise InputError(f"{quoted(argument)} is a sweep: `run -m` runs each value; a decimal takes a point")
    if not values:
        raise InputError(f"the sweep {quoted(argument)} has no values")
    return [f"{override.get_key_element()}={value}" for value in values]


def _items(value: str) -> list[str]:
    if exists(expanduser(value)):
        return [value]
    items = []
    for match in _ITEM.finditer(value):
        bare = match[3] or ""
        if bare.startswith("[") and bare.endswith("]") and not exists(bare):
            items += _items(bare[1:-1])
        else:
            items.append(match[1] or match[2] or bare)
    return [item for item in items if item]
