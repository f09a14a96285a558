"""Seeded small networks.

`random_network` keeps to what the reference simulator knows. `whole_network` adds the rest of the vocabulary.
"""

import math
import random

import networkx as nx
from scipy import stats

import farmnet as fn

from .designed_networks import CURVE, MINUTE, WIND

KINDS = (("load",), ("turbine",), ("load",), ("load", "turbine", "unit"), ("load",), ("turbine", "unit"))
# No time of switching equals a time of repair or the three minutes, where rounding would decide.
SWITCHING_HOURS = (MINUTE, 0.5, 1, 2, 5)
REPAIR_HOURS = (2 * MINUTE, 1.5, 4, 4, 8, 8, 12)


class Dice(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def one_of(self, *choices):
        return self.choice(choices)


def elements(graph):
    """The attributes of each node and edge."""
    return [data for *_, data in (*graph.nodes(data=True), *graph.edges(data=True))]


def failure(dice, per_km=False):
    rate, hours = dice.randint(5, 25), dice.choice(REPAIR_HOURS)
    lives = [
        {"failure_rate": rate},
        {"failure_rate": rate},
        {"time_to_failure": stats.weibull_min(2, scale=8760 / rate)},
        {"unavailability": rate * hours / 8760},
    ]
    if per_km:
        lives += 2 * [{"failure_rate_per_km": rate / 4, "length_km": 4}]
    data = dice.choice(lives)
    if "unavailability" not in data and dice.chance(0.3):
        law = dice.one_of(
            stats.expon(scale=hours), stats.uniform(0, 2 * hours), stats.lognorm(0.5, scale=hours)
        )
        return data | {"time_to_repair": law}
    data = data | {"repair_hours": hours}
    if "time_to_failure" not in data and "unavailability" not in data and dice.chance(0.25):
        data |= {
            "protection_failure_rate": dice.randint(5, 40),
            "protection_repair_hours": dice.one_of(0.02, 3, 6),
        }
        data |= {"protection_model": dice.one_of("hidden", "revealed", "direct")}
        data |= {"protection_spreads": dice.chance(0.8)}
    return data


def node_data(dice, kind):
    data = {"kind": kind}
    if kind == "load":
        data |= {"load_mw": dice.one_of(1, 1.5, 2, 4), "customers": dice.randint(1, 50)}
    elif kind != "bus":
        data |= {"capacity_mw": dice.one_of(2, 3, 4), **(CURVE if kind == "turbine" else {})}
        if dice.chance(0.3):
            data |= {"failure_rate": 10, "repair_hours": 12, "derated_mw": 1.5, "derated_probability": 0.2}
            return data | {"derated_hours": 100}
    elif dice.chance(0.2):
        data["transient_rate"] = 10
    return data | (failure(dice) if dice.chance(0.35) else {})


def edge_data(dice, switches, may_be_unsure):
    switches = {end: kind for end, kind in switches.items() if kind}
    data = failure(dice, per_km=True) if dice.chance(0.7) else {}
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


def add_edge(graph, dice, first, second, protected, tie=False):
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
    data = edge_data(dice, switches, may_be_unsure=unsure < 2)
    key = graph.add_edge(first, second, name=f"e{graph.number_of_edges()}", **data)
    return graph.edges[first, second, key]


def add_common_cause(graph, dice):
    def plain(data):
        fails = {"failure_rate", "failure_rate_per_km", "unavailability"} & set(data)
        lasts = (
            data["time_to_repair"].mean() if "time_to_repair" in data else data.get("repair_hours", 0)
        ) > 1
        return fails and lasts and not {"derated_mw", "protection_model", "wind_failure_rate"} & set(data)

    named = [*graph.nodes(data=True), *((data["name"], data) for *_, data in graph.edges(data=True))]
    candidates = [name for name, data in named if plain(data)]
    if len(candidates) > 1:
        members = dice.sample(candidates, min(len(candidates), dice.one_of(2, 3)))
        group = {"name": "shared", "members": members, "beta": 0.04}
        group |= dice.one_of({}, {"repair_hours": 2.5}, {"convention": "open-psa", "beta": 0.4})
        graph.graph["common_causes"] = [group]


def random_network(seed, kinds=None, most_nodes=6):
    """A tree from one or two grid nodes, with parallel edges, closed loops and ties added."""
    dice, kinds = Dice(seed), kinds or KINDS[seed % len(KINDS)]
    protected, rated = dice.chance(0.85), dice.chance(0.6)
    grids = ["g0", "g1"][: dice.one_of(1, 2)]
    nodes = [f"n{number}" for number in range(dice.randint(3, most_nodes))]
    graph, tree = nx.MultiGraph(), nx.DiGraph()
    graph.add_nodes_from(grids, kind="grid")
    for position, node in enumerate(nodes):
        kind = kinds[position] if position < len(kinds) else dice.one_of(*kinds, *kinds, "bus")
        tree.add_edge(grids[position] if position < len(grids) else dice.choice(list(graph)), node)
        graph.add_node(node, **node_data(dice, kind))

    for parent, node in tree.edges:
        behind = [graph.nodes[other] for other in nx.dfs_tree(tree, node)]
        load_mw = sum(data.get("load_mw", 0) for data in behind)
        capacity_mw = sum(data.get("capacity_mw", 0) for data in behind)
        copies = 2 if dice.chance(0.15) else 1
        for _ in range(copies):
            data = add_edge(graph, dice, parent, node, protected)
            if rated and dice.chance(0.6):  # enough for the healthy load, and little more
                data["rating_mw"] = max(load_mw, 0.75 * capacity_mw) / copies + dice.one_of(0.25, 1)
    for _ in range(dice.one_of(1, 1, 2, 3)):
        first = dice.choice(nodes)
        second = dice.choice([node for node in graph if node != first])
        data = add_edge(graph, dice, first, second, protected, tie=dice.chance(0.75))
        if rated and dice.chance(0.7):
            data["rating_mw"] = dice.one_of(0.5, 1.25, 3)
    if any("switch_failure_probability" in data for data in elements(graph)):
        for data in elements(graph):  # the outcomes of a fault share a rate, so a law of life is refused
            if "time_to_failure" in data:
                data["failure_rate"] = 8760 / data.pop("time_to_failure").mean()
    if dice.chance(0.5):
        add_common_cause(graph, dice)
    return graph


def parts(dice):
    return [
        {"part": "drive", "group": "mechanical"},
        {"part": "gears", "parent": "drive", "failure_rate": dice.randint(1, 5), "repair_hours": 60},
        {"part": "shaft", "parent": "drive", "failure_rate": 0.5, "repair_hours": dice.randint(10, 90)},
        {"part": "service", "failure_rate": 2, "repair_hours": 12, "outage": "planned"},
    ]


def enrich_terminal(dice, data):
    if data["kind"] == "load":
        data |= {"peak_mw": 1.5 * data["load_mw"], "sector": dice.one_of("homes", "works")}
        data["feeder"] = dice.one_of("north", "south")
    if data["kind"] == "turbine":
        data["power_curve"] = dice.one_of("linear", "quadratic")
    if {"repair_hours", "time_to_repair"} & set(data):
        return
    wear = {("up", "worn"): 6, ("worn", "down"): 40, ("worn", "up"): 30, ("down", "up"): 300}
    choices = [
        {"parts": parts(dice), "parts_mode": dice.one_of("independent", "suspended")},
        {"process": fn.MarkovChain({("up", "down"): 6, ("down", "up"): 900})},
        {},
    ]
    if data["kind"] != "load":
        choices.append({"process": fn.MarkovChain(wear), "state_output": {"worn": 0.5}})
    if data["kind"] == "turbine":
        choices.append({"failure_rate": 2, "repair_hours": 30, "wind_failure_rate": 5})
    data |= dice.choice(choices)


def whole_network(seed):
    graph, dice = random_network(seed), Dice(f"whole {seed}")
    kinds = {kind for _, kind in graph.nodes(data="kind")}
    for _, data in graph.nodes(data=True):
        if data["kind"] not in ("bus", "grid"):
            enrich_terminal(dice, data)
    members = set()
    for group in graph.graph.get("common_causes", []):
        members.update(group["members"])
        if len(group["members"]) == 3:
            del group["beta"]
            group |= dice.one_of({"rho": [0.03, 0.4]}, {"alpha": [0.98, 0.015, 0.005]})
    if dice.chance(0.3):
        for position, (_, data) in enumerate(graph.nodes(data=True)):
            data |= {"x": 2000 * math.cos(position), "y": 2000 * math.sin(position)}
        for *_, data in graph.edges(data=True):
            data.pop("length_km", None)
    for *_, data in graph.edges(data=True):
        if data["name"] not in members and dice.chance(0.2):
            del data["name"]
    graph.graph["notes"] = ["Drawn at random."]
    if "turbine" in kinds:
        graph.graph["wind"] = 6 * WIND
    if "load" not in kinds and dice.chance(0.5):
        graph.graph["load"] = [dice.uniform(1, 7) for _ in range(24)]
    simple = nx.Graph(graph)
    return simple if simple.number_of_edges() == graph.number_of_edges() else graph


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
