"""Common causes, and what they leave to their members."""

from dataclasses import dataclass
from typing import NamedTuple

from scipy import optimize, stats

from .parts import YEAR, rate_for, unavailability


@dataclass(frozen=True)
class AnyOf:
    """The law of a time that follows one of some laws, picked at random."""

    laws: list
    chances: list

    def rvs(self, size, random_state):
        times = [law.rvs(size, random_state=random_state) for law in self.laws]
        return random_state.choice(len(times), size=size, p=self.chances).choose(times)

    def sf(self, hours):
        return sum(chance * law.sf(hours) for law, chance in zip(self.laws, self.chances, strict=True))

    def mean(self):
        return sum(chance * law.mean() for law, chance in zip(self.laws, self.chances, strict=True))


class Member(NamedTuple):
    """An element, an assembly or a part, with those of its parts of which a cause takes a share."""

    element: int
    parts: tuple
    suspended: bool

    @property
    def unavailability(self):
        return unavailability(self.parts, self.suspended)

    @property
    def rate(self):
        return sum(part.rate for part in self.parts)

    @property
    def repair_hours(self):
        return self.unavailability / (1 - self.unavailability) * YEAR / self.rate

    def factor_for(self, left):
        """What its rates must be multiplied by, to leave it this unavailability."""
        return optimize.brentq(lambda factor: unavailability(self.parts, self.suspended, factor) - left, 0, 1)


def member_named(network, name):
    owner, *inner = [name] if name in network.names else name.split(".")
    element = network.names.index(owner)
    parts = [
        part
        for part in network.parts[element]
        if set(inner) <= set(part.path)
        and (part.forced or (element in network.terminals and not part.only_caps))
    ]
    return Member(element, tuple(parts), network.suspended(element))


class Cause:
    def __init__(self, network, group):
        self.group = group
        self.members = [member_named(network, name) for name in group["members"]]
        self.elements = [member.element for member in self.members]

    @property
    def probability(self):
        return self.group["beta"] * sum(member.unavailability for member in self.members) / len(self.members)

    @property
    def repair(self):
        """Its repair, written like that of an element."""
        if "repair_hours" in self.group:
            return {"repair_hours": self.group["repair_hours"]}
        count = len(self.members)
        chances = {part: part.rate / member.rate / count for member in self.members for part in member.parts}
        if not any("time_to_repair" in part.data for part in chances):
            return {"repair_hours": sum(member.repair_hours for member in self.members) / count}
        laws = [part.data.get("time_to_repair") or stats.expon(scale=part.repair_hours) for part in chances]
        return {"time_to_repair": AnyOf(laws, list(chances.values()))}

    @property
    def rate(self):
        repair = self.repair
        return rate_for(self.probability, repair.get("repair_hours") or repair["time_to_repair"].mean())


def shares_left(causes):
    """`{part: the share of its rate that is left when the common causes are split off}`."""
    left = {}
    for cause in causes:
        for member in cause.members:
            before = left.get(member, member.unavailability)
            if cause.group.get("convention") == "open-psa":
                left[member] = before * (1 - cause.group["beta"])
            else:
                left[member] = 1 - (1 - before) / (1 - cause.probability)
    return {part: member.factor_for(rest) for member, rest in left.items() for part in member.parts}
