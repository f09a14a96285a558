"""The rules of a failure, written out plainly, and random networks to try them on.

Nothing here uses farmnet, so that agreement with it is evidence.
"""

import itertools
import math
from collections import defaultdict

import networkx as nx
import numpy as np

TERMINALS = ("turbine", "unit", "load")
UNHARMED = (frozenset(), frozenset())


def edges_of(graph):
    return {data["name"]: (u, v, data) for u, v, data in graph.edges(data=True)}


def links_of(graph):
    """(edge, node, switch type or None, switching hours) for each end of each edge."""
    return [
        (name, end, data.get("switches", {}).get(end), data.get("switching_hours", 1))
        for name, (u, v, data) in edges_of(graph).items()
        for end in (u, v)
    ]


def reach(graph, starts, passes, removed=frozenset()):
    joined = nx.Graph((edge, node) for edge, node, kind, hours in links_of(graph) if passes(kind, hours))
    joined.add_nodes_from([*graph, *edges_of(graph)])
    joined.remove_nodes_from(removed)
    return {
        found for start in starts if start in joined for found in nx.node_connected_component(joined, start)
    }


def grids(graph):
    return [node for node, kind in graph.nodes(data="kind") if kind == "grid"]


def terminals(graph):
    return [node for node, kind in graph.nodes(data="kind") if kind in TERMINALS]


def is_ideal(graph):
    return all(kind in (None, "tie") for _, _, kind, _ in links_of(graph))


def zone(graph, elements, t):
    if is_ideal(graph):
        return set(elements)
    return reach(graph, elements, lambda kind, hours: kind is None or (kind == "disconnector" and hours > t))


def removed_with(graph, out, t):
    energised = reach(graph, grids(graph), lambda kind, _: kind != "tie")
    fed = reach(graph, grids(graph), lambda kind, hours: kind != "tie" or hours <= t, out)
    return frozenset(out | {node for node in graph if node in energised and node not in fed})


def stages(graph, elements, repair):
    """[(removed set, mean hours)] in the order of time."""
    times = sorted({0, *(hours for *_, hours in links_of(graph) if hours < repair)})
    found = []
    for start, end in itertools.pairwise([*times, repair]):
        removed = removed_with(graph, zone(graph, elements, start), start)
        if found and found[-1][0] == removed:
            found[-1][1] += end - start
        else:
            found.append([removed, end - start])
    return found


def device(data):
    """P(up), P(S1), P(S3), from the balance equations."""
    lam, mu = data["failure_rate"], 8760 / data["repair_hours"]
    rates = {(0, 1): lam, (1, 0): mu}
    if "protection_failure_rate" in data:
        lp, mp = data["protection_failure_rate"], 8760 / data["protection_repair_hours"]
        rates |= {
            "direct": {(0, 3): lp, (3, 0): mp},
            "hidden": {(0, 2): lp, (2, 3): lam, (3, 1): mp},
            "revealed": {(0, 2): lp, (2, 0): mp, (2, 3): lam, (3, 1): mp, (3, 2): mu},
        }[data.get("protection_model", "hidden")]
    matrix = np.zeros((4, 4))
    for pair, rate in rates.items():
        matrix[pair] = rate
    matrix -= np.diag(np.where(matrix.sum(axis=1) > 0, matrix.sum(axis=1), 1))
    p = np.linalg.lstsq(np.vstack([matrix.T, np.ones(4)]), [0, 0, 0, 0, 1], rcond=None)[0]
    return p[0] + p[2], p[1], p[3]


