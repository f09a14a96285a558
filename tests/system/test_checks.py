import copy

import networkx as nx
import pytest
from scipy import stats

import farmnet as fn

FAILS = {"failure_rate": 1.0, "repair_hours": 10.0}


def small(turbine=(), cable=(), **attributes):
    graph = nx.Graph(**attributes)
    graph.add_node("grid", kind="grid")
    graph.add_node("T1", **{"kind": "turbine", "capacity_mw": 2.0, **FAILS, **dict(turbine)})
    graph.add_edge("grid", "T1", **{"name": "C1", "kind": "cable", **dict(cable)})
    return graph


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (small(cable={"failure_rte": 1}), "C1.*'failure_rate'"),
        (small(cable={"Repair Hours": 1}), "C1.*'repair_hours'"),
        (small(cable={"length": 1}), "C1.*'length_km'"),
        (small({"capacity_kw": 2000}), "T1.*'capacity_mw'"),
        (small(common_cause=[]), "'common_causes'"),
        (small({"kind": "turbin"}), "T1.*'turbine'"),
        (small({"customers": 3}), "T1 has customers"),
        (small({"failure_rate": -1}), "T1 has failure_rate = -1"),
        (small({"failure_rate": float("nan")}), "T1 has failure_rate = nan"),
        (small({"repair_hours": "ten"}), "T1 has repair_hours"),
        (small({"repair_hours": None}), "T1 can fail but has no repair_hours"),
        (small({"unavailability": 0.1}), "T1 has both failure_rate and unavailability"),
        (small({"parts": "type-a"}), "T1 has parts"),
        (small({"parts": "type-e", "failure_rate": None, "repair_hours": None}), "T1.*type-e"),
        (small({"protection_model": "direct"}), "T1 has protection_model but no protection_failure_rate"),
        (small({"cut_in_ms": 4}), "T1.*rated_ms"),
        (small({"derated_mw": 3, "derated_probability": 0.1}), "T1.*derated_mw"),
        (small({"time_to_repair": stats.expon(scale=3)}), "T1 has both repair_hours and time_to_repair"),
        (
            small(cable={"failure_rate_per_km": 1, "repair_hours": 1}),
            "C1 has failure_rate_per_km but no length_km",
        ),
        (small(cable={"switches": {"T2": "breaker"}}), "C1 has a switch at 'T2'"),
        (small(cable={"switches": {"T1": "braker"}}), "C1.*'breaker'"),
        (small(cable={"switches": {"T1": "tie"}}), "T1 cannot reach a grid node"),
        (small(cable={"reclose_hours": 0.01}), "C1 has reclose_hours but no switch"),
        (small(cable={"name": "T1"}), "name 'T1'"),
        (nx.path_graph(3), "no turbine, unit or load"),
        (nx.DiGraph(small()), "gate"),
        ("four-turbines-ring", "farmnet.read"),
    ],
)
@pytest.mark.parametrize("study", [fn.compile, fn.analyze, fn.simulate])
def test_bad_input_is_named(graph, message, study):
    with pytest.raises(fn.ModelError, match=message):
        study(graph)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (small({"capacity_mw": 3000}), "T1 has a capacity_mw above 50"),
        (small({"failure_rate": 0}), "Nothing in this model can fail"),
        (small(cable={**FAILS, "switches": {"T1": "breaker"}}), "C1 takes out a grid node"),
        (small(cable={"repair_hours": 5}), "C1 has a repair time but no failure_rate"),
    ],
)
def test_a_doubtful_model_gets_a_warning(graph, message):
    with pytest.warns(fn.FarmnetWarning, match=message):
        fn.analyze(graph)


def test_a_farm_that_needs_its_tie_when_healthy_gets_a_warning():
    farm = fn.ring_farm([3], {"capacity_mw": 2, **FAILS}, {"rating_mw": 3})
    with pytest.warns(fn.FarmnetWarning, match="5 MW through with the ties open and 6 MW"):
        fn.compile(farm)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("rbts-bus2", {"wind": "weibull:9,2"}),
        ("rbts-bus2", {"load": [1.0]}),
        ("type-a", {"damage": {1: 1}}),
        ("type-a", {"momentary_minutes": 5}),
        ("type-a", {"load_uncertainty": 0.05}),
        ("type-a", {"maintenance": {}}),
    ],
)
@pytest.mark.parametrize("study", [fn.analyze, fn.simulate, fn.verify])
def test_an_option_that_cannot_apply_is_refused_by_name(model, options, study):
    with pytest.raises(fn.ModelError, match=next(iter(options))):
        study(fn.read(model), **options)


def test_no_call_changes_the_graph_and_own_attributes_are_kept():
    graph = small({"owner": "Rødsand", "colour": "red"}, {**FAILS, "cable_type": 3})
    before = copy.deepcopy(graph)
    fn.compile(graph).bayesian_network()
    fn.verify(graph, years=200, seed=0)
    assert nx.utils.graphs_equal(graph, before)


def test_a_length_follows_from_the_positions():
    graph = small({"x": 3000, "y": 4000}, {"failure_rate_per_km": 0.2, "repair_hours": 8760})
    graph.nodes["grid"].update(x=0, y=0)
    assert fn.compile(graph).states().loc["C1", "down"] == pytest.approx(0.5)


def test_with_only_an_unavailability_switching_and_simulation_are_errors():
    units = nx.Graph()
    units.add_nodes_from("AB", kind="unit", capacity_mw=100, unavailability=0.03)
    with pytest.raises(fn.ModelError, match=r"A, B.*repair_hours"):
        fn.simulate(units)
    with pytest.raises(fn.ModelError, match=r"C1.*repair_hours"):
        fn.compile(fn.ring_farm([4], {"capacity_mw": 2}, {"unavailability": 0.01}))


def test_a_switch_no_faster_than_the_repair_never_acts():
    farm = fn.ring_farm([4], {"capacity_mw": 2}, {**FAILS, "switching_hours": 10})
    assert list(fn.compile(farm).states()) == ["up", "down"]


def test_nodes_may_have_any_names():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(
        graph, {node: {"kind": "unit", "capacity_mw": 1} for node in graph if node != (0, 0)}
    )
    graph.nodes[0, 0]["kind"] = "grid"
    nx.set_edge_attributes(graph, 0.1, "unavailability")
    assert fn.compile(graph).probability(unserved=[(1, 1)]) == pytest.approx((1 - 0.81) ** 2)
    assert len(fn.analyze(graph).terminals) == 3


def test_a_chain_of_a_hundred_thousand_elements_needs_no_recursion():
    graph = nx.path_graph(50_001)
    graph.nodes[0]["kind"] = "grid"
    graph.nodes[50_000].update(kind="turbine", capacity_mw=1)
    nx.set_edge_attributes(graph, 1e-5, "unavailability")
    assert fn.compile(graph).availability().item() == pytest.approx((1 - 1e-5) ** 50_000)
