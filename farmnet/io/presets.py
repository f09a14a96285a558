"""Failure data and switchgear by kind of element, for layouts that have none."""

import math
import os
from collections import Counter
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from farmnet.errors import ModelError, prefixed, some, suggest, warn
from farmnet.io.switchgear import JOINT_KINDS, depths, grid_nodes, is_tie, switches_of
from farmnet.system.cells.reader import Cells
from farmnet.system.checks import check_element, graph_notes, is_number
from farmnet.system.columns import Schema, read_columns
from farmnet.system.failures.parts import parts_use_length
from farmnet.system.quantities import converted, quantity
from farmnet.tables import PathInput, read_table
from farmnet.tables.headers import key as plain
from farmnet.tables.reader import refuse_options
from farmnet.vocabulary import ATTRIBUTES, OUTAGE_ATTRIBUTES, RATES, REPAIRS, SWITCH_TYPES, WIND_RATES

ByKind = Mapping[str, Mapping[str, Any]]
FailureDataInput = PathInput | ByKind
"""The name of a preset, the path of a table, or ``{kind: {attribute: value}}``."""

_BREAKERS = {"near_switch": "breaker", "far_switch": "breaker"}
_SEA_CABLE = {"failure_rate_per_km": 0.003, "repair_hours": 1440.0, "switching_hours": 2.0}
_RBTS_LINE = {"failure_rate_per_km": 0.065, "repair_hours": 5.0, "switching_hours": 1.0}
PRESETS: dict[str, ByKind] = {
    "offshore": {
        "turbine": {"failure_rate": 3.51, "repair_hours": 131.61},
        "cable": {
            **_SEA_CABLE,
            "head_switch": "breaker",
            "near_switch": "disconnector",
            "far_switch": "disconnector",
        },
        "export": {**_SEA_CABLE, **_BREAKERS},
        "transformer": {"failure_rate": 0.03, "repair_hours": 4320.0, **_BREAKERS},
    },
    "distribution": {
        "line": _RBTS_LINE,
        "cable": _RBTS_LINE,
        "transformer": {"failure_rate": 0.015, "repair_hours": 200.0},
    },
}

_SWITCH_KEYS = ("head_switch", "near_switch", "far_switch")
_CLOSED_SWITCHES = [kind for kind in SWITCH_TYPES if kind != "tie"]
_WITHOUT_RATE = ("unavailability", "process", "parts")
_WAYS_TO_FAIL = (*(name for name in RATES if name not in _WITHOUT_RATE), *_WITHOUT_RATE)
_FAILURE = OUTAGE_ATTRIBUTES.difference(REPAIRS)
# An element that has one attribute of a group takes no other from it.
_GROUPS = (
    WIND_RATES,
    REPAIRS,
    ("transient_rate", "transient_rate_per_km"),
    ("power_curve", "cut_in_ms", "rated_ms", "cut_out_ms"),
)
_OBJECTS = Schema(
    (), dict.fromkeys((*WIND_RATES, "time_to_failure", "time_to_repair", "process", "state_output"), ())
)
_NOT_BY_KIND = ("kind", "name", "x", "y", "switches")
_REMARKS = ("source", "reference", "comment", "comments", "note", "notes", "remark", "remarks")
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_CONDUCTORS = ("line", "cable", "export", "array cable", "export cable")
_SELDOM_FAIL = ("grid", "bus", "load", *JOINT_KINDS)


