import pandas as pd
import pytest

from farmnet.errors import ModelError
from farmnet.records import estimate, read_outages


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_outages(tmp_path / "log.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "element,start,end\n007,2021-03-04 22:00,2021-03-05 01:30\n",
        "Outages\n\nAsset ID;Begin;Restored\n007;04.03.2021 22:00;05.03.2021 01:30\n",
        "Equipment,Start date,Start time,End date,End time\n007,2021-03-04,22:00,2021-03-05,01:30\n",
        "Turbine,Fault,Date,Time,Duration [min]\n007,pitch,2021-03-04,22:00,210\n",
        "component,start_time,duration_hours\n007,2021-03-04T22:00:00,3.5\n",
    ],
)
def test_usual_layouts_give_the_same_record(read, text):
    expected = ["007", pd.Timestamp("2021-03-04 22:00"), pd.Timestamp("2021-03-05 01:30")]
    assert read(text).records.to_numpy().tolist() == [expected]


def test_starts_and_ends_share_one_order_of_day_and_month(read):
    log = read("element,start,end\nA,03/04/2021 10:00,03/14/2021 10:00\n")
    assert log.records.start[0] == pd.Timestamp("2021-03-04 10:00")


def test_an_outage_across_a_clock_change_has_its_true_length(read):
    log = read("element,start,end\nA,2021-03-28 01:00,2021-03-28 04:00\n", timezone="Europe/Zagreb")
    assert estimate(log, start="2021-01-01", years=1).elements.repair_hours["A"] == 2


def test_a_row_without_times_names_an_element_and_a_word_can_mark_an_open_end(read):
    log = read("element,start,end,kind,length (m)\nA,2021-03-04 10:00,ongoing,cable,500\nB,,,cable,250\n")
    assert log.records.end.isna().tolist() == [True]
    assert log.elements.length_km.to_dict() == {"A": 0.5, "B": 0.25}


def test_columns_that_are_not_used_are_named(read):
    log = read("element,start,end,type\nA,2021-03-04 10:00,2021-03-04 11:00,planned\n")
    assert "whatever stands in type" in log.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("element,start\nA,2021-03-04\n", "no column 'end'"),
        ("what,start,end\nA,2021-03-04,2021-03-05\n", "no column 'element'"),
        ("element,start,end\nA,2021-03-04,2021-03-05\n,2021-03-06,2021-03-07\n", "row 3, column element"),
        ("element,start,end\nA,2021-03-04,2021-03-03\n", "row 2: the outage of A ends"),
        ("element,start,end\nA,,2021-03-03\n", "row 2, column start"),
        ("element,start,end\nA,2021-03-04,2021-03-05\nA,2021-03-06,soon\n", "row 3, column end"),
        ("element,start,end\nA,03/04/2021,05/04/2021\n", "ambiguous"),
        ("element,start,duration\nA,2021-03-04,5\n", "needs its unit"),
        ("element,start,duration_h\nA,2021-03-04,-5\n", "row 2, column duration_h"),
        ("element,start,end,kind\nA,2021-03-04,,forced\nA,2021-04-04,,planned\n", "row 3, column kind"),
        ("element,start,end,length_km\nA,2021-03-04,,-1\n", "negative"),
    ],
)
def test_a_bad_log_is_refused_by_row_and_column(read, text, message):
    with pytest.raises(ModelError, match=message):
        read(text)


def test_invisible_differences_and_a_total_row_make_no_new_elements(read):
    log = read(
        "element,start,end,kind\n\u010cepin 1,2021-03-04,,Line\nC\u030cepin  1,2021-04-04,,LINE\nTotal,,,\n"
    )
    assert log.elements.kind.to_dict() == {"\u010cepin 1": "Line"}


def test_names_that_are_spelled_alike_are_pointed_out(read):
    assert "alike: T-1, t1" in read("element,start,end\nT-1,2021-03-04,\nt1,2021-04-04,\n").notes[-1]
