"""Where a network's feeders end, and which of those ends a tie could join."""

from collections.abc import Collection, Hashable
from typing import Any

import networkx as nx
import numpy as np

from farmnet.studies.sides import GENERATORS, LOADS, generation_leads

_NOT_LINES = ("transformer", "link")
"""Kinds of edge by which a load hangs on a line. Imported networks join each load by a link."""


def feeder_ends(graph: nx.Graph) -> list[Hashable]:
    """The ends of the main lines that have no tie yet. A fused lateral or a load's transformer is no end.

    >>> import farmnet as fn
    >>> feeder_ends(fn.radial_farm([3, 2], {"capacity_mw": 2}, {}))
    ['T3', 'T5']
    """
    main, grids = _main_lines(graph), _grids(graph)
    tied = {node for *ends, edge in graph.edges(data=True) if "tie" in _switches(edge) for node in ends}
    fed = set().union(*(part for part in nx.connected_components(main) if part & grids)) - grids - tied
    return [node for node in main if node in fed and len(main[node]) == 1]


def substations(graph: nx.Graph) -> dict[Hashable, Hashable]:
    """For each energised node, the last substation on its way from the grid, or None.

    A substation is a branching of the main lines that has a transformer or several breakers.
    """
    main, grids = _main_lines(graph), _grids(graph)

    def is_substation(node: Hashable) -> bool:
        edges = [edge for *_, edge in main.edges(node, data=True)] if node in main else []
        breakers = sum((edge.get("switches") or {}).get(node) == "breaker" for edge in edges)
        return len(edges) > 2 and (breakers > 1 or any(edge.get("kind") == "transformer" for edge in edges))

    queue = [node for node in graph if node in grids]
    found: dict[Hashable, Hashable] = dict.fromkeys(queue)
    for node in queue:
        for _, other, edge in graph.edges(node, data=True):
            if other not in found and "tie" not in _switches(edge):
                found[other] = other if is_substation(other) else found[node]
                queue.append(other)
    return found


def nearby_pairs(graph: nx.Graph, neighbours: int, max_length_km: float | None, rated: bool) -> list[tuple]:
    """Each feeder end that has a position, with its nearest others.

    A tie with no rating would stand in for a whole substation's supply, so it stays within one substation.
    """
    ends = [node for node in feeder_ends(graph) if position(graph, node)]
    points = np.array([position(graph, node) for node in ends]).reshape(-1, 2)
    home, hung, pairs = substations(graph), spurs(graph), set()

    def fits(a: Hashable, b: Hashable) -> bool:
        limited = rated or rating_beside(graph, hung, a, b) is not None
        return a != b and not graph.has_edge(a, b) and (limited or home[a] == home[b])

    for k, point in enumerate(points):
        km = np.hypot(*(points - point).T) / 1000
        near = (j for j in np.argsort(km, kind="stable") if fits(ends[k], ends[j]))
        for _, j in zip(range(neighbours), near, strict=False):
            if max_length_km is None or km[j] <= max_length_km:
                pairs.add((min(k, j), max(k, j)))
    return [(ends[a], ends[b]) for a, b in sorted(pairs)]


def position(graph: nx.Graph, node: Hashable) -> tuple[float, float] | None:
    """A node's ``x`` and ``y``, if it has both."""
    x, y = graph.nodes[node].get("x"), graph.nodes[node].get("y")
    return None if x is None or y is None else (x, y)


def spurs(graph: nx.Graph) -> set[Hashable]:
    """The terminals of the lesser side that hang on one edge, such as a farm's station load."""
    lesser = LOADS if generation_leads(graph) else GENERATORS
    return {node for node, kind in graph.nodes(data="kind") if kind in lesser and graph.degree(node) == 1}


def lines_beside(graph: nx.Graph, spurs: Collection[Hashable], *nodes: Hashable) -> list[Any]:
    """The attributes of the lines and cables at these nodes, but for those to ``spurs``."""
    edges = [
        edge for node in nodes for _, other, edge in graph.edges([node], data=True) if other not in spurs
    ]
    return [edge for edge in edges if edge.get("kind") not in _NOT_LINES]


def rating_beside(graph: nx.Graph, spurs: Collection[Hashable], *nodes: Hashable) -> float | None:
    """The highest rating of those lines, if each has one."""
    ratings = [line.get("rating_mw") for line in lines_beside(graph, spurs, *nodes)]
    return None if None in ratings else max(ratings, default=None)


def _main_lines(graph: nx.Graph) -> nx.MultiGraph:
    main = nx.MultiGraph()
    main.add_nodes_from(graph)
    main.add_edges_from(each for each in graph.edges(data=True) if not _switches(each[2]) & {"tie", "fuse"})
    main.remove_nodes_from(spurs(graph))
    grids, pending = _grids(graph), list(main)
    for node in pending:
        edges = list(main.edges([node], data="kind"))
        if node not in grids and len(edges) == 1 and edges[0][2] in _NOT_LINES:
            main.remove_node(node)
            pending.append(edges[0][1])
    return main


def _grids(graph: nx.Graph) -> set[Hashable]:
    return {node for node, kind in graph.nodes(data="kind") if kind == "grid"}


def _switches(edge: Any) -> set[str]:
    return set((edge.get("switches") or {}).values())
