"""All that farmnet prints fits cp1252, in which Windows writes to a file or a pipe."""

import ast
import os
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import pytest
from released.cases import COMMANDS, RESULTS, printed

import farmnet as fn
from farmnet.cli import main
from farmnet.cli.parser import _VERBS


def texts(value):
    """What a user sees of a value, its tables and its summary."""
    yield from (str(value), repr(value))
    if isinstance(value, dict):
        for each in value.values():
            yield from texts(each)
    if isinstance(value, fn.Result):
        yield from (table.head(50).to_string() for table in value.tables.values())
        yield str(value.summary()) if hasattr(value, "summary") else ""


@pytest.mark.parametrize("case", [case for case in RESULTS if not case.startswith("farmnet")])
def test_each_kind_of_result_prints_with_its_tables_and_warnings(case, tmp_path, monkeypatch):
    if "pandapower" in case:
        pytest.importorskip("pandapower")
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fn.FarmnetWarning)
        shown = list(texts(RESULTS[case]()))
    "".join([*shown, *(str(each.message) for each in caught)]).encode("cp1252")


def test_a_comparison_of_three_designs_prints():
    designs = dict.fromkeys("abc", fn.read("two-sections"))
    assert b"c - a" in str(fn.compare(designs)).encode("cp1252")


@pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")
@pytest.mark.parametrize("line", [*COMMANDS, "analyze three-units --method bricman-cepin"])
def test_each_verb_prints(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    printed(line)  # this saves the files that the line names
    main(line.split())
    assert "".join(capsys.readouterr()).encode("cp1252")


@pytest.mark.parametrize("verb", ["", *(row[0] for row in _VERBS)])
def test_each_help_prints(verb, capsys):
    with pytest.raises(SystemExit):
        main([*verb.split(), "--help"])
    assert capsys.readouterr().out.encode("cp1252")


def test_no_error_warning_or_note_holds_a_sign_outside_the_code_page():
    def is_message(node):
        called = node.func if isinstance(node, ast.Call) else None
        name = getattr(called, "id", getattr(called, "attr", ""))
        return isinstance(node, ast.Raise) or name in ("warn", "print", "append", "error", "Section")

    found = [
        (path.name, node.value)
        for path in Path(fn.__file__).parent.rglob("*.py")
        for message in filter(is_message, ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        for node in ast.walk(message)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if node.value.encode("cp1252", "ignore").decode("cp1252") != node.value
    ]
    assert found == []


@pytest.mark.parametrize(("line", "status"), [("analyze", 0), ("n-1", 0), ("cut-sets --terminal Čazma", 2)])
def test_a_name_outside_the_code_page_does_not_stop_the_command(line, status, tmp_path):
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    for town in "Čakovec", "Zadar":
        graph.add_node(town, kind="load")
        graph.add_edge("grid", town, failure_rate=1, repair_hours=5)
    fn.write(graph, tmp_path / "model")
    verb, *flags = line.split()
    command = [sys.executable, "-m", "farmnet", verb, str(tmp_path / "model"), *flags]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert done.returncode == status
    assert rb"\u010c" in done.stdout + done.stderr
