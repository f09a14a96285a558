"""Seeded failure data for elements and parts. Each feature is drawn without regard to the others."""

import random

from reference.parts import Part
from scipy import stats

import farmnet as fn

from .designed_networks import MINUTE

# No time of repair equals a time of switching or the three minutes, where rounding would decide.
REPAIR_HOURS = (2 * MINUTE, 1.5, 4, 4, 8, 8, 12)
GENERATORS = ("turbine", "unit")
UP_OR_DOWN = fn.MarkovChain({("up", "down"): 6, ("down", "up"): 900})
WEARING = fn.MarkovChain({("up", "worn"): 6, ("worn", "down"): 40, ("worn", "up"): 30, ("down", "up"): 300})
SPREADING = fn.MarkovChain({("up", "spreading"): 6, ("spreading", "down"): 4000, ("down", "up"): 900})


class Dice(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def one_of(self, *choices):
        return self.choice(choices)


def elements(graph):
    """The attributes of each node and edge."""
    return [data for *_, data in (*graph.nodes(data=True), *graph.edges(data=True))]


def elements_and_parts(graph):
    return [row for data in elements(graph) for row in (data, *data.get("parts", []))]


def life_and_repair(dice, kind, most):
    rate, hours = dice.randint(most // 5, most), dice.choice(REPAIR_HOURS)
    lives = [
        {"failure_rate": rate},
        {"failure_rate": rate},
        {"time_to_failure": stats.weibull_min(2, scale=8760 / rate)},
        {"unavailability": rate * hours / 8760},
    ]
    lives += (3 if kind == "edge" else 1) * [{"failure_rate_per_km": rate / 4, "length_km": 4}]
    laws = stats.expon(scale=hours), stats.uniform(0, 2 * hours), stats.lognorm(0.5, scale=hours)
    repair = {"time_to_repair": dice.choice(laws)} if dice.chance(0.3) else {"repair_hours": hours}
    return dice.choice(lives) | repair


def process(dice, kind):
    if dice.chance(0.6):
        return {"process": dice.one_of(UP_OR_DOWN, UP_OR_DOWN, SPREADING)}
    return {"process": WEARING} | ({"state_output": {"worn": 0.5}} if kind in GENERATORS else {})


def wind_rate(dice, kind):
    most = dice.randint(30, 90)
    choices = [
        {"wind_failure_rate": {10: 0, 25: most}},
        {"wind_failure_rate_per_km": {10: 0, 25: most / 4}, "length_km": 4},
    ]
    return dice.choice(choices + ([{"wind_failure_rate": most / 4}] if kind == "turbine" else []))


def protection(dice):
    return {
        "protection_failure_rate": dice.randint(5, 40),
        "protection_repair_hours": dice.one_of(0.02, 3, 6),
        "protection_model": dice.one_of("hidden", "revealed", "direct"),
        "protection_spreads": dice.chance(0.8),
    }


def derating(dice):
    return {"derated_mw": dice.one_of(1, 1.5), "derated_probability": 0.2, "derated_hours": 100}


def derate_edge(dice, data):
    """Give an edge with a rating a derated state, or a part that only lowers the rating."""
    rows = [row for row in data.get("parts", []) if row["part"] != "drive"]
    if rows and dice.chance(0.7):
        dice.choice(rows)["derated_mw"] = data["rating_mw"] / 4
    if not rows or dice.chance(0.3):
        data |= derating(dice) | {"derated_mw": data["rating_mw"] / 2}


def parts(dice, kind, stormy, processes):
    rows = []
    for name in ("gears", "shaft", "control")[: dice.one_of(1, 2, 2, 3)]:
        row = {"part": name, **failure(dice, kind, stormy, processes, of_part=True)}
        if dice.chance(0.3):
            row["outage"] = dice.one_of("planned", "planned", "major")
        if kind in GENERATORS and dice.chance(0.4):
            row.setdefault("derated_mw", dice.one_of(0.5, 1.25))
        rows.append(row)
    if len(rows) > 1 and dice.chance(0.4):
        rows[0]["parent"] = rows[1]["parent"] = "drive"
        rows.append({"part": "drive", "group": "mechanical"})
    data = {"parts": rows, "parts_mode": dice.one_of("independent", "independent", "suspended")}
    if kind == "edge" and dice.chance(0.6):
        data["length_km"] = 4
        for row in rows:
            drop(row, "length_km")
    return data


def failure(dice, kind, stormy, processes, of_part=False):
    """`kind` is that of a node, or `edge`. The flags allow rates that follow the wind, and a `process`."""
    if not of_part and dice.chance(0.35):
        data = parts(dice, kind, stormy, processes)
    elif processes and dice.chance(0.12):
        data = process(dice, kind)
    else:
        data = life_and_repair(dice, kind, most=15 if of_part else 25)
    if stormy and "parts" not in data and dice.chance(0.4):
        data |= wind_rate(dice, kind)
    if dice.chance(0.4 if "time_to_failure" in data else 0.1 if of_part else 0.25):
        data |= protection(dice)
    if kind in GENERATORS and dice.chance(0.1 if of_part else 0.35):
        data |= derating(dice)
    return data


def meddle(dice, element):
    """Give an element, or one of its parts, one more feature whatever it has."""
    kind, data = element.get("kind", "edge"), dice.choice([element, *element.get("parts", [])])
    features = [protection(dice), wind_rate(dice, kind), process(dice, kind)]
    features += (
        [derating(dice)] if kind in GENERATORS else [{"process": WEARING, "state_output": {"worn": 0.5}}]
    )
    if "parts" not in element:
        features.append(parts(dice, kind, stormy=False, processes=True))
    if "unavailability" in data:
        drop(data, "repair_hours", "time_to_repair")
    elif data.get("part") != "drive":
        data |= dice.choice(features)


def has(data, prefix):
    return any(name.startswith(prefix) for name in data)


def drop(data, *prefixes):
    for name in [name for name in data if name.startswith(prefixes)]:
        del data[name]


def give_a_rate(data):
    data["failure_rate"] = Part(None, (), data).rate
    drop(data, "time_to_failure", "unavailability", "failure_rate_per_km")


def untangle(data):
    """Take apart those of an element's features that docs/limits.md says do not combine."""
    rows = data.get("parts", [])
    for row in data, *rows:
        if "process" in row:
            drop(row, "protection", "derated", "wind")
            drop(data, "protection", "derated")
            if data.get("kind") not in ("load", *GENERATORS) or row["process"] is SPREADING:
                row["process"] = UP_OR_DOWN
        if has(row, "wind") and {"time_to_failure", "unavailability"} & set(row):
            give_a_rate(row)
    for row in rows:
        if has(data, "derated") and "derated_probability" in row:
            drop(row, "derated")
        if has(data, "protection") or not Part(None, (), row).forced:
            drop(row, "protection")
    if any(has(row, "wind") for row in rows) and any(
        {"process", "time_to_failure"} & set(row) for row in rows
    ):
        del data["parts_mode"]
