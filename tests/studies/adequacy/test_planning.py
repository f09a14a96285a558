import math
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st

import farmnet as fn
from farmnet.studies.adequacy.capacity_credit import capacity_credit
from farmnet.studies.adequacy.common_causes import common_cause_table
from farmnet.studies.adequacy.equivalent_unit import equivalent_states

LINEAR = {"capacity_mw": 10, "cut_in_ms": 2, "rated_ms": 12, "cut_out_ms": 25, "power_curve": "linear"}
UNITS = st.lists(st.tuples(st.integers(1, 9), st.sampled_from([0.02, 0.1, 0.3])), min_size=3, max_size=5)


def units(rows, *groups):
    graph = nx.Graph(common_causes=list(groups))
    for k, (mw, q) in enumerate(rows):
        graph.add_node(k, kind="unit", capacity_mw=mw, unavailability=q)
    return graph


def lole(rows, load):
    total = 0.0
    for ups in product([0, 1], repeat=len(rows)):
        chance = math.prod(1 - q if up else q for up, (_, q) in zip(ups, rows, strict=True))
        total += chance * sum(sum(up * mw for up, (mw, _) in zip(ups, rows, strict=True)) < x for x in load)
    return total


@given(UNITS, st.lists(st.integers(1, 2), min_size=1, max_size=4))
def test_the_credit_is_the_gain_in_the_load_carried_by_brute_force(rows, load):
    held = lole(rows[1:], load) * (1 + 1e-9)
    without, including = (
        max(extra for extra in range(50) if lole(own, [x + extra for x in load]) <= held)
        for own in (rows[1:], rows)
    )
    assert capacity_credit(units(rows), of=0, load=load).elcc_mw == including - without


@pytest.mark.parametrize("criterion", ["lole_hours", "lole_days", "eens_mwh"])
@pytest.mark.parametrize(("down", "share"), [(0, 1), (1, 0)])
def test_a_firm_unit_has_full_credit_and_a_dead_one_none(criterion, down, share):
    graph = fn.read("ieee-rts-79")
    graph.add_node("new", kind="unit", capacity_mw=123, unavailability=down)
    result = capacity_credit(graph, of="new", criterion=criterion)
    assert result.share == share
    assert result.risk_without == pytest.approx(fn.analyze(fn.read("ieee-rts-79")).indices[criterion])


def test_turbines_earn_credit_only_for_wind_in_the_hours_at_risk():
    graph = units([(20, 0.1), (20, 0.1)])
    graph.add_nodes_from(["T1", "T2"], kind="turbine", **LINEAR)
    load = [40.0, 5.0]
    assert capacity_credit(graph, wind=[7, 0], load=load).elcc_mw == 10
    assert capacity_credit(graph, of="T1", wind=[0, 12], load=load).elcc_mw == 0


def test_the_credit_at_a_target_of_eens_has_its_closed_form():
    # Alone, the first unit leaves 0.1 of any load short; with the second, 0.01 of it.
    result = capacity_credit(
        units([(100, 0.1), (100, 0.1)]), of=1, load=[50], criterion="eens_mwh", target=0.5
    )
    assert result.elcc_mw == 0.5 / 0.01 - 0.5 / 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "D"}, "'D', which is no turbine or unit"),
        ({}, "selects no capacity"),
        ({"of": ["A", "B", "C"]}, "never met"),
        ({"of": "A", "criterion": "lolf"}, "criterion is"),
        ({"of": "A", "target": -1}, "target is"),
    ],
)
def test_bad_credits_are_named(options, message):
    with pytest.raises(fn.ModelError, match=message):
        capacity_credit(fn.read("three-units"), **options)


def test_an_output_between_two_states_is_shared_between_them():
    graph = nx.Graph()
    graph.add_node("T", kind="turbine", unavailability=0.2, **LINEAR)
    unit = equivalent_states(graph, [0, 4, 9, 12], states=3)  # 0, 2, 7 and 10 MW
    assert unit.states["power_mw"].tolist() == [10, 5, 0]
    assert unit.states["probability"].tolist() == pytest.approx([0.2 * 1.4, 0.2 * 1.0, 0.2 + 0.2 * 1.6])
    # The record rises to full power once in four hours, and the turbine is then up with 0.8.
    assert unit.process.frequencies()["10 MW"] == pytest.approx(8760 / 4 * 0.8)


@pytest.mark.parametrize("states", [2, 5, 12])
@pytest.mark.parametrize("transformer", [{}, {"rating_mw": 27}])
def test_an_equivalent_unit_keeps_the_mean_power_of_its_farm(states, transformer):
    failing = {"failure_rate": 1, "repair_hours": 300}
    farm = fn.ring_farm([4], LINEAR | failing, failing, transformer)
    wind = np.random.default_rng(0).weibull(2, 60) * 10
    indices = fn.analyze(farm, wind).indices
    mean = (indices["gross_energy_mwh"] - indices["loee_mwh"]) / 8760
    unit, system = equivalent_states(farm, wind, states=states), nx.Graph()
    system.add_node("farm", **unit.attributes)
    assert unit.mean_mw == pytest.approx(mean)
    assert fn.analyze(system).indices["expected_capacity_mw"] == pytest.approx(mean)


