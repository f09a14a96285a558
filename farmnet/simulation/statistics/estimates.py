"""Indices with their standard errors, from a simulation's blocks."""

from collections.abc import Iterable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.conditions.varied import MOST_REFUSED
from farmnet.errors import ModelError, warn
from farmnet.results import OF_GENERATION, in_order, main_losses, ratio
from farmnet.simulation.running.executors import BLOCKS
from farmnet.simulation.statistics.percentiles import percentiles, too_few_note, years_needed
from farmnet.simulation.statistics.ratios import Ratios, known_errors
from farmnet.simulation.tallies.tally import Tally

_TRACE = 256
_FEW_BLOCKS = 10


class Estimator(NamedTuple):
    """An index as ``offset + factor * amount / per``, with ``per`` another yearly amount, or the years."""

    amount: str | None
    factor: float = 1.0
    offset: float = 0.0
    per: str | None = None
    is_duration: bool = False
    """Whether it is the mean length of the events that ``per`` counts."""
    is_certain: bool = False
    """Whether chance has no part in it in this model."""


class Estimates:
    """The indices so far, with each year's values and the trace of their convergence."""

    def __init__(self, estimators: Mapping[str, Estimator], can_fail: bool) -> None:
        self.estimators = {name: estimators[name] for name in in_order(estimators)}
        self.headlines = main_losses(estimators)
        """The losses that a run must know well: that of the load points, and that of the generation."""
        self.years = self.blocks = 0
        rows = self.estimators.values()
        self.certain = np.array([row.is_certain or row.amount is None or not can_fail for row in rows])
        self._factors, self._offsets = np.array([(row.factor, row.offset) for row in rows], float).T
        self._ratios = Ratios()
        self._amounts: list[np.ndarray] = []
        self._weights: list[np.ndarray] = []
        self._yearly: list[dict[str, np.ndarray]] = []
        self._trace: list[tuple[int, Ratios]] = []
        self._next_traced = 0.0
        self._inputs: list[dict[str, float]] = []
        self._refusals: list[str] = []

    def add(self, tally: Tally) -> None:
        """Take in a block."""
        totals = {name: amounts.sum() for name, amounts in tally.yearly.items()}
        rows = self.estimators.values()
        amounts = [totals[row.amount] if row.amount else 0.0 for row in rows]
        weights = [totals[row.per] if row.per else tally.years for row in rows]
        self._amounts.append(np.multiply(amounts, tally.counted.weight))
        self._weights.append(np.multiply(weights, tally.counted.weight))
        self._ratios.add(self._amounts[-1], self._weights[-1])
        self._yearly.append(tally.yearly)
        self._inputs += [tally.inputs] if tally.inputs else []
        self._refusals += tally.refusals
        if len(self._refusals) > 3 + 2 * MOST_REFUSED * self.blocks:  # with room for chance
            raise ModelError(self._refusals[-1])
        self.years, self.blocks = self.years + tally.years, self.blocks + 1

    def means(self) -> pd.Series:
        """The estimate of each index."""
        return pd.Series(self._scaled(self._ratios)[0], list(self.estimators))

    def residuals(self) -> pd.DataFrame:
        """How far each block moves each mean. Those of a difference are the differences of these."""
        amounts, weights = np.array(self._amounts), np.array(self._weights)
        moved = ratio(amounts - self._ratios.value * weights, weights.sum(axis=0))
        return pd.DataFrame(self._factors * moved, columns=list(self.estimators))

    def traced(self) -> bool:
        """Add a point to the trace if one is due. They thin out as the run grows."""
        if self.years < self._next_traced:
            return False
        self._next_traced = self.years * (1 + 4 / _TRACE)
        self._trace.append((self.years, self._ratios.snapshot()))
        return True

    def relative_error(self, index: str) -> float:
        """An index's standard error over what is lost."""
        k = list(self.estimators).index(index)
        return float(ratio(self._ratios.error[k], abs(self._ratios.value[k])))

    def total(self, amount: str) -> float:
        """The sum of a yearly amount over the run."""
        return float(sum(block[amount].sum() for block in self._yearly))

    def converged(self, tolerance: float) -> bool:
        """Whether each headline is known well enough."""
        return self.blocks >= BLOCKS and all(
            self.relative_error(name) <= tolerance for name in self.headlines
        )

    def least_errors(self, floors: Mapping[str, float]) -> pd.Series:
        """The least standard error of each index, from those of some of the yearly amounts."""
        least = pd.Series(0.0, list(self.estimators))
        for name, row in self.estimators.items():
            per = self.total(row.per) if row.per else self.years
            if row.amount and row.amount in floors and per and not row.is_duration:
                least[name] = abs(row.factor) * floors[row.amount] * self.years / per
        return least

    def indices(self, floors: Mapping[str, float] | None = None) -> pd.DataFrame:
        """Means and standard errors. ``floors`` has the least error of some of the yearly amounts.

        A figure that never varied has an unknown error, unless it is certain, or is a ratio that came out
        the same in many blocks.
        """
        mean, error = self._scaled(self._ratios)
        rows = self.estimators.values()
        is_ratio = np.array([row.per is not None for row in rows])
        often_seen = np.count_nonzero(self._amounts, axis=0) >= _FEW_BLOCKS
        error = known_errors(error, mean, self.certain | (is_ratio & often_seen))
        for k, row in enumerate(rows):
            per = self.total(row.per) if row.per else self.years
            if row.is_duration and per:
                # A mean length that switching fixes shows no spread, until a few faults overlap.
                error[k] = np.maximum(error[k], min(10 / per, 0.5) * mean[k])
        least = self.least_errors(floors or {})
        if least.get("maifi"):  # a repair that is only now and then momentary may never have been seen
            error = np.where(least.index == "maifi", np.nan_to_num(error), error)
        error = np.maximum(error, least.to_numpy())
        return pd.DataFrame({"mean": mean, "std_error": error}, list(self.estimators))

    def cautions(self, stopped: str, too_few_events: str | None) -> list[str]:
        """The notes on a run that was too short. All but that of an interruption are warnings too."""
        doubts = []
        if stopped == "max_years":
            doubts.append(
                f"The run reached its cap of {self.years:,} years before its tolerance. Raise max_years."
            )
        if too_few_events:
            doubts.append(too_few_events)
        elif self.blocks < _FEW_BLOCKS:
            doubts.append(
                f"The standard errors rest on only {self.blocks} independent blocks. Simulate more years."
            )
        for doubt in doubts:
            warn(doubt)
        if stopped == "interrupted":
            return [f"Interrupted: these are the results of the first {self.years:,} years.", *doubts]
        return doubts

    def tables(
        self,
        for_one_year: Mapping[str, Estimator],
        horizon_years: int | None,
        has_years: bool = True,
        has_seasons: bool = True,
    ) -> dict[str, Any]:
        """The tables of years, horizons and convergence. ``for_one_year`` has further yearly figures.

        Unless the run ``has_years``, what it calls a year is a load of another length. Unless its wind
        ``has_seasons``, each year repeats a part of one.
        """
        if not self._trace or self._trace[-1][0] < self.years:
            self._trace.append((self.years, self._ratios.snapshot()))
        estimators, length = {**self.estimators, **for_one_year}, horizon_years or 1
        horizons = cache(partial(self._over, estimators, length))

        @cache
        def both() -> tuple[pd.DataFrame, pd.DataFrame]:
            sizes = [len(next(iter(block.values()))) // length for block in self._yearly]
            values, errors = percentiles(horizons(), np.repeat(np.arange(self.blocks), sizes))
            is_energy = [name in OF_GENERATION and name.endswith("_mwh") for name in values.index]
            if not has_years:
                values.loc[is_energy] = np.nan
                errors.loc[errors.index.isin(OF_GENERATION)] = np.nan
            if not has_seasons:
                errors.loc[is_energy] = np.nan
            return values.where(errors.notna()) if horizon_years else values, errors

        def with_inputs() -> pd.DataFrame:
            table = horizons().rename_axis("horizon")
            inputs = pd.DataFrame(self._inputs[: len(table)], table.index if self._inputs else None)
            return pd.concat([inputs, table], axis=1) if self._inputs else table

        return {
            "yearly": horizons if length == 1 else partial(self._over, estimators, 1),
            "percentiles": lambda: both()[0],
            "percentile_errors": lambda: both()[1],
            "horizons": with_inputs,
            "convergence": self._convergence,
        }

    def notes_on_horizons(self, horizon_years: int | None) -> list[str]:
        """Which percentiles the run is too short for."""
        length = horizon_years or 1
        notes = [note] if (note := too_few_note(self.years, length, not horizon_years)) else []
        if horizon_years and self.years < years_needed("P90", length):
            warn(notes[0])
        return notes

    def notes_on_draws(self) -> list[str]:
        """Whether the run drew data that made the model invalid. That is a warning too."""
        notes: list[str] = []
        if refusals := self._refusals:
            warn(
                f"{len(refusals):,} draws made the model invalid and were drawn again. {refusals[-1]}", notes
            )
        return notes

    def _scaled(self, ratios: Ratios) -> tuple[np.ndarray, np.ndarray]:
        return self._offsets + self._factors * ratios.value, np.abs(self._factors) * ratios.error

    def _over(self, estimators: Mapping[str, Estimator], years: int) -> pd.DataFrame:
        """The indices over each stretch of so many years. Only the last block can have years left over."""
        count = self.years // years
        amounts = {
            name: np.concatenate([block[name] for block in self._yearly])[: count * years]
            .reshape(count, years)
            .mean(axis=1)
            for name in self._yearly[0]
        }
        columns = {
            name: row.offset + row.factor * ratio(amounts[row.amount], amounts[row.per] if row.per else 1)
            for name, row in estimators.items()
            if row.amount
        }
        if "loee_mwh" in columns:
            columns["net_energy_mwh"] = columns["gross_energy_mwh"] - columns["loee_mwh"]
        return pd.DataFrame(columns, pd.RangeIndex(1, count + 1, name="year"))

    def _convergence(self) -> pd.DataFrame:
        years, means, errors = zip(
            *((years, *self._scaled(ratios)) for years, ratios in self._trace), strict=True
        )
        return trace_table(years, list(self.estimators), means, errors)


def trace_table(years: Iterable[int], names: list, means: Any, errors: Any) -> pd.DataFrame:
    """Estimates against the years simulated, with the columns (name, ``mean`` or ``std_error``)."""
    columns = pd.MultiIndex.from_tuples(
        [(name, figure) for name in names for figure in ("mean", "std_error")]
    )
    rows = np.stack([means, errors], axis=-1)
    return pd.DataFrame(rows.reshape(len(rows), -1), pd.Index(years, name="years"), columns)
