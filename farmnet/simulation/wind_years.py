"""How the wind differs from year to year in a simulation, and what a user should know of that."""

import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError
from farmnet.wind import MeasuredWind, TurbinePower

_WHOLE = 0.9
"""The share of a year that a record must hold for that year to count."""
_MOST_VARIATION = 0.25


def whole_years(conditions: Conditions) -> np.ndarray:
    """For each whole year of a record, its rows. A year with a few gaps starts again to fill its hours."""
    wind = conditions.wind
    if not isinstance(wind, MeasuredWind | TurbinePower) or not wind.step_hours:
        return np.empty((0, 0), dtype=np.intp)
    count, size = (
        len(wind.speeds if isinstance(wind, MeasuredWind) else wind.power_mw),
        round(conditions.year_hours / wind.step_hours),
    )
    if wind.times is None:
        year = (np.arange(count) if wind.rows is None else wind.rows - wind.rows[0]) // max(size, 1)
    else:
        first, last = wind.times[[0, -1]].tz_localize(None)
        starts = pd.DatetimeIndex([first + pd.DateOffset(years=k) for k in range(last.year - first.year + 1)])
        year = starts.searchsorted(wind.times.tz_localize(None), "right") - 1
    years = np.split(np.arange(count), np.flatnonzero(np.diff(year)) + 1)
    whole = [np.resize(rows, size) for rows in years if len(rows) >= _WHOLE * size > 0]
    return np.array(whole, dtype=np.intp).reshape(len(whole), size)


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
    if options.wind_variation and len(years) > 1:
        system.warn(
            f"The {len(years)} years of the wind record differ already, and wind_variation adds to that. "
            "Leave it out, unless they differ too little."
        )
    if options.wind_variation is None and len(years) < 2:
        words = (
            "The wind has no windy or calm years, so the percentiles lie too close together, above all those "
            "of energy. Give a record of several years, or wind_variation: 0.04 to 0.06 is usual."
        )
        system.warn(words) if horizon else conditions.notes.append(words)
    if horizon and horizon > 1 and len(years):
        assert isinstance(wind, MeasuredWind | TurbinePower)
        conditions.notes.append(_note_on_record(wind, years, scales_wind))


def _note_on_record(wind: MeasuredWind | TurbinePower, years: np.ndarray, scales_wind: bool) -> str:
    what, figures = (
        ("speed", wind.speeds) if isinstance(wind, MeasuredWind) else ("power", wind.power_mw.sum(axis=1))
    )
    words = f"Each simulated year takes at random one of the wind record's whole years: {len(years)} in all."
    if (rest := 1 - len(np.unique(years)) / len(figures)) > 0.005:
        words += f" The other {rest:.0%} of the record is left out, so the means differ from analyze's."
    if len(years) > 1 and not scales_wind and (means := figures[years].mean(axis=1)).any():
        doubt = means.std(ddof=1) / means.mean() / len(years) ** 0.5
        words += f" They give the long-term mean {what} to about ±{doubt:.1%}, which no percentile includes."
        words += ' To include it, make ("wind", "scale") uncertain.' * (what == "speed")
    return words
