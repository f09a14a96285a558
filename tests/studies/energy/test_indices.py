import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination
from scipy.integrate import solve_ivp

import farmnet as fn

TABLES = {
    "type-a": (0.04394469, 0.04323779),
    "type-b": (0.02773380, 0.02743391),
    "type-c": (0.05009256, 0.05009256),
    "type-d": (0.02931388, 0.02900784),
    "wmep": (0.01659111, 0.01646637),
}
NESTED = [
    {"part": "generator", "group": "electrical", "parts": [
        {"part": "windings", "failure_rate": 2, "repair_hours": 438},
        {"part": "bearings", "failure_rate": 4, "repair_hours": 438},
    ]},
    {"part": "service", "failure_rate": 1, "repair_hours": 2190, "outage": "planned"},
]  # fmt: skip


def turbine(**attributes):
    graph = nx.Graph()
    graph.add_node("T", kind="turbine", capacity_mw=2, cut_in_ms=5, rated_ms=12, cut_out_ms=25, **attributes)
    return graph


@pytest.mark.parametrize("table", TABLES)
def test_the_turbine_tables_give_their_exact_unavailabilities(table):
    independent, suspended = TABLES[table]
    assert 1 - fn.analyze(fn.read(table)).indices["energy_availability"] == pytest.approx(
        independent, abs=5e-9
    )
    assert fn.compile(turbine(parts=table, parts_mode="suspended")).unavailability().item() == pytest.approx(
        suspended, abs=5e-9
    )
    assert fn.compile(fn.series_graph(table)).unavailability().item() == pytest.approx(independent, abs=5e-9)


def test_the_ranking_and_shares_of_the_dissertation_hold():
    results = {name: fn.analyze(fn.read(name)) for name in TABLES}
    assert sorted(TABLES, key=lambda name: -results[name].indices["loee_mwh"])[:4] == [
        "type-c",
        "type-a",
        "type-d",
        "type-b",
    ]
    a = results["type-a"].tables["parts"].loc[["gearbox", "electrical system", "rotor and blades"]].sum()
    b = results["type-b"].tables["parts"].loc[["gearbox", "electrical system"]].sum()
    minor = results["wmep"].tables["outage_classes"].loc["minor"]
    assert [a.failure_share, b.failure_share, minor.failure_share] == pytest.approx(
        [0.48, 0.28, 0.76], abs=0.005
    )
    assert [a.loss_share, b.loss_share, minor.loss_share] == pytest.approx([0.75, 0.60, 0.05], abs=0.01)


@pytest.mark.parametrize(("table", "rate"), [("sweden", 0.403), ("finland", 1.36)])
def test_the_national_tables_sum_to_their_rates(table, rate):
    assert fn.parts_table(table)["failure_rate"].sum() == pytest.approx(rate)


@pytest.mark.parametrize("model", ["offshore-ring", "wmep", "v90"])
def test_losses_by_cause_and_by_turbine_add_up_to_the_total(model):
    graph = fn.read(model)
    for result in fn.analyze(graph), fn.simulate(graph, wind=[6.0, 9.0, 14.0] * 100, years=1100, seed=0):
        total = np.ravel(result.indices.loc["loee_mwh"])[0]
        tables = [
            result.terminals,
            *(result.tables[name] for name in ("losses", "parts", "groups", "outage_classes")),
        ]
        assert [table["loee_mwh"].sum() for table in tables] == pytest.approx([total] * 5)


def test_energy_is_the_curve_times_the_hours():
    result = fn.analyze(turbine(unavailability=0.25), wind=[8.0, 2.0, 12.0, 30.0])
    gross = (0.5738378685 + 2) / 4 * 8760
    assert result.indices[["gross_energy_mwh", "loee_mwh"]].tolist() == pytest.approx([gross, gross / 4])


def test_each_turbine_may_bring_its_own_power():
    graph = fn.radial_farm([2], {"capacity_mw": 2, "unavailability": 0.1}, {})
    graph.nodes["T2"]["unavailability"] = 0.5
    power = pd.DataFrame({"T2": [1.0, 0.0], "T1": [2.0, 1.0]})
    assert fn.analyze(graph, power).indices["loee_mwh"] == pytest.approx(8760 * (1.5 * 0.1 + 0.5 * 0.5))
    with pytest.raises(fn.ModelError, match="Missing: T1"):
        fn.analyze(graph, power[["T2"]])


