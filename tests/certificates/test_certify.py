import json
import os
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import blpbench
from blpbench.catalog.library import resolve
from blpbench.certificates import NoProof, check_file, writer
from blpbench.exact import faces
from blpbench.lp import Model
from support.brute_force import brute_force
from support.tiny import mixed_scale_problem, tiny_problem

# BLPBENCH_PROOFS=5000 makes the sweeps long.
SWEEP = int(os.environ.get("BLPBENCH_PROOFS", "0"))
MIXED_UNITS = sorted((Path(__file__).parent / "mixed_units").glob("*.yaml"))


def problem_from(text):
    Path("problem.yaml").write_text(text)
    return blpbench.load("problem.yaml")


@pytest.mark.parametrize("name", [instance.spec for instance in resolve(["all"])])
def test_the_librarys_answers_are_certified(name):
    problem = blpbench.load(name)
    saved = blpbench.certify(replace(problem, known=None)).save("proof.json")
    status, F = check_file(problem, saved)
    assert status == problem.known.status
    assert (F is None) if problem.known.F is None else float(F) == pytest.approx(problem.known.F, rel=1e-7)
    stored = json.loads(saved.read_text())
    assert (stored["status"], stored["F"]) == (status, None if F is None else str(F))


@pytest.mark.parametrize("number", range(8))
def test_mixed_units_get_their_exact_value(number):
    path = MIXED_UNITS[number]
    expected = Fraction(path.read_text().splitlines()[0].removeprefix("# Exact F = "))
    assert expected == blpbench.certify(blpbench.load(path)).F


def test_tiny_problems_agree_with_brute_force():
    seen = set()
    for seed in range(SWEEP or 100):
        problem = tiny_problem(seed)
        proof, known = blpbench.certify(problem), brute_force(problem)
        assert (proof.status, proof.F and float(proof.F)) == (known.status, pytest.approx(known.F, abs=1e-7)), seed
        seen.add(proof.status)
    assert len(seen) == 3


@pytest.mark.parametrize("make", [tiny_problem, mixed_scale_problem])
def test_exact_pivoting_alone_proves_the_same(make, monkeypatch):
    problems = [make(seed) for seed in range(SWEEP or 80)]
    steered = [blpbench.certify(problem) for problem in problems]
    monkeypatch.setattr(Model, "basis", lambda _: None)
    for seed, (problem, expected) in enumerate(zip(problems, steered, strict=True)):
        proof = blpbench.certify(problem)
        assert (proof.status, proof.F) == (expected.status, expected.F), seed


@pytest.mark.parametrize(
    ("row", "status"),
    [
        ("-1 <= 2 a - 2 b <= 1", "unbounded"),  # no vertex is whole, however often it is split
        ("3 a - 7 b == 1", "unbounded"),
        ("0.2 <= a <= 0.8", "infeasible"),  # the relaxation is unbounded
    ],
)
def test_integer_leaders_without_bounds(row, status):
    problem = problem_from(
        "leader: {variables: {a: [0.1, null], b: [0, null]}, integer: [a, b], maximize: a + b + y, "
        f"subject_to: [{row}]}}\nfollower: {{variables: [y], maximize: y, subject_to: [3 y <= a]}}"
    )
    assert blpbench.certify(problem).status == status


def test_numbers_are_as_written_and_constants_count():
    problem = problem_from(
        "leader: {variables: {x: [0.1, 1]}, minimize: x + y + 0.7}\n"
        "follower: {variables: [y], minimize: y + 5, subject_to: [0.3 y >= x]}"
    )
    proof = blpbench.certify(problem)
    assert (proof.F, proof.values) == (Fraction(17, 15), {"x": Fraction(1, 10), "y": Fraction(1, 3)})


def test_both_commands(cli):
    assert "936/11" in cli("certify", "wen_hsu_1991", "--out", "proofs/a.json.gz")
    assert "The proof holds" in cli("check-proof", "wen_hsu_1991", "proofs/a.json.gz")
    assert "another problem" in cli("check-proof", "wen_hsu_1991_as_printed", "proofs/a.json.gz", code=1)
    assert "cannot read" in cli("check-proof", "wen_hsu_1991", "absent.json", code=2)


def test_only_a_certificate_is_replaced_unasked(cli):
    cli("certify", "wen_hsu_1991")
    cli("certify", "unbounded")
    Path("proof.json").write_text("my notes")
    assert "--force" in cli("certify", "unbounded", code=2)
    assert Path("proof.json").read_text() == "my notes"
    cli("certify", "unbounded", "--force")
    assert "unbounded" in cli("check-proof", "unbounded", "proof.json")


def test_at_the_time_limit_nothing_is_written(cli):
    assert "time limit" in cli("certify", "mixed_40", "--time-limit", "1e-6", code=1)
    assert "above 0" in cli("certify", "mixed_40", "--time-limit", "nan", code=2)
    assert not list(Path().iterdir())


def test_size_limits(monkeypatch):
    monkeypatch.setattr(faces, "MOST_NONZEROS", 1000)
    with pytest.raises(NoProof, match="too large"):
        blpbench.certify(blpbench.generate("mixed", 70))
    monkeypatch.setattr(writer, "MAX_BYTES", 1000)
    with pytest.raises(NoProof, match="size limit"):
        blpbench.certify(blpbench.load("mixed_20"))


def test_a_faulty_search_gives_no_certificate(monkeypatch):
    monkeypatch.setattr(writer.Writer, "steps", lambda _: ['{"multipliers": {}}'])
    with pytest.raises(NoProof, match="the checker refused"):
        blpbench.certify(blpbench.load("wen_hsu_1991"))


def test_an_integer_follower_is_refused():
    problem = blpbench.load("wen_hsu_1991")
    with pytest.raises(blpbench.InputError, match="'y' is integer"):
        blpbench.certify(replace(problem, follower=replace(problem.follower, integer=[True])))


def test_a_name_or_a_path_stands_for_a_problem():
    proven = [blpbench.certify(source).F for source in ("wen_hsu_1991", MIXED_UNITS[7])]
    assert proven == [Fraction(936, 11), Fraction(77, 20)]
