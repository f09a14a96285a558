"""A block's lost time, capacity and energy."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from farmnet.simulation.outages import Outages, Stoppages
from farmnet.simulation.output import Output, chunks, pieces
from farmnet.simulation.service import Timeline
from farmnet.simulation.tallies import Tally
from farmnet.simulation.weather import Weather
from farmnet.system.conditions import FIRM, Conditions

SIZES_MWH = (0, 1, 10, 20, 30, 100, 200, 300)
"""The lower bounds of the classes of outage size."""


def tally_time(tally: Tally, conditions: Conditions, outages: Sequence[Outages], bounds: np.ndarray) -> None:
    """The hours for which generators are not served, and the capacity that is lost, in MWh."""
    capacities = conditions.system.capacities
    unserved, lost = np.zeros((2, len(capacities)))
    yearly_unserved, yearly_lost = np.zeros((2, tally.years))
    for each in outages:
        hours = each.by_year(lambda times: times, each.end - each.start, bounds)
        total, mw = hours.sum(), each.share * capacities[each.terminal]
        lost[each.terminal] += mw * total
        yearly_lost += mw * hours
        if each.lowest:
            unserved[each.terminal] = total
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
    offered = np.diff([weather.energy(own, bounds) for own in range(len(weather.power))])
    yearly, by_terminal, by_cause = np.zeros(tally.years), np.zeros(len(classes)), np.zeros(causes)
    by_event = np.zeros(len(timeline.times) if timeline else 0)
    counted = []
    for each in outages:
        if (own := classes[each.terminal]) == FIRM:
            continue
        running = partial(weather.energy, own)
        amounts = np.maximum(running(each.end) - running(each.start), 0)
        yearly += each.share * each.by_year(running, amounts, bounds)
        amounts *= each.share
        by_terminal[each.terminal] += amounts.sum()
        by_cause += np.bincount(each.cause, amounts, causes)
        alone = each.start > 0
        if each.segment is not None:
            # A fault in the network is one outage, however many turbines it stops. Adding a trace keeps
            # those that fall in a calm.
            shared = each.segment >= 0
            by_event += np.bincount(each.segment[shared], amounts[shared] + 1e-300, len(by_event))
            alone &= ~shared
        if each.lowest:
            counted.append((each.cause[alone], amounts[alone] / each.share))
    if timeline:
        events = np.flatnonzero(by_event[1:]) + 1
        counted.append((stoppages.first[timeline.starter[events]], by_event[events]))
    cause, size = (np.concatenate(column) for column in zip(*counted, strict=True))
    cells = cause * len(SIZES_MWH) + np.searchsorted(SIZES_MWH, size, "right") - 1
    sizes = np.bincount(cells, minlength=causes * len(SIZES_MWH)).reshape(causes, len(SIZES_MWH))
    gross = np.append(offered.sum(axis=1), 0)[classes]
    tally.sums.update(gross=gross, loee=by_terminal, causes=by_cause, sizes=sizes)
    tally.yearly.update(
        gross=np.bincount(classes[classes != FIRM], minlength=len(offered)) @ offered, loee=yearly
    )


def tally_curtailment(
    tally: Tally, output: Output, changes: np.ndarray, weather: Weather | None, bounds: np.ndarray
) -> None:
    """Correct the lost capacity and energy for what ratings hold back, with and without the failures."""
    times = np.union1d(changes, bounds)

    def held_back(start: np.ndarray, end: np.ndarray, power: np.ndarray | None, failures: bool) -> np.ndarray:
        middle = (start + end) / 2
        offered = output.offered(middle, power, failures=failures)
        excess = sum(offered.values()) - output.delivered(middle, offered, failures)
        return np.bincount(np.searchsorted(bounds[1:-1], middle), excess * (end - start), tally.years)

    for start, end in chunks(times[:-1], times[1:]):
        tally.yearly["lost_capacity"] += held_back(start, end, None, True)
    if weather is None:
        return
    anyway, actual = np.zeros((2, tally.years))
    for cuts, total, failures in (bounds, anyway, False), (times, actual, True):
        for start, end in chunks(*pieces(cuts[:-1], cuts[1:], weather.step, weather.offset)[:2]):
            power = np.vstack([weather.power[:, weather.row((start + end) / 2)], np.zeros(len(start))])
            total += held_back(start, end, power, failures)
    tally.yearly["gross"] -= anyway
    tally.yearly["loee"] += actual - anyway
    tally.sums["causes"] = np.append(tally.sums["causes"], (actual - anyway).sum())
    tally.sums["sizes"] = np.pad(tally.sums["sizes"], ((0, 1), (0, 0)))
