"""Between the states of the processes and the gates of the connectivity model."""

import numpy as np

STEP = 1e-30
"""A derivative rides along as an imaginary part of this size, which takes no subtraction to read off."""


class Gates:
    """The probability that each gate is open or struck, given each process's distribution.

    A state's event strikes with probability ``p_k / (p_0 + ... + p_k)``. An imaginary part of the priors
    is carried through as a derivative. Priors may have a third axis, of draws. Each gate then has an array.
    """

    def __init__(self, event_gates: np.ndarray, count: int, priors: np.ndarray) -> None:
        self._gates = event_gates
        totals = np.cumsum(priors, axis=1)
        possible = totals.real[:, 1:] > 0
        divisor = np.where(possible, totals[:, 1:], 1)
        strikes = priors[:, 1:] / divisor
        self._strikes, self._spares = strikes.real, np.where(possible, totals[:, :-1] / divisor, 1).real
        self._certain = self._spares == 0
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(self._strikes < 0.5, np.log1p(-self._strikes), np.log(self._spares))
        self._logs = np.where(self._certain, 0, logs)
        self._log_open, self._certainties = self._sum(self._logs, count), self._sum(self._certain, count)
        total = np.where(self._certainties > 0, -np.inf, self._log_open)
        opened, struck = np.exp(total), -np.expm1(total)
        if np.iscomplexobj(priors):
            change = 1j * self._sum(strikes.imag * np.exp(self._log_others()), count)
            opened, struck = opened - change, struck + change
        opened[0], struck[0] = 1, 0
        self.open: list = opened.tolist() if priors.ndim == 2 else list(opened)
        self.struck: list = struck.tolist() if priors.ndim == 2 else list(struck)

    def _sum(self, by_event: np.ndarray, count: int) -> np.ndarray:
        gates = self._gates.ravel()
        if by_event.ndim == 2:
            return np.bincount(gates, by_event.ravel(), count).astype(float)
        draws = by_event.shape[2]
        places = gates[:, None] * draws + np.arange(draws)
        return (
            np.bincount(places.ravel(), by_event.ravel(), count * draws).astype(float).reshape(count, draws)
        )

    def _log_others(self) -> np.ndarray:
        """For each event, the logarithm of the probability that no other event of its gate strikes."""
        others = np.minimum(self._log_open[self._gates] - self._logs, 0)
        return np.where(self._certainties[self._gates] > self._certain, -np.inf, others)

    def joint(self, if_open: np.ndarray, if_struck: np.ndarray) -> np.ndarray:
        """P(state and evidence) for every process, from P(evidence) with each gate open and struck."""
        opened, struck = if_open[self._gates], if_struck[self._gates]
        joint = np.zeros((len(self._gates), self._gates.shape[1] + 1), dtype=if_open.dtype)
        worse = np.zeros(len(self._gates), dtype=if_open.dtype)
        for k in range(self._gates.shape[1] - 1, 0, -1):
            joint[:, k + 1] = self._strikes[:, k] * _less(struck[:, k], worse)
            worse += joint[:, k + 1]
        others = self._log_others()[:, 0]
        spared = np.exp(others) * opened[:, 0] - np.expm1(others) * struck[:, 0]
        joint[:, 1] = self._strikes[:, 0] * _less(struck[:, 0], worse)
        joint[:, 0] = self._spares[:, 0] * _less(spared, worse)
        return joint


def _less(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """``whole - part``, where a difference within rounding error is exactly 0."""
    if np.iscomplexobj(whole):
        return _less(whole.real, part.real) + 1j * _less(whole.imag, part.imag)
    return np.where(whole - part > 1e-14 * whole, whole - part, 0)
