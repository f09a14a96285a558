"""Rates that follow the wind, against the joint Markov chain of all components stepped through the record."""

from functools import reduce

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, stats

import farmnet as fn

STORM = fn.RateCurve([12, 22], [0, 300])
WIND = np.repeat([5.0, 9.0, 24.0, 17.0, 7.0, 13.0, 4.0], [40, 30, 6, 9, 50, 25, 80])


def hourly_means(generator_at, wind):
    """Each hour's mean probability of every state, once the record has wrapped round for ever."""
    steps = {}
    for speed in set(wind):
        q = generator_at(speed) / 8760
        both = linalg.expm(np.block([[q, np.eye(len(q))], [np.zeros((len(q), 2 * len(q)))]]))
        steps[speed] = both[: len(q), : len(q)], both[: len(q), len(q) :]
    now = np.linalg.matrix_power(reduce(np.matmul, (steps[speed][0] for speed in wind)), 4096)[0]
    means = []
    for speed in wind:
        means.append(now @ steps[speed][1])
        now = now @ steps[speed][0]
    return np.array(means)


def two_states(rate, hours):
    return np.array([[-rate, rate], [8760 / hours, -8760 / hours]])


def together(generators):
    return reduce(lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b), generators)


def parallel(*lines):
    graph = nx.MultiGraph()
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load", load_mw=1)
    graph.add_edges_from(("grid", "town", line) for line in lines)
    return graph


@pytest.mark.parametrize("hours", [(5, 5), (3, 40), (4, 12, 90)])
def test_parallel_lines_in_storms_have_the_indices_of_their_joint_chain(hours):
    lines = [
        {"failure_rate": 2, "wind_failure_rate_per_km": STORM, "length_km": km, "repair_hours": r}
        for km, r in enumerate(hours, 1)
    ]
    all_out = hourly_means(
        lambda v: together([two_states(2 + km * float(STORM(v)), r) for km, r in enumerate(hours, 1)]), WIND
    )[:, -1].mean()
    indices = fn.analyze(parallel(*lines), WIND).indices
    # Within an hour, probabilities are taken at two instants.
    assert indices["saidi_hours"] == pytest.approx(8760 * all_out, rel=1e-3)
    assert indices["saifi"] == pytest.approx(all_out * sum(8760 / r for r in hours), rel=5e-3)


def farm(count, **more):
    curve = {"capacity_mw": 2, "cut_in_ms": 3, "rated_ms": 13, "cut_out_ms": 25}
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_edge("grid", "bus", **more)
    for k in range(count):
        graph.add_node(k, kind="turbine", failure_rate=5, wind_failure_rate=STORM, repair_hours=60, **curve)
        graph.add_edge("bus", k)
    return graph


def running(count):
    """For each hour and each number of turbines: the probability that so many run."""
    down = hourly_means(lambda v: two_states(5 + float(STORM(v)), 60), WIND)[:, 1]
    return stats.binom.pmf(np.arange(count + 1), count, 1 - down[:, None])


POWER = fn.PowerCurve.quadratic(2, 3, 13, 25)(WIND)


@pytest.mark.parametrize("count", [3, 40])
def test_a_rated_farm_loses_what_the_binomial_distribution_gives_hour_by_hour(count):
    delivered = np.minimum(np.outer(POWER, np.arange(count + 1)), 1.5 * count)
    lost = delivered[:, -1] - (delivered * running(count)).sum(axis=1)
    result = fn.analyze(farm(count, rating_mw=1.5 * count), WIND)
    assert result.indices["loee_mwh"] == pytest.approx(8760 * lost.mean(), rel=1e-6)
    unrated = fn.analyze(farm(count), WIND).tables["capacity_distribution"]["probability"]
    np.testing.assert_allclose(unrated, running(count).mean(axis=0), rtol=1e-4, atol=1e-9)


def test_a_farm_against_a_load_has_the_risk_of_each_hour():
    load = 1 + 4 * (np.arange(len(WIND)) % 7) / 6 + 0.01
    short = load[:, None] - np.outer(POWER, np.arange(4))
    indices = fn.analyze(farm(3), WIND, load).indices
    assert indices["lole_hours"] == pytest.approx(((short > 0) * running(3)).sum(), rel=1e-7)
    assert indices["eens_mwh"] == pytest.approx((short.clip(0) * running(3)).sum(), rel=1e-7)


def test_a_repair_of_two_exponential_phases_has_the_unavailability_of_their_chain():
    def generator(speed):
        rate, phase = 5 + float(STORM(speed)), 8760 / 30
        return np.array([[-rate, rate, 0], [0, -phase, phase], [phase, 0, -phase]])

    graph = farm(1)
    graph.nodes[0]["time_to_repair"] = stats.gamma(2, scale=30)
    up = hourly_means(generator, WIND)[:, 0]
    np.testing.assert_allclose(fn.rate_by_hour(graph, WIND)["availability"], up, rtol=2e-4)


