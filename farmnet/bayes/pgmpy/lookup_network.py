"""A Bayesian network of look-up tables, which become pgmpy's CPDs only at the end."""

import copy
import math
import re
import warnings
from collections.abc import Callable, Container, Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from farmnet.errors import ModelError, NoExactAnswerError

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork

MOST_ENTRIES = 40_000_000
"""The most probabilities in all the CPDs of a pgmpy network."""
MOST_IN_FACTOR = 2**26
"""The most probabilities in a table that pgmpy forms while it eliminates."""
NO_YES = ("no", "yes")


class Variable(NamedTuple):
    """``table`` has a probability for each state and parents' states, or just the state that they select."""

    states: Sequence[Hashable]
    parents: tuple[Hashable, ...]
    table: np.ndarray


class Predicate(NamedTuple):
    """A condition on a variable: for each of its states, whether the condition holds."""

    variable: Hashable
    holds: tuple[bool, ...] = (False, True)


class Values(NamedTuple):
    """A variable with what each of its states stands for. A constant needs no variable."""

    variable: Hashable | None
    values: list


def truth(test: Predicate | None) -> Values:
    """Whether a test holds, as an input of ``tabulated``. None never does."""
    return Values(None, [False]) if test is None else Values(test.variable, list(test.holds))


def helper_name(words: str, taken: Container[str]) -> str:
    """A name that BIF can hold, which has no spaces or dots and is blind to case. ``taken`` is in lower case.

    >>> helper_name("L1 (transient) out", set()), helper_name("T1.gearbox failed", {"_t1_gearbox_failed"})
    ('_L1_transient_out', '_T1_gearbox_failed_2')
    """
    name = stem = re.sub(r"(?:[^\w-]|_)+", "_", f"_{words}").rstrip("_")
    copies = 1
    while name.lower() in taken:
        copies += 1
        name = f"{stem}_{copies}"
    return name


