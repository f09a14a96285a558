"""Seeded small networks.

`random_network` keeps to what the reference simulator knows. `whole_network` adds the rest of the vocabulary.
In both, the features that do not combine are taken apart. In `free_network` they are left as they fall.
"""

import math

import networkx as nx
from reference.causes import member_named
from reference.network import Network

from .designed_networks import CURVE, MINUTE, STORMS
from .random_failures import Dice, derate_edge, elements, elements_and_parts, failure, has, meddle, untangle

KINDS = (("load",), ("turbine",), ("load",), ("load", "turbine", "unit"), ("load",), ("turbine", "unit"))
SWITCHING_HOURS = (MINUTE, 0.5, 1, 2, 5)


def node_data(dice, kind, fails):
    data = {"kind": kind}
    if kind == "load":
        data |= {"load_mw": dice.one_of(1, 1.5, 2, 4), "customers": dice.randint(1, 50)}
    elif kind != "bus":
        data |= {"capacity_mw": dice.one_of(2, 3, 4), **(CURVE if kind == "turbine" else {})}
    elif dice.chance(0.2):
        data["transient_rate"] = 10
    return data | (fails(kind) if dice.chance(0.35 if kind == "load" else 0.6) else {})


def edge_data(dice, switches, fails, may_be_unsure):
    switches = {end: kind for end, kind in switches.items() if kind}
    data = fails("edge") if dice.chance(0.6) else {}
    if dice.chance(0.25):
        data |= dice.one_of({"transient_rate": 15}, {"transient_rate_per_km": 3, "length_km": 4})
    if switches:
        data |= {"switches": switches, "switching_hours": dice.choice(SWITCHING_HOURS)}
    if "breaker" in switches.values() and dice.chance(0.4):
        data["reclose_hours"] = MINUTE / 4
    if "tie" in switches.values() and dice.chance(0.15):
        data |= dice.one_of({"switching_hours": 1000}, {"switch_failure_probability": 1})
    elif switches and may_be_unsure and dice.chance(0.3):
        data["switch_failure_probability"] = dice.one_of(0.2, 0.5)
        if dice.chance(0.5):
            data["manual_switching_hours"] = data["switching_hours"] + dice.one_of(0.7, 2.2)
    return data


def add_edge(graph, dice, first, second, protected, fails, tie=False):
    switches = {
        end: ("breaker" if dice.chance(0.9) else "disconnector")
        if graph.nodes[end]["kind"] == "grid"
        else dice.one_of(None, None, "disconnector", "disconnector", "disconnector", "breaker", "fuse")
        for end in (first, second)
        if protected
    }
    if tie:
        switches[first] = "tie"
    # Each unsure edge multiplies the outcomes of every fault.
    unsure = sum("switch_failure_probability" in data for *_, data in graph.edges(data=True))
    data = edge_data(dice, switches, fails, may_be_unsure=unsure < 2)
    key = graph.add_edge(first, second, name=f"e{graph.number_of_edges()}", **data)
    return graph.edges[first, second, key]


def any_member(dice, name, data):
    return dice.choice([name, *(f"{name}.{row['part']}" for row in data.get("parts", []))])


def add_common_cause(graph, dice):
    """Its members are elements, assemblies and parts, and none is too reliable for its `beta`."""
    layout, candidates = Network(graph, STORMS), {}
    for name, data in zip(layout.names, layout.data, strict=True):
        member = any_member(dice, name, data)
        share = member_named(layout, member).unavailability
        if share > 1e-3 and not any("process" in row for row in data.get("parts", [])):
            candidates[member] = share
    if len(candidates) > 1:
        members = dice.sample(list(candidates), min(len(candidates), dice.one_of(2, 3)))
        shares = [candidates[member] for member in members]
        group = {"name": "shared", "members": members, "beta": 0.5 * min(shares) * len(shares) / sum(shares)}
        group |= dice.one_of({}, {"repair_hours": 2.5}, {"convention": "open-psa", "beta": 0.4})
        graph.graph["common_causes"] = [group]


def drawn(dice, kinds, most_nodes, processes):
    """A tree from one or two grid nodes, with parallel edges, closed loops and ties added."""
    stormy = dice.chance(0.4)

    def fails(kind):
        return failure(dice, kind, stormy, processes)

    protected, rated = dice.chance(0.85), dice.chance(0.75)
    grids = ["g0", "g1"][: dice.one_of(1, 2)]
    nodes = [f"n{number}" for number in range(dice.randint(3, most_nodes))]
    graph, tree = nx.MultiGraph(), nx.DiGraph()
    graph.add_nodes_from(grids, kind="grid")
    for position, node in enumerate(nodes):
        kind = kinds[position] if position < len(kinds) else dice.one_of(*kinds, *kinds, "bus", "bus")
        tree.add_edge(grids[position] if position < len(grids) else dice.choice(list(graph)), node)
        graph.add_node(node, **node_data(dice, kind, fails))

    for parent, node in tree.edges:
        behind = [graph.nodes[other] for other in nx.dfs_tree(tree, node)]
        load_mw = sum(data.get("load_mw", 0) for data in behind)
        capacity_mw = sum(data.get("capacity_mw", 0) for data in behind)
        copies = 2 if dice.chance(0.15) else 1
        for _ in range(copies):
            data = add_edge(graph, dice, parent, node, protected, fails)
            if rated and dice.chance(0.8 if load_mw else 0.95):
                # Enough for the healthy load, and little more.
                data["rating_mw"] = max(load_mw, 0.6 * capacity_mw) / copies + dice.one_of(0.25, 1)
    for _ in range(dice.one_of(1, 1, 2, 3)):
        first = dice.choice(nodes)
        second = dice.choice([node for node in graph if node != first])
        data = add_edge(graph, dice, first, second, protected, fails, tie=dice.chance(0.75))
        if rated and dice.chance(0.7):
            data["rating_mw"] = dice.one_of(0.5, 1.25, 3)
    return graph


