"""A method is a solver with its parameters, labelled by what sets it apart."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from blpbench.tracking.row import Row

Settings = tuple[tuple[str, str], ...]


def settings_of(row: Row) -> Settings:
    """All that defines the method, apart from its name and its code."""
    values = {**row.parameters, "time_limit": row.time_limit, "class": row.job.get("target")}
    return tuple((key, _exact(values[key])) for key in sorted(values))


def method_labels(rows: Sequence[Row]) -> list[str]:
    cache: dict[tuple[int, float | None], Settings] = {}
    methods = []
    for row in rows:
        if (shared := (id(row.job), row.time_limit)) not in cache:
            cache[shared] = settings_of(row)
        methods.append((row.solver, (*cache[shared], ("code", row.code_hash[:7]))))
    variants: dict[str, list[Settings]] = defaultdict(list)
    for solver, settings in dict.fromkeys(methods):
        variants[solver].append(settings)
    labels: dict[tuple[str, Settings], str] = {}
    for solver, group in variants.items():
        labels |= dict(zip([(solver, settings) for settings in group], _labels(solver, group), strict=True))
    return [labels[method] for method in methods]


def instance_labels(rows: Sequence[Row]) -> list[str]:
    """Different problems of one name get the start of their hash."""
    versions = Counter(label for label, _ in {(row.instance_label, row.instance_hash) for row in rows})
    return [row.instance_label + f" #{row.instance_hash[:6]}" * (versions[row.instance_label] > 1) for row in rows]


def _labels(solver: str, group: list[Settings]) -> list[str]:
    tables = [dict(settings) for settings in group]
    keys = [key for key in dict.fromkeys(key for table in tables for key in table) if key != "code"]
    differing = [key for key in keys if len({table.get(key) for table in tables}) > 1]
    for show in (_short, str):
        for named in (differing, [*differing, "code"]):
            texts = [", ".join(f"{key}={show(table[key])}" for key in named if key in table) for table in tables]
            exact = {tuple(table.get(key) for key in named) for table in tables}
            if len(exact) == len(group):
                break
        if len(set(texts)) == len(group):
            break
    return [f"{solver} ({text})" if text else solver for text in texts]


def _exact(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True)


def _short(text: str) -> str:
    whole, point, decimals = text.partition(".")
    return f"{float(text):.4g}" if point and whole.lstrip("-").isdigit() and decimals.isdigit() else text
