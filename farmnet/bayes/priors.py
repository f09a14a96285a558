"""The distributions of the failure processes under evidence on components.

They are independent, so evidence on one only changes its own row. Evidence that a member of a group is
down, and the wind as a shared parent, split the network into *cases*, within each of which they still are.
"""

import copy
from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from farmnet.errors import ExactLimitError, ModelError, some, suggest
from farmnet.system.checks import is_label
from farmnet.system.failures.base import UP_DOWN
from farmnet.system.failures.block import Block
from farmnet.system.system import Components
from farmnet.wind import WindModel, as_wind

MOST_CASES = 5000
"""The most combinations of causes that evidence on members of groups may call for."""
WIND = "wind"
"""The name of the shared parent."""

States = Mapping[Any, Hashable]
"""Evidence on components alone."""


class Case(NamedTuple):
    """Independent distributions of the processes, and the probability of this case with the evidence."""

    weight: float
    priors: np.ndarray


class PartOf(NamedTuple):
    """A part or an assembly: the process that is its block, and the parts that it covers."""

    process: int
    block: Block
    parts: frozenset[int]


class Priors:
    """The named variables of a model, and the cases that evidence on them leaves."""

    def __init__(self, components: Components, wind: Any = None) -> None:
        self.components = components
        rows = [process.model.prior for process in components.processes]
        self.width = max(map(len, rows), default=2)
        self.table = self.padded(rows)
        self.bands = {"": Case(1.0, self.table)}
        """With the wind as a parent, a case for each band of speed."""
        if wind is not None:
            self.bands = dict(self._bands(wind))

    def with_unavailabilities(self, down: Mapping[int, float]) -> "Priors":
        """The same with a mean unavailability for each process that follows the wind, by its index."""
        priors = copy.copy(self)
        priors.table = self._table_with(down)
        priors.bands = {"": Case(1.0, priors.table)}
        return priors

    def of(self, components: Components) -> "Priors":
        """The priors of the same processes with other states, such as those without momentary outages."""
        return Priors(components).with_unavailabilities({k: self.table[k, 1] for k in components.wind_driven})

    def padded(self, rows: list) -> np.ndarray:
        """One row for each process, filled up with zeros."""
        return np.array([(*row, *(0,) * (self.width - len(row))) for row in rows], float).reshape(
            -1, self.width
        )

    @cached_property
    def index(self) -> dict[Hashable, int]:
        """The index of each process by name."""
        return {process.name: k for k, process in enumerate(self.components.processes)}

    @cached_property
    def parts(self) -> dict[Hashable, PartOf]:
        """Each part and assembly, as ``<element>.<part>``."""
        return {
            f"{self.components.text(self.components.processes[k].name)}.{name}": PartOf(k, block, parts)
            for k, block in self.components.blocks.items()
            for name, parts in block.assemblies.items()
        }

    def states_of(self, name: Hashable) -> tuple[Hashable, ...]:
        """The states of a variable, in the order of its process."""
        components = self.components
        if not is_label(name):
            raise ModelError(f"The model has no component {name!r}. Give one name.")
        if name in self.index:
            states = components.processes[self.index[name]].model.states
            return (*states, "down") if name in components.members and "down" not in states else states
        if name in self.parts or name in components.members or name in components.never_failing:
            return UP_DOWN
        if name == WIND and "" not in self.bands:
            return tuple(self.bands)
        if name == WIND and components.wind_driven:
            raise ModelError("With a wind_failure_rate, only compile takes evidence on the wind.")
        known = [*self.index, *self.parts, *components.never_failing]
        inside = [part for part in self.parts if str(part).endswith(f".{name}")]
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

    def part_evidence(self, evidence: States) -> dict[int, tuple[frozenset[int], tuple[frozenset[int], ...]]]:
        """For each block with evidence on its parts: those that are up, and the sets that are down."""
        found: dict[int, tuple[frozenset[int], tuple[frozenset[int], ...]]] = {}
        for name, state in evidence.items():
            if name not in self.index and name in self.parts:
                process, _, parts = self.parts[name]
                up, down = found.get(process, (frozenset(), ()))
                found[process] = (up | parts, down) if state == "up" else (up, (*down, parts))
        return found

    def cases(self, evidence: States) -> list[Case]:
        """The possible cases. Their weights sum to the probability of the evidence."""
        cases = [case for band, case in self.bands.items() if not band or evidence.get(WIND, band) == band]
        for process, (up, down) in self.part_evidence(evidence).items():
            block = self.components.blocks[process]
            likelihood = self.padded([np.divide(block.joint(up, down), block.joint())])[0]
            cases = list(_conditioned(cases, [{process: likelihood}]))
        for name, state in evidence.items():
            if name in self.index or name in self.components.members:
                cases = list(_conditioned(cases, self._ways(name, state)))
        return cases

    def chance(self, cases: list[Case], name: Hashable, state: Hashable) -> float:
        """The total weight of the cases together with a state of a member."""
        own, causes = self.components.members[name]
        total = 0.0
        for weight, priors in cases:
            with np.errstate(divide="ignore"):
                spared = np.log1p(-np.minimum(priors[list(causes), 1:].sum(axis=1), 1)).sum()
            alone = float(state == "up") if own is None else priors[own, self.states_of(name).index(state)]
            total += weight * (alone * np.exp(spared) - (state == "down") * np.expm1(spared))
        return float(total)

    def _table_with(self, down: Mapping[int, float]) -> np.ndarray:
        table = self.table.copy()
        for process, share in down.items():
            table[process, :2] = 1 - share, share
        return table

    def _ways(self, name: Hashable, state: Hashable) -> list[dict[int, np.ndarray]]:
        """The disjoint ways in which a component can be in a state, as masks on the processes."""
        only = np.eye(self.width)
        own, causes = self.components.members.get(name) or (self.index[name], ())
        states = ("up",) if own is None else self.components.processes[own].model.states
        ways = []
        if state in states:
            ways.append(
                dict.fromkeys(causes, only[0]) | ({} if own is None else {own: only[states.index(state)]})
            )
        if state == "down":
            ways += [
                dict.fromkeys(causes[:k], only[0]) | {cause: 1 - only[0]} for k, cause in enumerate(causes)
            ]
        return ways

    def _bands(self, wind: Any) -> Iterator[tuple[str, Case]]:
        driven, model = self.components.wind_driven, as_wind(wind)
        if not driven:
            raise ModelError(
                "wind is the parent of turbines with a wind_failure_rate, and this model has none."
            )
        if not isinstance(model, WindModel):
            raise ModelError("wind_failure_rate needs wind speeds, not the turbines' power.")
        if WIND in self.index:
            raise ModelError(f"The name {WIND!r} is needed for the wind's variable. Rename that element.")
        failures = set(driven.values())
        speeds, weights = model.cases([*range(1, 31), *(v for f in failures for v in f.rate.breakpoints)])
        band = np.minimum(speeds, 30).astype(int)
        shares = np.bincount(band, weights)
        down = {}
        for failure in failures:
            down[failure] = np.bincount(band, weights * failure.steady_unavailability(speeds))
        for k in shares.nonzero()[0]:
            table = self._table_with({i: down[failure][k] / shares[k] for i, failure in driven.items()})
            yield f"{k}-{k + 1}" if k < 30 else "over-30", Case(shares[k], table)


def _conditioned(cases: list[Case], ways: list[dict[int, np.ndarray]]) -> Iterator[Case]:
    if len(cases) * len(ways) > MOST_CASES:
        raise ExactLimitError(
            f"The evidence on members of common-cause groups has more than {MOST_CASES:,} explanations. "
            "Observe fewer members, or observe the causes too."
        )
    for weight, priors in cases:
        for way in ways:
            rows = priors[list(way)] * np.array(list(way.values())).reshape(-1, priors.shape[1])
            kept = rows.sum(axis=1)
            if kept.all():
                table = priors.copy()
                table[list(way)] = rows / kept[:, None]
                yield Case(weight * kept.prod(), table)
