"""One fault at a time: sums over the terminals that each state of each process cuts off."""

from collections.abc import Mapping, Sequence

import numpy as np

from farmnet.system.failures.base import StateModel
from farmnet.system.switching.zones import covers, merge_spans
from farmnet.system.system import System, Terminal
from farmnet.system.topology import ROOT
from farmnet.units import HOURS_PER_YEAR


class ImpactMatrix:
    """The share of each terminal that each state takes out, as a matrix that is never written out.

    Its rows are the states after the first of each process in turn. A state removes ranges of vertices, so
    a product with it takes running sums, and time in proportion to the size of the model.
    """

    def __init__(self, system: System, kept: Mapping[tuple[int, float], float] | None = None) -> None:
        """``kept`` has the share that a terminal keeps at a level, where that is not the level itself."""
        kept = kept or {}
        effects = [effect for process in system.processes for effect in process.effects[1:]]
        self.processes = np.array(
            [k for k, process in enumerate(system.processes) for _ in process.effects[1:]], dtype=np.intp
        )
        """The process of each row."""
        spans = [(row, first, last) for row, effect in enumerate(effects) for first, last in effect.spans]
        levels = [
            (row, vertex, 1 - kept.get((vertex, level), level))
            for row, effect in enumerate(effects)
            for vertex, level in effect.levels
            if not covers(effect.spans, vertex)
        ]
        self._shares = np.array([1.0] * len(spans) + [share for _, _, share in levels])
        spans += [(row, vertex, vertex + 1) for row, vertex, _ in levels]
        self._rows, self._first, self._last = np.array(spans, dtype=np.intp).reshape(-1, 3).T
        self._vertices = np.array(system.topology.terminals)
        self._size = len(system.topology.elements) + 1

    def by_terminal(self, weights: np.ndarray) -> np.ndarray:
        """For each terminal, the sum of the weights of the states that take it out."""
        terms = weights[self._rows] * self._shares
        # Counting too keeps a terminal that nothing takes out at exactly 0.
        return np.where(self._running((terms != 0) * 1.0) > 0, self._running(terms), 0.0)

    def by_state(self, weights: np.ndarray) -> np.ndarray:
        """For each state, the sum of the weights of the terminals that it takes out."""
        before = np.cumsum(np.bincount(self._vertices + 1, weights, self._size))
        return (
            np.bincount(
                self._rows, (before[self._last] - before[self._first]) * self._shares, len(self.processes)
            )
            * 1.0
        )

    def _running(self, terms: np.ndarray) -> np.ndarray:
        steps = np.bincount(self._first, terms, self._size) - np.bincount(self._last, terms, self._size)
        return np.cumsum(steps)[self._vertices]


def odds(models: Sequence[StateModel]) -> np.ndarray:
    """For each row of the matrix, P(state) / P(up): the rate times the state's mean duration in years."""
    return np.array([each for model in models for each in model.failure.first_order_odds(model)])


def rates(models: Sequence[StateModel]) -> np.ndarray:
    """For each row, what it adds to the yearly interruptions of those that it takes out; 0 if unknown."""
    return np.array([each for model in models for each in model.failure.first_order_rates(model)])


def first_order(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Each terminal's interruptions and hours a year from single faults, as far as they are known."""
    impacts, models = ImpactMatrix(system), [process.model for process in system.processes]
    return impacts.by_terminal(rates(models)), impacts.by_terminal(odds(models)) * HOURS_PER_YEAR


def can_lose(system: System, terminals: list[Terminal]) -> bool:
    """Whether one of these terminals loses anything with every process in all its states at once."""
    effects = [
        e for each in system.processes for e, p in zip(each.effects, each.model.prior, strict=True) if p
    ]
    removed = merge_spans(span for effect in effects for span in effect.spans)
    reached, queue = {ROOT}, [ROOT]
    for v in queue:
        beyond = {w for w, _ in system.topology.links[v] if w not in reached and not covers(removed, w)}
        reached |= beyond
        queue += beyond
    reached -= {vertex for effect in effects for vertex, _ in effect.levels}
    return any(terminal.vertex not in reached for terminal in terminals)


def overlapping_in_storms(system: System) -> list[int]:
    """The faults in the network that the wind brings, if two together can do more harm than each alone."""

    def cuts_network(k: int) -> bool:
        process = system.processes[k]
        if (series := process.model.series) is None:
            return bool(process.effects[-1].cut)
        pairs = zip(series.parts, series.places, strict=True)
        return any(process.effects[places.max()].cut for part, places in pairs if part.failure.follows_wind)

    found = list(filter(cuts_network, system.wind_driven))
    return found if len(found) > 1 and (system.ties or system.topology.closed_loops) else []
