"""A block's equivalent rate, repair time, availability, MTTF and R(t)."""

import math

import networkx as nx
import pytest
from scipy import stats

import farmnet as fn

GEARBOX = {"failure_rate": 0.5, "repair_hours": 300}
NESTED = [
    {"part": "gearbox", **GEARBOX},
    {"part": "windings", "parent": "generator", "failure_rate": 0.05, "repair_hours": 400},
    {"part": "bearings", "parent": "generator", "failure_rate": 0.15, "repair_hours": 120},
]


def ageing(law):
    return {"time_to_failure": law, "repair_hours": 100}


def turbine(**attributes):
    graph = nx.Graph()
    graph.add_node("T", kind="turbine", capacity_mw=2, **attributes)
    return graph


@pytest.mark.parametrize(
    ("name", "independent", "suspended", "published"),
    [
        ("type-a", 0.04394469, 0.04323779, 95.48),
        ("type-b", 0.02773380, 0.02743391, 97.18),
        ("type-c", 0.05009256, 0.05009256, 94.73),
        ("type-d", 0.02931388, 0.02900784, 97.01),
    ],
)
def test_the_turbines_of_the_study_have_its_figures(name, independent, suspended, published):
    block, rate = fn.series_block(name), fn.parts_table(name)["failure_rate"].sum()
    assert 1 - block.availability == pytest.approx(independent, abs=5e-9)
    assert 1 - fn.series_block(name, parts_mode="suspended").availability == pytest.approx(
        suspended, abs=5e-9
    )
    assert 100 * (1 - block.failure_rate * block.repair_hours / 8760) == pytest.approx(published, abs=0.005)
    assert (block.failure_rate, block.mttf_hours) == pytest.approx((rate, 8760 / rate))
    assert block.reliability([0, 8760]).tolist() == pytest.approx([1, math.exp(-rate)])
    assert fn.series_block(fn.read(name)).equivalents.equals(block.equivalents)


def test_an_assembly_is_a_block_of_its_own():
    block = fn.series_block(NESTED)
    generator = block.equivalents.loc["generator"]
    expected = [0.2, (20 + 18) / 0.2, 8760 / 8780 * 8760 / 8778, 8760 / 0.2]
    assert generator.drop("parent").tolist() == pytest.approx(expected)
    assert block.equivalents.loc["bearings", "parent"] == "generator"
    assert block.reliability(8760, of="generator").item() == pytest.approx(math.exp(-0.2))


@pytest.mark.parametrize("shape", [0.5, 3])
def test_weibull_parts_of_one_shape_make_a_weibull_block(shape):
    scales = {"a": 9000, "b": 40_000}
    block = fn.series_block({k: ageing(stats.weibull_min(shape, scale=s)) for k, s in scales.items()})
    scale, gamma = sum(s**-shape for s in scales.values()) ** (-1 / shape), math.gamma(1 + 1 / shape)
    assert block.mttf_hours == pytest.approx(scale * gamma)
    assert block.reliability(scale).item() == pytest.approx(1 / math.e)
    assert block.failure_rate == pytest.approx(sum(8760 / s / gamma for s in scales.values()))


def test_fixed_lives_cut_an_exponential_one_short():
    block = fn.series_block({"a": ageing(8760), "b": ageing(8760), "gearbox": GEARBOX})
    assert block.mttf_hours == pytest.approx(8760 / 0.5 * -math.expm1(-0.5))
    assert block.reliability([4380, 8761]).tolist() == pytest.approx([math.exp(-0.25), 0])


@pytest.mark.parametrize("mode", ["independent", "suspended"])
def test_planned_outages_count_apart_and_derating_is_no_outage(mode):
    parts = {
        "gearbox": GEARBOX,
        "service": {"time_to_failure": 4380, "repair_hours": 12, "outage": "planned"},
        "fan": {"failure_rate": 3, "repair_hours": 20, "derated_mw": 1},
    }
    block = fn.series_block(parts, parts_mode=mode)
    whole = block.equivalents.iloc[0]
    assert (block.failure_rate, block.repair_hours, block.mttf_hours) == pytest.approx((0.5, 300, 17_520))
    assert (whole["planned_rate"], whole["planned_hours"]) == pytest.approx((2, 12))
    if mode == "independent":
        expected = 8760 / 8910 * 8760 / 8784, 8760 / 8910
    else:
        expected = 8820 / (8820 + 150 + 24), 8820 / (8820 + 150)
    assert (block.availability, whole["forced_availability"]) == pytest.approx(expected)
    exact = fn.analyze(turbine(parts=parts, parts_mode=mode)).indices["time_availability"]
    assert block.availability == pytest.approx(exact)


