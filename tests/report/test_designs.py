import dataclasses
import re

import networkx as nx
import pandas as pd
import pytest

import farmnet as fn
from farmnet.bayes.sweep import frontier
from farmnet.cli import main
from farmnet.report.designs import study

MONEY = {"price_per_mwh": 1000, "discount_rate": 0, "lifetime_years": 10}
RATE = {("line", "failure_rate"): (0.1, 0.4)}


def feeder(repair_hours):
    """It loses 0.2 MWh a year for each hour of repair."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("town", kind="load", load_mw=1)
    graph.add_edge("grid", "town", name="line", failure_rate=0.2, repair_hours=repair_hours)
    return graph


DESIGNS = {"slow": feeder(10), "quick": feeder(2), "quickest": feeder(1)}


def test_the_page_makes_the_decision_that_is_worked_by_hand(report):
    # At a rate r, quick is worth 80,000 r and quickest 90,000 r. The median rate is 0.2.
    options = {"costs": [0, 10_000, 20_000], "uncertain": RATE, "samples": 200, "currency": "EUR", **MONEY}
    page = report(DESIGNS, drawn=[""], years=1000, horizon_years=10, seed=1, **options)
    assert page.findings.startswith("The best design for its cost is quick. It leads slow by EUR 6,000")
    assert "quick lowers SAIDI by 1.6 hours a year (80%)" in page.findings
    assert "worth EUR 1,600 a year, or EUR 16,000 over 10 years" in page.findings
    # It pays above a rate of 0.125, which is 1.115 standard deviations below the median.
    assert int(re.search(r"that quick pays is (\d+)%", page.findings)[1]) == pytest.approx(86.8, abs=1)
    assert "finding out is the failure rate of line" in page.findings
    assert "from −EUR 2,000 to EUR 22,000. At its low value, slow would be best." in page.findings
    assert page.row("Extra cost, EUR") == ["", "10,000", "20,000"]
    assert page.row("Probability that it is best")[2] == "under 1%"
    assert "10-year P90" in page.findings and "no check of the other figures" in page.boxes[0][1]
    assert list(page.pictures)[:4] == [
        *("The network: quick", "SAIDI by component"),
        *("Good and bad periods of 10 years", "Which data matter: quick against slow"),
    ]
    assert "break-even" in page.pictures["Which data matter: quick against slow"]
    assert page.code() == []


def test_the_first_design_is_best_if_no_other_pays(report):
    page = report(DESIGNS, simulate=False, costs=[0, 20_000, 20_000], **MONEY)
    assert page.findings.startswith("The best design for its cost is slow. It leads quickest by 2,000")
    assert "its net present value is −2,000" in page.findings


def test_the_choice_goes_by_the_mean_over_the_draws_and_says_if_that_matters(report):
    # A lognormal rate has a mean of 0.219, at which quick is worth 17,500.
    designs = {name: DESIGNS[name] for name in ("slow", "quick")}
    page = report(designs, simulate=False, costs=[0, 16_700], uncertain=RATE, samples=200, seed=1, **MONEY)
    assert "is quick, on average over the ranges" in page.findings
    assert "With the data as they stand it would be slow" in page.findings


def test_with_no_price_the_main_loss_decides_and_a_long_run_checks_each_design(report):
    page = report(DESIGNS, years=150_000, seed=1)
    assert page.findings.startswith(
        "The best design by SAIDI is quickest. It leads quick by 0.200 hours a year."
    )
    assert page.boxes[0][0] == "good"


def test_a_wrong_comparison_is_called_out(report, monkeypatch):
    def wrong(designs, method="exact", **options):
        result = fn.compare(designs, method=method, **options)
        return dataclasses.replace(result, indices=2 * result.indices) if method == "exact" else result

    monkeypatch.setattr(study, "compare", wrong)
    assert "DISAGREES" in report(DESIGNS, years=3000, seed=1).boxes[0][1]


def test_many_designs_have_tables_narrow_enough_to_print(report):
    page = report([feeder(hours) for hours in range(9, 2, -1)], ["SAIDI by"], simulate=False)
    assert page.findings.startswith("The best design by SAIDI is design 7")
    heads = re.findall('class="designs choice"><thead>(.*?)</thead>', page.html)
    assert [head.count("design") for head in heads] == [4, 3]


def test_like_designs_have_no_winner(report):
    assert "design 1 and design 2 are equally good" in report([feeder(5), feeder(5)], simulate=False).findings


def test_designs_with_no_exact_answer_are_chosen_by_simulation(report, monkeypatch):
    monkeypatch.setattr(frontier, "MOST_STATES", 2)
    designs = {}
    for hours in 600, 100:
        designs[hours] = graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
        graph.add_nodes_from(range(1, 16), kind="load")
        graph.add_node(0, kind="grid")
        graph.add_edges_from(graph.edges, failure_rate=2, repair_hours=hours)
    page = report(designs, years=200, seed=1)
    assert re.match(r"The best design by SAIDI is 100\. It leads 600 by \S+ ± ", page.findings)
    assert "There are no exact results" in page.text


def test_farms_are_compared_by_asset_and_month(report):
    wind = fn.WeibullWind(9, 2).sample(8760, seed=1)
    dated = pd.Series(wind, pd.date_range("2023", periods=8760, freq="h"))
    designs = {name: fn.read(f"four-turbines-{name}") for name in ("radial", "ring")}
    page = report(designs, drawn=["Energy lost, by asset", "Energy lost, month"], wind=dated, simulate=False)
    assert re.search(r"Against radial, ring delivers \S+ MWh more a year", page.findings)
    assert len(page.pictures) == 2 and all(
        "radial" in each and "ring" in each for each in page.pictures.values()
    )


def test_the_names_of_designs_stay_text(report):
    name = '<script>alert("&")</script>'
    page = report(
        {name: feeder(9), ("a", 1): feeder(3)}, ["Good and bad"], years=1000, seed=1, currency=name, **MONEY
    )
    assert "<script" not in page.html and f"Against {name}, ('a', 1) lowers" in page.findings


@pytest.mark.parametrize(
    ("designs", "options"),
    [
        ({"only": feeder(1)}, {}),
        ("two-sections.xlsx", {}),
        (DESIGNS, {"costs": [0, 1]}),
        (DESIGNS, {"costs": [0, 1], **MONEY}),
        (DESIGNS, {"part_tolerance": 0.1}),
        (DESIGNS, {"method": "simulate", "simulate": False}),
        (DESIGNS, {"horizon_years": 10, "years": 5}),
        ([feeder(1), fn.read("three-units")], {"simulate": False}),
    ],
)
@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_bad_input_is_an_error_and_writes_nothing(designs, options, tmp_path):
    with pytest.raises(fn.ModelError):
        fn.write_report(designs, tmp_path / "r.html", **options)
    assert not list(tmp_path.iterdir())


def test_the_command_writes_a_page_for_a_name_in_html(tmp_path, monkeypatch, capsys, opened):
    monkeypatch.chdir(tmp_path)
    for name, graph in DESIGNS.items():
        fn.write(graph, name)
    money = "--price-per-mwh 1000 --discount-rate 0 --lifetime 10 --currency EUR"
    draws = "--uncertain line:failure_rate=0.1,0.4 --samples 40 --seed 1 --no-simulate"
    assert main(f"compare slow quick --costs 0 1e4 {money} {draws} --title Spares -o r.html".split()) == 0
    page = opened(tmp_path / "r.html")
    assert page.text.startswith("Spares") and "It leads slow by EUR 6,000" in page.findings
    assert main(f"report slow {money} {draws} -o r.html".split()) == 0
    assert "worth EUR 2,000 a year" in opened(tmp_path / "r.html").findings
    assert main(["report", "slow", "--given", "line=down", "--no-simulate", "-o", "r.html"]) == 0
    assert "They hold while line is down" in opened(tmp_path / "r.html").text
    for flags, words in ("--title x", "applies only with -o report.html"), ("--json -o r.html", "--json"):
        assert main(f"compare slow quick {flags}".split()) == 2
        assert words in capsys.readouterr().err
