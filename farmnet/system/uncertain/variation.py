"""A model with other values for some of its data."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np

from farmnet.errors import ModelError, prefixed, some, suggest
from farmnet.processes.laws import Scaled, as_law
from farmnet.system.checks import is_number
from farmnet.system.failures.parts import flat_rows
from farmnet.system.uncertain.inputs import FACTOR, Key
from farmnet.system.uncertain.places import Place, Places
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import ATTRIBUTES, PART_DATA, RATES, REPAIRS, WIND_RATES
from farmnet.wind.turbines import MultipliedRate

Values = Sequence[Any] | np.ndarray
"""For each key a number, or an array with one for each draw. NaN leaves the model's own values."""

_TRANSIENT = ("transient_rate", "transient_rate_per_km")
_FORMS = {name: forms for forms in (RATES, REPAIRS, WIND_RATES, _TRANSIENT) for name in forms}
"""The other ways in which a model can say the same thing."""
_MEANS = {"time_to_failure": "failure_rate", "time_to_repair": "repair_hours"}
_OF_SWITCHES = ("switching_hours", "switch_failure_probability", "manual_switching_hours")
_OF_GROUPS = ("beta", "rho", "repair_hours")
_ALMOST_ALWAYS = 1 - 1e-9


@dataclass
class Change:
    """How one number of the model follows from the keys, by their indices."""

    own: Any
    """What the model has. Of a distribution of times, the rate or the mean that it amounts to."""
    value: int | None = None
    factors: list[int] = field(default_factory=list)
    odds: list[int] = field(default_factory=list)
    """Factors on the rate of failure, where the model gives an unavailability."""
    most: float = math.inf

    def of(self, values: Values) -> Any:
        """The number under these values."""
        number = self.own if self.value is None else _or(values[self.value], self.own)
        for k in self.factors:
            number = number * _or(values[k], 1.0)
        for k in self.odds:
            factor = _or(values[k], 1.0)
            number = factor * number / (1 - number + factor * number + 1e-300)
        return np.minimum(number, self.most) if isinstance(number, np.ndarray) else min(number, self.most)


def _or(value: Any, otherwise: float) -> Any:
    if isinstance(value, np.ndarray):
        return np.where(np.isnan(value), otherwise, value)
    return otherwise if math.isnan(value) else float(value)


