"""The parts of an element. A plain element is a block of one part."""

from dataclasses import dataclass, replace

import numpy as np

YEAR = 8760
FAILS = ("repair_hours", "time_to_repair", "protection_failure_rate", "derated_mw")


def rate_for(unavailability, repair_hours, derated=0):
    return unavailability / (1 - unavailability - derated) * YEAR / repair_hours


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
    added: tuple = (0,)  # what each hour of the wind adds to the yearly rate

    @property
    def planned(self):
        return self.data.get("outage") == "planned"

    @property
    def only_caps(self):
        return "derated_mw" in self.data and "derated_probability" not in self.data

    @property
    def stops(self):
        return not self.only_caps and bool(self.mean_rate or self.data.get("protection_model") == "direct")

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
            derated = self.data.get("derated_probability", 0)
            return rate_for(self.data["unavailability"], self.repair_hours, derated)
        return yearly(self.data, "failure_rate")

    def with_data(self, more):
        return replace(self, data=self.data | more)

    @property
    def mean_rate(self):
        return self.rate + sum(self.added) / len(self.added)

    def found_failed(self, chance=1):
        """With a rate that follows the wind, the share of an outcome's faults that come in S2."""
        data, rate = self.data, chance * self.mean_rate
        fails, mended = data["protection_failure_rate"], YEAR / data["protection_repair_hours"]
        # The rate at which S2 is left for good.
        way_out = {
            "hidden": rate,
            "revealed": mended + rate * mended / (mended + YEAR / self.repair_hours),
        }[data.get("protection_model", "hidden")]
        return fails / (fails + way_out)


def added_by(wind, data, element_data):
    """A table is `{speed: rate}`, and a number follows the power of the turbine."""
    per_km = "wind_failure_rate_per_km" in data
    curve = data.get("wind_failure_rate_per_km" if per_km else "wind_failure_rate")
    if curve is None or not wind:
        return (0,)
    if isinstance(curve, dict):
        rates = np.interp(wind, list(curve), list(curve.values())).tolist()
    else:
        rates = [curve * linear_power(element_data, speed) / element_data["capacity_mw"] for speed in wind]
    return tuple(rate * (data["length_km"] if per_km else 1) for rate in rates)


def listed_parts(element, data):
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


def parts_of(element, data, wind):
    """Each part, with its share of the element's protection. A lone forced part has the derating too."""
    parts = [replace(part, added=added_by(wind, part.data, data)) for part in listed_parts(element, data)]
    protection = starting_with("protection", data)
    if len(parts) == 1 and parts[0].forced:
        return [parts[0].with_data(protection | starting_with("derated", data))]
    if not protection:
        return parts
    model = protection.get("protection_model", "hidden")
    if model == "direct":
        return [*parts, Part(element, ("protection",), protection)]
    forced_rate = sum(part.mean_rate for part in parts if part.forced)

    def guarded(part):
        share = part.mean_rate / forced_rate if model == "hidden" else 1
        rate = share * protection["protection_failure_rate"]
        return part.with_data(protection | {"protection_failure_rate": rate})

    return [guarded(part) if part.forced else part for part in parts]
