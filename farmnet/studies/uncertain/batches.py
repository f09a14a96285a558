"""Draws of the data as batches of priors, each of which fits one structure.

The sure way to a draw's priors is to build its system. That is done once for many draws where only rates and
times vary: as long as all times keep their order, each fault goes through the same stages.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from farmnet.bayes.sweep.gates import STEP
from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError
from farmnet.system.failures.base import Failure, StateModel, rate_for, state_model
from farmnet.system.failures.reading import read_failure
from farmnet.system.failures.repairable import Repairable
from farmnet.system.switching.faults import FailureProcess
from farmnet.system.system import System
from farmnet.system.uncertain.places import Place
from farmnet.system.uncertain.variation import Change, Variation
from farmnet.vocabulary import value_of

_RATES = ("failure_rate", "failure_rate_per_km", "unavailability")
_SWITCHING = ("switching_hours", "manual_switching_hours")
_CELLS = 1_000_000
"""About the most priors in one batch."""


class Batch(NamedTuple):
    """Some draws that share the structure of these conditions."""

    conditions: Conditions
    rows: np.ndarray
    priors: Callable[[], list[np.ndarray]]
    """For each of its ``views``: by process, state and draw. With loads, they carry their frequencies."""


def views(conditions: Conditions) -> list[System]:
    """The whole system, its sustained outages if those are not all, and its planned ones if it has any."""
    sustained = [] if conditions.sustained is conditions.system else [conditions.sustained]
    return [conditions.system, *sustained, *([conditions.planned] if conditions.planned else [])]


def structure(conditions: Conditions) -> Hashable:
    """All that the failure data can change of a model, but for its priors."""
    system = conditions.system
    effects = tuple(tuple(process.effects for process in view.processes) for view in views(conditions))
    return effects, conditions.planned is None, tuple(tie.edge for tie in system.ties), bool(system.untimed)


def batches(
    variation: Variation, values: np.ndarray, base: Conditions, build: Callable[[int], Conditions | None]
) -> Iterator[Batch]:
    """The rows of ``values`` in batches. ``build`` gives a row's conditions, or None if it has none."""
    alone: list[int] = []
    if not _are_plain(variation, base.system):
        alone = list(range(len(values)))
    for rows in [] if alone else _by_order(variation, values, base):
        conditions = build(rows[0]) if len(rows) > 1 else None
        found = _Retuned.of(variation, conditions, values[rows]) if conditions else None
        if conditions is None or found is None:
            alone += rows.tolist()
            continue
        size = max(_CELLS // (3 * len(conditions.system.processes) + 1), 1)
        for first in range(0, len(rows), size):
            part = slice(first, first + size)
            yield Batch(conditions, rows[part], partial(found.priors, part))
    yield from _one_by_one(alone, build)


def _one_by_one(rows: list[int], build: Callable[[int], Conditions | None]) -> Iterator[Batch]:
    found: dict[Hashable, tuple[Conditions, list[int], list[list[np.ndarray]]]] = {}
    for row in rows:
        if (conditions := build(row)) is None:
            continue
        _, members, tables = found.setdefault(key := structure(conditions), (conditions, [], []))
        members.append(row)
        tables.append([_table(view, [p.model for p in view.processes], 1) for view in views(conditions)])
        if len(members) * tables[0][0].size > _CELLS:
            yield _stacked(*found.pop(key))
    yield from (_stacked(*each) for each in found.values())


def _stacked(conditions: Conditions, rows: list[int], tables: list[list[np.ndarray]]) -> Batch:
    stacked = [np.concatenate(each, axis=2) for each in zip(*tables, strict=True)]
    return Batch(conditions, np.array(rows), lambda: stacked)


def _table(system: System, models: list[StateModel], draws: int) -> np.ndarray:
    """The priors of these models, whose figures are numbers or have one for each draw."""
    has_frequencies = bool(system.loads and not system.untimed)
    width = max((len(model.states) for model in models), default=2)
    table = np.zeros((len(models), width, draws), complex if has_frequencies else float)
    for rows, model in zip(table, models, strict=True):
        for state, chance in enumerate(model.prior):
            rows[state] = chance
        for state, flow in enumerate(model.net_transition_frequency or () if has_frequencies else ()):
            rows.imag[state] = STEP * flow
    return table


def _is_plain(failure: Failure | None) -> bool:
    """Whether a rate and a mean time are all that there is to it, so that its prior can take arrays."""
    return type(failure) is Repairable and failure == Repairable(failure.failure_rate, failure.repair_hours)


def _are_plain(variation: Variation, system: System) -> bool:
    """Whether each change is to a plain rate or time, or to a turbine or unit that affects nothing else."""
    grouped = {element for cause in system.sharing.causes for element in cause.elements}
    generators = {terminal.name for terminal in system.generators}
    for place, changes in variation.changes.items():
        if changes.keys() <= set(_SWITCHING):
            continue
        if place.is_group or place.element in grouped:
            return False
        is_simple = place.row is None and changes.keys() <= {*_RATES, "repair_hours", *_SWITCHING}
        if place.element not in generators and not (is_simple and _is_plain(system.failures[place.element])):
            return False
    if variation.attributes.isdisjoint(_SWITCHING):
        return True
    switched = (process for process in system.processes if process.element not in generators)
    return all(_is_plain(process.model.failure) for process in switched)


def _times(variation: Variation, attributes: tuple[str, ...], skipped: set[Hashable]) -> list[Change]:
    """The different changes to these attributes."""
    changes = (
        change
        for place, by_name in variation.changes.items()
        for attribute, change in by_name.items()
        if attribute in attributes and place.element not in skipped
    )
    return list({repr(change): change for change in changes}.values())


def _by_order(variation: Variation, values: np.ndarray, base: Conditions) -> list[np.ndarray]:
    """The rows in groups, within each of which the times have one order, and the same values are 0."""
    system, columns = base.system, values.T
    generators = {terminal.name for terminal in system.generators}
    fixed = [0.0, base.momentary_hours]
    for data in variation.places.data.values():
        fixed += [value_of(data, name) for name in _SWITCHING if data.get("switches")]
    switching = [change.of(columns) for change in _times(variation, _SWITCHING, set())]
    repairs = [change.of(columns) for change in _times(variation, ("repair_hours",), generators)]
    lasting = [p.model.failure.longest_hours for p in system.processes if p.element not in generators]
    marks = list(columns == 0)
    for times, others in (switching, np.unique(fixed + lasting)), (repairs, np.unique(fixed)):
        for hours in times:
            marks.append(others.searchsorted(hours, "left") + others.searchsorted(hours, "right"))
            marks += [(hours >= other) * 1 + (hours > other) for other in switching]
    groups = np.unique(np.array(marks), axis=1, return_inverse=True)[1].ravel()
    return np.split(groups.argsort(kind="stable"), np.cumsum(np.bincount(groups))[:-1])


class _Retuned:
    """The priors of some draws, from the system of the first."""

    def __init__(self, variation: Variation, conditions: Conditions, values: np.ndarray) -> None:
        self._variation, self._conditions, self._values = variation, conditions, values
        self._starts = {change.of(values[0]): change for change in _times(variation, _SWITCHING, set())}
        """The switching times that vary, by what they are in the first draw."""
        self._read: dict[int, np.ndarray] = {}
        """By process, state and draw: the priors of the generators whose failures are not plain."""

    @classmethod
    def of(cls, variation: Variation, conditions: Conditions, values: np.ndarray) -> "_Retuned | None":
        """None if some draw gives a turbine or a unit other states than the first does."""
        found, system = cls(variation, conditions, values), conditions.system
        changed: dict[Hashable, list] = {}
        for place, changes in variation.changes.items():
            changed.setdefault(place.element, []).append((place.row, changes))
        alike: dict[Hashable, np.ndarray | None] = {}
        for k, process in enumerate(system.processes):
            if found._is_own(process) and process.name in changed and not found._is_simple(process):
                if (key := (process.model, repr(changed[process.name]))) not in alike:
                    alike[key] = found._read_each(process)
                if (priors := alike[key]) is None:
                    return None
                found._read[k] = priors
        return found

    def priors(self, part: slice) -> list[np.ndarray]:
        """Those of some of the draws, for each view."""
        system, columns = self._conditions.system, self._values[part].T
        models = [self._model(process, columns) for process in system.processes]
        found = []
        for view in views(self._conditions):
            # A view has a model of its own only for what is not plain: that stays, or stops no load.
            same = [
                seen.model is own.model for seen, own in zip(view.processes, system.processes, strict=True)
            ]
            seen = [models[k] if same[k] else process.model for k, process in enumerate(view.processes)]
            found.append(table := _table(view, seen, columns.shape[1]))
            for k, priors in self._read.items():
                if same[k]:
                    table[k, : len(priors)] = priors[:, part]
        return found

    def _is_own(self, process: FailureProcess) -> bool:
        """Whether it is its element's own failure, and no transient fault."""
        return (process.fault or process).name == process.element

    def _is_simple(self, process: FailureProcess) -> bool:
        data = self._variation.places.data[Place(process.element)]
        changes = self._variation.changes.get(Place(process.element), {})
        is_simple = "parts" not in data and changes.keys() <= {*_RATES, "repair_hours", *_SWITCHING}
        return is_simple and _is_plain(process.model.failure)

    def _model(self, process: FailureProcess, columns: np.ndarray) -> StateModel:
        model, failure = process.model, process.model.failure
        changes = self._variation.changes.get(Place(process.element), {}) if self._is_own(process) else {}
        starts = tuple(self._starts[h].of(columns) if h and h in self._starts else h for h in model.starts)
        if not (changes or self._starts) or not _is_plain(failure):
            return model
        assert isinstance(failure, Repairable)
        if changes:
            data, first = self._variation.places.data[Place(process.element)], self._values[0]
            (rate, hours), (first_rate, _) = (
                _rate_and_hours(data, changes, columns),
                _rate_and_hours(data, changes, first),
            )
            failure = replace(
                failure, failure_rate=failure.failure_rate * (rate / first_rate), repair_hours=hours
            )
        return failure.prior(starts, False)

    def _read_each(self, process: FailureProcess) -> np.ndarray | None:
        system, variation = self._conditions.system, self._variation
        vertex = system.topology.vertex[process.name]
        element, models = system.topology.elements[vertex], []
        for values in self._values:
            attributes = {
                **variation.places.data[Place(process.name)],
                **variation.of_element(process.name, values),
            }
            try:
                failure = read_failure(
                    element.label, attributes, partial(attributes.get, "length_km"), element.place
                )
            except ModelError:
                return None
            if failure is None or (model := state_model(failure)).outputs != process.model.outputs:
                return None
            models.append(model)
        if any(model.states != process.model.states for model in models) or any(
            e.spans for e in process.effects
        ):
            return None
        return np.concatenate([_table(system, [model], 1)[0] for model in models], axis=1)


def _rate_and_hours(data: Any, changes: dict[str, Change], values: np.ndarray) -> tuple[Any, Any]:
    """A plain failure's repair time, and a number that its rate is in proportion to."""
    form = next(name for name in _RATES if name in data)
    rate, hours = (
        changes[name].of(values) if name in changes else data[name] for name in (form, "repair_hours")
    )
    return (rate_for(rate, hours) if form == "unavailability" else rate), hours
