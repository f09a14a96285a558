"""The expected curtailment of many rows of power, to a stated precision."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from farmnet.bayes.flows.circuit import Circuit
from farmnet.bayes.flows.patterns import exact_rays, grouped_rays, loadings
from farmnet.bayes.flows.rays import Precision, Probes, Rays
from farmnet.bayes.flows.samples import Sample
from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.errors import NoExactAnswerError

PROMISED = 1e-4
"""The share of a loss by which an answer may be off without a warning."""
_FEW_PROCESSES = 30
"""A model this small leaves out no outcome."""
_EXACT_ARCS, _EXACT_PER_PROBE = 5_000_000, 100_000
_MOST_PER_PROBE, _MOST_ARCS, _MOST_BY_ROW = 6_000_000, 40_000_000, 400_000_000
_FIRST_RAYS, _FIRST_SAMPLE, _FIRST_STEP = 3, 50, 0.5
"""The step is a share of a generator's mean power."""
_SETTLED, _CHEAP_ARCS = 5e-5, 2_500_000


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
    is_by_row: bool = False
    """Whether each row must be right by itself, and not only their sum."""
    most_chances: np.ndarray | None = None
    """That each gate is open, and struck, under any further priors that the circuits are to take."""


class Curtailment:
    """What ratings hold back of rows of the slices' power, jointly with the evidence.

    Rows in a few proportions are solved exactly, or within a bound. If they come in many, as with wakes,
    like rows share a ray and like flows an outcome. A sample of rows then tells what that has missed.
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
        self._loss = question.other_loss
        """The MW to which the tolerance applies."""
        self.correction = 0.0
        """The MW that the sample adds to the sum. No single row has them."""
        self.error = 0.0
        """The MW by which the sum may be off."""
        self.is_bounded = True
        """Whether that is a bound, and not an estimate."""
        self._probes: Probes | None = None
        if not len(self._rows):
            return
        gates = np.array([[each.open, each.struck] for each in map(network.gates, question.priors)])
        self._chances = gates.max(axis=0)
        if question.most_chances is not None:
            self._chances = np.maximum(self._chances, question.most_chances)
        self._chances = np.where(self._chances > 0, np.maximum(self._chances, question.least_chance), 0)
        rays = exact_rays(self._rows)
        if question.is_by_row:
            self._solve_each(rays)
            return
        with suppress(NoExactAnswerError):
            most_arcs = min(_EXACT_ARCS / len(rays.patterns), _EXACT_PER_PROBE)
            if len(rays.patterns) <= len(running) and len(np.unique(rays.patterns[0].round(12))) <= 2:
                most_arcs = _MOST_PER_PROBE  # all offer the same, so there is little to merge
            if most_arcs > 4 * network.connectivity.size:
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

    def total_by_slice(self) -> np.ndarray:
        """Each slice's part of the sum that was asked for. The correction goes by their power."""
        power = np.abs(self._shares).sum(axis=0) @ self._rows
        parts = np.sum([self.by_slice(k, row) for k, row in enumerate(self._question.shares)], axis=0)
        return parts + (self.correction and self.correction * power / power.sum())

    def circuits(self, shares: np.ndarray, finer: int = 3) -> Iterator[tuple[Circuit, np.ndarray]]:
        """Sums over the rows by each row of these shares, as circuits that take other priors.

        With each comes the weight of its probes in each of those sums and each combination of wide causes.
        A merged flow is the mean of many failures' own, so it is further off for each than for their sum.
        The steps within which flows are merged are therefore so many times ``finer``.
        """
        count = len(self._network.causes.running)
        apart = shares[:, None, self._row] * (self._combination == np.arange(count)[:, None])
        if self._probes:
            for circuit, by_probe in self._probes.circuits(apart.reshape(-1, len(self._row)), finer):
                yield circuit, by_probe.reshape(len(shares), count, -1)

    @property
    def total(self) -> float:
        """The sum that was asked for."""
        return self.correction + float(
            sum(row @ self.by_row(k) for k, row in enumerate(self._question.shares))
        )

    @property
    def relative_error(self) -> float:
        """The error as a share of the whole loss."""
        if self.error <= 1e-13 * (np.abs(self._shares) @ self._rows).sum():  # that of rounding
            return 0.0
        return self.error / max(abs(self._question.other_loss + self.total), self.error)

    def _curtailed(self, case: int) -> np.ndarray:
        if (probes := self._probes) is None:
            return np.zeros(len(self._rows))
        mw = probes.by_row(case)
        if not self.is_bounded:  # a row lies beside its ray
            beside = self._rows - probes.rays.patterns[probes.rays.ray] * probes.rays.totals[:, None]
            mw = mw + (probes.slopes(case) * beside).sum(axis=1)
        return mw * self._likely[case]

    def _solve(self, rays: Rays, step: float, most_arcs: float) -> Probes:
        self._probes, self.error = self._probed(rays, self._shares, step, most_arcs, self._question.is_shared)
        # Where the healthy farm is curtailed, failures cost less than the power that they stop.
        if 0 < (loss := self._question.other_loss + self.total) < self._loss / 2:
            self._loss = loss
            if self.error > self._question.tolerance * loss:
                return self._solve(rays, step, most_arcs)
        return self._probes

    def _probed(
        self, rays: Rays, shares: np.ndarray, step: float, most_arcs: float, is_shared: bool
    ) -> tuple[Probes, float]:
        """Probes for these rays, and the bound on what interpolation and negligible outcomes can change."""
        question, network = self._question, self._network
        offered = np.abs(shares) @ rays.totals
        tolerance, negligible = question.tolerance * self._loss, 0.0
        if len(network.connectivity.system.processes) > _FEW_PROCESSES:
            negligible = 5e-6 * tolerance / max(offered.sum(), 1e-300)
        while True:
            probes = Probes(
                network, question.priors, self._chances, rays, Precision(negligible, step, most_arcs)
            )
            between = probes.refine(shares, tolerance, is_shared)
            left_out = (
                (question.likelihoods - probes.least_probability).clip(0) @ offered if negligible else 0
            )
            if left_out <= max(tolerance, 1e-13 * offered.sum()) or negligible < 1e-30:
                return probes, between + left_out
            negligible *= tolerance / left_out / 10

    def _solve_each(self, rays: Rays) -> None:
        """A ray for every proportion. If the flows are too many, like ones are merged until all settle."""
        most_arcs = min(_MOST_PER_PROBE, _MOST_BY_ROW / len(rays.patterns))
        with suppress(NoExactAnswerError):
            self._solve(rays, 0.0, most_arcs)
            return
        self.is_bounded, step = False, _FIRST_STEP / len(self._network.connectivity.system.generators)
        self._solve(rays, step, most_arcs)
        change = np.inf
        while change > _SETTLED * (self._question.other_loss + self.total):
            before, step = self._weighted_rows(), step / 3
            try:
                self._solve(rays, step, most_arcs)
            except NoExactAnswerError:
                if change == np.inf:
                    raise
                break
            change = float(np.abs(self._weighted_rows() - before).max())
        self.error = change

    def _weighted_rows(self) -> np.ndarray:
        return np.sum([row.sum() * self.by_row(k) for k, row in enumerate(self._question.shares)], axis=0)

    def _approximate(self, exact: Rays) -> None:
        """Take more rays for as long as that changes the sum, and then see what is still missing."""
        system, self.is_bounded = self._network.connectivity.system, False
        if not self._network.seen:
            # Relative to the likelier state of each gate, so that the outcome with nothing failed weighs 1.
            self._chances = self._chances / self._chances.max(axis=0)
        loading = loadings(system, self._network.ratings, self._rows)
        weights, step = np.abs(self._shares).sum(axis=0), _FIRST_STEP / len(system.generators)
        count, before = _FIRST_RAYS * len(self._network.causes.running), np.inf
        while True:
            rays = (
                exact if count >= len(exact.patterns) else grouped_rays(self._rows, loading, weights, count)
            )
            probes = self._solve(rays, step, _MOST_PER_PROBE)
            # The single causes settle later than their sum, so rays are added for as long as they are cheap.
            has_settled = abs(self.total - before) <= 5 * self._enough and probes.arcs > _CHEAP_ARCS
            if rays is exact or has_settled or probes.arcs > _MOST_ARCS / 3:
                break
            count, before = 3 * count, self.total
        self._correct(probes, weights, step)

    def _correct(self, probes: Probes, weights: np.ndarray, step: float) -> None:
        """Solve a sample of the rows one by one, with finer steps. Its differences tell those of all rows."""
        rays, generators = probes.rays, len(self._network.connectivity.system.generators)
        # A row is likely to be off where it lies far from its ray, and the curtailment bends.
        beside = ((self._rows - rays.patterns[rays.ray] * rays.totals[:, None]) ** 2).sum(axis=1)
        if not weights.any():
            return
        likely = weights
        for factor in beside, probes.bends(2 / generators):
            likely = likely * (0.1 + factor / max(np.average(factor, weights=weights), 1e-300))
        size = likely / likely.sum() + weights / weights.sum()  # a frequent row is always drawn
        rough = np.array([self._curtailed(k) for k in range(len(self._shares))])

        def missing(count: int, step: float) -> tuple[float, float, int]:
            sample = Sample(size, rays.totals.argsort(kind="stable"), count)
            rows, totals = sample.rows, rays.totals[sample.rows]
            alone = Rays(self._rows[rows] / totals[:, None], np.arange(len(rows)), totals)
            found, bound = self._probed(
                alone, self._shares[:, rows] / sample.chances, step, _MOST_PER_PROBE, False
            )
            fine = np.array([found.by_row(k) for k in range(len(rough))]) * self._likely[:, rows]
            total, error = sample.total(
                (self._question.shares[:, self._row[rows]] * (fine - rough[:, rows])).sum(axis=0)
            )
            return total, 3 * error + bound, found.arcs

        count, by_step = _FIRST_SAMPLE, np.inf
        total, by_sample, arcs = missing(count, step)
        while by_step > self._enough / 2 and (by_step == np.inf or arcs < _MOST_ARCS / 3):
            try:
                finer, by_sample, arcs = missing(count, step / 3)
            except NoExactAnswerError:
                if by_step == np.inf:
                    raise
                break
            total, by_step, step = finer, abs(finer - total), step / 3
        while by_sample > self._enough and count < len(size) and arcs < _MOST_ARCS / 3:
            count *= 3
            total, by_sample, arcs = missing(count, step)
        self.correction, self.error = total, by_step + by_sample

    @property
    def _enough(self) -> float:
        return _SETTLED * abs(self._question.other_loss + self.total)
