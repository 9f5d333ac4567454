"""A whole x near the LP's, so that a search has a point long before a dive ends."""

import numpy as np

from blpbench.box import Box
from blpbench.exact.integer.guide.branching import INTEGRALITY
from blpbench.exact.integer.guide.program import FEASIBILITY
from blpbench.problem import Array

from .form import Form


def rounded_leader(form: Form, z: Array, least_fraction: float) -> Array | None:
    """z with its integer x rounded. None if that breaks a row without y, which no answer could mend.

    Each x goes down, and then up if that mends such a row, or harms none and its fraction is large enough.
    """
    program = form.relaxation
    without_y = np.flatnonzero(np.diff(program.rows[:, form.nx :].indptr) == 0)
    without_y = without_y[form.n + without_y < form.links.start]
    rows = program.rows[without_y].tocsc()
    sides = Box(program.lower, program.upper).part(form.n + without_y)
    columns, point = program.integers[program.integers < form.nx], program.rounded(z)
    point[columns] = np.floor(z[columns] + INTEGRALITY)
    fractions, activity = z - point, rows @ point
    columns = columns[fractions[columns] > INTEGRALITY]
    for column in columns[np.argsort(-fractions[columns], kind="stable")]:
        raised = activity + rows[:, [column]].toarray()[:, 0]
        change = sides.excess(raised).sum() - sides.excess(activity).sum()
        if change < 0 or (change == 0 and fractions[column] >= least_fraction):
            point[column], activity = point[column] + 1, raised
    return point if sides.excess(activity).sum() <= FEASIBILITY else None
