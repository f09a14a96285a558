"""Who is shed when a rating leaves too little for all."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import linprog
from small_networks import parallel

import farmnet as fn
from farmnet.system.switching.ratings import Routes


def substation(loads, **ratings):
    """Two transformers of 5 MW, each out for 4 h a year, with each load on a breaker of its own."""
    graph = parallel(2, {"kind": "bus"}, rating_mw=5, failure_rate=0.02, repair_hours=200)
    for name, mw in loads.items():
        graph.add_node(name, kind="load", load_mw=mw)
        graph.add_edge("far", name, switches={"far": "breaker"}, rating_mw=ratings.get(name))
    return graph


def shares_shed(graph):
    return (fn.analyze(graph, method="first-order").terminals["outage_hours"] / 8).to_dict()


@pytest.mark.parametrize("loads", [{"town": 6, "mill": 2}, {"mill": 2, "town": 6}])
def test_equally_placed_loads_share_in_proportion_in_any_order(loads):
    assert shares_shed(substation(loads)) == pytest.approx({"town": 3 / 8, "mill": 3 / 8})


def test_a_joint_does_not_put_a_load_last():
    graph = substation({"mill": 4})
    graph.add_node("town", kind="load", load_mw=4)
    graph.add_edge("far", "joint", switches={"far": "breaker"})
    graph.add_edge("joint", "town")
    assert shares_shed(graph) == pytest.approx({"town": 3 / 8, "mill": 3 / 8})


def test_a_load_behind_one_more_switch_is_shed_first():
    graph = substation({"mill": 4})
    graph.add_node("town", kind="load", load_mw=4)
    graph.add_edge("mill", "town", switches={"mill": "disconnector"})
    assert shares_shed(graph) == pytest.approx({"town": 3 / 4, "mill": 0})


def test_a_tie_that_closes_at_once_takes_nothing_from_the_loads_that_it_leans_on():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from(["guest", "host"], kind="load", load_mw=2)
    graph.add_edge("grid", "guest", switches=dict.fromkeys(["grid", "guest"], "breaker"))
    graph.edges["grid", "guest"].update(failure_rate=1, repair_hours=8)
    graph.add_edge("grid", "bus", rating_mw=3, switches={"grid": "breaker"})
    graph.add_edge("bus", "host", switches={"bus": "fuse", "host": "disconnector"})
    graph.add_edge("bus", "guest", switches={"bus": "tie"}, switching_hours=0)
    assert shares_shed(graph) == pytest.approx({"guest": 0.5, "host": 0})


def fairest_shares(graph, asked):
    """The lowest share made as high as it can be, then the next lowest, each by a linear programme."""
    edges, loads = list(graph.edges), list(asked)
    inflow = nx.incidence_matrix(graph, sorted(graph), edges, oriented=True).toarray()[1:]
    taken = np.array([[-asked[v] * (v == node) for v in loads] for node in sorted(graph)[1:]])
    balance = np.hstack([inflow, taken, np.zeros((len(inflow), 1))])
    limits = [(-graph.edges[edge]["mw"], graph.edges[edge]["mw"]) for edge in edges]

    def best(column, floors, rising):
        rows = [[0] * len(edges) + [-(v == w) for w in loads] + [1] for v in rising] or None
        bounds = [*limits, *((max(floors[v] - 1e-9, 0), 1) for v in loads), (0, 1)]
        aim = -np.eye(balance.shape[1])[column]
        return -linprog(aim, rows, rows and [0] * len(rows), balance, np.zeros(len(balance)), bounds).fun

    shares, rising = dict.fromkeys(loads, 0.0), loads
    while rising:
        shares |= dict.fromkeys(rising, level := best(-1, shares, rising))
        rising = [v for v in rising if best(len(edges) + loads.index(v), shares, []) > level + 1e-6]
    return shares


@given(st.integers(0, 10**6))
def test_shares_in_a_mesh_are_the_fairest_that_a_linear_programme_finds(seed):
    rng = np.random.default_rng(seed)
    graph = nx.compose(nx.random_labeled_tree(6, seed=seed), nx.gnm_random_graph(6, 2, seed=seed))
    links, ratings = nx.Graph(), {}
    for edge, (a, b) in enumerate(graph.edges, 6):
        ratings[edge] = graph.edges[a, b]["mw"] = int(rng.integers(1, 9))
        nx.add_path(links, [a, edge, b])
    asked = {v: int(rng.integers(1, 6)) for v in range(1, 6)}
    got = Routes({v: list(links[v]) for v in links}, ratings).share(asked)
    assert {v: got[v] / asked[v] for v in asked} == pytest.approx(fairest_shares(graph, asked), abs=1e-5)
