import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from brute_force import (
    component_states,
    links_of,
    maximum_flow,
    outcomes,
    random_network,
    removed_with,
    terminals,
    zone,
)
from hypothesis import assume, given, settings, strategies as st

import farmnet as fn

CASES = {
    "A": {"breaker", "fuse", "disconnector", "tie"},
    "B": {"breaker"},
    "C": {"breaker", "fuse"},
    "D": {"breaker", "disconnector", "tie"},
    "E": {"breaker", "fuse", "disconnector", "tie"},
    "F": {"breaker", "disconnector"},
}


def rbts(bus, case):
    graph = fn.read(f"rbts-bus{bus}")
    for u, v, edge in list(graph.edges(data=True)):
        if "tie" in edge.get("switches", {}).values() and "tie" not in CASES[case]:
            graph.remove_edge(u, v)
        edge["switches"] = {
            end: kind for end, kind in edge.get("switches", {}).items() if kind in CASES[case]
        }
        if case == "E" and edge["kind"] == "transformer":
            edge["repair_hours"] = 10
    return graph


def sections(**changes):
    graph = fn.read("two-sections")
    for *_, edge in graph.edges(data=True):
        edge.update(changes.get(edge["name"], {}))
    return graph


def points(graph, *columns, **options):
    return (
        fn.analyze(graph, method="first-order", **options)
        .terminals[list(columns)]
        .to_numpy()
        .ravel()
        .tolist()
    )


@pytest.mark.parametrize("bus", [2, 4])
def test_the_first_order_method_gives_the_expected_tables(bus):
    expected = pd.read_csv(Path(__file__).parents[2] / "published" / f"rbts-bus{bus}-expected.csv")
    for case, rows in expected.groupby("case"):
        result = fn.analyze(rbts(bus, case), method="first-order")
        table = pd.concat([result.terminals, result.tables["feeders"], result.indices.to_frame("system").T])
        found = [table.loc[item, index] for item, index in zip(rows["item"], rows["index"], strict=True)]
        assert found == pytest.approx(rows["value"].tolist(), rel=1e-7)
        totals = result.tables["contributions"].sum()
        assert totals.tolist() == pytest.approx(result.indices[totals.index].tolist())


@pytest.mark.parametrize("engine", ["sweep", "pgmpy"])
def test_two_parallel_transformers_have_the_textbook_overlap(engine):
    graph = nx.MultiGraph()
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("L", {"kind": "load", "load_mw": 10})])
    graph.add_edge("grid", "L", failure_rate=0.02, repair_hours=200)
    graph.add_edge("grid", "L", failure_rate=0.03, repair_hours=100)
    load = fn.analyze(graph, engine=engine, damage={1: 2}).terminals.loc["L"]
    assert load.interruptions == pytest.approx(0.02 * 0.03 * 300 / 8760, rel=1e-3)
    assert load.mean_outage_hours == pytest.approx(200 * 100 / 300)
    assert load.ecost == pytest.approx(2000 * load.eens_mwh)


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@given(st.integers(0, 10**6))
def test_frequencies_equal_the_enumerated_flow_into_the_lost_states(seed):
    graph = random_network(seed, kind="load", protection=False)
    components, names = component_states(graph), terminals(graph)
    rates = {
        d.get("name", e[0]): d["failure_rate"]
        for *e, d in [*graph.nodes(data=True), *graph.edges(data=True)]
        if "failure_rate" in d
    }
    table = {tuple(states.items()): (p, served) for states, p, served, _ in outcomes(graph, components)}
    exact, single = np.zeros((2, len(names)))
    for states, (chance, served) in table.items():
        for name in (name for name, state in states if state == "up"):
            after = table[tuple({**dict(states), name: list(components[name])[1]}.items())][1]
            lost = np.array([t in served - after for t in names]) * rates[name]
            exact += chance * lost
            single += lost * all(state == "up" for _, state in states)
    assert fn.analyze(graph).terminals["interruptions"].to_numpy() == pytest.approx(
        exact, rel=1e-9, abs=1e-12
    )
    assert points(graph, "interruptions") == pytest.approx(single, rel=1e-9, abs=1e-12)


