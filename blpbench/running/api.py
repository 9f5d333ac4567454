"""`blpbench run` from Python."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

from blpbench.errors import StoreError
from blpbench.running import overrides
from blpbench.running.plan import compose_sweep, make_plan
from blpbench.running.sweep import run_sweep
from blpbench.tracking.frame import frame_of

if TYPE_CHECKING:
    import pandas as pd


def run(*arguments: str, **settings: Any) -> pd.DataFrame:
    """Arguments as on the command line, sweeps included; keywords set top-level keys. One row per run.

    run("paper", seeds=2) or run("solvers.ga.beta=1,2", solvers=["ga", "bnb"], instances="literature")
    """
    experiment = next((argument for argument in arguments if "=" not in argument), None)
    given = [argument for argument in arguments if argument != experiment]
    values: dict[str, Any] = {}
    for key, value in settings.items():
        if key in overrides.LIST_KEYS:
            values[key] = [os.fspath(item) for item in ([value] if isinstance(value, str | os.PathLike) else value)]
        elif key in (*overrides.TEXT_KEYS, "tracking_uri"):
            values[key.replace("tracking_", "tracking.")] = value
        else:
            given.append(f"{key}={value if isinstance(value, str) else json.dumps(value, default=list)}")
    outcome = run_sweep(make_plan(compose_sweep(experiment, given, multirun=True, values=values)))
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.logging_problem:
        raise StoreError(outcome.logging_problem)
    return frame_of(outcome.rows)