def test_an_equivalent_unit_needs_a_farm_and_its_wind():
    with pytest.raises(fn.ModelError, match="turbines alone"):
        equivalent_states(fn.read("three-units"))
    with pytest.raises(fn.ModelError, match="needs the farm's wind"):
        equivalent_states(fn.radial_farm([2], LINEAR | {"unavailability": 0.1}, {}))
    with pytest.raises(fn.ModelError, match="states is 1"):
        equivalent_states(fn.read("offshore-ring"), states=1)


def test_the_table_of_common_causes_has_the_three_units_figures():
    table = common_cause_table(fn.read("three-units"), betas=[0, 0.1])
    assert table["lole_hours"].tolist() == pytest.approx([8.0429, 17.85182519, 8.0429, 17.85182519])
    assert table["added_lole_hours"].tolist() == pytest.approx([0, 9.80892519, 0, 9.80892519])
    assert table["meets_target"].tolist() == [True, False, True, False]


def test_each_group_is_shown_alone_and_with_the_others():
    graph = units([(1, 0.1)] * 4, {"members": [0, 1], "beta": 0.5}, {"members": [2, 3], "rho": [0.2]})
    table = common_cause_table(graph, load=[0.5], betas=[])
    first, second = (b * 0.1 + (0.1 - b * 0.1) ** 2 / (1 - b * 0.1) for b in (0.5, 0.2))
    assert table["groups"].tolist() == ["(none)", "group 1", "group 2", "(all)"]
    assert table["lole_hours"].tolist() == pytest.approx([1e-4, first * 0.01, second * 0.01, first * second])


def test_a_beta_that_a_member_is_too_reliable_for_leaves_its_row_empty():
    graph = units([(1, 0.3), (1, 0.01)], {"members": [0, 1], "beta": 0.01})
    with pytest.warns(fn.FarmnetWarning, match="too reliable"):
        table = common_cause_table(graph, load=[1], betas=0.5)
    assert (
        table["lole_hours"].isna().tolist() == table["meets_target"].isna().tolist() == [False, False, True]
    )


def test_the_unnormalised_equations_give_the_studys_figure_and_say_their_sum():
    result = fn.analyze(fn.read("three-units"), method="bricman-cepin")
    assert result.indices["lole_hours"] == pytest.approx(18.36759519, abs=1e-8)
    assert "sum to 1.0024" in repr(result)


@given(UNITS, st.floats(0, 1), st.integers(1, 20))
def test_the_unnormalised_equations_change_only_the_outage_of_a_whole_group(rows, beta, load):
    (_, a), (_, b), *rest = rows
    added = (1 - beta) ** 2 * a * b + beta * (a + b) / 2 - a * b
    result = fn.analyze(units(rows, {"members": [0, 1], "beta": beta}), load=[load], method="bricman-cepin")
    assert result.indices["lole_hours"] == pytest.approx(lole(rows, [load]) + added * lole(rest, [load]))


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ([{"name": "G", "members": [0, 1], "rho": [0.1]}], {}, "rho or alpha of G"),
        ([{"members": [0, 1], "beta": 0.1}, {"members": [1, 2], "beta": 0.1}], {}, "one group at most"),
        ([{"members": [0, 1], "beta": 0.1, "convention": "open-psa"}], {}, "convention"),
        ([], {"given": {0: "down"}}, "does not take given"),
        ([], {"engine": "pgmpy"}, "does not take engine"),
        ([], {"load": None}, "needs a load"),
    ],
)
def test_the_unnormalised_equations_name_what_they_cannot_take(groups, options, message):
    with pytest.raises(fn.ModelError, match=message):
        fn.analyze(units([(1, 0.1)] * 3, *groups), method="bricman-cepin", **{"load": [1], **options})
    with pytest.raises(fn.ModelError, match="no edges"):
        fn.analyze(fn.read("two-sections"), method="bricman-cepin")


def test_a_stated_criterion_does_not_give_way_to_another_index():
    with pytest.raises(fn.ModelError, match="mean the same"):
        capacity_credit(fn.read("three-units"), of="B", criterion="lole_hours", index="eens_mwh")


def test_evidence_on_a_common_cause_holds_in_the_rows_that_have_it():
    rows = [(5, 0.1), (5, 0.1), (5, 0.2)]
    graph = units(rows, {"name": "storm", "members": [0, 1], "beta": 0.1})
    table = common_cause_table(graph, load=[4], betas=[0, 0.2], given={"storm": "down"})
    alone = 0.1 * 0.1 * 0.2
    assert table["lole_hours"].tolist() == pytest.approx([alone, 0.2, alone, 0.2])
    assert table["added_lole_hours"].tolist() == pytest.approx([0, 0.2 - alone, 0, 0.2 - alone])
    assert any("evidence on storm" in note for note in table.attrs["notes"])


def test_the_credit_and_the_equivalent_unit_keep_a_derated_state():
    farm = nx.Graph(wind=[7.0, 12.0])  # 5 and 10 MW, or 5 and 6 MW while derated
    farm.add_node("T", kind="turbine", **LINEAR, derated_mw=6, derated_probability=0.25)
    assert equivalent_states(farm).mean_mw == pytest.approx((5 + 0.75 * 10 + 0.25 * 6) / 2)
    credit = capacity_credit(farm, load=[4, 8], index="eens_mwh", target=1)
    assert (credit.risk_without, credit.risk_with) == pytest.approx((12, 0.25 * 2))
