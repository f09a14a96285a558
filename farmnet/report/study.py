"""Running all that a report shows, and keeping the reason for whatever cannot be run."""

import dataclasses
import math
import warnings
from dataclasses import dataclass, field

import networkx as nx
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.conditions.varied import as_stated
from farmnet.errors import (
    FarmnetError,
    ModelError,
    NoExactAnswerError,
    TooLargeError,
    quietly,
    refuse_given,
    warn,
)
from farmnet.plot.spread import spreads
from farmnet.report.lengths import affordable_years, two_digits, work_per_year
from farmnet.report.request import Request
from farmnet.report.words.figures import Figures, Money, is_large
from farmnet.report.words.outlook import Outlook
from farmnet.report.words.verdict import FINE, reach_of
from farmnet.results import Analysis, IndexedResult, ResultTables, Simulation, Verification, by_side
from farmnet.simulation.wind_years import part_of_year
from farmnet.studies.analysis import analyze_with
from farmnet.studies.design.economics import check_both_valued, valued_index
from farmnet.studies.sides import generation_leads
from farmnet.studies.simulation import simulate_with
from farmnet.studies.uncertain.uncertainty import Uncertainty, uncertainty
from farmnet.studies.variants import with_net_energy
from farmnet.studies.verification import judge
from farmnet.system.fault_tree import FaultTree, is_fault_tree
from farmnet.system.system import System

_PRICED = ["ecost", "iear_per_kwh"]
_FIRST_TRY = 0.1
"""The share of the affordable years that is simulated first."""


@dataclass
class Study:
    """A model with its results. ``limits`` says what is missing or not comparable, and why."""

    graph: nx.Graph
    request: Request
    model: System | FaultTree
    conditions: Conditions | None
    analysis: Analysis | None = None
    uncertainty: Uncertainty | None = None
    simulation: Simulation | None = None
    """The run with the data as they stand."""
    second_run: Simulation | None = None
    """That with a horizon, uncertain data or a wind that varies between years."""
    both: Verification | None = None
    tested: bool = False
    """Whether the two results estimate the same thing, so that ``both`` has a verdict."""
    importance: pd.DataFrame | None = None
    money: Money | None = None
    limits: list[str] = field(default_factory=list)

    @property
    def options(self) -> Options:
        """The options of the studies."""
        return self.request.options

    @property
    def main(self) -> IndexedResult:
        """The result to headline: the analysis that was asked for, or else the simulation."""
        # In a mesh most outages need two faults, which a first-order stand-in misses altogether.
        asked = self.analysis if self.analysis and self.analysis.method == self.options.method else None
        result = asked or self.simulation or self.analysis
        assert result is not None
        return result

    @property
    def figures(self) -> Figures:
        """The indices of the main result."""
        values, errors = self.main.indices, None
        if isinstance(values, pd.DataFrame):
            values, errors = values["mean"], values["std_error"].copy()
            if "loee_mwh" in errors:
                errors["net_energy_mwh"] = math.hypot(errors["gross_energy_mwh"], errors["loee_mwh"])
        return Figures(with_net_energy(values), errors, self.uncertainty, self.conditions, is_large(values))

    @property
    def sides(self) -> list[list[str]]:
        """The indices of the main result by side of the model, the side with more MW first."""
        return by_side(self.figures.values.index, generation_leads(self.graph))

    @property
    def notes(self) -> list[str]:
        """The notes of all the results."""
        results = (self.analysis, self.uncertainty, self.simulation, self.second_run, self.both)
        return list(dict.fromkeys(note for result in results if result for note in result.notes))

    @property
    def outlooks(self) -> list[tuple[Simulation, Outlook]]:
        """Each run that has percentiles, the one that was asked for first."""
        found = []
        for run in self.second_run, self.simulation:
            if run and "percentiles" in run.tables and self.figures.load_hours is None:
                by_design, horizon = spreads(run)
                more = (self.request.has_draws, self.options.wind_variation) if run is self.second_run else ()
                found.append((run, Outlook(by_design[None], self.figures, run.years, horizon, *more)))
        return found

    def table(self, name: str) -> pd.DataFrame | None:
        """A table of the main result, if it has one that is not too large to work out."""
        try:
            return self.main.tables.get(name)
        except TooLargeError:
            return None

    def check_simulable(self) -> None:
        """Refuse what has no hours to simulate."""
        if (demand := self.conditions and self.conditions.demand) and not demand.chronological:
            raise ModelError("The load is a duration curve, and a simulation needs it hour by hour.")


def run_study(graph: nx.Graph, request: Request) -> Study:
    """Analyse and simulate, as far as the model allows. Bad input is an error all the same."""
    refuse_given(
        "{} applies only to a report on several designs. Leave it out.",
        costs=request.costs,
        index=request.index,
    )
    study = described(graph, request.checked([graph]))
    refusal = _analyze(study)
    if study.analysis:
        _price(study)
    if request.simulated:
        _simulate(study)
    if study.analysis is None:
        if study.simulation is None:
            assert refusal is not None
            raise type(refusal)(" ".join([str(refusal), *study.limits[1:]]))
        _price(study)
    if study.analysis and study.simulation:
        _compare(study, study.analysis, study.simulation)
    if study.analysis and study.analysis.method == "exact" and study.model.processes:
        _rank(study, study.analysis)
    return study


