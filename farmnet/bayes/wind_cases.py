"""Rates that follow the wind's history, as a few cases within each of which the components are independent.

Given the wind so far, the components are independent, and any probability is a polynomial in theirs. So its
value at any time is a weighted sum of its values at a few chosen times, the *cases*. Weights may be negative.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from farmnet.bayes.interpolation import Interpolation
from farmnet.bayes.priors import Band, Priors
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.months import from_new_year, has_seasons, record_months
from farmnet.errors import ModelError, NoExactAnswerError
from farmnet.processes.occupancy import IndependentHours, Occupancy, Record, dynamic, steady
from farmnet.system.failures.wind_driven import WindDriven
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, TurbinePower, WindModel

SAMPLED_YEARS = 500
"""The length of the fixed sample that stands in for an ARMA wind. Many different rates get a shorter one."""
MOST_VALUES = 250_000_000
"""The most steps of wind times states that follow it."""
_SAMPLED_VALUES = 9_000_000
_FEWEST_YEARS, _INDEPENDENT_YEARS = 10, 20
_SEARCHED, _CHUNK = 12_000, 2**19
_UNSURE = 1e-3
CURTAILING = np.arange(0, 30, 0.25)
"""Curtailment and a shortfall start at speeds that no curve marks, so they take a finer quadrature."""


class MonthShares(NamedTuple):
    """Pairs of a row of power and a month from 0 to 11, with each pair's share of all time in each case."""

    rows: np.ndarray
    months: np.ndarray
    shares: np.ndarray


class WindCases(NamedTuple):
    """The priors of a study, with a band for each case, and the wind that goes with each."""

    priors: Priors
    power: np.ndarray
    """Rows of each class's MW. With a load and a record of wind, one for each hour."""
    shares: np.ndarray
    """By row and case: the share of all time."""
    speeds: np.ndarray | None = None
    """The speed of each row, unless the wind is each turbine's power."""
    by_month: MonthShares | None = None
    """Only where the wind has months, and the chances of failure follow its history."""


class _Times(NamedTuple):
    """Times at which the probabilities are known."""

    rows: np.ndarray
    """The row of power of each."""
    weights: np.ndarray
    found: dict[WindDriven, Occupancy]
    months: np.ndarray | None = None


