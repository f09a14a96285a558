"""Platforms, export circuits and the links between them, in place of a layout's grid connection."""

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import networkx as nx

from farmnet.errors import ModelError, some, warn
from farmnet.system.builders import Attributes, simplest
from farmnet.system.offshore.design import EDGE_KINDS, Design, Link, designs_of, links_of
from farmnet.system.offshore.drawing import Drawing, position
from farmnet.system.offshore.layout import Layout
from farmnet.vocabulary import FAILURE_ATTRIBUTES


def with_transmission(
    layout: nx.Graph,
    export: Attributes,
    transformer: Attributes,
    *,
    circuits: int = 1,
    transformers: int | None = None,
    busbars: int | Sequence[Sequence[Hashable]] | None = None,
    onshore_transformer: Attributes | None = None,
    onshore_transformers: int | None = None,
    coupler: Attributes | None = None,
    interlink: Attributes | None = None,
    busbar: Attributes | None = None,
    high_voltage_bus: Attributes | None = None,
    platforms: Mapping[Hashable, Attributes] | None = None,
    links: Mapping[tuple[Hashable, Hashable], Attributes] | None = None,
) -> nx.Graph:
    """Put an offshore transmission system behind a layout of turbines.

    Each substation becomes a platform. Power flows from its collector busbars through transformers to its
    high-voltage buses, and by export cables and onshore transformers to the grid. With as many transformers
    as circuits, each pair has its own high-voltage bus. Otherwise the number of those buses is the greatest
    common divisor: three transformers and two circuits share one. Each new edge has a breaker at both ends,
    except that an open one has a tie at its second end.

    The layout's own edges from the grid node to the substations are removed, with a warning if they had
    failure data or ratings. If its cables have no switchgear, they get a breaker on the platform and
    disconnectors elsewhere.

    Parameters
    ----------
    layout
        A farm with one grid node and one or more substations, as from ``read`` or ``radial_farm``. It is not
        changed.
    export
        The attributes of each export cable, such as ``rating_mw``, ``failure_rate_per_km`` and
        ``repair_hours``. It must have ``length_km``.
    transformer
        The attributes of each offshore transformer.
    circuits
        The number of export cables from each platform. Default 1. A platform with 0 needs a closed link.
    transformers
        The number of transformers on each platform. By default one for each circuit.
    busbars
        The number of collector busbars on each platform, by default one for each transformer. Each takes
        neighbouring strings of about equal power. To choose, give for each busbar a list with one turbine
        of each of its strings.
    onshore_transformer
        The attributes of each onshore transformer. By default the export cables end at the grid node.
    onshore_transformers
        Their number for each platform. By default one for each circuit.
    coupler
        The attributes of a bus coupler between each busbar and the next. It is normally open, unless they
        include ``"closed": True``. By default there is none.
    interlink
        The same between each high-voltage bus of a platform and the next.
    busbar
        The attributes of each collector busbar. By default it has those of its substation.
    high_voltage_bus
        The attributes of each high-voltage bus. By default it never fails.
    platforms
        What differs on a platform, as ``{substation: {argument: value}}`` for the arguments above.
        Attributes are laid over the shared ones, and None removes one.
    links
        Interlinks between platforms, as ``{(substation, substation): attributes}``. Each must have
        ``length_km``. It joins the nearest high-voltage buses, or with ``"side": "collector"`` the nearest
        busbars. It is normally open, unless it has ``"closed": True``.

    Returns
    -------
    networkx.Graph
        A plain graph, or a ``MultiGraph`` if it has parallel edges. New names start with the substation's, as
        in ``S1_bus1``, ``S1_TR1``, ``S1_hv1`` and ``S1_export1``. Their positions are a drawing; every cable
        of the layout keeps its length. ``graph.graph["notes"]`` says what was replaced and added.

    Examples
    --------
    >>> import farmnet as fn
    >>> layout = fn.radial_farm([5, 5], {"capacity_mw": 15}, {})
    >>> export = {"length_km": 60, "rating_mw": 90, "failure_rate_per_km": 0.0007, "repair_hours": 1560}
    >>> farm = fn.with_transmission(layout, export, {"rating_mw": 90}, circuits=2, coupler={"rating_mw": 50})
    >>> [name for _, _, name in farm.edges("substation_bus1", data="name")]
    ['C01', 'substation_TR1', 'substation_coupler1']
    """
    array = Layout(layout)
    shared = {
        "export": export,
        "transformer": transformer,
        "circuits": circuits,
        "transformers": transformers,
        "busbars": busbars,
        "onshore_transformer": onshore_transformer,
        "onshore_transformers": onshore_transformers,
        "coupler": coupler,
        "interlink": interlink,
        "busbar": busbar,
        "high_voltage_bus": high_voltage_bus,
    }
    designs = designs_of(array.substations, shared, platforms)
    cables = links_of(array.substations, links)
    _check_ways_to_shore(designs, cables)
    array.protect_strings()
    builder = _Builder(array, designs)
    buses = {name: builder.platform(name, design) for name, design in designs.items()}
    for link in cables:
        builder.link(link, buses)
    array.write_notes()
    return simplest(array.graph)


def _check_ways_to_shore(designs: Mapping[Hashable, Design], links: Sequence[Link]) -> None:
    joined = nx.Graph(link.ends for link in links if link.attributes.get("closed"))
    joined.add_nodes_from(designs)
    for names in nx.connected_components(joined):
        if not any(designs[name].circuits for name in names):
            raise ModelError(
                f"platform {some(sorted(map(str, names)))} has no way to the grid. Give it circuits, or give "
                'links a cable with "closed": True to a platform that has some.'
            )


