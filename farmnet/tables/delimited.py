"""From the text of a CSV file to rows of cells."""

import csv
import io
import re
from collections.abc import Collection
from itertools import islice

from farmnet.errors import ModelError
from farmnet.tables import limits
from farmnet.tables.headers import key, split_brackets
from farmnet.tables.numerals import is_number, parse_number

_DECLARED = re.compile(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_LINES = 200


def split_rows(
    text: str, name: str, decimal: str | None, expect: Collection[str] = ()
) -> tuple[list[list[str]], str]:
    """The rows of a text, empty ones too, and its delimiter. ``expect`` lists likely headers."""
    if declared := _DECLARED.match(text):
        delimiter, text = declared.group(1), text[declared.end() :]
    else:
        delimiter = _delimiter(text, name, decimal, expect)
    lines = max(text.count("\n"), text.count("\r"))
    limits.check_shape(name, lines, 0, lines + text.count(delimiter))
    try:
        return _parse(text, name, delimiter), delimiter
    except ModelError:
        unpadded = re.sub(rf'" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text)
        return _parse(unpadded, name, delimiter), delimiter


def _parse(text: str, name: str, delimiter: str) -> list[list[str]]:
    # A curve or a list of members in one cell can pass the csv module's limit of 128 kB.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows: list[list[str]] = []
    try:
        rows.extend(
            csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        raise ModelError(
            f"{name}, row {len(rows) + 1}: a quotation mark opens a cell but does not close it. "
            'Enclose the whole cell in quotes, and write a quote inside it as "".'
        ) from None
    return rows


def _delimiter(text: str, name: str, decimal: str | None, expect: Collection[str]) -> str:
    sample = _QUOTED.sub("q", text[: 2**18])
    every = (match.group() for match in re.finditer(r"[^\r\n]+", sample))
    lines = list(islice(filter(str.strip, every), _SAMPLE_LINES))
    lines = [line for line in lines if not line.startswith("#")] or lines
    body = lines[len(lines) // 2 :]
    found = [mark for mark in ";\t|" if 2 * sum(mark in line.strip(" ") for line in body) > len(body)]
    # Rows typed by hand may be short, so that their commas do not line up as below. Then the header decides.
    if found and _is_header(lines[0], expect):
        return ","
    for mark in sorted(found, key=lambda mark: -sum(mark in line.strip() for line in lines)):
        first = next(index for index, line in enumerate(lines) if mark in line)
        # `A;B` in a cell of each row is no delimiter if the commas line up with those of a header above.
        commas = {line.count(",") for line in lines[max(first - 1, 0) :]}
        if not (len(commas) == 1 and commas != {0} and (first > 0 or mark not in lines[0].strip())):
            return mark
    return ";" if _is_one_column(lines, name, decimal) else ","


def _is_header(line: str, expect: Collection[str]) -> bool:
    """Whether a line has only commas for delimiters, and mostly expected headers between them."""
    wanted = set(map(key, expect))
    known = [key(split_brackets(cell)[0]) in wanted for cell in line.split(",")]
    return set(line).isdisjoint(";\t|") and sum(known) > max(2, len(known) / 2)


def _is_one_column(lines: list[str], name: str, decimal: str | None) -> bool:
    """Whether the commas of these lines are decimal commas in a lone column of numbers."""
    lines = [line.strip() for line in lines]
    start = next((index for index, line in enumerate(lines) if is_number(line)), len(lines))
    with_comma = [line for line in lines[start:] if "," in line]
    if not with_comma or decimal == "." or any(parse_number(line, ",") is None for line in with_comma):
        return False
    if start > 0:
        return "," not in lines[start - 1]
    if decimal is None:
        raise ModelError(
            f"{name} has no header, and {with_comma[0]!r} may be one number or two. "
            "Add a header, or give decimal=',' for one and decimal='.' for two (--decimal)."
        )
    return True
