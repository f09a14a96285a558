"""A graph, checked and turned into terminals and processes. Exact answers and simulation both start here."""

import copy
import math
from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from functools import cache, cached_property, partial
from operator import methodcaller
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, some, warn
from farmnet.system.cautions.lengths import length_conflict
from farmnet.system.cautions.plausibility import implausible
from farmnet.system.checks import graph_notes
from farmnet.system.failures.base import Failure, StateModel, state_model
from farmnet.system.failures.block import PLANNED, Block
from farmnet.system.failures.common_causes import (
    Candidates,
    Cause,
    Sharing,
    part_names,
    read_groups,
    split_causes,
)
from farmnet.system.failures.one_part import per_km
from farmnet.system.failures.reading import read_failure
from farmnet.system.failures.wind_driven import WindDriven, driven_within
from farmnet.system.names import Texts
from farmnet.system.slices import Slices
from farmnet.system.switching.faults import FailureProcess, FaultBuilder
from farmnet.system.switching.ratings import binding_ratings, derated_mw
from farmnet.system.switching.shedding import Shedding
from farmnet.system.topology import Switch, Topology
from farmnet.system.uncertain.inputs import as_stated_notes
from farmnet.system.variables import Member, PartOf, part_variables
from farmnet.tables.notes import RoutineNote
from farmnet.vocabulary import ATTRIBUTES, value_of
from farmnet.wind import PowerCurve, RateFunction, TurbinePower, WindInput, WindModel, as_wind, turbine_curve

SiteWind = Callable[[], WindModel | TurbinePower | None]
View = Callable[[FailureProcess], FailureProcess]


class Terminal(NamedTuple):
    """A turbine, a unit or a load."""

    name: Hashable
    vertex: int
    kind: str
    capacity_mw: float | None
    curve: PowerCurve | None
    attributes: Any


class Components:
    """The independent processes of a model, and how its named components follow from them."""

    def __init__(self) -> None:
        self.processes: list[FailureProcess] = []
        self.members: dict[Hashable, Member] = {}
        self.never_failing: set[Hashable] = set()
        self.failures: dict[Hashable, Failure | None] = {}
        """How each element fails, its share of common causes included."""
        self.sharing = Sharing((), [], {})
        self._part_causes: dict[Hashable, tuple[int, ...]] = {}
        self.notes: list[str] = []
        self.text = Texts()
        """How the names of parts and helper nodes spell the name of their element."""

    def warn(self, message: str) -> None:
        """Warn, and keep the message for the results."""
        warn(message, self.notes)

    def _add_cause(
        self, members: Iterable[Hashable], indices: Iterable[int], index: dict[Hashable, int]
    ) -> None:
        """Make the members down whenever these processes are. ``index`` finds each one's own, if any."""
        for name in members:
            earlier = self.members.get(name, Member(index.get(name), ()))
            self.members[name] = Member(earlier.own, tuple(dict.fromkeys((*earlier.causes, *indices))))
            self.never_failing.discard(name)

    def require_times(self, purpose: str) -> None:
        """Refuse components that are known by their unavailability alone."""
        if untimed := self.untimed:
            raise ModelError(
                f"{purpose} needs repair times, but {some(untimed)} has only an unavailability. "
                "Give repair_hours, and an unavailability below 1."
            )

    @property
    def untimed(self) -> list[Hashable]:
        """The components that have no repair time."""
        return [process.name for process in self.processes if not process.model.failure.is_timed]

    @cached_property
    def blocks(self) -> dict[int, Block]:
        """The series blocks, by the index of their process."""
        failures = (process.model.failure for process in self.processes)
        return {
            k: failure
            for k, failure in enumerate(failures)
            if isinstance(failure, Block) and failure.has_names
        }

    @cached_property
    def parts(self) -> dict[Hashable, PartOf]:
        """Each part and assembly, as ``<element>.<part>``."""
        return part_variables(
            part_names(self.failures, self.text), self.processes, self.blocks, self._part_causes
        )

    @cached_property
    def wind_driven(self) -> dict[int, list[WindDriven]]:
        """The processes whose rate follows the wind, by index, with what does so in each."""
        driven = cache(WindDriven)  # like elements share one
        models: list[StateModel] = [process.model for process in self.processes]
        return {
            k: list(map(driven, driven_within(m))) for k, m in enumerate(models) if m.failure.follows_wind
        }


