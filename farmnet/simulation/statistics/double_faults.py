"""Two long faults at once, as of both export circuits, which a short run may never see."""

from collections.abc import Hashable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from farmnet.simulation.flows.states import shares_lost
from farmnet.simulation.simulator import Simulator
from farmnet.system.topology import reached_in

_MOST_FAULTS = 24


class DoubleFault(NamedTuple):
    """Two processes that cost more together than apart."""

    names: frozenset[Hashable]
    loss: float
    """The mean share of the generators' weight that is lost by that excess."""
    events: float
    """How often they overlap in a year."""


def double_faults(simulator: Simulator, weights: np.ndarray, in_wind: bool | None) -> list[DoubleFault]:
    """The pairs among the faults of the network that last the longest and have the most behind them.

    A rating counts unless ``in_wind`` is None. It then says whether the flow is that in the wind.
    """
    system = simulator.conditions.system
    topology, processes = system.topology, system.processes
    if not (system.ties or topology.closed_loops) or not weights.any():
        return []
    held = simulator.observed.processes if simulator.observed else ()
    # By process: the state in which it most often limits the network.
    states = {
        k: max(limiting, key=lambda state: each.model.prior[state])
        for k, each in enumerate(processes)
        if k not in held and (limiting := [s for s, e in enumerate(each.effects) if e.cut or e.ratings])
    }
    chances = {k: processes[k].model.prior[state] for k, state in states.items()}
    behind = topology.behind(dict(zip(topology.terminals, weights.tolist(), strict=True)))

    def weight(k: int) -> float:
        effect = processes[k].effects[states[k]]
        return chances[k] * max(behind[v] for v in (*effect.cut, *(edge for edge, _ in effect.ratings)))

    chosen = sorted(filter(weight, states), key=weight, reverse=True)[:_MOST_FAULTS]
    pairs = list(combinations(chosen, 2))
    failures = [{k: states[k] for k in members} for members in (*((k,) for k in chosen), *pairs)]
    if simulator.rated and in_wind is not None:
        lost = shares_lost(simulator.conditions, simulator.rated, failures, in_wind)
    else:
        lost = _shares_cut_off(simulator, failures, weights)
    alone = dict(zip(chosen, lost, strict=False))
    ends = {k: -(processes[k].model.net_transition_frequency or [0])[0] / chances[k] for k in chosen}
    found = []
    for (a, b), together in zip(pairs, lost[len(chosen) :], strict=True):
        both = chances[a] * chances[b]
        if (excess := together - alone[a] - alone[b]) > 1e-9 and (events := both * (ends[a] + ends[b])) > 0:
            found.append(
                DoubleFault(frozenset((processes[a].name, processes[b].name)), both * excess, events)
            )
    return found


def _shares_cut_off(simulator: Simulator, failures: list[dict[int, int]], weights: np.ndarray) -> np.ndarray:
    system = simulator.conditions.system
    removed = [0] * len(system.topology.links)
    for bit, states in enumerate(failures):
        for process, state in states.items():
            for vertex in system.processes[process].effects[state].cut:
                removed[vertex] |= 1 << bit
    reached = reached_in(system.topology.neighbours, removed, (1 << len(failures)) - 1)
    alike: dict[int, float] = {}
    for vertex, weight in zip(system.topology.terminals, (weights / weights.sum()).tolist(), strict=True):
        alike[reached[vertex]] = alike.get(reached[vertex], 0.0) + weight
    return np.array(
        [sum(w for cases, w in alike.items() if not cases >> bit & 1) for bit in range(len(failures))]
    )
