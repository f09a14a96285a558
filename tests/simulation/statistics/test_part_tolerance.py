"""A run that goes on until each part's loss is known to a share of itself."""

import json

import networkx as nx
import pytest

import farmnet as fn
from farmnet.cli import main

WIND = [12.0]


def turbine(rare_rate):
    parts = {
        "common": {"failure_rate": 5, "repair_hours": 20},
        "rare": {"failure_rate": rare_rate, "repair_hours": 1},
    }
    graph = nx.Graph()
    graph.add_node("T", kind="turbine", capacity_mw=2, cut_in_ms=3, rated_ms=12, cut_out_ms=25, parts=parts)
    return graph


def test_the_rarest_part_sets_the_length_of_the_run():
    run = fn.verify(turbine(0.05), WIND, seed=0, part_tolerance=0.05).simulation
    parts = run.tables["parts"]
    assert run.stopped == "tolerance"
    assert (parts["std_error"] <= 0.05 * parts["loee_mwh"]).all()
    # n outages of exponential length give a relative error of sqrt(2 / n).
    assert run.years == pytest.approx(2 / 0.05**2 / 0.05, rel=0.4)


def test_a_part_that_has_yet_to_fail_has_not_met_its_tolerance():
    with pytest.warns(fn.FarmnetWarning, match="cap of 3,000 years"):
        run = fn.simulate(turbine(1e-9), WIND, seed=0, part_tolerance=0.2, max_years=3000)
    assert "These parts have not met their tolerance: rare." in run.notes


def test_a_run_does_not_wait_for_what_costs_no_wind_energy():
    graph = turbine(1)
    graph.add_node("grid", kind="grid")
    graph.add_node("G", kind="unit", capacity_mw=1, failure_rate=1, repair_hours=10)
    graph.add_edges_from([("grid", "T"), ("grid", "G")])
    run = fn.simulate(graph, WIND, seed=0, part_tolerance=0.2, max_years=20_000)
    assert run.stopped == "tolerance"
    assert any(note.startswith("part_tolerance does not cover unit") for note in run.notes)


def test_the_command_takes_it(capsys):
    flags = ["--wind", "weibull:8,2", "--tolerance", "0.5", "--part-tolerance", "0.25", "--seed", "0"]
    assert main(["simulate", "type-a", *flags, "--table", "parts", "--json"]) == 0
    parts = json.loads(capsys.readouterr().out)["tables"]["parts"]
    assert 0.15 < max(row["std_error"] / row["loee_mwh"] for row in parts) <= 0.25


@pytest.mark.parametrize(
    "options",
    [
        {"part_tolerance": 0.1},
        {"wind": WIND, "part_tolerance": 5},
        {"wind": WIND, "part_tolerance": 0.1, "years": 9},
    ],
)
def test_it_is_refused_without_wind_out_of_range_or_beside_years(options):
    with pytest.raises(fn.ModelError, match=r"part_tolerance\b"):
        fn.simulate(turbine(1), **options)
