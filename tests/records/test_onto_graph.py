import copy

import networkx as nx
import pytest
from simulated_logs import as_log, window

from farmnet.bayes.compiler import compile
from farmnet.errors import FarmnetWarning, ModelError
from farmnet.records import estimate, fit_times

SPELLS = {"1": [(0, 10), (100, 130), (300, 360)], "2": [(0, 10), (500, 540)]}


@pytest.fixture
def units():
    graph = nx.Graph(common_causes=[{"name": "old", "members": [2, 1], "beta": 0.5}])
    graph.add_node(1, kind="turbine", capacity_mw=2, parts="type-a", owner="north")
    graph.add_node(2, kind="turbine", capacity_mw=2, unavailability=0.3)
    return graph


def test_estimates_replace_other_failure_data_on_a_copy(units):
    before = copy.deepcopy(units)
    graph = estimate(as_log(SPELLS), **window(8860), groups={"g": [1, 2]}).apply(units)
    assert nx.utils.graphs_equal(units, before)
    kept = {"kind": "turbine", "capacity_mw": 2, "owner": "north"}
    assert graph.nodes[1] == {**kept, "failure_rate": 3, "repair_hours": pytest.approx(100 / 3)}
    assert [(group["name"], group["members"]) for group in graph.graph["common_causes"]] == [("g", [1, 2])]


def test_the_model_gives_back_the_time_down_alone_and_together(units):
    graph = estimate(as_log(SPELLS), **window(1000), groups={"g": [1, 2]}).apply(units)
    with pytest.warns(FarmnetWarning, match="where its own data gives 26.3"):  # three outages in 1,000 h
        network = compile(graph)
    assert network.availability().tolist() == pytest.approx([0.9, 0.95])
    assert network.probability(unserved=[1, 2]) == pytest.approx(0.01)


def test_a_fitted_distribution_takes_the_place_of_the_repair_time(units):
    del units.graph["common_causes"]
    result = estimate(as_log(SPELLS), **window(1000), elements=units)
    fit = result.fit("repair", "turbine").choose("lognormal")
    graph = result.apply(units, fits=[fit])
    assert "repair_hours" not in graph.nodes[1]
    assert compile(graph).availability()[1] == pytest.approx(300 / (300 + fit.distribution.mean()))
    with pytest.raises(ModelError, match="own method"):
        result.apply(units, fits=[fit_times([1, 2, 3])])


def test_parallel_edges_are_found_by_their_default_names():
    graph = nx.MultiGraph([("a", "b", {"failure_rate_per_km": 1, "length_km": 2}), ("a", "b", {})])
    applied = estimate(as_log({"a-b": [(0, 4380)], "a-b#2": [(0, 0.5)]}), **window(8760)).apply(graph)
    assert applied.edges["a", "b", 0] == {"length_km": 2, "failure_rate": 2, "repair_hours": 4380}
    assert applied.edges["a", "b", 1]["repair_hours"] == 0.5


def test_an_element_with_no_outage_does_not_become_perfect(units):
    log = as_log({"1": SPELLS["1"]})
    with pytest.warns(FarmnetWarning, match="no rate for 2"):
        assert estimate(log, years=1, elements=units).apply(units).nodes[2] == units.nodes[2]
    assert estimate(log, years=1, elements=units, pool="shrink").apply(units).nodes[2]["failure_rate"] > 0


def test_pooling_without_the_elements_that_never_failed_is_warned_of(units):
    with pytest.warns(FarmnetWarning, match="too high"):
        estimate(as_log({"1": SPELLS["1"]}, kind="turbine"), years=1, pool="kind").apply(units)


@pytest.mark.parametrize(
    ("spells", "message"),
    [({"11": [(0, 1)]}, "called 11.*Did you mean '1'"), ({"1": [(5, 5)]}, "no repair time")],
)
def test_what_does_not_fit_the_graph_is_refused(units, spells, message):
    with pytest.raises(ModelError, match=message):
        estimate(as_log(spells), years=1).apply(units)
