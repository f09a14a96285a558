"""An estimate's uncertainty, as the uncertain data of a model."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated_logs import as_log, window

import farmnet as fn

HOURS = 10 * 8760
BOUNDS = [0.025, 0.975]


def spells(count, hours=10, first=100):
    return [(first + 500 * k, first + 500 * k + hours) for k in range(count)]


def units(names="AB", **data):
    graph = nx.Graph()
    graph.add_nodes_from(names, kind="unit", capacity_mw=10, **data)
    return graph


def estimated(log, graph, **options):
    return fn.estimate(as_log(log), **window(HOURS), elements=graph, **options)


def test_a_rate_and_a_repair_time_have_the_chi_square_percentiles():
    graph = units("A")
    found = estimated({"A": spells(4)}, graph).apply(graph, uncertain=True).graph["uncertain"]
    years = (HOURS - 40) / 8760
    assert 4 / years * found["A", "failure_rate", "factor"].ppf(BOUNDS) == pytest.approx(
        stats.chi2(9).ppf(BOUNDS) / 2 / years
    )
    assert 10 * found["A", "repair_hours", "factor"].ppf(BOUNDS) == pytest.approx(
        2 * 40 / stats.chi2(8).isf(BOUNDS)
    )


def test_the_study_s_range_is_that_of_the_rate():
    graph = nx.Graph([("grid", "town", {"name": "line"})])
    nx.set_node_attributes(graph, {"grid": "grid", "town": "load"}, "kind")
    estimate = estimated({"line": spells(4)}, ["line"])
    measured = estimate.apply(graph)
    rate = {key: law for key, law in estimate.uncertain(measured).items() if key[1] == "failure_rate"}
    saifi = fn.uncertainty(measured, rate, samples=200, seed=0).indices.loc["saifi", ["low", "high"]]
    assert saifi.tolist() == pytest.approx(stats.chi2(9).ppf([0.05, 0.95]) / 20, rel=0.005)


def test_a_pooled_kind_shares_one_draw():
    graph = units("ABC", failure_rate=1, repair_hours=1)
    log = {"A": spells(2), "B": spells(2), "C": spells(2)}
    found = estimated(log, graph, pool="kind").apply(graph, uncertain=True).graph["uncertain"]
    assert list(found) == [("unit", "failure_rate", "factor"), ("unit", "repair_hours", "factor")]
    assert found["unit", "failure_rate", "factor"].mean() == pytest.approx(6.5 / 6)


def test_pooled_cables_share_a_factor_that_leaves_out_the_rest_of_their_kind(tmp_path):
    graph = nx.Graph()
    graph.add_edges_from((0, k, {"name": f"L{k}", "kind": "cable", "length_km": k}) for k in (1, 2, 3))
    watched = pd.DataFrame({"name": ["L1", "L2"], "kind": "cable", "length_km": [1, 2]})
    with pytest.warns(fn.FarmnetWarning, match="leave out L3"):
        measured = estimated({"L1": spells(2), "L2": spells(4)}, watched, pool="kind").apply(
            graph, uncertain=True
        )
    fn.write(measured, tmp_path)
    factor = fn.read(tmp_path).graph["uncertain"][frozenset({"L1", "L2"}), "failure_rate", "factor"]
    assert factor.ppf(BOUNDS) == pytest.approx(stats.chi2(13).ppf(BOUNDS) / 12)


def test_shrunk_rates_keep_their_own_intervals_and_that_of_their_total():
    graph, counts = units("ABCDEF", failure_rate=1, repair_hours=1), [2, 3, 4, 5, 7, 9]
    estimate = estimated(dict(zip(graph, map(spells, counts), strict=True)), graph, pool="shrink")
    found, rng = estimate.apply(graph, uncertain=True).graph["uncertain"], np.random.default_rng(0)
    shared = found["unit", "failure_rate", "factor"].rvs(100_000, rng)
    rates = np.array([shared * found[name, "failure_rate", "factor"].rvs(100_000, rng) for name in graph])
    rates *= estimate.elements[["failure_rate"]].to_numpy()
    stated = estimate.elements[["failure_rate_low", "failure_rate_high"]].to_numpy()
    assert np.quantile(rates, BOUNDS, axis=1).transpose() == pytest.approx(stated, rel=0.07)
    assert rates.sum(axis=0).std() == pytest.approx(np.sqrt(30) / 10, rel=0.02)


def test_no_outage_gives_half_an_outage_with_a_warning():
    graph = units(failure_rate=0.02, repair_hours=5)
    with pytest.warns(fn.FarmnetWarning) as warned:
        found = estimated({"A": spells(4)}, graph).apply(graph, uncertain=True).graph["uncertain"]
    assert any("half an outage" in str(each.message) for each in warned)
    assert 0.02 * found["B", "failure_rate", "factor"].ppf(0.95) == pytest.approx(
        stats.chi2(1).ppf(0.95) / 20
    )


@pytest.mark.parametrize("pool", ["kind", "none", "shrink"])
@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_a_common_cause_strikes_as_often_as_its_one_incident_allows(pool):
    graph = nx.MultiGraph([("grid", "town", {"name": name, "kind": "transformer"}) for name in "AB"])
    nx.set_node_attributes(graph, {"grid": "grid", "town": "load"}, "kind")
    log = {"A": spells(1, 12) + spells(1, 60, 5000), "B": spells(1, 12) + spells(2, 80, 9000)}
    measured = estimated(log, graph, groups={"site": ["A", "B"]}, pool=pool).apply(graph, uncertain=True)
    saifi = fn.uncertainty(measured, samples=256, seed=0).indices.loc["saifi"]
    assert saifi[["mean", "high"]].tolist() == pytest.approx([0.15, stats.chi2(3).ppf(0.95) / 20], rel=0.15)


@pytest.mark.parametrize("pool", ["kind", "none", "shrink"])
def test_a_faster_repair_keeps_its_effect_in_every_draw(pool):
    graph = nx.Graph([("grid", "bus", {"name": "A"}), ("bus", "town", {"name": "B"})])
    nx.set_edge_attributes(graph, "line", "kind")
    nx.set_node_attributes(graph, {"grid": "grid", "town": "load"}, "kind")
    now = estimated({"A": spells(4), "B": spells(6)}, graph, pool=pool).apply(graph, uncertain=True)
    crew = now.copy()
    nx.set_edge_attributes(crew, 2, "repair_hours")
    slow, fast = (fn.uncertainty(each, samples=20, seed=0).tables["samples"] for each in (now, crew))
    assert (fast["saidi_hours"] / slow["saidi_hours"]).tolist() == pytest.approx([0.2] * 20, rel=0.01)


def test_a_cause_that_takes_most_of_the_downtime_warns_of_its_short_range():
    log = {"A": spells(1, 300) + spells(8, first=5000), "B": spells(1, 300) + spells(8, first=20000)}
    estimate = estimated(log, units(), groups={"site": ["A", "B"]}, pool="kind")
    with pytest.warns(fn.FarmnetWarning, match="site cannot be drawn above 1,"):
        estimate.apply(units(), uncertain=True)


def test_a_fitted_repair_time_is_drawn_within_the_stated_interval():
    estimate = estimated({"A": spells(2, 1) + spells(1, 20, 3000) + spells(2, 100, 5000)}, units("A"))
    fit = estimate.fit("repair", of="A").choose("lognormal")
    found = estimate.apply(units("A"), fits=[fit], uncertain=True).graph["uncertain"]
    stated = estimate.elements.loc["A", ["repair_hours_low", "repair_hours_high"]].tolist()
    assert fit.distribution.mean() * found["A", "repair_hours", "factor"].ppf(BOUNDS) == pytest.approx(stated)


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_the_one_element_outside_a_group_keeps_its_shrunk_interval():
    log = {"A": spells(3), "B": spells(1) + spells(4, first=5000), "C": spells(8, first=9000)}
    estimate = estimated(log, units("ABC"), groups={"site": ["A", "B"]}, pool="shrink")
    factor = estimate.apply(units("ABC"), uncertain=True).graph["uncertain"]["C", "failure_rate", "factor"]
    rate, *stated = estimate.elements.loc["C", ["failure_rate", "failure_rate_low", "failure_rate_high"]]
    assert rate * factor.ppf(BOUNDS) == pytest.approx(stated, rel=0.07)


@pytest.mark.parametrize("pool", ["none", "shrink"])
def test_no_draw_leaves_a_member_more_reliable_than_its_common_cause(pool):
    log = {"A": spells(3), "B": spells(2) + spells(4, first=5000), "C": spells(2) + spells(9, 30, 9000)}
    estimate = estimated(log, units("ABC"), groups={"site": list("ABC")}, pool=pool)
    with pytest.warns(fn.FarmnetWarning) as warned:
        measured = estimate.apply(units("ABC"), uncertain=True)
        result = fn.uncertainty(measured, load=[15], samples=20, seed=0)
    assert any("ties A, B, C together" in str(each.message) for each in warned)
    assert len(result.tables["samples"].dropna()) == 20
    # Two incidents of three outages each, and 14 single outages, have the variance 2 * 9 + 14.
    factor = measured.graph["uncertain"]["unit", "failure_rate", "factor"]
    assert factor.args[0] == pytest.approx(20**2 / 32 + 0.5)


def test_the_records_replace_the_model_s_ranges_only_for_what_they_watched():
    graph = units("ABC", failure_rate=1, repair_hours=1)
    graph.graph["uncertain"] = {("unit", "failure_rate"): (0.5, 2), ("C", "repair_hours"): (1, 3)}
    with pytest.warns(fn.FarmnetWarning, match="replaces unit: failure_rate"):
        found = estimated({"A": spells(4)}, ["A"]).apply(graph, uncertain=True).graph["uncertain"]
    assert list(found) == [
        (frozenset("BC"), "failure_rate"),
        ("C", "repair_hours"),
        ("A", "failure_rate", "factor"),
        ("A", "repair_hours", "factor"),
    ]


def test_a_graph_without_the_estimates_is_refused():
    with pytest.raises(fn.ModelError, match="graph that apply returns"):
        estimated({"A": spells(4)}, ["A"]).uncertain(units(failure_rate=1, repair_hours=1))


def test_scada_stops_pass_their_uncertainty_on():
    times = pd.date_range("2024-01-01", periods=8, freq="h")
    table = pd.DataFrame({"time": times, "T1_power_mw": [1, 1, 0, 0, 1, 1, 1, 1], "T1_wind_ms": 9})
    farm = fn.estimate_scada(table).apply(fn.radial_farm([1], {"capacity_mw": 2}, {}), uncertain=True)
    assert farm.graph["uncertain"]["T1", "failure_rate", "factor"].mean() == pytest.approx(1.5)
