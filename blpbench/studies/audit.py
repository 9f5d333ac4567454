"""Verdicts on the points that a paper claims, allowing for the digits that it prints."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from blpbench.certificates import NoProof
from blpbench.errors import require_seconds
from blpbench.problem import Known, Problem
from blpbench.report.document import Document, Section
from blpbench.report.tables.table import Cell, Column, Table
from blpbench.result import GAP_TOLERANCE, relative_gap
from blpbench.studies.claims import ClaimedPoint, read_claims
from blpbench.studies.objections import objection, point_text
from blpbench.studies.optimum import Optimum, prove
from blpbench.studies.rounding import Printed, best_rounding_to

Outcome = Literal["optimal", "suboptimal", "not_bilevel_feasible", "wrong_value", "undecided"]
DEFAULT_SECONDS, _HINT_SECONDS = 60.0, 3.0
_CAPTION = (
    "F is the leader's objective. A number stands for all that round to it at the digits printed. A claim is optimal "
    "or suboptimal if a bilevel feasible point rounds to it, F included; it has a wrong value if only F does not fit."
)


@dataclass(frozen=True)
class Finding:
    """`point` and `F` are of the leader's best bilevel feasible point that rounds to the claim, if there is one."""

    row: int | None
    method: str
    instance: str
    claimed_F: float | None
    verdict: Outcome = "undecided"
    reason: str = ""
    F: float | None = None
    optimum: float | None = None
    point: dict[str, float] = field(default_factory=dict)

    @property
    def verdict_text(self) -> str:
        return self.verdict.replace("_", " ")


def audit(
    claims: str | os.PathLike[str], *, relax: bool = False, time_limit: float | None = DEFAULT_SECONDS
) -> list[Finding]:
    """A finding for each row of a CSV file. `time_limit` is in seconds, for each proof that a verdict needs."""
    auditor = Auditor(time_limit)
    return [auditor.judge(claim) for claim in read_claims(Path(claims).expanduser(), relax)]


def rounding_hint(problem: Problem, values: Mapping[str, Printed]) -> str:
    """For a point that is not bilevel feasible as it stands: one that is, and rounds to it. Empty if none is found."""
    finding = Auditor(_HINT_SECONDS).judge_point(ClaimedPoint(problem, dict(values)))
    if not finding.point:
        return ""
    kind = "an optimal" if finding.verdict == "optimal" else "a bilevel feasible"
    return f"{kind} point rounds to it: {point_text(finding.point, finding.point.values())}, F = {finding.F:.7g}"


class Auditor:
    """Proves each problem's optimum once."""

    def __init__(self, time_limit: float | None = DEFAULT_SECONDS) -> None:
        require_seconds(time_limit)
        self._time_limit = time_limit
        self._answers: dict[str, Known | None] = {}

    def judge(self, claim: ClaimedPoint) -> Finding:
        finding = self.judge_point(claim)
        if finding.verdict == "not_bilevel_feasible":
            finding = replace(finding, reason=objection(claim.problem, claim.values))
        answer = self._proven_answer(claim.problem) or claim.problem.known
        return replace(finding, optimum=answer.F if answer else None)

    def judge_point(self, claim: ClaimedPoint) -> Finding:
        """The verdict alone, which for a point that fails needs neither an objection nor the optimum."""
        problem = claim.problem
        finding = Finding(claim.row, claim.method, problem.name, None if claim.F is None else float(claim.F.value))
        try:
            best = best_rounding_to(problem, claim.values, claim.F, self._time_limit)
            F_fits = best.status != "infeasible"
            if not F_fits and claim.F is not None:
                best = best_rounding_to(problem, claim.values, None, self._time_limit)
        except NoProof as error:
            return replace(finding, reason=str(error))
        if best.status == "infeasible":
            return replace(finding, verdict="not_bilevel_feasible")
        point = {name: float(value) for name, value in best.values.items()}
        z = list(point.values())
        F = problem.F(z[: problem.nx], z[problem.nx :]) if best.F is None else float(best.F)
        finding = replace(finding, point=point, F=F)
        if not F_fits:
            return replace(finding, verdict="wrong_value", reason=_true_value(claim, F))
        verdict, reason = self._compare_with_optimum(problem, best, F)
        return replace(finding, verdict=verdict, reason=reason)

    def _compare_with_optimum(self, problem: Problem, best: Optimum, F: float) -> tuple[Outcome, str]:
        answer = Known("unbounded") if best.status == "unbounded" else self._proven_answer(problem)
        source = "the proven optimum" if answer else "the file's known optimum, not proven in the time limit"
        answer = answer or problem.known
        if answer and answer.status == "unbounded":
            return "suboptimal", "bilevel feasible, but F is unbounded"
        gap = math.nan if answer is None or answer.F is None else relative_gap(F, answer.F, problem.leader.sign)
        if gap > GAP_TOLERANCE:
            return "suboptimal", f"bilevel feasible, but at least {100 * gap:.3g}% short of {source}"
        if gap >= -GAP_TOLERANCE:
            return "optimal", f"a bilevel feasible point that rounds to it has {source}"
        return "undecided", "bilevel feasible, but the optimum was not proven in the time limit"

    def _proven_answer(self, problem: Problem) -> Known | None:
        """A file's `known` may be the very value under audit, so it is only a last resort."""
        if problem.hash not in self._answers:
            try:
                proof = prove(problem, self._time_limit)
                self._answers[problem.hash] = Known(proof.status, None if proof.F is None else float(proof.F))
            except NoProof:
                self._answers[problem.hash] = None
        return self._answers[problem.hash]


def _true_value(claim: ClaimedPoint, best_F: float) -> str:
    problem = claim.problem
    if len(claim.values) < len(problem.names):
        return f"with the follower's answer, F is at best {best_F:.7g}"
    z = [float(claim.values[name].value) for name in problem.names]
    as_printed = problem.F(z[: problem.nx], z[problem.nx :])
    return f"the point as printed has F = {as_printed:.7g}, and no bilevel feasible one that rounds to it has this F"


def audit_table(findings: Sequence[Finding]) -> Table:
    columns = [Column("Row", "count"), Column("Method"), Column("Instance"), Column("Claimed F", "value")]
    columns += [Column("Optimum", "value"), Column("Verdict"), Column("Reason")]
    rows: list[list[Cell]] = [
        [found.row, found.method, found.instance, found.claimed_F, found.optimum, found.verdict_text, found.reason]
        for found in findings
    ]
    return Table("audit", "Claimed points", _CAPTION, columns, rows)


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict_text for finding in findings)
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
    return f"{len(findings)} {'claim' if len(findings) == 1 else 'claims'}: {verdicts}."


def audit_document(findings: Sequence[Finding], name: str) -> Document:
    return Document(f"Audit of {name}", tally(findings), [Section("Verdicts", [audit_table(findings)])])
