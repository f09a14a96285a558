"""The load of an adequacy study, its uncertainty, and the wind and maintenance beside it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.errors import ModelError, suggest, warn
from farmnet.series import read_load
from farmnet.series.clock import as_times, chronology
from farmnet.series.labels import as_pandas, values_at
from farmnet.system.checks import is_number
from farmnet.tables import PathInput
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, TurbinePower

SHORT_MW = 1e-7
"""Load is lost when it exceeds the capacity by more than this, so that equal amounts are no loss."""
_SEVEN_STEPS = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)


@dataclass(frozen=True)
class DurationCurve:
    """A load known only by the hours that it spends at each level, in no order.

    It gives LOLE and EENS. Whatever needs the order of the hours is left out or refused: frequencies,
    ``lole_days``, maintenance and simulation.

    Parameters
    ----------
    load_mw
        The levels of the load, in MW.
    hours
        The hours spent at each level. The indices cover their sum. A Series is read by its labels.

    Examples
    --------
    >>> import farmnet as fn, networkx as nx
    >>> graph = nx.Graph()
    >>> graph.add_node("A", kind="unit", capacity_mw=100, unavailability=0.01)
    >>> load = fn.DurationCurve(load_mw=[80, 0], hours=[3000, 5760])
    >>> round(float(fn.analyze(graph, load=load).indices["lole_hours"]), 6)
    30.0
    """

    load_mw: Sequence[float]
    hours: Sequence[float]


LoadInput: TypeAlias = ArrayLike | pd.Series | DurationCurve | PathInput
"""Hourly MW, a file of them, or a duration curve."""

LoadUncertainty: TypeAlias = float | Mapping[float, float]
"""A standard deviation as a share of the load, or the probability of each factor on it."""

Maintenance: TypeAlias = Mapping[Any, Sequence[tuple[int, int] | tuple[datetime, datetime]]]
"""For each unit, the start and the end of each scheduled outage, as hours of the load or as times."""


class Demand:
    """A checked load: ``mw`` for so many ``hours`` each, times one of the ``factors``."""

    def __init__(self, load: Any, uncertainty: Any = None) -> None:
        self.notes: list[str] = []
        self.times: pd.DatetimeIndex | None = None
        self.wind_times: pd.DatetimeIndex | None = None
        """The times of the wind that ``aligned`` has set beside the load, if that has any."""
        self.wind_gaps = np.zeros(0, dtype=bool)
        """Which hours of that wind were filled."""
        self.chronological = not isinstance(load, DurationCurve)
        load = _with_times(as_pandas(load))
        if isinstance(load, str | PathLike) or (
            isinstance(load, pd.Series) and isinstance(load.index, pd.DatetimeIndex)
        ):
            load = _hourly(load)
            self.times = load.index if isinstance(load.index, pd.DatetimeIndex) else None
        self.notes += getattr(load, "attrs", {}).get("notes", ())
        self.mw = _amounts(load if self.chronological else load.load_mw, "The load")
        self.hours = np.ones(len(self.mw))
        if not self.chronological:
            hours = values_at(load.load_mw, load.hours, "The curve's load_mw and hours")
            self.hours = _amounts(hours, "The curve's hours")
        if len(self.hours) != len(self.mw):
            raise ModelError("A duration curve needs as many hours as levels of load.")
        self.factors = _factors(uncertainty)
        """The probability of each factor on the whole load."""

    @property
    def daily_peaks(self) -> np.ndarray:
        """The hour of each day's highest load. Days are counted from the first hour."""
        days = np.append(self.mw, np.full(-len(self.mw) % 24, -1.0)).reshape(-1, 24)
        return days.argmax(axis=1) + 24 * np.arange(len(days))

    def in_service(self, maintenance: Any, names: Sequence[Hashable]) -> dict[Hashable, np.ndarray]:
        """For each unit with scheduled maintenance, whether it is in service in each hour."""
        if not isinstance(maintenance, Mapping) or not self.chronological:
            raise ModelError(
                "maintenance needs an hourly load, and is {unit: [(start hour, end hour), ...]}."
            )
        found = {}
        for name, windows in maintenance.items():
            if name not in names:
                raise ModelError(
                    f"maintenance names {name!r}, which is no turbine or unit.{suggest(name, names)}"
                )
            found[name] = np.ones(len(self.mw), dtype=bool)
            pairs = _amounts(self._in_hours(name, windows), f"The maintenance of {name}", flatten=True)
            if (
                len(pairs) % 2
                or (pairs % 1).any()
                or pairs.max() > len(self.mw)
                or (pairs[::2] >= pairs[1::2]).any()
            ):
                raise ModelError(
                    f"The maintenance of {name} is {windows!r}. Give pairs (start, end) of whole hours from "
                    f"0 to {len(self.mw)}, each ending after it starts."
                )
            for start, end in pairs.astype(int).reshape(-1, 2):
                found[name][start:end] = False
        return found

    def _in_hours(self, name: Hashable, windows: Any) -> Any:
        """Windows that are given as times, as hours of the load. What lies outside the load is cut off."""
        times = np.array(windows, dtype=object).ravel()
        if not len(times) or not all(isinstance(time, datetime) for time in times):
            return windows
        moments = pd.DatetimeIndex(times)
        if self.times is None or (moments.tz is None) != (self.times.tz is None):
            raise ModelError(
                f"The maintenance of {name} has dates, so the load needs times too, and both or neither a "
                "time zone. Or give hours from the start of the load."
            )
        return np.clip((moments - self.times[0]) / pd.Timedelta(hours=1), 0, len(self.mw))

    def aligned(self, wind: MeasuredWind | TurbinePower) -> MeasuredWind | TurbinePower:
        """The record as hourly rows beside the load: once, or once for each year that it holds."""
        if not self.chronological or wind.step_hours is None:
            raise ModelError(
                "A record of wind is matched with the load hour by hour, so both must be in the order of "
                "time. With a duration curve, give the wind as a distribution such as WeibullWind.fit(wind)."
            )
        hourly = _by_hour(wind)
        frame = hourly.iloc[np.concatenate(self._windows(hourly))]
        self.wind_times = frame.index if isinstance(frame.index, pd.DatetimeIndex) else None
        self.wind_gaps = frame.isna().any(axis=1).to_numpy()
        if gaps := int(self.wind_gaps.sum()):
            if gaps > 0.2 * len(frame):
                raise ModelError(
                    f"The wind lacks {gaps:,} of the {len(frame):,} hours beside the load. "
                    "Give a fuller record."
                )
            self.notes.append(f"Filled {gaps:,} hours of wind beside the load by straight lines.")
        rows = frame.reset_index(drop=True).interpolate(limit_direction="both").to_numpy()
        if wind.step_hours != 1:
            self.notes.append("The wind was turned into hourly means, to stand beside the load.")
        if isinstance(wind, MeasuredWind):
            return MeasuredWind(rows[:, 0], notes=wind.notes)
        speeds = None if wind.speeds is None else rows[:, -1]
        return TurbinePower(
            wind.names, rows[:, : len(wind.names)], step_hours=1, speeds=speeds, notes=wind.notes
        )

    def _windows(self, hourly: pd.DataFrame) -> list[np.ndarray]:
        length, index = len(self.mw), hourly.index
        starts = list(range(0, len(index) - length + 1, length))
        how = "from the first hour of each"
        if isinstance(index, pd.DatetimeIndex) and self.times is not None:
            first = self.times[0]
            if (first.tz is None) != (index.tz is None):
                first = first.tz_localize(index.tz)
                self.notes.append("Only one of wind and load has a time zone; both are taken to be in it.")
            first = first.tz_convert(index.tz) if index.tz else first
            offset = (first - index[0]) / pd.Timedelta(hours=1)
            same = (index.month == first.month) & (index.day == first.day) & (index.hour == first.hour)
            starts, how = list(same.nonzero()[0]), "by the calendar, since their years differ"
            if 0 <= offset <= len(index) - length:
                starts, how = [int(offset)], "by their times"
        elif len(index) > length and HOURS_PER_YEAR - 24 <= length <= HOURS_PER_YEAR + 24:
            # A year of 52 weeks would drift through the seasons of a long record.
            starts = list(range(0, len(index), max(length, HOURS_PER_YEAR)))
            if isinstance(index, pd.DatetimeIndex):
                new_years = ((index.dayofyear == 1) & (index.hour == 0)).nonzero()[0]
                if (new_years + length <= len(index)).any():
                    starts, how = list(new_years), "taking the load to start on 1 January"
        starts = [start for start in starts if start + length <= len(index)]
        if not starts:
            raise ModelError(
                f"The wind ({len(index):,} hours) does not cover the load ({length:,} hours), matched {how}. "
                "Give a longer record, a shorter load, or both as plain arrays of one length."
            )
        if (used := length * len(starts)) < len(index):
            self.notes.append(
                f"Wind and load are matched {how}. All results, energy too, use only those {used:,} of the "
                f"wind's {len(index):,} hours."
            )
            if length < HOURS_PER_YEAR - 24 and used < len(index) / 2:
                warn(self.notes[-1])
        elif isinstance(index, pd.DatetimeIndex) != (self.times is not None) or len(starts) > 1:
            self.notes.append(f"Wind and load are matched {how}.")
        return [np.arange(length) + start for start in starts]


