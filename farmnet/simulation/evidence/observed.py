"""A block's histories, made to meet the evidence."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import networkx as nx

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.evidence import in_words
from farmnet.errors import ModelError, some
from farmnet.processes.histories import History, Sampling
from farmnet.simulation.evidence.facts import Fact, facts
from farmnet.simulation.evidence.sources import Source, replaced, sources_of
from farmnet.simulation.evidence.windows import Times, Windows, outside
from farmnet.simulation.service import unserved_times
from farmnet.simulation.streams import Streams
from farmnet.simulation.tallies.tally import Counted
from farmnet.system.system import System
from farmnet.units import HOURS_PER_YEAR

_EVENTS = 10_000
"""The most that are drawn for one group of facts in a block, unless the block itself has more."""
_MOST_HOURS = 1e10
"""Beyond this, the instants of a history could no longer be told apart."""


class Observed:
    """Evidence on components, and on whether the terminals of some indices are ``served``.

    Whatever it leaves a single state is held in that state. Where it has several explanations, as for a
    member of a group that is down or for a terminal, only the time in which it holds is counted.
    """

    def __init__(
        self, conditions: Conditions, components: Mapping[Hashable, Hashable], served: Mapping[int, bool]
    ) -> None:
        self._system = system = conditions.system
        self._served, self.words = served, in_words(conditions.options.given or {})
        self._held: dict[Source, int] = {}
        self._of_any_length: list[Source] = []
        """Those that are held as failed by evidence which a momentary outage would meet too."""
        self._groups: list[_Group] = []
        for tied in _tied(system, self._without_what_is_up(facts(system, components))):
            if not (len(tied) == 1 and self._hold(tied[0])):
                self._groups.append(_Group(system, tied, self._held))
        self.processes = {s.process for s in self._held} | {k for g in self._groups for k in g.processes}
        """Those that the evidence on components bears on."""
        self.is_held = not (self._groups or served)
        """Whether all of the time counts, so that a history has true years and true lengths of outages."""
        every = (source for k in range(len(system.processes)) for source in sources_of(system, k))
        all_served = sum(served.values()) == len(system.slices.owners) and not system.has_ratings
        self.fixes_all = not conditions.demand and (all_served or all(each in self._held for each in every))
        """Whether it leaves no loss to chance."""
        self._check(conditions)

    def applied(
        self, histories: Mapping[int, History], hours: float, streams: Streams
    ) -> tuple[dict[int, History], Counted]:
        """Histories in which the evidence holds throughout, and how much they count."""
        system, counted = self._system, Counted()
        new = {source: source.held(system, state, hours) for source, state in self._held.items()}
        for k, group in enumerate(self._groups):
            found, own = group.draw(Sampling(hours, streams(("(evidence)", k))))
            new |= found
            counted = Counted(
                counted.weight * own.weight, min(counted.length, own.length), min(counted.spells, own.spells)
            )
        histories = replaced(histories, new)
        if not self._served:
            return histories, counted
        unserved = unserved_times(system, list(self._served), histories, hours)
        against = (times if self._served[k] else outside([times], hours) for k, times in unserved.items())
        times = outside(against, hours)
        own = _counted(times, hours, hours)
        if own.weight:
            windows = Windows(times, hours, streams("(evidence)").random())
            histories = {k: windows.applied(history) for k, history in histories.items()}
        return histories, Counted(
            counted.weight * own.weight, counted.length * own.length, min(counted.spells, own.spells)
        )

    def _without_what_is_up(self, found: Iterable[Fact]) -> list[Fact]:
        """Hold whatever the facts say is wholly up, and return what they then still say."""
        system, rest = self._system, []
        for fact in found:
            stays, sources = fact.stays[0], fact.sources(system)
            if not fact.lasts and (stays.part is None or sources[0].part is not None):
                self._held |= dict.fromkeys(sources, 0)
            else:
                rest.append(fact)
        for k, fact in enumerate(rest):
            possible = tuple(each for each in fact.stays if each.ways(system, self._held))
            if fact.lasts and not possible:
                raise ModelError(
                    f"The evidence {self.words} is impossible in this model. Drop or correct a part of it."
                )
            rest[k] = fact._replace(stays=possible)
        return [fact for fact in rest if fact.stays]

    def _hold(self, fact: Fact) -> bool:
        """Hold what a fact is about, if it leaves that a single state."""
        stays = fact.stays[0]
        ways = stays.ways(self._system, self._held)
        if not fact.lasts or len(fact.stays) > 1 or len({state for _, state in ways}) > 1:
            return False
        source, state = ways[0]
        block = self._system.blocks.get(stays.process)
        has_parts = block is not None and len(block.parts) > 1
        if stays.part is None:
            # The block's state is all that matters, so one part may stand for any.
            self._held |= dict.fromkeys(sources_of(self._system, stays.process), 0)
        elif has_parts and source.part is None:
            return False  # the history of a suspended block must name this very part
        if has_parts or stays.state is None:
            self._of_any_length.append(source)
        self._held[source] = state
        return True

    def _check(self, conditions: Conditions) -> None:
        """Refuse evidence whose explanations would be weighed otherwise than ``analyze`` weighs them."""
        system, sustained = self._system, conditions.sustained
        if self._served and system.wind_driven:
            raise ModelError("With a wind_failure_rate, only compile takes evidence on who is served.")
        sources = [source for group in self._groups for source in group.sources]
        if windy := [s.process for s in sources if s.model(system).failure.follows_wind]:
            names = some(dict.fromkeys(system.processes[k].name for k in windy))
            raise ModelError(
                f"The evidence {self.words} cannot be simulated: {names} has a wind_failure_rate, so the "
                "wind decides what explains it. Give the states of its parts and common causes, or use "
                "analyze."
            )
        unclear = [source.process for source in sources + self._of_any_length]
        if (self._served and sustained is not system) or any(
            sustained.processes[k].model is not system.processes[k].model for k in unclear
        ):
            raise ModelError(
                f"The evidence {self.words} cannot be simulated: it may be about a momentary interruption "
                "or a sustained one. Give momentary_minutes=0, or use analyze."
            )


class _Group:
    """Sources that facts tie together, but hold in no single state.

    They are independent of the rest of the model. So they are drawn by themselves for a long time, of which
    only that is kept in which the facts hold.
    """

    def __init__(self, system: System, tied: Sequence[Fact], held: Mapping[Source, int]) -> None:
        self._system, self._facts = system, tied
        named = dict.fromkeys(source for fact in tied for source in fact.sources(system))
        self.sources = [source for source in named if source not in held]
        self.processes = {source.process for source in self.sources}
        models = [source.model(system) for source in self.sources]
        rate = sum(model.failure.events_per_year(model) for model in models)
        self._most_hours = min(_EVENTS / (rate + 1e-30) * HOURS_PER_YEAR, _MOST_HOURS)
        shares = [sum(each.share(system) for each in fact.stays) for fact in tied if fact.lasts]
        self._share = min([1.0, *shares])
        """At most about this share of the time is kept."""

    def draw(self, sampling: Sampling) -> tuple[dict[Source, History], Counted]:
        """Histories that fill a block, and in which the facts hold throughout. None if they never held."""
        system = self._system
        hours = max(sampling.hours, min(sampling.hours / self._share, self._most_hours))
        found = {source: source.history(system, sampling._replace(hours=hours)) for source in self.sources}
        histories = replaced({}, found)
        times = outside((t for fact in self._facts for t in fact.against(system, histories, hours)), hours)
        counted = _counted(times, hours, sampling.hours)
        if not counted.weight:
            return {}, counted
        windows = Windows(times, sampling.hours, sampling.rng.random())
        return {source: windows.applied(history) for source, history in found.items()}, counted


def _counted(times: Times, drawn_hours: float, block_hours: float) -> Counted:
    held = float((times[1] - times[0]).sum())
    counted = Counted(held / drawn_hours, min(held / block_hours, 1))
    return counted if held > drawn_hours / 2 else counted._replace(spells=len(times[0]))


def _tied(system: System, found: Sequence[Fact]) -> list[list[Fact]]:
    """The facts in groups that share no source."""
    distinct, sets = list(dict.fromkeys(found)), nx.utils.UnionFind()
    for fact in distinct:
        sets.union(*fact.sources(system))
    groups: dict[Source, list[Fact]] = {}
    for fact in distinct:
        groups.setdefault(sets[fact.sources(system)[0]], []).append(fact)
    return list(groups.values())
