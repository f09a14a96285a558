"""The expected curtailment of many rows of power, to a stated precision."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from farmnet.bayes.flows.circuit import Circuit
from farmnet.bayes.flows.patterns import exact_rays, grouped_rays, loadings
from farmnet.bayes.flows.rays import Precision, Probes, Rays
from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.errors import NoExactAnswerError

PROMISED = 1e-4
"""The share of a loss by which an answer may be off without a warning."""
_FEW_PROCESSES = 30
"""A model this small leaves out no outcome."""
_EXACT_ARCS, _EXACT_PER_PROBE = 1_000_000, 400_000
_MOST_PER_PROBE, _MOST_ARCS = 6_000_000, 60_000_000
_SETTLED = 4e-5


class Question(NamedTuple):
    """The sum that is wanted: each row's curtailment under each priors, times its share."""

    priors: Sequence[np.ndarray]
    shares: np.ndarray
    """By priors and row. They may be negative."""
    likelihoods: Sequence[float]
    """The probability of the evidence under each priors."""
    other_loss: float
    """The MW that are lost besides, to which the tolerance applies too."""
    tolerance: float = 2e-5
    is_shared: bool = False
    """Whether each generator's share is wanted."""
    least_chance: float = 0.0
    """Outcomes are kept as if each failure had at least this probability, for answers given that failure."""
    is_exact: bool = False
    """Whether every proportion gets a ray of its own, however many there are."""


class Curtailment:
    """What ratings hold back of rows of the slices' power, jointly with the evidence.

    Rows in a few proportions are solved exactly, or within a bound. If they come in many, as with wakes,
    like rows share a ray and like flows an outcome. Both are made finer until the sum settles.
    """

    def __init__(self, network: RatedNetwork, rows: np.ndarray, question: Question) -> None:
        self._network, self._question, self._size = network, question, rows.shape
        # A row comes once for each combination of the wide causes, if a rating can then bind in it.
        running = network.causes.running
        self._combination, self._row = np.nonzero(running @ rows.T > network.lowest_rating * (1 + 1e-12))
        self._rows = rows[self._row] * running[self._combination]
        self._likely = np.array([network.causes.chances(priors) for priors in question.priors])[
            :, self._combination
        ]
        self._shares = question.shares[:, self._row] * self._likely
        self.error = 0.0
        """The MW by which the sum may be off."""
        self.is_bounded = True
        """Whether that is a bound, and not an estimate."""
        self._probes: Probes | None = None
        if not len(self._rows):
            return
        gates = np.array([[each.open, each.struck] for each in map(network.gates, question.priors)])
        self._chances = gates.max(axis=0)
        self._chances = np.where(self._chances > 0, np.maximum(self._chances, question.least_chance), 0)
        rays = exact_rays(self._rows)
        if question.is_exact:
            self._solve(rays, 0.0, _MOST_PER_PROBE)
            return
        with suppress(NoExactAnswerError):
            most_arcs = min(_EXACT_ARCS / len(rays.patterns), _EXACT_PER_PROBE)
            if len(rays.patterns) <= len(running) and len(np.unique(rays.patterns[0].round(12))) <= 2:
                most_arcs = _MOST_PER_PROBE  # all offer the same, so there is little to merge
            if most_arcs > network.connectivity.size:
                self._solve(rays, 0.0, most_arcs)
        if self._probes is None:
            self._approximate(rays)

    def by_row(self, case: int) -> np.ndarray:
        """Each row's curtailed MW under one of the priors."""
        return np.bincount(self._row, self._curtailed(case), self._size[0]) * 1.0

    def by_slice(self, case: int, shares: np.ndarray) -> np.ndarray:
        """Each slice's part of those MW, summed over the rows by these shares."""
        if self._probes is None:
            return np.zeros(self._size[1])
        parts = self._probes.fractions(case) * self._rows
        return shares[self._row] * self._curtailed(case) / np.maximum(parts.sum(axis=1), 1e-200) @ parts

    def circuits(self, shares: np.ndarray) -> Iterator[tuple[Circuit, np.ndarray]]:
        """Sums over the rows by each row of these shares, as circuits that take other priors.

        With each comes the weight of its probes in each of those sums and each combination of wide causes.
        """
        count = len(self._network.causes.running)
        apart = shares[:, None, self._row] * (self._combination == np.arange(count)[:, None])
        if self._probes:
            for circuit, by_probe in self._probes.circuits(apart.reshape(-1, len(self._row))):
                yield circuit, by_probe.reshape(len(shares), count, -1)

    @property
    def total(self) -> float:
        """The sum that was asked for."""
        return float(sum(row @ self.by_row(k) for k, row in enumerate(self._question.shares)))

    @property
    def relative_error(self) -> float:
        """The error as a share of the whole loss."""
        return self.error and self.error / max(abs(self._question.other_loss + self.total), self.error)

    def _curtailed(self, case: int) -> np.ndarray:
        if (probes := self._probes) is None:
            return np.zeros(len(self._rows))
        mw = probes.by_row(case)
        if not self.is_bounded:  # a row lies beside its ray
            beside = self._rows - probes.rays.patterns[probes.rays.ray] * probes.rays.totals[:, None]
            mw = mw + (probes.slopes(case) * beside).sum(axis=1)
        return mw * self._likely[case]

    def _solve(self, rays: Rays, step: float, most_arcs: float) -> Probes:
        question, network = self._question, self._network
        offered = np.abs(self._shares) @ rays.totals
        tolerance, negligible = question.tolerance * question.other_loss, 0.0
        if len(network.connectivity.system.processes) > _FEW_PROCESSES:
            negligible = 5e-6 * tolerance / max(offered.sum(), 1e-300)
        while True:
            probes = Probes(
                network, question.priors, self._chances, rays, Precision(negligible, step, most_arcs)
            )
            between = probes.refine(self._shares, tolerance, question.is_shared)
            left_out = (
                (question.likelihoods - probes.least_probability).clip(0) @ offered if negligible else 0
            )
            if left_out <= max(tolerance, 1e-13 * offered.sum()):
                self._probes, self.error = probes, between + left_out
                return probes
            negligible *= tolerance / left_out / 10

    def _approximate(self, exact: Rays) -> None:
        """Halve the step between flows, and then double the rays, for as long as that changes the sum."""
        system = self._network.connectivity.system
        loading, weights = (
            loadings(system, self._network.ratings, self._rows),
            np.abs(self._shares).sum(axis=0),
        )
        self.is_bounded, count, step, arcs = (
            False,
            2 * len(self._network.causes.running),
            1 / len(system.generators),
            0,
        )
        changes: list[float] = []
        for is_step in True, False:
            last = self.total if changes else np.inf
            change = 0.0 if count >= len(exact.patterns) and not is_step else np.inf
            while change > _SETTLED * (self._question.other_loss + abs(self.total)):
                if change < np.inf and arcs > _MOST_ARCS / 3:
                    break
                if not is_step:
                    count *= 3
                elif last < np.inf:
                    step /= 2
                rays = (
                    exact
                    if count >= len(exact.patterns)
                    else grouped_rays(self._rows, loading, weights, count)
                )
                arcs += self._solve(rays, step, _MOST_PER_PROBE).arcs
                change, last = abs(self.total - last) * (is_step or rays is not exact), self.total
            changes.append(change)
        self.error += sum(changes)
