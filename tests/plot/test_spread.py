import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import farmnet as fn


@pytest.fixture
def ax():
    return Figure().add_subplot()


def feeder(rate, hours):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load", load_mw=1)
    graph.add_edge("grid", "town", name="line", failure_rate=rate, repair_hours=hours)
    return graph


def points(ax):
    """Each marked point with the half length of its error bar."""
    bars = [(each[0].get_xydata()[0], each[2][0].get_segments()[0]) for each in ax.containers]
    return [(x, y, (ends[1, 0] - ends[0, 0]) / 2) for (x, y), ends in bars]


def ends(ax):
    return [bar.get_x() + bar.get_width() for bar in ax.patches]


def test_the_exceedance_of_many_interruptions_is_that_of_a_normal_count(ax):
    run = fn.simulate(feeder(100, 1), years=2000, seed=1, horizon_years=4, momentary_minutes=0)
    (p50, half, _), (p90, tenth, error) = points(fn.plot.exceedance(run, "saifi", ax=ax))
    mean = 100 / (1 + 100 / 8760)
    spread = math.sqrt(mean / 4)
    assert (half, tenth) == (50, 10)
    assert (p50, p90) == pytest.approx((mean, mean + 1.2816 * spread), abs=1.2)
    # The error of a percentile is that of its share over the density, which for P90 is 0.1755.
    assert error == pytest.approx(2 * math.sqrt(0.09 / 500) / 0.1755 * spread, rel=0.5)


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_no_plot_shows_a_p90_of_37_years(ax):
    run = fn.simulate(feeder(100, 1), years=37, seed=1)
    assert [y for _, y, _ in points(fn.plot.exceedance(run, ax=ax))] == [50]
    assert ax.lines[0].get_ydata().min() == pytest.approx(100 * 10 / 37)
    legend = fn.plot.yearly(run, ax=Figure().add_subplot()).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["P50"]
    with pytest.raises(fn.ModelError, match="no percentile"):
        fn.plot.exceedance(fn.simulate(feeder(100, 1), years=15, seed=1))


def test_a_tornados_bars_end_at_the_index_with_each_input_at_its_ends(ax):
    uncertain = {("line", "repair_hours"): (4, 6), ("line", "failure_rate", "factor"): (0.5, 2)}
    fn.plot.tornado(fn.uncertainty(feeder(0.2, 5), uncertain, samples=20, seed=1), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["line: failure rate", "line: repair time"]
    assert ends(ax) == pytest.approx([0.5, 0.8, 2, 1.2], rel=1e-3)


def test_the_tornado_of_a_comparison_is_one_designs_gain_over_another(ax):
    designs = {hours: feeder(0.2, hours) for hours in (10, 4, 1)}
    result = fn.compare(designs, uncertain={("line", "failure_rate"): (0.1, 0.4)}, samples=20, seed=1)
    assert ends(fn.plot.tornado(result, against=4, ax=ax)) == pytest.approx([0.3, 1.2], rel=1e-3)
    with pytest.raises(fn.ModelError, match="design is 5"):
        fn.plot.tornado(result, design=5)


def test_designs_have_their_losses_side_by_side_in_gwh(ax):
    designs = {}
    for name, share in ("worse", 0.1), ("better", 0.05):
        designs[name] = graph = nx.Graph()
        curve = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
        graph.add_node("T", kind="turbine", capacity_mw=10, unavailability=share, **curve)
    result = fn.compare(designs, pd.Series(12.0, pd.date_range("2023", periods=8760, freq="h")))
    fn.plot.loss_by_part(result, gwh=True, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([8.76, 4.38]) and "GWh" in ax.get_xlabel()
    heights = [bar.get_height() for bar in fn.plot.months(result, ax=Figure().add_subplot()).patches]
    assert (heights[0], heights[1], heights[12]) == pytest.approx((744, 672, 372))


def test_the_risk_falls_in_the_hours_and_on_the_unit_that_the_peak_needs(ax):
    graph = nx.Graph()
    graph.add_node("large", kind="unit", capacity_mw=20, unavailability=0.2)
    graph.add_node("small", kind="unit", capacity_mw=10, unavailability=0.1)
    result = fn.analyze(graph, load=np.tile(15.0 * (np.arange(24) == 18), 14))
    by_hour = fn.plot.risk_by_time(result, ax=ax).lines[0].get_ydata()
    assert (by_hour[18], by_hour.sum()) == pytest.approx((14 * 0.2, 14 * 0.2))
    by_week = fn.plot.risk_by_time(result, "week", ax=Figure().add_subplot()).lines[0].get_ydata()
    assert by_week[:2] == pytest.approx([1.4, 1.4])
    saved = [bar.get_width() for bar in fn.plot.risk_by_unit(result, ax=Figure().add_subplot()).patches]
    assert saved == pytest.approx([100, 0], abs=1e-6)


@pytest.mark.parametrize(("index", "variance"), [("interruptions", 2), ("outage_hours", 2 * 2 * 5**2)])
def test_a_simulated_load_point_has_the_error_of_a_compound_poisson_sum(ax, index, variance):
    fn.plot.load_points(fn.simulate(feeder(2, 5), years=2000, seed=1), index, ax=ax)
    (left, _), (right, _) = ax.collections[0].get_segments()[0]
    assert (right - left) / 4 == pytest.approx(math.sqrt(variance / 2000), rel=0.3)


@pytest.mark.parametrize(
    ("plot", "advice"),
    [
        ("tornado", "uncertainty"),
        ("exceedance", "simulate"),
        ("months", "dated wind"),
        ("risk_by_unit", "a load"),
    ],
)
def test_a_result_that_lacks_what_is_drawn_says_what_to_run(plot, advice):
    with pytest.raises(fn.ModelError, match=f"Run farmnet.*{advice}"):
        getattr(fn.plot, plot)(fn.analyze(feeder(1, 1)))
