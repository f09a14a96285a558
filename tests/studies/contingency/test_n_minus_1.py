import copy
import itertools
import json
import re

import networkx as nx
import pytest
from hypothesis import given, strategies as st
from pandapower_networks import fresh

from farmnet.errors import FarmnetWarning, ModelError
from farmnet.io.models import read, write
from farmnet.studies.contingency.n_minus_1 import n_minus_1
from farmnet.wind import PowerCurve


@pytest.fixture(scope="module")
def pp():
    return pytest.importorskip("pandapower")


def open_ring(tie_mw=None):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("A", kind="load", load_mw=1, peak_mw=3)
    graph.add_node("B", kind="load", load_mw=2)
    for end in "AB":
        switches = {"grid": "breaker", end: "disconnector"}
        graph.add_edge("grid", end, name=f"L{end}", rating_mw=5, switches=switches)
    graph.add_edge("A", "B", name="tie", rating_mw=tie_mw, switches={"A": "disconnector", "B": "tie"})
    return graph


def test_an_open_ring_passes_by_closing_its_tie():
    result = n_minus_1(open_ring())
    assert result.passes
    assert result.cases["ties_closed"].to_dict() == {"LA": ("tie",), "LB": ("tie",), "tie": ()}
    assert result.cases["loading_percent"].tolist() == pytest.approx([100, 100, 60])
    assert str(result).startswith("N-1 holds in all 3 cases.")


def test_a_tie_is_judged_at_the_peak_load():
    result = n_minus_1(open_ring(tie_mw=2))
    assert result.cases["reason"].to_dict() == {"LA": "tie is loaded to 150.0%", "LB": "", "tie": ""}
    assert n_minus_1(open_ring(tie_mw=2), max_loading_percent=150).passes
    saved = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (saved["passes"], saved["cases"]["LA"]["voltage_drop_percent"]) == (False, None)


def test_an_edge_rated_zero_restores_nothing():
    assert n_minus_1(open_ring(tie_mw=0)).cases["verdict"].tolist() == ["fail", "fail", "pass"]


def test_a_load_inside_the_faulted_zone_stays_off():
    graph = open_ring()
    graph.edges["grid", "A"]["switches"] = {"grid": "breaker"}
    assert n_minus_1(graph).cases.loc["LA", ["unsupplied", "unsupplied_mw"]].tolist() == [("A",), 3]
    assert n_minus_1(graph, isolate="element").passes


def test_on_rbts_bus_2_a_section_loses_the_load_points_tapped_from_it():
    cases = n_minus_1(read("rbts-bus2")).cases
    assert set(cases.loc["S1", "unsupplied"]) == {"LP1", "LP2"}
    assert cases.loc["S1", "ties_closed"] == ("TIE1",)
    assert cases.loc["T3", "unsupplied"] == ("LP3",)


@st.composite
def networks(draw):
    size = draw(st.integers(2, 5))
    graph = nx.MultiGraph()
    graph.add_node(0, kind="grid")
    ratings = st.integers(1, 12)
    for node in range(1, size + 1):
        graph.add_node(node, kind="load", load_mw=draw(st.integers(0, 4)))
        graph.add_edge(draw(st.integers(0, node - 1)), node, name=f"L{node}", rating_mw=draw(ratings))
    pairs = st.sampled_from(list(itertools.combinations(graph, 2)))
    for index, (a, b) in enumerate(draw(st.lists(pairs, max_size=3))):
        switches = {b: "tie"} if draw(st.booleans()) else {}
        graph.add_edge(a, b, name=f"X{index}", rating_mw=draw(ratings), switches=switches)
    return graph


