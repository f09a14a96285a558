"""The load that a unit or a farm lets a system carry at the same risk."""

import copy
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import pandas as pd

from farmnet.bayes.network import Network
from farmnet.bayes.wind_cases import wind_cases
from farmnet.conditions.conditions import FIRM, Conditions
from farmnet.conditions.demand import LoadInput, LoadUncertainty, Maintenance
from farmnet.conditions.options import SHARED_OPTIONS, Options
from farmnet.errors import ModelError, some, suggest
from farmnet.results import Result, ResultTables, Section, figure
from farmnet.studies.adequacy.indices import Adequacy
from farmnet.studies.variants import aimed_index, check_network
from farmnet.system.checks import is_label, is_number, is_several, is_word
from farmnet.wind import WindInput

CRITERIA = ("lole_hours", "lole_days", "eens_mwh")
_DIGITS = 4
"""The credit is found to the last of so many digits of the rated power."""


class _Default(str):
    """A parameter's default, which ``is`` tells from the same word given by the caller."""


_UNSTATED = _Default(CRITERIA[0])


@dataclass(frozen=True, repr=False)
class CapacityCredit(Result):
    """The result of ``capacity_credit``.

    Attributes
    ----------
    of
        The units or turbines that were credited.
    elcc_mw
        Their effective load-carrying capability, in MW.
    capacity_mw
        Their rated power, in MW.
    criterion
        Another name for ``index``.
    target
        The risk that was held, in the unit of that index.
    risk_without, risk_with
        The risk at the given load, without and with them.
    notes
        What was assumed, and what weakens the figures.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.capacity_credit(fn.read("three-units"), of="B").share
    0.625
    """

    of: tuple[Hashable, ...]
    elcc_mw: float
    capacity_mw: float
    criterion: str
    target: float
    risk_without: float
    risk_with: float
    notes: tuple[str, ...] = ()

    @property
    def index(self) -> str:
        """The measure of risk."""
        return self.criterion

    @property
    def share(self) -> float:
        """The credit over the rated power."""
        return self.elcc_mw / self.capacity_mw

    @property
    def title(self) -> str:
        """One line with the credit."""
        return (
            f"Capacity credit of {some(self.of, 3)}: {figure(self.elcc_mw)} MW, "
            f"{self.share:.1%} of {figure(self.capacity_mw)} MW, at {self.index} = {figure(self.target)}"
        )

    @cached_property
    def tables(self) -> ResultTables:
        """``credit``: these figures as one row."""
        return ResultTables({"credit": pd.DataFrame([self._facts()])})

    def _json_tables(self) -> dict[str, Any]:
        return {}

    def _facts(self) -> dict[str, Any]:
        names = "of", "elcc_mw", "share", "capacity_mw", "criterion", "target", "risk_without", "risk_with"
        return {name: getattr(self, name) for name in (*names, "index")}

    def _sections(self) -> list[Section]:
        change = f"from {figure(self.risk_without)} to {figure(self.risk_with)}"
        return [Section(f"At the given load, {self.index} falls {change}.")]


