import os
import signal
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from blpbench.tracking.store import Store
from support.own_solvers import RANDOM_X, called_seeds, write_gated_solver, write_solver
from support.processes import is_gone, started, wait_until
from support.stored import all_runs, assert_each_seed_once

SWEEP = ["run", "solvers=[mine]", "instances=wen_hsu_1991", "time_limit=200", "workers=2"]


@pytest.mark.parametrize("how", ["SIGKILL", "Ctrl-C"])
def test_a_stopped_sweep_resumes(cli, store, how):
    write_gated_solver("mine", first_gated_seed=30)
    with started(*SWEEP, "seeds=40") as sweep:
        # Solving runs ahead of logging, so the signal also meets results that are half logged.
        wait_until(lambda: {30, 31} <= set(called_seeds()))
        workers = psutil.Process(sweep.pid).children(recursive=True)
        if how == "SIGKILL":
            sweep.kill()
        else:
            os.killpg(sweep.pid, signal.SIGINT)
        output = sweep.communicate(timeout=60)[0]
        wait_until(lambda: all(map(is_gone, workers)), 30)
    if how == "Ctrl-C":
        assert sweep.returncode == 130 and "resumes" in output and "Traceback" not in output
    Path("open").touch()
    assert "10 ran now, 30 were already in the store" in cli(*SWEEP, "seeds=40")
    assert sorted(called_seeds()) == sorted([*range(40), 30, 31])
    assert_each_seed_once(store, "mine", 40)


def test_a_run_that_was_killed_while_being_logged_is_finished(cli, store, monkeypatch):
    write_solver("mine", RANDOM_X)

    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Store, "_log_texts", killed)
        cli(*SWEEP, code=130)
    assert [run.info.status for run in all_runs(store)] == ["RUNNING"]
    assert "0 ran now" in cli(*SWEEP)
    assert_each_seed_once(store, "mine", 1)


def test_four_commands_start_at_once_on_a_new_store():
    write_solver("mine", RANDOM_X)
    with ExitStack() as stack:
        commands = [stack.enter_context(started(*SWEEP[:-1], "workers=1", f"seeds=[{k},{k + 4}]")) for k in range(4)]
        for command in commands:
            output = command.communicate(timeout=200)[0]
            assert command.returncode == 0, output
    assert_each_seed_once(Store(), "mine", 8)
