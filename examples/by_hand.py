"""Declare a small ring farm in NetworkX, and ask what happens when a cable is down."""

import networkx as nx

import farmnet as fn

TURBINE = {"kind": "turbine", "capacity_mw": 3.6, "cut_in_ms": 4, "rated_ms": 13, "cut_out_ms": 25}
CABLE = {"kind": "cable", "failure_rate_per_km": 0.01, "repair_hours": 720, "switching_hours": 2}

farm = nx.Graph()
farm.add_node("grid", kind="grid")
farm.add_nodes_from("ABCD", parts="type-b", **TURBINE)
for start, end, km, switches in [
    ("grid", "A", 3.0, {"grid": "breaker", "A": "disconnector"}),
    ("A", "B", 0.8, {"A": "disconnector", "B": "disconnector"}),
    ("grid", "C", 3.4, {"grid": "breaker", "C": "disconnector"}),
    ("C", "D", 0.8, {"C": "disconnector", "D": "disconnector"}),
    ("B", "D", 0.9, {"B": "disconnector", "D": "tie"}),
]:
    farm.add_edge(start, end, length_km=km, switches=switches, **CABLE)

network = fn.compile(farm)
print(network.combinations().head(), end="\n\n")
print(network.capacity_distribution(), end="\n\n")
for state in "tripped", "down":
    print(f"With grid-A {state}: {network.given({'grid-A': state}).expected_power():.2f} MW")

print("\nA and B stand while C and D run. The likeliest causes:")
diagnosis = network.given(served=["C", "D"], unserved=["A", "B"]).states()
print((1 - diagnosis["up"]).nlargest(5), end="\n\n")
print(fn.analyze(farm, wind="weibull:10,2"))
