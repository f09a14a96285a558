"""How the wind differs from year to year in a simulation, and what a user should know of that."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError
from farmnet.wind import MeasuredWind, TurbinePower

_WHOLE = 0.75
"""The share of a year that a record must hold for that year to count."""
_SHORT_GAP_HOURS = 24
_FEW_YEARS, _FEWEST_DAYS = 10, 335
_USUAL_VARIATION, _MOST_VARIATION = 0.04, 0.25


class Years(NamedTuple):
    """The whole years of a record."""

    rows: np.ndarray
    """By year and step: the record's row."""
    filled: float = 0.0
    """The share of those steps that were gaps."""
    left_out: float = 0.0
    """The share of the record that lies in other years."""
    spanned: int = 0
    """The years over which the record reaches, whole or not."""


def whole_years(conditions: Conditions) -> Years:
    """A short gap takes the step before it, and a long one the same days of another year."""
    wind = conditions.wind
    if not isinstance(wind, MeasuredWind | TurbinePower) or not wind.step_hours:
        return Years(np.empty((0, 0), dtype=np.intp))
    calendar = _calendar(conditions, wind, wind.step_hours)
    rows = calendar[(calendar >= 0).mean(axis=1) >= _WHOLE]
    if not len(rows):
        return Years(rows, spanned=len(calendar))
    filled, left_out = (rows < 0).mean(), 1 - (rows >= 0).sum() / (calendar >= 0).sum()
    steps = np.arange(rows.shape[1])
    last = np.maximum.accumulate(np.where(rows >= 0, steps, 0), axis=1)
    rows = np.where(
        (steps - last) * wind.step_hours <= _SHORT_GAP_HOURS, np.take_along_axis(rows, last, 1), -1
    )
    for others in [np.roll(rows, shift, axis=0) for shift in range(1, len(rows))] if (rows < 0).any() else ():
        rows = np.where(rows < 0, others, rows)
    for year in rows:  # days that no year has get an even spread of the year's own
        known, gaps = year[year >= 0], np.flatnonzero(year < 0)
        year[gaps] = known[((np.arange(len(gaps)) + 0.5) * len(known) / max(len(gaps), 1)).astype(np.intp)]
    return Years(rows, filled, left_out, len(calendar))


def _calendar(conditions: Conditions, wind: MeasuredWind | TurbinePower, step_hours: float) -> np.ndarray:
    """By year from the record's start, and by step: its row, or -1. A leap year loses its last day."""
    rows = np.arange(len(wind.speeds if isinstance(wind, MeasuredWind) else wind.power_mw))
    size = max(round(conditions.year_hours / step_hours), 1)
    if conditions.demand:
        rows = rows[~conditions.demand.wind_gaps]
        year, step = np.divmod(rows, size)
    elif wind.times is None:
        year, step = np.divmod(rows if wind.rows is None else wind.rows - wind.rows[0], size)
    else:
        times = wind.times if wind.times.tz is None else wind.times.tz_convert(None)
        starts = pd.DatetimeIndex(
            [times[0] + pd.DateOffset(years=k) for k in range(times[-1].year - times[0].year + 1)]
        )
        year = starts.searchsorted(times, "right") - 1
        step = np.rint((times - starts[year]) / pd.Timedelta(hours=step_hours)).to_numpy().astype(np.intp)
    calendar = np.full((year.max() + 1, size), -1)
    calendar[year[step < size], step[step < size]] = rows[step < size]
    return calendar


def part_of_year(conditions: Conditions) -> float | None:
    """The days that a dated record of the turbines' wind spans, if it lacks whole months of the year."""
    wind = conditions.wind
    if not (conditions.has_energy and isinstance(wind, MeasuredWind | TurbinePower)) or wind.times is None:
        return None
    days = (wind.times.max() - wind.times.min()) / pd.Timedelta(days=1) + (wind.step_hours or 0) / 24
    return days if days < _FEWEST_DAYS else None


def yearly_factors(rng: np.random.Generator, variation: float, years: int) -> np.ndarray:
    """The factor on the speeds of each year: lognormal, with a mean of 1 and this standard deviation."""
    variance = np.log1p(variation**2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), years)


