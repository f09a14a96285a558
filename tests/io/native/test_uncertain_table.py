"""The table of uncertain data, in a model and by itself."""

from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import farmnet as fn

ROWS = "name,attribute,low,high\nA,failure_rate,0.5,2\n"
PAIRS = {
    ("A", "failure_rate"): (0.001, 1.234),
    (frozenset({"A", "B"}), "repair_hours", "factor"): (0.5, 2.0),
    ("wind", "scale"): (0.96, 1.04),
}


def units(**settings):
    graph = nx.Graph(**settings)
    graph.add_nodes_from("AB", kind="unit", capacity_mw=5.0, failure_rate=1.0, repair_hours=10.0)
    return graph


def version(folder):
    return (folder / "settings.csv").read_text().splitlines()[1]


@pytest.mark.parametrize("name", ["model", "model.xlsx"])
def test_the_table_is_read_back_as_it_was(tmp_path, name):
    fn.write(units(uncertain=PAIRS | {("B", "failure_rate"): stats.gamma(2.5, scale=0.1)}), tmp_path / name)
    found = fn.read(tmp_path / name).graph["uncertain"]
    assert found.pop(("B", "failure_rate")).mean() == pytest.approx(0.25)
    assert found == PAIRS


def test_rows_are_saved_as_the_same_table_in_version_2(tmp_path):
    rows = pd.DataFrame([{"name": 1, "attribute": "failure_rate", "low": 0.5, "high": 2}])
    fn.write(nx.relabel_nodes(units(uncertain=rows), {"A": 1}), tmp_path)
    assert version(tmp_path) == "format_version,2"
    assert fn.read(tmp_path).graph["uncertain"] == {("1", "failure_rate"): (0.5, 2)}


def test_a_name_with_a_semicolon_stays_one_name(tmp_path):
    uncertain = {("A;B", "failure_rate"): (1.0, 2.0), (frozenset({"A;B", "B"}), "repair_hours"): (1.0, 2.0)}
    fn.write(nx.relabel_nodes(units(uncertain=uncertain), {"A": "A;B"}), tmp_path)
    assert fn.read(tmp_path).graph["uncertain"] == uncertain


def test_formats_with_no_place_for_it_say_so(tmp_path):
    with pytest.raises(fn.ModelError, match="also has uncertain"):
        fn.write(units(uncertain=PAIRS), tmp_path / "units.csv")
    tree = nx.DiGraph([("top", "A"), ("top", "B")], uncertain={("A", "unavailability"): (0.01, 0.1)})
    nx.set_node_attributes(tree, {"top": {"gate": "or"}, **{name: {"unavailability": 0.1} for name in "AB"}})
    with pytest.warns(fn.FarmnetWarning, match="uncertain is left out"):
        fn.write(tree, tmp_path / "tree.xml")


@pytest.mark.parametrize("name", ["uncertain", "Uncertain"])
@pytest.mark.parametrize("value", ["yes", None, {("a", "b"): 1}, [{"name": "x", "attribute": "colour"}]])
def test_an_attribute_of_the_user_s_own_stays_so_in_version_1(tmp_path, name, value):
    fn.write(units(**{name: value}), tmp_path)
    assert version(tmp_path) == "format_version,1"
    assert fn.read(tmp_path).graph == {name: value}


@pytest.mark.parametrize("content", [ROWS, "what,why\nA,old\n", "\0\0"])
def test_in_version_1_such_a_file_is_not_read_and_never_removed(tmp_path, content):
    fn.write(units(), tmp_path)
    (tmp_path / "uncertain.csv").write_text(content)
    with pytest.warns(fn.FarmnetWarning, match="uncertain.csv is not read.*format_version to 2"):
        graph = fn.read(tmp_path)
    assert graph.graph == {}
    fn.write(graph, tmp_path)
    with pytest.raises(fn.ModelError, match="would be lost"):
        fn.write(units(uncertain=PAIRS), tmp_path)
    assert (tmp_path / "uncertain.csv").read_text() == content


