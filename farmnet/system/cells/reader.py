"""From the cells of a table to the values of attributes."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from farmnet.errors import ModelError, prefixed, suggest
from farmnet.system.cells import lists
from farmnet.system.cells.values import curve_from, from_json, parse_distribution, wind_object
from farmnet.system.columns import Columns, Schema, read_columns
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.numerals import is_number
from farmnet.tables.reader import read_table
from farmnet.tables.table import Table
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import ATTRIBUTES, WIND_RATES
from farmnet.wind.curves import FORMULAS

JSON_MARK = ":json"
"""Ends the header of a column whose cells are JSON, and whose name is taken as it stands."""

# As Excel writes them in English, German, French, Spanish, Italian, Dutch, the Nordic languages,
# Polish, Czech, Croatian and Hungarian.
_TRUE = (
    "true yes y 1 wahr ja vrai oui verdadero vero waar sand sann sant tosi prawda tak pravda istina da igaz"
)
_FALSE = (
    "false no n 0 falsch nein faux non falso onwaar nee falsk usann falskt nej epätosi fałsz nie nepravda "
    "laž neistina ne hamis"
)
_FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_INTEGER = re.compile(r"-?[0-9]{1,300}")
_LABEL = re.compile(r"\+|-?0[0-9]|.*[ %]")


def keyword(cell: str, words: Sequence[str]) -> str:
    """The one of these words that a cell spells, in any case and spacing."""
    for word in words:
        if cell == word or key(cell) == key(word):
            return word
    raise ModelError(f"{cell!r} is not one of {', '.join(words)}.{suggest(cell, words)}")


def flag(cell: str) -> bool:
    """True or false, in the words of a spreadsheet."""
    value = _FLAGS.get(re.sub(r"[.,]0$", "", cell.casefold()))
    if value is None:
        raise ModelError(f"{cell!r} is neither true nor false. Write one of those.")
    return value


def convert(table: Table, columns: Columns, name: str, function: Callable[[str], object]) -> None:
    """Replace each cell of an attribute's column by a function of it, worked out once for each text."""
    known: dict[str | None, object] = {None: None}
    for index, cell in enumerate(columns.values.get(name, ())):
        if cell not in known:
            with prefixed(table.where(index, columns.headers[name])):
                known[cell] = function(cell)
        columns.values[name][index] = known[cell]


def user_values(table: Table, header: str, cells: Sequence[str]) -> list[Any]:
    """The user's own cells: numbers if all are, true or false if all are, and otherwise text as typed."""
    filled = set(filter(None, cells))
    if all(cell.lower() in ("true", "false") for cell in filled):
        return [cell.lower() == "true" if cell else None for cell in cells]
    if all(is_number(cell) and not _LABEL.match(cell) for cell in filled):
        try:
            numbers = table.parse(cells, header).tolist()
        except ModelError:
            pass  # no result depends on it, so a doubtful number stays as it was typed
        else:
            values = [int(c) if _INTEGER.fullmatch(c) else n for c, n in zip(cells, numbers, strict=True)]
            return [value if cell else None for cell, value in zip(cells, values, strict=True)]
    return [str(cell) or None for cell in cells]


def headers_for(table: Table, name: str) -> list[str]:
    """The headers that spell a name, in any case and spacing, with or without brackets after it."""
    return [header for header in table.headers if key(name) in (key(header), key(split_brackets(header)[0]))]


def other_processes(table: Table) -> list[str]:
    """The columns called ``process`` that hold something of the user's own, such as "casting"."""
    return [
        header
        for header in headers_for(table, "process")
        if not any(cell.startswith("{") or lists.is_transitions(cell) for cell in table.text(header))
    ]


def read_records(
    table: Table, schema: Schema, skip: Collection[str] = ()
) -> tuple[Columns, list[dict[str, Any]]]:
    """The columns of a table that the schema knows, and for each row the attributes in the other columns."""
    marked = [header for header in table.headers if header.lower().endswith(JSON_MARK)]
    columns = read_columns(table, schema, [*marked, *skip])
    extras: list[dict[str, Any]] = [{} for _ in range(len(table))]
    for header in (*columns.others, *skip):
        for record, value in zip(extras, user_values(table, header, table.text(header)), strict=True):
            if value is not None:
                record[header] = value
    for header in marked:
        name = header[: -len(JSON_MARK)]
        for index, cell in enumerate(table.text(header)):
            if cell:
                with prefixed(table.where(index, header)):
                    extras[index][name] = from_json(cell)
    return columns, extras


def drop_implied_rate(table: Table, columns: Columns, attributes: dict[str, Any]) -> None:
    """Lists of units often give FOR, MTTF and MTTR, rounded, though any two fix the third."""
    names = ("unavailability", "failure_rate", "repair_hours")
    if not all(name in columns.values and isinstance(attributes.get(name), float) for name in names):
        return
    if key(columns.headers["failure_rate"]) == "failurerate":
        return
    down = attributes["failure_rate"] * attributes["repair_hours"]
    if down >= 0 and math.isclose(down / (HOURS_PER_YEAR + down), attributes["unavailability"], rel_tol=0.02):
        del attributes["failure_rate"]
        table.note(
            f"column {columns.headers['failure_rate']!r} is not used where "
            f"{columns.headers['unavailability']!r} and the repair time give the same rate."
        )


