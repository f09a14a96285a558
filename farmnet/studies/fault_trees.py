"""The indices and tables of a fault tree."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.bayes.tree import TreeNetwork
from farmnet.errors import ModelError
from farmnet.studies.results import Analysis, Tables, named
from farmnet.system.tree import FaultTree

LISTED = 1000
"""The most probable cut sets that a result lists."""


def analyze_tree(
    graph: nx.DiGraph, method: str, given: Mapping[Hashable, Hashable] | None, engine: str
) -> Analysis:
    """The top probability and the number of minimal cut sets, with tables of cut sets and importance."""
    if method != "exact":
        raise ModelError(f'method="{method}" does not apply to a fault tree. Leave it out.')
    tree = FaultTree(graph)
    whole = TreeNetwork(tree, engine)
    network, notes = whole.given(given), list(tree.notes)
    indices = {"top_probability": network.top_probability(), "minimal_cut_sets": count_cut_sets(whole)}
    tables: dict[str, Any] = {
        "cut_sets": partial(whole.minimal_cut_sets, limit=LISTED),
        "cut_set_orders": lambda: whole.cut_set_orders().to_frame(),
    }
    if tree.top not in network.evidence:
        tables["importance"] = network.importance
    if given:
        tables["states"] = network.states
        words = ", ".join(f"{name}={state}" for name, state in given.items())
        notes.append(f"The probability holds while {words}. The cut sets are those of the whole tree.")
    if not tree.coherent:
        notes.append("The tree has not or xor gates. A cut set brings the top down while all else is up.")
    if indices["minimal_cut_sets"] > LISTED:
        notes.append(f"The table of cut sets lists the {LISTED:,} most probable.")
    return Analysis(pd.Series(indices, dtype=float), no_terminals(), Tables(tables), tuple(notes))


def count_cut_sets(network: TreeNetwork) -> float:
    """The number of minimal cut sets as an index."""
    count = network.count_cut_sets()
    return float(count) if count < 10**308 else float("inf")


def no_terminals() -> pd.DataFrame:
    """The ``terminals`` of a result on a fault tree."""
    return pd.DataFrame(index=named([], "terminal"))
