"""The builders of offshore farms give the networks that an engineer would draw."""

import copy
import math
from collections import Counter

import networkx as nx
import pytest

import farmnet as fn
from farmnet.system.cautions.lengths import length_conflict

SPEEDS = {"cut_in_ms": 3, "rated_ms": 10.6, "cut_out_ms": 25}
TURBINE = {"capacity_mw": 15, **SPEEDS, "failure_rate": 6, "repair_hours": 50}
CABLE = {"rating_mw": 95, "failure_rate_per_km": 0.004, "repair_hours": 960, "switching_hours": 4}
EXPORT = {"length_km": 80, "rating_mw": 600, "failure_rate_per_km": 0.0007, "repair_hours": 1560}
TRANSFORMER = {"rating_mw": 600, "failure_rate": 0.015, "repair_hours": 4320}
ONSHORE = {"rating_mw": 600, "failure_rate": 0.01, "repair_hours": 2160}
FAILS = {"failure_rate": 0.005, "repair_hours": 240}
LINK = {"length_km": 12, "rating_mw": 300}
TWO = {"A": [1, 1], "B": [1, 1]}


def build(strings=(1, 1), **changes):
    arguments = {"turbine": TURBINE, "cable": CABLE, "export": EXPORT, "transformer": TRANSFORMER}
    return fn.offshore_farm(strings, **arguments | changes)


def behind(layout, **changes):
    return fn.with_transmission(layout, **{"export": EXPORT, "transformer": TRANSFORMER} | changes)


def edges(graph):
    return {edge["name"]: edge for *_, edge in graph.edges(data=True)}


def ends(graph, kind):
    return sorted(tuple(edge["switches"]) for edge in edges(graph).values() if edge["kind"] == kind)


def length_km(graph, start, end, edge):
    if "length_km" in edge:
        return edge["length_km"]
    return math.dist(*([graph.nodes[node][axis] for axis in "xy"] for node in (start, end))) / 1000


def turbines_on(graph, busbar):
    """The turbines that a busbar feeds while the ties are open."""
    closed = nx.Graph(
        (a, b) for a, b, e in graph.edges(data=True) if e["kind"] in ("cable", "array cable")
        if "tie" not in e["switches"].values()
    )  # fmt: skip
    return sorted(nx.node_connected_component(closed, busbar) - {busbar})


def unnamed(graph):
    """Nodes, edges and switches as the vertices of a graph, with all their data but names and positions."""
    plain = nx.Graph()
    for name, node in graph.nodes(data=True):
        plain.add_node(name, data={"kind": "bus"} | {k: v for k, v in node.items() if k not in "xy"})
    for start, end, edge in graph.edges(data=True):
        data = {key: value for key, value in edge.items() if key not in ("name", "switches")}
        if edge["kind"] == "array cable":
            between_turbines = graph.nodes[start].get("kind") == graph.nodes[end].get("kind")
            data["length_km"] = round(length_km(graph, start, end, edge), 6) if between_turbines else None
        plain.add_node((start, end), data=data)
        for node in start, end:
            plain.add_node((start, end, node), data={"switch": edge["switches"][node]})
            nx.add_path(plain, [node, (start, end, node), (start, end)])
    for node in plain.nodes.values():
        node["data"] = sorted(
            (k, v if isinstance(v, str | None) else float(v)) for k, v in node["data"].items()
        )
    # Marks that tell of each vertex's surroundings spare the search from trying every order of the strings.
    marks = nx.weisfeiler_lehman_subgraph_hashes(plain, node_attr="data", iterations=45)
    nx.set_node_attributes(plain, {vertex: hashes[-1] for vertex, hashes in marks.items()}, "mark")
    return plain


def assert_reopens(graph, folder):
    fn.write(graph, folder)
    again = fn.read(folder)
    assert dict(again.nodes(data=True)) == dict(graph.nodes(data=True))
    assert edges(again) == edges(graph)


def assert_drawn_apart(graph):
    points = {(node["x"], node["y"]) for node in graph.nodes.values()}
    assert len(points) == len(graph)
    assert length_conflict(graph) is None


@pytest.mark.parametrize("design", ["radial", "loops", "interlink"])
def test_a_few_lines_give_a_bundled_gigawatt_farm(design):
    farm = build(
        [6, 6, 6, 6, 5, 5, 6, 6, 6, 5, 5, 5],
        loops=design != "radial",
        spacing_m=1700,
        circuits=2,
        onshore_transformer=ONSHORE,
        busbar=FAILS,
        coupler={"rating_mw": 350, "switching_hours": 1},
        interlink={"rating_mw": 600, "switching_hours": 1} if design == "interlink" else None,
    )
    assert nx.vf2pp_is_isomorphic(unnamed(farm), unnamed(fn.read(f"gigawatt-{design}")), node_label="mark")


