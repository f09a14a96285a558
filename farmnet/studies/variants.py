"""What the studies of several variants of a model have in common."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.conditions.demand import Demand
from farmnet.conditions.options import Options
from farmnet.errors import ModelError, prefixed, quietly, suggest
from farmnet.results import Analysis
from farmnet.studies.analysis import analyze_with
from farmnet.system.checks import is_label, is_number, is_several
from farmnet.system.fault_tree import is_fault_tree
from farmnet.system.topology import named_edges
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import TRANSIENT_RATES

SECTIONALISING = ("disconnector", "tie")
"""The switches that act some time after a fault."""


def aimed_index(index: str | None, older_name: str, older: str | None) -> tuple[str, str | None]:
    """The index to aim at, with the name under which it was given: ``index``, or a study's older one."""
    for name, value in ("index", index), (older_name, older):
        if not isinstance(value, str | None):
            raise ModelError(f"{name} is {value!r}. Give the name of an index.")
    if index is not None and older is not None and index != older:
        raise ModelError(
            f"index is {index!r} and {older_name} is {older!r}, but they mean the same. Keep index."
        )
    return (older_name, older) if index is None else ("index", index)


def check_network(graph: Any, study: str) -> None:
    """Refuse what is not the graph of a network."""
    if not isinstance(graph, nx.Graph):
        raise ModelError(
            f"{study} takes a NetworkX graph, not a {type(graph).__name__}. farmnet.read opens a file."
        )
    if is_fault_tree(graph):
        raise ModelError(f"{study} takes a network, not a fault tree.")


def analyze_quietly(variant: object, graph: nx.Graph, options: Options) -> Analysis:
    """Analyse a variant without repeating the original's warnings. They stay in its notes."""
    with prefixed(variant), quietly():
        return analyze_with(graph, options)


def edges_by_name(graph: nx.Graph) -> dict[Hashable, Any]:
    """Each edge's own attributes: writing to them changes the graph."""
    return {edge.name: edge.attributes for _, _, edge in named_edges(graph)}


def has_transients(graph: nx.Graph) -> bool:
    """Whether any element has faults that need no repair."""
    elements = [*graph.nodes.values(), *graph.edges.values()]
    return any(element.get(name) for element in elements for name in TRANSIENT_RATES)


def with_net_energy(indices: pd.Series) -> pd.Series:
    """The indices with the energy delivered. Where ratings differ, the loss alone misjudges a design."""
    if "loee_mwh" not in indices:
        return indices
    place = list(indices.index).index("loee_mwh") + 1
    net = pd.Series({"net_energy_mwh": indices["gross_energy_mwh"] - indices["loee_mwh"]})
    return pd.concat([indices.iloc[:place], net, indices.iloc[place:]])


def load_hours(graph: nx.Graph, load: Any) -> float:
    """The time that a study's EENS covers."""
    load = graph.graph.get("load") if load is None else load
    return HOURS_PER_YEAR if load is None else float(Demand(load).hours.sum())


def to_a_year(measure: str | None, hours: float, notes: list[str]) -> float:
    """The factor that makes a change in ``measure`` yearly."""
    if measure != "eens_mwh" or hours == HOURS_PER_YEAR:
        return 1.0
    notes.append(f"The load covers {hours:,g} hours. Its benefit is scaled to a year of {HOURS_PER_YEAR:,}.")
    return HOURS_PER_YEAR / hours


def checked_probabilities(name: str, values: Any) -> list[float]:
    """One probability or several, as a list."""
    listed = list(values) if is_several(values) else [values]
    if not all(is_number(value) and 0 <= value <= 1 for value in listed):
        raise ModelError(f"{name} is {values!r}. Give numbers from 0 to 1.")
    return [float(value) for value in listed]


def switched_edges(graph: nx.Graph, kinds: Collection[str]) -> list[Hashable]:
    """The names of the edges that hold a switch of these types."""
    return [
        name
        for name, edge in edges_by_name(graph).items()
        if any(kind in kinds for kind in (edge.get("switches") or {}).values())
    ]


def check_switched(graph: nx.Graph, option: str, names: Iterable[Any], kinds: Collection[str]) -> None:
    """Refuse a name that is no edge with a switch of these types."""
    known = set(switched_edges(graph, kinds))
    for name in names:
        if not is_label(name) or name not in known:
            raise ModelError(
                f"{option} names {name!r}, which is no edge with a {' or '.join(kinds)}."
                + suggest(name, known)
            )
