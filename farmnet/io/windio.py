"""Plants in windIO 1.x and 2.x: a wind farm, a list of them, or a wind energy system."""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, some, warn
from farmnet.io.collector import Collector, number, numbered
from farmnet.io.plain_yaml import Documents, Include
from farmnet.system.geography import Point, are_degrees, offset_metres
from farmnet.wind import PowerCurve

AIR_DENSITY = 1.225
CAPACITY_UNITS = ("turbines", "mw")


@dataclass(frozen=True)
class _Entry:
    """A value in the file with the keys that lead to it, so that an error can name its place."""

    value: Any
    place: str
    documents: Documents

    def has(self, key: object) -> bool:
        return isinstance(self.value, dict) and self.value.get(key) is not None

    def __getitem__(self, key: object) -> "_Entry":
        if not self.has(key):
            raise ModelError(f"{self.place} has no {key}. Add it, as the windIO plant schema describes.")
        return _Entry(self.documents.follow(self.value[key]), f"{self.place}, {key}", self.documents)

    def items(self) -> list["_Entry"]:
        if not isinstance(self.value, list):
            raise ModelError(f"{self.place} must be a list.")
        return [
            _Entry(self.documents.follow(item), f"{self.place}[{index}]", self.documents)
            for index, item in enumerate(self.value)
        ]

    def one_or_many(self) -> list["_Entry"]:
        return self.items() if isinstance(self.value, list) else [self]

    def number(self, least: float = 0) -> float:
        return number(self.value, self.place, least=least)

    def numbers(self, least: float = 0) -> list[float]:
        return [item.number(least) for item in self.one_or_many()]

    def optional(self, key: str) -> float | None:
        return self[key].number() if self.has(key) else None

    def labels(self, count: int, of: str) -> list[str]:
        labels = [str(item.value) for item in self.items()]
        if len(labels) != count:
            raise ModelError(f"{self.place} has {len(labels)} entries for {count} {of}. Give one for each.")
        return labels


def read_windio(
    path: Path,
    *,
    farm: int | str | None = None,
    layout: int | str | None = None,
    cable_capacity: str | None = None,
) -> nx.Graph:
    """Read a plant. ``farm`` and ``layout`` choose one by its name, or by its number from 1."""
    if cable_capacity not in (None, *CAPACITY_UNITS):
        raise ModelError(f"cable_capacity must be 'turbines' or 'mw', not {cable_capacity!r}.")
    documents = Documents()
    root = _Entry(documents.follow(Include(path)), path.name, documents)
    farms = (root["wind_farm"] if root.has("wind_farm") else root).one_or_many()
    if not farms or not farms[0].has("layouts"):
        raise ModelError(f"{path.name} has no layouts, so it is no windIO plant. Give the wind farm's file.")
    names = [str(entry["name"].value) if entry.has("name") else "unnamed" for entry in farms]
    if farm is not None:
        farms = [farms[_choose(farm, names, "farm", path.name)]]

    plant = _Plant(Collector(path.name), layout, cable_capacity, alone=len(farms) == 1)
    for index, entry in enumerate(farms):
        if not plant.alone:
            plant.collector.note(f"Names that start with F{index + 1}_ belong to {names[index]}.")
        plant.add(entry, "" if plant.alone else f"F{index + 1}_")
    wind = _weibull(root["site"], plant.collector) if root.has("site") else None
    graph = plant.collector.finish()
    if wind:
        graph.graph["wind"] = wind
    return graph


def _choose(choice: int | str, names: list[str], option: str, place: str) -> int:
    matches = [index for index, name in enumerate(names) if name == choice] or [
        index for index in range(len(names)) if str(index + 1) == str(choice)
    ]
    if len(matches) != 1:
        listed = some((f"{index + 1} ({name})" for index, name in enumerate(names)), most=10)
        raise ModelError(f"{place}: {option}={choice!r} fits {len(matches)} of {listed}. Give its number.")
    return matches[0]


