"""The percentiles of simulated years or horizons, in a sentence and a table. Too few years give none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from farmnet.plot.spread import Spread
from farmnet.report.words.figures import Figures
from farmnet.report.words.rounding import counted, listed
from farmnet.simulation.statistics.percentiles import FEWEST_BEYOND, years_needed
from farmnet.simulation.wind_years import whole_years

_CLAIMS = {
    "net_energy_mwh": "the energy delivered is at least {}",
    "expected_capacity_mw": "the mean deliverable capacity is at least {}",
    "saidi_hours": "SAIDI is no more than {}",
    "lole_hours": "the loss of load lasts no more than {}",
    "top_probability": "the top event's share of the time is no more than {}",
}
_YEARLY = ("net_energy_mwh", "saidi_hours", "lole_hours")
_IN_THE_WIND = ("net_energy_mwh", "lole_hours")
_UNTROUBLED = {
    "saidi_hours": "no customer loses supply",
    "lole_hours": "no load is lost",
    "top_probability": "the top event does not occur",
}


def shown_index(loss: str) -> str:
    """The index whose percentiles are told, for a side with this main loss."""
    return "net_energy_mwh" if loss == "loee_mwh" else loss


@dataclass(frozen=True)
class Outlook:
    """One model's percentiles, and what went into them."""

    spread: Spread
    figures: Figures
    years: int
    horizon_years: int
    has_draws: bool = False
    wind_variation: float | None = None

    def name(self, level: str) -> str:
        """A percentile with its horizon, as in "25-year P90"."""
        return f"{'one' if self.horizon_years == 1 else self.horizon_years}-year {level}"

    def has(self, index: str, level: str) -> bool:
        """Whether a percentile may be shown."""
        table = self.spread.percentiles
        return index in table.index and bool(np.isfinite(table.loc[index, level]))

    def number(self, index: str, level: str) -> str:
        """A percentile with its standard error, or nothing."""
        if not self.has(index, level):
            return ""
        value, error = self.spread.percentiles.loc[index, level], self.spread.errors.loc[index, level]
        return self.figures.number(index, value, error)

    def amount(self, index: str, level: str) -> str:
        """The same with its unit."""
        return self.figures.with_unit(index, self.number(index, level))

    def too_short(self, level: str) -> str:
        """Why there is no such percentile, if more years would give one."""
        if self.years >= (needed := years_needed(level, self.horizon_years)):
            return ""
        run = f"The simulation of {counted(self.years, 'year')}"
        return f"{run} is too short for a {self.name(level)}, which needs {needed:,} years."

    def sentence(self, index: str, beside: str = "") -> str:
        """What nine years or horizons in ten are no worse than. ``beside`` sets other designs beside it."""
        if not self.has(index, "P90"):
            return self.too_short("P90")
        if self.spread.errors.loc[index, "P90"] > abs(self.spread.percentiles.loc[index, "P90"]) > 0:
            return (
                f"The simulation of {counted(self.years, 'year')} is too short to fix the {self.name('P90')}."
            )
        years, p90 = self.horizon_years, self.number(index, "P90")
        opening = f"Over {years} years, with 90% probability," if years > 1 else "In nine years out of ten"
        if p90 == "0" and index in _UNTROUBLED:
            words = f"{opening} {_UNTROUBLED[index]}."
        else:
            claim = _CLAIMS[index].format(self.amount(index, "P90"))
            claim += " a year on average" * (years > 1 and index in _YEARLY)
            middle = f"; the P50 is {self.amount(index, 'P50')}" if self.has(index, "P50") else ""
            words = f"{opening} {claim}. That is the {self.name('P90')}{middle}."
        return " ".join(filter(None, (words, beside, self.scope(index))))

    def scope(self, index: str | None = None) -> str:
        """What the spread allows for, if that is more than failures, and what it leaves out."""
        conditions, causes = self.figures.conditions, ["failures"]
        causes += ["the uncertain data"] * self.has_draws
        if conditions and (
            conditions.system.wind_driven or (conditions.has_energy and index in (None, *_IN_THE_WIND))
        ):
            if self.wind_variation:
                causes.append(f"a {100 * self.wind_variation:g}% variation of the wind between years")
            elif (count := len(whole_years(conditions).rows)) > 1:
                causes.append(f"the differences between the wind record's {count} years")
            else:
                return (
                    f"This allows for {listed(causes)} only. The wind is taken to be as good in one year as "
                    "in another, so real years vary more."
                )
        return f"This allows for {listed(causes)}." if len(causes) > 1 else ""

    def has_curve(self, index: str) -> bool:
        """Whether there is a P90, and enough horizons differ to draw a curve."""
        if not self.has(index, "P90"):
            return False
        values = self.spread.horizons[index].dropna()
        return bool(min((values > values.min()).sum(), (values < values.max()).sum()) >= FEWEST_BEYOND)

    def table(self) -> pd.DataFrame:
        """Every percentile that may be shown, with its standard error."""
        figures, names = self.figures, [n for n in self.spread.percentiles.index if n in self.figures.values]
        levels = [level for level in self.spread.percentiles if any(self.has(name, level) for name in names)]
        names = [name for name in names if any(self.has(name, level) for level in levels)]
        labels = [", ".join(filter(None, (figures.label(name), figures.unit(name)))) for name in names]
        rows = [[self.number(name, level) for level in levels] for name in names]
        return pd.DataFrame(rows, pd.Index(labels, name="Index"), levels)

    @property
    def remark(self) -> str:
        """How to read that table."""
        what = "years" if self.horizon_years == 1 else f"periods of {self.horizon_years} years"
        rule = f"Nine {what} in ten are no worse than P90, and so on. Each figure has its standard error."
        return " ".join(filter(None, (rule, self.scope(), self.too_short("P90") or self.too_short("P99"))))