@given(networks())
def test_a_case_passes_if_no_set_of_loads_needs_more_than_the_edges_into_it_carry(graph):
    cases = n_minus_1(graph, max_loading_percent=100).cases
    for out in cases.index:
        left = [(a, b, edge["rating_mw"]) for a, b, edge in graph.edges(data=True) if edge["name"] != out]
        loads = [node for node in graph if node]
        groups = [set(group) for size in loads for group in itertools.combinations(loads, size)]
        inflow = [sum(mw for a, b, mw in left if (a in group) != (b in group)) for group in groups]
        need = [sum(graph.nodes[node]["load_mw"] for node in group) for group in groups]
        holds = all(0 < mw >= wanted for mw, wanted in zip(inflow, need, strict=True))
        assert (cases.loc[out, "verdict"] == "pass") == holds


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_loading_percent": 1.2}, "percentage"),
        ({"max_voltage_drop_percent": 0.12}, "percentage"),
        ({"max_loading_percent": float("nan")}, "percentage"),
        ({"max_alternatives": 0}, "whole number"),
        ({"isolate": "zone"}, "'switches' or 'element'"),
        ({"power_flow": True}, "needs impedances"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(ModelError, match=message):
        n_minus_1(open_ring(), **options)


def test_a_model_with_no_edges_does_not_pass():
    with pytest.raises(ModelError, match="has none"):
        n_minus_1(read("ieee-rts-79"))


def resistive(pp, load_mw, *lines):
    """A load at 10 kV behind resistances side by side: (name, ohms, kA, closed)."""
    net = fresh()
    pp.create_buses(net, 2, 10)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 1, load_mw, name="town")
    for name, ohms, kiloamperes, closed in lines:
        line = pp.create_line_from_parameters(net, 0, 1, 1, ohms, 1e-6, 0, kiloamperes, name=name)
        pp.create_switch(net, 1, line, "l", closed=closed)
    return net


def test_voltage_and_loading_match_the_closed_form(pp):
    net = resistive(pp, 4.5, ("main", 1, 1, True), ("spare", 2, 0.25, False))
    before = copy.deepcopy(net)
    result = n_minus_1(net)
    # V (10 - V) / 2 = 4.5 gives V = 9 kV, and so 0.5 / √3 kA.
    case = result.cases.loc["main"]
    assert case["voltage_drop_percent"] == pytest.approx(10)
    assert case["loading_percent"] == pytest.approx(100 * 0.5 / 3**0.5 / 0.25)
    assert result.passes
    assert not n_minus_1(net, max_voltage_drop_percent=9).passes
    assert not n_minus_1(net, max_loading_percent=110).passes
    assert pp.toolbox.nets_equal(net, before)


def test_other_ties_are_tried_before_a_case_fails(pp):
    net = resistive(pp, 4.5, ("main", 1, 1, True), ("thin", 1, 0.1, False), ("thick", 1, 1, False))
    assert n_minus_1(net).cases.loc["main", ["verdict", "ties_closed"]].tolist() == ["pass", ("thick",)]
    assert "only 1 choices" in n_minus_1(net, max_alternatives=1).cases.loc["main", "reason"]


def test_two_ties_are_never_closed_into_a_loop(pp):
    net = resistive(pp, 4.5, ("main", 1, 1, True), ("one", 1, 0.2, False), ("two", 1, 0.2, False))
    case = n_minus_1(net).cases.loc["main"]
    assert (case["verdict"], len(case["ties_closed"])) == ("fail", 1)


def test_a_flow_with_no_solution_fails(pp):
    # 10 ohms at 10 kV deliver at most 2.5 MW.
    net = resistive(pp, 4.5, ("main", 1, 1, True), ("long", 10, 9, False))
    assert n_minus_1(net).cases.loc["main", "reason"] == "the power flow does not converge"


def test_an_island_fails_even_if_it_holds_only_a_generator(pp):
    net = resistive(pp, 1, ("main", 1, 1, True))
    assert n_minus_1(net).cases.loc["main", "reason"] == "no supply to town"
    pp.create_sgen(net, 1, 1, name="solar")
    net.load["bus"] = 0
    assert n_minus_1(net).cases.loc["main", "reason"] == "no supply to solar"


def test_one_of_two_parallel_circuits_carries_it_all(pp):
    net = resistive(pp, 4.5, ("double", 2, 1, True))
    net.line["parallel"] = 2
    assert n_minus_1(net).cases["voltage_drop_percent"].tolist() == pytest.approx([10, 10])