@dataclass
class _Plant:
    collector: Collector
    layout: int | str | None
    cable_capacity: str | None
    alone: bool
    origin: Point | None = None

    def add(self, farm: _Entry, prefix: str) -> None:
        layout = self._layout(farm["layouts"])
        points = self._points(layout["coordinates"])
        labels = numbered("T", len(points))
        if layout.has("turbine_identifiers"):
            labels = layout["turbine_identifiers"].labels(len(points), "turbines")
        turbines = [prefix + label for label in labels]
        for name, point, model in zip(turbines, points, self._models(farm, layout, len(points)), strict=True):
            self.collector.node(name, "turbine", point, **model)

        if farm.has("electrical_collection_array"):
            self._add_array(farm, prefix, dict(zip(turbines, points, strict=True)))
            return
        self.collector.note("A farm has no electrical_collection_array: its turbines feed the grid directly.")
        if not self.alone:
            for name in turbines:
                self.collector.edge(f"{name}_link", self.collector.grid(), name, "link")

    def _layout(self, layouts: _Entry) -> _Entry:
        if isinstance(layouts.value, dict) and not layouts.has("coordinates"):
            names, choices = [str(key) for key in layouts.value], [layouts[key] for key in layouts.value]
        else:
            choices = layouts.one_or_many()
            names = ["unnamed"] * len(choices)
        if not choices:
            raise ModelError(f"{layouts.place} is empty. Give the turbines' coordinates.")
        if self.layout is not None:
            return choices[_choose(self.layout, names, "layout", layouts.place)]
        if len(choices) > 1:
            line = f"{layouts.place} holds {len(choices)} layouts. Only the first was read; layout= chooses."
            self.collector.note(line)
            warn(line)
        return choices[0]

    def _points(self, coordinates: _Entry) -> list[Point]:
        east, north = coordinates["x"].numbers(-math.inf), coordinates["y"].numbers(-math.inf)
        if len(east) != len(north) or not east:
            raise ModelError(f"{coordinates.place} has {len(east)} x and {len(north)} y. Give them in pairs.")
        points = list(zip(east, north, strict=True))
        crs = str(coordinates["crs"].value).lower() if coordinates.has("crs") else ""
        if "longlat" in crs or "latlong" in crs or crs.endswith(":4326") or (self.origin and not crs):
            if not are_degrees(points):
                raise ModelError(
                    f"{coordinates.place}: x and y are not longitude and latitude. Check the crs."
                )
            self.origin = self.origin or points[0]
            self.collector.note("Longitudes and latitudes became metres from the first turbine.")
            return [offset_metres(self.origin, point) for point in points]
        other_unit = "+units=" in crs and "+units=m " not in f"{crs} "
        if other_unit or (len(points) > 1 and 0 < max(np.ptp(east), np.ptp(north)) < 10):
            raise ModelError(
                f"{coordinates.place} is not in metres. Convert it, or for degrees add 'crs: +proj=longlat'."
            )
        return points

    def _models(self, farm: _Entry, layout: _Entry, count: int) -> list[dict[str, Any]]:
        if layout.has("turbine_types"):
            types = farm["turbine_types"]
            keys = {str(key): key for key in types.value} if isinstance(types.value, dict) else {}
            used = layout["turbine_types"].labels(count, "turbines")
            models = {
                label: _turbine(types[keys.get(label, label)], self.collector)
                for label in dict.fromkeys(used)
            }
            return [models[label] for label in used]
        if farm.has("turbine_types") and not farm.has("turbines"):
            raise ModelError(
                f"{layout.place} does not say which turbine stands where. Add its turbine_types."
            )
        return [_turbine(farm["turbines"], self.collector) if farm.has("turbines") else {}] * count

    def _add_array(self, farm: _Entry, prefix: str, turbines: dict[str, Point]) -> None:
        substations: dict[str, Point] = {}
        for entry in farm["electrical_substations"].one_or_many():
            entry = entry["electrical_substation"] if entry.has("electrical_substation") else entry
            for point in self._points(entry["coordinates"]):
                name = f"{prefix}S{len(substations) + 1}"
                substations[name] = point
                grid = self.collector.grid()
                self.collector.node(name, "bus", point)
                self.collector.transformer(name, grid, entry.optional("capacity"))

        array = farm["electrical_collection_array"]
        rows = [_edge(entry, len(turbines), len(substations)) for entry in array["edges"].items()]
        points = turbines | substations
        # A negative index counts from the end. Tools differ on whether -1 is the first substation or
        # the last, and the wrong reading sends each feeder to a far one.
        orders = [[*turbines, *substations], [*turbines, *reversed(substations)]]
        names = min(
            orders, key=lambda order: sum(math.dist(points[order[a]], points[order[b]]) for a, b, _ in rows)
        )
        if len(substations) > 1:
            self.collector.note(
                f"Node -1 is taken as substation {names[-1]}, which gives the shorter cables."
            )
        ratings = self._ratings(array, rows)
        for name, (start, end, cable) in zip(numbered(f"{prefix}C", len(rows)), rows, strict=True):
            if ratings and cable not in ratings:
                raise ModelError(f"{array.place}: edge [{start}, {end}] has no type among {some(ratings)}.")
            length_km = math.dist(points[names[start]], points[names[end]]) / 1000
            self.collector.edge(
                name, names[start], names[end], "cable", length_km=length_km, **ratings.get(cable, {})
            )
        self.collector.note("Cable lengths are the straight distances between their ends.")

    def _ratings(self, array: _Entry, rows: list[tuple[int, int, str]]) -> dict[str, dict[str, float]]:
        cables = array["cables"] if array.has("cables") else None
        key = next((key for key in ("turbines_supplied", "capacity") if cables and cables.has(key)), None)
        if self.cable_capacity and not (cables and cables.has("capacity")):
            raise ModelError(f"{array.place} gives no capacity of cables, so cable_capacity does not apply.")
        if cables is None or key is None:
            self.collector.note("The cables are unrated: the file gives no capacity or turbines_supplied.")
            return {}
        key = "capacity" if self.cable_capacity else key
        limits = cables[key].numbers()
        unit = self.cable_capacity or (
            "turbines" if key != "capacity" or _counts_turbines(limits, rows) else None
        )
        if unit is None:
            self.collector.note(
                "The cables are unrated: their capacity has no unit. cable_capacity= gives one."
            )
            return {}
        self.collector.note(f"The cables' {key} is read in {'MW' if unit == 'mw' else 'turbines'}.")
        types = [str(index) for index in range(len(limits))]
        if cables.has("cable_type"):
            types = cables["cable_type"].labels(len(limits), "capacities")
        attribute = "rating_mw" if unit == "mw" else "max_turbines"
        return {cable: {attribute: limit} for cable, limit in zip(types, limits, strict=True)}


