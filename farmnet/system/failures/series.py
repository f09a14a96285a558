"""Processes in series: the whole is in the worst state of any."""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

Model = TypeVar("Model", bound=Any)
"""A ``StateModel``. That can hold a ``Series`` in turn, so it is not imported here."""


class Known(NamedTuple):
    """Evidence on parts, by their indices: these work, and each of those sets has one that has failed.

    The sets are assemblies, so any two are disjoint or one holds the other.
    """

    up: frozenset[int] = frozenset()
    down: tuple[frozenset[int], ...] = ()

    def including(self, parts: frozenset[int], is_up: bool) -> "Known":
        """The same with evidence on one more part or assembly."""
        return Known(self.up | parts, self.down) if is_up else Known(self.up, (*self.down, parts))


NOTHING_KNOWN = Known()


class Series(Generic[Model]):
    """The steady state of a block, from those of its parts.

    ``places`` gives, for each state of each part, the block's state. The parts are independent, or if
    ``suspended`` each stands still while another is failed, so that their odds add up.
    """

    def __init__(
        self,
        parts: Sequence[Model],
        places: Sequence[Sequence[int]],
        count: int,
        suspended: bool,
        working: Sequence[int] | None = None,
    ) -> None:
        self.parts, self.places, self.count = tuple(parts), tuple(np.array(row) for row in places), count
        self.suspended = suspended and len(self.parts) > 1
        self.working = tuple(working or (part.outputs.count(1) for part in self.parts))
        """For each part, how many of its first states are no failure."""
        self._shares: dict[tuple[frozenset[int], Known], np.ndarray] = {}

    def changed(
        self, parts: Sequence[Model], places: Sequence[Sequence[int]] | None = None
    ) -> "Series[Model]":
        """The same block with other priors for its parts, or with other effects of their states."""
        return Series(parts, places or self.places, self.count, self.suspended, self.working)  # type: ignore[arg-type]

    def by_state(self, rows: Iterable[Sequence[float]]) -> np.ndarray:
        """Figures for each part's own states, summed into a row over the block's."""
        pairs = zip(self.places, rows, strict=True)
        return np.array([np.bincount(places, row, self.count) for places, row in pairs])

    @cached_property
    def odds(self) -> np.ndarray:
        """By part and state after the first: the rate times the mean duration in years."""
        return self.by_state([0, *part.failure.first_order_odds(part)] for part in self.parts)[:, 1:]

    @cached_property
    def net_transition_frequency(self) -> tuple[float, ...] | None:
        """That of the block, if every part has durations."""
        flows = [part.net_transition_frequency for part in self.parts]
        if None in flows:
            return None
        net, (working, failed) = self.by_state(flows), self._split
        if self.suspended:
            running = working.sum(axis=1, keepdims=True)
            return tuple(((net / running).sum(axis=0) / (1 + (failed / running).sum())).tolist())
        # The block passes a state when one part does while no other is beyond it.
        within = np.cumsum(working + failed, axis=1)[:, :-1]
        passing = np.cumsum(net[:, ::-1], axis=1)[:, -2::-1]
        crossings = within.prod(axis=0) * (passing / np.maximum(within, 1e-300)).sum(axis=0)
        return tuple((-np.diff(crossings, prepend=0, append=0)).tolist())

    def joint(self, known: Known = NOTHING_KNOWN) -> np.ndarray:
        """The probability of each state of the block together with the evidence on its parts."""
        working, failed = self._split
        is_free = np.ones(len(self.parts), dtype=bool)
        is_free[list(known.up)] = False
        needed = {parts - known.up for parts in known.down}
        needed = {parts for parts in needed if not any(other < parts for other in needed)}
        if self.suspended:
            odds = failed / working.sum(axis=1, keepdims=True)
            chosen = sorted(frozenset.intersection(*needed)) if needed else is_free
            found = odds[chosen].sum(axis=0)
            found[0] += not needed
            return found / (1 + odds.sum())
        rows, groups = working + failed * is_free[:, None], []
        is_apart = np.zeros(len(self.parts), dtype=bool)
        for parts in map(sorted, needed):
            groups.append(np.maximum(_worst(rows[parts]) - _worst(working[parts]), 0))
            is_apart[parts] = True
        return reduce(_worse, groups, _worst(rows[~is_apart]))

    def shares(self, parts: frozenset[int], known: Known = NOTHING_KNOWN) -> np.ndarray:
        """Two rows: given each state of the block, the chances that these parts all work, and that not."""
        if (parts, known) not in self._shares:
            both = np.array([self.joint(known.including(parts, is_up)) for is_up in (True, False)])
            whole = both.sum(axis=0)
            self._shares[parts, known] = np.where(whole > 0, both / np.where(whole > 0, whole, 1), [[1], [0]])
        return self._shares[parts, known]

    @cached_property
    def _split(self) -> tuple[np.ndarray, np.ndarray]:
        """By part and state of the block: the probability of its working states, and of its failed ones."""
        priors = [np.array(part.prior) for part in self.parts]
        works = [np.arange(len(prior)) < count for prior, count in zip(priors, self.working, strict=True)]
        pairs = list(zip(priors, works, strict=True))
        return self.by_state(p * w for p, w in pairs), self.by_state(p * ~w for p, w in pairs)


def recomposed(model: Model, series: Series[Model]) -> Model:
    """A block's model with the prior and the frequencies that these parts give it."""
    prior = tuple(series.joint().tolist())
    return model._replace(
        prior=prior, net_transition_frequency=series.net_transition_frequency, series=series
    )


def _worst(rows: np.ndarray) -> np.ndarray:
    """The distribution of the worst of independent states. Nothing is subtracted, so no digits are lost."""
    within = np.cumsum(rows, axis=1)
    with np.errstate(divide="ignore"):
        milder = np.log1p(-np.minimum(rows / np.maximum(within, 1e-300), 1)).sum(axis=0)
    reached = -np.expm1(milder)
    reached[0] = 1
    return within.prod(axis=0) * reached + 0.0


def _worse(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return one * np.cumsum(other) + np.append(0, np.cumsum(one)[:-1]) * other
