"""Curtailment along *rays*: rows of power that differ only by a factor.

Along a ray the expected curtailment is convex and piecewise linear. So between two *probes* it lies below
their chord and above their tangents, and it is solved only where those are too far apart.

A generator's slope at a probe is its chance to lie behind a full cut. Summed along the ray, that is what it
loses when all behind one bottleneck are curtailed in proportion to their power.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from farmnet.bayes.flows.circuit import Circuit
from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.errors import NoExactAnswerError

_ARCS_AT_ONCE = 1_500_000
_FIRST_PROBES = 16
_CHEAP_PROBE, _CHEAP_ARCS = 25_000, 1_200_000
"""While a probe, and all of them together, take fewer arcs, probing goes on beyond the tolerance."""
_MOST_ROUNDS = 40
_LOOSER = 300
"""The gap bounds the error of the sum. It overstates by far that of the generators' shares."""


class Rays(NamedTuple):
    """Rows of power, each as a total on one of some rays."""

    patterns: np.ndarray
    """For each ray, the share of the total that each slice offers."""
    ray: np.ndarray
    totals: np.ndarray


class Precision(NamedTuple):
    """How closely the outcomes are told apart, and how much work that may take."""

    negligible: float
    """The probability of an outcome that is left out."""
    step: float
    """Flows are merged if they agree to within this share of the total on offer. 0 keeps them exact."""
    most_arcs: float
    """For one probe."""


class _Gaps(NamedTuple):
    """What is known between each probe and the next, by case."""

    kinks: np.ndarray
    """The share of the way at which the two tangents meet."""
    heights: np.ndarray
    """The MW between the chord and the tangents there."""