def test_a_graph_that_has_left_its_network_gets_no_power_flow(pp):
    graph = read(resistive(pp, 1, ("main", 1, 1, True), ("spare", 1, 1, False)))
    graph.nodes["town"]["load_mw"] = 9
    with pytest.raises(ModelError, match=r"no longer matches .* town"):
        n_minus_1(graph)
    loading = n_minus_1(graph, power_flow=False).cases.loc["spare", "loading_percent"]
    assert loading == pytest.approx(100 * 9 / (3**0.5 * 10))


def test_cigre_mv_agrees_with_switching_by_hand(pp, tmp_path):
    net = fresh("create_cigre_network_mv")
    pp.to_json(net, str(tmp_path / "cigre.json"))
    cases = n_minus_1(tmp_path / "cigre.json").cases
    assert cases.loc[["Trafo 0-1", "Trafo 0-12"], "verdict"].tolist() == ["fail", "fail"]
    assert cases.loc["Line 1-2", "ties_closed"] == ("Line 14-8",)
    net.line.loc[net.line["name"] == "Line 1-2", "in_service"] = False
    net.switch.loc[net.switch["name"] == "S1", "closed"] = True
    pp.runpp(net, numba=False)
    assert cases.loc["Line 1-2", "voltage_drop_percent"] == pytest.approx(100 - 100 * net.res_bus.vm_pu.min())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_oberrhein_loses_at_least_the_loads_that_no_tie_can_reach(pp):
    net = fresh("mv_oberrhein")
    cases = n_minus_1(net, max_alternatives=2).cases
    assert len(cases) == 183
    topology = pytest.importorskip("pandapower.topology")
    meshed = topology.create_nxgraph(net, respect_switches=False)
    for index, line in net.line.iterrows():
        rest = nx.restricted_view(meshed, [], [(line["from_bus"], line["to_bus"], ("line", index))])
        fed = set().union(*(nx.node_connected_component(rest, bus) for bus in net.ext_grid["bus"]))
        assert set(net.load["name"][~net.load["bus"].isin(fed)]) <= set(cases.loc[line["name"], "unsupplied"])
    passed = cases[cases["verdict"] == "pass"]
    assert len(passed) and passed["loading_percent"].between(0, 120).all()


def exporting_farm(station_mw):
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_node("farm", kind="turbine", capacity_mw=40)
    graph.add_node("station", kind="load", load_mw=station_mw)
    graph.add_edge("farm", "station", kind="link")
    for name in "P", "Q":
        graph.add_edge("grid", "farm", name=name, rating_mw=20)
    return graph


@pytest.mark.parametrize(
    ("station_mw", "reason"),
    [(0.1, "Q is loaded to 200.0% at full generation"), (50, "Q is loaded to 250.0% at peak load")],
)
def test_a_mixed_model_is_judged_at_full_generation_and_at_peak_load(station_mw, reason):
    assert n_minus_1(exporting_farm(station_mw)).cases.loc["P", "reason"] == reason


def test_a_generator_that_is_cut_off_fails_the_case_beside_loads():
    graph = open_ring()
    graph.add_node("T", kind="turbine", capacity_mw=0.5)
    graph.add_edge("A", "T", name="spur", switches={"A": "fuse"})
    assert n_minus_1(graph).cases.loc["spur", ["reason", "unsupplied_mw"]].tolist() == ["no supply to T", 0.5]


def test_a_power_that_is_not_given_does_not_pass_in_silence():
    graph = exporting_farm(0.1)
    del graph.nodes["farm"]["capacity_mw"]
    with pytest.warns(FarmnetWarning, match="farm has no capacity_mw"):
        n_minus_1(graph)
    graph.nodes["farm"]["power_curve"] = PowerCurve.tabulated([3, 12, 25], [0, 30, 30])
    assert n_minus_1(graph).cases.loc["P", "loading_percent"] == pytest.approx(150)
    with pytest.raises(ModelError, match="station has no peak_mw or load_mw"):
        n_minus_1(exporting_farm(None))


