"""`blpbench.certify`. Names belong to the catalog, which the certificates know nothing of."""

import os

from blpbench import certificates
from blpbench.certificates.limits import DEFAULT_SECONDS
from blpbench.problem import Problem
from blpbench.running.solving import as_problem


def certify(
    problem: Problem | str | os.PathLike[str], time_limit: float | None = DEFAULT_SECONDS
) -> certificates.Certificate:
    """Prove a Problem, or what `load` takes, optimal, infeasible or unbounded. Raises NoProof at the time limit."""
    return certificates.certify(as_problem(problem), time_limit)