def test_nested_parts_are_diagnosed_by_bayes_rule():
    network = fn.compile(turbine(parts=NESTED))
    windings, bearings, service = 1 / 11, 1 / 6, 1 / 5
    generator = 1 - (1 - windings) * (1 - bearings)
    down = 1 - (1 - generator) * (1 - service)
    found = network.given(unserved=["T"]).states()["down"]
    assert found[["T.generator", "T.windings"]].tolist() == pytest.approx([generator / down, windings / down])
    assert network.given({"T.generator": "down", "T.windings": "up"}).states().loc["T.bearings", "down"] == 1
    assert network.given({"T.generator": "up"}).availability()["T"] == pytest.approx(1 - service)
    assert network.importance("T").loc["T.service", "birnbaum"] == pytest.approx(1 - generator)
    result = fn.analyze(turbine(parts=NESTED), wind=[12.0])
    assert result.tables["outage_classes"].loc["planned", "loss_share"] == pytest.approx(0.25 / 0.55)
    assert result.tables["groups"].loc["electrical", "failure_rate"] == 6


@pytest.mark.parametrize("mode", ["independent", "suspended"])
def test_stock_pgmpy_diagnoses_parts_alike(mode):
    network = fn.compile(turbine(parts=NESTED, parts_mode=mode))
    known = network.given({"T.windings": "up"}, unserved=["T"])
    inference = VariableElimination(network.bayesian_network())
    for name in "T.generator", "T.bearings", "T.service":
        found = inference.query([name], known.evidence, show_progress=False).values
        assert found == pytest.approx(known.states().loc[name].to_numpy())


@pytest.mark.parametrize(
    ("model", "mean_rate", "steady", "dynamic"),
    [("v90", 0.208335, 30.8133, 24.5072), ("v90-limit-state", 0.156724, 23.3689, 18.6094)],
)
def test_the_v90s_give_their_table(data, model, mean_rate, steady, dynamic):
    graph, wind = fn.read(model), fn.read_wind(data / "wind" / "alpha-ventus-hourly.csv.gz")
    assert fn.rate_by_hour(graph, wind)["failure_rate"].mean() == pytest.approx(mean_rate, abs=5e-7)
    assert fn.analyze(graph, wind).indices["loee_mwh"] == pytest.approx(dynamic, abs=5e-5)
    assert fn.analyze(graph, wind, wind_rates="steady").indices["loee_mwh"] == pytest.approx(steady, abs=5e-5)


def test_the_limit_state_gives_the_fitted_rates():
    rates = fn.rate_by_speed(fn.read("v90-limit-state"), speeds=[2, 13, 14, 15, 24, 26])["failure_rate"]
    assert rates.tolist() == pytest.approx([0.12, 0.13161, 0.18624, 0.37, 0.37, 0.12], abs=5e-6)


def test_the_dynamic_form_solves_its_differential_equation():
    graph = turbine(failure_rate=50, repair_hours=3, wind_failure_rate=2000)
    wind = [3.0, 14.0, 14.0, 8.0, 0.0]
    rates = 50 + 2000 * np.array([0, 1, 1, 0.5738378685 / 2, 0])
    down, means = 0.0, []
    for rate in np.tile(rates, 20):
        solved = solve_ivp(
            lambda _, y, r=rate: [r / 8760 * (1 - y[0]) - y[0] / 3, y[0]],
            (0, 1),
            [down, 0],
            rtol=1e-10,
            atol=1e-12,
        )
        down, mean = solved.y[:, -1]
        means.append(mean)
    assert 1 - fn.rate_by_hour(graph, wind)["availability"].to_numpy() == pytest.approx(means[-5:], rel=1e-7)


def test_wind_as_a_shared_parent_makes_turbines_fail_together():
    graph = fn.radial_farm(
        [2], dict(turbine(failure_rate=0, repair_hours=876, wind_failure_rate=10).nodes["T"]), {}
    )
    with pytest.warns(fn.FarmnetWarning, match="as if it lasted for ever"):
        network = fn.compile(graph, wind=[2.0, 14.0])
    assert network.probability(unserved=["T1", "T2"]) == pytest.approx(0.5 * 0.5**2)
    assert network.given({"wind": "2-3"}).availability().tolist() == [1, 1]
    inference = VariableElimination(network.bayesian_network())
    assert inference.query(["T2"], {"T1": "down"}, show_progress=False).values[1] == pytest.approx(0.5)
    with pytest.raises(fn.ModelError, match="wind_failure_rate"):
        fn.analyze(graph)
