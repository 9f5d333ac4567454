"""The KKT conditions as a MIP, with a big-M per row."""

from .solver import Kkt

__all__ = ["Kkt"]
