import dataclasses
import re

import matplotlib
import matplotlib.pyplot as plt
import networkx as nx
import pytest

import farmnet as fn
from farmnet.bayes.sweep import frontier
from farmnet.conditions.options import Options
from farmnet.report import assumptions, lengths, study
from farmnet.report.request import Request


def mesh(**terminal):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    graph.add_nodes_from(range(1, 16), **terminal)
    graph.add_node(0, kind="grid")
    graph.add_edges_from(graph.edges, failure_rate=2, repair_hours=300)
    return graph


def test_the_page_on_rts_leads_with_the_published_figures_and_needs_nothing_else(report):
    before = matplotlib.get_backend(), dict(matplotlib.rcParams), plt.get_fignums()
    page = report("ieee-rts-79", drawn=[""], years=300, seed=1)
    assert all(figure in page.headline for figure in ("9.39 hours a year", "1.37 days", "1,180 MWh"))
    # The year's peak is in week 51, at 17:00 to 19:00, and the two largest units have 400 MW.
    assert "The worst month is December" in page.findings and "16:00 to 20:00" in page.findings
    assert "driven by B18_U400_1, B21_U400_1 and B23_U350_1" in page.findings
    assert "8,736 hours, hour by hour, with a peak of 2,850 MW" in page.text
    assert list(page.pictures)[:4] == [
        *("The units that drive the risk", "Good and bad years"),
        *("The risk, month by month", "The risk, by time of day"),
    ]
    assert {"Load duration", "Capacity exceedance", "Convergence"} <= page.pictures.keys()
    assert "<script" not in page.html and page.code() == []
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page.html))
    assert (matplotlib.get_backend(), dict(matplotlib.rcParams), plt.get_fignums()) == before


def test_the_page_on_a_turbine_states_its_wind_and_parts(report):
    page = report("type-a", wind="weibull:8,2", simulate=False)
    assert "95.61 %" in page.headline
    assert "The wind does not tell the twelve months apart" in page.text
    assert "Weibull with scale 8 m/s and shape 2; mean 7.09 m/s" in page.text
    assert "gearbox mechanical forced 0.51 335" in page.text


def test_a_seed_repeats_a_page_whose_default_length_can_check_the_analysis(report):
    first, second = (report("two-sections", drawn=["Good and bad"], seed=3) for _ in range(2))
    assert first.html == second.html
    assert first.boxes[0][0] == "good" and "agrees with them" in first.boxes[0][1]
    assert "one-year P90" in first.findings and "capped" in first.text


def test_a_run_too_short_to_show_a_few_per_cent_is_not_said_to_agree(report):
    page = report("two-sections", years=400, seed=1)
    ((look, words),) = page.boxes
    assert look == "" and "too short to confirm" in words and "agree" not in page.text
    # SAIDI has a standard deviation of about 3.7 h a year, and 400 years find its 2.5 h to 7%.
    assert 20 <= int(re.search(r"a difference of (\d+)%", words)[1]) <= 45


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_37_years_give_no_p90(report):
    page = report("two-sections", years=37, seed=1)
    assert "37 years is too short for a one-year P90, which needs 100 years" in page.findings
    assert "Good and bad years" not in page.captions and '"number">P90' not in page.html


def test_the_default_length_gives_a_p90_over_the_horizon_if_that_is_within_reach():
    work = lengths._WORK / 2000
    assert lengths.affordable_years([work], 25) == 2500
    assert lengths.affordable_years([10 * work], 25) == 200


