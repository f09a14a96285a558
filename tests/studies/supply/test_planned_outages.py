import networkx as nx
import pytest

import farmnet as fn

FAULT = {"part": "conductor", "failure_rate": 3, "repair_hours": 10}
WORK = {"part": "tree cutting", "failure_rate": 2, "repair_hours": 0.5, "outage": "planned"}


def feeder(*parts):
    """Breaker, near, disconnector (1 h), the line, far."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("near", kind="load", load_mw=1, customers=3)
    graph.add_node("far", kind="load", load_mw=2, customers=1)
    graph.add_edge("grid", "near", switches={"grid": "breaker"})
    graph.add_edge("near", "far", name="line", switches={"near": "disconnector"}, parts=list(parts))
    return graph


def test_a_planned_outage_takes_out_only_its_isolated_zone_however_short_it_is():
    result = fn.analyze(feeder(FAULT, WORK), method="first-order")
    assert result.terminals["interruptions"].tolist() == pytest.approx([3, 5])
    assert result.terminals["planned_outage_hours"].tolist() == pytest.approx([0, 1])
    expected = {
        "planned_saifi": 2 / 4,
        "planned_saidi_hours": 1 / 4,
        "planned_caidi_hours": 0.5,
        "planned_eens_mwh": 2,
        "forced_saifi": 3,
        "forced_saidi_hours": (3 * 3 + 30) / 4,
        "forced_eens_mwh": 3 + 60,
    }
    assert result.indices[list(expected)].to_dict() == pytest.approx(expected)


def test_no_switch_fails_to_act_before_a_planned_outage():
    graph = feeder(FAULT, WORK)
    graph.edges["near", "far"]["switch_failure_probability"] = 0.3
    result = fn.analyze(graph, method="first-order")
    assert result.terminals["planned_interruptions"].tolist() == pytest.approx([0, 2])
    assert result.terminals.at["near", "outage_hours"] == pytest.approx(3 * (0.7 * 1 + 0.3 * 10))


def test_a_feeder_without_planned_outages_has_no_split():
    assert not fn.analyze(feeder(FAULT)).indices.index.str.contains("planned|forced").any()


def twins(first, second):
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load", load_mw=1)
    for name, parts in ("A", first), ("B", second):
        graph.add_edge("grid", "town", name=name, parts=parts)
    return graph


def test_a_fault_while_the_twin_is_out_by_plan_counts_as_forced():
    graph = twins([FAULT | {"failure_rate": 60}], [WORK | {"repair_hours": 438}])
    hours = 8760 * (600 / 9360) * (876 / 9636)
    indices = fn.analyze(graph).indices
    assert indices[["forced_saidi_hours", "planned_saidi_hours"]].tolist() == pytest.approx([hours, 0])
    assert fn.verify(graph, years=2000, seed=1).agrees


def test_planned_outages_of_twins_that_may_overlap_get_a_warning():
    work = WORK | {"repair_hours": 100}
    with pytest.warns(fn.FarmnetWarning, match=r"those of A and B may overlap.* about 4\.6 h a year"):
        fn.analyze(twins([FAULT, work], [FAULT, work]))


def test_the_simulation_gives_the_same_split():
    checked = fn.verify(
        feeder(FAULT, WORK, FAULT | {"part": "bird", "repair_hours": 0.01}), years=5000, seed=1
    )
    assert checked.agrees
    assert checked.indices.loc[["planned_saifi", "forced_saidi_hours", "maifi"], "z"].notna().all()


def test_a_common_cause_takes_no_share_of_a_lines_planned_outages():
    graph = twins([FAULT, WORK | {"repair_hours": 400}], [FAULT])
    graph.graph["common_causes"] = [{"name": "pole", "members": ["A", "B"], "beta": 0.1}]
    states = fn.compile(graph).states()["down"]
    assert states[["pole", "A.tree cutting"]].tolist() == pytest.approx([0.1 * 30 / 8790, 800 / 9560])


def test_lost_energy_is_charged_to_the_planned_part_of_a_cable():
    graph = feeder(FAULT, WORK | {"repair_hours": 30})
    graph.add_node("far", kind="turbine", capacity_mw=2, cut_in_ms=3, rated_ms=9, cut_out_ms=25)
    for name in "load_mw", "customers":
        del graph.nodes["far"][name]
    exact = fn.analyze(graph, [12.0]).tables["outage_classes"]["loss_share"]
    run = fn.simulate(graph, [12.0], years=5000, seed=1).tables["outage_classes"]["loss_share"]
    assert exact["planned"] == pytest.approx(2 / 3, rel=1e-3)
    assert run["planned"] == pytest.approx(2 / 3, rel=0.03)
