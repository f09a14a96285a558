"""A site's wind with every speed multiplied by a factor, as in a windier year."""

import numpy as np

from farmnet.errors import ModelError
from farmnet.wind.checks import Floats
from farmnet.wind.models import WindModel
from farmnet.wind.power import TurbinePower

_FEWEST_SPEEDS = 8
_MOST_UNPLACED = 0.01


class Rose:
    """Turbines' power in no order of time. Its speeds cannot be multiplied, but their weights can shift.

    In each direction, the scaled wind is above a speed v as often as this one is above v over the factor.
    Between its speeds that share of time is taken as straight on Weibull paper.
    """

    def __init__(self, power: TurbinePower) -> None:
        if power.step_hours is not None or power.speeds is None:
            raise ModelError(
                "A record of the turbines' own power cannot be scaled. Give speeds, or with wakes a rose."
            )
        speeds, self._speed = np.unique(power.speeds, return_inverse=True)
        if len(speeds) < _FEWEST_SPEEDS:
            raise ModelError(f"A wind rose needs at least {_FEWEST_SPEEDS} different speeds to be scaled.")
        directions = np.zeros(len(power.weights)) if power._directions is None else power._directions
        # A calm that has no direction is shared among them all.
        self._has_direction = ~np.isnan(directions)
        self._direction = np.unique(np.nan_to_num(directions, nan=directions[0]), return_inverse=True)[1]
        shares = np.zeros((self._direction.max() + 1, len(speeds)))
        np.add.at(shares, (self._direction, self._speed), power.weights * self._has_direction)
        self._within = power.weights / np.maximum(shares, 1e-300)[self._direction, self._speed]
        shares[:, 0] += shares.sum(axis=1) * (1 / shares.sum() - 1)
        self._totals = shares.sum(axis=1, keepdims=True)
        edges = (speeds[:-1] + speeds[1:]) / 2
        edges[0] = max(edges[0], speeds[1] - (edges[1] - speeds[1]))  # the lowest row may stand for many
        above = 1 - shares.cumsum(axis=1)[:, :-1] / np.maximum(self._totals, 1e-300)
        self._edges, self._paper = np.log(edges), np.log(-np.log(above.clip(1e-15, 1 - 1e-15)))

    def weights(self, factor: float) -> Floats:
        """The weight of each row under this factor."""
        edges, paper, wanted = self._edges, self._paper, self._edges - np.log(factor)
        low = (edges.searchsorted(wanted) - 1).clip(0, len(edges) - 2)
        way = (wanted - edges[low]) / (edges[low + 1] - edges[low])
        above = np.exp(-np.exp((paper[:, low] * (1 - way) + paper[:, low + 1] * way).clip(max=4)))
        shares = (-np.diff(above, axis=1, prepend=1, append=0) * self._totals).clip(0)
        weights = np.where(
            self._has_direction, shares[self._direction, self._speed] * self._within, shares[:, 0].sum()
        )
        if weights.sum() < 1 - _MOST_UNPLACED:
            raise ModelError("The wind rose has too many empty cells to be scaled. Give Weibull sectors.")
        return weights / weights.sum()


def scaled_wind(wind: WindModel | TurbinePower, factor: float) -> WindModel | TurbinePower:
    """The same wind, stronger by this factor."""
    if isinstance(wind, WindModel):
        return wind.scaled(factor)
    scaled = TurbinePower(
        wind.names, wind.power_mw, Rose(wind).weights(factor), speeds=wind.speeds, notes=wind.notes
    )
    return scaled if wind._directions is None else with_directions(scaled, wind._directions)


def with_directions(power: TurbinePower, directions: Floats) -> TurbinePower:
    """Tell the power of a rose the direction of each of its rows; NaN for a calm that has none."""
    vars(power)["_directions"] = directions
    return power