def test_a_suspended_block_in_the_wind_is_one_chain():
    def generator(speed):
        blade, gear = float(STORM(speed)), 40
        return np.array([[-blade - gear, blade, gear], [146, -146, 0], [876, 0, -876]])

    graph = farm(1)
    for name in "failure_rate", "wind_failure_rate", "repair_hours":
        del graph.nodes[0][name]
    graph.nodes[0]["parts_mode"] = "suspended"
    graph.nodes[0]["parts"] = {
        "blade": {"wind_failure_rate": STORM, "repair_hours": 60},
        "gear": {"failure_rate": 40, "repair_hours": 10},
    }
    states = fn.analyze(graph, WIND).tables["states"]["down"]
    expected = hourly_means(generator, WIND).mean(axis=0)[1:]
    assert states[["0.blade", "0.gear"]].tolist() == pytest.approx(expected, rel=2e-4)
    assert fn.verify(graph, WIND, years=300, seed=1).agrees


@pytest.mark.parametrize("model", ["hidden", "revealed", "direct"])
def test_a_wind_that_never_changes_gives_the_figures_of_its_constant_rate(model):
    def line(**rate):
        graph = fn.read("two-sections")
        edge = next(data for *_, data in graph.edges(data=True) if data.get("name") == "S2")
        edge.update(rate, protection_failure_rate=9, protection_repair_hours=7, protection_model=model)
        edge.update(repair_hours=None, time_to_repair=stats.lognorm(1.5, scale=1))
        return graph

    windy = fn.analyze(line(failure_rate=2, wind_failure_rate=STORM), [13.0] * 24).indices
    np.testing.assert_allclose(windy, fn.analyze(line(failure_rate=32)).indices, rtol=1e-7)


@pytest.mark.parametrize("wind", [WIND, "weibull:11,2"], ids=["record", "distribution"])
def test_the_simulation_of_storms_agrees(wind):
    line = {"failure_rate": 2, "wind_failure_rate": STORM, "repair_hours": 30}
    checked = fn.verify(parallel(line, line | {"repair_hours": 8}), wind, years=400, seed=1)
    assert checked.agrees
    assert checked.indices.at["saifi", "std_error"] < 0.06 * checked.indices.at["saifi", "exact"]


@pytest.mark.filterwarnings("ignore:0 is held failed in any wind")
def test_evidence_holds_a_component_and_leaves_the_wind_as_it_is():
    free, held = (fn.analyze(farm(2), WIND, given=given).terminals for given in (None, {0: "down"}))
    assert held["availability"].tolist() == pytest.approx([0, free.at[1, "availability"]])


def test_compile_warns_that_its_steady_wind_misjudges_storms():
    line = {"failure_rate": 2, "wind_failure_rate": STORM, "repair_hours": 2}
    with pytest.warns(fn.FarmnetWarning, match="as if it lasted for ever"):
        fn.compile(parallel(line, line), wind=WIND)


def test_blades_that_stop_only_their_turbines_bring_no_such_warning(recwarn):
    fn.compile(fn.read("type-a-ring"))
    assert [str(each.message) for each in recwarn] == []


def test_a_common_cause_takes_its_share_of_the_rate_that_holds_in_any_wind():
    graph = farm(2)
    graph.graph["common_causes"] = [{"name": "G", "members": [0, 1], "beta": 0.2}]
    result = fn.analyze(graph, WIND)
    assert result.tables["states"].at["G", "down"] == pytest.approx(0.2 * 300 / 9060)
    assert any("no share of the failures that the wind adds" in note for note in result.notes)


def test_a_line_that_is_held_down_in_any_wind_gets_a_warning():
    line = {"failure_rate": 2, "wind_failure_rate": STORM, "repair_hours": 2}
    graph = parallel(line, line)
    name = fn.analyze(graph, WIND).tables["states"].index[0]
    with pytest.warns(fn.FarmnetWarning, match="held failed in any wind"):
        fn.analyze(graph, WIND, given={name: "down"})
    assert not any("any wind" in note for note in fn.analyze(graph, WIND, given={name: "up"}).notes)


def test_a_study_says_what_the_wind_adds_to_lines_and_warns_if_that_is_nothing():
    line = {"failure_rate": 2, "wind_failure_rate": fn.RateCurve([20, 25], [0, 100]), "repair_hours": 2}
    notes = " ".join(fn.analyze(parallel(line, line), [8, 8, 8, 25]).notes)
    assert "adds 50 failures a year" in notes
    assert "only 4 hours" in notes
    with pytest.warns(fn.FarmnetWarning, match="never reaches"):
        fn.analyze(parallel(line, line), [8, 8, 8, 19])


def test_planned_work_counts_in_the_availability_against_speed_but_not_in_the_rate():
    faults = {"failure_rate": 2, "wind_failure_rate": fn.RateCurve([20, 25], [0, 100]), "repair_hours": 1}
    work = {"failure_rate": 1, "repair_hours": 8760, "outage": "planned"}
    line = {"parts": {"faults": faults, "work": work}}
    table = fn.rate_by_speed(parallel(line, line), speeds=[5, 25])
    assert table["failure_rate"].tolist() == pytest.approx([2, 102])
    assert table["availability"].tolist() == pytest.approx([0.5 * 8760 / 8762, 0.5 * 8760 / 8862])
