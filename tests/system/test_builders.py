import networkx as nx
import numpy as np
import pytest

import farmnet as fn


@pytest.mark.parametrize("build", [fn.radial_farm, fn.ring_farm])
@pytest.mark.parametrize("count", ["4", 2.5, np.nan, np.inf, [4], None])
def test_a_number_of_turbines_is_a_whole_number(build, count):
    with pytest.raises(fn.ModelError, match="number of turbines"):
        build([count], {}, {})


def test_a_farm_of_a_billion_turbines_is_not_started():
    with pytest.raises(fn.TooLargeError, match="strings"):
        fn.radial_farm([10**9], {}, {})


def test_a_ring_may_be_counted_in_floats():
    assert nx.utils.graphs_equal(fn.ring_farm(np.array([4.0]), {}, {}), fn.ring_farm([4], {}, {}))


def test_a_series_may_end_in_a_unit():
    graph = fn.series_graph(
        {"boiler": {"unavailability": 0.1, "repair_hours": 50}}, kind="unit", capacity_mw=10
    )
    assert fn.analyze(graph).indices["expected_capacity_mw"] == pytest.approx(9)


def test_a_series_of_parts_that_never_fail_is_always_available():
    with pytest.warns(fn.FarmnetWarning, match="Nothing in this model can fail"):
        result = fn.analyze(fn.series_graph({"tower": {"failure_rate": 0}}, capacity_mw=2))
    assert result.indices["time_availability"] == 1
