"""How much power reaches the grid, with or without ratings that bind."""

import numpy as np

from farmnet.bayes.flows.curtailment import Curtailment, Question
from farmnet.bayes.flows.sweeps import Distribution, RatedNetwork
from farmnet.bayes.priors import Case, Priors
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.engine import Seen, SweepEngine
from farmnet.bayes.sweep.gates import STEP
from farmnet.bayes.sweep.lattice import Lattice, lattice, merge
from farmnet.errors import warn
from farmnet.system.switching.ratings import healthy_flow

_FINE = 1e-8
"""The tolerance of an answer that is a bare number, and so cannot state its own."""


def with_frequencies(priors: Priors) -> list[Case]:
    """Priors moved a tiny imaginary step along their net transition frequencies.

    Any probability of loss then carries its rate of growth, which is the yearly frequency of that loss.
    """
    return [
        Case(weight, table + 1j * STEP * priors.padded(model.net_transition_frequency for model in models))
        for weight, table, models, _ in priors.bands.values()
    ]


def frequency(probability: np.ndarray) -> np.ndarray:
    """The yearly frequency that rides on a probability of loss."""
    return np.maximum(probability.imag / STEP, 0)


def nothing_failed(connectivity: ConnectivityModel) -> np.ndarray:
    """The priors under which every process is up."""
    count, events = connectivity.event_gates.shape
    return np.repeat(np.eye(1, events + 1), count, axis=0)


class Delivery:
    """Power under given cases and evidence. The cases' weights are already divided by P(evidence)."""

    def __init__(self, engine: SweepEngine, cases: list[Case], seen: Seen) -> None:
        self.engine, self.cases, self.seen = engine, cases, seen
        self.connectivity, self._system = engine.connectivity, engine.connectivity.system
        self.has_frequencies = np.iscomplexobj(cases[0].priors)
        """Whether each probability of a loss carries its yearly frequency, which ``frequency`` reads."""

    def likelihoods(self) -> list[float]:
        """In each case, the probability of the evidence on who is served."""
        return [self.engine.probability(priors, self.seen) if self.seen else 1.0 for _, priors in self.cases]

    def by_case(self) -> list[tuple[float, "Delivery"]]:
        """Each possible case with its probability. Only within one are the components independent."""
        return [
            (weight * likelihood, Delivery(self.engine, [Case(1 / likelihood, priors)], self.seen))
            for (weight, priors), likelihood in zip(self.cases, self.likelihoods(), strict=True)
            if weight * likelihood
        ]

    def slices(self) -> np.ndarray:
        """Two rows: the probability that each slice is reached, and that it is not."""
        return sum(weight * self.engine.slices(priors, self.seen) for weight, priors in self.cases)  # type: ignore[return-value]

    def sums(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The possible sums of the reached slices' whole-number weights, and their probabilities."""
        found = sum(weight * self.engine.sums(priors, self.seen, weights) for weight, priors in self.cases)
        possible = np.flatnonzero(found)
        return possible, np.asarray(found)[possible]

    def distribution(self, power: np.ndarray, grid: Lattice | None = None) -> Distribution:
        """The deliverable MW in ascending order, and their probabilities."""
        by_slice = self._system.slices.by_slice(power)
        if ratings := self._system.binding(power):
            values, chances, rest = self.engine.rated(ratings, self.seen).distribution(self.cases, by_slice)
            self.engine.left_out = max(self.engine.left_out, rest)
            return values, chances
        grid = grid or lattice(by_slice)
        sums, chances = self.sums(grid.weights)
        values = grid.decode(sums)
        return (values, chances) if (np.diff(values) > 0).all() else merge(values, chances)

    def expected(self, rows: np.ndarray) -> np.ndarray:
        """The expected MW for each row of the terminals' power."""
        power, (reached, unreached) = self._system.slices.by_slice(rows), self.slices()
        if not (ratings := self._system.binding(rows.max(axis=0, initial=0))):
            return power @ reached
        weights, priors = zip(*self.cases, strict=True)
        shares = np.outer(weights, np.full(len(rows), 1 / len(rows)))
        question = Question(
            priors, shares, self.likelihoods(), power.mean(axis=0) @ unreached, _FINE, is_by_row=True
        )
        found = Curtailment(self.engine.rated(ratings, self.seen), power, question)
        if not found.is_bounded:
            warn(
                "Ratings can bind, and the flow has too many outcomes to solve each by itself, so like ones "
                f"were merged. The expected power may be off by about {found.error:.2g} MW."
            )
        return power @ reached - sum(w * found.by_row(k) for k, w in enumerate(weights))

    def nominal(self, rows: np.ndarray) -> np.ndarray:
        """The MW that each row of the terminals' power delivers with nothing failed."""
        power = self._system.slices.by_slice(rows)
        found = self.curtailed_anyway(power, np.ones(len(rows)))
        return power.sum(axis=1) - (found.by_row(0) if found else 0)

    def curtailed_anyway(
        self, power: np.ndarray, shares: np.ndarray, is_shared: bool = False
    ) -> Curtailment | None:
        """What ratings hold back of rows of the slices' power with nothing failed, if they ever do."""
        system, peak = self._system, self._system.slices.summed(power.max(axis=0, initial=0))
        if not (ratings := system.binding(peak)):
            return None
        offered = dict(zip(system.topology.terminals, peak.tolist(), strict=True))
        if healthy_flow(system.topology, offered, ratings, ties=True) > peak.sum() * (1 - 1e-12):
            return None
        question = Question(
            [nothing_failed(self.connectivity)], shares[None], [1.0], 0.0, is_shared=is_shared
        )
        return Curtailment(
            RatedNetwork(self.connectivity, ratings, {}), power, question._replace(is_by_row=True)
        )