def test_remote_control_makes_interruptions_momentary():
    quick = sections(S2={"switching_hours": 2 / 60}, tie={"switching_hours": 2 / 60})
    columns = "interruptions", "momentary_interruptions", "outage_hours"
    assert points(quick, *columns) == pytest.approx([0.5, 0.2, 2.5, 0.2, 0.5, 1.8])
    assert points(quick, *columns, momentary_minutes=0)[:3] == pytest.approx([0.7, 0, 2.5 + 0.2 * 2 / 60])
    assert fn.analyze(quick).indices[["saifi", "maifi"]].tolist() == pytest.approx([0.35, 0.35], rel=1e-3)


def test_a_recloser_clears_transient_faults():
    columns = "interruptions", "momentary_interruptions", "outage_hours"
    assert points(sections(S2={"transient_rate": 2}), *columns)[:3] == pytest.approx([2.7, 0, 2.7 + 2])
    reclosed = sections(S1={"reclose_hours": 10 / 3600}, S2={"transient_rate": 2})
    assert points(reclosed, *columns)[:3] == pytest.approx([0.7, 2, 2.7])


def test_a_switch_that_fails_to_act_lengthens_the_outage():
    stuck = {"switch_failure_probability": 0.1}
    assert points(sections(tie=stuck), "outage_hours") == pytest.approx([2.7, 0.5 * (0.9 + 0.1 * 5) + 1.8])
    by_hand = sections(S2={**stuck, "manual_switching_hours": 3})
    assert points(by_hand, "outage_hours") == pytest.approx([2.5 + 0.2 * 1.2, 0.5 * 1.2 + 1.8])


def test_a_fuse_that_fails_passes_the_fault_to_the_breaker():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from("AB", kind="load")
    graph.add_edge("grid", "A", switches={"grid": "breaker"})
    graph.add_edge(
        "A",
        "B",
        switches={"A": "fuse"},
        failure_rate=1,
        repair_hours=4,
        switch_failure_probability=0.1,
        manual_switching_hours=0.5,
    )
    assert points(graph, "interruptions", "outage_hours") == pytest.approx([0.1, 0.05, 1, 4])


@pytest.mark.parametrize(("rating", "share"), [(0, 0), (0.25, 0.25), (1, 1)])
def test_a_tie_restores_only_what_it_can_carry(rating, share):
    graph = sections(tie={"rating_mw": rating})
    hours = 0.5 * (1 + 4 * (1 - share)) + 1.8
    assert points(graph, "outage_hours") == pytest.approx([2.7, hours])
    assert fn.analyze(graph).indices["eens_mwh"] == pytest.approx(2.7 + hours, rel=1e-3)


def test_a_rating_below_the_healthy_load_is_an_error():
    with pytest.raises(fn.ModelError, match="rating_mw leaves the load LP2 short"):
        fn.analyze(sections(S1={"rating_mw": 1.5}))


def test_each_interruption_is_priced_by_its_duration_and_sector():
    graph = sections()
    nx.set_node_attributes(graph, {"LP1": "homes", "LP2": "works"}, "sector")
    damage = {"Homes": {1: 1, 5: 2}, "works": {1: 10, 9: 20}}
    costs = [1000 * (0.5 * 2 + 0.2 * 1), 1000 * (0.5 * 10 + 0.2 * 20)]
    assert points(graph, "ecost", damage=damage) == pytest.approx(costs)
    indices = fn.analyze(graph, damage=damage).indices
    assert indices[["ecost", "iear_per_kwh"]].tolist() == pytest.approx(
        [sum(costs), sum(costs) / 5000], rel=1e-3
    )
    simulated = fn.simulate(graph, damage={1: 3}, years=2000, seed=0).indices["mean"]
    assert simulated["iear_per_kwh"] == pytest.approx(3)
    with pytest.raises(fn.ModelError, match="LP2 has the sector works"):
        fn.analyze(graph, damage={"homes": {1: 1}})


