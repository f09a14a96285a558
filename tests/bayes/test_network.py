from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination
from scipy.stats import binom

import farmnet as fn

EXPECTED = pd.read_csv(Path(__file__).parents[1] / "published" / "four-turbines-expected.csv", index_col=0)
LAYOUTS = [
    f"{site}-{kind}" for site in ("ormonde", "horns-rev", "london-array") for kind in ("radial", "ring")
]


def units(count, unavailability=0.1, capacity=lambda k: 1.0):
    graph = nx.Graph()
    graph.add_nodes_from(
        (f"U{k}", {"kind": "unit", "capacity_mw": capacity(k), "unavailability": unavailability})
        for k in range(count)
    )
    return graph


@pytest.mark.parametrize("engine", ["sweep", "pgmpy"])
@pytest.mark.parametrize("layout", ["radial", "ring"])
def test_the_four_turbine_farms_give_the_exact_table(layout, engine):
    found = fn.compile(fn.read(f"four-turbines-{layout}"), engine=engine).combinations()
    by_name = {
        " ".join(served) or "none": p for served, p in zip(found.served, found.probability, strict=True)
    }
    assert by_name == pytest.approx(EXPECTED[f"{layout}_exact"].to_dict(), rel=1e-6, abs=0)


@pytest.mark.parametrize("layout", [*LAYOUTS, "london-array-branched"])
def test_the_real_layouts_give_their_enumerated_figures(data, layout):
    expected = pd.read_csv(data / "farms" / "expected.csv", index_col=0).loc[layout]
    graph = fn.read(data / "farms" / layout)
    network = fn.compile(graph)
    availability, capacity = network.availability(), network.capacity_distribution()
    energy = fn.analyze(graph, fn.read_wind(data / "wind" / "alpha-ventus-hourly.csv.gz")).indices
    found = {
        "turbines": len(availability),
        "time_availability": availability.mean(),
        "lowest_availability": availability.min(),
        "p_all_served": capacity.iloc[-1],
        "p_at_least_90_percent": capacity[capacity.index >= 0.9 * capacity.index[-1] - 1e-9].sum(),
        "p_none_served": capacity[0.0],
        "gross_energy_mwh": energy["gross_energy_mwh"],
        "loee_mwh": energy["loee_mwh"],
    }
    assert found == pytest.approx(expected.to_dict(), rel=1e-7, abs=0)


def test_stock_pgmpy_gives_the_same_under_evidence_with_both_leaves():
    network = fn.compile(fn.read("four-turbines-ring"))
    model = network.bayesian_network(capacity=True, combinations=True)
    assert model.check_model()
    assert model.get_cpds("L1").state_names["L1"] == ["up", "down", "spreading"]
    known = network.given({"L1": "down"}, unserved=["EW4"])

    def ask(variable):
        factor = VariableElimination(model).query([variable], known.evidence, show_progress=False)
        return dict(zip(factor.state_names[variable], factor.values, strict=True))

    assert ask("EW3_served")["yes"] == pytest.approx(known.availability()["EW3"], rel=1e-9)
    assert ask("L4")["down"] == pytest.approx(known.states().loc["L4", "down"], rel=1e-9)
    assert {mw: p for mw, p in ask("capacity").items() if p} == pytest.approx(
        known.capacity_distribution().to_dict(), rel=1e-9
    )
    assert ask("combination")["EW2"] == pytest.approx(known.probability(["EW2"], ["EW1", "EW3"]), rel=1e-9)


def test_the_pgmpy_network_grows_linearly_and_stays_solvable():
    cable = {"failure_rate": 0.1, "repair_hours": 500}
    networks = [fn.compile(fn.ring_farm([size] * 2, {"capacity_mw": 2, **cable}, cable)) for size in (8, 32)]
    small, large = (network.bayesian_network() for network in networks)
    entries = [sum(cpd.values.size for cpd in model.cpds) for model in (small, large)]
    assert entries[1] < 5.5 * entries[0]
    found = VariableElimination(large).query(["T20_served"], show_progress=False).values[0]
    assert found == pytest.approx(networks[1].unavailability()["T20"], rel=1e-9)


def test_tiny_probabilities_keep_their_digits():
    network = fn.compile(units(30, 1e-6))
    assert network.capacity_distribution().to_numpy() == pytest.approx(
        binom.pmf(range(30, -1, -1), 30, 1e-6), rel=1e-9, abs=0
    )
    graph = nx.MultiGraph([("grid", "T")] * 3)
    nx.set_edge_attributes(graph, 1e-7, "unavailability")
    nx.set_node_attributes(graph, {"grid": "grid", "T": "turbine"}, "kind")
    assert fn.compile(graph).unavailability()["T"] == pytest.approx(1e-21, rel=1e-12, abs=0)


def test_importance_has_the_closed_forms_of_a_series_parallel_system():
    graph = nx.MultiGraph()
    graph.add_nodes_from(
        [("grid", {"kind": "grid"}), ("T", {"kind": "turbine", "capacity_mw": 4, "unavailability": 0.1})]
    )
    graph.add_edges_from(
        [
            ("grid", "T", {"name": "A", "unavailability": 0.2}),
            ("grid", "T", {"name": "B", "unavailability": 0.3}),
        ]
    )
    network = fn.compile(graph)
    risk, failed = 1 - 0.9 * 0.94, 1 - 0.9 * 0.7
    expected = [0.2, failed - 0.1, 0.2 * (failed - 0.1) / risk, failed / risk, risk / 0.1]
    assert network.importance("T").loc["A"].tolist() == pytest.approx(expected)
    assert network.importance().loc["A", "birnbaum"] == pytest.approx(4 * expected[1])
    for *_, edge in graph.edges(data=True):
        edge["rating_mw"] = 3
    lost_with_a_up, lost_with_a_down = 4 - 0.9 * (0.7 * 4 + 0.3 * 3), 4 - 0.9 * 0.7 * 3
    assert fn.compile(graph).importance().loc["A", "birnbaum"] == pytest.approx(
        lost_with_a_down - lost_with_a_up
    )