class Probes:
    """The curtailment under each of some priors, at the probes that the rows call for.

    ``shares`` has the weight of each row under each priors. Probing ends once the weighted sum is known to
    within ``tolerance`` MW. With ``is_shared``, the generators' shares must be known too.
    """

    def __init__(
        self,
        network: RatedNetwork,
        priors: Sequence[np.ndarray],
        chances: np.ndarray,
        rays: Rays,
        precision: Precision,
    ) -> None:
        self._network, self._chances, self.rays, self._precision = network, chances, rays, precision
        self._gates = [np.array([gates.open, gates.struck]) for gates in map(network.gates, priors)]
        count, slices = rays.patterns.shape
        # Each ray starts where nothing is curtailed yet.
        self._ray, self._totals = np.arange(count), np.full(count, float(network.lowest_rating))
        self._curtailed = np.zeros((len(priors), count))
        self._behind = np.zeros((len(priors), count, slices))
        self.least_probability = np.full(len(priors), np.inf)
        """Under each priors, that of the evidence less all that a probe has left out."""
        self.arcs, self._per_probe = 0, _ARCS_AT_ONCE / _FIRST_PROBES if not precision.step else _ARCS_AT_ONCE

    def refine(self, shares: np.ndarray, tolerance: float, is_shared: bool) -> float:
        """Add probes, and return the bound in MW on the error of the weighted sum."""
        rays, shares = self.rays, np.abs(shares)
        ray, totals = self._first_probes(is_shared)
        floor = 1e-13 * (shares @ rays.totals).sum()
        # No use in being closer than what has been merged or left out allows.
        closer = 1.0 if self._precision.step else 1e-3 if self._precision.negligible else 0.0
        for _ in range(_MOST_ROUNDS):
            self._probe(ray, totals)
            gaps, (below, way) = self._gaps(), self._places()
            with np.errstate(divide="ignore", invalid="ignore"):
                kinks = gaps.kinks[:, below]
                tents = np.nan_to_num(np.where(way <= kinks, way / kinks, (1 - way) / (1 - kinks)))
            by_row = (shares * tents * gaps.heights[:, below]).sum(axis=0)
            of_sum = np.bincount(below, by_row, len(self._ray) - 1)
            of_shares = (self._beyond(shares, below) * gaps.heights).sum(axis=0) / _LOOSER * is_shared
            errors = of_sum + of_shares
            is_cheap = self.arcs < min(_CHEAP_PROBE * (len(self._ray) - len(rays.patterns)), _CHEAP_ARCS)
            aim = max(floor, tolerance * (closer if is_cheap else 1))
            if errors.sum() <= aim:
                break
            # The least errors, which together take up half of what is allowed, can stay.
            order = np.argsort(errors)
            worst = order[np.cumsum(errors[order]) > aim / 2]
            ways = self._ways(gaps, shares, worst, errors[worst] / aim * len(worst))
            is_alone = (np.bincount(below, by_row > 0, len(errors)) == 1) & (of_sum > of_shares)
            at_row = np.bincount(below, way * (by_row > 0), len(errors))
            ways[is_alone[worst]] = at_row[worst][is_alone[worst], None]
            low, high = self._totals[worst, None], self._totals[worst + 1, None]
            totals = low + ways * (high - low)
            is_new = (totals > low * (1 + 1e-12)) & (totals < high * (1 - 1e-12))
            is_new[:, 1:] &= np.diff(totals) > 0
            if not is_new.any():
                break
            ray, totals = np.broadcast_to(self._ray[worst, None], totals.shape)[is_new], totals[is_new]
        return float(of_sum.sum())

    def by_row(self, case: int) -> np.ndarray:
        """The MW that each row has curtailed."""
        below, way = self._places()
        return self._curtailed[case, below] * (1 - way) + self._curtailed[case, below + 1] * way

    def slopes(self, case: int) -> np.ndarray:
        """By row and slice: how the curtailment grows with the slice's power."""
        below, way = self._places()
        return self._behind[case, below] * (1 - way[:, None]) + self._behind[case, below + 1] * way[:, None]

    def bends(self, width: float) -> np.ndarray:
        """For each row, how much the slope changes along its ray, within this share of its total."""
        slopes = (self._behind * self.rays.patterns[self._ray]).sum(axis=(0, 2))
        rays, apart = self.rays, 4 * self._totals.max() * (1 + width)
        ends = np.searchsorted(self._ray, rays.ray, "right") - 1
        lowest = self._network.lowest_rating
        below, above = (
            np.interp(
                rays.ray * apart + (rays.totals * factor).clip(lowest, self._totals[ends]),
                self._ray * apart + self._totals,
                slopes,
            )
            for factor in (1 - width, 1 + width)
        )
        return np.abs(above - below)

    def fractions(self, case: int) -> np.ndarray:
        """By row and slice: the share of the slice's power that is curtailed."""
        (below, way), kinks, behind = self._places(), self._gaps().kinks[case, :, None], self._behind[case]
        widths = np.where(np.diff(self._ray) == 0, np.diff(self._totals), 0)[:, None]
        rises = (kinks * behind[:-1] + (1 - kinks) * behind[1:]) * widths
        before = np.cumsum(rises, axis=0) - rises
        start = np.searchsorted(self._ray, self.rays.ray)
        return (before[below] - before[start] + rises[below] * way[:, None]).clip(0) / self.rays.totals[
            :, None
        ]

    def circuits(self, shares: np.ndarray, finer: int) -> Iterator[tuple[Circuit, np.ndarray]]:
        """The same weighted sums as circuits, each with the shares of its probes."""
        below, way = self._places()
        count = len(self._ray)
        by_probe = np.array(
            [
                np.bincount(below, row * (1 - way), count) + np.bincount(below + 1, row * way, count)
                for row in shares
            ]
        )
        used = np.flatnonzero(by_probe.any(axis=0) & (self._totals > self._network.lowest_rating))
        for part, circuit in self._circuits(self._ray[used], self._totals[used], finer):
            yield circuit, by_probe[:, used[part]]

    def _first_probes(self, is_shared: bool) -> tuple[np.ndarray, np.ndarray]:
        """The top of each ray. A ray that is alone gets more at once, since each round has a fixed cost."""
        rays = self.rays
        tops = np.zeros(len(rays.patterns))
        np.maximum.at(tops, rays.ray, rays.totals)
        if len(tops) > 1 or not (is_shared or len(rays.totals) > 1):
            return np.arange(len(tops)), tops
        totals = np.linspace(tops[0], self._network.lowest_rating, _FIRST_PROBES, endpoint=False)
        return np.zeros(_FIRST_PROBES, dtype=np.intp), totals

    def _circuits(
        self, ray: np.ndarray, totals: np.ndarray, finer: int = 1
    ) -> Iterator[tuple[slice, Circuit]]:
        (negligible, step, most_arcs), first = self._precision, 0
        most_arcs *= finer**2
        while first < len(ray):
            part = slice(first, first + max(int(_ARCS_AT_ONCE / self._per_probe), 1))
            power = self.rays.patterns[ray[part]] * totals[part, None]
            steps = step / finer * totals[part] if step else None
            most = min(most_arcs * len(power), max(most_arcs, 4 * _ARCS_AT_ONCE))
            try:
                circuit = self._network.circuit(self._chances, power, most, negligible, steps)
            except NoExactAnswerError:
                if len(power) == 1 or most == most_arcs * len(power):
                    raise
                self._per_probe = _ARCS_AT_ONCE  # they were only too many at once
                continue
            self.arcs += circuit.arcs
            self._per_probe, first = max(circuit.arcs / len(power), self._per_probe / 4, 1), part.stop
            yield part, circuit

    def _probe(self, ray: np.ndarray, totals: np.ndarray) -> None:
        curtailed, behind = [self._curtailed], [self._behind]
        for _, circuit in self._circuits(ray, totals):
            probability, mw, chances = map(
                np.array, zip(*(circuit.held_back(*g) for g in self._gates), strict=True)
            )
            self.least_probability = np.minimum(self.least_probability, probability.min(axis=1))
            curtailed.append(mw)
            behind.append(chances)
        ray, totals = np.append(self._ray, ray), np.append(self._totals, totals)
        order = np.lexsort([totals, ray])
        self._ray, self._totals = ray[order], totals[order]
        self._curtailed = np.concatenate(curtailed, axis=1)[:, order]
        self._behind = np.concatenate(behind, axis=1)[:, order]

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the last probe of its ray below it, and how far it is on the way to the next."""
        rays = self.rays
        # Complex numbers are ordered by their real parts first.
        below = np.searchsorted(self._ray + 1j * self._totals, rays.ray + 1j * rays.totals) - 1
        return below, (rays.totals - self._totals[below]) / np.diff(self._totals)[below]

    def _gaps(self) -> _Gaps:
        slopes = (self._behind * self.rays.patterns[self._ray]).sum(axis=2)
        widths, bends = np.diff(self._totals), np.diff(slopes)
        is_bent = (np.diff(self._ray) == 0) & (bends > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            kinks = np.where(is_bent, (slopes[:, 1:] - np.diff(self._curtailed) / widths) / bends, 0).clip(
                0, 1
            )
        return _Gaps(kinks, np.where(is_bent, bends * kinks * (1 - kinks) * widths, 0))

    def _beyond(self, shares: np.ndarray, below: np.ndarray) -> np.ndarray:
        """For each case and gap, the weight of the rows of its ray that lie in it or above it."""
        within = np.array([np.bincount(below, row, len(self._ray)) for row in shares])
        later = np.cumsum(within[:, ::-1], axis=1)[:, ::-1]
        last = np.searchsorted(self._ray, self._ray, "right") - 1
        return (later - later[:, last])[:, :-1]

    @staticmethod
    def _ways(gaps: _Gaps, shares: np.ndarray, worst: np.ndarray, excess: np.ndarray) -> np.ndarray:
        """Where to probe these gaps: at the kink, and on either side too if they are far too wide."""
        case = (gaps.heights[:, worst] * shares.sum(axis=1)[:, None]).argmax(axis=0)
        kinks = gaps.kinks[case, worst, None]
        return np.where(excess[:, None] > 16, np.hstack([kinks * 0.6, kinks, 0.4 + kinks * 0.6]), kinks)
