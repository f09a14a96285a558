"""A terminal's availability in closed form, against textbook formulas and enumeration."""

import brute_force
import networkx as nx
import pytest
import sympy

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")


def network(ends, data=None, **of_graph):
    """From the grid at s to a load at t, by edges that are called a, b, c and so on."""
    graph = nx.MultiGraph(**of_graph)
    graph.add_nodes_from([("s", {"kind": "grid"}), ("t", {"kind": "load", "load_mw": 2})])
    for name, pair in zip("abcdefgh", ends.split(), strict=False):
        graph.add_edge(*pair, name=name, **(data or {"unavailability": 0.1}))
    return graph


def value(formula):
    return float(formula.expression.xreplace({s: sympy.Float(x, 30) for s, x in formula.parameters.items()}))


def assert_formula(graph, expected):
    assert sympy.cancel(fn.compile(graph).availability_formula("t").expression - expected) == 0


a, b, c, d, e = (1 - q for q in sympy.symbols("q_a q_b q_c q_d q_e", positive=True))


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ("sx xt tz", a * b),
        ("sx xt st", a * b + c - a * b * c),
        ("sx sx xt xt", (a + b - a * b) * (c + d - c * d)),
        (
            "sx sy xt yt xy",
            e * (a + b - a * b) * (c + d - c * d) + (1 - e) * (a * c + b * d - a * b * c * d),
        ),
    ],
    ids=["series", "ring", "two pairs", "bridge"],
)
def test_small_networks_have_their_textbook_formulas(ends, expected):
    assert_formula(network(ends), expected)


def test_a_common_cause_is_in_series_with_a_parallel_pair():
    group = {"name": "G", "members": ["a", "b"], "beta": 0.1, "convention": "open-psa"}
    beta = sympy.Symbol("beta_G", positive=True)
    expected = (1 - beta * (2 - a - b) / 2) * (1 - (1 - beta) ** 2 * (1 - a) * (1 - b))
    assert_formula(network("st st", common_causes=[group]), expected)


def test_a_fault_beyond_a_disconnector_counts_only_until_it_opens():
    graph = network("st tx", {"switching_hours": 1})
    graph.edges["s", "t", 0].update(switches={"s": "breaker"})
    graph.edges["t", "x", 0].update(switches={"t": "disconnector"}, failure_rate=2, repair_hours=9)
    rate, r, switching = sympy.symbols("lambda_b r_b r_1_b", positive=True)
    assert_formula(graph, 1 - rate * switching / (8760 + rate * r))


@pytest.mark.parametrize("seed", range(20))
def test_the_formula_of_a_random_network_gives_what_enumeration_does(seed):
    graph = brute_force.random_network(seed)
    compiled, outcomes = fn.compile(graph), list(brute_force.outcomes(graph))
    for terminal in compiled.terminals[-2:]:
        expected = sum(chance for _, chance, served, _ in outcomes if terminal in served)
        assert value(compiled.availability_formula(terminal)) == pytest.approx(expected, abs=1e-12)


def test_lines_in_one_wind_fail_together():
    data = {"wind_failure_rate": fn.RateCurve([10, 20], [0, 200]), "repair_hours": 87.6}
    formula = fn.compile(network("st st", data, wind=[5, 20])).availability_formula("t")
    assert value(formula) == pytest.approx(1 - 0.5 * (2 / 3) ** 2)
    assert "as if it lasted for ever" in str(formula)


def test_a_load_that_a_rating_supplies_in_part_is_served_and_the_formula_says_so():
    formula = fn.compile(network("st st", {"unavailability": 0.1, "rating_mw": 1})).availability_formula("t")
    assert value(formula) == pytest.approx(0.99)
    assert "rating" in str(formula)


@pytest.mark.parametrize(("model", "terminal"), [("type-a-ring", "EW3"), ("rbts-bus4", "LP38")])
def test_the_formula_of_a_bundled_model_gives_its_availability(model, terminal):
    compiled = fn.compile(fn.read(model))
    assert value(compiled.availability_formula(terminal)) == pytest.approx(
        compiled.availability()[terminal], abs=1e-13
    )


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.grid_2d_graph(4, 4), "100 paths"),
        (nx.path_graph(102), "100 failure processes"),
        (nx.grid_2d_graph(2, 7), "1,000 probabilities"),
    ],
)
def test_a_large_network_is_refused(graph, words):
    graph = nx.convert_node_labels_to_integers(graph)
    nx.set_edge_attributes(graph, 0.1, "unavailability")
    nx.set_node_attributes(graph, 0.1, "unavailability")
    graph.add_nodes_from([(0, {"kind": "grid"}), (len(graph) - 1, {"kind": "load", "load_mw": 1})])
    with pytest.raises(fn.TooLargeError, match=words):
        fn.compile(graph).availability_formula(len(graph) - 1)


def test_evidence_replaced_priors_and_other_names_are_refused():
    compiled = fn.compile(network("st"))
    with pytest.raises(fn.ModelError, match="no evidence"):
        compiled.given({"a": "up"}).availability_formula("t")
    with pytest.raises(fn.ModelError, match="replaced the prior of a"):
        compiled.with_priors({"a": {"up": 1}}).availability_formula("t")
    with pytest.raises(fn.ModelError, match="no turbine, unit or load"):
        compiled.availability_formula("a")