def with_failure_data(
    graph: nx.Graph, data: FailureDataInput, *, encoding: str | None = None, decimal: str | None = None
) -> nx.Graph:
    """Give each element what it lacks of the data for its kind.

    An element keeps what it has, and one that has a way to fail gets no second one. So apply your own figures
    first, and a preset after them for the rest. On anything but a turbine, a wind-dependent rate adds to the
    element's own rate: that gives the lines of a feeder their storms.

    Parameters
    ----------
    graph
        A network. It is not changed.
    data
        A mapping ``{kind: {attribute: value}}``, the path of a table with a column ``kind``, or a preset of
        illustrative figures: ``"offshore"`` or ``"distribution"``. A kind of edge also takes ``near_switch``
        and ``far_switch``, seen from the grid, and ``head_switch`` for an end at a grid node or at the bus
        that a transformer feeds. Each is ``"breaker"``, ``"fuse"`` or ``"disconnector"``.
    encoding
        The encoding of a CSV file, such as ``"cp1250"``. By default it is found from the content.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is found from the content.

    Returns
    -------
    networkx.Graph
        A copy with the data. ``graph.graph["notes"]`` lists what was added.

    Examples
    --------
    >>> import farmnet as fn
    >>> farm = fn.radial_farm([2], {"capacity_mw": 2}, {})
    >>> fn.with_failure_data(farm, "offshore").nodes["T1"]["failure_rate"]
    3.51
    """
    if not isinstance(graph, nx.Graph) or graph.is_directed():
        raise ModelError("Failure data by kind needs a network. A fault tree's events carry their own.")
    preset = data if isinstance(data, str) and data in PRESETS else None
    if preset or isinstance(data, Mapping):
        refuse_options("failure data that is no file", encoding=encoding, decimal=decimal)
    source, by_kind, read_as = (
        (f"The preset {preset}", PRESETS[preset], []) if preset else _user_data(data, encoding, decimal)
    )
    result = graph.copy()
    notes = result.graph["notes"] = [*notes_of(graph), *read_as]
    elements = _by_kind(result)
    if not preset:
        _check(by_kind, elements, source)
    elif not by_kind.keys() & elements.keys():
        raise ModelError(f"{source} is for {some(by_kind)}, but the model's kinds are {some(elements)}.")

    # A preset's switchgear would change a design that someone has drawn.
    if not (preset and _has_switchgear(graph)):
        notes += _add_switches(result, by_kind, source)
    for kind, values in by_kind.items():
        notes += _fill_kind(result, elements.get(kind, []), kind, values, source)
    if preset:
        notes.append(f"{source} holds illustrative figures. Replace them with your own before you decide.")
        _count_turbines_as_megawatts(result)
    rate_cables(result)
    notes += _what_is_missing(result, elements, by_kind)
    return result


def notes_of(graph: nx.Graph) -> list[str]:
    """The lines of a graph's notes, which the user may have given as one text."""
    return graph_notes(graph.graph)


def rate_cables(graph: nx.Graph) -> None:
    """Turn each edge's ``max_turbines`` into ``rating_mw``, in place, once the turbines have capacities."""
    waiting = [edge for *_, edge in graph.edges(data=True) if "max_turbines" in edge]
    sizes = [node.get("capacity_mw") for _, node in graph.nodes(data=True) if node.get("kind") == "turbine"]
    if waiting and sizes and all(map(is_number, sizes)):
        for edge in waiting:
            edge.setdefault("rating_mw", edge.pop("max_turbines") * max(sizes))
        graph.graph["notes"].append(
            f"A cable's rating is the number of turbines it takes × {max(sizes):g} MW."
        )


Element = tuple[str, dict[str, Any], tuple[Hashable, ...]]
"""An element's name, its attributes, and its ends if it is an edge."""


def _by_kind(graph: nx.Graph) -> dict[str, list[Element]]:
    elements: dict[str, list[Element]] = {}
    for name, node in graph.nodes(data=True):
        elements.setdefault(str(node.get("kind") or ATTRIBUTES["kind"].default), []).append(
            (str(name), node, ())
        )
    for start, end, edge in graph.edges(data=True):
        name = str(edge.get("name") or f"{start}-{end}")
        elements.setdefault(str(edge.get("kind") or "edge"), []).append((name, edge, (start, end)))
    return elements


def _user_data(data: object, encoding: str | None, decimal: str | None) -> tuple[str, ByKind, list[str]]:
    if isinstance(data, Mapping):
        return "The failure data", data, []
    if not isinstance(data, str | os.PathLike) or not os.path.isfile(data):  # noqa: PTH113
        raise ModelError(
            f"The failure data {str(data)[:200]!r} is no file, mapping or preset.{suggest(data, PRESETS)} "
            f"The presets are {' and '.join(PRESETS)}."
        )
    table = read_table(data, encoding=encoding, decimal=decimal, expect=("kind", *ATTRIBUTES))
    kinds = table.find("kind")
    if kinds is None:
        raise ModelError(f"{table.name} has no column kind. Give one row for each kind of element.")
    by_kind: dict[str, dict[str, Any]] = {}
    for row, kind in enumerate(table.text(kinds)):
        if not kind or kind in by_kind:
            raise ModelError(f"{table.where(row, kinds)}: each row needs a kind of its own.")
        by_kind[kind] = {}
    words = {plain(name): name for name in (*ATTRIBUTES, *_SWITCH_KEYS, *_REMARKS)}
    objects, reader = read_columns(table, _OBJECTS), Cells(Path(data).parent)
    reader.convert(table, objects)
    for row, values in enumerate(by_kind.values()):
        values.update(objects.row(row))
    for header in objects.others:
        name = words.get(plain(header), header)
        if header == kinds or name in _REMARKS:
            continue
        with prefixed(table.name):
            reading = quantity(header, [name] if name in ATTRIBUTES else ATTRIBUTES)
        cells: list[Any]
        if reading:
            name, cells = reading.attribute, converted(table, header, reading).tolist()
        elif name in ATTRIBUTES and ATTRIBUTES[name].value in ("amount", "positive", "probability"):
            cells = table.numbers(header).tolist()
        else:
            cells = [_cell(name, text, Path(data).parent) for text in table.text(header)]
        for row, (values, text) in enumerate(zip(by_kind.values(), table.text(header), strict=True)):
            if text and name in values:
                raise ModelError(f"{table.where(row, header)}: another column gives {name} too. Keep one.")
            if text:
                values[name] = cells[row]
    return table.name, by_kind, [*table.notes, *reader.notes]


