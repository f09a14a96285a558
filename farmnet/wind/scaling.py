"""A site's wind with every speed multiplied by a factor, as in a windier year."""

import numpy as np

from farmnet.errors import ModelError
from farmnet.wind.checks import Floats
from farmnet.wind.models import WindModel
from farmnet.wind.power import TurbinePower

ROSE_NOTE = (
    "To scale a wind rose, its stronger speeds are given more of the time, as in a Weibull distribution of "
    "another scale. Each speed keeps its mix of directions."
)
_NEWTON_STEPS = 30


class Rose:
    """Turbines' power in no order of time. Its speeds cannot be multiplied, but their weights can shift."""

    def __init__(self, power: TurbinePower) -> None:
        if power.step_hours is not None or power.speeds is None:
            raise ModelError(
                "The wind is given as the turbines' own power, which has no speeds to scale. Give speeds, or "
                "with wakes a wind rose."
            )
        self.speeds, self.place = np.unique(power.speeds, return_inverse=True)
        """Its different speeds, and which of them each row has."""
        self._shares = np.bincount(self.place, power.weights)
        self.within = power.weights / np.maximum(self._shares, 1e-300)[self.place]
        """Each row's share of the time at its speed."""
        self._mean = self._shares @ self.speeds
        spread = np.sqrt(self._shares @ (self.speeds - self._mean) ** 2)
        if not spread > 0.1 * self._mean:
            raise ModelError("The wind rose has hardly any spread of speeds, so it cannot be scaled.")
        # Justus's rule for the shape of a Weibull distribution.
        self._powers = (self.speeds / self._mean) ** ((spread / self._mean) ** -1.086)

    def shares(self, factors: Floats) -> Floats:
        """For each factor on the mean speed, the share of the time at each speed."""
        tilt = np.zeros(len(factors))
        for _ in range(_NEWTON_STEPS):
            exponents = np.outer(tilt, self._powers)
            shares = self._shares * np.exp(exponents - exponents.max(axis=1, keepdims=True))
            shares /= shares.sum(axis=1, keepdims=True)
            mean = shares @ self.speeds
            if np.allclose(mean, factors * self._mean, rtol=1e-12, atol=0):
                return shares
            slope = shares @ (self.speeds * self._powers) - mean * (shares @ self._powers)
            tilt += ((factors * self._mean - mean) / np.maximum(slope, 1e-12)).clip(-0.5, 0.2)
        raise ModelError("The speeds of the wind rose do not reach far enough for it to be scaled so much.")

    def weights(self, factor: float) -> Floats:
        """The weight of each row under this factor."""
        return self.shares(np.array([factor]))[0, self.place] * self.within


def scaled_wind(wind: WindModel | TurbinePower, factor: float) -> WindModel | TurbinePower:
    """The same wind, stronger by this factor."""
    if isinstance(wind, WindModel):
        return wind.scaled(factor)
    weights = Rose(wind).weights(factor)
    return TurbinePower(wind.names, wind.power_mw, weights, speeds=wind.speeds, notes=wind.notes)
