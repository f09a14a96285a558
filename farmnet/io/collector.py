"""What the readers of other tools' models share: checked numbers, names, and the way to the grid."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import networkx as nx

from farmnet.errors import ModelError, some, warn
from farmnet.system.builders import simplest
from farmnet.system.cautions.lengths import length_conflict

GRID = "grid"
_LONGEST_ARRAY_CABLE_KM = 50
_LARGEST = 1e15  # beyond any position, length or power, and safe to square


def number(value: Any, place: str, *, least: float = -math.inf) -> float:
    """A finite number of at least ``least``, or an error that names the place."""
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_real and abs(value) < _LARGEST and value >= least:
        return float(value)
    bound = "" if least == -math.inf else f" of {least:g} or more"
    raise ModelError(f"{place} must be a number{bound}, not {str(value)[:40]!r}.")


def numbered(prefix: str, count: int) -> list[str]:
    """Names that sort in order.

    >>> numbered("T", 2)
    ['T001', 'T002']
    """
    return [f"{prefix}{index + 1:03d}" for index in range(count)]


class Collector:
    """A farm under construction. It refuses a name that is used twice."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._graph = nx.MultiGraph(notes=[])
        self._names: set[str] = set()

    def note(self, line: str) -> None:
        if line not in self._graph.graph["notes"]:
            self._graph.graph["notes"].append(line)

    def warn(self, line: str) -> None:
        """Warn once, and keep the line as a note."""
        if line not in self._graph.graph["notes"]:
            warn(line, self._graph.graph["notes"])

    def node(self, name: str, kind: str, position: Sequence[float] | None = None, **attributes: Any) -> None:
        self._claim(name)
        if position is not None:
            attributes.update(x=position[0], y=position[1])
        self._graph.add_node(name, kind=kind, **attributes)

    def edge(self, name: str, start: str, end: str, kind: str, **attributes: Any) -> None:
        """Add an edge. An attribute that is None is left out."""
        if start == end:
            raise ModelError(f"{self.file}: {kind} {name} joins {start} to itself. Correct one of its ends.")
        self._claim(name)
        given = {key: value for key, value in attributes.items() if value is not None}
        self._graph.add_edge(start, end, name=name, kind=kind, **given)

    def grid(self) -> str:
        """The name of the grid node, which is added on first use."""
        if GRID not in self._graph or self._graph.nodes[GRID]["kind"] != "grid":
            self.node(GRID, "grid")
        return GRID

    def substation(self, name: str, position: Sequence[float] | None, rating_mw: float | None = None) -> None:
        """Add a substation whose transformer joins it straight to the grid."""
        grid = self.grid()
        self.node(name, "bus", position)
        self.transformer(name, grid, rating_mw)

    def transformer(self, substation: str, high_side: str, rating_mw: float | None = None) -> None:
        self.edge(f"{substation}_transformer", high_side, substation, "transformer", rating_mw=rating_mw)
        self.note("Each substation was given one transformer, which the file does not describe.")

    def finish(self) -> nx.Graph:
        """The graph, once each turbine is known to reach the grid."""
        graph = self._graph
        turbines = [node for node, kind in graph.nodes(data="kind") if kind == "turbine"]
        if not turbines:
            raise ModelError(f"{self.file} has no turbines.")
        reached = nx.node_connected_component(graph, GRID) if GRID in graph else set()
        if graph.number_of_edges() and (stranded := [name for name in turbines if name not in reached]):
            raise ModelError(
                f"{self.file}: no cable leads from {some(stranded)} to the grid. Add the cables."
            )
        self._check_lengths()
        return simplest(graph)

    def _check_lengths(self) -> None:
        edges = [edge for *_, edge in self._graph.edges(data=True) if edge["kind"] == "cable"]
        if conflict := length_conflict(self._graph, to_scale=True):
            self.warn(f"{self.file}: {conflict}")
        elif long := [edge["name"] for edge in edges if edge.get("length_km", 0) > _LONGEST_ARRAY_CABLE_KM]:
            self.warn(
                f"{self.file}: {some(long)} is over {_LONGEST_ARRAY_CABLE_KM} km long, which no cable to a "
                "turbine is. Check the units of lengths and coordinates: km, metres or degrees."
            )

    def _claim(self, name: str) -> None:
        if name in self._names:
            raise ModelError(f"{self.file}: the name {name!r} is used twice. Rename one of them.")
        self._names.add(name)
