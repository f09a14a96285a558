"""Which terminals a table of combinations is of, and the order of its rows."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from farmnet.errors import ModelError, TooLargeError, suggest
from farmnet.system.checks import is_label, is_several
from farmnet.system.system import System

MOST_COMBINED = 20
"""The most terminals in a table of combinations."""
_UNASKED = 10

Terminals: TypeAlias = Iterable[Hashable] | Hashable
"""The names of turbines, units or loads, or one name."""


def combined(system: System, of: Any = None) -> list[int]:
    """The terminals to combine, by index. By default all, or else the generators, if they are few enough."""
    position = {name: k for k, name in enumerate(system.terminal_names)}
    if of is None:
        choices = system.terminals, system.generators
        return [position[t.name] for t in next((each for each in choices if len(each) <= _UNASKED), [])]
    names: list[Any] = list(of) if is_several(of) and not (is_label(of) and of in position) else [of]
    if not names:
        raise ModelError("of is empty. Name some turbines, units or loads, or leave it out.")
    for name in names:
        if not is_label(name) or name not in position:
            raise ModelError(
                f"of names {name!r}, which is no turbine, unit or load.{suggest(name, position)}"
            )
    if len(chosen := list(dict.fromkeys(position[name] for name in names))) > MOST_COMBINED:
        raise TooLargeError(f"of names {len(chosen)} terminals. Name at most {MOST_COMBINED}.")
    return chosen


def subsets(names: Sequence[Hashable]) -> list[tuple[Hashable, ...]]:
    """Every set of the names. Bit k of a set's place in the list says whether it has name k.

    >>> subsets("AB")
    [(), ('A',), ('B',), ('A', 'B')]
    """
    found: list[tuple[Hashable, ...]] = [()]
    for name in names:
        found += [(*others, name) for others in found]
    return found
