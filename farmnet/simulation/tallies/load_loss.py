"""A block's loss of load."""

from collections.abc import Callable, Sequence

import numpy as np

from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.conditions.demand import SHORT_MW
from farmnet.simulation.flows.history import RatedHistory
from farmnet.simulation.intervals import chunks, pieces
from farmnet.simulation.outages import Outages
from farmnet.simulation.output import Output
from farmnet.simulation.tallies.tally import Tally
from farmnet.simulation.weather import Weather

_DAY = 24
_INSTANT = 1e-4
"""Hours. Changes this close together count as one; it is far above the rounding of a block's times."""


def outage_steps(
    start: np.ndarray, end: np.ndarray, mw: np.ndarray, hours: float
) -> tuple[np.ndarray, np.ndarray]:
    """The times at which the MW on outage change, with 0 and ``hours``, and those MW from each time on.

    >>> times, total = outage_steps(np.array([1.0, 2.0]), np.array([4.0, 3.0]), np.array([50.0, 20.0]), 9)
    >>> times.tolist(), total.tolist()
    ([0.0, 1.0, 2.0, 3.0, 4.0, 9.0], [0.0, 50.0, 70.0, 50.0, 0.0, 0.0])
    """
    times, steps = np.concatenate([[0, hours], start, end]), np.concatenate([[0, 0], mw, -mw])
    order = np.argsort(times)
    return times[order], np.cumsum(steps[order])


def _on_risky_days(
    start: np.ndarray, end: np.ndarray, mw: np.ndarray, day_margin: np.ndarray, hours: int
) -> np.ndarray:
    """The indices of the outages that touch a day on which they would, all at once, pass the margin."""
    days = hours // _DAY + 2
    after = (end / _DAY).astype(np.intp) + 1
    first = np.minimum((start / _DAY).astype(np.intp), after)  # a start may lie beyond the block
    change = np.bincount(first, mw, days)
    np.subtract.at(change, after, mw)
    most_out = np.cumsum(change, out=change)
    risky = np.flatnonzero(most_out > day_margin.min() - SHORT_MW)
    risky = risky[most_out[risky] > day_margin[risky * _DAY % len(day_margin)] - SHORT_MW]
    # For each day, the first risky day from it on. A day beyond the last stands for none.
    next_risky = np.repeat(np.append(risky, days), np.diff(risky, prepend=-1, append=days))
    return np.flatnonzero(next_risky[first] < after)


