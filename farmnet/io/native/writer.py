"""From a graph to the rows of its tables.

A column is written plainly if each of its values would be read back as it is, and otherwise as JSON.
"""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bundled import bundled_parts
from farmnet.errors import ModelError
from farmnet.io.native import schema
from farmnet.io.native.uncertain import saved_uncertain
from farmnet.io.native.versions import version_for
from farmnet.processes.markov import MarkovChain
from farmnet.system.cells.lists import points_text, transitions_text
from farmnet.system.cells.reader import JSON_MARK, user_values
from farmnet.system.cells.values import distribution_text, is_distribution, is_wind_object, to_json
from farmnet.system.checks import is_number
from farmnet.system.columns import Schema
from farmnet.system.failures.parts_file import PARTS, PER_KM
from farmnet.system.uncertain.inputs import WIND_SCALE
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.table import Table
from farmnet.tables.workbook import cell_text
from farmnet.tables.writing import Rows
from farmnet.vocabulary import ATTRIBUTES, GROUP_KEYS, PART_COLUMNS, PART_DATA, SWITCH_TYPES, WIND_RATES
from farmnet.wind import RateCurve, to_dict

_Encoder = Callable[[str, Any], object]
"""The plain cell for a value of an attribute, or None if it has none."""


def tables_from_graph(graph: nx.Graph) -> dict[str, Rows]:
    """The tables that a model needs. It has been through ``farmnet.io.native.portable.portable``."""
    version, _ = version_for(graph)
    cells = _Cells(version)
    is_tree = graph.is_directed()
    tables = {
        "nodes": _rows(
            [{"name": node} for node in graph],
            list(graph.nodes.values()),
            schema.EVENTS if is_tree else schema.NODES,
            cells.encode,
            taken=["name"],
        )
    }
    if graph.number_of_edges():
        tables["edges"] = _edge_rows(graph, cells.encode)
    if cells.parts:
        tables["parts"] = cells.parts_rows()
    settings = dict(graph.graph)
    if groups := settings.pop("common_causes", None):
        tables["common_causes"] = _rows(
            [{} for _ in groups], groups, schema.GROUPS, _group_cell, plain_extras=False
        )
    if saved_uncertain(graph, {}):
        tables["uncertain"] = _uncertain_rows(settings.pop("uncertain"))
    for name, header in schema.SERIES_HEADERS.items():
        if isinstance(settings.get(name), pd.Series):
            tables[name] = _series_rows(settings.pop(name), header)
    tables["settings"] = [
        ["key", "value"],
        ["format_version", version],
        *(_setting(name, value) for name, value in settings.items()),
    ]
    return tables


def _rows(
    leading: Sequence[Mapping[str, object]],
    records: Sequence[Mapping[str, Any]],
    known: Schema,
    encode: _Encoder,
    taken: Collection[str] = (),
    plain_extras: bool = True,
) -> Rows:
    """A table of the ``leading`` cells and then the attributes. No attribute gets a header in ``taken``.

    Without ``plain_extras``, as in the table of groups, all that the schema does not know is written as JSON.
    """
    used = dict.fromkeys(name for row in leading for name in row)
    columns = {name: [row.get(name) for row in leading] for name in known.texts if name in used}
    names = list(dict.fromkeys(name for record in records for name in record))
    order = list(ATTRIBUTES if plain_extras else GROUP_KEYS)
    for name in sorted(names, key=lambda name: order.index(name) if name in order else len(order)):
        values = {index: record[name] for index, record in enumerate(records) if name in record}
        if name in taken:
            cells = dict.fromkeys(values)
        elif name in known.numbers:
            cells = {index: value if is_number(value) else None for index, value in values.items()}
        elif name in known.texts:
            cells = {index: encode(name, value) for index, value in values.items()}
        else:
            is_free = plain_extras and _is_free(name, known) and _reads_back(list(values.values()))
            cells = values if is_free else dict.fromkeys(values)
        if any(cell is None for cell in cells.values()):
            name, cells = name + JSON_MARK, {index: to_json(value) for index, value in values.items()}
        columns[name] = [cells.get(index) for index in range(len(records))]
    return [list(columns), *zip(*columns.values(), strict=True)]


def _edge_rows(graph: nx.Graph, encode: _Encoder) -> Rows:
    if graph.is_directed():
        ends = [{"from": gate, "to": source} for gate, source in graph.edges]
        return _rows(ends, list(graph.edges.values()), schema.INPUTS, _plain, taken=schema.INPUTS.texts)
    leading, records = [], []
    keyed = graph.is_multigraph() and any(
        list(keys) != list(range(len(keys)))
        or (len(keys) > 1 and any("name" not in d for d in keys.values()))
        for neighbours in graph.adj.values()
        for keys in neighbours.values()
    )
    labels = [
        label
        for label in ("name", "kind")
        if all(_is_text(value) for *_, value in graph.edges(data=label, default="-"))
    ]
    for (start, end, *edge_key), attributes in graph.edges.items():
        row, record = {"from": start, "to": end}, dict(attributes)
        row |= {label: record.pop(label) for label in labels if label in record}
        switches = record.get("switches")
        columns = {end: "to_switch", start: "from_switch"}
        if isinstance(switches, dict) and all(
            n in columns and s in SWITCH_TYPES for n, s in switches.items()
        ):
            row |= {columns[node]: switch for node, switch in record.pop("switches").items()}
        if keyed:
            record[schema.EDGE_KEY] = edge_key[0]
        leading.append(row)
        records.append(record)
    return _rows(leading, records, schema.EDGES, encode, taken=["from", "to", "from_switch", "to_switch"])