class LookupNetwork:
    """Collects variables. Helpers get names that start with an underscore."""

    def __init__(self) -> None:
        self.variables: dict[Hashable, Variable] = {}
        self._entries = 0
        self._helpers: dict[str, str] = {}
        """Each helper's name, by that name in lower case."""
        self._violated: list[Hashable] = []

    def copy(self) -> "LookupNetwork":
        """A network to which variables can be added on trial."""
        other = copy.copy(self)
        other.variables, other._helpers = dict(self.variables), dict(self._helpers)
        return other

    def random(
        self, name: Hashable, states: Sequence[Hashable], table: np.ndarray, *parents: Hashable
    ) -> Hashable:
        """Add a variable with these probabilities."""
        return self._add(name, Variable(states, parents, np.asarray(table, dtype=float)))

    def selected(
        self, name: Hashable, states: Sequence[Hashable], parents: Sequence[Hashable], table: np.ndarray
    ) -> Hashable:
        """Add a variable whose state's index ``table`` gives, for each combination of its parents' states."""
        return self._add(name, Variable(states, tuple(parents), table))

    def derived(
        self,
        name: Hashable,
        states: Sequence[Hashable],
        parents: Sequence[Hashable],
        rule: Callable[..., int],
    ) -> Hashable:
        """Add a variable whose state's index is ``rule`` of the indices of its parents' states."""
        ranges = [range(len(self.variables[parent].states)) for parent in parents]
        table = np.array([rule(*row) for row in product(*ranges)], np.intp)
        return self.selected(name, states, parents, table)

    def tabulated(
        self, words: str, inputs: Sequence[Values], rule: Callable[..., Any], numeric: bool = False
    ) -> Values:
        """Add a helper with a state for each value of ``rule``, which gives None for inputs that never meet.

        ``numeric`` values name their own states, in ascending order. Others are ``s0``, ``s1`` and so on.
        """
        self.reserve(math.prod(len(each.values) for each in inputs))
        results = [rule(*row) for row in product(*(each.values for each in inputs))]
        values = list(dict.fromkeys(result for result in results if result is not None))
        if len(values) == 1:
            return Values(None, values)
        if numeric:
            values.sort()
        index = {value: k for k, value in enumerate(values)}
        parents = [each.variable for each in inputs if each.variable is not None]
        table = np.array([index.get(result, 0) for result in results])
        states = values if numeric else [f"s{k}" for k in range(len(values))]
        return Values(self.selected(self.helper(words), states, parents, table), values)

    def indicator(self, name: Hashable, states: Sequence[Hashable], test: Predicate) -> Hashable:
        """Add a variable that is in the second of its two states when the test holds."""
        return self.selected(name, states, [test.variable], np.array(test.holds, np.intp))

    def exclude(self, tests: Sequence[Predicate]) -> None:
        """Take as evidence that none of the tests holds. ``joint`` then gives probabilities together with it.

        pgmpy returns NaN or a plausible figure for impossible evidence. So the evidence becomes one variable,
        which is asked for with the others and not observed. That gives a true 0, and its probability too.
        """
        if tests:
            violated = self.any_of(tests, "evidence contradicted")
            self._violated = [self.indicator(self.helper("violated"), NO_YES, violated)]

    def helper(self, words: str) -> str:
        """A fresh name from these words."""
        name = helper_name(words, self._helpers)
        self._helpers[name.lower()] = name
        return name

    def prune(self) -> None:
        """Drop the helpers that nothing depends on."""
        needed: set[Hashable] = set()
        helpers = set(self._helpers.values())
        for name, variable in reversed(list(self.variables.items())):
            if name in needed or name not in helpers:
                needed.update(variable.parents)
            else:
                del self.variables[name]

    def any_of(self, tests: Sequence[Predicate], words: str) -> Predicate:
        """Whether any of the tests holds, as a chain of two-input helpers. ``words`` name the last."""
        merged: dict[Hashable, tuple[bool, ...]] = {}
        for variable, holds in tests:
            merged[variable] = tuple(map(max, holds, merged.get(variable, holds)))
        first, *rest = (Predicate(*item) for item in merged.items())
        start = first.variable
        for count, test in enumerate(rest, 1):
            so_far = f" by {start} {'or' if count == 1 else 'to'} {test.variable}"
            name = self.helper(words if count == len(rest) else words + so_far)
            either = np.logical_or.outer(first.holds, test.holds).ravel().astype(np.intp)
            parents = first.variable, test.variable
            first = Predicate(self.selected(name, NO_YES, parents, either))
        return first

    def reserve(self, entries: int) -> None:
        """Refuse to go on if so many more probabilities would pass the limit."""
        if self._entries + entries > MOST_ENTRIES:
            raise NoExactAnswerError(
                f"The pgmpy network would hold more than {MOST_ENTRIES:,} probabilities. "
                "Use the default engine, and leave out the nodes for capacity and combinations."
            )

    def _add(self, name: Hashable, variable: Variable) -> Hashable:
        if name in self.variables:
            raise ModelError(f"The pgmpy network needs the name {name!r} twice. Rename that element.")
        sizes = (len(self.variables[parent].states) for parent in variable.parents)
        entries = len(variable.states) * math.prod(sizes)
        self.reserve(entries)
        self._entries += entries
        self.variables[name] = variable
        return name

    def joint(self, *variables: Hashable) -> Any:
        """The probabilities of these variables' states with the evidence. Add no variable after this."""
        asked = [*variables, *self._violated]
        if not asked:
            return 1.0
        self._check_query(asked)
        # Only the default order of elimination is safe: the others can drop one of two equal factors.
        factor = self._inference.query(asked, show_progress=False)
        values = factor.values.transpose([factor.variables.index(variable) for variable in asked])
        return values[..., 0] if self._violated else values

    @cached_property
    def _inference(self) -> Any:
        network = self.to_pgmpy()
        from pgmpy.inference import VariableElimination

        return VariableElimination(network)

    def _check_query(self, asked: list[Hashable]) -> None:
        """Plan the elimination as pgmpy will, which sets no limit of its own."""
        from opt_einsum import contract_path, get_symbol

        needed = set(asked)
        for name, variable in reversed(self.variables.items()):
            needed.update(variable.parents if name in needed else ())
        variables = {name: each for name, each in self.variables.items() if name in needed}
        symbols = {name: get_symbol(k) for k, name in enumerate(variables)}
        scopes = [(name, *each.parents) for name, each in variables.items()]
        terms = ["".join(symbols[name] for name in scope) for scope in (*scopes, asked)]
        shapes = [tuple(len(variables[name].states) for name in scope) for scope in scopes]
        equation = f"{','.join(terms[:-1])}->{terms[-1]}"
        _, plan = contract_path(equation, *shapes, shapes=True, optimize="greedy")
        if plan.largest_intermediate > MOST_IN_FACTOR:
            raise NoExactAnswerError(
                f"pgmpy would form a table of more than {MOST_IN_FACTOR:,} probabilities for this query. "
                "Use the default engine."
            )

    def to_pgmpy(self) -> "DiscreteBayesianNetwork":
        """The network with a CPD for each variable."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # pgmpy warns of its own renamed modules
            import networkx as nx
            from pgmpy.factors.discrete import TabularCPD
            from pgmpy.models import DiscreteBayesianNetwork

        network = DiscreteBayesianNetwork()
        network.add_nodes_from(self.variables)
        for name, (states, parents, table) in self.variables.items():
            # Parents come first, so there is no cycle, and pgmpy's checks would take quadratic time.
            nx.DiGraph.add_edges_from(network, [(parent, name) for parent in parents], weight=None)
            if table.dtype == float:
                values = table.reshape(len(states), -1)
            else:
                values = np.arange(len(states))[:, None] == table
            names = {each: list(self.variables[each].states) for each in (name, *parents)}
            sizes = [len(names[parent]) for parent in parents]
            network.cpds.append(
                TabularCPD(
                    name, len(states), values.astype(float), list(parents) or None, sizes or None, names
                )
            )
        return network
