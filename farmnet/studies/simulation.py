"""``simulate``: every index of a model by chronological Monte Carlo."""

from itertools import islice
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.conditions.combinations import Terminals, combined
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.damage import DamageInput
from farmnet.conditions.demand import LoadInput, LoadUncertainty, Maintenance
from farmnet.conditions.evidence import Evidence, split_evidence
from farmnet.conditions.options import SIMULATION_OPTIONS, Options
from farmnet.errors import TooLargeError, refuse_given
from farmnet.results import LeftOut, ResultTables, Simulation, named
from farmnet.simulation.chronology import chronology, event_log
from farmnet.simulation.evidence.observed import Observed
from farmnet.simulation.redrawn import inputs_to_draw, redrawn_simulator
from farmnet.simulation.running.executors import BLOCKS, Executor, spans
from farmnet.simulation.running.plans import ENOUGH_EVENTS, FEW_EVENTS, Plan, chosen_seed, plan, run
from farmnet.simulation.simulator import Simulator, is_a_year
from farmnet.simulation.statistics.rare_events import (
    effective_event_rate,
    error_floors,
    possible_losses,
    too_few_events,
)
from farmnet.simulation.tallies.tally import Span
from farmnet.simulation.wind_years import explain_years
from farmnet.studies.fault_trees import simulate_tree
from farmnet.studies.recorder import Recorder
from farmnet.system.fault_tree import is_fault_tree
from farmnet.system.uncertain.inputs import UncertainInput
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import WindInput

_HOPELESS_BLOCKS = 6 * BLOCKS
"""A run to a tolerance gives up on evidence that it has hardly seen in so many blocks."""


def simulate(
    graph: nx.Graph,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    years: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    given: Evidence | None = None,
    of: Terminals | None = None,
    tolerance: float | None = None,
    part_tolerance: float | None = None,
    part_tolerance_mwh: float | None = None,
    max_years: int | None = None,
    horizon_years: int | None = None,
    uncertain: UncertainInput | bool | None = None,
    wind_variation: float | None = None,
    progress: bool = False,
    maintenance: Maintenance | None = None,
    load_uncertainty: LoadUncertainty | None = None,
    momentary_minutes: float | None = None,
    damage: DamageInput | None = None,
    **study_options: Any,
) -> Simulation:
    """The indices of ``analyze`` from sampled histories, with standard errors and each year's values.

    Ctrl-C returns the years finished so far.

    Parameters
    ----------
    graph
        The model. Whatever can fail in it needs a repair time.
    wind
        Speeds in m/s at hub height, a model of the wind, or each turbine's power in MW, as in ``analyze``.
        By default the graph's own ``wind``.
    load
        Hourly MW. A simulated year is one pass through it. By default the graph's own ``load``.
    years
        The length of the run. By default it stops at ``tolerance``.
    seed
        The same seed gives the same result, on any executor. By default a fresh one, which the result keeps.
    executor
        A ``concurrent.futures`` executor or a Dask client. By default all is done in this process.
    given
        Evidence, in any form that ``analyze`` takes. A component is held in its state. Of evidence with
        several explanations, such as a terminal that is not served, only the time in which it holds is
        counted. Frequencies and losses by cause are then left out. By default none.
    of
        The terminals in the table ``combinations``, at most 20. By default all, if there are at most ten.
    tolerance
        The standard error of the main loss (LOEE, LOLE or SAIDI) over its mean. By default 0.02. A model
        with generation and load points has one for each.
    part_tolerance
        The standard error of each part's LOEE over its mean, to be met as well, such as 0.05. The rarest
        part then sets the length of the run. By default none.
    part_tolerance_mwh
        A bound on the standard error of each part's LOEE, in MWh a year, to be met as well. By default none.
    max_years
        The cap of a run to a tolerance. By default a million, or fewer if a year has many events.
    horizon_years
        The table ``percentiles`` is of the mean over so many years, such as 1, 10 or 25. A percentile with
        fewer than ten horizons beyond it is then NaN. By default it is of single years.
    uncertain
        Data that are drawn anew for each horizon, as in ``uncertainty``. True takes the graph's own table
        and False none. By default the graph's own if ``horizon_years`` is given.
    wind_variation
        The standard deviation of a year's mean speed as a share of the long-term mean, such as 0.06. Each
        year's speeds then get a factor of their own. By default the years differ only as the wind given does.
    progress
        Whether to show a progress bar on standard error. By default not.
    maintenance
        ``{unit: [(start, end), ...]}`` in hours of the load, or as times. By default none.
    load_uncertainty
        The forecast's standard deviation as a share of the load, or ``{factor: probability}``. By default
        the load is certain.
    momentary_minutes
        Interruptions of up to so many minutes count only in MAIFI. By default 3.
    damage
        ``{sector: {hours: cost per kW}}``, for ECOST and IEAR. By default nothing is priced.
    **study_options
        Any other option that the manual's table gives to ``simulate``. Another name is refused.

    Returns
    -------
    Simulation
        The ``mean`` and ``std_error`` of each index, figures by terminal, and tables such as ``yearly``,
        ``percentiles``, ``combinations`` and ``capacity_distribution``.

    References
    ----------
    "Enhanced simulation prediction model for wind power plant power generation".

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.simulate(fn.read("rbts-bus2"), years=2000, seed=1).yearly.shape[0]
    2000
    """
    return simulate_with(graph, Options.of_call("simulate", SIMULATION_OPTIONS, locals()), of)


