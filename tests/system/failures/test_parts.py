import networkx as nx
import pytest

import farmnet as fn
from farmnet.vocabulary import PART_COLUMNS

GEARBOX = {"part": "gearbox", "failure_rate": 2, "repair_hours": 330}
AVAILABILITY = 8760 / (8760 + 2 * 330)


def availability(*parts):
    graph = nx.Graph()
    graph.add_node("T", kind="turbine", capacity_mw=4, parts=list(parts))
    return fn.analyze(graph).indices["time_availability"]


@pytest.mark.parametrize("name", ["parts_mode", "transient_rate", "transient_rate_per_km"])
def test_what_only_an_element_can_have_is_refused_on_a_part(name):
    with pytest.raises(fn.ModelError, match=f"turbine T: The part gearbox has {name}, which belongs"):
        availability(GEARBOX | {name: 1})
    assert availability(GEARBOX | {name: None}) == pytest.approx(AVAILABILITY)


@pytest.mark.parametrize("column", [*PART_COLUMNS[1:], "unavailability"])
@pytest.mark.parametrize("value", [{"minor": 1}, [1, 2]])
def test_a_nested_value_is_refused_with_its_part(column, value):
    with pytest.raises(fn.ModelError, match=f"The part gearbox has {column} = "):
        availability(GEARBOX | {column: value})


def test_a_truth_value_is_no_rate_even_after_the_number_that_equals_it():
    availability(GEARBOX | {"failure_rate": 1})
    with pytest.raises(fn.ModelError, match="failure_rate = True"):
        availability(GEARBOX | {"failure_rate": True})


def test_a_column_of_the_users_own_may_hold_anything():
    assert availability(GEARBOX | {"cost": {"minor": [1]}}) == pytest.approx(AVAILABILITY)


def test_a_number_of_pieces_is_not_dropped_in_silence():
    with pytest.warns(fn.FarmnetWarning, match="gearbox has a quantity"):
        assert availability(GEARBOX | {"quantity": 3}) == pytest.approx(AVAILABILITY)


def test_a_row_of_totals_gets_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="Total looks like a sum"):
        assert availability(GEARBOX, GEARBOX | {"part": "Total"}) == pytest.approx(AVAILABILITY**2)
