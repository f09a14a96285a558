"""LOLE term by term: the probability p of each outage, its hours of loss t, and their product."""

import math
from collections.abc import Callable
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from farmnet.bayes.delivery import Delivery
from farmnet.bayes.sweep.lattice import DIGITS, class_counts, class_strides
from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.conditions.demand import SHORT_MW, Demand
from farmnet.results import LeftOut

MOST_COMBINATIONS = 4096
"""The most rows of the table: twelve units that are either up or down."""
_CHUNK = 2**20

Combinations = tuple[np.ndarray, np.ndarray]
"""For each combination, a row that says which slices of the units deliver; and its probability."""


def with_hours_of_loss(outage_table: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    """The capacity outage table with t and p t, if the MW that are out decide when load is lost."""
    assert conditions.demand is not None
    if varying := _varying(conditions):
        note = f"hours and lole_hours are left out: with {varying}, the MW out do not settle the loss."
        outage_table.attrs["notes"] = (note,)
        return outage_table
    hours = _hours_above(outage_table["capacity_mw"].to_numpy(), conditions.demand)
    return outage_table.assign(hours=hours, lole_hours=outage_table["probability"] * hours)


def combination_table(
    conditions: Conditions, combinations: Callable[[], Combinations]
) -> Callable[[], pd.DataFrame] | LeftOut:
    """What builds the table of outage combinations, or why there is none that adds up to LOLE."""
    system = conditions.system
    if system.wind_driven:
        reason = "With a wind_failure_rate, the probability of a combination changes from hour to hour."
    elif conditions.has_energy and conditions.power_record() is None:
        reason = "With turbines it needs a record of wind. Draw one from the model with sample."
    elif system.binding(conditions.peak_power()):
        reason = "A rating_mw can bind, so the units that are out do not settle the power that is left."
    elif math.prod((np.bincount(system.slices.owners) + 1).tolist()) > MOST_COMBINATIONS:
        reason = f"The {len(system.generators):,} units have more than {MOST_COMBINATIONS:,} combinations."
    else:
        return partial(_table, conditions, combinations)
    other = "hourly_risk has LOLE by hour" if _varying(conditions) else "outage_table has LOLE by MW out"
    return LeftOut(f"{reason} The table {other}.")


def exact_combinations(delivery: Delivery) -> Combinations:
    """The combinations that can occur, with common causes, the network and the evidence."""
    slices = delivery.connectivity.slices
    sizes = np.bincount(slices.owners)
    sums, chances = delivery.sums(class_strides(sizes)[slices.owners])
    # A unit loses its slices from the top down, so their count says which it keeps.
    rank = np.arange(len(slices.owners)) - slices.lowest[slices.owners]
    return class_counts(sums, sizes)[:, slices.owners] > rank, chances


def _varying(conditions: Conditions) -> str | None:
    """What makes the power of a unit that is up, or its chance of being up, differ between the hours."""
    if conditions.wind is not None:
        return "wind"
    return "maintenance" if conditions.in_service else None


def _table(conditions: Conditions, combinations: Callable[[], Combinations]) -> pd.DataFrame:
    assert conditions.demand is not None
    system, slices = conditions.system, conditions.system.slices
    delivers, chances = combinations()
    left = np.round(delivers @ slices.by_slice(system.capacities), DIGITS)
    is_out = ~delivers[:, slices.lowest]
    is_derated = np.logical_or.reduceat(~delivers, slices.lowest, axis=1) & ~is_out
    names = {"out": is_out, "derated": is_derated} if slices.capped else {"out": is_out}
    table = pd.DataFrame(
        {
            column: pd.Series([tuple(compress(system.terminal_names, row)) for row in rows], dtype=object)
            for column, rows in names.items()
        }
    )
    if _varying(conditions):
        hours = _hours_short(delivers, _offered(conditions), conditions.demand)
    else:
        hours = _hours_above(left, conditions.demand)
    table = table.assign(
        out_mw=np.round(system.capacities.sum() - left, DIGITS) + 0.0,  # adding 0.0 turns -0.0 into 0.0
        capacity_mw=left,
        probability=chances,
        hours=hours,
        lole_hours=chances * hours,
    )
    return table.sort_values(["out_mw", "probability"], ascending=[True, False], ignore_index=True)


def _hours_above(capacities: np.ndarray, demand: Demand) -> np.ndarray:
    """The hours in which the load exceeds each capacity, averaged over an uncertain load."""
    order = np.argsort(demand.mw)
    from_here_up = np.append(np.cumsum(demand.hours[order][::-1])[::-1], 0)
    hours = np.zeros(len(capacities))
    for factor, share in demand.factors.items():
        levels = demand.mw[order] * factor - SHORT_MW
        hours += share * from_here_up[np.searchsorted(levels, capacities, "right")]
    return hours


def _offered(conditions: Conditions) -> np.ndarray:
    """The MW of each slice in each hour. A long record of wind passes through the load once a year."""
    assert conditions.demand is not None
    system, slices, record = conditions.system, conditions.system.slices, conditions.power_record()
    length = len(conditions.demand.mw if record is None else record)
    offered = np.tile(slices.by_slice(system.capacities), (length, 1))
    if record is not None:
        bands, turbines = conditions.bands, conditions.classes[slices.owners] != FIRM
        offered[:, turbines] = bands.added_to(record)[:, bands.columns[turbines]] * bands.factors[turbines]
    for unit, in_service in conditions.in_service.items():
        offered[:, slices.owners == unit] *= np.resize(in_service, length)[:, None]
    return offered


def _hours_short(delivers: np.ndarray, offered: np.ndarray, demand: Demand) -> np.ndarray:
    """The hours in which the load exceeds what each combination offers, averaged over years of wind."""
    load, hours = np.resize(demand.mw, len(offered)), np.zeros(len(delivers))
    step = max(_CHUNK // len(delivers), 1)
    for first in range(0, len(load), step):
        power = delivers @ offered[first : first + step].T
        for factor, share in demand.factors.items():
            hours += share * np.count_nonzero(power < load[first : first + step] * factor - SHORT_MW, axis=1)
    return hours * len(demand.mw) / len(load)