def _by_hour(wind: MeasuredWind | TurbinePower) -> pd.DataFrame:
    """Hourly means with NaN in the gaps."""
    if isinstance(wind, MeasuredWind):
        rows, steps = wind.speeds, wind.steps
    else:
        rows = wind.power_mw if wind.speeds is None else np.column_stack([wind.power_mw, wind.speeds])
        steps = np.arange(len(rows)) if wind.rows is None else wind.rows
    frame = pd.DataFrame(rows)
    if wind.times is not None:
        return frame.set_index(wind.times).resample("h").mean()
    hours = np.floor(steps * wind.step_hours + 1e-6).astype(int)  # type: ignore[operator]
    return frame.groupby(hours).mean().reindex(range(hours[-1] + 1))


def _with_times(load: Any) -> Any:
    """A Series that is labelled by periods, durations or dates in text, in the order of those times."""
    if not isinstance(load, pd.Series) or isinstance(load.index, pd.DatetimeIndex | pd.MultiIndex):
        return load
    try:
        times = as_times(load.index, "The load")
    except ModelError as error:
        warn(f"The load is taken as hours in the order of its rows, since its times cannot be read. {error}")
        return load
    if not isinstance(times, pd.DatetimeIndex):
        return chronology(load, "The load")[0]
    ordered, _, notes = chronology(pd.Series(_amounts(load, "The load"), times), "The load")
    ordered.attrs["notes"] = [*load.attrs.get("notes", ()), *notes]
    if isinstance(load.index, pd.TimedeltaIndex):  # which has no place in the calendar
        return _hourly(ordered).reset_index(drop=True)
    return ordered


