"""Tables of parts: the series block of a turbine or a unit."""

from typing import Any

from farmnet.errors import ModelError, some
from farmnet.system.columns import Schema, check_others, read_columns, require
from farmnet.system.quantities import quantity
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.reader import TableInput, read_table
from farmnet.tables.table import Table
from farmnet.vocabulary import FAILURE_ATTRIBUTES

PARTS = Schema(
    numbers=("failure_rate", "repair_hours", "unavailability"),
    texts={
        "block": (),
        "part": ("name", "component", "subassembly", "subsystem", "part name"),
        "parent": (),
        "group": (),
        "outage": ("outage class", "outage type"),
    },
)
ELEMENT_ONLY = FAILURE_ATTRIBUTES.union(("transient_rate", "transient_rate_per_km")).difference(PARTS.numbers)
"""What describes the failures of a node or an edge, but is not read from a part's row."""
ON_A_PART = (
    "A part fails only by its failure_rate or unavailability, with repair_hours. Remove that, "
    "or make the part an edge of its own, as series_graph does."
)
_TOTALS = ("total", "totals", "sum", "summe", "gesamt", "ukupno", "razem", "suma")


def read_parts(source: TableInput) -> list[dict]:
    """Read one table of parts, as a list with a dict for each part. An empty cell is an absent key.

    The columns are ``part``, ``failure_rate`` (or ``unavailability``), ``repair_hours``, and if needed
    ``parent``, ``group`` and ``outage``. Usual headers such as ``MTTR`` are understood.
    """
    table = read_table(source, expect=PARTS.headers)
    blocks = read_blocks(table)
    if len(blocks) > 1:
        raise ModelError(f"{table.name} holds several blocks: {some(blocks)}. Give a table of one block.")
    if not blocks:
        raise ModelError(f"{table.name} lists no part. Add a row for each.")
    return next(iter(blocks.values()))


def is_total(name: str) -> bool:
    """Whether a row with this name is probably the sum of the others."""
    return key(name) in _TOTALS


def _refuse_element_data(table: Table, headers: list[str]) -> None:
    by_key = {key(name): name for name in ELEMENT_ONLY}
    for header in headers:
        reading = quantity(header, ELEMENT_ONLY)
        name = reading.attribute if reading else by_key.get(key(split_brackets(header)[0]))
        filled = [index for index, cell in enumerate(table.text(header)) if cell]
        if name and filled:
            raise ModelError(f"{table.where(filled[0], header)}: a part has {name}. {ON_A_PART}")


def read_blocks(table: Table) -> dict[str, list[dict[str, Any]]]:
    """The parts of each block in a table. With no column ``block`` there is one, named ``""``."""
    columns = read_columns(table, PARTS)
    require(table, columns, "part", *(["block"] if "block" in columns.values else []))
    _refuse_element_data(table, columns.others)
    absent = [name for name in (*PARTS.numbers, *PARTS.texts) if name not in columns.values]
    check_others(table, columns, absent, likeness=0.85)
    if "failure_rate" in absent and "unavailability" in absent:
        raise ModelError(
            f"{table.name} has no failure_rate or unavailability; its columns are {some(table.headers, 12)}."
        )
    blocks: dict[str, list[dict[str, Any]]] = {}
    for index in range(len(table)):
        part = columns.row(index)
        if is_total(part["part"]):
            raise ModelError(
                f"{table.where(index)}: {part['part']!r} looks like a sum, which would count twice. "
                "Remove the row, or rename the part."
            )
        for name in PARTS.numbers:
            value = part.get(name, 0)
            if value < 0 or (name == "unavailability" and value > 1):
                allowed = "from 0 to 1" if name == "unavailability" else "0 or more"
                place = table.where(index, columns.headers[name])
                raise ModelError(f"{place}: {name} of {part['part']} is {value:g}. It must be {allowed}.")
        if part.get("failure_rate") and not part.get("repair_hours"):
            raise ModelError(
                f"{table.where(index)}: {part['part']} can fail, so give its repair_hours, above 0."
            )
        if "outage" in part:
            part["outage"] = part["outage"].lower()
        blocks.setdefault(part.pop("block", ""), []).append(part)
    return blocks
