"""The table of months, against sums over the hours of the wind."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import farmnet as fn

CURVE = {"capacity_mw": 2, "power_curve": fn.PowerCurve.tabulated([3, 13, 25], [0, 2, 2])}
HOURS = pd.date_range("2021-01-01", periods=2 * 8760, freq="h")
SEASON = 9 + 3 * np.cos(2 * np.pi * np.arange(8760) / 8760)
WIND = pd.Series((np.tile(SEASON, 2) * np.random.default_rng(0).weibull(2.5, 17520)).round(1), HOURS)


def power(speeds):
    return np.interp(speeds, [3, 13], [0, 2]) * (np.asarray(speeds) <= 25)


def by_month(mw):
    return pd.Series(np.asarray(mw), HOURS).groupby(HOURS.month).sum().to_numpy() / 2


def farm(rating=None, **turbine):
    """Two turbines behind two export cables."""
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from("AB", kind="turbine", **CURVE, **(turbine or {"unavailability": 0.1}))
    graph.add_edges_from([("A", "bus"), ("B", "bus")])
    for name in "XY":
        graph.add_edge("bus", "grid", name=name, unavailability=0.05, rating_mw=rating)
    return graph


def delivered(mw, rating, possible=lambda a, b, x, y: True):
    total = weight = 0
    for state in filter(lambda state: possible(*state), itertools.product((0, 1), repeat=4)):
        chance = np.prod([1 - q if up else q for up, q in zip(state, (0.1, 0.1, 0.05, 0.05), strict=True)])
        total += chance * np.minimum(mw * sum(state[:2]), rating * sum(state[2:]))
        weight += chance
    return total / weight


@pytest.mark.parametrize("rating", [9, 2.5, 1.5])
@pytest.mark.parametrize(
    ("given", "possible"),
    [
        (None, lambda *_: True),
        ({"X": "down"}, lambda a, b, x, y: not x),
        ({"A": "served"}, lambda a, b, x, y: a and (x or y)),
    ],
)
@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_months_are_the_sums_over_their_hours(rating, given, possible):
    result = fn.analyze(farm(rating), WIND, given=given)
    months, mw = result.tables["months"], power(WIND)
    assert months["gross_energy_mwh"].to_numpy() == pytest.approx(by_month(np.minimum(2 * mw, 2 * rating)))
    assert months["net_energy_mwh"].to_numpy() == pytest.approx(by_month(delivered(mw, rating, possible)))
    assert months["loee_mwh"].sum() == pytest.approx(result.indices["loee_mwh"])


def test_each_turbine_s_own_power_has_months():
    frame = pd.DataFrame({"A": power(WIND), "B": power(WIND * 0.9)}, HOURS)
    months = fn.analyze(farm(), frame).tables["months"]
    assert months["net_energy_mwh"].to_numpy() == pytest.approx(
        by_month(frame.sum(axis=1)) * 0.9 * (1 - 0.05**2)
    )


@pytest.mark.parametrize(("form", "column"), [("dynamic", "availability"), ("steady", "steady_availability")])
def test_a_rate_that_follows_the_wind_costs_most_in_the_stormy_months(form, column):
    graph = farm(failure_rate=1, wind_failure_rate=fn.RateCurve([0, 25], [0, 20]), repair_hours=300)
    up = fn.rate_by_hour(graph, WIND)[column].to_numpy() * (1 - 0.05**2)
    months = fn.analyze(graph, WIND, wind_rates=form).tables["months"]
    assert months["loee_mwh"].to_numpy() == pytest.approx(by_month(2 * power(WIND) * (1 - up)))


@pytest.mark.parametrize("in_scores", [False, True])
def test_a_seasonal_wind_has_the_energy_of_each_hour_s_normal_law(in_scores):
    wind = fn.ArmaWind(noise_std=3, mean=SEASON)
    if in_scores:
        table = (9 + 3 * np.linspace(-5, 5, 801)[:-1] + 3 * 5 / 800).clip(0)
        wind = fn.ArmaWind(noise_std=1, mean=(SEASON - 9) / 3, table=table)
    scores = np.linspace(-6, 6, 601)
    weights = np.exp(-(scores**2) / 2)
    mw = power(SEASON[:, None] + 3 * scores) @ weights / weights.sum()
    months = fn.analyze(farm(), wind).tables["months"]
    assert months["gross_energy_mwh"].to_numpy() == pytest.approx(by_month(np.tile(2 * mw, 2)), rel=2e-4)


@pytest.mark.parametrize(
    ("wind", "reason"),
    [("weibull:9,2", "no months"), (WIND.to_numpy(), "no months"), (WIND[:2000], "only 3 of the 12")],
)
@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_a_wind_without_all_months_says_why_it_has_no_table(wind, reason):
    with pytest.raises(KeyError, match=reason):
        fn.analyze(farm(), wind).tables["months"]


def test_a_year_and_a_half_warns_that_its_months_weigh_unevenly():
    with pytest.warns(fn.FarmnetWarning, match="unevenly"):
        months = fn.analyze(farm(), WIND[:13104]).tables["months"]
    assert months.loc[[1, 12], "hours"].tolist() == pytest.approx(np.array([1488, 744]) * 8760 / 13104)
