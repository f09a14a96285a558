import math

import brute_force
import networkx as nx
import pytest
from hypothesis import given, strategies as st
from random_trees import three_trains

import farmnet as fn
from farmnet.studies.contingency import cut_sets
from farmnet.studies.contingency.cut_sets import minimal_cut_sets


def enumerated(graph, terminal):
    """{cut set: probability}: the losses that no milder state of any one component would avoid."""
    components = brute_force.component_states(graph)
    ranked = {
        name: [
            "up",
            *reversed([s for s in states if s not in ("up", "spreading")]),
            *({"spreading"} & set(states)),
        ]
        for name, states in components.items()
    }
    lost = {
        tuple(ranked[name].index(state) for name, state in states.items())
        for states, _, served, _ in brute_force.outcomes(graph, components)
        if terminal not in served
    }
    found = {}
    for ranks in lost:
        if not any((*ranks[:i], rank - 1, *ranks[i + 1 :]) in lost for i, rank in enumerate(ranks)):
            failed = {name: rank for name, rank in zip(components, ranks, strict=True) if rank}
            found[frozenset(f"{name}={ranked[name][rank]}" for name, rank in failed.items())] = math.prod(
                sum(components[name][state][0] for state in ranked[name][rank:])
                for name, rank in failed.items()
            )
    return found


def bridge():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load")
    ends = {"A": ("grid", 1), "B": ("grid", 2), "C": (1, "town"), "D": (2, "town"), "E": (1, 2)}
    for name, pair in ends.items():
        graph.add_edge(*pair, name=name, unavailability=0.1)
    return graph


def letters(table):
    return {"".join(sorted(event.split("=")[0] for event in cut)) for cut in table["cut_set"]}


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@given(seed=st.integers(0, 10**6), max_order=st.sampled_from([1, 2, 6, 6]))
def test_cut_sets_of_random_networks_agree_with_enumeration(seed, max_order):
    graph = brute_force.random_network(seed, failing=6)
    terminal = brute_force.terminals(graph)[-1]
    expected = {cut: p for cut, p in enumerated(graph, terminal).items() if len(cut) <= max_order}
    table = minimal_cut_sets(graph, terminal, max_order)
    assert len(table) == len(expected)
    assert dict(zip(map(frozenset, table["cut_set"]), table["probability"], strict=True)) == pytest.approx(
        expected
    )
    assert table["probability"].is_monotonic_decreasing


def test_the_bridge_has_its_four_textbook_cuts():
    assert letters(minimal_cut_sets(bridge())) == {"AB", "CD", "ADE", "BCE"}
    assert letters(minimal_cut_sets(bridge(), "town", by="order", most=2)) == {"AB", "CD"}


def test_a_common_cause_in_a_network_is_one_event():
    graph = bridge()
    graph.graph["common_causes"] = [{"name": "trench", "members": ["A", "B"], "beta": 0.2}]
    table = minimal_cut_sets(graph, "town", 1)
    assert table.to_numpy().tolist() == [[("trench=down",), 1, pytest.approx(0.02)]]


def test_the_cut_sets_of_a_london_array_turbine_bound_its_unavailability(data):
    graph = fn.read(data / "farms" / "london-array-ring")
    chances = minimal_cut_sets(graph, "T121")["probability"]
    bound = 1 - (1 - chances).prod()
    assert bound * (1 - 1e-5) <= fn.compile(graph).unavailability()["T121"] <= bound


def test_a_fault_tree_takes_no_terminal():
    assert len(minimal_cut_sets(three_trains(beta=0.2))) == 10
    with pytest.raises(fn.ModelError, match="terminal does not apply"):
        minimal_cut_sets(three_trains(beta=0.2), "p1")


@pytest.mark.parametrize(("terminal", "message"), [(None, "Name one of EW1"), ("EW9", "Did you mean")])
def test_a_network_needs_one_of_its_terminals(terminal, message):
    with pytest.raises(fn.ModelError, match=message):
        minimal_cut_sets(fn.read("four-turbines-ring"), terminal)


def test_a_search_that_is_too_long_names_the_order_that_will_do(monkeypatch):
    monkeypatch.setattr(cut_sets, "MOST_TRIED", 3)
    with pytest.raises(fn.TooLargeError, match="max_order=1"):
        minimal_cut_sets(bridge())


def test_turbines_whose_rate_follows_the_wind_take_it_into_their_probability():
    graph = fn.read("four-turbines-radial")
    curve = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
    graph.nodes["EW1"].clear()
    graph.add_node("EW1", kind="turbine", capacity_mw=2, wind_failure_rate=9, repair_hours=90, **curve)
    first = minimal_cut_sets(graph, "EW1", wind="weibull:9,2").iloc[0]
    assert first["cut_set"] == ("EW1=down",)
    assert first["probability"] == pytest.approx(
        fn.compile(graph, wind="weibull:9,2").states().loc["EW1", "down"]
    )
    with pytest.raises(fn.ModelError, match="Give wind"):
        minimal_cut_sets(graph, "EW1")


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_every_state_that_cuts_a_terminal_off_is_in_a_cut_set():
    graph = nx.MultiGraph(common_causes=[{"name": "trench", "members": ["P", "Q"], "beta": 0.2}])
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from("AB", kind="load")
    fails, breakers = {"failure_rate": 0.1, "repair_hours": 10}, {"grid": "breaker", "A": "breaker"}
    graph.add_node(
        "U", kind="unit", capacity_mw=2, derated_mw=1, derated_probability=0.1, derated_hours=5, **fails
    )
    graph.add_edge("grid", "A", name="P", switches=breakers, transient_rate=2, **fails)
    protection = {"protection_failure_rate": 0.1, "protection_repair_hours": 5}
    graph.add_edge("grid", "A", name="Q", switches=breakers, **protection, **fails)
    graph.add_edge(
        "A", "B", name="L", switches={"A": "disconnector"}, switch_failure_probability=0.1, **fails
    )
    graph.add_edge("B", "U", name="M", switches={"B": "fuse"}, transient_rate=1)
    upstream = {("trench=down",), ("Q=spreading",), ("P=down", "Q=down"), ("P (transient)=down", "Q=down")}
    stuck = ("L (stuck: L at A)=down",)
    assert set(minimal_cut_sets(graph, "A")["cut_set"]) == {*upstream, ("L=tripped",), stuck}
    own = {("L=down",), ("M (transient)=down",), ("U=down",)}
    assert set(minimal_cut_sets(graph, "U")["cut_set"]) == {*upstream, *own, stuck}
