"""A warning comes when a simplification or an odd model bears on a figure, and only then."""

import re

import networkx as nx
import pytest
from scipy import stats
from small_networks import TURBINE, parallel, two_loads, with_tie

import farmnet as fn

LINE = {"failure_rate": 1, "repair_hours": 50}
UNIT = {"kind": "unit", "capacity_mw": 10}
STUDIES = [fn.analyze, fn.compile, lambda graph: fn.simulate(graph, years=2000, seed=0)]
pytestmark = pytest.mark.filterwarnings("ignore:Too few events")


def is_quiet(graph, word):
    return not any(word in note for note in fn.analyze(graph).notes)


@pytest.mark.parametrize("study", STUDIES)
def test_the_wait_for_a_tie_after_a_second_fault_is_stated(study):
    # 2 λ U = 0.011 times a year, for the 2 h that the tie takes
    with pytest.warns(fn.FarmnetWarning, match="far waits .* 0.011 interruptions and 0.023 h"):
        study(with_tie(parallel(2, {}, **LINE), switching_hours=2))


def test_so_is_a_tie_that_may_fail_then():
    graph = with_tie(parallel(2, UNIT, **LINE), switching_hours=0, switch_failure_probability=0.5)
    with pytest.warns(fn.FarmnetWarning, match="0.14 h"):  # half of 8760 U²
        fn.analyze(graph)


def test_a_wait_that_is_small_beside_the_single_faults_is_not():
    graph = with_tie(parallel(2, {"failure_rate": 5, "repair_hours": 10}, **LINE))
    assert is_quiet(graph, "tie")


def test_a_slow_tie_that_relieves_a_parallel_branch_is_stated():
    graph = with_tie(parallel(2, UNIT, rating_mw=5, **LINE), switching_hours=10)
    with pytest.warns(fn.FarmnetWarning) as caught:
        fn.analyze(graph)
    assert any("99.4 MWh" in str(each.message) for each in caught)  # 2 × 5 MW × 10 h, while a branch is up


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ({"load_mw": 4.9, "peak_mw": 9}, "peak_mw, a fault of P0, P1 .* 397.7 MWh"),  # 4 MW × 2 × 49.7 h
        ({"peak_mw": 9}, "397.7 MWh"),
        ({"load_mw": 4.9, "peak_mw": 11}, "peak_mw they leave far short with nothing failed"),
    ],
)
def test_a_peak_above_a_rating_is_stated(load, message):
    with pytest.warns(fn.FarmnetWarning, match=message):
        fn.analyze(parallel(2, load, rating_mw=5, **LINE))


def test_a_peak_within_the_rating_is_not():
    assert is_quiet(parallel(2, {"load_mw": 3, "peak_mw": 5}, rating_mw=5, **LINE), "peak_mw")


def behind_one_rating(load_mw, capacity_mw):
    graph = parallel(2, {"load_mw": load_mw}, rating_mw=5, **LINE)
    graph.add_node("T", **{**TURBINE, "capacity_mw": capacity_mw})
    graph.add_edge("far", "T")
    return graph


@pytest.mark.parametrize(("load_mw", "capacity_mw"), [(4, 8), (8, 4)])
def test_a_load_and_a_generator_behind_one_rating_are_stated(load_mw, capacity_mw):
    with pytest.warns(fn.FarmnetWarning, match="Up to 4 MW that a local load"):
        fn.analyze(behind_one_rating(load_mw, capacity_mw))


def test_a_small_station_load_is_not():
    assert is_quiet(behind_one_rating(0.01, 10), "local load")


@pytest.mark.parametrize("path", [["A", "B"], ["A", "joint", "B"]])
def test_a_rating_that_only_joins_grid_nodes_is_stated(path):
    graph = nx.Graph()
    for side in "AB":
        graph.add_node(side, kind="grid")
        graph.add_node(f"U{side}", **UNIT, **LINE)
        graph.add_edge(side, f"U{side}")
    nx.add_path(graph, path, rating_mw=1)
    with pytest.warns(fn.FarmnetWarning, match="only joins grid nodes"):
        fn.analyze(graph, load=[9.0] * 24)


