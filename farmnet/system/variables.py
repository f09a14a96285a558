"""The names of a model's components, and the processes and parts that each stands for."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from farmnet.system.failures.block import Block
from farmnet.system.failures.common_causes import Inside
from farmnet.system.switching.faults import FailureProcess


class Member(NamedTuple):
    """A component that is also down while other processes are, by their indices.

    Those are its common causes, those of its parts, and its faults at which a switch failed to act.
    """

    own: int | None
    causes: tuple[int, ...]


class PartOf(NamedTuple):
    """A part or an assembly. It is ``down`` while it is failed in any way, and otherwise ``up``."""

    sources: dict[int, frozenset[int]]
    """By process, the parts of its block that this covers. There is one for each outcome of switching."""
    causes: tuple[int, ...]
    """The processes that are common causes of it."""


def part_variables(
    names: Mapping[Hashable, Inside],
    processes: Sequence[FailureProcess],
    blocks: Mapping[int, Block],
    causes: Mapping[Hashable, tuple[int, ...]],
) -> dict[Hashable, PartOf]:
    """Each of these parts and assemblies. ``causes`` has the processes that strike a member of a group."""
    of_element: dict[Hashable, list[int]] = {}
    for k in blocks:
        of_element.setdefault(processes[k].element, []).append(k)
    grouped: dict[Hashable, list[Hashable]] = {}
    for member in causes:
        grouped.setdefault(names[member].element, []).append(member)
    found = {}
    for name, (element, assembly, parts) in names.items():
        sources = {k: own for k in of_element.get(element, ()) if (own := blocks[k].assemblies.get(assembly))}
        struck = (
            k for member in grouped.get(element, ()) if names[member].parts <= parts for k in causes[member]
        )
        found[name] = PartOf(sources, tuple(dict.fromkeys(struck)))
    return found
