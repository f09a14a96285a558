"""What a report was asked for, checked before any work is done."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx

from farmnet.conditions.options import ANALYSIS_OPTIONS, OF_HORIZONS, Options
from farmnet.errors import FarmnetError, ModelError, refuse_given, some
from farmnet.report.words.figures import Money, checked_currency
from farmnet.simulation.running.executors import ExecutorError, check_executor
from farmnet.simulation.running.plans import chosen_seed, plan
from farmnet.studies.design.economics import Valuation, valuation
from farmnet.system.uncertain.inputs import own_uncertain


@dataclass(frozen=True)
class Request:
    """The options of the studies, and the report's own."""

    options: Options
    simulated: bool = True
    samples: int | None = None
    currency: str | None = None
    index: str | None = None
    price_per_mwh: float | None = None
    value_of_lost_load: float | None = None
    discount_rate: float | None = None
    lifetime_years: float | None = None
    costs: Any = None
    has_draws: bool = False
    """Whether any data are uncertain. ``checked`` finds that out."""

    def checked(self, graphs: Collection[nx.Graph]) -> "Request":
        """The same with a seed. What would have no effect is refused."""
        options, given = self.options, self.options.uncertain
        has_own = any(own_uncertain(graph) is not None for graph in graphs)
        has_draws = has_own if given is None else given is not False
        if not has_draws:
            refuse_given("{} applies only with uncertain data. Give uncertain too.", samples=self.samples)
        used = (*ANALYSIS_OPTIONS, "progress", "uncertain", *["seed"] * has_draws)
        if not self.simulated and (idle := [name for name in options.stated if name not in used]):
            raise ModelError(f"{some(idle)} applies only to a report with a simulation. Leave it out.")
        plan(options, 1, 0, 1)  # refuses too many years
        check_executor(options.executor)
        checked_currency(self.currency)
        if not self.terms(
            "ecost" if self.price_per_mwh is None and options.damage is not None else "eens_mwh"
        ):
            refuse_given(
                "{} needs a benefit in money. Give price_per_mwh (--price) too.", currency=self.currency
            )
        return replace(self, options=options.changed(seed=chosen_seed(options)), has_draws=has_draws)

    @property
    def as_stated(self) -> Options:
        """The options for the data as they stand."""
        return self.options.changed(**dict.fromkeys(OF_HORIZONS))

    @property
    def has_outlook(self) -> bool:
        """Whether the percentiles need more than a simulation of the data as they stand."""
        return self.has_draws or (self.options.horizon_years or 1) > 1 or bool(self.options.wind_variation)

    def allow_failure(self, error: FarmnetError) -> None:
        """Raise the error of a simulation, unless the page can do without it and ignore no option."""
        asked = self.options.horizon_years is not None or self.options.wind_variation is not None
        if asked or isinstance(error, ExecutorError):
            raise error

    @property
    def uncertain(self) -> Any:
        """The uncertain data, as a simulation takes them."""
        return self.has_draws if self.options.uncertain is None else self.options.uncertain

    @property
    def draws(self) -> dict[str, Any]:
        """The arguments of a study of the uncertain data."""
        count = {} if self.samples is None else {"samples": self.samples}
        uncertain = None if self.uncertain is True else self.uncertain
        return {"uncertain": uncertain, "seed": self.options.seed, **count}

    @property
    def prices(self) -> dict[str, Any]:
        """The arguments of ``compare`` that are about money."""
        names = "price_per_mwh", "value_of_lost_load", "discount_rate", "lifetime_years", "costs", "index"
        return {name: getattr(self, name) for name in names}

    def stated(self, names: Collection[str]) -> dict[str, Any]:
        """Those of these options that were given."""
        return {name: getattr(self.options, name) for name in self.options.stated if name in names}

    def terms(self, measure: str | None) -> Valuation | None:
        """The terms on which this index is valued, or None if nothing is priced."""
        money = self.price_per_mwh, self.discount_rate, self.lifetime_years
        return valuation(measure, *money, self.costs, self.value_of_lost_load)

    def money(self, measure: str | None) -> Money | None:
        """The same, with the currency."""
        terms = self.terms(measure)
        return terms and Money(terms, checked_currency(self.currency))