def turbines(count, mw):
    """At 12 m/s, each gives its full power for 99% of the time."""
    graph = nx.Graph(wind=[12.0] * 24)
    curve = {"capacity_mw": mw, "cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
    graph.add_nodes_from(range(count), kind="turbine", failure_rate=1, repair_hours=8760 / 99, **curve)
    return graph


@pytest.mark.parametrize(
    ("mw", "words"),
    [
        (15, "delivers 260.17 GWh. Failures cost it 2.63 GWh"),
        (1, "delivers 17,345 MWh. Failures cost it 175 MWh"),
    ],
)
def test_a_large_farm_is_told_in_gwh_and_a_small_one_in_mwh(report, mw, words):
    assert (
        f"{words}, which is 1.00% of what it could deliver"
        in report(turbines(2, mw), simulate=False).findings
    )


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"wind": "weibull:9,2"}, "failures only. The wind is taken to be as good in one year as in another"),
        ({"wind": "weibull:9,2", "wind_variation": 0.06}, "failures and a 6% variation of the wind"),
        ({"wind": [8.0] * 8760 + [10.0] * 8760}, "failures and the differences between the wind record's"),
    ],
)
def test_a_p90_says_whether_the_wind_varies_between_years(report, options, words):
    assert f"This allows for {words}" in report(turbines(1, 2), years=100, seed=1, **options).findings


def test_the_lost_energy_is_priced_and_discounted(report):
    money = {"price_per_mwh": 100, "discount_rate": 0.1, "lifetime_years": 20, "currency": "€"}
    page = report(turbines(2, 15), simulate=False, **money)
    # 2,628 MWh, and an annuity factor of 8.5136.
    assert (
        "At €100 per MWh the lost energy is worth €263,000 a year, or €2.24 million over 20" in page.findings
    )


def test_uncertain_data_round_the_figures_and_name_the_datum_to_find(report):
    graph = turbines(2, 15)
    graph.graph["uncertain"] = {
        ("turbine", "failure_rate"): (0.5, 2),
        (0, "repair_hours", "factor"): (0.99, 1.01),
    }
    page = report(graph, drawn=["Which data"], simulate=False, samples=200, seed=1)
    assert "Failures cost it 2.6 GWh" in page.findings
    assert "a 90% range of 1.3 to 5.2 GWh" in page.findings  # of 262.8 GWh, 0.5 / 99.5 and 2 / 101
    assert "most worth finding out is the failure rate of turbine" in page.findings
    assert page.row("turbine: failure rate") == ["0.5", "2", "per year", "lognormal"]
    assert "turbine: failure rate" in page.pictures["Which data matter to the lost energy"]
    assert page.code() == []
    graph.graph.update(
        wind="weibull:8,2", uncertain=graph.graph["uncertain"] | {("wind", "scale"): (0.95, 1.05)}
    )
    findings = report(graph, simulate=False, samples=64, seed=1).findings
    assert "The energy delivered depends most on the mean wind speed" in findings
    assert "90% range" not in report(graph, simulate=False, uncertain=False).text


def test_a_horizon_has_a_run_of_its_own_and_leaves_the_check_as_it_was(report):
    plain = report("two-sections", years=1000, seed=1)
    page = report("two-sections", years=1000, seed=1, horizon_years=10)
    assert page.boxes[0] == plain.boxes[0]
    # The sum of ten years is near to normal: 2.5 h, and 1.28 times 3.7 h over the root of 10.
    p90 = float(
        re.search(r"Over 10 years, with 90% probability, SAIDI is no more than (\S+)", page.findings)[1]
    )
    assert p90 == pytest.approx(4.0, abs=0.7)


def test_a_short_load_has_no_good_and_bad_years(report):
    page = report("three-units", load=[600.0] * 168, years=3000, seed=1)
    assert "in the 168 hours of the load (LOLE)" in page.findings and "P90" not in page.findings
    with pytest.raises(fn.ModelError, match="168 hours"):
        report("three-units", load=[600.0] * 168, years=3000, horizon_years=10)