class System(Components):
    """A network of terminals, with the processes that can cut them off.

    ``wind`` is called for the site's wind if a rate follows it. A study that gives none can use the
    structure, but not the priors of those processes.
    """

    def __init__(self, graph: nx.Graph, wind: SiteWind = lambda: None) -> None:
        super().__init__()
        self.topology = topology = Topology(graph)
        self.text = topology.text
        self.has_idle_ties = False
        """Whether a tie is too slow to act, and so counts as always open."""
        self.views: dict[int, tuple[View, ...]] = {}
        """By process: what made it from the model's own, in a system that shows only some outages."""
        self.notes += graph_notes(graph.graph) + as_stated_notes(graph)
        self.terminals = [self._terminal(v) for v in topology.terminals]
        self.terminal_names = [terminal.name for terminal in self.terminals]
        self.generators = [terminal for terminal in self.terminals if terminal.kind != "load"]
        self.loads = [terminal for terminal in self.terminals if terminal.kind == "load"]
        self._build_processes(graph.graph.get("common_causes"), cache(partial(mean_rate_in, wind)))
        if (conflict := length_conflict(graph)) and conflict not in self.notes:  # a reader may have said so
            self.warn(conflict)
        self._note_assumptions()
        if not self.processes:
            self.warn("Nothing in this model can fail, so it is 100% available. Give it failure data.")

    @cached_property
    def capacities(self) -> np.ndarray:
        """Each terminal's rated power; 0 for a load."""
        if missing := [terminal.name for terminal in self.generators if terminal.capacity_mw is None]:
            raise ModelError(
                f"{some(missing)} has no capacity_mw. Give the rated power of each turbine and unit; "
                "for a layout that has none, as the option capacity_mw (--option capacity_mw=MW)."
            )
        return self.known_capacities

    @cached_property
    def known_capacities(self) -> np.ndarray:
        """The same, with 0 for a turbine or a unit that has none."""
        return np.array([terminal.capacity_mw or 0.0 for terminal in self.terminals], dtype=float)

    @property
    def ties(self) -> list[Switch]:
        """The switches that are normally open and can close."""
        return [switch for switch in self.topology.switches if switch.kind == "tie"]

    @cached_property
    def customers(self) -> np.ndarray:
        """Each terminal's customers; 0 for a turbine or a unit."""
        counts = [value_of(t.attributes, "customers") if t.kind == "load" else 0 for t in self.terminals]
        return np.array(counts, dtype=float)

    @cached_property
    def slices(self) -> Slices:
        """The terminals, cut at each level to which a state can lower them."""
        levels: dict[int, set[float]] = {terminal.vertex: set() for terminal in self.terminals}
        for process in self.processes:
            for effect in process.effects:
                for vertex, level in effect.levels:
                    levels[vertex].add(level)
        return Slices(list(levels.values()), [terminal.capacity_mw for terminal in self.terminals])

    def binding(self, power: np.ndarray) -> dict[int, float]:
        """The ratings that can bind when the terminals produce at most this, by their edges' vertices.

        An edge that can bind only while it is derated is among them, with its full rating.
        """
        if not self.has_ratings:
            return {}
        return self.binding_for(dict(zip(self.topology.terminals, power.tolist(), strict=True)))

    def binding_for(self, power: Mapping[int, float]) -> dict[int, float]:
        """The same for the MW of some terminals, by their vertices."""
        return binding_ratings(self.topology, power, self.lowest_ratings)

    @cached_property
    def lowest_ratings(self) -> dict[int, float]:
        """For the vertex of each edge that can be derated, the MW of its lowest derated state."""
        topology, found = self.topology, {}
        for name, failure in self.own_failures.items():
            vertex = topology.vertex[name]
            if failure and topology.elements[vertex].place == "edge" and failure.longest_derated_hours:
                found[vertex] = derated_mw(topology, vertex, min(filter(None, state_model(failure).outputs)))
        return found

    def sustained(self, momentary_hours: float, held: Container[Hashable] = ()) -> "System":
        """The same system without its momentary interruptions; itself if it has none.

        A block whose state is ``held`` by evidence stays as it is, since that state does not end.
        """
        loads = {load.vertex for load in self.loads}

        def is_held(process: FailureProcess) -> bool:
            series = process.model.series
            return process.element in held and series is not None and len(series.parts) > 1

        changing = [
            k for k, each in enumerate(self.processes) if each.can_interrupt(loads) and not is_held(each)
        ]
        return self._viewed(changing, methodcaller("sustained", momentary_hours))

    def planned(self) -> "System | None":
        """The same system with its planned outages alone, if any bears on the loads."""
        loads = {load.vertex for load in self.loads}
        blocks = (block for k, block in self.blocks.items() if self.processes[k].can_interrupt(loads))
        if not any(part.outage == PLANNED for block in blocks for part in block.parts):
            return None
        return self._viewed(range(len(self.processes)), methodcaller("planned"))

    def _viewed(self, indices: Iterable[int], view: View) -> "System":
        processes, views = list(self.processes), dict(self.views)
        for k in indices:
            if (process := view(processes[k])) is not processes[k]:
                processes[k], views[k] = process, (*views.get(k, ()), view)
        if views == self.views:
            return self
        system = copy.copy(self)
        system.processes, system.views = processes, views
        return system

    @cached_property
    def has_ratings(self) -> bool:
        """Whether any edge has a rating, binding or not."""
        return any("rating_mw" in element.attributes for element in self.topology.elements)

    def _terminal(self, vertex: int) -> Terminal:
        element = self.topology.elements[vertex]
        try:  # not with prefixed, which costs time even when all is well
            curve = turbine_curve(element.attributes) if element.place == "turbine" else None
        except ModelError as error:
            raise ModelError(f"{element.label}: {error}") from None
        capacity = element.attributes.get("capacity_mw")
        capacity = float(str(capacity)) if isinstance(capacity, np.float32) else capacity
        capacity = curve.rated_mw if capacity is None and curve else capacity
        return Terminal(element.name, vertex, element.place, capacity, curve, element.attributes)

    def _build_processes(self, common_causes: Any, mean_rate: Callable[[RateFunction], float]) -> None:
        topology = self.topology
        elements = [(v, topology.elements[v]) for v in topology.declared]
        self.failures = failures = {
            e.name: read_failure(e.label, e.attributes, partial(topology.length_km, v), e.place, mean_rate)
            for v, e in elements
        }
        if common_causes is not None:
            candidates = Candidates(failures, part_names(failures, self.text))
            groups = read_groups(common_causes, candidates, topology.aliases())
            self.sharing, failures = split_causes(groups, candidates, self.warn)
            if windy := [m for g in groups for m in g.members if (own := candidates[m]) and own.follows_wind]:
                self.notes.append(
                    f"Common causes take no share of the failures that the wind adds to {some(windy)}."
                )
        self.own_failures = failures
        """How each element fails once its common causes are split off."""
        causes = self.sharing.causes
        failing = {name for name, failure in failures.items() if failure}.union(*(c.elements for c in causes))
        for message in implausible(topology, {topology.vertex[name] for name in failing}):
            self.warn(message)
        self._open_idle_ties(failures, causes)
        builder = FaultBuilder(topology, self._shedding())
        for v, element in elements:
            if (failure := failures[element.name]) is not None:
                self._add(builder.of_element(v, failure))
            else:
                self.never_failing.add(element.name)
            if rate := self._transient_rate(v):
                self._add(builder.transient(v, rate))
        index = {process.name: k for k, process in enumerate(self.processes)} if causes else {}
        for cause in causes:
            vertices = tuple(topology.vertex[name] for name in cause.elements)
            first = len(self.processes)
            self._add(builder.fault(cause.name, cause.group, vertices, cause.failure))
            added = range(first, len(self.processes))
            self._add_cause(cause.elements, added, index)
            for part in (member for member in cause.members if member not in failures):
                self._part_causes[part] = (*self._part_causes.get(part, ()), *added)
        if builder.at_grid:
            self.warn(
                f"A fault of {some(builder.at_grid)} takes out a grid node, since no breaker or fuse lies "
                "between. If there is one, add it to the edge's switches."
            )

    def _open_idle_ties(self, failures: Mapping[Hashable, Failure | None], causes: list[Cause]) -> None:
        """A tie that closes during no repair is no tie, so it must not help when faults overlap."""
        topology, terminals = self.topology, set(self.terminal_names)
        if not (ties := self.ties):
            return
        faults = {failure for name, failure in failures.items() if failure and name not in terminals}
        faults |= {cause.failure for cause in causes if not terminals.issuperset(cause.elements)}
        repairs = [max(failure.longest_hours, failure.longest_derated_hours) for failure in faults]
        if max(repairs, default=0) <= max(tie.soonest_hours for tie in ties):
            builder = FaultBuilder(topology, None)
            repairs += [builder.transient_hours(v) for v in topology.declared if self._transient_rate(v)]
        if idle := [tie for tie in ties if tie.soonest_hours >= max(repairs, default=math.inf)]:
            topology.keep_open(set(idle))
            self.has_idle_ties = True
            self.notes.append(
                f"The tie of {some(tie.edge for tie in idle)} always fails to act or is slower than every "
                "repair, so it counts as always open."
            )

    def _add(self, outcomes: list[FailureProcess]) -> None:
        """Add the outcomes of one fault. The first bears its name, which stands for the others too."""
        first = len(self.processes)
        self.processes += outcomes
        if len(outcomes) > 1:
            self.members[outcomes[0].name] = Member(first, tuple(range(first + 1, len(self.processes))))

    def _transient_rate(self, vertex: int) -> float:
        element = self.topology.elements[vertex]
        rate, each_km = (
            element.attributes.get("transient_rate"),
            element.attributes.get("transient_rate_per_km"),
        )
        if each_km is None:
            return rate or 0.0
        if rate is not None:
            raise ModelError(f"{element.label} has both transient_rate and transient_rate_per_km. Give one.")
        return per_km(element.label, "transient_rate_per_km", each_km, self.topology.length_km(vertex))

    def _shedding(self) -> Shedding | None:
        if not self.loads or not self.has_ratings:
            return None
        loads = {load.vertex: mw for load in self.loads if (mw := load.attributes.get("load_mw"))}
        ratings = self.binding_for(loads)
        if not ratings:
            return None
        shedding = Shedding(self.topology, loads, ratings)
        if short := shedding.short_when_healthy():
            raise ModelError(
                f"With nothing failed and the ties open, rating_mw leaves the load {some(short)} short of "
                "power. Check the units of rating_mw and load_mw."
            )
        self.notes.append(
            "Ratings apply to one fault at a time. Overlapping faults count only if they cut a load off."
        )
        return shedding

    def _note_assumptions(self) -> None:
        """Say what stood in for data that is absent, since it may only be under a name that is not known."""
        topology = self.topology
        keys = set().union(*(element.attributes for element in topology.elements))
        if own := keys - ATTRIBUTES.keys():
            self.notes.append(
                RoutineNote(
                    f"These attributes are your own, and have no effect: {some(sorted(map(str, own)), 12)}."
                )
            )
        if alike := topology.text.shared:
            self.notes.append(f"Different elements have names that print alike: {some(sorted(alike))}.")
        if "reclose_hours" in keys and keys.isdisjoint(("transient_rate", "transient_rate_per_km")):
            self.notes.append(
                "Reclosing helps only with transient faults, and no element has a transient_rate."
            )
        if topology.ideal and any(effect.cut for process in self.processes for effect in process.effects):
            self.notes.append(
                "There is no breaker, fuse or disconnector, so a fault takes out only its own element."
            )
        edges = (element.attributes for element in topology.elements if element.place == "edge")
        if count := sum(
            bool(edge.get("failure_rate_per_km")) and edge.get("length_km") is None for edge in edges
        ):
            self.notes.append(
                f"Edges with no length_km are straight lines between their ends: {count:,} of them."
            )


def wind_of(graph: nx.Graph, wind: WindInput | None) -> SiteWind:
    """This wind or else the graph's own, which is read when it is first needed."""

    def read() -> WindModel | TurbinePower | None:
        given = graph.graph.get("wind") if wind is None else wind
        return None if given is None else as_wind(given)

    return cache(read)


def mean_rate_in(wind: SiteWind, rate: RateFunction) -> float:
    """A rate's mean over the site's wind, or its highest if no speeds are known."""
    site = wind()
    if isinstance(site, WindModel):
        speeds, weights = site.cases(rate.breakpoints)
    elif site is not None and site.speeds is not None:
        speeds, weights = site.speeds, site.weights
    else:
        return rate.maximum
    return float(weights @ rate(speeds))
