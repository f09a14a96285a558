"""Tables of parts: the series block of a node or an edge."""

import difflib
import os
from pathlib import Path
from typing import Any

from farmnet.errors import ModelError, prefixed, some, warn
from farmnet.system.cells.reader import JSON_MARK, Cells, drop_implied_rate, other_processes
from farmnet.system.cells.values import from_json
from farmnet.system.checks import check_element
from farmnet.system.columns import Columns, Schema, check_others, read_columns, require
from farmnet.system.quantities import quantity
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.reader import TableInput, read_table
from farmnet.tables.table import Table
from farmnet.vocabulary import ATTRIBUTES, DERATING, PART_DATA, RATES, WIND_RATES

FIGURES = ("failure_rate", "repair_hours", "unavailability")
"""All that a part's row could hold in format 1, beside its names."""
_LABELS = {
    "block": (),
    "part": ("name", "component", "subassembly", "subsystem", "part name"),
    "parent": (),
    "group": (),
    "outage": ("outage class", "outage type"),
}
_NUMBERS = [name for name in PART_DATA if ATTRIBUTES[name].value in ("amount", "positive", "probability")]
PARTS = Schema(numbers=_NUMBERS, texts=_LABELS | {name: () for name in PART_DATA if name not in _NUMBERS})
PER_KM = tuple(name for name in PART_DATA if name.endswith("_per_km"))
ELEMENT_ONLY = ("parts_mode", "transient_rate", "transient_rate_per_km")
_NOT_ON_A_PART = (*ELEMENT_ONLY, "parts")
_WAYS_TO_FAIL = (*RATES, *WIND_RATES, *DERATING, "process", "protection_failure_rate")
_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "ukupno", "razem", "suma")


def read_parts(source: TableInput) -> list[dict]:
    """Read one table of parts, as a list with a dict for each part. An empty cell is an absent key.

    The columns are ``part``, the failure data that a table of nodes takes, and if needed ``parent``,
    ``group`` and ``outage``. Usual headers such as ``MTTR`` are understood. A file that a cell names is
    relative to the table's own.
    """
    base = Path(source).expanduser().parent if isinstance(source, str | os.PathLike) else Path()
    return one_block(read_table(source, expect=PARTS.headers), Cells(base))


def one_block(table: Table, cells: Cells) -> list[dict[str, Any]]:
    """The parts in a table that must hold one block."""
    blocks = read_blocks(table, cells)
    if len(blocks) > 1:
        raise ModelError(f"{table.name} holds several blocks: {some(blocks)}. Give a table of one block.")
    if not blocks:
        raise ModelError(f"{table.name} lists no part. Add a row for each.")
    return next(iter(blocks.values()))


def is_total(name: str) -> bool:
    """Whether a row with this name is probably the sum of the others."""
    return key(name) in _TOTALS


def read_blocks(table: Table, cells: Cells) -> dict[str, list[dict[str, Any]]]:
    """The parts of each block in a table. With no column ``block`` there is one, named ``""``."""
    columns = _columns(table, cells)
    blocks: dict[str, list[dict[str, Any]]] = {}
    for index in range(len(table)):
        part = columns.row(index)
        drop_implied_rate(table, columns, part)
        _check_row(table, columns, index, part)
        if "outage" in part:
            part["outage"] = part["outage"].lower()
        blocks.setdefault(part.pop("block", ""), []).append(part)
    return blocks


def _columns(table: Table, cells: Cells) -> Columns:
    marked = {f"{name}{JSON_MARK}": name for name in PART_DATA if f"{name}{JSON_MARK}" in table.headers}
    own = other_processes(table)
    columns = read_columns(table, _schema(has_length=False), [*marked, *own])
    # With no rate for each km, a length is the user's own: that of a blade, say.
    if not {*columns.values, *marked.values()}.isdisjoint(PER_KM):
        columns = read_columns(table, _schema(has_length=True), [*marked, *own])
    require(table, columns, "part", *(["block"] if "block" in columns.values else []))
    cells.convert(table, columns)
    for header, name in marked.items():
        values = columns.values.setdefault(name, [None] * len(table))
        columns.headers.setdefault(name, header)
        for index, cell in enumerate(table.text(header)):
            if cell:
                with prefixed(table.where(index, header)):
                    values[index] = from_json(cell)
    _check_unused(table, columns)
    if own:
        table.note(f"not used: {some(map(repr, own))}.", routine=True)
    if columns.values.keys().isdisjoint(_WAYS_TO_FAIL):
        raise ModelError(
            f"{table.name} has no failure_rate or unavailability, nor other failure data; "
            f"its columns are {some(table.headers, 12)}."
        )
    return columns


def _schema(has_length: bool) -> Schema:
    return Schema([name for name in PARTS.numbers if has_length or name != "length_km"], PARTS.texts)


def _check_unused(table: Table, columns: Columns) -> None:
    """Refuse a column that only an element can have, and point out one that looks misspelt."""
    by_key = {key(name): name for name in _NOT_ON_A_PART}
    for header in columns.others:
        with prefixed(table.name):
            reading = quantity(header, _NOT_ON_A_PART)
        name = reading.attribute if reading else by_key.get(key(split_brackets(header)[0]))
        filled = [index for index, cell in enumerate(table.text(header)) if cell]
        if name and filled:
            advice = (
                "To nest parts, name each one's parent."
                if name == "parts"
                else "Give that to its node or edge."
            )
            raise ModelError(f"{table.where(filled[0], header)}: a part has {name}. {advice}")
    # Format 1 let a user have columns with names like these, so they cannot be refused.
    newer = [name for name in PART_DATA if name not in (*FIGURES, "length_km", *columns.values)]
    older = [name for name in (*FIGURES, *_LABELS) if name not in columns.values]
    check_others(table, columns, older, likeness=0.85)
    for header in columns.others:
        if meant := difflib.get_close_matches(header.lower().replace(" ", "_"), newer, n=1, cutoff=0.85):
            warn(f"{table.name}: the column {header!r} is not used. Did you mean {meant[0]!r}?", table.notes)


def _check_row(table: Table, columns: Columns, index: int, part: dict[str, Any]) -> None:
    name = part["part"]
    if is_total(name):
        raise ModelError(
            f"{table.where(index)}: {name!r} looks like a sum, which would count twice. "
            "Remove the row, or rename the part."
        )
    for attribute in PART_DATA:
        # A part that never fails may have a repair time of 0.
        if attribute in part and not (attribute == "repair_hours" and part[attribute] == 0):
            with prefixed(table.where(index, columns.headers[attribute])):
                check_element(f"the part {name}", "turbine", {attribute: part[attribute]})
    can_fail = any(part.get(rate) for rate in (*RATES, *WIND_RATES) if rate != "unavailability")
    if can_fail and not part.get("repair_hours") and "time_to_repair" not in part:
        raise ModelError(f"{table.where(index)}: {name} can fail, so give its repair_hours, above 0.")