def wind_cases(conditions: Conditions, fine: bool = False) -> WindCases:
    """The cases of a study: a single one if no rate follows the wind. ``fine`` is for ratings and loads."""
    system, wind = conditions.system, conditions.wind
    speeds_of_note = [*(CURTAILING if fine else ())]
    if not system.wind_driven and isinstance(wind, WindModel):
        speeds, weights = conditions.speed_cases(speeds_of_note)
        return WindCases(Priors(system), conditions.class_power(speeds), weights[:, None], speeds)
    if not system.wind_driven:
        power, weights = (np.empty((1, 0)), np.ones(1)) if wind is None else conditions.power_cases()
        return WindCases(Priors(system), power, weights[:, None])
    every = [each for row in system.wind_driven.values() for each in row]
    speeds_of_note += {speed for each in set(every) for speed in each.breakpoints}
    if isinstance(wind, TurbinePower):
        assert wind.speeds is not None
        power, speeds, weights = wind.power_mw, wind.speeds, wind.weights
    elif isinstance(wind, MeasuredWind) and conditions.demand:
        speeds, weights = wind.speeds, np.full(len(wind.speeds), 1 / len(wind.speeds))
        power = conditions.class_power(speeds)
    else:
        speeds, weights = conditions.speed_cases(speeds_of_note)
        power = conditions.class_power(speeds)
    times = _times(conditions, every, speeds, weights)
    by_month = None
    if times.months is None:
        bands, shares = _cases(conditions, every, times, len(speeds))
    else:
        pairs, position = np.unique(times.rows * 12 + times.months, return_inverse=True)
        bands, by_pair = _cases(conditions, every, times._replace(rows=position), len(pairs))
        by_month = MonthShares(pairs // 12, pairs % 12, by_pair)
        shares = np.transpose([np.bincount(by_month.rows, case, len(speeds)) for case in by_pair.T])
    return WindCases(Priors(system, bands, is_parent=False), power, shares, speeds, by_month)


def _times(
    conditions: Conditions, every: list[WindDriven], speeds: np.ndarray, weights: np.ndarray
) -> _Times:
    wind, driven, rows = conditions.wind, list(dict.fromkeys(every)), np.arange(len(speeds))
    if conditions.options.wind_rates == "steady":
        return _Times(rows, weights, {each: steady(each.episodes, each.count, speeds) for each in driven})
    if not isinstance(wind, MeasuredWind | TurbinePower):
        assert isinstance(wind, WindModel)
        return _sampled(conditions, wind, every, speeds, weights)
    if wind.step_hours is None or wind.speeds is None:
        raise ModelError(
            'The dynamic wind_failure_rate needs wind in the order of time. Use wind_rates="steady".'
        )
    if len(speeds) != len(wind.speeds) or not np.array_equal(speeds, wind.speeds):
        rows = np.searchsorted(speeds, wind.speeds)
    found = _along(every, Record(wind.speeds, wind.step_hours))
    return _Times(rows, np.full(len(rows), 1 / len(rows)), found, record_months(conditions))


def _along(every: list[WindDriven], wind: Record) -> dict[WindDriven, Occupancy]:
    driven, within_steps = list(dict.fromkeys(every)), _changes_within(every, wind.step)
    if len(wind.speeds) * _values(driven, within_steps) > MOST_VALUES:
        raise NoExactAnswerError(
            f"{len(driven):,} different rates follow a wind of {len(wind.speeds):,} steps, which takes more "
            f"than {MOST_VALUES:,} probabilities. Give a shorter record, or use simulate."
        )
    return {each: dynamic(each.episodes, each.count, wind, within_steps) for each in driven}


def _changes_within(every: list[WindDriven], step_hours: float) -> bool:
    """Whether a product of two probabilities differs much from that of their means over a step."""
    hours = (episode.mean_hours for each in set(every) for episode in each.episodes)
    return len(every) > 1 and min(hours) < 30 * step_hours


def _values(driven: list[WindDriven], within_steps: bool) -> int:
    return sum((each.count - 1) * (1 + within_steps) + len(each.episodes) for each in driven)


def _sampled(
    conditions: Conditions, wind: WindModel, every: list[WindDriven], speeds: np.ndarray, weights: np.ndarray
) -> _Times:
    """A model of the wind as a fixed sample, in which each speed has its exact share of the time."""
    driven, rows, within_steps = (
        list(dict.fromkeys(every)),
        np.arange(len(speeds)),
        _changes_within(every, 1.0),
    )
    alone = {e: dynamic(e.episodes, e.count, IndependentHours(speeds, weights), within_steps) for e in driven}
    if wind.independent_hours:
        conditions.notes.append(
            "The wind is a distribution, so each hour's speed is independent. Real wind persists, which "
            "raises the loss of a turbine that fails in strong wind, and the overlap of faults in a storm: "
            "give a record or an ArmaWind."
        )
        if len(every) == 1:
            return _Times(rows, weights, alone)
    years = _SAMPLED_VALUES // HOURS_PER_YEAR // _values(driven, within_steps)
    years = min(max(years, _FEWEST_YEARS), _INDEPENDENT_YEARS if wind.independent_hours else SAMPLED_YEARS)
    count = years * HOURS_PER_YEAR
    sample = np.empty(count, dtype=np.intp)
    in_order = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count).clip(max=len(speeds) - 1)
    sample[np.argsort(wind.sample(count, seed=0))] = in_order
    seen, found = np.bincount(sample, minlength=len(speeds)), _along(every, Record(speeds[sample], 1.0))
    unseen = np.flatnonzero(seen == 0)
    for each, (states, starts) in found.items():
        if wind.independent_hours:  # the mean at each speed is known, and the sample gives only the spread
            for values, exact in (states, alone[each].states), (starts[None], alone[each].starts[None]):
                for column, wanted in zip(values.transpose(2, 0, 1), exact.mean(axis=0).T, strict=True):
                    sums = np.bincount(sample, column.mean(axis=0), len(speeds))
                    column *= (wanted * seen / np.maximum(sums, 1e-300))[sample]
        found[each] = Occupancy(
            np.concatenate([states, alone[each].states[:, unseen]], axis=1),
            np.concatenate([starts, alone[each].starts[unseen]]),
        )
    if not wind.independent_hours:
        conditions.notes.append(
            f"The failure rates are averaged over a fixed sample of {years} years of wind."
        )
    sample = np.append(sample, unseen)
    months = from_new_year(len(sample)) if has_seasons(wind) else None
    return _Times(sample, (weights / np.maximum(seen, 1))[sample], found, months)


