"""A stored run, as tables and resuming need it."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from blpbench.errors import StoreError
from blpbench.tracking import keys


def instance_label(name: str, relaxed: bool) -> str:
    return name + " (relaxed)" * relaxed


@dataclass(slots=True)
class Row:
    identity: str
    solver: str
    instance: str
    instance_hash: str
    relaxed: bool
    sign: float
    seed: int
    time_limit: float | None
    # Target, parameters, folder, instance and memory limit: enough to run it again.
    job: Mapping[str, Any]
    code_hash: str
    status: str
    message: str
    timed_out: bool
    false_proof: bool
    bilevel_feasible: bool | None
    known_status: str | None
    known_F: float | None
    F: float | None
    f: float | None
    claimed_F: float | None
    claimed_f: float | None
    follower_gap: float | None
    bound: float | None
    gap: float | None
    runtime: float
    host: str
    hardware: str
    versions: str
    details_json: str = field(repr=False)
    run_id: str = ""
    experiment_id: str = ""
    started_ms: int = 0
    # False for a run that was cut off while it was being logged.
    complete: bool = True

    @property
    def succeeded(self) -> bool:
        return self.complete and self.status != "error"

    @property
    def instance_label(self) -> str:
        return instance_label(self.instance, self.relaxed)

    @property
    def parameters(self) -> Mapping[str, Any]:
        parameters: Mapping[str, Any] = self.job.get("parameters", {})
        return parameters

    def details(self) -> dict[str, Any]:
        details: dict[str, Any] = json.loads(self.details_json or "{}")
        return details


def row_of(
    params: Mapping[str, str], metrics: Mapping[str, float], tags: Mapping[str, str], details: bool = True
) -> Row:
    if tags[keys.FORMAT] != str(keys.FORMAT_VERSION):
        raise StoreError(f"the store holds runs of format {tags[keys.FORMAT]}, from a later blpbench; upgrade it")

    def shared(key: str, default: str = "") -> str:
        """Thousands of runs repeat these texts."""
        return sys.intern(tags.get(key, default))

    limit = params.get("time_limit", "None")
    return Row(
        identity=tags.get(keys.IDENTITY, ""),
        solver=sys.intern(params.get("solver", "")),
        instance=sys.intern(params.get("instance", "")),
        instance_hash=shared("instance_hash"),
        relaxed=tags.get("relaxed") == "true",
        sign=-1.0 if tags.get("sense") == "min" else 1.0,
        seed=int(params.get("seed", 0)),
        time_limit=None if limit == "None" else float(limit),
        job=_parsed(tags.get(keys.JOB, "{}")),
        code_hash=shared("code_hash"),
        status=shared("status", "error"),
        message=shared("message"),
        timed_out=tags.get("timed_out") == "true",
        false_proof=tags.get("false_proof") == "true",
        bilevel_feasible={"true": True, "false": False}.get(tags.get("bilevel_feasible", "")),
        known_status=shared("known_status") or None,
        known_F=metrics.get("known_F"),
        F=metrics.get("F"),
        f=metrics.get("f"),
        claimed_F=metrics.get("claimed_F"),
        claimed_f=metrics.get("claimed_f"),
        follower_gap=metrics.get("follower_gap"),
        bound=metrics.get("bound"),
        gap=metrics.get("gap"),
        runtime=metrics.get("runtime", 0.0),
        host=shared("host"),
        hardware=shared("hardware"),
        versions=shared("versions"),
        details_json=tags.get(keys.DETAILS, "") if details else "",
    )


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Mapping[str, Any]:
    parsed: Mapping[str, Any] = json.loads(text)
    return parsed
