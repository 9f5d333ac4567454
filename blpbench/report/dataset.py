"""The runs that count, each once, with notes on all that was set aside."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from blpbench.errors import InputError, quoted
from blpbench.report.labels import instance_labels, method_labels, settings_of
from blpbench.result import GAP_TOLERANCE, relative_gap
from blpbench.solver import Status
from blpbench.tracking.row import Row

PROOFS = tuple(status for status in Status if status.is_proof)


@dataclass(frozen=True)
class Reference:
    """What an instance's runs are scored against: its known answer, or the best that any run verified."""

    status: str | None
    F: float | None
    known: bool

    def gap(self, F: float | None, sign: float) -> float:
        """Capped at 1, which is also the gap of a run with no solution."""
        if F is None or self.F is None:
            return 1.0
        gap = relative_gap(F, self.F, sign)
        return min(1.0, gap) if gap > GAP_TOLERANCE else 0.0

    def reached_by(self, row: Row) -> bool:
        if not row.succeeded:
            return False
        return row.status == self.status if self.F is None else self.gap(row.F, row.sign) == 0

    def gap_of(self, row: Row) -> float:
        return 0.0 if self.reached_by(row) else self.gap(row.F if row.succeeded else None, row.sign)


class Dataset:
    """`cells` holds the runs of each (instance, method). `alarms` must be shown prominently."""

    def __init__(self, rows: Iterable[Row], title: str = "", filter_string: str = "") -> None:
        self.title, self.filter_string = title, filter_string
        self.notes: list[str] = []
        self.alarms: list[str] = []
        kept = self._latest(list(rows))
        by_instance: dict[str, list[Row]] = defaultdict(list)
        for label, row in zip(instance_labels(kept), kept, strict=True):
            by_instance[label].append(row)
        self.instances = sorted(by_instance, key=natural_order)
        self.references = {label: self._reference(label, by_instance[label]) for label in self.instances}
        labelled = [(label, self._checked(label, row)) for label in self.instances for row in by_instance[label]]
        labels = method_labels([row for _, row in labelled])
        self.methods = sorted(set(labels), key=natural_order)
        cells: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for (instance, row), method in zip(labelled, labels, strict=True):
            cells[instance, method].append(row)
        self.cells = {
            (instance, method): sorted(cells[instance, method], key=lambda row: row.seed)
            for instance in self.instances
            for method in self.methods
            if (instance, method) in cells
        }
        self.rows = [row for runs in self.cells.values() for row in runs]
        self.hardware = sorted({row.hardware for row in self.rows if row.hardware})
        self.versions = [json.loads(text) for text in sorted({row.versions for row in self.rows if row.versions})]
        self._add_notes()

    def runs_of(self, method: str) -> dict[str, list[Row]]:
        return {
            instance: self.cells[instance, method] for instance in self.instances if (instance, method) in self.cells
        }

    def _latest(self, rows: list[Row]) -> list[Row]:
        complete = sorted((row for row in rows if row.complete), key=lambda row: -row.started_ms)
        chosen: dict[object, Row] = {}
        for row in complete:
            key = (row.solver, settings_of(row), row.instance_label, row.instance_hash, row.seed)
            latest = chosen.setdefault(key, row)
            # A crash does not undo a success of the very same job; a false proof does.
            if row.identity == latest.identity and row.succeeded and not (latest.succeeded or latest.false_proof):
                chosen[key] = row
        if repeated := len(complete) - len(chosen):
            failed = sum(not row.succeeded for row in complete) - sum(not row.succeeded for row in chosen.values())
            self.notes.append(
                f"{repeated} repeated runs ({failed} of them failed) are left out: the latest of each counts."
            )
        if unfinished := len(rows) - len(complete):
            self.notes.append(f"{unfinished} runs that are not fully logged are left out.")
        return list(chosen.values())

    def _reference(self, label: str, rows: list[Row]) -> Reference:
        sign, known = rows[0].sign, next((row for row in rows if row.known_status), None)
        best = max((row.F for row in rows if row.F is not None), key=lambda F: sign * F, default=None)
        if known:
            beaten = (
                best is not None
                and known.known_F is not None
                and relative_gap(best, known.known_F, sign) < -GAP_TOLERANCE
            )
            if not beaten and not (best is not None and known.known_status == "infeasible"):
                return Reference(known.known_status, known.known_F, True)
            self.alarms.append(f"{label}: the known answer is wrong; a verified point has F = {best:.10g}.")
        said = {row.status for row in rows}
        if "unbounded" in said and "optimal" not in said:
            return Reference("unbounded", None, False)
        if "unbounded" in said:
            self.alarms.append(f"{label}: one run says unbounded and another optimal, so one proof is false.")
        return Reference("optimal" if best is not None else "infeasible" if "infeasible" in said else None, best, False)

    def _checked(self, label: str, row: Row) -> Row:
        """A proof can also be refuted by another run's verified point."""
        reference = self.references[label]
        if row.status in ("optimal", "infeasible") and reference.F is not None and not reference.reached_by(row):
            message = f"FALSE PROOF: the solver said {row.status}, but F = {reference.F:.10g} can be reached"
            row = replace(row, status="error", false_proof=True, message=message)
        return row

    def _add_notes(self) -> None:
        false = [(cell, row) for cell, runs in self.cells.items() for row in runs if row.false_proof]
        self.alarms += [f"{method} on {instance}: {row.message}" for (instance, method), row in false[:10]]
        if len(false) > 10:
            self.alarms.append(f"There are {len(false) - 10} more false proofs.")
        if failed := sum(not row.succeeded for row in self.rows):
            self.notes.append(f"{failed} runs failed. They count as unsolved.")
        if len(self.cells) < len(self.instances) * len(self.methods):
            self.notes.append("Not every method ran on every instance, so the methods' averages cover different sets.")
        if len(self.hardware) > 1:
            self.alarms.append(f"Times come from different hardware, and do not compare: {'; '.join(self.hardware)}.")


def read_dataset(uri: str | None, experiments: Sequence[str], filter_string: str) -> Dataset:
    from blpbench.tracking.store import Store

    store = Store(uri)
    ids = store.experiments(experiments)
    rows = list(store.rows(list(ids.values()), filter_string))
    if not any(row.complete for row in rows):
        where = f" in the experiment {', '.join(map(quoted, experiments))}" if experiments else ""
        what = f"match the filter {quoted(filter_string)}" if filter_string else "yet; `blpbench run` adds some"
        raise InputError(f"{store.name}: no benchmark runs{where} {what}")
    used = {row.experiment_id for row in rows}
    return Dataset(rows, ", ".join(sorted(name for name, id_ in ids.items() if id_ in used)), filter_string)


def natural_order(label: str) -> list[tuple[str, float]]:
    """beta=2 before beta=10."""
    return [(text, float(number or "-inf")) for text, number in re.findall(r"(\D*)(\d+(?:\.\d+)?)?", label)]
