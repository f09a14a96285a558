"""A study's model and options, with other values for some of their data."""

import math
from collections.abc import Hashable, Mapping, Sequence
from os import PathLike
from typing import Any

import networkx as nx
import numpy as np

from farmnet.conditions.options import Options
from farmnet.errors import ModelError, quietly, some, warn
from farmnet.series import read_load
from farmnet.system.failures.base import unavailability_of
from farmnet.system.fault_tree import FaultTree, is_fault_tree
from farmnet.system.system import System, wind_of
from farmnet.system.uncertain.inputs import FACTOR, HIGH, LOW, Input, Key, as_inputs, own_uncertain
from farmnet.system.uncertain.variation import Values, Variation
from farmnet.vocabulary import FAILURE_ATTRIBUTES
from farmnet.wind import TurbinePower
from farmnet.wind.scaling import Rose, scaled_wind

OF_FAILURES = (FAILURE_ATTRIBUTES - {"derated_mw"}) | {
    *("beta", "rho", "length_km", "transient_rate", "transient_rate_per_km"),
    *("switching_hours", "manual_switching_hours", "switch_failure_probability", "reclose_hours"),
}
"""The data that say how often things fail and for how long, and leave the plant and its load as they are."""
_OF_CURVES = {"capacity_mw", "cut_in_ms", "rated_ms", "cut_out_ms"}
MOST_REFUSED = 0.01
"""The share of draws that may make a model invalid. They are then left out."""
_FAR = 3
"""A model's own value is far from a range if it lies beyond one end by more than this factor."""


def chosen_inputs(uncertain: Any, graphs: Sequence[nx.Graph]) -> list[Input]:
    """The inputs that were given, or for None and True those of the models' own tables."""
    if uncertain is not None and uncertain is not True:
        return as_inputs(uncertain)
    found: dict[Key, Input] = {}
    for table in (table for graph in graphs if (table := own_uncertain(graph)) is not None):
        for each in as_inputs(table):
            shares = LOW, 0.25, 0.5, 0.75, HIGH
            if not np.allclose(found.setdefault(each.key, each).at(shares), each.at(shares), 1e-9, 0):
                raise ModelError(
                    f"The designs give {each.key.label} different ranges. Give uncertain for all."
                )
    if not found:
        raise ModelError(
            'The model has no table of uncertain data. Give uncertain, as in {("L1", "failure_rate"): '
            "(0.05, 0.2)}."
        )
    return list(found.values())


def notes_on_designs(studies: Mapping[Hashable, "VariedStudy"]) -> list[str]:
    """Which designs lack an input, or differ in what it replaces. An input that all lack is refused."""
    variations = [study.variation for study in studies.values()]
    notes: list[str] = []
    for k, key in enumerate(variations[0].keys):
        replaced: dict[Hashable, float] = {}
        for label, value in (pair for each in variations for pair in each.own[k].items()):
            if not math.isclose(replaced.setdefault(label, value), value, rel_tol=1e-9):
                raise ModelError(
                    f"The designs differ in the {key.attribute} of {label}, and {key.label} would give them "
                    f'one value. To keep the difference, add "{FACTOR}" to the key.'
                )
        own = [(min(each.own[k].values()), max(each.own[k].values())) for each in variations if each.own[k]]
        if own and not np.allclose(own, own[0], 1e-9, 0):
            warn(
                f"{key.label} gives all designs one value, though their own values differ. The draws then "
                f'hide that difference. To keep it, add "{FACTOR}" to the key.',
                notes,
            )
        for name in key.names:
            lacking = {
                d: each.lacking[k, name]
                for d, each in zip(studies, variations, strict=True)
                if (k, name) in each.lacking
            }
            if len(lacking) == len(studies):
                design, error = next(iter(lacking.items()))
                raise ModelError(f"{key.label} applies to no design. In {design}, {error}")
            if lacking and len(key.names) == 1:
                notes.append(f"{key.label} names nothing in {some(lacking)}.")
    return notes


def as_stated(graph: nx.Graph) -> nx.Graph:
    """The graph without its table of uncertain data."""
    if not isinstance(graph, nx.Graph) or own_uncertain(graph) is None:
        return graph
    graph = graph.copy()
    del graph.graph["uncertain"]
    return graph


