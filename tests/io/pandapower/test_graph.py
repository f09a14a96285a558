import copy
import json
import math
import pickle
import sys

import networkx as nx
import pandas as pd
import pytest
from pandapower_networks import fresh

import farmnet as fn
from farmnet.errors import FarmnetError, ModelError
from farmnet.io.models import read, write
from farmnet.studies.analysis import analyze
from farmnet.studies.contingency.n_minus_1 import n_minus_1
from farmnet.system.switching.zones import isolation

pp = pytest.importorskip("pandapower")

CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


def feeder():
    """A transformer, and a feeder of two cables with a switch between them."""
    net = fresh()
    for name, kilovolts in (("HV", 110), ("MV", 20), ("A", 20), ("B", 20)):
        pp.create_bus(net, kilovolts, name=name)
    pp.create_ext_grid(net, 0)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", name="T")
    pp.create_line(net, 1, 2, 2, CABLE, name="L1")
    pp.create_line(net, 2, 3, 3, CABLE, name="L2")
    pp.create_switch(net, 2, 1, "l", type="LBS")
    pp.create_load(net, 2, 2, scaling=0.5, name="near")
    pp.create_load(net, 3, 3, name="far")
    return net


@pytest.fixture
def net():
    return feeder()


@pytest.fixture(scope="module")
def own_cases():
    """The N-1 cases of the network itself."""
    return n_minus_1(feeder()).cases


def edges(graph):
    return {edge["name"]: edge for *_, edge in graph.edges(data=True)}


def test_a_feeder_has_the_indices_worked_by_hand(net):
    net.load["customers"] = [10, 30]
    graph = read(net, failure_data="distribution")
    indices = analyze(graph, method="first-order").indices
    near, far = 0.015 * 200 + 0.13 * 5 + 0.195 * 1, 0.015 * 200 + 0.325 * 5
    assert indices["saifi"] == pytest.approx(0.015 + 5 * 0.065)
    assert indices["saidi_hours"] == pytest.approx((10 * near + 30 * far) / 40)
    assert indices["eens_mwh"] == pytest.approx(1 * near + 3 * far)
    assert "Breakers were added at the feeder heads L1." in graph.graph["notes"]
    assert "rating_mw" not in edges(graph)["L1"]
    assert edges(read(net, ratings=True))["L1"]["rating_mw"] == pytest.approx(math.sqrt(3) * 20 * 0.362)
    assert graph.nodes["far"]["feeder"] == "L1"


def test_json_gives_the_same_graph_without_pandapower(net, tmp_path, monkeypatch):
    pp.to_json(net, str(tmp_path / "net.json"))
    expected = read(net)
    monkeypatch.setitem(sys.modules, "pandapower", None)
    graph = read(tmp_path / "net.json")
    assert (dict(graph.nodes), edges(graph)) == (dict(expected.nodes), edges(expected))
    with pytest.raises(FarmnetError, match=r'pip install "farmnet\[pandapower\]"'):
        n_minus_1(graph)


