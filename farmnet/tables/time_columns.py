"""The columns of a table that tell the time, and the time of each row."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError
from farmnet.tables.headers import HOURS_IN, key, split_brackets
from farmnet.tables.notes import reworded
from farmnet.tables.table import Table
from farmnet.tables.timestamps import (
    DAY,
    HOUR,
    clock_reading,
    full_year,
    looks_like_date,
    parse_times,
    split_stamp,
)

_YMD = ("year", "month", "day")
_TIME_HEADERS = {
    "year": "year|yr|yyyy|jahr|godina|rok",
    "month": "month|mo|monat|mjesec|miesiąc",
    "day": "day|dy|tag|dan|dzień",
    "hour": "hours?|hr|h|he|t|hour(ending|ofyear|ofday)|stunde|sat|godzina",
    "minute": "minutes?|minuta",
    "period": "period|settlementperiod",
    "stamp": "(date|datum|data|time|zeit|uhrzeit|vrijeme|czas)+(stamp|stempel)?(utc|local|h|hours|s|min)?",
}


def time_columns(table: Table, keep: object = None) -> dict[str, str]:
    """The headers that tell the time, by their role. The column ``keep`` holds values, whatever its name."""
    if not len(table):
        raise ModelError(f"{table.name} has a header but no rows.")
    found: dict[str, str] = {}
    for header in table.headers:
        if header == keep or table.headers.count(header) > 1:
            continue
        cells = table.text(header)
        first, name = next(filter(None, cells), ""), key(split_brackets(header)[0])
        role = next((role for role, pattern in _TIME_HEADERS.items() if re.fullmatch(pattern, name)), None)
        if looks_like_date(first):
            role = "date"
        elif re.match(r"\d\d?:\d\d", first):
            role = "clock"
        elif name in ("t", "h", "data") and not _counts_up(cells):
            role = None  # a temperature, a height, or just values
        elif role == "stamp" and re.match(r"\d{5}|\D", first):
            role = "date"
        elif role == "stamp":
            role = "clock" if "date" in found else "hour"
        elif role is None and re.fullmatch("column1|index|no|nr|step", name) and len(table.headers) > 1:
            role = "row" if first in ("0", "1") and cells[-1] == str(int(first) + len(cells) - 1) else None
        if role is not None and first:
            found.setdefault(role if role not in found else f"other {header}", header)
    return found


def _counts_up(cells: list[str]) -> bool:
    steps = np.diff(pd.to_numeric([cell.replace(",", ".") for cell in cells[:12]], errors="coerce"))
    return bool((steps > 0).all() and np.allclose(steps, steps[:1], rtol=0.02))


def row_times(
    table: Table, columns: dict[str, str], dayfirst: bool | None, timezone: str | None, groups: Any = None
) -> tuple[pd.Index, list[str]]:
    """The time of each row, from ``time_columns``; or a count, if the rows are just consecutive hours."""
    if "date" in columns:
        texts = table.text(columns["date"])
    elif {"month", "day"} <= set(columns):
        texts = _joined_dates(table, columns)
    elif dayfirst is not None or timezone is not None:
        raise ModelError(
            f"{table.name} has no dates, so dayfirst and timezone (--dayfirst, --monthfirst, --timezone) "
            "do not apply. Leave them out."
        )
    else:
        return _counted_times(table, columns, groups), []
    header = columns.get("date", columns.get("day"))
    where = partial(table.where, header=header)
    counter = next((columns[role] for role in ("hour", "period") if role in columns), None)
    # Beside times of day in the dates themselves, a column of hours adds nothing.
    timed = bool(counter or "clock" in columns) and not all(map(_is_midnight, set(texts)))
    notes: list[str] = []
    if "clock" in columns and not timed:
        clocks = table.text(columns["clock"])
        if all(clock.isdigit() and len(clock) <= 2 for clock in clocks):
            counter = columns["clock"]
        else:
            texts, timed = _with_clocks(texts, clocks), True
    if counter is not None and not timed:
        days, notes = parse_times(texts, dayfirst=dayfirst, where=where)
        local = days + _time_of_day(table, days, counter, columns.get("minute"))
        if timezone is None:
            return _dated(table, header, local, notes)
        texts, dayfirst = local.astype(str).where(local.notna(), "").tolist(), None
    times, more = parse_times(texts, dayfirst=dayfirst, timezone=timezone, where=where, groups=groups)
    return _dated(table, header, times, notes + more)


def _is_midnight(stamp: str) -> bool:
    reading = clock_reading(split_stamp(stamp)[1])
    return reading is not None and reading[0] == 0


def _with_clocks(dates: list[str], clocks: list[str]) -> list[str]:
    """Each date joined to its time of day, which may be written as 0930 or as the interval 09:30-10:00."""
    clocks = [clock.zfill(4) if clock.isdigit() else clock for clock in clocks]
    if len({clock.partition("-")[2] for clock in clocks}) > min(len(clocks) - 1, 2):
        clocks = [clock.partition("-")[0].strip() for clock in clocks]  # intervals, not UTC offsets
    pairs = zip(dates, clocks, strict=True)
    return [f"{split_stamp(date)[0]} {clock}" if date and clock else "" for date, clock in pairs]


def _joined_dates(table: Table, columns: dict[str, str]) -> list[str]:
    """Dates from columns of year, month and day. Without a year they are laid on one that has them all."""
    months, days = ([cell.removesuffix(".0") for cell in table.text(columns[role])] for role in _YMD[1:])
    pairs = list(zip(months, days, strict=True))
    if "year" in columns:
        years = [cell.removesuffix(".0") for cell in table.text(columns["year"])]
    else:
        years = ["2000" if {("2", "29"), ("02", "29")} & set(pairs) else "2001"] * len(table)
    return [f"{full_year(year)}-{month}-{day}" for year, (month, day) in zip(years, pairs, strict=True)]


def _dated(
    table: Table, header: str | None, times: pd.DatetimeIndex, notes: list[str]
) -> tuple[pd.Index, list[str]]:
    """Refuse a record in which many rows have no time, and put the table's name on the notes."""
    if (absent := times.isna()).sum() > max(2, 0.05 * len(times)):
        raise ModelError(
            f"{table.where(int(absent.argmax()), header)}: the time is missing, as in {absent.sum():,} rows "
            "in all. Give every row its date and time."
        )
    return times, [reworded(note, f"{table.name}: {note[0].lower()}{note[1:]}") for note in notes]


