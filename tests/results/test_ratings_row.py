"""The cause ``ratings`` stays in the tables at zero, and is neither printed nor plotted."""

import base64
import json
import re

import networkx as nx
import pandas as pd
from matplotlib.figure import Figure

import farmnet as fn
from farmnet.cli import main
from farmnet.results import named, without_ratings

WIND = [4.0, 12.0]


def farm(rating_mw, name="T"):
    """Two turbines of 2 MW behind one transformer."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    curve = {"capacity_mw": 2, "cut_in_ms": 3, "rated_ms": 11, "cut_out_ms": 25}
    graph.add_node(name, kind="turbine", failure_rate=5, repair_hours=100, **curve)
    graph.add_node("U", kind="turbine", failure_rate=5, repair_hours=100, **curve)
    graph.add_edge("grid", "platform", kind="transformer", name="TR", rating_mw=rating_mw)
    graph.add_edge("platform", name, kind="cable", failure_rate=1, repair_hours=100)
    graph.add_edge("platform", "U")
    return graph


def test_the_command_prints_no_such_cause_but_keeps_it_in_json_and_files(tmp_path, capsys):
    graph = farm(3)
    graph.graph["wind"] = WIND
    fn.write(graph, tmp_path / "farm")
    command = ["simulate", str(tmp_path / "farm"), "--years", "20", "--seed", "1"]
    names = ["losses", "parts", "groups", "outage_classes", "outage_sizes_by_part", "convergence_by_group"]
    asked = [word for name in names for word in ("--table", name)]
    for arguments in [], asked:
        main([*command, *arguments])
        printed = [line for line in capsys.readouterr().out.splitlines() if not line.startswith("Note")]
        assert any(line.startswith("turbine") for line in printed)
        assert not any("ratings" in line for line in printed)
    main([*command, *asked, "--json", "-o", str(tmp_path / "out")])
    tables = json.loads(capsys.readouterr().out)["tables"]
    assert all("ratings" in json.dumps(tables[name]) for name in names)
    assert "ratings" in (tmp_path / "out" / "parts.csv").read_text(encoding="utf-8")


def test_no_plot_shows_it():
    both = fn.verify(farm(3), wind=WIND, years=20, seed=1)
    assert "ratings" in both.simulation.tables["parts"].index
    ax = fn.plot.loss_by_part(both, ax=Figure().add_subplot())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["turbine", "cable"]
    ax = fn.plot.outage_sizes(both, "part", ax=Figure().add_subplot())
    assert [label.get_text() for label in ax.get_legend().get_texts()] == ["turbine", "cable"]


def test_the_report_has_the_single_line_diagram_and_no_such_cause(tmp_path):
    fn.write_report(farm(3), tmp_path / "r.html", wind=WIND, simulate=False)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    found = re.findall(r'alt="([^"]*)"[^>]*base64,([^"]*)"', page)
    pictures = {heading: base64.b64decode(svg).decode() for heading, svg in found}
    assert ">3 MW<" in pictures["Single-line diagram"]
    assert "Energy availability (%)" in pictures["Turbine by turbine"]
    assert "<th>cable</th>" in page
    assert not any(">ratings<" in text for text in (page, *pictures.values()))
    assert "by class of outage" not in page  # only the forced outages are left


def test_a_component_of_that_name_is_shown():
    ax = fn.plot.loss_by_part(
        fn.analyze(farm(4, "ratings"), wind=WIND), "component", ax=Figure().add_subplot()
    )
    assert "ratings" in [label.get_text() for label in ax.get_yticklabels()]
    harmless = pd.DataFrame({"loee_mwh": [0.0], "failure_rate": [0.1]}, named(["ratings"], "component"))
    assert len(without_ratings(harmless)) == 1