def test_parallel_branches_that_no_switch_separates_get_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="P0, P1 lie in parallel, but no switch isolates"):
        fn.analyze(parallel(2, {}, switches={"grid": "breaker"}, **LINE))
    assert is_quiet(parallel(2, {}, switches={"grid": "breaker", "far": "disconnector"}, **LINE), "isolate")


def test_a_common_cause_that_outdoes_its_members_gets_a_warning():
    graph = parallel(2, {}, failure_rate=0.5, repair_hours=100)
    graph.graph["common_causes"] = [{"name": "trench", "members": ["P0", "P1"], "beta": 0.1}]
    assert is_quiet(graph, "trench")
    graph.graph["common_causes"][0]["repair_hours"] = 1
    with pytest.warns(fn.FarmnetWarning, match="trench makes P0 fail 5.4. times a year"):  # 10 λ + 0.9 λ
        fn.analyze(graph)


def test_a_peak_below_the_average_gets_a_warning():
    graph = two_loads(**LINE)
    graph.nodes["B"]["peak_mw"] = 0.5
    with pytest.warns(fn.FarmnetWarning, match="B has a peak_mw below"):
        fn.analyze(graph)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ({**LINE, "kind": "tie", "switches": None}, "L has a kind such as tie but no switches"),
        ({**LINE, "switch_failure_probability": 0.5, "manual_switching_hours": 0.1}, "L has a manual_"),
        ({"failure_rate_per_km": 0.1, "repair_hours": 5}, "L has no length_km, .* 0.05 m long"),
    ],
)
def test_a_line_that_can_hardly_be_meant_gets_a_warning(line, message):
    graph = two_loads(**line)
    graph.add_nodes_from([("A", {"x": 15.1, "y": 45.2}), ("B", {"x": 15.13, "y": 45.24})])
    with pytest.warns(fn.FarmnetWarning, match=message):
        fn.analyze(graph)


def test_a_switching_time_in_a_model_without_switches_gets_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="P0 has switching_hours, but no edge has switches"):
        fn.analyze(parallel(1, {}, switches=None, switching_hours=2, **LINE))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda graph: graph.add_edge("b", "C", **LINE), "b-C can fail, but has no path"),
        (
            lambda graph: graph.add_node("A", protection_failure_rate=1, protection_repair_hours=5),
            "A has no failure_rate, so its protection",
        ),
        (
            lambda graph: graph.graph.update(common_causes=[{"members": ["A", "B"], "beta": 0.1}]),
            "No member of the common-cause group",
        ),
    ],
)
def test_failure_data_that_can_have_no_effect_gets_a_warning(change, message):
    change(graph := two_loads(**LINE))
    with pytest.warns(fn.FarmnetWarning, match=message):
        fn.analyze(graph)


@pytest.mark.parametrize("study", STUDIES)
def test_failed_protection_at_a_stuck_switch_is_stated(study):
    # Protection that has always failed adds 10 h to each of the 0.2 faults a year that are left out.
    protection = {"protection_failure_rate": 1e4, "protection_repair_hours": 10}
    with pytest.warns(fn.FarmnetWarning, match="protection of L .* Up to 2 h"):
        study(two_loads(failure_rate=1, repair_hours=5, switch_failure_probability=0.2, **protection))
    sure = two_loads(failure_rate=1, repair_hours=5, switch_failure_probability=0.01, **protection)
    assert is_quiet(sure, "protection of L")


DOWN = 50 / 8810


def backing_each_other_up():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    for name in "ABC":
        graph.add_node(name, kind="load", load_mw=5)
        graph.add_edge("grid", name, rating_mw=10, switches={"grid": "breaker", name: "breaker"}, **LINE)
    graph.add_edges_from([("A", "B"), ("C", "B")], switches={"B": "tie"})
    return graph


@pytest.mark.parametrize(
    ("graph", "lost_mw"),
    [
        (parallel(3, {"load_mw": 8}, rating_mw=5, **LINE), 3 * DOWN**2 * (1 - DOWN) * 3),
        (parallel(3, {"load_mw": 8}, rating_mw=5, unavailability=0.02), 3 * 0.02**2 * 0.98 * 3),
        (parallel(4, {"load_mw": 8}, rating_mw=5, **LINE), 4 * DOWN**3 * (1 - DOWN) * 3),
        (backing_each_other_up(), 3 * DOWN**2 * (1 - DOWN) * 5),
    ],
)
def test_an_overload_that_takes_several_faults_is_stated(graph, lost_mw):
    with pytest.warns(fn.FarmnetWarning, match=f"takes two faults .* About {8760 * lost_mw:.2g} MWh"):
        fn.analyze(graph)


