"""A table of text that knows where each cell came from."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from farmnet.errors import ModelError, some, suggest
from farmnet.tables.headers import key, split_brackets, unit_of
from farmnet.tables.notes import RoutineNote
from farmnet.tables.numerals import NumericCell, is_ambiguous, is_number, parse_number, proven_marks

_GUARDED = re.compile(r"'+[=+\-@]")
_NOT_PLAIN = re.compile(r"[^0-9eE+\-.,\n]")
_GROUPED = re.compile(r"[.,]\d{3}(?!\d)")
_EVIDENCE_ROWS = 2000


class Table:
    """The cells of one table as text, by header. ``read_table`` makes it.

    ``name`` is the file or sheet as messages call it, ``headers`` are as typed, and ``notes`` say what was
    assumed. Reading a column of numbers can add to the notes.
    """

    def __init__(
        self,
        name: str,
        headers: Sequence[str],
        columns: Sequence[Sequence[str]],
        rows: Sequence[int],
        *,
        notes: Sequence[str] = (),
        decimal: str | None = None,
        delimiter: str | None = None,
    ) -> None:
        self.name = name
        self.headers = list(headers)
        self.notes = list(notes)
        self._columns = columns
        self._rows = rows
        self._decimal = decimal
        self._delimiter = delimiter

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self)} rows of {some(self.headers, 8)}>"

    def find(self, *aliases: str) -> str | None:
        """The header that matches the earliest alias, ignoring case, spacing and a unit in brackets."""
        for alias in aliases:
            wanted = key(alias)
            found = [header for header in self.headers if wanted in self._keys[header]]
            if len(found) > 1:
                raise ModelError(
                    f"{self.name}: the columns {found[0]!r} and {found[1]!r} both stand for {alias}. "
                    "Remove or rename one."
                )
            if found:
                return found[0]
        return None

    def named(self, column: object) -> str:
        """The header that an option names, in any case and spacing."""
        header = str(column) if str(column) in self.headers else self.find(str(column))
        if header is None:
            raise self._no_column(column)
        return header

    def unit(self, header: str) -> str | None:
        """The unit in a header, in lower case: ``kw`` for ``power_kw`` and for ``Power [kW]``."""
        return unit_of(header)

    def where(self, row_index: int, header: str | None = None) -> str:
        """The place of a row or cell for a message. Rows are numbered as a spreadsheet shows them."""
        place = f"{self.name}, row {self._rows[row_index]}"
        return place if header is None else f"{place}, column {header}"

    def note(self, line: str, *, routine: bool = False) -> None:
        """Record, once, something that was assumed about this table. See ``RoutineNote`` for ``routine``."""
        line = (RoutineNote if routine else str)(f"{self.name}: {line}")
        if line not in self.notes:
            self.notes.append(line)

    def text(self, header: str) -> list[str]:
        """A column as typed, without the spaces around each cell. An empty cell is ``""``."""
        if header not in self.headers:
            raise self._no_column(header)
        if self.headers.count(header) > 1:
            raise ModelError(f"{self.name} has two columns named {header!r}. Remove or rename one.")
        cells = self._columns[self.headers.index(header)]
        if self._delimiter is None:
            return list(cells)
        stripped = list(map(str.strip, cells))
        if "'" not in "".join(stripped):
            return stripped
        # A CSV file keeps `=A1` from being a formula by an apostrophe, which is no part of the text.
        return [cell[1:] if _GUARDED.match(cell) else cell for cell in stripped]

    def numbers(self, header: str, *, missing: Collection[str] = ()) -> np.ndarray:
        """A column of finite numbers, with NaN for an empty cell or a word in ``missing`` (in any case)."""
        cells = self.text(header)
        if missing:
            words = {word.casefold() for word in missing}
            cells = ["" if cell.casefold() in words else cell for cell in cells]
        return self.parse(cells, header)

    def parse(self, cells: Sequence[str], header: str, rows: Sequence[int] | None = None) -> np.ndarray:
        """Numbers from text taken out of a column; ``rows`` gives the row index of each."""
        rows = range(len(cells)) if rows is None else rows
        joined = "\n".join(cells)
        mark = self._mark(cells, joined, header, rows)
        if mark == "," and "," in joined:
            self.note("numbers have decimal commas.", routine=True)
        if not _NOT_PLAIN.search(joined) and ("," if mark == "." else ".") not in joined:
            try:
                pointed = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
                values = np.array([float(cell or "nan") for cell in pointed])
            except ValueError:
                pass  # the loop below names the cell
            else:
                if not np.isinf(values).any():
                    return values
        known: dict[tuple[type, str], float] = {(str, ""): np.nan}
        for row, cell in zip(rows, cells, strict=True):
            if (type(cell), cell) not in known:
                known[type(cell), cell] = self._number(cell, mark, row, header)
        return np.array([known[type(cell), cell] for cell in cells])

    def _no_column(self, name: object) -> ModelError:
        advice = suggest(name, self.headers)
        return ModelError(f"{self.name} has no column {name!r}; it has {some(self.headers, 12)}.{advice}")

    def _number(self, cell: str, mark: str, row: int, header: str) -> float:
        value = parse_number(cell, mark)
        if value is not None:
            return value
        if is_number(cell):
            raise ModelError(
                f"{self.where(row, header)}: {cell!r} is not a number with the decimal mark {mark!r}. "
                "Use one mark throughout the column, and name it with decimal (--decimal)."
            )
        raise ModelError(
            f"{self.where(row, header)}: {cell[:40]!r} is not a number. "
            "Give a finite number with any unit in the header, or leave the cell empty."
        )

    def _mark(self, cells: Sequence[str], joined: str, header: str, rows: Sequence[int]) -> str:
        """The decimal mark of a column: as told, as its cells prove, or as the other columns prove."""
        if self._decimal is not None:
            return self._decimal
        if "," not in joined and ("." not in joined or set(map(type, filter(None, cells))) == {NumericCell}):
            return "."
        for cell in cells:
            if proven := proven_marks([cell]):
                return proven.pop()
        if not _GROUPED.search(joined):
            return "."
        doubtful = next((index for index, cell in enumerate(cells) if is_ambiguous(cell)), None)
        if doubtful is None:
            return "."
        cell = cells[doubtful]
        seen = "," if "," in cell else "."
        marks = self._marks or ({"."} if seen == "." and self._delimiter != ";" else set())
        usual = {";": ",", ",": "."}.get(self._delimiter or "")
        if marks == {seen} or (seen == usual == "." and seen in marks):
            return seen
        # Other columns are too little proof against the decimal mark that goes with the delimiter.
        if len(marks) == 1 and seen != usual:
            self.note(f"in column {header}, {seen!r} separates thousands, as in {cell}.")
            return next(iter(marks))
        raise ModelError(
            f"{self.where(rows[doubtful], header)}: {cell!r} may be {parse_number(cell, seen):g} or "
            f"{cell.replace(seen, '')}. Say which mark is the decimal one: "
            "decimal=',' or decimal='.' (--decimal)."
        )

    @cached_property
    def _marks(self) -> set[str]:
        cells = (cell for column in self._columns for cell in column[:_EVIDENCE_ROWS])
        return proven_marks({cell.strip() for cell in cells if not isinstance(cell, NumericCell)})

    @cached_property
    def _keys(self) -> dict[str, tuple[str, str]]:
        return {header: (key(header), key(split_brackets(header)[0])) for header in self.headers}