class VariedStudy:
    """A checked model whose data vary. Its files of wind and load are read once."""

    def __init__(
        self, graph: nx.Graph, options: Options, keys: Sequence[Key], may_lack: bool = False
    ) -> None:
        self.graph = as_stated(graph)
        self.notes: list[str] = []
        self.variation = Variation(self.graph, keys, may_lack)
        load = graph.graph.get("load") if options.load is None else options.load
        self._wind = wind = None if is_fault_tree(graph) else wind_of(graph, options.wind)()
        read = {"load": read_load(load)} if isinstance(load, str | PathLike) else {}
        self.options = options.changed(wind=wind, uncertain=None, **read)
        if (key := self.variation.wind) is not None and wind is None:
            self.variation.lacking[key, "wind"] = ModelError(
                "the scale of the wind needs a study with wind. Give wind."
            )
            if not may_lack:
                raise ModelError("wind: scale needs a study with wind. Give wind.")
            self.variation.wind = None
        elif key is not None and isinstance(wind, TurbinePower):
            Rose(wind)  # refuses power that cannot be scaled
        if isinstance(wind, TurbinePower) and (fixed := self.variation.attributes & _OF_CURVES):
            turbines = {name for name, kind in graph.nodes(data="kind") if kind == "turbine"}
            if any(p.element in turbines and fixed & c.keys() for p, c in self.variation.changes.items()):
                raise ModelError(
                    f"The wind is given as the turbines' own power, on which {some(sorted(fixed))} has no "
                    "bearing. Leave it out."
                )
        for caution in self.variation.cautions:
            warn(caution, self.notes)

    @property
    def changes_only_failures(self) -> bool:
        """Whether capacities, ratings and loads stay as they are."""
        return self.variation.attributes <= OF_FAILURES

    def options_at(self, values: Values) -> Options:
        """The options, with the wind as these values scale it."""
        scale = self.variation.wind_scale(values)
        if scale == 1 or self._wind is None:
            return self.options
        return self.options.changed(wind=scaled_wind(self._wind, scale))

    def check_against(self, inputs: Sequence[Input]) -> None:
        """Warn of a range that looks like a slip: one far from the model's value, or for unlike values."""
        for each, by_place in zip(inputs, self.variation.own, strict=True):
            own = list(by_place.values())
            (low, high), label = each.at([LOW, HIGH]), each.key.label
            as_factor = f'To multiply what the model has, add "{FACTOR}" to the key.'
            if far := [value for value in own if value and not low / _FAR <= value <= high * _FAR]:
                warn(
                    f"{label} is drawn from about {low:.3g} to {high:.3g}, but the model has {far[0]:.3g}. "
                    f"Check the unit. {as_factor}",
                    self.notes,
                )
            elif own and max(own) > min(own) * (1 + 1e-9):
                self.notes.append(
                    f"{label} gives one value to all that it names, where the model has from {min(own):.3g} "
                    f"to {max(own):.3g}. {as_factor}"
                )

    def most(self, inputs: Sequence[Input]) -> np.ndarray:
        """The most that each input can be. A β cannot take more than its most reliable member has."""
        found, variation = np.full(len(inputs), np.inf), self.variation
        betas = {
            p.row: changes["beta"].value for p, changes in variation.changes.items() if "beta" in changes
        }
        if not betas:
            return found
        with quietly():
            model = (
                FaultTree(self.graph) if is_fault_tree(self.graph) else System(self.graph, lambda: self._wind)
            )
        for row, group in enumerate(model.sharing.groups):
            totals = [unavailability_of(model.sharing.members[member].shared) for member in group.members]
            if (
                (k := betas.get(row)) is not None
                and group.convention == "marginal"
                and max(totals) > min(totals)
            ):
                found[k] = min(found[k], min(totals) / np.mean(totals) * (1 - 1e-9))
                if inputs[k].at(HIGH) > found[k]:
                    raise ModelError(
                        f"{inputs[k].key.label} can be at most {found[k]:.3g}: above that, the common cause "
                        f"exceeds the unavailability of the most reliable of {some(group.members)}."
                    )
        return found
