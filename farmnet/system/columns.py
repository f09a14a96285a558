"""Which column of a table gives which attribute."""

import difflib
import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from farmnet.errors import ModelError, prefixed, some
from farmnet.system.quantities import Reading, converted, quantity
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.table import Table
from farmnet.vocabulary import WIND_RATES


@dataclass(frozen=True)
class Schema:
    """The attributes of one kind of table: numbers, and text with the other headers that each goes by."""

    numbers: Collection[str]
    texts: Mapping[str, Sequence[str]]
    reserved: Collection[str] = ()
    """Names that mean something elsewhere, and so are never taken as another name for these attributes."""
    extra: Mapping[str, Reading] = field(default_factory=dict)
    """Headers of numbers that only this kind of table has."""

    @property
    def headers(self) -> list[str]:
        """Headers that such a table is likely to have."""
        return [*self.numbers, *self.texts, *(alias for aliases in self.texts.values() for alias in aliases)]

    def reading(self, header: str) -> Reading | None:
        """How a header gives one of the numbers, if it does."""
        if header in self.reserved and header not in self.numbers:
            return None
        return self.extra.get(key(header)) or quantity(header, self.numbers)


@dataclass(frozen=True)
class Columns:
    """A table by attribute. An empty cell is ``None``."""

    values: dict[str, list[Any]]
    headers: dict[str, str]
    others: list[str]
    """The headers that give no attribute."""
    scales: dict[str, float] = field(default_factory=dict)
    """What makes a wind rate yearly. Its cells are left as text, since they may be curves."""

    def row(self, index: int) -> dict[str, Any]:
        """The attributes that one row gives."""
        return {name: column[index] for name, column in self.values.items() if column[index] is not None}


def read_columns(table: Table, schema: Schema, skip: Collection[str] = ()) -> Columns:
    """Match the headers of a table, all but ``skip``, to a schema, and convert each number to its unit."""
    values: dict[str, list[Any]] = {}
    headers: dict[str, str] = {}
    scales: dict[str, float] = {}
    if WIND_RATES[0] in schema.texts:
        for name, (given, scale) in _wind_rates(table, skip).items():
            headers[name], scales[name] = given, scale
            values[name] = [str(cell) or None for cell in table.text(given)]
    for name, aliases in schema.texts.items():
        if name in WIND_RATES:
            continue
        header = next(
            (found for alias in (name, *aliases) if (found := table.find(alias)) and found not in skip), None
        )
        if header is not None and header not in headers.values():
            headers[name] = header
            values[name] = [str(cell) or None for cell in table.text(header)]
            if key(header) != key(name):
                table.note(f"column {header!r} is read as {name}.", routine=True)
    others = []
    for header in [header for header in table.headers if header not in (*headers.values(), *skip)]:
        with prefixed(table.name):
            reading = schema.reading(header)
        if reading is None:
            others.append(header)
            continue
        name = reading.attribute
        column = [
            None if math.isnan(value) else value for value in converted(table, header, reading).tolist()
        ]
        if name in values:
            column = _merged(table, name, (headers[name], header), values[name], column)
        values[name] = column
        headers.setdefault(name, header)
    return Columns(values, headers, others, scales)


def require(table: Table, columns: Columns, *names: str) -> None:
    """Refuse a table in which one of these attributes has no column, or an empty cell."""
    for name in names:
        if name not in columns.values:
            raise ModelError(
                f"{table.name} has no column {name!r}. Its headers are read as "
                f"{', '.join(map(repr, table.headers[:12]))}. Add the column, or rename one."
            )
        if None in columns.values[name]:
            place = table.where(columns.values[name].index(None), columns.headers[name])
            raise ModelError(f"{place}: the cell is empty. Fill it in, or remove the row.")


def check_others(table: Table, columns: Columns, known: Collection[str], likeness: float) -> None:
    """Refuse an unused column whose header looks like a known one misspelt, and note the rest."""
    for header in columns.others:
        if meant := difflib.get_close_matches(header.lower(), known, n=1, cutoff=likeness):
            raise ModelError(f"{table.name}: the column {header!r} is unknown. Did you mean {meant[0]!r}?")
    if columns.others:
        table.note(f"not used: {some(map(repr, columns.others))}.", routine=True)


def _wind_rates(table: Table, skip: Collection[str]) -> dict[str, tuple[str, float]]:
    """The header of each wind rate in a table, and the factor for its unit."""
    found: dict[str, tuple[str, float]] = {}
    for header in table.headers:
        if header in skip or (reading := _wind_rate(table, header)) is None:
            continue
        name = reading.attribute
        if name in found:
            raise ModelError(
                f"{table.name}: the columns {found[name][0]!r} and {header!r} both stand for {name}. "
                "Remove or rename one."
            )
        found[name] = header, float(reading.scale)
        if key(header) != key(name):
            unit = "" if reading.scale == 1 else f", converted from {reading.stated}"
            table.note(f"column {header!r} is read as {name}{unit}.", routine=True)
    return found


def _wind_rate(table: Table, header: str) -> Reading | None:
    """How a header gives a wind rate. Its brackets may hold a remark, but no unit that is unknown."""
    stem, inside = split_brackets(header)
    with prefixed(table.name):
        try:
            return quantity(header, WIND_RATES)
        except ModelError:
            if re.search(r"/|\bper\b", inside or ""):
                raise
            return quantity(stem, WIND_RATES)


def _merged(
    table: Table, name: str, headers: tuple[str, str], first: list[Any], second: list[Any]
) -> list[Any]:
    """One attribute from two columns, such as a rate in some rows and an MTTF in others."""
    for index, (one, other) in enumerate(zip(first, second, strict=True)):
        if one is not None and other is not None and not math.isclose(one, other, rel_tol=1e-9):
            raise ModelError(
                f"{table.where(index)}: the columns {headers[0]!r} and {headers[1]!r} both give {name}, "
                f"as {one:g} and {other:g}. Remove or rename one."
            )
    return [other if one is None else one for one, other in zip(first, second, strict=True)]
