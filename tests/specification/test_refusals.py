"""Features combine freely: a model is refused only for a reason that docs/limits.md gives."""

import re
from functools import cache
from pathlib import Path

import pytest
from specification.random_failures import elements
from specification.random_networks import free_network

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")

SEEDS = range(100)
STUDIES = {
    "compile": fn.compile,
    "analyze": fn.analyze,
    "simulate": lambda graph: fn.simulate(graph, years=2, seed=1),
}


@cache
def listed_phrases():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    section = page.split("\n## Features that do not combine\n")[1].split("\n## ")[0]
    cells = [line.split("|")[1] for line in section.splitlines() if line.startswith("| `")]
    return [phrase for cell in cells for phrase in re.findall("`(.+?)`", cell)]


def has_a_rated_tie(graph):
    return any("rating_mw" in data and "tie" in data.get("switches", {}).values() for data in elements(graph))


def is_listed(study, error, graph):
    if isinstance(error, fn.ModelError) and any(phrase in str(error) for phrase in listed_phrases()):
        return True
    # Of the limits on size, only those of ties with ratings are within reach of so small a network.
    too_large = isinstance(error, fn.TooLargeError) and isinstance(error, fn.NoExactAnswerError)
    return study != "simulate" and too_large and has_a_rated_tie(graph)


@cache
def refusals(seed):
    """`{study: its error}`."""
    graph, errors = free_network(seed), {}
    for name, study in STUDIES.items():
        try:
            study(graph)
        except fn.FarmnetError as error:
            errors[name] = error
    return errors


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_model_is_refused_only_for_a_listed_reason(seed):
    graph = free_network(seed)
    assert [error for study, error in refusals(seed).items() if not is_listed(study, error, graph)] == []


def test_a_quarter_of_the_random_models_are_answered_by_every_study():
    assert sum(not refusals(seed) for seed in SEEDS) >= len(SEEDS) / 4


def test_the_random_models_meet_most_of_the_listed_reasons():
    messages = [str(error) for seed in SEEDS for error in refusals(seed).values()]
    met = [phrase for phrase in listed_phrases() if any(phrase in message for message in messages)]
    assert len(met) > len(listed_phrases()) / 2
