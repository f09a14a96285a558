"""The distributions of the failure processes under evidence on components.

They are independent, so evidence on one only changes its own row. Evidence that a member of a group is
down, and the wind as a shared parent, split the network into *cases*, within each of which they still are.
"""

import copy
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from farmnet.errors import ModelError, NoExactAnswerError, some, suggest
from farmnet.system.checks import is_label
from farmnet.system.failures.base import UP_DOWN, StateModel
from farmnet.system.failures.series import NOTHING_KNOWN, Known
from farmnet.system.failures.wind_driven import in_wind
from farmnet.system.system import Components, System

MOST_CASES = 5000
"""The most combinations of causes that evidence on members of groups may call for."""
WIND = "wind"
"""The name of the shared parent."""

States = Mapping[Any, Hashable]
"""Evidence on components alone."""
_Way = dict[int, np.ndarray | tuple[frozenset[int], bool]]
"""By process: the states that it may be in, or some parts of its block and whether they are all up."""


class Case(NamedTuple):
    """Independent distributions of the processes, and the probability of this case with the evidence."""

    weight: float
    priors: np.ndarray


class Explanation(NamedTuple):
    """A case with what its table leaves out: each process's model in its wind, and the evidence on parts."""

    weight: float
    priors: np.ndarray
    models: Sequence[StateModel]
    known: Mapping[int, Known]

    def shares(self, process: int, parts: frozenset[int]) -> np.ndarray:
        """Two rows: given each state of a block, the chances that these parts are all up, and that not."""
        series = self.models[process].series
        assert series is not None
        return series.shares(parts, self.known.get(process, NOTHING_KNOWN))


class Band(NamedTuple):
    """A state of the wind, with the model that each ``WindDriven`` has in it."""

    name: str
    weight: float
    models: Mapping[StateModel, StateModel]


