import networkx as nx
import pytest
from pgmpy.inference import VariableElimination
from random_trees import tree_of

import farmnet as fn


def helpers(model):
    return [name for name in model if str(name).startswith("_")]


def chance(model, variable, state):
    return VariableElimination(model).query([variable], show_progress=False).get_value(**{variable: state})


def chain(*names):
    """Turbines of 2 MW in a row. Each, and the cable that leads to it, is down for a tenth of the time."""
    graph = nx.Graph()
    graph.add_node("shore", kind="grid")
    for before, name in zip(["shore", *names], names, strict=False):
        graph.add_node(name, kind="turbine", capacity_mw=2, unavailability=0.1)
        graph.add_edge(before, name, name=f"to {name}", unavailability=0.1)
    return graph


def test_helpers_are_what_their_names_say():
    model = fn.compile(chain("A", "B")).bayesian_network(capacity=True)
    assert chance(model, "_to_B_cut_off", "no") == pytest.approx(0.9**2)
    assert chance(model, "_B_power_cut_off", "no") == pytest.approx(0.9**3)
    assert chance(model, "_mw_through_to_B", 2) == pytest.approx(0.9**2)
    assert chance(model, "_mw_through_to_A", 4) == pytest.approx(0.9**4)


def test_a_change_elsewhere_leaves_a_helper_its_name():
    short, long = (fn.compile(chain(*names)).bayesian_network() for names in ("AB", "ABC"))
    assert set(helpers(short)) < set(helpers(long))


@pytest.mark.parametrize("name", ["four-turbines-ring", "rbts-bus2", "type-a"])
def test_each_helper_names_an_element_and_keeps_its_name_in_bif(name, tmp_path, recwarn):
    graph = fn.read(name)
    model = fn.compile(graph).bayesian_network()
    elements = {*graph, *(each for _, _, each in graph.edges(data="name"))}
    assert helpers(model)
    assert [each for each in helpers(model) if elements.isdisjoint(each.split("_"))] == []
    assert set(fn.write_network(model, tmp_path / "model.bif").variables).isdisjoint(helpers(model))


def test_names_that_bif_cannot_tell_apart_get_different_helpers(tmp_path):
    model = fn.compile(chain("a b", "A.B", "a_b")).bayesian_network()
    with pytest.warns(fn.FarmnetWarning, match="cannot hold some names"):
        renamed = fn.write_network(model, tmp_path / "model.bif").variables
    assert {"_a_b_power_cut_off", "_A_B_power_cut_off_2", "_a_b_power_cut_off_3"} <= set(helpers(model))
    assert set(renamed).isdisjoint(helpers(model))


def test_the_helpers_of_a_gate_say_which_inputs_they_count():
    tree = tree_of({"no flow": ("or", "A", "B", "C", "all"), "all": ("and", "D", "E", "F")})
    nx.set_node_attributes(tree, dict.fromkeys("ABCDEF", 0.1), "unavailability")
    model = fn.compile(tree).bayesian_network()
    assert sorted(helpers(model)) == [
        "_all_inputs_up_among_D_to_E",
        "_no_flow_inputs_down_among_A_to_B",
        "_no_flow_inputs_down_among_A_to_C",
    ]
    assert chance(model, "_no_flow_inputs_down_among_A_to_C", "n0") == pytest.approx(0.9**3)
    assert chance(model, "_all_inputs_up_among_D_to_E", "n0") == pytest.approx(0.1**2)
