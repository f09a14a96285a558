"""One pass towards the grid and one back give the probability of the evidence and all its derivatives.

``live[v]`` is the weight of all that lies behind vertex v when v is reached, and ``dead[v]`` when it is
not. Only sums of products of probabilities occur, so the smallest results keep their digits. A weight may be
an array with a value for each draw, so none that is on the tape is changed in place.
"""

from typing import Any, NamedTuple

from farmnet.bayes.sweep.connectivity import ConnectivityModel
from farmnet.bayes.sweep.frontier import REACHED, STRUCK, UNREACHED
from farmnet.bayes.sweep.gates import Gates


class Derivatives(NamedTuple):
    """The total weight, and how it depends on each input."""

    total: Any
    live: list
    """By vertex: the total, with its own weights taken as 1 if it is reached and 0 if not."""
    dead: list
    if_open: list
    """By gate: the total if it is known to be open."""
    if_struck: list


def forward(connectivity: ConnectivityModel, gates: Gates, live: list, dead: list) -> list[tuple]:
    """Gather each module into its entry, in place. The total ends in ``live[0]``.

    Returns what the pass back needs of each module: its weight with its entry reached and not, the entry's
    two weights before it, and for a mesh the weights before each step.
    """
    opened, struck = gates.open, gates.struck
    tape: list[tuple] = []
    for entry, v, gate, steps in connectivity.modules:
        trail = None
        if steps is None:
            unreached = dead[v]
            reached = opened[gate] * live[v] + struck[gate] * unreached
        else:
            weights, unreached, trail = [1.0], 1.0, []
            for v, gate, layer in steps:
                factors = opened[gate] * live[v], opened[gate] * dead[v], struck[gate] * dead[v]
                after = [0.0] * len(layer.after)
                for start, end, kind in layer.arcs:
                    after[end] += weights[start] * factors[kind]
                trail.append((weights, unreached, factors))
                weights, unreached = after, unreached * dead[v]
            reached = weights[0]
        tape.append((reached, unreached, live[entry], dead[entry], trail))
        live[entry], dead[entry] = live[entry] * reached, dead[entry] * unreached
    return tape


def derivatives(connectivity: ConnectivityModel, gates: Gates, live: list, dead: list) -> Derivatives:
    """Run ``forward``, then the same steps in reverse."""
    tape = forward(connectivity, gates, live, dead)
    opened, struck = gates.open, gates.struck
    by_live, by_dead = [0.0] * len(live), [0.0] * len(live)
    by_live[0] = 1.0
    if_open, if_struck = [live[0]] * len(opened), [live[0]] * len(opened)
    for (entry, v, gate, steps), record in zip(reversed(connectivity.modules), reversed(tape), strict=True):
        reached, unreached, live_before, dead_before, trail = record
        # How the total depends on the module's weight with its entry reached, and with it not.
        by_reached, by_unreached = by_live[entry] * live_before, by_dead[entry] * dead_before
        by_live[entry], by_dead[entry] = by_live[entry] * reached, by_dead[entry] * unreached
        regardless = by_unreached * unreached
        if steps is None:
            by_live[v], by_dead[v] = by_reached * opened[gate], by_reached * struck[gate] + by_unreached
            if_open[gate] = by_reached * live[v] + regardless
            if_struck[gate] = by_reached * unreached + regardless
            continue
        later = [by_reached]
        for step, (weights, unreached, factors) in zip(reversed(steps), reversed(trail), strict=True):
            v, gate, layer = step
            before, sums = [0.0] * len(weights), [0.0, 0.0, 0.0]
            for start, end, kind in layer.arcs:
                before[start] += later[end] * factors[kind]
                sums[kind] += later[end] * weights[start]
            by_live[v] = sums[REACHED] * opened[gate]
            by_dead[v] = sums[UNREACHED] * opened[gate] + sums[STRUCK] * struck[gate]
            by_dead[v] += by_unreached * unreached
            if_open[gate] = sums[REACHED] * live[v] + sums[UNREACHED] * dead[v] + regardless
            if_struck[gate] = sums[STRUCK] * dead[v] + regardless
            later, by_unreached = before, by_unreached * dead[v]
    if_open[0] = if_struck[0] = live[0]
    return Derivatives(live[0], by_live, by_dead, if_open, if_struck)
