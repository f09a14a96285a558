"""The tables that give attributes of the whole graph: settings, common causes, load and wind."""

import re
from collections.abc import Mapping
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.errors import ModelError, prefixed
from farmnet.io.native.members import element_names, part_names, split_members
from farmnet.io.native.schema import GROUPS, KNOWN_SETTINGS, SERIES_HEADERS, SETTINGS
from farmnet.io.native.versions import stated_version
from farmnet.series import read_load, read_wind
from farmnet.system.cells.reader import JSON_MARK, Cells, convert, keyword, read_records, user_values
from farmnet.system.cells.values import from_json, wind_object
from farmnet.system.checks import check_element
from farmnet.system.columns import check_others, read_columns, require
from farmnet.tables.headers import key
from farmnet.tables.table import Table
from farmnet.vocabulary import CONVENTIONS, GROUP_KEYS


def read_settings(table: Table) -> tuple[dict[str, Any], int | None]:
    """The attributes of the graph in a table of keys and values, and its ``format_version`` if stated."""
    columns = read_columns(table, SETTINGS)
    require(table, columns, "key")
    if "value" not in columns.values:
        raise ModelError(f"{table.name} has no column 'value'. Its headers are key and value.")
    header = columns.headers["value"]
    rows = [(KNOWN_SETTINGS.get(key(name), name), index) for index, name in enumerate(columns.values["key"])]
    cells = table.text(header)
    settings: dict[str, Any] = {}
    version = None
    for name, index in sorted(rows, key=lambda row: row[0] != "format_version"):
        cell, is_json = cells[index], name.lower().endswith(JSON_MARK)
        name = name[: -len(JSON_MARK)] if is_json else name
        with prefixed(table.where(index)):
            if name in settings:
                raise ModelError(f"{name} is set twice. Remove one row.")
            if not cell:
                continue
            if is_json:
                settings[name] = from_json(cell)
            elif name == "format_version":
                version = stated_version(cell)
            elif name == "wind":
                settings[name] = wind_object(from_json(cell)) if cell.startswith("{") else str(cell)
            elif name == "notes":
                settings[name] = [str(cell)]
            elif name == "common_causes":
                raise ModelError("common causes have a table of their own, named common_causes.")
            else:
                (settings[name],) = user_values(table, header, [cell])
            check_element("the model", "graph", {name: settings.get(name)})
    if not isinstance(settings.get("notes", []), list):
        raise ModelError(f"{table.name}: notes must be a list of lines.")
    return settings, version


def series_from(name: str, source: Any) -> pd.Series:
    """The load or the wind in a table or a file."""
    return read_load(source) if name == "load" else read_wind(source)


def read_series(graph: nx.Graph, tables: Mapping[str, Table], cells: Cells) -> list[str]:
    """Give the graph the load and wind of their tables, or of the files that its settings name."""
    notes = []
    for name in SERIES_HEADERS:
        table, setting = tables.get(name), graph.graph.get(name)
        path = cells.file(setting) if isinstance(setting, str) else None
        if table is not None and setting is not None and (path is None or path.name != table.name):
            raise ModelError(
                f"The {name} is given in both {tables['settings'].name} and {table.name}. Keep one."
            )
        if path is not None:
            table = cells.table(path)
        elif isinstance(setting, str) and (name == "load" or re.search(r"\.(csv|gz|xlsx)$", setting.lower())):
            raise ModelError(f"{tables['settings'].name}: the {name} {setting!r} is no file in {cells.base}.")
        if table is not None:
            graph.graph[name] = series_from(name, table)
            notes += [*table.notes, *graph.graph[name].attrs.get("notes", ())]
    return notes


def read_groups(table: Table, graph: nx.Graph) -> list[dict[str, Any]]:
    """The common-cause groups, one to a row."""
    columns, extras = read_records(table, GROUPS)
    check_others(table, columns, GROUP_KEYS, likeness=0.75)
    if "members" + JSON_MARK not in table.headers:
        require(table, columns, "members")
    names = element_names(graph)
    cells = columns.values.get("members", ())
    if any("." in cell and not {name.strip() for name in cell.split(";")} <= names for cell in cells if cell):
        names |= part_names(graph)
    convert(table, columns, "members", lambda cell: split_members(cell, names))
    convert(table, columns, "convention", lambda cell: keyword(cell, CONVENTIONS))
    for name in columns.values.keys() & {"rho", "alpha"}:
        columns.values[name] = _lists(table, columns.headers[name])
    groups: list[dict[str, Any]] = []
    seen = set()
    for index, extra in enumerate(extras):
        group = columns.row(index)
        with prefixed(table.where(index)):
            if "name" in group and group["name"] in seen:
                raise ModelError(f"there is already a group {group['name']}. List its members in one cell.")
            seen.add(group.get("name"))
            for name in ("beta", "rho", "alpha"):
                values = [group[name]] if name == "beta" and name in group else group.get(name, [])
                if not all(0 <= value <= 1 for value in values):
                    raise ModelError(f"{name} is {group[name]}. It must be from 0 to 1.")
        if "members" in group:
            group["members"] = list(group["members"])
        group |= {name: value for name, value in extra.items() if name not in columns.others}
        groups.append({name: group.pop(name) for name in GROUP_KEYS if name in group} | group)
    return groups


def _lists(table: Table, header: str) -> list[list[float] | None]:
    """A column in which each cell lists numbers."""
    pieces: list[str] = []
    rows: list[int] = []
    for index, cell in enumerate(table.text(header)):
        marks = r"[;,\s]+" if "." in cell else r"(?:[;\s]|,\s)+"
        found = [piece for piece in re.split(marks, cell.strip("[]()")) if piece]
        pieces += [cell] if found == [cell] else found
        rows += [index] * len(found)
    lists: list[list[float]] = [[] for _ in range(len(table))]
    for index, value in zip(rows, table.parse(pieces, header, rows).tolist(), strict=True):
        lists[index].append(value)
    return [values or None for values in lists]
