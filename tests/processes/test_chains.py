import math

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, strategies as st
from scipy import stats

import farmnet as fn

lam, mu, t = sympy.symbols("lambda mu t", positive=True)


def test_two_states_have_the_textbook_formulas():
    chain = fn.MarkovChain({("up", "down"): lam, ("down", "up"): mu})
    assert chain.steady_state()["up"] == mu / (lam + mu)
    assert chain.frequencies()["down"] == lam * mu / (lam + mu)
    assert chain.mean_durations()["down"] == 8760 / mu
    down = lam / (lam + mu) * (1 - sympy.exp(-(lam + mu) * t / 8760))
    assert sympy.simplify(chain.probabilities(t)["down"].iloc[0] - down) == 0


def test_a_chain_with_no_repair_decays_exponentially():
    chain = fn.MarkovChain({("up", "down"): 2.0})
    assert chain.probabilities([0, 8760])["up"].tolist() == pytest.approx([1, math.exp(-2)])
    assert chain.steady_state().tolist() == [0, 1]


def test_the_discrete_chain_of_the_thesis():
    chain = fn.DiscreteMarkovChain({("up", "down"): 0.1, ("down", "up"): 0.6})
    assert chain.probabilities([1, 2])["up"].tolist() == pytest.approx([0.9, 0.87])
    assert chain.steady_state()["up"] == pytest.approx(6 / 7)
    assert chain.mean_durations()["up"] == pytest.approx(10)
    assert chain.frequencies()["down"] == pytest.approx(0.6 / 7)


def test_a_discrete_chain_takes_symbols():
    chain = fn.DiscreteMarkovChain({("up", "down"): lam, ("down", "up"): mu})
    assert chain.steady_state()["down"] == lam / (lam + mu)
    assert sympy.expand(chain.probabilities(2)["down"].iloc[0]) == 2 * lam - lam**2 - lam * mu


def test_the_two_section_feeder_as_a_chain_and_as_a_network():
    published = {"0": 0.999511, "1a": 0.000057, "1b": 0.000228, "2a": 0.000023, "2b": 0.000181}
    rates = {("0", "1a"): 0.5, ("1a", "1b"): 8760, ("1b", "0"): 8760 / 4}
    rates |= {("0", "2a"): 0.2, ("2a", "2b"): 8760, ("2b", "0"): 8760 / 8}
    assert fn.MarkovChain(rates).steady_state().to_dict() == pytest.approx(published, abs=2e-6)

    graph = fn.read("two-sections")
    states = fn.compile(graph).states()
    found = [states["up"].prod(), *states.loc[["S1", "S2"], ["tripped", "down"]].to_numpy().ravel()]
    assert found == pytest.approx(list(published.values()), abs=2e-6)
    first = fn.analyze(graph).terminals.loc["LP1"]
    assert first.interruptions == pytest.approx(0.999511 * 0.7, rel=1e-3)
    assert first.outage_hours / 8760 == pytest.approx(0.000057 + 0.000228 + 0.000023, abs=2e-6)


@pytest.mark.parametrize(
    ("model", "down", "spreading"),
    [
        ("direct", 4.928873615e-4, 4.107394680e-5),
        ("hidden", 4.928884271e-4, 3.891224424e-5),
        ("revealed", 4.928954574e-4, 1.214979189e-8),
    ],
)
def test_the_protection_models_give_their_exact_priors_and_formulas(model, down, spreading):
    chain = fn.device_chain(0.09, 8760 / 48, model, 0.005, 8760 / 72)
    assert chain.steady_state()[["S1", "S3"]].tolist() == pytest.approx([down, spreading], rel=1e-9)
    graph = fn.read("four-turbines-radial")
    graph.nodes["EW1"]["protection_model"] = model
    network = fn.compile(graph)
    assert network.states().loc["EW1", ["down", "spreading"]].tolist() == pytest.approx(
        [down, spreading], rel=1e-9
    )
    formula = network.formula("EW1")
    assert float(formula.states["spreading"].subs(formula.parameters)) == pytest.approx(spreading, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "name"), [("two-sections", "S2"), ("type-a", "turbine"), ("three-units", "B")]
)
def test_a_formula_evaluates_to_the_prior(model, name):
    network = fn.compile(fn.read(model))
    formula = network.formula(name)
    for state, expression in formula.states.items():
        assert float(expression.subs(formula.parameters)) == pytest.approx(network.states().loc[name, state])


