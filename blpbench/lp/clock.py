"""The time that a piece of work has left."""

import math
import time
from collections.abc import Callable

# The seconds that are left.
Clock = Callable[[], float]


def no_limit() -> float:
    return math.inf


class Countdown:
    """A Clock. Once its seconds are gone it answers 0, or raises the error that `at_end` makes of them."""

    def __init__(self, seconds: float = math.inf, at_end: Callable[[float], Exception] | None = None) -> None:
        self._at_end = at_end
        self.start(seconds)

    def start(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.perf_counter() + seconds

    def __call__(self) -> float:
        left = self._end - time.perf_counter()
        if left <= 0 and self._at_end:
            raise self._at_end(self._seconds)
        return max(0.0, left)
