"""Figures and tables as text, and as plain values for JSON."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd


def figure(value: float) -> str:
    """Six digits, and more for a share close to 1.

    >>> figure(1234567.8), figure(0.99999987654), figure(2.5e-10)
    ('1,234,568', '0.999999877', '2.5e-10')
    """
    if math.isnan(value):
        return "n/a"
    if 0.999 < value < 1 - 1e-13:  # anything closer is a rounding error
        return f"{value:.{min(15, 2 - math.floor(math.log10(1 - value)))}f}"
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def with_error(mean: float, error: float) -> str:
    """A mean rounded to its standard error.

    >>> with_error(9.4312, 0.213), with_error(28173.7, 412), with_error(0.0, float("nan"))
    ('9.43 ± 0.21', '28,170 ± 410', '0 ± unknown')
    """
    if math.isnan(mean) or error == 0:
        return figure(mean)
    if not math.isfinite(error):
        return f"{figure(mean)} ± unknown"
    digits = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(value, digits):,.{max(digits, 0)}f}" for value in (mean, error))


def within(value: float, width: float) -> str:
    """A figure rounded to the second digit of the width of its range.

    >>> within(246020.4, 131000), within(0.953655, 0.024), within(5308469.2, 0)
    ('250,000', '0.954', '5,308,469')
    """
    if not (math.isfinite(value) and width > 1e-12 * abs(value)):
        return figure(value)
    digits = 1 - math.floor(math.log10(width))
    if value and abs(value) < width:  # the low end of a wide range keeps two digits of its own
        digits = 1 - math.floor(math.log10(max(abs(value), 1e-3 * width)))
    return f"{round(value, digits):,.{max(digits, 0)}f}" if digits < 10 else f"{value:.2g}"


def text_table(frame: pd.DataFrame) -> str:
    """A table for a terminal: words to the left, figures to the right."""
    columns = [] if is_numbered(frame) else [[str(frame.index.name or ""), *map(str, frame.index)]]
    sides = [str.ljust] * len(columns)
    for name, column in frame.items():
        columns.append([_cell(name), *map(_cell, column)])
        sides.append(
            str.rjust
            if pd.api.types.is_numeric_dtype(column) or name in ("value", "exact", "simulated", "z")
            else str.ljust
        )
    widths = [max(map(len, column)) for column in columns]
    rows = (
        [side(cell, width) for side, cell, width in zip(sides, row, widths, strict=True)]
        for row in zip(*columns, strict=True)
    )
    return "\n".join("  ".join(row).rstrip() for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(str, value)) or "none"
    return figure(value) if isinstance(value, float) else str(value)


def plain(value: Any) -> Any:
    """pandas and NumPy objects as dicts, lists and numbers. NaN and infinity become None."""
    if isinstance(value, pd.DataFrame):
        rows = (dict(zip(value.columns, row, strict=True)) for _, *row in value.itertuples(name=None))
        return dict(zip(_keys(value.index), map(plain, rows), strict=True))
    if isinstance(value, pd.Series | Mapping):
        return dict(zip(_keys(value.keys()), (plain(each) for _, each in value.items()), strict=True))
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, int | float) else str(value)


def _keys(names: Iterable[Hashable]) -> list[str]:
    """Names as text. One that is no text, and prints like another, gets its type so that no row is lost.

    >>> _keys([1, "1", 2])
    ['1 (int)', '1', '2']
    """
    names = list(names)
    counts = Counter(map(str, set(names)))
    return [
        f"{name} ({type(name).__name__})"
        if counts[str(name)] > 1 and not isinstance(name, str)
        else str(name)
        for name in names
    ]


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows as plain values, with the index among the columns unless it only counts them.

    >>> records(pd.DataFrame({"end": [pd.Timestamp("2024-03-01"), pd.NaT]}))
    [{'end': '2024-03-01T00:00:00'}, {'end': None}]
    """
    return plain((table if is_numbered(table) else table.reset_index()).to_dict("records"))


def is_numbered(table: pd.DataFrame) -> bool:
    """Whether the index only counts the rows."""
    return table.index.name is None and isinstance(table.index, pd.RangeIndex)
