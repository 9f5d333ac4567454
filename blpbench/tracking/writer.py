"""The one writer: logs each record exactly once, through kills and through a store that fails."""

import threading
import time

from blpbench.errors import StoreError
from blpbench.tracking.record import Record
from blpbench.tracking.spool import Spool
from blpbench.tracking.store import Store

RETRY_SECONDS = 30.0


class Writer:
    def __init__(self, store: Store) -> None:
        self._store, self._spool = store, Spool(store.uri)
        self._lock = threading.Lock()
        # Records that no disk would take.
        self._in_memory: dict[str, Record] = {}
        self._failure: StoreError | None = None
        self._retry_at = 0.0

    def recover(self) -> int:
        """Log what earlier commands finished but could not log."""
        self._spool.adopt_orphans()
        count = len(self._spool.paths())
        self._log_backlog()
        if self._failure:
            raise self._failure
        return count

    def keep(self, record: Record) -> None:
        """Safe from any thread."""
        with self._lock:
            if not self._spool.put(record):
                self._in_memory[record.id] = record

    def log(self, record: Record) -> None:
        """After `keep`. While the store fails, the sweep goes on as long as a disk takes the results."""
        if self._failure is None:
            self._try(record, self._retry_at > 0)
        elif time.monotonic() >= self._retry_at:
            self._log_backlog()
        if self._failure and self._in_memory:
            raise StoreError(f"{self._failure}; results cannot be kept on disk either, so the sweep stops here")

    def finish(self) -> str:
        """Log all that is kept. Returns what went wrong, if some is left."""
        self._log_backlog()
        if not (waiting := self._spool.paths()):
            return str(self._failure or "")
        kept = f"{len(waiting)} finished runs are kept in {waiting[0].parent.parent}"
        return f"{self._failure}; {kept}, and the next `blpbench run` logs them"

    def close(self) -> None:
        self._spool.close()

    def _log_backlog(self) -> None:
        self._failure = None
        for source in (list(self._in_memory.values()), self._spool.records()):
            for record in source:
                if not self._try(record, maybe_begun=True):
                    return

    def _try(self, record: Record, maybe_begun: bool) -> bool:
        try:
            self._store.log(record, maybe_begun)
        except StoreError as error:
            self._failure, self._retry_at = error, time.monotonic() + RETRY_SECONDS
            return False
        self._spool.remove(record)
        self._in_memory.pop(record.id, None)
        return True