def _risky_pieces(
    times: np.ndarray, out: np.ndarray, margin: np.ndarray, day_margin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The starts and ends of the stretches, each within one hour, in which the MW ``out`` pass the margin."""
    risky = np.flatnonzero(out[:-1] > day_margin.min())
    start, end, out = times[risky], times[risky + 1], out[risky]
    for step, least in (_DAY, day_margin), (1, margin):
        start, end, interval = pieces(start, end, step)
        out = out[interval]
        kept = (out > least[start.astype(np.intp) % len(least)] - SHORT_MW) & (end > start + 2 * _INSTANT)
        start, end, out = start[kept], end[kept], out[kept]
    return start, end


class LoadLoss:
    """Finds the shortfalls. Most of the time is ruled out by the day, and only the rest by the hour."""

    def __init__(self, conditions: Conditions, is_unlimited: np.ndarray | bool) -> None:
        assert conditions.demand is not None
        self._conditions, self._demand = conditions, conditions.demand
        self._load = self._demand.mw
        self._peak = np.zeros(len(self._load), dtype=bool)
        self._peak[self._demand.daily_peaks] = True
        self._unlimited = is_unlimited & ~conditions.is_load
        """The generators that no rating separates from the grid. Only they count towards the margin."""
        self._sizes = conditions.peak_power() * self._unlimited
        self._slice_sizes = conditions.system.slices.by_slice(self._sizes)
        self._plain = self._unlimited.all() and not conditions.has_energy and not conditions.in_service
        """Whether the capacity is just the installed MW less those on outage."""
        firm = np.full(len(self._load), self._sizes[conditions.classes == FIRM].sum())
        for k, on in conditions.in_service.items():
            firm -= self._sizes[k] * ~on
        self._firm = firm
        self._margin = firm - max(self._demand.factors) * self._load
        self._day_margin = _least_in_a_day(self._margin)
        self.risky_hours = 10 + (self._margin < 0.15 * firm).sum() + len(firm) / _DAY
        """About how many pieces of a year have to be looked at."""

    def tally(
        self,
        tally: Tally,
        outages: Sequence[Outages],
        output: Callable[[], Output | RatedHistory],
        weather: Weather | None,
        changes: np.ndarray | None,
        rng: np.random.Generator,
    ) -> None:
        """Add each year's hours, days, events and energy of loss. ``changes`` are those of a rated flow."""
        length = len(self._load)
        factors = rng.choice(list(self._demand.factors), tally.years, p=list(self._demand.factors.values()))
        margin, day_margin = self._margins(weather, tally.years)
        times, out = self._capacity_out(outages, day_margin, tally.years * length)
        if changes is not None:
            every = np.union1d(times, changes)
            times, out = every, out[np.searchsorted(times, every, "right") - 1]

        def shortfall(at: np.ndarray, moment: np.ndarray, factor: np.ndarray) -> np.ndarray:
            """The MW short, with the components as they are ``at`` one time, and load and wind at another."""
            hour = np.floor(moment).astype(np.intp) % length
            if self._plain:
                capacity = self._firm[0] - out[np.searchsorted(times, at, "right") - 1]
            else:
                power = weather.power_at(moment, firm=1.0) if weather else None
                capacity = output().delivered(at, power, hour)
            return factor * self._load[hour] - capacity

        tally.yearly.update(
            {name: np.zeros(tally.years) for name in ("lole_hours", "lole_days", "lolf", "eens_mwh")}
        )
        for start, end in chunks(*_risky_pieces(times, out, margin, day_margin)):
            middle = (start + end) / 2
            year = (middle // length).astype(np.intp)
            short = shortfall(middle, middle, factors[year])
            start, end, year, short = (column[short > SHORT_MW] for column in (start, end, year, short))
            before = shortfall(np.maximum(start - _INSTANT, 0), start - _INSTANT, factors[year])
            # A day is lost if there is a shortfall in the middle of its peak hour.
            hour = start.astype(np.intp)
            at_peak = self._peak[hour % length] & (start <= hour + 0.5) & (end > hour + 0.5)
            tally.yearly["lole_hours"] += np.bincount(year, end - start, tally.years)
            tally.yearly["lole_days"] += np.bincount(year, at_peak, tally.years)
            tally.yearly["lolf"] += np.bincount(year, before <= SHORT_MW, tally.years)
            tally.yearly["eens_mwh"] += np.bincount(year, short * (end - start), tally.years)

    def _capacity_out(
        self, outages: Sequence[Outages], day_margin: np.ndarray, hours: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The steps of the MW on outage. On a day on which no load can be lost, they may count too few."""
        start = np.concatenate([each.start for each in outages])
        end = np.concatenate([each.end for each in outages])
        # A new array: one that a worker has unpickled makes np.subtract.at ten times slower.
        sizes = np.array([self._slice_sizes[each.slice] for each in outages])
        mw = np.repeat(sizes, [len(each.start) for each in outages])
        # A pass over the days costs less than putting every outage in order, unless the outages are few.
        if len(start) > hours / _DAY / 4:
            kept = _on_risky_days(start, end, mw, day_margin, hours)
            start, end, mw = start[kept], end[kept], mw[kept]
        return outage_steps(start, end, mw, hours)

    def _margins(self, weather: Weather | None, years: int) -> tuple[np.ndarray, np.ndarray]:
        """The rated MW that can be out without loss, at least: in each hour, and in the day from it on."""
        if weather is None:
            return self._margin, self._day_margin
        classes = self._conditions.classes
        counts = np.bincount(classes[self._unlimited & (classes != FIRM)], minlength=len(weather.power))
        hours = np.arange(years * len(self._load), dtype=float)
        margin = np.tile(self._margin, years) + (counts @ weather.power)[weather.row(hours)]
        return margin, _least_in_a_day(margin)


def _least_in_a_day(margin: np.ndarray) -> np.ndarray:
    """The least of the 24 hours from each on. Each shift widens the window: to 2, 4, 8, 16 and 24 hours."""
    for shift in 1, 2, 4, 8, _DAY - 16:
        margin = np.minimum(margin, np.roll(margin, -shift))
    return margin
