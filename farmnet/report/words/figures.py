"""A model's indices and sums of money as a reader is told them: in fitting units, and rounded."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError
from farmnet.plot.lookup import scaled
from farmnet.report.words.rounding import decimals, number, plus_minus, span
from farmnet.results import Index, describe
from farmnet.simulation.simulator import is_a_year
from farmnet.studies.design.economics import Valuation
from farmnet.studies.uncertain.uncertainty import Uncertainty
from farmnet.system.uncertain.inputs import HIGH, LOW
from farmnet.units import HOURS_PER_YEAR

_LARGE_MWH = {"gross_energy_mwh": 100_000, "eens_mwh": 10_000}
"""From here on, a model's energies are in GWh."""


def is_large(values: pd.Series) -> bool:
    """Whether a model with these indices has its energies told in GWh."""
    return any(values.get(name, 0) >= least for name, least in _LARGE_MWH.items())


def ends(draws: Any) -> tuple[float, float]:
    """The range that holds nine draws in ten, as ``uncertainty`` finds it."""
    known = pd.Series(draws).dropna()
    low, high = np.quantile(known, [LOW, HIGH], method="hazen") if len(known) else (math.nan, math.nan)
    return float(low), float(high)


@dataclass(frozen=True)
class Figures:
    """The indices of one model. Each is rounded by its standard error, or by its range over the draws."""

    values: pd.Series
    errors: pd.Series | None
    uncertainty: Uncertainty | None
    conditions: Conditions | None
    gwh: bool

    @property
    def load_hours(self) -> float | None:
        """The length of the load, if that is not a year."""
        demand = self.conditions and self.conditions.demand
        hours = float(demand.hours.sum()) if demand else HOURS_PER_YEAR
        return None if is_a_year(hours) else hours

    @property
    def period(self) -> str:
        """The time that LOLE and EENS cover."""
        return "a year" if self.load_hours is None else f"in the {self.load_hours:,.10g} hours of the load"

    def row(self, name: str) -> tuple[float, Index]:
        """The factor on an index's values, and the index with the unit in which it is told."""
        index = describe(name, self.values.index)
        return (100.0, index._replace(unit="%")) if index.is_availability else scaled(index, self.gwh)

    def loss(self, name: str, value: float | None = None) -> float:
        """What an index falls short by, if more of it is better; otherwise the index itself."""
        value = self.values[name] if value is None else value
        if name in ("gross_energy_mwh", "net_energy_mwh"):
            return self.values["loee_mwh"]
        if name == "expected_capacity_mw" and self.conditions:
            return self.conditions.system.capacities.sum() - value
        return 1 - value if describe(name).is_availability else value

    def ends(self, name: str) -> tuple[float, float]:
        """An index's range over the draws of the uncertain data, or NaN."""
        return ends(self._samples[name]) if name in self._samples else (math.nan, math.nan)

    @cached_property
    def _samples(self) -> pd.DataFrame:
        return self.uncertainty.tables["samples"] if self.uncertainty else pd.DataFrame()

    def places(self, name: str, value: float | None = None, error: float = 0.0) -> int:
        """The decimal place of an index, or of another value of it that has this standard error."""
        factor, (low, high) = self.row(name)[0], self.ends(name)
        if value is None:
            value, error = self.values[name], 0.0 if self.errors is None else self.errors[name]
            error = np.fmax(error, (high - low) / 4)
        loss = self.loss(name, value)
        digits_of = loss if describe(name).is_availability and loss > 1e-12 else value
        return decimals(factor * digits_of, 2 * factor * error, factor * loss)

    def number(self, name: str, value: float | None = None, error: float = 0.0) -> str:
        """An index, or another value of it. A simulated one has its standard error."""
        factor, places = self.row(name)[0], self.places(name, value, error)
        if value is None:
            value, error = self.values[name], 0.0 if self.errors is None else self.errors[name]
        if name == "minimal_cut_sets" and value < 1e6:
            return f"{value:,.0f}"
        return number(factor * value, places) + plus_minus(factor * error, places) * (not math.isnan(value))

    def span(self, name: str) -> str:
        """An index's range over the draws, or nothing."""
        return self.between(name, *self.ends(name))

    def between(self, name: str, first: float, second: float) -> str:
        """Two values of an index, as in "190 to 330"."""
        factor = self.row(name)[0]
        return span(factor * first, factor * second, self.places(name))

    def with_unit(self, name: str, text: str) -> str:
        """A number or a range with its unit, but not its period."""
        unit = self.row(name)[1].unit.removesuffix("/year")
        return text + ("" if unit in ("", "%") else " ") + {"h": "hours"}.get(unit, unit)

    def amount(self, name: str) -> str:
        """An index with its unit, as in "246 GWh"."""
        return self.with_unit(name, self.number(name))

    def label(self, name: str) -> str:
        """An index in words, with its abbreviation."""
        index = self.row(name)[1]
        return index.meaning + (f" ({index.abbreviation})" if index.abbreviation else "")

    def unit(self, name: str) -> str:
        """An index's unit, with its period."""
        unit = self.row(name)[1].unit
        if unit in ("h", "days", "events", "MWh", "GWh") and not name.endswith(("caidi_hours", "lold_hours")):
            return f"{unit} {self.period}"
        return unit.replace("/year", " a year").replace("/", "per ").strip()


def checked_currency(currency: Any) -> str:
    """The label of sums of money."""
    if currency is not None and not (isinstance(currency, str) and currency.strip()):
        raise ModelError(f'currency is {currency!r}. Give a label, such as "EUR" or "€".')
    return (currency or "").strip()


@dataclass(frozen=True)
class Money:
    """The terms on which energy is valued, and how sums are written."""

    terms: Valuation
    currency: str

    @staticmethod
    def scale(*sums: float) -> tuple[float, str]:
        """The factor and the word that suit these sums."""
        return (1e-6, "million") if np.nanmax(np.abs([0, *sums])) >= 1e6 else (1.0, "")

    def written(self, digits: str, word: str = "") -> str:
        """Digits with the currency before them and the word of their scale after."""
        sign, digits = ("−", digits[1:]) if digits.startswith("−") else ("", digits)
        gap = " " if self.currency[-1:].isalpha() else ""
        return f"{sign}{self.currency}{gap}{digits} {word}".strip()

    def amount(self, value: float, low: float = math.nan, high: float = math.nan, error: float = 0.0) -> str:
        """A sum, rounded by its range or its standard error.

        >>> Money(None, "€").amount(19_681_600), Money(None, "EUR").amount(52_340, 30e3, 90e3)
        ('€19.7 million', 'EUR 52,000')
        """
        factor, word = self.scale(value)
        places = decimals(factor * value, factor * np.fmax((high - low) / 2, 2 * error))
        return self.written(number(factor * value, places) + plus_minus(factor * error, places), word)

    def cost(self, value: float) -> str:
        """A sum that was given, and so is not rounded."""
        factor, word = self.scale(value)
        return self.written(f"{factor * value:,.10g}", word)

    def price(self, name: str) -> str:
        """The price of a MWh, as it was given."""
        return f"{self.written(f'{self.terms.prices[name]:,.10g}')} per MWh"

    @property
    def discounting(self) -> str:
        """Over how long, and at what rate."""
        terms = self.terms
        return f"over {terms.lifetime_years:g} years, discounted at {100 * terms.discount_rate:g}%"
