"""The wind as a node of the network: a band of speed, with each rate at its steady state."""

from collections.abc import Iterator

import numpy as np

from farmnet.bayes.priors import WIND, Band
from farmnet.errors import ModelError
from farmnet.processes.occupancy import steady
from farmnet.system.system import Components
from farmnet.wind import TurbinePower, WindModel

_TOP_MS = 30


def speed_bands(components: Components, wind: WindModel | TurbinePower) -> Iterator[Band]:
    """A band for each whole m/s that occurs."""
    driven = dict.fromkeys(each for row in components.wind_driven.values() for each in row)
    if not driven:
        raise ModelError("wind is the parent of turbines with a wind_failure_rate, and this model has none.")
    if not isinstance(wind, WindModel):
        raise ModelError("wind_failure_rate needs wind speeds, not the turbines' power.")
    if any(process.name == WIND for process in components.processes):
        raise ModelError(f"The name {WIND!r} is needed for the wind's variable. Rename that element.")
    speeds, weights = wind.cases([*range(1, _TOP_MS + 1), *{v for each in driven for v in each.breakpoints}])
    found = {each: steady(each.episodes, each.count, speeds) for each in driven}
    band = np.minimum(speeds, _TOP_MS).astype(int)
    shares = np.bincount(band, weights)
    for k in shares.nonzero()[0]:
        within = weights * (band == k) / shares[k]
        models = {
            each.model: each.at(within @ at.states[0], within @ at.starts) for each, at in found.items()
        }
        yield Band(f"{k}-{k + 1}" if k < _TOP_MS else f"over-{_TOP_MS}", shares[k], models)
