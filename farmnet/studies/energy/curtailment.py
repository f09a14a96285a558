"""The exact capacity and energy of each generator, and the causes of their loss, where ratings can bind."""

from typing import NamedTuple

import numpy as np

from farmnet.bayes.causes import charged_to_states
from farmnet.bayes.delivery import Delivery, nothing_failed
from farmnet.bayes.flows.curtailment import PROMISED, Curtailment, Question
from farmnet.bayes.flows.patterns import exact_rays
from farmnet.bayes.wind_cases import WindCases
from farmnet.conditions.conditions import Conditions
from farmnet.system.loss_labels import loss_labels
from farmnet.units import HOURS_PER_YEAR

_UNSTATED = 1e-9
"""A smaller error is like that of rounding."""


class _Solved(NamedTuple):
    """A curtailment, whose first priors are the ``cases`` and whose last have nothing failed."""

    found: Curtailment
    shares: np.ndarray
    """By priors and row."""

    def by_slice(self) -> np.ndarray:
        return sum(self.found.by_slice(k, row) for k, row in enumerate(self.shares))  # type: ignore[return-value]


class Curtailed:
    """What ratings hold back, in MW by slice. ``deliveries`` has one for each case of the wind."""

    def __init__(self, conditions: Conditions, wind: WindCases, deliveries: list[Delivery]) -> None:
        self._conditions, self._wind, self._first = conditions, wind, deliveries[0]
        system = conditions.system
        self._network = self._first.engine.rated(system.binding(conditions.peak_power()), self._first.seen)
        self._cases = [(band, *case) for band, each in enumerate(deliveries) for case in each.cases]
        self._likelihoods = [likelihood for each in deliveries for likelihood in each.likelihoods()]
        self._unreached = np.array([each.slices()[1] for each in deliveries])
        full, whole = system.slices.by_slice(system.capacities)[None], wind.shares.sum(axis=0)[None]
        self.by_failures = self.anyway = np.zeros(full.shape[1])
        """The mean in the wind: what failures add to the curtailment, and what it is without them."""
        if not conditions.has_energy:
            self.of_capacity = self._solve(full, whole, "capacity").by_slice()
            """The same as the sum of those two, while all generators offer their capacity."""
            return
        classes = np.column_stack([wind.power, np.zeros(len(wind.power))])
        rows, position = np.unique(classes, axis=0, return_inverse=True)
        shares = np.zeros((len(rows), wind.shares.shape[1]))
        np.add.at(shares, position.ravel(), wind.shares)
        self._power = power = system.slices.by_slice(rows[:, conditions.classes])
        if anyway := self._first.curtailed_anyway(power, shares.sum(axis=1), is_shared=True):
            self.anyway = anyway.by_slice(0, shares.sum(axis=1))
        self._energy = self._solve(power, shares, "energy", less_anyway=anyway is not None)
        self.by_failures = self._energy.by_slice() - (self.anyway if self._first.seen else 0)
        is_full = np.isclose(power, full, rtol=1e-12, atol=0).all(axis=1)
        if (
            is_full.any()
            and len(exact_rays(power[power.any(axis=1)]).patterns) == 1
            and self._is_full(is_full)
        ):
            # Full power is the top of the wind's own ray.
            at_full = self._by_case(np.outer(np.arange(len(power)) == is_full.argmax(), whole))
            self.of_capacity = _Solved(self._energy.found, at_full).by_slice()
        else:
            self.of_capacity = self._solve(full, whole, "capacity").by_slice()

    def by_cause(self, loee: float) -> np.ndarray:
        """The MWh a year for each loss label."""
        system, count = self._conditions.system, len(self._cases)
        labels, first = loss_labels(system)
        losses = np.zeros(len(labels))
        if not count or not system.processes:
            return losses
        charged = charged_to_states(
            self._first.engine,
            self._network,
            [priors for _, _, priors in self._cases],
            self._power,
            self._energy.shares[:count],
            self._energy.found,
            loee / HOURS_PER_YEAR,
        )
        for band, by_state in zip(self._wind.priors.bands.values(), charged * HOURS_PER_YEAR, strict=True):
            for k, (start, loss) in enumerate(zip(first, by_state[:, 1:], strict=True)):
                if k in system.blocks:
                    odds = band.models[k].series.odds  # type: ignore[union-attr]
                    parts = odds / np.maximum(odds.sum(axis=0), 1e-300)
                    losses[start : start + len(parts)] += parts @ loss[: parts.shape[1]]
                else:
                    losses[start] += loss.sum()
        return losses

    def _is_full(self, is_full: np.ndarray) -> bool:
        """Whether the wind is at full power for long enough that its precision there will do."""
        return bool(self._energy.shares[: len(self._cases), is_full].sum() > 0.05)

    def _by_case(self, shares: np.ndarray) -> np.ndarray:
        """Shares by row and case of the wind, as shares by priors and row."""
        return np.array([weight * shares[:, band] for band, weight, _ in self._cases])

    def _solve(self, power: np.ndarray, shares: np.ndarray, what: str, less_anyway: bool = False) -> _Solved:
        unserved = float((shares.T @ power * self._unreached).sum())
        priors, likelihoods = [priors for _, _, priors in self._cases], list(self._likelihoods)
        by_case = self._by_case(shares)
        if less_anyway and not self._first.seen:
            # On the same probes, the errors of the two mostly cancel.
            priors.append(nothing_failed(self._first.connectivity))
            likelihoods.append(1.0)
            by_case = np.vstack([by_case, -shares.sum(axis=1)])
        found = Curtailment(
            self._network, power, Question(priors, by_case, likelihoods, unserved, is_shared=True)
        )
        self._state(found, what)
        return _Solved(found, by_case)

    def _state(self, found: Curtailment, what: str) -> None:
        """Say how far from exact the loss may be."""
        if (share := found.relative_error) <= _UNSTATED:
            return
        amount = (
            f"{found.error * HOURS_PER_YEAR:.2g} MWh a year" if what == "energy" else f"{found.error:.2g} MW"
        )
        if found.is_bounded:
            words = (
                f"With ratings that bind, the lost {what} is exact to within {amount}, or {share:.0e} of it."
            )
        else:
            words = (
                "Ratings bind, and the power takes too many values to solve each by itself, so like "
                f"ones were merged. By finer trials, the lost {what} is right to about {amount}, or "
                f"{share:.0e} of it."
            )
        if share > PROMISED:
            self._conditions.system.warn(f"{words} Check it with verify.")
        else:
            self._conditions.notes.append(words)
