"""What a reader must know about a set of scored runs."""

from collections.abc import Iterable

import pandas as pd

from blpbench.catalog import standard
from blpbench.scoring.aggregates import escapes_budget, shared_problems, times_compare
from blpbench.scoring.rules import GRACE

_MOST_LISTED = 10


def alarms(runs: pd.DataFrame) -> list[str]:
    false = runs[runs["false_proof"]].drop_duplicates(["method", "instance_label"])
    found = [f"{run.method} on {run.instance_label}: {run.message}" for run in false.head(_MOST_LISTED).itertuples()]
    if len(false) > _MOST_LISTED:
        found.append(f"There are {len(false) - _MOST_LISTED} more false proofs.")
    for method, group in runs[runs["contradicted"]].groupby("method"):
        found.append(
            f"{method} said unbounded without a verified ray on {_listed(group['instance_label'])}, where another "
            "run proves that it is not. The claim earns nothing."
        )
    escaping = escapes_budget(runs)
    if escaping.any():
        found.append(
            f"Not held to the budget, and so ranked last, as they count no evaluations: "
            f"{_listed(escaping.index[escaping])}."
        )
    here = runs.loc[~runs["shipped"] & (runs["imported"] == "") & (runs["machine"] != ""), "machine"]
    if here.nunique() > 1:
        found.append(f"Times come from different hardware, and do not compare: {'; '.join(sorted(set(here)))}.")
    return found


def notes(runs: pd.DataFrame) -> list[str]:
    found = []
    if failed := runs["failed"].sum():
        found.append(f"{failed} runs failed. They count as unsolved.")
    unconfirmed = (runs["status"] == "unbounded") & ~(runs["proven"] | runs["contradicted"])
    bare = (runs["status"] == "infeasible") & ~(runs["solved"] | runs["infeasible_verified"] | runs["late"])
    for flags, text in (
        (runs["late"] & ~runs["failed"], f"ended over {GRACE} past the time limit, and score what they had by then"),
        (runs["over_budget"], "went over the budget, and score what they had within it"),
        (runs["unverified"], "could not be verified in time, and count as unsolved"),
        (unconfirmed & ~runs["unbounded_verified"], "said unbounded without a verified ray, which proves nothing"),
        (bare, "said infeasible, which the verifier has not proven, and count as unsolved"),
        (runs["exact"].eq(False), "have an F that is not exact (≈), as the verifier fell back to floating point"),
    ):
        if flags.any():
            found.append(f"{flags.sum()} runs of {_listed(runs.loc[flags, 'method'])} {text}.")
    names = runs.drop_duplicates("instance_label").groupby("problem", sort=False)["instance_label"].agg(list)
    if twins := [" = ".join(group) for group in names if len(group) > 1]:
        found.append(f"One problem under several names counts once: {_listed(twins)}.")
    shared = shared_problems(runs)
    if not shared.all():
        note = "Not every method ran on every instance, so the methods' averages cover different sets."
        if shared.any():
            note += f" Their order is decided on the {runs.loc[shared, 'problem'].nunique()} that all ran."
        found.append(note)
    if len(runs[["time_limit", "budget"]].drop_duplicates()) > 1:
        found.append("The methods did not all have the same time limit and budget.")
    if runs["shipped"].any():
        found.append(
            f"The methods marked (shipped) came with blpbench, for version {standard.NUMBER} of the standard suites. "
            "`blpbench baselines verify` checks their points."
        )
    if imported := (runs["imported"] != "").sum():
        found.append(f"{imported} runs were imported. Their times, counts and proofs are as their authors state them.")
    if not times_compare(runs):
        found.append("Some times were measured on another machine, so times decide no rank and no test.")
    versions = runs[~runs["shipped"]].groupby("solver")["code_hash"].nunique()
    if (versions > 1).any():
        found.append(
            f"The methods of {_listed(versions.index[versions > 1])} come from different versions of the code."
        )
    return found


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    text = ", ".join(distinct[:_MOST_LISTED])
    return f"{text} and {len(distinct) - _MOST_LISTED} more" if len(distinct) > _MOST_LISTED else text