def test_classes_named_in_json_are_never_built(net, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("raise SystemExit('imported')")
    monkeypatch.syspath_prepend(tmp_path)
    planted = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    document = json.loads(pp.to_json(net))
    controllers = json.dumps({"columns": ["object"], "index": [0], "data": [[planted]]})
    document["_object"]["controller"]["_object"] = controllers
    document["_object"] |= {"name": planted, "user_pf_options": {"algorithm": planted}}
    (tmp_path / "net.json").write_text(json.dumps(document))
    assert "Not used: the table controller." in n_minus_1(tmp_path / "net.json").notes


def test_an_imported_graph_can_be_saved_as_tables(net, tmp_path):
    graph = read(net, failure_data="distribution")
    write(graph, tmp_path / "feeder")
    assert edges(read(tmp_path / "feeder")) == edges(graph)
    assert any("no impedances" in note for note in n_minus_1(read(tmp_path / "feeder")).notes)


def test_a_pickled_graph_keeps_its_power_flow(net):
    assert n_minus_1(pickle.loads(pickle.dumps(read(net)))).cases.loc["L2", "voltage_drop_percent"] > 0


def with_estimates(graph):
    log = pd.DataFrame({"element": ["L1"], "start": ["2021-03-01 08:00"], "duration [h]": [5]})
    return fn.estimate(log, years=2).apply(graph)


COPIES = {
    "as read": lambda graph: graph,
    "copy": lambda graph: graph.copy(),
    "deepcopy": copy.deepcopy,
    "pickle": lambda graph: pickle.loads(pickle.dumps(graph)),
    "MultiGraph": nx.MultiGraph,
    "with_failure_data": lambda graph: fn.with_failure_data(graph, "distribution"),
    "Estimate.apply": with_estimates,
    "automated": fn.automated,
    "node-link JSON": lambda graph: nx.node_link_graph(
        json.loads(json.dumps(nx.node_link_data(graph, edges="edges"))), edges="edges"
    ),
    "GML": lambda graph: nx.parse_gml(nx.generate_gml(graph)),
}


@pytest.mark.parametrize("how", COPIES)
def test_a_copy_of_the_graph_has_the_power_flow_of_the_network(net, own_cases, how):
    cases = n_minus_1(COPIES[how](read(net))).cases
    assert cases.loc["L2", "voltage_drop_percent"] > 0
    pd.testing.assert_frame_equal(cases, own_cases, check_exact=True)


def test_the_graph_holds_only_plain_values(net):
    graph = read(net)
    assert graph.graph["pandapower"] == "a network of 4 buses"
    assert b"farmnet" not in pickle.dumps(graph)


def test_a_saved_model_keeps_the_label_and_not_the_network(net, tmp_path):
    write(read(net), tmp_path)
    assert read(tmp_path).graph.keys() == {"notes", "pandapower"}
    assert "pandapower,a network of 4 buses\n" in (tmp_path / "settings.csv").read_text(encoding="utf-8")


def test_a_later_change_to_the_network_does_not_reach_the_graph(net, own_cases):
    graph = read(net)
    net.line["r_ohm_per_km"] *= 2
    pd.testing.assert_frame_equal(n_minus_1(graph).cases, own_cases)


def test_a_graph_keeps_what_was_omitted_and_ignores_objects_in_cells(net):
    pp.create_line(net, 1, 3, 4, CABLE, name="spare", in_service=False)
    net.line["owner"] = object()
    cases = n_minus_1(read(net, out_of_service="omit")).cases
    assert cases.loc["L2", "unsupplied"] == ("far",)


@pytest.mark.filterwarnings("ignore:.*keep their saved dispatch")
def test_a_graph_keeps_the_reactive_limits_of_its_generators(net):
    curves = pytest.importorskip("pandapower.control.util.auxiliary")
    limits = {"id_q_capability_curve": 0, "p_mw": [0.0, 2.0], "q_min_mvar": -0.1, "q_max_mvar": 0.1}
    net["q_capability_curve_table"] = pd.DataFrame(limits)
    curve = {"id_q_capability_characteristic": 0, "curve_style": "straightLineYValues"}
    pp.create_gen(net, 2, 1, vm_pu=1.05, reactive_capability_curve=True, **curve)
    curves.create_q_capability_characteristics_object(net)
    unlimited = n_minus_1(net).cases.loc["L2", "loading_percent"]
    pp.set_user_pf_options(net, enforce_q_lims=True)
    cases = n_minus_1(read(net)).cases
    assert cases.loc["L2", "loading_percent"] < unlimited
    pd.testing.assert_frame_equal(cases, n_minus_1(net).cases)


def test_damaged_tables_are_named(net):
    graph = read(net)
    graph.graph["pandapower_tables_json"] = graph.graph["pandapower_tables_json"][:100]
    with pytest.raises(ModelError, match="pandapower_tables_json is damaged"):
        n_minus_1(graph)


def test_parallel_transformers_fail_one_at_a_time(net):
    net.trafo["parallel"] = 2
    graph = read(net)
    assert isinstance(graph, nx.MultiGraph)
    assert isolation(graph)["T (1)"].unsupplied == ()


def test_a_three_winding_transformer_fails_as_one(net):
    net.trafo["in_service"] = False
    tertiary = pp.create_bus(net, 10)
    pp.create_transformer3w(net, 0, 1, tertiary, "63/25/38 MVA 110/20/10 kV", name="T3")
    pp.create_load(net, tertiary, 1, name="works")
    graph = read(net, out_of_service="omit", failure_data="distribution")
    assert set(isolation(graph)["T3"].unsupplied) == {"near", "far", "works"}
    assert analyze(graph, method="first-order").terminals.loc["works", "interruptions"] == pytest.approx(
        0.015
    )
    assert n_minus_1(graph).cases.loc["L2", "unsupplied"] == ("far",)


def test_a_breaker_in_the_feeder_bay_is_not_doubled(net):
    bay = pp.create_bus(net, 20)
    pp.create_switch(net, 1, bay, "b", type="CB")
    net.line.loc[0, "from_bus"] = bay
    assert "switches" not in edges(read(net))["L1"]


def test_open_points_are_ties_and_what_is_left_out_is_named(net):
    pp.create_line(net, 1, 3, 4, CABLE, name="spare", in_service=False)
    pp.create_line(net, 1, 3, 4, CABLE, name="open")
    pp.create_switch(net, 3, 3, "l", closed=False)
    pp.create_sgen(net, 3, 1)
    pp.create_load(net, 3, 1, name="closed down", in_service=False)
    graph = read(net)
    assert edges(graph)["spare"]["switches"] == {"MV": "tie", "B": "tie"}
    assert edges(graph)["open"]["switches"] == {"MV": "breaker", "B": "tie"}
    assert all(word in " ".join(graph.graph["notes"]) for word in ("1 sgen", "closed down", "spare"))


def test_names_that_repeat_give_way_to_table_and_index(net):
    net.load["name"] = ["A", None]
    assert {"bus 2", "load 0", "load 1"} <= set(read(net))


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("line", "length_km", math.nan, "line 0: length_km must be a number"),
        ("load", "bus", 99, "load 0: there is no bus 99"),
        ("switch", "bus", 0, "switch 0 is at no end"),
        ("ext_grid", "in_service", False, "no ext_grid"),
    ],
)
def test_a_bad_row_is_named(net, table, column, value, message):
    net[table].loc[0, column] = value
    with pytest.raises(ModelError, match=message):
        read(net)


