"""Each draw of `uncertainty` is what `analyze` gives for a model that has those values written in."""

import copy
import random

import brute_force
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import small_models as models
from random_trees import random_tree
from scipy import stats
from specification.random_failures import elements_and_parts
from specification.random_networks import random_network, whole_network

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")

CURVE = {"capacity_mw": 4, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}


def data_of(graph):
    found = dict(graph.nodes(data=True))
    return found | {data.get("name", f"{a}-{b}"): data for a, b, data in graph.edges(data=True)}


def written_in(graph, keys, values):
    """The keys name elements, or a part as `element.part`."""
    graph = copy.deepcopy(graph)
    for (name, attribute, *factor), value in zip(keys, values, strict=True):
        if name == "wind":
            wind = graph.graph["wind"]
            graph.graph["wind"] = wind.scaled(value) if hasattr(wind, "scaled") else np.multiply(wind, value)
            continue
        groups = {group["name"]: group for group in graph.graph.get("common_causes", [])}
        element, _, part = str(name).partition(".")
        data = (data_of(graph) | groups)[element if part else name]
        data = next(row for row in data["parts"] if row["part"] == part) if part else data
        data[attribute] = value * data[attribute] if factor else value
    return graph


def check_draws(graph, uncertain, rtol=1e-9, checked=4, samples=24, **options):
    table = fn.uncertainty(graph, uncertain, samples=samples, seed=0, **options).tables["samples"]
    values = table.iloc[:, : len(uncertain)]
    for draw in list(dict.fromkeys([*values.idxmin(), *values.idxmax()]))[:checked]:
        expected = fn.analyze(written_in(graph, uncertain, values.loc[draw]), **options).indices
        found = table.loc[draw].reindex(expected.index)
        np.testing.assert_allclose(found, expected, rtol=rtol, atol=1e-10, err_msg=str(expected.index))


def random_inputs(graph, seed):
    """Times range widely, so that a repair is now shorter and now longer than the switching."""
    members = [member for group in graph.graph.get("common_causes", []) for member in group["members"]]
    keys, grouped = [], {str(member).split(".")[0] for member in members}
    for name, data in data_of(graph).items():
        rows = [(name, data), *((f"{name}.{row['part']}", row) for row in data.get("parts", []))]
        for label, row in rows:
            if not {"time_to_repair", "process", "outage"} & row.keys() and row.get("repair_hours"):
                keys.append(((label, "repair_hours", "factor"), (0.8, 1.2) if name in grouped else (0.1, 3)))
            rates = ("failure_rate", "failure_rate_per_km", "transient_rate", "protection_failure_rate")
            keys += [((label, rate, "factor"), (0.7, 1.4)) for rate in rates if row.get(rate)]
        if data.get("switches") and "switching_hours" in data:
            keys.append(((name, "switching_hours"), (0.03, 30)))
    if "wind" in graph.graph:
        keys.append((("wind", "scale"), (0.9, 1.1)))
    return dict(random.Random(seed).sample(keys, min(len(keys), 1 + seed % 3)))


def tolerance(graph):
    """Ratings that bind are solved to 1e-4 of the loss."""
    generates = {"turbine", "unit"} & {kind for _, kind in graph.nodes(data="kind")}
    return 1e-4 if generates and any("rating_mw" in data for data in data_of(graph).values()) else 1e-9


def without_storms(graph):
    """With storms or a load each draw is analysed by itself, which leaves little to check."""
    for row in elements_and_parts(graph):
        for name in [name for name in row if name.startswith("wind_")]:
            del row[name]
            row.setdefault("failure_rate_per_km" if "failure_rate_per_km" in row else "failure_rate", 5)
    if "turbine" not in dict(graph.nodes(data="kind")).values():
        graph.graph.pop("wind", None)
    return graph


def plain_network(seed):
    """Every failure has only a rate and a mean time, and the switching is as it was drawn."""
    graph, dice = random_network(seed), random.Random(seed)
    graph.graph.pop("common_causes", None)
    kept = ("kind", "name", "load_mw", "customers", "rating_mw", "switch", "manual_", *CURVE)
    for data in data_of(graph).values():
        for key in [key for key in data if not key.startswith(kept)]:
            del data[key]
        if dice.random() < 0.7:
            often = dice.choice([{"failure_rate": 3}, {"failure_rate_per_km": 2, "length_km": 3}])
            data |= dice.choice([often, often, {"unavailability": 0.01}])
            data["repair_hours"] = dice.choice([0.04, 1, 3, 40])
    if "turbine" in dict(graph.nodes(data="kind")).values():
        graph.graph["wind"] = fn.WeibullWind(9, 2)
    return graph


