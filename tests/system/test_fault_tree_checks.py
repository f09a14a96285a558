import copy

import networkx as nx
import pytest
from random_trees import three_trains, tree_of

import farmnet as fn

PAIR = {"top": ("and", "a", "b")}


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (tree_of({"top": ("or", "g", "a"), "g": ("or", "h"), "h": ("or", "g")}, a=0.1), "form a cycle"),
        (tree_of({"top": ("or", "top", "a")}, a=0.1), "top form a cycle"),
        (tree_of({"one": ("or", "a"), "two": ("or", "a")}, a=0.1), "one, two feed no other"),
        (tree_of({"top": ("or", "g", "a"), "g": ("and",)}, a=0.1), "gate g has no inputs"),
        (tree_of({"top": ("not", "a", "b")}, a=0.1, b=0.1), "not gate with 2 inputs"),
        (tree_of({"top": ("atleast", "a", "b")}, a=0.1, b=0.1), "has no k"),
        (tree_of({"top": (3, "a", "b")}, a=0.1, b=0.1), "k = 3. Give a whole number from 1 to 2"),
        (tree_of({"top": (1.5, "a", "b")}, a=0.1, b=0.1), "k = 1.5"),
        (tree_of({"top": (0, "a", "b")}, a=0.1, b=0.1), "k = 0"),
        (tree_of({"top": ("AND", "a", "b")}, a=0.1, b=0.1), "Did you mean 'and'"),
        (tree_of(PAIR, a=0.1, b=0.1, top={"k": 2}), "only gate=.atleast. takes"),
        (tree_of(PAIR, a=0.1, b=0.1, top=0.5), "gate top has unavailability"),
        (tree_of(PAIR, a=0.1, b=1.5), "event b has unavailability = 1.5"),
        (tree_of(PAIR, a=0.1, b={"unavailabilty": 0.1}), "Did you mean 'unavailability'"),
        (tree_of(PAIR, a=0.1, b={"probability": 0.1}), "Did you mean 'unavailability'"),
        (tree_of(PAIR, a=0.1, b={"failure_rate": 0.1}), "event b can fail but has no repair_hours"),
        (tree_of(PAIR, a=0.1, b={"house": True, "unavailability": 0.1}), "house event and has failure data"),
        (tree_of(PAIR, a=0.1, b={"house": "yes"}), "Give true or false"),
        (tree_of(PAIR, a=0.1, b=0.1).reverse(), "Edges run from each gate to its inputs"),
        (nx.compose(tree_of(PAIR, a=0.1, b=0.1), nx.DiGraph([("a", "b")])), "a has the input b but no gate"),
        (nx.DiGraph([("grid", "turbine")]), "to_undirected"),
    ],
)
def test_a_malformed_tree_is_refused_by_name(tree, message):
    with pytest.raises(fn.ModelError, match=message):
        fn.compile(tree)


def test_a_repeated_input_is_refused():
    tree = nx.MultiDiGraph(tree_of({"top": (2, "a", "b")}, a=0.1, b=0.1))
    tree.add_edge("top", "a")
    with pytest.raises(fn.ModelError, match="same input twice"):
        fn.compile(tree)


def test_a_misspelt_input_warns_from_both_ends():
    with pytest.warns(fn.FarmnetWarning) as caught:
        fn.compile(tree_of({"top": ("or", "pummp", "valve")}, pump=0.1, valve=0.1))
    assert "pummp has no failure data" in str(caught[0].message)
    assert "pump feeds no gate" in str(caught[1].message)


def test_a_group_holds_only_basic_events():
    tree = three_trains(beta=0.1)
    tree.graph["common_causes"][0]["members"] = ["p1", "t2"]
    with pytest.raises(fn.ModelError, match="t2, which is a gate"):
        fn.compile(tree)


def test_compiling_leaves_the_tree_as_it_was():
    tree = three_trains(rho=[0.2, 0.1])
    before = copy.deepcopy(tree)
    fn.compile(tree).given({"top": "down"}).states()
    assert nx.utils.graphs_equal(tree, before)


@pytest.mark.parametrize(("name", "value"), [("gate", "not"), ("k", 2), ("protection_failure_rate", 1)])
def test_an_attribute_on_an_edge_gets_a_warning(name, value):
    tree = tree_of(PAIR, a=0.1, b=0.2)
    tree.edges["top", "b"][name] = value
    with pytest.warns(fn.FarmnetWarning, match=f"from top to b has {name}, which has no effect"):
        assert fn.analyze(tree).indices["top_probability"] == pytest.approx(0.02)


def test_the_notes_repeat_a_trees_own_and_list_the_attributes_without_effect():
    tree = tree_of(PAIR, a=0.1, b={"unavailability": 0.2, "probability": 0.5, "k": 2})
    tree.graph["notes"] = "As built."
    assert fn.analyze(tree).notes == (
        "As built.",
        "These attributes are your own, and have no effect: k, probability.",
    )
