"""What making a pair tight has cost so far, per unit of slack."""

import numpy as np

from blpbench.problem import Array

from .tree import Origin

# History is a guess where a penalty is a fact, so it counts for less.
_TRUST = 0.3
# The smallest estimate, as a share of the largest. It keeps every slack pair visible to the dual LP.
_FLOOR = 1e-3


class PseudoCosts:
    def __init__(self, pairs: int) -> None:
        self._mean, self._count = np.zeros(pairs), np.zeros(pairs)
        self._overall, self._observations = 0.0, 0

    def observe(self, origin: Origin, value: float) -> None:
        rate, pair = max(0.0, value - origin.value) / max(origin.slack, 1e-6), origin.pair
        self._count[pair] += 1
        self._mean[pair] += (rate - self._mean[pair]) / self._count[pair]
        self._observations += 1
        self._overall += (rate - self._overall) / self._observations

    def estimate(self, slacks: Array, penalties: Array) -> Array:
        """Relative costs of making each pair tight: at most 1, and 0 only for a pair that is tight."""
        history = _TRUST * slacks * np.where(self._count > 0, self._mean, self._overall or 1.0)
        estimates = np.maximum(history, np.where(penalties < 1e6, penalties, 0.0))
        scaled: Array = estimates / (estimates.max(initial=0.0) or 1.0) + _FLOOR * (slacks > 0)
        return scaled
