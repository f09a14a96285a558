"""``reinforcements``: new ties, switches and remote control, ranked by what they save for their cost."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.errors import ModelError, TooLargeError, some, warn
from farmnet.results import OF_GENERATION, Result, Section, by_side, figure
from farmnet.studies.analysis import analyze_with
from farmnet.studies.design.candidates import Candidate
from farmnet.studies.design.economics import (
    AIMS,
    Valuation,
    check_both_valued,
    left_aside,
    unvalued,
    valuation,
    valued_index,
)
from farmnet.studies.design.proposals import (
    basis_of,
    checked_switchgear,
    is_on,
    proposed_automations,
    proposed_reclosers,
    proposed_sectionalisers,
    proposed_ties,
    unpriced_error,
)
from farmnet.studies.design.ranking import MOST_WORK, Ranker, work
from farmnet.studies.sides import generation_leads
from farmnet.studies.variants import (
    aimed_index,
    check_network,
    load_hours,
    to_a_year,
    with_net_energy,
)
from farmnet.system.checks import checked_number, is_label
from farmnet.wind import WindInput, as_wind

_SHOWN = 15

SwitchPlaces = bool | Hashable | Iterable[Hashable | tuple | list] | Mapping[Any, float]


@dataclass(frozen=True, eq=False, repr=False)
class Reinforcements(Result):
    """The result of ``reinforcements``.

    Attributes
    ----------
    ranking
        Each candidate alone against the model as it is, the best first.
    plan
        With ``choose``: the best candidate, then the best once that is built, and so on.
    graph
        A copy of the model with the plan built.
    by
        Another name for ``index``.
    before
        The value of that index in the model as it is.
    notes
        What was assumed, and what weakens the figures.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.reinforcements(fn.read("two-sections")).index
    'saidi_hours'
    """

    ranking: pd.DataFrame
    plan: pd.DataFrame
    graph: nx.Graph
    by: str
    before: float
    notes: tuple[str, ...] = ()

    _TABLES = ("ranking", "plan")

    @property
    def index(self) -> str:
        """The index whose improvement is the column ``saved``."""
        return self.by

    @property
    def title(self) -> str:
        """One line with the number of candidates and the index."""
        return f"{len(self.ranking)} reinforcements by their gain in {self.index}, now {figure(self.before)}"

    def _facts(self) -> dict[str, Any]:
        return {"by": self.index, "before": self.before, "index": self.index}

    def _sections(self) -> list[Section]:
        plan = [] if self.plan.empty else [Section("Built one after another", self.plan)]
        return [Section(table=self.ranking, most=_SHOWN), *plan]


def reinforcements(
    graph: nx.Graph,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    *,
    ties: bool | Iterable[tuple] | None = None,
    automate: bool | Hashable | Iterable[Hashable | list] | Mapping[Any, float] | None = None,
    reclosers: SwitchPlaces | None = None,
    sectionalisers: SwitchPlaces | None = None,
    neighbours: int | None = None,
    max_length_km: float | None = None,
    cable: Mapping[str, Any] | None = None,
    remote_minutes: float | None = None,
    reclose_seconds: float | None = None,
    sectionaliser_minutes: float | None = None,
    switchgear: Mapping[str, float] | None = None,
    cost_per_km: float | None = None,
    cost_per_tie: float | None = None,
    cost_per_switch: float | None = None,
    cost_per_recloser: float | None = None,
    cost_per_sectionaliser: float | None = None,
    index: str | None = None,
    by: str | None = None,
    choose: int = 0,
    price_per_mwh: float | None = None,
    value_of_lost_load: float | None = None,
    discount_rate: float | None = None,
    lifetime_years: float | None = None,
    method: str = "exact",
    progress: bool = False,
    **study_options: Any,
) -> Reinforcements:
    """Rank new ties, reclosers, sectionalisers and remote control by what each saves for its cost.

    Given no candidates, it looks for ties, and with load points for switches to automate. With costs the
    order is by the saving for the cost. Without, it is by the saving for the length if all are ties, and
    otherwise by the saving itself.

    Parameters
    ----------
    graph
        The network. It is not changed.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    ties
        ``True`` joins each feeder end to its nearest neighbours. Or give ``(node, node)`` or ``(node, node,
        attributes)`` for each tie; the attributes may hold a ``cost``.
    automate
        ``True`` for each edge with a disconnector or tie, or their names, or ``{name: cost}``. A list among
        the names is one candidate.
    reclosers
        ``True`` tries a recloser wherever one could help. Or give each place as an edge's name, for its end
        towards the grid, or as ``(edge, node)`` or ``(edge, node, attributes)``; or give ``{place: cost}``.
        A list among the places is one candidate. A recloser replaces the breaker, fuse or disconnector that
        stands there. By default none.
    sectionalisers
        The same for new disconnectors, at ends that have no switch. An edge's name means its first free end
        from the grid. By default none.
    neighbours
        How many neighbours each feeder end is joined to. By default 2.
    max_length_km
        The longest tie to look for, in km. By default any.
    cable
        Attributes of every new tie. Without failure data it takes the mean of the edges of its kind.
    remote_minutes
        The minutes in which an automated switch acts. By default 2.
    reclose_seconds
        The dead time of a new recloser, in seconds. By default 10.
    sectionaliser_minutes
        The minutes from a fault until a new sectionaliser has acted. By default its edge's
        ``switching_hours``, or else the median of the model's disconnectors and ties.
    switchgear
        The ``switch_failure_probability`` and ``manual_switching_hours`` of every new recloser and
        sectionaliser. By default those of a like switch on the same edge; without one it always acts.
    cost_per_km, cost_per_tie, cost_per_switch
        The cost of a km of tie, of a tie apart from its length, and of automating one switch. By default
        unknown.
    cost_per_recloser, cost_per_sectionaliser
        The cost of one new switch. By default unknown.
    index
        The index to improve. By default ``"saidi_hours"``, ``"lole_hours"``, ``"net_energy_mwh"`` or
        ``"expected_capacity_mw"``: the first that the study has. With generation and load points the side
        with more MW comes first, and a warning says if the candidates change the other too. Load points
        can also be ranked by ``"saifi"``, ``"maifi"``, ``"eens_mwh"`` or ``"ecost"``.
    by
        Another name for ``index``.
    choose
        Also plan up to so many, each the best once the earlier ones are built. By default 0.
    price_per_mwh
        The worth of a MWh that is delivered, or with a load or load points, that is not supplied. By
        default nothing is priced.
    value_of_lost_load
        For a model with turbines and load points: the worth of a MWh that is not supplied. Both sides are
        then valued, and ``price_per_mwh`` is that of the energy sold. By default only one side is.
    discount_rate
        A share for each year. By default 0.07. Benefits fall at the end of each year.
    lifetime_years
        The years of benefit. By default 25.
    method
        A method of ``analyze``. By default ``"exact"``.
    progress
        Whether to show a progress bar on standard error. By default not.
    **study_options
        Further options of ``analyze``.

    Returns
    -------
    Reinforcements
        The ``ranking``, and with ``choose`` the ``plan`` and the ``graph`` with it built.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.reinforcements(fn.read("two-sections")).ranking.index[0]
    'automate S2'
    >>> feeder = fn.read("two-sections")
    >>> result = fn.reinforcements(feeder, sectionalisers=True, choose=1)
    >>> result.plan.index[0], result.graph.edges["grid", "LP1"]["switches"]
    ('sectionaliser S1 at LP1', {'grid': 'breaker', 'LP1': 'disconnector'})
    """
    check_network(graph, "reinforcements")
    option, index = aimed_index(index, "by", by)
    checked_number("choose", choose, "whole")
    if not is_label(progress):
        raise ModelError(f"progress is {progress!r}. Give true or false.")
    wind = graph.graph.get("wind") if wind is None else wind
    wind = None if wind is None else as_wind(wind)  # read once, for all the candidates
    options = Options.of(
        "reinforcements", ANALYSIS_OPTIONS, wind=wind, load=load, method=method, **study_options
    )
    original = analyze_with(graph, options)
    before, notes = with_net_energy(original.indices), list(original.notes)
    usable = [name for name in (*AIMS, "maifi") if name in before]
    usable, is_chosen = list(chain(*by_side(usable, generation_leads(graph)))), index is not None
    if (index := usable[0] if index is None else index) not in usable:
        raise ModelError(f"{option} is {index!r}. This study can rank by: {', '.join(usable)}.")
    if value_of_lost_load is not None:
        check_both_valued(before.index, None)
    for_generation = index in OF_GENERATION
    sells = for_generation or value_of_lost_load is not None
    measure = valued_index(before.index, price_per_mwh is not None, generation_first=sells)
    terms = valuation(measure, price_per_mwh, discount_rate, lifetime_years, None, value_of_lost_load)

    adds_switches = is_on(reclosers) or is_on(sectionalisers)
    if ties is None and automate is None and not adds_switches:
        for_loads = "saidi_hours" in before and not for_generation
        ties, automate = True, for_loads or (cost_per_switch, remote_minutes) != (None, None)
    new_ties = proposed_ties(graph, ties, neighbours, max_length_km, cable, cost_per_km, cost_per_tie, notes)
    remote = proposed_automations(graph, automate, remote_minutes, cost_per_switch)
    failing = checked_switchgear(switchgear, adds_switches)
    switches = proposed_sectionalisers(
        graph, sectionalisers, sectionaliser_minutes, cost_per_sectionaliser, failing, new_ties, notes
    )
    switches += proposed_reclosers(
        graph, reclosers, reclose_seconds, cost_per_recloser, failing, new_ties, notes
    )

    def left(now: nx.Graph, built: list[Candidate]) -> list[Candidate]:
        """A plan never replaces a switch that it has built or automated."""
        names, used = {each.name for each in built}, {place for each in built for place in each.places}
        return [
            *(tie for tie in new_ties if tie.name not in names),
            *remote.candidates(now, built),
            *(switch for switch in switches if used.isdisjoint(switch.places)),
        ]

    candidates = left(graph, [])
    basis = basis_of(candidates, adds_switches)
    automates_new = automate is True and any(each.kind == "sectionaliser" for each in switches)
    if automates_new and basis == "cost" and cost_per_switch is None:
        raise unpriced_error("the remote control of a new sectionaliser", "automation")
    if automates_new or any(each.kind == "automation" for each in candidates):
        notes.append(f"An automated edge's disconnectors and ties act in {remote.minutes:g} minutes.")
    if work(graph, count := len(candidates) * max(choose, 1)) > MOST_WORK:
        raise TooLargeError(
            f"{count:,} analyses of this model pass the limit of {MOST_WORK:.0e} elements in all. "
            "Name fewer candidates in ties, automate, reclosers and sectionalisers, or lower choose."
        )
    yearly = to_a_year(measure, load_hours(graph, load), notes) if terms else 1.0

    ranker = Ranker(options, usable, index, basis, terms, yearly, progress, notes)
    ranking, after = ranker.rank(graph, before, candidates)
    _warn_of_other_side(before[usable], after, index, is_chosen, terms, notes)
    plan, built = ranker.plan(graph, ranking, after, left, choose)
    if joints := [node for node in built if node not in graph]:
        notes.append(
            "A new switch whose data differ from its edge's stands on a link of its own. For that the "
            f"planned model has the new bus {some(joints)}."
        )
    notes.append("Each candidate is ranked alone, so their savings do not add up. choose plans several.")
    columns = ranking.columns.drop([name for name in ("length_km", "cost") if ranking[name].isna().all()])
    notes = [terms.note, *notes] if terms else notes
    return Reinforcements(ranking[columns], plan[columns], built, index, float(before[index]), tuple(notes))


def _warn_of_other_side(
    before: pd.Series,
    after: pd.DataFrame,
    index: str,
    is_chosen: bool,
    terms: Valuation | None,
    notes: list[str],
) -> None:
    """Warn if the candidates change a side of the model that is not ranked, or not valued."""
    changes = after.dropna() - before
    changes = changes.mask(changes.abs() <= 1e-12 * before.abs(), 0.0)
    if not is_chosen and (other := left_aside(changes, [index])):
        warn(
            f"The model has generation and load points. The candidates are ranked by {index}, though "
            f"{other} changes too. Choose with index.",
            notes,
        )
    if terms and (other := left_aside(changes, terms.prices)):
        is_ranked = (other in OF_GENERATION) == (index in OF_GENERATION)
        if is_ranked or not is_chosen:
            warn(unvalued(next(iter(terms.prices)), other), notes)
