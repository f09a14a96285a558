"""From the failures of elements to failure processes, each with what its states take out of the graph."""

import math
from collections.abc import Container, Hashable, Iterator, Sequence
from typing import NamedTuple

from farmnet.errors import ModelError, TooLargeError, some
from farmnet.processes.histories import History, Sampling
from farmnet.processes.laws import Fixed
from farmnet.system.failures.base import ONE_STAGE, UP_DOWN, Failure, StateModel, stage_names, state_model
from farmnet.system.failures.block import Block
from farmnet.system.failures.own_process import OwnProcess
from farmnet.system.failures.repairable import Repairable
from farmnet.system.names import Texts
from farmnet.system.switching.ratings import derated_mw
from farmnet.system.switching.shedding import Shedding
from farmnet.system.switching.zones import NONE_STUCK, Effect, Stage, Stuck, Zones, covers
from farmnet.system.topology import Switch, Topology, hours_by_hand
from farmnet.vocabulary import value_of

MOST_SWITCH_OUTCOMES = 5000
"""The most combinations of working and failed switches that one fault may have."""
_NEGLIGIBLE = 1e-12
_SHORTEST_HOURS = 1 / 3600
"""A transient fault interrupts supply even where the breaker is said to close at once."""
NOTHING = Effect()


class ShareOf(NamedTuple):
    """The fault of which a process is one outcome, and that outcome's share of it."""

    name: Hashable
    failure: Failure
    share: float


class FailureProcess(NamedTuple):
    """One independent process. ``effects`` follows ``model.states``."""

    name: Hashable
    element: Hashable
    """The element or common-cause group that its losses are charged to."""
    model: StateModel
    effects: tuple[Effect, ...]
    fault: ShareOf | None = None
    """Only where switches that can fail to act give a fault several outcomes."""

    def history(self, sampling: Sampling) -> History:
        """A random history of its states."""
        try:  # not with prefixed, which costs time even when all is well
            return self.model.failure.history(self.model, sampling)
        except TooLargeError as error:
            raise TooLargeError(f"{self.name}: {error}") from None

    @property
    def stages(self) -> list[int]:
        """The states in which a fault is being switched or repaired in the network, the last one first."""
        states = self.model.states
        return [k for k, effect in enumerate(self.effects) if effect.cut and states[k] != "spreading"]

    @property
    def deratings(self) -> list[int]:
        """The states in which it lowers the rating of an edge."""
        return [k for k, effect in enumerate(self.effects) if effect.ratings]

    def can_interrupt(self, terminals: Container[int]) -> bool:
        """Whether it takes out a part of the network, or one of these vertices."""
        worst = self.effects[-1]
        return bool(worst.spans) or any(vertex in terminals for vertex, _ in worst.levels)

    def sustained(self, momentary_hours: float) -> "FailureProcess":
        """The process without its momentary interruptions; itself if it has none."""
        model, counts_as = self.model.failure.sustained(self.model, momentary_hours)
        effects = tuple(self.effects[state] for state in counts_as)
        if model is self.model and effects == self.effects:
            return self
        return self._replace(model=model, effects=effects)

    def planned(self) -> "FailureProcess":
        """The process with the effects of its planned outages alone."""
        if model := self.model.failure.planned(self.model):
            return self._replace(model=model)
        return self._replace(effects=(NOTHING,) * len(self.effects))


class _Outcome(NamedTuple):
    """How a fault unfolds when these switches fail to act."""

    probability: float
    stuck: Stuck
    starts: tuple[float, ...]
    effects: tuple[Effect, ...]