def test_names_stay_text(report):
    name, other = '<script>alert("&")</script>', "风机\x01$x^$"
    graph = nx.Graph(notes=[name])
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from([name, other], kind="load", feeder=name, failure_rate=1, repair_hours=5)
    graph.add_edges_from([("grid", name), ("grid", other)], kind=name)
    page = report(graph, drawn=["The network"], title=name, simulate=False)
    assert "<script" not in page.html
    assert page.text.count(name) >= 5
    assert "风机 $x^$" in page.pictures["The network"]


def test_a_model_with_no_repair_times_says_why_it_is_not_simulated(report):
    graph = fn.read("three-units")
    for unit in graph.nodes.values():
        del unit["repair_hours"]
    page = report(graph)
    assert "17.9 hours" in page.headline
    assert "There is no simulation. Simulation needs repair times" in page.text
    assert "A, C beta = 0.1" in page.text


def test_costs_are_shown_from_both_sides_but_not_tested(report):
    page = report("rbts-bus2", drawn=["ECOST"], damage={1: 2, 4: 6}, years=3000, seed=1)
    assert "The costs are not tested" in page.text
    assert "and showed none" in page.text
    assert "0.248 interruptions a year (SAIFI), and is without supply for 3.61 hours" in page.findings
    assert "2 at 1 h, 6 at 4 h" in page.text
    assert "First-order ECOST" in page.pictures["ECOST by component"]


def test_a_rate_that_follows_a_record_of_wind_is_drawn_by_speed_and_by_hour(report):
    drawn = report("v90", drawn=[""], wind=[4.0, 9.0, 16.0], simulate=False).pictures.keys()
    assert {"Power curve", "Availability against wind speed", "Failure rate hour by hour"} <= drawn


def test_a_mesh_too_wide_for_exact_answers_leads_with_the_simulation(report, monkeypatch):
    monkeypatch.setattr(frontier, "MOST_STATES", 2)
    page = report(mesh(kind="load"), years=500, seed=1)
    assert "There are no exact results" in page.text
    assert "±" in page.headline
    assert "First-order" in page.text
    assert "These figures are first-order" in report(mesh(kind="load"), simulate=False).text
    with pytest.raises(fn.TooLargeError):
        report(mesh(kind="unit", capacity_mw=1), simulate=False)


def test_wind_rates_against_a_load_are_exact(report):
    page = report("v90", load=[1.0] * 8760, years=400, seed=1)
    assert "These figures are exact" in page.text
    assert "Failure rate against wind speed" in page.captions


def test_a_wrong_analysis_is_called_out_under_the_headline(report, monkeypatch):
    def wrong(graph, options):
        result = fn.analyze(graph)
        return dataclasses.replace(result, indices=1.5 * result.indices)

    monkeypatch.setattr(study, "analyze_with", wrong)
    assert "DISAGREES" in report("two-sections", years=3000, seed=1).text


def test_a_fault_tree_has_its_cut_sets_and_its_drawing(report):
    tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
    tree.add_node("no flow", gate="and")
    tree.add_nodes_from(["pump", "spare"], unavailability=0.25, repair_hours=100)
    page = report(tree, drawn=["The fault tree"], years=200, seed=1)
    assert "The top event, no flow, has a probability of 0.0625." in page.findings
    assert "pump, spare" in page.text or "spare, pump" in page.text
    assert "AND" in page.pictures["The fault tree"]


def test_a_warning_is_given_once_and_stands_above_the_plots(report):
    graph = nx.Graph()
    graph.add_node("unit", kind="unit", capacity_mw=1)
    with pytest.warns(fn.FarmnetWarning, match="Nothing in this model can fail") as caught:
        page = report(graph, years=100)
    assert len(caught) == 1
    assert page.text.index("Nothing in this model") < page.text.index("Convergence")