def described(graph: nx.Graph, request: Request) -> Study:
    """A checked model, with no results yet."""
    if is_fault_tree(graph):
        request.options.check_for_tree()
        return Study(graph, request, FaultTree(graph), None)
    conditions = Conditions(graph, request.options.changed(uncertain=None))
    if days := part_of_year(conditions):
        warn(
            f"The wind record spans only {days:,.0f} days, and the figures take those for the whole year. "
            "Other seasons may differ by much."
        )
    return Study(graph, request, conditions.system, conditions)


def _analyze(study: Study) -> NoExactAnswerError | None:
    """Add the best analysis there is, and return the error that stopped the one asked for."""
    request = study.request
    try:
        if request.has_draws:
            options = request.stated((*ANALYSIS_OPTIONS, "progress"))
            study.uncertainty = uncertainty(study.graph, **request.draws, **options)
        study.analysis = (
            study.uncertainty.analysis if study.uncertainty else analyze_with(study.graph, request.as_stated)
        )
    except NoExactAnswerError as error:
        study.limits.append(f"There are no exact results{', and so no ranges' * request.has_draws}. {error}")
        if isinstance(study.model, System) and not study.model.generators and not study.options.given:
            study.analysis = analyze_with(
                study.graph, request.as_stated.changed(method="first-order", engine=None)
            )
            study.limits.append("The first-order figures miss outages that need two faults.")
        return error
    return None


def _price(study: Study) -> None:
    request, indices = study.request, study.figures.values.index
    has_both = request.value_of_lost_load is not None
    if has_both:
        check_both_valued(indices, None)
    leads = has_both or generation_leads(study.graph)
    study.money = request.money(
        valued_index(indices, request.price_per_mwh is not None, generation_first=leads)
    )


def _simulate(study: Study) -> None:
    request = study.request
    try:
        study.check_simulable()
        study.simulation = _checking_run(study)
    except FarmnetError as error:
        request.allow_failure(error)
        study.limits.append(f"There is no simulation. {error}")
        return
    if not request.has_outlook:
        return
    options = request.options.changed(
        uncertain=request.uncertain, horizon_years=study.options.horizon_years or 1
    )
    if not options.sets_length:
        work = work_per_year(study.model, study.conditions)
        options = options.changed(years=affordable_years([work], options.horizon_years, 0.25))
    try:
        study.second_run = simulate_with(study.graph, options)
    except FarmnetError as error:
        request.allow_failure(error)
        study.limits.append(f"There are no percentiles that allow for the uncertain data. {error}")


def _checking_run(study: Study) -> Simulation:
    """By default a short run. If that cannot check the analysis, one that can, or the longest affordable."""
    options, graph = study.request.as_stated, as_stated(study.graph) if study.uncertainty else study.graph

    def run(years: int | None) -> Simulation:
        return simulate_with(graph, options.changed(years=years), counts_states=True)

    if options.sets_length:
        return run(options.years)
    work = work_per_year(study.model, study.conditions)
    years, most = affordable_years([work], share=_FIRST_TRY), affordable_years([work])
    if years == most or not (study.analysis and study.main is study.analysis) or _untestable(study):
        return run(most if study.analysis is None else years)
    with warnings.catch_warnings(record=True) as caught:
        first = run(years)
    with quietly():
        share = reach_of(judge(study.analysis, _unpriced(first)), study.figures).share
    if study.model.processes and first.stopped != "interrupted" and (share > FINE or first.too_few_events):
        # A short run knows its own spread only roughly.
        longer = math.inf if first.too_few_events else 2.5 * years * (share / FINE) ** 2
        return run(two_digits(min(longer, most)))
    for each in caught:
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return first


def _untestable(study: Study) -> str:
    return untestable(study.analysis.method if study.analysis else "exact", study.options)


def untestable(method: str, options: Options) -> str:
    """Why an analysis and a simulation need not agree, or nothing."""
    if method == "bricman-cepin":
        return "the probabilities of those equations do not sum to 1"
    if method != "exact":
        return "the first-order method leaves out overlapping failures, and the simulation has them"
    if options.wind_rates == "steady":
        return "the simulation follows the wind's history, and the steady form does not"
    return ""


def _unpriced(simulation: Simulation) -> Simulation:
    return dataclasses.replace(simulation, indices=simulation.indices.drop(_PRICED, errors="ignore"))


def _compare(study: Study, analysis: Analysis, simulation: Simulation) -> None:
    reason = _untestable(study)
    study.tested = not reason
    if reason:
        study.limits.append(f"The two results are not tested against each other: {reason}.")
        table = simulation.indices
        study.both = Verification(
            table, pd.DataFrame(), ResultTables(), (), False, math.nan, analysis, simulation
        )
        return
    if study.options.damage is not None:
        study.limits.append(
            "The costs are not tested against each other: the exact cost is priced at mean durations, and "
            "the simulated one at actual durations."
        )
    study.both = judge(analysis, _unpriced(simulation))


def _rank(study: Study, analysis: Analysis) -> None:
    try:
        study.importance = analysis.tables.get("importance")
    except FarmnetError as error:
        study.limits.append(f"The importance of the components is left out. {error}")
    if study.importance is not None and len(study.sides) > 1:
        words = (
            "Importance counts the lost capacity only, and not the load points. For those, see what each "
            "component adds to SAIDI."
        )
        if generation_leads(study.graph):
            study.limits.append(words)
        else:
            warn(words)
