"""Where the store is. Imports no MLflow."""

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
    """Without the query, the UI opens on a GenAI page that shows no runs."""
    return f"{shown(server).rstrip('/')}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