@pytest.mark.parametrize("seed", range(30))
def test_networks_of_plain_failures(seed):
    graph = plain_network(seed)
    check_draws(graph, random_inputs(graph, seed), tolerance(graph))


@pytest.mark.parametrize("seed", range(16))
def test_networks_with_every_feature(seed):
    graph = without_storms(whole_network(seed))
    graph.graph.pop("load", None)
    check_draws(graph, random_inputs(graph, seed), tolerance(graph), checked=2, samples=20)


@pytest.mark.parametrize("seed", range(3))
def test_rated_farms_against_brute_force(seed):
    graph = brute_force.random_network(seed, ratings=True, protection=False)
    name = next(name for name, data in data_of(graph).items() if "failure_rate" in data)
    key = name, "failure_rate", "factor"
    for value, found in fn.sensitivity(graph, key, [0.2, 5])["expected_capacity_mw"].items():
        changed = written_in(graph, [key], [value])
        flows = (
            p * brute_force.maximum_flow(changed, *state) for _, p, *state in brute_force.outcomes(changed)
        )
        assert found == pytest.approx(sum(flows), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_fault_trees(seed):
    tree = random_tree(seed, repairable=True)
    check_draws(tree, random_inputs(tree, seed))


def rated_ring(**of_graph):
    cable = {"failure_rate": 0.5, "repair_hours": 500, "rating_mw": 13}
    graph = fn.ring_farm([6], {"failure_rate": 4, "repair_hours": 80, **CURVE}, cable)
    graph.graph.update(of_graph)
    return graph


def test_a_common_cause_across_a_rated_farm():
    turbines = [f"T{k}" for k in range(1, 7)]
    graph = rated_ring(
        wind=fn.WeibullWind(10, 2), common_causes=[{"name": "ice", "members": turbines, "beta": 0.1}]
    )
    check_draws(graph, {("ice", "beta"): (0.02, 0.4), ("wind", "scale"): (0.9, 1.1)}, 1e-4)


def test_a_farm_that_is_curtailed_with_nothing_failed():
    graph = rated_ring(wind=np.random.default_rng(0).weibull(2, 500) * 10)
    for *_, data in graph.edges(data=True):
        data["rating_mw"] = 9
    check_draws(graph, {("T1", "repair_hours"): (20, 900), ("wind", "scale"): (0.9, 1.1)}, 1e-4)


def test_turbines_with_their_own_power_behind_ratings():
    rng = np.random.default_rng(0)
    power = pd.DataFrame(rng.uniform(0.5, 4, (40, 1)) * rng.uniform(0.8, 1, (40, 6))).add_prefix("T")
    power.columns = [f"T{k}" for k in range(1, 7)]
    check_draws(rated_ring(wind=power), {("T1", "failure_rate"): (1, 20)}, 1e-3, checked=2)


def test_parts_of_like_turbines():
    parts = [{"part": "blade", "failure_rate": 1, "repair_hours": 200}, {"part": "pitch", **models.FAILS}]
    graph = fn.radial_farm([2], {"parts": parts, **CURVE}, {"failure_rate": 0.1, "repair_hours": 900})
    found = fn.sensitivity(graph, ("blade", "repair_hours"), [20, 2000], "weibull:9,2")
    for hours, row in found.iterrows():
        parts[0]["repair_hours"] = hours
        same = fn.radial_farm([2], {"parts": parts, **CURVE}, {"failure_rate": 0.1, "repair_hours": 900})
        np.testing.assert_allclose(row, fn.analyze(same, "weibull:9,2").indices, rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (models.plants, {"load_uncertainty": 0.05}),
        (models.feeders, {"damage": models.DAMAGE}),
        (models.feeders, {"method": "first-order"}),
        (models.feeders, {"momentary_minutes": 90}),
        (models.mixed, {"given": {"feed": "down"}}),
    ],
)
def test_the_options_of_analyze(model, options):
    check_draws(model(), {("tie", "repair_hours"): (0.5, 50)}, checked=1, samples=20, **options)


