"""A compiled fault tree and its queries."""

import copy
import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from farmnet.bayes.diagnosis import Diagnosis
from farmnet.bayes.fault_tree.cut_sets import CutSets, check_length, check_listing, cut_set_table
from farmnet.bayes.fault_tree.engines import Condition, DiagramEngine, PgmpyTreeEngine, expand_tree
from farmnet.bayes.formulas.results import Formula
from farmnet.bayes.priors import UP_DOWN, Priors
from farmnet.conditions.evidence import Evidence, as_evidence
from farmnet.errors import ModelError, TooLargeError, some, suggest, warn
from farmnet.results import named
from farmnet.system.checks import is_label
from farmnet.system.fault_tree import FaultTree

if TYPE_CHECKING:
    from pgmpy.models import DiscreteBayesianNetwork


class TreeNetwork(Diagnosis):
    """Exact answers about a fault tree. Get one from ``compile``.

    An event, a cause or a gate is ``down`` when it has happened, and otherwise ``up``.

    Examples
    --------
    >>> import farmnet as fn, networkx as nx
    >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
    >>> tree.add_node("no flow", gate="and")
    >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
    >>> fn.compile(tree).top
    'no flow'
    """

    def __init__(self, tree: FaultTree, engine: str = "sweep") -> None:
        super().__init__(Priors(tree))
        self._tree = tree
        self._engine = PgmpyTreeEngine(tree) if engine == "pgmpy" else DiagramEngine(tree)
        self._seen: Condition = {}

    @property
    def top(self) -> Hashable:
        """The name of the top gate."""
        return self._tree.top

    @property
    def evidence(self) -> dict[Hashable, Hashable]:
        """The evidence so far, in the variables and states of ``bayesian_network``."""
        return {**self._evidence, **{name: UP_DOWN[down] for name, down in self._seen.items()}}

    def given(self, states: Evidence | None = None) -> "TreeNetwork":
        """The same network under more evidence.

        Parameters
        ----------
        states
            The known state of events, common causes and gates, as in ``{"pump": "down"}``, or another
            network's ``evidence``. A Series will do. By default none.

        Returns
        -------
        TreeNetwork
            A new network. This one stays as it is. Impossible evidence raises ``ModelError``.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).given({"pump": "down"}).top_probability()
        0.25
        """
        seen, others = dict(self._seen), {}
        for name, state in as_evidence(states).items():
            if not self._is_gate(name):
                others[name] = state
            elif state not in UP_DOWN:
                raise ModelError(f"{name} has no state {state!r}. Its states are up and down.")
            elif seen.setdefault(name, state == "down") != (state == "down"):
                raise ModelError(f"The evidence is impossible: it has {name} both up and down.")
        network = copy.copy(self)
        network._seen = seen
        network._observe(others, some((f"{name}={UP_DOWN[down]}" for name, down in seen.items()), 10))
        return network

    def top_probability(self) -> float:
        """The probability of the top event.

        Returns
        -------
        float
            From 0 to 1: the share of time for which the top is down.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).top_probability()
        0.0625
        """
        return self.probability(self.top)

    def probability(self, gate: Hashable) -> float:
        """The probability that a gate is down.

        Parameters
        ----------
        gate
            Its name.

        Returns
        -------
        float
            From 0 to 1.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).probability("no flow")
        0.0625
        """
        if not self._is_gate(gate):
            raise ModelError(f"{gate} is no gate. The probabilities of events are in states().")
        if gate in self._seen:
            return float(self._seen[gate])
        condition = {**self._seen, gate: True}
        joint = sum(w * self._engine.probability(self._chances(p), condition) for w, p in self._cases)
        return min(float(joint / self._likelihood), 1.0)

    def states(self, gates: bool = True) -> pd.DataFrame:
        """The probability of each state of each event, cause and gate; under evidence, the diagnosis.

        A member of a group is ``down`` whenever its cause has struck.

        Parameters
        ----------
        gates
            Whether to include the gates, as by default. If they are too costly to work out all at once,
            they are left out with a warning.

        Returns
        -------
        pandas.DataFrame
            A row for each name and a column for each state.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> float(fn.compile(tree).given({"no flow": "up"}).states().loc["pump", "down"].round(6))
        0.2
        """
        if not is_label(gates):
            raise ModelError(f"gates is {gates!r}. Give true or false.")
        tree = self._tree
        rows = {name: [1.0, 0.0] for name in tree.variables[len(tree.processes) :]}
        rows |= {name: [float(not value), float(value)] for name, value in tree.houses.items()}
        if gates:
            names = list(tree.gates)[::-1]
            cases = [(weight / self._likelihood, self._chances(priors)) for weight, priors in self._cases]
            try:
                rows.update(zip(names, self._engine.nodes(cases, self._seen, names).tolist(), strict=True))
            except TooLargeError:
                warn("The gates are left out, being too costly all at once. probability(gate) gives each.")
        events = super().states()
        index = named(list(rows), "component")
        rest = pd.DataFrame(list(rows.values()), index, pd.Index(UP_DOWN, name="state"))
        return pd.concat([table for table in (events, rest) if len(table)] or [rest]).fillna(0.0)

    def importance(self) -> pd.DataFrame:
        """How much each event and cause matters to R, the probability of the top.

        With R+ for the risk while an event is failed, R− while it is up, and q for its ``probability`` of
        being failed, ``birnbaum`` is R+ − R−, ``criticality`` is q (R+ − R−) / R,
        ``risk_achievement_worth`` is R+ / R and ``risk_reduction_worth`` is R / R−. A member of a
        common-cause group is rated by its own failures, beside the cause.

        Returns
        -------
        pandas.DataFrame
            Those five measures for each event and cause, the most critical first.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> float(fn.compile(tree).importance().loc["pump", "birnbaum"])
        0.25
        """
        if self.top in self._seen:
            raise ModelError(
                f"The evidence fixes the top, {self.top}, so nothing matters to it. Use states()."
            )
        with_top = {**self._seen, self.top: True}
        parts = [w * np.array([self._joint(p), self._together(p, with_top)]) for w, p in self._cases]
        return self._importance(parts)

    def formula(self, component: Hashable) -> Formula:
        """The closed form behind an event's prior.

        Parameters
        ----------
        component
            The name of an event or a cause. A member of a group is also down when a cause has struck;
            ``<name>_own`` is what is left to it alone.

        Returns
        -------
        Formula
            An expression for each state, and the values of their symbols.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).formula("pump").states.index.tolist()
        ['up', 'down']
        """
        if self._is_gate(component):
            raise ModelError(f"{component} has no process of its own, so it has no formula.")
        return super().formula(component)

    def count_cut_sets(self) -> int:
        """The number of minimal cut sets, found without listing them.

        Returns
        -------
        int
            A common cause counts as one event.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).count_cut_sets()
        1
        """
        return self._cut_sets.count()

    def cut_set_orders(self) -> pd.Series:
        """The number of minimal cut sets of each order.

        Returns
        -------
        pandas.Series
            By order, which is the number of events in a set.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).cut_set_orders().to_dict()
        {2: 1}
        """
        counts = {order: count for order, count in enumerate(self._cut_sets.by_order()) if count}
        kind = int if sum(counts.values()) < 2**63 else object
        return pd.Series(counts, name="minimal_cut_sets", dtype=kind).rename_axis("order")

    def minimal_cut_sets(
        self, max_order: int | None = None, most: int | None = None, by: str = "probability"
    ) -> pd.DataFrame:
        """The smallest sets of events that bring the top down.

        A common cause is one event. With ``not`` or ``xor`` gates, a cut set brings the top down while all
        other events are up.

        Parameters
        ----------
        max_order
            The most events in a set. By default any number.
        most
            The most sets to list. By default all.
        by
            Whether the sets are sorted by ``"probability"`` (the default) or by ``"order"``.

        Returns
        -------
        pandas.DataFrame
            Each ``cut_set``, its ``order``, and the ``probability`` that all its events are down.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> fn.compile(tree).minimal_cut_sets()["probability"].tolist()
        [0.0625]
        """
        check_listing(max_order, most, by)
        sets, names = self._cut_sets, self._tree.variables
        check_length(sets.count() if max_order is None else sum(sets.by_order()[: max_order + 1]), most)
        chances = self._chances(self._priors.table)[:, 1].tolist()
        rows = (
            (tuple(names[k] for k in found), math.prod(chances[k] for k in found))
            for found in sets.listed(chances, max_order, by)
        )
        return cut_set_table(rows, most)

    def bayesian_network(self) -> "DiscreteBayesianNetwork":
        """The network in pgmpy, without its evidence.

        Returns
        -------
        pgmpy.models.DiscreteBayesianNetwork
            A variable for each event and gate. A gate of many inputs is a chain of helpers, whose names
            start with ``_`` and give the gate and the inputs that they count.

        Examples
        --------
        >>> import farmnet as fn, networkx as nx
        >>> tree = nx.DiGraph([("no flow", "pump"), ("no flow", "spare")])
        >>> tree.add_node("no flow", gate="and")
        >>> tree.add_nodes_from(["pump", "spare"], unavailability=0.25)
        >>> sorted(fn.compile(tree).bayesian_network().get_parents("no flow"))
        ['pump', 'spare']
        """
        if self.evidence:
            warn("A pgmpy network holds no evidence. Pass evidence=network.evidence to its queries.")
        return expand_tree(self._tree, self._priors)

    def __repr__(self) -> str:
        tree, given = self._tree, f", given {self.evidence}" if self.evidence else ""
        return f"<TreeNetwork: top {self.top}, {len(tree.gates)} gates, {len(tree.events)} events{given}>"

    @property
    def _cut_sets(self) -> CutSets:
        if self.evidence:
            raise ModelError(
                "Cut sets belong to the tree, and take no evidence. Ask the network without it, or make the "
                "observed events house events."
            )
        return self._all_cut_sets

    @cached_property
    def _all_cut_sets(self) -> CutSets:
        return CutSets(self._engine.diagram({self.top: True}))

    def _is_gate(self, name: Hashable) -> bool:
        """Whether a name is that of a gate or a house event, and not of a basic event or a cause."""
        tree = self._tree
        known = tree.gates, tree.houses, tree.events, self._priors.index
        if not is_label(name) or not any(name in names for names in known):
            hint = suggest(name, [each for names in known for each in names])
            raise ModelError(f"The tree has no event or gate {name!r}.{hint}")
        return name in tree.gates or name in tree.houses

    def _chances(self, priors: np.ndarray) -> np.ndarray:
        """P(up) and P(down) of each variable."""
        chances = np.tile([1.0, 0.0], (len(self._tree.variables), 1))
        for side, states in enumerate((1 - self._failed, self._failed)):
            chances[: len(priors), side] = (priors * states).sum(axis=1)
        return chances

    def _together(self, priors: np.ndarray, condition: Condition) -> np.ndarray:
        found = self._engine.conditionals(self._chances(priors), condition)[: len(priors)]
        return priors * np.where(self._failed, found[:, 1:], found[:, :1])

    def _weigh(self, priors: np.ndarray) -> float:
        return self._engine.probability(self._chances(priors), self._seen) if self._seen else 1.0

    def _joint(self, priors: np.ndarray) -> np.ndarray:
        return self._together(priors, self._seen) if self._seen else priors
