"""The forms in which evidence is given."""

from collections.abc import Callable, Container, Hashable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from farmnet.errors import ModelError, some
from farmnet.system.checks import is_label
from farmnet.system.system import System

Evidence: TypeAlias = Mapping[Any, Hashable] | pd.Series
"""The known state of each name, as in ``{"L1": "down", "EW4": "unserved"}``, or a network's ``evidence``."""


def as_evidence(given: Evidence | None) -> dict[Hashable, Hashable]:
    """Evidence as a dict. The network that receives it checks the names and the states."""
    if given is None or (isinstance(given, list | tuple) and not given):
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise ModelError(f'Evidence maps names to states, as in {{"L1": "down"}}, not {given!r}.')
    if len(found := dict(given.items())) < len(given):
        raise ModelError("The evidence gives a name twice. Keep one state for each.")
    for name, state in found.items():
        if not is_label(state):
            raise ModelError(f'The evidence gives {name} the state {state!r}. Give one, such as "down".')
    return found


def split_evidence(
    system: System,
    evidence: Mapping[Hashable, Hashable],
    states_of: Callable[[Hashable], Container[Hashable]],
) -> tuple[dict[Hashable, Hashable], dict[int, bool]]:
    """The evidence on components, and by the index of each terminal that it names, whether that is served."""
    if not evidence:
        return {}, {}
    position = {name: k for k, name in enumerate(system.terminal_names)}
    taken = {*system.topology.vertex, *(process.name for process in system.processes)}
    variables: dict[Hashable, int] = {f"{system.text(name)}_served": k for name, k in position.items()}
    components, served = {}, dict[int, bool]()
    for name, state in evidence.items():
        if name in variables and name not in taken:
            if state not in ("yes", "no"):
                raise ModelError(f"{name} has no state {state!r}. Its states are yes and no.")
            k = variables[name]
        elif name in position and state in ("served", "unserved") and state not in states_of(name):
            k = position[name]
        else:
            components[name] = state
            continue
        is_served = state in ("yes", "served")
        if served.setdefault(k, is_served) != is_served:
            raise ModelError("The evidence is impossible: it has a terminal both served and unserved.")
    return components, served


def held_in_any_wind(system: System, evidence: Mapping[Hashable, Hashable]) -> str | None:
    """A warning, if the evidence has something failed whose failure would tell of a strong wind."""

    def follows_wind(name: Hashable) -> bool:
        if name not in system.parts:
            return any(system.processes[k].name == name for k in system.wind_driven)
        sources = system.parts[name].sources
        return any(system.blocks[k].parts[i].failure.follows_wind for k in sources for i in sources[k])

    failed = (name for name, state in evidence.items() if state not in ("up", "served", "unserved"))
    if not system.wind_driven or not (names := list(filter(follows_wind, failed))):
        return None
    return (
        f"{some(names)} is held failed in any wind, as if it were switched off. After a real failure a storm "
        "is likelier, and so are other failures: the risk can then be many times higher."
    )


def in_words(evidence: Mapping[Any, Hashable]) -> str:
    """Evidence for a note.

    >>> in_words({"L1": "down", "EW4": "unserved"})
    'L1=down, EW4=unserved'
    """
    return ", ".join(f"{name}={state}" for name, state in evidence.items())
