"""`analyze` and `simulate` against a simulator that shares only the manual with them."""

from functools import cache

import pytest
import reference
from specification.answers import of_kind
from specification.comparison import (
    MOST_COMPARISONS,
    Z_BOUND,
    analysis_disagreements,
    options_for,
    simulation_disagreements,
)
from specification.designed_networks import DESIGNED, YEARS
from specification.random_networks import random_network

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")

CASES = [*DESIGNED, *range(18)]
SEED = 1


@cache
def run(case):
    """The graph, the years simulated, the reference's figures, and the options of the study."""
    graph, years = (DESIGNED[case](), YEARS[case]) if case in DESIGNED else (random_network(case), 50)
    options = options_for(graph)
    return graph, years, reference.simulate(graph, years, SEED, **options), options


@pytest.mark.parametrize("case", CASES)
def test_analyze_and_simulate_agree_with_the_reference(case):
    found = {
        "analyze": analysis_disagreements(*run(case)),
        "simulate": simulation_disagreements(*run(case), SEED),
    }
    assert found == {"analyze": [], "simulate": []}


@pytest.mark.parametrize("case", DESIGNED)
def test_an_error_of_five_percent_would_show(case):
    graph, _, expected, _ = run(case)
    indices = "saifi", "saidi_hours", "loee_mwh" if of_kind(graph, "turbine") else "capacity_lost_mw"
    errors = [expected[index].std_error / expected[index].mean for index in indices if index in expected]
    assert Z_BOUND * max(errors) < 0.05


def test_the_bound_allows_for_every_comparison():
    graphs = [DESIGNED[case]() if case in DESIGNED else random_network(case) for case in CASES]
    loads = [len(of_kind(graph, "load")) for graph in graphs]
    generators = [len(of_kind(graph, "turbine", "unit")) for graph in graphs]
    # The indices, and the columns by terminal.
    at_most = sum(11 + 4 * count for count in loads if count)
    at_most += sum(3 + 4 * count for count in generators if count)
    assert 2 * at_most <= MOST_COMPARISONS
