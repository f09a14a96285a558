"""Common structures as ready graphs. Each returns a plain NetworkX graph, to edit as you like."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import networkx as nx
import pandas as pd

from farmnet.errors import ModelError, TooLargeError
from farmnet.system.checks import checked_number, is_number, is_several
from farmnet.system.failures.base import rate_for
from farmnet.system.failures.parts import flat_rows, part_rows
from farmnet.tables import PathInput
from farmnet.vocabulary import DERATING, WIND_RATES
from farmnet.wind import LimitState

MOST_TURBINES = 10**6

Attributes = Mapping[str, Any]
PartsInput: TypeAlias = PathInput | pd.DataFrame | Sequence[Attributes] | Mapping[str, Attributes]
"""The name of a bundled table of parts, a file, a DataFrame, a list of rows, or ``{part: row}``."""


def radial_farm(
    strings: Sequence[int],
    turbine: Attributes,
    cable: Attributes,
    transformer: Attributes | None = None,
    spacing_m: float = 800.0,
) -> nx.Graph:
    """Build a wind farm of strings on one substation.

    A string has a breaker at the substation and a disconnector at every other cable end. The turbines stand
    on a square lattice, which gives the cables their lengths.

    Parameters
    ----------
    strings
        The number of turbines on each string, such as ``[8, 8, 6]``.
    turbine
        The attributes of each turbine, such as ``capacity_mw`` and ``failure_rate``.
    cable
        The attributes of each cable, such as ``failure_rate_per_km`` and ``repair_hours``.
    transformer
        The attributes of the transformer ``TR`` between ``grid`` and ``substation``. By default it never
        fails.
    spacing_m
        The distance between neighbouring turbines and strings, in metres. Default 800.

    Returns
    -------
    networkx.Graph
        A plain graph, to edit as you like. The cable ``C1`` leads to the turbine ``T1``, and so on. From ten
        turbines on the numbers are padded, as in ``T01``.

    Examples
    --------
    >>> import farmnet as fn
    >>> farm = fn.radial_farm([3, 3], {"capacity_mw": 2}, {"failure_rate": 0.01, "repair_hours": 720})
    >>> list(farm)
    ['grid', 'substation', 'T1', 'T2', 'T3', 'T4', 'T5', 'T6']
    """
    check_counts(strings, 1, "strings", "each string, such as [8, 8, 6]")
    checked_number("spacing_m", spacing_m, "number")
    turbine, cable = checked_attributes("turbine", turbine), checked_attributes("cable", cable)
    transformer = checked_attributes("transformer", {} if transformer is None else transformer)
    graph = nx.Graph()
    middle = spacing_m * (len(strings) - 1) / 2
    graph.add_node("grid", kind="grid", x=-2 * spacing_m, y=middle)
    graph.add_node("substation", kind="bus", x=-spacing_m, y=middle)
    breakers = {"grid": "breaker", "substation": "breaker"}
    main = {"name": "TR", "kind": "transformer", "switches": breakers, **transformer}
    graph.add_edge("grid", "substation", **main)
    width, number = len(str(sum(strings))), 0
    for row, count in enumerate(strings):
        near, switch = "substation", "breaker"
        for column in range(int(count)):
            number += 1
            name = f"T{number:0{width}}"
            graph.add_node(
                name, **{"kind": "turbine", "x": spacing_m * (column + 1), "y": spacing_m * row, **turbine}
            )
            switches = {near: switch, name: "disconnector"}
            graph.add_edge(
                near, name, **{"name": f"C{name[1:]}", "kind": "cable", "switches": switches, **cable}
            )
            near, switch = name, "disconnector"
    return graph


def ring_farm(
    rings: Sequence[int],
    turbine: Attributes,
    cable: Attributes,
    transformer: Attributes | None = None,
    spacing_m: float = 800.0,
) -> nx.Graph:
    """Build a wind farm of rings on one substation.

    A ring is two strings of ``radial_farm`` whose far ends are joined by a cable with an open tie.

    Parameters
    ----------
    rings
        The number of turbines on each ring, two or more.
    turbine
        The attributes of each turbine, such as ``capacity_mw`` and ``failure_rate``.
    cable
        The attributes of each cable, such as ``failure_rate_per_km`` and ``repair_hours``.
    transformer
        The attributes of the transformer ``TR`` between ``grid`` and ``substation``. By default it never
        fails.
    spacing_m
        The distance between neighbouring turbines and strings, in metres. Default 800.

    Returns
    -------
    networkx.Graph
        A plain graph, named as by ``radial_farm``. The cables that close the rings are ``tie1``, ``tie2`` and
        so on.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.ring_farm([4], {"capacity_mw": 2}, {}).edges["T2", "T4"]["switches"]
    {'T2': 'disconnector', 'T4': 'tie'}
    """
    check_counts(rings, 2, "rings", "each ring, two or more")
    rings = [int(count) for count in rings]
    strings = [half for count in rings for half in (count - count // 2, count // 2)]
    graph = radial_farm(strings, turbine, cable, transformer, spacing_m)
    names, passed = list(graph)[2:], 0
    for ring, count in enumerate(rings, 1):
        left, right = names[passed + count - count // 2 - 1], names[passed + count - 1]
        switches = {left: "disconnector", right: "tie"}
        graph.add_edge(left, right, **{"name": f"tie{ring}", "kind": "cable", "switches": switches, **cable})
        passed += count
    return graph


def series_graph(parts: PartsInput, **turbine: Any) -> nx.Graph:
    """Build one turbine whose parts are edges in a path from ``grid`` to ``turbine``.

    The parts fail independently, so the turbine's availability is the product of theirs. Each is an element
    of its own, which evidence can name.

    Parameters
    ----------
    parts
        The name of a bundled table such as ``"type-a"``, a file, a DataFrame, a list of rows, or
        ``{part: row}``. Rates are per year, and repair times in hours.
    turbine
        The attributes of the node ``turbine``, such as ``capacity_mw=2``.

    Returns
    -------
    networkx.Graph
        A plain graph with an edge for each part, which has its name and its failure data.

    Examples
    --------
    >>> import farmnet as fn
    >>> [name for _, _, name in fn.series_graph("type-c", capacity_mw=1.5).edges(data="name")]
    ['whole turbine']
    """
    rows = part_rows(flat_rows(parts))
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    ends = ["grid", *(f"joint {k}" for k in range(1, len(rows))), "turbine"]
    for part, start, finish in zip(rows, ends, ends[1:], strict=False):
        data = dict(part.data)
        on_rotor = [
            key for key in WIND_RATES if is_number(rate := data.get(key)) or isinstance(rate, LimitState)
        ]
        if own := [key for key in data if key in DERATING or key in on_rotor]:
            raise ModelError(
                f"The part {part.name} has a {own[0]} that goes by the turbine's power, so it cannot be an "
                "edge. Give the table to a turbine as its parts."
            )
        if data.get("unavailability") and "repair_hours" in data:
            data["failure_rate"] = rate_for(data.pop("unavailability"), data["repair_hours"])
        graph.add_edge(start, finish, name=part.name, **data)
    if not rows:
        graph.add_edge("grid", "turbine")
    graph.add_node("turbine", **{"kind": "turbine", **turbine})
    return graph


def simplest(graph: nx.MultiGraph) -> nx.Graph:
    """The graph as an ``nx.Graph``, unless it has parallel edges."""
    simple = nx.Graph(graph)
    return simple if simple.number_of_edges() == graph.number_of_edges() else graph


def check_counts(counts: Any, least: int, name: str, where: str) -> None:
    """Refuse what is no list of whole numbers of turbines, each ``least`` or more."""
    listed = list(counts) if is_several(counts) and hasattr(counts, "__len__") else []
    if not listed or not all(is_number(count) and count >= least and count % 1 == 0 for count in listed):
        raise ModelError(f"Give the number of turbines on {where}, not {name}={counts!r}.")
    if sum(map(float, listed)) > MOST_TURBINES:
        raise TooLargeError(f"{name} asks for more than {MOST_TURBINES:,} turbines. Give fewer.")


def checked_attributes(name: str, given: Any) -> dict[str, Any]:
    """A copy of an argument that holds attributes by name."""
    if not isinstance(given, Mapping | pd.Series) or not all(isinstance(key, str) for key in dict(given)):
        raise ModelError(f"{name} is {given!r}. Give its attributes as {{name: value}}.")
    return dict(given)
