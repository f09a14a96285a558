"""The formula of a prior gives that prior, and is the textbook's in the symbols of the model's data."""

import pickle

import networkx as nx
import pytest
import sympy
from blocks_of_parts import MODELS, farm
from scipy import stats

import farmnet as fn
from farmnet.bundled import bundled_models

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")

FAILS = {"failure_rate": 30, "repair_hours": 20}
WEIBULL = {"time_to_failure": stats.weibull_min(2, scale=300), "repair_hours": 20}
PROTECTION = {"protection_failure_rate": 25, "protection_repair_hours": 6}
STORM = {"wind_failure_rate": fn.RateCurve([10, 20], [0, 200])}
DERATING = {"derated_mw": 1, "derated_probability": 0.2}
ON_ANY = {
    "rate": FAILS,
    "unavailability": {"unavailability": 0.1, "repair_hours": 20},
    "laws": {"time_to_failure": stats.gamma(2, scale=200), "time_to_repair": stats.uniform(0, 9)},
    "process": {"process": fn.MarkovChain({("up", "down"): 30, ("down", "up"): 400})},
    "wind": FAILS | STORM,
    "hidden": FAILS | PROTECTION,
    "revealed in wind": FAILS | PROTECTION | STORM | {"protection_model": "revealed"},
    "direct in wind": FAILS | PROTECTION | STORM | {"protection_model": "direct"},
    "law with protection": WEIBULL | PROTECTION,
}
ON_TURBINES = {
    "untimed": {"unavailability": 0.1} | DERATING,
    "derated": FAILS | DERATING,
    "derated with protection": FAILS | DERATING | PROTECTION,
    "limiting": FAILS | STORM | {"derated_mw": 1},
    "worn": {
        "process": fn.MarkovChain({("up", "worn"): 30, ("worn", "down"): 90, ("down", "up"): 400}),
        "state_output": {"worn": 1},
    },
}


def symbols(names):
    return sympy.symbols(names, positive=True)


def values(formula, **changes):
    numbers = {s: sympy.Float(changes.get(s.name, value), 30) for s, value in formula.parameters.items()}
    return {state: float(each.xreplace(numbers)) for state, each in formula.states.items()}


def assert_gives_the_priors(graph, only=""):
    network = fn.compile(graph)
    for name, prior in network.states().iterrows():
        if str(name).startswith(only):
            found = dict.fromkeys(prior.index, 0.0) | values(network.formula(name))
            assert found == pytest.approx(prior.to_dict(), rel=1e-9, abs=1e-15), name


def assert_same(expression, expected):
    assert sympy.cancel(expression - expected) == 0


def units(group, **data):
    graph = nx.Graph(common_causes=[{"name": "G", "members": list(data), **group}])
    graph.add_nodes_from((name, {"kind": "unit", "capacity_mw": 2, **own}) for name, own in data.items())
    return graph


@pytest.mark.parametrize("model", bundled_models())
def test_the_formula_of_every_component_of_a_bundled_model_gives_its_prior(model):
    assert_gives_the_priors(fn.read(model))


@pytest.mark.parametrize("model", ["assemblies", "one part", "protected and suspended", "stuck switches"])
def test_the_formulas_of_blocks_and_their_parts_give_their_priors(model):
    assert_gives_the_priors(MODELS[model]())


@pytest.mark.parametrize("case", ON_ANY | ON_TURBINES)
def test_a_part_with_any_failure_data_has_its_formula_alone_and_in_a_group(case):
    parts = [{"name": "a", **(ON_ANY | ON_TURBINES)[case]}, {"name": "b", **FAILS}]
    can_share = case not in ("process", "worn", "limiting")
    for mode, member in ("independent", "T1"), ("suspended", "T1.a"):
        graph = farm({}, wind=[6.2, 14.2, 14.9])
        graph.nodes["T1"].update(parts=parts, parts_mode=mode)
        graph.nodes["T2"].update(FAILS)
        graph.graph["common_causes"] = [{"name": "G", "members": [member, "T2"], "beta": 0.1}] * can_share
        assert_gives_the_priors(graph, "T1")


