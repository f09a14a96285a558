"""Series blocks: an element is up only while all of its parts are."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from farmnet.errors import TooLargeError
from farmnet.processes.episodes import Episode, thinned
from farmnet.processes.histories import History, Sampling, covered, interleaved, one_at_a_time
from farmnet.processes.laws import Law
from farmnet.processes.symbols import Symbols
from farmnet.system.failures.base import (
    ONE_STAGE,
    Basis,
    Failure,
    Protection,
    Row,
    Spell,
    StateModel,
    Sustained,
    factor_for,
    stage_names,
    state_model,
)
from farmnet.system.failures.formulas import hours_by_state, independent, no_worse, over
from farmnet.system.failures.series import Series, recomposed
from farmnet.units import HOURS_PER_YEAR

PLANNED = "planned"
_MOST_LEAD_EVENTS = 1e7
"""The most events that a suspended block may take to reach its steady state."""


@dataclass(frozen=True)
class Part:
    """One way in which a block fails. ``path`` leads from the outermost assembly to the part itself."""

    name: str
    path: tuple[str, ...]
    failure: Failure
    group: Hashable
    outage: str
    is_switched: bool = False
    """Whether it is a planned outage of an edge or a bus, which is isolated before it starts."""
    is_added: bool = False
    """Whether it stands for the element's own derating or direct protection, and is no row of the user's."""

    @property
    def has_stages(self) -> bool:
        """Whether switching follows its start. If not, it is in the element's last stage throughout."""
        return self.is_fault and not self.is_added

    @property
    def is_fault(self) -> bool:
        """Whether it stops its element unplanned, and so calls on switches that may fail to act."""
        return self.failure.can_stop and not self.is_switched

    @property
    def failure_rate(self) -> float:
        """Its failures in a year of being up, those that only derate included. NaN if unknown."""
        model = state_model(self.failure)
        return self.failure.outage_rate if len(model.states) == 2 and not model.outputs[1] else model.failures

    @property
    def repair_hours(self) -> float | None:
        """The mean time to repair it, if there is a single one."""
        return self.failure.repair_hours


