import networkx as nx
import numpy as np
import pandas as pd
import pytest
from blocks_of_parts import MODELS, farm
from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.parameter_estimator import DiscreteMLE
from pgmpy.sampling import BayesianModelSampling
from random_trees import tree_of

import farmnet as fn

QUIET = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")


def down(share):
    return {"up": 1 - share, "down": share}


def cpd_of(name, **shares):
    return TabularCPD(name, len(shares), [[p] for p in shares.values()], state_names={name: list(shares)})


def row(cable=0.01, **of_graph):
    """Two turbines in a row with no switches, so that each is served if it and its cables are up."""
    graph = nx.Graph(**of_graph)
    graph.add_node("shore", kind="grid")
    graph.add_nodes_from(["T1", "T2"], kind="turbine", capacity_mw=2, unavailability=0.1)
    graph.add_edge("shore", "T1", name="L1", unavailability=cable)
    graph.add_edge("T1", "T2", name="L2", unavailability=0.02)
    return graph


@pytest.fixture(scope="module")
def ring():
    return fn.compile(fn.read("four-turbines-ring"))


@pytest.mark.parametrize("engine", ["sweep", "pgmpy"])
def test_a_new_prior_equals_a_graph_with_it_and_keeps_the_evidence(engine):
    old = fn.compile(row(), engine=engine).given({"T1": "up"}, unserved=["T2"])
    new, expected = old.with_priors({"L1": down(0.3)}), fn.compile(row(0.3)).given(old.evidence)
    assert new.evidence == old.evidence
    assert new.states().loc["L1", "down"] == pytest.approx(0.3 / (1 - 0.7 * 0.98 * 0.9))
    assert old.states().loc["L1", "down"] == pytest.approx(0.01 / (1 - 0.99 * 0.98 * 0.9))
    pd.testing.assert_frame_equal(new.importance(), expected.importance())
    pd.testing.assert_series_equal(new.capacity_distribution(), expected.capacity_distribution())


def test_states_go_by_name_in_every_form(ring):
    shares = {"spreading": 0.1, "up": 0.7, "down": 0.2}
    model = ring.bayesian_network()
    model.add_cpds(cpd := cpd_of("L1", **shares))
    for form in ({"L1": shares}, {"L1": pd.Series(shares)}, cpd, [cpd], model):
        changed = ring.with_priors(form)
        assert changed.states().loc["L1"].to_dict() == pytest.approx(shares)
        assert changed.bayesian_network().get_cpds("L1").values == pytest.approx([0.7, 0.2, 0.1])
        assert changed.formula("L2").parameters == ring.formula("L2").parameters
        with pytest.raises(fn.ModelError, match="with_priors has replaced the prior of L1"):
            changed.with_priors({"TG": down(0.5)}).formula("L1")


@QUIET
@pytest.mark.parametrize("name", MODELS)
def test_random_priors_for_every_root_give_what_stock_pgmpy_does(name):
    network, rng = fn.compile(MODELS[name]()), np.random.default_rng(0)
    model = network.bayesian_network(capacity=True)
    for cpd in model.cpds:
        if cpd.variables[1:] in ([], ["wind"]):
            cpd.values = rng.dirichlet(np.ones(len(cpd.values)), cpd.values.shape[1:]).T
    known = network.given(unserved=["T2"]).with_priors(model)
    inference = VariableElimination(model)
    for cpd, again in zip(model.cpds, known.bayesian_network(capacity=True).cpds, strict=True):
        assert np.allclose(again.values, cpd.values, rtol=1e-12, atol=0)
    capacity = inference.query(["capacity"], known.evidence, show_progress=False)
    assert known.expected_power() == pytest.approx(capacity.values @ capacity.state_names["capacity"])
    for component, expected in known.states()["up"].items():
        found = inference.query([component], known.evidence, show_progress=False)
        assert found.values[0] == pytest.approx(expected, rel=1e-9)


