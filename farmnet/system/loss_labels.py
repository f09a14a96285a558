"""The labels under which lost energy is reported."""

from collections.abc import Hashable
from typing import NamedTuple

from farmnet.system.system import System
from farmnet.vocabulary import OUTAGE_CLASSES

BREAKDOWNS = {"losses": "component", "parts": "part", "groups": "group", "outage_classes": "outage"}
"""The name of each table of losses, with the label that it sums over."""


class LossLabel(NamedTuple):
    """A cause of lost energy. An element with no parts counts as one part, named by its kind."""

    component: Hashable
    part: Hashable
    group: Hashable
    outage: str = OUTAGE_CLASSES[0]


CURTAILMENT = LossLabel("ratings", "ratings", "ratings", "ratings")
"""A row that is always 0, since curtailment is charged to its causes. Programs may look it up."""
OVERLAPS = LossLabel("overlapping failures", "overlapping failures", "overlapping failures")
"""The loss of turbines that no single failure stops."""
COMMON_CAUSE = "common cause"
"""The kind of a common-cause group."""


def kind_of(system: System, name: Hashable) -> str:
    """The kind of the element or common-cause group that a process is charged to."""
    topology = system.topology
    if name not in topology.vertex:
        return COMMON_CAUSE
    element = topology.elements[topology.vertex[name]]
    declared = element.attributes.get("kind")
    return declared if declared and isinstance(declared, str) else element.place


def loss_labels(system: System) -> tuple[list[LossLabel], list[int]]:
    """All causes, and the index of each process's first. A block has one for each part."""
    labels: list[LossLabel] = []
    first = []
    for k, process in enumerate(system.processes):
        first.append(len(labels))
        if block := system.blocks.get(k):
            labels += [
                LossLabel(f"{system.text(process.element)}.{p.name}", p.path[0], p.group, p.outage)
                for p in block.parts
            ]
            continue
        kind = kind_of(system, process.element)
        labels.append(LossLabel(process.element, kind, kind))
    return labels, first
