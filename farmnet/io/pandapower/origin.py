"""How an imported graph corresponds to its pandapower network, which a power flow needs to know.

The graph carries the network's tables as JSON text. Whatever copies, pickles or exports a graph can keep a
text, and no class of farmnet's ends up in the user's data.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx

from farmnet.io.pandapower.limits import StatedLimit
from farmnet.io.pandapower.tables import Key, PandapowerTables
from farmnet.io.switchgear import is_tie

LABEL_ATTRIBUTE = "pandapower"
"""The graph's attribute that says where it came from. A saved model keeps it."""
TABLES_ATTRIBUTE = "pandapower_tables_json"
"""The graph's attribute that holds the network's tables. A saved model leaves it out."""


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    """What a power flow needs to know of an imported graph."""

    tables: PandapowerTables
    branches: dict[Hashable, Key]
    """The table and the row of each edge."""
    buses: dict[int, str]
    """The node of each bus."""
    stations: frozenset[str]
    """The nodes that are the busbars of substations."""
    injections: dict[str, str]
    """The node of each generator, store and equivalent. The graph itself has none of them."""
    ratings: dict[Hashable, float]
    outline: frozenset[tuple]
    """The graph as it was imported, to tell whether it has been changed."""
    limits: tuple[StatedLimit, ...]
    switches: dict[Key, tuple[Key, int]]
    """The branch and the bus of each switch. A switch between buses is its own branch."""
    powers: tuple[tuple[str, float], ...]
    """The MW that the graph lacks, each with its node: positive if it is drawn, negative if it is fed in."""
    unrated: tuple[Hashable, ...]
    """The lines whose ``max_i_ka`` is empty."""
    unbalanced: dict[str, float]
    """The loads and generators whose phases differ, each with its heaviest phase over their mean."""


def outline(graph: nx.Graph) -> frozenset[tuple]:
    """The facts that a graph shares with its pandapower network, each led by its element's name."""
    nodes = {
        (name, node.get("kind"), node.get("load_mw"), node.get("peak_mw"))
        for name, node in graph.nodes.items()
    }
    edges = {
        (edge.get("name", f"{a}-{b}"), frozenset((a, b)), edge.get("length_km"), is_tie(edge))
        for a, b, edge in graph.edges(data=True)
    }
    return frozenset(nodes | edges)
