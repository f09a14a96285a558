import copy
import random
from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

import farmnet as fn
from farmnet.plot.style import detached
from farmnet.plot.transmission.scheme import scheme_of
from farmnet.plot.transmission.sheet import FONT, Sheet
from farmnet.plot.transmission.symbols import SYMBOLS
from farmnet.system.system import System

CURVE = {"capacity_mw": 15, "cut_in_ms": 3, "rated_ms": 11, "cut_out_ms": 25}
TURBINE = {"kind": "turbine", "unavailability": 0.03, **CURVE}


@pytest.fixture(autouse=True)
def no_windows():
    with detached():
        yield


def join(graph, start, end, name, kind, far="breaker", **data):
    graph.add_edge(start, end, name=name, kind=kind, switches={start: "breaker", end: far}, **data)


def platforms(names):
    """Each has two export cables in parallel, and two transformers to coupled busbars with a string each."""
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    for p in names:
        for k in "12":
            join(
                graph,
                "grid",
                p,
                f"export {p}{k}",
                "export cable",
                "disconnector",
                rating_mw=40,
                length_km=82.5,
            )
            join(graph, p, p + k, f"TX {p}{k}", "Offshore Transformer", rating_mw=35)
            graph.add_nodes_from([f"{p}{k}a", f"{p}{k}b"], **TURBINE)
            nx.add_path(graph, [p + k, f"{p}{k}a", f"{p}{k}b"])
        join(graph, f"{p}1", f"{p}2", f"coupler {p}", "coupler", "tie")
    for p, q in pairwise(names):
        join(graph, p, q, f"link {p}{q}", "interlink", "tie", rating_mw=30)
    return graph


def words(ax):
    return Counter(text.get_text() for text in ax.texts)


def drawn(ax, gid):
    return [each for each in ax.collections if each.get_gid() == gid]


def assert_legible(ax):
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert all(ax.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    lines = [line for gid in ("wire", "busbar") for line in drawn(ax, gid)[0].get_segments()]
    assert not any(Bbox(ax.transData.transform(line)).count_overlaps(boxes) for line in lines)


def test_three_platforms_in_a_ring_show_each_symbol_name_and_rating_once():
    graph = platforms("ABC")
    join(graph, "C", "A", "$link$ CA", "interlink", "tie")
    before = copy.deepcopy(graph)
    ax = fn.plot.single_line(graph)
    counts = {gid: sum(len(each.get_offsets()) for each in drawn(ax, gid)) for gid in SYMBOLS}
    expected = {"grid": 1, "transformer": 6, "breaker": 24, "disconnector": 6, "tie": 6, "generation": 6}
    assert counts == expected | {"fuse": 0, "load": 0}
    shown = words(ax)
    assert {shown[name] for name in ("grid", "B", "C2", "export A2", "TX B1", "link AB", r"\$link\$ CA")} == {
        1
    }
    assert {shown[each] for each in ("40 MW, 82.5 km", "35 MW", "2 turbines, 30 MW", "N.O.")} == {6}
    assert_legible(ax)
    assert nx.utils.graphs_equal(graph, before)


def test_the_text_shrinks_to_fit_small_axes():
    assert_legible(fn.plot.single_line(platforms("AB"), ax=Figure((5, 4), dpi=200).add_subplot()))


def test_the_gigawatt_farm_has_67_turbines_in_six_loops(data):
    ax = fn.plot.single_line(fn.read(data / "farms" / "gigawatt-interlink"))
    shown = words(ax)
    assert [shown[f"{n} turbines, {15 * n} MW"] for n in (10, 11, 12)] == [2, 1, 3]
    assert (shown["to S01T1, S02T1; rated 2 × 95 MW; open loop"], shown["600 MW, 80 km"]) == (1, 2)
    assert_legible(ax)


def sheet_of(graph):
    return Sheet(scheme_of(graph, System(graph)))


def labels(graph):
    return Counter(label.words for label in sheet_of(graph).labels)


def test_a_loop_between_two_busbars_is_split_at_its_open_point():
    graph = platforms("A")
    graph.remove_edge("A2a", "A2b")
    graph.add_edge("A1b", "A2b")
    join(graph, "A2a", "A2b", "open point", "cable", "tie")
    assert {
        *("3 turbines, 45 MW", "to A1a; open loop to A2", "1 turbine, 15 MW", "to A2a; open loop to A1")
    } <= set(labels(graph))


def test_a_ring_with_no_tie_is_a_closed_loop():
    assert "to EW1, EW2; closed loop" in labels(fn.read("four-turbines-ring"))


def test_buses_along_a_string_and_the_turbines_own_transformers_belong_to_the_feeder():
    graph = nx.path_graph(["grid", "busbar", "tap0", "tap1", "tap2"])
    graph.add_node("grid", kind="grid")
    graph.add_edge("grid", "busbar", kind="transformer", name="main")
    for k in range(3):
        graph.add_node(f"T{k}", **TURBINE)
        graph.add_edge(f"tap{k}", f"low{k}", kind="transformer")
        graph.add_edge(f"low{k}", f"T{k}")
    assert set(labels(graph)) == {"grid", "main", "", "busbar", "3 turbines, 45 MW", "to tap0"}


def test_one_node_that_stands_for_a_farm_keeps_its_transformer():
    graph = nx.Graph([("grid", "farm", {"kind": "transformer", "rating_mw": 12})])
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("farm", TURBINE)])
    assert {"12 MW", "1 turbine, 15 MW"} <= set(labels(graph))


