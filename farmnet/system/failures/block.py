"""Series blocks: a turbine is up only while all of its parts are."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from farmnet.processes.devices import device_shape
from farmnet.processes.histories import History, Sampling, independent_parts, suspended_parts
from farmnet.processes.laws import Exponential
from farmnet.system.failures.base import UP_DOWN, Failure, Formulas, Spell, StateModel, scaled_to
from farmnet.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Part:
    """One way in which a block fails. ``path`` leads from the outermost assembly to the part itself."""

    name: str
    path: tuple[str, ...]
    failure_rate: float
    repair_hours: float
    group: Hashable
    outage: str


@dataclass(frozen=True)
class Block(Failure):
    """Parts in series.

    Independent parts give ``A = Π A_i``. If ``suspended``, nothing fails while the block stands, and
    ``U = Σλr / (8760 + Σλr)``.
    """

    parts: tuple[Part, ...]
    suspended: bool = False
    can_share_causes = True

    @cached_property
    def failure_rate(self) -> float:
        """The equivalent rate, ``Σλ``."""
        return math.fsum(part.failure_rate for part in self.parts)

    @cached_property
    def odds(self) -> tuple[float, ...]:
        """P(down) / P(up) of each part on its own."""
        evaluate = device_shape().evaluate
        priors = [evaluate(part.failure_rate, part.repair_hours)[0] for part in self.parts]
        return tuple(down / up for up, down in priors)

    @cached_property
    def repair_hours(self) -> float:  # type: ignore[override]
        """The equivalent repair time, ``Σλr / Σλ``."""
        return HOURS_PER_YEAR * math.fsum(self.odds) / self.failure_rate

    @cached_property
    def assemblies(self) -> dict[str, frozenset[int]]:
        """The parts under each name: a part's own, or that of an assembly at any depth."""
        found: dict[str, set[int]] = {}
        for index, part in enumerate(self.parts):
            for name in (*part.path, part.name):
                found.setdefault(name, set()).add(index)
        return {name: frozenset(indices) for name, indices in found.items()}

    @cached_property
    def shares(self) -> tuple[float, ...]:
        """Each part's share of the block's downtime. Overlaps are shared out in proportion to λr too."""
        total = math.fsum(self.odds)
        return tuple(odds / total for odds in self.odds)

    def probability(self, up: frozenset[int] = frozenset(), down: Iterable[frozenset[int]] = ()) -> float:
        """P(the parts ``up`` are all up, and each set in ``down`` has a part that is down).

        The sets are assemblies, so any two are disjoint or one holds the other.
        """
        needed = {failed - up for failed in down}
        needed = {failed for failed in needed if not any(other < failed for other in needed)}
        if self.suspended:
            total = 1 + math.fsum(self.odds)
            if not needed:
                return (1 + math.fsum(odds for k, odds in enumerate(self.odds) if k not in up)) / total
            return math.fsum(self.odds[k] for k in frozenset.intersection(*needed)) / total

        def log_up(indices: frozenset[int]) -> float:
            return -math.fsum(math.log1p(self.odds[k]) for k in indices)

        return math.exp(log_up(up)) * math.prod(-math.expm1(log_up(failed)) for failed in needed)

    def joint(
        self, up: frozenset[int] = frozenset(), down: tuple[frozenset[int], ...] = ()
    ) -> tuple[float, float]:
        """That probability together with the block being up, and with it being down."""
        everything = frozenset(range(len(self.parts)))
        return self.probability(everything, down), self.probability(up, (*down, everything))

    def prior(self, starts: tuple[float, ...], spreads: bool) -> StateModel:
        prior = self.joint()
        outages = prior[0] * self.failure_rate
        return StateModel(self, UP_DOWN, prior, (-outages, outages))

    def formulas(self, model: StateModel) -> Formulas:
        import sympy

        shape, odds = device_shape(), []
        values: dict[sympy.Symbol, float] = {}
        for k, part in enumerate(self.parts, 1):
            symbols = sympy.symbols(f"lambda_{k} r_{k}", positive=True)
            values.update(zip(symbols, (part.failure_rate, part.repair_hours), strict=True))
            odds.append(
                (shape.formulas[1] / shape.formulas[0]).subs(zip(shape.symbols, symbols, strict=True))
            )
        up = 1 / (1 + sum(odds)) if self.suspended else sympy.Mul(*(1 / (1 + each) for each in odds))
        return [up, 1 - up], values

    def history(self, model: StateModel, sampling: Sampling) -> History:
        rates, hours = [part.failure_rate for part in self.parts], [part.repair_hours for part in self.parts]
        return (suspended_parts if self.suspended else independent_parts)(rates, hours, self.odds, sampling)

    def events_per_year(self, model: StateModel) -> float:
        return self.failure_rate

    def lowered(self, total: float, left: float) -> Failure | None:
        return scaled_to(left, self._scaled) if left else None

    def first_order_odds(self, model: StateModel) -> list[float]:
        return [math.fsum(self.odds)]

    def spells(self, model: StateModel, state: int) -> list[Spell]:
        return [Spell(part.failure_rate, Exponential(part.repair_hours)) for part in self.parts]

    def unseen_momentary(self, momentary_hours: float) -> bool:
        return any(part.repair_hours <= momentary_hours for part in self.parts)

    def failure_rates(self) -> list[float]:
        return [self.failure_rate]

    def remarks(self) -> list[str]:
        count = "1 part" if len(self.parts) == 1 else f"{len(self.parts):,} parts"
        return [f"{count} (none fails while it stands)" if self.suspended else count]

    def _scaled(self, factor: float) -> "Block":
        """The block with every rate multiplied."""
        parts = tuple(replace(part, failure_rate=part.failure_rate * factor) for part in self.parts)
        return replace(self, parts=parts)
