"""A problem's numbers as written, in the types of this package."""

from blpbench.box import Box
from blpbench.exact.matrix import Matrix
from blpbench.exact.numbers import Vector, rational, rationals
from blpbench.level import Level, Part


def vector_of(level: Level, part: Part) -> Vector:
    """As `Level.exact`, in a fraction of its time."""
    values = rationals(level.doubles(part))
    for position, number in level.corrections(part).items():
        values[position] = rational(number)
    return values


def rows_of(*levels: Level) -> Matrix:
    """One level's rows below another's."""
    parts = [Matrix.of(level.rows, level.corrections("rows")) for level in levels if level.rows.shape[0]]
    return Matrix.stacked(parts) if len(parts) > 1 else parts[0] if parts else Matrix.of(levels[0].rows)


def cost_of(level: Level) -> Vector:
    """The linear part of the objective, turned so that less is better."""
    cost = vector_of(level, "cost")
    return cost if level.sense == "min" else -cost


def box_of(variables: tuple[Level, ...], rows: tuple[Level, ...]) -> Box:
    return Box.of(variables, rows, vector_of)
