"""From a fault tree to an Open-PSA file."""

import os
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import networkx as nx

from farmnet.errors import ModelError, some, warn
from farmnet.io.identifiers import identifiers
from farmnet.io.open_psa.reader import GROUP_MODELS
from farmnet.system.failures.base import unavailability_of
from farmnet.system.failures.common_causes import Group
from farmnet.system.fault_tree import FaultTree, Gate, is_fault_tree
from farmnet.system.uncertain.inputs import own_uncertain
from farmnet.tables import atomic_write


class _Extra(NamedTuple):
    """A node that the file needs beside one of the tree."""

    node: Hashable
    suffix: str

    def __str__(self) -> str:
        return f"{self.node}_{self.suffix}"


def write_open_psa(graph: nx.DiGraph, path: str | os.PathLike[str]) -> None:
    """Save a fault tree, with the same top probability and as many minimal cut sets.

    A warning names what the format holds in another form: rates become probabilities, some common causes
    become events, and odd names are changed.
    """
    if not is_fault_tree(graph):
        raise ModelError(
            f"Nothing was written to {path}: Open-PSA XML holds fault trees, and this model is none. Name a "
            "folder or an .xlsx file, or export its Bayesian network as .xmlbif."
        )
    writer = _Writer(graph)
    indent(writer.root)
    with atomic_write(path) as temporary:
        temporary.write_bytes(tostring(writer.root, "utf-8", xml_declaration=True) + b"\n")
    for change in writer.changes():
        warn(f"{os.fspath(path)}: {change}")


class _Writer:
    """Builds the document."""

    def __init__(self, graph: nx.DiGraph) -> None:
        self._graph, self._tree = graph, (tree := FaultTree(graph))
        self._totals = {n: unavailability_of(f) for n, f in tree.failures.items()}
        self._memberships = Counter(member for group in tree.groups for member in group.members)
        native = [group for group in tree.groups if self._fits(group)]
        self._expanded = [group.name for group in tree.groups if group not in native]
        grouped = {member: group.name for group in native for member in group.members}

        self._gates = dict(
            pair for name in reversed(tree.gates) for pair in _in_pairs(name, tree.gates[name])
        )
        events = {n: q for n, q in self._totals.items() if n not in grouped and n not in tree.members}
        for member in (member for member in tree.members if member not in grouped):
            processes = [tree.processes[k] for k in tree.events[member]]
            causes = {
                _Extra(member, "own")
                if process.name == member
                else process.name: process.model.unavailability
                for process in processes
            }
            self._gates[member] = Gate("or", tuple(causes), 1)
            events |= causes
        self._names = identifiers(
            [*graph, *self._gates, *events, *(group.name for group in native)], _identifier
        )

        self.root = Element("opsa-mef")
        body = SubElement(self.root, "define-fault-tree", name=_identifier(str(graph.name or tree.top)))
        for name, gate in self._gates.items():
            self._add_formula(self._define(body, "gate", name), gate)
        for group, declared in zip(tree.groups, graph.graph.get("common_causes") or (), strict=True):
            if group in native:
                self._add_group(group, declared)
        data = SubElement(self.root, "model-data")
        for name, chance in events.items():
            _add_number(self._define(data, "basic-event", name), chance)
        for name, value in tree.houses.items():
            SubElement(self._define(data, "house-event", name), "constant", value=str(value).lower())

    def changes(self) -> list[str]:
        """What reads back differently, in words."""
        timed = [name for name, f in self._tree.failures.items() if f and f.is_timed]
        renamed = [f"{name!r} is {self._names[name]}" for name in self._graph if self._names[name] != name]
        changes = {
            f"{some(timed)} is written as its long-run probability, without rates or repair times. The top "
            "probability is the same, but the file cannot be simulated.": timed,
            f"the common-cause group {some(self._expanded)} does not fit the format, so its causes are "
            "written as basic events and its members as gates. The answers are the same.": self._expanded,
            f"the format does not allow some names, so {some(renamed)}.": renamed,
            "the table uncertain is left out. A folder or a workbook keeps it.": own_uncertain(self._graph)
            is not None,
        }
        return [text for text, names in changes.items() if names]

    def _fits(self, group: Group) -> bool:
        """Whether the format's own group, of equal members that are in no other, means the same."""
        equal = len({self._totals[member] for member in group.members}) == 1
        return (
            equal and group.convention == "open-psa" and all(self._memberships[m] == 1 for m in group.members)
        )

    def _define(self, parent: Element, kind: str, name: Hashable) -> Element:
        element = SubElement(parent, f"define-{kind}", name=self._names[name])
        given = self._graph.nodes.get(name, {})
        if label := _printable(given.get("label") or ""):
            SubElement(element, "label").text = label
        if isinstance(pairs := given.get("attributes"), Mapping) and pairs:
            listed = SubElement(element, "attributes")
            for key, value in pairs.items():
                SubElement(listed, "attribute", name=_identifier(str(key)), value=_printable(value))
        return element

    def _add_formula(self, parent: Element, gate: Gate) -> None:
        # Other tools refuse a connective with one input, and a vote that is really an and or an or.
        if gate.kind == "not" or (gate.kind == "xor" and len(gate.inputs) > 1):
            parent = SubElement(parent, gate.kind)
        elif 1 < gate.k < len(gate.inputs):
            parent = SubElement(parent, "atleast", min=str(gate.k))
        elif len(gate.inputs) > 1:
            parent = SubElement(parent, "or" if gate.k == 1 else "and")
        for name in gate.inputs:
            event = "house-event" if name in self._tree.houses else "basic-event"
            SubElement(parent, "gate" if name in self._gates else event, name=self._names[name])

    def _add_group(self, group: Group, declared: Mapping[str, Any]) -> None:
        model, key = next(pair for pair in GROUP_MODELS.items() if declared.get(pair[1]) is not None)
        element = SubElement(self.root, "define-CCF-group", name=self._names[group.name], model=model)
        members = SubElement(element, "members")
        for member in group.members:
            SubElement(members, "basic-event", name=self._names[member])
        _add_number(SubElement(element, "distribution"), self._totals[group.members[0]])
        size, factors = len(group.members), SubElement(element, "factors")
        values = list(declared[key]) if hasattr(declared[key], "__iter__") else [declared[key]]
        levels = range({"beta": size, "rho": 2, "alpha": 1}[key], size + 1)
        for level, value in zip(levels, values + [0] * size, strict=False):
            _add_number(SubElement(factors, "factor", level=str(level)), value)


def _in_pairs(name: Hashable, gate: Gate) -> Iterator[tuple[Hashable, Gate]]:
    """The gate, or for a wide ``xor`` a chain of them, since other tools take only two inputs."""
    inputs, node = gate.inputs, name
    while gate.kind == "xor" and len(inputs) > 2:
        rest = _Extra(name, f"xor{len(inputs) - 1}")
        yield node, gate._replace(inputs=(inputs[0], rest))
        inputs, node = inputs[1:], rest
    yield node, gate._replace(inputs=inputs)


def _add_number(parent: Element, value: float) -> None:
    SubElement(parent, "float", value=repr(float(value)))


def _identifier(text: str) -> str:
    """An XML name with no dot, and with single dashes only within it."""
    text = re.sub(r"[^A-Za-z0-9_À-ÖØ-öø-ıĴ-ľŁ-ňŊ-žΑ-ΡΣ-ώЁ-ЌЎ-яё-ќ一-龥-]+|--+|-\Z", "_", text)
    return text if re.match(r"[^\d-]", text) else f"e{text}"


def _printable(value: object) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in str(value)).split())
