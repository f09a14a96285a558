"""Plants in windIO 1.x and 2.x: a wind farm, a list of them, or a wind energy system."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, some
from farmnet.io.collector import Collector, numbered
from farmnet.io.geography import Point, are_degrees, offset_metres
from farmnet.io.windio.entry import Entry
from farmnet.io.windio.plain_yaml import Documents, Include
from farmnet.io.windio.power import turbine_attributes
from farmnet.io.windio.site import site_density, site_wind, warn_of_losses

CAPACITY_UNITS = ("turbines", "mw")
_EARTH_RADIUS_M = 6.378e6


def read_windio(
    path: Path,
    *,
    farm: int | str | None = None,
    layout: int | str | None = None,
    cable_capacity: str | None = None,
    ratings: bool = True,
) -> nx.Graph:
    """Read a plant. ``farm`` and ``layout`` choose one by its name, or by its number from 1.

    ``ratings`` says whether the caller wants the cables' ratings, and so a warning if they cannot be read.
    """
    if cable_capacity not in (None, *CAPACITY_UNITS):
        raise ModelError(f"cable_capacity must be 'turbines' or 'mw', not {cable_capacity!r}.")
    documents = Documents()
    root = Entry(documents.follow(Include(path)), path.name, documents)
    farms = (root["wind_farm"] if root.has("wind_farm") else root).one_or_many()
    if not farms or not farms[0].has("layouts"):
        raise ModelError(f"{path.name} has no layouts, so it is no windIO plant. Give the wind farm's file.")
    names = [str(entry["name"].value) if entry.has("name") else "unnamed" for entry in farms]
    if farm is not None:
        farms = [farms[_choose(farm, names, "farm", path.name)]]

    collector = Collector(path.name)
    density = site_density(root["site"], collector) if root.has("site") else None
    plant = _Plant(collector, layout, cable_capacity, ratings, density, alone=len(farms) == 1)
    for index, entry in enumerate(farms):
        if not plant.alone:
            plant.collector.note(f"Names that start with F{index + 1}_ belong to {names[index]}.")
        plant.add(entry, "" if plant.alone else f"F{index + 1}_")
    wind = None
    if root.has("site"):
        wind = site_wind(root["site"], collector)
        warn_of_losses(root, wind is not None, collector)
    graph = collector.finish()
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
    wants_ratings: bool
    density: float | None
    alone: bool
    origin: Point | None = None

    def add(self, farm: Entry, prefix: str) -> None:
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

    def _layout(self, layouts: Entry) -> Entry:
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
            line = f"{layouts.place} holds {len(choices)} layouts. Only the first was read. "
            line += "Choose another with layout=2 (--option layout=2)."
            self.collector.warn(line)
        return choices[0]

    def _points(self, coordinates: Entry) -> list[Point]:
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
        other_unit |= "+to_meter=" in crs and not re.search(r"\+to_meter=1(\.0*)?(\s|$)", crs)
        if other_unit or (len(points) > 1 and 0 < max(np.ptp(east), np.ptp(north)) < 10):
            raise ModelError(
                f"{coordinates.place} is not in metres. Convert it, or for degrees add 'crs: +proj=longlat'."
            )
        is_mercator = re.search(r"\+proj=(web)?merc\b|:3857$", crs) and not re.search(
            r"\+lat_ts=-?[1-9]", crs
        )
        if is_mercator and (stretch := math.cosh(min(abs(north[0]) / _EARTH_RADIUS_M, 3))) > 1.02:
            self.collector.warn(
                f"{self.collector.file}: the crs is a Mercator projection, which makes distances there about "
                f"{stretch:.1f} times too long. Give the coordinates in UTM or in degrees."
            )
        return points

    def _models(self, farm: Entry, layout: Entry, count: int) -> list[dict[str, Any]]:
        if layout.has("turbine_types"):
            types = farm["turbine_types"]
            keys = {str(key): key for key in types.value} if isinstance(types.value, dict) else {}
            used = layout["turbine_types"].labels(count, "turbines")
            models = {
                label: turbine_attributes(types[keys.get(label, label)], self.collector, self.density)
                for label in dict.fromkeys(used)
            }
            return [models[label] for label in used]
        if farm.has("turbine_types") and not farm.has("turbines"):
            raise ModelError(
                f"{layout.place} does not say which turbine stands where. Add its turbine_types."
            )
        if not farm.has("turbines"):
            return [{}] * count
        return [turbine_attributes(farm["turbines"], self.collector, self.density)] * count

    def _add_array(self, farm: Entry, prefix: str, turbines: dict[str, Point]) -> None:
        substations: dict[str, Point] = {}
        for entry in farm["electrical_substations"].one_or_many():
            entry = entry["electrical_substation"] if entry.has("electrical_substation") else entry
            for point in self._points(entry["coordinates"]):
                name = f"{prefix}S{len(substations) + 1}"
                substations[name] = point
                self.collector.substation(name, point, entry.optional("capacity"))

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

    def _ratings(self, array: Entry, rows: list[tuple[int, int, str]]) -> dict[str, dict[str, float]]:
        cables = array["cables"] if array.has("cables") else None
        key = next((key for key in ("turbines_supplied", "capacity") if cables and cables.has(key)), None)
        if self.cable_capacity and not (cables and cables.has("capacity")):
            raise ModelError(f"{array.place} gives no capacity of cables, so cable_capacity does not apply.")
        tell = self.collector.warn if self.wants_ratings else self.collector.note
        if cables is None or key is None:
            line = "The cables are unrated: the file gives no capacity or turbines_supplied."
            if cables is not None and cables.has("current_capacity"):
                tell(f"{line} Their current_capacity is not read, for want of a voltage.")
            else:
                self.collector.note(line)
            return {}
        key = "capacity" if self.cable_capacity else key
        limits = cables[key].numbers()
        unit = self.cable_capacity or (
            "turbines" if key != "capacity" or _counts_turbines(limits, rows) else None
        )
        if unit is None:
            tell(
                "The cables are unrated: their capacity has no unit. "
                "Give cable_capacity='turbines' or 'mw' (--option cable_capacity=mw)."
            )
            return {}
        self.collector.note(f"The cables' {key} is read in {'MW' if unit == 'mw' else 'turbines'}.")
        types = [str(index) for index in range(len(limits))]
        if cables.has("cable_type"):
            types = cables["cable_type"].labels(len(limits), "capacities")
        attribute = "rating_mw" if unit == "mw" else "max_turbines"
        return {cable: {attribute: limit} for cable, limit in zip(types, limits, strict=True)}


def _edge(entry: Entry, turbines: int, substations: int) -> tuple[int, int, str]:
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
