"""From the tables of a model to its graph."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from farmnet.errors import ModelError, prefixed, suggest
from farmnet.io.native import schema
from farmnet.io.native.blocks import ModelCells
from farmnet.io.native.settings import read_groups, read_series, read_settings
from farmnet.io.native.uncertain import uncertain_in
from farmnet.system.cells.reader import (
    JSON_MARK,
    convert,
    drop_implied_rate,
    keyword,
    other_processes,
    read_records,
)
from farmnet.system.checks import check_element, node_kind
from farmnet.system.columns import Columns, require
from farmnet.system.quantities import quantity
from farmnet.tables.headers import key
from farmnet.tables.table import Table
from farmnet.vocabulary import ATTRIBUTES, DERATING, NODE_KINDS, SWITCH_TYPES

_PER_KM = [name for name in ATTRIBUTES if name.endswith("_per_km")]


def graph_from_tables(tables: Mapping[str, Table], base: Path, **options: Any) -> nx.Graph:
    """The model in these tables. ``base`` and ``options`` serve for the files that its cells name."""
    # The settings come first: a newer format may have changed any other table.
    settings, version = read_settings(tables["settings"]) if "settings" in tables else ({}, None)
    cells = ModelCells(base, tables.get("parts"), options)
    nodes = tables["nodes"]
    gates = nodes.find("gate")
    is_tree = gates is not None and any(nodes.text(gates))
    graph = nx.DiGraph() if is_tree else nx.Graph()
    graph.add_nodes_from(_nodes(nodes, cells, is_tree).items())
    if "edges" in tables and is_tree:
        _add_inputs(graph, tables["edges"], nodes.name)
    elif "edges" in tables:
        graph = _with_edges(graph, tables["edges"], nodes.name, cells, version)
    cells.report_unused()
    graph.graph.update(settings)
    if "common_causes" in tables and len(tables["common_causes"]):
        graph.graph["common_causes"] = read_groups(tables["common_causes"], graph)
    if "uncertain" in tables and len(table := tables["uncertain"]):
        if "uncertain" in settings:
            raise ModelError(f"uncertain is both in {tables['settings'].name} and {table.name}. Keep one.")
        graph.graph["uncertain"] = uncertain_in(table)
    notes = read_series(graph, tables, cells)
    notes = [*(note for table in tables.values() for note in table.notes), *cells.notes, *notes]
    if notes:
        graph.graph["notes"] = list(dict.fromkeys([*graph.graph.get("notes", ()), *notes]))
    return graph


def _nodes(table: Table, cells: ModelCells, is_tree: bool) -> dict[str, dict[str, Any]]:
    # `type` stands for the kind, unless it holds something else, such as a make or a fuel.
    typed = table.find("type")
    skip = [typed] if typed and not set(map(key, table.text(typed))) & set(NODE_KINDS) else []
    columns, extras = read_records(
        table, schema.EVENTS if is_tree else schema.NODES, [*skip, *other_processes(table)]
    )
    require(table, columns, "name")
    if not len(table):
        raise ModelError(f"{table.name} lists no node. Add a row for each.")
    cells.convert(table, columns)
    _refuse_repeats(table, columns.values["name"])
    nodes = {}
    for index, extra in enumerate(extras):
        attributes = columns.row(index)
        name = attributes.pop("name")
        attributes |= extra
        drop_implied_rate(table, columns, attributes)
        with prefixed(table.where(index)):
            place = ("gate" if "gate" in attributes else "event") if is_tree else node_kind(name, attributes)
            check_element(f"{place} {name}", place, attributes)
            for rate in _PER_KM:
                if rate in attributes and "length_km" not in attributes:
                    raise ModelError(f"{place} {name} has {rate} but no length_km. Give its length.")
        nodes[name] = attributes
    return nodes


def _with_edges(
    graph: nx.Graph, table: Table, nodes_name: str, cells: ModelCells, version: int | None
) -> nx.Graph:
    own = [*cells.own_edge_columns(table, version), *_own_derating(table, version), *other_processes(table)]
    columns, extras = read_records(table, schema.EDGES, own)
    ends = _ends(graph, table, columns, nodes_name)
    cells.convert(table, columns, labels=["kind"])
    for column in ("from_switch", "to_switch"):
        convert(table, columns, column, lambda cell: keyword(cell, SWITCH_TYPES))
    _refuse_repeats(table, columns.values.get("name", []))
    if len({frozenset(pair) for pair in ends}) < len(ends):
        graph = nx.MultiGraph(graph)
    for index, ((start, end), extra) in enumerate(zip(ends, extras, strict=True)):
        attributes = columns.row(index)
        del attributes["from"], attributes["to"]
        sides = ((start, "from_switch"), (end, "to_switch"))
        if switches := {node: attributes.pop(column) for node, column in sides if column in attributes}:
            attributes["switches"] = switches
        attributes |= extra
        label, kind = attributes.get("name", f"{start}-{end}"), attributes.get("kind", "edge")
        drop_implied_rate(table, columns, attributes)
        with prefixed(table.where(index)):
            if start == end:
                raise ModelError(f"edge {label} joins {start} to itself. Correct one end.")
            if "name" in attributes and label in graph:
                raise ModelError(f"{label} is also the name of a node. Rename one of them.")
            check_element(f"{kind} {label}", "edge", attributes)
            placed = all("x" in graph.nodes[node] and "y" in graph.nodes[node] for node in (start, end))
            for rate in _PER_KM:
                if rate in attributes and "length_km" not in attributes and not placed:
                    advice = "Give its length, or x and y for both ends."
                    raise ModelError(f"{kind} {label} has {rate} but no length_km. {advice}")
            if not attributes.keys() & {"name", schema.EDGE_KEY} and graph.has_edge(start, end):
                table.note(f"{start} and {end} are joined in several rows, which are parallel edges.")
            _add_edge(graph, start, end, attributes)
    return graph


def _own_derating(table: Table, version: int | None) -> list[str]:
    """The headers such as ``Derated (MW)`` that are the user's own, as on the edges of format 1 they were.

    They are not once an edge has derating under its exact name, which that format refused.
    """
    exact = [header for header in table.headers if header.removesuffix(JSON_MARK) in DERATING]
    if (version or 1) > 1 or any(any(table.text(header)) for header in exact):
        return []
    own = []
    for header in table.headers:
        try:
            is_alike = quantity(header, DERATING) is not None
        except ModelError:  # its unit does not fit
            is_alike = True
        if is_alike and header not in exact and not header.lower().endswith(JSON_MARK):
            own.append(header)
            table.note(f"column {header!r} is kept as your own. To derate edges, use {', '.join(DERATING)}.")
    return own


def _add_edge(graph: nx.Graph, start: str, end: str, attributes: dict[str, Any]) -> None:
    if not graph.is_multigraph():
        graph.add_edges_from([(start, end, attributes)])
        return
    edge_key = attributes.pop(schema.EDGE_KEY, None)
    if isinstance(edge_key, list | dict | set) or edge_key in graph[start].get(end, ()):
        raise ModelError(f"{schema.EDGE_KEY} {edge_key!r} does not tell this edge from its parallel ones.")
    graph.edges[start, end, graph.add_edge(start, end, edge_key)].update(attributes)


def _add_inputs(tree: nx.DiGraph, table: Table, nodes_name: str) -> None:
    columns, extras = read_records(table, schema.INPUTS)
    for index, (gate, source) in enumerate(_ends(tree, table, columns, nodes_name)):
        with prefixed(table.where(index)):
            if "gate" not in tree.nodes[gate]:
                raise ModelError(f"{gate} is no gate. In a fault tree an edge goes from a gate to its input.")
            if tree.has_edge(gate, source):
                raise ModelError(f"{source} is already an input of {gate}. Remove the row.")
        tree.add_edges_from([(gate, source, extras[index])])


def _ends(graph: nx.Graph, table: Table, columns: Columns, nodes_name: str) -> list[tuple[str, str]]:
    require(table, columns, "from", "to")
    for side in ("from", "to"):
        for index, node in enumerate(columns.values[side]):
            if node not in graph:
                raise ModelError(
                    f"{table.where(index, columns.headers[side])}: {node!r} is not in {nodes_name}."
                    + (suggest(node, graph) or " Add it there, or correct the name.")
                )
    return list(zip(columns.values["from"], columns.values["to"], strict=True))


def _refuse_repeats(table: Table, names: list[str | None]) -> None:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if name is not None and first.setdefault(name, index) != index:
            raise ModelError(
                f"{table.where(index)}: the name {name!r} is already used in {table.where(first[name])}. "
                "Give each its own."
            )