def _cases(
    conditions: Conditions, every: list[WindDriven], times: _Times, count: int
) -> tuple[list[Band], np.ndarray]:
    """A band for each case, and the cases' shares of the time in each of ``count`` rows of power."""
    from scipy.sparse import csc_array

    found = times.found
    sample = np.concatenate(list(_points(times, _searched(times))))
    reach = sum(float(found[each].states.sum(axis=2).max()) * every.count(each) for each in found)
    interpolation = Interpolation(sample, len(every), reach)
    if interpolation.left_out > _UNSURE:
        conditions.system.warn(
            "Many different repair times follow the wind, so the chance that several of those failures "
            f"overlap may be off by about {min(interpolation.left_out, 1):.1%}. Check with verify."
        )
    by_row = np.zeros((count, len(interpolation.nodes)))
    starts = {each: np.zeros((len(each.episodes), by_row.shape[1])) for each in found}
    step = max(_CHUNK // max(sample.shape[1], by_row.shape[1]), count // 20, 1)
    for first in range(0, len(times.rows), step):
        some = slice(first, first + step)
        terms, *later = (interpolation.terms(points) for points in _points(times, some))
        terms = sum(later, terms) * (times.weights[some, None] / (1 + len(later)))
        rows = times.rows[some]
        by_row += csc_array((np.ones(len(rows)), rows, np.arange(len(rows) + 1)), (count, len(rows))) @ terms
        for each, occupancy in found.items():
            starts[each] += occupancy.starts[some].T @ terms
    shares = interpolation.weights(by_row)
    weights = shares.sum(axis=0)
    weights[weights == 0] = 1e-200
    # Evidence that a component is down must be possible in every case, also in a calm.
    nodes = np.maximum(sample[interpolation.nodes], 1e-14 * sample.max(axis=0))
    states = dict(
        zip(found, np.split(nodes, np.cumsum([each.count - 1 for each in found]), axis=1), strict=False)
    )
    rates = {each: (interpolation.weights(sums) / weights).T for each, sums in starts.items()}
    bands = [
        Band(f"case {k}", weight, {each.model: each.at(states[each][k], rates[each][k]) for each in found})
        for k, weight in enumerate(weights.tolist())
    ]
    return bands, shares


def _points(times: _Times, chosen: slice | np.ndarray) -> Iterator[np.ndarray]:
    """For each instant within a step: the probabilities of all failed states at the chosen times."""
    instants = len(next(iter(times.found.values())).states)
    for instant in range(instants):
        yield np.hstack([occupancy.states[instant, chosen] for occupancy in times.found.values()])


def _searched(times: _Times) -> np.ndarray:
    """The times among which the cases are chosen: an even spread, and those around the extremes."""
    count = len(times.rows)
    chosen = [np.arange(0, count, max(count // _SEARCHED, 1))]
    if len(chosen[0]) == count:
        return chosen[0]
    total = np.zeros(count)
    for occupancy in times.found.values():
        states = occupancy.states[0]
        total += (states / np.maximum(states.max(axis=0), 1e-300)).sum(axis=1)
        chosen += [states.argmax(axis=0), states.argmin(axis=0)]
    order = np.argsort(total)
    levels = np.searchsorted(total[order], np.linspace(total.min(), total.max(), _SEARCHED // 2))
    return np.unique(np.concatenate([*chosen, order[levels.clip(max=count - 1)]]))
