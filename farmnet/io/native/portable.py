"""The form of a model that files can hold, and the proof that they do."""

import os
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bundled import bundled_parts
from farmnet.errors import ModelError, prefixed
from farmnet.io.native.schema import EDGE_KEY, SERIES_HEADERS
from farmnet.io.native.settings import series_from
from farmnet.io.native.uncertain import saved_uncertain
from farmnet.io.pandapower.origin import TABLES_ATTRIBUTE
from farmnet.processes.markov import MarkovChain
from farmnet.system.cells.values import curve_from, to_json
from farmnet.system.checks import is_label, is_several
from farmnet.system.failures.parts_file import read_parts
from farmnet.vocabulary import ATTRIBUTES, WIND_RATES
from farmnet.wind.curves import FORMULAS


def portable(graph: nx.Graph) -> nx.Graph:
    """A copy of a model with names as text, and with the content of each file or DataFrame that it names."""
    if not isinstance(graph, nx.Graph):
        raise ModelError(f"A model is a NetworkX graph, not {type(graph).__name__}. Give the graph first.")
    if not len(graph):
        raise ModelError("The graph has no nodes, so there is nothing to save.")
    if graph.is_directed() != any("gate" in data for data in graph.nodes.values()):
        raise ModelError("A fault tree is an nx.DiGraph with gates, and any other model is undirected.")
    names = _names(graph)
    parallel = graph.is_multigraph() and any(len(keys) > 1 for n in graph for keys in graph[n].values())
    copy = nx.DiGraph() if graph.is_directed() else nx.MultiGraph() if parallel else nx.Graph()
    if parallel and graph.is_directed():
        raise ModelError("A gate has the same input twice. Give the fault tree as an nx.DiGraph.")
    copy.add_nodes_from((names[n], _attributes(f"node {n}", data, names)) for n, data in graph.nodes.items())
    for (start, end, *edge_key), data in graph.edges.items():
        label = f"edge {data.get('name', f'{start}-{end}')}"
        if parallel and EDGE_KEY in data:
            raise ModelError(f"{label}: the attribute name {EDGE_KEY} is kept for the file. Rename it.")
        edge = (names[start], names[end], *edge_key) if parallel else (names[start], names[end])
        copy.add_edge(*edge)
        copy.edges[edge].update(_attributes(label, data, names))
    settings = {name: value for name, value in graph.graph.items() if name != TABLES_ATTRIBUTE}
    with prefixed("the table uncertain"):
        if uncertain := saved_uncertain(graph, names):
            settings["uncertain"] = uncertain
    copy.graph.update(_attributes("the graph", settings, names))
    return copy


def check_same(saved: nx.Graph, read: nx.Graph) -> None:
    """Refuse a model whose tables would be read back as another."""
    given, read_back = dict(_elements(saved)), dict(_elements(read))
    for element in given | read_back:
        before, after = given.get(element), read_back.get(element)
        if before is None or after is None:
            raise ModelError(f"{element} would not be read back under that name. Give it a plainer one.")
        for name in {**before, **after}:
            if (element, name) == ("the graph", "notes"):
                continue
            if name not in before or name not in after or not _equal(before[name], after[name]):
                raise ModelError(
                    f"{element}: {name!r} would be read back changed. Simplify it, or remove it."
                )


def same_series(one: pd.Series, other: pd.Series) -> bool:
    """Whether two series have the same values, and the same times if they have any."""
    timed = isinstance(one.index, pd.DatetimeIndex), isinstance(other.index, pd.DatetimeIndex)
    if timed[0] != timed[1] or not np.array_equal(one, other, equal_nan=True):
        return False
    return not timed[0] or np.array_equal(one.index.values, other.index.values)


def _elements(graph: nx.Graph) -> Iterator[tuple[str, Mapping[str, Any]]]:
    yield from ((f"node {node!r}", data) for node, data in graph.nodes.items())
    yield from ((f"edge {edge!r}", data) for edge, data in graph.edges.items())
    yield "the graph", graph.graph


def _equal(one: Any, other: Any) -> bool:
    if isinstance(one, pd.Series) or isinstance(other, pd.Series):
        return type(one) is type(other) and same_series(one, other)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_equal(one[name], other[name]) for name in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_equal, one, other))
    if type(one) is type(other) is MarkovChain:  # a cell makes a rate of 2 into 2.0
        return _equal(list(map(list, one.rates.items())), list(map(list, other.rates.items())))
    return (np.isscalar(one) and np.isscalar(other) and one == other) or to_json(one) == to_json(other)


def _names(graph: nx.Graph) -> dict[Hashable, str]:
    owners: dict[str, Hashable] = {}
    for node in graph:
        name = str(node)
        if name != name.strip() or not name:
            raise ModelError(f"node {node!r}: a table cannot keep an empty name, or spaces around one.")
        if owners.setdefault(name, node) is not node:
            raise ModelError(
                f"the nodes {owners[name]!r} and {node!r} would both be named {name}. Rename one."
            )
    return {node: name for name, node in owners.items()}


