"""The calendar month, from 0 to 11, of each hour of a load and of a wind."""

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.demand import Demand
from farmnet.units import HOURS_PER_YEAR, MONTH_HOURS
from farmnet.wind import ArmaWind, MeasuredWind, TurbinePower


def from_new_year(hours: int) -> np.ndarray:
    """The months of so many hours from the start of 1 January, in years of 365 days."""
    return np.resize(np.repeat(np.arange(12, dtype=np.int8), MONTH_HOURS), hours)


def load_months(demand: Demand) -> np.ndarray | None:
    """By the load's dates. A year without any takes those of the wind beside it, or starts on 1 January."""
    if demand.times is not None:
        return demand.times.month.to_numpy() - 1
    length = len(demand.mw)
    if not demand.chronological or abs(length - HOURS_PER_YEAR) > 24:
        return None
    if demand.wind_times is not None:
        return demand.wind_times[:length].month.to_numpy() - 1
    months = from_new_year(HOURS_PER_YEAR)
    if length > HOURS_PER_YEAR:  # a leap year
        months = np.insert(months, MONTH_HOURS[0], [1] * 24)
    return months[:length]


def record_months(conditions: Conditions) -> np.ndarray | None:
    """For each step of a record of wind or power: by its dates, or by the load beside it."""
    wind, demand = conditions.wind, conditions.demand
    if not isinstance(wind, MeasuredWind | TurbinePower):
        return None
    if (times := demand.wind_times if demand else wind.times) is not None:
        return np.asarray(times.month) - 1
    if demand is None or (months := load_months(demand)) is None:
        return None
    return np.resize(months, len(wind.speeds if isinstance(wind, MeasuredWind) else wind.power_mw))


def has_seasons(wind: object) -> bool:
    """Whether it is a model of the wind that differs from month to month."""
    return isinstance(wind, ArmaWind) and HOURS_PER_YEAR in (np.size(wind.mean), np.size(wind.std))
