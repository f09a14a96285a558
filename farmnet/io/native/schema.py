"""The tables of a model and their columns, as they follow from the vocabulary."""

from collections.abc import Collection, Mapping, Sequence

from farmnet.system.columns import Schema
from farmnet.system.failures.parts_file import PARTS
from farmnet.system.quantities import Reading
from farmnet.system.uncertain.inputs import COLUMNS
from farmnet.tables.headers import key
from farmnet.vocabulary import ATTRIBUTES, NODE_KINDS

EDGE_KEY = "edge_key"
"""The column of a MultiGraph's keys, where parallel edges lack names or the keys are not 0, 1, ..."""
SERIES_HEADERS = {"load": "load_mw", "wind": "wind_speed_ms"}
_GRAPH_ATTRIBUTES = [name for name, attribute in ATTRIBUTES.items() if "graph" in attribute.on]
KNOWN_SETTINGS = {key(name): name for name in ("format_version", *_GRAPH_ATTRIBUTES) if name != "uncertain"}
"""The settings that mean something to farmnet, by their plain spelling."""

_NUMBERS = ("number", "amount", "positive", "probability")
_NOT_IN_CELLS = ("switches",)


def _schema(places: Collection[str], first: Mapping[str, Sequence[str]], **extra: Reading) -> Schema:
    here = [a for a in ATTRIBUTES.values() if set(a.on) & set(places) and a.name not in _NOT_IN_CELLS]
    texts = {a.name: () for a in here if a.value not in _NUMBERS and a.name not in first}
    return Schema(
        numbers=[a.name for a in here if a.value in _NUMBERS],
        texts={**first, **texts},
        reserved=[name for name in ATTRIBUTES if name not in _GRAPH_ATTRIBUTES],
        extra=extra,
    )


NODES = _schema(NODE_KINDS, {"name": ("node", "id", "node name", "node id"), "kind": ("type", "node type")})
EDGES = _schema(
    ["edge"],
    {
        "name": ("edge", "id", "edge name", "edge id"),
        "from": ("from node", "from bus", "source", "start"),
        "to": ("to node", "to bus", "target", "end"),
        "kind": ("type", "edge type"),
        "from_switch": ("switch from", "switch at start", "start switch"),
        "to_switch": ("switch to", "switch at end", "end switch"),
    },
)
EVENTS = _schema(
    ["gate", "event"], {"name": ("node", "id", "event")}, probability=Reading("unavailability", "a fraction")
)
INPUTS = Schema(numbers=(), texts={"from": ("gate",), "to": ("input",)})
GROUPS = Schema(
    numbers=("beta", "repair_hours"),
    texts={"name": ("group",), "members": (), "rho": ("ρ",), "alpha": ("α",), "convention": ()},
)
UNCERTAIN = Schema(numbers=(), texts=dict.fromkeys(COLUMNS, ()))
SETTINGS = Schema(numbers=(), texts={"key": ("setting", "name"), "value": ()})

TABLES: dict[str, list[str]] = {
    "nodes": [*NODES.headers, "gate"],
    "edges": [*EDGES.headers, *INPUTS.headers],
    "parts": PARTS.headers,
    "common_causes": GROUPS.headers,
    "uncertain": UNCERTAIN.headers,
    "settings": SETTINGS.headers,
    "load": [],
    "wind": [],
}
"""The name of each table, with headers that it is likely to have."""
