"""A small load on a farm, or a small turbine on a feeder, hides nothing of the other side."""

import networkx as nx
import pytest

import farmnet as fn

TURBINE = {"capacity_mw": 4, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
CABLE = {"failure_rate": 0.5, "repair_hours": 200}
ANNUITY = (1 - 1.07**-25) / 0.07
RATED_WIND = [13.0] * 24


def with_station(graph, at="grid", **node):
    graph = graph.copy()
    graph.add_node("station", kind="load", load_mw=0.1, **node)
    graph.add_edge(at, "station", name="auxiliary")
    return graph


def exporter(cables=1):
    """4 MW behind cables that are each out for 1% of the time."""
    graph = nx.MultiGraph(wind=RATED_WIND)
    graph.add_node("grid", kind="grid")
    graph.add_node("T", kind="turbine", **TURBINE)
    for k in range(cables):
        graph.add_edge("grid", "T", name=f"C{k}", unavailability=0.01, repair_hours=100)
    return graph


def with_turbine(graph, at):
    graph = graph.copy()
    graph.graph["wind"] = RATED_WIND
    graph.add_node("T", kind="turbine", **TURBINE | {"capacity_mw": 0.1}, failure_rate=3, repair_hours=50)
    graph.add_edge(at, "T", name="spur")
    return graph


SAVED_HOURS = 8760 * (0.01 - 0.01**2)


def test_a_station_load_leaves_the_worth_of_a_second_cable():
    result = fn.compare([with_station(exporter(n)) for n in (1, 2)], price_per_mwh=80)
    assert result.index == "net_energy_mwh"
    assert result.economics["present_value"].item() == pytest.approx(4 * SAVED_HOURS * 80 * ANNUITY)


def test_a_side_that_gains_and_is_not_valued_gets_a_warning():
    designs = [with_station(exporter(n), "T") for n in (1, 2)]
    with pytest.warns(fn.FarmnetWarning, match="Only net_energy_mwh is valued, though saidi_hours changes"):
        fn.compare(designs, price_per_mwh=80)
    chosen = fn.compare(designs, price_per_mwh=80, index="eens_mwh")
    assert chosen.economics["gain_mwh"].item() == pytest.approx(0.1 * SAVED_HOURS)


def test_both_sides_are_valued_at_their_own_prices():
    prices = {"price_per_mwh": 80, "value_of_lost_load": 5000}
    benefit = SAVED_HOURS * (4 * 80 + 0.1 * 5000)
    economics = fn.compare([with_station(exporter(n), "T") for n in (1, 2)], **prices).economics.iloc[0]
    assert economics[["gain_mwh", "supply_gain_mwh", "yearly_benefit"]].tolist() == pytest.approx(
        [4 * SAVED_HOURS, 0.1 * SAVED_HOURS, benefit]
    )
    with pytest.raises(fn.ModelError, match="value_of_lost_load needs"):
        fn.compare([exporter(1), exporter(2)], **prices)
    with pytest.raises(fn.ModelError, match="Give both"):
        fn.compare([exporter(1), exporter(2)], value_of_lost_load=5000)


@pytest.mark.filterwarnings("ignore:.*tie.*")
def test_a_tie_is_valued_for_both_sides():
    cable = {"unavailability": 0.01, "repair_hours": 100, "switching_hours": 0}
    options = {"ties": [("grid", "T", cable)], "index": "net_energy_mwh", "price_per_mwh": 80}
    ranking = fn.reinforcements(with_station(exporter(), "T"), **options, value_of_lost_load=5000).ranking
    assert ranking["present_value"].item() == pytest.approx(SAVED_HOURS * (4 * 80 + 0.1 * 5000) * ANNUITY)


def farm():
    graph = fn.radial_farm([2, 2], TURBINE, CABLE | {"kind": "cable"})
    for k, name in enumerate(["T1", "T2", "T3", "T4"]):
        graph.nodes[name].update(x=1000 * (k % 2 + 1), y=500 * (k // 2))
    return graph


def test_a_station_load_leaves_the_ranking_of_a_farms_ties():
    options = {"wind": RATED_WIND, "price_per_mwh": 80, "cost_per_km": 1e5}
    alone = fn.reinforcements(farm(), **options)
    assert fn.reinforcements(with_station(farm(), x=0, y=0), **options).ranking.equals(alone.ranking)
    with pytest.warns(fn.FarmnetWarning) as caught:
        at_the_end = fn.reinforcements(with_station(farm(), "T2"), **options)
    assert any("ranked by net_energy_mwh, though saidi_hours" in str(each.message) for each in caught)
    assert at_the_end.ranking["saved"].to_dict() == pytest.approx(alone.ranking["saved"].to_dict())


def test_a_small_turbine_leaves_the_ranking_of_a_feeders_switches():
    feeder = fn.read("two-sections")
    alone = fn.reinforcements(feeder, automate=True).ranking["saved"]
    with pytest.warns(fn.FarmnetWarning, match="ranked by saidi_hours, though net_energy_mwh"):
        mixed = fn.reinforcements(with_turbine(feeder, "LP1"), automate=True).ranking["saved"]
    assert mixed.to_dict() == pytest.approx(alone.to_dict())


def relative_error(run, index):
    return run.indices.loc[index, "std_error"] / run.indices.loc[index, "mean"]


def test_a_run_goes_on_until_both_sides_are_known():
    run = fn.simulate(with_station(exporter(), failure_rate=200, repair_hours=1), seed=1)
    assert max(relative_error(run, "loee_mwh"), relative_error(run, "saidi_hours")) <= 0.02
    run = fn.simulate(with_turbine(fn.read("two-sections"), "LP1"), seed=1)
    assert max(relative_error(run, "loee_mwh"), relative_error(run, "saidi_hours")) <= 0.02


def test_a_run_does_not_wait_for_a_load_that_cannot_be_lost():
    alone, mixed = (fn.simulate(g, seed=1, max_years=50_000) for g in (exporter(), with_station(exporter())))
    assert (mixed.stopped, mixed.years) == ("tolerance", alone.years)


def test_a_rare_failure_of_the_farm_gets_its_warning_beside_a_load():
    graph = with_station(exporter(0), failure_rate=200, repair_hours=1)
    graph.nodes["T"].update(failure_rate=20, repair_hours=1)
    graph.add_edge("grid", "T", name="export", failure_rate=0.002, repair_hours=5000)
    with pytest.warns(fn.FarmnetWarning, match="rare failures of export"):
        fn.simulate(graph, years=200, seed=1)


@pytest.mark.filterwarnings("ignore:Too few events.*saidi_hours")
def test_a_simulated_comparison_goes_on_until_the_generation_is_known():
    designs = [with_station(exporter(n), failure_rate=20, repair_hours=1) for n in (1, 2)]
    economics = fn.compare(designs, method="simulate", seed=1).economics.iloc[0]
    assert economics["gain_mwh_std_error"] <= 0.02 * economics["gain_mwh"]
    assert economics["gain_mwh"] == pytest.approx(4 * SAVED_HOURS, abs=4 * economics["gain_mwh_std_error"])


def test_a_price_that_the_loads_take_for_want_of_wind_gets_a_warning():
    designs = [with_station(exporter(n)) for n in (1, 2)]
    for design in designs:
        del design.graph["wind"]
    with pytest.warns(fn.FarmnetWarning, match="Only eens_mwh is valued.* give wind"):
        fn.compare(designs, price_per_mwh=80)