def test_breaches_list_what_passes_a_limit():
    result = fn.analyze(sections(), method="first-order")
    found = result.breaches({"outage_hours": 2.5, "saifi": 0.5, "saidi_hours": 3, "asai": 0.9999})
    assert list(zip(found["name"], found["index"], strict=True)) == [
        ("LP1", "outage_hours"),
        ("system", "saifi"),
        ("system", "asai"),
    ]
    with pytest.raises(fn.ModelError, match="saifi"):
        result.breaches({"safi": 1})


def backed_up(*ties):
    graph = nx.MultiGraph()
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("L", {"kind": "load", "load_mw": 10})])
    graph.add_edge("grid", "L", failure_rate=0.1, repair_hours=100)
    graph.add_edges_from(("grid", "L", {"switches": {"L": "tie"}, **tie}) for tie in ties)
    return graph


def test_a_later_tie_takes_over_what_a_weak_one_could_not():
    graph = backed_up({"switching_hours": 0.5, "rating_mw": 2}, {"switching_hours": 2})
    assert points(graph, "eens_mwh") == pytest.approx([0.1 * (10 * 0.5 + 8 * 1.5)])


def test_a_tie_that_is_needed_only_for_its_capacity_can_fail_to_act():
    graph = backed_up({"rating_mw": 2}, {"switch_failure_probability": 0.5})
    assert points(graph, "eens_mwh") == pytest.approx([0.1 * (10 + 0.5 * 8 * 99)])


def test_a_rated_parallel_branch_carries_what_it_can():
    graph = backed_up()
    graph.add_edge("grid", "L", rating_mw=6)
    assert points(graph, "eens_mwh") == pytest.approx([0.1 * 4 * 100])


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_energy_not_supplied_is_what_the_maximum_flow_leaves_short(seed):
    graph = random_network(seed, kind="load", ratings=True, failing=30, protection=False)
    names = terminals(graph)

    def short(removed, hours):
        switched = graph.copy()
        nx.set_node_attributes(switched, 1.0, "capacity_mw")
        open_ties = {name for name, _, kind, acts in links_of(graph) if kind == "tie" and acts > hours}
        return len(names) - maximum_flow(switched, set(names) - removed, removed | open_ties)

    assume(not short(set(), -1))
    expected = 0
    for *ends, data in [*graph.nodes(data=True), *graph.edges(data=True)]:
        name, repair = data.get("name", ends[0]), data["repair_hours"]
        times = sorted({0, repair, *(acts for *_, acts in links_of(graph) if acts < repair)})
        for start, end in itertools.pairwise(times):
            lost = (
                1 if name in names else short(removed_with(graph, zone(graph, [name], start), start), start)
            )
            expected += data["failure_rate"] * (end - start) * lost
    assert fn.analyze(graph, method="first-order").indices["eens_mwh"] == pytest.approx(expected)


def test_an_element_stands_for_its_faults_at_which_a_switch_fails_too():
    network = fn.compile(sections(tie={"switch_failure_probability": 0.3}))
    assert network.given({"S1": "up", "S2": "up"}).availability().tolist() == [1, 1]
    assert 1 - network.states().loc["S1", "up"] == pytest.approx(0.5 * 5 / 8760, rel=1e-3)
    assert network.given({"S2": "up"}, unserved=["LP1"]).states().loc["S1", "up"] == 0


def test_a_recloser_with_no_transient_faults_to_clear_gets_a_note():
    assert "no element has a transient_rate" in fn.analyze(sections(S1={"reclose_hours": 0.003})).notes[0]
