"""A block's lost time, capacity and energy."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate

import numpy as np

from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.simulation.flows.arrays import ANYWAY, CAPACITY, LOST, UNSERVED
from farmnet.simulation.flows.history import RatedHistory
from farmnet.simulation.intervals import pieces
from farmnet.simulation.outages import Outages, Stoppages
from farmnet.simulation.service import Timeline
from farmnet.simulation.tallies.tally import Tally
from farmnet.simulation.weather import Weather
from farmnet.system.switching.ratings import beyond_rounding

TURBINE_SIZES_MWH = (0, 1, 10, 20, 30, 100, 200, 300)
"""The lower bounds of the classes of outage size that suit one small turbine."""
FARM_SIZES_MWH = (0, *(step * 10**power for power in range(6) for step in (1, 3)), 10**6)
"""Those that suit any farm: 1, 3, 10, 30 and so on, up to a TWh."""
SIZES_MWH = tuple(sorted({*TURBINE_SIZES_MWH, *FARM_SIZES_MWH}))
"""Those that are counted, from which both follow."""
_SIZE_OF_WHOLE_MWH = np.repeat(np.arange(len(SIZES_MWH), dtype=np.uint8), [*np.diff(SIZES_MWH), 1])


class _Batch:
    """The outages of like generators in one array, since a call for each would cost more than its work."""

    def __init__(self, series: list[Outages]) -> None:
        self.series, self.share, self.lowest = series, series[0].share, series[0].lowest
        self.start = _joined([each.start for each in series])
        self.end = _joined([each.end for each in series])
        self.terminals = [each.terminal for each in series]

    def by_terminal(self, amounts: np.ndarray) -> np.ndarray:
        """The total of each generator's amounts."""
        return np.add.reduceat(amounts, [0, *accumulate(len(each.start) for each in self.series[:-1])])

    def by_year(
        self, amounts: np.ndarray, running: Callable[[np.ndarray], np.ndarray], bounds: np.ndarray
    ) -> np.ndarray:
        """Split between the years the ``amounts`` by which a running total grows during each outage."""
        years, per_hour = len(bounds) - 1, 1 / bounds[1]
        year = (self.start * per_hour).astype(np.int32)
        # The few outages that cross into another year are sent to a bin beyond the last, and cut into pieces.
        across = np.flatnonzero((self.end * per_hour).astype(np.int32) != year)
        year[across] = years
        start, end, _ = pieces(self.start[across], self.end[across], bounds[1])
        year_of_piece = ((start + end) * (per_hour / 2)).astype(np.intp)
        parts = np.bincount(year_of_piece, running(end) - running(start), years)
        return np.bincount(year, amounts, years)[:years] + parts[:years]

    def segments(self) -> np.ndarray:
        """The segment with which each outage began in the network, or -1 for a generator's own."""
        return _joined([np.full(len(e.start), -1) if e.segment is None else e.segment for e in self.series])


def _joined(arrays: list[np.ndarray]) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _batches(outages: Sequence[Outages], kinds: np.ndarray) -> list[_Batch]:
    groups: dict[tuple, list[Outages]] = {}
    for each in outages:
        if len(each.start):
            groups.setdefault((kinds[each.slice], each.share, each.lowest), []).append(each)
    return [_Batch(series) for series in groups.values()]


def tally_time(tally: Tally, conditions: Conditions, outages: Sequence[Outages], bounds: np.ndarray) -> None:
    """The hours for which generators are not served, and the capacity that is lost, in MWh."""
    capacities = conditions.system.capacities
    unserved, lost = np.zeros((2, len(capacities)))
    yearly_unserved, yearly_lost = np.zeros(tally.years), np.zeros(tally.years)
    for batch in _batches(outages, capacities[conditions.system.slices.owners]):
        lengths, mw = batch.end - batch.start, batch.share * capacities[batch.series[0].terminal]
        hours = batch.by_year(lengths, lambda times: times, bounds)
        totals = batch.by_terminal(lengths)
        np.add.at(lost, batch.terminals, mw * totals)
        yearly_lost += mw * hours
        if batch.lowest:
            unserved[batch.terminals] = totals
            yearly_unserved += hours
    tally.sums.update(unserved_hours=unserved, lost_capacity=lost)
    tally.yearly.update(unserved_hours=yearly_unserved, lost_capacity=yearly_lost)


