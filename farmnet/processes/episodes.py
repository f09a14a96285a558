"""Outages that strike at a rate which may follow the wind, and only while their component is up."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from farmnet.processes.histories import History, Sampling, interleaved
from farmnet.processes.laws import Law, warm_up_hours
from farmnet.units import HOURS_PER_YEAR


class WindRate(Protocol):
    """Failures per year against the wind speed."""

    def __call__(self, speeds: np.ndarray, /) -> np.ndarray: ...
    @property
    def maximum(self) -> float: ...
    @property
    def breakpoints(self) -> tuple[float, ...]: ...


class Stay(NamedTuple):
    """A random time, which passes through these states from these hours on."""

    law: Law
    states: tuple[int, ...]
    starts: tuple[float, ...] = (0.0,)
    judged_hours: float | None = None
    """The length by which it is momentary or not, if that is not its own."""


class Episode(NamedTuple):
    """One kind of outage. In a year of being up it starts ``factor`` times, or that times ``wind(speed)``."""

    factor: float
    wind: WindRate | None
    stays: tuple[Stay, ...]
    part: int = 0

    def rates(self, speeds: np.ndarray) -> np.ndarray:
        """The starts in a year of being up, at each speed."""
        return self.factor * (self.wind(speeds) if self.wind else np.ones(len(speeds)))

    @property
    def highest_rate(self) -> float:
        """A rate that no speed exceeds."""
        return self.factor * (self.wind.maximum if self.wind else 1.0)

    @property
    def mean_hours(self) -> float:
        """Its mean length."""
        return math.fsum(float(stay.law.mean()) for stay in self.stays)

    def renumbered(self, state_of: Callable[[int], int], part: int = 0) -> "Episode":
        """The same in the states of something that holds its component."""
        stays = tuple(stay._replace(states=tuple(map(state_of, stay.states))) for stay in self.stays)
        return self._replace(stays=stays, part=part)


def lead_hours(episodes: Sequence[Episode]) -> float:
    """The wind has no steady state to start from, so a history is drawn from this long before time 0."""
    return max(math.fsum(warm_up_hours(stay.law) for stay in episode.stays) for episode in episodes)


def thinned(episodes: Sequence[Episode], sampling: Sampling) -> History:
    """Draw each kind at its highest rate, and keep each outage in proportion to the rate in its wind."""
    hours, rng, speed_at, _ = sampling
    assert speed_at is not None
    lead, times = lead_hours(episodes), []
    for episode in episodes:
        highest = episode.highest_rate
        start = rng.uniform(-lead, hours, rng.poisson(highest * (hours + lead) / HOURS_PER_YEAR))
        start = start[rng.random(len(start)) * highest < episode.rates(speed_at(start))]
        lengths = [np.maximum(stay.law.rvs(size=len(start), random_state=rng), 0) for stay in episode.stays]
        times.append(np.cumsum([start, *lengths], axis=0))
    start, end = (np.concatenate([each[row] for each in times]) for row in (0, -1))
    order, kept = np.argsort(start), np.empty(len(start), dtype=bool)
    kept[order] = _finding_it_up(start[order], end[order])
    splits = np.cumsum([each.shape[1] for each in times])[:-1]
    found, parts = [], []
    for episode, each, chosen in zip(episodes, times, np.split(kept, splits), strict=True):
        for stay, begin, finish in zip(episode.stays, each[:-1, chosen], each[1:, chosen], strict=True):
            found += _stages(stay, begin, finish, hours)
            parts += [episode.part] * len(stay.states)
    return interleaved(found, parts)


def _stages(stay: Stay, start: np.ndarray, end: np.ndarray, hours: float) -> list[History]:
    """For each state of a stay, its times within the block."""
    judged = end - start if stay.judged_hours is None else np.full(len(start), stay.judged_hours)
    cuts = [np.minimum(start + after, end) for after in (*stay.starts, np.inf)]
    found = []
    for state, begin, finish in zip(stay.states, cuts, cuts[1:], strict=False):
        kept = (finish > np.maximum(begin, 0)) & (begin < hours)
        found.append(History(begin[kept], finish[kept], np.full(kept.sum(), state), None, judged[kept]))
    return found


def _finding_it_up(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Which of one component's failures, in order of time, come while no earlier outage lasts."""
    kept = np.ones(len(start), dtype=bool)
    while True:
        down_until = np.maximum.accumulate(np.where(kept, end, -np.inf))
        overlaps = kept[1:] & (start[1:] < down_until[:-1])
        if not overlaps.any():
            return kept
        # Only the first of a run of overlaps is sure to find it down. The others may overlap only that one.
        doubtful = np.flatnonzero(overlaps) + 1
        run = np.cumsum(kept[1:] & ~overlaps)[doubtful - 1]
        kept[doubtful[np.append(True, run[1:] > run[:-1])]] = False
