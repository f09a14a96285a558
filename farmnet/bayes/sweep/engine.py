"""The default engine: every query is a sweep of the connectivity model."""

from collections.abc import Mapping

import numpy as np

from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.flows import Flows, monomial
from farmnet.bayes.sweep.gates import STEP, Gates
from farmnet.bayes.sweep.passes import derivatives, forward
from farmnet.bayes.sweep.polynomials import gather

Seen = Mapping[int, bool]
"""Evidence on terminals: by index, whether each is served."""


class SweepEngine:
    """Each method takes the processes' distributions as rows, and gives probabilities joint with ``seen``."""

    def __init__(self, connectivity: ConnectivityModel) -> None:
        self.connectivity = connectivity
        self._slices = slice(
            connectivity.first_slice, connectivity.first_slice + len(connectivity.slices.owners)
        )

    def probability(self, priors: np.ndarray, seen: Seen) -> float:
        """P(seen)."""
        live, dead = self._weights(seen)
        forward(self.connectivity, self._gates(priors), live, dead)
        return live[0]

    def slices(self, priors: np.ndarray, seen: Seen) -> np.ndarray:
        """Two rows: that each slice is reached, and that it is not."""
        live, dead = self._weights(seen)
        found = derivatives(self.connectivity, self._gates(priors), live.copy(), dead.copy())
        slices = self._slices
        return np.array([found.live[slices], found.dead[slices]]) * np.array([live[slices], dead[slices]])

    def states(
        self, priors: np.ndarray, seen: Seen, loss: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """By process and state: its probability, and the expected ``loss`` of unreached slices with it."""
        gates = self._gates(priors)
        live, dead = self._weights(seen)
        if loss is not None:
            # The expected loss is a derivative of the total weight, so it rides along as an imaginary part.
            dead[self._slices] = (np.array(dead[self._slices]) * (1 + 1j * STEP * loss)).tolist()
        found = derivatives(self.connectivity, gates, live, dead)
        kind = float if loss is None else complex
        joint = gates.joint(np.array(found.if_open, kind), np.array(found.if_struck, kind))
        return joint.real, joint.imag / STEP

    def sums(self, priors: np.ndarray, seen: Seen, weights: np.ndarray) -> np.ndarray:
        """Element k: that the whole-number ``weights`` of the reached slices sum to k."""
        live, dead = self._weights(seen)
        live[self._slices] = map(monomial, weights.tolist(), live[self._slices])
        gather(self.connectivity.modules, self._gates(priors), live, dead)
        return np.atleast_1d(live[0])

    def flows(self, priors: np.ndarray, seen: Seen, power: np.ndarray, ratings: Mapping[int, float]) -> Flows:
        """The flow from slices with this power through edges with these ratings."""
        return Flows(self.connectivity, self._gates(priors), *self._weights(seen), power, ratings)

    def _gates(self, priors: np.ndarray) -> Gates:
        return Gates(self.connectivity.event_gates, self.connectivity.gate_count, priors)

    def _weights(self, seen: Seen) -> tuple[list, list]:
        """Each vertex's weight when it is reached and when it is not: 0 against the evidence, else 1."""
        live, dead = [1.0] * self.connectivity.size, [1.0] * self.connectivity.size
        for terminal, served in seen.items():
            ruled_out = dead if served else live
            ruled_out[self.connectivity.first_slice + self.connectivity.slices.lowest[terminal]] = 0.0
        return live, dead
