"""Which design is best, by how much, how surely, and which datum could change that."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmnet.plot.spread import at_the_ends
from farmnet.report.designs.study import Designs
from farmnet.report.words.figures import ends
from farmnet.report.words.rounding import decimals, number, plus_minus, span
from farmnet.results import INDICES
from farmnet.studies.design.economics import AIMS, annuity_factor
from farmnet.studies.variants import to_a_year
from farmnet.units import HOURS_PER_YEAR


class Gap(NamedTuple):
    """One design less another: with the data as they stand, over the draws, and its standard error."""

    value: float
    low: float = math.nan
    high: float = math.nan
    error: float = 0.0

    def times(self, factor: float) -> "Gap":
        """The same, in another unit or with the other sign."""
        low, high = np.sort([factor * self.low, factor * self.high])
        return Gap(factor * self.value, low, high, abs(factor) * self.error)

    def rounded(self) -> tuple[str, str]:
        """Its value with any standard error, and its range."""
        places = decimals(self.value, np.fmax((self.high - self.low) / 2, 2 * self.error))
        return number(self.value, places) + plus_minus(self.error, places), span(self.low, self.high, places)


class Datum(NamedTuple):
    """An uncertain input, and what its low and its high value do to the lead of the best design."""

    label: str
    leads: tuple[float, float]
    upsets: dict[str, Hashable]
    """For ``"low"`` or ``"high"``, the design that would then be best instead."""
    can_decide: bool
    """Whether it can make another design best than the data as they stand do."""


class Decision:
    """The designs' scores: net present value, or with no price the gain in the main index.

    With uncertain data, the best design is that with the highest mean score over the draws.
    """

    def __init__(self, designs: Designs) -> None:
        self._result = result = designs.main
        self.names, self.first, self.money = list(designs.studies), designs.first, designs.money
        asked = result.index if self.money or designs.request.index else None
        self.index = asked or next(name for name in AIMS if name in designs.sides[0])
        self.annuity, self._weights = 1.0, {self.index: float(INDICES[self.index].better)}
        if self.money:
            terms = self.money.terms
            demand = (conditions := designs.studies[self.first].conditions) and conditions.demand
            hours = float(demand.hours.sum()) if demand else HOURS_PER_YEAR
            self.annuity = annuity_factor(terms.discount_rate, terms.lifetime_years)
            factor = self.annuity * to_a_year(self.index, hours, [])
            self._weights = {
                name: INDICES[name].better * price * factor for name, price in terms.prices.items()
            }
        self.has_costs = "extra_cost" in result.economics
        self.costs = np.array([0.0, *result.economics.get("extra_cost", [0.0] * len(result.economics))])
        self.scores = sum(w * result.indices.loc[n].to_numpy() for n, w in self._weights.items()) - self.costs
        self._draws = None
        if result.uncertainties:
            draws = sum(weight * self._drawn(name) for name, weight in self._weights.items()) - self.costs
            self._draws = draws[~np.isnan(draws).any(axis=1)]
        order = np.argsort(
            -self._settled(self.scores if self._draws is None else self._draws.mean(axis=0)), kind="stable"
        )
        self.best, self.runner_up = self.names[order[0]], self.names[order[1]]
        self.best_as_stated = self.names[self._settled(self.scores).argmax()]

    @property
    def challenger(self) -> Hashable:
        """The best of the designs that are set against the first."""
        return self.runner_up if self.best == self.first else self.best

    def break_even(self, design: Hashable, other: Hashable) -> float | None:
        """The yearly gain in the index at which a design repays what it costs more than another."""
        if not self.has_costs or len(self._weights) > 1 or not self._weights[self.index]:
            return None
        return (self.cost(design) - self.cost(other)) / abs(self._weights[self.index])

    @property
    def draws(self) -> int:
        """The number of draws, or 0."""
        return 0 if self._draws is None else len(self._draws)

    def change(self, design: Hashable, index: str) -> Gap:
        """An index of a later design less that of the first."""
        k, errors = self.names.index(design), self._result.difference_std_errors
        value = self._result.differences.loc[index].iloc[k - 1]
        drawn = self._drawn(index) if self._draws is not None else np.full((1, k + 1), np.nan)
        return Gap(
            value, *ends(drawn[:, k] - drawn[:, 0]), 0.0 if errors is None else errors.loc[index].iloc[k - 1]
        )

    def lead(self, design: Hashable, other: Hashable) -> Gap:
        """One design's score less another's. Their errors against the first add up at the most."""
        one, two = self.names.index(design), self.names.index(other)
        later = [name for name in (design, other) if name != self.first]
        error = sum(abs(w) * self.change(name, n).error for name in later for n, w in self._weights.items())
        drawn = [math.nan] if self._draws is None else self._draws[:, one] - self._draws[:, two]
        scores, (low, high) = self._settled(self.scores), ends(drawn)
        is_flat = high - low < 1e-12 * np.abs(self.scores).max()  # but for rounding
        return Gap(scores[one] - scores[two], low, low if is_flat else high, error)

    def worth(self, design: Hashable) -> Gap:
        """The present value of a design's gain over the first, before its cost."""
        value, low, high, error = self.lead(design, self.first)
        cost = self.cost(design)
        return Gap(value + cost, low + cost, high + cost, error)

    def cost(self, design: Hashable) -> float:
        """What a design costs more than the first."""
        return float(self.costs[self.names.index(design)])

    def mean_lead(self, design: Hashable, other: Hashable) -> Gap:
        """One design's score less another's, on average over the draws."""
        assert self._draws is not None
        drawn = self._draws[:, self.names.index(design)] - self._draws[:, self.names.index(other)]
        return Gap(drawn.mean(), *ends(drawn))

    def chance_ahead(self, design: Hashable) -> float:
        """The share of the draws in which a design beats the first."""
        assert self._draws is not None
        draws = self._settled(self._draws)
        return float(np.mean(draws[:, self.names.index(design)] > draws[:, 0]))

    def chance_best(self, design: Hashable) -> float:
        """The share of the draws in which a design is the best, alone or with its equals."""
        assert self._draws is not None
        draws = self._settled(self._draws)
        return float(np.mean(draws[:, self.names.index(design)] >= draws.max(axis=1)))

    def data(self) -> list[Datum]:
        """The inputs that move the lead: first those that can change the choice, then the widest swing."""
        table: pd.DataFrame = sum(
            weight * at_the_ends(self._result, name) for name, weight in self._weights.items()
        )
        best, second = self.names.index(self.best), self.names.index(self.runner_up)
        found = []
        for label in table.index.unique(0):
            scores = self._settled(table.loc[label].loc[["low", "high"]].to_numpy() - self.costs)
            winners = dict(zip(("low", "high"), scores.argmax(axis=1), strict=True))
            upsets = {end: self.names[k] for end, k in winners.items() if k != best}
            low, high = scores[:, best] - scores[:, second]
            can_decide = any(self.names[k] != self.best_as_stated for k in winners.values())
            if not math.isclose(low, high, rel_tol=1e-6):
                found.append(Datum(label, (low, high), upsets, can_decide))
        return sorted(found, key=lambda each: (not each.can_decide, -abs(each.leads[1] - each.leads[0])))

    def _drawn(self, index: str) -> np.ndarray:
        """An index with a row for each draw and a column for each design."""
        each: list[pd.Series] = [
            result.tables["samples"][index] for result in self._result.uncertainties.values()
        ]
        return np.column_stack(each)

    @staticmethod
    def _settled(scores: np.ndarray) -> np.ndarray:
        """Scores less the first design's. The same sum in another order differs only in its last digits."""
        gaps = scores - scores[..., :1]
        return np.where(np.abs(gaps) <= 1e-13 * np.abs(scores[..., :1]), 0.0, gaps)
