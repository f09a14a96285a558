"""The exact capacity and energy of each generator, and the causes of their loss, where ratings can bind."""

import numpy as np

from farmnet.bayes.causes import Causes, charged_to_causes
from farmnet.bayes.delivery import Delivery, nothing_failed
from farmnet.bayes.flows.curtailment import PROMISED, Curtailment, Question
from farmnet.bayes.flows.patterns import exact_rays
from farmnet.bayes.wind_cases import WindCases
from farmnet.conditions.conditions import Conditions
from farmnet.units import HOURS_PER_YEAR

_UNSTATED = 1e-9
"""A smaller error is like that of rounding."""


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
            self.of_capacity = self._solve(full, whole, "capacity").total_by_slice()
            """The same as the sum of those two, while all generators offer their capacity."""
            return
        classes = np.column_stack([wind.power, np.zeros(len(wind.power))])
        rows, position = np.unique(classes, axis=0, return_inverse=True)
        self._position = position.ravel()
        shares = np.zeros((len(rows), wind.shares.shape[1]))
        np.add.at(shares, self._position, wind.shares)
        self._power = power = system.slices.by_slice(rows[:, conditions.classes])
        self._anyway = anyway = self._first.curtailed_anyway(power, shares.sum(axis=1), is_shared=True)
        if anyway:
            self.anyway = anyway.by_slice(0, shares.sum(axis=1))
        self._shares = self._by_case(shares)
        self._energy = self._solve(power, shares, "energy", less_anyway=anyway is not None)
        self.by_failures = self._energy.total_by_slice() - (self.anyway if self._first.seen else 0)
        is_full = np.isclose(power, full, rtol=1e-12, atol=0).all(axis=1)
        is_on_ray = self._energy.is_bounded and self._shares[:, is_full].sum() > 0.05
        if is_on_ray and len(exact_rays(power[power.any(axis=1)]).patterns) == 1:
            # Full power is the top of the wind's own ray, and frequent enough to be known as closely.
            at_full = self._by_case(np.outer(np.arange(len(power)) == is_full.argmax(), whole))
            self.of_capacity = np.sum(
                [self._energy.by_slice(k, row) for k, row in enumerate(at_full)], axis=0
            )
        else:
            self.of_capacity = self._solve(full, whole, "capacity").total_by_slice()

    def by_row(self) -> tuple[np.ndarray, np.ndarray]:
        """For each row of the wind: the MW held back anyway, and what failures add to that in each case."""
        anyway = self._anyway.by_row(0) if self._anyway else np.zeros(len(self._power))
        added = np.zeros((len(anyway), self._wind.shares.shape[1]))
        for k, (band, weight, _) in enumerate(self._cases):
            added[:, band] += weight * self._energy.by_row(k)
        on_same_probes = self._anyway and not self._first.seen
        added -= (self._energy.by_row(len(self._cases)) if on_same_probes else anyway)[:, None]
        return anyway[self._position], added[self._position]

    def by_cause(self, loee: float) -> np.ndarray:
        """The MWh a year for each loss label. There must be no evidence."""
        system = self._conditions.system
        if not system.processes:
            return np.zeros(0)
        cases = [Causes(system, band) for band in self._wind.priors.bands.values()]
        return HOURS_PER_YEAR * charged_to_causes(
            self._first.engine,
            self._network,
            cases,
            self._power,
            self._shares,
            self._energy,
            loee / HOURS_PER_YEAR,
        )

    def _by_case(self, shares: np.ndarray) -> np.ndarray:
        """Shares by row and case of the wind, as shares by priors and row."""
        return np.array([weight * shares[:, band] for band, weight, _ in self._cases])

    def _solve(
        self, power: np.ndarray, shares: np.ndarray, what: str, less_anyway: bool = False
    ) -> Curtailment:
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
        return found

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
                "Ratings bind, and the flow has too many outcomes to solve each by itself, so like "
                f"ones were merged. By a sample, the lost {what} is right to about {amount}, or "
                f"{share:.0e} of it."
            )
        if share > PROMISED:
            self._conditions.system.warn(f"{words} Check it with verify.")
        else:
            self._conditions.notes.append(words)