class Priors:
    """The named variables of a model, and the cases that evidence on them leaves.

    If the wind ``is_parent``, evidence tells of it too. Otherwise evidence holds components in their states,
    and each band keeps its weight.
    """

    def __init__(self, components: Components, bands: Iterable[Band] = (), is_parent: bool = True) -> None:
        self.components, self.is_parent = components, is_parent
        models = [process.model for process in components.processes]
        self.width = max((len(model.states) for model in models), default=2)
        self.table = self.padded([model.prior for model in models])
        """The priors, at the mean rate for a process that follows the wind."""
        self.replaced: frozenset[Hashable] = frozenset()
        """The components whose priors come from ``with_priors``, and no longer from their failure data."""
        self.bands: dict[str, Explanation] = {}
        """A case for each state of the wind. Without one, a single case whose name is empty."""
        for name, weight, replaced in bands:
            changed = {
                model: in_wind(model, replaced) for model in {models[k] for k in components.wind_driven}
            }
            self.bands[name] = self._case(weight, {k: changed[models[k]] for k in components.wind_driven})
        self.bands = self.bands or {"": Explanation(1.0, self.table, models, {})}

    def by_band(self) -> list["Priors"]:
        """The priors within each band, as if it were certain."""
        found = [copy.copy(self) for _ in self.bands]
        for priors, (name, band) in zip(found, self.bands.items(), strict=True):
            priors.bands = {name: band._replace(weight=1.0)}
        return found

    def of(self, view: System) -> "Priors":
        """The priors of a system that shows only some of the outages, such as the sustained ones."""
        priors, processes = Priors(view, is_parent=self.is_parent), self.components.processes

        def seen(k: int, model: StateModel) -> StateModel:
            process = processes[k]._replace(model=model)
            for step in view.views.get(k, ()):
                process = step(process)
            return process.model

        priors.bands = {
            name: priors._case(band.weight, {k: seen(k, band.models[k]) for k in self.components.wind_driven})
            for name, band in self.bands.items()
        }
        return priors

    def padded(self, rows: Iterable[Any]) -> np.ndarray:
        """One row for each process, filled up with zeros."""
        return np.array([(*row, *(0,) * (self.width - len(row))) for row in rows], float).reshape(
            -1, self.width
        )

    @cached_property
    def index(self) -> dict[Hashable, int]:
        """The index of each process by name."""
        return {process.name: k for k, process in enumerate(self.components.processes)}

    def states_of(self, name: Hashable) -> tuple[Hashable, ...]:
        """The states of a variable, in the order of its process."""
        components = self.components
        if not is_label(name):
            raise ModelError(f"The model has no component {name!r}. Give one name.")
        if name in self.index:
            states = components.processes[self.index[name]].model.states
            return (*states, "down") if name in components.members and "down" not in states else states
        if name in components.members or name in components.never_failing or name in components.parts:
            return UP_DOWN
        if name == WIND and components.wind_driven:
            if self.is_parent:
                return tuple(self.bands)
            raise ModelError("With a wind_failure_rate, only compile takes evidence on the wind.")
        known = [*self.index, *components.parts, *components.never_failing]
        inside = [part for part in components.parts if str(part).endswith(f".{name}")]
        hint = f" Name a part with its block, as in {inside[0]!r}." if inside else suggest(name, known)
        raise ModelError(f"The model has no component {name!r}.{hint}")

    def checked(self, evidence: States) -> States:
        """The evidence, once each name and state is known to exist."""
        for name, state in evidence.items():
            if state not in (states := self.states_of(name)):
                raise ModelError(f"{name} has no state {state!r}. Its states are {some(states, 40)}.")
            if name in self.components.never_failing and state != "up":
                raise ModelError(f"The evidence {name}={state} is impossible: {name} has no failure data.")
        return evidence

    def cases(self, evidence: States) -> list[Case]:
        """The possible cases. Their weights sum to the probability of the evidence."""
        return [Case(each.weight, each.priors) for each in self.explanations(evidence)]

    def explanations(self, evidence: States) -> list[Explanation]:
        """The same in full."""
        bands = [band for name, band in self.bands.items() if not name or evidence.get(WIND, name) == name]
        if self.is_parent:
            return self._explained(bands, evidence)
        found = []
        for band in bands:
            within = self._explained([band._replace(weight=1.0)], evidence)
            total = math.fsum(each.weight for each in within)
            found += [each._replace(weight=band.weight * each.weight / total) for each in within]
        return found

    def chance(self, cases: list[Explanation], name: Hashable, state: Hashable) -> float:
        """The total weight of the cases together with a state of a member, a part or an assembly."""
        components, total = self.components, 0.0
        own, causes = components.members.get(name) or (None, components.parts[name].causes)
        sources = {} if name in components.members else components.parts[name].sources
        for case in cases:
            struck = case.priors[list(causes), 1:].sum(axis=1).tolist()
            for process, parts in sources.items():
                down = case.shares(process, parts)[1]
                struck.append(case.priors[process, : len(down)] @ down)
            with np.errstate(divide="ignore"):
                spared = np.log1p(-np.minimum(struck, 1)).sum()
            states = ("up",) if own is None else components.processes[own].model.states
            alone = (
                0.0 if state not in states else 1.0 if own is None else case.priors[own, states.index(state)]
            )
            total += case.weight * (alone * np.exp(spared) - (state == "down") * np.expm1(spared))
        return float(total)

    def _case(self, weight: float, changed: Mapping[int, StateModel]) -> Explanation:
        """The case in which these processes have other models."""
        table = self.table.copy()
        table[list(changed)] = self.padded(model.prior for model in changed.values())
        models = [changed.get(k, process.model) for k, process in enumerate(self.components.processes)]
        return Explanation(weight, table, models, {})

    def _explained(self, cases: list[Explanation], evidence: States) -> list[Explanation]:
        for name, state in evidence.items():
            if name in self.index or name in self.components.members or name in self.components.parts:
                cases = list(_conditioned(cases, self._ways(name, state)))
        return cases

    def _ways(self, name: Hashable, state: Hashable) -> list[_Way]:
        """The disjoint ways in which a component can be in a state."""
        components, only = self.components, np.eye(self.width)
        sources: Mapping[int, frozenset[int]] = {}
        if name in self.index or name in components.members:
            own, causes = components.members.get(name) or (self.index[name], ())
        else:
            own, (sources, causes) = None, components.parts[name]
        spared: list[Any] = [(k, only[0]) for k in causes] + [
            (k, (parts, True)) for k, parts in sources.items()
        ]
        struck: list[Any] = [(k, 1 - only[0]) for k in causes] + [(k, (p, False)) for k, p in sources.items()]
        states = ("up",) if own is None else components.processes[own].model.states
        ways = []
        if state in states:
            ways.append(dict(spared) | ({} if own is None else {own: only[states.index(state)]}))
        if state == "down":
            ways += [dict([*spared[:k], first]) for k, first in enumerate(struck)]
        return ways


def _conditioned(cases: list[Explanation], ways: list[_Way]) -> Iterator[Explanation]:
    if len(cases) * len(ways) > MOST_CASES:
        raise NoExactAnswerError(
            f"The evidence on members of common-cause groups has more than {MOST_CASES:,} explanations. "
            "Observe fewer members, or observe the causes too."
        )
    for case in cases:
        for way in ways:
            rows, known = case.priors[list(way)], dict(case.known)
            for row, (process, wanted) in zip(rows, way.items(), strict=True):
                if isinstance(wanted, tuple):
                    likelihood = case.shares(process, wanted[0])[0 if wanted[1] else 1]
                    row[: len(likelihood)] *= likelihood
                    known[process] = known.get(process, NOTHING_KNOWN).including(*wanted)
                else:
                    row *= wanted
            kept = rows.sum(axis=1)
            if kept.all():
                table = case.priors.copy()
                table[list(way)] = rows / kept[:, None]
                yield Explanation(case.weight * kept.prod(), table, case.models, known)