class Variation:
    """The numbers of a checked model that some keys stand for. All that one key names shares its value.

    A key that names nothing is refused, unless the model is one of several and so may ``lack`` it.
    """

    def __init__(self, graph: nx.Graph, keys: Sequence[Key], may_lack: bool = False) -> None:
        self.graph, self.keys, self.places = graph, list(keys), Places(graph)
        self.changes: dict[Place, dict[str, Change]] = {}
        self.own: list[dict[str, float]] = [{} for _ in keys]
        """For each key that is no factor, the values that it replaces, by the labels of their places."""
        self.lacking: dict[tuple[int, Hashable], ModelError] = {}
        """By key and name: why that names nothing."""
        self.cautions: list[str] = []
        self.wind = next((k for k, key in enumerate(keys) if key.is_wind), None)
        """The key that scales the wind, if one does."""
        for k, key in enumerate(keys):
            if not key.is_wind:
                with prefixed(key.label):
                    self._add(k, key, may_lack)

    @property
    def attributes(self) -> set[str]:
        """Those of the model that change."""
        return {attribute for changes in self.changes.values() for attribute in changes}

    def wind_scale(self, values: Values) -> Any:
        """The factor on every speed."""
        return 1.0 if self.wind is None else _or(values[self.wind], 1.0)

    def in_words(self, values: Values) -> str:
        """These values, for a message."""
        pairs = zip(self.keys, values, strict=True)
        return some((f"{key.label} = {value:.4g}" for key, value in pairs if not math.isnan(value)), 8)

    def applied(self, values: Values) -> nx.Graph:
        """A copy of the graph with one value for each key. Its wind stays as it is."""
        graph = self.graph.copy()
        graph.graph.pop("uncertain", None)
        for name in dict.fromkeys(place.element for place in self.changes if not place.is_group):
            own = graph.edges[self.places.edges[name]] if name in self.places.edges else graph.nodes[name]
            own.update(self.of_element(name, values))
        if any(place.is_group for place in self.changes):
            graph.graph["common_causes"] = groups = list(graph.graph["common_causes"])
            for place in self.changes:
                if place.is_group:
                    groups[place.row] = {**groups[place.row], **self._at(place, values)}  # type: ignore[index]
        return graph

    def of_element(self, name: Hashable, values: Values) -> dict[str, Any]:
        """The attributes of an element that change, with their new values."""
        found = self._at(Place(name), values)
        if name in self.places.parts:
            rows = flat_rows(self.places.data[Place(name)]["parts"])
            found["parts"] = [dict(row) | self._at(Place(name, k), values) for k, row in enumerate(rows)]
        return found

    def _at(self, place: Place, values: Values) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for attribute, change in self.changes.get(place, {}).items():
            number, given = change.of(values), self.places.data[place].get(attribute)
            if attribute == "time_to_repair":
                found |= {
                    attribute: Scaled(as_law(given, attribute), number / change.own),
                    "repair_hours": None,
                }
            elif attribute == "time_to_failure" and number:
                found[attribute] = Scaled(as_law(given, attribute), change.own / number)
            elif attribute == "time_to_failure":
                found |= {attribute: None, "failure_rate": 0.0}
            elif given is not None and not is_number(given):
                found[attribute] = MultipliedRate(given, number)
            elif math.isfinite(number):
                found[attribute] = number
        return found

    def _add(self, k: int, key: Key, may_lack: bool) -> None:
        found: dict[Place, str] = {}
        for name in key.names:
            if not (targets := self._targets(name, key)):
                self.lacking[k, name] = error = self._nothing(name, key)
                if not may_lack:
                    raise error
            found |= targets
        blocks = [place.element for place in found if place.row is not None and not place.is_group]
        if key.attribute in RATES and not key.is_factor and len(set(blocks)) < len(blocks):
            raise ModelError(
                f"it names several parts of one element, each with a rate of its own. {_as_factor(key)}"
            )
        for place, attribute in found.items():
            self._change(k, key, place, attribute)
        fixed = [
            self.places.labels[p] for p in found if p.is_group or self.places.data[p].get("unavailability")
        ]
        if fixed and key.attribute == "repair_hours":
            self.cautions.append(
                f"The model fixes the unavailability of {some(fixed)}, so {key.label} changes only the "
                "number of its outages. A repair time changes the downtime of what has a failure_rate."
            )

        if key.is_factor and key.attribute == "repair_hours":
            # Or the cause would keep its repair time, and strike more often to keep its share of downtime.
            reached = {*found, *(Place(place.element) for place in found if not place.is_group)}
            for group, members in self.places.members.items():
                if (
                    key.attribute in self.places.data[group]
                    and group not in found
                    and reached >= set(members)
                ):
                    self._change(k, key, group, key.attribute)

    def _targets(self, name: Hashable, key: Key) -> dict[Place, str]:
        """The places that have the key's attribute in some form, with that form."""
        by_sort: dict[str, dict[Place, str]] = {}
        refusals = []
        for sort, places in self.places.called(name).items():
            try:
                if targets := dict(pair for place in places for pair in self._within(place, key)):
                    by_sort[sort] = targets
            except ModelError as error:
                by_sort[sort] = {}
                refusals.append(error)
        if len({frozenset(targets) for targets in by_sort.values()}) > 1:
            choices = " or ".join(f'"{sort}:{name}"' for sort in by_sort)
            raise ModelError(f"{name} names different things in this model. Write {choices}.")
        if refusals:
            raise refusals[0]
        return next(iter(by_sort.values()), {})

    def _within(self, place: Place, key: Key) -> Iterator[tuple[Place, str]]:
        data, attribute = self.places.data[place], key.attribute
        if place.is_group:
            if attribute not in _OF_GROUPS or (
                key.is_factor and attribute == "repair_hours" and attribute not in data
            ):
                yield from (
                    pair for member in self.places.members[place] for pair in self._within(member, key)
                )
            elif is_number(data.get(attribute)) or attribute == "repair_hours":
                yield place, attribute
            return
        if place.row is None and attribute in PART_DATA and attribute != "length_km":
            for part in self.places.parts.get(place.element, ()):
                yield from self._within(part, key)
        if form := _form(self.places.labels[place], data, key):
            yield place, form

    def _nothing(self, name: Hashable, key: Key) -> ModelError:
        if self.places.called(name):
            return ModelError(f"{name} has no {key.attribute}. Give the model a value for it first.")
        return ModelError(
            f"the model has no element, kind, part or group {name!r}.{suggest(name, self.places.names)}"
        )

    def _change(self, k: int, key: Key, place: Place, attribute: str) -> None:
        given = self.places.data[place].get(attribute)
        if attribute in _MEANS:
            hours = float(as_law(given, attribute).mean())
            own = hours if attribute == "time_to_repair" else HOURS_PER_YEAR / hours
        elif given is None:
            own = math.nan if place.is_group else ATTRIBUTES[attribute].default  # type: ignore[assignment]
        else:
            own = float(given) if is_number(given) else 1.0
        is_share = attribute in ("beta", "rho") or ATTRIBUTES[attribute].value == "probability"
        most = max(own, _ALMOST_ALWAYS) if attribute == "unavailability" else 1.0 if is_share else math.inf
        change = self.changes.setdefault(place, {}).setdefault(attribute, Change(own, most=most))
        if key.is_factor:
            is_odds = attribute == "unavailability" and key.attribute != attribute
            (change.odds if is_odds else change.factors).append(k)
        elif change.value is not None:
            raise ModelError(
                f"{self.keys[change.value].label} gives {self.places.labels[place]} its {attribute} too. "
                f'Keep one, or make one a "{FACTOR}".'
            )
        else:
            change.value = k
            if math.isfinite(own):
                self.own[k][self.places.labels[place]] = own


def _form(label: str, data: Mapping[str, Any], key: Key) -> str | None:
    """The attribute under which an element or a part has what the key varies, if it has that."""
    attribute = key.attribute
    if attribute in _OF_SWITCHES:
        is_unset = key.is_factor and attribute not in data and attribute != "switching_hours"
        return attribute if data.get("switches") and not is_unset else None
    if "process" in data and attribute in (*RATES, *REPAIRS):
        raise ModelError(
            f"{label} has a process of its own, with no single {attribute} to vary. Leave it out."
        )
    form = next((name for name in reversed(_FORMS.get(attribute, (attribute,))) if name in data), None)
    if form is None or (key.is_factor and attribute != "unavailability"):
        return form
    if attribute not in (form, _MEANS.get(form)):
        raise ModelError(f"{label} has {form} in place of {attribute}. Vary that instead. {_as_factor(key)}")
    if form in WIND_RATES and not is_number(data[form]):
        raise ModelError(f"the {form} of {label} is no single number. {_as_factor(key)}")
    return form


def _as_factor(key: Key) -> str:
    attribute = "failure_rate" if key.attribute in RATES else key.attribute
    return f'To multiply what the model has, write ({key.name!r}, "{attribute}", "{FACTOR}").'