def tangle(seed):
    draw, graph = random.Random(seed), nx.MultiGraph()
    size = draw.randint(2, 8)
    graph.add_nodes_from({0, draw.choice([0, 0, size - 1])}, kind="grid")
    pairs = [(k, draw.randrange(k), "breaker") for k in range(1, size)]
    pairs += [(*draw.sample(range(size), 2), draw.choice(["tie", "fuse"])) for _ in range(draw.randrange(7))]
    for k, (start, end, far) in enumerate(pairs):
        join(
            graph,
            start,
            end,
            f"edge {k}",
            draw.choice(["transformer", "export", "coupler"]),
            far,
            rating_mw=k + 1,
        )
    for k in range(4):
        graph.add_node(f"T{k}", **TURBINE)
        graph.add_edge(draw.randrange(size), f"T{k}")
    return graph


@pytest.mark.parametrize("seed", range(10))
def test_in_any_mesh_each_edge_meets_its_own_two_busbars_and_no_label_is_covered(seed):
    graph = tangle(seed)
    sheet = sheet_of(graph)

    def box(stroke):
        return Bbox([stroke.start, stroke.end]).padded(0.01)

    for start, end, name in graph.edges(data="name"):
        if name:
            pieces = [box(wire) for wire in sheet.wires if wire.name == name]
            assert {bar.name for bar in sheet.bars if box(bar).count_overlaps(pieces)} == {start, end}
    texts = [
        Bbox.from_bounds(
            each.at[0] - each.is_centred * each.width / 2, each.at[1] - FONT / 2, each.width, FONT
        )
        for each in sheet.labels
        if each.words
    ]
    ink = [*texts, *map(box, sheet.wires + sheet.bars)]
    assert [text.count_overlaps(ink) for text in texts] == [1] * len(texts)


def test_a_result_colours_each_element_by_its_share_of_the_loss_with_its_parts():
    graph = nx.path_graph(["grid", "shore", "platform", "T"])
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("T", {"kind": "turbine", **CURVE})])
    parts = {"winding": {"unavailability": 1e-4}, "bushing": {"unavailability": 2e-4}}
    graph.add_edge("grid", "shore", kind="transformer", parts=parts)
    graph.add_edge("shore", "platform", kind="transformer", unavailability=1e-4)
    ax = fn.plot.single_line(graph, fn.analyze(graph, wind=[12, 12]))
    bar = ax.figure.axes[1]
    assert bar.get_ylabel() == "Share of the lost energy (%)"
    assert bar.get_ylim() == pytest.approx((25, 75), rel=1e-3)
    (marks,) = drawn(ax, "transformer")
    onshore, offshore = marks.get_edgecolors()[np.argsort(marks.get_offsets()[:, 0]), :3].sum(axis=1)
    assert onshore < offshore
    with pytest.raises(fn.ModelError, match="result of this model"):
        fn.plot.single_line(fn.read("four-turbines-ring"), fn.analyze(graph, wind=[12, 12]))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("rbts-bus2", {}, "no turbine or unit"),
        ("type-a", {}, "no edge ahead of its strings"),
        ("four-turbines-ring", {"color": "availability"}, "'importance'"),
        ("four-turbines-ring", {"color": {"EW1": 1}}, "no such busbar or edge"),
        ("four-turbines-ring", {"wind": "weibull:9,2"}, "wind applies only"),
    ],
)
def test_what_cannot_be_drawn_is_refused(model, options, message):
    with pytest.raises(fn.ModelError, match=message):
        fn.plot.single_line(fn.read(model), **options)


def test_a_diagram_too_large_to_read_is_refused():
    with pytest.raises(fn.TooLargeError, match="201 feeders"):
        fn.plot.single_line(fn.radial_farm([1] * 201, TURBINE, {}))
