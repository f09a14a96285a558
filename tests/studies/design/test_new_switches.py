import copy

import networkx as nx
import pytest
from small_networks import TURBINE, parallel

import farmnet as fn


def feeder(first=None, second=None):
    """A breaker, L1, the load A with 300 customers, L2, and the load B with 100."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("A", kind="load", customers=300, load_mw=1)
    graph.add_node("B", kind="load", customers=100, load_mw=2)
    head = {"name": "L1", "failure_rate": 0.5, "repair_hours": 5, "switches": {"grid": "breaker"}}
    graph.add_edge("grid", "A", **head | (first or {}))
    graph.add_edge("A", "B", **{"name": "L2", "failure_rate": 0.2, "repair_hours": 9} | (second or {}))
    return graph


def rank(graph, **options):
    return fn.reinforcements(graph, **{"method": "first-order", **options})


def saved(graph, **options):
    return rank(graph, **options).ranking["saved"].to_dict()


def first_order(graph, index="saidi_hours"):
    return fn.analyze(graph, method="first-order").indices[index]


def test_a_sectionaliser_spares_the_loads_before_it_the_repair_and_a_recloser_the_switching_too():
    graph = feeder()
    untouched = copy.deepcopy(graph)
    assert saved(graph, sectionalisers=True, reclosers=True) == pytest.approx(
        {
            "recloser L2 at A": 0.75 * 0.2 * 9,
            "sectionaliser L2 at A": 0.75 * 0.2 * (9 - 1),
            "recloser L1 at A": 0,
            "sectionaliser L1 at A": 0,
        }
    )
    assert nx.utils.graphs_equal(graph, untouched)


def test_a_plan_puts_one_switch_in_a_place_and_the_graph_has_it():
    costs = {
        "cost_per_sectionaliser": 1e3,
        "cost_per_recloser": 1e4,
        "price_per_mwh": 500,
        "discount_rate": 0,
    }
    result = rank(
        feeder(), sectionalisers=["L2"], reclosers=["L2"], sectionaliser_minutes=30, choose=2, **costs
    )
    assert result.plan.index.tolist() == ["sectionaliser L2 at A"]
    assert result.plan["net_present_value"].item() == pytest.approx(0.2 * 8.5 * 500 * 25 - 1e3)
    assert result.graph.edges["A", "B"]["switches"] == {"A": "disconnector"}
    assert result.graph.edges["A", "B"]["switching_hours"] == 0.5


def test_a_tie_pays_once_there_is_a_sectionaliser():
    graph = feeder()
    graph.add_node("backup", kind="grid")
    tie = ("B", "backup", {"failure_rate": 0})
    result = rank(graph, ties=[tie], sectionalisers=["L2"], choose=2)
    assert result.ranking["saved"]["tie B-backup"] == 0
    assert result.plan["saved"].to_dict() == pytest.approx(
        {"sectionaliser L2 at A": 0.75 * 0.2 * 8, "tie B-backup": 0.25 * 0.5 * 4}
    )


def test_a_tie_and_a_sectionaliser_that_save_nothing_alone_are_planned_together():
    graph = feeder(second={"failure_rate": 0})
    graph.add_node("backup", kind="grid")
    options = {"ties": [("B", "backup", {"failure_rate": 0})], "sectionalisers": True}
    assert rank(graph, choose=1, **options).plan.empty
    result = rank(graph, choose=3, **options)
    assert result.plan["saved"].to_dict() == pytest.approx(
        {"tie B-backup": 0, "sectionaliser L1 at A": 0.5 * 4}
    )
    assert first_order(result.graph) == pytest.approx(0.5 * 1)


def test_a_planned_sectionaliser_can_then_be_automated():
    costs = {"cost_per_sectionaliser": 1, "cost_per_switch": 7}
    plan = rank(feeder(), sectionalisers=True, automate=True, choose=5, **costs).plan
    assert plan["saved"].to_dict() == pytest.approx({"sectionaliser L2 at A": 1.2, "automate L2": 0.75 * 0.2})
    assert plan["cost"].tolist() == [1, 7]


def test_automating_an_edge_costs_more_once_it_has_a_second_switch():
    graph = feeder(second={"switches": {"B": "disconnector"}})
    plan = rank(graph, sectionalisers={"L2": 1}, automate={"L2": 7}, choose=2).plan
    assert plan["cost"].to_dict() == {"sectionaliser L2 at A": 1, "automate L2": 14}


def test_a_disconnector_that_a_recloser_has_replaced_is_not_automated():
    graph = feeder(second={"switches": {"A": "disconnector"}, "switch_failure_probability": 0.1})
    result = rank(graph, reclosers=["L2"], automate=True, choose=2)
    assert result.plan["saved"].to_dict() == pytest.approx({"recloser L2 at A": 0.75 * 0.2 * (0.9 + 0.1 * 9)})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"index": "saifi"}, 2),
        ({"index": "maifi"}, -2),
        ({"index": "saidi_hours"}, 2 * 1),
        ({"index": "saidi_hours", "reclose_seconds": 360}, 2 * 0.9),
        ({"index": "ecost", "damage": {1: 4, 10: 40}}, 2 * 3000 * 4 * (1 - 10 / 3600)),
    ],
)
def test_a_recloser_in_place_of_a_breaker_shortens_transient_faults(options, expected):
    graph = feeder(second={"transient_rate": 2})
    assert saved(graph, reclosers=["L1"], **options) == pytest.approx({"recloser L1 at grid": expected})


def test_a_recloser_down_the_line_spares_the_others_a_momentary_interruption():
    graph = feeder({"reclose_hours": 0.001}, {"transient_rate": 2})
    assert saved(graph, reclosers=True, index="maifi") == pytest.approx(
        {"recloser L2 at A": 0.75 * 2, "recloser L1 at A": 0}
    )


def test_a_fuse_gives_way_to_a_recloser_only_where_it_is_named():
    graph = feeder(second={"transient_rate": 2, "switches": {"A": "fuse"}, "manual_switching_hours": 3})
    assert "recloser L2 at A" not in saved(graph, reclosers=True)
    assert saved(graph, reclosers="L2") == pytest.approx({"recloser L2 at A": 0.25 * 2 * 3})


def test_a_line_that_is_fed_from_both_ends_needs_a_recloser_at_each():
    graph = parallel(2, {}, failure_rate=0.1, repair_hours=10, transient_rate=20)
    found = saved(graph, reclosers=True, method="exact", index="saidi_hours")
    one, other = 1 / 8760 + 20 / 8760, 1 / 8760  # the share of time that a line is out, before and after
    assert found["recloser P0 at grid + P0 at far"] == pytest.approx(8760 * one * (one - other), rel=0.01)
    assert found["recloser P0 at grid"] == 0


def with_backup(graph):
    graph.add_node("backup", kind="grid")
    graph.add_edge("B", "backup", name="tie", switches={"backup": "tie"}, switching_hours=0.25)
    return graph


@pytest.mark.parametrize("form", [nx.Graph, nx.MultiGraph])
def test_a_fast_sectionaliser_leaves_the_switch_at_the_other_end_as_slow_and_unsure_as_it_was(form, tmp_path):
    slow = {"switches": {"A": "disconnector"}, "switching_hours": 2, "switch_failure_probability": 0.5}
    graph = form(with_backup(feeder(second=slow)))
    new = ("L2", "B", {"switching_hours": 0.25, "switch_failure_probability": 0})
    result = rank(graph, sectionalisers=[new], choose=1)
    at_a, at_b = 0.5 * 5 + 0.2 * (0.5 * 2 + 0.5 * 9), (0.5 + 0.2) * 0.25
    fn.write(result.graph, tmp_path / "built")
    assert first_order(fn.read(tmp_path / "built")) == pytest.approx(0.75 * at_a + 0.25 * at_b)
    assert result.plan["saidi_hours"].item() == pytest.approx(0.75 * at_a + 0.25 * at_b)


def test_an_edge_keeps_its_name_and_length_when_a_switch_gets_a_link_of_its_own():
    second = {
        "name": None,
        "failure_rate": None,
        "failure_rate_per_km": 0.1,
        "switches": {"B": "disconnector"},
    }
    graph = feeder(second=second)
    nx.set_node_attributes(graph, {"A": {"x": 0, "y": 0}, "B": {"x": 2000, "y": 0}})
    result = rank(graph, sectionalisers=["A-B"], sectionaliser_minutes=30, choose=1)
    assert result.plan["saved"].item() == pytest.approx(0.75 * 0.2 * 8.5)
    assert result.graph.edges["A-B at A", "B"]["name"] == "A-B"


def test_a_sectionaliser_does_not_cure_or_hasten_the_breaker_on_its_edge():
    graph = feeder({"transient_rate": 2}, {"switches": {"A": "breaker"}, "switch_failure_probability": 0.5})
    found = saved(graph, sectionalisers=["L1", "L2"], sectionaliser_minutes=6)
    assert found == {"sectionaliser L1 at A": 0, "sectionaliser L2 at B": 0}


@pytest.mark.filterwarnings("ignore:A fault of L1 takes out a grid node")
def test_a_sectionaliser_does_not_shorten_a_transient_fault_that_trips_nothing():
    graph = feeder({"transient_rate": 2, "switches": None}, {"switches": {"A": "fuse"}})
    assert saved(graph, sectionalisers=[("L1", "A")], sectionaliser_minutes=6) == {"sectionaliser L1 at A": 0}


def test_a_new_switch_fails_to_act_as_it_is_told_and_a_warning_says_if_only_the_others_do():
    graph = with_backup(feeder())
    graph.edges["B", "backup"]["switch_failure_probability"] = 0.1
    with pytest.warns(fn.FarmnetWarning, match="taken to act always"):
        rank(graph, sectionalisers=["L2"])
    unsure = {"switch_failure_probability": 0.2, "manual_switching_hours": 3}
    found = saved(feeder(), sectionalisers=["L2"], switchgear=unsure)
    assert found == pytest.approx({"sectionaliser L2 at A": 0.75 * 0.2 * (9 - 0.8 * 1 - 0.2 * 3)})


def test_the_rating_of_a_tie_limits_what_a_sectionaliser_restores():
    graph = with_backup(feeder())
    graph.edges["B", "backup"]["rating_mw"] = 1.5
    found = saved(graph, sectionalisers=[("L1", "A")], sectionaliser_minutes=60, index="eens_mwh")
    assert found == pytest.approx({"sectionaliser L1 at A": 0.5 * 4 * 1.5})


def test_a_switch_saves_the_faults_that_storms_add():
    graph = feeder(second={"wind_failure_rate": fn.RateCurve([20, 25], [0, 10])})
    found = saved(graph, wind=[5.0] * 9 + [25.0], reclosers=["L2"])
    assert found == pytest.approx({"recloser L2 at A": 0.75 * (0.2 + 10 / 10) * 9})


def test_a_sectionaliser_keeps_the_near_turbine_of_a_string_running():
    farm = fn.radial_farm([2], TURBINE, {})
    farm.edges["T1", "T2"].update(switches=None, failure_rate=0.1, repair_hours=876, switching_hours=6)
    ranking = fn.reinforcements(farm, [13.0], sectionalisers=True).ranking
    assert ranking["saved"].to_dict() == pytest.approx({"sectionaliser C2 at T1": 4 * 0.1 * 870 / 1.01})


def test_a_joint_is_one_place_and_the_end_of_a_line_that_never_fails_is_none():
    graph = feeder()
    graph.nodes["A"].clear()
    graph.add_node("C", kind="load", load_mw=1)
    graph.add_edge("B", "C", name="L3")
    assert set(saved(graph, sectionalisers=True)) == {"sectionaliser L1 at A", "sectionaliser L2 at B"}


@pytest.mark.parametrize("option", ["reclosers", "sectionalisers"])
def test_an_ideally_protected_model_gets_no_first_switch(option):
    with pytest.raises(fn.ModelError, match=f"{option} needs a model with switchgear"):
        rank(feeder({"switches": None}), **{option: True})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sectionalisers": [("S1", "grid")]}, "S1, which has a breaker at grid"),
        ({"sectionalisers": [("S1", "LP2")]}, "its ends are 'grid' and 'LP1'"),
        ({"sectionalisers": ["S22"]}, "Did you mean 'S2'"),
        ({"sectionalisers": ["S1", ("S1", "LP1")]}, "twice"),
        ({"sectionalisers": [("S1", {"reclose_hours": 1})]}, "takes no 'reclose_hours'"),
        ({"sectionalisers": [("S1", {"switching_hours": -1})]}, "switching_hours"),
        ({"sectionalisers": {"S1": "dear"}}, "The cost of sectionaliser S1 at LP1"),
        ({"sectionalisers": []}, "no candidate"),
        ({"sectionalisers": True, "reclosers": True, "cost_per_recloser": 1}, "Give cost_per_sectionaliser"),
        ({"reclosers": [("tie", "backup")]}, "which has a tie at backup"),
        ({"reclosers": True, "reclose_seconds": 0}, "reclose_seconds is 0"),
        ({"reclosers": True, "switchgear": {"failure_rate": 1}}, "switchgear is"),
        ({"reclosers": True, "sectionaliser_minutes": 5}, "applies only with sectionalisers"),
        ({"cost_per_recloser": 5}, "applies only with reclosers"),
        ({"switchgear": {}}, "applies only with reclosers or sectionalisers"),
    ],
)
def test_bad_switches_are_named(options, message):
    with pytest.raises(fn.ModelError, match=message):
        rank(fn.read("two-sections"), **options)