def test_power_may_be_any_amounts():
    network = fn.compile(units(3))
    power = {"U0": np.pi, "U1": np.e, "U2": 0.0}
    assert network.expected_power(power) == pytest.approx(0.9 * (np.pi + np.e))
    found = network.capacity_distribution(power)
    assert found.index.tolist() == pytest.approx([0, np.e, np.pi, np.pi + np.e])
    assert found.tolist() == pytest.approx([0.01, 0.09, 0.09, 0.81])


def test_rounding_of_capacities_is_announced_and_keeps_the_mean_close():
    sizes = np.random.default_rng(0).uniform(10, 500, 40)
    with pytest.warns(fn.FarmnetWarning, match="rounded to a multiple"):
        found = fn.compile(units(40, capacity=sizes.__getitem__)).capacity_distribution()
    assert found.index @ found == pytest.approx(0.9 * sizes.sum(), abs=4 * found.attrs["rounded_to_mw"] / 2)


@pytest.mark.parametrize("engine", ["sweep", "pgmpy"])
@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda n: n.given({"L1": "down"}, served=["EW1"]), "L1=down, EW1 served is impossible"),
        (lambda n: n.given({"L1": "down"}).given({"L1": "up"}), "impossible"),
        (lambda n: n.given(served=["EW1"], unserved=["EW1"]), "impossible"),
        (lambda n: n.given({"HV": "down"}), "HV has no failure data"),
        (lambda n: n.given({"L11": "down"}), "Did you mean 'L1'"),
        (lambda n: n.given({"L1": "broken"}), "up, down, spreading"),
        (lambda n: n.probability(served=["EW9"]), "EW9"),
        (lambda n: n.expected_power({"EW1": -1}), "EW1"),
    ],
)
def test_impossible_or_unknown_evidence_is_an_error(ask, message, engine):
    with pytest.raises(fn.ModelError, match=message):
        ask(fn.compile(fn.read("four-turbines-radial"), engine=engine))


def test_more_than_twenty_terminals_have_no_table_of_combinations():
    network = fn.compile(units(21))
    with pytest.raises(fn.TooLargeError, match="20"):
        network.combinations()
    assert network.combinations(of=["U3", "U1"]).iloc[0].tolist() == [("U3", "U1"), pytest.approx(0.81)]


def test_a_wide_mesh_is_refused_and_can_be_simulated():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14))
    nx.set_node_attributes(graph, "load", "kind")
    graph.nodes[0]["kind"] = "grid"
    for *_, edge in graph.edges(data=True):
        edge.update(failure_rate=1, repair_hours=400)
    with pytest.raises(fn.TooLargeError, match=r"simulate.*first-order"):
        fn.analyze(graph)
    assert fn.analyze(graph, method="first-order").indices["saifi"] == 0
    with pytest.warns(fn.FarmnetWarning, match="Too few events"):
        asui = fn.simulate(graph, years=60, seed=0).indices.loc["asui"]
    # The cuts of order two are the four corners, one of them the grid's; two more of order three cut it off.
    down = 400 / 9160
    assert asui["mean"] == pytest.approx(down**2 * (1 + 3 / 195 + 2 * down), abs=4 * asui["std_error"])


def test_two_rated_transformers_give_the_enumerated_loss(data):
    graph = nx.MultiGraph(fn.read(data / "farms" / "horns-rev-ring"))
    graph.edges["grid", "S1", 0]["rating_mw"] = 80
    graph.add_edge("grid", "S1", **{**graph.edges["grid", "S1", 0], "name": "TR2"})
    wind = fn.read_wind(data / "wind" / "alpha-ventus-hourly.csv.gz")
    assert fn.analyze(graph, wind).indices["loee_mwh"] == pytest.approx(28173.723, rel=1e-7)
    with pytest.raises(fn.ModelError, match="rating_mw"):
        fn.compile(graph, engine="pgmpy").expected_power()


def test_a_ring_fed_from_one_end_curtails_only_in_strong_wind():
    farm = fn.ring_farm([4], {"capacity_mw": 2}, {"failure_rate": 1e-9, "repair_hours": 100, "rating_mw": 5})
    network = fn.compile(farm).given({"C1": "down"})
    names = ["T1", "T2", "T3", "T4"]
    assert [network.expected_power(dict.fromkeys(names, mw)) for mw in (1, 1.25, 2)] == pytest.approx(
        [4, 5, 5]
    )


def test_stock_pgmpy_solves_the_capacity_of_a_switched_ring_farm():
    cable = {"failure_rate": 0.1, "repair_hours": 500}
    network = fn.compile(fn.ring_farm([15, 15], {"capacity_mw": 2, **cable}, cable, cable))
    found = VariableElimination(network.bayesian_network(capacity=True)).query(
        ["capacity"], show_progress=False
    )
    assert found.values == pytest.approx(network.capacity_distribution().to_numpy(), rel=1e-9, abs=0)


def test_the_pgmpy_engine_solves_the_reliability_test_system():
    indices = fn.analyze(fn.read("ieee-rts-79"), engine="pgmpy").indices
    assert indices[["lole_hours", "lolf"]].tolist() == pytest.approx([9.39417549, 2.0196747], rel=1e-7)
