"""The independent histories that evidence can bear on: those of processes, and of the parts of blocks."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from farmnet.processes.histories import History, Sampling
from farmnet.simulation.evidence.windows import with_lengths
from farmnet.system.failures.base import StateModel
from farmnet.system.system import System


class Source(NamedTuple):
    """What has a history of its own: a process, or one of the independent parts of a block."""

    process: int
    part: int | None = None

    def model(self, system: System) -> StateModel:
        """Its states and how it fails."""
        model = system.processes[self.process].model
        return model.series.parts[self.part] if self.part is not None and model.series else model

    def history(self, system: System, sampling: Sampling) -> History:
        """A random history, in the states of the process."""
        model, series = self.model(system), system.processes[self.process].model.series
        history = model.failure.history(model, sampling)
        if self.part is None or series is None:
            return history
        history = history.in_states(series.places[self.part])
        return history._replace(part=np.full(len(history.start), self.part))

    def possible_states(self, system: System) -> set[int]:
        """The states of the process that it can bring about."""
        series = system.processes[self.process].model.series
        states = np.flatnonzero(self.model(system).prior)
        return set((states if self.part is None or not series else series.places[self.part][states]).tolist())

    def held(self, system: System, state: int, hours: float) -> History:
        """A history that stays in one state of the process."""
        part = np.array([self.part or 0]) if self.process in system.blocks else None
        stay = History(np.zeros(1), np.array([float(hours)]), np.array([state]), part, np.array([np.inf]))
        return stay.only(stay.state > 0)


def sources_of(system: System, process: int) -> list[Source]:
    """Each part of a block whose parts are independent. Otherwise the process as a whole."""
    block = system.blocks.get(process)
    if block and len(block.parts) > 1 and not block.suspended:
        return [Source(process, part) for part in range(len(block.parts))]
    return [Source(process)]


def replaced(histories: Mapping[int, History], new: Mapping[Source, History]) -> dict[int, History]:
    """The histories of the processes, with those of these sources in place of their own."""
    found, parts = dict(histories), dict[int, dict[int, History]]()
    for (process, part), history in new.items():
        if part is None:
            found[process] = history
        else:
            parts.setdefault(process, {})[part] = history
    for process, own in parts.items():
        pieces = list(own.values())
        if (old := found.get(process)) is not None and old.part is not None:
            pieces.append(old.only(~np.isin(old.part, list(own))))
        whole = History(*map(np.concatenate, zip(*map(with_lengths, pieces), strict=True)))
        found[process] = whole.only(np.argsort(whole.start, kind="stable"))
    return found
