"""From any form of a table of parts to its rows."""

import os
from collections.abc import Hashable, Mapping
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from farmnet.bundled import PARTS, bundled_parts
from farmnet.errors import ModelError, TooLargeError, suggest, warn
from farmnet.system.checks import is_label, is_number, is_word, plain_number
from farmnet.system.failures.parts_file import ELEMENT_ONLY, PER_KM, is_total, read_parts
from farmnet.vocabulary import OUTAGE_CLASSES, PART_COLUMNS, PART_DATA, RATES, REPAIRS, WIND_RATES

MOST_NESTING = 50
_FIGURES = ("failure_rate", "repair_hours", "unavailability")
_COUNTS = ("count", "quantity", "qty")

Rows = tuple[tuple[tuple[str, Any], ...], ...]
"""A table as the pairs of column and value in each row."""
_LABELS = ("part", "parent", "group", "outage")
_HOW_OFTEN = (*RATES, *WIND_RATES, "process", "derated_probability")


class PartRow(NamedTuple):
    """A part that has failure data. ``path`` leads from the outermost assembly to the part itself."""

    name: str
    path: tuple[str, ...]
    group: Hashable
    outage: str
    data: dict[str, Any]
    row: int
    """Its place in the table."""


def parts_table(name: str) -> pd.DataFrame:
    """A bundled table of parts, to look at or to edit.

    Parameters
    ----------
    name
        Its name, such as ``"type-a"`` or ``"wmep"``.

    Returns
    -------
    pandas.DataFrame
        A row for each part, with its ``failure_rate`` per year and its ``repair_hours``. A turbine takes it
        as its ``parts``.

    References
    ----------
    "Enhanced simulation prediction model for wind power plant power generation".

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.parts_table("type-c")["failure_rate"].tolist()
    [3.51]
    """
    if not is_word(name, bundled_parts()):
        raise ModelError(f"No bundled table of parts is called {name!r}.{suggest(name, bundled_parts())}")
    return pd.DataFrame(map(dict, _bundled(name)))


def flat_rows(parts: Any) -> Rows:
    """The rows of a bundled name, a file, a DataFrame, a list of rows, or ``{part: row}``.

    A part nests in another by naming it as its ``parent``, or by standing in the other's own ``parts``.
    """
    return _rows(parts, None, 0)


def is_plain(rows: Rows) -> bool:
    """Whether the parts have only rates and mean times, which mean the same on any element."""
    return all(key in _FIGURES or key in _LABELS for row in rows for key, _ in row)


def parts_use_length(parts: Any) -> bool:
    """Whether an element has parts, and one of them has a rate for each km of the element.

    >>> parts_use_length({"span": {"failure_rate_per_km": 0.05, "repair_hours": 5}}), parts_use_length(None)
    (True, False)
    """
    rows = () if parts is None else map(dict, flat_rows(parts))
    return any("length_km" not in row and not row.keys().isdisjoint(PER_KM) for row in rows)


@cache
def _bundled(name: str) -> Rows:
    return tuple(tuple(row.items()) for row in read_parts(PARTS / f"{name}.csv"))


@cache
def _bundled_names() -> frozenset[str]:
    return frozenset(bundled_parts())


def _rows(parts: Any, parent: str | None, depth: int) -> Rows:
    if depth > MOST_NESTING:
        raise TooLargeError(f"Parts nest more than {MOST_NESTING} deep. Flatten the table.")
    if isinstance(parts, str) and parts in _bundled_names():
        if parent is None:
            return _bundled(parts)
        parts = [dict(row) for row in _bundled(parts)]
    elif isinstance(parts, str | PathLike):
        if not os.path.isfile(parts):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
            raise ModelError(
                f"parts is {str(parts)!r}, which is neither a file nor a bundled table "
                f"({', '.join(bundled_parts())}).{suggest(parts, bundled_parts())}"
            )
        parts = read_parts(Path(parts))
    elif isinstance(parts, pd.DataFrame):
        named = "part" in parts or "name" in parts
        parts = (parts if named else parts.rename_axis("part").reset_index()).to_dict("records")
    elif isinstance(parts, Mapping) and all(isinstance(row, Mapping) for row in parts.values()):
        parts = [{"part": name, **row} for name, row in parts.items()]
    if not isinstance(parts, list | tuple) or not parts or not all(isinstance(p, Mapping) for p in parts):
        raise ModelError("parts must be a table with a row for each part, a file, or a bundled table's name.")
    rows: list[tuple[tuple[str, Any], ...]] = []
    for given in parts:
        row = _checked(given)
        if parent is not None:
            row.setdefault("parent", parent)
        rows.append(tuple(row.items()))
        if not _absent(given.get("parts")):
            rows += _rows(given["parts"], row["part"], depth + 1)
    return tuple(rows)


