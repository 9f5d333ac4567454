from dataclasses import replace

import numpy as np
import pytest

from blpbench import Known, from_arrays, load
from blpbench.verifier import rays
from support.claims import verified


def staircase(size, price):
    """The follower answers y = x in each variable, so F grows along x only if the price is below the size."""
    ones = np.ones(size)
    return from_arrays([-price], ones, [0], -ones, ones[:, None], -np.eye(size), 0 * ones)


def test_a_ray_is_searched_for():
    result = verified(staircase(6, 5.5), "unbounded")
    assert (result.status, result.unbounded_verified) == ("unbounded", True)
    assert "a ray confirms" in str(result)


def test_a_given_ray_needs_no_search(monkeypatch):
    monkeypatch.setattr(rays, "MOST_CASES", 1)
    assert verified(staircase(6, 5.5), "unbounded", [0], np.zeros(6), direction=np.ones(7)).unbounded_verified


def test_a_wrong_direction_does_not_hide_a_true_ray():
    direction = np.eye(7)[1]
    assert verified(staircase(6, 5.5), "unbounded", [0], np.zeros(6), direction=direction).unbounded_verified


@pytest.mark.parametrize("price", [6, 6.000000000001])
@pytest.mark.parametrize("direction", [None, np.ones(7), np.eye(7)[1]])
def test_a_ray_of_the_relaxation_confirms_nothing(price, direction):
    result = verified(staircase(6, price), "unbounded", [0], np.zeros(6), direction=direction)
    assert (result.unbounded_verified, result.exact_F) == (False, 0)
    assert "found no ray" in result.message and "exact=False" in repr(result)


def test_a_slope_below_any_tolerance_counts():
    assert verified(staircase(6, 5.999999999999), "unbounded").unbounded_verified


def test_a_ray_must_hold_an_integer_point():
    def with_row(side):
        rows = ([[0, 2]], [[0]], [side], [side])
        return from_arrays([1, 0], [0], [0, 0], [-1], [[1, 0]], [[-1]], [0], leader_rows=rows, integer=[1])

    assert verified(with_row(2), "unbounded").unbounded_verified
    assert not verified(with_row(1), "unbounded").unbounded_verified


def test_a_given_point_spares_the_search_for_whole_numbers(monkeypatch):
    """7 a + 11 b + 13 c = 200 has no vertex in whole numbers, and F grows along the fourth x."""
    monkeypatch.setattr(rays, "MOST_CASES", 1)

    def confirmed(side):
        rows = ([[7, 11, 13, 0]], [[0]], [side], [side])
        problem = from_arrays(
            [0, 0, 0, 1], [0], None, [-1], [[0, 0, 0, 1]], [[-1]], [0], leader_rows=rows, integer=[0, 1, 2]
        )
        return verified(problem, "unbounded", [2, 11, 5, 0], [0], direction=[0, 0, 0, 1, 1]).unbounded_verified

    assert confirmed(200)
    assert not confirmed(200.0000001)


def test_ties_without_limit_are_a_ray():
    result = verified(from_arrays([0], [1], [0], [0], x_bounds=(0, 1)), "feasible", [1])
    assert (result.F, result.exact_F, result.unbounded_verified) == (np.inf, None, True)


def test_a_ray_outranks_a_wrong_known_answer():
    result = verified(replace(load("unbounded"), known=Known("optimal", 1.0)), "unbounded")
    assert result.status == "unbounded" and "KNOWN ANSWER IS WRONG" in result.message


def test_a_malformed_direction_is_an_error():
    result = verified(load("unbounded"), "unbounded", [0], [0], direction=[1])
    assert result.status == "error" and "the direction has shape" in result.message
