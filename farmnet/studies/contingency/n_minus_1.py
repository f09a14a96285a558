"""The N-1 criterion: lose each line and transformer in turn, switch, and see what holds."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.errors import ModelError, some, warn
from farmnet.io.pandapower.breakers import has_sectionalisers
from farmnet.io.pandapower.graph import convert, origin_of
from farmnet.io.pandapower.origin import LABEL_ATTRIBUTE, Origin, outline
from farmnet.io.pandapower.tables import is_pandapower, pandapower_tables, read_json
from farmnet.io.presets import notes_of
from farmnet.io.switchgear import JOINT_KINDS
from farmnet.results import Result, Section, named
from farmnet.studies.contingency.cautions import cautions
from farmnet.studies.contingency.power_flow import AcFlow
from farmnet.studies.contingency.rated_flow import RatedFlow
from farmnet.studies.contingency.restoration import Limits, Restoration
from farmnet.system.checks import is_label, is_word
from farmnet.system.switching.zones import Zones
from farmnet.system.topology import Topology
from farmnet.tables import PathInput
from farmnet.vocabulary import RATES, WIND_RATES

_MOST_PRINTED = 20


@dataclass(frozen=True, eq=False, repr=False)
class NMinus1(Result):
    """The result of ``n_minus_1``.

    Attributes
    ----------
    cases
        A row for each edge taken out. It has the ``verdict`` (``"pass"`` or ``"fail"``) with its ``reason``,
        the terminals left ``unsupplied`` and their ``unsupplied_mw``, the ``ties_closed``, the highest
        ``loading_percent`` at ``most_loaded``, and the largest ``voltage_drop_percent`` at ``lowest_bus``.
    max_loading_percent, max_voltage_drop_percent
        The limits that the cases were held to, in per cent.
    notes
        What was assumed, and what was not checked.

    Examples
    --------
    >>> import farmnet as fn
    >>> result = fn.n_minus_1(fn.read("rbts-bus2"))
    >>> result.passes, result.cases.loc["T3", "unsupplied"]
    (False, ('LP3',))
    """

    cases: pd.DataFrame
    max_loading_percent: float
    max_voltage_drop_percent: float
    notes: tuple[str, ...] = ()

    _TABLES = ("cases",)

    @property
    def passes(self) -> bool:
        """Whether every case passes."""
        return bool((self.cases["verdict"] == "pass").all())

    @property
    def title(self) -> str:
        """One line with the verdict."""
        failed = (self.cases["verdict"] == "fail").sum()
        verdict = f"fails in {failed} of" if failed else "holds in all"
        return f"N-1 {verdict} {len(self.cases)} cases."

    def _facts(self) -> dict[str, Any]:
        names = "passes", "max_loading_percent", "max_voltage_drop_percent"
        return {name: getattr(self, name) for name in names}

    def _sections(self) -> list[Section]:
        cases, sections = self.cases, []
        for words, column, limit in (
            ("Highest loading", "loading_percent", self.max_loading_percent),
            ("Largest voltage drop", "voltage_drop_percent", self.max_voltage_drop_percent),
        ):
            if cases[column].notna().any():
                worst = cases.iloc[cases[column].argmax()]
                sections.append(
                    Section(f"{words}: {worst[column]:.1f}% (limit {limit:g}%), without {worst.name}.")
                )
        failed = cases[cases["verdict"] == "fail"]
        if not failed.empty:
            worst_first = failed.sort_values("unsupplied_mw", ascending=False, kind="stable")
            sections.append(Section("Cases that fail", worst_first[["reason"]], _MOST_PRINTED))
        return sections


def n_minus_1(
    model: nx.Graph | Mapping[str, Any] | PathInput,
    *,
    max_loading_percent: float = 120,
    max_voltage_drop_percent: float = 12,
    isolate: str | None = None,
    power_flow: bool | None = None,
    max_alternatives: int = 16,
) -> NMinus1:
    """Check that every terminal stays supplied, within limits, after the loss of any one edge.

    Each line and transformer is taken out in turn and isolated, and ties are closed to reach what is cut off.
    No failure data is needed. A model with loads and generators must hold both at peak load and at
    full generation. A switch that always fails to act, and is not then worked by hand, counts as none.

    Parameters
    ----------
    model
        A graph, a pandapower network, or the path of such a network's JSON file.
    max_loading_percent
        The highest loading of any line or transformer, in per cent of its rating. Default 120. Where a
        pandapower network states a lower limit for an element, that holds.
    max_voltage_drop_percent
        The largest drop below nominal voltage at any live bus, in per cent. Only a power flow checks it.
        Default 12.
    isolate
        With ``"switches"`` a fault takes out all that it reaches without crossing a switch, and with
        ``"element"`` only itself. The default is ``"switches"``, except for a pandapower network in which no
        closed switch divides any feeder.
    power_flow
        Whether to run pandapower's AC power flow. By default it is run for a pandapower network, or a graph
        read from one. Without it, loading is judged by the edges' ratings alone.
    max_alternatives
        The most choices of ties to try before a case fails. Default 16.

    Returns
    -------
    NMinus1
        Whether the model ``passes``, and the table of ``cases``.

    References
    ----------
    A thesis on the 35 kV network of Elektroslavonija Osijek: the criterion, with its limits of 20%
    overload and 12% voltage drop.

    Examples
    --------
    >>> import farmnet as fn
    >>> import networkx as nx
    >>> graph = nx.Graph([("grid", "A"), ("A", "B"), ("B", "grid"), ("B", "C")])
    >>> nx.set_node_attributes(graph, {"grid": "grid", "A": "load", "B": "load", "C": "load"}, "kind")
    >>> fn.n_minus_1(graph).cases["unsupplied"].to_dict()
    {'grid-A': (), 'grid-B': (), 'A-B': (), 'B-C': ('C',)}
    """
    limits = Limits(max_loading_percent, max_voltage_drop_percent, max_alternatives)
    if isolate is not None and not is_word(isolate, ("switches", "element")):
        raise ModelError(f"isolate must be 'switches' or 'element', not {isolate!r}.")
    graph, origin = _graph_and_origin(model)
    topology = Topology(graph)
    zones = Zones(topology)
    stuck = [s for s in topology.switches if s.failure_probability == 1 and s.manual_hours == math.inf]
    never_closing = {switch.edge for switch in stuck if switch.kind == "tie"}
    study = Restoration(graph, origin, _solver(graph, origin, power_flow, limits), limits, never_closing)

    notes = [*notes_of(graph), *study.solver.notes]
    if stuck:
        names = some(f"the {switch.kind} of {switch.edge}" for switch in stuck)
        notes.append(f"These always fail to act and have no manual_switching_hours, so never act: {names}.")
    if isolate is None and origin and not has_sectionalisers(graph, origin.stations):
        # A model made for power flows draws only the switches that are normally open.
        isolate = "element"
        notes.append(
            "N-1 takes each line as separable at both ends. In Python, isolate='switches' uses only the "
            "switches that are drawn."
        )
    if origin is None and LABEL_ATTRIBUTE in graph.graph:
        notes.append("Saved tables keep no impedances. For a power flow, give the pandapower network itself.")

    rows = {}
    for name, (*_, edge) in study.edges.items():
        if edge.get("kind") not in JOINT_KINDS or any(
            edge.get(key) for key in (*RATES, *WIND_RATES, "process", "parts")
        ):
            reached = zones.zone(topology.vertex[name], math.inf, frozenset(stuck)).vertices
            zone = [name] if isolate == "element" else [topology.elements[v].name for v in reached]
            rows[name] = {"kind": edge.get("kind"), **study.case(study.with_windings(zone))}
    if not rows:
        raise ModelError("N-1 takes out each line and transformer, and this model has none. Add its edges.")
    cases = pd.DataFrame(list(rows.values()), named(list(rows), "out"))
    for column in "most_loaded", "lowest_bus":
        if not all(isinstance(row[column], str | None) for row in rows.values()):  # pandas would make 1 a 1.0
            cases[column] = pd.Series([row[column] for row in rows.values()], cases.index, dtype=object)
    if breaches := limits.breaches(study.solver.healthy):
        notes.append(f"Even with nothing out: {'; '.join(breaches)}.")
        if (cases["verdict"] == "pass").all():
            warn(notes[-1])
    for caution in cautions(study, origin, cases):
        warn(caution, notes)
    drops_too_far = cases["voltage_drop_percent"].max() > limits.voltage_drop
    if isinstance(study.solver, AcFlow) and (
        drops_too_far or cases["loading_percent"].max() > limits.loading
    ):
        notes.append("Only ties are closed. Moving an open point to shed load onto a neighbour is not tried.")
    return NMinus1(cases, float(limits.loading), float(limits.voltage_drop), notes=tuple(notes))


def _graph_and_origin(model: Any) -> tuple[nx.Graph, Origin | None]:
    if isinstance(model, nx.Graph):
        return model, origin_of(model)
    if isinstance(model, str | os.PathLike) and Path(model).suffix.lower() == ".json":
        if is_pandapower(document := read_json(Path(model))):
            return convert(pandapower_tables(document, Path(model).name))
    elif is_pandapower(model):
        return convert(pandapower_tables(model))
    raise ModelError("N-1 takes a graph, a pandapower network or its JSON file. farmnet.read opens the rest.")


def _solver(
    graph: nx.Graph, origin: Origin | None, power_flow: bool | None, limits: Limits
) -> AcFlow | RatedFlow:
    if not is_label(power_flow) or power_flow not in (None, True, False):
        raise ModelError(f"power_flow must be True or False, not {power_flow!r}.")
    if origin is None and power_flow:
        raise ModelError(
            "A power flow needs impedances. Give a pandapower network, or a graph read from one."
        )
    if origin is None or not (power_flow is None or power_flow):
        return RatedFlow(graph, origin, limits.loading)
    if changed := sorted({str(fact[0]) for fact in outline(graph) ^ origin.outline}):
        raise ModelError(
            f"The graph no longer matches its pandapower network at {some(changed)}. Make the change in that "
            "network, or give power_flow=False (--no-power-flow) to check supply and ratings only."
        )
    return AcFlow(graph, origin, limits.breaches)
