import io

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import farmnet as fn
from farmnet.plot.shading import figures
from farmnet.system.fault_tree import FaultTree
from farmnet.system.system import System

TURBINE = {"kind": "turbine", "capacity_mw": 2, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def type_a():
    return fn.verify(fn.read("type-a"), years=600, seed=1)


def units():
    graph = nx.Graph()
    graph.add_node("A", kind="unit", capacity_mw=10, unavailability=0.1, repair_hours=50)
    graph.add_node("B", kind="unit", capacity_mw=20, unavailability=0.2, repair_hours=50)
    return graph


def bars(ax):
    names = [label.get_text() for label in ax.get_yticklabels()]
    return dict(zip(names, [bar.get_width() for bar in ax.patches], strict=True))


def height_at(line, x):
    """The height of a step line as it is drawn."""
    corners = line.get_path().vertices
    return corners[np.searchsorted(corners[:, 0], x), 1]


def test_exceedance_steps_down_just_after_each_capacity(ax):
    assert fn.plot.capacity_exceedance(fn.analyze(units()), ax=ax) is ax
    assert [height_at(ax.lines[0], mw) for mw in (5, 15, 25)] == pytest.approx([98, 80, 72])


def test_the_tail_is_the_probability_of_less(ax):
    fn.plot.capacity_exceedance(fn.analyze(units()), tail=True, ax=ax)
    assert [height_at(ax.lines[0], mw) for mw in (5, 15, 25)] == pytest.approx([0.02, 0.2, 0.28])


def test_designs_on_one_axes_get_their_own_colours_and_labels(ax):
    for label in "_first", "second":
        fn.plot.rate_by_speed(fn.read("v90"), label=label, ax=ax)
    assert len({line.get_color() for line in ax.lines}) == 2
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == ["_first", "second"]


def test_the_bars_of_parts_are_in_proportion_to_rate_times_repair(type_a, ax):
    losses = bars(fn.plot.loss_by_part(type_a, ax=ax))
    assert list(losses)[:3] == ["gearbox", "electrical system", "rotor and blades"]
    assert losses["gearbox"] / losses["generator"] == pytest.approx(0.51 * 335 / (0.11 * 160))


def test_the_parts_that_are_left_out_are_summed_under_the_plot(type_a, ax):
    shown = sum(bars(fn.plot.loss_by_part(type_a.analysis, most=3, ax=ax)).values())
    assert f"10 more add {type_a.analysis.indices['loee_mwh'] - shown:.3g} MWh/year" in ax.get_xlabel()


@pytest.mark.parametrize("by", [None, "part", "group"])
def test_stacked_outage_sizes_hold_every_outage(type_a, by, ax):
    fn.plot.outage_sizes(type_a, by, ax=ax)
    total = type_a.simulation.tables["parts"]["outages"].sum()
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(total)


def test_the_classes_of_outage_size_reach_to_a_farm_s_largest(ax):
    turbine = {"capacity_mw": 2, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
    farm = fn.radial_farm([2], turbine | {"failure_rate": 1, "time_to_repair": stats.uniform(600, 800)}, {})
    fn.plot.outage_sizes(fn.simulate(farm, [13.0], years=50, seed=1), ax=ax)
    assert [label.get_text() for label in ax.get_xticklabels()][-2:] == ["1\nGWh", "3\nGWh"]


def test_convergence_ends_at_the_result_beside_the_exact_value(type_a, ax):
    trace, exact = fn.plot.convergence(type_a, ax=ax).lines
    assert trace.get_xydata()[-1] == pytest.approx([600, type_a.indices.loc["loee_mwh", "mean"]])
    assert exact.get_ydata()[0] == type_a.indices.loc["loee_mwh", "exact"]


def test_the_bars_of_single_years_add_up_to_all_of_them(type_a, ax):
    assert sum(bar.get_height() for bar in fn.plot.yearly(type_a, ax=ax).patches) == pytest.approx(100)


def test_the_area_under_a_whole_chronology_is_that_years_energy(type_a, ax):
    hours, mw = fn.plot.chronology(type_a, (0, 8760), ax=ax).lines[0].get_data()
    assert np.diff(hours) @ mw[:-1] == pytest.approx(type_a.simulation.yearly["net_energy_mwh"].iloc[0])


def test_the_rate_of_the_v90_rises_between_its_published_ends(ax):
    rates = fn.plot.rate_by_speed(fn.read("v90"), ax=ax).lines[0].get_ydata()
    assert (min(rates), max(rates)) == pytest.approx((0.12, 0.37))


@pytest.mark.parametrize("load", [[5, 25, 15, 15], fn.DurationCurve([15, 5, 25], [2, 1, 1])])
@pytest.mark.parametrize("analysed", [False, True])
def test_a_duration_curve_holds_each_load_for_its_hours(load, analysed, ax):
    fn.plot.load_duration(fn.analyze(units(), load=load) if analysed else load, ax=ax)
    assert [height_at(ax.lines[0], hour) for hour in (0.5, 1.5, 2.5, 3.5)] == [25, 15, 15, 5]


def test_load_points_show_the_published_outage_hours(ax):
    result = fn.analyze(fn.read("rbts-bus2"), method="first-order")
    hours = bars(fn.plot.load_points(result, limit=3, ax=ax))
    assert len(hours) == 22
    assert (hours["LP1"], hours["LP8"]) == pytest.approx((3.58, 0.54), abs=0.006)


def test_criticality_of_independent_units_is_their_share_of_the_lost_capacity(ax):
    assert bars(fn.plot.importance(units(), ax=ax)) == pytest.approx({"B": 0.8, "A": 0.2})


def test_a_plot_with_no_axes_opens_one_figure():
    before = plt.get_fignums()
    made = fn.plot.importance(units()).figure
    assert plt.get_fignums() == [*before, made.number]
    plt.close(made)


@pytest.mark.parametrize(
    ("plot", "advice"),
    [
        ("outage_sizes", "simulate with wind"),
        ("convergence", "simulate"),
        ("chronology", "simulate"),
        ("yearly", "simulate"),
        ("loss_by_part", "with wind"),
        ("load_duration", "with a load"),
        ("load_points", "with loads"),
    ],
)
def test_a_result_that_lacks_the_table_says_what_to_run_and_opens_no_figure(plot, advice):
    before = plt.get_fignums()
    with pytest.raises(fn.ModelError, match=f"Run farmnet.*{advice}"):
        getattr(fn.plot, plot)(fn.analyze(units()))
    assert plt.get_fignums() == before


@pytest.mark.parametrize(
    ("plot", "options"),
    [
        ("loss_by_part", {"by": "parts"}),
        ("loss_by_part", {"most": 0}),
        ("convergence", {"index": "saifi"}),
        ("convergence", {"part": "gear"}),
        ("convergence", {"part": "gearbox", "group": "other"}),
        ("chronology", {"hours": (0, 9000)}),
    ],
)
def test_a_bad_option_is_refused(type_a, plot, options, ax):
    with pytest.raises(fn.ModelError):
        getattr(fn.plot, plot)(type_a, **options, ax=ax)


def test_names_that_look_like_formulas_are_drawn_as_written():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node(r"$\frac{$", **TURBINE, failure_rate=2, repair_hours=50)
    graph.add_edge("grid", r"$\frac{$", name="$5 or $6", failure_rate=1, repair_hours=10)
    first, second = (figure := Figure()).subplots(2)
    fn.plot.network(graph, labels=True, ax=first)
    fn.plot.loss_by_part(fn.analyze(graph, "weibull:9,2"), "component", ax=second)
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.StringIO(), format="svg")
    assert svg.getvalue().count(r">$\frac{$<") == svg.getvalue().count(">$5 or $6<") == 2


def test_the_help_of_the_package_names_every_plot():
    assert [name for name in fn.plot.__all__ if f"``{name}``" not in fn.plot.__doc__] == []


@pytest.fixture(scope="module")
def mixed():
    graph = fn.read("two-sections")
    graph.add_node("T", **TURBINE, failure_rate=3, repair_hours=50)
    graph.add_edge("LP1", "T")
    return graph, fn.verify(graph, "weibull:9,2", years=1000, seed=1)


@pytest.mark.parametrize(
    ("plot", "option", "words"),
    [
        ("yearly", {"index": "loee_mwh"}, "LOEE"),
        ("convergence", {"index": "loee_mwh"}, "LOEE"),
        ("loss_by_part", {"index": "saidi_hours"}, "SAIDI"),
        ("chronology", {"of": "customers"}, "Customers"),
    ],
)
def test_a_plot_of_one_side_of_a_mixed_model_says_what_shows_the_other(mixed, ax, plot, option, words):
    ((name, value),) = option.items()
    with pytest.warns(fn.FarmnetWarning, match=f'use {name}="{value}"'):
        getattr(fn.plot, plot)(mixed[1], ax=Figure().add_subplot())
    getattr(fn.plot, plot)(mixed[1], ax=ax, **option)
    assert words in ax.get_xlabel() + ax.get_ylabel()


def test_importance_says_that_it_leaves_out_the_load_points(mixed, ax):
    with pytest.warns(fn.FarmnetWarning, match="only the lost capacity"):
        fn.plot.importance(mixed[0], ax=ax)


def test_a_common_cause_colours_its_members():
    graph = nx.MultiGraph(common_causes=[{"name": "trench", "members": ["P", "Q"], "beta": 0.5}])
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load")
    for name in "PQ":
        graph.add_edge("grid", "town", name=name, unavailability=1e-6)
    # Without either cable's faults, the town is never cut off.
    assert figures(graph, System(graph), "importance", None)[["P", "Q"]].tolist() == pytest.approx(
        [1, 1], abs=1e-5
    )


def test_an_event_is_coloured_by_all_its_failed_states():
    tree = nx.DiGraph([("top", "pump")])
    tree.nodes["top"]["gate"] = "or"
    chain = fn.MarkovChain({("ok", "worn"): 1, ("worn", "broken"): 4, ("broken", "ok"): 4})
    tree.nodes["pump"].update(process=chain, state_output={"ok": 1, "worn": 0, "broken": 0})
    assert figures(tree, FaultTree(tree), "availability", None)["pump"] == pytest.approx(0.5 / 1.5)


def test_the_power_curve_has_the_studys_point_and_drops_at_cut_out(ax):
    speeds, mw = fn.plot.power_curve(fn.read("type-a"), ax=ax).lines[0].get_data()
    assert np.interp([4.9, 8, 25, 25.001], speeds, mw) == pytest.approx([0, 0.5738378685, 2, 0])


def test_the_power_curve_of_unlike_turbines_needs_a_name(ax):
    graph = nx.Graph()
    graph.add_node("small", **TURBINE, unavailability=0.1)
    graph.add_node("large", **TURBINE | {"capacity_mw": 5})
    with pytest.raises(fn.ModelError, match="small, large"):
        fn.plot.power_curve(graph, ax=ax)
    assert fn.plot.power_curve(graph, "large", ax=ax).lines[0].get_ydata().max() == 5


def test_the_availability_of_the_v90_is_that_of_its_two_states(ax):
    percent = fn.plot.availability_by_speed(fn.read("v90"), ax=ax).lines[0].get_ydata()
    assert (min(percent), max(percent)) == pytest.approx((8760 / (87.6 + 0.37), 8760 / (87.6 + 0.12)))


def test_the_hourly_rate_holds_for_each_step_and_leaves_a_gap_blank(ax):
    times = pd.Timestamp("2020-01-01") + pd.to_timedelta([*range(10), *range(12, 30)], unit="h")
    wind = pd.Series([2.0, 20.0] * 14, times)
    line = fn.plot.rate_by_hour(fn.read("v90"), wind, hours=(8.5, 30), ax=ax).lines[0]
    heights = [height_at(line, hour) for hour in (8.7, 9.5, 11, 12.5, 29.5)]
    assert heights == pytest.approx([0.12, 0.37, np.nan, 0.12, 0.37], nan_ok=True)
    assert ax.get_xlim() == (8.5, 30)


def test_the_bars_of_cost_are_rate_times_price_and_need_damage(ax):
    graph = fn.read("two-sections")
    nx.set_node_attributes(graph, {"LP1": 1, "LP2": 1}, "load_mw")
    with pytest.raises(fn.ModelError, match="giving damage"):
        fn.plot.loss_by_part(fn.analyze(graph), index="ecost", ax=ax)
    costs = bars(fn.plot.loss_by_part(fn.analyze(graph, damage={1: 2}), index="ecost", ax=ax))
    assert list(costs.values()) == pytest.approx([0.5 * 2000 * (5 + 1), 0.2 * 2000 * (1 + 9)])
    assert ax.get_xlabel() == "First-order ECOST (per year)"