def _uncertain_rows(uncertain: Mapping[tuple, Any]) -> Rows:
    header, names = "name", [_joined(key[0]) for key in uncertain]
    if None in names:
        header, names = header + JSON_MARK, [to_json(key[0]) for key in uncertain]
    rows: list[list[object]] = [[header, *schema.UNCERTAIN.headers[1:]]]
    for name, (given, law) in zip(names, uncertain.items(), strict=True):
        cells = [*law, None] if isinstance(law, tuple) else [None, None, distribution_text(law)]
        rows.append([name, given[1], len(given) > 2 or given == WIND_SCALE, *cells])
    return rows


def _joined(name: object) -> object:
    return _group_cell("members", sorted(name, key=str) if isinstance(name, frozenset) else [name])


def _series_rows(series: pd.Series, header: str) -> Rows:
    if isinstance(series.index, pd.DatetimeIndex):
        return [["time", header], *zip(series.index.to_pydatetime(), series.tolist(), strict=True)]
    return [["hour", header], *enumerate(series.tolist(), 1)]


def _setting(name: str, value: Any) -> list[object]:
    if name == "wind" and (_is_text(value) or is_wind_object(value)):
        return [name, _plain(name, value)]
    reserved = key(name) in schema.KNOWN_SETTINGS
    if not reserved and not name.lower().endswith(JSON_MARK) and _reads_back([value]):
        return [name, value]
    return [name + JSON_MARK, to_json(value)]


def _plain(name: str, value: Any) -> object:
    if name in ("power_curve", "wind", *WIND_RATES) and is_wind_object(value):
        return json.dumps(to_dict(value))
    if name in ("time_to_failure", "time_to_repair"):
        return distribution_text(value) if is_distribution(value) else None
    if name == "state_output":
        return to_json(value)
    if name == "process":
        return (transitions_text(value) if type(value) is MarkovChain else None) or to_json(value)
    if name in WIND_RATES:
        return value if is_number(value) else None
    if ATTRIBUTES[name].value == "flag":
        return value if isinstance(value, bool | np.bool_) else None
    return value if _is_text(value) else None


def _group_cell(name: str, value: Any) -> object:
    if name not in ("members", "rho", "alpha"):
        return value if _is_text(value) else None
    if not isinstance(value, list) or not value:
        return None
    if name == "members":
        return "; ".join(value) if all(_is_text(member) and ";" not in member for member in value) else None
    return "; ".join(map(cell_text, value)) if all(map(is_number, value)) else None


class _Cells:
    """The plain cells of one version, and the parts that they name. Equal parts share a block."""

    def __init__(self, version: int) -> None:
        self.parts: list[dict[str, Any]] = []
        self._version = version
        self._names: dict[str, str] = {}

    def encode(self, name: str, value: Any) -> object:
        if name == "parts":
            return self._block(value)
        if self._version > 1 and name in WIND_RATES and type(value) is RateCurve:
            return points_text(value)
        return _plain(name, value)

    def parts_rows(self) -> Rows:
        labels = [{name: part[name] for name in part if name not in PART_DATA} for part in self.parts]
        data = [{name: part[name] for name in part if name in PART_DATA} for part in self.parts]
        return _rows(labels, data, PARTS, self.encode)

    def _block(self, parts: Any) -> str | None:
        if isinstance(parts, str):
            return parts if parts in bundled_parts() else None
        if not (isinstance(parts, list) and parts and all(map(self._fits, parts))):
            return None
        given = {name for part in parts for name in part}
        if "length_km" in given and given.isdisjoint(PER_KM):  # a table would take it for the user's own
            return None
        content = to_json(parts)
        if content not in self._names:
            self._names[content] = f"block-{len(self._names) + 1}"
            self.parts += [{"block": self._names[content], **part} for part in parts]
        return self._names[content]

    @staticmethod
    def _fits(part: object) -> bool:
        def fits(name: str, value: object) -> bool:
            if name in PARTS.numbers:
                return is_number(value)
            return value is not None if name in PART_DATA else name in PART_COLUMNS and _is_text(value)

        return isinstance(part, dict) and "part" in part and all(fits(*item) for item in part.items())


def _is_text(value: object) -> bool:
    return isinstance(value, str) and value == cell_text(value) != "" and value.isprintable()


def _is_free(header: str, known: Schema) -> bool:
    """Whether a header of the user's own would be read as just that."""
    spellings = {key(header), key(split_brackets(header)[0])}
    if header.lower().endswith(JSON_MARK) or spellings & {"gate", *map(key, known.headers)}:
        return False
    try:
        return known.reading(header) is None
    except ModelError:
        return False


def _reads_back(values: list[Any]) -> bool:
    """Whether these values of the user's own would be read from plain cells with the same types."""
    if not all(_is_text(value) or isinstance(value, int | float | np.number | np.bool_) for value in values):
        return False
    cells = [str(cell_text(value)) for value in values]
    table = Table("", [""], [cells], range(len(cells)), delimiter=",")
    return to_json(user_values(table, "", cells)) == to_json(values)
