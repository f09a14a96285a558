"""Cable layouts from OptiWindNet: its routed graph, or that graph as node-link JSON."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any

import networkx as nx

from farmnet.errors import ModelError, some
from farmnet.io.collector import Collector, number, numbered

_ENDS = ("wtg", "oss")
_BENDS = ("contour", "detour")
_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}


def is_optiwindnet(graph: nx.Graph) -> bool:
    """Whether a graph has OptiWindNet's kinds of node."""
    return any(isinstance(kind, str) and kind in _ENDS for _, kind in graph.nodes(data="kind"))


def from_node_link(document: dict[str, Any], file: str) -> nx.Graph:
    """The graph that ``networkx.node_link_data`` wrote, under either of its names for the edges."""
    graph = nx.Graph()
    try:
        graph.graph.update(document.get("graph", {}))
        graph.add_nodes_from((node["id"], node) for node in document["nodes"])
        for edge in document.get("edges", document.get("links", [])):
            ends = edge["source"], edge["target"]
            if not all(end in graph for end in ends) or graph.has_edge(*ends):
                raise ModelError(f"{file}: the edge {ends} is repeated or ends at no node. Correct it.")
            graph.add_edges_from([(*ends, edge)])
    except ModelError:
        raise
    except (KeyError, TypeError, ValueError):
        raise ModelError(f"{file}: each node needs an id, and each edge a source and a target.") from None
    if not is_optiwindnet(graph):
        raise ModelError(f"{file} has no node of kind 'wtg' or 'oss', so it is no OptiWindNet graph.")
    return graph


def read_optiwindnet(routed: nx.Graph, file: str = "The OptiWindNet graph") -> nx.Graph:
    """Read a routed graph. Bends are merged into their cables, and a link with no load is a tie."""
    if routed.is_directed() or routed.is_multigraph() or not routed.number_of_edges():
        raise ModelError(f"{file} is not a routed layout. Optimize it, and give the resulting graph G.")
    farm = Collector(file)
    names = _names(routed, file)
    for node, name in names.items():
        position = _position(routed, node, file)
        if routed.nodes[node]["kind"] == "oss":
            farm.substation(name, position)
        else:
            farm.node(name, "turbine", position, **_capacity(routed, node, file))

    inflows = {_inflow(routed, node, file) for node in names if routed.nodes[node]["kind"] == "wtg"}
    if len(inflows) > 1 and not _has_powers(routed.graph):
        farm.warn(
            f"{file}: the turbines differ in inflow, from {min(inflows):g} to {max(inflows):g}, but the "
            "graph gives no power for it. So their sizes and the cables' ratings were not read. Set the "
            "graph's power_per_inflow and power_unit."
        )
    if any(kind == "tentative" for *_, kind in routed.edges(data="kind")):
        farm.warn(f"{file} has tentative links, whose lengths lack their detours. Run its PathFinder first.")

    routes = list(_routes(routed, names, file))
    ties = 0
    for name, route in zip(numbered("C", len(routes)), routes, strict=True):
        start, end = names[route[0]], names[route[-1]]
        place = f"{file}, cable from {start} to {end}"
        metres = sum(_metres(routed, a, b, place) for a, b in nx.utils.pairwise(route))
        first = routed.edges[route[:2]]
        is_open = first.get("load") == 0
        ties += is_open
        switches = {end: "tie"} if is_open else None
        rating = _rating(routed.graph, first, inflows, place)
        farm.edge(name, start, end, "cable", length_km=metres / 1000, switches=switches, **rating)
    if ties:
        farm.note(f"{ties} cables carry no load and are taken as the normally open ties of their rings.")
    return farm.finish()


def _names(routed: nx.Graph, file: str) -> dict[Any, str]:
    """Substations and turbines in OptiWindNet's order, by their labels if those tell them apart."""
    ends = [node for node, kind in routed.nodes(data="kind") if kind in _ENDS]
    if odd := [node for node in ends if not hasattr(node, "__index__")]:
        raise ModelError(f"{file}: OptiWindNet numbers its nodes, but here they are {some(odd)}.")
    ends.sort()
    labels = {node: routed.nodes[node].get("label") for node in ends}
    counts = Counter(map(str, labels.values()))
    names = {node: f"S{-node}" if node < 0 else f"T{node + 1:03d}" for node in ends}
    return names | {node: str(label) for node, label in labels.items() if label and counts[str(label)] == 1}