def _edge(entry: _Entry, turbines: int, substations: int) -> tuple[int, int, str]:
    row = [item.value for item in entry.items()]
    if len(row) not in (2, 3):
        raise ModelError(f"{entry.place} must be [from, to, cable type].")
    for end in row[:2]:
        if type(end) is not int or not -substations <= end < turbines:
            raise ModelError(
                f"{entry.place}: there is no node {str(end)[:40]}. Turbines are 0 to {turbines - 1}, "
                f"and substations -1 to {-substations}."
            )
    return row[0], row[1], str(row[2]) if len(row) == 3 else ""


def _counts_turbines(limits: list[float], rows: list[tuple[int, int, str]]) -> bool:
    """Whether capacities, read as counts of turbines, are of the size of the fullest feeder."""
    strings = nx.Graph((a, b) for a, b, _ in rows if min(a, b) >= 0)
    heads = Counter(max(a, b) for a, b, _ in rows if min(a, b) < 0 <= max(a, b))
    strings.add_nodes_from(heads)
    loads = [
        len(part) / max(1, sum(heads[node] for node in part)) for part in nx.connected_components(strings)
    ]
    whole = all(limit.is_integer() for limit in limits)
    return whole and bool(loads and limits) and max(limits) / 2 <= max(loads) <= max(limits)