class _Buses(NamedTuple):
    collector: list[Hashable]
    high_voltage: list[Hashable]


class _Builder:
    """Adds to the layout's graph, and refuses a name that is taken."""

    def __init__(self, layout: Layout, designs: Mapping[Hashable, Design]) -> None:
        self.layout, self.graph = layout, layout.graph
        lengths = [design.equipment["export"]["length_km"] for design in designs.values() if design.circuits]
        widest = max(max(design.busbars, design.circuits) for design in designs.values())
        self.drawing = Drawing(self.graph, layout.grid, layout.substations, max(lengths), widest)
        self.graph.nodes[layout.grid].update(self.drawing.grid())
        self.taken = {*self.graph, *(name for *_, name in self.graph.edges(data="name"))}

    def platform(self, name: Hashable, design: Design) -> _Buses:
        equipment, grid = design.equipment, [self.layout.grid]
        collector = self._busbars(name, design)
        places = self.drawing.offshore(name, design.high_voltage_buses, row=1)
        high = self._buses(f"{name}_hv", places, equipment.get("high_voltage_bus", {}))
        shore = self._buses(f"{name}_shore", self.drawing.onshore(name, design.onshore_buses), {})
        for key, label, ends in (
            ("transformer", "TR", _in_parallel(high, collector, design.transformers)),
            ("export", "export", _in_parallel(shore or grid, high, design.circuits)),
            ("onshore_transformer", "shore_TR", _in_parallel(grid, shore, design.onshore_transformers)),
        ):
            for number, (near, far) in enumerate(ends, 1):
                attributes = {"kind": EDGE_KINDS[key], "closed": True, **equipment[key]}
                self._edge(f"{name}_{label}{number}", near, far, attributes)
        for key, row in ("coupler", collector), ("interlink", high):
            for number, (near, far) in enumerate(pairwise(row) if key in equipment else (), 1):
                self._edge(f"{name}_{key}{number}", near, far, {"kind": EDGE_KINDS[key], **equipment[key]})
        return _Buses(collector, high)

    def link(self, link: Link, buses: Mapping[Hashable, _Buses]) -> None:
        rows = [buses[end].collector if link.joins_busbars else buses[end].high_voltage for end in link.ends]
        near, far = min(product(*rows), key=self._distance)
        name = "{}_{}_link".format(*link.ends)
        self._edge(name, near, far, {"kind": EDGE_KINDS["interlink"], **link.attributes})

    def _distance(self, ends: tuple[Hashable, ...]) -> float:
        here, there = (position(self.graph, end) for end in ends)
        return 0.0 if here is None or there is None else math.dist(here, there)

    def _busbars(self, name: Hashable, design: Design) -> list[Hashable]:
        layout, own, given = self.layout, self.graph.nodes[name], design.equipment.get("busbar", {})
        had = {key for key, value in own.items() if value is not None}
        if FAILURE_ATTRIBUTES & had and FAILURE_ATTRIBUTES & given.keys():
            raise ModelError(
                f"busbar has failure data, and so has the layout's substation {name}. Remove one of them."
            )
        if design.strings:
            strings = layout.chosen(name, design.strings)
        else:
            strings = layout.shared_out(name, design.busbars, self.drawing)
        if design.busbars == 1:
            own.update(given)
            return [name]
        places = self.drawing.offshore(name, design.busbars, row=0)
        busbars = self._buses(f"{name}_bus", places, {**own, **given})
        layout.split(name, dict(zip(busbars, strings, strict=True)))
        counts = [sum(len(layout.turbines(string)) for string in each) for each in strings]
        layout.notes.append(f"The busbars of {name} take {' + '.join(map(str, counts))} turbines.")
        powers, ratings = [layout.power(each) for each in strings], design.busbar_ratings()
        if sum(powers) <= sum(ratings) and not design.equipment.get("coupler", {}).get("closed"):
            for bus, power, rating in zip(busbars, powers, ratings, strict=True):
                if power > rating * (1 + 1e-9):
                    warn(
                        f"{bus} takes {power:g} MW and its own way to the grid is rated {rating:g} MW, while "
                        "another busbar has room. Choose the strings of each with busbars.",
                        layout.notes,
                    )
        return busbars

    def _buses(self, prefix: str, places: Sequence[Attributes], attributes: Attributes) -> list[Hashable]:
        names = [self._claim(f"{prefix}{number}") for number in range(1, len(places) + 1)]
        for name, place in zip(names, places, strict=True):
            self.graph.add_nodes_from([(name, {**attributes, "kind": "bus", **place})])
        return names

    def _edge(self, name: str, near: Hashable, far: Hashable, attributes: dict[str, Any]) -> None:
        switches = {near: "breaker", far: "breaker" if attributes.pop("closed", False) else "tie"}
        edge = {"name": self._claim(name), **attributes, "switches": switches}
        self.graph.add_edges_from([(near, far, edge)])

    def _claim(self, name: str) -> Hashable:
        if name in self.taken:
            raise ModelError(f"The transmission system needs the name {name}. Rename that in the layout.")
        self.taken.add(name)
        return name


def _in_parallel(
    near: Sequence[Hashable], far: Sequence[Hashable], count: int
) -> list[tuple[Hashable, Hashable]]:
    """The ends of this many edges, spread evenly over two rows of buses."""
    return [(near[k * len(near) // count], far[k * len(far) // count]) for k in range(count)]
