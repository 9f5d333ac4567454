"""The verifier. It shares no logic with the solvers, and solves its LPs cold through SciPy."""

from blpbench.verifier.verdict import TOLERANCE, Verdict, Verifier, check

__all__ = ["TOLERANCE", "Verdict", "Verifier", "check"]
