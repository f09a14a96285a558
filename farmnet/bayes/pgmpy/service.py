"""The variables between the failure processes and the terminals that are served."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import numpy as np

from farmnet.bayes.pgmpy.lookup_network import NO_YES, LookupNetwork, Predicate, Values, truth
from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.frontier import REACHED, STRUCK, Step


class Service(NamedTuple):
    """What ``add_service`` has added."""

    slices: list[Hashable]
    """Each slice's yes/no variable."""
    obstacles: dict[int, Predicate | None]
    """For each vertex, what cuts it off from the entry of its module."""
    certain: set[int]
    """The vertices that nothing can cut off."""
    labels: dict[int, str]
    """What the names of helpers call each vertex."""


def add_service(
    network: LookupNetwork, connectivity: ConnectivityModel, processes: list[tuple[Hashable, tuple[int, ...]]]
) -> Service:
    """Add all that lies between the processes and the terminals."""
    events: dict[int, list[Predicate]] = {}
    for (variable, shown), gates in zip(processes, connectivity.event_gates.tolist(), strict=True):
        for gate in set(gates) - {0}:
            strikes = tuple(k > 0 and gates[k - 1] == gate for k in shown)
            events.setdefault(gate, []).append(Predicate(variable, strikes))

    labels = _labels(connectivity)

    def struck(vertex: int, gate: int) -> Predicate | None:
        return network.any_of(events[gate], f"{labels[vertex]} out") if gate else None

    # A vertex is reached when none of its obstacles holds. None stands for no obstacle.
    blocked: dict[int, Predicate | None] = {0: None}
    local: dict[int, Predicate | None] = {}
    for entry, v, gate, steps in reversed(connectivity.modules):
        if steps is None:
            inside = {v: struck(v, gate)}
        else:
            inside = _add_mesh(network, steps, [struck(step.vertex, step.gate) for step in steps], labels)
        local.update(inside)
        for vertex, obstacle in inside.items():
            obstacles = [test for test in (blocked[entry], obstacle) if test]
            blocked[vertex] = network.any_of(obstacles, f"{labels[vertex]} cut off") if obstacles else None
    slices = []
    for k, owner in enumerate(connectivity.slices.owners.tolist()):
        terminal = connectivity.system.terminals[owner]
        name = (
            f"{connectivity.system.text(terminal.name)}_served"
            if k == connectivity.slices.lowest[owner]
            else network.helper(f"{labels[connectivity.first_slice + k]} served")
        )
        if test := blocked[connectivity.first_slice + k]:
            reached = Predicate(test.variable, tuple(not holds for holds in test.holds))
            slices.append(network.indicator(name, NO_YES, reached))
        else:
            slices.append(network.random(name, NO_YES, np.array([0, 1])))
    return Service(slices, local, {v for v, test in blocked.items() if test is None}, labels)


def _add_mesh(
    network: LookupNetwork, steps: list[Step], gates: list[Predicate | None], labels: dict[int, str]
) -> dict[int, Predicate | None]:
    """For each vertex of a mesh, the test that it is cut off from the entry.

    A forward chain holds the states of the diagram that the failures so far allow. A backward chain picks
    the one that leads to the end, and so the arc that was taken.
    """
    arcs, useful = [], {0}
    for step in reversed(steps):
        arcs.append([arc for arc in step.layer.arcs if arc[1] in useful])
        useful = {start for start, _, _ in arcs[-1]}
    arcs.reverse()

    impacts = list(map(truth, gates))
    allowed = [Values(None, [frozenset({0})])]
    for step, layer, hit in zip(steps, arcs[:-1], impacts, strict=False):
        words = f"mesh as far as {labels[step.vertex]}"
        allowed.append(network.tabulated(words, [allowed[-1], hit], partial(_ahead, layer)))
    blocked: dict[int, Predicate | None] = {}
    taken = Values(None, [(0, False)])
    for step, layer, before, hit in reversed(list(zip(steps, arcs, allowed, impacts, strict=True))):
        into: dict[tuple[int, bool], list[tuple[int, bool]]] = {}
        for start, end, kind in layer:
            into.setdefault((end, kind == STRUCK), []).append((start, kind == REACHED))
        label = labels[step.vertex]
        taken = network.tabulated(f"mesh supply at {label}", [before, hit, taken], partial(_behind, into))
        if step.layer.move.is_event:
            continue
        blocked[step.vertex] = None
        if any(unreached := tuple(not reached for _, reached in taken.values)):
            variable = taken.variable
            if variable is None:
                variable = network.random(network.helper(f"{label} never reached"), ["only"], np.ones(1))
            blocked[step.vertex] = Predicate(variable, unreached)
    return blocked


def _ahead(layer: list[tuple[int, int, int]], states: frozenset[int], hit: bool) -> frozenset[int]:
    return frozenset(end for start, end, kind in layer if start in states and (kind == STRUCK) == hit)


def _behind(
    into: dict, states: frozenset[int], hit: bool, after: tuple[int, bool]
) -> tuple[int, bool] | None:
    return next((arc for arc in into.get((after[0], hit), ()) if arc[0] in states), None)


def _labels(connectivity: ConnectivityModel) -> dict[int, str]:
    """Words for each element, each slice of a terminal's power, and the zone that each event removes."""
    system, slices = connectivity.system, connectivity.slices
    labels = {v: system.text(element.name) for v, element in enumerate(system.topology.elements)}
    labels[0] = "grid"
    for v, (owner, low) in enumerate(zip(slices.owners, slices.lows, strict=True), connectivity.first_slice):
        level = f" above {100 * low:.3g} percent" if low else ""
        labels[v] = f"{system.text(system.terminals[owner].name)} power{level}"
    zones: dict[int, str] = {}
    for process, gates in zip(system.processes, connectivity.event_gates.tolist(), strict=True):
        for state, gate in zip(process.model.states[1:], gates, strict=False):
            zones.setdefault(gate, f"{system.text(process.name)} {state} zone")
    for module in connectivity.modules:
        labels |= {step.vertex: zones[step.gate] for step in module.steps or () if step.layer.move.is_event}
    return labels
