"""Runs as a pandas DataFrame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from blpbench.tracking.row import Row

if TYPE_CHECKING:
    import pandas as pd

_LABELS = ("solver", "instance", "relaxed", "seed", "status")
_NUMBERS = ("F", "f", "claimed_F", "claimed_f", "known_F", "gap", "follower_gap", "bound", "runtime", "time_limit")
_REST = ("bilevel_feasible", "timed_out", "false_proof", "message", "instance_hash", "code_hash", "host")


def results(experiment: str | None = None, filter: str = "", uri: str | None = None) -> pd.DataFrame:
    """The stored runs that a report would count: those of one experiment, or of all."""
    from blpbench.report.dataset import read_dataset

    return frame_of(read_dataset(uri, [experiment] if experiment else [], filter).rows)


def frame_of(rows: Sequence[Row]) -> pd.DataFrame:
    """A row per run. A solver's parameters are the columns that start with `params.`."""
    import pandas as pd

    from blpbench.report.labels import method_labels

    columns = {name: [getattr(row, name) for row in rows] for name in _LABELS + _NUMBERS + _REST}
    frame = pd.DataFrame({"method": method_labels(rows), **columns}).astype(dict.fromkeys(_NUMBERS, float))
    parameters = pd.DataFrame([dict(row.parameters) for row in rows], index=frame.index)
    return frame.join(parameters.add_prefix("params."))