def capacity_credit(
    graph: nx.Graph,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    *,
    of: Hashable | Iterable[Hashable] = "turbines",
    index: str | None = None,
    criterion: str = _UNSTATED,
    target: float | None = None,
    maintenance: Maintenance | None = None,
    load_uncertainty: LoadUncertainty | None = None,
    **study_options: Any,
) -> CapacityCredit:
    """The effective load-carrying capability (ELCC) of units or turbines that are in the graph.

    It is the most MW that can be added to every hour's load with them before the risk passes ``target``,
    less the same without them. So a unit that never fails is credited in full, and one that never runs with
    nothing, even where the risk moves in steps.

    Parameters
    ----------
    graph
        The system, with those units or turbines in it.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    of
        A name, several, or by default ``"turbines"`` for them all.
    index
        The measure of risk: ``"lole_hours"`` (the default), ``"lole_days"`` or ``"eens_mwh"``.
    criterion
        Another name for ``index``. Give only one of them.
    target
        The risk to hold, in the unit of that index. By default that of the system without them, at the
        given load.
    maintenance
        ``{unit: [(start, end), ...]}`` in hours of the load, or as times. By default none.
    load_uncertainty
        The forecast's standard deviation as a share of the load, or ``{factor: probability}``. By default
        the load is certain.
    **study_options
        Any further option that ``analyze`` and ``simulate`` share.

    Returns
    -------
    CapacityCredit
        The credit in MW, and as a ``share`` of the rated power.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.capacity_credit(fn.read("three-units"), of="B").elcc_mw
    125.0
    """
    options = Options.of_call("capacity_credit", SHARED_OPTIONS, locals())
    check_network(graph, "capacity_credit")
    for option, word in ("index", index), ("criterion", criterion):
        if word is not None and not is_word(word, CRITERIA):
            raise ModelError(f"{option} is {word!r}. Use one of {', '.join(CRITERIA)}.")
    aim = aimed_index(index, "criterion", None if criterion is _UNSTATED else criterion)[1] or CRITERIA[0]
    if target is not None and not (is_number(target) and target > 0):
        raise ModelError(f"target is {target!r}. Give the {aim} to hold, a number above 0.")
    conditions = Conditions(graph, options)
    system, demand = conditions.system, conditions.demand
    if demand is None:
        raise ModelError("capacity_credit needs a load. Give hourly MW or a DurationCurve.")
    if aim == "lole_days" and not demand.chronological:
        raise ModelError("A duration curve has no days. Give an hourly load, or another index.")
    chosen = _chosen(conditions, of)
    cases = wind_cases(conditions, fine=True)
    network = Network(system, priors=cases.priors)
    without, including = (Adequacy(each, network, cases) for each in (_idle(conditions, chosen), conditions))

    def risk(adequacy: Adequacy) -> Callable[[float], float]:
        return lambda extra_mw: float(adequacy.indices(adequacy.hourly(extra_mw))[aim])

    before, after = risk(without)(0.0), risk(including)(0.0)
    held = before if target is None else float(target)
    peak = conditions.peak_power()
    low, high = -demand.mw.max() * max(demand.factors) - 1, peak.sum() + 1
    if aim == "eens_mwh":
        high += held / demand.hours.sum()
    if risk(without)(high) <= held * (1 + 1e-9):
        raise ModelError(
            f"{aim} = {held:g} means that the load is never met, so no added load raises it. "
            'Give a lower target, or index="eens_mwh".'
        )
    rated = float(system.capacities[chosen].sum())
    decimals = _DIGITS - 1 - math.floor(math.log10(rated))
    unit = 10.0**-decimals
    base = _headroom(risk(without), held, low, high, unit / 100)
    # Rounded capacities and steps of power can move the answer a little past its true bounds.
    slack = max(unit, 0.02 * peak.sum() if _inexact(without, including) else 0)
    bracket = base - slack, base + peak[chosen].sum() + slack
    credit = _headroom(risk(including), held, *bracket, unit / 4) - base
    credit = min(max(credit, 0.0), peak[chosen].sum())
    notes = [*conditions.notes, *_inexact(without, including)]
    if abs(base) > 0.01 * demand.mw.max():
        notes.append(f"Without them the system has this risk when {base:+,.4g} MW is added to every hour.")
    names = tuple(system.terminals[k].name for k in chosen)
    return CapacityCredit(
        names, round(float(credit), decimals), rated, aim, held, before, after, notes=tuple(notes)
    )


def _idle(conditions: Conditions, chosen: list[int]) -> Conditions:
    """The same with no power from these terminals. Their cables, groups and the wind's alignment stay."""
    idle = copy.copy(conditions)
    idle.system = copy.copy(conditions.system)
    idle.system.capacities, idle.classes = conditions.system.capacities.copy(), conditions.classes.copy()
    idle.system.capacities[chosen], idle.classes[chosen] = 0.0, FIRM
    return idle


def _inexact(*solved: Adequacy) -> list[str]:
    """Notes on what the solutions had to approximate."""
    capacities, notes = [each for adequacy in solved for each in adequacy.capacities.values()], []
    if step := max(capacity.rounded_to for capacity in capacities):
        notes.append(f"Capacities were rounded to {step:g} MW.")
    if any(capacity.approximate for capacity in capacities):
        notes.append("Against the load, the turbines' power is taken in fine steps that keep its mean.")
    return notes


def _headroom(risk: Callable[[float], float], held: float, low: float, high: float, within: float) -> float:
    """The most added load whose risk is no more than ``held``."""
    from scipy.optimize import brentq

    # The margin puts the change of sign at the far end of a stretch where the risk equals the target.
    limit = held * (1 + 1e-9) + 1e-100
    # Risk grows about exponentially with load, so its logarithm takes fewer steps.
    return brentq(lambda mw: math.log(risk(mw) / limit + 1e-9 / 2), low, high, xtol=within, maxiter=500)


def _chosen(conditions: Conditions, of: Any) -> list[int]:
    """The places of the named terminals."""
    system = conditions.system
    places = {terminal.name: k for k, terminal in enumerate(system.terminals)}
    if is_label(of) and of in places:
        names = [of]
    elif is_word(of, ["turbines"]):
        names = [t.name for t in system.terminals if t.kind == "turbine"]
    else:
        names = list(of) if is_several(of) else [of]
    for name in names:
        if not is_label(name) or name not in places:
            raise ModelError(f"of names {name!r}, which is no turbine or unit.{suggest(name, places)}")
    chosen = list(dict.fromkeys(places[name] for name in names))
    if not system.capacities[chosen].sum():
        raise ModelError(f"of={of!r} selects no capacity. Name a unit or a turbine, or several in a list.")
    return chosen