def simulate_with(
    graph: nx.Graph, options: Options, of: Terminals | None = None, counts_states: bool = False
) -> Simulation:
    """``simulate`` with options that are checked already.

    The hours in each state are counted during the run if ``counts_states``, or if terminals are combined.
    Otherwise that work waits until a table asks for it.
    """
    if is_fault_tree(graph):
        refuse_given(
            "{} does not apply to the simulation of a fault tree. Leave it out.", given=options.given, of=of
        )
        return simulate_tree(graph, options)
    seed, observed = chosen_seed(options), None
    if inputs := inputs_to_draw(options, [graph]):
        refuse_given(
            "{} cannot be combined with uncertain data in a simulation. Use uncertainty.", given=options.given
        )
        options = options.changed(horizon_years=options.horizon_years or 1)
        simulator: Simulator = redrawn_simulator(graph, options, inputs, seed)
        conditions = simulator.conditions
    else:
        conditions = Conditions(graph, options)
        observed = _observed(conditions, options)
        simulator = Simulator(conditions, seed, observed=observed)
    simulator.combined = chosen = combined(conditions.system, of)
    simulator.counts_states = counts_states or of is not None or len(chosen) > 1 or observed is not None
    if has_years := not observed or observed.is_held:
        explain_years(conditions, simulator.scales_wind)
    else:
        refuse_given(
            "{} needs true years, and this evidence leaves none. Leave it out.",
            horizon_years=options.horizon_years,
        )
    length, recorder = plan_for(simulator), Recorder(simulator)
    estimates, notes = recorder.estimates, conditions.notes
    estimates.headlines = possible_losses(simulator, estimates.headlines)

    def converged(tolerance: float) -> bool:
        if recorder.spells < ENOUGH_EVENTS:
            return recorder.spells < FEW_EVENTS and estimates.blocks >= _HOPELESS_BLOCKS
        if not simulator.can_fail:
            return estimates.years >= 200
        return estimates.converged(tolerance) and not recorder.unsettled_parts()

    stopped = run(simulator, length, recorder.add, converged, options)
    if observed:
        notes.append(_note_on(observed, recorder))
    indices = estimates.indices(error_floors(simulator, estimates))
    doubt = too_few_events(simulator, estimates, indices)
    notes += estimates.cautions(stopped, doubt) + recorder.notes_on_parts()
    notes += estimates.notes_on_horizons(options.horizon_years) if has_years else []
    notes += estimates.notes_on_draws()
    if conditions.year_hours != HOURS_PER_YEAR:
        words = f"A simulated year is one pass through the load: {conditions.year_hours:,} hours."
        is_scaled = conditions.has_energy and not is_a_year(conditions.year_hours)
        notes.append(words + " That gives no percentiles of a year's energy." * is_scaled)
    first = Span(0, 0, min(length.block_years, length.most_block_years, length.years))
    found = recorder.findings(islice(spans(*length[:3]), estimates.blocks))
    found.tables["chronology"] = lambda: chronology(simulator.of(first), first)
    found.tables["events"] = lambda: event_log(simulator.of(first), first)
    if not has_years:
        reason = LeftOut(
            "Only the time in which the evidence holds is counted, and that makes no true years."
        )
        names = "yearly", "percentiles", "percentile_errors", "horizons", "chronology", "events"
        found.tables.update(dict.fromkeys(names, reason))
    terminals = pd.DataFrame(found.terminals, named(conditions.system.terminal_names, "terminal"))
    facts = estimates.years, simulator.seed, estimates.blocks, stopped, doubt is not None
    for_verify = recorder.long_outages(), recorder.full_scales(), observed is not None
    return Simulation(
        indices,
        terminals,
        ResultTables(found.tables),
        tuple(notes),
        *facts,
        *for_verify,
        options.horizon_years,
    )


def _observed(conditions: Conditions, options: Options) -> Observed | None:
    """The evidence, checked by the same names and states as in ``analyze``."""
    if not options.given:
        return None
    from farmnet.bayes.priors import Priors

    refuse_given(
        "{} does not apply under evidence, which leaves out costs and losses by cause. Leave it out.",
        damage=options.damage,
        part_tolerance=options.part_tolerance,
        part_tolerance_mwh=options.part_tolerance_mwh,
    )
    priors = Priors(conditions.system, is_parent=False)
    components, served = split_evidence(conditions.system, options.given, priors.states_of)
    return Observed(conditions, priors.checked(components), served)


def _note_on(observed: Observed, recorder: Recorder) -> str:
    """What the figures mean under evidence. A run that has hardly seen it is refused."""
    if recorder.spells < FEW_EVENTS:
        raise TooLargeError(
            f"The evidence {observed.words} is impossible or too rare to simulate: it held "
            f"{recorder.spells:.0f} times in {recorder.estimates.years:,} years, and {FEW_EVENTS} are "
            "needed. Simulate more years, give the components that are down, or use analyze."
        )
    if observed.is_held:
        return f"The simulation holds {observed.words} throughout, and counts no events."
    return f"The simulation counts only the time in which {observed.words}, so it has no single years."


def plan_for(simulator: Simulator) -> Plan:
    """The length of a run and of its blocks."""
    cost = simulator.rates.sum() + (HOURS_PER_YEAR / 4 if simulator.block_years < 500 else 0)
    return plan(simulator.conditions.options, simulator.block_years, cost, effective_event_rate(simulator)[0])