@pytest.mark.parametrize("design", ["radial", "loops", "interlink"])
def test_a_bundled_gigawatt_farm_is_the_reference_with_a_wind(data, design):
    bundled, reference = fn.read(f"gigawatt-{design}"), fn.read(data / "farms" / f"gigawatt-{design}")
    assert bundled.graph.pop("wind") is not None
    assert nx.utils.graphs_equal(bundled, reference)


def test_two_platforms_have_eighty_turbines_in_rated_loops(tmp_path):
    farm = build(
        {"South": [5] * 8, "North": [5] * 8},
        loops=True,
        circuits=2,
        onshore_transformer=ONSHORE,
        coupler={"rating_mw": 200},
        platforms={"North": {"export": {"length_km": 92}, "coupler": {"closed": True}}},
        links={("South", "North"): LINK},
    )
    named = edges(farm)
    assert Counter(edge["kind"] for edge in named.values()) == {
        **{"array cable": 88, "coupler": 2, "interlink": 1},
        **dict.fromkeys(["offshore transformer", "export cable", "onshore transformer"], 4),
    }
    assert {edge["rating_mw"] for edge in named.values() if edge["kind"] == "array cable"} == {95}
    assert [len(turbines_on(farm, f"{p}_bus{k}")) for p in ("South", "North") for k in (1, 2)] == [20] * 4
    assert (named["South_export2"]["length_km"], named["North_export2"]["length_km"]) == (80, 92)
    assert named["South_coupler1"]["switches"] == {"South_bus1": "breaker", "South_bus2": "tie"}
    assert named["North_coupler1"]["switches"] == {"North_bus1": "breaker", "North_bus2": "breaker"}
    assert named["South_North_link"]["switches"] == {"South_hv2": "breaker", "North_hv1": "tie"}
    assert_drawn_apart(farm)
    assert_reopens(farm, tmp_path)


@pytest.mark.parametrize(
    ("counts", "transformers", "circuits"),
    [
        ({}, [("OSS_hv1", "OSS")], [1]),
        ({"circuits": 3}, [(f"OSS_hv{k}", f"OSS_bus{k}") for k in (1, 2, 3)], [1, 2, 3]),
        ({"transformers": 2, "busbars": 1}, [("OSS_hv1", "OSS")] * 2, [1]),
        ({"transformers": 3, "circuits": 2}, [("OSS_hv1", f"OSS_bus{k}") for k in (1, 2, 3)], [1, 1]),
        ({"transformers": 2, "circuits": 4}, [(f"OSS_hv{k}", f"OSS_bus{k}") for k in (1, 2)], [1, 1, 2, 2]),
        ({"busbars": 2, "coupler": {"closed": True}}, [("OSS_hv1", "OSS_bus1")], [1]),
    ],
)
def test_transformers_and_circuits_meet_on_equal_buses(counts, transformers, circuits, tmp_path):
    farm = build([1] * 6, **counts)
    assert ends(farm, "offshore transformer") == transformers
    assert ends(farm, "export cable") == [("grid", f"OSS_hv{k}") for k in circuits]
    assert_drawn_apart(farm)
    assert_reopens(farm, tmp_path)


def test_two_circuits_can_share_an_onshore_transformer():
    farm = build(circuits=2, onshore_transformer=ONSHORE, onshore_transformers=1)
    assert ends(farm, "export cable") == [("OSS_shore1", "OSS_hv1"), ("OSS_shore1", "OSS_hv2")]
    assert ends(farm, "onshore transformer") == [("grid", "OSS_shore1")]


@pytest.mark.parametrize(
    ("backup", "without_export", "without_transformer"),
    [({}, 15, 15), ({"coupler": {"rating_mw": 4}}, 19, 19), ({"interlink": {"rating_mw": 7}}, 22, 15)],
)
def test_a_coupler_backs_up_a_whole_circuit_and_an_interlink_its_cable(
    backup, without_export, without_transformer
):
    fails = {"failure_rate": 0.01, "repair_hours": 1000}
    network = fn.compile(
        build(turbine={"capacity_mw": 15}, cable={}, transformer=fails, circuits=2, **backup)
    )
    healthy = dict.fromkeys(("OSS_export1", "OSS_export2", "OSS_TR1", "OSS_TR2"), "up")
    assert network.given(healthy | {"OSS_export1": "down"}).expected_power() == pytest.approx(without_export)
    assert network.given(healthy | {"OSS_TR1": "down"}).expected_power() == pytest.approx(without_transformer)


