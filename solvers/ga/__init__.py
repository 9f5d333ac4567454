"""The genetic algorithm of Omrani (2016), as published. docs/solvers.md lists how its gaps are read."""

from .solver import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
