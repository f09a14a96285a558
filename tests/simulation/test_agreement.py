"""Simulation against the exact answers. The seeds are arbitrary; a verdict allows for chance."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from brute_force import random_network
from scipy import stats

import farmnet as fn
from farmnet.studies.verification import judge

CURVE = {"capacity_mw": 2, "cut_in_ms": 4, "rated_ms": 12, "cut_out_ms": 25}
OFTEN = {"failure_rate": 6, "repair_hours": 200}
ARMA = fn.ArmaWind([0.95], [], noise_std=1.2, mean=9)
RECORD = ARMA.sample(1000, seed=0)


def check(graph, **options):
    result = fn.verify(graph, seed=0, **options)
    assert result.agrees, result
    assert result.indices["z"].notna().all()
    return result


@pytest.mark.parametrize(
    "model",
    [
        "four-turbines-radial",
        "four-turbines-ring",
        "type-a",
        "type-b",
        "type-c",
        "type-d",
        "wmep",
        "rbts-bus2",
        "rbts-bus4",
        "ieee-rts-79",
    ],
)
def test_the_bundled_models_verify(model):
    graph = fn.read(model)
    check(graph, wind=RECORD if "wind" in graph.graph else None)


@pytest.mark.parametrize("model", ["v90", "v90-limit-state", "ormonde-ring", "london-array-radial"])
def test_real_wind_and_layouts_verify(data, model):
    graph = fn.read(model if model.startswith("v90") else data / "farms" / model)
    check(
        graph,
        wind=fn.read_wind(data / "wind" / "alpha-ventus-hourly.csv.gz"),
        years=20_000 if len(graph) == 1 else 1300,
    )


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@pytest.mark.parametrize("kind", ["turbine", "load"])
@pytest.mark.parametrize("seed", range(12))
def test_random_meshes_verify(seed, kind):
    graph = random_network(seed, kind, ratings=kind == "turbine" and seed % 2, failing=8)
    options = {}
    if kind == "turbine":
        for _, node in graph.nodes(data=True):
            node.update({**CURVE, **node} if node.get("kind") == "turbine" else {})
        options = {"wind": RECORD[:480], "load": [0.5, 1.0, 0.0] * 160} if seed % 3 else {"wind": RECORD}
    assert fn.verify(
        graph, years=100 if options and "load" not in options else 1000, seed=0, **options
    ).agrees


MAINTAINED = fn.SemiMarkov.competing(
    {
        ("up", "down"): stats.weibull_min(2, scale=900),
        ("up", "slow"): 600,
        ("slow", "up"): stats.uniform(50, 100),
        ("down", "up"): stats.gamma(2, scale=80),
    }
)


@pytest.mark.parametrize(
    "turbine",
    [
        {
            "time_to_failure": stats.weibull_min(2.5, scale=1500),
            "time_to_repair": stats.lognorm(0.8, scale=100),
        },
        {"process": MAINTAINED, "state_output": {"slow": 0.4}},
        {
            "process": fn.MarkovChain({("up", "worn"): 9, ("worn", "down"): 20, ("down", "up"): 40}),
            "state_output": {"worn": 1},
        },
        {"parts": "type-a", "parts_mode": "suspended"},
        {**OFTEN, "derated_mw": 0.5, "derated_probability": 0.2, "derated_hours": 70},
    ],
)
def test_any_times_and_processes_verify(turbine):
    cable = {"failure_rate": 2, "time_to_repair": stats.weibull_min(1.2, scale=60), "switching_hours": 30}
    check(
        fn.ring_farm([3], {**CURVE, **turbine}, cable), wind=RECORD, load=np.linspace(0, 3, 1000), years=1500
    )


@pytest.mark.parametrize("wind", [RECORD, "weibull:9,2", ARMA], ids=["record", "weibull", "arma"])
def test_a_farm_whose_rates_follow_the_wind_verifies(wind):
    turbine = {**fn.read("v90").nodes["turbine"], "wind_failure_rate": 60}
    graph = fn.radial_farm([2, 2], turbine, {"failure_rate": 1, "repair_hours": 100})
    result = check(graph, wind=wind, years=300)
    assert not judge(fn.analyze(graph, wind, wind_rates="steady"), result.simulation).agrees


def test_the_test_system_verifies_with_common_causes_options_and_a_ring_farm():
    graph = fn.read("ieee-rts-79")
    large = [name for name, mw in graph.nodes(data="capacity_mw") if mw == 400]
    graph.graph["common_causes"] = [{"name": "site", "members": large, "beta": 0.1}]
    check(graph, years=4000)
    check(
        graph,
        years=1000,
        load_uncertainty=0.05,
        maintenance={large[0]: [(1000, 2500)], large[1]: [(2500, 4000)]},
    )

    both = nx.compose(graph, fn.read("offshore-ring"))
    both.add_edges_from(("grid", unit) for unit in graph)
    result = check(both, wind=ARMA.sample(8736, seed=1), years=1000)
    assert result.indices.loc["lole_hours", "exact"] < 12.526


@pytest.mark.parametrize("wind", ["rayleigh:8", ARMA, RECORD], ids=["rayleigh", "arma", "record"])
def test_a_rated_ring_verifies_against_a_load(wind):
    graph = fn.ring_farm([4], {**CURVE, **OFTEN}, {**OFTEN, "rating_mw": 5}, {"rating_mw": 7})
    result = fn.verify(graph, wind, np.linspace(0, 6, 1000), years=300, seed=0)
    assert result.agrees
    assert result.indices["z"].drop(["lolf", "lold_hours"]).notna().all()
    assert result.simulation.tables["losses"]["loee_mwh"].sum() == pytest.approx(
        result.indices.loc["loee_mwh", "mean"]
    )


def test_a_wide_rated_mesh_is_simulated():
    graph = nx.complete_graph(12)
    nx.set_edge_attributes(graph, 1.0, "rating_mw")
    graph.nodes[0]["kind"] = "grid"
    graph.nodes[1].update(kind="unit", capacity_mw=20, unavailability=0.2, repair_hours=500)
    capacity = fn.simulate(graph, years=100, seed=0).indices.loc["expected_capacity_mw"]
    assert capacity["mean"] == pytest.approx(0.8 * 11, abs=4 * capacity["std_error"])


def test_an_automated_feeder_with_unsure_switches_and_a_weak_tie_verifies():
    graph = fn.read("rbts-bus2")
    for *_, edge in graph.edges(data=True):
        kinds = set(edge.get("switches", {}).values())
        edge.update(
            {"switching_hours": 2 / 60, "switch_failure_probability": 0.1, "manual_switching_hours": 1}
            if kinds & {"disconnector", "tie"}
            else {}
        )
        edge.update(
            {"rating_mw": 1.2} if "tie" in kinds else {"reclose_hours": 0.002} if "breaker" in kinds else {}
        )
        edge.update({"transient_rate_per_km": 0.26} if edge.get("failure_rate_per_km") else {})
    with pytest.warns(fn.FarmnetWarning, match="peak_mw"):
        assert check(graph, years=30_000).indices.loc["maifi", "exact"] > 0.5


def test_each_turbines_own_power_verifies():
    graph = fn.radial_farm([2], {"capacity_mw": 2, **OFTEN}, {**OFTEN, "rating_mw": 2.5})
    check(
        graph,
        wind=pd.DataFrame(np.random.default_rng(0).integers(0, 5, (200, 2)) / 2, columns=["T1", "T2"]),
        years=100,
    )


def test_verify_disagrees_when_one_sides_rate_is_wrong():
    right, wrong = fn.read("two-sections"), fn.read("two-sections")
    wrong.edges["grid", "LP1"]["failure_rate"] *= 1.1
    simulated = fn.simulate(right, years=50_000, seed=0)
    assert judge(fn.analyze(right), simulated).agrees
    assert not judge(fn.analyze(wrong), simulated).agrees


@pytest.mark.parametrize("seed", range(5))
def test_a_feeder_whose_every_interruption_lasts_the_same_verifies(seed):
    graph = fn.read("two-sections")
    for ends in ("grid", "LP1"), ("LP1", "LP2"):
        graph.edges[ends]["switches"] = dict.fromkeys(ends, "disconnector") | graph.edges[ends]["switches"]
    assert fn.verify(graph, seed=seed).agrees


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@pytest.mark.parametrize("seed", range(5))
def test_even_a_short_run_catches_a_gross_error(seed):
    wrong = fn.read("two-sections")
    wrong.edges["grid", "LP1"]["failure_rate"] *= 100
    assert not judge(fn.analyze(wrong), fn.simulate(fn.read("two-sections"), years=20, seed=seed)).agrees


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_seeing_nothing_conflicts_only_with_a_frequent_loss():
    rare = fn.read("two-sections")
    for ends in ("grid", "LP1"), ("LP1", "LP2"):
        rare.edges[ends]["failure_rate"] = 1e-9
    quiet = fn.simulate(rare, years=100, seed=0)
    assert "do not conflict" in judge(fn.analyze(rare), quiet).title
    assert not judge(fn.analyze(fn.read("two-sections")), quiet).agrees
