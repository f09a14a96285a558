"""Random fault trees, and their answers by enumeration. Nothing here uses farmnet."""

import itertools
import math

import networkx as nx
import numpy as np


def tree_of(gates, **events):
    """From {gate: (kind or k, *inputs)} and each event's unavailability or attributes."""
    tree = nx.DiGraph()
    for name, (kind, *inputs) in gates.items():
        tree.add_node(name, **({"gate": kind} if isinstance(kind, str) else {"gate": "atleast", "k": kind}))
        tree.add_edges_from((name, each) for each in inputs)
    for name, data in events.items():
        tree.add_node(name, **(data if isinstance(data, dict) else {"unavailability": data}))
    return tree


def three_trains(**factors):
    """Three parallel trains of a pump and a valve, the pumps one group and the valves another."""
    gates = {"top": ("and", "t1", "t2", "t3")} | {f"t{k}": ("or", f"p{k}", f"v{k}") for k in (1, 2, 3)}
    tree = tree_of(gates, **{f"{kind}{k}": 0.1 for kind in "pv" for k in (1, 2, 3)})
    tree.graph["common_causes"] = [
        {"name": name, "members": [f"{name[0]}{k}" for k in (1, 2, 3)], **factors}
        for name in ("pumps", "valves")
    ]
    return tree


def random_tree(seed, repairable=False):
    """A tree with shared events, every kind of gate, and house events."""
    rng = np.random.default_rng(seed)
    events = {f"e{k}": {"unavailability": rng.uniform(0.05, 0.6)} for k in range(rng.integers(3, 8))}
    for data in events.values() if repairable else ():
        data["repair_hours"] = rng.uniform(100, 900)
    events |= {f"h{k}": {"house": bool(rng.integers(2))} for k in range(rng.integers(2))}
    kinds = ["and", "or", "atleast", *(["not", "xor"] if rng.random() < 0.6 else [])]
    gates, count = {}, rng.integers(2, 8)
    for k in range(count):
        names, last = [*events, *gates], k == count - 1
        kind = kinds[rng.integers(len(kinds))]
        kind = "xor" if last and kind == "not" else kind
        inputs = [str(name) for name in rng.permutation(names)[: 1 if kind == "not" else rng.integers(1, 5)]]
        if last:
            used = {name for _, *each in gates.values() for name in each}
            inputs += [name for name in names if name not in used and name not in inputs]
        gates["top" if last else f"g{k}"] = (
            int(rng.integers(1, len(inputs) + 1)) if kind == "atleast" else kind,
            *inputs,
        )
    return tree_of(gates, **events)


def is_down(tree, name, failed):
    data = tree.nodes[name]
    if "gate" not in data:
        return data.get("house", name in failed)
    inputs = [is_down(tree, each, failed) for each in tree.successors(name)]
    return {
        "and": all(inputs),
        "or": any(inputs),
        "not": not inputs[0],
        "xor": sum(inputs) % 2 == 1,
        "atleast": sum(inputs) >= data.get("k", 0),
    }[data["gate"]]


def worlds(tree):
    """Each combination of events as (failed events, probability, nodes that are down)."""
    chances = {name: q for name, q in tree.nodes(data="unavailability") if q is not None}
    for size in range(len(chances) + 1):
        for failed in map(frozenset, itertools.combinations(chances, size)):
            probability = math.prod(q if name in failed else 1 - q for name, q in chances.items())
            yield failed, probability, {name for name in tree if is_down(tree, name, failed)}


def chance(all_worlds, **states):
    return sum(p for _, p, down in all_worlds if all((n in down) == (s == "down") for n, s in states.items()))


def minimal_sets(tree):
    cuts = [failed for failed, _, down in worlds(tree) if "top" in down]
    return {cut for cut in cuts if not any(other < cut for other in cuts)}
