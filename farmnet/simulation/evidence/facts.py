"""Evidence on components, as facts about the histories of their processes."""

from collections.abc import Container, Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from farmnet.processes.histories import History
from farmnet.simulation.evidence.sources import Source, sources_of
from farmnet.simulation.evidence.windows import Times, outside
from farmnet.system.system import System


class Stays(NamedTuple):
    """The time for which a process is in one ``state``, or one ``part`` of it is failed.

    With neither, it is all the time for which the process is not in its first state.
    """

    process: int
    state: int | None = None
    part: int | None = None

    def sources(self, system: System) -> list[Source]:
        """The histories that decide it."""
        found = sources_of(system, self.process)
        return found if self.part is None or len(found) == 1 else [found[self.part]]

    def ways(self, system: System, up: Container[Source]) -> list[tuple[Source, int]]:
        """Each source that can bring it about while these are ``up``, with each state in which it does."""
        outputs = system.processes[self.process].model.outputs

        def counts(state: int) -> bool:
            if self.state is not None:
                return state == self.state
            return state > 0 if self.part is None else outputs[state] < 1

        free = (source for source in self.sources(system) if source not in up)
        return [(each, k) for each in free for k in sorted(each.possible_states(system)) if counts(k)]

    def times(self, system: System, history: History, hours: float) -> Times:
        """That time within a history. Stays of a block may overlap, and the worst state then counts."""
        if self.part is not None:
            failed = np.less(system.processes[self.process].model.outputs, 1)[history.state]
            history = history.only(failed & (history.part == self.part))
        elif self.state is not None:
            own, worse = history.only(history.state == self.state), history.only(history.state > self.state)
            return outside([outside([(own.start, own.end)], hours), (worse.start, worse.end)], hours)
        return history.start, history.end

    def share(self, system: System) -> float:
        """About what share of the time that is."""
        model = system.processes[self.process].model
        if self.part is not None and model.series:
            return sum(model.series.parts[self.part].prior[model.series.working[self.part] :])
        return sum(model.prior[1:]) if self.state is None else model.prior[self.state]


class Fact(NamedTuple):
    """At least one of these stays ``lasts``, or else none does."""

    stays: tuple[Stays, ...]
    lasts: bool

    def sources(self, system: System) -> list[Source]:
        """The histories that decide it."""
        return [source for each in self.stays for source in each.sources(system)]

    def against(self, system: System, histories: Mapping[int, History], hours: float) -> list[Times]:
        """The times at which the fact does not hold."""
        found = [each.times(system, histories[each.process], hours) for each in self.stays]
        return [outside(found, hours)] if self.lasts else found


def facts(system: System, evidence: Mapping[Hashable, Hashable]) -> Iterator[Fact]:
    """All that checked evidence says. A fact that something does not last is about one ``Stays``."""
    index = {process.name: k for k, process in enumerate(system.processes)}
    for name, state in evidence.items():
        own, parts = index.get(name), dict[int, frozenset[int]]()
        if name in system.members:
            own, causes = system.members[name]
        elif own is None and name in system.parts:
            parts, causes = system.parts[name]
        else:
            causes = ()
        others = [*map(Stays, causes), *(Stays(k, part=i) for k in parts for i in sorted(parts[k]))]
        states = ("up",) if own is None else system.processes[own].model.states
        number = states.index(state) if state in states else None
        itself = [Stays(own, number)] if own is not None and number else []
        if state == "down" and number != 0:
            yield Fact((*itself, *others), True)
            continue
        if itself:
            yield Fact(tuple(itself), True)
        elif own is not None:
            others.append(Stays(own))
        yield from (Fact((each,), False) for each in others)