def _cell(name: str, text: str, folder: Path) -> object:
    value = ATTRIBUTES[name].value if name in ATTRIBUTES else "word"
    if value == "flag":
        return _FLAGS.get(text.lower(), text)
    if value == "object":
        try:
            return float(text)
        except ValueError:
            return str(folder / text) if os.path.isfile(folder / text) else text  # noqa: PTH113
    return text.lower() if value == "word" else text


def _check(by_kind: ByKind, elements: dict[str, list[Element]], source: str) -> None:
    if not by_kind:
        raise ModelError(f"{source} is empty. Give attributes for one of {some(elements, most=10)}.")
    for kind, values in by_kind.items():
        if kind not in elements:
            raise ModelError(
                f"{source} names the kind {kind!r}, which no element has.{suggest(kind, elements)} "
                f"The model's kinds are {some(elements, most=10)}."
            )
        if not isinstance(values, Mapping):
            raise ModelError(f"{source}: write the entry of {kind} as {{attribute: value}}.")
        on = "edge" if elements[kind][0][2] else kind
        known = [name for name, entry in ATTRIBUTES.items() if on in entry.on and name not in _NOT_BY_KIND]
        known += _SWITCH_KEYS if on == "edge" else ()
        for key, value in values.items():
            if key not in known:
                hint = f" Use {some(_SWITCH_KEYS)}." if "switch" in str(key) and on == "edge" else ""
                raise ModelError(f"{source}: a {kind} takes no {key}.{suggest(key, known)}{hint}")
            if key in _SWITCH_KEYS and value not in _CLOSED_SWITCHES:
                raise ModelError(f"{source}: the {key} of {kind} is {value!r}. Use {some(_CLOSED_SWITCHES)}.")
        check_element(
            f"{source}: the kind {kind}", on, {key: values[key] for key in values if key in ATTRIBUTES}
        )
        ways = [key for key in _WAYS_TO_FAIL if key in values]
        if len(ways) > 1:
            raise ModelError(f"{source} gives {kind} both {ways[0]} and {ways[1]}. Keep one.")


def _fill_kind(
    graph: nx.Graph, elements: list[Element], kind: str, values: Mapping[str, Any], source: str
) -> list[str]:
    values = {key: value for key, value in values.items() if key not in _SWITCH_KEYS}
    counts: Counter[str] = Counter()
    without_length, without_repair = [], []
    with prefixed(f"{source}: the kind {kind}"):
        parts_need_length = parts_use_length(values.get("parts"))
    for name, attributes, ends in elements:
        own = {key: value for key, value in attributes.items() if value is not None}
        lacking = _lacking(own, values, wind_adds=bool(ends) or kind != "turbine")
        per_km = [key for key in lacking if key.endswith("_per_km") or (key == "parts" and parts_need_length)]
        placed = ends and all(graph.nodes[end].get(axis) is not None for end in ends for axis in "xy")
        if per_km and {**attributes, **lacking}.get("length_km") is None and not placed:
            if not is_tie(attributes):
                without_length.append(name)
            dropped = [*per_km, *(REPAIRS if "failure_rate_per_km" in per_km else ())]
            dropped += ["parts_mode"] if "parts" in per_km else []
            lacking = {key: value for key, value in lacking.items() if key not in dropped}
        is_addition = (ends or kind != "turbine") and not lacking.keys().isdisjoint(WIND_RATES)
        if is_addition and {*own, *lacking}.isdisjoint(REPAIRS):
            without_repair += [] if is_tie(attributes) else [name]
            lacking = {key: value for key, value in lacking.items() if key not in WIND_RATES}
        attributes.update(lacking)
        if lacking:
            counts[", ".join(f"{key} {_shown(value)}" for key, value in lacking.items())] += 1
    notes = [f"{source} gave {count} of kind {kind}: {given}." for given, count in counts.items()]
    if elements and values and not counts and not without_length and not without_repair:
        notes.append(f"{source} changed nothing of kind {kind}: each has its own data.")
    if without_length:
        warn(
            f"{some(without_length)}: no length, so no rate per km applies. Give lengths or a failure_rate.",
            notes,
        )
    if without_repair:
        warn(
            f"{some(without_repair)}: no repair_hours of its own, so no wind-dependent rate applies. "
            "Give repair_hours, or where there are parts, give the rate to a part.",
            notes,
        )
    return notes