def check_variation(conditions: Conditions) -> None:
    """Refuse a ``wind_variation`` that cannot be meant, or has no wind to vary."""
    if (variation := conditions.options.wind_variation) is None:
        return
    if conditions.wind is None:
        raise ModelError("wind_variation applies only to a study with wind. Give wind, or leave it out.")
    if variation > _MOST_VARIATION:
        raise ModelError(
            f"wind_variation is {variation:g}. Give the standard deviation of a year's mean speed as a share "
            f"of at most {_MOST_VARIATION:g}, such as 0.06 for 6%."
        )


def explain_years(conditions: Conditions, scales_wind: bool) -> None:
    """Add the notes on the wind's years. Where percentiles were asked for, those that bear on them warn."""
    options, wind, system = conditions.options, conditions.wind, conditions.system
    if wind is None:
        return
    years, horizon = whole_years(conditions), options.horizon_years
    count, say = len(years.rows), system.warn if horizon else conditions.notes.append
    is_record = isinstance(wind, MeasuredWind | TurbinePower) and wind.step_hours
    if days := part_of_year(conditions):
        say(f"The wind record spans only {days:,.0f} days, so it gives no percentiles of a year's energy.")
    elif count < 2 and years.spanned > 2:
        say(
            f"Fewer than two years of the wind record have {_WHOLE:.0%} of their hours, so the percentiles "
            "lack the spread of its years. Give a fuller record, or a distribution with wind_variation."
        )
    elif options.wind_variation and count > 1:
        system.warn(
            f"The {count} years of the wind record differ already, and wind_variation adds to that. "
            "Leave it out, unless they differ too little."
        )
    elif options.wind_variation is None and count < 2:
        can_scale = not (is_record and isinstance(wind, TurbinePower))
        otherwise = ", or wind_variation: 0.04 to 0.06 is usual" * can_scale
        say(
            "The wind has no windy or calm years, so the percentiles lie too close together, above all those "
            f"of energy. Give a record of several years{otherwise}."
        )
    elif 1 < count < _FEW_YEARS and (horizon or 1) == 1:
        say(
            f"The wind record has only {count} whole years. A year's percentiles know no windier or calmer "
            "one, and their errors leave that out. Give a longer record, or a distribution with "
            "wind_variation."
        )
    elif 1 < count < _FEW_YEARS and not scales_wind:
        say(
            f"The wind record has only {count} whole years, which may be windier or calmer than the site is "
            "in the long run. The percentiles and their errors leave that out. Give a longer record, or make "
            "the wind's scale uncertain."
        )
    if horizon and count:
        assert isinstance(wind, MeasuredWind | TurbinePower)
        conditions.notes.append(_note_on_record(wind, years, horizon > 1, scales_wind))


def _note_on_record(
    wind: MeasuredWind | TurbinePower, years: Years, is_random: bool, scales_wind: bool
) -> str:
    what, figures = (
        ("speed", wind.speeds) if isinstance(wind, MeasuredWind) else ("power", wind.power_mw.sum(axis=1))
    )
    count, order = len(years.rows), "at random" if is_random else "in turn"
    words = f"Each simulated year takes {order} one of the wind record's whole years: {count} in all."
    if years.left_out > 0.005:
        words += f" The other {years.left_out:.0%} of the record is left out."
    if years.filled > 0.005:
        words += f" Gaps in them, {years.filled:.0%} of the time, are filled from other days."
    if max(years.left_out, years.filled) > 0.005:
        words += " So the means differ from analyze's."
    if count > 1 and not scales_wind and (means := figures[years.rows].mean(axis=1)).any():
        # A few years can agree by chance.
        doubt = max(means.std(ddof=1) / means.mean(), _USUAL_VARIATION * (count < _FEW_YEARS)) / count**0.5
        words += f" They give the long-term mean {what} to about ±{doubt:.1%}, which no percentile includes."
        words += ' To include it, make ("wind", "scale") uncertain.' * (what == "speed")
    return words
