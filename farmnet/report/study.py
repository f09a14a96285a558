"""Running all that a report shows, and keeping the reason for whatever cannot be run."""

import dataclasses
import math
from dataclasses import dataclass, field

import networkx as nx
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.errors import FarmnetError, ModelError, NoExactAnswerError, some, warn
from farmnet.results import Analysis, IndexedResult, ResultTables, Simulation, Verification, by_side
from farmnet.simulation.running.executors import ExecutorError, check_executor
from farmnet.simulation.running.plans import plan
from farmnet.simulation.simulator import event_rates
from farmnet.studies.analysis import analyze_with
from farmnet.studies.sides import generation_leads
from farmnet.studies.simulation import simulate_with
from farmnet.studies.verification import judge
from farmnet.system.fault_tree import FaultTree, is_fault_tree
from farmnet.system.system import System

_EVENTS = 2_000_000
"""The work of the default simulation. It is counted and not timed, so that a seed repeats a page."""
_HOURLY_EVENTS, _MOST_YEARS = 200, 50_000
_PRICED = ["ecost", "iear_per_kwh"]


@dataclass
class Study:
    """A model with its results. ``limits`` says what is missing or not comparable, and why."""

    graph: nx.Graph
    options: Options
    model: System | FaultTree
    conditions: Conditions | None
    analysis: Analysis | None = None
    simulation: Simulation | None = None
    both: Verification | None = None
    tested: bool = False
    """Whether the two results estimate the same thing, so that ``both`` has a verdict."""
    capped: bool = False
    """Whether the length of the simulation was the report's choice."""
    importance: pd.DataFrame | None = None
    limits: list[str] = field(default_factory=list)

    @property
    def main(self) -> IndexedResult:
        """The result to headline: the analysis that was asked for, or else the simulation."""
        # In a mesh most outages need two faults, which a first-order stand-in misses altogether.
        asked = self.analysis if self.analysis and self.analysis.method == self.options.method else None
        result = asked or self.simulation or self.analysis
        assert result is not None
        return result

    @property
    def sides(self) -> list[list[str]]:
        """The indices of the main result by side of the model, the side with more MW first."""
        return by_side(self.main.indices.index, generation_leads(self.graph))

    @property
    def notes(self) -> list[str]:
        """The notes of all the results."""
        results = (self.analysis, self.simulation, self.both)
        return list(dict.fromkeys(note for result in results if result for note in result.notes))


def run_study(graph: nx.Graph, options: Options, simulated: bool) -> Study:
    """Analyse and simulate, as far as the model allows. Bad input is an error all the same."""
    study = _checked(graph, options, simulated)
    refusal = _analyze(study)
    if simulated:
        _simulate(study)
    if study.analysis is None and study.simulation is None:
        assert refusal is not None
        raise type(refusal)(" ".join([str(refusal), *study.limits[1:]]))
    if study.analysis and study.simulation:
        _compare(study, study.analysis, study.simulation)
    if study.analysis and study.analysis.method == "exact" and study.model.processes:
        _rank(study, study.analysis)
    return study


def _checked(graph: nx.Graph, options: Options, simulated: bool) -> Study:
    idle = [name for name in options.stated if name not in ANALYSIS_OPTIONS and name != "progress"]
    if idle and not simulated:
        raise ModelError(f"{some(idle)} applies only to a report with a simulation. Leave it out.")
    plan(options, 1, 0, 1)  # refuses too many years
    check_executor(options.executor)
    if is_fault_tree(graph):
        options.check_for_tree()
        return Study(graph, options, FaultTree(graph), None)
    conditions = Conditions(graph, options)
    return Study(graph, options, conditions.system, conditions)


def _analyze(study: Study) -> NoExactAnswerError | None:
    """Add the best analysis there is, and return the error that stopped the one asked for."""
    try:
        study.analysis = analyze_with(study.graph, study.options)
    except NoExactAnswerError as error:
        study.limits.append(f"There are no exact results. {error}")
        if isinstance(study.model, System) and not study.model.generators and not study.options.given:
            study.analysis = analyze_with(
                study.graph, study.options.changed(method="first-order", engine=None)
            )
            study.limits.append("The first-order figures miss outages that need two faults.")
        return error
    return None


def _simulate(study: Study) -> None:
    demand, options = study.conditions and study.conditions.demand, study.options
    try:
        if demand and not demand.chronological:
            raise ModelError("The load is a duration curve, and a simulation needs it hour by hour.")
        events = float(event_rates(study.model).sum())
        if not options.sets_length:
            options, study.capped = options.changed(years=_affordable_years(study, events)), True
        study.simulation = simulate_with(study.graph, options, counts_states=True)
    except ExecutorError:
        raise
    except FarmnetError as error:
        study.limits.append(f"There is no simulation. {error}")


def _affordable_years(study: Study, events: float) -> int:
    """A length that takes a few seconds, to two digits."""
    if conditions := study.conditions:
        system, hourly = conditions.system, conditions.wind is not None or conditions.demand is not None
        loops = sum(1 for _ in system.topology.chords()) / 2
        events *= 1 + loops / 20
        if system.generators and system.binding(conditions.peak_power()):
            events *= 3  # a flow at each event
        events += _HOURLY_EVENTS * hourly
    years = min(max(_EVENTS / (events or 1), 20), _MOST_YEARS)
    return int(round(years, 1 - math.floor(math.log10(years))))


def _compare(study: Study, analysis: Analysis, simulation: Simulation) -> None:
    reasons = []
    if analysis.method == "bricman-cepin":
        reasons.append("the probabilities of those equations do not sum to 1")
    elif analysis.method != "exact":
        reasons.append("the first-order method leaves out overlapping failures, and the simulation has them")
    if study.options.wind_rates == "steady":
        reasons.append("the simulation follows the wind's history, and the steady form does not")
    study.tested = not reasons
    if reasons:
        study.limits.append(f"The two results are not tested against each other: {reasons[0]}.")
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
    unpriced = dataclasses.replace(simulation, indices=simulation.indices.drop(_PRICED, errors="ignore"))
    study.both = judge(analysis, unpriced)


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
