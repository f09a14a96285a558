"""The parts of an element. A plain element is a block of one part."""

import math
from dataclasses import dataclass

import numpy as np

YEAR = 8760
FAILS = ("repair_hours", "time_to_repair", "protection_failure_rate", "derated_mw")


def rate_for(unavailability, repair_hours):
    return unavailability / (1 - unavailability) * YEAR / repair_hours


def yearly(data, name):
    """The `failure_rate` or `transient_rate`, which may be given for each km."""
    return data.get(name, 0) + data.get(f"{name}_per_km", 0) * data.get("length_km", 0)


def linear_power(data, speed):
    if not data["cut_in_ms"] <= speed <= data["cut_out_ms"]:
        return 0
    return data["capacity_mw"] * min(1, (speed - data["cut_in_ms"]) / (data["rated_ms"] - data["cut_in_ms"]))


def starting_with(prefix, data):
    return {name: value for name, value in data.items() if name.startswith(prefix)}


@dataclass(frozen=True, eq=False)
class Part:
    element: int
    path: tuple  # the names of the assemblies that hold it, and its own
    data: dict

    @property
    def planned(self):
        return self.data.get("outage") == "planned"

    @property
    def only_caps(self):
        return "derated_mw" in self.data and "derated_probability" not in self.data

    @property
    def forced(self):
        return not self.planned and not self.only_caps

    @property
    def repair_hours(self):
        data = self.data
        return data["time_to_repair"].mean() if "time_to_repair" in data else data.get("repair_hours", 0)

    @property
    def rate(self):
        """Failures a year while up, without what the wind adds."""
        if "time_to_failure" in self.data:
            return YEAR / self.data["time_to_failure"].mean()
        if "unavailability" in self.data:
            return rate_for(self.data["unavailability"], self.repair_hours)
        return yearly(self.data, "failure_rate")

    def added_by(self, wind, element_data):
        """What each hour of the wind adds to the yearly rate. A table is `{speed: rate}`."""
        per_km = "wind_failure_rate_per_km" in self.data
        curve = self.data.get("wind_failure_rate_per_km" if per_km else "wind_failure_rate")
        if curve is None:
            return np.zeros(1)
        if isinstance(curve, dict):
            rates = np.interp(wind, list(curve), list(curve.values()))
        else:
            rates = [curve * linear_power(element_data, speed) / element_data["capacity_mw"] for speed in wind]
        return np.array(rates) * (self.data["length_km"] if per_km else 1)


def parts_of(element, data):
    if "parts" not in data:
        return [Part(element, (), data)] if any(name in data for name in FAILS) else []
    rows = {row["part"]: row for row in data["parts"]}
    assemblies = {row.get("parent") for row in rows.values()}
    parts = []
    for name, row in rows.items():
        path, inherited = (name,), starting_with("outage", row)
        while parent := rows[path[0]].get("parent"):
            path, inherited = (parent, *path), starting_with("outage", rows[parent]) | inherited
        if name not in assemblies:
            parts.append(Part(element, path, starting_with("length_km", data) | inherited | row))
    return parts


def unavailability(parts, suspended, factor=1):
    """That of some parts in series and nothing else, with each rate times `factor`."""
    odds = [factor * part.rate * part.repair_hours / YEAR for part in parts]
    return 1 - 1 / (1 + sum(odds) if suspended else math.prod(1 + each for each in odds))
