"""The packages keep to their layers, and stay small enough to find things in."""

import ast
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

PACKAGE = Path(__file__).parents[1] / "farmnet"
LAYERS = [
    *("errors", "units", "bundled", "compiled", "vocabulary"),
    *("tables", "series", "processes", "wind", "system", "conditions", "results", "io"),
    *("bayes", "simulation", "studies", "records", "plot", "report", "cli", "__main__"),
]


def import_graph(package):
    """An edge from each module to each that it imports, at any depth of folder or function."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
        for path in package.rglob("*.py")
    }
    graph = nx.DiGraph()
    graph.add_nodes_from(files)
    for module, path in files.items():
        home = module if path.stem == "__init__" else module.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), home)
                names = [f"{base}.{alias.name}" for alias in node.names]
                targets = [name if name in files else base for name in names]
            else:
                continue
            graph.add_edges_from((module, target) for target in targets if target in files)
    return graph


def layer(module):
    # Every public name can be reached through the package itself, so only the top layers may import it.
    return LAYERS.index(module.split(".")[1] if "." in module else "report")


def upward_imports(graph):
    return [(a, b) for a, b in graph.edges if layer(a) < layer(b)]


@pytest.fixture(scope="module")
def imports():
    return import_graph(PACKAGE)


def test_a_module_imports_only_from_its_own_layer_and_those_below(imports):
    assert upward_imports(imports) == []


@pytest.mark.parametrize(
    "line",
    [
        "from farmnet.studies.analysis import analyze",
        "import farmnet.studies.analysis",
        "from ...studies import analysis",
    ],
)
def test_an_upward_import_is_found_in_a_function_of_a_subpackage(tmp_path, line):
    for name, text in {
        "system/switching/zones.py": f"def f():\n    {line}",
        "studies/analysis.py": "",
    }.items():
        path = tmp_path / "farmnet" / name
        path.parent.mkdir(parents=True)
        path.write_text(text)
    found = upward_imports(import_graph(tmp_path / "farmnet"))
    assert found == [("farmnet.system.switching.zones", "farmnet.studies.analysis")]


def test_the_simulation_never_reaches_the_exact_engine(imports):
    simulation = [module for module in imports if module.startswith("farmnet.simulation")]
    reached = set().union(*(nx.descendants(imports, module) for module in simulation))
    assert "farmnet.system.system" in reached
    assert [module for module in reached if module.startswith("farmnet.bayes")] == []


def test_no_modules_import_each_other(imports):
    assert [cycle for cycle in nx.strongly_connected_components(imports) if len(cycle) > 1] == []


def test_no_folder_holds_more_than_fifteen_modules():
    counts = Counter(path.parent for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_only_the_command_touches_the_garbage_collector():
    users = [path for path in PACKAGE.rglob("*.py") if "import gc" in path.read_text(encoding="utf-8")]
    assert [path.parent.name for path in users] == ["cli"]


def test_a_module_can_be_reached_from_the_package_alone():
    code = "import farmnet; assert farmnet.errors.ModelError is farmnet.ModelError; farmnet.wind"
    assert subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent).returncode == 0