def test_a_part_changes_its_block():
    changed = fn.compile(MODELS["independent"]()).with_priors(
        {"T1.gearbox": down(0.3), "T1.converter": down(0.5)}
    )
    running = 0.7 * 20 / 21
    assert changed.states().loc["T1", ["up", "derated"]].tolist() == pytest.approx([running / 2] * 2)
    assert changed.states().loc["T2.gearbox", "down"] == pytest.approx(1 / 11)
    assert changed.importance().loc["T1.gearbox", "probability"] == pytest.approx(0.3)
    with pytest.raises(fn.ModelError, match="replaced the prior of T1"):
        changed.formula("T1")


@QUIET
def test_the_parts_of_a_suspended_block_get_their_shares_of_all_time():
    network = fn.compile(MODELS["suspended"]())
    states = network.with_priors({"T1.gearbox": down(0.3), "T1.blade": down(0.1)}).states()
    assert states.loc[["T1.gearbox", "T1.blade"], "down"].tolist() == pytest.approx([0.3, 0.1])
    # The converter is still derated for a fifth as long as the turbine runs in full.
    assert states.loc["T1", ["up", "derated", "down"]].tolist() == pytest.approx([0.5, 0.1, 0.4])
    with pytest.raises(fn.ModelError, match="must sum to less than 1"):
        network.with_priors({"T1.gearbox": down(0.6), "T1.blade": down(0.6)})


def test_a_block_of_one_part_takes_a_prior_like_the_plain_element():
    data = {"failure_rate": 1, "repair_hours": 100}
    networks = (fn.compile(farm(turbine)) for turbine in (data, {"parts": [{"name": "all", **data}]}))
    plain, block = (network.with_priors({"T1": down(0.3)}).availability() for network in networks)
    pd.testing.assert_series_equal(plain, block)


def test_a_member_follows_from_its_own_prior_and_its_cause():
    network = fn.compile(row(common_causes=[{"name": "storm", "members": ["T1", "T2"], "beta": 0.1}]))
    changed = network.with_priors({"T1_own": down(0.2), "storm": down(0.5)})
    assert changed.states().loc["T1", "up"] == pytest.approx(0.8 * 0.5)
    with pytest.raises(fn.ModelError, match="T1 follows from T1_own, storm"):
        network.with_priors({"T1": down(0.2)})


@pytest.mark.filterwarnings("ignore:With the wind as a parent")
def test_what_follows_the_wind_changes_band_by_band():
    network = fn.compile(MODELS["wind"]())
    changed = network.with_priors({"T1.blade": {"12-13": down(0.4)}, "wind": {"12-13": 0.75, "4-5": 0.25}})
    calm = network.given({"wind": "4-5"}).states().loc["T1.blade", "down"]
    assert changed.states().loc["T1.blade", "down"] == pytest.approx(0.75 * 0.4 + 0.25 * calm)
    with pytest.raises(fn.ModelError, match="depends on the wind"):
        network.with_priors({"T1.blade": down(0.4)})
    with pytest.raises(fn.ModelError, match="no band '7-8'"):
        network.with_priors({"T1.blade": {"7-8": down(0.4)}})


@pytest.mark.filterwarnings("ignore:With the wind as a parent")
def test_a_band_that_the_record_never_saw_keeps_its_prior():
    network = fn.compile(MODELS["wind"]())
    model = DiscreteBayesianNetwork([("wind", "T1.blade")])
    winds = pd.Categorical(["4-5"] * 4, ["4-5", "12-13"])
    record = pd.DataFrame({"wind": winds, "T1.blade": ["up", "up", "up", "down"]})
    model.fit(record, DiscreteMLE(state_names={"wind": ["4-5", "12-13"]}))
    with pytest.warns(fn.FarmnetWarning, match="equally likely for T1.blade at 12-13"):
        changed = network.with_priors(model.get_cpds("T1.blade"))
    assert changed.given({"wind": "4-5"}).states().loc["T1.blade", "down"] == pytest.approx(0.25)
    pd.testing.assert_frame_equal(*(each.given({"wind": "12-13"}).states() for each in (changed, network)))


