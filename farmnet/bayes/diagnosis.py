"""What any compiled model can say about its components: their states, and their importance."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Self, cast

import numpy as np
import pandas as pd

from farmnet.bayes.formulas.derivation import formula_of
from farmnet.bayes.formulas.results import Formula
from farmnet.bayes.pgmpy.given_priors import PriorsInput
from farmnet.bayes.pgmpy.replacing import replaced
from farmnet.bayes.priors import UP_DOWN, Case, Priors, States
from farmnet.errors import ModelError
from farmnet.results import named
from farmnet.system.failures.base import stage_number


class Diagnosis(ABC):
    """Queries on components, for a model that can weigh its other evidence under any priors."""

    def __init__(self, priors: Priors) -> None:
        self._priors, self._explanations = priors, priors.explanations({})
        self._evidence: States = {}
        self._likelihood = 1.0
        """The probability of all the evidence."""

    @property
    def _cases(self) -> list[Case]:
        return [Case(each.weight, each.priors) for each in self._explanations]

    @property
    def _observes_service(self) -> bool:
        """Whether there may be evidence that is not on components."""
        return True

    @abstractmethod
    def given(self) -> "Diagnosis":
        """The same network, with its evidence weighed afresh."""

    @abstractmethod
    def _weigh(self, priors: np.ndarray) -> float:
        """The probability of the evidence that is not on components."""

    @abstractmethod
    def _joint(self, priors: np.ndarray) -> np.ndarray:
        """The probability of that evidence together with each state of each process."""

    def _observe(self, evidence: States, described: str = "") -> None:
        """Add evidence on components. ``described`` is the other evidence in words, for the error."""
        combined = {**self._evidence, **self._priors.checked(evidence)}
        consistent = all(combined[name] == state for name, state in self._evidence.items())
        self._explanations = self._priors.explanations(combined) if consistent else []
        self._likelihood = sum(weight * self._weigh(priors) for weight, priors in self._cases)
        if not self._likelihood > 1e-270:
            pairs = dict.fromkeys([*self._evidence.items(), *evidence.items()])
            words = ", ".join(filter(None, [*(f"{name}={state}" for name, state in pairs), described]))
            raise ModelError(
                f"The evidence {words} is impossible in this model, or too improbable to compute with. "
                "Drop or correct a part of it."
            )
        self._evidence = combined

    def with_priors(self, priors: PriorsInput) -> Self:
        """The same compiled network, with its evidence, under other priors.

        Parameters
        ----------
        priors
            The probability of each state by name, as in ``{"L1": {"up": 0.99, "down": 0.01}}``; or pgmpy's
            ``TabularCPD``, a list of them, or a whole model, of which only the components' CPDs are taken.
            States go by name, and one that is left out gets 0. A block is changed through its parts
            (``T1.gearbox``), and a member of a group through ``<name>_own`` or its cause. What follows the
            wind needs a prior for each band that is to change.

        Returns
        -------
        Network or TreeNetwork
            A new network. This one stays as it is. A replaced prior has no ``formula``.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(network.with_priors({"L1": {"up": 0.99, "down": 0.01}}).expected_power(), 4)
        7.9711
        """
        network = copy.copy(self)
        network._priors = replaced(self._priors, priors)
        return cast(Self, network.given())

    def states(self) -> pd.DataFrame:
        """The probability of each state of each component: its prior, or under evidence the diagnosis.

        Parts are named ``<element>.<part>``. A common cause has its own row, and its members are ``down``
        whenever it has struck.

        Returns
        -------
        pandas.DataFrame
            A row for each component and a column for each state. A state that a component lacks shows as 0.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> round(float(network.states().loc["EW1", "down"]), 6)
        0.000493
        """
        components = self._priors.components
        joints = [weight / self._likelihood * self._joint(priors) for weight, priors in self._cases]
        posterior = np.maximum(sum(joints), 0)
        rows: dict[Hashable, dict[Hashable, float]] = {}
        for process, row in zip(components.processes, posterior.tolist(), strict=True):
            rows[process.name] = {process.model.states[k]: row[k] for k in process.model.shown}
        for name in components.members:
            rows[name] = {
                state: self._chance(name, state) for state in {**rows.get(name, {"up": 0}), "down": 0}
            }
        own = dict(zip(self._own_parts, self._by_part(joints).clip(0).tolist(), strict=True))
        for name, (sources, causes) in components.parts.items():
            is_alone = len(sources) == 1 and not causes
            shares = own[name] if is_alone else [self._chance(name, state) for state in UP_DOWN]
            rows[name] = dict(zip(UP_DOWN, shares, strict=True))
        columns = sorted(dict.fromkeys(state for row in rows.values() for state in row), key=_place)
        table = [[row.get(state, 0.0) for state in columns] for row in rows.values()]
        return pd.DataFrame(table, named(list(rows), "component"), named(columns, "state"))

    def formula(self, component: Hashable) -> Formula:
        """The closed form behind a component's prior, whatever the evidence.

        Parameters
        ----------
        component
            The name of an element, a part (``T1.gearbox``) or a common cause, as in ``states``. A member of
            a group is also down when a cause has struck; ``<name>_own`` is what is left to it alone.

        Returns
        -------
        Formula
            An expression for each state, and the values of their symbols. It prints with a legend.

        Examples
        --------
        >>> import farmnet as fn
        >>> network = fn.compile(fn.read("four-turbines-ring"))
        >>> network.formula("L1").states["up"]
        8760/(lambda*r + lambda_p*r_p + 8760)
        """
        return formula_of(self._priors, component)

    def _chance(self, name: Hashable, state: Hashable) -> float:
        if name in self._evidence:
            return float(self._evidence[name] == state)
        if not self._observes_service:
            return self._priors.chance(self._explanations, name, state) / self._likelihood
        cases = self._priors.cases({**self._evidence, name: state})
        return sum(weight * self._weigh(priors) for weight, priors in cases) / self._likelihood

    @cached_property
    def _own_parts(self) -> dict[Hashable, tuple[int, frozenset[int]]]:
        """For each part and assembly that fails by itself: its element's own process, and its parts there."""
        parts = self._priors.components.parts
        return {name: next(iter(each.sources.items())) for name, each in parts.items() if each.sources}

    def _by_part(self, by_case: Sequence[np.ndarray]) -> np.ndarray:
        """Amounts by case, process and state as two for each of those: while it is up, and while not."""
        found = np.zeros((len(self._own_parts), 2))
        for case, amounts in zip(self._explanations, by_case, strict=True):
            for row, (process, parts) in zip(found, self._own_parts.values(), strict=True):
                shares = case.shares(process, parts)
                row += shares @ amounts[process, : shares.shape[1]]
        return found

    @cached_property
    def _failed(self) -> np.ndarray:
        processes = self._priors.components.processes
        return self._priors.padded(
            [[output < 1 for output in process.model.outputs] for process in processes]
        )

    def _importance(self, by_case: Sequence[np.ndarray]) -> pd.DataFrame:
        """The measures. Each case has each state's probability, and the expected loss that comes with it."""
        failed = self._failed
        names = [*(process.name for process in self._priors.components.processes), *self._own_parts]

        def split(amounts: np.ndarray) -> np.ndarray:
            total = amounts.sum(axis=0)
            whole = np.column_stack([(total * (1 - failed)).sum(axis=1), (total * failed).sum(axis=1)])
            return np.vstack([whole, self._by_part(list(amounts))]).T

        (good, bad), (good_loss, bad_loss) = map(split, np.swapaxes(by_case, 0, 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            chance, risk = bad / (good + bad), (good_loss + bad_loss) / (good + bad)
            if_good, if_bad = good_loss / good, bad_loss / bad
            birnbaum = if_bad - if_good
            table = np.column_stack(
                [chance, birnbaum, birnbaum * chance / risk, if_bad / risk, risk / if_good]
            )
        order = np.argsort(-np.round(table[:, 2], 12), kind="stable")
        return pd.DataFrame(table[order], named([names[k] for k in order.tolist()], "component"), _MEASURES)


_MEASURES = pd.Index(
    ["probability", "birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth"]
)


def _place(state: Hashable) -> float:
    """Where a state stands among the columns."""
    if str(state).startswith("derated_"):
        return 0.5
    return stage_number(state) or {"up": -1, "derated": 0, "down": 1e6, "spreading": 2e6}.get(
        str(state), math.inf
    )
