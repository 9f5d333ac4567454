"""A report on 5,000 runs, against reading them with `mlflow.search_runs`."""

import contextlib
import io
from dataclasses import replace
from itertools import count, islice

from benchmarks.measuring import command, empty_folder, seconds, show
from benchmarks.records import log_bare, solved_records
from blpbench import cli
from blpbench.tracking.store import Store

RUNS = 5000
READ = "import mlflow; mlflow.set_tracking_uri('sqlite:///mlflow.db'); mlflow.search_runs(search_all_experiments=True)"


def fill(store: Store) -> None:
    """The default run, with its results copied to further seeds."""
    records = solved_records()
    copies = (replace(record, params=record.params | {"seed": str(seed)}) for seed in count() for record in records)
    log_bare(store, islice(copies, RUNS))


def measure() -> None:
    import mlflow

    def report() -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            cli.main(["report"])

    mlflow.set_tracking_uri(Store().uri)
    reading = seconds(lambda: mlflow.search_runs(search_all_experiments=True), 3)
    show("report / search_runs, in one process", seconds(report, 3), reading)
    show("report / search_runs, as commands", command("-m", "blpbench", "report")[0], command("-c", READ)[0])


if __name__ == "__main__":
    with empty_folder():
        fill(Store(create=True))
        measure()
