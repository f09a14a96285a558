"""A record of load, brought to one value for every hour."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, warn
from farmnet.series.clock import chronology
from farmnet.series.measurements import (
    MS_PER,
    MW_PER,
    STATISTICS,
    header_words,
    only_column,
    read_amounts,
    with_notes,
)
from farmnet.tables.headers import key
from farmnet.tables.notes import RoutineNote
from farmnet.tables.reader import TableInput, read_table
from farmnet.tables.table import Table
from farmnet.tables.time_columns import row_times, time_columns

_LONGEST_INTERPOLATION_HOURS = 3
_LOAD = re.compile(r"load|demand|consum|last|verbrauch|optere|potro|obci|zapotrz")


def read_load(
    source: TableInput,
    column: str | Sequence[str] | None = None,
    *,
    dayfirst: bool | None = None,
    timezone: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Read a record of load, and bring it to one value for every hour.

    Shorter steps are averaged. Gaps of up to 3 hours are interpolated, and longer ones take the same hours
    of a neighbouring week or day. Filling more than 2% of the hours, and more than 24, gives a warning.
    W, kW, GW and energy per step are converted if the header names the unit. Without one, MW is assumed.

    Parameters
    ----------
    source
        A CSV file (gzip or not), an .xlsx workbook or a DataFrame.
    column
        The header of the load. Several, as a list or as ``"A+B"``, are added. By default the one column that
        looks like a load.
    dayfirst
        Whether a date such as ``03/04/2024`` has the day first. By default the dates must show it themselves.
    timezone
        The zone of times that have no UTC offset: a name such as ``"Europe/Zagreb"``, or ``"+01:00"``. By
        default they get none.
    sheet
        A workbook's sheet, by name or by position from 0. By default the only one in use.
    encoding
        The encoding of a CSV file, such as ``"cp1250"``. By default it is found from the content.
    decimal
        The decimal mark, ``"."`` or ``","``. By default it is found from the content.

    Returns
    -------
    pandas.Series
        The load in MW for each consecutive hour. ``attrs["notes"]`` says how the record was read.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pandas as pd
    >>> fn.read_load(pd.DataFrame({"load [kW]": [1000, None, 3000, 2500]})).tolist()
    [1.0, 2.0, 3.0, 2.5]
    """
    table = read_table(source, sheet=sheet, encoding=encoding, decimal=decimal)
    clock = time_columns(table, column)
    free = [header for header in table.headers if header not in clock.values()]
    headers = _load_columns(table, column, free)
    times, notes = row_times(table, clock, dayfirst, timezone)
    values = np.column_stack([_loads(table, header, notes) for header in headers])
    step_hours = 1.0
    if isinstance(times, pd.DatetimeIndex):
        frame, step_hours, ordering = chronology(pd.DataFrame(values, index=times), table.name)
        values, times = frame.to_numpy(), frame.index
        notes += ordering
    factors = [_load_factor(table, header, step_hours, notes) for header in headers]
    series = pd.Series((values * factors).sum(axis=1), index=times, name="load_mw")
    if np.isnan(series.to_numpy()).all():
        raise ModelError(f"{table.name}: the column {headers[0]!r} holds no loads.")
    if isinstance(times, pd.DatetimeIndex):
        series = _hourly(series, step_hours, table.name, notes)
    return with_notes(_filled(series, table.name, notes), table, " + ".join(headers), notes)


def _load_columns(table: Table, column: Any, free: list[str]) -> list[str]:
    if column is None:
        named = [
            header for header in free if _LOAD.search(key(header)) and not STATISTICS & header_words(header)
        ]
        likely = named or [header for header in free if (table.unit(header) or key(header)) in MW_PER] or free
        if len(likely) > 1:
            total = "+".join(likely if len(likely) < 7 else likely[:2])
            raise ModelError(
                f"{table.name}: the load could be any of the columns {some(likely, 12)}. Choose with "
                f"column={likely[0]!r} (--load-column), or add several with column={total!r}."
            )
        return [only_column(table, likely, free, "load", "--load-column")]
    if not isinstance(column, list | tuple):
        column = [column] if str(column) in table.headers else str(column).split("+")
    headers = [table.named(name) for name in column]
    if not headers or len(set(headers)) < len(headers):
        raise ModelError(f"{table.name}: name each column of load once in column (--load-column).")
    return headers


