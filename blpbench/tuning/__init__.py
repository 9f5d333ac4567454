"""Tuning a solver's parameters with Optuna."""
