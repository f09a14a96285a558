"""The deterministic part of the network: from the processes' states to who is served.

A process's states are nested, each removing at least what the last does. Such a process equals independent
yes/no *events*, one for each state, of which the worst that has struck counts. Events that cut the same
vertices share a *gate*. A terminal is a chain of *slices* hung on its node, one for each level to which its
power can fall. What is left is a question of connectivity, which splits at cut vertices into *modules*.
"""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from farmnet.bayes.sweep.frontier import Step, sweep
from farmnet.system.biconnected import split
from farmnet.system.switching.zones import Effect, covers
from farmnet.system.system import System


class Module(NamedTuple):
    """A part of the network that only ``entry`` joins to the grid: one vertex, or a mesh with steps."""

    entry: int
    vertex: int
    gate: int
    steps: list[Step] | None

    @property
    def inner(self) -> list[int]:
        return [self.vertex] if self.steps is None else [step.vertex for step in self.steps]


class ConnectivityModel:
    """Gates, slices and modules of a system. Each module comes after all that hang on it.

    The processes that are ``left_out`` have no effect in it.
    """

    def __init__(self, system: System, left_out: Container[int] = ()) -> None:
        self.system, self.slices = system, system.slices
        neighbours = [[w for w, _ in row] for row in system.topology.links]
        self.first_slice = len(neighbours)
        self._add_slices(neighbours)
        self.size = len(neighbours)
        cuts = [
            [() if k in left_out else self._cut(effect) for effect in process.effects[1:]]
            for k, process in enumerate(system.processes)
        ]
        # An event that cuts several vertices ties them into one module, through a vertex of its own.
        vertex_of = {}
        for cut in dict.fromkeys(cut for row in cuts for cut in row if len(cut) > 1):
            vertex_of[cut] = len(neighbours)
            for v in cut:
                neighbours[v].append(len(neighbours))
            neighbours.append(list(cut))
        pieces = split(neighbours)
        for entry, inner in pieces if vertex_of else ():
            for v in inner:
                # All else that such an event cuts lies behind the entry, so the entry alone will do.
                if v >= self.size and entry in neighbours[v]:
                    vertex_of[tuple(neighbours[v])] = entry

        self._gates = [0] * len(neighbours)
        self.gate_count = 1
        width = max(map(len, cuts), default=1)
        gates = [[self._gate(vertex_of.get(cut, cut[0])) if cut else 0 for cut in row] for row in cuts]
        padded = [row + [0] * (width - len(row)) for row in gates]
        self.event_gates = np.array(padded, dtype=np.intp).reshape(len(cuts), width)
        """By process and state (less the first): the gate that its event strikes, or 0."""
        self.modules = self._modules(pieces, neighbours)
        self.size = len(neighbours)
        self._add_derating()

    def weights(self, seen: Mapping[int, bool]) -> tuple[list, list]:
        """Each vertex's weight when it is reached and when it is not: 0 against the evidence, else 1."""
        live, dead = [1.0] * self.size, [1.0] * self.size
        for terminal, served in seen.items():
            ruled_out = dead if served else live
            ruled_out[self.first_slice + self.slices.lowest[terminal]] = 0.0
        return live, dead

    def _add_derating(self) -> None:
        """In a flow, the event of a derated edge strikes a gate of its own, which lowers that rating."""
        self.flow_gates, self.flow_gate_count = self.event_gates.copy(), self.gate_count
        self.derating: dict[int, list[tuple[float, int]]] = {}
        """By edge: the MW of each derated state, and its gate."""
        self.derating_sheds = False
        """Whether such a state also sheds load, which the gates of a flow then do not tell."""
        for k, process in enumerate(self.system.processes):
            for event, effect in enumerate(process.effects[1:]):
                for edge, mw in () if effect.cut else effect.ratings:
                    self.derating_sheds |= bool(effect.levels)
                    self.derating.setdefault(edge, []).append((mw, self.flow_gate_count))
                    self.flow_gates[k, event] = self.flow_gate_count
                    self.flow_gate_count += 1

    def _add_slices(self, neighbours: list[list[int]]) -> None:
        self._slice_at: dict[tuple[int, float], int] = {}
        for owner, low in zip(self.slices.owners.tolist(), self.slices.lows.tolist(), strict=True):
            vertex = self.system.terminals[owner].vertex
            above = len(neighbours) - 1 if low else vertex
            self._slice_at[vertex, low] = len(neighbours)
            neighbours[above].append(len(neighbours))
            neighbours.append([above])

    def _cut(self, effect: Effect) -> tuple[int, ...]:
        """The vertices and slices that a state removes."""
        if not effect.levels:
            return effect.cut
        slices = {self._slice_at[level] for level in effect.levels if not covers(effect.spans, level[0])}
        return (*effect.cut, *sorted(slices))

    def _gate(self, vertex: int) -> int:
        if not self._gates[vertex]:
            self._gates[vertex] = self.gate_count
            self.gate_count += 1
        return self._gates[vertex]

    def _modules(self, pieces: list, neighbours: list[list[int]]) -> list[Module]:
        modules, has_flows = [], bool(self.system.generators) and self.system.has_ratings
        # A piece with no slice in it or behind it affects nobody.
        feeds = set(range(self.first_slice, self.size))
        for entry, inner in pieces:
            if feeds.isdisjoint(inner):
                continue
            feeds.add(entry)
            if len(inner) == 1:
                modules.append(Module(entry, inner[0], self._gates[inner[0]], None))
                continue
            real = {v for v in inner if v < self.size}
            links = {v: [w for w in neighbours[v] if w in real or w == entry] for v in inner if v in real}
            events = {
                v: [w for w in neighbours[v] if w in real] for v in inner if v not in real and self._gates[v]
            }
            name = self.system.topology.elements[min(real)].name
            modules.append(Module(entry, -1, 0, sweep(entry, links, events, self._gates, name, has_flows)))
        return modules
