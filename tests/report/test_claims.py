"""The findings claim no more than the data support."""

import networkx as nx
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")

TURBINE = {"capacity_mw": 5, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
MONEY = {"price_per_mwh": 100, "discount_rate": 0, "lifetime_years": 10}


def farm(cables=1, rate=0.5, hours=500):
    graph = nx.MultiGraph(wind=[15.0] * 24)
    graph.add_node("grid", kind="grid")
    graph.add_node("T", kind="turbine", failure_rate=1, repair_hours=20, **TURBINE)
    for k in range(cables):
        graph.add_edge("grid", "T", name=f"C{k}", kind="cable", failure_rate=rate, repair_hours=hours)
    return graph


def record(start, end):
    return pd.Series(15.0, pd.date_range(start, end, freq="6h", inclusive="left"))


def test_one_season_of_wind_is_no_average_year(report):
    page = report(farm(), wind=record("2010-12-01", "2011-03-01"), years=200, seed=1)
    assert "the 90 days recorded" in page.findings and "P90" not in page.findings
    assert any("spans only 90 days" in words for _, words in page.boxes)


def test_a_month_that_the_record_has_twice_is_not_the_worst(report):
    assert (
        "worst month" not in report(farm(), wind=record("2010-06-01", "2011-07-01"), simulate=False).findings
    )


def test_an_outage_that_is_given_is_priced_by_the_day(report):
    page = report(farm(), given={"C0": "down"}, simulate=False, **MONEY)
    assert page.findings.startswith("All figures hold while C0 is down")
    assert "12,000 a day" in page.findings and "over 10 years" not in page.findings


def test_twin_cables_losses_are_not_said_to_be_the_turbines(report):
    assert "led by" not in report(farm(2, rate=2), simulate=False).findings


def test_a_common_cause_and_its_members_are_named_as_such(report):
    findings = report("three-units", simulate=False).findings
    assert "the common cause A and C" in findings and "C (by its own failures)" in findings


def test_a_run_that_saw_no_fault_tells_no_designs_apart(report):
    page = report({"one": farm(rate=1e-9), "two": farm(2, rate=1e-9)}, method="simulate", years=10, seed=1)
    assert "saw no event that tells" in page.findings and "no difference" not in page.findings


def test_lives_that_pay_are_told(report):
    """The second cable pays in each life with a fault, and exp(-0.7) of them have none."""
    designs = {"one": farm(rate=0.07), "two": farm(2, rate=0.07)}
    page = report(designs, costs=[0, 1], years=4000, horizon_years=10, seed=1, **MONEY)
    assert int(page.row("Simulated lives in which it pays")[1].rstrip("%")) == pytest.approx(50.3, abs=10)
