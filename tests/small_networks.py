"""Networks that are small enough to work out by hand."""

import networkx as nx

TURBINE = {
    "kind": "turbine",
    "capacity_mw": 4,
    "cut_in_ms": 3,
    "rated_ms": 13,
    "cut_out_ms": 25,
    "power_curve": "linear",
}
"""It gives 0.4 MW for each m/s above 3."""


def two_loads(**second):
    """A breaker feeds A. The line L leads on to B, through a disconnector at A."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from("AB", kind="load", load_mw=1)
    graph.add_edge("grid", "A", switches={"grid": "breaker"})
    graph.add_edge("A", "B", **{"name": "L", "switches": {"A": "disconnector"}, **second})
    return graph


def parallel(count, far, **edge):
    """Branches P0, P1, ... with a breaker at both ends, from the grid to the node ``far``."""
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_node("far", **{"kind": "load", **far})
    for k in range(count):
        switches = {"grid": "breaker", "far": "breaker"}
        graph.add_edge("grid", "far", **{"name": f"P{k}", "switches": switches, **edge})
    return graph


def with_tie(graph, node="far", **tie):
    graph.add_node("backup", kind="grid")
    graph.add_edge("backup", node, name="tie", switches={node: "tie"}, **tie)
    return graph