def _attributes(label: str, data: Mapping[Any, Any], names: Mapping[Hashable, str]) -> dict[str, Any]:
    attributes = {}
    of_graph = label == "the graph"
    for name, value in data.items():
        if not isinstance(name, str):
            raise ModelError(f"{label}: the name of an attribute must be text, and {name!r} is not.")
        is_known = name in ATTRIBUTES and of_graph == ("graph" in ATTRIBUTES[name].on) and name != "uncertain"
        is_empty = isinstance(value, list | tuple | dict) and not value
        if is_known and (value is None or (is_empty and name in ("switches", "common_causes", "notes"))):
            continue
        with prefixed(f"{label}, attribute {name}"):
            attributes[name] = _content(name, value, names) if is_known else value
            if not (of_graph and name in SERIES_HEADERS and isinstance(attributes[name], pd.Series)):
                to_json(attributes[name])
    return attributes


def _content(name: str, value: Any, names: Mapping[Hashable, str]) -> Any:
    is_table = isinstance(value, str | os.PathLike | pd.DataFrame)
    if name == "switches" and isinstance(value, Mapping):
        return {names.get(node, node): switch for node, switch in value.items()}
    if name == "parts":
        return _parts(value)
    if name == "notes" and isinstance(value, tuple):
        return list(value)
    is_curve_word = isinstance(value, str) and value in FORMULAS
    if is_table and (name in WIND_RATES or (name == "power_curve" and not is_curve_word)):
        return curve_from(name, value)
    if name == "common_causes":
        if not isinstance(value, list | tuple) or not all(isinstance(group, Mapping) for group in value):
            raise ModelError("it must be a list of groups, each a dict.")
        return [_group(group, names) for group in value]
    if name in SERIES_HEADERS:
        return _series(name, value)
    return value


def _parts(parts: Any) -> Any:
    """Parts in any form, with the content of each file or DataFrame that they name."""
    if isinstance(parts, pd.DataFrame) and _holds_objects(parts):
        named = parts if "part" in parts or "name" in parts else parts.rename_axis("part").reset_index()
        parts = [
            {name: value for name, value in row.items() if not _is_empty_cell(value)}
            for row in named.to_dict("records")
        ]
    if isinstance(parts, str | os.PathLike | pd.DataFrame):
        return parts if isinstance(parts, str) and parts in bundled_parts() else read_parts(parts)
    if isinstance(parts, Mapping):
        return {name: _part(row) for name, row in parts.items()}
    return [_part(row) for row in parts] if isinstance(parts, list | tuple) else parts


def _part(row: Any) -> Any:
    if not isinstance(row, Mapping):
        return row
    files = [name for name in ("parts", *WIND_RATES) if name in row and not _is_empty_cell(row[name])]
    return {**row, **{name: _content(name, row[name], {}) for name in files}}


def _holds_objects(frame: pd.DataFrame) -> bool:
    """Whether a table of parts has cells that would be lost as text, such as distributions."""
    columns = [column for name, column in frame.items() if name in ATTRIBUTES]
    return not all(pd.api.types.is_scalar(cell) for column in columns for cell in column)


def _is_empty_cell(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")


def _group(group: Mapping[str, Any], names: Mapping[Hashable, str]) -> dict[str, Any]:
    def renamed(member: Any) -> Any:
        if is_label(member) and member in names:
            return names[member]
        return (*map(renamed, member[:2]), *member[2:]) if isinstance(member, tuple) else member

    copy = dict(group)
    for name in copy.keys() & {"members", "rho", "alpha"}:
        if isinstance(copy[name], set | frozenset):
            copy[name] = sorted(copy[name], key=str)
        if isinstance(copy[name], list | tuple | np.ndarray) and is_several(copy[name]):
            copy[name] = [renamed(item) if name == "members" else item for item in copy[name]]
    return copy


def _series(name: str, value: Any) -> Any:
    if name == "wind" and isinstance(value, pd.DataFrame):
        raise ModelError("each turbine's power cannot be saved with a model. Give it to the study instead.")
    if isinstance(value, os.PathLike | pd.DataFrame):
        return series_from(name, value)
    if isinstance(value, str):
        is_file = os.path.isfile(value)  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        return series_from(name, value) if name == "load" or is_file else value
    if not isinstance(value, list | tuple | np.ndarray | pd.Series):
        return value
    try:
        series = pd.Series(value, dtype=float)
        is_finite = np.isfinite(series).all()
    except (TypeError, ValueError, OverflowError):
        raise ModelError("it must be one number for each hour.") from None
    if not is_finite:
        raise ModelError("it has gaps or infinite values. Fill or drop them.")
    return series
