"""Two ways to weigh conditions on the nodes of a fault tree: decision diagrams, and pgmpy."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from farmnet.bayes.fault_tree.diagram import FALSE, TRUE, Diagram
from farmnet.bayes.fault_tree.logic import Logic
from farmnet.bayes.pgmpy.components import add_components
from farmnet.bayes.pgmpy.lookup_network import LookupNetwork, Predicate
from farmnet.bayes.priors import UP_DOWN, Priors
from farmnet.system.fault_tree import FaultTree, Gate

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork


Condition = Mapping[Hashable, bool]
"""Whether each of some nodes is down."""
Weighted = Sequence[tuple[float, np.ndarray]]
"""Cases: a weight, and P(up), P(down) for each variable."""


class DiagramEngine:
    """Each method takes P(up) and P(down) of each variable as rows."""

    def __init__(self, tree: FaultTree) -> None:
        self._tree = tree
        self._diagrams: dict[frozenset, Diagram] = {}

    def __reduce__(self) -> tuple:
        return type(self), (self._tree,)  # CUDD's diagrams cannot be pickled

    @cached_property
    def _logic(self) -> Logic:
        return Logic(self._tree)

    def diagram(self, condition: Condition) -> Diagram:
        """The diagram of a condition. The last few are kept."""
        key = frozenset(condition.items())
        if key not in self._diagrams:
            recent = dict(list(self._diagrams.items())[-7:])
            self._diagrams = recent | {key: self._logic.diagram([condition])}
        return self._diagrams[key]

    def probability(self, chances: np.ndarray, condition: Condition) -> float:
        """The probability of the condition."""
        diagram = self.diagram(condition)
        return float(diagram.values(chances)[diagram.roots[0]])

    def conditionals(self, chances: np.ndarray, condition: Condition) -> np.ndarray:
        """The same with each variable up, and with it down."""
        return self.diagram(condition).conditionals(chances)

    def nodes(self, cases: Weighted, condition: Condition, names: Sequence[Hashable]) -> np.ndarray:
        """The probability of the condition together with each of these nodes up, and down."""
        # These diagrams can fill the memory allowed, so they get their own, which is then let go.
        logic = Logic(self._tree)
        if not condition:
            diagram = logic.diagram([{name: True} for name in names])
            parts = [
                [weight * diagram.values(chances, outcome)[diagram.roots] for outcome in (FALSE, TRUE)]
                for weight, chances in cases
            ]
            return np.sum(parts, axis=0).T
        diagram = logic.diagram([{**condition, name: down} for name in names for down in (False, True)])
        found = np.sum([weight * diagram.values(chances)[diagram.roots] for weight, chances in cases], axis=0)
        # A node of the condition cannot also be in its other state.
        possible = [[condition.get(name, down) == down for down in (False, True)] for name in names]
        return found.reshape(-1, 2) * possible


class PgmpyTreeEngine(DiagramEngine):
    """Gives the same probabilities by pgmpy's variable elimination."""

    def probability(self, chances: np.ndarray, condition: Condition) -> float:
        return float(_query_network(self._tree, chances, condition).joint())

    def conditionals(self, chances: np.ndarray, condition: Condition) -> np.ndarray:
        network = _query_network(self._tree, chances, condition)
        variables = list(network.variables)[: len(chances)]
        joint = np.array([network.joint(variable) for variable in variables]).reshape(chances.shape)
        return np.divide(joint, chances, out=np.zeros(chances.shape), where=chances > 0)

    def nodes(self, cases: Weighted, condition: Condition, names: Sequence[Hashable]) -> np.ndarray:
        queries = ((weight, _query_network(self._tree, chances, condition)) for weight, chances in cases)
        return np.sum([[weight * query.joint(name) for name in names] for weight, query in queries], axis=0)


def _query_network(tree: FaultTree, chances: np.ndarray, condition: Condition) -> LookupNetwork:
    """The tree with the condition as evidence. Its first variables are the tree's, in their order."""
    network = LookupNetwork()
    tests = [
        Predicate(network.random(network.helper(f"event {k}"), UP_DOWN, row)) for k, row in enumerate(chances)
    ]
    events = {
        name: network.any_of([tests[k] for k in variables], f"{name} struck")
        for name, variables in tree.events.items()
    }
    _add_gates(network, tree, events)
    network.exclude([Predicate(name, (down, not down)) for name, down in condition.items()])
    return network


def expand_tree(tree: FaultTree, priors: Priors) -> "DiscreteBayesianNetwork":
    """The tree as a pgmpy network, with a variable for each event, cause and gate."""
    network = LookupNetwork()
    add_components(network, priors)
    events = {}
    for name, (first, *_) in tree.events.items():
        if name in tree.never_failing:
            network.random(name, UP_DOWN, np.array([1, 0]))
        if name in tree.never_failing or name in tree.members:
            events[name] = Predicate(name)
        else:
            model = tree.processes[first].model
            events[name] = Predicate(name, tuple(model.outputs[k] < 1 for k in model.shown))
    _add_gates(network, tree, events)
    return network.to_pgmpy()


def _add_gates(network: LookupNetwork, tree: FaultTree, events: Mapping[Hashable, Predicate]) -> None:
    tests = dict(events)
    for name, value in tree.houses.items():
        tests[name] = Predicate(network.random(name, UP_DOWN, np.array([not value, value])))
    for name, gate in tree.gates.items():
        tests[name] = Predicate(_add_gate(network, name, gate, [tests[each] for each in gate.inputs]))


def _add_gate(network: LookupNetwork, name: Hashable, gate: Gate, inputs: list[Predicate]) -> Hashable:
    """A chain of two-input nodes that count only as far as the gate needs."""
    # An and gate counts its inputs that are up, since one is enough.
    inverted = gate.kind == "not" or (gate.kind != "xor" and 2 * gate.k > len(inputs) + 1)
    enough = len(inputs) - gate.k + 1 if inverted else gate.k
    (variable, counts), *rest = ((each, np.array(holds) != inverted) for each, holds in inputs)
    counts = counts.astype(np.intp)
    for taken, (other, adds) in enumerate(rest, 2):
        parents = [variable, other]
        # Two members with nothing but one cause are the same variable.
        if variable == other:
            parents, sums = [variable], counts + adds
        else:
            sums = np.add.outer(counts, adds).ravel()
        sums = sums % 2 if gate.kind == "xor" else np.minimum(sums, enough)
        if taken == len(inputs):
            down = (sums == enough) != inverted
            return network.selected(name, UP_DOWN, parents, down.astype(np.intp))
        counts = np.arange(min(taken, enough) + 1)
        counted = "parity" if gate.kind == "xor" else "inputs up" if inverted else "inputs down"
        words = f"{name} {counted} among {gate.inputs[0]} to {gate.inputs[taken - 1]}"
        variable = network.selected(network.helper(words), [f"n{k}" for k in counts], parents, sums)
    return network.indicator(name, UP_DOWN, Predicate(variable, tuple(counts == 1)))
