"""What each element and common cause does in time.

A history is an endless iterator of spells `(hours, effect, sustained effect)`. The last is the effect in the
same history with its momentary parts taken out. Whoever asks for a spell first sets `clock.now` to its start.
"""

import bisect
import itertools
import math
from dataclasses import dataclass

from .causes import shares_left
from .faults import NOTHING, Effect
from .parts import YEAR, Part, starting_with, yearly

TRIAL_SPELLS = 15_000


@dataclass
class Clock:
    now: float = 0


def draws(law, rng):
    while True:
        yield from law.rvs(1000, random_state=rng).tolist()


def one_at_a_time(histories):
    """One history of several, whose clocks all stand still while any of them has an effect."""
    waits = [0.0] * len(histories)
    while True:
        soonest = min(waits)
        yield soonest, NOTHING, NOTHING
        position = waits.index(soonest)
        waits = [wait - soonest for wait in waits]
        while (spell := next(histories[position]))[1] is not NOTHING:
            yield spell
        waits[position] = spell[0]


class Stuck:
    """The history of an outcome in which some switch fails to act."""

    def __init__(self, spells):
        self.spells = spells

    def __iter__(self):
        return self

    def __next__(self):
        return next(self.spells)


class Histories:
    """The independent processes of one network."""

    def __init__(self, faults, momentary_hours, wind, rng):
        self.network = faults.network
        self.faults = faults
        self.momentary_hours = momentary_hours
        self.wind = wind
        self.rng = rng
        self.clock = Clock()
        self.shares_left = shares_left(self.network.causes)

    def __iter__(self):
        network = self.network
        for element, data in enumerate(network.data):
            yield from self.block(element)
            if rate := yearly(data, "transient_rate"):
                length = self.faults.transient_hours(element)
                for stages, chance in self.faults.outcomes([element], length).items():
                    if chance:
                        yield self.transients(rate * chance, stages, length)
        for cause in network.causes:
            outcomes = self.faults.outcomes(cause.elements, cause.repair.get("repair_hours", math.inf))
            for stages, chance in outcomes.items():
                if chance:
                    yield self.alternating([cause.rate * chance], stages, cause.repair)

    def block(self, element):
        """The histories of all that an element does by itself, but for its transient faults."""
        data, parts = self.network.data[element], self.network.parts[element]
        derating = starting_with("derated", data)
        if len(parts) == 1 and parts[0].forced:
            return self.part(parts[0])

        def histories():
            return [history for part in parts for history in self.part(part)]

        if self.network.suspended(element):
            return self.derated_or_failed(element, derating, histories)
        if not derating:
            return histories()
        # The derating goes on by itself, and shows only while no part does worse.
        showing = math.prod(self.share_of_time(history, derating["derated_mw"]) for history in histories())
        share = derating["derated_probability"] / showing
        return [*histories(), self.derating(element, derating, odds=share / (1 - share))]

    def part(self, part):
        if "derated_probability" in part.data:
            return self.derated_or_failed(part.element, part.data, lambda: self.failures(part))
        return self.failures(part)

    def failures(self, part):
        """One history for each outcome of a fault, with its share of the rate."""
        histories, data = [], part.data
        for position, (stages, chance) in enumerate(self.faults.outcomes_of(part).items()):
            # One yearly rate if it is constant, or else one for each hour of the wind.
            rates = [chance * (part.rate * self.shares_left.get(part, 1) + added) for added in part.added]
            if position == 0 and "protection_failure_rate" in data:
                histories.append(self.protected(part, chance, rates, stages))
            elif any(rates):
                history = self.alternating(rates, stages, data)
                histories.append(Stuck(history) if histories else history)
        return histories

    def wait(self, rate):
        """An exponential time in hours, at a yearly rate."""
        return self.rng.exponential(YEAR / rate) if rate else math.inf

    def lives(self, rate, data):
        """One time to failure after another, with the mean that the rate gives."""
        if rate and (law := data.get("time_to_failure")):
            stretch = YEAR / rate / law.mean()
            return (stretch * life for life in draws(law, self.rng))
        return (self.wait(rate) for _ in itertools.count())

    def lives_in_the_wind(self, rates):
        """One time to failure after another, from `clock.now` until the hourly `rates` add up to a draw."""
        summed = [0, *itertools.accumulate(rate / YEAR for rate in rates)]
        while True:
            hour, fraction = divmod(self.clock.now % len(rates), 1)
            so_far = summed[int(hour)] + fraction * rates[int(hour)] / YEAR
            rounds, rest = divmod(so_far + self.rng.exponential(), summed[-1])
            last = bisect.bisect(summed, rest) - 1
            yield rounds * len(rates) + last + (rest - summed[last]) * YEAR / rates[last] - hour - fraction

    def spells(self, stages, length, momentary):
        """One outage of a known length."""
        if len(stages) == 1 and length > 0:
            ((_, effect),) = stages
            return [(length, effect, NOTHING if momentary else effect)]
        stages = [(start, effect) for start, effect in stages if start < length]
        ends = [start for start, _ in stages[1:]] + [length]
        lasting = [effect for start, effect in stages if start <= self.momentary_hours][-1]
        return [
            (
                end - start,
                effect,
                NOTHING if momentary else lasting if start <= self.momentary_hours else effect,
            )
            for (start, effect), end in zip(stages, ends, strict=True)
        ]

    def outages(self, stages, data):
        """The spells of one outage after another."""
        if "time_to_repair" in data:
            for length in draws(data["time_to_repair"], self.rng):
                yield self.spells(stages, length, length <= self.momentary_hours)
        mean, last_start = data["repair_hours"], stages[-1][0]
        while True:
            length = last_start + self.rng.exponential(mean - last_start)
            yield self.spells(stages, length, mean <= self.momentary_hours)

    def alternating(self, rates, stages, data):
        lives = self.lives_in_the_wind(rates) if len(rates) > 1 else self.lives(rates[0], data)
        for outage in self.outages(stages, data):
            yield next(lives), NOTHING, NOTHING
            yield from outage

    def transients(self, rate, stages, length):
        while True:
            yield self.wait(rate), NOTHING, NOTHING
            yield from self.spells(stages, length, length <= self.momentary_hours)

    def share_of_time(self, history, least_mw):
        """The share of a trial run in which a history leaves its element at least `least_mw`."""
        self.clock.now = good = 0
        for hours, effect, _ in itertools.islice(history, TRIAL_SPELLS):
            self.clock.now += hours
            good += hours * (effect is NOTHING or any(mw >= least_mw for _, mw in effect.caps))
        return good / self.clock.now

    def derating(self, element, data, odds):
        """Spells of derating that last, in all, `odds` times as long as the waits between them."""
        hours = data.get("derated_hours") or Part(element, (), data).repair_hours
        effect = self.faults.derated(element, data["derated_mw"])._replace(
            planned=data.get("outage") == "planned"
        )
        while True:
            yield self.rng.exponential(hours / odds), NOTHING, NOTHING
            yield self.rng.exponential(hours), effect, effect if hours > self.momentary_hours else NOTHING

    def derated_or_failed(self, element, data, histories):
        """One of the `histories()` at a time, or else the derating that `data` may give.

        The outcomes in which a switch fails to act go on by themselves.
        """
        derating = []
        if share := data.get("derated_probability"):
            up = self.share_of_time(one_at_a_time(histories()), math.inf) if histories() else 1
            derating.append(self.derating(element, data, odds=share / (1 - share) / up))
        found = histories()
        stuck = [history for history in found if isinstance(history, Stuck)]
        return [one_at_a_time([history for history in found if history not in stuck] + derating), *stuck]

    def protected(self, part, chance, rates, stages):
        """S0 both up, S1 device failed, S2 protection failed, S3 both."""
        data = part.data
        model, rate = data.get("protection_model", "hidden"), sum(rates) / len(rates)
        fails = data["protection_failure_rate"] * self.shares_left.get(part, 1)
        mended = YEAR / data["protection_repair_hours"]
        fault, protection_fails, protection_mended = (
            self.lives(rate, data),
            self.lives(fails, {}),
            self.lives(mended, {}),
        )
        repaired = YEAR / part.repair_hours if part.repair_hours else 0
        repair = (
            draws(data["time_to_repair"], self.rng) if "time_to_repair" in data else self.lives(repaired, {})
        )
        leaving = {
            "hidden": {
                "S0": {"S1": fault, "S2": protection_fails},
                "S2": {"S3": fault},
                "S3": {"S1": protection_mended},
            },
            "revealed": {
                "S0": {"S1": fault, "S2": protection_fails},
                "S2": {"S0": protection_mended, "S3": fault},
                "S3": {"S1": protection_mended, "S2": repair},
            },
            "direct": {"S0": {"S1": fault, "S3": protection_fails}, "S3": {"S0": protection_mended}},
        }[model]
        stormy = len(rates) > 1 and any(rates)
        if stormy and model == "direct":
            leaving["S0"]["S1"] = self.lives_in_the_wind(rates)
        elif stormy:
            fault, found_failed = self.lives_in_the_wind(rates), part.found_failed(chance)

        spreads = data.get("protection_spreads", True) and not self.network.ideally_protected
        both = self.faults.spreading(part.element) if spreads else self.faults.down(part)
        sustained = both if data["protection_repair_hours"] > self.momentary_hours else NOTHING
        outages, state = self.outages(stages, data), "S0"
        while True:
            if state == "S1":
                yield from next(outages)
                state = "S0"
            elif stormy and model != "direct" and state != "S3":
                yield next(fault), NOTHING, NOTHING
                state = "S3" if self.rng.random() < found_failed else "S1"
            else:
                hours, following = min((next(times), to) for to, times in leaving[state].items())
                yield (hours, both, sustained) if state == "S3" else (hours, NOTHING, NOTHING)
                state = following

    def weather(self):
        """The wind as a history, for when the state of the turbines goes with it."""
        runs = [(len(list(hours)), Effect(speed=speed)) for speed, hours in itertools.groupby(self.wind)]
        return itertools.cycle([(hours, effect, NOTHING) for hours, effect in runs])
