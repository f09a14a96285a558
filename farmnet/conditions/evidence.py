"""The forms in which evidence is given."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from farmnet.errors import ModelError
from farmnet.system.checks import is_label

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


def in_words(evidence: Mapping[Any, Hashable]) -> str:
    """Evidence for a note.

    >>> in_words({"L1": "down", "EW4": "unserved"})
    'L1=down, EW4=unserved'
    """
    return ", ".join(f"{name}={state}" for name, state in evidence.items())