def _hourly(load: Any) -> pd.Series:
    if not isinstance(load, pd.Series):
        return read_load(load)
    load = load.sort_index()
    if len(load) > 1 and (load.index[1:] - load.index[:-1] != pd.Timedelta(hours=1)).any():
        raise ModelError(
            "The load's times are not one hour apart. Resample it to hours, or open its file with read_load."
        )
    return load


def _amounts(values: Any, what: str, flatten: bool = False) -> np.ndarray:
    try:
        found = np.asarray(values)
        # Through text, single precision keeps the decimals that were meant, and equal amounts stay equal.
        found = (found.astype(str) if found.dtype == np.float32 else found).astype(float)
        found = found.ravel() if flatten else found
    except (TypeError, ValueError, OverflowError):
        found = np.empty(0)
    if found.ndim != 1 or not len(found):
        raise ModelError(f"{what} must be a sequence of {'pairs of ' if flatten else ''}numbers.")
    if not (good := np.isfinite(found) & (found >= 0)).all():
        first = int(good.argmin())
        raise ModelError(f"{what} is {found[first]:g} at position {first}. Give numbers that are 0 or more.")
    return found


def _factors(uncertainty: Any) -> dict[float, float]:
    if isinstance(uncertainty, Mapping):
        if all(is_number(x) and x >= 0 for x in (*uncertainty, *uncertainty.values())) and math.isclose(
            sum(uncertainty.values()), 1
        ):
            return dict(uncertainty)
    elif uncertainty is None or (is_number(uncertainty) and uncertainty == 0):
        return {1.0: 1.0}
    elif is_number(uncertainty) and 0 < uncertainty <= 1 / 3:
        return {1 + steps * uncertainty: weight for steps, weight in enumerate(_SEVEN_STEPS, -3)}
    raise ModelError(
        f"load_uncertainty is {uncertainty!r}. Give the standard deviation as a share of the load, such as "
        "0.05, or {factor: probability} with probabilities that sum to 1."
    )