@pytest.mark.parametrize("edge", [("A", "B"), ("grid", "A")])
def test_a_tie_or_disconnector_that_always_fails_to_act_is_none(edge):
    graph = open_ring()
    graph.edges[edge]["switch_failure_probability"] = 1
    assert n_minus_1(graph).cases.loc["LA", "unsupplied"] == ("A",)
    graph.edges[edge]["manual_switching_hours"] = 2
    assert n_minus_1(graph).passes


def test_a_pass_by_a_tie_that_is_slower_than_every_repair_gets_a_warning():
    graph = open_ring()
    graph.edges["grid", "A"].update(failure_rate=1, repair_hours=50)
    graph.edges["A", "B"]["switching_hours"] = 1e6
    with pytest.warns(FarmnetWarning, match="tie tie, which takes longer"):
        n_minus_1(graph)


def test_a_network_that_holds_only_once_it_is_switched_gets_a_warning():
    graph = exporting_farm(0.1)
    graph.remove_edge("grid", "farm", 1)
    for name in "RS":
        graph.add_edge("grid", "farm", name=name, rating_mw=40, switches={"grid": "tie"})
    with pytest.warns(FarmnetWarning, match="Even with nothing out: P is loaded to 200"):
        assert n_minus_1(graph).passes


@pytest.mark.filterwarnings("ignore:Even with nothing out")
@given(networks(), st.randoms(use_true_random=False))
def test_verdicts_depend_on_neither_order_nor_joints_nor_names(graph, random):
    graph.nodes[1].update(kind="unit", capacity_mw=graph.nodes[1].pop("load_mw"))
    label = dict(zip(graph, [("grid", 0), 1, "1", 2.5, "", (1,)], strict=False))
    nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    random.shuffle(nodes)
    random.shuffle(edges)
    other = nx.MultiGraph()
    for node, attributes in nodes:
        other.add_node(label[node], **attributes)
    for k, (a, b, edge) in enumerate(edges):
        switches = {label[end]: kind for end, kind in edge.get("switches", {}).items()}
        other.add_edge(label[b], f"joint {k}", **edge | {"switches": switches})
        other.add_edge(f"joint {k}", label[a], name=100 + k, rating_mw=edge["rating_mw"])
    before, after = n_minus_1(graph).cases, n_minus_1(other, max_alternatives=1).cases
    for k, (*_, edge) in enumerate(edges):
        assert set(after.loc[[edge["name"], 100 + k], "verdict"]) == {before.loc[edge["name"], "verdict"]}
    assert not any(isinstance(name, float) for name in after["most_loaded"].dropna())


BOTH_WAYS = pytest.mark.parametrize("power_flow", [True, False])


def twin_cables(pp, load_mw=6.5):
    """With 6.5 MW, one cable alone carries 6.5 / (√3 × 10) = 0.375 kA, which is 93.8% of its rating."""
    return resistive(pp, load_mw, ("P", 1e-3, 0.4, True), ("Q", 1e-3, 0.4, True))


@BOTH_WAYS
def test_the_loading_limit_of_a_line_holds(pp, power_flow):
    net = twin_cables(pp)
    net.line["max_loading_percent"] = [float("nan"), 70]
    reasons = n_minus_1(net, power_flow=power_flow).cases["reason"]
    assert re.fullmatch(r"Q is at 93\.8\d, beyond its max_loading_percent of 70", reasons["P"])
    assert reasons["Q"] == ""
    net.line["max_loading_percent_nminus1"] = 95.0
    assert n_minus_1(net, power_flow=power_flow).passes


@BOTH_WAYS
@pytest.mark.parametrize("between_buses", [True, False])
def test_the_rated_current_of_a_switch_holds(pp, power_flow, between_buses):
    net = twin_cables(pp)
    if between_buses:
        net.load["bus"] = pp.create_bus(net, 10)
        pp.create_switch(net, 1, 2, "b")
    net.switch.loc[net.switch.index[-1], ["name", "in_ka"]] = "S", 0.37
    reason = n_minus_1(net, power_flow=power_flow).cases.loc["P", "reason"]
    assert re.fullmatch(r"S is at 0\.375\d, beyond its in_ka of 0\.37", reason)
    net.switch["in_ka"] = 0.38
    assert n_minus_1(net, power_flow=power_flow).passes


