"""The processes whose rate follows the wind, and their priors in a given state of it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from farmnet.processes.episodes import Episode, lead_hours
from farmnet.system.failures.base import StateModel, net_frequencies
from farmnet.system.failures.series import recomposed


class WindDriven:
    """Outages that follow the wind and exclude each other: a part's, or all those of a suspended block.

    Its states are ``up``, and then the failed states of each innermost part in turn.
    """

    def __init__(self, model: StateModel) -> None:
        self.model, self._parts = model, list(innermost(model))
        self.episodes: list[Episode] = []
        self.count = 1
        """The number of its states."""
        for part in self._parts:
            shift = self.count - 1
            self.episodes += [each.renumbered(shift.__add__) for each in part.failure.episodes(part)]
            self.count += len(part.states) - 1

    @property
    def breakpoints(self) -> set[float]:
        """The speeds at which a rate has a kink or a jump."""
        return {speed for each in self.episodes if each.wind for speed in each.wind.breakpoints}

    @property
    def stops(self) -> list[bool]:
        """For each failed state, whether it leaves nothing."""
        return [not output for part in self._parts for output in part.outputs[1:]]

    @property
    def lead_hours(self) -> float:
        """For how long before time 0 its history needs the wind."""
        return lead_hours(self.episodes)

    def at(self, states: np.ndarray, starts: np.ndarray) -> StateModel:
        """The model with these probabilities of the failed states, and these yearly starts of each outage."""
        up, flows = max(1 - float(states.sum()), 1e-300), starts @ self._net_frequencies
        parts, first = [], 0
        for part in self._parts:
            own = slice(first, first := first + len(part.states) - 1)
            whole = up + states[own].sum()
            prior, net = np.append(up, states[own]) / whole, np.append(-flows[own].sum(), flows[own]) / whole
            parts.append(
                part._replace(prior=tuple(prior.tolist()), net_transition_frequency=tuple(net.tolist()))
            )
        return _rebuilt(self.model, iter(parts))

    @cached_property
    def _net_frequencies(self) -> np.ndarray:
        """By kind of outage and failed state: what one start a year adds."""
        rows = []
        for episode in self.episodes:
            path = [0, *(state for stay in episode.stays for state in stay.states)]
            rows.append(net_frequencies(self.count, [(a, b, 1.0) for a, b in pairwise(path)])[1:])
        return np.array(rows)


def driven_within(model: StateModel) -> Iterator[StateModel]:
    """The models in a process that each make a ``WindDriven``. Given the wind, they are independent."""
    if model.failure.follows_wind and model.series and not model.series.suspended:
        for part in model.series.parts:
            yield from driven_within(part)
    elif model.failure.follows_wind:
        yield model


def in_wind(model: StateModel, replaced: Mapping[StateModel, StateModel]) -> StateModel:
    """A process's model with each of those replaced."""
    if not model.failure.follows_wind or model in replaced or model.series is None:
        return replaced.get(model, model)
    return recomposed(model, model.series.changed([in_wind(part, replaced) for part in model.series.parts]))


def innermost(model: StateModel) -> Iterator[StateModel]:
    """The models of the parts within a process, at any depth, or else its own."""
    if model.series is None:
        yield model
    else:
        for part in model.series.parts:
            yield from innermost(part)


def _rebuilt(model: StateModel, parts: Iterator[StateModel]) -> StateModel:
    if model.series is None:
        return next(parts)
    return recomposed(model, model.series.changed([_rebuilt(part, parts) for part in model.series.parts]))
