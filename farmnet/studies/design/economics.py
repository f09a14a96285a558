"""What a change of design gains in a year, and what that is worth today."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import pandas as pd

from farmnet.errors import ModelError, refuse_given
from farmnet.results import by_side
from farmnet.system.checks import checked_number, is_number

DISCOUNT_RATE = 0.07
LIFETIME_YEARS = 25

AIMS = (
    *("saidi_hours", "saifi", "ecost", "lole_hours", "eens_mwh"),
    *("net_energy_mwh", "expected_capacity_mw", "top_probability"),
)
"""The indices that designs are judged by, the most usual first."""

_VALUED = {
    "ecost": "the fall in the cost of interruptions",
    "eens_mwh": "the fall in the energy not supplied",
    "net_energy_mwh": "the rise in the energy delivered",
}


def annuity_factor(discount_rate: float, lifetime_years: float) -> float:
    """The present value of 1 at the end of each year: ``(1 - (1 + i) ** -n) / i``.

    >>> round(annuity_factor(0.07, 25), 4), annuity_factor(0, 25)
    (11.6536, 25.0)
    """
    if not discount_rate:
        return float(lifetime_years)
    return -math.expm1(-lifetime_years * math.log1p(discount_rate)) / discount_rate


class Valuation(NamedTuple):
    """How changes in the indices turn into money."""

    prices: dict[str, float]
    """The worth of a unit of each index that is valued."""
    discount_rate: float
    lifetime_years: float
    note: str

    def table(self, gains: pd.DataFrame, cost: pd.Series | None = None) -> pd.DataFrame:
        """The worth of yearly gains by index. The present value is also the cost at which one breaks even."""
        benefit = (gains[list(self.prices)] * list(self.prices.values())).sum(axis=1, skipna=False)
        present = benefit * annuity_factor(self.discount_rate, self.lifetime_years)
        columns = {"yearly_benefit": benefit, "present_value": present}
        if cost is not None:
            columns.update(extra_cost=cost, net_present_value=present - cost)
        return pd.DataFrame(columns)


def valued_index(
    indices: Collection[str],
    priced: bool,
    option: str = "index",
    valued: str | None = None,
    generation_first: bool = False,
) -> str | None:
    """The index whose change is the benefit: ECOST needs no price, and the others are MWh.

    With generation and load points, a price is that of the side that comes first, if that has an energy.
    """
    sides = by_side(indices, generation_first and (priced or "ecost" not in indices))
    usable = [name for side in sides for name in _VALUED if name in side]
    if valued is None:
        return next((name for name in usable if not (priced and name == "ecost")), None)
    if valued not in usable:
        raise ModelError(f"{option} is {valued!r}. This study can value: {', '.join(usable) or 'nothing'}.")
    if valued == "ecost" and priced:
        raise ModelError("ecost is money already. Leave out price_per_mwh, or value eens_mwh.")
    return valued


def check_both_valued(indices: Collection[str], valued: str | None) -> None:
    """Refuse a ``value_of_lost_load`` where there are not two sides to value."""
    if not {"net_energy_mwh", "eens_mwh", "saidi_hours"} <= set(indices):
        raise ModelError(
            "value_of_lost_load needs turbines with wind and load points with load_mw, in every design. "
            "With only one of them, price_per_mwh is the worth of its energy."
        )
    if valued not in (None, "net_energy_mwh"):
        raise ModelError(f"With value_of_lost_load both sides are valued. Leave out the index {valued}.")


def left_aside(changes: pd.DataFrame, counted: Collection[str]) -> str | None:
    """The main index of a side that none of ``counted`` belongs to, if it changes. Columns are indices."""
    for side in by_side(changes.columns):
        changed = [name for name in AIMS if name in side and (changes[name] != 0).any()]
        if counted and set(counted).isdisjoint(side) and changed:
            return changed[0]
    return None


def unvalued(measure: str, other: str) -> str:
    """The warning that one side of a model is valued, and the other is not."""
    message = (
        f"The model has generation and load points. Only {measure} is valued, though {other} changes too."
    )
    if other == "expected_capacity_mw":
        return f"{message} The generation has no energy to price: give wind for its turbines."
    return (
        f"{message} To value both, give price_per_mwh for the energy sold and value_of_lost_load; "
        "or choose with index."
    )


def valuation(
    measure: str | None,
    price_per_mwh: Any,
    discount_rate: Any,
    lifetime_years: Any,
    costs: Any = None,
    value_of_lost_load: Any = None,
) -> Valuation | None:
    """The checked terms of an appraisal, or None if nothing is priced."""
    if price_per_mwh is None:
        refuse_given(
            "{} goes with price_per_mwh (--price). Give both.", value_of_lost_load=value_of_lost_load
        )
    if price_per_mwh is None and measure != "ecost":
        unused = "{} needs a benefit in money. Give price_per_mwh (--price) too."
        refuse_given(unused, discount_rate=discount_rate, lifetime_years=lifetime_years, costs=costs)
        return None
    if measure is None:
        raise ModelError(
            "price_per_mwh (--price) needs an energy to price in every design. "
            "Give wind for turbines, a load for units, or load_mw for load points."
        )
    price = 1.0 if measure == "ecost" else checked_number("price_per_mwh", price_per_mwh)
    rate = DISCOUNT_RATE if discount_rate is None else discount_rate
    years = LIFETIME_YEARS if lifetime_years is None else lifetime_years
    if not (is_number(rate) and 0 <= rate < 1):
        raise ModelError(f"discount_rate is {rate!r}. Give a share from 0 to below 1, such as 0.07 for 7%.")
    checked_number("lifetime_years", years, "positive")
    at = "" if measure == "ecost" else f" at {price:,g} per MWh"
    prices = {measure: price}
    if value_of_lost_load is not None:
        prices["eens_mwh"] = checked_number("value_of_lost_load", value_of_lost_load)
        at += f" and {_VALUED['eens_mwh']} at {prices['eens_mwh']:,g} per MWh"
    rate_is, years_is = (
        " (the default)" if given is None else "" for given in (discount_rate, lifetime_years)
    )
    note = (
        f"The benefit is {_VALUED[measure]}{at}, discounted at {100 * rate:g}%{rate_is} "
        f"over {years:g} years{years_is}. Its present value is the break-even cost."
    )
    return Valuation(prices, rate, years, note)
