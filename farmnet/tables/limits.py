"""The largest tables that are read. Twenty years of ten-minute records are about a million rows."""

from farmnet.errors import TooLargeError

MAX_BYTES = 256 * 2**20
"""Of a file, and of what a gzip file or a workbook unpacks to."""
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 30_000_000


def check_bytes(name: str, size: int) -> None:
    """Refuse a file, or its unpacked content, of more than ``MAX_BYTES``."""
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{name} holds more than {MAX_BYTES / 2**20:g} MB, the limit for a table. "
            "Keep only the rows and columns that the study needs."
        )


def check_shape(name: str, rows: int, columns: int, cells: int | None = None) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns if cells is None else cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise TooLargeError(
                f"{name} has more than {limit:,} {what}, the limit for a table. "
                "Keep only the rows and columns that the study needs."
            )