def test_a_fitted_model_gives_the_record_s_shares_and_keeps_the_logic(ring):
    model = ring.bayesian_network()
    record = BayesianModelSampling(model).forward_sample(50, seed=0, show_progress=False, n_jobs=1)
    record[list(ring.states().index)] = "up"
    record.loc[:9, "L1"] = "down"  # the record's other columns now contradict this
    with pytest.warns(fn.FarmnetWarning, match="make EW1=down, EW1=spreading, .* impossible"):
        learnt = ring.with_priors(model.fit(record))
    assert learnt.availability().tolist() == pytest.approx([0.8, 1, 1, 1])


def test_a_fault_tree_takes_priors_and_its_cut_sets_follow():
    tree = tree_of({"top": ("or", "A", "both"), "both": ("and", "B", "C")})
    nx.set_node_attributes(tree, dict.fromkeys("ABC", 0.1), "unavailability")
    network = fn.compile(tree)
    assert network.minimal_cut_sets()["probability"].tolist() == pytest.approx([0.1, 0.01])
    model = network.bayesian_network()
    model.add_cpds(cpd_of("B", down=0.9, up=0.1))
    changed = network.with_priors(model).with_priors({"C": down(0.5)})
    assert changed.top_probability() == pytest.approx(1 - 0.9 * 0.55)
    assert changed.minimal_cut_sets()["probability"].tolist() == pytest.approx([0.45, 0.1])
    assert changed.importance().loc["A", "birnbaum"] == pytest.approx(0.55)
    known = network.given({"top": "down"}).with_priors({"A": down(0)})
    assert known.states().loc["B", "down"] == pytest.approx(1)


def test_priors_that_rule_out_the_evidence_are_refused():
    with pytest.raises(fn.ModelError, match="T2 served is impossible"):
        fn.compile(row()).given(served=["T2"]).with_priors({"L1": {"down": 1}})


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"L1": {"up": 0.99, "down": 0.019}}, "L1 sums to 1.009"),
        ({"L1": {"down": 0.01}}, "L1 sums to 0.01"),
        ({"L1": {"up": 1.5, "down": -0.5}}, "-0.5 for down"),
        ({"L1": {"up": 1, "down": np.nan}}, "nan for down"),
        ({"L1": {"up": 0.5, "Down": 0.5}}, "no state 'Down'.*Did you mean 'down'"),
        ({"L1": 0.01}, "Give each state's share"),
        ({"L1": {"4-5": down(0.1)}}, "does not follow the wind"),
        ({"L11": down(0.1)}, "no component 'L11'.*Did you mean 'L1'"),
        ({"gearbox": down(0.1)}, "as in 'T1.gearbox'"),
        ({"shore": down(0.1)}, "shore has no failure data"),
        ({"T1": down(0.1)}, "T1 follows from T1.gearbox, T1.blade, T1.converter"),
        ({"T1.drive": down(0.1)}, r"T1.drive follows from T1.gearbox, T1.blade\."),
        ({"T1.converter": down(0.1), "T1.converter_own": {"up": 1}}, "the same prior twice"),
        (TabularCPD("L1", 2, [[0.9], [0.1]]), "Give the CPD its state_names"),
        (TabularCPD("L1", 2, [[1, 0], [0, 1]], ["L2"], [2]), "has the parent L2"),
        (DiscreteBayesianNetwork([("L1", "L2")]), "no CPD of a component"),
        ("L1", "not a str"),
    ],
)
def test_bad_priors_are_refused_by_name(priors, message):
    with pytest.raises(fn.ModelError, match=message):
        fn.compile(MODELS["assemblies"]()).with_priors(priors)


def test_an_element_that_is_named_like_a_part_is_refused():
    graph = nx.relabel_nodes(MODELS["independent"](), {"T2": "T1.converter_own"})
    del graph.nodes["T1.converter_own"]["parts"]
    graph.nodes["T1.converter_own"]["unavailability"] = 0.1
    with pytest.raises(fn.ModelError, match="stands for two priors"):
        fn.compile(graph).with_priors({"T1.converter_own": down(0.2)})


def test_an_edit_to_what_follows_from_the_priors_is_not_dropped_in_silence(ring):
    model = ring.bayesian_network()
    model.get_cpds("EW1_served").values[:] = 0.5
    with pytest.warns(fn.FarmnetWarning, match="CPD of EW1_served is not taken"):
        ring.with_priors(model)
