import base64
import dataclasses
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import matplotlib.pyplot as plt
import networkx as nx
import pytest

import farmnet as fn
from farmnet.bayes.sweep import frontier
from farmnet.conditions.options import Options
from farmnet.report import assumptions, study


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.pictures, self._texts = set(), [], {}, []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self._texts).split())
        self.headline = self.text.partition("These figures are")[0]

    def handle_starttag(self, tag, attrs):
        own = dict(attrs)
        self.tags.add(tag)
        self.links += [own[name] for name in ("src", "href") if name in own]
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(own["src"].partition(",")[2]))
            self.pictures[own["alt"]] = " ".join(svg.itertext())

    def handle_data(self, data):
        self._texts.append(data)


@pytest.fixture
def report(tmp_path):
    def write(model, **options):
        fn.write_report(fn.read(model) if isinstance(model, str) else model, tmp_path / "r.html", **options)
        return Page(tmp_path / "r.html")

    return write


def mesh(**terminal):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    graph.add_nodes_from(range(1, 16), **terminal)
    graph.add_node(0, kind="grid")
    graph.add_edges_from(graph.edges, failure_rate=2, repair_hours=300)
    return graph


def test_the_page_on_rts_leads_with_the_published_figures_and_needs_nothing_else(report):
    before = matplotlib.get_backend(), dict(matplotlib.rcParams), plt.get_fignums()
    page = report("ieee-rts-79", years=300, seed=1)
    assert all(figure in page.headline for figure in ("9.394 h", "1.369 days", "1,176 MWh"))
    assert "simulation of 300 years agrees" in page.text
    assert "8,736 hours, hour by hour, with a peak of 2,850 MW" in page.text
    assert {"Load duration", "Capacity exceedance", "Convergence"} <= page.pictures.keys()
    assert "script" not in page.tags
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert (matplotlib.get_backend(), dict(matplotlib.rcParams), plt.get_fignums()) == before


def test_the_page_on_a_turbine_states_its_wind_and_parts(report):
    page = report("type-a", wind="weibull:8,2", simulate=False)
    assert "95.61 %" in page.headline
    assert "Weibull with scale 8 m/s and shape 2; mean 7.09 m/s" in page.text
    assert "gearbox mechanical forced 0.51 335" in page.text


def test_a_seed_repeats_a_page_of_the_default_length(tmp_path):
    for name in "ab":
        fn.write_report(fn.read("two-sections"), tmp_path / f"{name}.html", seed=3)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert "capped" in Page(tmp_path / "a.html").text


def test_names_stay_text(report):
    name, other = '<script>alert("&")</script>', "风机\x01$x^$"
    graph = nx.Graph(notes=[name])
    graph.add_node("grid", kind="grid")
    graph.add_nodes_from([name, other], kind="load", feeder=name, failure_rate=1, repair_hours=5)
    graph.add_edges_from([("grid", name), ("grid", other)], kind=name)
    page = report(graph, title=name, simulate=False)
    assert "script" not in page.tags
    assert page.text.count(name) >= 5
    assert "风机 $x^$" in page.pictures["The network"]


def test_a_model_with_no_repair_times_says_why_it_is_not_simulated(report):
    graph = fn.read("three-units")
    for unit in graph.nodes.values():
        del unit["repair_hours"]
    page = report(graph)
    assert "17.85 h" in page.headline
    assert "There is no simulation. Simulation needs repair times" in page.text
    assert "A, C beta = 0.1" in page.text


def test_costs_are_shown_from_both_sides_but_not_tested(report):
    page = report("rbts-bus2", damage={1: 2, 4: 6}, years=3000, seed=1)
    assert "The costs are not tested" in page.text
    assert "agrees with them" in page.text
    assert "2 at 1 h, 6 at 4 h" in page.text
    assert "First-order ECOST" in page.pictures["ECOST by component"]


def test_a_rate_that_follows_a_record_of_wind_is_drawn_by_speed_and_by_hour(report):
    drawn = report("v90", wind=[4.0, 9.0, 16.0], simulate=False).pictures.keys()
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
    assert "Failure rate against wind speed" in page.pictures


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
    page = report(tree, years=200, seed=1)
    assert "0.0625" in page.headline
    assert "pump, spare" in page.text or "spare, pump" in page.text
    assert "AND" in page.pictures["The fault tree"]


def test_a_warning_is_given_once_and_stands_above_the_plots(report):
    graph = nx.Graph()
    graph.add_node("unit", kind="unit", capacity_mw=1)
    with pytest.warns(fn.FarmnetWarning, match="Nothing in this model can fail") as caught:
        page = report(graph, years=100)
    assert len(caught) == 1
    assert page.text.index("Nothing in this model") < page.text.index("Good and bad years")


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
        page = report(graph, wind="weibull:9,2", years=500, seed=1)
    assert all(words in page.headline for words in ("SAIDI", "ASAI", "LOEE", "Energy availability"))
    assert "S1" in page.pictures["SAIDI by component"]
    for plot in "Good and bad years", "Convergence":
        assert "SAIDI" in page.pictures[f"{plot}: load points"]
        assert "LOEE" in page.pictures[f"{plot}: generation"]
    assert "Customers without supply" in page.pictures["A sample history: load points"]


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
def test_the_assumptions_hold_transient_faults_derating_and_switching_by_hand():
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("U", kind="unit", capacity_mw=9, derated_mw=4, derated_probability=0.1, derated_hours=9)
    graph.nodes["U"].update(failure_rate=1, repair_hours=10)
    unsure = {"switch_failure_probability": 0.1, "manual_switching_hours": 3}
    graph.add_edge("grid", "U", transient_rate=2, switches={"grid": "breaker", "U": "disconnector"}, **unsure)
    tables = dict(assumptions.data_tables(study.run_study(graph, Options(), simulated=False)))
    kinds = tables["Failure data by kind of element"]
    assert (kinds.loc["edge", "Can fail"], kinds.loc["unit", "Derated to (MW)"]) == (1, "4")
    assert tables["Switches"].loc["disconnector", "Then worked by hand after (h)"] == "3"