def component_states(graph):
    """{component: {state: (probability, removed elements, stopped terminals)}}."""
    elements = {
        **dict(graph.nodes(data=True)),
        **{name: data for name, (*_, data) in edges_of(graph).items()},
    }
    found = {}
    for name, data in elements.items():
        derated = data.get("derated_probability", 0)
        if not (data.get("failure_rate") or derated):
            continue
        if not data.get("failure_rate"):
            found[name] = {"up": (1 - derated, *UNHARMED), "derated": (derated, *UNHARMED)}
            continue
        up, failed, both = ((1 - derated) * share for share in device(data))
        own = frozenset([name] if name in terminals(graph) else [])
        steps = [[frozenset(), 1]] if own else stages(graph, [name], data["repair_hours"])
        names = [*["tripped", *(f"tripped_{k}" for k in range(2, 9))][: len(steps) - 1], "down"]
        total = sum(hours for _, hours in steps)
        states = {"up": (up, *UNHARMED)} | ({"derated": (derated, *UNHARMED)} if derated else {})
        states |= {
            n: (failed * hours / total, gone, own) for n, (gone, hours) in zip(names, steps, strict=True)
        }
        if "protection_failure_rate" in data:
            if data.get("protection_spreads", True) and not is_ideal(graph):
                out = zone(graph, [name], 0)
                bounding = [(e, n) for e, n, kind, _ in links_of(graph) if kind in ("breaker", "fuse")]
                if not own:
                    out = zone(graph, [name, *(x for pair in bounding if out & set(pair) for x in pair)], 0)
                states["spreading"] = (both, removed_with(graph, out, 0), own)
            else:
                states["down"] = (states["down"][0] + both, *states["down"][1:])
        found[name] = states
    return found


def outcomes(graph, components=None):
    """Each combination of states as (states by component, probability, served terminals, removed)."""
    components = components or component_states(graph)
    known = {}
    for combination in itertools.product(*(states.items() for states in components.values())):
        removed = frozenset().union(*(effect[1] for _, effect in combination))
        stopped = frozenset().union(*(effect[2] for _, effect in combination))
        if removed not in known:
            known[removed] = reach(graph, grids(graph), lambda *_: True, removed)
        served = frozenset(t for t in terminals(graph) if t in known[removed] and t not in stopped)
        states = dict(zip(components, (state for state, _ in combination), strict=True))
        yield states, math.prod(effect[0] for _, effect in combination), served, removed


def in_states(graph, states):
    """A copy in which each derated element has its `derated_mw` as its rating or its capacity."""
    graph = graph.copy()
    for name in (name for name, state in states.items() if state == "derated"):
        data = graph.nodes[name] if name in graph else edges_of(graph)[name][2]
        data["capacity_mw" if name in graph else "rating_mw"] = data["derated_mw"]
    return graph


def maximum_flow(graph, served, removed, scale=1.0):
    """For derated elements, give it the graph of `in_states`."""
    flows = nx.DiGraph()
    flows.add_nodes_from(["from", "to"])
    for name, (u, v, data) in edges_of(graph).items():
        if not {name, u, v} & removed:
            limit = {"capacity": data["rating_mw"]} if "rating_mw" in data else {}
            flows.add_edges_from([(u, name), (name, v), (v, name), (name, u)], **limit)
    flows.add_edges_from(("from", t, {"capacity": scale * graph.nodes[t]["capacity_mw"]}) for t in served)
    flows.add_edges_from((grid, "to") for grid in grids(graph) if grid not in removed)
    return round(nx.maximum_flow_value(flows, "from", "to"), 9)


def shared_flow(graph, offered, removed):
    """`{generator: MW}` that the generators deliver of what they offer, by trying every cut.

    The cut that passes the smallest share of what waits behind it is shared in proportion, then the next.
    """
    edges = [(u, v, data) for name, (u, v, data) in edges_of(graph).items() if not {name, u, v} & removed]
    nodes = [node for node in graph if node not in removed and node not in grids(graph)]
    cuts = {}
    for size in range(1, len(nodes) + 1):
        for behind in map(set, itertools.combinations(nodes, size)):
            crossing = (data.get("rating_mw", math.inf) for u, v, data in edges if len({u, v} & behind) == 1)
            inside = frozenset(behind & set(offered))
            cuts[inside] = min(sum(crossing), cuts.get(inside, math.inf))
    delivered = {node: 0.0 for node, mw in offered.items() if not mw or node in removed}
    while waiting := frozenset(offered) - set(delivered):
        shares = {waiting: 1.0}
        for behind, mw in cuts.items():
            if rivals := behind & waiting:
                room = mw - sum(delivered[node] for node in behind - waiting)
                shares[rivals] = min(room / sum(offered[node] for node in rivals), shares.get(rivals, 1.0))
        tightest = min(shares, key=shares.get)
        delivered |= {node: shares[tightest] * offered[node] for node in tightest}
    return delivered