def _shown(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:g}"
    return Path(value).name if isinstance(value, str) else f"(a {type(value).__name__})"


def _lacking(attributes: Mapping[str, Any], values: Mapping[str, Any], wind_adds: bool) -> dict[str, Any]:
    """The values that add to an element's own without giving it a second way to fail."""
    ways = _FAILURE.difference(WIND_RATES) if wind_adds else _FAILURE
    settled = {key for group in (ways, *_GROUPS) if any(key in attributes for key in group) for key in group}
    has_wind_rate = any(key in attributes for key in WIND_RATES)
    if has_wind_rate:
        settled.update(("parts", "parts_mode", "process", "state_output"))
    rate = attributes.get("failure_rate", attributes.get("failure_rate_per_km"))
    in_storms = wind_adds and (has_wind_rate or any(key in values for key in WIND_RATES))
    needs_no_repair = "parts" in attributes or "process" in attributes or (rate == 0 and not in_storms)
    # An unavailability is whole without a repair time, so it takes one only if that is all on offer.
    if needs_no_repair or ("unavailability" in attributes and any(key in values for key in _FAILURE)):
        settled.update(REPAIRS)
    return {key: value for key, value in values.items() if key not in attributes and key not in settled}


def _has_switchgear(graph: nx.Graph) -> bool:
    return any(kind != "tie" for *_, edge in graph.edges(data=True) for kind in switches_of(edge).values())


def _add_switches(graph: nx.Graph, by_kind: ByKind, source: str) -> list[str]:
    grids, depth = grid_nodes(graph), depths(graph)
    oriented = []
    for *ends, edge in graph.edges(data=True):
        # An open end is the far one, however near the grid its node may be.
        rank = {end: (switches_of(edge).get(end) == "tie", depth.get(end, math.inf)) for end in ends}
        oriented.append((*sorted(ends, key=rank.__getitem__), edge))
    busbars = {*grids, *(far for _, far, edge in oriented if edge.get("kind") == "transformer")}
    added: dict[str, Counter[str]] = {}
    for near, far, edge in oriented:
        kind = str(edge.get("kind") or "edge")
        values, switches = by_kind.get(kind, {}), switches_of(edge)
        for end, side in ((near, "near_switch"), (far, "far_switch")):
            is_head = end in busbars and (end == near or kind != "transformer")
            key = "head_switch" if is_head and "head_switch" in values else side
            if key in values and end not in switches:
                edge["switches"] = switches = {**switches, end: values[key]}
                added.setdefault(kind, Counter())[values[key]] += 1
    notes = []
    for kind, counts in added.items():
        listed = [f"{n} {switch}s" if n > 1 else f"1 {switch}" for switch, n in sorted(counts.items())]
        notes.append(f"{source} put {' and '.join(listed)} on the kind {kind}.")
    return notes


def _count_turbines_as_megawatts(graph: nx.Graph) -> None:
    """Let a bare layout be analysed for availability, which does not depend on the turbines' size."""
    turbines = [node for _, node in graph.nodes(data=True) if node.get("kind") == "turbine"]
    if turbines and not any("capacity_mw" in node or "power_curve" in node for node in turbines):
        for node in turbines:
            node["capacity_mw"] = 1.0
        line = (
            "The turbines have no capacity_mw, so each counts as 1 MW: read MW as a number of turbines. "
            "Give capacity_mw (--option capacity_mw=3.6), or for energy a table of failure data "
            "(--failure-data) with it and a power curve."
        )
        warn(line, graph.graph["notes"])


def _what_is_missing(graph: nx.Graph, elements: dict[str, list[Element]], by_kind: ByKind) -> list[str]:
    notes = []
    never_fail = [
        kind
        for kind, members in elements.items()
        if kind not in _SELDOM_FAIL
        and not any(key in attributes for _, attributes, _ in members for key in _FAILURE)
    ]
    if never_fail:
        notes.append(f"No failure data was given for the kind {some(never_fail)}: these never fail.")
        # pandapower calls a cable a line, so the one word is easily taken to cover both.
        overlooked = any(kind in _CONDUCTORS and kind not in by_kind for kind in never_fail)
        if overlooked and any(key in by_kind.get(kind, {}) for kind in _CONDUCTORS for key in _FAILURE):
            warn(notes[-1])
    if graph.number_of_edges() and not _has_switchgear(graph):
        notes.append("The model has no switchgear, so each fault takes out only the element that failed.")
    return notes
