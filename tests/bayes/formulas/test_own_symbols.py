"""A process with symbols, put on an element with their values."""

import pytest
import sympy
from blocks_of_parts import farm

import farmnet as fn

lam, mu, hours, chance = sympy.symbols("lambda mu T c", positive=True)
CHAIN = fn.MarkovChain({("up", "down"): lam, ("down", "up"): mu})


def test_the_formula_is_in_the_symbols_of_the_chain():
    network = fn.compile(farm({"process": CHAIN.with_values({lam: 2, "mu": 98})}))
    formula = network.formula("T1")
    assert formula.states["down"] == lam / (lam + mu)
    assert formula.legend.loc[mu].tolist() == ["rate from down to up of T1", 98, "1/year"]
    assert network.states().loc["T1", "down"] == pytest.approx(0.02)
    assert CHAIN.symbolic


def test_a_semi_markov_process_keeps_its_symbols_as_a_part():
    jumps = {("up", "down"): chance, ("up", "up"): 1 - chance, ("down", "up"): 1}
    process = fn.SemiMarkov(jumps, {"up": fn.Exponential(hours), "down": 10}).with_values({"T": 45, "c": 0.5})
    network = fn.compile(
        farm({"parts": [{"name": "a", "process": process}, {"name": "b", "unavailability": 0.5}]})
    )
    assert network.formula("T1.a").states["down"] == 10 * chance / (hours + 10 * chance)
    assert network.states().loc["T1.a", "down"] == pytest.approx(0.1)


def test_competing_clocks_with_values_are_the_process_of_those_numbers():
    def graph(mean):
        clocks = {("up", "down"): fn.Exponential(mean), ("up", "service"): fn.Exponential(100)}
        process = fn.SemiMarkov.competing(clocks | {("down", "up"): 30, ("service", "up"): 8})
        return farm({"process": process.with_values({hours: 300}) if mean is hours else process})

    runs = [fn.simulate(graph(mean), years=50, seed=1).indices for mean in (hours, 300)]
    assert runs[0].equals(runs[1])
    down = fn.compile(graph(hours)).formula("T1").states["down"]
    assert float(down.subs(hours, 60)) == pytest.approx((30 / 60) / (1 + 30 / 60 + 8 / 100))


def test_the_stages_of_a_switched_line_share_its_time_down():
    network = fn.compile(farm({}, {"process": CHAIN.with_values({lam: 24, mu: 876}), "switching_hours": 4}))
    states, parameters = network.formula("L2")
    assert {lam, mu} < set(parameters)
    assert float(states["down"].subs(parameters)) == pytest.approx(24 / 900 * sympy.exp(-0.4))


def test_a_symbol_gets_its_elements_name_only_where_it_has_two_values():
    graph = farm({}, {"length_km": 1})
    graph.edges["shore", "T1"].update(process=CHAIN.with_values({lam: 1, mu: 9}))
    graph.nodes["T1"].update(process=CHAIN.with_values({lam: 3, mu: 9}))
    expression, parameters = fn.compile(graph).availability_formula("T1")
    assert sorted(map(str, parameters)) == ["lambda", "lambda_L1", "mu"]
    assert float(expression.subs(parameters)) == pytest.approx(0.9 * 0.75)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({lam: 1}, "mu of the process has no value"),
        ({lam: 1, mu: 2, "nu": 3}, "no symbol nu"),
        ({lam: 1, mu: 2, "mu": 3}, "two values"),
        ({lam: 1, mu: float("nan")}, "finite number"),
        ({lam: 1, mu: "2"}, "finite number"),
        ({lam: -1, mu: 2}, "made positive"),
        ([1, 2], "symbol: number"),
    ],
)
def test_wrong_values_are_refused_by_name(values, words):
    with pytest.raises(fn.ModelError, match=words):
        CHAIN.with_values(values)


def test_symbols_without_values_are_refused_with_the_remedy():
    with pytest.raises(fn.ModelError, match="with_values"):
        fn.compile(farm({"process": CHAIN}))
