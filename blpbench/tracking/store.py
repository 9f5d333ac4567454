"""The one place that talks to MLflow."""

import os
import sqlite3
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path

from filelock import FileLock

from blpbench.errors import BlpbenchError, InputError, StoreError, describe, quoted, suggestion
from blpbench.tracking import keys, location
from blpbench.tracking.record import Record
from blpbench.tracking.row import Row, row_of
from blpbench.tracking.sqlite_reader import StoredRun, read_runs

# Before the import, which reads them. By default MLflow retries a dead server for minutes; we keep results
# on disk instead.
for _name, _value in (location.QUIET_MLFLOW | {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0"}).items():
    os.environ.setdefault(_name, _value)

from mlflow import MlflowClient  # noqa: E402
from mlflow.entities import Metric, Param, Run  # noqa: E402
from mlflow.exceptions import MlflowException  # noqa: E402
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository  # noqa: E402

_TIMEOUT = "MLFLOW_HTTP_REQUEST_TIMEOUT"
_FIRST_CONTACT_SECONDS, _REQUEST_SECONDS = "5", "30"
_PAGE = 1000
# Logging a run takes a moment, so one that has been RUNNING this long has lost its writer.
_ABANDONED_AFTER_SECONDS = 600


class Store:
    def __init__(self, uri: str | None = None, create: bool = False) -> None:
        self.uri = location.store_uri(uri)
        self.name, self.path = location.shown(self.uri), location.sqlite_path(self.uri)
        self._experiments: dict[str, str] = {}
        if self.path and not create and not (self.path.is_file() and self.path.stat().st_size):
            raise StoreError(f"{self.name}: there is no store here yet; `blpbench run` makes one")
        own_timeout = os.environ.get(_TIMEOUT)
        os.environ[_TIMEOUT] = own_timeout or _FIRST_CONTACT_SECONDS
        try:
            with self.failing_as("cannot open the store"):
                if self.path and create:
                    self._create_file(self.path)
                self.client = MlflowClient(self.uri)
                self.client.search_experiments(max_results=1)
        finally:
            os.environ[_TIMEOUT] = own_timeout or _REQUEST_SECONDS

    def experiment_id(self, name: str) -> str:
        """Creates the experiment if need be."""
        if name not in self._experiments:
            with self.failing_as(f"cannot use the experiment {quoted(name)}"), self._lock():
                if self.client.get_experiment_by_name(name) is None:
                    self._refuse_case_blind_store()
                    self._create_experiment(name)
                experiment = self.client.get_experiment_by_name(name)
                assert experiment is not None
                if location.VIEW_TAG not in experiment.tags and experiment.lifecycle_stage == "active":
                    self.client.set_experiment_tag(experiment.experiment_id, location.VIEW_TAG, location.VIEW)
            if experiment.lifecycle_stage != "active":
                raise StoreError(
                    f"{self.name}: the experiment {quoted(name)} is deleted; restore it, or set experiment="
                )
            self._experiments[name] = experiment.experiment_id
        return self._experiments[name]

    def experiments(self, names: Sequence[str] = ()) -> dict[str, str]:
        """Ids by name, latest first: the named ones, or all."""
        found: dict[str, str] = {}
        token = None
        with self.failing_as("cannot list the experiments"):
            while True:
                page = self.client.search_experiments(max_results=_PAGE, page_token=token)
                found |= {experiment.name: experiment.experiment_id for experiment in page}
                if not (token := page.token):
                    break
        if unknown := [name for name in names if name not in found]:
            raise InputError(f"{self.name} has no experiment {quoted(unknown[0])}{suggestion(unknown[0], found)}")
        return {name: found[name] for name in names or found}

    def log(self, record: Record, maybe_begun: bool = False) -> str:
        """Returns the run's id. With `maybe_begun`, finish the run that an earlier try at it left."""
        experiment = self.experiment_id(record.experiment)
        with self.failing_as("cannot log to the store"), self._lock():
            begun = (
                self.client.search_runs([experiment], f"tags.`{keys.RECORD}` = '{record.id}'") if maybe_begun else []
            )
            if begun and begun[0].info.status in ("FINISHED", "FAILED"):
                return str(begun[0].info.run_id)
            tags = record.tags | {keys.RECORD: record.id}
            run = begun[0] if begun else self.client.create_run(experiment, record.started_ms, tags, record.name)
            self.client.log_batch(
                run.info.run_id,
                [Metric(key, value, record.started_ms + ms, step) for key, value, step, ms in record.metrics],
                [Param(key, value) for key, value in record.params.items()],
                synchronous=True,
            )
            self._log_texts(run, record.artifacts)
            self.client.set_terminated(run.info.run_id, "FAILED" if record.failed else "FINISHED", record.ended_ms)
            return str(run.info.run_id)

    def amend(self, run_id: str, metrics: Mapping[str, float], artifacts: Mapping[str, str]) -> None:
        now = int(time.time() * 1000)
        with self.failing_as("cannot log to the store"), self._lock():
            entries = [Metric(key, float(value), now, 0) for key, value in metrics.items()]
            self.client.log_batch(run_id, entries, synchronous=True)
            self._log_texts(self.client.get_run(run_id), artifacts)
            self.client.set_terminated(run_id, "FINISHED", now)

    def rows(
        self,
        experiment_ids: Sequence[str],
        filter_string: str = "",
        details: bool = True,
        close_abandoned: bool = False,
    ) -> Iterator[Row]:
        """Every benchmark run, newest first."""
        for run in self._search(experiment_ids, filter_string):
            if run.tags.get(keys.KIND) == keys.BENCHMARK and keys.FORMAT in run.tags:
                row = row_of(run.params, run.metrics, run.tags, details)
                row.run_id, row.started_ms, row.experiment_id = run.id, run.started_ms, run.experiment_id
                row.complete = run.status in ("FINISHED", "FAILED")
                if (
                    close_abandoned
                    and run.status == "RUNNING"
                    and time.time() - run.started_ms / 1000 > _ABANDONED_AFTER_SECONDS + row.runtime
                ):
                    with self.failing_as("cannot log to the store"):
                        self.client.set_terminated(row.run_id, "KILLED")
                yield row

    @contextmanager
    def failing_as(self, what: str) -> Iterator[None]:
        """MLflow lets the errors of its drivers through, so there is no narrower class to catch."""
        try:
            yield
        except BlpbenchError:
            raise
        except Exception as error:
            unreachable = (
                location.is_server(self.uri)
                and "API request to" in str(error)
                and "failed with exception" in str(error)
            )
            cause = "the server does not answer" if unreachable else describe(error).replace(self.uri, self.name)
            raise StoreError(f"{self.name}: {what}: {cause}") from None

    def _log_texts(self, run: Run, texts: Mapping[str, str]) -> None:
        if not texts:
            return
        with tempfile.TemporaryDirectory() as folder:
            for name, text in texts.items():
                Path(folder, name).write_text(text, encoding="utf-8")
            if self.path:  # the client would first read the whole run again, only for this address
                get_artifact_repository(run.info.artifact_uri, self.uri).log_artifacts(folder)
            else:
                self.client.log_artifacts(run.info.run_id, folder)

    def _search(self, experiment_ids: Sequence[str], filter_string: str) -> Iterator[StoredRun]:
        what = f"cannot search with the filter {quoted(filter_string)}" if filter_string else "cannot read the store"
        with self.failing_as(what):
            if self.path and not filter_string:
                yield from read_runs(self.path, experiment_ids)
                return
            token = None
            while experiment_ids:
                page = self.client.search_runs(list(experiment_ids), filter_string, max_results=_PAGE, page_token=token)
                for info, data in ((run.info, run.data) for run in page):
                    head = info.run_id, info.experiment_id, info.status, info.start_time
                    yield StoredRun(*head, data.params, data.tags, data.metrics)
                if not (token := page.token):
                    return

    def _lock(self) -> AbstractContextManager[object]:
        """Writers that wait for SQLite's own lock are ten times slower than ones that take turns."""
        return FileLock(f"{self.path}.lock", timeout=300) if self.path else nullcontext()

    def _create_file(self, path: Path) -> None:
        """Under another name, as a store whose migration was killed or raced can never be opened."""
        path.parent.mkdir(parents=True, exist_ok=True)
        with self._lock():
            if not (path.exists() and path.stat().st_size):
                for leftover in path.parent.iterdir():
                    if leftover.name.startswith(f"{path.name}.new-"):
                        leftover.unlink()
                draft = path.with_name(f"{path.name}.new-{uuid.uuid4().hex[:8]}")
                client = MlflowClient(location.sqlite_uri(draft))
                client.search_experiments(max_results=1)
                client._tracking_client.store.engine.dispose()  # Windows cannot rename an open file
                draft.replace(path)

    def _create_experiment(self, name: str) -> None:
        artifacts = (self.path.parent / "mlartifacts" / uuid.uuid4().hex[:8]).as_uri() if self.path else None
        try:
            tags = {"mlflow.experimentKind": "custom_model_development", location.VIEW_TAG: location.VIEW}
            self.client.create_experiment(name, artifacts, tags)
        except MlflowException:
            if self.client.get_experiment_by_name(name) is None:  # else another command was first
                raise

    def _refuse_case_blind_store(self) -> None:
        if self.path:
            with closing(sqlite3.connect(self.path)) as database:
                if not database.execute("SELECT 1 FROM sqlite_master WHERE sql LIKE '%COLLATE%'").fetchone():
                    return
        experiment = self.client.create_experiment(f"blpbench-probe-{uuid.uuid4().hex[:8]}")
        try:
            run_id = self.client.create_run(experiment).info.run_id
            try:
                self.client.log_metric(run_id, "F", 1.0, synchronous=True)
                self.client.log_metric(run_id, "f", 2.0, synchronous=True)
            except MlflowException as error:
                if "uplicate" not in str(error) and "UNIQUE" not in str(error):
                    raise
            self.client.set_terminated(run_id)
            metrics = self.client.get_run(run_id).data.metrics
        finally:
            self.client.delete_experiment(experiment)
        if metrics != {"F": 1.0, "f": 2.0}:
            raise StoreError(
                f"{self.name}: this store cannot tell the metric F (the leader's) from f (the follower's); "
                "use SQLite, PostgreSQL, or MySQL with a case-sensitive collation"
            )
