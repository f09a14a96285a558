"""Where planned outages, which come at random times, meet as no operator would let them."""

from itertools import combinations

import numpy as np

from farmnet.system.failures.base import MUCH
from farmnet.system.impacts import first_order
from farmnet.system.system import System
from farmnet.system.topology import ROOT, reached_in
from farmnet.units import HOURS_PER_YEAR

_MOST_PAIRED = 200
"""Of more planned elements, only those that are out longest are tried in pairs."""


def overlapping_plans(system: System) -> str | None:
    """Two planned outages may cut off a terminal that neither does alone."""
    shares = {}
    for k, block in system.blocks.items():
        isolated = [part.is_switched and part.failure.can_stop for part in block.parts]
        if any(isolated) and (series := system.processes[k].model.series):
            shares[k] = series.odds[isolated, len(system.processes[k].deratings) :].sum()
    chosen = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_PAIRED]
    if len(chosen) < 2:
        return None
    pairs = list(combinations(chosen, 2))
    lost = _lost_to_pairs(system, chosen, pairs)
    hours = np.array([shares[a] * shares[b] for a, b in pairs]) * HOURS_PER_YEAR
    alone = first_order(system)[1]
    for weights in system.customers, system.known_capacities:
        by_pair = hours * sum(weights[k] * cut_off for k, cut_off in lost.items())
        if (added := by_pair.sum()) > MUCH * (weights @ alone):
            first, second = (system.processes[k].name for k in pairs[int(by_pair.argmax())])
            return (
                f"Planned outages come at random times, so those of {first} and {second} may overlap. Such "
                f"overlaps add about {added / weights.sum():.2g} h a year without service, which an operator "
                "would avoid."
            )
    return None


def _lost_to_pairs(system: System, chosen: list[int], pairs: list[tuple[int, int]]) -> dict[int, np.ndarray]:
    """By terminal: whether each pair cuts it off although neither of the two does."""
    topology, patterns = system.topology, {k: 1 << place for place, k in enumerate(chosen)}
    for place, pair in enumerate(pairs, len(chosen)):
        for k in pair:
            patterns[k] |= 1 << place
    removed = [0] * len(topology.elements)
    for k in chosen:
        process = system.processes[k]
        for vertex in process.effects[process.model.outputs.index(0)].cut:
            removed[vertex] |= patterns[k]
    count = len(chosen) + len(pairs)
    reached, found = reached_in(topology.neighbours, removed, (1 << count) - 1), {}
    for number, terminal in enumerate(system.terminals):
        bits = reached[ROOT] & ~reached[terminal.vertex]
        alone = bits & (1 << len(chosen)) - 1
        for place, k in enumerate(chosen):
            if alone >> place & 1:
                bits &= ~patterns[k]
        if bits := bits >> len(chosen):
            packed = np.frombuffer(bits.to_bytes(len(pairs) // 8 + 1, "little"), np.uint8)
            found[number] = np.unpackbits(packed, count=len(pairs), bitorder="little")
    return found