@dataclass(frozen=True)
class Block(Failure):
    """Parts in series, each of which fails in any way that an element can.

    Independent parts give ``A = Π A_i``. If ``suspended``, nothing fails while a part is failed, and
    ``U = Σλr / (8760 + Σλr)``. A block of one part has the very states and histories of that part.
    """

    parts: tuple[Part, ...]
    suspended: bool = False
    has_names = True
    """Whether its parts are the user's, to be named in results."""

    @property
    def only(self) -> Failure | None:
        """The failure of its single part, if the block is no more than that."""
        return self.parts[0].failure if len(self.parts) == 1 and not self.parts[0].is_switched else None

    @cached_property
    def assemblies(self) -> dict[str, frozenset[int]]:
        """The parts under each name: a part's own, or that of an assembly at any depth."""
        found: dict[str, set[int]] = {}
        for index, part in enumerate(self.parts):
            for name in (*part.path, part.name):
                found.setdefault(name, set()).add(index)
        return {name: frozenset(indices) for name, indices in found.items()}

    @cached_property
    def outage_rate(self) -> float:
        """The equivalent rate, ``Σλ``, of the parts that stop it."""
        return math.fsum(part.failure.outage_rate for part in self.parts)

    @cached_property
    def repair_hours(self) -> float | None:  # type: ignore[override]
        """The equivalent repair time, ``Σλr / Σλ``."""
        stopping = [each for each in self._failures if each.outage_rate]
        if len(stopping) == 1:
            return stopping[0].repair_hours
        hours = math.fsum(each.outage_rate * (each.repair_hours or math.nan) for each in stopping)
        return hours / self.outage_rate if hours > 0 else None

    @property
    def repair_law(self) -> Law | None:  # type: ignore[override]
        stopping = [each for each in self._failures if each.outage_rate]
        return stopping[0].repair_law if len(stopping) == 1 else None

    @cached_property
    def protection(self) -> Protection | None:  # type: ignore[override]
        """That of any part, and one that spreads if there is one."""
        found = [each.protection for each in self._failures if each.protection]
        return max(found, key=lambda each: each.spreads, default=None)

    @cached_property
    def longest_hours(self) -> float:
        stopping = [part for part in self.parts if part.failure.can_stop]
        own = [part for part in stopping if not part.is_added] or stopping
        return max(
            (math.inf if part.is_switched else part.failure.longest_hours for part in own), default=0.0
        )

    @cached_property
    def longest_derated_hours(self) -> float:
        return max(each.longest_derated_hours for each in self._failures)

    @cached_property
    def can_stop(self) -> bool:  # type: ignore[override]
        return any(each.can_stop for each in self._failures)

    @cached_property
    def is_timed(self) -> bool:  # type: ignore[override]
        return all(each.is_timed for each in self._failures)

    @cached_property
    def follows_wind(self) -> bool:  # type: ignore[override]
        return any(each.follows_wind for each in self._failures)

    @property
    def can_share_causes(self) -> bool:  # type: ignore[override]
        return all(each.can_share_causes for each in self._failures)

    @property
    def takes_stages(self) -> bool:  # type: ignore[override]
        return all(part.failure.takes_stages for part in self.parts if part.is_fault)

    @property
    def warm_up_hours(self) -> float:
        return max(each.warm_up_hours for each in self._failures)

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        if self.only:
            return self.around(state_model(self.only, starts, spreads))
        models = [_model_of(part, starts, spreads) for part in self.parts]
        levels = sorted({level for model in models for level in model.outputs if 0 < level < 1}, reverse=True)
        derated = [f"derated_{k}" if k > 1 else "derated" for k in range(1, len(levels) + 1)]
        stopped = stage_names(len(starts))[::-1] + ["spreading"] * spreads
        if len(starts) == 1 and all(all(model.outputs) for model in models):
            stopped = []
        states, outputs = ("up", *derated, *stopped), (1, *levels, *[0] * len(stopped))
        places = [list(_places(*pair, outputs, len(starts))) for pair in zip(self.parts, models, strict=True)]
        series = Series(models, places, len(states), self.suspended)
        return recomposed(StateModel(self, states, (), None, outputs, starts), series)

    def around(self, model: StateModel, working: int | None = None) -> StateModel:
        """The model of a block of one part, from that of the part."""
        block = replace(self, parts=(replace(self.parts[0], failure=model.failure),))
        count = len(model.states)
        series = Series([model], [range(count)], count, False, [working] if working else None)
        return model._replace(failure=block, series=series)

    def formulas(self, model: StateModel, basis: Basis) -> Row:
        parts = [self._placed(k, model, basis) for k in range(len(self.parts))]
        if len(parts) == 1:
            return parts[0][1]
        if not _series(model).suspended:
            return independent(parts, model.states)
        hours = hours_by_state([row for _, row in parts], model.states, basis.of_outcome)
        return [each / sum(hours) for each in hours]

    def part_formulas(self, k: int, model: StateModel, basis: Basis) -> tuple[Symbols, Row]:
        """The symbols of one part, and the prior that it would have alone."""
        part, bands = self.parts[k], [_series(band).parts[k] for band in basis.bands]
        own = self._part_basis(part, basis)._replace(of_parts=None, bands=bands)
        if not part.is_fault:
            own = own._replace(remainder=None, share=1.0)
        return own.of_outcome, part.failure.formulas(_series(model).parts[k], own)

    def formulas_of(self, chosen: Collection[int], model: StateModel, basis: Basis) -> Row:
        """That these parts all work, and that not, in closed form."""
        series = _series(model)
        if series.suspended:
            rows = [self._placed(k, model, basis)[1] for k in range(len(self.parts))]
            failed = sum(HOURS_PER_YEAR * over(each, rows[k][0]) for k in chosen for each in rows[k][1:])
            down = failed / sum(hours_by_state(rows, model.states, basis.of_outcome))
            return [1 - down, down]
        parts = [self._placed(k, model, basis) for k in sorted(chosen)]
        if len(parts) == 1:
            row, working = parts[0][1], model.outputs.count(1)
            return [sum(row[:working]), sum(row[working:])]
        up = math.prod(no_worse(row, 0, model.states, symbols) for symbols, row in parts)
        return [up, 1 - up]

    def history(self, model: StateModel, sampling: Sampling) -> History:
        series = _series(model)
        if series.suspended and self.follows_wind:
            return thinned(self.episodes(model), sampling)
        lead = self.warm_up_hours if series.suspended else 0.0
        if lead and lead / HOURS_PER_YEAR * self.events_per_year(model) > _MOST_LEAD_EVENTS:
            raise TooLargeError(
                "its longest repair or derated spell spans too many of its other failures to be simulated. "
                "Check that its repair_hours and derated_hours are in hours, or use analyze."
            )
        longer = sampling._replace(hours=sampling.hours + lead)
        found = [part.failure.history(part, longer) for part in series.parts]
        if (
            len(found) > 1
            and series.count == 2
            and max(series.working) == 1
            and not (lead or sampling.by_part)
        ):
            return covered(found)
        found = [each.in_states(places) for each, places in zip(found, series.places, strict=True)]
        return one_at_a_time(found, lead, sampling.hours) if series.suspended else interleaved(found)

    def episodes(self, model: StateModel) -> list[Episode]:
        series = _series(model)
        return [
            episode.renumbered(places.item, k)
            for k, (part, places) in enumerate(zip(series.parts, series.places, strict=True))
            for episode in part.failure.episodes(part)
        ]

    def events_per_year(self, model: StateModel) -> float:
        return math.fsum(part.failure.events_per_year(part) for part in _series(model).parts)

    def in_outcome(self, probability: float, is_first: bool) -> Failure | None:
        def share(part: Part) -> Failure | None:
            if not part.is_fault:
                return part.failure if is_first else None
            return part.failure.in_outcome(probability, is_first)

        return self._changed(share)

    @cached_property
    def shared(self) -> Failure | None:
        return self._changed(lambda part: None if part.is_switched else part.failure.shared)

    def thinned(self, factor: float) -> "Block | None":
        return self._changed(lambda part: part.failure if part.is_switched else part.failure.thinned(factor))

    def lowered(self, total: float, left: float) -> "Block | None":
        if self.only:
            return self._changed(lambda part: part.failure.lowered(total, left))
        return self.thinned(factor_for(self, left))

    def within(self, names: Collection[str]) -> "Block | None":
        """The block of these parts alone."""
        return self._changed(lambda part: part.failure if part.name in names else None)

    def replacing(self, names: Collection[str], parts: "Block | None") -> "Block | None":
        """The block with these parts as they are in ``parts``, or left out if they are not there."""
        new = {part.name: part.failure for part in parts.parts} if parts else {}
        return self._changed(lambda part: new.get(part.name) if part.name in names else part.failure)

    def reading_order(self, model: StateModel) -> tuple[int, ...]:
        return _series(model).parts[0].shown if self.only else super().reading_order(model)

    def first_order_odds(self, model: StateModel) -> list[float]:
        return _series(model).odds.sum(axis=0).tolist()

    def first_order_rates(self, model: StateModel) -> list[float]:
        series = _series(model)
        rows = ([0, *part.failure.first_order_rates(part)] for part in series.parts)
        return series.by_state(rows)[:, 1:].sum(axis=0).tolist()

    def spells(self, model: StateModel, state: int) -> list[Spell]:
        series, found = _series(model), []
        for part, places in zip(series.parts, series.places, strict=True):
            if places.max() >= state:
                found += part.failure.spells(part, int(np.argmax(places >= state)))
        return found

    def sustained(self, model: StateModel, momentary_hours: float) -> Sustained:
        series, same = _series(model), list(range(len(model.states)))
        parts = [part.failure.sustained(part, momentary_hours) for part in series.parts]
        if self.only:
            lasting, counts_as = parts[0]
            is_split = lasting is not series.parts[0]
            return Sustained(self.around(lasting, series.working[0]) if is_split else model, counts_as)
        places = [old[each.counts_as] for old, each in zip(series.places, parts, strict=True)]
        is_kept = all(each.model is part for each, part in zip(parts, series.parts, strict=True))
        if is_kept and all(map(np.array_equal, places, series.places)):
            return Sustained(model, same)
        return Sustained(recomposed(model, series.changed([each.model for each in parts], places)), same)  # type: ignore[arg-type]

    def sustained_history(self, model: StateModel, history: History, momentary_hours: float) -> History:
        series, owners, found = _series(model), self._owners(model, history), []
        for k, (part, places) in enumerate(zip(series.parts, series.places, strict=True)):
            own_states = np.zeros(series.count, dtype=np.intp)
            own_states[places] = np.arange(len(places))
            own = history.only(owners == k).in_states(own_states)
            lasting, counts_as = part.failure.sustained(part, momentary_hours)
            if lasting is not part:
                own = part.failure.sustained_history(part, own, momentary_hours)
            found.append(own if self.only else own.in_states(places[counts_as]))
        return interleaved(found)

    def planned(self, model: StateModel) -> StateModel | None:
        series, kept = _series(model), [part.outage == PLANNED for part in self.parts]
        if all(kept) or not any(kept):
            return model if any(kept) else None
        places = [row * is_kept for row, is_kept in zip(series.places, kept, strict=True)]
        return recomposed(model, series.changed(series.parts, places))

    def unseen_momentary(self, momentary_hours: float) -> bool:
        return any(each.unseen_momentary(momentary_hours) for each in self._failures)

    def failure_rates(self) -> list[float]:
        each = [rates for failure in self._failures if (rates := failure.failure_rates())]
        return sorted({math.fsum(map(min, each)), math.fsum(map(max, each))}) if each else []

    def remarks(self) -> list[str]:
        rows = sum(not part.is_added for part in self.parts)
        count = "1 part" if rows == 1 else f"{rows:,} parts"
        inner = (remark for each in self._failures for remark in each.remarks())
        found = [
            remark for remark in dict.fromkeys(inner) if self.only or not remark.startswith("protection")
        ]
        if self.protection and not self.only:
            found.append(f"protection ({self.protection.model})")
        return [f"{count} (none fails while it stands)" if self.suspended else count, *found]

    @property
    def _failures(self) -> Iterator[Failure]:
        return (part.failure for part in self.parts)

    def _owners(self, model: StateModel, history: History) -> np.ndarray:
        """The part of each stay."""
        assert history.part is not None
        return history.part

    def _placed(self, k: int, model: StateModel, basis: Basis) -> tuple[Symbols, Row]:
        """The symbols of one part, and its prior in the states of the block."""
        (symbols, own), row = self.part_formulas(k, model, basis), [0] * len(model.states)
        for place, each in zip(_series(model).places[k], own, strict=True):
            row[place] += each
        return symbols, row

    def _part_basis(self, part: Part, basis: Basis) -> Basis:
        assert isinstance(basis.declared, Block)
        return basis._replace(
            symbols=basis.symbols.of_part(part.name),
            declared=next(each.failure for each in basis.declared.parts if each.name == part.name),
            remainder=(basis.of_parts or {}).get(part.name, basis.remainder),
            element=basis.symbols,
        )

    def _changed(self, failure_of: Callable[[Part], Failure | None]) -> "Block | None":
        """The block with another failure for each part. A part that gets None is left out."""
        parts = tuple(replace(part, failure=new) for part in self.parts if (new := failure_of(part)))
        return replace(self, parts=parts) if parts else None


