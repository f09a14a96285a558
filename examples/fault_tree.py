"""Why a wind turbine overspeeds: a fault tree with a vote, a common cause and a house event.

The figures are illustrative. The cut sets and the Bayesian network are written to ./output.
"""

from pathlib import Path

import networkx as nx

import farmnet as fn


def braking(brake_locked_out: bool = False) -> nx.DiGraph:
    """The rotor cannot be stopped if no trip is given, or if two blades and the brake all fail to act."""
    tree = nx.DiGraph()
    gates = {
        "cannot_stop": ("or", ["no_trip", "no_braking"]),
        "no_trip": ("and", ["controller", "safety_chain"]),
        "no_braking": ("and", ["no_pitch", "no_brake"]),
        "no_pitch": ("atleast", ["blade_1", "blade_2", "blade_3"]),
        "no_brake": ("or", ["brake", "hydraulics", "brake_locked_out"]),
    }
    for name, (kind, inputs) in gates.items():
        tree.add_node(name, gate=kind)
        tree.add_edges_from((name, each) for each in inputs)
    tree.add_node("no_pitch", k=2)
    tree.add_node("brake_locked_out", house=brake_locked_out)
    tree.add_node("controller", failure_rate=0.7, repair_hours=50)
    tree.add_node("safety_chain", failure_rate=0.05, repair_hours=2190)  # found only by a half-yearly test
    tree.add_node("brake", failure_rate=0.1, repair_hours=2190)
    tree.add_node("hydraulics", failure_rate=0.3, repair_hours=100)
    blades = gates["no_pitch"][1]
    tree.add_nodes_from(blades, failure_rate=0.8, repair_hours=120)
    tree.graph["common_causes"] = [{"name": "pitch_supply", "members": blades, "beta": 0.05}]
    return tree


def main() -> None:
    tree = braking()
    network = fn.compile(tree)
    print(fn.verify(tree, seed=1), end="\n\n")
    print(network.minimal_cut_sets(most=5), end="\n\n")
    print(network.importance().round(4).to_string(), end="\n\n")

    diagnosis = network.given({"cannot_stop": "down", "controller": "up"}).states(gates=False)
    print("If it cannot stop although the controller works:")
    print(diagnosis["down"].nlargest(4).round(3).to_string(), end="\n\n")
    factor = fn.compile(braking(brake_locked_out=True)).top_probability() / network.top_probability()
    print(f"While the brake is locked out, the risk is {factor:.0f} times as high.")

    output = Path("output")
    output.mkdir(exist_ok=True)
    network.minimal_cut_sets().to_csv(output / "braking-cut-sets.csv", index=False)
    fn.write_network(network.bayesian_network(), output / "braking.xmlbif")


if __name__ == "__main__":
    main()
