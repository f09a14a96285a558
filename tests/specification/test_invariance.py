"""No result depends on how the system is written down."""

import re
from collections import Counter
from functools import cache
from pathlib import Path

import networkx as nx
import pytest
from reference.faults import Faults
from reference.network import Network
from reference.parts import parts_of
from specification.answers import STUDIES, analysis, answers, differences, kept_by_a_joint, of_kind
from specification.designed_networks import STORMS, fails, in_storms, load, network, turbine
from specification.random_failures import Dice, elements, elements_and_parts, has
from specification.random_networks import follows_wind, random_fault_tree, random_network, whole_network
from specification.rewriting import LABELS, relabelled, reordered, shares_its_rate, split, unchanged

import farmnet as fn

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.errors.FarmnetWarning")

SEEDS = range(24)
TREES = range(6)
MODELS = ("hidden", "revealed", "direct")

model = cache(whole_network)


def all_answers(graph, names):
    return {figure: value for study in STUDIES for figure, value in answers(study, graph, names).items()}


@cache
def original(seed):
    return all_answers(model(seed), unchanged(model(seed)))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_type_of_the_names_changes_nothing(seed):
    label = LABELS[("ints", "tuples", "strings")[seed // 2 % 3]]
    assert differences(original(seed), all_answers(*relabelled(model(seed), Dice(seed), label))) == []


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_names_that_print_alike_are_kept_apart(seed):
    rewritten = relabelled(model(seed), Dice(seed), LABELS["names that print alike"])
    assert differences(original(seed), all_answers(*rewritten)) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_nodes_edges_ends_parts_and_members_changes_nothing(seed):
    assert differences(original(seed), all_answers(*reordered(model(seed), Dice(seed)))) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_joint_with_a_perfect_half_changes_nothing(seed):
    after = all_answers(*split(model(seed), Dice(seed), chosen=lambda data: True))
    assert differences(kept_by_a_joint(original(seed)), kept_by_a_joint(after)) == []


def test_the_order_of_two_unsure_switches_on_one_edge_changes_nothing():
    unsure = {"transient_rate": 15, "switching_hours": 5, "switch_failure_probability": 0.5}
    edges = [
        ("S", "grid", "A", None, None, {}),
        ("P", "A", "bus", "breaker", "disconnector", {}),
        ("L", "A", "bus", "fuse", "breaker", unsure),
    ]
    forwards, backwards = network({"A": load(), "bus": {}}, *edges), network({"bus": {}, "A": load()}, *edges)
    names = unchanged(forwards)
    assert differences(all_answers(forwards, names), all_answers(backwards, names)) == []


def test_a_joint_before_an_unsure_tie_that_nothing_needs_changes_nothing():
    line, unsure = ("S", "grid", "A", None, None, fails()), {"switch_failure_probability": 0.2}
    whole = network({"A": load()}, line, ("T", "grid", "A", None, "tie", fails() | unsure))
    halves = ("T", "grid", "joint", None, None, fails()), ("rest", "joint", "A", None, "tie", unsure)
    before = all_answers(whole, unchanged(whole))
    after = all_answers(network({"A": load()}, line, *halves), unchanged(whole))
    assert differences(kept_by_a_joint(before), kept_by_a_joint(after)) == []


def test_a_joint_in_a_stormy_tie_beside_a_rating_changes_nothing():
    # The joint adds a stage, which would change the shape of a repair that is given by repair_hours.
    rare, stormy = {"unavailability": 0.02}, {"time_to_repair": fn.Exponential(8)} | in_storms(70)
    nodes = {"A": turbine(3), "B": turbine(2)}
    edges = [
        ("to A", "grid", "A", None, None, {}),
        ("to B", "grid", "B", None, None, rare),
        ("to C", "grid", "C", None, None, {}),
        ("rated", "A", "B", None, None, {"rating_mw": 1.75}),
        ("twin", "B", "C", None, None, rare),
    ]
    whole = network(nodes, *edges, ("T", "B", "C", "tie", None, stormy))
    halves = ("rest", "B", "joint", "tie", None, {}), ("T", "joint", "C", None, None, stormy)
    before = fn.analyze(whole, [4, 11, 22]).indices["loee_mwh"]
    after = fn.analyze(network(nodes, *edges, *halves), [4, 11, 22]).indices["loee_mwh"]
    assert after == pytest.approx(before, rel=1e-6)


def sharing_a_rate():
    return [seed for seed in SEEDS if any(map(shares_its_rate(model(seed)), elements(model(seed))))]


@pytest.mark.parametrize("seed", sharing_a_rate())
def test_a_rate_shared_between_two_halves_changes_nothing_to_first_order(seed):
    graph, chosen = model(seed), shares_its_rate(model(seed))
    halved, names = split(graph, Dice(seed), chosen, share=0.3)
    after = answers("first-order", halved, names) | answers("exact", halved, names)

    def of(found, method, tables, indices=None):
        kept = {
            figure: value for figure, value in found.items() if figure[0] == method and figure[1] in tables
        }
        return {figure: value for figure, value in kept.items() if not indices or figure[-1] in indices}

    linear = "first-order", ("indices", "terminals", "feeders")
    assert differences(of(original(seed), *linear), of(after, *linear)) == []

    # Two halves can be out at once and the whole cannot, so exact losses differ by the edges' unavailability.
    rows = [row for data in filter(chosen, elements(graph)) for row in data.get("parts", [data])]
    longest = [row | {"length_km": 4} for row in rows]  # no two nodes are further apart
    parts = [part for row in longest for part in parts_of(0, row, graph.graph.get("wind"))]
    unavailability = sum(part.repair_hours * (part.rate + max(part.added)) for part in parts) / 8760
    losses = "exact", ("indices",), ("saifi", "saidi_hours", "eens_mwh", "loee_mwh")
    assert differences(of(original(seed), *losses), of(after, *losses), tolerance=unavailability) == []


@pytest.mark.parametrize("seed", TREES)
def test_names_and_order_change_nothing_in_a_fault_tree(seed):
    tree = random_fault_tree(seed)
    before = analysis(tree, unchanged(tree))
    rewritten = [relabelled(tree, Dice(seed), label) for label in LABELS.values()]
    for other, names in [reordered(tree, Dice(seed)), *rewritten]:
        assert differences(before, answers("exact", other, names)) == []


def test_the_random_models_use_every_attribute_in_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "attributes.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"^\| `(\w+)` \|", page, flags=re.MULTILINE))
    graphs = [*map(model, SEEDS), *map(random_fault_tree, TREES)]
    assert {
        name for graph in graphs for data in (graph.graph, *elements(graph)) for name in data
    } == documented - {"uncertain"}  # which sets no figure of these studies


def situations(graph):
    layout = Network(graph)
    faults = Faults(layout)
    outcomes = [faults.outcomes_of(part) for edge in layout.ends for part in layout.parts[edge]]
    stages = [stages for outcome in outcomes for stages in outcome]
    shares = [share for each in stages for _, effect in each for _, share in effect.shares]
    generators = of_kind(graph, "turbine", "unit")
    capacity = sum(graph.nodes[node]["capacity_mw"] for node in generators)
    wind = STORMS if follows_wind(graph) else None
    closed = layout.without((), layout.ties)
    parts = [part for block in layout.parts for part in block if part.path]
    kinds = {layout.data[part.element].get("kind", "edge") for part in parts}
    members = [member for group in graph.graph.get("common_causes", []) for member in group["members"]]
    return {
        "a load supplied in part": any(0 < share < 1 for share in shares),
        "generation held back": bool(generators)
        and max(fn.compile(graph, wind=wind).capacity_distribution().index) < capacity,
        "a closed loop": not nx.is_forest(closed),
        "parallel edges": nx.Graph(graph).number_of_edges() < graph.number_of_edges(),
        "two grid nodes": len(layout.grids) == 2,
        "loads beside generators": bool(layout.loads and generators),
        "ideal protection": layout.ideally_protected,
        "a tie that cannot act": bool(faults.dead_ties),
        "three stages": any(len(each) > 2 for each in stages),
        "a switch whose failure matters": any(len(outcome) > 1 for outcome in outcomes),
        "a common cause": bool(members),
        "a part in a group": any("." in member for member in members),
        **{f"parts on a {kind}": kind in kinds for kind in ("edge", "bus", "load", "turbine")},
        "a planned outage of an edge": any(part.planned and part.element in layout.ends for part in parts),
        "a part that only caps": any(part.only_caps for part in parts),
        "a part that follows the wind": any(has(part.data, "wind") for part in parts),
        "a part with protection": any(has(part.data, "protection") for part in parts),
        "a block with protection": any(has(layout.data[part.element], "protection") for part in parts),
        "a suspended block": any(layout.suspended(part.element) for part in parts),
        "storms by the km": any("wind_failure_rate_per_km" in data for data in elements_and_parts(graph)),
        "a law of life with protection": any(
            "time_to_failure" in data and has(data, "protection") for data in elements_and_parts(graph)
        ),
        **{name: any(data.get("protection_model") == name for data in layout.data) for name in MODELS},
    }


@pytest.mark.parametrize("draw", [random_network, whole_network])
def test_the_random_models_meet_each_situation_more_than_once(draw):
    met = Counter()
    for seed in SEEDS:
        met.update(situations(draw(seed)))
    assert [situation for situation, times in met.items() if times < 2] == []


def test_few_random_models_are_refused_an_exact_answer():
    assert sum(("exact", "refused") in original(seed) for seed in SEEDS) <= 2
