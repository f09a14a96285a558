"""The turbines' power in each draw of the wind's scale."""

import numpy as np
from numpy.polynomial import chebyshev

from farmnet.conditions.conditions import Conditions
from farmnet.wind import MeasuredWind, TurbinePower
from farmnet.wind.scaling import Rose

_NODES = 40
"""A smooth function of the scale is known to about twelve digits from its values at so many scales."""
_STEP_OF_SCALE = 0.004
"""A rose's weights are worked out at scales this far apart, and taken as straight between them."""
_STEP_MS = 0.02
"""Curtailment is worked out at speeds this far apart, and taken as straight between them."""


class Winds:
    """The wind of some conditions under each of these factors on its speeds."""

    def __init__(self, conditions: Conditions, scales: np.ndarray) -> None:
        self._conditions, self._scales = conditions, scales
        self.varies = bool((scales != 1).any())
        wind = conditions.wind
        self._rose = Rose(wind) if self.varies and isinstance(wind, TurbinePower) else None
        self._record = wind.cases() if self.varies and isinstance(wind, MeasuredWind) else None

    def offered(self) -> np.ndarray:
        """By slice and draw: the mean MW on offer."""
        bands = self._conditions.bands
        if self.varies and not self._rose:
            means = self._means()
        else:
            power, basis, weights = self.rows()
            means = weights @ (basis @ bands.added_to(power))
        return np.pad(means, ((0, 0), (0, 1))).T[bands.columns]

    def rows(self, more_breakpoints: np.ndarray | tuple = ()) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows of each class's MW, and each draw's shares of them as a basis and its weights."""
        conditions = self._conditions
        if not self.varies:
            power, shares = conditions.power_cases(more_breakpoints)
            return power, shares[None], np.ones((len(self._scales), 1))
        if rose := self._rose:
            nodes = np.unique(self._scales)
            if len(nodes) > _NODES:
                nodes = np.linspace(nodes[0], nodes[-1], 2 + int(np.ptp(nodes) / _STEP_OF_SCALE))
            weights = np.column_stack([np.interp(self._scales, nodes, one) for one in np.eye(len(nodes))])
            return conditions.power_cases()[0], np.array([rose.weights(node) for node in nodes]), weights
        corners = np.array(conditions.breakpoints)
        grid = np.unique(
            [*np.arange(0, corners.max() + 1, _STEP_MS), *corners, *corners - 1e-9, *corners + 1e-9]
        )
        power, row = np.unique(conditions.class_power(grid := grid[grid >= 0]), axis=0, return_inverse=True)
        weights, row = np.zeros((len(self._scales), len(power))), row.ravel()
        for found, scale in zip(weights, self._scales, strict=True):
            speeds, shares = self._cases(scale, more_breakpoints)
            below, way = np.divmod(np.interp(speeds, grid, np.arange(len(grid))), 1)
            for side, part in (below, 1 - way), (np.minimum(below + 1, len(grid) - 1), way):
                found += np.bincount(row[side.astype(np.intp)], shares * part, len(power))
        return power, np.eye(len(power)), weights

    def _means(self) -> np.ndarray:
        """By draw: the mean MW of each class and band. Under a distribution they are smooth in the scale."""
        conditions, logs = self._conditions, np.log(self._scales)

        def at(scales: np.ndarray) -> np.ndarray:
            cases = map(self._cases, scales)
            return np.array(
                [shares @ conditions.bands.added_to(conditions.class_power(v)) for v, shares in cases]
            )

        if not getattr(conditions.wind, "independent_hours", False) or len(np.unique(logs)) <= _NODES:
            return at(self._scales)
        middle, reach, nodes = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2, chebyshev.chebpts1(_NODES)
        curve = chebyshev.chebfit(nodes, at(np.exp(middle + reach * nodes)), _NODES - 1)
        return chebyshev.chebval((logs - middle) / reach, curve).T

    def _cases(
        self, scale: float, more_breakpoints: np.ndarray | tuple = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        if self._record:
            return self._record[0] * scale, self._record[1]
        breakpoints = [*more_breakpoints, *self._conditions.breakpoints]
        return self._conditions.wind.scaled(scale).cases(breakpoints)  # type: ignore[union-attr]
