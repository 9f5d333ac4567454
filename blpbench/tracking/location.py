"""Where the store is. Imports no MLflow."""

import json
import os
import re
from pathlib import Path

from blpbench.errors import StoreError

_SQLITE = "sqlite:///"
QUIET_MLFLOW = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
# A saved view of the runs table, kept as a tag of the experiment. MLflow's own view shows no metrics.
VIEW_NAME = "blpbench"
_COLUMNS = {"params": "solver instance seed", "metrics": "F f runtime claimed_F gap score", "tags": "status"}
VIEW_TAG = f"mlflow.sharedViewState.{VIEW_NAME}"
VIEW = json.dumps({"selectedColumns": [f"{kind}.`{key}`" for kind, keys in _COLUMNS.items() for key in keys.split()]})


def store_uri(given: str | None = None) -> str:
    """A bare path means a SQLite file."""
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or "mlflow.db"
    if uri.startswith("file:"):
        raise StoreError(f"{uri}: MLflow's file store is retired; use sqlite:///PATH or a server's address")
    if uri.startswith(_SQLITE) or not ("://" in uri or uri.startswith("databricks")):
        return sqlite_uri(Path(uri.removeprefix(_SQLITE)).expanduser().resolve())
    return uri


def sqlite_uri(path: Path) -> str:
    return _SQLITE + path.as_posix()


def sqlite_path(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)) if uri.startswith(_SQLITE) else None


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def shown(uri: str) -> str:
    """For messages: a file's path, or an address without its password."""
    return str(sqlite_path(uri) or re.sub(r"(?<=://)[^/]*@", "", uri))


def runs_page(server: str, experiment_id: str) -> str:
    """Without `workflowType`, the UI opens on a GenAI page that shows no runs."""
    query = f"workflowType=machine_learning&viewStateShareKey={VIEW_NAME}"
    return f"{shown(server).rstrip('/')}/#/experiments/{experiment_id}/runs?{query}"
