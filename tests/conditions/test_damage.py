import math

import pytest
from scipy.interpolate import interp1d

import farmnet as fn


def ecost(damage):
    return fn.analyze(fn.read("two-sections"), damage=damage).indices["ecost"]


def test_an_interpolating_function_prices_as_its_points_do():
    assert ecost(interp1d([0, 1], [0, 2], fill_value="extrapolate")) == pytest.approx(ecost({1: 2}))


@pytest.mark.parametrize(
    "function", [lambda: 1, lambda hours: "much", lambda hours: [1, 2], lambda hours: {}]
)
def test_a_function_must_turn_hours_into_one_cost(function):
    with pytest.raises(fn.ModelError, match="damage"):
        ecost(function)


@pytest.mark.parametrize("factor", [-1, math.nan])
def test_a_cost_that_cannot_be_meant_gets_a_warning(factor):
    with pytest.warns(fn.FarmnetWarning, match="negative, infinite or missing"):
        ecost(lambda hours: factor * hours)