def test_a_direct_current_link_is_refused(net):
    pp.create_dcline(net, 1, 3, 1, 0, 0, 1, 1)
    with pytest.raises(ModelError, match="dcline"):
        read(net)


@pytest.mark.parametrize(("name", "loads"), [("mv_oberrhein", 147), ("create_cigre_network_mv", 18)])
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_exact_and_first_order_indices_agree_on_the_benchmark_networks(name, loads):
    graph = read(fresh(name), failure_data="distribution")
    exact, first = (analyze(graph, method=method) for method in ("exact", "first-order"))
    assert len(exact.terminals) == loads
    # The methods differ by overlapping faults, and all elements together are down under 1% of the time.
    assert exact.indices["saifi"] == pytest.approx(first.indices["saifi"], rel=0.01)
    assert exact.indices["saidi_hours"] == pytest.approx(first.indices["saidi_hours"], rel=0.01)


def test_limits_and_figures_that_the_graph_does_not_take_are_named():
    pp = pytest.importorskip("pandapower")
    net = fresh()
    pp.create_buses(net, 2, 10)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, 1, 1)
    pp.create_line_from_parameters(net, 0, 1, 1, 1, 1, 0, 1, max_loading_percent=70)
    pp.create_switch(net, 0, 0, "l", in_ka=0.5)
    net.switch["switching_hours"], net.line["switching_hours"], net.line["transient_rate"] = 2.0, 1.0, 3.0
    notes = read(net).graph["notes"]
    assert "Only N-1 looks at these limits of the network: max_loading_percent, in_ka." in notes
    assert "These columns are not read: switch.switching_hours, line.transient_rate." in notes
