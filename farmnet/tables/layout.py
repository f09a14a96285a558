"""Finding the header and the columns among rows of cells, below any titles."""

import re
from collections.abc import Collection, Sequence
from statistics import median_high

from farmnet.errors import ModelError
from farmnet.tables import limits
from farmnet.tables.headers import UNITS, key, split_brackets
from farmnet.tables.notes import RoutineNote, reworded
from farmnet.tables.numerals import is_number
from farmnet.tables.table import Table

_DATE = re.compile(r"\d{1,4}[-./]\s?\d{1,2}[-./]\s?\d{1,4}|\d{1,2}:\d\d")
_SURE_UNITS = ("m/s", "km/h", "kw", "mw", "km", "hours", "1/yr", "1/a")
_SAMPLE_ROWS = 200


def table_from_rows(
    rows: list[list[str]],
    name: str,
    *,
    expect: Collection[str] = (),
    notes: Sequence[str] = (),
    decimal: str | None = None,
    delimiter: str | None = None,
) -> Table:
    """The table in these rows. A row that holds one of the headers in ``expect`` is the header."""
    numbers = [number for number, text in enumerate(map("".join, rows), 1) if text.strip()]
    if not numbers:
        raise ModelError(f"{name} is empty. A table needs a row of headers and rows of values.")
    rows = [rows[number - 1] for number in numbers]
    sample = [_trimmed(row) for row in rows[:_SAMPLE_ROWS]]
    limits.check_shape(name, len(sample), max(map(len, sample)))
    start, has_header = _expected_header(sample, expect) or _likely_header(sample, numbers)

    remarks = [f"the table starts in row {numbers[start]}; what is above it is left out."] if start else []
    if has_header:
        headers = [" ".join(cell.split()) for cell in sample[start]]
        # A spreadsheet pads the header over a column of remarks that has none.
        headers += [""] * (len(rows[start]) - len(headers) if delimiter != "," else 0)
        start += 1
        if start < len(sample) and _is_units(sample[start]):
            for index, unit in enumerate(sample[start][: len(headers)]):
                headers[index] += f" [{unit.strip('[]()')}]" if key(unit) else ""
            remarks.append(RoutineNote(f"row {numbers[start]} gives the units."))
            start += 1
    else:
        headers = [""] * max(map(len, sample[start:]))
        remarks.append(RoutineNote("there is no header; the first row is read as values."))

    rows, numbers = rows[start:], numbers[start:]
    limits.check_shape(name, len(rows), len(headers))
    _square(rows, numbers, len(headers), name)
    columns = [[row[index] for row in rows] for index in range(len(headers))]
    kept = [index for index, header in enumerate(headers) if header or "".join(columns[index]).strip()]
    return Table(
        name,
        [headers[index] or f"column {index + 1}" for index in kept],
        [columns[index] for index in kept],
        numbers,
        notes=[*notes, *(reworded(remark, f"{name}: {remark}") for remark in remarks)],
        decimal=decimal,
        delimiter=delimiter,
    )


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while not cells[-1]:
        cells.pop()
    return cells


def _is_value(cell: str) -> bool:
    return is_number(cell) or _DATE.match(cell) is not None


def _is_words(row: list[str]) -> bool:
    return not any(map(_is_value, row))


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_units(row: list[str]) -> bool:
    """Whether a row under the header holds units. One like ``A, D`` holds names, not years and days."""
    cells = [cell.strip("[]() ").casefold() for cell in row if cell not in ("", "-", "[-]")]
    if any(map(_is_value, cells)):
        return False
    known = [all(key(part) in (*UNITS, "1", "f") for part in cell.split("/")) for cell in cells]
    bracketed = [cell[0] + cell[-1] in ("[]", "()") for cell in row if cell not in ("", "-")]
    if any(known) and all(bracketed):
        return True
    if any(cell in _SURE_UNITS for cell in cells):
        return all(known) or "m/s" in cells
    return len(row) > 1 and row[0] == "-" and all(known)


def _expected_header(sample: list[list[str]], expect: Collection[str]) -> tuple[int, bool] | None:
    wanted = {key(header) for header in expect}
    if not wanted:
        return None
    counts = [sum(key(split_brackets(cell)[0]) in wanted for cell in row) for row in sample[:30]]
    enough = min(2, max(map(len, sample)))
    return (counts.index(max(counts)), True) if max(counts) >= enough else None


def _likely_header(sample: list[list[str]], numbers: list[int]) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row is a header."""
    width = median_high(len(row) for row in sample[len(sample) // 2 :])

    def is_wide(row: list[str]) -> bool:
        needed = min(width, 2) if row[0] else min(width, 2) - 1  # a column of labels may have no header
        return len(row) >= width and _filled(row) >= needed

    def is_title(index: int, below: list[str], further: list[str]) -> bool:
        """Whether a wide row of words is set apart from a second one, which heads the values."""
        if not (below and is_wide(below) and _is_words(below)) or _is_units(below):
            return False
        if width == 1:
            return any(map(_is_value, sample[-1]))
        set_apart = numbers[index + 1] > numbers[index] + 1 or len(sample[index]) != len(below)
        return sample[index][0].startswith("#") or (set_apart and not _is_words(further))

    for index, row in enumerate(sample):
        below, further = [*sample[index + 1 : index + 3], [], []][:2]
        if all(_is_value(cell) for cell in row if cell):
            if len(row) < width and not (below and _is_value(below[0])):
                continue  # a date under the title
            # Values too many for their header are a fault to be named, not a table without a header.
            above = [i for i in range(index) if _filled(sample[i]) > 1 and _is_words(sample[i])]
            return (above[-1], True) if above else (index, False)
        if not is_wide(row):
            continue
        if _is_words(row):
            if not is_title(index, below, further):
                return index, True
        elif len(row) == len(below) and any(
            cell and not _is_value(cell) and _is_value(under) for cell, under in zip(row, below, strict=True)
        ):
            return index, True
    return next((index for index, row in enumerate(sample) if _filled(row) > 1), 0), True


def _square(rows: list[list[str]], numbers: list[int], width: int, name: str) -> None:
    """Pad short rows, and refuse a row with cells to the right of the header."""
    if set(map(len, rows)) <= {width}:
        return
    for number, row in zip(numbers, rows, strict=True):
        if len(row) < width:
            row.extend([""] * (width - len(row)))
        elif extra := "".join(row[width:]).strip():
            raise ModelError(
                f"{name}, row {number}: {extra[:40]!r} stands to the right of the last of {width} headers. "
                "Give its column a header, or put quotes around a cell that holds the delimiter, "
                "such as a number with a decimal comma."
            )
