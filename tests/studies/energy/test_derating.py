"""A derated turbine is capped. Its power is not scaled."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from small_networks import TURBINE, parallel

import farmnet as fn

DERATED = {**TURBINE, "derated_mw": 2, "derated_probability": 0.2, "derated_hours": 100}
SERVICED = fn.SemiMarkov({("up", "service"): 1, ("service", "up"): 1}, {"up": 400, "service": 100})
SPEEDS = np.tile([2.0, 6.0, 9.0, 11.0, 14.0, 7.0], 4)
POWER = np.clip(0.4 * (SPEEDS - 3), 0, 4)


def alone(**turbine):
    graph = nx.Graph()
    graph.add_node("T", **turbine)
    return graph


def pair(**cable):
    graph = parallel(1, {"kind": "bus"}, failure_rate=4, repair_hours=219 / 0.9, **cable)  # out for 10%
    for name, cap in ("T1", 2), ("T2", 1):
        graph.add_node(name, **{**DERATED, "derated_mw": cap})
        graph.add_edge("far", name)
    return graph


def outputs(rating=np.inf):
    """The probability and the hourly MW of each state of the pair."""
    yield 0.1, 0 * POWER
    for (p, a), (q, b) in itertools.product([(0.8, 4), (0.2, 2)], [(0.8, 4), (0.2, 1)]):
        yield 0.9 * p * q, np.minimum(np.minimum(POWER, a) + np.minimum(POWER, b), rating)


@pytest.mark.parametrize(
    "turbine", [DERATED, {**TURBINE, "process": SERVICED, "state_output": {"service": 0.5}}]
)
def test_only_the_power_above_the_cap_is_lost(turbine):
    graph = alone(**turbine)
    assert fn.analyze(graph, [7.0] * 24).indices["loee_mwh"] == 0
    above = integrate.quad(
        lambda v: np.clip(0.4 * (v - 8), 0, 2) * stats.weibull_min(2, scale=8).pdf(v), 8, 25, points=[13]
    )[0]
    assert fn.analyze(graph, "weibull:8,2").indices["loee_mwh"] == pytest.approx(0.2 * 8760 * above)
    assert fn.verify(graph, "weibull:8,2", years=100, seed=0).agrees


def test_a_query_caps_the_power_that_it_is_given():
    network = fn.compile(alone(**DERATED))
    assert network.capacity_distribution({"T": 3}).to_dict() == pytest.approx({2: 0.2, 3: 0.8})
    assert network.expected_power_rows([[1], [3]], ["T"]) == pytest.approx([1, 2.8])


@pytest.mark.parametrize("rating", [None, 5])
@pytest.mark.parametrize("wind", [SPEEDS, pd.DataFrame({"T1": POWER, "T2": POWER})])
def test_energy_and_adequacy_match_a_list_of_all_states(wind, rating):
    load, states = np.tile([1.0, 2.3, 4.5], 8), list(outputs(rating or np.inf))
    expected = {
        "loee_mwh": 8760 * sum(p * (states[1][1] - mw).mean() for p, mw in states),
        "lole_hours": sum(p * (mw < load).sum() for p, mw in states),
        "eens_mwh": sum(p * np.maximum(load - mw, 0).sum() for p, mw in states),
    }
    result = fn.verify(pair(rating_mw=rating), wind, load, years=100_000, seed=0)
    assert result.indices["exact"][list(expected)].to_dict() == pytest.approx(expected)
    assert result.agrees


def test_a_derated_state_that_costs_nothing_is_charged_nothing():
    losses = fn.analyze(pair(), [5.0] * 24).tables["losses"]["loee_mwh"]
    assert losses.to_dict() == pytest.approx({"P0": 0.1 * 1.6 * 8760, "T1": 0, "T2": 0})


def test_an_equivalent_unit_keeps_the_capped_mean():
    mean = sum(p * mw.mean() for p, mw in outputs())
    assert fn.equivalent_states(pair(), SPEEDS).mean_mw == pytest.approx(mean)