class Cells:
    """Turns cells into words, flags, curves, distributions and processes. Files are relative to ``base``."""

    def __init__(self, base: Path, options: Mapping[str, Any] | None = None) -> None:
        self.base = base
        self.notes: list[str] = []
        self._options = options or {}

    def convert(self, table: Table, columns: Columns, labels: Collection[str] = ()) -> None:
        """Convert, in place, each column of the vocabulary but those in ``labels``."""
        for name in columns.values.keys() & ATTRIBUTES.keys() - set(labels):
            if ATTRIBUTES[name].value == "word":
                convert(table, columns, name, partial(keyword, words=ATTRIBUTES[name].words))
            elif ATTRIBUTES[name].value == "flag":
                convert(table, columns, name, flag)
        for name in columns.values.keys() & {"customers", "k"}:
            columns.values[name] = [
                int(n) if n is not None and n % 1 == 0 else n for n in columns.values[name]
            ]
        for name in WIND_RATES:
            if name in columns.values:
                self._convert_rates(table, columns, name)
        if "process" in columns.values:
            _convert_lists(table, columns, "process", _process)
        convert(table, columns, "power_curve", self._power_curve)
        convert(table, columns, "time_to_failure", parse_distribution)
        convert(table, columns, "time_to_repair", parse_distribution)
        convert(table, columns, "state_output", from_json)

    def file(self, cell: str) -> Path | None:
        """The file that a cell names, if there is one."""
        path = self.base / cell.replace("\\", "/")
        try:
            return path if path.is_file() else None
        except OSError:  # the cell is too long to be a name
            return None

    def table(self, path: Path, expect: Collection[str] = ()) -> Table:
        """A file that the model names, read with the model's options."""
        options = {**self._options, "encoding": None} if path.suffix.lower() == ".xlsx" else self._options
        return read_table(path, expect=expect, **options)

    def from_file(
        self, cell: str, read: Callable[[Table], Any], choices: str, expect: Sequence[str] = ()
    ) -> Any:
        """What ``read`` finds in the file that a cell names. ``choices`` says what else the cell could be."""
        path = self.file(cell)
        if path is None:
            raise ModelError(f"{cell[:60]!r} is no file in {self.base}, nor {choices}")
        table = self.table(path, expect)
        value = read(table)
        self.notes.extend(table.notes)
        return value

    def _power_curve(self, cell: str) -> object:
        if key(cell) in FORMULAS:
            return key(cell)
        return self._curve("power_curve", cell, f"quadratic or linear.{suggest(cell, FORMULAS)}")

    def _convert_rates(self, table: Table, columns: Columns, name: str) -> None:
        header, scale = columns.headers[name], columns.scales.get(name, 1.0)
        cells = table.text(header)
        numbers = table.parse([cell if is_number(cell) else "" for cell in cells], header)
        plain = {
            cell: number for cell, number in zip(cells, numbers.tolist(), strict=True) if is_number(cell)
        }

        def rate(cell: str, parse: lists.Numbers) -> object:
            if cell in plain:
                return plain[cell] * scale
            if lists.is_points(cell) and self.file(cell) is None:
                curve = lists.curve_from_points(cell, parse, scale)
                if curve.speeds[0] and curve.rates[0]:
                    table.note(
                        f"in {cell[:40]!r} the first rate holds at all speeds below {curve.speeds[0]:g} m/s "
                        "too. For a rate that starts there, begin with a point whose rate is 0."
                    )
                return curve
            if scale != 1:
                raise ModelError(
                    "a file or a saved curve has its own unit. Take the unit out of this header."
                )
            return self._curve(name, cell, f"a number, nor {lists.POINTS}.")

        _convert_lists(table, columns, name, rate)

    def _curve(self, name: str, cell: str, choices: str) -> object:
        if cell.startswith("{"):
            return wind_object(from_json(cell))
        return self.from_file(cell, partial(curve_from, name), choices)


def _process(cell: str, numbers: lists.Numbers) -> object:
    return from_json(cell) if cell.startswith("{") else lists.chain_from_transitions(cell, numbers)


def _convert_lists(
    table: Table, columns: Columns, name: str, function: Callable[[str, lists.Numbers], object]
) -> None:
    """As ``convert``, for a function that finds several numbers in a cell.

    Each cell shows its own decimal mark, since a spreadsheet changes that of a number but not that of a text.
    """
    header, cells = columns.headers[name], list(columns.values[name])

    def numbers(cell: str, pieces: Sequence[str]) -> list[float]:
        try:
            return table.parse(pieces, header, [cells.index(cell)] * len(pieces)).tolist()
        except ModelError as error:  # `convert` names the place
            raise ModelError(str(error).removeprefix(f"{table.where(cells.index(cell), header)}: ")) from None

    convert(table, columns, name, lambda cell: function(cell, partial(numbers, cell)))
