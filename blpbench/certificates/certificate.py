"""A certificate: made, checked, saved and read."""

import json
import math
import os
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from blpbench.certificates.checker import FORMAT, VERSION, Answer, InvalidProof, check_proof
from blpbench.certificates.limits import DEFAULT_SECONDS, MAX_BYTES, NoProof
from blpbench.errors import InputError, require_seconds
from blpbench.formats.text import read_text, write_texts
from blpbench.problem import Feature, Problem


@dataclass(frozen=True)
class Certificate:
    """A proof that the checker has accepted. `F` is None unless the status is optimal."""

    status: Answer
    F: Fraction | None
    # The optimal point, or where the ray starts, by variable name.
    values: dict[str, Fraction]
    text: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """As JSON; zipped if the name ends in .gz."""
        return write_texts({Path(path).expanduser(): self.text}, overwrite=True)[0]


def certify(problem: Problem, time_limit: float | None = DEFAULT_SECONDS) -> Certificate:
    """Prove the problem optimal, infeasible or unbounded. Raises NoProof if the search passes `time_limit` seconds."""
    from blpbench.certificates.writer import Writer
    from blpbench.exact.faces import Faces
    from blpbench.exact.numbers import TooCostly, to_fraction
    from blpbench.exact.tree import Tree
    from blpbench.lp import Countdown
    from blpbench.lp.pairs import PairedProblem

    require_provable(problem)
    require_seconds(time_limit)
    clock = Countdown(time_limit or math.inf, lambda limit: NoProof(f"no proof within the time limit of {limit:g} s"))
    form = PairedProblem(problem)
    writer, best = Writer(form), None
    try:
        for point in Tree(Faces(form, clock), writer.write).improvements():
            best = point
    except TooCostly as error:
        raise NoProof(f"too large to prove: {error}") from None
    fields: dict[str, object] = {"format": FORMAT, "version": VERSION, "problem": problem.hash}
    fields |= {"status": "infeasible", "F": None}
    values = {}
    if best is not None:
        values = dict(zip(problem.names, map(to_fraction, best.values), strict=False))
        fields |= {"point": writer.point(best.values), "reaction": writer.multipliers(best.reaction)}
        if best.ray is None:
            fields |= {"status": "optimal", "F": str(problem.leader.exact_value(list(values.values())))}
        else:
            fields |= {"status": "unbounded", "ray": writer.direction(best.ray)}
    lines = [f'"{name}": {json.dumps(value)}' for name, value in fields.items()]
    if "ray" not in fields:
        lines.append('"tree": [\n' + ",\n".join(writer.steps()) + "\n]")
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    try:
        status, F = check_proof(problem, text)
    except InvalidProof as error:
        raise NoProof(f"no proof: the checker refused the one that was found ({error})") from None
    return Certificate(status, F, values, text)


def check_file(problem: Problem, path: str | os.PathLike[str]) -> tuple[Answer, Fraction | None]:
    """The status and the F that the file proves. Raises InvalidProof if it proves nothing."""
    require_provable(problem)
    try:
        return check_proof(problem, read_text(Path(path).expanduser(), MAX_BYTES))
    except InvalidProof as error:
        raise InvalidProof(f"{path}: not a proof for {problem.name}: {error}") from None


def require_provable(problem: Problem) -> None:
    if problem.follower.integer.any():
        name = problem.follower.names[int(problem.follower.integer.argmax())]
        raise InputError(
            f"{problem.name}: follower variable {name!r} is integer, and a proof needs an LP follower; "
            "relax (--relax) drops integrality"
        )
    if beyond := sorted(problem.has - {Feature.SEVERAL_FOLLOWERS}):
        raise InputError(
            f"{problem.name}: it has {' and '.join(feature.description for feature in beyond)}, and a certificate "
            "needs linear objectives and optimistic ties; `solve` takes it and verifies its point"
        )