@pytest.mark.parametrize("life", [{"failure_rate": 0.5}, {"time_to_failure": stats.expon(scale=17_520)}])
@pytest.mark.parametrize("as_part", [False, True])
def test_protection_that_trips_by_itself_is_one_more_part(life, as_part):
    own = {**life, "repair_hours": 300}
    protection = {"protection_failure_rate": 0.1, "protection_repair_hours": 60, "protection_model": "direct"}
    block = fn.series_block(turbine(**({"parts": {"gearbox": own}} if as_part else own), **protection))
    assert (block.failure_rate, block.repair_hours, block.mttf_hours) == pytest.approx((0.6, 260, 14_600))


def test_a_wait_for_hidden_protection_lengthens_the_repair():
    block = fn.series_block(turbine(**GEARBOX, protection_failure_rate=0.5, protection_repair_hours=60))
    assert (block.failure_rate, block.repair_hours) == pytest.approx((0.5, 300 + 60 / 2))


@pytest.mark.parametrize("repair", [{}, {"time_to_repair": stats.uniform(0, 600)}])
def test_an_element_that_can_be_derated_keeps_its_rate(repair):
    block = fn.series_block(turbine(**GEARBOX, **repair, derated_mw=1, derated_probability=0.2))
    assert (block.failure_rate, block.repair_hours, block.mttf_hours) == pytest.approx((0.5, 300, 17_520))
    assert any("hours of running" in note for note in block.notes)


def test_a_rate_that_follows_the_wind_counts_at_its_mean_and_needs_a_wind():
    blade = {"failure_rate": 0.1, "wind_failure_rate": lambda speed: 0.01 * speed, "repair_hours": 100}
    parts = {"gearbox": GEARBOX, "blade": blade}
    assert fn.series_block(parts, wind=[5.0, 15.0]).failure_rate == pytest.approx(0.7)
    with pytest.raises(fn.ModelError, match="blade has a wind_failure_rate"):
        fn.series_block(parts)


def test_a_process_of_two_states_has_a_life_and_one_of_three_has_none():
    two = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 876})
    three = fn.MarkovChain({("up", "worn"): 1, ("worn", "down"): 1, ("down", "up"): 876})
    worn = {"process": three, "state_output": {"worn": 1}}
    block = fn.series_block({"pump": {"process": two}, "seal": worn})
    assert block.equivalents.loc["pump", "mttf_hours"] == pytest.approx(4380)
    assert (block.failure_rate, block.repair_hours) == pytest.approx((2.5, 10))
    assert math.isnan(block.mttf_hours)
    with pytest.raises(fn.ModelError, match="seal has none"):
        block.reliability(100)


def test_an_unavailability_alone_gives_only_the_availability():
    block = fn.series_block(turbine(unavailability=0.1))
    expected = [math.nan, math.nan, 0.9, math.nan]
    assert block.equivalents.iloc[0].tolist() == pytest.approx(expected, nan_ok=True)


def test_an_edge_is_named_from_either_end_and_unlike_blocks_need_a_name():
    graph = turbine(parts="type-c")
    graph.add_node("grid", kind="grid")
    graph.add_edge("grid", "T", length_km=4, parts={"cable": {"failure_rate_per_km": 0.1, "repair_hours": 9}})
    assert [fn.series_block(graph, name).failure_rate for name in ("grid-T", "T-grid")] == [0.4, 0.4]
    assert fn.series_block(graph, "grid").mttf_hours == math.inf
    with pytest.raises(fn.ModelError, match="Give element"):
        fn.series_block(graph)


@pytest.mark.parametrize(
    ("model", "option"),
    [
        ("type-a", {"element": "T"}),
        ("type-a", {"wind": [9.0]}),
        (turbine(**GEARBOX), {"parts_mode": "suspended"}),
    ],
)
def test_an_argument_that_has_no_use_is_refused(model, option):
    with pytest.raises(fn.ModelError, match=f"{next(iter(option))} applies only"):
        fn.series_block(model, **option)
