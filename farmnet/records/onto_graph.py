"""Putting estimates on a graph."""

import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, cast

import networkx as nx
import pandas as pd

from farmnet.errors import ModelError, some, suggest, warn
from farmnet.records.fits import TimeFit
from farmnet.records.log import plain_name
from farmnet.system.failures.parts import parts_use_length
from farmnet.system.failures.parts_file import PER_KM
from farmnet.system.topology import named_edges
from farmnet.vocabulary import OUTAGE_ATTRIBUTES, TERMINAL_KINDS, WIND_RATES

_REPLACED_BY = {"time_to_failure": "failure_rate", "time_to_repair": "repair_hours"}


class Element(NamedTuple):
    """A node or an edge: its name in the graph, its attributes, and an edge's two ends."""

    name: Hashable
    data: dict[str, Any]
    ends: tuple[Hashable, ...] = ()


def by_name(graph: nx.Graph) -> dict[str, Element]:
    """The nodes and edges by their names as text, which is how records hold them."""
    elements = [Element(node, data) for node, data in graph.nodes(data=True)]
    if not graph.is_directed():
        elements += [
            Element(edge.name, cast(dict, edge.attributes), (u, v)) for u, v, edge in named_edges(graph)
        ]
    named: dict[str, Element] = {}
    for element in elements:
        if named.setdefault(plain_name(element.name), element) is not element:
            raise ModelError(f"Two elements of the graph are called {element.name}. Give each its own name.")
    return named


def length_km(graph: nx.Graph, element: Element) -> float | None:
    """The stated length, or for a line or cable the distance between its ends."""
    data = element.data
    is_line = data.get("kind") in ("cable", "line") or not data.keys().isdisjoint(PER_KM)
    if "length_km" in data or not (is_line or parts_use_length(data.get("parts"))):
        return data.get("length_km")
    points = [[graph.nodes[end].get(axis) for axis in "xy"] for end in element.ends]
    return math.dist(*points) / 1000 if points and None not in points[0] + points[1] else None


def not_counted(graph: nx.Graph, estimates: pd.DataFrame) -> list[str]:
    """The elements that have no estimate although others of their kind do."""
    kinds = set(estimates["kind"])
    like = (name for name, element in by_name(graph).items() if element.data.get("kind") in kinds)
    return [name for name in like if name not in estimates.index]


def with_estimates(
    graph: nx.Graph,
    estimates: pd.DataFrame,
    kinds: pd.DataFrame,
    causes: pd.DataFrame,
    fits: Iterable[TimeFit],
) -> nx.Graph:
    """A copy of the graph that holds these estimates. See ``Estimate.apply``."""
    if not isinstance(graph, nx.Graph):
        raise ModelError(f"Estimates go onto a NetworkX graph, not {type(graph).__name__}.")
    graph = graph.copy()
    elements = by_name(graph)
    if unknown := [name for name in estimates.index if name not in elements]:
        raise ModelError(
            f"The graph has no node or edge called {some(unknown)}. Use the same names in the records and "
            f"the graph.{suggest(unknown[0], elements)}"
        )

    measured = estimates[estimates["failure_rate"] > 0]
    _warn_of_lost_detail([elements[name] for name in measured.index])
    for name, kind, rate, hours in measured[["kind", "failure_rate", "repair_hours"]].itertuples():
        if not hours > 0:
            kind_has_one = kinds["repair_hours"].get(kind, 0) > 0
            advice = "pool by kind" if kind_has_one else "give its outages their ends"
            raise ModelError(
                f"{name} has no finished outage longer than 0 hours, so no repair time: {advice}."
            )
        data = elements[name].data
        for attribute in OUTAGE_ATTRIBUTES:
            data.pop(attribute, None)
        data.update(failure_rate=float(rate), repair_hours=float(hours))
    if len(without_rate := estimates.index.difference(measured.index, sort=False)):
        warn(
            f"The records give no rate for {some(without_rate)}, so the graph keeps what it had for them. "
            "With pool='shrink' (--pool shrink), an element with no outage takes a rate from its kind."
        )

    for fit in [fits] if isinstance(fits, TimeFit) else fits:
        is_ours = isinstance(fit, TimeFit) and set(fit.elements) <= set(estimates.index)
        if not is_ours or fit.attribute is None:
            raise ModelError("Each of `fits` must come from this estimate's own method `fit`.")
        for name in measured.index.intersection(pd.Index(fit.elements)):
            elements[name].data.pop(_REPLACED_BY[fit.attribute], None)
            elements[name].data[fit.attribute] = fit.distribution

    for group, cause in causes[causes["beta"].notna()].iterrows():
        members = [elements[name].name for name in cause["members"]]
        groups = [
            old
            for old in graph.graph.get("common_causes", ())
            if old.get("name") != group and set(old.get("members", ())) != set(members)
        ]
        if cause["repair_hours"] > 0:
            figures = {key: float(cause[key]) for key in ("beta", "repair_hours")}
            groups.append({"name": group, "members": members, **figures})
        if groups or "common_causes" in graph.graph:
            graph.graph["common_causes"] = groups
    return graph


def _warn_of_lost_detail(elements: list[Element]) -> None:
    """On a line or a bus, parts and wind rates stand for planned outages and storms. One rate cannot."""
    passing = [each for each in elements if each.ends or each.data.get("kind") not in TERMINAL_KINDS]
    for attribute in ("parts", *WIND_RATES):
        if names := [each.name for each in passing if each.data.get(attribute) is not None]:
            lost = "planned outages" if attribute == "parts" else "storms"
            warn(
                f"The estimated rate replaces the {attribute} of {some(names)}, so any {lost} are no longer "
                f"modelled apart. To keep them, put the estimate into their data by hand."
            )