def with_derated_edges(graph, seed):
    dice = Dice(f"derated {seed}")
    for *_, data in graph.edges(data=True):
        if "rating_mw" in data and dice.chance(0.25):
            derate_edge(dice, data)
    return graph


def sound(graph, dice):
    """Take apart the features that do not combine, and add a common cause that suits its members."""
    for data in elements(graph):
        untangle(data)
    if dice.chance(0.6):
        add_common_cause(graph, dice)
    return graph


def random_network(seed, kinds=None, most_nodes=6):
    dice = Dice(seed)
    graph = drawn(dice, kinds or KINDS[seed % len(KINDS)], most_nodes, processes=False)
    return sound(with_derated_edges(graph, seed), dice)


def follows_wind(graph):
    return any(has(data, "wind") for data in elements_and_parts(graph))


def add_any_common_cause(graph, dice):
    """Its members are whatever has failure data."""
    named = [*graph.nodes(data=True), *((data["name"], data) for *_, data in graph.edges(data=True))]
    members = [any_member(dice, name, data) for name, data in named if can_fail(data)]
    if len(members) > 1:
        members = dice.sample(members, min(len(members), dice.one_of(2, 3)))
        group = {"name": "any", "members": members, "beta": dice.one_of(0.002, 0.002, 0.1)}
        graph.graph["common_causes"] = [group]


def can_fail(data):
    return not {"repair_hours", "time_to_repair", "parts", "process"}.isdisjoint(data)


def with_the_rest(graph, dice):
    """Add the attributes that the reference simulator does not know."""
    kinds = {kind for _, kind in graph.nodes(data="kind")}
    for _, data in graph.nodes(data=True):
        if data["kind"] == "load":
            data |= {"peak_mw": 1.5 * data["load_mw"], "sector": dice.one_of("homes", "works")}
            data["feeder"] = dice.one_of("north", "south")
        if data["kind"] == "turbine":
            data["power_curve"] = dice.one_of("linear", "quadratic")
    owners = set()
    for group in graph.graph.get("common_causes", []):
        owners.update(member.split(".")[0] for member in group["members"])
        if len(group["members"]) == 3:
            beta = group.pop("beta")
            group |= dice.one_of({"rho": [beta, 0.4]}, {"alpha": [1 - 0.3 * beta, 0.2 * beta, 0.1 * beta]})
    if dice.chance(0.3):
        for position, (_, data) in enumerate(graph.nodes(data=True)):
            data |= {"x": 2000 * math.cos(position), "y": 2000 * math.sin(position)}
        for *_, data in graph.edges(data=True):
            if data["name"] not in owners:
                for row in data, *data.get("parts", []):
                    row.pop("length_km", None)
    for *_, data in graph.edges(data=True):
        if data["name"] not in owners and dice.chance(0.2):
            del data["name"]
    graph.graph["notes"] = ["Drawn at random."]
    if follows_wind(graph) or "turbine" in kinds:
        graph.graph["wind"] = [9, 22]
    if "load" not in kinds and dice.chance(0.5):
        graph.graph["load"] = [dice.uniform(1, 7) for _ in range(2)]
    simple = nx.Graph(graph)
    return simple if simple.number_of_edges() == graph.number_of_edges() else graph


def whole_network(seed):
    dice = Dice(f"whole {seed}")
    graph = drawn(dice, KINDS[seed % len(KINDS)], most_nodes=5, processes=True)
    return with_the_rest(sound(with_derated_edges(graph, seed), dice), dice)


def free_network(seed):
    dice = Dice(f"free {seed}")
    graph = with_derated_edges(drawn(dice, KINDS[seed % len(KINDS)], most_nodes=4, processes=True), seed)
    if dice.chance(0.6):
        add_any_common_cause(graph, dice)
    if dice.chance(0.3) and (failing := list(filter(can_fail, elements(graph)))):
        meddle(dice, dice.choice(failing))
    return with_the_rest(graph, dice)


def random_fault_tree(seed):
    """Gates of every kind over events that they share."""
    dice, tree = Dice(seed), nx.DiGraph()
    events = [f"event{number}" for number in range(6)]
    for event in events:
        tree.add_node(event, failure_rate=dice.randint(10, 20), repair_hours=dice.randint(30, 60))
    tree.add_node("house", house=dice.chance(0.5))
    for gate in dice.sample(["and", "or", "atleast", "not", "xor"], 4):
        inputs = dice.sample(events, 1) if gate == "not" else dice.sample(list(tree), 3)
        tree.add_node(f"{gate} gate", gate=gate, **({"k": 2} if gate == "atleast" else {}))
        tree.add_edges_from((f"{gate} gate", node) for node in inputs)
    tree.add_edges_from([("top", node) for node, fed in tree.in_degree if not fed])
    tree.nodes["top"].update({"gate": "atleast", "k": 2} if tree.out_degree("top") > 2 else {"gate": "or"})
    share = dice.one_of({"beta": 0.1}, {"rho": [0.1, 0.4]}, {"alpha": [0.95, 0.04, 0.01]})
    tree.graph["common_causes"] = [{"name": "shared", "members": dice.sample(events, 3), **share}]
    return tree
