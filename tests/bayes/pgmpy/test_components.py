"""Blocks with parts of every kind: stock pgmpy and the pgmpy engine against the default engine."""

import numpy as np
import pytest
from blocks_of_parts import MODELS
from pgmpy.inference import VariableElimination

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
EACH = pytest.mark.parametrize("name", MODELS)


def observed(network):
    """Evidence on a part, and on who is served."""
    part = next(name for name in network.states().index if "." in name)
    return network.given({part: "up"}, unserved=[network.terminals[-1]])


@EACH
def test_stock_pgmpy_gives_every_component_and_part_its_posterior(name):
    network = fn.compile(MODELS[name]())
    known, model = observed(network), network.bayesian_network()
    assert model.check_model()
    inference = VariableElimination(model)
    for component, expected in known.states().drop(list(known.evidence), errors="ignore").iterrows():
        found = inference.query([component], known.evidence, show_progress=False)
        shares = dict(zip(found.state_names[component], found.values, strict=True))
        assert {state: shares.get(state, 0) for state in expected.index} == pytest.approx(
            expected.to_dict(), rel=1e-8, abs=1e-14
        )


@EACH
def test_the_pgmpy_engine_gives_what_the_default_does(name):
    default, other = (observed(fn.compile(MODELS[name](), engine=engine)) for engine in ("sweep", "pgmpy"))
    assert np.allclose(other.unavailability(), default.unavailability(), rtol=1e-9, atol=0)
    assert np.allclose(other.states(), default.states(), rtol=1e-8, atol=1e-14)


def test_a_block_is_a_chain_of_the_worst_of_its_parts():
    model = fn.compile(MODELS["independent"]()).bayesian_network()
    assert set(model.get_parents("T1")) == {"_T1_worst_of_gearbox_to_blade", "T1.converter_own"}
    assert set(model.get_parents("_T1_worst_of_gearbox_to_blade")) == {"T1.gearbox", "T1.blade"}
    assert model.states["T1.converter_own"] == ["up", "derated"]
    assert model.states["T1"] == ["up", "derated", "down"]