def expected_delivery(graph, power=None):
    """`{generator: its expected MW}`. `power` has the MW of each while it is up; by default its capacity."""
    power = power or dict(nx.get_node_attributes(graph, "capacity_mw"))
    expected = dict.fromkeys(power, 0.0)
    cases = tally(
        ((frozenset(name for name, state in states.items() if state == "derated"), served, removed), chance)
        for states, chance, served, removed in outcomes(graph)
    )
    for (derated, served, removed), chance in cases.items():
        now = in_states(graph, dict.fromkeys(derated, "derated"))
        offered = {
            node: min(mw, now.nodes[node]["capacity_mw"]) for node, mw in power.items() if node in served
        }
        for node, mw in shared_flow(now, offered, removed).items():
            expected[node] += chance * mw
    return expected


def tally(pairs):
    totals = defaultdict(float)
    for key, probability in pairs:
        totals[key] += probability
    return dict(totals)


def random_network(seed, kind="turbine", ratings=False, failing=5, protection=True, derated=0):
    """A small mesh with every sort of switch, and rates high enough for failures to overlap.

    Up to `derated` of its rated edges have a derated state.
    """
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    graph = nx.MultiGraph()
    graph.add_node("g0", kind="grid")
    nodes = [f"n{k}" for k in range(rng.integers(2, 7))]
    for k, node in enumerate(nodes):
        size = (
            {"load_mw": 1.0, "customers": pick(1, 5)}
            if kind == "load"
            else {"capacity_mw": pick(1.0, 2.0, 3.5)}
        )
        graph.add_node(node, **({"kind": kind, **size} if k == len(nodes) - 1 or rng.random() < 0.7 else {}))
    pairs = [(pick("g0", *nodes[:k], *nodes[:k]), node) for k, node in enumerate(nodes)]
    closed = len(pairs)
    if rng.random() < 0.3:
        graph.add_node("g1", kind="grid")
    if rng.random() < 0.3:
        graph.add_node("spare")
    names = list(graph)
    pairs += [
        tuple(names[k] for k in rng.choice(len(names), 2, replace=False)) for _ in range(rng.integers(0, 5))
    ]
    kinds = pick((None,), *[(None, None, "breaker", "fuse", "disconnector", "disconnector")] * 4)
    for k, ends in enumerate(pairs):
        switches = {end: pick(*kinds, *["tie"] * (len(kinds) // 2 + 1) * (k >= closed)) for end in ends}
        data = {
            "switches": {end: s for end, s in switches.items() if s},
            "switching_hours": pick(0, 50, 100, 400),
        }
        if ratings and rng.random() < 0.6:
            data["rating_mw"] = pick(1.0, 2.5, 4.0)
        graph.add_edge(*ends, name=f"e{k}", **data)
    elements = [data for _, data in graph.nodes(data=True)] + [data for *_, data in graph.edges(data=True)]
    for k in rng.permutation(len(elements))[:failing]:
        elements[k].update(failure_rate=pick(2.0, 6.0, 11.0), repair_hours=pick(100.0, 300.0, 700.0))
        if protection and rng.random() < 0.3:
            elements[k].update(
                protection_failure_rate=3.0,
                protection_repair_hours=200.0,
                protection_model=pick("direct", "hidden", "revealed"),
                protection_spreads=pick(True, True, False),
            )
    rated = [data for data in elements if "rating_mw" in data]
    for data in (rated[k] for k in rng.permutation(len(rated))[:derated]):
        data.update(
            derated_mw=data["rating_mw"] * pick(0.2, 0.5),
            derated_probability=pick(0.1, 0.3),
            derated_hours=500.0,
        )
    return graph