@given(st.integers(0, 10**6), st.integers(2, 7))
def test_the_steady_state_solves_the_balance_equations(seed, size):
    rates = np.random.default_rng(seed).lognormal(0, 3, (size, size)) * (1 - np.eye(size))
    chain = fn.MarkovChain({(i, j): rates[i, j] for i in range(size) for j in range(size) if i != j})
    shares = chain.steady_state().to_numpy()
    assert shares.sum() == pytest.approx(1)
    assert shares @ rates == pytest.approx(shares * rates.sum(axis=1), rel=1e-10)
    assert chain.as_semi_markov().steady_state().to_numpy() == pytest.approx(shares, rel=1e-10)


def test_a_tiny_probability_keeps_its_digits():
    rates = {pair: rate for k in range(10) for pair, rate in (((k, k + 1), 1e-6), ((k + 1, k), 1.0))}
    assert fn.MarkovChain(rates).steady_state()[10] == pytest.approx(1e-60 * (1 - 1e-6), rel=1e-12, abs=0)


def test_only_the_mean_stay_counts_in_a_semi_markov_process():
    stays = {"up": stats.weibull_min(2, scale=1000), "down": stats.lognorm(1, scale=10)}
    process = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, stays)
    up, down = 1000 * math.sqrt(math.pi) / 2, 10 * math.exp(0.5)
    assert process.steady_state()["down"] == pytest.approx(down / (up + down))
    assert process.frequencies()["down"] == pytest.approx(8760 / (up + down))
    assert process.mean_durations()["up"] == pytest.approx(up)


def test_competing_clocks_give_the_age_replacement_formula():
    clocks = {("up", "failed"): stats.weibull_min(2, scale=1000), ("up", "service"): 500}
    process = fn.SemiMarkov.competing({**clocks, ("failed", "up"): 100, ("service", "up"): 8})
    fails, life = 1 - math.exp(-0.25), 1000 * math.sqrt(math.pi) / 2 * math.erf(0.5)
    cycle = life + 100 * fails + 8 * (1 - fails)
    assert process.steady_state()[["up", "failed"]].tolist() == pytest.approx(
        [life / cycle, 100 * fails / cycle], rel=1e-9
    )


def test_a_race_between_very_unlike_clocks_keeps_its_small_probability():
    clocks = {
        ("a", "b"): stats.expon(scale=1e9),
        ("a", "c"): stats.expon(scale=1.0),
        ("b", "a"): 1,
        ("c", "a"): 1,
    }
    assert fn.SemiMarkov.competing(clocks).transitions["a", "b"] == pytest.approx(1e-9, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fn.MarkovChain({("a", "b"): -1}), "from a to b"),
        (lambda: fn.MarkovChain({("a", "b"): 1, ("a", "c"): 1}).steady_state(), "no single steady state"),
        (lambda: fn.MarkovChain({("a", "b"): 1}).probabilities(1, start="c"), "no state 'c'"),
        (lambda: fn.DiscreteMarkovChain({("a", "b"): 0.7, ("a", "c"): 0.7}), "out of the state a"),
        (lambda: fn.SemiMarkov({("a", "b"): 1, ("b", "a"): 1}, {"a": 1}), "state b"),
        (lambda: fn.SemiMarkov({("a", "a"): 1}, {"a": stats.norm(1, 5)}), "negative"),
        (lambda: fn.SemiMarkov({("a", "a"): 1}, {"a": stats.weibull_min}), "frozen"),
        (lambda: fn.SemiMarkov.competing({("a", "b"): 5, ("a", "c"): 5}), "same instant"),
    ],
)
def test_a_bad_process_is_refused(build, message):
    with pytest.raises(fn.ModelError, match=message):
        build()


@pytest.mark.parametrize("model", ["hiden", ["hidden"]])
def test_an_unknown_model_of_protection_is_refused_by_name(model):
    with pytest.raises(fn.ModelError, match=r"protection_model .* Did you mean 'hidden'"):
        fn.device_chain(1, 100, model)


def test_a_series_of_starts_or_stays_is_read_by_its_states():
    chain = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
    assert chain.probabilities(0, pd.Series({"down": 0.75, "up": 0.25}))["up"].tolist() == [0.25]
    cycle = fn.SemiMarkov({("up", "down"): 1, ("down", "up"): 1}, pd.Series({"down": 10.0, "up": 90.0}))
    assert cycle.steady_state()["up"] == pytest.approx(0.9)
