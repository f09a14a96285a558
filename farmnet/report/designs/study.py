"""Running all that a report on several designs shows: one exact comparison and one simulated."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import networkx as nx

from farmnet.conditions.options import ANALYSIS_OPTIONS, SIMULATION_OPTIONS
from farmnet.errors import FarmnetError, ModelError, NoExactAnswerError, prefixed, refuse_given
from farmnet.plot.spread import spreads
from farmnet.report.lengths import affordable_years, work_per_year
from farmnet.report.request import Request
from farmnet.report.study import Study, described
from farmnet.report.words.figures import Figures, Money, is_large
from farmnet.report.words.outlook import Outlook
from farmnet.report.words.rounding import chance
from farmnet.results import by_side, main_loss
from farmnet.results.indices import MAIN_LOSSES
from farmnet.simulation.simulator import is_a_year
from farmnet.studies.design.compared import Comparison
from farmnet.studies.design.comparison import compare, named_designs, winds_of
from farmnet.studies.sides import generation_leads

_TELLING = {
    "loee_mwh": ("net_energy_mwh", "loee_mwh", "energy_availability"),
    "lole_hours": ("lole_hours", "eens_mwh", "net_energy_mwh"),
    "saidi_hours": ("saidi_hours", "saifi", "eens_mwh", "ecost"),
}
"""The indices that tell designs apart, by the main loss of a side."""


@dataclass
class Designs:
    """Designs with their comparisons. ``limits`` says what is missing, and why."""

    request: Request
    studies: dict[Hashable, Study]
    """Each design, with its analysis but no simulation of its own."""
    exact: Comparison | None = None
    simulated: Comparison | None = None
    limits: list[str] = field(default_factory=list)

    @property
    def main(self) -> Comparison:
        """The comparison to headline."""
        result = self.exact or self.simulated
        assert result is not None
        return result

    @property
    def first(self) -> Hashable:
        """The name of the design that the others are set against."""
        return next(iter(self.studies))

    @property
    def sides(self) -> list[list[str]]:
        """The indices that all designs have, by side, the side with more MW first."""
        return by_side(self.main.indices.dropna().index, generation_leads(self.studies[self.first].graph))

    @property
    def telling(self) -> list[str]:
        """The few indices that tell the designs apart."""
        losses = [(side, main_loss(side)) for side in self.sides]
        return [name for side, loss in losses for name in _TELLING.get(loss, [loss]) if name in side]

    @property
    def notes(self) -> list[str]:
        """The notes of both comparisons."""
        results = self.exact, self.simulated
        return list(dict.fromkeys(note for result in results if result for note in result.notes))

    @property
    def money(self) -> Money | None:
        """The terms on which a gain is valued."""
        return self.request.money(self.main.index)

    @property
    def lives_that_pay(self) -> dict[Hashable, str]:
        """For each later design, the share of the simulated lifetimes in which it pays, if there were any."""
        if not (
            (run := self.simulated) and run.years and run.horizon_years and "lives_that_pay" in run.economics
        ):
            return {}
        shares = run.economics["lives_that_pay"].dropna()
        return {name: chance(share, run.years // run.horizon_years) for name, share in shares.items()}

    @cached_property
    def figures(self) -> dict[Hashable, Figures]:
        """Each design's indices, all in one unit."""
        indices, errors = self.main.indices, self.main.std_errors
        gwh = is_large(indices.max(axis=1))
        return {
            name: Figures(
                indices.iloc[:, k].dropna(),
                None if errors is None else errors.iloc[:, k],
                study.uncertainty,
                study.conditions,
                gwh,
            )
            for k, (name, study) in enumerate(self.studies.items())
        }

    @cached_property
    def outlooks(self) -> dict[Hashable, Outlook]:
        """Each design's percentiles, if there was a simulation."""
        if not ((run := self.simulated) and "horizons" in run.tables):
            return {}
        by_design, horizon = spreads(run)
        facts = run.years or 0, horizon, self.request.has_draws, self.request.options.wind_variation
        return {name: Outlook(spread, self.figures[name], *facts) for name, spread in by_design.items()}


def run_designs(designs: Any, request: Request, analysed: bool = True) -> Designs:
    """Compare exactly and by simulation, as far as the designs allow. Bad input is an error all the same."""
    graphs = named_designs(designs)
    request = request.checked(graphs.values())
    refuse_given(
        "{} does not apply to a report on several designs. Leave it out.",
        part_tolerance=request.options.part_tolerance,
        part_tolerance_mwh=request.options.part_tolerance_mwh,
    )
    found = Designs(request, {})
    for name, wind in winds_of(graphs, request.options.wind).items():
        with prefixed(name):
            found.studies[name] = described(
                graphs[name], replace(request, options=request.options.changed(wind=wind))
            )
    if analysed:
        _analyze(found, graphs)
    if request.simulated:
        _simulate(found, graphs)
    if not any(name in MAIN_LOSSES for name in found.sides[0]):
        raise ModelError("The designs have no main index in common to choose by. Compare models of one kind.")
    return found


def _analyze(found: Designs, graphs: dict[Hashable, nx.Graph]) -> None:
    request = found.request
    draws = request.draws if request.has_draws else {"uncertain": False}
    try:
        found.exact = compare(
            graphs, **request.prices, **draws, **request.stated((*ANALYSIS_OPTIONS, "progress"))
        )
    except NoExactAnswerError as error:
        if not request.simulated:
            raise
        found.limits.append(f"There are no exact results. {error}")
        return
    for name, study in found.studies.items():
        study.analysis, study.uncertainty = found.exact.analyses[name], found.exact.uncertainties.get(name)


def _simulate(found: Designs, graphs: dict[Hashable, nx.Graph]) -> None:
    request, studies = found.request, found.studies.values()
    options = request.stated(SIMULATION_OPTIONS)
    options["uncertain"] = request.uncertain
    if all(is_a_year(study.conditions.year_hours) for study in studies if study.conditions):
        options.setdefault("horizon_years", 1)
    try:
        if request.options.given:
            raise ModelError("Designs cannot be simulated together while some states are taken as known.")
        for study in studies:
            study.check_simulable()
        if not request.options.sets_length:
            works = (work_per_year(study.model, study.conditions) for study in studies)
            options["years"] = affordable_years(works, options.get("horizon_years"), 0.5)
        found.simulated = compare(graphs, method="simulate", **request.prices, **options)
    except FarmnetError as error:
        if found.exact is None:
            raise
        request.allow_failure(error)
        found.limits.append(f"There is no simulation. {error}")