def _checked(given: Mapping[Any, Any]) -> dict[str, Any]:
    """The columns of one part that have a meaning, each with a single value."""
    cells = {key: value for key, value in given.items() if key != "parts" and not _absent(value)}
    cells.setdefault("part", cells.pop("name", None))
    if (name := cells["part"]) is None:
        raise ModelError("A row of parts has no name. Give it one under 'part'.")
    row = {}
    for key, value in cells.items():
        if key in _FIGURES:
            if not (is_number(value) and value >= 0):
                raise ModelError(f"The part {name} has {key} = {value!r}. Give a number that is 0 or more.")
            row[key] = plain_number(value)
        elif key in PART_DATA:
            row[key] = value
        elif key in _LABELS:
            if not is_label(value):
                raise ModelError(f"The part {name} has {key} = {value!r}. Give a text or a number.")
            row[key] = value
        elif key in ELEMENT_ONLY:
            raise ModelError(f"The part {name} has {key}, which belongs on its element. Move it there.")
        elif hint := suggest(key, PART_COLUMNS):
            raise ModelError(f"The part {name} has the unknown column {key!r}.{hint}")
        elif key in _COUNTS and is_number(value) and value != 1:
            warn(f"The part {name} has a {key}, which is not used. Its rate must be that of them all.")
    if not any(key.endswith("_per_km") for key in row):
        row.pop("length_km", None)  # which is then the user's own
    if is_total(str(name)) and _can_fail(row):
        warn(f"The part {name} looks like a sum, which would count twice. Remove the row, or rename it.")
    return row


def _absent(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")


def part_rows(table: Rows) -> list[PartRow]:
    """The parts that can fail, each under a name of its own."""
    rows = [dict(row) for row in table]
    by_name = {str(row["part"]): row for row in rows}
    names = [str(row["part"]) for row in rows]
    parents = {str(row["parent"]) for row in rows if "parent" in row}
    parts: dict[str, PartRow] = {}
    for number, (name, row) in enumerate(zip(names, rows, strict=True)):
        line = _lineage(row, by_name)
        data = _failure_data(row, name in parents)
        if data and name in parents:
            raise ModelError(
                f"The part {name} holds other parts and has a rate of its own, which would count twice. "
                f"Leave its rate empty, or add a part under {name} for what its other parts do not cover."
            )
        if not data:
            continue
        group = next((above["group"] for above in line if "group" in above), "other")
        outage = next((above["outage"] for above in line if "outage" in above), OUTAGE_CLASSES[0])
        if outage not in OUTAGE_CLASSES:
            raise ModelError(f"The part {name} has the outage {outage!r}. Use {', '.join(OUTAGE_CLASSES)}.")
        path = tuple(str(above["part"]) for above in reversed(line))
        namesakes = [other for other in rows if str(other["part"]) == name]
        if len({other.get("parent") for other in namesakes}) > 1:
            name = ".".join(path[-2:])
            path = (*path[:-1], name)
        if sum(other.get("parent") == row.get("parent") for other in namesakes) > 1:
            name = f"{name} ({outage})"
        if name in parts:
            raise ModelError(f"The part {name} is listed twice. Give each row its own name or outage class.")
        parts[name] = PartRow(name, path, group, outage, data, number)
    return list(parts.values())


def _lineage(row: dict[str, Any], by_name: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """The row and the assemblies that hold it, innermost first. An assembly needs no row of its own."""
    line = [row]
    while "parent" in line[-1]:
        above = by_name.get(str(line[-1]["parent"]), {"part": line[-1]["parent"]})
        if any(above is seen for seen in line):
            raise ModelError(f"The part {above['part']} is inside itself. Correct its parent.")
        if len(line) > MOST_NESTING:
            raise TooLargeError(f"Parts nest more than {MOST_NESTING} deep. Flatten the table.")
        line.append(above)
    return line


def _can_fail(row: Mapping[str, Any]) -> bool:
    rates = [row[key] for key in (*_HOW_OFTEN, "protection_failure_rate") if key in row]
    return not all(is_number(rate) and rate == 0 for rate in rates)


def _failure_data(row: dict[str, Any], assembly: bool) -> dict[str, Any]:
    """What says how the part fails. Nothing if it never does."""
    name, data = row["part"], {key: value for key, value in row.items() if key in PART_DATA}
    has_none = data.keys().isdisjoint(_HOW_OFTEN)
    if ("failure_rate" in data and "unavailability" in data) or (has_none and not assembly):
        raise ModelError(
            f"The part {name} needs either failure_rate or unavailability. Give 0 if it never fails."
        )
    if assembly and not _can_fail(row) and (unused := [key for key in data if key not in _FIGURES]):
        raise ModelError(
            f"The part {name} holds other parts, so its {unused[0]} would go unused. Give it to them."
        )
    if not _can_fail(row):
        return {}
    if data.get("repair_hours") == 0 or (data.get("failure_rate") and data.keys().isdisjoint(REPAIRS)):
        raise ModelError(f"The part {name} can fail, so give its repair_hours, above 0.")
    if data.get("unavailability", 0) >= 1:
        raise ModelError(
            f"The part {name} has unavailability = {data['unavailability']}. Give a share below 1."
        )
    return data
