"""Uncertain data from the command. In two-sections, SAIDI is 2.5 hours and in proportion to the rates."""

import json
import shlex
from pathlib import Path

import pytest

import farmnet as fn
from farmnet.cli import main

RATES = "--uncertain '*:failure_rate:factor=0.5,2'"
ROWS = "name;attribute;factor;low;high\n*;failure_rate;true;0,5;2\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ranges.csv").write_text(ROWS)
    graph = fn.read("two-sections")
    graph.graph["uncertain"] = fn.read_uncertain("ranges.csv")
    fn.write(graph, "own")

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out) if "--json" in line else out

    return call


@pytest.mark.parametrize(
    "source",
    [
        f"two-sections {RATES}",
        "two-sections --uncertain '*:failure_rate:factor=uniform(0.41667, scale=1.66667)'",
        "two-sections --uncertain '*:failure_rate:factor=uniform(0.41667,1.66667)'",
        "two-sections --uncertain ranges.csv",
        "own",
        "own --uncertain model",
    ],
)
def test_uncertainty_takes_its_inputs_typed_or_from_a_file_or_the_model(run, source):
    found = run(f"uncertainty {source} --samples 40 --seed 1 --table samples --json")
    saidi = found["tornado"]["*: failure_rate (factor)"]
    assert [saidi["low"], saidi["high"]] == pytest.approx([1.25, 5], rel=0.003)
    assert (found["seed"], len(found["tables"]["samples"])) == (1, 40)


def test_sensitivity_has_a_row_for_each_value(run):
    rows = run("sensitivity two-sections '*' failure_rate 0.5 2 --factor --json")["rows"]
    assert [row["saidi_hours"] for row in rows] == pytest.approx([1.25, 5], rel=0.003)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "no table uncertain"),
        ("--uncertain L1=1,2", "NAME:ATTRIBUTE=LOW,HIGH"),
        ("--uncertain L1:failure_rate=0,1,0,2", "decimal points"),
        ("--uncertain 'L1:failure_rate=bell(1)'", "no continuous distribution"),
        ("--uncertain 'L1:failure_rate=weibull_min(1,5, scale=2)'", "decimal points"),
        ("--uncertain missing.csv", "missing.csv"),
        (f"{RATES} --uncertain ranges.csv", "twice"),
        (f"{RATES} --uncertain model", "no other input"),
        ("--uncertain ranges.csv -o ranges.csv", "belongs to this command's input"),
    ],
)
def test_bad_uncertain_flags_are_explained(run, flags, words):
    assert words in run(f"uncertainty two-sections {flags}", 2)


@pytest.mark.parametrize(
    ("source", "mean"),
    [
        ("two-sections --uncertain '*:failure_rate:factor=20,20'", 50),
        ("own --uncertain model", 50),
        ("own --horizon-years 1", 50),
        ("own --horizon-years 1 --no-uncertain", 2.5),
        ("own", 2.5),
    ],
)
def test_simulate_draws_the_data_that_the_flags_ask_for(run, source, mean):
    Path("own/uncertain.csv").write_text(ROWS.replace("0,5;2", "20;20"))
    saidi = run(f"simulate {source} --years 20 --seed 1 --json")["indices"]["saidi_hours"]
    assert abs(saidi["mean"] - mean) < min(4 * saidi["std_error"], 20)


def test_a_percentile_of_too_few_years_is_not_printed(run):
    printed = run("simulate two-sections --years 150 --seed 1 --table percentiles").partition(
        "\npercentiles"
    )[2]
    row = next(line for line in printed.splitlines() if line.startswith("saidi_hours"))
    *shown, rarest = row.split()[1:]
    assert len(list(map(float, shown))) == 3
    assert not any(map(str.isdigit, rarest))  # P99 needs 1,000 years


def test_an_estimate_is_saved_with_its_uncertainty(run):
    Path("log.csv").write_text("element,start,duration [h]\nT1,2020-03-01,10\nT1,2021-06-01,30\n")
    fn.write(fn.radial_farm([1], {"capacity_mw": 2}, {}), "farm")
    assert "--save" in run("estimate log.csv --years 5 --with-uncertainty", 2)
    run("estimate log.csv --years 5 --model farm --save measured --with-uncertainty")
    law = fn.read("measured").graph["uncertain"]["T1", "failure_rate", "factor"]
    assert law.mean() == pytest.approx(2.5 / 2)
