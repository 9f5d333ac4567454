"""The verified curve of a run."""

from collections.abc import Sequence

import numpy as np

from blpbench.lp import Countdown
from blpbench.result import GAP_TOLERANCE, Result, TracePoint, relative_gap
from blpbench.solver import Sample
from blpbench.verifier.point import as_point
from blpbench.verifier.verdict import Verifier

# The points between them carry the best verified value so far.
VERIFIED_TRACE_POINTS = 12


def verified_trace(
    verifier: Verifier, samples: Sequence[Sample], result: Result, evaluations: int | None
) -> tuple[TracePoint, ...]:
    problem = verifier.problem
    verified = _verified_values(verifier, samples, result)
    best: float | None = None
    points = []
    for sample in samples:
        x = as_point(sample.x, "a recorded x", problem.nx)
        F = verified.get(x.tobytes())
        if F is not None and (best is None or problem.leader.sign * (F - best) > 0):
            best = F
        claimed_F = F if sample.y is None else problem.F(x, as_point(sample.y, "a recorded y", problem.ny))
        points.append(TracePoint(sample.time, sample.step, best, claimed_F, sample.evaluations))
    if result.F is not None and (best is None or problem.leader.sign * (result.F - best) > 0):
        best = result.F
    last_step = points[-1].step + 1 if points else 0
    claimed_F = result.claimed.F if result.claimed else None
    return (*points, TracePoint(result.runtime, last_step, best, claimed_F, evaluations))


def _verified_values(verifier: Verifier, samples: Sequence[Sample], result: Result) -> dict[bytes, float | None]:
    """F by x. The last points go first: a run that was cut is scored from them, and time may run out."""
    verified = {} if result.claimed is None else {result.claimed.x.tobytes(): result.F}
    chosen = np.unique(np.linspace(0, len(samples) - 1, VERIFIED_TRACE_POINTS if samples else 0).round().astype(int))
    seconds_left = Countdown(verifier.time_limit)
    for position in reversed(chosen):
        sample = samples[position]
        x = as_point(sample.x, "a recorded x", verifier.problem.nx)
        if x.tobytes() in verified or seconds_left() <= 0:
            continue
        F = verifier.estimate(x)
        if F is None or _would_score(verifier, F, result):
            y = None if sample.y is None else as_point(sample.y, "a recorded y", verifier.problem.ny)
            verdict = verifier.check(x, y, pessimistic=False)
            # A result that is marked exact must not be scored by a value that is not.
            F = None if verdict.limit and result.exact_F is not None else verdict.verified_F
        verified[x.tobytes()] = F
    return verified


def _would_score(verifier: Verifier, F: float, result: Result) -> bool:
    """A value that reaches the final one sets the run's best F or its time to the target, so it must be exact."""
    if result.F is None or not np.isfinite(result.F):
        return True
    return result.exact_F is not None and relative_gap(F, result.F, verifier.problem.leader.sign) <= GAP_TOLERANCE