@pytest.mark.parametrize("case", ON_ANY)
def test_a_line_with_any_failure_data_has_its_formula_with_stages_and_stuck_switches(case):
    graph = farm({}, {"switching_hours": 4}, wind=[6.2, 14.2, 14.9])
    graph.edges["shore", "T1"].update(FAILS)
    graph.edges["T1", "T2"].update(ON_ANY[case], switch_failure_probability=0.2, transient_rate=3)
    if case != "process":
        graph.graph["common_causes"] = [{"name": "G", "members": ["L1", "L2"], "beta": 0.1}]
    assert_gives_the_priors(graph)


def test_a_part_that_two_groups_cover_has_its_formula():
    graph = farm({"parts": [{"name": "a", **FAILS, **DERATING}, {"name": "b", **FAILS}]})
    graph.graph["common_causes"] = [
        {"name": "inner", "members": ["T1.a", "T2.a"], "beta": 0.2},
        {"name": "outer", "members": ["T1", "T2"], "beta": 0.1},
    ]
    assert_gives_the_priors(graph, "T1")
    assert "found numerically" in str(fn.compile(graph).formula("T1"))


def test_a_plain_element_keeps_its_two_fields_and_its_symbols():
    states, parameters = formula = fn.compile(fn.read("two-sections")).formula("S1")
    rate, r, r_1, r_2 = symbols("lambda r r_1 r_2")
    assert states.to_dict() == {
        "up": 8760 / (rate * r + 8760),
        "tripped": rate * r_1 / (rate * r + 8760),
        "down": rate * r_2 / (rate * r + 8760),
    }
    assert parameters == {rate: 0.5, r: 5, r_1: 1, r_2: 4}
    assert formula.legend.loc[rate].tolist() == ["failure rate of S1", 0.5, "1/year"]
    assert str(pickle.loads(pickle.dumps(formula))) == str(formula)
    assert formula._replace(parameters={r: 6}).legend["value"].tolist() == [6]


@pytest.mark.parametrize("convention", ["marginal", "open-psa"])
def test_a_cause_is_beta_q_and_a_member_has_the_rest(convention):
    group = {"beta": 0.1, "convention": convention}
    network = fn.compile(units(group, A={"unavailability": 0.02}, B={"unavailability": 0.04}))
    beta, beta_g, a, b = symbols("beta beta_G q_A q_B")
    assert_same(network.formula("G").states["down"], beta * (a + b) / 2)
    cause = beta_g * (a + b) / 2
    own = 1 - (1 - a) / (1 - cause) if convention == "marginal" else (1 - beta_g) * a
    assert_same(network.formula("A_own").states["down"], own)
    assert_same(network.formula("A").states["down"], 1 - (1 - own) * (1 - cause))
    assert "beta_G" in str(network.formula("A"))


def test_greek_letters_and_alpha_factors_give_their_published_formulas():
    three = {name: {"unavailability": 0.1} for name in "ABC"}
    q = sum(symbols("q_A q_B q_C")) / 3
    network, (b, c) = fn.compile(units({"rho": [0.1, 0.3]}, **three)), symbols("rho_2 rho_3")
    assert_same(network.formula("G[A+B]").states["down"], b * (1 - c) * q / 2)
    assert_same(network.formula("G[A+B+C]").states["down"], b * c * q)
    graph, (a, b, c) = units({"alpha": [0.9, 0.07, 0.03]}, **three), symbols("alpha_1:4")
    assert_same(fn.compile(graph).formula("G[A+C]").states["down"], b * q / (a + 2 * b + 3 * c))
    assert_gives_the_priors(graph)


@pytest.mark.parametrize("data", [FAILS, FAILS | DERATING, FAILS | PROTECTION])
def test_a_remainder_with_another_beta_is_that_of_the_model_with_that_beta(data):
    formula = fn.compile(units({"beta": 0.1}, A=data, B=FAILS)).formula("A_own")
    other = fn.compile(units({"beta": 0.4}, A=data, B=FAILS)).given({"G": "up"}).states().loc["A"]
    assert values(formula, beta_G=0.4) == pytest.approx(other.to_dict())


def test_a_block_is_written_by_the_names_of_its_parts():
    parts = [{"name": "gearbox", **FAILS}, {"name": "main bearing", **FAILS}]
    g = sympy.prod(symbols("lambda_gearbox r_gearbox"))
    m = sympy.prod(symbols("lambda_main_bearing r_main_bearing"))
    network = fn.compile(farm({"parts": parts}))
    assert_same(network.formula("T1").states["up"], 8760 / (8760 + g) * 8760 / (8760 + m))
    assert network.formula("T1.gearbox").states["down"] == g / (8760 + g)
    network = fn.compile(farm({"parts": parts, "parts_mode": "suspended"}))
    assert network.formula("T1").states["down"] == (g + m) / (8760 + g + m)
    assert network.formula("T1.gearbox").states["down"] == g / (8760 + g + m)


