"""A record in order of time: repeated times, clock changes, its step and its gaps."""

from typing import Any

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, warn
from farmnet.series.labels import warn_if_shuffled
from farmnet.tables.notes import RoutineNote
from farmnet.tables.timestamps import HOUR, looks_like_date, parse_times


def chronology(record: Any, name: str) -> tuple[Any, float, list[str]]:
    """A Series or DataFrame in order of time with each time once, its step in hours, and notes.

    Rows whose index holds no times are hours, in the order given.
    """
    record = record.set_axis(as_times(record.index, name))
    if not isinstance(record.index, pd.DatetimeIndex):
        if record.index.name is not None:  # without a name, they are the rows of a table that was sorted
            warn_if_shuffled(record.index, name)
        return record, 1.0, []
    notes = []
    if record.index.hasnans:
        notes.append(f"{name}: left out {record.index.isna().sum():,} rows that have no time.")
        record = record[record.index.notna()]
    if record.index.tz is None and (standard := _without_clock_changes(record.index)) is not None:
        notes.append(f"{name}: the times follow the clock changes, and were put on one clock throughout.")
        record = record.set_axis(standard)
    if not record.index.is_monotonic_increasing:
        notes.append(RoutineNote(f"{name}: sorted the rows by time."))
        record = record.sort_index(kind="stable")
    if record.index.has_duplicates:
        merged = record.groupby(level=0).mean()
        differing = pd.DataFrame(record).groupby(level=0).nunique().max(axis=1) > 1
        all_repeated = differing.all() and len(record) > 2 * len(merged)
        if all_repeated or differing.sum() > max(2, 0.05 * len(merged)):
            raise ModelError(
                f"{name}: {differing.sum():,} of {len(merged):,} times are repeated with different values, "
                f"first {differing.idxmax()}. Give one site's record, with the time of day in its times."
            )
        notes.append(
            f"{name}: merged {len(record) - len(merged):,} rows that repeat a time, "
            f"first {record.index[record.index.duplicated()][0]}, taking the mean where they differ."
        )
        record = merged
    step, coarsest = _steps(record.index)
    if coarsest > step:
        notes.append(
            f"{name}: the step changes from {step / 6e7:g} to {coarsest / 6e7:g} minutes within the record, "
            "so all of it was averaged to the longer step."
        )
        record, step = record.resample(pd.Timedelta(microseconds=coarsest)).mean(), coarsest
    return record, step / HOUR, notes


def coverage(times: pd.Index, step_hours: float, name: str) -> list[str]:
    """Notes on what a record in order of time does not cover."""
    if not isinstance(times, pd.DatetimeIndex):
        return []
    steps = round((times[-1] - times[0]) / pd.Timedelta(hours=step_hours)) + 1
    notes = []
    if steps > len(times):
        notes.append(f"{name}: the record has gaps; {steps - len(times):,} of {steps:,} steps have no row.")
    if (days := steps * step_hours / 24) < 360:
        notes.append(f"{name}: the record spans {days:.3g} days, and stands for the whole year.")
    return notes


def labelled_times(record: Any, step_hours: float | None, name: str) -> tuple[pd.DatetimeIndex, float] | None:
    """The times of a Series or DataFrame that is taken row by row, and their step in hours, if it has any.

    They must agree with ``step_hours`` if that is given.
    """
    if not isinstance(record, pd.Series | pd.DataFrame) or not isinstance(record.index, pd.DatetimeIndex):
        return None
    times = record.index
    if not (times.is_monotonic_increasing and times.is_unique):
        warn(f"{name} has times that repeat or are out of order, and was read row by row. Sort it by time.")
        return None
    step = _steps(times)[0] / HOUR if len(times) > 1 else step_hours or 1.0
    if step_hours is not None and not np.isclose(step, step_hours, rtol=0.01):
        raise ModelError(
            f"{name} has a time every {step:g} hours, but step_hours is {step_hours:g}. Correct one of them."
        )
    return times, step


def as_times(index: pd.Index, name: str) -> pd.Index:
    """Periods, durations and dates in text as times. Any other index stays as it is."""
    if isinstance(index, pd.MultiIndex):
        raise ModelError(f"{name} has an index of several levels. Index it by time alone.")
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        return pd.Timestamp("2001-01-01") + index
    if index.dtype.kind == "O" and len(index) and looks_like_date(str(index[0])):
        return parse_times(index, where=f"{name}'s index")[0]
    return index


def _without_clock_changes(times: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Local times on one clock, if they repeat an hour in the night of a Sunday in spring or autumn."""
    if len(times) < 3:
        return None
    if times[0] > times[-1]:
        reverse = _without_clock_changes(times[::-1])
        return None if reverse is None else reverse[::-1]
    gaps = np.diff(times.as_unit("us").asi8)
    surplus = gaps - np.median(gaps)
    rows = np.flatnonzero(np.abs(surplus) == HOUR)
    after = times[rows + 1]
    rows = rows[(after.day_of_week == 6) & (after.hour <= 4) & after.month.isin([3, 4, 9, 10, 11])]
    signs = np.sign(surplus[rows])
    if np.median(gaps) > HOUR or not (signs < 0).any() or (signs[1:] == signs[:-1]).any():
        return None
    shifts = np.zeros(len(times))
    shifts[rows + 1] = -signs
    shifts = np.cumsum(shifts)
    return times + (shifts - shifts.max()).astype("m8[h]")


def _steps(times: pd.DatetimeIndex) -> tuple[int, int]:
    """The usual step in microseconds, and the longest that the record keeps up for 24 rows."""
    gaps = np.diff(times.as_unit("us").asi8)
    if not len(gaps):
        return HOUR, HOUR
    if np.median(gaps) >= 120e6:  # a logger's clock may wander by seconds
        gaps = np.rint(gaps / 6e7).clip(1).astype(np.int64) * 60_000_000
    values, counts = np.unique(gaps, return_counts=True)
    usual = int(values[counts.argmax()])
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    kept_up = [usual, *gaps[starts[np.diff(starts, append=len(gaps)) >= 24]].tolist()]
    return min(kept_up), max(kept_up)
