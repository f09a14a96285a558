"""The indices and the tables of several designs, before anything is priced."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import Options
from farmnet.conditions.varied import as_stated, notes_on_designs
from farmnet.errors import prefixed, some
from farmnet.results import ResultTables, stacked, without_ratings
from farmnet.simulation.redrawn import Redraws, inputs_to_draw, redrawn_simulator
from farmnet.simulation.running.plans import chosen_seed
from farmnet.simulation.simulator import Simulator
from farmnet.simulation.wind_years import explain_years
from farmnet.studies.analysis import analyze_with
from farmnet.studies.design.compared import Comparison
from farmnet.studies.design.paired import by_design, simulate_together
from farmnet.studies.design.uncertain_gains import UncertainDesigns
from farmnet.studies.recorder import yearly_tables
from farmnet.studies.variants import check_network, with_net_energy
from farmnet.system.uncertain.inputs import Input
from farmnet.tables.notes import reworded


def analysed(
    graphs: Mapping[Hashable, nx.Graph], winds: Mapping, options: Options, inputs: list[Input], samples: int
) -> tuple[Comparison, UncertainDesigns | None]:
    """The exact comparison, and the draws of any uncertain inputs."""
    own, results = {name: options.changed(wind=winds[name]) for name in graphs}, {}
    for name, graph in graphs.items():
        with prefixed(name):
            results[name] = analyze_with(as_stated(graph) if inputs else graph, own[name])
    drawn = UncertainDesigns(graphs, own, results, inputs, samples, chosen_seed(options)) if inputs else None
    indices = by_design((with_net_energy(result.indices) for result in results.values()), list(graphs))
    notes = merged_notes(
        {name: result.notes for name, result in (drawn.results if drawn else results).items()}
    )
    result = Comparison(
        indices, _differences(indices), pd.DataFrame(), options.method, notes=tuple(notes), analyses=results
    )
    if all("parts" in each.tables for each in results.values()):
        result = replace(
            result, _more=_losses({name: each.tables.__getitem__ for name, each in results.items()})
        )
    if drawn:
        result = replace(
            result,
            seed=next(iter(drawn.results.values())).seed,
            uncertainties=drawn.results,
            notes=(*notes, *drawn.notes),
        )
    return result, drawn


def simulated(graphs: Mapping[Hashable, nx.Graph], winds: Mapping, options: Options) -> Comparison:
    """The comparison by simulation on shared random numbers."""
    seed, inputs = chosen_seed(options), inputs_to_draw(options, list(graphs.values()))
    options = options.changed(horizon_years=options.horizon_years or 1) if inputs else options
    simulators: dict[Hashable, Any] = {}
    for name, graph in graphs.items():
        with prefixed(name):
            check_network(graph, "A simulated comparison")
            own = options.changed(wind=winds[name])
            simulators[name] = (
                redrawn_simulator(graph, own, inputs, seed, may_lack=True)
                if inputs
                else Simulator(Conditions(graph, own), seed)
            )
    lacking = _share_draws({name: each.redraws for name, each in simulators.items()}) if inputs else []
    for each in simulators.values() if options.horizon_years or options.wind_variation else ():
        explain_years(each.conditions, each.scales_wind)
    means, errors, paired, years, notes, recorders = simulate_together(simulators, options)
    notes += merged_notes({name: each.conditions.notes for name, each in simulators.items()}) + lacking
    by_name, more = dict(zip(graphs, recorders, strict=True)), ResultTables()
    if all(each.climate for each in simulators.values()):
        more = _losses({name: each.losses for name, each in by_name.items()})
    if options.horizon_years:
        own_tables = {name: yearly_tables(simulators[name], each.estimates) for name, each in by_name.items()}
        rows = {"percentiles": "index", "percentile_errors": "index", "horizons": "horizon"}
        more = more.after(
            {t: stacked({n: each[t]() for n, each in own_tables.items()}, rows[t]) for t in rows}
        )
    facts = errors, paired.reindex(means.index), years, seed
    return Comparison(
        means,
        _differences(means),
        pd.DataFrame(),
        "simulate",
        *facts,
        notes=tuple(notes),
        horizon_years=options.horizon_years,
        _more=more,
    )


def _share_draws(designs: Mapping[Hashable, Redraws]) -> list[str]:
    """Cut every design's draws at the same values. Returns the notes on inputs that some designs lack."""
    most = np.min([each.most for each in designs.values()], axis=0)
    for each in designs.values():
        each.most = most
    return notes_on_designs({name: each.study for name, each in designs.items()})


def _losses(tables: Mapping[Hashable, Callable[[str], pd.DataFrame]]) -> ResultTables:
    """The MWh a year that each part and each group costs in each design, the largest first."""

    def side_by_side(name: str) -> pd.DataFrame:
        columns = (without_ratings(table(name))["loee_mwh"] for table in tables.values())
        found = by_design(columns, list(tables)).fillna(0.0)
        return found.iloc[np.argsort(-found.max(axis=1).to_numpy(), kind="stable")]

    return ResultTables({name: partial(side_by_side, name) for name in ("parts", "groups")})


def merged_notes(notes: Mapping[Hashable, Iterable[str]]) -> list[str]:
    """Each note once, with the designs that it is about unless that is all of them."""
    about: dict[str, list[Hashable]] = {}
    for name, lines in notes.items():
        for note in dict.fromkeys(lines):
            about.setdefault(note, []).append(name)
    return [
        note if len(names) == len(notes) else reworded(note, f"{some(names)}: {note}")
        for note, names in about.items()
    ]


def _differences(indices: pd.DataFrame) -> pd.DataFrame:
    first = indices.iloc[:, 0]
    changes = indices.iloc[:, 1:].sub(first, axis=0)
    # The same sum in another order differs in its last digits.
    return changes.mask(changes.abs().le(1e-14 * first.abs(), axis=0), 0.0)
