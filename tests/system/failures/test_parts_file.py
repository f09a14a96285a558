import pytest

from farmnet.bundled import PARTS as BUNDLED
from farmnet.errors import ModelError
from farmnet.system.failures.parts_file import PARTS, read_parts
from farmnet.vocabulary import PART_COLUMNS


@pytest.fixture
def parts(tmp_path):
    def read(text):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_parts(tmp_path / "p.csv")

    return read


def test_the_columns_are_those_of_the_vocabulary():
    assert {*PARTS.numbers, *PARTS.texts} == {*PART_COLUMNS, "block", "unavailability"}


def test_usual_headers_are_converted_and_empty_cells_left_out(parts):
    text = "Component;MTTF [years];FOR (%);MTTR_days;Outage\ngearbox;2;;1,5;MAJOR\nyaw;;0,5;;\n"
    assert parts(text) == [
        {"part": "gearbox", "failure_rate": 0.5, "repair_hours": 36, "outage": "major"},
        {"part": "yaw", "unavailability": 0.005},
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("part,failure_rte,repair_hours\na,1,2\n", "Did you mean 'failure_rate'"),
        ("part,cost\na,1\n", "no failure_rate"),
        ("part,failure_rate,repair_hours\na,-1,2\n", "row 2, column failure_rate"),
        ("part,failure_rate,repair_hours\na,1,\n", "row 2.*repair_hours"),
        ("part,failure_rate,repair_hours\na,1,2\nTotal,1,2\n", "row 3.*sum"),
        ("block,part,failure_rate,repair_hours\nA,a,1,2\nB,a,1,2\n", "several blocks"),
        ("part,failure_rate,repair_hours\n", "no part"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(parts, text, cause):
    with pytest.raises(ModelError, match=cause):
        parts(text)


def test_every_bundled_table_opens():
    assert all(read_parts(path) for path in BUNDLED.glob("*.csv"))


@pytest.mark.parametrize(
    ("header", "cell", "name"),
    [
        ("time_to_repair", "expon(scale=15)", "time_to_repair"),
        ("Derated [MW]", "1", "derated_mw"),
        ("Failure rate per km", "0.1", "failure_rate_per_km"),
        ("protection model", "direct", "protection_model"),
    ],
)
def test_a_column_that_only_an_element_can_have_is_refused_unless_it_is_empty(parts, header, cell, name):
    head = f"part,failure_rate,repair_hours,{header}\nyaw,1,5,\n"
    assert parts(head) == [{"part": "yaw", "failure_rate": 1, "repair_hours": 5}]
    with pytest.raises(ModelError, match=f"3.*a part has {name}"):
        parts(f"{head}gearbox,2,330,{cell}\n")