def _loads(table: Table, header: str, notes: list[str]) -> Any:
    values = read_amounts(table, header, notes)
    if (values < 0).any():
        row = int((values < 0).argmax())
        raise ModelError(
            f"{table.where(row, header)}: the load {values[row]:g} is negative. "
            "Empty the cell if it is missing, or write 0 for an hour of surplus."
        )
    return values


def _load_factor(table: Table, header: str, step_hours: float, notes: list[str]) -> float:
    unit = table.unit(header) or key(header)
    in_percent = "%" in table.text(header)[0]
    if in_percent or unit in ("%", "pu", "mvar", "kvar", "kva", "mva", *MS_PER):
        raise ModelError(f"{table.name}: the column {header!r} is not a load in MW, kW or GW. Convert it.")
    if unit.removesuffix("h") not in MW_PER:
        notes.append(f"{table.name}: the column {header!r} has no unit, and is taken as MW.")
        return 1.0
    if unit != "mw":
        notes.append(RoutineNote(f"{table.name}: converted {header} to MW."))
    return MW_PER[unit] if unit in MW_PER else MW_PER[unit[:-1]] / step_hours


def _hourly(series: pd.Series, step_hours: float, name: str, notes: list[str]) -> pd.Series:
    if step_hours > 1:
        raise ModelError(f"{name} has one load each {step_hours:g} hours. Give a load for every hour.")
    times = series.index
    start = times[0]
    elapsed = np.asarray((times - start) / pd.Timedelta(hours=1))
    if step_hours == 1:
        hours = np.rint(elapsed)
    else:
        past = start.minute / 60
        # A record from 00:15 to 24:00 stamps the end of each step.
        if np.isclose(past, step_hours) and times[-1].minute == 0:
            past = 0.0
            notes.append(f"{name}: the times are taken as the ends of their steps.")
        hours = np.floor(elapsed + past + 1e-6)
        start -= pd.Timedelta(minutes=start.minute, seconds=start.second)
        notes.append(f"{name}: averaged the steps of {step_hours * 60:g} minutes to hours.")
    if hours[-1] > 2 * len(series) + 1000:
        raise ModelError(
            f"{name} runs from {times[0]} to {times[-1]} in only {len(series):,} rows. Check its dates."
        )
    hourly = series.groupby(hours.astype(int)).mean().reindex(range(int(hours[-1]) + 1))
    return hourly.set_axis(pd.date_range(start, periods=len(hourly), freq="h"))


def _filled(series: pd.Series, name: str, notes: list[str]) -> pd.Series:
    missing = np.isnan(series.to_numpy())
    if not missing.any():
        return series
    gap = np.cumsum(~missing)
    short = missing & (np.bincount(gap, missing)[gap] <= _LONGEST_INTERPOLATION_HOURS)
    filled = known = series.mask(short, series.interpolate(limit_direction="both"))
    for shift in (168, -168, 24, -24, 336, -336, 48, -48):
        filled = filled.fillna(known.shift(shift))
    first = series.index[missing.argmax()]
    if filled.hasnans or missing.mean() > 0.5:
        raise ModelError(
            f"{name} lacks the load of {missing.sum():,} of {len(series):,} hours, first {first}, "
            "which is too much to fill from the hours around. Complete the record, or use a part of it."
        )
    notes.append(
        f"{name}: filled {missing.sum():,} missing hours of {len(series):,}, first {first}: "
        f"{short.sum():,} by interpolation and {np.sum(missing & ~short):,} from a neighbouring week or day."
    )
    if missing.sum() > max(24, 0.02 * len(series)):
        warn(notes[-1])
    return filled
