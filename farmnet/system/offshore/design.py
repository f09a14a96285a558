"""What a transmission system is made of: the builder's arguments, checked, for each platform and link."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from farmnet.errors import ModelError, TooLargeError, prefixed, some, suggest
from farmnet.system.builders import Attributes, checked_attributes
from farmnet.system.checks import check_element, checked_number, is_label, is_several, is_word
from farmnet.system.failures.parts import parts_use_length
from farmnet.vocabulary import value_of

MOST_IN_PARALLEL = 100
BUSES = ("busbar", "high_voltage_bus")
EDGE_KINDS = {
    "transformer": "offshore transformer",
    "export": "export cable",
    "onshore_transformer": "onshore transformer",
    "coupler": "coupler",
    "interlink": "interlink",
}
"""The kind of the edges that each argument describes."""
_SWITCHED = ("coupler", "interlink")
_SIDES = ("high-voltage", "collector")
_PER_KM = ("failure_rate_per_km", "transient_rate_per_km", "wind_failure_rate_per_km")


@dataclass(frozen=True)
class Design:
    """The equipment of one platform and of its way to the grid."""

    circuits: int
    transformers: int
    busbars: int
    onshore_transformers: int
    strings: list[list[Hashable]] | None
    """For each busbar a turbine of each of its strings, if the user chose them."""
    equipment: dict[str, dict[str, Any]]
    """The attributes in each argument that was given."""

    @property
    def high_voltage_buses(self) -> int:
        """As many as can each have the same number of transformers and the same number of circuits."""
        return math.gcd(self.transformers, self.circuits) if self.circuits else 1

    @property
    def onshore_buses(self) -> int:
        return math.gcd(self.onshore_transformers, self.circuits) if self.onshore_transformers else 0

    def busbar_ratings(self) -> list[float]:
        """The MW that each busbar can send through its own transformers, and circuits if it has its own."""
        transformer, export = (value_of(self.equipment[k], "rating_mw") for k in ("transformer", "export"))
        owners = Counter(k * self.busbars // self.transformers for k in range(self.transformers))
        has_own_circuits = self.high_voltage_buses == self.busbars
        circuits = export * self.circuits / self.busbars if has_own_circuits else math.inf
        return [min(owners[k] * transformer, circuits) if owners[k] else 0 for k in range(self.busbars)]

    def idle(self) -> dict[str, str]:
        """The arguments that have no place on this platform, each with the reason."""
        reasons = {}
        if self.busbars == 1:
            reasons["coupler"] = "there is one busbar. Give busbars=2 or more"
        if self.high_voltage_buses == 1:
            reasons["interlink"] = (
                f"with transformers={self.transformers} and circuits={self.circuits} a platform has one "
                "high-voltage bus. Use links to join platforms"
            )
        if not self.circuits:
            on_the_way = ("export", "onshore_transformer", "onshore_transformers")
            reasons |= dict.fromkeys(on_the_way, "there are no circuits. Give circuits=1 or more")
        elif not self.onshore_transformers:
            reasons["onshore_transformers"] = "there is no onshore_transformer. Give its attributes"
        return reasons


class Link(NamedTuple):
    """A cable between two platforms."""

    ends: tuple[Hashable, Hashable]
    joins_busbars: bool
    attributes: dict[str, Any]


def designs_of(names: Sequence[Hashable], shared: Attributes, platforms: Any) -> dict[Hashable, Design]:
    """The design of each platform: the shared arguments, with the changes that ``platforms`` has for it."""
    platforms = {} if platforms is None else platforms
    if not isinstance(platforms, Mapping):
        raise ModelError(f"platforms is {platforms!r}. Give {{platform: {{argument: value}}}}.")
    for name in platforms:
        _check_platform("platforms", name, names)
    designs = {}
    for name in names:
        own = checked_attributes(f"platforms[{name!r}]", platforms.get(name, {}))
        with prefixed(f"platform {name}"):
            designs[name] = _design(_changed(shared, own))
            _refuse_idle(own, [designs[name]])
    _refuse_idle(shared, list(designs.values()))
    return designs


def links_of(names: Sequence[Hashable], links: Any) -> list[Link]:
    """The checked cables between platforms."""
    links = {} if links is None else links
    if not isinstance(links, Mapping) or not all(isinstance(key, tuple) and len(key) == 2 for key in links):
        raise ModelError(f"links is {links!r}. Give {{(platform, platform): attributes}}.")
    found = []
    for (start, end), given in links.items():
        for name in start, end:
            _check_platform("links", name, names)
        label = f"links[{start!r}, {end!r}]"
        if start == end:
            raise ModelError(f"{label} joins a platform to itself. Use coupler or interlink for that.")
        attributes = checked_attributes(label, given)
        side = attributes.pop("side", _SIDES[0])
        if not is_word(side, _SIDES):
            raise ModelError(f"{label} has side = {side!r}. Use one of {some(_SIDES)}.")
        attributes = checked_equipment(label, "edge", attributes, switched=True)
        _need_length(label, attributes)
        found.append(Link((start, end), side == "collector", attributes))
    return found


def checked_equipment(label: str, place: str, given: Any, *, switched: bool = False) -> dict[str, Any]:
    """The attributes that several elements are to share. ``switched`` ones may also say ``closed``."""
    attributes = {key: value for key, value in checked_attributes(label, given).items() if value is not None}
    for key in ("name", "switches") if place == "edge" else ("kind", "x", "y"):
        if key in attributes:
            raise ModelError(f"{label} has {key}, which the builder sets. Change it in the finished graph.")
    if "closed" in attributes and not switched:
        raise ModelError(f"{label} has closed, which is for couplers, interlinks and links. Remove it.")
    if not isinstance(attributes.get("closed", False), bool | np.bool_):
        raise ModelError(f"{label} has closed = {attributes['closed']!r}. Give True or False.")
    check_element(label, place, attributes)
    return attributes


def _check_platform(argument: str, name: Hashable, names: Sequence[Hashable]) -> None:
    if name not in names:
        raise ModelError(
            f"{argument} names {name!r}, which is no platform.{suggest(name, names)} "
            f"The platforms are {some(names, 10)}."
        )


def _changed(shared: Attributes, own: Attributes) -> dict[str, Any]:
    arguments = dict(shared)
    for key, value in own.items():
        if key not in shared:
            raise ModelError(f"platforms cannot set {key!r}.{suggest(key, shared)} Use {some(shared, 20)}.")
        if key in (*BUSES, *EDGE_KINDS) and value is not None and shared[key] is not None:
            value = checked_attributes(key, shared[key]) | checked_attributes(key, value)
        arguments[key] = value
    return arguments


def _design(arguments: Attributes) -> Design:
    equipment = {
        key: checked_equipment(key, "bus" if key in BUSES else "edge", given, switched=key in _SWITCHED)
        for key in (*BUSES, *EDGE_KINDS)
        if (given := arguments[key]) is not None or key in ("export", "transformer")
    }
    circuits = _count("circuits", arguments["circuits"], "whole")

    def count(key: str, default: int) -> int:
        return default if arguments[key] is None else _count(key, arguments[key], "count")

    transformers = count("transformers", max(circuits, 1))
    onshore = count("onshore_transformers", circuits)
    strings = _strings(arguments["busbars"]) if is_several(arguments["busbars"]) else None
    busbars = len(strings) if strings else count("busbars", transformers)
    if busbars > transformers and not equipment.get("coupler", {}).get("closed"):
        raise ModelError(
            f"With {busbars} busbars and transformers={transformers}, a busbar has no way to the grid. "
            'Give more transformers, or a coupler with "closed": True.'
        )
    for key, attributes in equipment.items():
        with prefixed(key):
            per_km = parts_use_length(attributes.get("parts")) or not attributes.keys().isdisjoint(_PER_KM)
        if circuits if key == "export" else per_km:
            _need_length(key, attributes)
    has_onshore = circuits and "onshore_transformer" in equipment
    return Design(circuits, transformers, busbars, onshore if has_onshore else 0, strings, equipment)


def _count(name: str, value: Any, kind: str) -> int:
    count = int(checked_number(name, value, kind))
    if count > MOST_IN_PARALLEL:
        raise TooLargeError(f"{name} asks for more than {MOST_IN_PARALLEL} on one platform. Give fewer.")
    return count


def _strings(busbars: Any) -> list[list[Hashable]]:
    lists = [list(names) if is_several(names) else [] for names in busbars]
    if not lists or not all(names and all(map(is_label, names)) for names in lists):
        raise ModelError(
            f"busbars is {busbars!r}. Give their number, or for each a list with a turbine of each of its "
            'strings, such as [["T01", "T07"], ["T13", "T19"]].'
        )
    return lists


def _need_length(label: str, attributes: Attributes) -> None:
    if not attributes.get("length_km"):
        raise ModelError(
            f"{label} needs a length_km above 0. The builder's positions are a drawing, and give it none."
        )


def _refuse_idle(arguments: Attributes, designs: Sequence[Design]) -> None:
    """Refuse an argument that none of these platforms has a place for."""
    for key, reason in designs[0].idle().items():
        if arguments.get(key) is not None and all(key in design.idle() for design in designs):
            raise ModelError(f"{key} has no place: {reason}, or leave {key} out.")
