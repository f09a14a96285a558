"""How long a report simulates by default. The work is counted and not timed, so a seed repeats a page."""

import math
from collections.abc import Iterable

from farmnet.conditions.conditions import Conditions
from farmnet.simulation.simulator import event_rates
from farmnet.simulation.statistics.percentiles import years_needed
from farmnet.system.fault_tree import FaultTree
from farmnet.system.system import System

_WORK = 22_000_000
"""The most work, in failures of a unit with no network. It takes some seconds."""
_WORK_FOR_P90 = 2 * _WORK
_IN_A_NETWORK, _YEAR_OF_WIND, _YEAR_OF_LOAD = 4, 500, 60
_FEWEST_YEARS, _MOST_YEARS = 20, 100_000


def work_per_year(model: System | FaultTree, conditions: Conditions | None) -> float:
    """The work of simulating one year of a model."""
    work = float(event_rates(model).sum())
    if conditions is None:
        return _IN_A_NETWORK * work
    topology = conditions.system.topology
    if any(element.place == "edge" for element in topology.elements):
        work *= _IN_A_NETWORK * (1 + sum(1 for _ in topology.chords()) / 40)
    return work + _YEAR_OF_WIND * (conditions.wind is not None) + _YEAR_OF_LOAD * bool(conditions.demand)


def affordable_years(works: Iterable[float], horizon_years: int | None = None, share: float = 1.0) -> int:
    """The years that this share of the most work allows, in whole horizons. More if a P90 is within reach."""
    work, horizon = sum(works) or 1.0, horizon_years or 1
    years = two_digits(max(share * min(_WORK / work, _MOST_YEARS), _FEWEST_YEARS))
    if (needed := years_needed("P90", horizon)) * work <= _WORK_FOR_P90:
        years = max(years, needed)
    return horizon * math.ceil(years / horizon)


def two_digits(years: float) -> int:
    """A number of years, rounded.

    >>> two_digits(5063.2)
    5100
    """
    return int(round(years, 1 - math.floor(math.log10(years))))
