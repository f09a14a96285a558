"""Cables and transformers that carry less for a time."""

import warnings

import brute_force
import networkx as nx
import pytest
from scipy import stats

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")

FAULTS = {"failure_rate": 10, "repair_hours": 20}
DERATED = {"derated_mw": 6, "derated_probability": 0.1, "derated_hours": 50}
COOLING = {"failure_rate": 2, "repair_hours": 44, "derated_mw": 6}
UP = 8760 / (8760 + 200)
"""The availability that ``FAULTS`` alone give."""


def town(**transformer):
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load", load_mw=8)
    graph.add_edge("grid", "town", name="TR", **{"rating_mw": 10} | transformer)
    return graph


def with_tie(graph, **tie):
    graph.add_edge("grid", "town", name="tie", switches={"town": "tie"}, **tie)
    return graph


def warned(graph):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fn.analyze(graph)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("transformer", "derated", "down"),
    [
        (DERATED, 0.1, 0),
        (FAULTS | DERATED, 0.1, 0.9 * (1 - UP)),
        ({"unavailability": 0.05, "repair_hours": 20} | DERATED, 0.1, 0.05),
        ({"unavailability": 0.05, "derated_mw": 6, "derated_probability": 0.1}, 0.1, 0.05),
        ({"failure_rate": 10, "time_to_repair": stats.uniform(10, 20)} | DERATED, 0.1, 0.9 * (1 - UP)),
        ({"parts": {"cooling": COOLING, "winding": FAULTS}}, UP * 88 / 8848, 1 - UP),
        (
            {"process": fn.MarkovChain({("up", "hot"): 1, ("hot", "up"): 9}), "state_output": {"hot": 0.6}},
            0.1,
            0,
        ),
    ],
)
def test_a_derated_transformer_sheds_what_it_cannot_carry(transformer, derated, down):
    eens = fn.analyze(town(**transformer)).indices["eens_mwh"]
    assert eens == pytest.approx(8760 * (2 * derated + 8 * down))


def test_the_first_order_counts_each_derated_spell_by_the_share_that_it_sheds():
    indices = fn.analyze(town(parts={"cooling": COOLING, "winding": FAULTS}), method="first-order").indices
    assert indices["saifi"] == pytest.approx(10 + 2 / 4)
    assert indices["saidi_hours"] == pytest.approx(200 + 88 / 4)


def test_a_short_derated_spell_is_momentary():
    fans = {"failure_rate": 12, "repair_hours": 0.01, "derated_mw": 6}
    indices = fn.analyze(town(parts={"fans": fans}), method="first-order").indices
    assert (indices["saifi"], indices["maifi"]) == pytest.approx((0, 3))


def test_derating_has_no_stages_and_no_share_in_a_tie_that_fails_to_act():
    graph = with_tie(town(parts={"cooling": COOLING, "winding": FAULTS}), switch_failure_probability=0.1)
    indices = fn.analyze(graph, method="first-order").indices
    assert (indices["saifi"], indices["saidi_hours"]) == pytest.approx((10, 9 * 1 + 1 * 20))


def test_a_tie_that_is_faster_than_a_derated_spell_helps():
    graph = with_tie(town(**FAULTS, **DERATED), switching_hours=30, rating_mw=1)
    assert fn.compile(graph).given({"TR": "derated"}).availability()["town"] == pytest.approx(1)
    assert fn.analyze(graph, given={"TR": "derated"}).indices["eens_mwh"] == pytest.approx(8760)


@pytest.mark.parametrize("unsure", [{}, {"switch_failure_probability": 0.3}])
@pytest.mark.parametrize("transformer", [FAULTS | DERATED, {"parts": {"a": FAULTS | DERATED, "b": COOLING}}])
def test_the_formula_and_the_pgmpy_network_have_the_derated_state(transformer, unsure):
    graph = with_tie(town(**transformer), rating_mw=1, **unsure)
    network = fn.compile(graph)
    states, formula = network.states().loc["TR"], network.formula("TR")
    assert list(formula.states.index) == ["up", "derated", "tripped", "down"]
    for state, expression in formula.states.items():
        assert float(expression.subs(formula.parameters)) == pytest.approx(states[state])
    assert fn.compile(graph, engine="pgmpy").states().loc["TR"].to_dict() == pytest.approx(states.to_dict())


def test_importance_counts_a_derated_edge_as_failed():
    assert fn.compile(town(**FAULTS, **DERATED)).importance("town").loc["TR", "probability"] == pytest.approx(
        1 - 0.9 * UP
    )