def test_a_banner_has_plain_words_and_links_to_the_warning_in_full(report):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("load_a", kind="load", failure_rate=1, repair_hours=5, outage="planned")
    graph.add_edge("grid", "load_a", name="feed_line", repair_hours=5)
    with pytest.warns(fn.FarmnetWarning) as caught:
        page = report(graph, simulate=False)
    banner, notes = dict(page.boxes)["caution"], page.text.rpartition("Technical notes")[2]
    assert "feed_line has a repair time but no failure rate, so it never fails. Technical note" in banner
    assert "outage=" not in banner and "Give" not in banner
    assert banner.count("Technical note") == len(caught) == 2
    assert all(str(each.message) in notes for each in caught)


@pytest.mark.parametrize(
    "options",
    [
        {"yeers": 5},
        {"years": -1},
        {"seed": "x"},
        {"simulate": False, "years": 10},
        {"method": "fast"},
        {"wind": "weibull:9,2"},
        {"given": {"nothing": "down"}},
        {"samples": 100},
        {"currency": "EUR"},
        {"currency": 5, "price_per_mwh": 80},
        {"discount_rate": 0.05},
        {"price_per_mwh": 80, "costs": [1]},
        {"index": "eens_mwh"},
        {"uncertain": True},
        {"uncertain": {("nothing", "repair_hours"): (1, 2)}},
        {"simulate": False, "horizon_years": 10},
        {"wind_variation": 0.06},
        {"method": "simulate"},
    ],
)
def test_bad_input_is_an_error_and_leaves_the_earlier_page(options, tmp_path):
    (path := tmp_path / "r.html").write_text("earlier")
    with pytest.raises(fn.ModelError):
        fn.write_report(fn.read("three-units"), path, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_report_is_not_written_under_another_formats_name(tmp_path):
    with pytest.raises(fn.ModelError, match="html"):
        fn.write_report(fn.read("three-units"), tmp_path / "report.pdf")


def test_what_is_no_executor_is_refused(tmp_path):
    with pytest.raises(fn.ModelError, match="executor is 'junk'"):
        fn.write_report(fn.read("two-sections"), tmp_path / "r.html", executor="junk")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:Too few events")
def test_a_feeder_with_a_small_turbine_shows_both_sides(report):
    graph = fn.read("two-sections")
    curve = {"cut_in_ms": 3, "rated_ms": 12, "cut_out_ms": 25}
    graph.add_node("T", kind="turbine", capacity_mw=0.1, failure_rate=3, repair_hours=50, **curve)
    graph.add_edge("LP1", "T")
    with pytest.warns(fn.FarmnetWarning, match="Importance counts the lost capacity only"):
        drawn = ["SAIDI by", "Good and bad", "Convergence", "A sample history: load"]
        page = report(graph, drawn, wind="weibull:9,2", years=500, seed=1)
    assert all(words in page.headline for words in ("SAIDI", "ASAI", "LOEE", "Energy availability"))
    assert "S1" in page.pictures["SAIDI by component"]
    assert "Time without supply" in page.pictures["Good and bad years: load points"]
    assert "Energy delivered" in page.pictures["Good and bad years: generation"]
    assert "SAIDI" in page.pictures["Convergence: load points"]
    assert "LOEE" in page.pictures["Convergence: generation"]
    assert "Customers without supply" in page.pictures["A sample history: load points"]


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_the_assumptions_hold_transient_faults_derating_and_switching_by_hand():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("U", kind="unit", capacity_mw=9, derated_mw=4, derated_probability=0.1, derated_hours=9)
    graph.nodes["U"].update(failure_rate=1, repair_hours=10)
    unsure = {"switch_failure_probability": 0.1, "manual_switching_hours": 3}
    graph.add_edge("grid", "U", transient_rate=2, switches={"grid": "breaker", "U": "disconnector"}, **unsure)
    tables = dict(assumptions.data_tables(study.run_study(graph, Request(Options(), simulated=False))))
    kinds = tables["Failure data by kind of element"]
    assert (kinds.loc["edge", "Can fail"], kinds.loc["unit", "Derated to (MW)"]) == (1, "4")
    assert tables["Switches"].loc["disconnector", "Then worked by hand after (h)"] == "3"
