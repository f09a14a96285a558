"""A fault tree, checked and turned into gates over independent processes."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import ModelError, refuse_given, some, suggest
from farmnet.system.checks import check_element, graph_notes, own_attributes
from farmnet.system.failures.base import Failure, state_model
from farmnet.system.failures.common_causes import read_groups, split_causes
from farmnet.system.failures.reading import read_failure
from farmnet.system.switching.faults import NOTHING, FailureProcess
from farmnet.system.system import Components
from farmnet.system.uncertain.inputs import as_stated_notes
from farmnet.vocabulary import ATTRIBUTES, GATES, RATES, REPAIRS

_DATA = [name for name in (*RATES, *REPAIRS, "process") if "event" in ATTRIBUTES[name].on]
_NOT_ON_EDGES = ATTRIBUTES.keys() - {"kind", "name", "notes", "x", "y"}


class Gate(NamedTuple):
    """A gate. ``k`` is the number of failed inputs that fail an ``and``, ``or`` or ``atleast`` gate."""

    kind: str
    inputs: tuple[Hashable, ...]
    k: int


def is_fault_tree(graph: object) -> bool:
    """Whether a model is meant as a fault tree."""
    return isinstance(graph, nx.DiGraph)


def refuse_for_tree(**options: Any) -> None:
    """Refuse the options that were given, none of which applies to a fault tree."""
    refuse_given("{} does not apply to a fault tree. Leave it out.", **options)


class FaultTree(Components):
    """Gates over basic events. An event is down when any of its *variables* is.

    The variables are the processes and then the events that never fail, which count in cut sets all the same.
    """

    def __init__(self, graph: nx.DiGraph) -> None:
        super().__init__()
        _check_graph(graph)
        self.notes += graph_notes(graph.graph) + as_stated_notes(graph)
        gates = {name: _gate(graph, name) for name, kind in graph.nodes(data="gate") if kind is not None}
        leaves = {name: _leaf(graph, name) for name in graph if name not in gates}
        self.gates = {name: gates[name] for name in _inputs_first(graph) if name in gates}
        """Each gate comes after its inputs."""
        self.top = _top(graph, gates)
        self.houses = {name: bool(d["house"]) for name, d in leaves.items() if d.get("house") is not None}
        self.failures = {name: _failure(name, d) for name, d in leaves.items() if name not in self.houses}
        """How each basic event fails, its share of common causes included."""
        self.groups = read_groups(graph.graph.get("common_causes"), dict.fromkeys(graph) | self.failures)
        self._add_processes()
        self.variables = [process.name for process in self.processes]
        self.variables += [name for name in self.failures if name in self.never_failing]
        self.events: dict[Hashable, tuple[int, ...]] = {
            name: (k,) for k, name in enumerate(self.variables) if name in self.failures
        }
        """The variables of each basic event, by index."""
        for name, (own, causes) in self.members.items():
            self.events[name] = causes if own is None else (own, *causes)
        self._check_events(graph)
        self._check_unused(graph)

    @property
    def coherent(self) -> bool:
        """Whether the gates are such that no failure can mend the top."""
        return all(gate.kind not in ("not", "xor") for gate in self.gates.values())

    def _add_processes(self) -> None:
        for group in self.groups:
            if others := [member for member in group.members if member not in self.failures]:
                raise ModelError(
                    f"The common-cause group {group.name} holds {some(others)}, which is a gate or a house "
                    "event. Its members must be basic events."
                )
        self.sharing, lowered = split_causes(self.groups, self.failures, self.warn)
        for name, failure in (self.failures | lowered).items():
            if failure is None:
                self.never_failing.add(name)
            else:
                self._add(name, name, failure)
        index = {process.name: k for k, process in enumerate(self.processes)}
        for cause in self.sharing.causes:
            if any(cause.name in names for names in (self.failures, self.gates, self.houses)):
                raise ModelError(f"The name {cause.name} is needed for a common cause. Rename that node.")
            self._add_cause(cause.members, [len(self.processes)], index)
            self._add(cause.name, cause.group, cause.failure)

    def _add(self, name: Hashable, element: Hashable, failure: Failure) -> None:
        model = state_model(failure)
        self.processes.append(FailureProcess(name, element, model, (NOTHING,) * len(model.states)))

    def _check_events(self, graph: nx.DiGraph) -> None:
        # A misspelt name in an edge makes a node without attributes, or leaves one without edges.
        described = {name: None for name in self.failures if _has_data(graph.nodes[name])}
        if bare := [name for name in self.failures if name not in described]:
            self.warn(
                f"The basic event {some(bare)} has no failure data, so it never fails. Give it an "
                f"unavailability or a failure_rate, or 0.{suggest(bare[0], [*described, *self.gates])}"
            )
        if unused := [name for name in described if not graph.in_degree(name) and name not in self.members]:
            self.warn(f"The basic event {some(unused)} feeds no gate. Add an edge to it, or remove it.")

    def _check_unused(self, graph: nx.DiGraph) -> None:
        """Say which attributes have no effect where they stand."""
        own: set[Hashable] = set()
        for name, attributes in graph.nodes(data=True):
            given = [key for key, value in attributes.items() if value is not None]
            own.update(own_attributes("gate" if name in self.gates else "event", given))
            if name in self.houses and "state_output" in given:
                self.warn(f"The house event {name} has state_output, which has no effect. Remove it.")
        misplaced: dict[Hashable, str] = {}
        for gate, name, attributes in graph.edges(data=True):
            for key, value in attributes.items():
                if value is not None and key in _NOT_ON_EDGES:
                    misplaced.setdefault(key, f"from {gate} to {name}")
                elif value is not None:
                    own.add(key)
        for key, edge in misplaced.items():
            self.warn(f"The edge {edge} has {key}, which has no effect. A tree's edge only names an input.")
        if own:
            self.notes.append(
                f"These attributes are your own, and have no effect: {some(sorted(map(str, own)), 12)}."
            )


def _check_graph(graph: nx.DiGraph) -> None:
    if not is_fault_tree(graph):
        raise ModelError(
            f"A fault tree is an nx.DiGraph with edges from each gate to its inputs, not a "
            f"{type(graph).__name__}."
        )
    check_element("The fault tree", "graph", graph.graph)
    refuse_for_tree(wind=graph.graph.get("wind"), load=graph.graph.get("load"))
    if all(kind is None for _, kind in graph.nodes(data="gate")):
        raise ModelError(
            'A directed graph is a fault tree, but no node has a gate, such as gate="or". '
            "For a network use graph.to_undirected()."
        )
    for gate, name, attributes in graph.edges(data=True):
        if _has_data(attributes):
            raise ModelError(f"The edge from {gate} to {name} has failure data. Put it on a basic event.")


def _has_data(attributes: Mapping[str, Any]) -> bool:
    return any(attributes.get(key) is not None for key in _DATA)


def _gate(graph: nx.DiGraph, name: Hashable) -> Gate:
    label = f"gate {name}"
    attributes = check_element(label, "gate", graph.nodes[name])
    kind, k = attributes["gate"], attributes.get("k")
    inputs = tuple(graph.successors(name))
    if not inputs:
        raise ModelError(f"{label} has no inputs. Edges run from each gate to its inputs.")
    if graph.out_degree(name) > len(inputs):
        raise ModelError(f"{label} has the same input twice. Keep one edge to each.")
    if kind == "not" and len(inputs) > 1:
        raise ModelError(f"{label} is a not gate with {len(inputs)} inputs. Give it one.")
    if kind != "atleast":
        if k is not None:
            raise ModelError(
                f'{label} has k, which only gate="atleast" takes. Remove it, or change the gate.'
            )
        return Gate(kind, inputs, len(inputs) if kind == "and" else 1)
    if k is None or k != int(k) or k > len(inputs):
        has = "no k" if k is None else f"k = {k}"
        raise ModelError(
            f"{label} has {has}. Give a whole number from 1 to {len(inputs)}, its number of inputs."
        )
    return Gate(kind, inputs, int(k))


def _leaf(graph: nx.DiGraph, name: Hashable) -> Mapping[str, Any]:
    if graph.out_degree(name):
        raise ModelError(
            f"{name} has the input {some(graph.successors(name))} but no gate. Give it one of "
            f"{', '.join(GATES)}, or turn the edge round: edges run from each gate to its inputs."
        )
    attributes = check_element(f"event {name}", "event", graph.nodes[name])
    for key in "probability", "prob":
        if key in attributes and attributes.get("house") is None and not _has_data(attributes):
            raise ModelError(
                f"event {name} has the unknown attribute {key!r}. Did you mean 'unavailability'?"
            )
    if attributes.get("house") is not None and _has_data(attributes):
        raise ModelError(f"event {name} is a house event and has failure data too. Give one or the other.")
    return attributes


def _failure(name: Hashable, attributes: Mapping[str, Any]) -> Failure | None:
    failure = read_failure(f"event {name}", attributes)
    if failure and any(0 < output < 1 for output in state_model(failure).outputs):
        raise ModelError(f"event {name} has either happened or not. Its state_output can only be 0 or 1.")
    return failure


def _inputs_first(graph: nx.DiGraph) -> list[Hashable]:
    try:
        return list(nx.topological_sort(graph))[::-1]
    except nx.NetworkXUnfeasible:
        cycle = [edge[0] for edge in nx.find_cycle(graph)]
        raise ModelError(
            f"The gates {some(cycle, 10)} form a cycle, so each is its own input. Remove one of its edges."
        ) from None


def _top(graph: nx.DiGraph, gates: Mapping[Hashable, Gate]) -> Hashable:
    tops = [name for name in gates if not graph.in_degree(name)]
    if len(tops) > 1:
        raise ModelError(
            f"A fault tree has one top, but the gates {some(tops)} feed no other. Join them under one gate, "
            "or keep one of them."
        )
    return tops[0]
