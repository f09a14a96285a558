import copy
import json

import networkx as nx
import pytest
from small_networks import two_loads

import farmnet as fn
from farmnet.studies.design.feeder_ends import feeder_ends
from farmnet.studies.design.reinforcements import reinforcements
from farmnet.studies.supply.automation import automated, switch_sensitivity

TURBINE = {"capacity_mw": 5, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
CABLE = {"failure_rate_per_km": 0.01, "repair_hours": 1000, "switching_hours": 2}
WIND = [15.0, 8.0]


def two_substations():
    graph = fn.radial_farm([2, 2], TURBINE, CABLE, {"failure_rate": 0.03, "repair_hours": 4000})
    other = nx.relabel_nodes(graph, lambda node: node if node == "grid" else f"{node}'")
    for *_, edge in other.edges(data=True):
        edge["name"] += "'"
        edge["switches"] = {n if n == "grid" else f"{n}'": kind for n, kind in edge["switches"].items()}
    for _, node in other.nodes(data=True):
        node["y"] += 900
    return nx.compose(graph, other)


def test_the_tie_found_for_two_strings_makes_the_ring():
    radial, ring = fn.radial_farm([3, 3], TURBINE, CABLE), fn.ring_farm([6], TURBINE, CABLE)
    untouched = copy.deepcopy(radial)
    result = reinforcements(radial, WIND, cost_per_km=1e5, price_per_mwh=10, discount_rate=0, choose=1)
    saved = fn.analyze(radial, WIND).indices["loee_mwh"] - fn.analyze(ring, WIND).indices["loee_mwh"]
    row = result.ranking.loc["tie T3-T6"]
    assert row[["saved", "cost", "net_present_value"]].tolist() == pytest.approx(
        [saved, 8e4, 250 * saved - 8e4]
    )
    assert result.graph.has_edge("T3", "T6")
    assert nx.utils.graphs_equal(radial, untouched)
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_tie_leaves_an_ideally_protected_graph_ideal():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    for name in "AB":
        graph.add_node(name, kind="load")
        graph.add_edge("grid", name, failure_rate=1, repair_hours=10)
    result = reinforcements(graph, ties=[("A", "B")], method="first-order")
    assert result.ranking["saved"].item() == pytest.approx(10 - 1)


def test_a_cheap_candidate_outranks_one_that_saves_more():
    graph = fn.radial_farm([4, 4], TURBINE, CABLE)
    ties = [("T4", "T8", {"cost": 1e6}), ("T1", "T5", {"cost": 1e3})]
    ranking = reinforcements(graph, WIND, ties=ties).ranking
    assert ranking.index.tolist() == ["tie T1-T5", "tie T4-T8"]
    assert ranking["saved"].is_monotonic_increasing


def test_a_tie_may_run_beside_an_edge_that_is_there():
    result = reinforcements(fn.radial_farm([1], TURBINE, CABLE), WIND, ties=[("T1", "substation")], choose=1)
    assert result.graph.number_of_edges("T1", "substation") == 2


def test_an_unrated_tie_between_substations_is_not_proposed_and_is_warned_of():
    graph = two_substations()
    assert set(reinforcements(graph, WIND).ranking.index) == {"tie T2-T4", "tie T2'-T4'"}
    assert len(reinforcements(graph, WIND, cable={"rating_mw": 10}).ranking) > 2
    with pytest.warns(fn.FarmnetWarning, match="joins two substations"):
        reinforcements(graph, WIND, ties=[("T4", "T2'")])


def test_the_feeders_of_rbts_bus_2_end_where_its_ties_are():
    graph = fn.read("rbts-bus2")
    assert feeder_ends(graph) == []
    graph.remove_edges_from([("B6", "B8"), ("B12", "B16")])
    assert set(feeder_ends(graph)) == {"B6", "B8", "B12", "B16"}


def test_a_load_on_a_link_behind_its_transformer_is_no_feeder_end():
    graph = nx.Graph([("grid", "A"), ("A", "B")])
    graph.nodes["grid"]["kind"] = "grid"
    for bus in "AB":
        graph.add_edge(bus, f"{bus} low", kind="transformer")
        graph.add_edges_from([(f"{bus} low", f"{bus}1"), (f"{bus} low", f"{bus}2")], kind="link")
    assert feeder_ends(graph) == ["B"]


def test_a_tie_is_worth_automating_only_after_its_disconnector():
    result = reinforcements(fn.read("two-sections"), method="first-order", choose=5)
    # Each fault keeps half the customers waiting an hour for the switches, and 2 minutes is momentary.
    assert result.ranking["saved"].to_dict() == pytest.approx({"automate S2": 0.2 / 2, "automate tie": 0})
    assert result.plan["saved"].to_dict() == pytest.approx({"automate S2": 0.2 / 2, "automate tie": 0.5 / 2})


def test_switches_can_be_automated_together():
    options = {"automate": [["S2", "tie"]], "remote_minutes": 30, "cost_per_switch": 100}
    row = reinforcements(fn.read("two-sections"), method="first-order", **options).ranking.iloc[0]
    assert row[["cost", "saved"]].tolist() == pytest.approx([200, 0.7 * 0.5 / 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ties": True}, "no candidate"),
        ({"ties": [("LP1", "LP3")]}, "'LP3', which is no node"),
        ({"ties": ["LP1"]}, r"\(node, node\)"),
        ({"ties": [("grid", "LP2")], "cost_per_km": 1}, "no length"),
        ({"ties": [("grid", "LP2")], "automate": True, "cost_per_tie": 1}, "Give cost_per_switch"),
        ({"ties": [("grid", "LP2")], "cable": {"failure_rte": 1}}, "Did you mean 'failure_rate'"),
        ({"automate": ["S1"]}, "no edge with a disconnector or tie"),
        ({"automate": True, "max_length_km": 1}, "max_length_km applies only"),
        ({"by": "loee_mwh"}, "can rank by"),
        ({"choose": -1}, "choose is -1"),
    ],
)
def test_bad_reinforcements_are_named(options, message):
    with pytest.raises(fn.ModelError, match=message):
        reinforcements(fn.read("two-sections"), **options)


@pytest.mark.parametrize("p", [0, 0.01, 0.3, 1])
@pytest.mark.parametrize("manual", [None, 3])
def test_saidi_with_unsure_switches_is_as_by_hand(p, manual):
    first = 0.5 * 5 + 0.2 * ((1 - p) * 1 + p * (manual or 9))
    second = 0.2 * 9 + 0.5 * ((1 - p) ** 2 * 1 + (1 - (1 - p) ** 2) * (manual or 5))
    graph = fn.read("two-sections")
    row = switch_sensitivity(graph, p, manual_switching_hours=manual, method="first-order").loc[p]
    saidi = (first + second) / 2
    assert row[["saifi", "saidi_hours", "added_saidi_hours"]].tolist() == pytest.approx(
        [0.7, saidi, saidi - 2.5]
    )
    exact = switch_sensitivity(graph, p, manual_switching_hours=manual)["saidi_hours"].item()
    assert exact == pytest.approx(saidi, rel=2e-3)  # overlaps are of the order of the unavailability
    assert "switch_failure_probability" not in graph.edges["LP1", "LP2"]


def test_remote_control_that_fails_falls_back_on_the_crew():
    table = switch_sensitivity(automated(fn.read("two-sections")), [0, 0.1, 1], method="first-order")
    waiting = (0.2 * 0.1 + 0.5 * (1 - 0.9**2)) / 2
    assert table["saifi"].tolist() == pytest.approx([0.35, 0.35 + waiting, 0.7])
    assert table["saidi_hours"].tolist() == pytest.approx([2.15, 2.15 + waiting, 2.5])


def test_bad_sensitivities_are_named():
    with pytest.raises(fn.ModelError, match="from 0 to 1"):
        switch_sensitivity(fn.read("two-sections"), [5])
    with pytest.raises(fn.ModelError, match="'S3', which is no edge"):
        switch_sensitivity(fn.read("two-sections"), 0.1, ["S3"])
    with pytest.raises(fn.ModelError, match="needs load points"):
        switch_sensitivity(fn.radial_farm([2], TURBINE, CABLE), 0.1)


def test_a_candidate_too_large_to_solve_is_left_unranked(monkeypatch):
    monkeypatch.setattr("farmnet.system.switching.faults.MOST_SWITCH_OUTCOMES", 0)
    ties = [("T1", "T3", {"switch_failure_probability": 0.1}), ("T2", "T4")]
    with pytest.warns(fn.FarmnetWarning, match="tie T1-T3 is too large"):
        result = reinforcements(fn.radial_farm([2, 2], TURBINE, CABLE), WIND, ties=ties)
    assert result.ranking["saved"].isna().to_dict() == {"tie T2-T4": False, "tie T1-T3": True}


def test_a_tie_is_ranked_where_a_rate_follows_the_wind_and_ratings_bind():
    turbine = {"capacity_mw": 3, "cut_in_ms": 4, "rated_ms": 13, "cut_out_ms": 25, "repair_hours": 100}
    cable = {"failure_rate_per_km": 0.2, "repair_hours": 500, "rating_mw": 7}
    farm = fn.radial_farm([2, 2], turbine | {"wind_failure_rate": 2}, cable)
    result = reinforcements(farm, [5, 9, 14, 11] * 6, ties=[("T2", "T4")])
    assert (result.ranking["saved"] > 0).tolist() == [True]


def two_spurs(**edge):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    for load in "AB":
        graph.add_node(load, kind="load")
        graph.add_edge("grid", load, switches={"grid": "breaker", load: "disconnector"}, **edge)
    return graph


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_a_new_tie_has_the_transient_faults_of_lines_that_have_no_others():
    result = fn.reinforcements(two_spurs(transient_rate=2), ties=[("A", "B")])
    assert any(note.endswith("transient_rate = 2.") for note in result.notes)


@pytest.mark.parametrize(
    "extra",
    [{"switch_failure_probability": 0.1}, {"protection_failure_rate": 0.1, "protection_repair_hours": 5}],
)
@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_a_way_to_fail_that_a_new_tie_lacks_gets_a_warning(extra):
    graph = two_spurs(failure_rate=0.1, repair_hours=10, **extra)
    with pytest.warns(fn.FarmnetWarning, match=f"have {next(iter(extra))}, which the tie does not take"):
        fn.reinforcements(graph, ties=[("A", "B")])
    assert not any(
        "does not take" in n for n in fn.reinforcements(graph, ties=[("A", "B")], cable=extra).notes
    )


def test_the_time_by_hand_of_a_sensitivity_does_not_slow_a_fuse():
    graph = two_loads(
        failure_rate=0.1, repair_hours=8, transient_rate=2, switches={"A": "fuse", "B": "disconnector"}
    )
    table = fn.switch_sensitivity(graph, 0, manual_switching_hours=5, method="first-order")
    assert table["saidi_hours"].item() == pytest.approx((2 * 1 + 0.1 * 8) / 2)