def tally_energy(
    tally: Tally,
    conditions: Conditions,
    outages: Sequence[Outages],
    weather: Weather,
    bounds: np.ndarray,
    stoppages: Stoppages,
    timeline: Timeline | None,
) -> None:
    """The energy offered and lost, by year, turbine and cause, and the outages by size."""
    classes, causes = conditions.classes, len(stoppages.labels)
    yearly, by_terminal, by_cause = np.zeros(tally.years), np.zeros(len(classes)), np.zeros(causes)
    by_event, sizes = np.zeros(len(timeline.times) if timeline else 1), np.zeros(causes * len(SIZES_MWH))
    is_event = np.zeros(len(by_event), dtype=bool)

    def during(batch: _Batch, column: int) -> np.ndarray:
        return np.maximum(weather.energy(column, batch.end) - weather.energy(column, batch.start), 0)

    bands = conditions.bands.columns
    for batch in _batches([each for each in outages if classes[each.terminal] != FIRM], bands):
        band, turbine_class = bands[batch.series[0].slice], classes[batch.series[0].terminal]
        cause, amounts = _joined([each.cause for each in batch.series]), during(batch, band)
        yearly += batch.by_year(amounts, partial(weather.energy, band), bounds)
        np.add.at(by_terminal, batch.terminals, batch.by_terminal(amounts))
        by_cause += np.bincount(cause, amounts, causes)
        alone = batch.start > 0  # an outage that began before the block is not counted by size
        if timeline:
            # A fault in the network is one outage, however many turbines it stops.
            segment = batch.segments()
            shared = np.flatnonzero(segment >= 0)
            by_event += np.bincount(segment[shared], amounts[shared], len(by_event))
            is_event[segment[shared]] = True
            alone[shared] = False
        if batch.lowest:
            whole = amounts if band == turbine_class else during(batch, turbine_class)
            sizes += _by_size(cause, whole, causes, alone)
    if timeline:
        events = np.flatnonzero(is_event[1:]) + 1
        sizes += _by_size(stoppages.causes(timeline, events), by_event[events], causes)
    yearly_gross, gross = _offered(conditions, weather, bounds)
    tally.sums.update(
        gross=gross, loee=by_terminal, causes=by_cause, sizes=sizes.reshape(causes, len(SIZES_MWH))
    )
    tally.yearly.update(gross=yearly_gross, loee=yearly)


def tally_rated(tally: Tally, conditions: Conditions, history: RatedHistory, weather: Weather | None) -> None:
    """The same as ``tally_time`` and ``tally_energy``, where ratings can bind."""
    found = history.losses(weather, tally.years, conditions.year_hours)
    both = (tally.yearly, found.yearly), (tally.sums, found.by_terminal)
    for amounts, rows in both:
        amounts.update(unserved_hours=rows[UNSERVED], lost_capacity=rows[CAPACITY])
    if weather is None:
        return
    bounds = np.arange(tally.years + 1.0) * conditions.year_hours
    for (amounts, rows), offered in zip(both, _offered(conditions, weather, bounds), strict=True):
        amounts["gross"] = beyond_rounding(offered - rows[ANYWAY], offered)
        amounts["loee"] = beyond_rounding(rows[LOST], offered)
    by_cause = np.append(found.by_cause, 0.0)  # the last is the row ``ratings``
    sizes = _by_size(found.causes, found.sizes, len(by_cause))
    tally.sums.update(causes=by_cause, sizes=sizes.reshape(len(by_cause), len(SIZES_MWH)))


def _offered(conditions: Conditions, weather: Weather, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The MWh that the turbines offer, by year and by terminal."""
    classes = conditions.classes
    offered = np.diff([weather.energy(k, bounds) for k in range(len(weather.power))])
    turbines = np.bincount(classes[classes != FIRM], minlength=len(offered))
    return turbines @ offered, np.append(offered.sum(axis=1), 0)[classes]  # FIRM is -1, and so picks the 0


def _by_size(cause: np.ndarray, mwh: np.ndarray, causes: int, counts: np.ndarray | None = None) -> np.ndarray:
    """The outages of each cause in each class of size, as one row."""
    size = _SIZE_OF_WHOLE_MWH.take(mwh.astype(np.intp), mode="clip")
    return np.bincount(cause * len(SIZES_MWH) + size, counts, causes * len(SIZES_MWH))
