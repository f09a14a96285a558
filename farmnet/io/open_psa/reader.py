"""From an Open-PSA file to a fault tree."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx

from farmnet.errors import ModelError, some, suggest, warn
from farmnet.io.open_psa.document import EXPRESSIONS, Document
from farmnet.io.open_psa.names import Names, Scope
from farmnet.system.checks import is_number
from farmnet.tables import PathInput
from farmnet.vocabulary import GATES

GROUP_MODELS = {"beta-factor": "beta", "MGL": "rho", "alpha-factor": "alpha"}

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = (
    "define-gate",
    "define-basic-event",
    "define-house-event",
    "define-parameter",
    "define-CCF-group",
    "define-substitution",
)
# These use fault trees, and do not change the probability of a gate.
_BESIDE_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-rule",
    "define-extern-library",
    "define-extern-function",
)
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_NEGATED = {"nand": "and", "nor": "or"}
_FORMULAS = (*GATES, *_NEGATED, "iff", "imply", "cardinality", *_REFERENCES, "constant")
_INPUTS = {"not": 1, "imply": 2}
_COUNTING = ("atleast", "xor", "iff", "cardinality")


def read_open_psa(
    path: PathInput | Sequence[PathInput], *, mission_hours: float | None = None, top: str | None = None
) -> nx.DiGraph:
    """Read a fault tree from a file or a list of files. What the top needs and is not supported is refused.

    Each basic event gets its probability as ``unavailability``. ``mission_hours`` is the value of
    ``<system-mission-time/>``, which the format leaves to the user. ``top`` picks one gate with all below it.
    """
    if mission_hours is not None and not (is_number(mission_hours) and mission_hours > 0):
        raise ModelError(f"mission_hours is {mission_hours!r}. Give a number of hours above 0.")
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    document = Document([Path(each).expanduser() for each in paths], mission_hours)
    reader = _Reader(document)
    graph = reader.graph
    if mission_hours is not None:
        if not document.has_mission_time:
            raise ModelError(
                f"{document.name} has no <system-mission-time/>, so mission_hours does nothing. Leave it out."
            )
        document.notes.append(f"{document.name}: the mission time is {mission_hours:g} hours.")
    if top is not None:
        top = str(top)  # the command reads --option top=17 as a number
        top = reader.names.find(top, Scope()) or top
    else:
        # A misspelt input would otherwise show as a second top.
        reader.require(name for name, kind in graph.nodes(data="gate") if kind)
    _keep_one_tree(graph, top, document)
    reader.require(graph)
    for group in graph.graph.get("common_causes", ()):
        _name_apart(group, graph, document)
        _scale_alpha(group, document)
    if document.notes:
        graph.graph["notes"] = document.notes
    return graph


def _keep_one_tree(graph: nx.DiGraph, top: str | None, document: Document) -> None:
    gates = [name for name, kind in graph.nodes(data="gate") if kind]
    if not gates:
        raise ModelError(f"{document.name} has no <define-gate>, so it holds no fault tree.")
    if top is not None and top not in gates:
        raise ModelError(f"{document.name} has no gate {top!r}.{suggest(top, gates)}")
    tops = [name for name in gates if not graph.in_degree(name)]
    if top is None and len(tops) > 1:
        raise ModelError(
            f"{document.name} has several top gates: {some(tops)}. "
            f"Choose one, as in top={tops[0]!r} (--option top={tops[0]})."
        )
    kept = (
        {top, *nx.descendants(graph, top)}
        if top
        else {*gates, *(name for name in graph if graph.degree(name))}
    )
    # A member outside the tree still counts in the size of its group.
    groups = [group for group in graph.graph.pop("common_causes", ()) if kept.intersection(group["members"])]
    if groups:
        graph.graph["common_causes"] = groups
    kept.update(member for group in groups for member in group["members"])
    if unused := [name for name in graph if name not in kept]:
        document.notes.append(
            f"{document.name}: left out, since the top does not depend on it: {some(unused)}."
        )
        graph.remove_nodes_from(unused)


def _name_apart(group: dict[str, Any], graph: nx.DiGraph, document: Document) -> None:
    """The format keeps the names of groups apart from those of events. Here a cause is an event too."""
    name = group["name"]
    if name not in graph:
        return
    taken = {*graph, *(other["name"] for other in graph.graph["common_causes"])}
    while group["name"] in taken:
        group["name"] += "_group"
    document.notes.append(
        f"{document.name}: the group {name} is {group['name']}, since an event has its name."
    )


def _scale_alpha(group: dict[str, Any], document: Document) -> None:
    """Make alpha factors sum to 1. Only their ratios count, so no probability changes."""
    total = sum(group.get("alpha", [1]))
    if total == 0 or abs(total - 1) < 1e-4:
        return
    group["alpha"] = [factor / total for factor in group["alpha"]]
    line = f"{document.name}: the alpha factors of {group['name']} sum to {total:g}, and were scaled to 1."
    if abs(total - 1) > 0.05:
        warn(f"{line} That is more than rounding: check them.", document.notes)
    else:
        document.notes.append(line)


class _Reader:
    """Builds the graph of all that a document defines.

    The error of a node that cannot be read waits for ``require``, since the top may not need that node.
    """

    def __init__(self, document: Document) -> None:
        self.graph, self._document = nx.DiGraph(), document
        self.names = Names()
        self._problems: dict[str, ModelError] = {}
        self._kinds: dict[str, str] = {}
        self._definitions: dict[str, list[Element]] = {tag: [] for tag in (*_DEFINITIONS, *_BESIDE_TREES)}
        for root in document.roots:
            self._collect(root, Scope())
        for element in self._definitions["define-parameter"]:
            document.define_parameter(element)
        gates = {self._define(element): element for element in self._definitions["define-gate"]}
        for element in self._definitions["define-basic-event"]:
            self._basic_event(self._define(element), element)
        for element in self._definitions["define-house-event"]:
            self._house_event(self._define(element), element)
        for element in self._definitions["define-CCF-group"]:
            self._common_cause(element)
        for name, element in gates.items():
            with self._needed_by([name]):
                self._gate(name, document.only_child(element, _FORMULAS))
            if name in self._problems:
                # Its inputs must not look like tops.
                self.graph.nodes[name]["gate"] = "or"
                self.graph.add_edges_from((name, source) for source in self._mentioned(element))
        for element in self._definitions["define-substitution"]:
            problem = document.error(element, f"<{element.tag}> is not supported. Write it into the gates.")
            self._problems |= dict.fromkeys(self._mentioned(element), problem)
        if beside := [f"<{tag}>" for tag in _BESIDE_TREES if self._definitions[tag]]:
            document.notes.append(f"{document.name}: only the fault tree was read, and no {some(beside)}.")

    def require(self, names: Iterable[str]) -> None:
        """Raise the error of the first of these nodes that could not be read."""
        for name in names:
            if name in self._problems:
                raise self._problems[name]

    @contextmanager
    def _needed_by(self, names: Iterable[str]) -> Iterator[None]:
        """Keep an error as the problem of these nodes."""
        try:
            yield
        except ModelError as error:
            for name in names:
                self._problems.setdefault(name, error)

    def _collect(self, container: Element, around: Scope) -> None:
        document = self._document
        for element in document.children(container, (*_CONTAINERS, *self._definitions)):
            role = element.get("role", "private" if around.private else "public")
            if role not in ("public", "private"):
                raise document.error(element, f'role="{role}" is not supported. Use public or private.')
            scope = Scope(around.containers, role == "private")
            if element.tag == "define-fault-tree":
                self.graph.graph.setdefault("name", document.attribute(element, "name"))
            if element.tag not in _CONTAINERS:
                self._definitions[element.tag].append(element)
                document.scopes |= dict.fromkeys(element.iter(), scope)
            elif name := element.get("name"):
                self._collect(element, scope._replace(containers=(*scope.containers, name)))
            else:
                self._collect(element, scope)

    def _define(self, element: Element) -> str:
        document = self._document
        name = self.names.add(document.attribute(element, "name"), document.scopes[element])
        if name in self._kinds:
            raise document.error(element, f"{name} is defined twice. Keep one definition.")
        self._kinds[name] = element.tag.removeprefix("define-")
        self.graph.add_node(name)
        if label := " ".join(element.findtext("label", "").split()):
            self.graph.nodes[name]["label"] = label
        if pairs := element.findall("attributes/attribute"):
            self.graph.nodes[name]["attributes"] = {
                document.attribute(p, "name"): p.get("value", "") for p in pairs
            }
        return name

    def _find(self, reference: Element) -> str | None:
        return self.names.find(reference.get("name", ""), self._document.scopes[reference])

    def _mentioned(self, element: Element) -> list[str]:
        """The events that are referred to anywhere within an element."""
        found = (self._find(inner) for inner in element.iter() if inner.tag in _REFERENCES)
        return [name for name in found if name is not None]

    def _basic_event(self, name: str, element: Element) -> None:
        document = self._document
        with self._needed_by([name]):
            if document.children(element, EXPRESSIONS):
                expression = document.only_child(element, EXPRESSIONS)
                self.graph.nodes[name]["unavailability"] = document.probability(expression, name)

    def _house_event(self, name: str, element: Element) -> None:
        document = self._document
        self.graph.nodes[name]["house"] = False  # the format's default
        with self._needed_by([name]):
            if document.children(element, ["constant"]):
                self.graph.nodes[name]["house"] = self._truth(document.only_child(element, ["constant"]))

    def _truth(self, constant: Element) -> bool:
        value = self._document.attribute(constant, "value")
        if value.lower() not in ("true", "false", "1", "0"):
            raise self._document.error(constant, f'<constant> has value="{value}". Use true or false.')
        return value.lower() in ("true", "1")

    def _gate(self, name: str, formula: Element) -> None:
        document = self._document
        if formula.tag in (*_REFERENCES, "constant"):
            kind, arguments = "or", [formula]
        else:
            kind, arguments = formula.tag, document.children(formula, _FORMULAS)
        if not arguments or len(arguments) != _INPUTS.get(kind, len(arguments)):
            wanted = _INPUTS.get(kind, "one or more")
            raise document.error(formula, f"<{kind}> of {name} has {len(arguments)} inputs. Give {wanted}.")
        if kind == "imply":
            self.graph.nodes[name]["gate"] = "or"
            self._connect(self._inner(name, "not"), formula, arguments[:1])
            self._connect(name, formula, arguments[1:])
        elif kind in ("atleast", "cardinality"):
            self._vote(name, formula, arguments)
        elif kind in _NEGATED or (kind == "iff" and len(arguments) % 2 == 0):
            # A chain of iff is true when an even number of its inputs is false.
            self.graph.nodes[name]["gate"] = "not"
            self._connect(self._inner(name, _NEGATED.get(kind, "xor")), formula, arguments)
        else:
            self.graph.nodes[name]["gate"] = "xor" if kind == "iff" else kind
            self._connect(name, formula, arguments)

    def _vote(self, name: str, formula: Element, arguments: list[Element]) -> None:
        """At least ``min`` of the inputs, and for a cardinality at most ``max``."""
        document, count = self._document, len(arguments)
        least = document.number(formula, "min")
        most = document.number(formula, "max") if formula.tag == "cardinality" else count
        if least not in range(count + 1):
            raise document.error(formula, f"{name} has min={least:g}. Give a whole number up to {count}.")
        if most % 1 or most < least:
            raise document.error(formula, f"{name} has max={most:g}. Give a whole number of min or more.")
        if least > 0 and most >= count:
            self.graph.nodes[name].update(gate="atleast", k=int(least))
            self._connect(name, formula, arguments)
            return
        self.graph.nodes[name]["gate"] = "and"
        enough = self._inner(name, "atleast", k=max(int(least), 1))
        self._connect(enough, formula, arguments)
        inputs = list(self.graph[enough])
        if least == 0:
            always = self._unnamed(enough)
            self.graph.nodes[always]["house"] = True
            self.graph.add_edge(enough, always)
        if most < count:
            too_many = self._inner(self._inner(name, "not"), "atleast", k=int(most) + 1)
            self.graph.add_edges_from((too_many, source) for source in inputs)

    def _inner(self, gate: str, kind: str, **attributes: int) -> str:
        """A new gate as an input of this one."""
        name = self._unnamed(gate)
        self.graph.add_node(name, gate=kind, **attributes)
        self.graph.add_edge(gate, name)
        return name

    def _connect(self, gate: str, formula: Element, arguments: list[Element]) -> None:
        for argument in arguments:
            source = self._input(gate, argument)
            is_repeated = argument.tag in _REFERENCES and self.graph.has_edge(gate, source)
            if is_repeated and formula.tag in _COUNTING:
                raise self._document.error(argument, f"{gate} has the input {source} twice. Keep one.")
            self.graph.add_edge(gate, source)

    def _input(self, gate: str, argument: Element) -> str:
        document = self._document
        if argument.tag not in _REFERENCES:
            inner = self._unnamed(gate)
            self.graph.add_edge(gate, inner)
            if argument.tag == "constant":
                self.graph.nodes[inner]["house"] = self._truth(argument)
            else:
                self._gate(inner, argument)
            return inner
        document.children(argument, ())
        reference, kind = document.attribute(argument, "name"), argument.get("type", argument.tag)
        if (name := self._find(argument)) is None:
            advice = suggest(reference, self._kinds) or " Define it, or add its file."
            raise document.error(argument, f"{reference} is not defined.{advice}")
        if kind not in ("event", self._kinds[name]):
            raise document.error(
                argument, f"{name} is a {self._kinds[name]}, not a {kind}. Correct one of them."
            )
        return name

    def _unnamed(self, gate: str) -> str:
        """A new node for a formula within that of a gate."""
        name = f"{gate}_{self.graph.out_degree(gate) + 1}"
        while name in self.graph:
            name += "_"
        self.graph.add_node(name)
        return name

    def _common_cause(self, element: Element) -> None:
        members = [self._member(each) for each in element.findall("members/basic-event")]
        if not members:
            raise self._document.error(element, f"<{element.tag}> needs <members> that are basic events.")
        with self._needed_by(members):
            group = self._group(element, members)
            self.graph.graph.setdefault("common_causes", []).append(group)

    def _group(self, element: Element, members: list[str]) -> dict[str, Any]:
        document = self._document
        name = document.scopes[element].identifier(document.attribute(element, "name"))
        model = document.attribute(element, "model")
        if model not in GROUP_MODELS:
            raise document.error(element, f'model="{model}" is not supported. Use {", ".join(GROUP_MODELS)}.')
        parts = document.children(element, ("members", "distribution", "factors", "factor"))
        if sorted(part.tag.removesuffix("s") for part in parts) != ["distribution", "factor", "member"]:
            raise document.error(
                element, f"{name} needs one each of <members>, <distribution> and <factors>."
            )
        distribution, factors, listed = sorted(parts, key=lambda part: part.tag)
        total = document.probability(document.only_child(distribution, EXPRESSIONS), name)
        for member, each in zip(members, document.children(listed, ["basic-event"]), strict=True):
            if (stated := self.graph.nodes[member].setdefault("unavailability", total)) != total:
                raise document.error(
                    each,
                    f"{member} has the probability {stated:g}, but its group gives it {total:g}. "
                    "Keep one of them.",
                )
        given = [factors] if factors.tag == "factor" else document.children(factors, ["factor"])
        first = {"beta-factor": len(members), "MGL": 2, "alpha-factor": 1}[model]
        levels = [
            document.number(f, "level") if "level" in f.attrib else k for k, f in enumerate(given, first)
        ]
        if model == "beta-factor" and levels == [2]:
            levels = [first]  # tools differ on the level of the only factor
        if (
            not given
            or sorted(levels) != list(range(first, first + len(given)))
            or max(levels) > len(members)
        ):
            raise document.error(
                factors,
                f"the factors of {name} need levels from {first} up to {len(members)} at most, each once.",
            )
        values = [
            document.probability(document.only_child(factor, EXPRESSIONS), f"a factor of {name}")
            for _, factor in sorted(zip(levels, given, strict=True))
        ]
        value = values[0] if model == "beta-factor" else values
        return {"name": name, "members": members, GROUP_MODELS[model]: value, "convention": "open-psa"}

    def _member(self, element: Element) -> str:
        """A group defines its members, unless they are basic events already."""
        name, scope = self._document.attribute(element, "name"), self._document.scopes[element]
        # The member of a private group is its own, even if a public event has that name.
        found = self.names.find(scope.path(name), Scope()) if scope.private else self._find(element)
        return found if found is not None and self._kinds[found] == "basic-event" else self._define(element)
