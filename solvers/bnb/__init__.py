"""Exact branch and bound on the follower's complementarity pairs, with no big-M."""

from .solver import BranchAndBound

__all__ = ["BranchAndBound"]
