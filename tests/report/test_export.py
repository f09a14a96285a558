import networkx as nx
import openpyxl
import pandas as pd
import pytest

import farmnet as fn


def test_a_folder_holds_the_indices_with_all_their_digits_and_every_table(tmp_path):
    result = fn.analyze(fn.read("three-units"))
    fn.write_results(result, tmp_path)
    assert {file.stem for file in tmp_path.iterdir()} == {"indices", "terminals", "notes", *result.tables}
    lole = pd.read_csv(tmp_path / "indices.csv", index_col="index").loc["lole_hours"]
    assert (lole["value"], lole["unit"]) == (pytest.approx(17.85182519, abs=1e-8), "h")


def test_a_verification_brings_both_sides_and_its_seed(tmp_path):
    fn.write_results(fn.verify(fn.read("two-sections"), years=1000, seed=7), tmp_path)
    assert (tmp_path / "exact_contributions.csv").is_file()
    assert len(pd.read_csv(tmp_path / "simulated_yearly.csv")) == 1000
    assert "seed 7" in (tmp_path / "notes.csv").read_text(encoding="utf-8")


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    graph = nx.Graph()
    graph.add_node("=1+1", kind="unit", capacity_mw=5, unavailability=0.25)
    fn.write_results(fn.analyze(graph), tmp_path / "out.xlsx")
    name, availability = openpyxl.load_workbook(tmp_path / "out.xlsx")["terminals"][2][:2]
    assert (name.value, name.data_type, availability.value) == ("=1+1", "s", 0.75)
    fn.write_results(fn.analyze(graph), tmp_path / "out")
    assert "\n'=1+1," in (tmp_path / "out" / "terminals.csv").read_text()


def estimate(folder):
    (folder / "log.csv").write_text("element,start,end\nL1,2020-03-01 10:00,2020-03-01 16:00\n")
    return fn.estimate(fn.read_outages(folder / "log.csv"), years=5)


@pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")
@pytest.mark.parametrize(
    ("make", "table"),
    [
        (estimate, "elements"),
        (lambda _: fn.n_minus_1(fn.read("two-sections")), "cases"),
        (lambda _: fn.compare({"a": fn.read("type-a"), "b": fn.read("type-b")}), "differences"),
        (lambda _: fn.compile(fn.read("type-a")).importance(), "results"),
        (lambda _: {"mine": pd.Series([1.0])}, "mine"),
    ],
)
def test_other_kinds_of_result_are_written_too(make, table, tmp_path):
    fn.write_results(make(tmp_path), tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out" / f"{table}.csv"))


def test_results_are_not_mixed_into_a_models_folder(tmp_path):
    fn.write(graph := fn.read("type-a"), tmp_path)
    with pytest.raises(fn.ModelError, match="holds a model"):
        fn.write_results(fn.analyze(graph), tmp_path)


@pytest.mark.parametrize("other", [None, nx.Graph(), {"a": 1}])
def test_what_is_no_result_is_refused(other, tmp_path):
    with pytest.raises(fn.ModelError):
        fn.write_results(other, tmp_path)
