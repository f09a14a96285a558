"""The names by which a common-cause group lists its members."""

from collections.abc import Collection

import networkx as nx

from farmnet.errors import ModelError, prefixed, suggest
from farmnet.system.failures.parts import flat_rows, part_rows


def element_names(graph: nx.Graph) -> set[str]:
    """The names of the nodes and edges. An edge with none goes by its ends."""
    names = set(graph)
    for start, end, name in graph.edges(data="name"):
        names.update([f"{start}-{end}", f"{end}-{start}"] if name is None else [name])
    return names


def part_names(graph: nx.Graph) -> set[str]:
    """The names of the parts and assemblies, each after that of its element: ``T1.gearbox``."""
    owners = list(graph.nodes(data="parts"))
    for start, end, edge in graph.edges(data=True):
        labels = [edge["name"]] if "name" in edge else [f"{start}-{end}", f"{end}-{start}"]
        owners += [(label, edge.get("parts")) for label in labels]
    names: set[str] = set()
    for owner, parts in owners:
        if parts is not None:
            with prefixed(owner):
                for part in part_rows(flat_rows(parts)):
                    names.update(f"{owner}.{name}" for name in (part.name, *part.path))
    return names


def split_members(cell: str, names: Collection[str]) -> list[str]:
    """The names in a cell, between semicolons, or between commas or spaces where that gives known names.

    >>> split_members("Unit 1; Unit 2", ["Unit 1", "Unit 2"]), split_members("A B", ["A", "B"])
    (['Unit 1', 'Unit 2'], ['A', 'B'])
    """
    splits = [
        [name.strip() for name in cell.split(mark) if name.strip()] for mark in (";", ",", "|", "\n", None)
    ]
    for members in splits:
        if members and all(name in names for name in members):
            return members
    likely = next((members for members in splits if len(members) > 1), [cell])
    unknown = next(name for name in likely if name not in names)
    advice = suggest(unknown, sorted(names)) or " Put semicolons between the members."
    raise ModelError(f"{unknown!r} is no node, edge or part.{advice}")
