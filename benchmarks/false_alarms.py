"""How often ``verify`` disagrees: on right models, and with one rate wrong in the simulation.

python benchmarks/false_alarms.py [FIRST_SEED [MODEL ...]]
"""

import sys
import time
import warnings
from collections import Counter
from typing import NamedTuple

import networkx as nx

import farmnet as fn
from farmnet.conditions.options import OPTIONS, Options
from farmnet.studies.simulation import simulate_with
from farmnet.studies.verification import judge

LOOSE = 0.05
"""Each run is also judged at this rate of false alarms, which a few hundred runs can measure."""


class Case(NamedTuple):
    """A bundled model, and how it is run. With no ``years`` a run has the default length."""

    model: str
    runs: int
    years: int | None = None
    given: dict[str, str] | None = None
    wrong: tuple[str, float] | None = None
    """An element, and the factor on its ``failure_rate`` in the simulation alone."""


RING = "four-turbines-ring"
CASES = [
    Case(RING, 300, 100),
    Case(RING, 200),
    Case(RING, 100, 100, {"L1": "down"}),
    Case(RING, 100, None, {"L1": "down"}),
    Case(RING, 100, None, {"EW3": "unserved"}),
    Case("three-units", 100, 100),
    Case("three-units", 100, 100, {"A": "down"}),
    Case("planned-outages", 100),
    Case("ieee-rts-79", 100, 100),
    Case("rbts-bus2", 100, 100),
    Case("storm-feeder", 100, 100),
    Case("type-a-ring", 100, 50),
    Case(RING, 30, None, wrong=("EW1", 1.1)),
    Case(RING, 30, None, wrong=("EW1", 1.3)),
    Case(RING, 30, None, wrong=("TG", 2)),
    Case(RING, 30, 100_000, wrong=("EW1", 1.1)),
]


def with_wrong_rate(graph: nx.Graph, name: str, factor: float) -> nx.Graph:
    """A copy in which one node or edge fails more often."""
    graph = graph.copy()
    edges = {data.get("name"): data for *_, data in graph.edges(data=True)}
    (graph.nodes[name] if name in graph else edges[name])["failure_rate"] *= factor
    return graph


def alarms(case: Case, first_seed: int) -> Counter[str]:
    """The number of runs that disagree, in all and by where."""
    graph, found = fn.read(case.model), Counter[str]()
    exact = fn.analyze(graph, given=case.given)
    graph = with_wrong_rate(graph, *case.wrong) if case.wrong else graph
    for seed in range(first_seed, first_seed + case.runs):
        options = Options.of("verify", OPTIONS, years=case.years, seed=seed, given=case.given)
        run = simulate_with(graph, options, counts_states=True)
        verdict = judge(exact, run)
        found["disagree"] += not verdict.agrees
        found["warned"] += run.too_few_events
        found.update(name for name, table in verdict.tables.items() if not table["agrees"].all())
        found["loose"] += not judge(exact, run, LOOSE).agrees
    return found


def main(first_seed: str = "0", *models: str) -> None:
    """Print a row for each case."""
    warnings.simplefilter("ignore", fn.FarmnetWarning)
    columns = ["disagree", "combinations", "capacity_distribution", "terminals", "loose", "warned"]
    print(" | ".join([*Case._fields, *columns, "seconds"]))
    for case in CASES:
        if not models or case.model in models:
            start = time.process_time()
            found = alarms(case, int(first_seed))
            cells = [*case, *(found[name] for name in columns), round(time.process_time() - start)]
            print(" | ".join("" if cell is None else str(cell) for cell in cells), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
