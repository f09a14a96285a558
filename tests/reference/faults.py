"""Zones, stages, and the outcomes of switches that fail to act."""

import itertools
import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from .flows import supplied_shares
from .parts import yearly

ONE_SECOND = 1 / 3600


class Effect(NamedTuple):
    """What one state of one process does to the network."""

    removed: frozenset = frozenset()
    stopped: frozenset = frozenset()  # terminals that are down themselves
    caps: frozenset = frozenset()  # (generator or edge, MW) for those that are derated
    shares: frozenset = frozenset()  # (load, share) for those that a rating holds back
    planned: bool = False
    speed: float | None = None  # only the wind has one


NOTHING = Effect()


class Faults:
    """The stages that faults go through in one network."""

    def __init__(self, network):
        self.network = network
        self.effect = cache(self.effect)
        self.derated = cache(self.derated)
        self.dead_ties = frozenset(tie for tie in network.ties if not self.can_act(tie))
        self.on_a_path = cache(lambda removed: network.on_a_path(removed, self.dead_ties))

    def can_act(self, tie):
        """Whether the tie would close during some repair, transient fault or derated spell of an edge."""
        network = self.network
        soonest = tie.manual_hours if tie.failure_probability == 1 else tie.hours
        passive = [element for element in range(len(network.data)) if element not in network.terminals]
        repairs = [part.data for element in passive for part in network.parts[element]]
        repairs += [cause.repair for cause in network.causes]
        laws = [data["time_to_repair"] for data in repairs if "time_to_repair" in data]
        lengths = [data.get("repair_hours", 0) for data in repairs]
        for edge in network.ends:
            lengths += [data.get("derated_hours", 0) for data in self.rows(edge)]
        lengths += [
            self.transient_hours(each) for each in passive if yearly(network.data[each], "transient_rate")
        ]
        return any(soonest < hours for hours in lengths) or any(law.sf(soonest) > 1e-9 for law in laws)

    def rows(self, element):
        return [self.network.data[element], *(part.data for part in self.network.parts[element])]

    def derated(self, element, mw):
        """The effect of a derated state. That of an edge sheds load, with the ties closed."""
        network, caps = self.network, frozenset([(element, mw)])
        if element not in network.ends:
            return Effect(caps=caps)
        lower = [data["derated_mw"] for data in self.rows(element) if data.get("derated_mw", mw) < mw]
        worse = self.derated(element, max(lower)) if lower else self.out(element)
        had = dict.fromkeys(network.loads, 1)
        if worse:
            had = {load: int(load not in worse.removed) for load in network.loads} | dict(worse.shares)
        shares = supplied_shares(network, frozenset(), self.dead_ties, had, caps)
        return Effect(caps=caps, shares=frozenset(each for each in shares.items() if each[1] < 1))

    def out(self, element):
        """The element's state `down` when every switch works, or None if nothing stops it."""
        stopping = [part for part in self.network.parts[element] if part.stops]
        if any(part.planned for part in stopping):
            return self.planned(element)
        repaired = [part for part in stopping if part.repair_hours] or stopping
        slowest = max(repaired, key=lambda part: part.data.get("repair_hours", math.inf), default=None)
        return slowest and self.down(slowest)

    def zone(self, origins, acted):
        if self.network.ideally_protected:
            return frozenset(origins)
        return self.network.reach(origins, removed=(), opened=self.network.ties | acted)

    def effect(self, zone, open_ties, before):
        """The effect of a zone. `before` is that of the stage before, or None in the first stage."""
        network = self.network
        cut_off = network.normally_live - network.live(zone, open_ties)
        removed = zone | {node for node in network.nodes if node in cut_off}
        if before is None:
            without_ties = network.live(zone, network.ties)
            had = {load: int(load in without_ties) for load in network.loads}
        else:
            had = {load: int(load not in before.removed) for load in network.loads} | dict(before.shares)
        shares = supplied_shares(network, removed, open_ties, had)
        held_back = {(load, share) for load, share in shares.items() if share < 1 and load not in removed}
        return Effect(removed, shares=frozenset(held_back))

    def stages(self, elements, acts_after, horizon):
        """`(start, effect)` for each distinct stage that starts before `horizon`."""
        network = self.network
        stopped = frozenset(elements) & network.terminals
        origins = frozenset(elements) - stopped
        if not origins:
            return ((0, Effect(stopped=stopped)),)
        stages, before = [], None
        for start in sorted({0, *(hours for hours in acts_after.values() if hours < horizon)}):
            acted = frozenset(switch for switch, hours in acts_after.items() if hours <= start)
            open_ties = (network.ties - acted) | self.dead_ties
            effect = self.effect(self.zone(origins, acted), open_ties, before)
            if effect != before:
                stages.append((start, effect._replace(stopped=stopped)))
            before = effect
        return tuple(stages)

    def switchings(self):
        """`(chance, {switch: hours until it acts})` for each set of switches that fail; first none."""
        switches = self.network.switches
        choices = [
            [
                (1 - switch.failure_probability, switch.hours),
                (switch.failure_probability, switch.manual_hours),
            ]
            if switch.failure_probability
            else [(1, switch.hours)]
            for switch in switches
        ]
        for choice in itertools.product(*choices):
            chances, hours = [chance for chance, _ in choice], [hours for _, hours in choice]
            yield math.prod(chances), dict(zip(switches, hours, strict=True))

    def outcomes(self, elements, horizon):
        """`{stages: chance}` for a fault. In the first, every switch works."""
        chances, first_like = defaultdict(float), {}
        for chance, acts_after in self.switchings():
            stages = self.stages(elements, acts_after, horizon)
            chances[first_like.setdefault(self.dead_ends_aside(stages), stages)] += chance
        return chances

    def dead_ends_aside(self, stages):
        """What each stage leaves in use, and from when."""
        starts = {}
        for start, effect in stages:
            starts.setdefault((self.on_a_path(effect.removed), effect.shares), start)
        return tuple(starts.items())

    def outcomes_of(self, part):
        """`{stages: chance}` for an outage of the part."""
        if part.only_caps:
            effect = self.derated(part.element, part.data["derated_mw"])
            return {((0, effect._replace(planned=part.planned)),): 1}
        if part.planned:
            return {((0, self.planned(part.element)),): 1}
        return self.outcomes([part.element], part.data.get("repair_hours", math.inf))

    def down(self, part):
        """The last stage of a part at which every switch works. The part `protection` has the element's."""
        parts = [part] if part.repair_hours else self.network.parts[part.element]
        horizons = [
            each.data.get("repair_hours", math.inf) for each in parts if each.forced and each.repair_hours
        ]
        horizon = max(horizons, default=part.data.get("protection_repair_hours"))
        return next(iter(self.outcomes([part.element], horizon)))[-1][1]

    def planned(self, element):
        """The last stage of a fault at which every switch works that ever does, however slow it is."""
        acts_after = {
            switch: switch.manual_hours if switch.failure_probability == 1 else switch.hours
            for switch in self.network.switches
        }
        return self.stages([element], acts_after, math.inf)[-1][1]._replace(planned=True)

    def transient_hours(self, element):
        """The time until the last of the breakers and fuses that trip is closed again."""
        network = self.network

        def closed_again(kind, data):
            special = "reclose_hours" if kind == "breaker" else "manual_switching_hours"
            return data.get(special, data.get("switching_hours", 1))

        zone = self.zone([element], network.protective)
        feeding = network.live(zone, network.ties)
        tripped = [
            switch for switch in around(zone, network.protective) if {switch.edge, switch.node} & feeding
        ]
        times = [closed_again(switch.kind, network.data[switch.edge]) for switch in tripped]
        data = network.data[element]
        is_tie = "tie" in data.get("switches", {}).values()
        own = closed_again("fuse", data) if is_tie else data.get("switching_hours", 1)
        return max(ONE_SECOND, max(times, default=own))

    def spreading(self, element):
        """The effect of the backup protection, around which nothing is switched."""
        network = self.network
        zone = self.zone([element], network.protective)
        if element not in network.terminals:
            beyond = [
                end for switch in around(zone, network.protective) for end in (switch.edge, switch.node)
            ]
            zone |= self.zone(beyond, network.protective)
        return self.effect(zone, network.ties, None)


def around(zone, switches):
    return [switch for switch in switches if (switch.edge in zone) != (switch.node in zone)]
