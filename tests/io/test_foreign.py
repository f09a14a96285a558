import json
import math
import warnings
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from farmnet.errors import FarmnetWarning, ModelError
from farmnet.io.foreign import read_foreign
from farmnet.io.models import read
from farmnet.io.presets import with_failure_data
from farmnet.io.wombat import is_wombat_layout
from farmnet.studies.analysis import analyze
from farmnet.tables import read_table
from farmnet.wind import PowerCurve

LAYOUT = """id,substation_id,type,string,order,distance,latitude,longitude
OSS,OSS,substation,,,30,0.5,10
FAR,OSS,substation,,,,0.5,10.1
B,OSS,turbine,0,1,2.5,0.52,10
A,OSS,turbine,0,0,0,0.51,10
C,FAR,turbine,0,0,,0.5,10.11
"""


@pytest.fixture
def wombat(tmp_path):
    def wombat(text=LAYOUT, **options):
        (tmp_path / "layout.csv").write_text(text)
        return read(tmp_path / "layout.csv", **options)

    return wombat


def ring():
    """Two turbines in a ring. The cable to the second bends at node 3."""
    graph = nx.Graph(R=1, T=2, capacity=2, fnT=np.array([0, 1, 2, 2, -1]))
    graph.graph["VertexC"] = np.array([[0, 500], [600, 800], [600, 0], [0, 0]], dtype=float)
    graph.add_nodes_from([0, 1], kind="wtg")
    graph.add_node(-1, kind="oss")
    graph.add_node(3, kind="detour")
    graph.add_edges_from([(-1, 0), (-1, 3), (3, 1)], load=1)
    graph.add_edge(0, 1, load=0, length=700)
    return graph


def test_optiwindnet_bends_are_merged_and_the_unloaded_link_is_a_tie():
    graph = read_foreign(ring(), capacity_mw=5)
    assert set(graph) == {"grid", "S1", "T001", "T002"}
    assert graph.edges["S1", "T002"]["length_km"] == pytest.approx(0.6 + 0.8)
    assert graph.edges["T001", "T002"]["switches"] == {"T002": "tie"}
    assert graph.edges["S1", "T001"]["rating_mw"] == 10
    assert "rating_mw" not in read_foreign(ring(), capacity_mw=5, ratings=False).edges["S1", "T001"]


@pytest.mark.parametrize("key", ["edges", "links"])
def test_node_link_json_gives_the_same_as_the_object(tmp_path, key):
    text = json.dumps(nx.node_link_data(ring(), edges=key), default=np.ndarray.tolist)
    (tmp_path / "ring.json").write_text(text, encoding="utf-8-sig")
    assert nx.utils.graphs_equal(read(tmp_path / "ring.json"), read(ring()))


def test_optiwindnet_powers_keep_their_unit():
    routed = ring()
    routed.graph.update(power_unit="kW", power_per_inflow=Fraction(3600), capacity_nominal=8000)
    graph = read_foreign(routed)
    assert graph.nodes["T001"]["capacity_mw"] == pytest.approx(3.6)
    assert graph.edges["S1", "T001"]["rating_mw"] == 8
    with pytest.raises(ModelError, match="already"):
        read_foreign(routed, capacity_mw=5)


def test_optiwindnet_capacities_count_inflow_and_not_turbines():
    routed = ring()
    routed.graph["capacity"] = 6
    nx.set_node_attributes(routed, {0: 3, 1: 3}, "inflow")
    assert read_foreign(routed, capacity_mw=5).edges["S1", "T001"]["rating_mw"] == 10

    routed.nodes[1]["inflow"] = 2
    with pytest.warns(FarmnetWarning, match="differ in inflow"):
        assert "rating_mw" not in read_foreign(routed, capacity_mw=5).edges["S1", "T001"]

    routed.graph.update(power_unit="MW", power_per_inflow=Fraction(5, 2))
    graph = read_foreign(routed)
    assert [graph.nodes[name]["capacity_mw"] for name in ("T001", "T002")] == [7.5, 5]
    assert graph.edges["S1", "T001"]["rating_mw"] == 15