def _counts(table: Table, header: str) -> Any:
    counts = table.numbers(header)
    if (bad := ~((counts >= 0) & (counts < 1e8))).any():
        raise ModelError(f"{table.where(int(bad.argmax()), header)}: the time is missing or out of range.")
    return counts


def _time_of_day(table: Table, days: pd.DatetimeIndex, counter: str, minute: str | None) -> Any:
    """From a column of hours or periods, counted from 0 or from 1."""
    counts = _counts(table, counter)
    if minute is not None:
        return ((counts * 60 + _counts(table, minute)) * 60).round().astype("m8[s]")
    whole = not (counts % 1).any()
    if whole and (counts.min() >= 1 and (counts.max() >= 24 or "period" in key(counter))):
        counts = counts - 1
    if counts.max() < 25:
        per_day = 24
    elif "period" in key(counter) and counts.max() < 300:
        per_day = min((48, 96, 144, 288), key=lambda length: abs(length - counts.max()))
    else:
        raise ModelError(f"{table.where(int(counts.argmax()), counter)}: this is not an hour of the day.")
    seconds = counts * 86400 / per_day
    # Markets number on through the 23 and 25 hours of the days on which the clocks change.
    turns = np.diff(days.as_unit("us").asi8) // DAY
    if whole and counts.max() >= per_day and np.all((np.diff(counts) == 1) & (turns == 0) | (turns == 1)):
        lengths = counts[:-1][turns == 1] + 1
        if (np.abs(lengths - per_day) <= per_day / 24).all():
            seconds[1:] += np.cumsum(np.where(turns == 1, counts[:-1] + 1 - per_day, 0)) * 86400 / per_day
    return seconds.round().astype("m8[s]")


def _counted_times(table: Table, columns: dict[str, str], groups: Any) -> pd.Index:
    """Times without dates: a count of hours or minutes, or a clock. They are laid on the year 2001."""
    if "clock" in columns:
        readings = [clock_reading(text) if text else None for text in table.text(columns["clock"])]
        if None in readings:
            raise ModelError(
                f"{table.where(readings.index(None), columns['clock'])}: this is not a time of day."
            )
        hours = np.array(readings)[:, 0] / HOUR
    elif "hour" in columns:
        unit = table.unit(columns["hour"]) or ""
        hours = _counts(table, columns["hour"]) * HOURS_IN.get(unit, 1)
        hours = hours + (_counts(table, columns["minute"]) / 60 if "minute" in columns else 0)
    elif "minute" in columns:
        hours = _counts(table, columns["minute"]) / 60
    elif coarse := [columns[role] for role in _YMD if role in columns]:
        raise ModelError(
            f"{table.name} has the column {coarse[-1]} but no hours. Give a value for every hour."
        )
    else:
        return pd.RangeIndex(len(table))
    steps = np.diff(hours)
    if hours.max() <= 24 and groups is None and (steps < -12).any():  # the clock starts again each day
        hours = hours + 24 * np.append(0, np.cumsum(steps < -12))
        steps = np.diff(hours)
    if np.all((steps == 1) | np.isin(steps, (-8735, -8759, -8783))):  # or the count does each year
        return pd.RangeIndex(len(table))
    return pd.Timestamp("2001-01-01").as_unit("us") + pd.to_timedelta((hours * 3600).round().astype("m8[s]"))
