"""The studies agree on the names of their options, and refuse the others by name."""

import inspect
import json

import networkx as nx
import pandas as pd
import pytest

import farmnet as fn
from farmnet.cli import main
from farmnet.conditions.options import OPTIONS, Options


def feeder():
    return fn.read("two-sections")


STUDIES = {
    "analyze": lambda **options: fn.analyze(feeder(), **options),
    "simulate": lambda **options: fn.simulate(feeder(), **options),
    "verify": lambda **options: fn.verify(feeder(), **options),
    "compare": lambda **options: fn.compare([feeder(), feeder()], **options),
    "reinforcements": lambda **options: fn.reinforcements(feeder(), **options),
    "switch_sensitivity": lambda **options: fn.switch_sensitivity(feeder(), [0.1], **options),
    "common_cause_table": lambda **options: fn.common_cause_table(fn.read("three-units"), **options),
    "capacity_credit": lambda **options: fn.capacity_credit(fn.read("three-units"), of="B", **options),
    "write_report": lambda **options: fn.write_report(feeder(), "never written.html", **options),
}


@pytest.mark.parametrize("study", STUDIES)
def test_a_misspelt_option_is_refused_with_a_hint(study):
    with pytest.raises(fn.ModelError, match=r"no option momentary_minute\. Did you mean 'momentary_minutes'"):
        STUDIES[study](momentary_minute=1)


@pytest.mark.parametrize("study", STUDIES)
def test_a_bad_value_gets_the_same_error_in_every_study(study):
    with pytest.raises(fn.ModelError, match=r"momentary_minutes is -1\. Give a number that is 0 or more"):
        STUDIES[study](momentary_minutes=-1)


@pytest.mark.parametrize(
    ("study", "option", "value"),
    [
        ("analyze", "years", 10),
        ("simulate", "engine", "sweep"),
        ("verify", "damage", {1: 1}),
        ("verify", "method", "exact"),
    ],
)
def test_an_option_of_another_study_is_refused(study, option, value):
    with pytest.raises(fn.ModelError, match=f"{study} has no option {option}"):
        STUDIES[study](**{option: value})


@pytest.mark.parametrize("study", STUDIES)
def test_a_signature_does_not_contradict_the_default_in_the_table(study):
    for name, parameter in inspect.signature(getattr(fn, study)).parameters.items():
        assert name not in OPTIONS or parameter.default in (None, getattr(Options, name))


@pytest.mark.parametrize("wind", ["weibull:9,2", fn.WeibullWind(9, 2), pd.Series([5.0, 9.0]), [5.0, 9.0]])
def test_compile_says_that_wind_is_a_keyword(wind):
    with pytest.raises(fn.ModelError, match=r"keyword: compile\(graph, wind="):
        fn.compile(fn.read("v90"), wind)


AIMS = {
    "compare": ("valued", "eens_mwh", "ecost"),
    "reinforcements": ("by", "eens_mwh", "saifi"),
    "capacity_credit": ("criterion", "eens_mwh", "lole_days"),
}


@pytest.mark.parametrize("study", AIMS)
def test_index_means_the_same_as_a_studys_other_name_for_it(study):
    other_name, index, _ = AIMS[study]
    result = STUDIES[study](index=index)
    assert result.index == result.to_dict()["index"] == index
    assert result.to_dict() == STUDIES[study](**{other_name: index}).to_dict()


@pytest.mark.parametrize("study", AIMS)
def test_two_indices_to_aim_at_are_refused(study):
    other_name, index, another = AIMS[study]
    with pytest.raises(fn.ModelError, match="mean the same"):
        STUDIES[study](index=index, **{other_name: another})
    with pytest.raises(fn.ModelError, match="index is 'nonsense'"):
        STUDIES[study](index="nonsense")


@pytest.mark.parametrize("line", ["reinforce two-sections", "compare two-sections rbts-bus2"])
def test_the_command_takes_the_index(line, capsys):
    assert main([*line.split(), "--index", "eens_mwh", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["index"] == "eens_mwh"


def test_a_report_refuses_a_part_tolerance_that_has_no_use(tmp_path):
    with pytest.raises(fn.ModelError, match="part_tolerance_mwh applies only to a study with wind"):
        fn.write_report(feeder(), tmp_path / "page.html", part_tolerance_mwh=1)


def test_a_mesh_that_is_too_wide_has_no_exact_answer_and_is_too_large():
    lattice = nx.grid_2d_graph(12, 12)
    nx.set_edge_attributes(lattice, 0.01, "unavailability")
    nx.set_node_attributes(lattice, {(0, 0): "grid", (11, 11): "load"}, "kind")
    with pytest.raises(fn.NoExactAnswerError) as refusal:
        fn.analyze(lattice)
    assert isinstance(refusal.value, fn.TooLargeError)


def test_bad_input_is_not_mistaken_for_the_lack_of_an_exact_answer():
    with pytest.raises(fn.ModelError) as refusal:
        fn.analyze(feeder(), given={"Use simulate": "down"})
    assert not isinstance(refusal.value, fn.NoExactAnswerError)