def test_of_many_such_faults_a_sample_gives_the_amount():
    with pytest.warns(fn.FarmnetWarning, match="takes two faults") as caught:
        fn.analyze(parallel(14, {"load_mw": 13}, rating_mw=1, **LINE), method="first-order")
    short_mw = sum((out - 1) * stats.binom.pmf(out, 14, DOWN) for out in range(2, 14))
    stated = float(re.search(r"About (\S+) MWh", str(caught[0].message))[1])
    assert stated == pytest.approx(8760 * short_mw, rel=0.15)  # 60 draws, of which 1 in 14 repeats a fault


def test_two_faults_that_cut_a_load_off_are_no_overload():
    assert is_quiet(parallel(2, {"load_mw": 8}, rating_mw=5, **LINE), "takes two faults")


def test_a_load_with_no_rival_is_shed_in_any_order():
    graph = parallel(2, {"load_mw": 8, "customers": 1000}, rating_mw=5, **LINE)
    graph.add_node("smelter", kind="load", load_mw=50)
    graph.add_edge("grid", "smelter", switches={"grid": "breaker"})
    assert is_quiet(graph, "shed first")


def test_an_order_of_shedding_that_decides_saidi_is_stated():
    def substation(**mill_switch):
        graph = parallel(2, {"kind": "bus"}, rating_mw=5, **LINE)
        graph.add_node("town", kind="load", load_mw=4, customers=1_000_000)
        graph.add_node("mill", kind="load", load_mw=4, customers=1)
        graph.add_edge("far", "town", switches={"far": "breaker"})
        graph.add_edge("far", "mill", switches={"far": "breaker", **mill_switch})
        return graph

    assert is_quiet(substation(), "shed first")
    with pytest.warns(fn.FarmnetWarning, match="shed first.* 37 h higher"):  # 3 of 8 MW for 2 × 49.7 h
        fn.analyze(substation(mill="disconnector"))


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("as_part", [False, True])
def test_protection_that_restarts_the_wear_of_its_device_is_stated(study, as_part):
    # A life of one year is reached only if the protection holds for that long: 1 / (e - 1) times a year.
    wears = {"time_to_failure": stats.uniform(8759, 2), "repair_hours": 10}
    protection = {"protection_failure_rate": 1, "protection_repair_hours": 1, "protection_model": "direct"}
    graph = nx.Graph()
    graph.add_node(
        "G", **UNIT, **({"parts": {"a": wears | protection, "b": LINE}} if as_part else wears | protection)
    )
    with pytest.warns(fn.FarmnetWarning, match="time_to_failure of G .* 0.58 times as often"):
        study(graph)
    graph.add_node("G", parts=None, **wears, **protection | {"protection_failure_rate": 0.001})
    assert is_quiet(graph, "anew")


def test_planned_work_that_is_no_part_is_stated():
    with pytest.warns(fn.FarmnetWarning, match="only a row of parts can be planned"):
        fn.analyze(parallel(1, {}, outage="planned", **LINE))


def test_losses_that_take_two_cable_faults_are_stated_with_the_tables_that_misplace_them():
    def ring(rate):
        turbine = TURBINE | {"failure_rate": 3, "repair_hours": 150}
        return fn.analyze(fn.ring_farm([4], turbine, {"failure_rate": rate, "repair_hours": 1400}), [9])

    often, never = ring(0.2), ring(0)
    with pytest.warns(fn.FarmnetWarning, match="faults that overlap in a ring") as caught:
        often.tables["parts"]
    stated = int(re.search(r"(\d+)%", str(caught[0].message))[1]) / 100
    assert stated == pytest.approx(1 - never.indices["loee_mwh"] / often.indices["loee_mwh"], abs=0.01)
    assert not any("overlap" in note for note in ring(0.01).notes)
