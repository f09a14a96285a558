"""The breakers that a network drawn for power flows leaves out."""

import math
from collections import Counter, defaultdict

import networkx as nx

from farmnet.errors import some
from farmnet.io.switchgear import depths, grid_nodes, is_tie


def add_breakers(graph: nx.MultiGraph, buses: set[str], notes: list[str]) -> tuple[set[str], dict[str, str]]:
    """Protect each transformer and each feeder's head. Returns the substations' buses, and the feeders."""
    edges = list(graph.edges(data=True))
    couplers = [(a, b, edge) for a, b, edge in edges if edge["kind"] == "switch" and not is_tie(edge)]
    # Closed couplers join buses into a station. Within it, those with no breaker or fuse form a bay.
    station_of = _groups(graph, [(a, b) for a, b, _ in couplers])
    bay_of = _groups(graph, [(a, b) for a, b, edge in couplers if not _trips(*edge["switches"].values())])
    grids, depth = grid_nodes(graph), depths(graph)
    # In a mesh both sides may be as far from the grid, and then either can supply feeders.
    secondaries = [
        end
        for a, b, edge in edges
        if edge["kind"] in ("transformer", "winding")
        for end, other in ((a, b), (b, a))
        if depth.get(end, math.inf) >= depth.get(other, math.inf)
    ]
    supplying = {station_of[node] for node in (*grids, *secondaries)}
    branch_ends = [
        (end, edge) for a, b, edge in edges if edge["kind"] != "switch" for end in (a, b) if end in buses
    ]
    branches_in_bay = Counter(bay_of[node] for node in (*grids, *(end for end, _ in branch_ends)))
    bays_with_breaker = {bay_of[end] for a, b, _ in couplers if bay_of[a] != bay_of[b] for end in (a, b)}

    added: dict[str, list[str]] = defaultdict(list)
    for end, edge in branch_ends:
        switch = edge.get("switches", {}).get(end)
        is_transformer = edge["kind"] in ("transformer", "winding")
        has_own_bay = bay_of[end] in bays_with_breaker and branches_in_bay[bay_of[end]] == 1
        wanted = station_of[end] in supplying or (is_transformer and switch is None)
        if wanted and not has_own_bay and switch in (None, "disconnector"):
            edge["switches"] = {**edge.get("switches", {}), end: "breaker"}
            added["on the transformers" if is_transformer else "at the feeder heads"].append(edge["name"])
    for where, names in added.items():
        notes.append(f"Breakers were added {where} {some(dict.fromkeys(names))}.")
    stations = {node for node in graph if station_of[node] in supplying}
    if not has_sectionalisers(graph, stations):
        notes.append(
            "No closed switch divides a feeder, so in the indices a fault keeps a whole feeder off until "
            "the repair. near_switch and far_switch in the failure data add switches."
        )
    return stations, _feeders(graph, stations, depth)


def _feeders(graph: nx.MultiGraph, stations: set[str], depth: dict[str, int]) -> dict[str, str]:
    """Name each bus's feeder after the line by which its supply leaves the last substation."""
    feeders: dict[str, str] = {}
    for node in depth:
        for _, other, edge in graph.edges(node, data=True):
            if not is_tie(edge) and other not in stations and depth[other] > depth[node]:
                feeders.setdefault(other, feeders.get(node, edge["name"]))
    return feeders


def has_sectionalisers(graph: nx.Graph, stations: set[str] | frozenset[str]) -> bool:
    """Whether a normally closed line or coupler has a switch outside the substations."""
    return any(
        end not in stations
        for *_, edge in graph.edges(data=True)
        if edge.get("kind") in ("line", "cable", "switch") and not is_tie(edge)
        for end in edge.get("switches") or ()
    )


def _trips(switch: str) -> bool:
    return switch in ("breaker", "fuse")


def _groups(graph: nx.Graph, joins: list[tuple[str, str]]) -> dict[str, str]:
    """One representative for each set of joined nodes."""
    sets = nx.utils.UnionFind(graph)
    for pair in joins:
        sets.union(*pair)
    return {node: sets[node] for node in graph}
