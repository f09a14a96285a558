"""What each element and common cause does in time.

A history is an endless iterator of spells `(hours, effect, sustained effect)`. The last is the effect in the
same history with its momentary parts taken out.
"""

import math

from .faults import NOTHING, Effect

YEAR = 8760


def draws(law, rng):
    while True:
        yield from law.rvs(1000, random_state=rng).tolist()


class Histories:
    """The independent processes of one network."""

    def __init__(self, faults, momentary_hours, rng):
        self.network = faults.network
        self.faults = faults
        self.momentary_hours = momentary_hours
        self.rng = rng

    def __iter__(self):
        network = self.network
        for element, data in enumerate(network.data):
            if "derated_mw" in data:
                yield self.derating(element)
            elif self.total_rate(element) or "protection_failure_rate" in data:
                yield from self.failures([element], self.own_rate(element), data)
            if rate := network.rate(element, "transient_rate"):
                length = self.faults.transient_hours(element)
                for stages, chance in self.faults.outcomes([element], length).items():
                    if chance:
                        yield self.transients(rate * chance, stages, length)
        for group in network.groups:
            rate = rate_for(self.cause_probability(group), network.cause_hours(group))
            yield from self.failures(network.members(group), rate, network.cause_repair(group))

    def total_rate(self, element):
        data = self.network.data[element]
        if "time_to_failure" in data:
            return YEAR / data["time_to_failure"].mean()
        if "unavailability" in data:
            return rate_for(data["unavailability"], self.network.repair_hours(element))
        return self.network.rate(element, "failure_rate")

    def unavailability(self, element):
        down = self.total_rate(element) * self.network.repair_hours(element)
        return down / (YEAR + down)

    def cause_probability(self, group):
        members = self.network.members(group)
        return group["beta"] * sum(map(self.unavailability, members)) / len(members)

    def own_rate(self, element):
        """The rate that is left to an element when its common causes are split off."""
        groups = [group for group in self.network.groups if element in self.network.members(group)]
        if not groups:
            return self.total_rate(element)
        left = self.unavailability(element)
        for group in groups:
            if group.get("convention") == "open-psa":
                left *= 1 - group["beta"]
            else:
                left = 1 - (1 - left) / (1 - self.cause_probability(group))
        return rate_for(left, self.network.repair_hours(element))

    def wait(self, rate):
        """An exponential time in hours, at a yearly rate."""
        return self.rng.exponential(YEAR / rate) if rate else math.inf

    def race(self, rates):
        """The first of some exponential clocks to ring: `(hours, its key)`."""
        return min((self.wait(rate), state) for state, rate in rates.items())

    def spells(self, stages, length, momentary):
        """One outage of a known length."""
        stages = [(start, effect) for start, effect in stages if start < length]
        ends = [start for start, _ in stages[1:]] + [length]
        lasting = [effect for start, effect in stages if start <= self.momentary_hours][-1]
        for (start, effect), end in zip(stages, ends, strict=True):
            sustained = lasting if start <= self.momentary_hours else effect
            yield end - start, effect, NOTHING if momentary else sustained

    def outages(self, stages, data):
        """The spells of one outage after another."""
        if "time_to_repair" in data:
            for length in draws(data["time_to_repair"], self.rng):
                yield self.spells(stages, length, length <= self.momentary_hours)
        mean, last_start = data["repair_hours"], stages[-1][0]
        while True:
            length = last_start + self.rng.exponential(mean - last_start)
            yield self.spells(stages, length, mean <= self.momentary_hours)

    def failures(self, elements, rate, data):
        """One history for each outcome of a fault, with its share of the rate."""
        outcomes = self.faults.outcomes(elements, data.get("repair_hours", math.inf))
        for position, (stages, chance) in enumerate(outcomes.items()):
            if position == 0 and "protection_failure_rate" in data:
                yield self.protected(elements[0], rate * chance, stages)
            elif rate * chance:
                yield self.alternating(rate * chance, stages, data)

    def alternating(self, rate, stages, data):
        law = data.get("time_to_failure")
        if law:
            lives, stretch = draws(law, self.rng), YEAR / rate / law.mean()
        for outage in self.outages(stages, data):
            yield stretch * next(lives) if law else self.wait(rate), NOTHING, NOTHING
            yield from outage

    def transients(self, rate, stages, length):
        while True:
            yield self.wait(rate), NOTHING, NOTHING
            yield from self.spells(stages, length, length <= self.momentary_hours)

    def derating(self, element):
        data = self.network.data[element]
        rate, repair = self.total_rate(element), data["repair_hours"]
        spell = data.get("derated_hours", repair)
        up = (1 - data["derated_probability"]) / (1 + rate * repair / YEAR)
        rates = {"down": rate, "derated": data["derated_probability"] / up * YEAR / spell}
        stays = {
            "down": (repair, Effect(stopped=frozenset([element]))),
            "derated": (spell, Effect(derated=frozenset([element]))),
        }
        while True:
            hours, state = self.race(rates)
            yield hours, NOTHING, NOTHING
            mean, effect = stays[state]
            yield self.rng.exponential(mean), effect, effect

    def protected(self, element, rate, stages):
        """S0 both up, S1 device failed, S2 protection failed, S3 both."""
        network, data = self.network, self.network.data[element]
        fails, mended = data["protection_failure_rate"], YEAR / data["protection_repair_hours"]
        leaving = {
            "hidden": {"S0": {"S1": rate, "S2": fails}, "S2": {"S3": rate}, "S3": {"S1": mended}},
            "revealed": {
                "S0": {"S1": rate, "S2": fails},
                "S2": {"S0": mended, "S3": rate},
                "S3": {"S1": mended, "S2": YEAR / network.repair_hours(element)},
            },
            "direct": {"S0": {"S1": rate, "S3": fails}, "S3": {"S0": mended}},
        }[data.get("protection_model", "hidden")]
        spreads = data.get("protection_spreads", True) and not network.ideally_protected
        both = self.faults.spreading(element) if spreads else stages[-1][1]
        sustained = both if data["protection_repair_hours"] > self.momentary_hours else NOTHING
        outages, state = self.outages(stages, data), "S0"
        while True:
            if state == "S1":
                yield from next(outages)
                state = "S0"
            hours, following = self.race(leaving[state])
            yield (hours, both, sustained) if state == "S3" else (hours, NOTHING, NOTHING)
            state = following


def rate_for(unavailability, repair_hours):
    return unavailability / (1 - unavailability) * YEAR / repair_hours
