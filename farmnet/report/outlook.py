"""The percentiles of simulated years or horizons, in a sentence and a table. Too few years give none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from farmnet.plot.spread import Spread
from farmnet.report.figures import Figures
from farmnet.report.rounding import counted, listed
from farmnet.simulation.statistics.percentiles import years_needed
from farmnet.simulation.wind_years import whole_years

_WHAT = {
    "saidi_hours": "SAIDI",
    "lole_hours": "the loss of load",
    "top_probability": "the share of time in the top event",
}
_YEARLY = ("net_energy_mwh", "saidi_hours", "lole_hours")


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
        amount, is_long = self.amount(index, "P90"), self.horizon_years > 1
        if index == "net_energy_mwh":
            claim = f"it delivers at least {amount}"
        elif index == "expected_capacity_mw":
            claim = f"at least {amount} can be delivered on average"
        else:
            claim = f"{_WHAT[index]} is no more than {amount}"
        opening = "In nine years out of ten"
        if is_long:
            opening = f"Over {self.horizon_years} years, with 90% probability,"
            claim += " a year on average" if index in _YEARLY else ""
        middle = f"; the P50 is {self.amount(index, 'P50')}" if self.has(index, "P50") else ""
        return " ".join(
            filter(None, (f"{opening} {claim}. That is the {self.name('P90')}{middle}.", beside, self.scope))
        )

    @property
    def scope(self) -> str:
        """What the spread allows for, if that is more than failures, and what it leaves out."""
        conditions, causes = self.figures.conditions, ["failures"]
        causes += ["the uncertain data"] * self.has_draws
        if self.wind_variation:
            causes.append(f"a {100 * self.wind_variation:g}% variation of the wind between years")
        elif conditions and len(whole_years(conditions)) > 1:
            causes.append("the wind's variation between years")
        elif conditions and conditions.has_energy:
            return (
                f"This allows for {listed(causes)} only. The wind is taken to be as good in one year as in "
                "another, so real years vary more."
            )
        return f"This allows for {listed(causes)}." if len(causes) > 1 else ""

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
        return " ".join(filter(None, (rule, self.scope, self.too_short("P90") or self.too_short("P99"))))