def test_a_typed_model_needs_no_version_but_the_table_s_columns(tmp_path):
    fn.write(units(), tmp_path / "nodes.csv")
    (tmp_path / "uncertain.csv").write_text(ROWS)
    assert fn.read(tmp_path).graph["uncertain"] == {("A", "failure_rate"): (0.5, 2)}
    (tmp_path / "uncertain.csv").write_text("name,why\nA,old\n")
    with pytest.warns(fn.FarmnetWarning, match="not read.*has the columns"):
        assert fn.read(tmp_path).graph == {}


def test_a_sheet_of_the_user_s_own_is_not_read(tmp_path):
    fn.write(units(), path := tmp_path / "model.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book.create_sheet("Uncertain")
    for line in ROWS.splitlines():
        sheet.append(line.split(","))
    book.save(path)
    with pytest.warns(fn.FarmnetWarning, match="sheet Uncertain is not read"):
        assert "uncertain" not in fn.read(path).graph
    assert fn.read_uncertain(path) == {("A", "failure_rate"): (0.5, 2)}


def test_a_model_without_the_table_replaces_one_that_had_it(tmp_path):
    fn.write(units(uncertain=PAIRS), tmp_path)
    fn.write(units(), tmp_path)
    assert not (tmp_path / "uncertain.csv").exists()


def test_a_file_may_be_typed_as_in_a_european_spreadsheet(tmp_path):
    text = (
        'Name;Attribute;Factor;Low (5%);High (95%)\n"A; B";Repair hours;WAHR;0,5;2\nWind;Scale;;0,96;1,04\n'
    )
    (tmp_path / "u.csv").write_text(text)
    assert fn.read_uncertain(tmp_path / "u.csv") == dict(list(PAIRS.items())[1:])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("B,failure_rate,,2,1,", "the lower first"),
        ("B,failure_rate,,2,,", "both low and high"),
        ("B,failure_rate,,,,", "either low and high"),
        ("B,failure_rate,,1,2,expon()", "either low and high"),
        ("B,failure_rat,,1,2,", "failure_rate"),
        ("B,failure_rate,2,1,2,", "factor of two"),
        ("B,failure_rate,,one,2,", "not a number"),
        ("B,beta,,0.5,2,", "from 0 to 1"),
        ("B,beta,,,,bell(1)", "no continuous distribution"),
        (",beta,,0.1,0.2,", "empty"),
        ("A,failure_rate,,1,3,", "already in u.csv, row 2"),
    ],
)
def test_a_bad_row_is_named_with_its_file(tmp_path, row, words):
    (tmp_path / "u.csv").write_text(
        f"name,attribute,factor,low,high,distribution\nA,failure_rate,,1,2,\n{row}\n"
    )
    with pytest.raises(fn.ModelError, match=f"^u.csv, row 3.*{words}"):
        fn.read_uncertain(tmp_path / "u.csv")


def test_a_column_that_may_mark_factors_is_not_passed_over_in_silence():
    row = {"name": "A", "attribute": "repair_hours", "multiply": True, "low": 1, "high": 2}
    with pytest.warns(fn.FarmnetWarning, match="'multiply' is not used"):
        fn.read_uncertain(pd.DataFrame([row]))


def test_a_unit_in_a_header_is_refused():
    with pytest.raises(fn.ModelError, match="takes no unit"):
        fn.read_uncertain(
            pd.DataFrame([{"name": "A", "attribute": "repair_hours", "low [days]": 1, "high": 2}])
        )


def test_the_example_s_ranges_are_centred_on_the_gigawatt_farms():
    ranges = fn.read_uncertain(Path(__file__).parents[3] / "examples" / "gigawatt-uncertain.csv")
    cables = {edge["kind"]: edge for *_, edge in fn.read("gigawatt-radial").edges(data=True)}
    for (name, attribute, *_), (low, high) in ranges.items():
        centre = cables[name][attribute] if name in cables else 1
        assert (low * high) ** 0.5 == pytest.approx(centre, rel=0.005)
