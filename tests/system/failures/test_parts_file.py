import math

import pytest

from farmnet.bundled import PARTS as BUNDLED
from farmnet.errors import FarmnetWarning, ModelError
from farmnet.system.failures.parts_file import PARTS, read_parts
from farmnet.vocabulary import PART_COLUMNS, PART_DATA
from farmnet.wind import RateCurve


@pytest.fixture
def parts(tmp_path):
    def read(text):
        (tmp_path / "p.csv").write_text(text, encoding="utf-8")
        return read_parts(tmp_path / "p.csv")

    return read


def test_the_columns_are_those_of_the_vocabulary():
    assert {*PARTS.numbers, *PARTS.texts} == {*PART_COLUMNS, *PART_DATA, "block"}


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
        ("part,failure_rate_per_km\na,1\n", "row 2: a can fail.*repair_hours"),
        ("part,unavailability,derated_probability\na,0.1,2\n", "row 2, column derated_probability.*0 to 1"),
        ("part,unavailability,protection_model\na,0.1,hiden\n", "row 2, column protection_model.*'hidden'"),
        ("part,failure_rate,time_to_repair\na,1,slow\n", "row 2, column time_to_repair.*no distribution"),
        (
            "part,unavailability,Transient rate [1/km/yr]\na,0.1,\nb,0.1,2\n",
            "row 3.*has transient_rate_per_km",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(parts, text, cause):
    with pytest.raises(ModelError, match=cause):
        parts(text)


def test_every_bundled_table_opens():
    assert all(read_parts(path) for path in BUNDLED.glob("*.csv"))


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Derated [kW]", "1500", "derated_mw", 1.5),
        ("derated_probability", "5%", "derated_probability", 0.05),
        ("Derated (days)", "2", "derated_hours", 48),
        ("lambda [1/100km/yr]", "5", "failure_rate_per_km", 0.05),
        ("Protection MTTR", "8", "protection_repair_hours", 8),
        ("protection model", "Direct", "protection_model", "direct"),
        ("protection_spreads", "nein", "protection_spreads", False),
        ("Wind failure rate", "0.25", "wind_failure_rate", 0.25),
        ("wind_failure_rate", "20: 0; 30: 5", "wind_failure_rate", RateCurve([20, 30], [0, 5])),
        ("time_to_failure:json", "4000", "time_to_failure", 4000),
    ],
)
def test_a_part_takes_the_headers_and_cells_of_a_node(parts, header, cell, name, value):
    assert parts(f"part,unavailability,repair_hours,{header}\nyaw,0.1,5,\ngearbox,,330,{cell}\n") == [
        {"part": "yaw", "unavailability": 0.1, "repair_hours": 5},
        {"part": "gearbox", "repair_hours": 330, name: value},
    ]


def test_distributions_and_processes_are_real_objects(parts):
    gearbox, pitch = parts(
        "part,time_to_failure,time_to_repair,process\n"
        'gearbox,"weibull_min(2, scale=4000)",expon(scale=15),\n'
        "pitch,,,up > down: 2; down -> up: 98\n"
    )
    assert gearbox["time_to_failure"].sf(4000) == pytest.approx(math.exp(-1))
    assert gearbox["time_to_repair"].mean() == 15
    assert pitch["process"].steady_state()["down"] == pytest.approx(0.02)


def test_a_curve_is_found_beside_the_table_of_parts(parts, tmp_path):
    (tmp_path / "blade.csv").write_text("wind_speed_ms,failure_rate\n10,0\n25,2\n")
    (blade,) = parts("part,wind_failure_rate,repair_hours\nblade,blade.csv,100\n")
    assert blade["wind_failure_rate"] == RateCurve([10, 25], [0, 2])


def test_a_length_and_a_process_are_the_users_own_outside_their_setting(parts):
    own = parts("part,failure_rate,repair_hours,length [mm],process\nblade,1,5,about 40,casting\n")
    assert own == [{"part": "blade", "failure_rate": 1, "repair_hours": 5}]
    (span,) = parts("part,failure_rate_per_km,repair_hours,length [m]\nspan,1,5,400\n")
    assert span["length_km"] == 0.4


def test_a_near_miss_of_a_newer_column_gets_a_warning(parts):
    with pytest.warns(FarmnetWarning, match="Did you mean 'wind_failure_rate'"):
        parts("part,failure_rate,repair_hours,wind_falure_rate\nblade,1,5,0.2\n")
