"""Loading 1,000 + 1,000 variables: 100,000 nonzeros against 10,000, and a million against 100,000."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import sparse

import blpbench
from benchmarks.measuring import command, empty_folder, seconds, show

SIZE, NONZEROS = 1000, (10_000, 100_000, 1_000_000)


def write(path: Path, nonzeros: int) -> None:
    rng = np.random.default_rng(0)
    rows = sparse.random_array((SIZE, 2 * SIZE), density=nonzeros / (2 * SIZE**2), format="csr", rng=rng)
    rows.data = np.ceil(rows.data * 1e4) / 100
    c1, d1, d2, b = rng.integers(1, 100, (4, SIZE))
    blpbench.save(blpbench.from_arrays(c1, d1, None, d2, rows[:, :SIZE], rows[:, SIZE:], b), path)


def main() -> None:
    def megabytes(source: object) -> float:
        return command("-c", f"import blpbench, time; blpbench.load('{source}'); time.sleep(0.1)")[1]

    with empty_folder():
        idle = megabytes("hansen_1992")
        for suffix in ("yaml", "mps"):
            costs = {}
            for nonzeros in NONZEROS:
                write(path := Path(f"{nonzeros}.{suffix}"), nonzeros)
                costs[nonzeros] = seconds(partial(blpbench.load, path), 3), megabytes(path) - idle
            for small, large in pairwise(NONZEROS):
                show(f"{suffix}, {large:,} / {small:,} nonzeros, time", costs[large][0], costs[small][0])
                show(f"{suffix}, {large:,} / {small:,} nonzeros, added memory", costs[large][1], costs[small][1], "MB")


if __name__ == "__main__":
    main()
