"""Open the model of another tool: windIO, OptiWindNet, WOMBAT or pandapower."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx

from farmnet.errors import ModelError, some, suggest
from farmnet.io.collector import number
from farmnet.io.optiwindnet import from_node_link, is_optiwindnet, read_optiwindnet
from farmnet.io.pandapower.graph import pandapower_graph
from farmnet.io.pandapower.tables import is_pandapower, pandapower_tables, read_json
from farmnet.io.presets import rate_cables
from farmnet.io.wombat import read_wombat
from farmnet.tables import Table, read_table
from farmnet.wind import PowerCurve

_FARM_OPTIONS = ("capacity_mw", "power_curve", "ratings")
_OPTIONS = {
    "windIO": (*_FARM_OPTIONS, "farm", "layout", "cable_capacity"),
    "OptiWindNet": _FARM_OPTIONS,
    "WOMBAT": (*_FARM_OPTIONS, "coordinates"),
    "pandapower": ("ratings", "out_of_service"),
}


def read_foreign(source: Any, **options: Any) -> nx.Graph:
    """Read another tool's file or object. What was assumed is listed in ``graph.graph["notes"]``.

    ``capacity_mw`` and ``power_curve`` describe the turbines of a layout that does not, and
    ``ratings`` says whether edges get the file's ratings: by default they do, except from pandapower.
    The manual lists the options of each format.
    """
    tool, reader = _recognise(source)
    for option in options:
        if option not in _OPTIONS[tool]:
            raise ModelError(
                f"A {tool} model has no option {option}.{suggest(option, _OPTIONS[tool])} "
                f"Its options are {', '.join(_OPTIONS[tool])}."
            )
    capacity_mw, power_curve = options.pop("capacity_mw", None), options.pop("power_curve", None)
    # pandapower's ratings are in MVA and its loads are one snapshot, so they count only on request.
    ratings = options.pop("ratings", tool != "pandapower")
    if not isinstance(ratings, bool):
        raise ModelError(f"ratings must be True or False, not {ratings!r}.")

    if tool == "windIO":
        options["ratings"] = ratings
    graph = reader(**options)
    _describe_turbines(graph, capacity_mw, power_curve)
    if not ratings:
        for *_, edge in graph.edges(data=True):
            edge.pop("rating_mw", None)
            edge.pop("max_turbines", None)
        graph.graph["notes"].append(
            "The indices ignore ratings, so a tie restores all that it reaches. "
            "ratings=True (--option ratings=true) limits it."
        )
    rate_cables(graph)
    return graph


def _recognise(source: Any) -> tuple[str, Callable[..., nx.Graph]]:
    if is_pandapower(source):
        return "pandapower", partial(pandapower_graph, pandapower_tables(source))
    if isinstance(source, nx.Graph) and is_optiwindnet(source):
        return "OptiWindNet", partial(read_optiwindnet, source)
    if isinstance(source, dict) and "nodes" in source:
        return "OptiWindNet", partial(read_optiwindnet, from_node_link(source, "The node-link data"))
    if isinstance(source, Table):
        return "WOMBAT", partial(read_wombat, source)
    if not isinstance(source, str | os.PathLike):
        raise ModelError(
            f"A {type(source).__name__} like this is no model. Give a file, a pandapower network, "
            "or a graph routed by OptiWindNet."
        )
    path = Path(source)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a very long name)
        raise ModelError(f"There is no file {str(path)[:200]}. Check the path.")
    if path.suffix.lower() in (".yaml", ".yml"):
        from farmnet.io.windio.reader import read_windio  # imports yaml

        return "windIO", partial(read_windio, path)
    if path.suffix.lower() != ".json":
        return "WOMBAT", partial(read_wombat, read_table(path))
    document = read_json(path)
    if is_pandapower(document):
        return "pandapower", partial(pandapower_graph, pandapower_tables(document, path.name))
    if isinstance(document, dict) and "nodes" in document:
        return "OptiWindNet", partial(read_optiwindnet, from_node_link(document, path.name), path.name)
    raise ModelError(
        f"{path.name} is neither a pandapower network nor an OptiWindNet graph as node-link JSON."
    )


def _describe_turbines(graph: nx.Graph, capacity_mw: float | None, power_curve: PowerCurve | None) -> None:
    given: dict[str, Any] = {}
    if power_curve is not None:
        if not isinstance(power_curve, PowerCurve):
            raise ModelError(
                "power_curve must be a PowerCurve, such as PowerCurve.quadratic(3.6, 4, 13, 25). "
                "On the command line, give --option power_curve=FILE."
            )
        given = {"power_curve": power_curve, "capacity_mw": power_curve.rated_mw}
    if capacity_mw is not None:
        given["capacity_mw"] = number(capacity_mw, "capacity_mw", least=0)
    if not given:
        return
    turbines = {name: node for name, node in graph.nodes(data=True) if node["kind"] == "turbine"}
    described = [
        name
        for name, node in turbines.items()
        if "power_curve" in node or "rated_ms" in node or (capacity_mw is not None and "capacity_mw" in node)
    ]
    if described:
        raise ModelError(
            f"The file describes {some(described)} already. Leave out capacity_mw and power_curve."
        )
    for node in turbines.values():
        node.update(given | node)
