"""The single-level model in an MPS or LP file, read by HiGHS."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from blpbench.errors import FileError
from blpbench.formats.lp_check import check_lp
from blpbench.formats.mps_check import SMALLEST_ENTRY, check_mps
from blpbench.formats.pair_files import split_name
from blpbench.problem import Array, Mask, Sense


@dataclass(frozen=True)
class Model:
    column_names: list[str]
    row_names: list[str]
    sense: Sense
    cost: Array
    constant: float
    rows: sparse.csr_array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Mask


def read_model(text: str, path: Path) -> Model:
    suffix = split_name(path)[1]
    checked = check_mps(text, path) if suffix == ".mps" else None
    lp = _read_with_highs(checked.text if checked else check_lp(text, path), suffix, path)
    kinds = [int(kind) for kind in lp.integrality_] or [0] * lp.num_col_
    if max(kinds, default=0) > int(highspy.HighsVarType.kInteger):
        raise FileError(path, None, "semi-continuous variables are not part of a linear problem")
    matrix = lp.a_matrix_
    entries = (np.array(matrix.value_, float), np.array(matrix.index_, int), np.array(matrix.start_, int))
    return Model(
        column_names=checked.column_names if checked else list(lp.col_names_),
        row_names=checked.row_names if checked else list(lp.row_names_) or [""] * lp.num_row_,
        sense="max" if lp.sense_ == highspy.ObjSense.kMaximize else "min",
        cost=np.array(lp.col_cost_, float),
        constant=lp.offset_,
        rows=sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr(),
        row_lower=np.array(lp.row_lower_, float),
        row_upper=np.array(lp.row_upper_, float),
        lower=np.array(lp.col_lower_, float),
        upper=np.array(lp.col_upper_, float),
        integer=np.array(kinds, bool),
    )


def _read_with_highs(text: str, suffix: str, path: Path) -> highspy.HighsLp:
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_ENTRY)
    with tempfile.TemporaryDirectory() as folder:
        clean, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        clean.write_text(text, encoding="utf-8")
        highs.setOptionValue("log_file", str(log))
        try:
            status = highs.readModel(str(clean))
        except (ValueError, IndexError, RuntimeError):
            status = highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        complaints = re.findall(r"(?:ERROR|WARNING): *(.*)", log.read_text(errors="replace"))
    if status != highspy.HighsStatus.kOk or not highs.getNumCol():
        cause = complaints[0].replace(str(clean), path.name) if complaints else "no model found"
        raise FileError(path, None, f"HiGHS cannot read it: {' '.join(cause.split())}")
    return highs.getLp()
