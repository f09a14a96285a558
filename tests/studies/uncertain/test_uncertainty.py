"""Ranges, tornadoes and shares of the variance against closed forms, and what a key names."""

import json
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import farmnet as fn

CURVE = {"capacity_mw": 2, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
Z95 = stats.norm.ppf(0.95)


def lines(*rates, hours=10.0):
    """A load at the end of lines in series."""
    graph = nx.path_graph(len(rates) + 1)
    graph.nodes[0]["kind"] = "grid"
    graph.nodes[len(rates)].update(kind="load", load_mw=1)
    for k, rate in enumerate(rates):
        graph.edges[k, k + 1].update(name=f"L{k}", kind="line", failure_rate=rate, repair_hours=hours)
    return graph


def saidi(*rates, hours=10.0):
    return 8760 * (1 - math.prod(8760 / (8760 + rate * hours) for rate in rates))


@pytest.mark.parametrize(
    "law", [stats.lognorm(0.6, scale=0.3), stats.gamma(3, scale=0.1), stats.uniform(0, 1)]
)
def test_percentiles_of_a_monotone_case_are_those_of_the_closed_form(law):
    found = fn.uncertainty(lines(0.3), {("L0", "failure_rate"): law}).indices.loc["saidi_hours"]
    expected = [saidi(rate) for rate in law.ppf([0.05, 0.5, 0.95])]
    np.testing.assert_allclose(found[["low", "median", "high"]], expected, rtol=1e-4)
    assert found["mean"] == pytest.approx(law.expect(saidi), rel=1e-3)


def test_a_range_of_beta_gives_the_lole_of_its_two_ends():
    graph = fn.read("three-units")
    result = fn.uncertainty(graph, {("A and C", "beta"): (0.02, 0.2)}, samples=200)
    for end, beta in ("low", 0.02), ("high", 0.2):
        graph.graph["common_causes"][0]["beta"] = beta
        expected = fn.analyze(graph).indices["lole_hours"]
        assert result.indices.loc["lole_hours", end] == pytest.approx(expected, rel=1e-3)
        assert result.tables["tornado"].loc["A and C: beta", end] == pytest.approx(expected, rel=1e-12)


def test_the_tornado_leaves_the_rest_as_in_the_model():
    uncertain = {("L0", "failure_rate"): (0.1, 0.2), ("L1", "failure_rate", "factor"): (0.5, 4)}
    tornado = fn.uncertainty(lines(0.15, 0.3), uncertain, samples=20).tables["tornado"]
    assert tornado.index.tolist() == ["L1: failure_rate (factor)", "L0: failure_rate"]
    expected = [[saidi(0.15, 0.15), saidi(0.15, 1.2)], [saidi(0.1, 0.3), saidi(0.2, 0.3)]]
    np.testing.assert_allclose(tornado[["low", "high"]], expected, rtol=1e-10)
    assert tornado.attrs["base"] == pytest.approx(saidi(0.15, 0.3))


@pytest.mark.parametrize("seed", range(3))
def test_shares_of_the_variance_of_a_product(seed):
    """Of a product of lognormals, each has the share (exp(s²) − 1) / (exp(Σs²) − 1)."""
    spreads = np.array([0.5, 0.3])
    uncertain = {
        ("L0", name, "factor"): stats.lognorm(s)
        for name, s in zip(("failure_rate", "repair_hours"), spreads, strict=True)
    }
    shares = fn.uncertainty(lines(0.01), uncertain, samples=4000, seed=seed).tornado()["variance_share"]
    np.testing.assert_allclose(shares, np.expm1(spreads**2) / np.expm1((spreads**2).sum()), atol=0.02)


def test_all_that_a_key_names_share_one_draw():
    graph = lines(0.1, 0.1, 0.1, 0.1)
    shared = fn.uncertainty(graph, {("line", "failure_rate"): (0.05, 0.2)}).indices.loc["saidi_hours"]
    apart = fn.uncertainty(graph, {(f"L{k}", "failure_rate"): (0.05, 0.2) for k in range(4)}, seed=0)
    assert shared["high"] == pytest.approx(saidi(*[0.2] * 4), rel=1e-4)
    variance = 4 * stats.lognorm(math.log(2) / Z95, scale=0.1).var()
    assert apart.tables["samples"]["saifi"].var() == pytest.approx(variance, rel=0.08)


def test_a_repair_shorter_than_the_switching_ends_the_interruption_itself():
    graph = lines(0, 0.01)
    graph.nodes[1].update(kind="load", load_mw=1)
    graph.nodes[2]["customers"] = 0
    graph.edges[0, 1]["switches"] = {0: "breaker"}
    graph.edges[1, 2].update(switches={1: "disconnector"}, switching_hours=2)
    table = fn.uncertainty(graph, {("L1", "repair_hours"): (0.01, 40)}, samples=200).tables["samples"]
    hours = table["L1: repair_hours"]
    np.testing.assert_allclose(table["saidi_hours"], 0.01 * hours.clip(upper=2) * (hours > 0.05), rtol=1e-3)
    np.testing.assert_allclose(table["maifi"], 0.01 * (hours <= 0.05), rtol=1e-3, atol=1e-12)


def farm():
    parts = [
        {"part": "gearbox", "failure_rate": 1, "repair_hours": 100, "group": "mechanical"},
        {"part": "brake", "failure_rate": 2, "repair_hours": 10, "group": "mechanical"},
        {"part": "transformer", "failure_rate": 4, "repair_hours": 5},
        {"part": "service", "failure_rate": 1, "repair_hours": 30, "outage": "planned"},
    ]
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from(["T1", "T2"], kind="turbine", parts=parts, **CURVE)
    graph.add_edge("grid", "bus", kind="transformer", unavailability=0.01, repair_hours=900)
    graph.add_edges_from([("bus", "T1"), ("bus", "T2")])
    return graph


@pytest.mark.parametrize(
    ("name", "first", "second", "shared"),
    [
        ("gearbox", [3, 1, 1], [3, 1, 1], 1),
        ("turbine.gearbox", [3, 1, 1], [3, 1, 1], 1),
        ("T1.brake", [1, 3, 1], [1, 1, 1], 1),
        ("mechanical", [3, 3, 1], [3, 3, 1], 1),
        ("T2", [1, 1, 1], [3, 3, 3], 1),
        ("part:transformer", [1, 1, 3], [1, 1, 3], 1),
        ("kind:transformer", [1, 1, 1], [1, 1, 1], 3),
        ("bus-grid", [1, 1, 1], [1, 1, 1], 3),
        (frozenset({"T1", "grid-bus"}), [3, 3, 3], [1, 1, 1], 3),
        ("*", [3, 3, 3], [3, 3, 3], 3),
    ],
)
def test_what_a_factor_on_the_rate_multiplies(name, first, second, shared):
    def up(factors):
        return math.prod(8760 / (8760 + hours) for hours in [*np.multiply(factors, [100, 20, 20]), 30])

    found = fn.sensitivity(farm(), (name, "failure_rate", "factor"), [3]).loc[3, "time_availability"]
    assert found == pytest.approx((up(first) + up(second)) / 2 / (1 + shared / 99), rel=1e-12)


@pytest.mark.parametrize(
    ("uncertain", "message"),
    [
        ({("gerbox", "failure_rate"): (1, 2)}, "Did you mean 'gearbox'"),
        ({("gearbox", "failure_rte"): (1, 2)}, "Did you mean 'failure_rate'"),
        ({("transformer", "repair_hours"): (1, 2)}, '"part:transformer" or "kind:transformer"'),
        ({("turbine", "failure_rate"): (1, 2)}, "several parts.*factor"),
        ({("grid-bus", "failure_rate"): (1, 2)}, "has unavailability in place of failure_rate"),
        ({("bus", "failure_rate"): (1, 2)}, "bus has no failure_rate"),
        ({("gearbox", "failure_rate"): (1, 2), ("T1.gearbox", "failure_rate"): (1, 2)}, "Keep one"),
        ({("gearbox", "failure_rate"): (2, 1)}, "the lower first"),
        ({("gearbox", "failure_rate"): stats.norm(1, 1)}, "reaches from -1.33"),
        ({("gearbox", "failure_rate"): stats.lognorm}, "no distribution"),
        ({("gearbox", "failure_rate"): 1.5}, "no distribution"),
        ({("wind", "scale"): (8, 11)}, "no speed in m/s"),
        ({("wind", "scale"): (0.9, 1.1)}, "Give wind"),
        ({"gearbox": (1, 2)}, "does not name an input"),
        ({}, "empty"),
        (None, "no table of uncertain data"),
        ([{"name": "gearbox", "attribute": "failure_rate", "low": 1, "hihg": 2}], "Did you mean 'high'"),
    ],
)
def test_an_input_that_cannot_be_meant_is_refused(uncertain, message):
    with pytest.raises(fn.ModelError, match=message):
        fn.uncertainty(farm(), uncertain)


def test_a_range_far_from_the_models_value_gets_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="the model has 0.003.*factor"):
        fn.uncertainty(lines(0.003), {("L0", "failure_rate"): (0.5, 2)}, samples=20)


