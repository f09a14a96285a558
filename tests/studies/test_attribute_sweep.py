"""Every attribute changes a study's figures, is refused by name, or is listed in docs/bearing.md."""

import inspect
import re
from collections.abc import Callable
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import small_models as models
from small_models import DAMAGE, PAIRS, change_of, pairs_in, with_attributes

import farmnet as fn
from farmnet.conditions.options import METHODS
from farmnet.vocabulary import FAILURE_ATTRIBUTES

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")  # a warning is no refusal

PAGE = Path(__file__).parents[2] / "docs" / "bearing.md"
GROUPINGS = ("feeders", "parts", "groups", "outage_classes")
"""The tables whose rows follow a label of the model."""


def compiled(graph):
    network = fn.compile(graph)
    if graph.is_directed():
        return [[network.top_probability()]]
    return [network.availability(), [network.expected_power() if "unit" in graph else 0]]


def cut_sets(graph):
    terminals = (
        [None]
        if graph.is_directed()
        else [n for n in graph if n in (*models.TERMINALS, "neighbour", "other")]
    )
    return [fn.minimal_cut_sets(graph, terminal, 2) for terminal in terminals]


def by_wind_band(graph):
    power = pd.DataFrame({"turbine": [1.0, 3.0], "unit": [4.0, 4.0]})
    return [fn.power_by_wind_band(fn.compile(graph), power, pd.Series([6.0, 11.0]))]


def contingencies(graph):
    cases = fn.n_minus_1(graph).cases
    return [cases, cases["ties_closed"].map(len)]


def blocks(graph):
    """The elements that the sweep gives failure data, as far as they have any."""
    own = {name: data for name, data in graph.nodes.items() if name in ("grid", "bus", *models.TERMINALS)}
    if edge := graph.get_edge_data("bus", "near"):
        own[edge["name"]] = edge
    failing = [name for name, data in own.items() if not FAILURE_ATTRIBUTES.isdisjoint(data)]
    return [fn.series_block(graph, name).equivalents.head(1) for name in failing or ["turbine"]]


def prices(graph):
    """Pricing is slow, so the studies that analyse several variants do it only to try ``sector``."""
    return {"damage": DAMAGE} if "load" in graph and graph.nodes["load"]["sector"] != "homes" else {}


def reinforced(graph):
    return fn.reinforcements(graph, automate=["tie"], **prices(graph))


def sensitivity(graph):
    return fn.switch_sensitivity(graph, 0.5, ["tie"], **prices(graph))


class Study(NamedTuple):
    function: str
    subject: str
    model: Callable
    run: Callable

    def __str__(self):
        return f"{self.function}-{self.subject}"


def study(function, subject, model, **options):
    return Study(function, subject, model, lambda graph: getattr(fn, function)(graph, **options))


STUDIES = [
    study("analyze", "energy", models.farm),
    study("analyze", "adequacy", models.plants),
    study("analyze", "bricman-cepin", models.units, method="bricman-cepin"),
    study("analyze", "supply", models.feeders, damage=DAMAGE),
    study("analyze", "first-order", models.feeders, damage=DAMAGE, method="first-order"),
    study("analyze", "fault tree", models.tree),
    study("simulate", "energy", models.farm, years=2, seed=1),
    study("simulate", "adequacy", models.plants, years=4, seed=1),
    study("simulate", "supply", models.feeders, years=2, seed=1, damage=DAMAGE),
    study("simulate", "fault tree", models.tree, years=2, seed=1),
    study("verify", "mixed", models.mixed, years=2, seed=1),
    study("verify", "fault tree", models.tree, years=2, seed=1),
    Study("compile", "adequacy", models.plants, compiled),
    Study("compile", "supply", models.feeders, compiled),
    Study("compile", "fault tree", models.tree, compiled),
    Study("minimal_cut_sets", "adequacy", models.plants, cut_sets),
    Study("minimal_cut_sets", "supply", models.feeders, cut_sets),
    Study("minimal_cut_sets", "fault tree", models.tree, cut_sets),
    Study("n_minus_1", "mixed", models.mixed, contingencies),
    Study("compare", "mixed", models.mixed, lambda graph: fn.compare([graph, graph], **prices(graph))),
    Study("compare", "fault tree", models.tree, lambda graph: fn.compare([graph, graph])),
    study("reinforcements", "adequacy", models.plants, automate=["tie"], index="eens_mwh"),
    Study("reinforcements", "supply", models.feeders, reinforced),
    Study("switch_sensitivity", "mixed", models.mixed, sensitivity),
    study("capacity_credit", "adequacy", models.plants, of="other", index="eens_mwh"),
    study("common_cause_table", "adequacy", models.plants, betas=[]),
    study("equivalent_states", "energy", models.farm),
    Study("power_by_wind_band", "mixed", models.mixed, by_wind_band),
    Study("series_block", "mixed", models.mixed, blocks),
    study("rate_by_speed", "mixed", models.stormy, speeds=[7, 13, 22]),
    study("rate_by_hour", "mixed", models.stormy),
]


