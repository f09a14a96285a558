"""The versions of the format, and the lowest that can hold a model.

A model is written in the lowest, so that it opens in as many releases as can read it rightly.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import networkx as nx

from farmnet.errors import ModelError
from farmnet.io.native.members import element_names, part_names
from farmnet.io.native.uncertain import saved_uncertain
from farmnet.processes.laws import Exponential
from farmnet.processes.markov import MarkovChain
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.system.failures.parts_file import FIGURES
from farmnet.vocabulary import ATTRIBUTES, DERATING, PART_DATA, PROTECTION, value_of

FORMAT_VERSION = 2
"""The newest version."""


def stated_version(cell: str) -> int:
    """The version in the setting ``format_version``, if this release can read it."""
    version = re.fullmatch(r"0*([1-9][0-9]{0,8})([.,]0+)?", cell)
    if version is None:
        raise ModelError(f"format_version is {cell!r}. It must be a whole number, such as {FORMAT_VERSION}.")
    if int(version.group(1)) > FORMAT_VERSION:
        raise ModelError(
            f"format_version is {cell}, so a newer farmnet wrote this model; "
            f"this one reads up to {FORMAT_VERSION}. Upgrade farmnet."
        )
    return int(version.group(1))


def version_for(graph: nx.Graph) -> tuple[int, str]:
    """The lowest version that holds a portable model, and what in the model needs it."""
    needs = ((version, what) for version, find in _ADDITIONS for what in find(graph))
    return max(needs, key=lambda need: need[0], default=(1, ""))


def _elements(graph: nx.Graph) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """The label, the place in the vocabulary's sense, and the attributes of all that has attributes."""
    for name, node in graph.nodes.items():
        place = ("gate" if "gate" in node else "event") if graph.is_directed() else value_of(node, "kind")
        yield f"node {name}", str(place), node
    for start, end, edge in graph.edges(data=True):
        yield f"edge {edge.get('name', f'{start}-{end}')}", "input" if graph.is_directed() else "edge", edge
    yield "the graph", "graph", graph.graph


def _within(value: object) -> Iterator[object]:
    """A value and all that it holds, at any depth."""
    yield value
    if isinstance(value, Mapping | list | tuple | set | frozenset):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _within(item)


def _attributes_in_new_places(graph: nx.Graph) -> Iterator[str]:
    for label, place, attributes in _elements(graph):
        for name in attributes:
            if name in ATTRIBUTES and place in ATTRIBUTES[name].added_on and name != "uncertain":
                yield f"{name} of {label}"


def _processes(graph: nx.Graph) -> Iterator[str]:
    for label, _, attributes in _elements(graph):
        for name, value in attributes.items():
            if any(isinstance(item, MarkovChain | SemiMarkov | Exponential) for item in _within(value)):
                yield f"{name} of {label}"


def _data_of_parts(graph: nx.Graph) -> Iterator[str]:
    newer = set(PART_DATA) - {*FIGURES, "length_km"}
    for label, place, attributes in _elements(graph):
        for row in _within(attributes.get("parts") if place != "graph" else None):
            if isinstance(row, Mapping):
                # A part in `{part: row}` may itself be called `process`.
                given = {name for name, value in row.items() if not isinstance(value, Mapping)}
                given |= row.keys() & newer - {"process"}
                if given & newer or (row.get("unavailability") and not row.get("repair_hours")):
                    yield f"the parts of {label}"


def _combined_data(graph: nx.Graph) -> Iterator[str]:
    """Failure data that version 1 allowed only one at a time."""
    laws = ("time_to_failure", "time_to_repair")
    apart = {
        "parts": (*PROTECTION, *DERATING),
        "wind_failure_rate": (*PROTECTION, *DERATING, *laws, "unavailability", "failure_rate_per_km"),
        "time_to_failure": ("protection_failure_rate",),
        "derated_probability": ("protection_failure_rate", *laws),
    }
    for label, place, attributes in _elements(graph):
        for name in apart if place != "graph" else ():
            if name in attributes:
                yield from (f"{name} with {other} on {label}" for other in apart[name] if other in attributes)


def _parts_in_groups(graph: nx.Graph) -> Iterator[str]:
    elements = element_names(graph)
    listed = _within([group.get("members") for group in graph.graph.get("common_causes", ())])
    if others := [name for name in listed if isinstance(name, str) and name not in elements]:
        parts = part_names(graph)
        yield from (f"the member {name} of a common cause" for name in others if name in parts)


def _uncertain_data(graph: nx.Graph) -> Iterator[str]:
    """Anything of that name that is no such table is the user's own, as it was in version 1."""
    if saved_uncertain(graph, {}):
        yield "the table uncertain"


_ADDITIONS: tuple[tuple[int, Callable[[nx.Graph], Iterator[str]]], ...] = (
    (2, _attributes_in_new_places),
    (2, _processes),
    (2, _data_of_parts),
    (2, _combined_data),
    (2, _parts_in_groups),
    (2, _uncertain_data),
)
"""What each version added, as a function that names its uses in a model.

An attribute needs no row here, only its ``added_on`` in the vocabulary. A further table needs one, since a
model may have an attribute of its own by that name.
"""
