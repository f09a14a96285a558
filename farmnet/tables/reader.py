"""The one reader under every table that farmnet is given."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from farmnet.errors import ModelError
from farmnet.tables import limits
from farmnet.tables.decoding import decode, read_bytes
from farmnet.tables.delimited import split_rows
from farmnet.tables.layout import table_from_rows
from farmnet.tables.table import Table
from farmnet.tables.workbook import Workbook, cell_text, is_workbook
from farmnet.tables.writing import PathInput

TableInput: TypeAlias = PathInput | pd.DataFrame | Table
"""A CSV file (gzip or not), an .xlsx workbook or a DataFrame."""


def read_table(
    source: TableInput,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    expect: Collection[str] = (),
) -> Table:
    """Read a CSV file (gzip or not), a sheet of an .xlsx workbook, or a DataFrame.

    The encoding, the delimiter, the row of headers and the decimal mark are found from the content.
    ``encoding`` and ``decimal`` (``"."`` or ``","``) settle a file that is ambiguous. ``expect`` lists
    likely headers, which help to tell the header from titles above it.

    >>> table = read_table(pd.DataFrame({"Name": ["007"], "Power [kW]": ["2,5"]}))
    >>> power = table.find("power")
    >>> table.text("Name"), table.numbers(power), table.unit(power)
    (['007'], array([2.5]), 'kw')
    """
    check_decimal(decimal)
    if isinstance(source, Table):
        refuse_options("a table that is already read", sheet=sheet, encoding=encoding, decimal=decimal)
        return source
    if isinstance(source, pd.DataFrame):
        refuse_options("a DataFrame", sheet=sheet, encoding=encoding)
        return _from_frame(source, decimal)
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"A table is a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser()
    data = read_bytes(path)
    if is_workbook(data, path.name):
        refuse_options(f"the workbook {path.name}", encoding=encoding)
        book = Workbook(data, path.name)
        return read_sheet(book, book.choose(sheet), decimal=decimal, expect=expect)
    refuse_options(f"{path.name}, which is not a workbook", sheet=sheet)
    return read_csv(data, path.name, encoding=encoding, decimal=decimal, expect=expect)


def read_csv(
    data: bytes,
    name: str,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    expect: Collection[str] = (),
    context: bytes = b"",
) -> Table:
    """The table in the content of a CSV file."""
    text, notes = decode(data, name, encoding, context)
    rows, delimiter = split_rows(text, name, decimal, expect)
    return table_from_rows(rows, name, expect=expect, notes=notes, decimal=decimal, delimiter=delimiter)


def read_sheet(book: Workbook, title: str, *, decimal: str | None, expect: Collection[str] = ()) -> Table:
    """One sheet of an open workbook."""
    return table_from_rows(book.rows(title), f"{book.name}, sheet {title}", expect=expect, decimal=decimal)


def check_decimal(decimal: object) -> None:
    """Refuse a value of the option ``decimal`` that is no decimal mark."""
    if decimal not in (None, ".", ","):
        raise ModelError(f"The option `decimal` is '.' or ',', not {decimal!r}.")


def refuse_options(what: str, **options: object) -> None:
    """Refuse by name the first of these options that was given."""
    for option, value in options.items():
        if value is not None:
            raise ModelError(f"The option `{option}` does not apply to {what}. Leave it out.")


def _from_frame(frame: pd.DataFrame, decimal: str | None) -> Table:
    name = "the DataFrame"
    limits.check_shape(name, *frame.shape)
    labelled = any(level is not None for level in frame.index.names)
    if labelled or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns), allow_duplicates=True)
    columns = [
        ["" if absent else cell_text(value) for value, absent in zip(column, column.isna(), strict=True)]
        for _, column in frame.items()
    ]
    headers = [str(header).strip() for header in frame.columns]
    return Table(name, headers, columns, range(1, len(frame) + 1), decimal=decimal)