def test_a_repair_time_beside_a_fixed_unavailability_gets_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="fixes the unavailability of grid-bus"):
        fn.sensitivity(farm(), ("grid-bus", "repair_hours"), [100])


def unlike_units():
    graph = nx.Graph(common_causes=[{"name": "cooling", "members": ["A", "B"], "beta": 0.1}])
    graph.add_node("A", kind="unit", capacity_mw=1, unavailability=0.02)
    graph.add_node("B", kind="unit", capacity_mw=1, unavailability=0.1)
    return graph


def test_beta_is_cut_to_what_the_most_reliable_member_allows():
    result = fn.uncertainty(unlike_units(), {("cooling", "beta"): (0.02, 0.25)}, samples=200)
    assert result.tables["samples"]["cooling: beta"].max() == pytest.approx(0.02 / 0.06)
    with pytest.raises(fn.ModelError, match=r"at most 0\.333"):
        fn.uncertainty(unlike_units(), {("cooling", "beta"): (0.02, 0.5)})


def test_a_few_invalid_draws_are_left_out_with_a_warning_and_many_are_refused():
    limit = 0.005 / 0.95  # where A's unavailability is a tenth of the group's mean
    with pytest.warns(fn.FarmnetWarning, match="Left out 1 of 200 draws.*too reliable"):
        fn.uncertainty(
            unlike_units(), {("A", "unavailability"): stats.uniform(limit - 1e-4, 0.02)}, samples=200
        )
    with pytest.raises(fn.ModelError, match=r"With A: unavailability = .*too reliable"):
        fn.uncertainty(unlike_units(), {("A", "unavailability"): stats.uniform(0.004, 0.02)}, samples=200)


