"""How much power reaches the grid, with or without ratings that bind."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from farmnet.bayes.priors import Case, Priors
from farmnet.bayes.sweep.engine import Seen, SweepEngine
from farmnet.bayes.sweep.flows import Distribution, Flows, concave
from farmnet.bayes.sweep.gates import STEP
from farmnet.bayes.sweep.lattice import Lattice, lattice, merge
from farmnet.errors import NoExactAnswerError
from farmnet.system.slices import Bands
from farmnet.system.switching.ratings import healthy_flow

MOST_RATED_WORK = 400_000
"""The most patterns of power, times elements, that an exact answer with binding ratings works through."""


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


class Delivery:
    """Power under given cases and evidence. The cases' weights are already divided by P(evidence)."""

    def __init__(self, engine: SweepEngine, cases: list[Case], seen: Seen) -> None:
        self._engine, self._cases, self.seen = engine, cases, seen
        self.connectivity, self._system = engine.connectivity, engine.connectivity.system
        self.has_frequencies = np.iscomplexobj(cases[0].priors)
        """Whether each probability of a loss carries its yearly frequency, which ``frequency`` reads."""

    def by_case(self) -> list[tuple[float, "Delivery"]]:
        """Each possible case with its probability. Only within one are the components independent."""
        found = []
        for weight, priors in self._cases:
            likelihood = self._engine.probability(priors, self.seen) if self.seen else 1.0
            if weight * likelihood:
                alone = Delivery(self._engine, [Case(1 / likelihood, priors)], self.seen)
                found.append((weight * likelihood, alone))
        return found

    def slices(self) -> np.ndarray:
        """Two rows: the probability that each slice is reached, and that it is not."""
        return sum(weight * self._engine.slices(priors, self.seen) for weight, priors in self._cases)  # type: ignore[return-value]

    def sums(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The possible sums of the reached slices' whole-number weights, and their probabilities."""
        found = sum(weight * self._engine.sums(priors, self.seen, weights) for weight, priors in self._cases)
        possible = np.flatnonzero(found)
        return possible, np.asarray(found)[possible]

    def distribution(self, power: np.ndarray, grid: Lattice | None = None) -> Distribution:
        """The deliverable MW in ascending order, and their probabilities."""
        if ratings := self._system.binding(power):
            return self.scaled(power, ratings)(1.0)
        grid = grid or lattice(self.connectivity.slices.by_slice(power))
        sums, chances = self.sums(grid.weights)
        values = grid.decode(sums)
        return (values, chances) if (np.diff(values) > 0).all() else merge(values, chances)

    def scaled(self, power: np.ndarray, ratings: Mapping[int, float]) -> Callable[[float], Distribution]:
        """The same through these ratings, as a function of a factor on all the power."""

        def flows(offered: np.ndarray) -> list[tuple[float, Flows]]:
            by_slice = self._system.slices.by_slice(offered)
            return [
                (w, self._engine.flows(priors, self.seen, by_slice, ratings)) for w, priors in self._cases
            ]

        def mixed(cases: list[tuple[float, Flows]], scale: float) -> Distribution:
            parts = [(weight, *flow.distribution(scale)) for weight, flow in cases]
            return merge(
                np.concatenate([v for _, v, _ in parts]), np.concatenate([w * p for w, _, p in parts])
            )

        if self._system.slices.capped:  # a cap does not scale with the rest
            return lambda scale: mixed(flows(power * scale), 1.0)
        return partial(mixed, flows(power))

    def expected(self, rows: np.ndarray, columns: np.ndarray | None = None) -> np.ndarray:
        """The expected MW for each row of power. ``columns`` gives each terminal's, if they share some."""

        def mean(power: np.ndarray, ratings: Mapping[int, float]) -> Callable[[float], float]:
            at = self.scaled(power, ratings)
            return lambda scale: float(np.dot(*at(scale)))

        return self._limited(rows, columns, self.slices()[0], mean)

    def nominal(self, rows: np.ndarray, columns: np.ndarray | None = None) -> np.ndarray:
        """The MW that each row delivers with nothing failed."""
        topology = self._system.topology

        def flow(power: np.ndarray, ratings: Mapping[int, float]) -> Callable[[float], float]:
            def at(scale: float) -> float:
                offered = dict(zip(topology.terminals, (power * scale).tolist(), strict=True))
                return healthy_flow(topology, offered, ratings, ties=True)

            return at

        return self._limited(rows, columns, np.ones(len(self._system.slices.owners)), flow)

    def _limited(
        self,
        rows: np.ndarray,
        columns: np.ndarray | None,
        reached: np.ndarray,
        along: Callable[..., Callable[[float], float]],
    ) -> np.ndarray:
        """The plain sum, corrected where a rating can bind. Rows in the same proportions share one curve."""
        width = rows.shape[1]
        columns = np.arange(width) if columns is None else columns % width
        bands = Bands(self._system.slices, columns, width)
        found = bands.added_to(rows) @ np.bincount(bands.columns, reached * bands.factors, width)
        ratings = self._system.binding(rows.max(axis=0, initial=0)[columns])
        totals = rows @ np.bincount(columns, minlength=width)
        strong = np.flatnonzero(totals > min(ratings.values(), default=np.inf))
        if not len(strong):
            return found
        pattern = np.unique(np.round(rows[strong] / totals[strong, None], 11), axis=0, return_inverse=True)[
            1
        ].ravel()
        if (count := pattern.max() + 1) > max(MOST_RATED_WORK / self.connectivity.size, 1):
            raise NoExactAnswerError(
                f"Ratings can bind, and the turbines' power comes in {count:,} different proportions, "
                "each of which needs its own exact flow. Use simulate, which takes any power."
            )
        for k in range(count):
            alike = strong[pattern == k]
            strongest = alike[totals[alike].argmax()]
            if binding := self._system.binding(power := rows[strongest][columns]):
                scales = totals[alike] / totals[strongest]
                found[alike] = concave(along(power, binding), scales, 1e-9 * totals[strongest])
        return found