def three_windings(pp, load_mw):
    net = fresh()
    pp.create_buses(net, 3, [110, 20, 10], in_service=[True, True, False])
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 1, load_mw)
    for name in "PQ":
        unit = pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV", name=name)
        for bus in 0, 1:
            pp.create_switch(net, bus, unit, "t3", type="CB")
    return net


@BOTH_WAYS
def test_a_transformer_with_a_dead_winding_is_judged_by_the_others(pp, power_flow):
    case = n_minus_1(three_windings(pp, 32), power_flow=power_flow).cases.loc["P"]
    assert (case["verdict"], case["loading_percent"]) == ("fail", pytest.approx(100 * 32 / 25, rel=0.02))


@BOTH_WAYS
@pytest.mark.parametrize(
    ("table", "column", "value"), [("trafo3w", "max_loading_percent", 70), ("switch", "in_ka", 0.5)]
)
def test_the_limits_of_a_transformer_and_its_switches_hold(pp, power_flow, table, column, value):
    net = three_windings(pp, 20)  # 80% of the winding, and 0.58 kA at 20 kV
    assert n_minus_1(net, power_flow=power_flow).passes
    net[table][column] = value
    assert column in n_minus_1(net, power_flow=power_flow).cases.loc["P", "reason"]


@BOTH_WAYS
def test_a_line_is_rated_by_its_derating_factor_even_if_that_is_empty(pp, power_flow):
    net = twin_cables(pp)
    net.line["df"] = [0.5, float("nan")]
    loadings = n_minus_1(net, power_flow=power_flow).cases["loading_percent"]
    assert loadings.tolist() == pytest.approx([93.82, 187.64], rel=1e-3)


@BOTH_WAYS
def test_a_line_with_no_rated_current_gets_a_warning(pp, power_flow):
    net = twin_cables(pp)
    net.line.loc[1, "max_i_ka"] = float("nan")
    with pytest.warns(FarmnetWarning, match="loading of Q is unknown"):
        n_minus_1(net, power_flow=power_flow)


@BOTH_WAYS
@pytest.mark.parametrize("create", ["create_asymmetric_load", "create_asymmetric_sgen"])
def test_unequal_phases_get_a_warning(pp, power_flow, create):
    net = twin_cables(pp, 1)
    getattr(pp, create)(net, 1, p_a_mw=1, p_b_mw=1, p_c_mw=1)
    n_minus_1(net, power_flow=power_flow)
    getattr(pp, create)(net, 1, p_a_mw=1)
    with pytest.warns(FarmnetWarning, match="judged as balanced.* up to 3 times"):
        n_minus_1(net, power_flow=power_flow)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("create", "powers"),
    [
        ("create_sgen", [13]),
        ("create_load", [-13]),
        ("create_storage", [13, 1]),
        ("create_ward", [6.5, 0, 6.5, 0]),
    ],
)
def test_power_that_the_graph_lacks_loads_the_lines(pp, power_flow, create, powers):
    net = twin_cables(pp, 0)
    getattr(pp, create)(net, 1, *powers)
    loading = n_minus_1(net, power_flow=power_flow).cases.loc["P", "loading_percent"]
    assert loading == pytest.approx(187.64, rel=1e-3)


def test_the_voltage_limits_of_a_bus_hold(pp):
    net = resistive(pp, 4.5, ("main", 1, 1, True), ("spare", 2, 1, False))
    net.bus["min_vm_pu"] = 0.92
    assert n_minus_1(net).cases["reason"].tolist() == ["bus 1 is at 0.9, beyond its min_vm_pu of 0.92", ""]
    with pytest.warns(FarmnetWarning, match="Only a power flow checks the network's min_vm_pu"):
        n_minus_1(net, power_flow=False)
    net.load["p_mw"], net.bus["max_vm_pu"] = -5.5, 1.08  # V (V - 10) / 2 = 5.5 gives 11 kV
    assert n_minus_1(net).cases["reason"].tolist() == ["bus 1 is at 1.1, beyond its max_vm_pu of 1.08", ""]