def test_a_normalized_optiwindnet_graph_gets_its_metres_back():
    routed = ring()
    routed.graph.update(is_normalized=True, norm_scale=1e-3, VertexC=routed.graph["VertexC"] * 1e-3)
    routed.edges[0, 1]["length"] = 0.7
    graph = read_foreign(routed)
    assert [graph.edges[end, "T002"]["length_km"] for end in ("S1", "T001")] == pytest.approx([1.4, 0.7])


@pytest.mark.parametrize(
    ("link", "message"),
    [({"length": 0.7}, "contradicts the coordinates"), ({"kind": "tentative"}, "tentative")],
)
def test_a_doubtful_optiwindnet_length_gets_a_warning(link, message):
    routed = ring()
    routed.edges[0, 1].update(link)
    with pytest.warns(FarmnetWarning, match=message):
        read_foreign(routed)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1100,0.52,10", "B_cable is 1100 km long, and its ends are 1.11 km apart .* in metres"),
        ("0.2,0.52,10", "contradicts the coordinates"),
        ("1100,,", "B_cable is over 50 km"),
    ],
)
def test_a_wombat_distance_that_cannot_be_meant_gets_a_warning(wombat, cells, message):
    with pytest.warns(FarmnetWarning, match=message):
        wombat(LAYOUT.replace("2.5,0.52,10", cells))


def test_wombat_turbines_of_two_makes_get_a_warning(wombat):
    files = ["subassembly", "oss.yaml", "oss.yaml", "8mw.yaml", "8mw.yaml", "15mw.yaml"]
    with pytest.warns(FarmnetWarning, match=r"subassembly \(15mw.yaml, 8mw.yaml\)"):
        wombat("\n".join(map(",".join, zip(LAYOUT.splitlines(), files, strict=True))), capacity_mw=8)


def test_a_turbine_of_a_misspelt_kind_is_not_taken_for_a_bend():
    routed = ring()
    routed.nodes[0]["kind"] = "WTG"
    with pytest.raises(ModelError, match="node 0 has the kind 'WTG'"):
        read_foreign(routed)


def test_a_junction_at_sea_is_refused():
    routed = ring()
    routed.add_edge(3, 0)
    with pytest.raises(ModelError, match=r"node 3 .* 3 cables"):
        read_foreign(routed)


def test_wombat_strings_run_in_order_and_missing_distances_are_computed(wombat):
    graph = wombat()
    assert nx.shortest_path(graph, "grid", "B") == ["grid", "OSS_hv", "OSS", "A", "B"]
    assert nx.shortest_path(graph, "grid", "C") == ["grid", "OSS_hv", "FAR_hv", "FAR", "C"]
    assert graph.edges["grid", "OSS_hv"]["length_km"] == 30
    assert graph.edges["A", "B"]["length_km"] == 2.5
    # At the equator a degree is 110.574 km of latitude and 111.320 km of longitude.
    assert graph.edges["OSS", "A"]["length_km"] == pytest.approx(1.10574, rel=1e-5)
    assert graph.edges["FAR", "C"]["length_km"] == pytest.approx(1.11320, rel=1e-4)


def test_wombat_positions_can_be_metres(wombat):
    text = LAYOUT.replace("2.5", "")
    assert wombat(text, coordinates="metres").edges["OSS", "A"]["length_km"] == pytest.approx(1e-5)
    assert wombat(text.replace("0.51,", "700.5,")).edges["OSS", "A"]["length_km"] == 0.7


def test_wombat_zeros_are_no_position(wombat):
    text = LAYOUT.splitlines()[0] + "\nS,S,substation,,,,0,0\nA,S,turbine,0,0,0,0,0\n"
    with pytest.warns(FarmnetWarning, match="A_cable: no length"):
        wombat(text, capacity_mw=3, failure_data="offshore")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B,OSS,turbine,0,1", "B,OSS,turbine,0,0", "row 5, column order"),
        ("C,FAR,turbine,0,0", "C,FAR,turbine,0,1", "row 6, column order"),
        ("C,FAR", "C,NEAR", "row 6, column substation_id"),
        ("C,FAR,turbine", "C,FAR,buoy", "row 6, column type"),
        ("C,FAR", "A,FAR", "'A' is used twice"),
        ("OSS,OSS", "OSS,FAR", "no cable leads"),
        ("2.5", "-2.5", "row 4, column distance"),
        ("distance", "distance [m]", "must be in km"),
        ("order", "rank", "no column order"),
    ],
)
def test_a_bad_wombat_layout_is_refused_with_its_place(wombat, old, new, message):
    with pytest.raises(ModelError, match=message):
        wombat(LAYOUT.replace(old, new))


