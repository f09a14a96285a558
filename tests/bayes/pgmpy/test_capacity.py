import itertools
import math
import re

import networkx as nx
import numpy as np
import pytest
from brute_force import outcomes, random_network, tally, terminals
from pgmpy.inference import VariableElimination

import farmnet as fn
from farmnet.bayes.pgmpy import sums

QUIET = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")


def capacity_of(model, evidence=None):
    found = VariableElimination(model).query(["capacity"], evidence, show_progress=False)
    return dict(zip(found.state_names["capacity"], found.values, strict=True))


def assert_same(found, expected):
    keys = {*found, *expected}
    assert {mw: found.get(mw, 0) for mw in keys} == pytest.approx(
        {mw: expected.get(mw, 0) for mw in keys}, rel=1e-9, abs=0
    )


def units(capacities, unavailability=0.1):
    graph = nx.Graph()
    for k, mw in enumerate(capacities):
        graph.add_node(f"U{k}", kind="unit", capacity_mw=mw, unavailability=unavailability)
    return graph


@pytest.mark.parametrize("evidence", [{}, {"B18_U400_1": "down", "B13_U197_2_served": "no"}])
def test_the_rts_in_steps_is_its_exact_distribution_rounded_down_once(evidence):
    network = fn.compile(fn.read("ieee-rts-79"))
    exact = network.given(evidence).capacity_distribution()
    found = capacity_of(network.bayesian_network(capacity=25), evidence)
    assert_same(found, tally((mw // 25 * 25, p) for mw, p in exact.items()))
    assert list(found) == list(range(0, 3401, 25))


def test_the_rts_in_steps_gives_the_published_loss_of_load_probability_at_its_peak():
    found = capacity_of(fn.compile(fn.read("ieee-rts-79")).bayesian_network(capacity=25))
    assert sum(p for mw, p in found.items() if mw < 2850) == pytest.approx(0.084578, abs=5e-7)


def test_a_refusal_names_a_step_that_fits():
    network = fn.compile(fn.read("ieee-rts-79"))
    with pytest.raises(fn.TooLargeError, match=r"give capacity=\d+") as refusal:
        network.bayesian_network(capacity=True)
    step = int(re.search(r"capacity=(\d+)", str(refusal.value))[1])
    assert max(network.bayesian_network(capacity=step).states["capacity"]) == 3405 // step * step


@QUIET
@pytest.mark.parametrize("seed", range(25))
def test_steps_carry_through_meshes_as_enumeration_says(seed, monkeypatch):
    monkeypatch.setattr(sums.Sums, "_is_worth_splitting", lambda self, first, second: True)
    graph, rng = random_network(seed), np.random.default_rng(seed)
    tenths = {name: int(rng.integers(1, 90)) for name in terminals(graph)}
    nx.set_node_attributes(graph, {name: each / 10 for name, each in tenths.items()}, "capacity_mw")
    expected = tally((sum(map(tenths.get, served)) // 25 * 2.5, p) for _, p, served, _ in outcomes(graph))
    assert_same(capacity_of(fn.compile(graph).bayesian_network(capacity=2.5)), expected)


def test_thirds_of_a_megawatt_add_up_to_a_whole_step():
    with pytest.warns(fn.FarmnetWarning, match="lowers the mean of the capacity node from 9 to 7.29 MW"):
        model = fn.compile(units([10 / 3] * 3)).bayesian_network(capacity=10)
    assert_same(capacity_of(model), {0: 1 - 0.9**3, 10: 0.9**3})


def test_capacities_with_no_common_measure_are_rounded_within_the_bound_that_is_told():
    capacities = [50 * math.sqrt(k) for k in (2, 3, 5, 6, 7, 10, 11, 13, 14, 15, 17, 19, 21, 22, 23, 26)]
    with pytest.warns(fn.FarmnetWarning, match="multiple of 0.25 MW") as caught:
        found = capacity_of(fn.compile(units(capacities)).bayesian_network(capacity=25))
    bound = float(re.search(r"at most (\S+) MW", str(caught[0].message))[1])
    assert bound < 16 * 0.125
    ups = np.array(list(itertools.product([0, 1], repeat=16)))
    totals, chances = ups @ capacities, np.where(ups, 0.9, 0.1).prod(axis=1)
    for load in found:
        short = sum(p for mw, p in found.items() if mw < load)
        least, most = (chances[totals < load + shift].sum() for shift in (-bound, bound))
        assert least * (1 - 1e-9) <= short <= most * (1 + 1e-9)


@pytest.mark.parametrize("step", [-25, 1e-9, math.nan, math.inf, "25", [25]])
def test_a_step_must_be_a_positive_number(step):
    with pytest.raises(fn.ModelError, match="Give True, or a step"):
        fn.compile(units([1, 2])).bayesian_network(capacity=step)


def test_true_and_false_may_come_from_numpy():
    network = fn.compile(units([0.5, 2]))
    assert network.bayesian_network(capacity=np.True_).states["capacity"] == [0, 0.5, 2, 2.5]
    assert "capacity" not in network.bayesian_network(capacity=np.False_)
