"""The default engine: every query is a sweep of the connectivity model."""

from collections.abc import Mapping

import numpy as np

from farmnet.bayes.flows.sweeps import RatedNetwork
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.gates import STEP, Gates
from farmnet.bayes.sweep.passes import derivatives, forward
from farmnet.bayes.sweep.polynomials import gather, monomial

Seen = Mapping[int, bool]
"""Evidence on terminals: by index, whether each is served."""


class SweepEngine:
    """Each method takes the processes' distributions as rows, and gives probabilities joint with ``seen``."""

    def __init__(self, connectivity: ConnectivityModel) -> None:
        self.connectivity = connectivity
        self.left_out = 0.0
        """The most probability that any distribution of a rated flow has left out so far."""
        self._slices = slice(
            connectivity.first_slice, connectivity.first_slice + len(connectivity.slices.owners)
        )

    def probability(self, priors: np.ndarray, seen: Seen) -> float:
        """P(seen)."""
        live, dead = self.connectivity.weights(seen)
        forward(self.connectivity, self._gates(priors), live, dead)
        return live[0]

    def slices(self, priors: np.ndarray, seen: Seen) -> np.ndarray:
        """Two rows: that each slice is reached, and that it is not. Priors may hold draws."""
        live, dead = self.connectivity.weights(seen)
        found = derivatives(self.connectivity, self._gates(priors), live.copy(), dead.copy())
        slices = self._slices
        allowed = np.array([live[slices], dead[slices]]).reshape(2, -1, *[1] * (priors.ndim - 2))
        return np.array([found.live[slices], found.dead[slices]]) * allowed

    def states(
        self, priors: np.ndarray, seen: Seen, loss: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """By process and state: its probability, and the expected ``loss`` of unreached slices with it."""
        gates = self._gates(priors)
        live, dead = self.connectivity.weights(seen)
        if loss is not None:
            # The expected loss is a derivative of the total weight, so it rides along as an imaginary part.
            dead[self._slices] = (np.array(dead[self._slices]) * (1 + 1j * STEP * loss)).tolist()
        found = derivatives(self.connectivity, gates, live, dead)
        kind = float if loss is None else complex
        joint = gates.joint(np.array(found.if_open, kind), np.array(found.if_struck, kind))
        return joint.real, joint.imag / STEP

    def sums(self, priors: np.ndarray, seen: Seen, weights: np.ndarray) -> np.ndarray:
        """Element k: that the whole-number ``weights`` of the reached slices sum to k."""
        live, dead = self.connectivity.weights(seen)
        live[self._slices] = map(monomial, weights.tolist(), live[self._slices])
        gather(self.connectivity.modules, self._gates(priors), live, dead)
        return np.atleast_1d(live[0])

    def rated(self, ratings: Mapping[int, float], seen: Seen) -> RatedNetwork:
        """The flow through edges with these ratings."""
        return RatedNetwork(self.connectivity, ratings, seen)

    def _gates(self, priors: np.ndarray) -> Gates:
        return Gates(self.connectivity.event_gates, self.connectivity.gate_count, priors)