def test_derating_is_a_cut_set_only_for_a_load_that_gets_nothing():
    graph = town(**DERATED)
    graph.add_node("farm", kind="load", load_mw=1)
    graph.add_edge("town", "farm", switches={"town": "fuse"})
    assert fn.minimal_cut_sets(graph, "town").empty
    assert fn.minimal_cut_sets(graph, "farm")["cut_set"].tolist() == [("TR=derated",)]


@pytest.mark.parametrize(
    "transformer",
    [
        DERATED | {"rating_mw": None},
        DERATED | {"derated_mw": 10},
        {"parts": {"cooling": COOLING}, "rating_mw": None},
        {
            "process": fn.MarkovChain({("up", "hot"): 1, ("hot", "up"): 9}),
            "state_output": {"hot": 0.6},
            "rating_mw": None,
        },
    ],
)
def test_derating_needs_a_rating_above_it(transformer):
    with pytest.raises(fn.ModelError, match=r"TR.*rating_mw"):
        fn.compile(town(**transformer))


def test_a_fault_while_the_twin_is_derated_gets_a_warning():
    graph = town(**DERATED)
    graph.add_edge("grid", "town", name="twin", rating_mw=10, **FAULTS)
    # 8760 h × 0.1 × (1 - UP) × 2 MW
    assert "About 39 MWh a year may be missing" in warned(graph)


def test_a_slow_tie_that_makes_up_for_derating_gets_a_warning():
    # 8760 × 0.1 / 50 spells × 5 h × 2 MW
    assert "may cost up to 175.2 MWh" in warned(with_tie(town(**DERATED), switching_hours=5))
    assert "derated" not in warned(with_tie(town(**DERATED), switching_hours=0))


def test_derating_beside_a_switch_that_often_fails_gets_a_warning():
    for chance, is_warned in (0.5, True), (0.05, False):
        graph = with_tie(town(**FAULTS, **DERATED), switch_failure_probability=chance)
        assert ("strike even while it is derated" in warned(graph)) is is_warned


def test_a_new_tie_takes_the_faults_of_derated_lines_and_says_what_it_lacks():
    with pytest.warns(fn.FarmnetWarning, match="derated_probability, which the tie does not take over"):
        result = fn.reinforcements(town(**FAULTS, **DERATED), ties=[("grid", "town")])
    assert any("failure_rate = 10, repair_hours = 20" in note for note in result.notes)


def test_a_derated_edge_is_saved_in_format_2(tmp_path):
    fn.write(town(**DERATED), tmp_path / "town")
    assert "format_version,2" in (tmp_path / "town" / "settings.csv").read_text(encoding="utf-8-sig")
    assert fn.analyze(fn.read(tmp_path / "town")).indices["eens_mwh"] == pytest.approx(1752)


@pytest.mark.parametrize("header", ["Derated (MW)", "derated_kw", "Derated MW", "derated_mw [%]"])
def test_a_column_like_derated_mw_stays_the_users_own_in_an_older_model(header, tmp_path):
    (tmp_path / "nodes.csv").write_text("name,kind,load_mw\ngrid,grid,\ntown,load,8\n")
    (tmp_path / "edges.csv").write_text(
        f"from,to,rating_mw,failure_rate,repair_hours,{header}\ngrid,town,10,10,20,6\n"
    )
    graph = fn.read(tmp_path)
    assert graph.edges["grid", "town"][header] == 6
    assert fn.analyze(graph).indices["asai"] == pytest.approx(UP)


def test_derating_under_other_names_is_warned_of():
    with pytest.warns(fn.FarmnetWarning, match="Derated MW, Derated probability of .* never derated"):
        fn.analyze(town(**{"Derated MW": 6, "Derated probability": 0.1}))


def test_brute_force_shares_the_tightest_bottleneck_first():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_edge("grid", "C", name="transformer", rating_mw=6)
    graph.add_edge("C", "A", name="cable", rating_mw=3)
    graph.add_edge("A", "B", name="link")
    shares = brute_force.shared_flow(graph, {"A": 4, "B": 2, "C": 4}, frozenset())
    assert shares == pytest.approx({"A": 2, "B": 1, "C": 3})


@pytest.mark.parametrize("seed", range(12))
def test_each_generator_delivers_its_share_through_derated_edges(seed):
    graph = brute_force.random_network(seed, "unit", ratings=True, failing=3, derated=2)
    expected = brute_force.expected_delivery(graph)
    found = fn.analyze(graph).terminals["expected_capacity_mw"]
    assert found.to_dict() == pytest.approx(expected)
