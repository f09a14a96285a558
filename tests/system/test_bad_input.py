"""A value of the wrong type or size ends in a FarmnetError that names its place, never in a traceback."""

import inspect
import math
import random
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import small_models as models
import sympy
from small_models import PAIRS, change_of, with_attributes

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning", "ignore::RuntimeWarning")

ALWAYS = [{"a": {"b": 1}}, np.array([1.0, 2.0]), "nonsense", math.nan]
SOMETIMES = [
    *([1, 2], [[1], [2, 3]], {1, 2}, ([1],), np.ones((2, 2)), pd.Series([1.0, 2.0]), b"ab", "x" * 5000),
    *(math.inf, -1, 0, True, 1e300, 10**400, 1j, pd.NA, sympy.Symbol("s"), object(), "", [], {}),
]


def values(*case):
    """The values to try. The case is its own seed, so that a new case changes no other."""
    return [*ALWAYS, *random.Random(repr(case)).sample(SOMETIMES, 6)]


def faults(call, tried, words):
    """What went wrong for each value. To accept one is no fault: a label may be nearly anything."""
    found = []
    for value in tried:
        try:
            str(call(value))
        except fn.FarmnetError as error:
            names_a_file = isinstance(value, str) and str(error).startswith((value, "."))
            if not (names_a_file or re.search("|".join(words), str(error), re.IGNORECASE)):
                found.append(f"{value!r:.40} is refused without its place: {error}")
        except Exception as error:
            found.append(f"{value!r:.40} ends in {error!r:.200}")
    return found


def model_with(name, place, value):
    model = models.tree if place in ("gate", "event") else models.plants if name == "load" else models.mixed
    return with_attributes(model(), place, change_of(name, place)[0] | {name: value})


@pytest.mark.parametrize(("name", "place"), PAIRS)
def test_a_bad_attribute_is_refused_with_its_place(name, place):
    def run(value):
        graph = model_with(name, place, value)
        return fn.analyze(graph), fn.simulate(graph, years=2, seed=1)

    words = [rf"\b{name}\b", place]
    words += {"group": ["storm"], "part": models.TERMINALS}.get(place, [])
    words += ["feed", "stub", "near"] if name in ("x", "y") else []  # the edges whose length it sets
    assert not faults(run, values(name, place), words)


FRACTIONAL = ["derated_hours", "switch_failure_probability", "transient_rate", "rating_mw", "beta", "load_mw"]


@pytest.mark.parametrize("number", [np.float32, Fraction, sympy.Rational])
@pytest.mark.parametrize(("name", "place"), [pair for pair in PAIRS if pair[0] in FRACTIONAL])
def test_any_real_number_gives_the_figures_of_a_float(name, place, number):
    value = change_of(name, place)[1]
    plain, other = (model_with(name, place, kind(value)) for kind in (float, number))
    pd.testing.assert_series_equal(fn.analyze(other).indices, fn.analyze(plain).indices)
    simulated = [fn.simulate(graph, years=2, seed=1).indices for graph in (plain, other)]
    pd.testing.assert_frame_equal(*simulated)


POWER = pd.DataFrame(dict.fromkeys(["turbine", "other", "neighbour"], (1.0, 3.0)))
TRANSMISSION = {"export": {"length_km": 40}, "transformer": {}, "circuits": 2, "onshore_transformer": {}}
CALLS = [
    ("analyze", {"graph": models.plants()}),
    ("analyze", {"graph": models.feeders()}),
    ("analyze", {"graph": models.tree()}),
    ("simulate", {"graph": models.units(), "years": 2, "seed": 1}),
    ("verify", {"graph": models.feeders(), "years": 2, "seed": 1}),
    ("compile", {"graph": models.stormy()}),
    ("minimal_cut_sets", {"graph": models.feeders(), "terminal": "load"}),
    ("n_minus_1", {"model": models.feeders()}),
    ("compare", {"designs": [models.feeders(), models.feeders()], "price_per_mwh": 80}),
    ("reinforcements", {"graph": models.feeders(), "automate": ["tie"], "ties": [("end", "far")]}),
    ("switch_sensitivity", {"graph": models.feeders(), "probabilities": 0.1}),
    ("uncertainty", {"graph": models.farm(), "uncertain": {("tie", "repair_hours"): (5, 50)}, "samples": 20}),
    ("sensitivity", {"graph": models.farm(), "key": ("tie", "repair_hours"), "values": [5, 50]}),
    ("automated", {"graph": models.feeders()}),
    ("capacity_credit", {"graph": models.units(), "of": "unit"}),
    ("common_cause_table", {"graph": models.units(), "betas": [0.1]}),
    ("equivalent_states", {"graph": models.farm()}),
    (
        "power_by_wind_band",
        {"network": fn.compile(models.farm()), "power_mw": POWER, "wind_ms": pd.Series([6.0, 11.0])},
    ),
    ("rate_by_speed", {"graph": models.stormy()}),
    ("rate_by_hour", {"graph": models.stormy()}),
    ("radial_farm", {"strings": [2], "turbine": {}, "cable": {}}),
    ("ring_farm", {"rings": [2], "turbine": {}, "cable": {}}),
    ("offshore_farm", {"strings": [2, 2], "turbine": {}, "cable": {}, **TRANSMISSION}),
    ("with_transmission", {"layout": fn.radial_farm([2, 2], {}, {}), **TRANSMISSION}),
    ("series_block", {"model": "type-a"}),
    ("series_block", {"model": models.stormy(), "element": "turbine"}),
    ("series_graph", {"parts": "type-a"}),
    ("parts_table", {"name": "type-a"}),
]
ARGUMENTS = [
    pytest.param(function, others, name, id=f"{function}-{name}")
    for function, others in CALLS
    for name, parameter in inspect.signature(getattr(fn, function)).parameters.items()
    if parameter.kind is not parameter.VAR_KEYWORD
]
CALLED = {
    # What a message calls an argument, where that is not its name.
    "given": "evidence|no component|no event",
    "terminal": "turbine, unit or load",
    "model": "graph|parts",
    "designs": "graphs",
    "probabilities": "probability",
    "by": "index",
    "valued": "index",
    "name": "table of parts",
    "power_flow": "power flow",
    "costs": "cost",
    "parts": "part",
    **dict.fromkeys(["cost_per_km", "cost_per_tie", "cost_per_switch"], "cost"),
    "ties": "tie",
    "automate": "candidate",
    "switches": "edge with",
    "cable": "tie",
}


@pytest.mark.parametrize(("function", "others", "name"), ARGUMENTS)
def test_a_bad_argument_is_refused_by_its_name(function, others, name):
    def run(value):
        return getattr(fn, function)(**others | {name: value})

    assert not faults(run, values(function, name), [name, CALLED.get(name, name)])


def test_an_empty_cell_as_an_edges_kind_is_no_label():
    graph = with_attributes(models.feeders(), "edge", {"kind": pd.NA})
    pd.testing.assert_series_equal(fn.analyze(graph).indices, fn.analyze(models.feeders()).indices)
