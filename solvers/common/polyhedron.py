"""Walks the vertices of a polyhedron by pivoting."""

import heapq
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from blpbench.problem import Array, Indices

from .form import ZERO

_PIVOT = 1e-9
# Dense tableaus stop being practical here.
MAX_ENTRIES = 1_000_000

# Past this, a basis's inverse has too few correct digits to tell which edges leave its vertex.
_LARGEST_INVERSE = 1e11
_LARGEST_BREACH = 1e-7


class LostAccuracy(Exception):
    """The walk may have missed a vertex, so it proves nothing."""


class Polyhedron:
    """{z : lower <= items @ z <= upper}, around a point of it, as {t : G t <= h} with z = origin + frame @ t.

    The frame drops equalities, and lines: nothing changes along those, and with one there is no vertex.
    """

    def __init__(self, items: Array, lower: Array, upper: Array, point: Array) -> None:
        equal = lower == upper
        above, below = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
        rows = np.vstack([items[above], -items[below]])
        slack = np.append(upper[above], -lower[below]) - rows @ point
        frame = _null_space(items[equal])
        if (lines := _null_space(rows @ frame)).shape[1]:
            frame = frame @ _null_space(lines.T)
        rows = rows @ frame
        sizes = np.abs(rows).max(axis=1, initial=0.0)
        kept = sizes > _PIVOT
        self.origin, self.frame = point, frame
        self.G, self.h = rows[kept] / sizes[kept, None], np.maximum(0.0, slack[kept]) / sizes[kept]

    def vertices(self, cost: Array) -> Iterator[Array]:
        """A vertex per basis; by rising cost if the point given was optimal. Degenerate vertices repeat.

        Ties in the ratio test are broken by a second, infinitely small right-hand side. That splits a
        degenerate vertex into simple ones, whose edges between them hold all of its edges.
        """
        G, h = self.G, self.h
        if not G.shape[1]:
            yield self.origin
            return
        gradient = cost @ self.frame
        first = self._first_basis()
        nudge = np.random.default_rng(0).uniform(1, 2, len(h))
        nudge[first] = 0.0
        bits = [1 << row for row in range(len(h))]
        start = sum(bits[row] for row in first)
        seen, waiting = {start}, [(0.0, start)]
        while waiting:
            key = heapq.heappop(waiting)[1]
            flags = np.frombuffer(key.to_bytes(len(h) // 8 + 1, "little"), np.uint8)
            basis = np.unpackbits(flags, bitorder="little").nonzero()[0]
            inverse = _inverse(G[basis])
            t = inverse @ h[basis]
            slack = h - G @ t
            if slack.min() < -_LARGEST_BREACH * (1 + np.abs(t).max()):
                raise LostAccuracy
            yield self.origin + self.frame @ t

            rates = -G @ inverse  # how fast each slack falls along each edge
            rates[basis] = 0.0
            slack[slack < ZERO] = 0.0
            blocks = rates > _PIVOT
            divisor = np.where(blocks, rates, 1.0)
            steps = np.where(blocks, slack[:, None] / divisor, np.inf)
            step = steps.min(axis=0)
            tied = blocks & (steps <= step + 1e-11 * (1 + step))
            small_slack = nudge + rates @ nudge[basis]
            entering = np.where(tied, small_slack[:, None] / divisor, np.inf).argmin(axis=0)
            edges = np.isfinite(step).nonzero()[0]
            values = gradient @ t - step[edges] * (gradient @ inverse)[edges]
            for value, out, into in zip(values.tolist(), basis[edges].tolist(), entering[edges].tolist(), strict=True):
                neighbour = key ^ bits[out] | bits[into]
                if neighbour not in seen:
                    seen.add(neighbour)
                    heapq.heappush(waiting, (value, neighbour))

    def _first_basis(self) -> Indices:
        """Slide within the tight rows until they fix a vertex. From an optimal point, the cost stays."""
        slack = self.h.copy()
        while (free := _null_space(self.G[slack < ZERO])).shape[1]:
            rates = np.where(slack < ZERO, 0.0, self.G @ free[:, 0])
            rates *= np.sign(rates[np.abs(rates).argmax()])
            steps = np.where(rates > 0, slack / np.where(rates > _PIVOT**2, rates, _PIVOT**2), np.inf)
            slack -= steps.min() * rates
            slack[steps.argmin()] = 0.0
        tight = np.flatnonzero(slack < ZERO)
        order = linalg.qr(self.G[tight].T, mode="r", pivoting=True)[1]
        basis: Indices = tight[order[: self.G.shape[1]]]
        return basis


def _inverse(basis: Array) -> Array:
    try:
        inverse = np.asarray(np.linalg.inv(basis), float)
    except np.linalg.LinAlgError:
        raise LostAccuracy from None
    if np.abs(inverse).max() > _LARGEST_INVERSE:
        raise LostAccuracy
    return inverse


def _null_space(rows: Array) -> Array:
    if not rows.size:
        return np.eye(rows.shape[1])
    _, singular, right = np.linalg.svd(rows)
    return np.array(right[int((singular > 1e-10).sum()) :].T)