@BOTH_WAYS
def test_a_source_beyond_its_limit_gets_a_warning(pp, power_flow):
    net = twin_cables(pp)
    net.ext_grid["max_p_mw"] = 6.0
    with pytest.warns(FarmnetWarning, match="max_p_mw"):
        n_minus_1(net, power_flow=power_flow)


def test_reactive_power_that_would_fail_a_case_gets_a_warning(pp):
    net = twin_cables(pp)
    net.load["q_mvar"] = 6.5  # 93.8% × √2
    with pytest.warns(FarmnetWarning, match="about 133%"):
        n_minus_1(net, power_flow=False)


def test_what_the_power_flow_does_not_read_gets_a_warning(pp, tmp_path):
    net = twin_cables(pp)
    graph = read(net, ratings=True)
    write(graph, tmp_path / "saved")
    with pytest.warns(FarmnetWarning, match="Saved tables keep neither"):
        n_minus_1(read(tmp_path / "saved"))
    next(edge for *_, edge in graph.edges(data=True) if edge["name"] == "P")["rating_mw"] = 1
    with pytest.warns(FarmnetWarning, match="rating_mw that was given to P"):
        n_minus_1(graph)
    net.load["peak_mw"] = 20.0
    with pytest.warns(FarmnetWarning, match="below its peak_mw"):
        n_minus_1(net)


def test_the_saved_temperature_of_a_line_counts(pp):
    net = resistive(pp, 4.5, ("main", 1, 1, True), ("spare", 1.6, 1, False))
    net.line["temperature_degree_celsius"], net.line["alpha"] = 70.0, 0.005  # 1.6 ohms become 2
    pp.set_user_pf_options(net, consider_line_temperature=True)
    assert n_minus_1(net).cases.loc["main", "voltage_drop_percent"] == pytest.approx(10)


@pytest.mark.parametrize("power_flow", [True, False])
@pytest.mark.parametrize(("load_mw", "solar_mw", "when"), [(11, 6, "peak load"), (6, 11, "full generation")])
def test_load_and_generation_that_offset_each_other_are_each_judged_alone(
    pp, power_flow, load_mw, solar_mw, when
):
    net = twin_cables(pp, load_mw)
    pp.create_sgen(net, 1, solar_mw)
    result = n_minus_1(net, power_flow=power_flow)
    assert result.cases["reason"].str.endswith(when).all()
    assert result.cases["loading_percent"].tolist() == pytest.approx(
        [1100 / (3**0.5 * 20 * 0.2)] * 2, rel=0.01
    )


@pytest.mark.parametrize(
    ("create", "arguments"),
    [
        ("create_load", [-11]),
        ("create_storage", [-11, 20]),
        ("create_ward", [-11, 0, 0, 0]),
        ("create_ward", [0, 0, -11, 0]),
        ("create_asymmetric_sgen", [11 / 3] * 3),
    ],
)
def test_no_table_and_no_small_machine_hides_generation_from_the_power_flow(pp, create, arguments):
    net = twin_cables(pp, 6)
    getattr(pp, create)(net, 1, *arguments)
    pp.create_gen(net, 0, 0.1)
    cases = n_minus_1(net).cases
    assert cases["reason"].str.endswith("full generation").all()
    assert cases["loading_percent"].tolist() == pytest.approx([1100 / (3**0.5 * 20 * 0.2)] * 2, rel=0.01)


@pytest.mark.parametrize(("create", "load_mw", "mw"), [("gen", 11, 6), ("gen", 1, -4), ("sgen", 11, 6)])
def test_a_machine_keeps_its_dispatch_and_gets_a_warning(pp, create, load_mw, mw):
    net = twin_cables(pp, load_mw)
    getattr(pp, f"create_{create}")(net, 1, mw, controllable=True)
    with pytest.warns(FarmnetWarning, match="keep their saved dispatch"):
        assert not n_minus_1(net).cases["reason"].str.endswith("peak load").any()
