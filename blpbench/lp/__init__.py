"""Floating point: the one wrapper of HiGHS, and the one scaling. Nothing that it answers is a proof."""

from blpbench.lp.clock import Clock, Countdown, no_limit
from blpbench.lp.model import AT_LOWER, AT_UPPER, BASIC, Basis, LpFailure, Model, NoBound, Outcome, Standing
from blpbench.lp.options import STEADY, Options
from blpbench.lp.scaled import ScaledModel
from blpbench.lp.scaling import column_scales, cost_size, natural_units, row_sizes

__all__ = [
    "AT_LOWER",
    "AT_UPPER",
    "BASIC",
    "STEADY",
    "Basis",
    "Clock",
    "Countdown",
    "LpFailure",
    "Model",
    "NoBound",
    "Options",
    "Outcome",
    "ScaledModel",
    "Standing",
    "column_scales",
    "cost_size",
    "natural_units",
    "no_limit",
    "row_sizes",
]
