"""Runs what the store lacks of a plan, and logs results as they arrive."""

import logging
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

from blpbench.errors import joined
from blpbench.running.config.plan import Plan
from blpbench.running.execution.executors import Executor, open_executor
from blpbench.running.jobs.job import Finished, Job
from blpbench.running.records.recording import record_of
from blpbench.tracking.connection import mlflow_settings
from blpbench.tracking.record import Record
from blpbench.tracking.row import Row, row_of
from blpbench.tracking.store import Store
from blpbench.tracking.writer import Writer

_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """`rows` follow the plan's order, and include the runs that the store already held."""

    store: Store
    experiment_id: str
    rows: list[Row] = field(default_factory=list)
    reused: int = 0
    recovered: int = 0
    interrupted: bool = False
    # Why some results are not in the store yet.
    logging_problem: str = ""


# Once for the whole sweep: the environment must not change while another thread starts a worker from it.
@mlflow_settings()
def run_sweep(plan: Plan, on_progress: Callable[[int, int], None] = lambda done, total: None) -> Outcome:
    settings = plan.settings
    store = Store(settings.tracking.uri, create=True)
    outcome = Outcome(store, store.experiment_id(settings.experiment))
    rows: dict[str, Row | None] = dict.fromkeys(job.identity for job in plan.jobs)
    with closing(Writer(store)) as writer:
        outcome.recovered = writer.recover(settings.experiment)
        if not settings.force:
            stored = store.rows([outcome.experiment_id], details=False, close_abandoned=True)
            for row in chain(stored, _rejected_rows(writer, settings.experiment)):
                if row.identity in rows and row.succeeded and rows[row.identity] is None:
                    rows[row.identity] = row
        missing = [job for job, row in zip(plan.jobs, rows.values(), strict=True) if row is None]
        outcome.reused = len(rows) - len(missing)
        _log.info("%d runs are planned, and %d of them are done already", len(rows), outcome.reused)
        on_progress(0, len(missing))
        if missing:
            with _deferred_interrupt() as stop, closing(open_executor(settings.executor, settings.workers)) as executor:
                for done, record in enumerate(_results(missing, executor, writer, settings.experiment, stop), 1):
                    writer.log(record)
                    row = _row_of(record)
                    rows[row.identity] = row
                    on_progress(done, len(missing))
            outcome.interrupted = stop.is_set()
        outcome.logging_problem = writer.finish()
        if any(row.identity in rows for row in _rejected_rows(writer, settings.experiment)):
            outcome.logging_problem = joined(outcome.logging_problem, writer.rejection_message())
        elif writer.rejections:
            _log.warning("%s", writer.rejection_message())
    outcome.rows = [row for row in rows.values() if row is not None]
    return outcome


def _row_of(record: Record) -> Row:
    return row_of(record.params, record.final_metrics(), record.tags, details=False)


def _rejected_rows(writer: Writer, experiment: str) -> list[Row]:
    """To run these again would only set a second copy aside."""
    records = [rejection.record for rejection in writer.rejections.values()]
    return [_row_of(record) for record in records if record.experiment == experiment]


def _results(
    jobs: list[Job], executor: Executor, writer: Writer, experiment: str, stop: threading.Event
) -> Iterator[Record]:
    arrived: queue.SimpleQueue[Record | BaseException] = queue.SimpleQueue()

    def keep(job: Job, future: Future[Finished]) -> None:
        """In the executor's thread, so that a result is on disk however far behind the store is."""
        try:
            finished = future.result()
            record = record_of(job, finished, experiment)
            result = finished.result
            _log.info("%s: %s in %.3g s. %s", record.name, result.status, result.runtime, result.message)
            if result.traceback:
                _log.debug("%s", result.traceback.rstrip())
            writer.keep(record)
            arrived.put(record)
        except BaseException as error:
            arrived.put(error)

    submitted = received = 0
    while received < len(jobs) and not stop.is_set():
        while submitted < min(len(jobs), received + executor.window):
            executor.submit(jobs[submitted]).add_done_callback(partial(keep, jobs[submitted]))
            submitted += 1
        try:
            item = arrived.get(timeout=0.1)
        except queue.Empty:
            continue
        if isinstance(item, BaseException):
            raise item
        received += 1
        yield item


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM set the event, so that no run is left half logged. A second one acts at once."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM) if in_main}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