def test_the_models_own_table_is_the_default_and_other_studies_say_that_they_leave_it():
    graph = lines(0.3)
    graph.graph["uncertain"] = pd.DataFrame(
        [{"name": "L0", "attribute": "failure_rate", "low": 0.2, "high": 0.4}]
    )
    result = fn.uncertainty(graph, seed=1)
    assert result.indices.loc["saidi_hours", "high"] == pytest.approx(saidi(0.4), rel=1e-4)
    assert not any("stated values" in note for note in result.notes)
    assert any("stated values" in note for note in fn.analyze(graph).notes)
    assert graph.edges[0, 1]["failure_rate"] == 0.3


def test_a_seed_repeats_the_draws_and_the_result_travels():
    uncertain = {("L0", "failure_rate"): (0.1, 0.9), ("L1", "repair_hours"): (5, 20)}
    first = fn.uncertainty(lines(0.3, 0.3), uncertain, samples=50)
    again = pickle.loads(
        pickle.dumps(fn.uncertainty(lines(0.3, 0.3), uncertain, samples=50, seed=first.seed))
    )
    pd.testing.assert_frame_equal(first.tables["samples"], again.tables["samples"])
    assert json.loads(json.dumps(first.to_dict(), allow_nan=False))["index"] == "saidi_hours"
    assert "What moves saidi_hours" in str(first)


def test_a_sensitivity_can_start_from_nothing_and_vary_a_rating():
    found = fn.sensitivity(lines(0.3, 0), ("L1", "failure_rate"), [0, 0.5, 1])["saidi_hours"]
    np.testing.assert_allclose(found, [saidi(0.3, rate) for rate in (0, 0.5, 1)], rtol=1e-10)
    graph = fn.radial_farm([1], {"unavailability": 0.1, "capacity_mw": 4}, {"rating_mw": 5})
    found = fn.sensitivity(graph, ("edge", "rating_mw"), [1, 5])["expected_capacity_mw"]
    np.testing.assert_allclose(found, [0.9, 3.6])
