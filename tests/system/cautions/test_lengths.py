import networkx as nx
import pytest

import farmnet as fn
from farmnet.bundled import bundled_models
from farmnet.system.cautions.lengths import length_conflict


def string(step, lengths_km):
    graph = nx.Graph()
    graph.add_node("N0", kind="grid", x=0, y=0)
    for k, length_km in enumerate(lengths_km, 1):
        graph.add_node(f"N{k}", kind="load", x=k * step, y=0)
        graph.add_edge(f"N{k - 1}", f"N{k}", name=f"L{k}", failure_rate_per_km=0.1, repair_hours=5)
        if length_km is not None:
            graph.edges[f"N{k - 1}", f"N{k}"]["length_km"] = length_km
    return graph


@pytest.mark.parametrize(
    ("step", "lengths_km", "message"),
    [
        (900, [900, 950], "L1, L2 contradicts .* in metres"),
        (900, [0.9, 1, 950, 0.9], "of L3 contradicts .* in metres"),
        (900, [0.9, 1, 0.0009, 0.9], "of L3 contradicts"),
        (0.9, [0.9, None], "L2 has no length_km .* 1,000 times"),
        (0.01, [None, None], "L1, L2 has no length_km, .* in degrees or km"),
    ],
)
def test_lengths_and_positions_in_different_units_get_a_warning(step, lengths_km, message):
    with pytest.warns(fn.FarmnetWarning, match=message):
        fn.analyze(string(step, lengths_km))


@pytest.mark.parametrize(
    ("step", "lengths_km"),
    [(1, [1, 1, 1]), (100, [0.75, 12, 3]), (100, [40, 110, 70]), (5000, [0.1, 0.2]), (900, [1, 1, 1, 40])],
)
def test_a_drawing_need_not_be_to_scale(step, lengths_km):
    assert length_conflict(string(step, lengths_km)) is None


@pytest.mark.parametrize("name", bundled_models())
def test_no_bundled_model_contradicts_its_positions(name):
    assert length_conflict(fn.read(name)) is None
