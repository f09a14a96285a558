"""The yearly cost of each load point's interruptions, without simulation."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.damage import Damage
from farmnet.processes.laws import Exponential, typical_times
from farmnet.results import ratio
from farmnet.system.failures.base import Spell, StateModel
from farmnet.system.impacts import ImpactMatrix, odds, rates
from farmnet.units import HOURS_PER_YEAR

_FAR_OFF = 0.1
"""Pricing at the mean lengths gets a warning if their spread changes the cost by a larger share."""


def first_order_costs(conditions: Conditions, impacts: ImpactMatrix) -> np.ndarray:
    """The costs of one fault at a time. Where only a mean repair time is given, that is what is priced."""
    at_means, with_spread = (_costs(conditions, impacts, spread) for spread in (False, True))
    if abs(change := ratio(with_spread.sum(), at_means.sum()) - 1) > _FAR_OFF:
        conditions.system.warn(
            "Interruptions are priced at their mean repair_hours. With exponential repair times, as in "
            f"simulate, ecost is about {abs(change):.0%} {'higher' if change > 0 else 'lower'}. "
            "Give time_to_repair to price each at its own length."
        )
    return at_means


def exact_costs(conditions: Conditions, hours: np.ndarray, interruptions: np.ndarray) -> np.ndarray:
    """The hours of single faults at their first-order cost, and those of overlaps as if exponential."""
    assert conditions.damage is not None
    impacts, is_load = ImpactMatrix(conditions.system), conditions.is_load
    models = [process.model for process in conditions.system.processes]
    alone = impacts.by_terminal(odds(models))[is_load] * HOURS_PER_YEAR
    single = first_order_costs(conditions, impacts) * np.fmin(ratio(hours, alone), 1)
    # Single faults never add up to more than their first-order hours, and strike only a supplied load.
    overlap_hours = np.maximum(hours - alone, 0)
    overlaps = interruptions - impacts.by_terminal(rates(models))[is_load] * (1 - hours / HOURS_PER_YEAR)
    outages = [_mean_outage_hours(model) for model in models] or [1.0]
    lengths = np.clip(overlap_hours / np.maximum(overlaps, 1e-30), 1e-9, max(outages))
    kilowatts = overlap_hours / lengths * 1000 * conditions.load_mw
    each = [
        _overlap_costs(damage, mean, min(outages) / 2, max(outages) / 2)
        for damage, mean in zip(conditions.damage, lengths, strict=True)
    ]
    priced, *extremes = np.transpose(each)
    costs = single + kilowatts * priced
    if any(abs(kilowatts @ (other - priced)) > _FAR_OFF * abs(costs.sum()) for other in extremes):
        totals = [costs.sum() + kilowatts @ (other - priced) for other in (priced, *extremes)]
        conditions.system.warn(
            "Interruptions that take overlapping faults are priced as if their lengths were exponential. "
            f"With another spread, ecost could be from about {min(totals):,.0f} to {max(totals):,.0f}. "
            "simulate prices each at its own length."
        )
    return costs


def _overlap_costs(damage: Damage, mean: float, shortest: float, longest: float) -> list[float]:
    """The mean cost of an overlap: if exponential, if always of the mean length, and if of two far kinds.

    An overlap ends with the first of two repairs. For one pair of exponential repairs, it is exponential too.
    """
    shares, chances = typical_times(Exponential(1.0))
    low, high = min(shortest, mean), max(longest, mean)
    at_low, exponential, at_high = (chances @ damage(shares * hours) for hours in (low, mean, high))
    long_share = (mean - low) / (high - low or 1)
    return [exponential, damage(np.array([mean]))[0], at_low + long_share * (at_high - at_low)]


def _mean_outage_hours(model: StateModel) -> float:
    assert model.net_transition_frequency is not None
    return HOURS_PER_YEAR * math.fsum(model.prior[1:]) / -model.net_transition_frequency[0]


def costs_by_process(conditions: Conditions) -> np.ndarray:
    """What each process adds to the first-order cost of all loads, momentary interruptions included."""
    impacts = ImpactMatrix(conditions.system)
    costs = np.zeros(len(impacts.processes))
    for weights, kilowatts in _priced_states(conditions, spread=False):
        costs += weights * impacts.by_state(conditions.on_terminals(kilowatts))
    return np.bincount(impacts.processes, costs, len(conditions.system.processes))


def _costs(conditions: Conditions, impacts: ImpactMatrix, spread: bool) -> np.ndarray:
    costs = np.zeros(len(conditions.system.loads))
    for weights, kilowatts in _priced_states(conditions, spread):
        costs += impacts.by_terminal(weights)[conditions.is_load] * kilowatts
    return costs


def _priced_states(conditions: Conditions, spread: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each damage function: each state's yearly cost for a kW, and the kW of the loads that it prices."""
    assert conditions.damage is not None and conditions.load_mw is not None
    models = [process.model for process in conditions.system.processes]
    state_costs = cache(_state_costs)
    for damage in dict.fromkeys(conditions.damage):
        weights = np.array([cost for model in models for cost in state_costs(model, damage, spread)])
        priced = np.array([other == damage for other in conditions.damage])
        yield weights, priced * 1000 * conditions.load_mw


def _state_costs(model: StateModel, damage: Damage, spread: bool) -> np.ndarray:
    """What each state adds to the yearly cost of a kW that it takes out.

    A load that a state takes out is out in all worse states too, and has one interruption through them all.
    So each state adds the difference from the next.
    """
    hours = np.cumsum(odds([model])[::-1])[::-1] * HOURS_PER_YEAR
    costs = [
        total * _cost_per_hour(model.failure.spells(model, state), damage, spread) if total else 0.0
        for state, total in enumerate(hours, 1)
    ]
    return -np.diff(costs, append=0)


def _cost_per_hour(spells: list[Spell], damage: Damage, spread: bool) -> float:
    cost = hours = 0.0
    for spell in spells:
        if spread or spell.is_given:
            times, chances = typical_times(spell.law)
        else:
            times, chances = np.array([float(spell.law.mean())]), np.ones(1)
        lengths = spell.before + np.minimum(times, spell.at_most)
        cost += spell.per_year * chances @ damage(lengths)
        hours += spell.per_year * chances @ lengths
    return cost / hours if hours else 0.0
