"""Power through ratings, and the shedding of loads. Fractions keep rounding out of what is full."""

from fractions import Fraction

import networkx as nx
from networkx.algorithms.flow import edmonds_karp


def exactly(number):
    return Fraction(number).limit_denominator(10**6)


def conductors(network, removed, opened, caps=()):
    """What can carry power, alike in both directions, with all grid nodes joined to `grid`.

    `caps` has `(element, MW)` for those that are derated.
    """
    links = network.without(removed, opened)
    for edge, (first, _) in network.ends.items():
        # All that an edge carries passes each of its ends, so the limit at one is enough.
        if "rating_mw" in network.data[edge] and links.has_edge(edge, first):
            derated = [mw for capped, mw in caps if capped == edge]
            links.edges[edge, first]["capacity"] = exactly(min([network.data[edge]["rating_mw"], *derated]))
    links.add_node("grid")
    links.add_edges_from(("grid", grid) for grid in network.grids if grid in links)
    return links.to_directed()


def bottleneck(lines, power):
    """The most of `{node: MW}` that can flow to or from the grid, and the nodes behind the tightest cut."""
    if not any("capacity" in data for *_, data in lines.edges(data=True)):
        return sum(power.values()), set()
    lines = lines.copy()
    lines.add_node("terminals")
    lines.add_edges_from((node, "terminals", {"capacity": mw}) for node, mw in power.items())
    flow, (_, behind) = nx.minimum_cut(lines, "grid", "terminals", flow_func=edmonds_karp)
    return flow, behind


def delivered(lines, power):
    """`{live generator: its share of the maximum flow}`, from the power that each offers."""
    given = dict.fromkeys(power, Fraction(0))
    give_in_proportion(lines, given, {node: exactly(mw) for node, mw in power.items() if mw})
    return {node: float(mw) for node, mw in given.items()}


def give_in_proportion(lines, given, asked):
    """Add to `given` the same part of what each terminal asks; the rest go on when a rating stops some."""
    while asked:
        part, stopped = Fraction(1), set(asked)
        while True:
            trial = {load: mw + part * asked.get(load, 0) for load, mw in given.items()}
            flow, behind = bottleneck(lines, trial)
            excess = sum(trial.values()) - flow
            if excess == 0:
                break
            stopped = behind & set(asked)
            part -= excess / sum(asked[load] for load in stopped)
        for load in stopped:
            given[load] += part * asked[load]
        asked = {load: mw for load, mw in asked.items() if load not in stopped}


def supplied_shares(network, removed, opened, before, caps=()):
    """Each load's share of its power in one stage, given its share in the stage `before`."""
    live = network.live(removed, opened)
    demand = {load: exactly(network.data[load].get("load_mw", 0)) for load in network.loads if load in live}
    demand = {load: mw for load, mw in demand.items() if mw}
    shares = {load: Fraction(load in live) for load in network.loads}
    lines = conductors(network, removed, opened, caps)
    if bottleneck(lines, demand)[0] == sum(demand.values()):
        return shares

    distance = network.switches_from_grid(removed, opened)
    given = dict.fromkeys(demand, Fraction(0))
    for target in before, dict.fromkeys(demand, 1):
        for switches in sorted({distance[load] for load in demand}):
            lacking = {load: target[load] * demand[load] - given[load] for load in demand}
            asked = {load: mw for load, mw in lacking.items() if mw > 0 and distance[load] == switches}
            give_in_proportion(lines, given, asked)
    return shares | {load: given[load] / demand[load] for load in demand}
