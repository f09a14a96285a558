"""The table ``uncertain``: in a model, or in a file of its own."""

import os
import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.errors import ModelError, prefixed, some, warn
from farmnet.io.native.schema import UNCERTAIN
from farmnet.system.cells.reader import JSON_MARK, convert, flag, read_records
from farmnet.system.cells.values import distribution_text, is_distribution, parse_distribution
from farmnet.system.columns import Columns, check_others, require
from farmnet.system.uncertain.inputs import (
    COLUMNS,
    FACTOR,
    WIND_SCALE,
    Input,
    as_inputs,
    as_mapping,
    own_uncertain,
)
from farmnet.tables import TableInput, read_table
from farmnet.tables.decoding import read_bytes
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.table import Table
from farmnet.tables.workbook import Workbook, is_workbook
from farmnet.vocabulary import ATTRIBUTES, GROUP_KEYS

_SPELLINGS = {key(name): name for name in (*ATTRIBUTES, *GROUP_KEYS, WIND_SCALE[1])}
_PERCENTILES = {"low": r"p?0?5(th)?( ?%| percentile)?", "high": r"p?95(th)?( ?%| percentile)?"}


def read_uncertain(
    source: TableInput,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[tuple, Any]:
    """Read a table of uncertain data, with a row for each input.

    Its columns are ``name`` and ``attribute``, and then ``low`` and ``high``, the 5th and 95th percentiles
    of a lognormal, or a ``distribution`` such as ``uniform(0.02, 0.1)``. Values are in the attribute's own
    unit. Where ``factor`` is true, they multiply the values that the model has. Several names between
    semicolons share one draw.

    Parameters
    ----------
    source
        A CSV file, a workbook or a DataFrame.
    sheet
        A workbook's sheet, by name or number. By default the one called ``uncertain``, or the only one.
    encoding
        The encoding of a CSV file, such as ``"cp1250"``. By default it is found from the content.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is found from the content.

    Returns
    -------
    dict
        What a study takes as ``uncertain``: each ``(name, attribute)``, or ``(name, attribute, "factor")``,
        with its pair or its SciPy distribution.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pandas as pd
    >>> fn.read_uncertain(pd.DataFrame([{"name": "cooling", "attribute": "beta", "low": 0.02, "high": 0.2}]))
    {('cooling', 'beta'): (0.02, 0.2)}
    """
    options: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "expect": COLUMNS}
    if isinstance(source, pd.DataFrame) and "distribution" in source:
        cells = [
            distribution_text(cell) if is_distribution(cell) else cell for cell in source["distribution"]
        ]
        source = source.assign(distribution=cells)
    table = read_table(source, sheet=_own_sheet(source) if sheet is None else sheet, **options)
    if not len(table):
        raise ModelError(f"{table.name} lists no input. Add a row for each.")
    return uncertain_in(table)


def _own_sheet(source: TableInput) -> str | None:
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser()
    sheets = Workbook(data, path.name).sheets if is_workbook(data := read_bytes(path), path.name) else ()
    return next((title for title in sheets if key(title) == "uncertain"), None)


def has_its_columns(table: Table) -> bool:
    """Whether a table called ``uncertain`` is farmnet's, and not one of the user's own."""
    found = {key(split_brackets(header.removesuffix(JSON_MARK))[0]) for header in table.headers}
    return {"name", "attribute"} <= found and ("distribution" in found or {"low", "high"} <= found)


def uncertain_in(table: Table) -> dict[tuple, Any]:
    """The checked inputs of a table, as a mapping."""
    columns, extras = read_records(table, UNCERTAIN)
    check_others(table, columns, COLUMNS, likeness=0.75)
    for header in columns.others if FACTOR not in columns.values else ():
        if all(isinstance(extra.get(header, True), bool) for extra in extras):
            warn(f"{table.name}: the column {header!r} is not used. If it marks factors, call it {FACTOR}.")
    require(table, columns, "attribute", *["name"] * (f"name{JSON_MARK}" not in table.headers))
    convert(table, columns, "name", names_in)
    convert(table, columns, "attribute", lambda cell: _SPELLINGS.get(key(cell), cell))
    convert(table, columns, FACTOR, _is_factor)
    convert(table, columns, "distribution", parse_distribution)
    for name in columns.values.keys() & _PERCENTILES.keys():
        columns.values[name] = _numbers(table, columns, name)
    inputs: dict[Hashable, tuple[int, Input]] = {}
    for index, extra in enumerate(extras):
        row = columns.row(index) | {name: cell for name, cell in extra.items() if name not in columns.others}
        if (key(str(row.get("name"))), row["attribute"]) == WIND_SCALE:
            row["name"] = WIND_SCALE[0]
        with prefixed(table.where(index)):
            if ("low" in row) != ("high" in row):
                raise ModelError("give both low and high, or a distribution in their place.")
            (found,) = as_inputs([row])
            if (first := inputs.setdefault(found.key, (index, found))[0]) != index:
                raise ModelError(f"{found.key.label} is already in {table.where(first)}. Keep one row.")
    return as_mapping(found for _, found in inputs.values())


def saved_uncertain(graph: nx.Graph, names: Mapping[Hashable, str]) -> dict[tuple, Any] | None:
    """A model's table as it is read back, with these ``names`` for its nodes. None if it has none."""
    if (table := own_uncertain(graph)) is None:
        return None
    try:
        inputs = as_inputs(table)
    except ModelError:
        if isinstance(table, pd.DataFrame):
            raise
        return None  # it may be the user's own, and is saved as any other attribute

    def renamed(name: Hashable) -> Hashable:
        members = {names.get(each, each) for each in (name if isinstance(name, frozenset) else [name])}
        return frozenset(members) if len(members) != 1 else members.pop()

    if not isinstance(table, Mapping):
        given = table.columns if isinstance(table, pd.DataFrame) else {name for row in table for name in row}
        if others := sorted(map(str, set(given) - set(COLUMNS))):
            warn(f"The table uncertain is saved without its column {some(others)}.")
    return as_mapping(Input(each.key._replace(name=renamed(each.key.name)), each.law) for each in inputs)


def names_in(cell: str) -> Hashable:
    """One name, or a frozenset of those between semicolons."""
    names = frozenset(filter(None, map(str.strip, cell.split(";"))))
    return names if len(names) > 1 else next(iter(names), cell)


def _is_factor(cell: str) -> bool:
    try:
        return flag(cell)
    except ModelError as error:
        raise ModelError(f"{error} For a factor of two, write true, with low 0.5 and high 2.") from None


def _numbers(table: Table, columns: Columns, name: str) -> list[float | None]:
    header = columns.headers[name]
    if (remark := split_brackets(header)[1]) and not re.fullmatch(_PERCENTILES[name], remark.lower()):
        raise ModelError(
            f"{table.name}: the column {header!r} takes no unit. Each row is in that of its attribute, so "
            f"call the column {name}."
        )
    return [None if pd.isna(number) else number for number in table.numbers(header).tolist()]
