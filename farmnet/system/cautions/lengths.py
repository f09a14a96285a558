"""Lengths of edges that the positions of their ends contradict."""

import math
import statistics
from collections.abc import Mapping
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import some
from farmnet.system.checks import is_number
from farmnet.system.failures.parts import parts_use_length

_NEAREST_M = 100  # nearer ends say little: a drawing's steps of 1 or 10, or equipment on one site
_SHORTEST_LINE_M = 10


class _Span(NamedTuple):
    """An edge's stated length, and the straight distance between its ends."""

    name: str
    length_m: float
    straight_m: float

    @property
    def ratio(self) -> float:
        return self.length_m / self.straight_m


def length_conflict(graph: nx.Graph, *, to_scale: bool = False) -> str | None:
    """A message on the lengths that contradict ``x`` and ``y``, or None if none does.

    Unless the positions are known to be ``to_scale`` they may be a drawing. Then only a mistake of unit is
    named, and only if the other edges show that it is one.
    """
    spans, measured = _spans(graph)
    apart = [span for span in spans if span.straight_m >= _NEAREST_M]
    in_metres = [span for span in apart if 950 <= span.ratio <= 1500]
    if to_scale:
        odd = [span for span in apart if span.ratio < 0.5]
        odd += [span for span in spans if span.length_m > 10 * span.straight_m + 1000]
    elif _are_most(in_metres, spans):
        odd = in_metres
    elif _are_most([span for span in apart if 0.95 <= span.ratio <= 1.5], spans):
        odd = [span for span in apart if not 1 / 500 < span.ratio < 500]
    else:
        odd = []
    if odd:
        first = odd[0]
        remedy = "Is the length in metres? Give it in km." if first in in_metres else "Correct one of them."
        return (
            f"The length of {some(span.name for span in odd)} contradicts the coordinates: {first.name} is "
            f"{first.length_m / 1000:g} km long, and its ends are {first.straight_m / 1000:.3g} km apart "
            f"in a straight line. {remedy}"
        )
    if measured and spans and (ratio := statistics.median(span.ratio for span in spans)) > 100:
        return (
            f"{some(measured)} has no length_km and is measured from x and y, but the stated lengths are "
            f"{ratio:,.0f} times those of the coordinates. Give x and y in metres, or give every length."
        )
    if measured and (longest := max(measured.values())) < _SHORTEST_LINE_M:
        return (
            f"{some(measured)} has no length_km, and by x and y is at most {longest:.2g} m long. Are those "
            "in degrees or km? Give them in metres, or give the lengths."
        )
    return None


def _has_rate_per_km(edge: Mapping[str, Any]) -> bool:
    plain = edge.get("failure_rate_per_km") or edge.get("transient_rate_per_km")
    return (
        bool(plain) or edge.get("wind_failure_rate_per_km") is not None or parts_use_length(edge.get("parts"))
    )


def _are_most(part: list[_Span], spans: list[_Span]) -> bool:
    return len(part) >= max(2, 0.75 * len(spans))


def _spans(graph: nx.Graph) -> tuple[list[_Span], dict[str, float]]:
    """The edges with a length between two positions, and the metres of those that must be measured."""
    points = {
        name: (node["x"], node["y"])
        for name, node in graph.nodes(data=True)
        if is_number(node.get("x")) and is_number(node.get("y"))
    }
    spans, measured = [], {}
    for start, end, edge in graph.edges(data=True):
        if start not in points or end not in points:
            continue
        name, length_km = str(edge.get("name") or f"{start}-{end}"), edge.get("length_km")
        straight_m = math.dist(points[start], points[end])
        if is_number(length_km) and length_km > 0 and straight_m:
            spans.append(_Span(name, 1000 * length_km, straight_m))
        elif length_km is None and _has_rate_per_km(edge):
            measured[name] = straight_m
    return spans, measured
