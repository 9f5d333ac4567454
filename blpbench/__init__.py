"""A benchmark for linear bilevel programming: a solver's word is never the score."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from blpbench.catalog.generator import generate as generate
    from blpbench.catalog.library import load as load
    from blpbench.errors import BlpbenchError as BlpbenchError
    from blpbench.errors import InputError as InputError
    from blpbench.features import EVERY_FEATURE as EVERY_FEATURE
    from blpbench.features import Feature as Feature
    from blpbench.followers import join_followers as join_followers
    from blpbench.formats import save as save
    from blpbench.formats.arrays import from_arrays as from_arrays
    from blpbench.formats.pyomo_model import from_pyomo as from_pyomo
    from blpbench.problem import Known as Known
    from blpbench.problem import Level as Level
    from blpbench.problem import Problem as Problem
    from blpbench.result import Result as Result
    from blpbench.running.api import run as run
    from blpbench.running.proving import certify as certify
    from blpbench.running.records.stored_scores import results as results
    from blpbench.running.records.stored_scores import summary as summary
    from blpbench.running.solving import check as check
    from blpbench.running.solving import solve as solve
    from blpbench.solver import Claim as Claim
    from blpbench.solver import Run as Run
    from blpbench.solver import Solver as Solver
    from blpbench.solver import Status as Status
    from blpbench.studies.audit import audit as audit
    from blpbench.studies.bargaining import bargain as bargain
    from blpbench.verifier import Verdict as Verdict

__version__ = "0.2.0"

# Imported on first use, so that `blpbench --help` does not wait for SciPy.
_HOMES = {
    "formats.arrays": ["from_arrays"],
    "studies.bargaining": ["bargain"],
    "running.proving": ["certify"],
    "formats.pyomo_model": ["from_pyomo"],
    "studies.audit": ["audit"],
    "errors": ["BlpbenchError", "InputError"],
    "features": ["EVERY_FEATURE", "Feature"],
    "followers": ["join_followers"],
    "formats": ["save"],
    "catalog.generator": ["generate"],
    "catalog.library": ["load"],
    "problem": ["Known", "Level", "Problem"],
    "result": ["Result"],
    "running.api": ["run"],
    "solver": ["Claim", "Run", "Solver", "Status"],
    "running.solving": ["check", "solve"],
    "running.records.stored_scores": ["results", "summary"],
    "verifier": ["Verdict"],
}

if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"blpbench.{module}"), name)
        raise AttributeError(f"module 'blpbench' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
