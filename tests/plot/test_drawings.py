import copy
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from matplotlib.figure import Figure

import farmnet as fn
from farmnet.plot.layout import arrange

TURBINES = ["EW1", "EW2", "EW3", "EW4"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def markers(ax):
    return {marks.get_gid(): marks for marks in ax.collections if marks.get_gid()}


def words(ax):
    return [text.get_text() for text in ax.texts]


def brightness(marks):
    return marks.get_facecolors()[:, :3] @ [0.2126, 0.7152, 0.0722]


@st.composite
def networks(draw):
    size = draw(st.integers(2, 14))
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(size), kind="load")
    graph.add_nodes_from(draw(st.sets(st.integers(0, size - 1), max_size=1)) | {0}, kind="grid")
    graph.add_edges_from((k, draw(st.integers(0, k - 1))) for k in range(1, size))
    for u, v in draw(st.lists(st.tuples(*[st.integers(0, size - 1)] * 2), max_size=5)):
        if u != v:
            graph.add_edge(u, v, switches={u: draw(st.sampled_from(["tie", "breaker"]))})
    graph.add_node("spare")
    return graph


@given(networks())
def test_a_diagram_gives_each_node_its_own_place_and_draws_each_edge(graph):
    drawing = arrange(graph, on_map=False)
    assert len({place for _, place in drawing.nodes}) == len(graph)
    assert len({frozenset(wire.points) for wire in drawing.wires}) == graph.number_of_edges()


@given(networks())
def test_no_wire_of_a_diagram_runs_through_another_node(graph):
    drawing = arrange(graph, on_map=False)
    for wire in drawing.wires:
        for (x1, y1), (x2, y2) in zip(wire.points, wire.points[1:], strict=False):
            assert not any(y == y1 == y2 and min(x1, x2) < x < max(x1, x2) for _, (x, y) in drawing.nodes)


@pytest.mark.parametrize("name", ["rbts-bus4", "offshore-ring"])
def test_every_switch_is_drawn_and_the_graph_is_left_alone(name, ax):
    graph = fn.read(name)
    before = copy.deepcopy(graph)
    drawn = markers(fn.plot.network(graph, "importance", ax=ax))
    switches = Counter(kind for *_, own in graph.edges(data="switches", default={}) for kind in own.values())
    assert {kind: len(drawn[kind].get_offsets()) for kind in switches} == switches
    assert "open tie" in [text.get_text() for text in ax.get_legend().get_texts()]
    assert nx.utils.graphs_equal(graph, before)


def test_a_map_keeps_distances_in_km_and_the_far_end_of_a_string_is_darker(ax):
    turbines = markers(fn.plot.network(fn.read("offshore-radial"), ax=ax))["turbine"]
    assert np.diff(turbines.get_offsets()[:8], axis=0).tolist() == [pytest.approx([0.9, 0])] * 7
    assert (np.diff(brightness(turbines)[:8]) < 0).all()


def test_a_larger_loss_is_darker(ax):
    fn.plot.network(fn.read("four-turbines-ring"), {"EW1": 1, "EW2": 2, "EW3": 3, "EW4": 4}, ax=ax)
    assert (np.diff(brightness(markers(ax)["turbine"])) < 0).all()


@pytest.mark.parametrize(
    ("name", "figures", "limits"),
    [
        ("availability", [0.96634, 0.96632, 0.96631, 0.9663], (96.63, 96.634)),
        ("loee_mwh", [2666.0, 2667.0, 2668.0, 2670.0], (2666, 2670)),
        ("criticality", [-1e-19, 0.1, 0.2, 0.3], (0, 0.3)),
        ("criticality", [1e-19, 0.1, 0.2, 0.3], (0, 0.3)),
    ],
)
def test_the_colour_scale_runs_from_the_lowest_figure_to_the_highest(name, figures, limits, ax):
    fn.plot.network(fn.read("four-turbines-ring"), pd.Series(figures, TURBINES, name=name), ax=ax)
    assert ax.figure.axes[1].get_ylim() == pytest.approx(limits, rel=1e-12)
    assert (np.diff(brightness(markers(ax)["turbine"])) < -0.05).all()


@pytest.mark.parametrize(
    ("name", "figure", "label"),
    [("availability", 0.96, "all 96"), ("availability", 1, "all 100"), ("loee_mwh", 2670, "all 2,670")],
)
def test_figures_that_differ_by_rounding_get_one_colour(name, figure, label, ax):
    figures = pd.Series(figure * (1 - 1e-15 * np.arange(4)), TURBINES, name=name)
    fn.plot.network(fn.read("four-turbines-ring"), figures, ax=ax)
    assert np.ptp(brightness(markers(ax)["turbine"])) == 0
    assert [text.get_text() for text in ax.figure.axes[1].get_yticklabels()] == [label]


def test_all_175_turbines_are_named_and_no_two_names_overlap(data):
    figure = Figure(figsize=(10, 11), layout="constrained")
    ax = fn.plot.network(fn.read(data / "farms" / "london-array-ring"), ax=figure.add_subplot())
    figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts if text.get_text()[0] == "T"]
    assert len(boxes) == 175
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 175


def test_nodes_with_no_position_are_placed_beside_their_neighbours():
    graph = nx.path_graph(["grid", "bus", "A", "B"])
    graph.add_node("grid", kind="grid")
    graph.add_node("A", x=0, y=0)
    graph.add_node("B", x=1000, y=0)
    places = dict(arrange(graph, on_map=True).nodes)
    assert len(set(places.values())) == 4
    assert np.abs(list(places.values())).max() < 5


@pytest.mark.parametrize(
    "options", [{"color": "red"}, {"color": {"T9": 1}}, {"color": {"EW1": "high"}}, {"layout": "map"}]
)
def test_a_colour_or_layout_that_does_not_fit_is_refused(options, ax):
    with pytest.raises(fn.ModelError):
        fn.plot.network(fn.read("four-turbines-ring"), **options, ax=ax)


def test_a_fault_tree_shows_its_logic_and_opens_a_shared_gate_once(ax):
    tree = nx.DiGraph([("top", "left"), ("top", "vote"), ("left", "vote"), ("left", "a")])
    tree.add_edges_from(("vote", event) for event in "bcd")
    tree.add_nodes_from(["top", "left"], gate="or")
    tree.add_node("vote", gate="atleast", k=2)
    tree.add_nodes_from("abcd", unavailability=0.1)
    shown = Counter(words(fn.plot.network(tree, ax=ax)))
    assert (shown["OR"], shown["2 of 3"], shown["vote"], shown["b"]) == (2, 1, 2, 1)


def test_a_very_wide_gate_says_how_many_inputs_are_left_out(ax):
    tree = nx.DiGraph(("top", k) for k in range(100))
    tree.add_node("top", gate="or")
    tree.add_nodes_from(range(100), unavailability=0.001)
    assert "and 56 more" in words(fn.plot.network(tree, "importance", ax=ax))


def test_the_bayesian_network_has_an_arrow_for_each_arc(ax):
    model = fn.compile(fn.read("four-turbines-radial")).bayesian_network()
    fn.plot.bayesian_network(model, helpers=True, ax=ax)
    assert len(ax.patches) == model.number_of_edges()
    assert {"L1", "EW4\nserved"} <= set(words(ax))


def test_a_bayesian_network_too_large_to_read_is_refused(ax):
    with pytest.raises(fn.TooLargeError, match="300"):
        fn.plot.bayesian_network(fn.read("offshore-radial"), helpers=True, ax=ax)
