"""An offshore farm from nothing: strings on a lattice, and a transmission system behind them."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import networkx as nx
import numpy as np

from farmnet.errors import ModelError
from farmnet.system.builders import Attributes, check_counts, radial_farm
from farmnet.system.offshore.design import checked_equipment
from farmnet.system.offshore.transmission import with_transmission


def offshore_farm(
    strings: Sequence[int] | Mapping[str, Sequence[int]],
    turbine: Attributes,
    cable: Attributes,
    export: Attributes,
    transformer: Attributes,
    *,
    loops: bool = False,
    spacing_m: float = 800.0,
    **transmission: Any,
) -> nx.Graph:
    """Build an offshore wind farm with its platforms, transformers and export circuits.

    The strings are those of ``radial_farm``, side by side on one square lattice, which gives the array cables
    their lengths. Each platform stands two spacings before the middle of its strings. The rest is
    ``with_transmission``.

    Parameters
    ----------
    strings
        The number of turbines on each string, such as ``[6, 6, 5, 5]``, for one platform called ``OSS``. For
        several, ``{platform: numbers}``.
    turbine
        The attributes of each turbine, such as ``capacity_mw`` and ``failure_rate``.
    cable
        The attributes of each array cable, such as ``rating_mw``, ``failure_rate_per_km`` and
        ``repair_hours``.
    export
        The same for each export cable. It must have ``length_km``.
    transformer
        The attributes of each offshore transformer.
    loops
        Whether a cable with an open tie joins the far ends of a platform's first and second string, its
        third and fourth, and so on. Default False.
    spacing_m
        The distance between neighbouring turbines and strings, in metres. Default 800.
    transmission
        The other arguments of ``with_transmission``, such as ``circuits``, ``coupler`` and ``links``.

    Returns
    -------
    networkx.Graph
        A plain graph, or a ``MultiGraph`` if it has parallel edges. Turbines, cables and ties are named as by
        ``ring_farm``, and the rest as by ``with_transmission``.

    Examples
    --------
    >>> import farmnet as fn
    >>> export = {"length_km": 80, "rating_mw": 200, "failure_rate_per_km": 0.0007, "repair_hours": 1560}
    >>> farm = fn.offshore_farm(
    ...     [6, 6, 6, 6], {"capacity_mw": 15}, {"rating_mw": 95}, export, {"rating_mw": 200},
    ...     loops=True, circuits=2, interlink={"rating_mw": 200},
    ... )
    >>> [name for name, kind in farm.nodes(data="kind") if kind == "bus"]
    ['OSS_bus1', 'OSS_bus2', 'OSS_hv1', 'OSS_hv2']
    """
    platforms = _checked_platforms(strings, loops)
    cable = {"kind": "array cable", **checked_equipment("cable", "edge", cable)}
    counts = [int(count) for each in platforms.values() for count in each]
    layout = radial_farm(counts, turbine, cable, spacing_m=spacing_m)
    turbines = list(layout)[2:]
    rows = [turbines[start:end] for start, end in pairwise([0, *accumulate(counts)])]
    feeders = {first: layout.edges["substation", first] for first, *_ in rows}
    layout.remove_node("substation")
    for number, (left, right) in enumerate(zip(rows[::2], rows[1::2], strict=True) if loops else (), 1):
        switches = {left[-1]: "disconnector", right[-1]: "tie"}
        layout.add_edge(left[-1], right[-1], name=f"tie{number}", switches=switches, **cable)
    first_row = 0
    for name, each in platforms.items():
        if name in layout or any(name == taken for *_, taken in layout.edges(data="name")):
            raise ModelError(f"strings calls a platform {name}, as the farm calls something else. Rename it.")
        layout.add_node(name, kind="bus", x=-spacing_m, y=spacing_m * (first_row + (len(each) - 1) / 2))
        layout.add_edge("grid", name)
        for first, *_ in rows[first_row : first_row + len(each)]:
            switches = {name: "breaker", first: "disconnector"}
            layout.add_edge(name, first, **feeders[first] | {"switches": switches})
        first_row += len(each)
    # The shore lies straight behind the platforms, however unequal they are.
    layout.nodes["grid"]["y"] = float(np.mean([layout.nodes[name]["y"] for name in platforms]))
    farm = with_transmission(layout, export, transformer, **transmission)
    del farm.graph["notes"]  # they tell what became of a layout that the user never saw
    return farm


def _checked_platforms(strings: Any, loops: Any) -> dict[str, list[int]]:
    if not isinstance(loops, bool | np.bool_):
        raise ModelError(f"loops is {loops!r}. Give True or False.")
    platforms = strings if isinstance(strings, Mapping) and strings else {"OSS": strings}
    for name, counts in platforms.items():
        if not isinstance(name, str) or not name:
            raise ModelError(f"strings calls a platform {name!r}. Give it a name as text.")
        check_counts(counts, 1, "strings", f"each string of {name}, such as [6, 6, 5, 5]")
        if loops and len(counts) % 2:
            raise ModelError(
                f"loops joins strings in pairs, but {name} has {len(counts)} strings. Give an even number."
            )
    return {name: list(counts) for name, counts in platforms.items()}