class WithDerating(Block):
    """Any failure beside a derated state. Neither starts while the other lasts."""

    has_names = False

    def history(self, model: StateModel, sampling: Sampling) -> History:
        return super().history(model, sampling)._replace(part=None)

    def remarks(self) -> list[str]:
        return [remark for each in self._failures for remark in each.remarks()]

    def _owners(self, model: StateModel, history: History) -> np.ndarray:
        return np.where(np.array(model.outputs)[history.state] > 0, len(self.parts) - 1, 0)

    def _part_basis(self, part: Part, basis: Basis) -> Basis:
        assert isinstance(basis.declared, Block)
        if part.failure.outage_rate:
            return basis._replace(declared=basis.declared.parts[0].failure)
        return Basis(basis.symbols.marked("d", "the derating of {}"), part.failure)


def _series(model: StateModel) -> Series[StateModel]:
    assert model.series is not None
    return model.series


def _model_of(part: Part, starts: tuple[float, ...], spreads: bool) -> StateModel:
    """A part has only those stages that start before its own repair ends."""
    failure = part.failure
    own = (0.0, *(at for at in starts[1:] if at < failure.longest_hours)) if part.has_stages else ONE_STAGE
    return state_model(
        failure, own, spreads and failure.protection is not None and failure.protection.spreads
    )


def _places(part: Part, model: StateModel, outputs: tuple[float, ...], stages: int) -> Iterator[int]:
    """The block's state for each of a part's."""
    for k, (state, output) in enumerate(zip(model.states, model.outputs, strict=True)):
        if state == "spreading" and part.failure.protection:
            yield len(outputs) - 1
        elif output or stages == 1 or not part.has_stages:
            yield outputs.index(output)
        else:
            yield outputs.index(0) + k - model.outputs.index(0) + stages - len(model.starts)
