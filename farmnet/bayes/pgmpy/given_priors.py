"""The forms in which priors are given: mappings, pgmpy's CPDs, and whole pgmpy models."""

import math
from collections.abc import Container, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

import numpy as np
import pandas as pd

from farmnet.bayes.priors import UP_DOWN, WIND
from farmnet.errors import ModelError, some, suggest, warn
from farmnet.system.checks import is_number
from farmnet.system.system import Components

if TYPE_CHECKING:
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork

PriorsInput: TypeAlias = Union[
    Mapping[Any, Mapping[Any, Any] | pd.Series],
    "TabularCPD",
    Sequence["TabularCPD"],
    "DiscreteBayesianNetwork",
]
"""Probabilities by name and state, or pgmpy's CPDs."""

TOLERANCE = 1e-6
"""How far from 1 a prior may sum."""
EVERY_BAND = ""

_EXAMPLE = '{"L1": {"up": 0.99, "down": 0.01}}'


class Given(NamedTuple):
    """A variable's new prior, not yet checked."""

    name: Hashable
    by_band: Mapping[Hashable, Mapping[Hashable, Any]]
    """The probability of each state: for some bands of the wind, or under ``EVERY_BAND``."""
    is_cpd: bool = False
    """Whether it may have been fitted to a record, and so have gaps that nobody meant."""

    def checked(self, band: Hashable, states: Sequence[Hashable]) -> np.ndarray:
        """The probabilities of these states. One that is left out has none."""
        shares = self.by_band[band]
        place = f"The prior of {self.name}" + (f" in a wind of {band}" if band != EVERY_BAND else "")
        for state, share in shares.items():
            if state not in states:
                unnamed = self.is_cpd and list(shares) == list(range(len(shares)))
                hint = " Give the CPD its state_names." if unnamed else suggest(state, states)
                raise ModelError(
                    f"{self.name} has no state {state!r}. Its states are {some(states, 40)}.{hint}"
                )
            if not is_number(share) or share < 0:
                raise ModelError(f"{place} has {share!r} for {state}. Give a probability from 0 to 1.")
        if abs((total := math.fsum(shares.values())) - 1) > TOLERANCE:
            raise ModelError(f"{place} sums to {total:.9g}. Make it sum to 1 over {some(states, 40)}.")
        return np.array([shares.get(state, 0) for state in states], dtype=float) / total


def read_priors(priors: Any, components: Components, roots: Container[Hashable]) -> list[Given]:
    """Each prior that is given. ``roots`` are the variables that have one in the pgmpy network."""
    if isinstance(priors, Mapping):
        return [_from_mapping(name, shares) for name, shares in priors.items()]
    if hasattr(priors, "get_cpds"):
        cpds = [cpd for cpd in priors.cpds if cpd.variable in roots or not _follows(cpd, components)]
        if not cpds:
            raise ModelError("The pgmpy model has no CPD of a component. Fit it, or add the CPDs.")
        derived = [cpd for cpd in priors.cpds if cpd.variable not in roots and len(cpd.variables) > 1]
        if edited := [cpd.variable for cpd in derived if _leaves_to_chance(cpd)]:
            warn(
                f"The CPD of {some(edited)} is not taken, since that variable follows from its parents with "
                "certainty. Change the priors of the components behind it."
            )
    else:
        cpds = list(priors) if isinstance(priors, list | tuple) else [priors]
    return [_from_cpd(cpd) for cpd in cpds]


def _leaves_to_chance(cpd: Any) -> bool:
    """Whether a CPD is uncertain anywhere but in the gaps of a record, which pgmpy's fit fills evenly."""
    columns = np.asarray(cpd.values).reshape(cpd.variable_card, -1)
    is_gap = np.ptp(columns, axis=0) == 0
    return bool(is_gap.all() and len(columns) > 1) or bool(
        (columns.max(axis=0)[~is_gap] < 1 - TOLERANCE).any()
    )


def _from_mapping(name: Hashable, shares: Any) -> Given:
    if not isinstance(shares, Mapping | pd.Series):
        raise ModelError(f"The prior of {name} is {shares!r}. Give each state's share, as in {_EXAMPLE}.")
    found = dict(shares.items())
    if found and all(isinstance(each, Mapping | pd.Series) for each in found.values()):
        return Given(name, {band: dict(each.items()) for band, each in found.items()})
    return Given(name, {EVERY_BAND: found})


def _from_cpd(cpd: Any) -> Given:
    if not hasattr(cpd, "variable") or not hasattr(cpd, "state_names"):
        raise ModelError(
            f"Priors are a mapping such as {_EXAMPLE}, a TabularCPD, a list of those, or a pgmpy model; "
            f"not a {type(cpd).__name__}."
        )
    name, *parents = cpd.variables
    if parents not in ([], [WIND]):
        raise ModelError(
            f"The CPD of {name} has the parent {some(parents)}, but a prior can only depend on the wind. "
            "Give the components' own CPDs. Of a whole model, only those are taken."
        )
    states, bands = cpd.state_names[name], cpd.state_names[WIND] if parents else [EVERY_BAND]
    columns = np.asarray(cpd.values, dtype=float).reshape(len(states), -1).T.tolist()
    by_band = {band: dict(zip(states, each, strict=True)) for band, each in zip(bands, columns, strict=True)}
    return Given(name, by_band, is_cpd=True)


def _follows(cpd: Any, components: Components) -> bool:
    """Whether a CPD in a whole model is of a variable that follows from others, or that never changes."""
    name, *parents = cpd.variables
    if parents:
        return parents != [WIND] or not components.wind_driven
    values = np.asarray(cpd.values)
    if values.max() < 1:
        return False
    state = cpd.state_names[name][values.argmax()]
    if name in (houses := getattr(components, "houses", {})):
        return state == UP_DOWN[houses[name]]
    if name in components.never_failing:
        return state == "up"
    return isinstance(name, str) and (name.startswith("_") or name.endswith("_served") or name == "capacity")