def _routes(routed: nx.Graph, names: dict[Any, str], file: str) -> Iterator[list[Hashable]]:
    """Each cable once, as the nodes along it. It starts at the end that has the lower number."""
    for node, kind in routed.nodes(data="kind"):
        if node not in names and kind not in _BENDS:
            raise ModelError(f"{file}: node {node} has the kind {kind!r}. Use one of {some(_ENDS + _BENDS)}.")
        if node not in names and routed.degree(node) not in (0, 2):
            raise ModelError(
                f"{file}: node {node} is no turbine or substation, yet {routed.degree(node)} cables meet "
                "there. Only bends, with two, are supported."
            )
    for start in names:
        for step in routed[start]:
            route = [start, step]
            while route[-1] not in names:
                route.append(next(node for node in routed[route[-1]] if node != route[-2]))
            if start <= route[-1]:
                yield route


def _position(routed: nx.Graph, node: Any, file: str) -> tuple[float, float] | None:
    vertices, stands_at = routed.graph.get("VertexC"), routed.graph.get("fnT")
    if vertices is None:
        return None
    try:
        x, y = vertices[node if stands_at is None else stands_at[node]]
    except (LookupError, TypeError, ValueError):
        raise ModelError(f"{file}: VertexC has no x and y for node {node}. Save arrays as lists.") from None
    scale = _scale(routed, file)
    return number(x, f"{file}: x of node {node}") / scale, number(y, f"{file}: y of node {node}") / scale


def _scale(routed: nx.Graph, file: str) -> float:
    """The graph's units of length in one metre. OptiWindNet shrinks a site for some of its solvers."""
    if not routed.graph.get("is_normalized"):
        return 1.0
    return number(routed.graph.get("norm_scale"), f"{file} is normalized, so its norm_scale", least=1e-12)


def _metres(routed: nx.Graph, start: Hashable, end: Hashable, place: str) -> float:
    if "length" in routed.edges[start, end]:
        return number(routed.edges[start, end]["length"], f"{place}: length", least=0) / _scale(routed, place)
    here, there = _position(routed, start, place), _position(routed, end, place)
    if here is None or there is None:
        raise ModelError(f"{place} has no length, and the graph has no VertexC. Give one of them.")
    return math.dist(here, there)


def _amount(value: object, place: str) -> float:
    """A number that OptiWindNet may hold as a fraction, which JSON holds as text such as 18/5."""
    if isinstance(value, str) and value.replace("/", "", 1).replace(".", "", 1).isdecimal():
        try:
            value = Fraction(value)
        except (ValueError, ZeroDivisionError):
            raise ModelError(f"{place} must be a number, not {value!r}.") from None
    return number(value, place, least=0)


def _inflow(routed: nx.Graph, node: int, file: str) -> float:
    """How much of a cable's capacity a turbine takes."""
    return number(routed.nodes[node].get("inflow", 1), f"{file}: the inflow of node {node}", least=1)


def _has_powers(settings: dict[str, Any]) -> bool:
    return "power_per_inflow" in settings and str(settings.get("power_unit")) in _MEGAWATTS


def _capacity(routed: nx.Graph, node: int, file: str) -> dict[str, float]:
    scale = _MEGAWATTS.get(str(routed.graph.get("power_unit")))
    power = routed.nodes[node].get("power", routed.graph.get("power_per_inflow"))
    if scale is None or power is None:
        return {}
    steps = 1 if "power" in routed.nodes[node] else _inflow(routed, node, file)
    return {"capacity_mw": scale * steps * _amount(power, f"{file}: the power of node {node}")}


def _rating(
    settings: dict[str, Any], edge: dict[str, Any], inflows: set[float], place: str
) -> dict[str, float]:
    """A cable's rating. Its capacity is a power if the graph has ``capacity_nominal``, and else an inflow."""
    nominal = "capacity_nominal" in settings
    limit = settings.get("capacity_nominal" if nominal else "capacity")
    if "cable" in edge and "cables" in settings:
        try:
            limit = settings["cables"][edge["cable"]][0]
        except (LookupError, TypeError):
            raise ModelError(
                f"{place}: its type {edge['cable']!r} is not among the graph's cables."
            ) from None
    if limit is None:
        return {}
    amount = _amount(limit, f"{place}: capacity")
    if not nominal and "powers_set" not in settings and not _has_powers(settings):
        return {"max_turbines": amount / max(inflows)} if len(inflows) == 1 else {}
    scale = _MEGAWATTS.get(str(settings.get("power_unit")))
    if scale is None:
        raise ModelError(
            f"{place}: its capacity is a power of no known unit. Set the graph's power_unit to 'MW'."
        )
    per_step = 1 if nominal else _amount(settings.get("power_per_inflow"), f"{place}: power_per_inflow")
    return {"rating_mw": amount * per_step * scale}