def test_a_table_of_nodes_is_no_wombat_layout():
    nodes = pd.DataFrame({"name": ["A"], "kind": ["turbine"], "substation_id": ["S"]})
    assert not is_wombat_layout(read_table(nodes))


def test_an_option_of_another_format_is_refused(wombat):
    with pytest.raises(ModelError, match="WOMBAT model has no option farm"):
        wombat(farm=1)


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"nodes": 3}', '{"nodes": [{"id": 0}]}', '{"bus": 1}', "[" * 9999]
)
def test_other_json_is_refused(tmp_path, text):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(ModelError, match=r"model\.json"):
        read(tmp_path / "model.json")


def test_a_power_curve_gives_the_capacity_too(wombat):
    assert wombat(power_curve=PowerCurve.quadratic(15, 3, 11, 25)).nodes["A"]["capacity_mw"] == 15


def test_morro_bay_turbines_stand_nine_diameters_apart(data):
    graph = read(data / "formats" / "wombat-morro-bay-layout.csv")
    # The file's grid of 2160 m is in UTM, whose scale differs from 1 by 3 parts in 10,000 there.
    assert graph.edges["WTG_0000", "WTG_0001"]["length_km"] == pytest.approx(2.16, rel=5e-4)
    ends = [(graph.nodes[name]["x"], graph.nodes[name]["y"]) for name in ("SS1", "SS2")]
    assert math.dist(*ends) == pytest.approx(8640, rel=5e-4)


def test_london_array_from_optiwindnet_has_the_availability_found_by_enumeration(data):
    graph = read(data / "formats" / "optiwindnet-london-array-ring.json", capacity_mw=3.6, ratings=False)
    expected = pd.read_csv(data / "farms" / "expected.csv", index_col="farm").loc["london-array-ring"]
    indices = analyze(with_failure_data(graph, "offshore")).indices
    assert indices["time_availability"] == pytest.approx(expected["time_availability"], abs=1e-8)


@pytest.mark.parametrize(
    ("sample", "turbines", "capacity_mw"),
    [
        ("windio-iea-740/ROWP_Regular.yaml", 74, 740),
        ("windio-iea-740/ROWP_Irregular.yaml", 74, 740),
        ("windio-iea-2200/wind_farm.yaml", 100, 2200),
        ("wombat-morro-bay-layout.csv", 80, 80),
        ("optiwindnet-london-array-ring.json", 175, 175),
    ],
)
def test_each_sample_is_analysed_with_the_preset(data, sample, turbines, capacity_mw):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The turbines have no capacity_mw")
        graph = read(data / "formats" / sample, failure_data="offshore")
    result = analyze(graph)
    assert len(result.terminals) == turbines
    assert sum(mw for _, mw in graph.nodes(data="capacity_mw", default=0)) == capacity_mw

    def up(element):
        rate = element.get("failure_rate", 0) + element.get("failure_rate_per_km", 0) * element.get(
            "length_km", 0
        )
        return 1 / (1 + rate * element.get("repair_hours", 0) / 8760)

    paths = nx.shortest_path(graph, "grid")
    series = [
        up(graph.nodes[name]) * math.prod(up(graph.edges[pair]) for pair in nx.utils.pairwise(paths[name]))
        for name in result.terminals.index
    ]
    if nx.is_tree(graph):
        # Off its own path, a fault stops a turbine for 2 h: 100 km of cable would cost 7e-5.
        assert 0 < np.mean(series) - result.indices["time_availability"] < 7e-5
    else:
        assert result.indices["time_availability"] > np.mean(series)
