"""The bundled models of format 2 give what can be worked out by hand."""

import numpy as np
import pytest

import farmnet as fn


def test_planned_work_cuts_off_only_the_loads_that_no_switch_separates_from_the_line():
    indices = fn.analyze(fn.read("planned-outages"), method="first-order").indices
    # S2 (4 km) cuts off B and D, with 300 of the 850 customers. The spur (5 km) cuts off D, with 50.
    assert indices["planned_saifi"] == pytest.approx((300 * (0.2 + 0.25) + 50 * (0.25 + 0.25)) / 850)
    assert indices["planned_saidi_hours"] == pytest.approx((300 * (0.8 + 1.5) + 50 * (1 + 1.5)) / 850)


def test_the_town_is_out_while_storms_hold_both_of_its_lines_down():
    feeder = fn.read("storm-feeder")
    per_km = 0.02 + np.interp(feeder.graph["wind"], [20, 25], [0, 10])
    failing = np.outer(per_km, [25, 30]) / 8760
    speed = failing + 1 / 8
    level = failing / speed
    down, hours = level[-1], 0.0
    moments = (np.arange(20)[:, None] + 0.5) / 20
    for hour in range(8760):
        hours += (level[hour] + (down - level[hour]) * np.exp(-speed[hour] * moments)).prod(axis=1).mean()
        down = level[hour] + (down - level[hour]) * np.exp(-speed[hour])
    assert fn.analyze(feeder).terminals.loc["town", "outage_hours"] == pytest.approx(hours, rel=1e-3)


def test_the_turbines_of_the_ring_have_the_parts_of_type_a():
    table = fn.parts_table("type-a").set_index("part")
    for part in fn.read("type-a-ring").nodes["EW1"]["parts"]:
        published = table.loc[part["part"]]
        assert part["repair_hours"] == published["repair_hours"]
        assert part["failure_rate"] == published["failure_rate"] or "wind_failure_rate" in part


@pytest.mark.filterwarnings("ignore:Too few events")
def test_a_short_run_in_storms_allows_for_double_faults_that_it_did_not_see():
    # Every load has a second supply, and two repairs of 8 h overlap for 4 h. Three such times in 20 years:
    run = fn.simulate(fn.read("storm-feeder"), years=20, seed=1)
    assert run.indices.at["saidi_hours", "std_error"] >= (2 * 3) ** 0.5 * 4 / 20 - 1e-9
