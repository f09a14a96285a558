"""Every study's result has the same shape."""

import dataclasses
import json
import pickle

import networkx as nx
import pandas as pd
import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter

import farmnet as fn
from farmnet.results.tables import ResultTables

LOG = pd.DataFrame(
    {
        "element": ["A", "B", "<B>"],
        "start": ["2020-03-01 10:00", "2020-03-01 11:00", "2020-06-01 00:00"],
        "end": ["2020-03-01 16:00", "2020-03-01 13:00", ""],
    }
)
STUDIES = {
    "analyze": lambda: fn.analyze(fn.read("two-sections")),
    "simulate": lambda: fn.simulate(fn.read("two-sections"), years=2000, seed=1),
    "compare": lambda: fn.compare({name: fn.read(name) for name in ("type-a", "type-b")}, price_per_mwh=80),
    "reinforcements": lambda: fn.reinforcements(fn.read("two-sections"), choose=1),
    "n_minus_1": lambda: fn.n_minus_1(fn.read("rbts-bus2")),
    "capacity_credit": lambda: fn.capacity_credit(fn.read("three-units"), of="B"),
    "equivalent_states": lambda: fn.equivalent_states(fn.read("type-a"), states=3),
    "estimate": lambda: fn.estimate(LOG, start="2020-01-01", years=1, groups={"pair": ["A", "B"]}),
    "fit_times": lambda: fn.fit_times([2, 3, 5, 8, 12]),
}


@pytest.fixture(scope="module", params=STUDIES)
def result(request):
    return STUDIES[request.param]()


def test_a_result_has_tables_and_notes(result):
    assert isinstance(result.tables, ResultTables) and isinstance(result.notes, tuple)
    assert {type(table) for table in result.tables.values()} == {pd.DataFrame}


def test_a_result_is_strict_json_with_its_notes(result):
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["notes"] == list(result.notes)


def test_a_result_prints_its_title_and_notes(result):
    assert repr(result).startswith(result.title)
    assert all(f"Note: {note}" in repr(result) for note in result.notes)
    assert "<B>" not in result._repr_html_()


def test_a_result_survives_pickling(result):
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_result_is_written_with_every_table(result, tmp_path):
    fn.write_results(result, tmp_path)
    assert {"notes", *result.tables} <= {file.stem for file in tmp_path.iterdir()}


def test_the_notes_of_a_table_are_written_with_it(tmp_path):
    fn.write_results(fn.common_cause_table(fn.read("three-units"), betas=[]), tmp_path)
    assert "The target is 10 hours" in (tmp_path / "notes.csv").read_text(encoding="utf-8")


def test_a_result_is_of_an_exported_class_with_the_one_base(result):
    assert getattr(fn, type(result).__name__) is type(result) and isinstance(result, fn.Result)


def test_a_notebook_completes_the_names_of_the_tables(result):
    typed = 'result.tables["'
    with provisionalcompleter():
        offered = list(IPCompleter(namespace={"result": result}).completions(typed, len(typed)))
    assert {each.text for each in offered} == set(result.tables)


def test_the_eens_of_load_points_is_yearly_wherever_its_unit_is_given(tmp_path):
    feeder = fn.read("two-sections")
    fn.write_results(fn.analyze(feeder), tmp_path)
    tables = [fn.analyze(feeder).summary(), fn.compare([feeder, feeder]).summary()]
    tables.append(pd.read_csv(tmp_path / "indices.csv", index_col=0, encoding="utf-8-sig"))
    assert {table.loc["eens_mwh", "unit"] for table in tables} == {"MWh/year"}


def test_a_run_says_whether_it_saw_too_few_events():
    with pytest.warns(fn.FarmnetWarning, match="Too few events"):
        assert fn.simulate(fn.read("two-sections"), years=5, seed=1).too_few_events
    assert not STUDIES["simulate"]().too_few_events


def test_a_result_with_an_index_of_the_users_own_prints_and_is_written(tmp_path):
    result = STUDIES["analyze"]()
    result.indices["margin"] = 1.5
    fn.write_results(result, tmp_path)
    assert "margin" in repr(result) and "margin,1.5" in (tmp_path / "indices.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(("study", "field"), [("capacity_credit", "criterion"), ("reinforcements", "by")])
def test_the_index_of_a_result_follows_its_field_of_another_name(study, field):
    assert dataclasses.replace(STUDIES[study](), **{field: "eens_mwh"}).index == "eens_mwh"


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")  # the runs are short
@pytest.mark.parametrize(
    ("name", "options"), [("type-a", {}), ("ieee-rts-79", {}), ("two-sections", {"damage": {1: 5}})]
)
def test_every_exact_index_is_simulated_too_so_that_verify_leaves_none_out(name, options):
    exact, run = fn.analyze(fn.read(name), **options), fn.simulate(fn.read(name), years=20, seed=1, **options)
    assert list(exact.indices.index) == list(run.indices.index)


def test_a_limit_on_a_capacity_or_an_energy_delivered_is_a_floor():
    graph = nx.Graph()
    graph.add_node("A", kind="unit", capacity_mw=10, unavailability=0.1)
    result = fn.analyze(graph)
    assert result.breaches({"expected_capacity_mw": 8.5}).empty
    assert result.breaches({"expected_capacity_mw": 9.5})["name"].tolist() == ["system", "A"]


def test_names_that_print_alike_keep_their_own_rows_in_json():
    graph = nx.Graph()
    graph.add_node(1, kind="unit", capacity_mw=10, unavailability=0.1)
    graph.add_node("1", kind="unit", capacity_mw=10, unavailability=0.2)
    rows = fn.analyze(graph).to_dict()["terminals"]
    assert {name: row["availability"] for name, row in rows.items()} == pytest.approx(
        {"1 (int)": 0.9, "1": 0.8}
    )