def test_a_factor_on_a_rate_that_follows_the_wind():
    def feeder(factor):
        graph = nx.Graph(wind=[5, 25, 25, 5])
        graph.add_nodes_from([("grid", {"kind": "grid"}), ("home", {"kind": "load"})])
        rate = fn.RateCurve([0, 30], [0, 60 * factor])
        graph.add_edge("grid", "home", name="line", failure_rate=1, wind_failure_rate=rate, repair_hours=5)
        return graph

    found = fn.sensitivity(feeder(1), ("line", "wind_failure_rate", "factor"), [3])
    np.testing.assert_allclose(found.loc[3], fn.analyze(feeder(3)).indices, rtol=1e-9)


def test_a_rate_or_a_mean_stretches_a_distribution_of_times():
    def line(scale_up, scale_down):
        graph = models.feeders()
        data = graph.edges["grid", "bus"]
        for name in "failure_rate", "failure_rate_per_km", "repair_hours":
            data.pop(name, None)
        data.update(
            time_to_failure=stats.gamma(2, scale=scale_up), time_to_repair=stats.gamma(2, scale=scale_down)
        )
        return graph

    for key, value, same in [
        (("feed", "failure_rate", "factor"), 4, line(250, 1)),
        (("feed", "failure_rate"), 8.76, line(500, 1)),
        (("feed", "repair_hours"), 0.5, line(1000, 0.25)),
    ]:
        found = fn.sensitivity(line(1000, 1), key, [value])
        np.testing.assert_allclose(found.loc[value], fn.analyze(same).indices, rtol=1e-7)


@pytest.mark.parametrize("form", ["sectors", "table"])
def test_scaling_a_wind_rose_is_close_to_scaling_its_weibull_distributions(form):
    speeds, curve = np.arange(4, 25.1), fn.PowerCurve.quadratic(4, 3, 12, 25)
    table = fn.WakeTable(["T1"], [0, 180], speeds, [[curve(speeds), curve(0.8 * speeds)]])
    graph = fn.radial_farm([1], {**models.FAILS, **CURVE}, {})

    def rose(factor):
        scales = factor * np.array([6.5, 9])
        if form == "sectors":
            return table.for_rose([0.3, 0.7], scale_ms=scales, shape=2)
        below = stats.weibull_min(2, scale=scales[:, None]).cdf(np.arange(3.5, 26))
        return table.for_rose([[0.3], [0.7]] * np.diff(below))

    found = fn.sensitivity(graph, ("wind", "scale"), [0.94, 1.06], rose(1))["gross_energy_mwh"]
    low, same, high = (fn.analyze(graph, rose(x)).indices["gross_energy_mwh"] for x in (0.94, 1, 1.06))
    np.testing.assert_allclose(found - same, [low - same, high - same], rtol=0.02)
    draws = fn.uncertainty(graph, {("wind", "scale"): (0.94, 1.06)}, rose(1), samples=200).indices
    np.testing.assert_allclose(draws.loc["gross_energy_mwh", ["low", "high"]], found, rtol=2e-4)
    with pytest.raises(fn.ModelError, match="on which rated_ms has no bearing"):
        fn.sensitivity(graph, ("T1", "rated_ms"), [11], rose(1))


def test_a_factor_on_all_members_repair_times_stretches_that_of_their_common_cause():
    def feeder(factor):
        graph = nx.MultiGraph(
            common_causes=[
                {"name": "trench", "members": ["a", "b"], "beta": 0.2, "repair_hours": 20 * factor}
            ]
        )
        graph.add_nodes_from([("grid", {"kind": "grid"}), ("home", {"kind": "load"})])
        graph.add_edges_from(
            ("grid", "home", {"name": name, "failure_rate": 1, "repair_hours": 10 * factor}) for name in "ab"
        )
        return graph

    found = fn.sensitivity(feeder(1), ("*", "repair_hours", "factor"), [2])
    np.testing.assert_allclose(found.loc[2], fn.analyze(feeder(2)).indices, rtol=1e-9)
