"""The two sides of a model that has both generation and load points. Neither may hide the other."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from farmnet.errors import prefixed
from farmnet.system.checks import is_number
from farmnet.wind import turbine_curve

LOADS, GENERATORS = ("load",), ("turbine", "unit")
"""The kinds of node on each side."""


def greatest_mw(name: Hashable, node: Mapping[str, Any]) -> float | None:
    """A load's peak, or the full output of a turbine or a unit. None if the model does not say."""
    if node.get("kind") == "load":
        return max((node[key] for key in ("peak_mw", "load_mw") if is_number(node.get(key))), default=None)
    if node.get("kind") == "turbine" and node.get("capacity_mw") is None:
        with prefixed(f"turbine {name}"):
            curve = turbine_curve(node)
        return curve.rated_mw if curve else None
    return node.get("capacity_mw")


def greatest_powers(graph: nx.Graph, kinds: tuple[str, ...]) -> dict[Hashable, float | None]:
    """``greatest_mw`` of each node of one side."""
    return {name: greatest_mw(name, node) for name, node in graph.nodes.items() if node.get("kind") in kinds}


def generation_leads(graph: nx.Graph) -> bool:
    """Whether a checked model is chiefly generation: it has more MW, or if MW are lacking, more nodes.

    >>> import farmnet as fn
    >>> generation_leads(fn.read("offshore-ring")), generation_leads(fn.read("rbts-bus2"))
    (True, False)
    """
    generators, loads = greatest_powers(graph, GENERATORS), greatest_powers(graph, LOADS)
    fed, drawn = (sum(mw or 0 for mw in side.values()) for side in (generators, loads))
    return fed > drawn if fed and drawn else len(generators) > len(loads)
