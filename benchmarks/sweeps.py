"""Whole `blpbench run` commands, start-up included: workers, overhead, growth and resuming."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import command, empty_folder, run_parts, seconds, show
from benchmarks.records import log_bare, solved_records
from blpbench.tracking.store import Store

TRIVIAL = """
from blpbench import Claim, Solver

class Trivial(Solver):
    def solve(self, problem, run):
        return Claim("feasible", run.rng.uniform(0, 17, 1))
"""


def run(*arguments: str) -> tuple[float, float]:
    Store(create=True)
    return command("-m", "blpbench", "run", *arguments)


def trivial_sweep(runs: int) -> list[str]:
    Path("trivial_solver.py").write_text(TRIVIAL)
    Path("trivial.yaml").write_text("_target_: trivial_solver.Trivial\n")
    return ["solvers=[trivial]", "instances=wen_hsu_1991", f"seeds={runs}"]


def workers() -> None:
    """Two virtual cores may be one real core, so the machine's own speed-up is shown beside ours."""
    sweep = ["run", "solvers=[memetic]", "instances=opposed_40", "seeds=40", "solvers.memetic.evaluations=16000"]
    times = {}
    for count in (1, 2):
        with empty_folder():
            Store(create=True)
            times[count] = seconds(partial(at_once, 1, *sweep, "time_limit=null", f"workers={count}"))
    show("1 worker / 2 workers", times[1], times[2])
    solve = ["solve", "opposed_40", "--solver", "memetic", "evaluations=80000"]
    show(
        "two bare solves, in turn / at once",
        2 * seconds(partial(at_once, 1, *solve)),
        seconds(partial(at_once, 2, *solve)),
    )


def at_once(copies: int, *arguments: str) -> None:
    line = [sys.executable, "-m", "blpbench", *arguments]
    children = [subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(copies)]
    if max(abs(child.wait()) for child in children):
        raise SystemExit(f"failed: blpbench {' '.join(arguments)}")


def overhead() -> None:
    with empty_folder():
        sweep = trivial_sweep(1000)
        first, again = run(*sweep)[0], run(*sweep)[0]
        records, store = solved_records(*sweep), Store("bare.db", create=True)
        show("1,000 trivial runs / bare MlflowClient", first, seconds(lambda: log_bare(store, records)))
        show("resuming them / their first time", again, first)


def growth() -> None:
    costs = {}
    for runs in (1000, 10_000):
        with empty_folder():
            costs[runs] = run(*trivial_sweep(runs))
    show("time per run, 10,000 / 1,000 runs", costs[10_000][0] / 10, costs[1000][0], "ms")
    show("the parent's memory, 10,000 / 1,000 runs", costs[10_000][1], costs[1000][1], "MB")


if __name__ == "__main__":
    run_parts(workers, overhead, growth)
