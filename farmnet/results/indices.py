"""The table of indices. Results, plots, the report and the design studies all take their words from it."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

HIGHER, LOWER = 1, -1


class Index(NamedTuple):
    """What an index means, and which way is better."""

    name: str
    abbreviation: str
    meaning: str
    unit: str
    better: int
    """``HIGHER`` or ``LOWER``, which is also the sign of an improvement."""

    @property
    def is_availability(self) -> bool:
        """Whether it is a share that is 1 when nothing fails."""
        return self.better == HIGHER and not self.unit


_TABLE = (
    Index("time_availability", "", "Time availability", "", HIGHER),
    Index("expected_capacity_mw", "", "Expected capacity", "MW", HIGHER),
    Index("gross_energy_mwh", "", "Energy with nothing failed", "MWh/year", HIGHER),
    Index("loee_mwh", "LOEE", "Energy lost to failures", "MWh/year", LOWER),
    Index("net_energy_mwh", "", "Energy delivered", "MWh/year", HIGHER),
    Index("energy_availability", "", "Energy availability", "", HIGHER),
    Index("lole_hours", "LOLE", "Loss of load expectation", "h", LOWER),
    Index("lole_days", "", "Days with loss at their peak", "days", LOWER),
    Index("lolf", "LOLF", "Loss of load frequency", "events", LOWER),
    Index("lold_hours", "", "Mean duration of a loss", "h", LOWER),
    Index("saifi", "SAIFI", "Interruptions per customer", "/year", LOWER),
    Index("saidi_hours", "SAIDI", "Time without supply per customer", "h/year", LOWER),
    Index("caidi_hours", "CAIDI", "Mean duration of an interruption", "h", LOWER),
    Index("maifi", "MAIFI", "Momentary interruptions per customer", "/year", LOWER),
    Index("asai", "ASAI", "Share of time supplied", "", HIGHER),
    Index("asui", "ASUI", "Share of time not supplied", "", LOWER),
    Index("eens_mwh", "EENS", "Energy not supplied", "MWh", LOWER),
    Index("aens_mwh", "AENS", "Energy not supplied per customer", "MWh/year", LOWER),
    Index("ecost", "ECOST", "Cost of interruptions", "/year", LOWER),
    Index("iear_per_kwh", "IEAR", "Cost for each kWh not supplied", "/kWh", LOWER),
    Index("forced_saifi", "", "SAIFI from forced outages", "/year", LOWER),
    Index("forced_saidi_hours", "", "SAIDI from forced outages", "h/year", LOWER),
    Index("forced_caidi_hours", "", "CAIDI of forced outages", "h", LOWER),
    Index("forced_eens_mwh", "", "EENS from forced outages", "MWh/year", LOWER),
    Index("planned_saifi", "", "SAIFI from planned outages", "/year", LOWER),
    Index("planned_saidi_hours", "", "SAIDI from planned outages", "h/year", LOWER),
    Index("planned_caidi_hours", "", "CAIDI of planned outages", "h", LOWER),
    Index("planned_eens_mwh", "", "EENS from planned outages", "MWh/year", LOWER),
    Index("top_probability", "", "Probability of the top event", "", LOWER),
    Index("top_events", "", "Top events", "/year", LOWER),
    Index("minimal_cut_sets", "", "Minimal cut sets", "", LOWER),
)

INDICES = {index.name: index for index in _TABLE}
"""In the order of the results."""

SPLIT_INDICES = ("saifi", "saidi_hours", "caidi_hours", "eens_mwh")
"""A feeder with planned outages has each of these for its ``forced_`` and its ``planned_`` outages too."""

MAIN_LOSSES = ("saidi_hours", "lole_hours", "loee_mwh", "expected_capacity_mw", "top_probability")
"""The first of these that a side of a model has is the one that a run converges on and a plot shows."""

OF_GENERATION = (
    *("time_availability", "expected_capacity_mw"),
    *("gross_energy_mwh", "loee_mwh", "net_energy_mwh", "energy_availability"),
)
"""In a model with generation and load points, these are the generation's, and the rest the load points'."""


def describe(name: str, among: Collection[str] = ()) -> Index:
    """An index, with the unit that it has in a result of these indices.

    The EENS of load points is yearly. That of units covers their load series, however long it is. A row
    that the user has added to a result has no words and no unit.

    >>> describe("eens_mwh").unit, describe("eens_mwh", among=["saidi_hours"]).unit
    ('MWh', 'MWh/year')
    """
    if name == "eens_mwh" and "saidi_hours" in among:
        return INDICES[name]._replace(unit="MWh/year")
    return INDICES.get(name) or Index(name, "", "", "", LOWER)


def main_loss(names: Collection[str]) -> str:
    """The index that says most about a result with these indices."""
    return next(name for name in (*MAIN_LOSSES, *names) if name in names)


def by_side(names: Collection[str], generation_first: bool = False) -> list[list[str]]:
    """The indices of the load points and those of the generation, or one list if a model has not both.

    >>> by_side(["expected_capacity_mw", "saidi_hours"]), by_side(["expected_capacity_mw", "lole_hours"])
    ([['saidi_hours'], ['expected_capacity_mw']], [['expected_capacity_mw', 'lole_hours']])
    """
    generation = [name for name in names if name in OF_GENERATION]
    if not generation or "saidi_hours" not in names:
        return [list(names)]
    loads = [name for name in names if name not in OF_GENERATION]
    return [generation, loads] if generation_first else [loads, generation]


def main_losses(names: Collection[str]) -> list[str]:
    """The main loss of each side of a model."""
    return [main_loss(side) for side in by_side(names)]


def in_order(names: Collection[str]) -> list[str]:
    """The names of indices in their usual order. One that has no row in the table is an error."""
    return sorted(names, key=list(INDICES).index)


def ratio(top: Any, bottom: Any) -> Any:
    """``top / bottom``, or NaN where there is nothing to divide by."""
    return top / np.where(bottom, bottom, np.nan)[()]
