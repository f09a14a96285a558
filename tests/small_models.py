"""Small models in which every attribute can matter, with a way to set any attribute on any kind of element.

Failures are frequent and long, so that a short simulation meets them all.
"""

import networkx as nx
from scipy import stats

import farmnet as fn
from farmnet.vocabulary import ATTRIBUTES, GROUP_KEYS, PART_COLUMNS, PART_DATA, WIND_RATES

FAILS = {"failure_rate": 40, "repair_hours": 30}
CABLE = {"failure_rate_per_km": 20, "repair_hours": 30}
TERMINALS = {
    "turbine": {"capacity_mw": 4, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25},
    "unit": {"capacity_mw": 4},
    "load": {"load_mw": 2, "sector": "homes"},
}
WIND = [7.0, 13.0, 22.0] * 160
LOAD = [0.5 + hour for hour in range(12)] * 40
DAMAGE = {"homes": {1: 1, 8: 4}, "shops": {1: 9, 8: 90}, "mills": {1: 20}}


def network(*kinds, **of_graph):
    """grid - bus - near - (open tie) - far - spare grid, with a terminal of each kind at ``near``.

    The node or edge that has the name of its kind has no failure data.
    """
    graph = nx.Graph(common_causes=[{"name": "storm", "members": ["stub", "back"], "beta": 0.1}], **of_graph)
    for k, name in enumerate(["grid", "bus", "near", "far", "spare", "end"]):
        graph.add_node(name, kind="grid" if name in ("grid", "spare") else "bus", x=1000 * k, y=0)
    graph.add_edge("grid", "bus", name="feed", switches={"grid": "breaker", "bus": "breaker"}, **CABLE)
    graph.add_edge("bus", "near", name="edge", switches={"bus": "breaker", "near": "disconnector"})
    graph.add_edge("near", "far", name="tie", switches={"far": "tie"}, **CABLE)
    graph.add_edge("far", "spare", name="back", switches={"far": "disconnector", "spare": "breaker"}, **FAILS)
    graph.add_edge("bus", "end", name="stub", switches={"bus": "disconnector"}, **FAILS)
    for kind in kinds:
        graph.add_node(kind, kind=kind, x=2000, y=500, **TERMINALS[kind])
        graph.add_edge("near", kind, **CABLE)
    graph.add_nodes_from(["other", "neighbour"], kind=kinds[0], **TERMINALS[kinds[0]], **FAILS)
    graph.add_edge("far", "other")
    graph.add_edge("near", "neighbour", switches={"near": "disconnector"})  # so it is the first to be shed
    return graph


def farm():
    return network("turbine", wind=WIND)


def stormy():
    graph = mixed()
    graph.nodes["turbine"].update(FAILS, wind_failure_rate=20)
    return graph


def plants():
    return network("unit", "turbine", wind=WIND, load=LOAD)


def feeders():
    graph = network("load")
    graph.edges["near", "far"]["rating_mw"] = 3  # some load then waits for each repair
    return graph


def mixed():
    return network("load", "turbine", "unit", wind=WIND)


def units():
    graph = nx.Graph(load=LOAD, common_causes=[{"name": "storm", "members": ["stub", "back"], "beta": 0.1}])
    graph.add_node("unit", kind="unit", capacity_mw=4)
    graph.add_nodes_from(["stub", "back", "tie"], kind="unit", capacity_mw=2, **FAILS)
    return graph


def tree():
    graph = nx.DiGraph(common_causes=[{"name": "storm", "members": ["stub", "back"], "beta": 0.1}])
    graph.add_node("gate", gate="atleast", k=2)
    graph.add_node("event")
    graph.add_nodes_from(["stub", "back", "tie"], **FAILS)
    graph.add_edges_from(("gate", name) for name in ("event", "stub", "back", "tie"))
    return graph


PLACES = {name: attribute.on for name, attribute in ATTRIBUTES.items()}
PAIRS = [
    *((name, place) for name, places in PLACES.items() for place in places),
    *((column, "part") for column in dict.fromkeys((*PART_COLUMNS, *PART_DATA))),
    *((key, "group") for key in GROUP_KEYS),
]
"""Each attribute, column of parts and key of a common-cause group, with each place where it may stand."""


def has(graph, place):
    if place == "part":
        return not graph.is_directed()
    return place in ("graph", "group") or place in graph or (place == "edge" and "near" in graph)


def pairs_in(graph):
    return [(name, place) for name, place in PAIRS if has(graph, place)]


def with_attributes(graph, place, attributes):
    """The same graph, with these attributes on its element of that kind."""
    if not attributes.keys().isdisjoint(WIND_RATES):
        graph.graph.setdefault("wind", WIND)
    if place == "graph":
        graph.graph.update(attributes)
    elif place == "group":
        graph.graph["common_causes"][0].update(attributes)
    elif place == "edge":
        graph.edges["bus", "near"].update(attributes)
        if "derated_mw" in attributes:
            graph.edges["near", "far"]["rating_mw"] = 1.5  # so that the tie cannot make up for the derating
    elif place == "part":
        parts = [{"part": "gearbox", **FAILS, **attributes}, {"part": "blades", **FAILS}]
        kinds = TERMINALS.keys() & graph.nodes
        if "derated_mw" in attributes and kinds != {"load"}:
            kinds.discard("load")
        for kind in kinds:
            graph.nodes[kind]["parts"] = parts
    else:
        graph.nodes[place].update(attributes)
    return graph


