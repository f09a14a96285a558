import json
import pickle
import sys

import pytest

import farmnet as fn
from farmnet.cli import main

NODES = "Naziv;name;kind;Capacity [kW];failure_rate;MTTR\nTvornica Šibenik;U;unit;1500,5;1;10\n"
ROUTINE = ("not UTF-8", "decimal commas", "converted from", "are your own")
GUESSED = "column 'MTTR' is read as repair_hours, taken to be in hours"


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant").mkdir()
    (tmp_path / "plant" / "nodes.csv").write_bytes(NODES.encode("cp1250"))


def printed(capsys, line):
    assert main(line.split()) == 0
    return capsys.readouterr().out


def test_routine_notes_are_counted_and_a_guessed_unit_is_shown(capsys):
    out = printed(capsys, "analyze plant")
    assert "With --notes: 4 routine notes" in out
    assert GUESSED in out
    assert [words for words in ROUTINE if words in out] == []


@pytest.mark.parametrize("flag", ["--notes", "--json"])
def test_routine_notes_are_shown_on_request(capsys, flag):
    out = printed(capsys, f"analyze plant {flag}")
    assert [words for words in (*ROUTINE, GUESSED) if words not in out] == []
    assert "With --notes" not in out


def test_the_notes_of_one_design_stay_routine_in_a_comparison(capsys, tmp_path):
    (tmp_path / "plain.csv").write_text("name,kind,capacity_mw,unavailability\nU,unit,1,0.1\n")
    assert "With --notes: 4 routine notes" in printed(capsys, "compare plant plain.csv")


def test_a_gap_in_a_load_is_shown_and_the_choice_of_its_column_is_counted(capsys, tmp_path):
    rows = (f"2024-01-01 {hour:02}:00,{'' if hour == 5 else 900},7" for hour in range(24))
    (tmp_path / "load.csv").write_text("\n".join(["time,load [kW],temperature", *rows]))
    main(["analyze", "three-units", "--load", "load.csv"])
    out, err = capsys.readouterr()
    assert "filled" in out + err
    assert "With --notes: 2 routine notes" in out


def test_a_note_of_the_user_is_shown_whatever_its_words(capsys):
    graph = fn.read("three-units")
    graph.graph["notes"] = ["nodes.csv: numbers have decimal commas."]
    fn.write(graph, "own")
    assert "decimal commas" in printed(capsys, "analyze own")


def test_routine_notes_are_text_in_results_and_in_a_saved_model():
    graph = fn.read("plant")
    result = fn.analyze(graph)
    assert {type(note) for note in result.to_dict()["notes"]} == {str}
    assert json.loads(json.dumps(result.notes)) == list(result.notes)
    assert b"farmnet" not in pickle.dumps(graph)
    fn.write(graph, "saved")
    assert fn.read("saved").graph["notes"] == graph.graph["notes"]


def test_a_warning_comes_once_after_the_figures_and_before_an_error(capsys, monkeypatch):
    graph = fn.read("two-sections")
    del graph.nodes["LP1"]["load_mw"]
    fn.write(graph, "feeder")
    monkeypatch.setattr(sys, "stderr", sys.stdout)
    lines = printed(capsys, "analyze feeder").splitlines()
    assert [line for line in lines if "has no load_mw" in line] == lines[-1:]
    assert lines[-1].startswith("farmnet: warning: LP1")
    assert main(["analyze", "feeder", "--table", "nothing"]) == 2
    assert [line.split(":")[1] for line in capsys.readouterr().out.splitlines()] == [" warning", " error"]


@pytest.mark.skipif(sys.platform == "win32", reason="its consoles get no colour")
@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_shows_a_warning_apart_and_in_colour(capsys, monkeypatch, no_color):
    graph = fn.read("two-sections")
    del graph.nodes["LP1"]["load_mw"]
    fn.write(graph, "feeder")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    main(["analyze", "feeder"])
    start = "\nfarmnet: warning:" if no_color else "\n\033[1;33mfarmnet: warning:"
    assert capsys.readouterr().err.startswith(start)
