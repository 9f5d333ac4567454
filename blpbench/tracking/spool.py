"""Finished results on disk, from the moment they arrive until the store has them."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from filelock import FileLock, Timeout

from blpbench.errors import StoreError
from blpbench.tracking.record import Record

SPOOL_VERSION = 1


def spool_roots(uri: str) -> list[Path]:
    """The working folder first; the user's cache may be on another disk when that one is full."""
    store = hashlib.sha256(uri.encode()).hexdigest()[:12]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return [Path.cwd() / ".blpbench" / "pending" / store, cache / "blpbench" / "pending" / store]


class Spool:
    """A folder per command, locked while it lives. One whose lock is free was left by a dead command."""

    def __init__(self, uri: str) -> None:
        self._roots, self._name = spool_roots(uri), uuid.uuid4().hex
        self._locks: dict[Path, FileLock] = {}

    def put(self, record: Record) -> bool:
        """Whether the record is now safe from a power cut."""
        text = json.dumps({"format_version": SPOOL_VERSION, **asdict(record)})
        for root in self._roots:
            partial = root / self._name / f"{record.id}.partial"
            try:
                if partial.parent not in self._locks:
                    self._take(partial.parent)
                with partial.open("w", encoding="utf-8") as file:
                    file.write(text)
                    file.flush()
                    os.fsync(file.fileno())
                partial.replace(partial.with_suffix(".json"))
                return True
            except OSError:
                with suppress(OSError):
                    partial.unlink()
        return False

    def remove(self, record: Record) -> None:
        for folder in list(self._locks):
            with suppress(OSError):
                (folder / f"{record.id}.json").unlink()

    def adopt_orphans(self) -> None:
        for folder in [path for root in self._roots for path in root.glob("*") if path.is_dir()]:
            with suppress(Timeout, OSError):
                if folder not in self._locks:
                    self._take(folder)

    def paths(self) -> list[Path]:
        return [path for folder in list(self._locks) for path in folder.glob("*.json")]

    def records(self) -> Iterator[Record]:
        for path in self.paths():
            try:
                fields = json.loads(path.read_text(encoding="utf-8"))
            except ValueError:  # damaged: its run is simply missing, and is run again
                path.unlink()
                continue
            if fields.pop("format_version") != SPOOL_VERSION:
                raise StoreError(f"{path}: this result was kept by a later blpbench; upgrade to log it")
            yield Record(**fields)

    def close(self) -> None:
        for folder, lock in self._locks.items():
            empty = not any(folder.glob("*.json"))
            if empty:
                shutil.rmtree(folder, ignore_errors=True)
            lock.release(force=True)
            if empty:
                with suppress(OSError):
                    Path(lock.lock_file).unlink()

    def _take(self, folder: Path) -> None:
        # The lock comes before the folder, so that nobody can take a new folder for an orphan.
        folder.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(f"{folder}.lock", timeout=0, thread_local=False)
        lock.acquire()
        folder.mkdir(exist_ok=True)
        self._locks[folder] = lock
