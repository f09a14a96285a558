"""The indices and tables of a fault tree."""

import math
from functools import partial
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.bayes.fault_tree.network import TreeNetwork
from farmnet.conditions.evidence import in_words
from farmnet.conditions.options import Options
from farmnet.conditions.varied import as_stated
from farmnet.errors import ModelError, TooLargeError
from farmnet.results import Analysis, ResultTables, Simulation, named
from farmnet.simulation.fault_trees import TreeSimulator
from farmnet.simulation.redrawn import RedrawnTree, Redraws, inputs_to_draw
from farmnet.simulation.running.plans import ENOUGH_EVENTS, FEW_EVENTS, chosen_seed, plan, run
from farmnet.simulation.simulator import MOST_EVENTS_A_YEAR, check_horizon
from farmnet.simulation.statistics.estimates import Estimates, Estimator
from farmnet.simulation.tallies.tally import Tally
from farmnet.system.fault_tree import FaultTree
from farmnet.units import HOURS_PER_YEAR

LISTED = 1000
"""The most probable cut sets that a result lists."""


def analyze_tree(graph: nx.DiGraph, options: Options) -> Analysis:
    """The top probability and the number of minimal cut sets, with tables of cut sets and importance."""
    options.check_for_tree()
    if options.method != "exact":
        raise ModelError(f'method="{options.method}" does not apply to a fault tree. Leave it out.')
    tree, given = FaultTree(graph), options.given
    whole = TreeNetwork(tree, options.engine)
    network, notes = whole.given(given), list(tree.notes)
    indices = {"top_probability": network.top_probability(), "minimal_cut_sets": _count(whole)}
    tables: dict[str, Any] = {
        "cut_sets": partial(whole.minimal_cut_sets, most=LISTED),
        "cut_set_orders": lambda: whole.cut_set_orders().to_frame(),
    }
    if tree.top not in network.evidence:
        tables["importance"] = network.importance
    if given:
        tables["states"] = network.states
        notes.append(
            f"The probability holds while {in_words(given)}. The cut sets are those of the whole tree."
        )
    if not tree.coherent:
        notes.append("The tree has not or xor gates. A cut set brings the top down while all else is up.")
    if indices["minimal_cut_sets"] > LISTED:
        notes.append(f"The table of cut sets lists the {LISTED:,} most probable.")
    return Analysis(pd.Series(indices, dtype=float), _no_terminals(), ResultTables(tables), tuple(notes))


def simulate_tree(graph: nx.DiGraph, options: Options) -> Simulation:
    """The share of time for which the top of a repairable tree is down. The cut sets are counted exactly."""
    options.check_for_tree()
    inputs, seed = inputs_to_draw(options, [graph]), chosen_seed(options)
    tree = FaultTree(as_stated(graph) if inputs else graph)
    simulator = TreeSimulator(tree, seed)
    if inputs:
        options = options.changed(horizon_years=options.horizon_years or 1)
        redraws: Redraws = Redraws(graph, options, inputs, seed)
        simulator = RedrawnTree(redraws, seed)
        tree.notes += [redraws.note, *redraws.study.notes]
    events, can_fail = simulator.rates.sum(), bool(simulator.tree.processes)
    check_horizon(options.horizon_years or 1, events / MOST_EVENTS_A_YEAR)
    length = plan(options, simulator.block_years, events, events or 1)
    try:
        count = _count(TreeNetwork(tree))
    except TooLargeError:
        count = math.nan
        tree.warn("The tree is too large for its minimal cut sets to be counted.")
    share = Estimator("down_hours", 1 / HOURS_PER_YEAR)
    estimates = Estimates({"top_probability": share}, can_fail)

    def add(tally: Tally) -> None:
        estimates.add(tally)
        estimates.traced()

    def converged(tolerance: float) -> bool:
        return not can_fail or (
            estimates.converged(tolerance) and estimates.total("top_events") >= ENOUGH_EVENTS
        )

    stopped = run(simulator, length, add, converged, options)
    seen, doubt = estimates.total("top_events"), None
    if can_fail and seen < FEW_EVENTS:
        doubt = (
            f"Too few events: {tree.top} happened {seen:.0f} times in {estimates.years:,} years, so the "
            "standard error is unsure. Simulate more years, or use analyze."
        )
    notes = (
        *tree.notes,
        *estimates.cautions(stopped, doubt),
        *estimates.notes_on_horizons(options.horizon_years),
        *estimates.notes_on_draws(),
    )
    indices = estimates.indices()
    indices.loc["minimal_cut_sets"] = [count, 0.0]
    tables = ResultTables(estimates.tables({"top_events": Estimator("top_events")}, options.horizon_years))
    facts = estimates.years, simulator.seed, estimates.blocks, stopped, doubt is not None
    return Simulation(indices, _no_terminals(), tables, notes, *facts, horizon_years=options.horizon_years)


def _count(network: TreeNetwork) -> float:
    count = network.count_cut_sets()
    return float(count) if count < 10**308 else math.inf


def _no_terminals() -> pd.DataFrame:
    return pd.DataFrame(index=named([], "terminal"))
