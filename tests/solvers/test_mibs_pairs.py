"""Public MPS + AUX pairs, which are not ours to ship. BLPBENCH_MIBS names a folder of them with expected.csv."""

import csv
import os
from pathlib import Path

import pytest

import blpbench

FOLDER = Path(os.environ.get("BLPBENCH_MIBS", "absent")).resolve()
EXPECTED = FOLDER / "expected.csv"


@pytest.mark.parametrize("pair", list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else [])
def test_a_public_pair_loads_and_is_solved(pair):
    problem = blpbench.load(FOLDER / pair["aux"], relax=True)
    assert (problem.nx, problem.ny) == (int(pair["leader_variables"]), int(pair["follower_variables"]))
    expected = pytest.approx(float(pair["relaxed_F"]), rel=1e-6, abs=1e-6)
    result = blpbench.solve(problem, "bnb")
    assert (result.status, result.F) == ("optimal", expected)
    if max(problem.nx, problem.ny) <= 20:
        assert expected == blpbench.solve(problem, "kkt", time_limit=60).F