def test_one_circuit_is_a_series_of_its_equipment():
    farm = build(
        [1], turbine={"capacity_mw": 15}, cable={}, onshore_transformer=ONSHORE, high_voltage_bus=FAILS
    )
    hours_out = 80 * 0.0007 * 1560, 0.015 * 4320, 0.01 * 2160, 0.005 * 240
    expected = math.prod(8760 / (8760 + hours) for hours in hours_out)
    assert fn.compile(farm).availability()["T1"] == pytest.approx(expected)


def test_a_platform_can_export_by_way_of_another():
    link = {"closed": True, "side": "collector", **LINK}
    farm = build(TWO, platforms={"B": {"circuits": 0}}, links={("A", "B"): link})
    assert ends(farm, "export cable") == [("grid", "A_hv1")]
    assert edges(farm)["A_B_link"]["switches"] == {"A": "breaker", "B": "breaker"}


@pytest.mark.parametrize(
    ("strings", "busbars", "first"),
    [
        ([5, 5, 5, 5], 2, 10),
        ([5, 5, 5, 5, 5, 5], 2, 15),  # whole loops would put 20 on one
        ([5, 5, 1, 1, 5, 5], 2, 10),  # whole loops put 12 on one, and parted loops 11
        ([2, 2], 2, 2),
        ([1, 2, 3, 4], [["T01", "T10"], ["T02", "T04"]], 5),
    ],
)
def test_strings_are_shared_evenly_or_as_chosen(strings, busbars, first):
    farm = build(strings, loops=True, circuits=2, busbars=busbars)
    assert len(turbines_on(farm, "OSS_bus1")) == first
    assert len(turbines_on(farm, "OSS_bus2")) == sum(strings) - first


def test_a_busbar_that_is_too_full_beside_one_with_room_gets_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="OSS_bus2 takes 60 MW .* rated 50 MW"):
        build([2, 2, 2], circuits=2, export=EXPORT | {"rating_mw": 50})


def assert_keeps_the_array(layout, **changes):
    before = copy.deepcopy(layout)
    farm = behind(layout, circuits=2, onshore_transformer=ONSHORE, coupler={"rating_mw": 99}, **changes)
    now = {edge["name"]: (start, end, edge) for start, end, edge in farm.edges(data=True)}
    for start, end, edge in before.edges(data=True):
        if edge["kind"] == "cable":
            kept = now[edge["name"]]
            assert length_km(farm, *kept) == pytest.approx(length_km(before, start, end, edge))
            assert all(kept[2][key] == value for key, value in edge.items() if key != "switches")
        else:
            assert edge["name"] not in now
    assert {kind for *_, kind in farm.edges("grid", data="kind")} == {"onshore transformer"}
    assert nx.is_connected(farm)
    assert_drawn_apart(farm)
    for *_, edge in farm.edges(data=True):
        edge["switches"].clear()
    assert nx.utils.graphs_equal(layout, before)


def test_a_ring_farm_keeps_its_array():
    assert_keeps_the_array(fn.ring_farm([4, 4], TURBINE, CABLE, spacing_m=200))


@pytest.mark.parametrize(
    "file",
    [
        "windio-iea-740/ROWP_Regular.yaml",
        "windio-iea-2200/wind_farm.yaml",
        "optiwindnet-london-array-ring.json",
        "wombat-morro-bay-layout.csv",
    ],
)
def test_another_tools_layout_keeps_its_array_and_can_be_saved(data, file, tmp_path):
    layout = fn.read(data / "formats" / file)
    assert_keeps_the_array(layout)
    assert_reopens(behind(layout, circuits=2), tmp_path)


def test_london_array_gets_a_rated_tie_and_is_told_of_its_lost_transformers(data):
    layout = fn.read(data / "farms" / "london-array-ring")
    with pytest.warns(fn.FarmnetWarning, match=r"TR1 \(failure_rate 0.03, repair_hours 4320\)"):
        assert_keeps_the_array(layout, links={("S1", "S2"): LINK})


@pytest.mark.parametrize(
    ("given", "said"), [(FAILS, "failure_rate 0.005"), ({"rating_mw": 9}, "rating_mw 9")]
)
def test_data_of_the_replaced_connection_are_named(given, said):
    with pytest.warns(fn.FarmnetWarning, match=f"TR .{said}"):
        farm = behind(fn.radial_farm([1], TURBINE, CABLE, given))
    assert said in farm.graph["notes"][-1]