REPAIRED = {"repair_hours": 30}
PER_KM = {**CABLE, "length_km": 2}
DERATED = {**FAILS, "derated_mw": 2, "derated_probability": 0.2}
DERATED_EDGE = {**DERATED, "rating_mw": 8}
PROTECTED = {**FAILS, "protection_failure_rate": 100, "protection_repair_hours": 20}
UNSURE = {**FAILS, "switch_failure_probability": 0.5}
TRANSIENT = {"transient_rate": 200}
PROCESS = {"process": fn.MarkovChain({("up", "down"): 50, ("down", "up"): 300})}
PARTS = {"parts": [{"part": "gearbox", **FAILS}, {"part": "blades", **FAILS}]}
STORM = fn.RateCurve([10, 20], [0, 100])
TRIO = {"members": ["stub", "back", "tie"], "beta": None}

CHANGES = {
    # attribute: (what the element has before, the attribute's new value)
    "kind": ({}, "grid"),
    ("kind", "grid"): ({}, "bus"),
    "x": ({}, 5000),
    "y": ({}, 3000),
    "capacity_mw": ({}, 3),
    "cut_in_ms": ({}, 8),
    "rated_ms": ({}, 15),
    "cut_out_ms": ({}, 20),
    "power_curve": ({}, "linear"),
    "wind_failure_rate": (FAILS, STORM),
    ("wind_failure_rate", "turbine"): (FAILS, 100),
    "wind_failure_rate_per_km": (PER_KM, STORM),
    "parts": ({}, PARTS["parts"]),
    "parts_mode": (PARTS, "suspended"),
    "derated_mw": (DERATED, 1),
    "derated_probability": (DERATED, 0.4),
    "derated_hours": (DERATED, 5),
    ("derated_mw", "edge"): (DERATED_EDGE, 0.25),
    ("derated_probability", "edge"): (DERATED_EDGE, 0.4),
    ("derated_hours", "edge"): (DERATED_EDGE, 5),
    "customers": ({}, 10),
    "load_mw": ({}, 3),
    "peak_mw": ({}, 4),
    "sector": ({"sector": "shops"}, "mills"),
    "feeder": ({}, "north"),
    "name": (FAILS, "renamed"),
    "length_km": (PER_KM, 4),
    "rating_mw": ({}, 4),
    "switches": (FAILS, {"bus": "breaker"}),
    "switching_hours": (FAILS, 10),
    "switch_failure_probability": (FAILS, 0.5),
    "manual_switching_hours": (UNSURE, 5),
    "reclose_hours": (TRANSIENT, 0.01),
    "failure_rate": (FAILS, 80),
    "failure_rate_per_km": (PER_KM, 40),
    "repair_hours": (FAILS, 60),
    "unavailability": (REPAIRED, 0.3),
    "time_to_failure": (REPAIRED, stats.gamma(2, scale=50)),
    "time_to_repair": (
        {"failure_rate": 40, "time_to_repair": stats.gamma(2, scale=15)},
        stats.gamma(2, scale=30),
    ),
    "process": ({}, PROCESS["process"]),
    "state_output": (PROCESS, {"down": 1}),
    "transient_rate": ({}, 200),
    "transient_rate_per_km": ({"length_km": 2}, 100),
    "protection_failure_rate": (PROTECTED, 20),
    "protection_repair_hours": (PROTECTED, 60),
    "protection_model": (PROTECTED, "direct"),
    "protection_spreads": (PROTECTED, False),
    "gate": ({"gate": "or", "k": None}, "and"),
    "k": ({}, 1),
    "house": ({}, True),
    "common_causes": ({}, [{"name": "storm", "members": ["stub", "back"], "beta": 0.5}]),
    "wind": ({}, [speed / 2 for speed in WIND]),
    "load": ({}, [mw / 2 for mw in LOAD]),
    "uncertain": ({}, {("tie", "repair_hours", "factor"): (0.5, 2)}),
    "notes": ({}, ["Read from a drawing."]),
    ("part", "part"): ({}, "generator"),
    ("parent", "part"): ({}, "drive train"),
    ("group", "part"): ({}, "mechanical"),
    ("outage", "part"): ({}, "planned"),
    ("unavailability", "part"): ({"failure_rate": None, "unavailability": 0.1}, 0.3),
    ("time_to_failure", "part"): ({"failure_rate": None, "time_to_failure": 200}, stats.gamma(2, scale=50)),
    ("time_to_repair", "part"): ({"repair_hours": None, "time_to_repair": 30}, stats.gamma(2, scale=30)),
    ("failure_rate_per_km", "part"): ({**PER_KM, "failure_rate": None}, 40),
    ("length_km", "part"): ({**PER_KM, "failure_rate": None}, 4),
    ("wind_failure_rate_per_km", "part"): ({"length_km": 2}, STORM),
    ("process", "part"): (
        {**dict.fromkeys(FAILS), **PROCESS},
        fn.MarkovChain({("up", "down"): 9, ("down", "up"): 30}),
    ),
    ("state_output", "part"): ({**dict.fromkeys(FAILS), **PROCESS}, {"down": 1}),
    ("name", "group"): ({}, "flood"),
    ("members", "group"): ({}, TRIO["members"]),
    ("beta", "group"): ({}, 0.5),
    ("rho", "group"): ({**TRIO, "rho": [0.3, 0.1]}, [0.3, 0.9]),
    ("alpha", "group"): ({**TRIO, "alpha": [0.9, 0.05, 0.05]}, [0.8, 0.1, 0.1]),
    ("convention", "group"): ({"beta": 0.5}, "open-psa"),
    ("repair_hours", "group"): ({}, 300),
}


def change_of(name, place):
    return CHANGES.get((name, place)) or CHANGES[name]
