"""The warm LP of a solver's run: it keeps to the run's time limit and budget."""

import math
from typing import Any

from blpbench.lp import LpFailure, Model, Outcome
from blpbench.problem import Array
from blpbench.solver import Run

__all__ = ["Lp", "LpFailure", "OutOfTime", "Outcome", "spend_one"]


class OutOfTime(Exception):
    """The run has reached its time limit or used up its budget."""


def spend_one(run: Run) -> None:
    if run.evaluations_left < 1:
        run.out_of_budget = True
        raise OutOfTime
    run.spend(1)


class Lp(Model):
    """Each solve spends one evaluation.

    A solver whose main work cannot be counted passes `counted=False`, so that its few LPs of its own do not pass for
    its cost.
    """

    def __init__(self, cost: Array, rows: Any, lower: Array, upper: Array, run: Run, counted: bool = True) -> None:
        super().__init__(cost, rows, lower, upper, clock=lambda: run.remaining)
        self.run, self.solves, self.counted = run, 0, counted

    def solve(self, cutoff: float = math.inf) -> Outcome:
        if self.counted:
            spend_one(self.run)
        self.solves += 1
        outcome = super().solve(cutoff)
        if outcome is Outcome.TIME_LIMIT:
            self.run.timed_out = True
            raise OutOfTime
        if outcome is Outcome.FAILED:
            raise LpFailure(f"HiGHS ended with {self.highs.getModelStatus().name}")
        return outcome