class FaultBuilder:
    """Turns failures into processes on one topology."""

    def __init__(self, topology: Topology, shedding: Shedding | None) -> None:
        self._topology, self._shedding = topology, shedding
        self._terminals = set(topology.terminals)
        self._zones = Zones(topology)
        self._unsure = any(switch.failure_probability for switch in topology.switches)
        self._outcomes: dict[Hashable, list[_Outcome]] = {}
        self.at_grid: list[Hashable] = []
        """Elements whose faults no switch keeps from a grid node."""
        self._holds_grid: dict[int, bool] = {}

    def of_element(self, vertex: int, failure: Failure) -> list[FailureProcess]:
        """The processes of one element's own failures."""
        name = self._topology.elements[vertex].name
        if vertex not in self._terminals:
            if isinstance(failure, Block) and failure.only:
                return [
                    p._replace(model=failure.around(p.model)) for p in self.of_element(vertex, failure.only)
                ]
            if not failure.can_stop:
                model = state_model(failure)
                return [FailureProcess(name, name, model, self._effects(vertex, model, []))]
            self._note_grid(vertex)
            if isinstance(failure, OwnProcess):
                return self._staged_process(vertex, failure)
            return self.fault(name, name, (vertex,), failure)
        spreads = self._spreads(failure)
        model = state_model(failure, ONE_STAGE, spreads)
        effects = [Effect(levels=((vertex, output),)) if output < 1 else NOTHING for output in model.outputs]
        if spreads:
            effects[-1] = self._limited(self._zones.spreading(vertex, terminal=True)).effect
        return [FailureProcess(name, name, model, tuple(effects))]

    def transient(self, vertex: int, rate: float) -> list[FailureProcess]:
        """Faults that need no repair. They last until the tripped breakers and fuses close again."""
        element, hours = self._topology.elements[vertex], self.transient_hours(vertex)
        failure = Repairable(rate, hours, repair_law=Fixed(hours))
        return self.fault(
            f"{self._topology.text(element.name)} (transient)", element.name, (vertex,), failure
        )

    def transient_hours(self, vertex: int) -> float:
        """How long such a fault lasts."""
        spans = self._zones.stage((vertex,), 0.0).effect.spans
        boundary = self._zones.zone(vertex, 0.0).boundary
        resets = [s.reset_hours for _, w, s in boundary if s and s.protects and not covers(spans, w)]
        own = self._topology.elements[vertex].attributes
        is_tie = "tie" in (own.get("switches") or {}).values()  # whose switching_hours is its time to close
        untripped = hours_by_hand(own) if is_tie else float(value_of(own, "switching_hours"))
        return max(max(resets, default=untripped), _SHORTEST_HOURS)

    def fault(
        self, name: Hashable, element: Hashable, vertices: tuple[int, ...], failure: Failure
    ) -> list[FailureProcess]:
        """One fault of these elements. Each outcome of switches that can fail to act is a process."""
        stopped = tuple((v, 0.0) for v in vertices if v in self._terminals)
        faulted = tuple(v for v in vertices if v not in self._terminals)
        if not faulted:
            return [FailureProcess(name, element, state_model(failure), (NOTHING, Effect(levels=stopped)))]
        outcomes = self._unfold(faulted, failure.longest_hours)
        processes = []
        for label, share, outcome in _by_outcome(name, failure, outcomes, self._topology.text):
            # An outcome may hold only those parts of a block that are repaired before its later stages.
            starts = (0.0, *(start for start in outcome.starts[1:] if start < share.longest_hours))
            effects = []
            for effect in reversed(outcome.effects[: len(starts)]):
                effects.append(effect._replace(levels=effect.levels + stopped) if stopped else effect)
            if spreads := self._spreads(share):
                wide = self._zones.spreading(vertices[0], terminal=False)
                effects.append(self._below(self._limited(wide).effect, effects[-1]))
            model = state_model(share, starts, spreads)
            whole = ShareOf(name, failure, outcome.probability) if len(outcomes) > 1 else None
            processes.append(
                FailureProcess(label, element, model, self._effects(vertices[0], model, effects), whole)
            )
        return processes

    def _effects(self, vertex: int, model: StateModel, stopped: Sequence[Effect]) -> tuple[Effect, ...]:
        """The effects of all states of an edge or a bus, from those of the states that remove it."""
        effects = list(stopped)
        for state in reversed(model.derated):
            effect = Effect(ratings=((vertex, derated_mw(self._topology, vertex, model.outputs[state])),))
            if self._shedding:
                effect = self._shedding.derated(effect, effects[0] if effects else None)
            effects.insert(0, effect)
        return (NOTHING,) * model.outputs.count(1) + tuple(effects)

    def _spreads(self, failure: Failure) -> bool:
        return failure.protection is not None and failure.protection.spreads and not self._topology.ideal

    def _limited(self, stage: Stage, stuck: Stuck = NONE_STUCK, before: Effect | None = None) -> Stage:
        return self._shedding.limit(stage, stuck, before) if self._shedding else stage

    def _stages(self, faulted: tuple[int, ...], repair_hours: float, stuck: Stuck) -> list[Stage]:
        """Every change of switching before the repair ends. Neighbours may remove the same set."""
        found = [self._limited(self._zones.stage(faulted, 0.0, stuck), stuck)]
        while (hours := found[-1].until) < repair_hours:
            found.append(self._limited(self._zones.stage(faulted, hours, stuck), stuck, found[-1].effect))
        return found

    @staticmethod
    def _below(worse: Effect, milder: Effect) -> Effect:
        """``worse``, with no load better off than in ``milder``."""
        levels = dict(worse.levels)
        for vertex, level in milder.levels:
            levels[vertex] = min(level, levels.get(vertex, 1.0))
        return worse._replace(levels=tuple(levels.items()))

    def _note_grid(self, vertex: int) -> None:
        elements = self._topology.elements
        zone = self._zones.zone(vertex, 0.0)
        if id(zone) not in self._holds_grid:
            self._holds_grid[id(zone)] = any(elements[v].place == "grid" for v in zone.vertices)
        if self._holds_grid[id(zone)] and elements[vertex].place != "grid":
            self.at_grid.append(elements[vertex].name)

    def _unfold(self, faulted: tuple[int, ...], repair_hours: float) -> list[_Outcome]:
        """The distinct outcomes of a fault, the one with the fewest stuck switches first."""
        # The zones with every switch open are the smallest, and fix those at all earlier times.
        key = (*(id(self._zones.zone(v, math.inf)) for v in faulted), repair_hours)
        if key not in self._outcomes:
            merged: dict[Hashable, _Outcome] = {}
            for probability, stuck, stages in self._branches(faulted, repair_hours):
                effects = [stage.effect for stage in stages]
                marks = [(stage.size, effect.levels) for stage, effect in zip(stages, effects, strict=True)]
                kept = [k for k, mark in enumerate(marks) if not k or mark != marks[k - 1]]
                shape = tuple(stages[k].start for k in kept), tuple(effects[k] for k in kept)
                gist = self._gist(*shape) if self._unsure else shape
                earlier = merged.get(gist, _Outcome(0.0, stuck, *shape))
                merged[gist] = earlier._replace(probability=earlier.probability + probability)
            self._outcomes[key] = list(merged.values())
        return self._outcomes[key]

    def _gist(self, starts: tuple[float, ...], effects: tuple[Effect, ...]) -> Hashable:
        """What tells outcomes apart. Dead ends carry no power, so it is all one whether they are removed."""
        marks = [(self._zones.with_dead_ends(effect), effect.levels) for effect in effects]
        return tuple((starts[k], mark) for k, mark in enumerate(marks) if not k or mark != marks[k - 1])

    def _branches(
        self, faulted: tuple[int, ...], repair_hours: float
    ) -> Iterator[tuple[float, Stuck, list[Stage]]]:
        """A decision tree over the switches that the fault calls on."""
        pending: list[tuple[float, Stuck, frozenset[Switch]]] = [(1.0, NONE_STUCK, frozenset())]
        for count, (probability, stuck, working) in enumerate(pending):
            if count > MOST_SWITCH_OUTCOMES:
                raise TooLargeError(
                    f"A fault of {self._topology.elements[faulted[0]].name} has more than "
                    f"{MOST_SWITCH_OUTCOMES:,} outcomes of switches that can fail to act. "
                    "Give switch_failure_probability to fewer switches."
                )
            stages = self._stages(faulted, repair_hours, stuck)
            used = dict.fromkeys(s for stage in stages for s in stage.used) if self._unsure else {}
            for switch in used:
                chance = switch.failure_probability
                if not chance or switch in stuck or switch in working:
                    continue
                if probability * chance > _NEGLIGIBLE:
                    pending.append((probability * chance, stuck | {switch}, working))
                    probability *= 1 - chance
                working |= {switch}
            if probability:
                yield probability, stuck, stages

    def _staged_process(self, vertex: int, failure: OwnProcess) -> list[FailureProcess]:
        """The user's process on an element that passes power."""
        element = self._topology.elements[vertex]
        model = state_model(failure)
        failed = [state for state, output in zip(model.states, model.outputs, strict=True) if not output]
        outcomes = self._unfold((vertex,), failure.longest_hours)
        stages = outcomes[0].effects
        if len(outcomes) == 1 and len(stages) == 1 and "spreading" not in failed:
            effects = self._effects(vertex, model, [stages[0]] * len(failed))
            return [FailureProcess(element.name, element.name, model, effects)]
        if model.states == UP_DOWN and failure.as_repairable:
            return self.fault(element.name, element.name, (vertex,), failure.as_repairable)
        named: dict[Hashable, Effect] = dict(zip(stage_names(len(stages)), stages, strict=True))
        if len(outcomes) > 1 or set(failed) - {"spreading"} != set(named):
            raise ModelError(
                f"Switching acts on the faults of {element.label}, so its process needs the states up and "
                f"down alone, or a failed state for each stage: {some(named, 10)}. In the second case its "
                "switches cannot have a switch_failure_probability."
            )
        wide = self._limited(self._zones.spreading(vertex, terminal=False)).effect
        named["spreading"] = self._below(wide, stages[0])
        effects = self._effects(vertex, model, [named[state] for state in failed])
        return [FailureProcess(element.name, element.name, model, effects)]


def _by_outcome(
    name: Hashable, failure: Failure, outcomes: list[_Outcome], text: Texts
) -> list[tuple[Hashable, Failure, _Outcome]]:
    """Share a failure's rate among its outcomes. The first keeps its name and its protection."""
    first = outcomes[0]
    if not failure.takes_stages and (len(outcomes) > 1 or len(first.starts) > 1):
        if failure.is_timed:
            raise ModelError(
                f"Switching acts on the faults of {name}, so a part's process needs the states up and down "
                "alone. Give each way of failing a part of its own."
            )
        raise ModelError(
            f"{name} has an unavailability but no repair_hours, and switching acts on its faults. "
            "Give its repair_hours."
        )
    if len(outcomes) == 1:
        return [(name, failure, first)]
    shares: list[tuple[Hashable, Failure, _Outcome]] = []
    for outcome in outcomes:
        if share := failure.in_outcome(outcome.probability, outcome is first):
            stuck = ", ".join(sorted(f"{text(each.edge)} at {text(each.node)}" for each in outcome.stuck))
            shares.append((name if outcome is first else f"{text(name)} (stuck: {stuck})", share, outcome))
    return shares