def _turbine(turbine: _Entry, collector: Collector) -> dict[str, Any]:
    """A turbine's capacity, and its curve or its three speeds."""
    performance = turbine["performance"]
    rated = performance.optional("rated_power")
    area = math.pi * (turbine.optional("rotor_diameter") or 0) ** 2 / 4
    cut_in, cut_out = performance.optional("cutin_wind_speed"), performance.optional("cutout_wind_speed")
    if performance.has("power_curve"):
        speeds, watts = _curve(performance["power_curve"], "power")
    elif performance.has("Cp_curve"):
        coarse, coefficients = _curve(performance["Cp_curve"], "Cp")
        # Power grows with the cube of speed between the points of the table.
        speeds = np.union1d(coarse, np.linspace(coarse[0], coarse[-1], 200))
        swept = math.pi * turbine["rotor_diameter"].number() ** 2 / 4
        watts = AIR_DENSITY / 2 * swept * np.interp(speeds, coarse, coefficients) * speeds**3
        watts = np.minimum(watts * (performance.optional("generator_efficiency") or 1), rated or np.inf)
        collector.note(f"Power follows from the Cp_curve at an air density of {AIR_DENSITY} kg/m³.")
    else:
        collector.note("The file gives three wind speeds and no power curve: the quadratic curve is used.")
        return {
            "capacity_mw": _megawatts(performance["rated_power"].number(), area, performance.place),
            "cut_in_ms": performance["cutin_wind_speed"].number(),
            "rated_ms": performance["rated_wind_speed"].number(),
            "cut_out_ms": performance["cutout_wind_speed"].number(),
        }

    peak = float(watts.max())
    rated = peak if rated is None else rated
    capacity_mw = _megawatts(rated, area, performance.place)
    if not 0.5 * rated <= peak <= 1.1 * rated:
        raise ModelError(
            f"{performance.place}: the curve peaks at {peak:g} but rated_power is {rated:g}. Give both in W."
        )
    if peak > 1.001 * rated:
        collector.note(f"The power curve peaks at {peak / 1e6:g} MW and was capped at {capacity_mw:g} MW.")
    elif peak < 0.99 * rated:
        collector.note(
            f"The power curve peaks below rated_power, at {peak / 1e6:g} MW. That is the capacity."
        )
        capacity_mw = peak / 1e6
    first, last = max(speeds[0], cut_in or 0), cut_out or speeds[-1]
    if last > speeds[-1] + 0.01:
        collector.note(f"The power curve ends at {speeds[-1]:g} m/s. Its last value holds up to cut-out.")
    kept = np.union1d(speeds[(speeds > first) & (speeds < last)], [first, last])
    power_mw = np.minimum(np.interp(kept, speeds, watts), rated) / 1e6
    return {"capacity_mw": capacity_mw, "power_curve": PowerCurve.tabulated(kept, power_mw)}


def _curve(curve: _Entry, quantity: str) -> tuple[np.ndarray, np.ndarray]:
    speeds, values = curve[f"{quantity}_wind_speeds"].numbers(), curve[f"{quantity}_values"].numbers()
    if len(speeds) != len(values) or len(speeds) < 2 or min(np.diff(speeds)) <= 0:
        raise ModelError(f"{curve.place} needs two or more rising wind speeds, and one value for each.")
    return np.array(speeds), np.array(values)


def _megawatts(watts: float, rotor_area: float, place: str) -> float:
    # Rotors yield some hundreds of W/m², so a figure in kW or MW falls far below either bound.
    if watts < (10 * rotor_area or 30_000):
        raise ModelError(
            f"{place}: a rated power of {watts:g} W is too small for this turbine. Give it in W."
        )
    return watts / 1e6


def _weibull(site: _Entry, collector: Collector) -> str | None:
    """The site's wind, if a single Weibull distribution at hub height is all that it says."""
    entry = site
    for key in ("energy_resource", "wind_resource"):
        value = entry.value.get(key) if isinstance(entry.value, dict) else None
        if value is None or (isinstance(value, Include) and not (value.is_yaml and value.path.is_file())):
            break
        entry = entry[key]
    else:
        scale, shape = (_single_value(entry, key) for key in ("weibull_a", "weibull_k"))
        if scale and shape and not any(entry.has(key) for key in ("shear", "height", "reference_height")):
            collector.note(
                f"The wind is the site's Weibull distribution: scale {scale:g} m/s, shape {shape:g}."
            )
            return f"weibull:{scale},{shape}"
    collector.note("The site's wind is not one Weibull distribution and was not read. Give the study a wind.")
    return None


def _single_value(resource: _Entry, key: str) -> float | None:
    values = resource.value.get(key) if isinstance(resource.value, dict) else None
    values = values.get("data") if isinstance(values, dict) else values
    values = values if isinstance(values, list) else [values]
    same = values and all(type(value) in (int, float) and value == values[0] for value in values)
    return number(values[0], f"{resource.place}, {key}", least=0) if same else None
