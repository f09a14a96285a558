"""Common causes, and what they leave to their members."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scipy import optimize, stats

from .parts import rate_for
from .unavailability import unavailability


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
    def repairs(self):
        """`(chance, mean hours, law or None)` for the repair of each part."""
        rates = [part.rate or part.data.get("protection_failure_rate", 0) for part in self.parts]
        for rate, part in zip(rates, self.parts, strict=True):
            hours = part.repair_hours or part.data["protection_repair_hours"]
            yield rate / sum(rates), hours, part.data.get("time_to_repair")

    def factor_for(self, left):
        """What its rates must be multiplied by, to leave it this unavailability."""
        return optimize.brentq(
            lambda factor: unavailability(self.parts, self.suspended, factor) - left, 1e-9, 1
        )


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

    @cached_property
    def probability(self):
        return self.group["beta"] * sum(member.unavailability for member in self.members) / len(self.members)

    @cached_property
    def repair(self):
        """Its repair, written like that of an element."""
        if "repair_hours" in self.group:
            return {"repair_hours": self.group["repair_hours"]}
        repairs = [repair for member in self.members for repair in member.repairs]
        laws = [law or stats.expon(scale=hours) for _, hours, law in repairs]
        mixed = AnyOf(laws, [chance / len(self.members) for chance, *_ in repairs])
        return (
            {"time_to_repair": mixed} if any(law for *_, law in repairs) else {"repair_hours": mixed.mean()}
        )

    @property
    def rate(self):
        repair = self.repair
        return rate_for(self.probability, repair.get("repair_hours") or repair["time_to_repair"].mean())


def shares_left(causes):
    """`{part: the share of its rates that is left when the common causes are split off}`."""
    left = {}
    for cause in causes:
        for member in cause.members:
            before = left.get(member, member.unavailability)
            if cause.group.get("convention") == "open-psa":
                left[member] = before * (1 - cause.group["beta"])
            else:
                left[member] = 1 - (1 - before) / (1 - cause.probability)
    return {part: member.factor_for(rest) for member, rest in left.items() for part in member.parts}