def bare_layout():
    graph = nx.Graph([("grid", "S"), ("S", "a"), ("a", "b"), ("S", "c")])
    nx.set_node_attributes(graph, {"grid": "grid", **dict.fromkeys("abc", "turbine")}, "kind")
    return graph


def test_bare_cables_get_switchgear_and_keep_their_names_and_a_substation_its_data():
    layout = bare_layout()
    layout.nodes["S"].update(FAILS)
    farm = behind(layout, circuits=2)
    assert farm.edges["S_bus1", "a"] == {
        "name": "S-a",
        "switches": {"S_bus1": "breaker", "a": "disconnector"},
    }
    assert farm.edges["a", "b"]["switches"] == {"a": "disconnector", "b": "disconnector"}
    assert farm.nodes["S_bus1"] == farm.nodes["S_bus2"] == {"kind": "bus", **FAILS}
    with pytest.raises(fn.ModelError, match="so has the layout's substation S"):
        behind(layout, busbar={"unavailability": 0.1})


def test_a_preset_warns_that_it_has_nothing_for_the_builders_cables():
    with pytest.warns(fn.FarmnetWarning, match="array cable: these never fail"):
        fn.with_failure_data(build(cable={}), "offshore")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda g: g.graph.update(common_causes=[{"name": "G", "members": ["grid-S", "a"]}]),
            "member grid-S",
        ),
        (lambda g: g.graph.update(common_causes=[{"name": "G", "members": ["S.gis", "a"]}]), "member S.gis"),
        (lambda g: g.add_edge("grid", "c"), "c is joined straight to the grid"),
        (lambda g: g.add_node("other", kind="grid"), "2 grid nodes"),
        (lambda g: g.remove_edge("grid", "S"), "no substation"),
        (lambda g: g.add_edge("S", "low", kind="transformer"), "either could be the substation"),
        (lambda g: nx.add_path(g, ["grid", "town", "street"]), "town .* no string of turbines"),
        (lambda g: g.add_edge("b", "S_hv1"), "needs the name S_hv1"),
        (lambda g: g.add_edge("grid", "S", kind="export cable"), "transmission system already"),
    ],
)
def test_a_layout_that_would_be_misread_is_refused(change, message):
    layout = bare_layout()
    change(layout)
    with pytest.raises(fn.ModelError, match=message):
        behind(layout, circuits=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"export": {"rating_mw": 600}}, "export needs a length_km"),
        ({"strings": TWO, "links": {("A", "B"): {}}}, r"links\['A', 'B'\] needs a length_km"),
        ({"circuits": 2, "interlink": {"failure_rate_per_km": 0.1}}, "interlink needs a length_km"),
        ({"coupler": {}}, "coupler has no place"),
        ({"circuits": 2, "transformers": 1, "interlink": {}}, "interlink has no place"),
        ({"onshore_transformers": 2}, "onshore_transformers has no place"),
        ({"strings": TWO, "platforms": {"B": {"coupler": {}}}}, "platform B: coupler has no place"),
        ({"strings": TWO, "platforms": {"B": {"circuits": 0}}, "links": {("A", "B"): LINK}}, "B has no way"),
        ({"platforms": {"OS": {}}}, "Did you mean 'OSS'"),
        ({"platforms": {"OSS": {"circuit": 2}}}, "Did you mean 'circuits'"),
        ({"strings": TWO, "links": {("A", "A"): LINK}}, "to itself"),
        ({"strings": TWO, "links": {("A", "B"): LINK | {"side": "low"}}}, "side = 'low'"),
        ({"busbars": 2}, "a busbar has no way to the grid"),
        ({"circuits": 3}, "3 busbars for 2 of its strings"),
        ({"circuits": 2, "busbars": [["T1"], ["T1", "T2"]]}, "T1 on two busbars"),
        ({"circuits": 2, "busbars": [["T1"]]}, "leaves out the string of T2"),
        ({"circuits": 2, "busbars": [["T1"], ["T9"]]}, "'T9', which is on none"),
        ({"strings": [1, 1, 1], "loops": True}, "even number"),
        ({"strings": {"T1": [1]}}, "calls a platform T1"),
        ({"transformer": {"rating": 600}}, "Did you mean 'rating_mw'"),
        ({"transformer": {"closed": False}}, "transformer has closed"),
        ({"transformer": {"name": "TR"}}, "which the builder sets"),
        ({"circuits": 2, "coupler": {"closed": "no"}}, "True or False"),
    ],
)
def test_a_design_that_cannot_be_built_as_asked_is_refused(arguments, message):
    with pytest.raises(fn.ModelError, match=message):
        build(**arguments)