def test_the_remainder_of_a_part_is_its_prior_in_pgmpy():
    network = fn.compile(MODELS["grouped"]())
    # 1 - (1 - 1/11) / (1 - 0.2/11)
    assert values(network.formula("T1.gearbox_own"))["down"] == pytest.approx(2 / 27)


def test_a_rate_that_follows_the_wind_is_averaged_over_its_bands():
    network = fn.compile(farm(FAILS | STORM, wind=[6.5, 6.5, 6.5, 15.5]))
    formula, odds = network.formula("T1"), [30 * 40 / 8760, 140 * 40 / 8760]
    assert {s.name: value for s, value in formula.parameters.items()} == pytest.approx(
        {"lambda": 30, "r": 20, "w_6_7": 0.75, "w_15_16": 0.25, "lambda_w_6_7": 0, "lambda_w_15_16": 110}
    )
    assert values(formula, r=40)["up"] == pytest.approx(0.75 / (1 + odds[0]) + 0.25 / (1 + odds[1]))
    assert values(network.formula("wind")) == {"6-7": 0.75, "15-16": 0.25}


def test_an_own_process_is_pi_m_over_its_sum():
    jumps = {("up", "down"): 0.25, ("up", "service"): 0.75, ("down", "up"): 1, ("service", "up"): 1}
    formula = fn.compile(
        farm({"process": fn.SemiMarkov(jumps, {"up": 900, "down": 80, "service": 8})})
    ).formula("T1")
    pi, m = symbols("pi_up pi_down pi_service"), symbols("m_up m_down m_service")
    assert formula.states["down"] == pi[1] * m[1] / sum(p * each for p, each in zip(pi, m, strict=True))
    assert [formula.parameters[each] for each in pi + m] == pytest.approx([0.5, 0.125, 0.375, 900, 80, 8])


def test_the_events_of_a_fault_tree_have_formulas():
    tree = nx.DiGraph([("top", "a"), ("top", "b"), ("top", "c"), ("top", "never")])
    tree.add_node("top", gate="and")
    tree.add_nodes_from("ab", **FAILS)
    tree.add_nodes_from([("c", {"unavailability": 0.3}), ("never", {"unavailability": 0})])
    tree.graph["common_causes"] = [{"name": "G", "members": ["a", "b"], "beta": 0.1}]
    network, q = fn.compile(tree), 600 / 9360
    for name, down in {"a": q, "G": 0.1 * q, "c": 0.3, "never": 0}.items():
        assert values(network.formula(name)) == pytest.approx({"up": 1 - down, "down": down})


def test_a_member_has_no_formula_once_its_cause_is_replaced():
    network = fn.compile(units({"beta": 0.1}, A=FAILS, B=FAILS)).with_priors({"G": {"up": 0.5, "down": 0.5}})
    with pytest.raises(fn.ModelError, match="replaced the prior of G"):
        network.formula("A")
    for name in "nothing", ["A"]:
        with pytest.raises(fn.ModelError, match="no component"):
            network.formula(name)


def test_names_stay_apart_and_cannot_break_the_typesetting():
    from matplotlib.mathtext import MathTextParser

    names = ["a b", "a_b", r"$\frac{ | <b>50%", "p", "{}"]
    parts = [{"name": name, "failure_rate": k, "repair_hours": 20} for k, name in enumerate(names, 1)]
    graph = farm({"parts": parts})
    assert_gives_the_priors(graph, "T1")
    text = fn.compile(graph).formula("T1")._repr_markdown_()
    assert "<b>" not in text
    assert {line.count("|") for line in text.splitlines() if line.startswith("|")} == {5}
    equations = [line for line in text.splitlines() if line.startswith("$$")]
    assert r"$$A_{\mathrm{p}} = \frac{8760}{\lambda_{\mathrm{p}} r_{\mathrm{p}} + 8760}$$" in equations
    for line in equations:
        MathTextParser("path").parse(line[1:-1])