def figures(result, grouped):
    if isinstance(result, fn.Analysis | fn.Simulation | fn.Verification):
        tables = [result.tables[name] for name in GROUPINGS if grouped and name in result.tables]
        result = [result.indices, result.terminals, *tables]
    elif isinstance(result, fn.Result):
        result = result.tables.values()
    elif isinstance(result, pd.DataFrame):
        result = [result]
    numbers = [pd.DataFrame(table).select_dtypes("number").to_numpy(float).ravel() for table in result]
    return np.concatenate(numbers)


class Row(NamedTuple):
    """A row of the manual's table."""

    studies: str
    attributes: str
    on: str

    def covers(self, study, name, place):
        functions, _, subjects = self.studies.partition(" of ")
        return (
            _lists(self.attributes, name)
            and _lists(self.on, place)
            and _lists(functions, study.function, study.subject)
            and _lists(subjects or "All", study.subject)
        )


@cache
def _lists(cell, *names):
    """Whether a cell such as "`a`, `b_*`", "All" or "All but `a`" takes in one of these names."""
    named = any(fnmatch(name, word) for name in names for word in re.findall("`(.+?)`", cell))
    return named != cell.startswith("All")


def _rows():
    table = PAGE.read_text(encoding="utf-8").split("## What has no bearing")[1]
    lines = [line for line in table.splitlines() if line.startswith("|")][2:]
    return [Row(*(cell.strip() for cell in line.split("|")[1:4])) for line in lines]


ROWS = _rows()
CASES = [(study, *pair) for study in STUDIES for pair in pairs_in(study.model())]


def outcome(study, place, attributes, grouped, known):
    """The study's figures for these attributes, or its refusal."""
    where = place if attributes or place == "part" else None
    key = study, grouped, where, *((name, id(value)) for name, value in attributes.items())
    if key not in known:
        try:
            known[key] = figures(study.run(with_attributes(study.model(), place, attributes)), grouped)
        except fn.FarmnetError as refusal:
            known[key] = str(refusal)
    return known[key]


@pytest.fixture(scope="module")
def known():
    """The outcomes so far. Many cases start from the same model."""
    return {}


@pytest.mark.parametrize(("study", "name", "place"), CASES, ids=str)
def test_an_attribute_changes_the_figures_or_is_refused_or_is_listed(study, name, place, known):
    others, value = change_of(name, place)
    grouped = name in ("feeder", "group", "outage")
    before, after = (outcome(study, place, each, grouped, known) for each in (others, others | {name: value}))

    if refusals := [each for each in (before, after) if isinstance(each, str)]:
        # An attribute is also refused with the one that it qualifies, as parts_mode is with parts.
        causes = [name, *others, "parts" if place == "part" else name] if isinstance(before, str) else [name]
        causes += {"kind": ["grid node"], "wind_failure_rate_per_km": ["wind_failure_rate"]}.get(name, [])
        assert re.search(rf"\b({'|'.join(causes)})\b", refusals[-1]), f"not by name: {refusals[-1]}"
        return
    same = before.shape == after.shape and np.allclose(before, after, rtol=1e-9, atol=0, equal_nan=True)
    listed = any(row.covers(study, name, place) for row in ROWS)
    assert same == listed, "ignored in silence" if same else f"it has a bearing, yet {PAGE.name} lists it"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.studies}: {row.attributes}"[:60])
def test_each_name_in_the_table_stands_for_a_case_that_is_tried(row):
    for column, cell in row._asdict().items():
        for word in re.findall("`.+?`", cell):
            alone = row._replace(**{column: word})
            assert any(alone.covers(*case) for case in CASES), word


NO_STUDIES = {
    # These read, build or write a model or data. The report shows the figures of analyze and simulate.
    "automated", "device_chain", "estimate", "estimate_scada", "fit_times", "parts_table", "radial_farm",
    "read", "read_load", "read_outages", "read_power_curve", "read_scada", "read_wind", "ring_farm",
    "series_graph", "to_hub_height", "with_failure_data", "write", "write_network", "write_report",
    "write_results", "offshore_farm", "with_transmission",
    # These repeat analyze. tests/studies/uncertain holds each of their draws against it.
    "uncertainty", "sensitivity",
}  # fmt: skip


def test_every_public_study_and_method_is_tried():
    functions = {name for name in fn.__all__ if inspect.isfunction(getattr(fn, name))}
    assert functions - NO_STUDIES == {study.function for study in STUDIES}
    assert set(METHODS) - {"exact"} <= {study.subject for study in STUDIES}


@pytest.mark.parametrize("function", sorted({study.function for study in STUDIES}))
def test_a_study_is_tried_with_every_attribute_or_refuses_the_element(function):
    tried = {(name, place) for study, name, place in CASES if study.function == function}
    run = next(study.run for study in STUDIES if study.function == function)
    refused = set()
    for graph in models.network("turbine", "load"), models.network("turbine", "unit"), models.tree():
        if untried := set(pairs_in(graph)) - tried:
            graph.graph.update({} if graph.is_directed() else {"wind": models.WIND})
            with pytest.raises(fn.ModelError):
                run(graph)
            refused |= untried
    assert tried | refused == set(PAIRS)
