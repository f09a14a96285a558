"""The wind as a node of the network: a band of speed, with each rate at its steady state."""

from collections.abc import Iterator

import numpy as np

from farmnet.bayes.priors import WIND, Band
from farmnet.errors import ModelError, some
from farmnet.processes.occupancy import steady
from farmnet.system.failures.wind_driven import WindDriven
from farmnet.system.impacts import overlapping_in_storms
from farmnet.system.system import System
from farmnet.wind import TurbinePower, WindModel

_TOP_MS = 30
_FAR_OFF = 0.1


def speed_bands(system: System, wind: WindModel | TurbinePower) -> Iterator[Band]:
    """A band for each whole m/s that occurs."""
    driven = dict.fromkeys(each for row in system.wind_driven.values() for each in row)
    if not driven:
        raise ModelError("wind is the parent of all that has a wind_failure_rate, and this model has none.")
    if not isinstance(wind, WindModel):
        raise ModelError("wind_failure_rate needs wind speeds, not the turbines' power.")
    if any(process.name == WIND for process in system.processes):
        raise ModelError(f"The name {WIND!r} is needed for the wind's variable. Rename that element.")
    speeds, weights = wind.cases([*range(1, _TOP_MS + 1), *{v for each in driven for v in each.breakpoints}])
    found = {each: steady(each.episodes, each.count, speeds) for each in driven}
    _warn_of_storms(system, {each: float(weights @ at.states[0].sum(axis=1)) for each, at in found.items()})
    band = np.minimum(speeds, _TOP_MS).astype(int)
    shares = np.bincount(band, weights)
    for k in shares.nonzero()[0]:
        within = weights * (band == k) / shares[k]
        models = {
            each.model: each.at(within @ at.states[0], within @ at.starts) for each, at in found.items()
        }
        yield Band(f"{k}-{k + 1}" if k < _TOP_MS else f"over-{_TOP_MS}", shares[k], models)


def _warn_of_storms(system: System, failed: dict[WindDriven, float]) -> None:
    """``failed`` is each one's mean share of time failed, which falls where a strong wind keeps it down."""
    doubtful = set(overlapping_in_storms(system))
    for k, driven in system.wind_driven.items():
        if any(failed[each] < (1 - _FAR_OFF) * (1 - each.model.prior[0]) for each in driven):
            doubtful.add(k)
    if doubtful:
        system.warn(
            "With the wind as a parent, each speed counts as if it lasted for ever. That can misjudge "
            "by much how long, and how often together, "
            f"{some(system.processes[k].name for k in sorted(doubtful))} "
            "are out. analyze follows the wind's history."
        )
