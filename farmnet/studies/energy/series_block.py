"""A series block as one component: its equivalent rate and repair time, availability, MTTF and R(t)."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmnet.errors import ModelError, refuse_given, some, suggest
from farmnet.processes.laws import Exponential, Law, mean_of_first
from farmnet.results import Result, named
from farmnet.studies.variants import check_network
from farmnet.system.builders import PartsInput
from farmnet.system.checks import check_element, is_label
from farmnet.system.failures.base import Failure, state_model, unavailability_of
from farmnet.system.failures.block import PLANNED, Block, Part
from farmnet.system.failures.own_process import OwnProcess
from farmnet.system.failures.reading import read_failure
from farmnet.system.failures.repairable import Repairable
from farmnet.system.system import SiteWind, System, mean_rate_in, wind_of
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import WindInput
from farmnet.wind.checks import array

WHOLE = "(all)"
_ANY_CAPACITY_MW = 1e12
"""A table alone has no capacity. Derating changes no figure here, so one above every derated_mw serves."""


@dataclass(frozen=True, eq=False, repr=False)
class SeriesBlock(Result):
    """The result of ``series_block``.

    Attributes
    ----------
    equivalents
        A row ``(all)`` for the whole block, and one for each assembly and part taken by itself, with the
        ``failure_rate`` per year, ``repair_hours``, ``availability`` and ``mttf_hours``. Where parts nest,
        ``parent`` names each row's assembly. With planned outages there are also their ``planned_rate``
        and mean ``planned_hours``, and the ``forced_availability`` without them.
    notes
        What was counted, and what is unknown.

    Examples
    --------
    >>> import farmnet as fn
    >>> fn.series_block("type-a").equivalents.loc["gearbox"].round(2).to_dict()
    {'failure_rate': 0.51, 'repair_hours': 335.0, 'availability': 0.98, 'mttf_hours': 17176.47}
    """

    equivalents: pd.DataFrame
    notes: tuple[str, ...]
    _forced: dict[str, list[Part]]
    """For each row, the parts whose failures count."""

    _TABLES = ("equivalents",)

    @property
    def failure_rate(self) -> float:
        """The block's forced outages in a year of being up: ``λ = Σλᵢ``."""
        return self._whole("failure_rate")

    @property
    def repair_hours(self) -> float:
        """Their mean length: ``r = Σλᵢrᵢ / λ``."""
        return self._whole("repair_hours")

    @property
    def availability(self) -> float:
        """The share of time in which no outage stops it, forced or planned."""
        return self._whole("availability")

    @property
    def mttf_hours(self) -> float:
        """The mean time from new to its first forced outage: the integral of R(t)."""
        return self._whole("mttf_hours")

    @property
    def title(self) -> str:
        """One line on what the table holds."""
        return "The block as one component, and each of its parts by itself"

    def reliability(self, hours: ArrayLike, of: str | None = None) -> pd.Series:
        """R(t): the probability of no forced outage in the first t hours from new.

        It is the product of the parts' survival functions. With constant rates that is ``exp(-λ t / 8760)``.

        Parameters
        ----------
        hours
            One time t in hours, or several.
        of
            An assembly or a part. By default the whole block.

        Returns
        -------
        pandas.Series
            A probability for each time.

        Examples
        --------
        >>> import farmnet as fn
        >>> fn.series_block("type-a").reliability([730, 8760]).round(4).to_dict()
        {730.0: 0.8039, 8760.0: 0.0728}
        """
        name = WHOLE if of is None else str(of)
        if name not in self._forced:
            raise ModelError(f"The block has no assembly or part {of!r}.{suggest(of, self._forced)}")
        times = np.atleast_1d(array(hours, "hours"))
        if times.ndim > 1 or not (times >= 0).all():
            raise ModelError("hours must be one row of times, each 0 or more.")
        if unknown := _without_life(self._forced[name]):
            raise ModelError(
                f"R(t) needs each part's time to failure, and {some(unknown)} has none. "
                "Give a failure_rate or a time_to_failure."
            )
        survival = np.ones(len(times))
        for law in _lives(self._forced[name]):
            survival *= law.sf(times)
        return pd.Series(survival, pd.Index(times, name="hours"), name="reliability")

    def _whole(self, column: str) -> float:
        return float(self.equivalents[column].iloc[0])


def series_block(
    model: nx.Graph | PartsInput,
    element: Hashable | None = None,
    *,
    parts_mode: str | None = None,
    wind: WindInput | None = None,
) -> SeriesBlock:
    """Parts in series as one component: its rate, repair time, availability, MTTF and R(t).

    The rate is ``λ = Σλᵢ`` and the repair time ``r = Σλᵢrᵢ / λ``. R(t) is the product of the parts' survival
    functions from new, and the MTTF is its integral: ``8760 / λ`` hours if every rate is constant. These
    count the forced outages that stop the element. Planned outages count in the availability, and have
    figures of their own. A part that only derates is no outage.

    The element is taken by itself, as it was declared: without its network, its transient faults, and
    what a common-cause group changes.

    Parameters
    ----------
    model
        A graph; or a table of parts, as the name of a bundled one such as ``"type-a"``, a file, a DataFrame,
        a list of rows, or ``{part: row}``.
    element
        In a graph, the name of a node or an edge, which need not have parts. It may be left out if all that
        have parts are alike.
    parts_mode
        For a table: ``"independent"``, the default, or ``"suspended"`` if no part fails while another is
        failed.
    wind
        Speeds in m/s or a model of the wind, over which a ``wind_failure_rate`` is averaged. By default the
        graph's own.

    Returns
    -------
    SeriesBlock
        The ``failure_rate`` per year, ``repair_hours``, ``availability``, ``mttf_hours`` and
        ``reliability(hours)``. The table ``equivalents`` has the figures of each assembly and part too.

    References
    ----------
    "Enhanced simulation prediction model for wind power plant power generation".

    Examples
    --------
    >>> import farmnet as fn
    >>> block = fn.series_block("type-a")
    >>> round(block.failure_rate, 2), round(block.repair_hours, 1), round(block.availability, 6)
    (2.62, 151.1, 0.956055)
    """
    if isinstance(model, nx.Graph):
        check_network(model, "series_block")
        refuse_given("{} applies only to a table of parts. Set it on the element.", parts_mode=parts_mode)
        site = wind_of(model, wind)
        name, failure = _chosen(System(model, site), element)
    else:
        refuse_given("{} applies only to a graph. Leave it out for a table of parts.", element=element)
        site = wind_of(nx.Graph(), wind)
        name, failure = WHOLE, _of_table(model, parts_mode, site)
    if isinstance(failure, Block) and failure.has_names:
        block, rows = failure, {WHOLE: frozenset(range(len(failure.parts))), **failure.assemblies}
    else:
        block = Block((Part(str(name), (), failure, "", ""),) if failure else ())
        rows = {WHOLE: frozenset(range(len(block.parts)))}
    if WHOLE in block.assemblies:
        raise ModelError(f"The name {WHOLE!r} is needed for the whole block. Rename that part.")
    _check_wind(block, site, wind)
    members = {row: [block.parts[k] for k in sorted(indices)] for row, indices in rows.items()}
    forced = {row: _stopping(parts, planned=False) for row, parts in members.items()}
    return SeriesBlock(_table(block, members), tuple(_notes(block, forced[WHOLE])), forced)


def _of_table(parts: PartsInput, parts_mode: str | None, site: SiteWind) -> Failure | None:
    if parts is None:
        raise ModelError("model is None. Give a graph, or a table of parts.")
    attributes = {"capacity_mw": _ANY_CAPACITY_MW, "parts": parts, "parts_mode": parts_mode}
    checked = check_element("The model", "unit", attributes)
    return read_failure("The model", checked, place="unit", mean_rate=partial(mean_rate_in, site))


def _chosen(system: System, element: Hashable | None) -> tuple[Hashable, Failure | None]:
    failures = system.failures
    if element is not None:
        if not is_label(element) or (name := _known_as(system, element)) not in failures:
            raise ModelError(f"The model has no element {element!r}.{suggest(element, failures)}")
        return name, failures[name]
    failing = {name: failure for name, failure in failures.items() if failure}
    blocks = {name: each for name, each in failing.items() if isinstance(each, Block) and each.has_names}
    candidates = blocks or failing or failures
    if len(set(candidates.values())) > 1:
        raise ModelError(f"The model's elements are not alike. Give element, such as {some(candidates)}.")
    return next(iter(candidates.items()))


def _known_as(system: System, element: Hashable) -> Hashable:
    """An edge without a name may be named from either end."""
    return element if element in system.failures else system.topology.aliases().get(element, element)


def _check_wind(block: Block, site: SiteWind, wind: WindInput | None) -> None:
    driven = [part.name for part in block.parts if part.failure.follows_wind]
    if not driven:
        refuse_given("{} applies only to a block with a wind_failure_rate. Leave it out.", wind=wind)
    elif site() is None or getattr(site(), "speeds", ()) is None:
        raise ModelError(
            f"{some(driven)} has a wind_failure_rate, so the study needs wind speeds. Give wind."
        )


def _stopping(parts: list[Part], planned: bool) -> list[Part]:
    """The parts of one class whose outages stop the element."""
    return [part for part in parts if (part.outage == PLANNED) == planned and unavailability_of(part.failure)]


def _table(block: Block, members: dict[str, list[Part]]) -> pd.DataFrame:
    def availability(parts: list[Part]) -> float:
        return 1 - unavailability_of(block.within({part.name for part in parts}))

    parents: dict[str, str] = {}
    for part in block.parts:
        line = list(dict.fromkeys([*part.path, part.name]))
        parents |= dict(zip(line[1:], line, strict=False))
    has_planned, rows = bool(_stopping(members[WHOLE], planned=True)), []
    for name, parts in members.items():
        forced = _stopping(parts, planned=False)
        row: dict[str, Any] = {"parent": parents.get(name, "")} if parents else {}
        row["failure_rate"], row["repair_hours"] = _equivalent(forced)
        row["availability"] = availability(parts)
        row["mttf_hours"] = math.nan if _without_life(forced) else mean_of_first(_lives(forced))
        if has_planned:
            row["planned_rate"], row["planned_hours"] = _equivalent(_stopping(parts, planned=True))
            row["forced_availability"] = availability([part for part in parts if part.outage != PLANNED])
        rows.append(row)
    return pd.DataFrame(rows, named(list(members), "part"))


def _equivalent(parts: list[Part]) -> tuple[float, float]:
    """``Σλ`` and ``Σλr / Σλ``. A part's ``λr`` is its hours down for each year of being up."""
    rate, hours = math.fsum(part.failure.outage_rate for part in parts), 0.0
    if not rate > 0:
        return rate, math.nan
    for model in (state_model(part.failure) for part in parts):
        hours += HOURS_PER_YEAR * model.unavailability / math.fsum(model.prior[: model.outputs.count(1)])
    return rate, hours / rate


def _clocks(failure: Failure) -> list[Law] | None:
    """The times from new, the first of which to run out stops it. None if it has no such times."""
    if not unavailability_of(failure):
        return []
    if isinstance(failure, Block):  # a failure beside a derated state
        return _clocks(failure.parts[0].failure)
    if isinstance(failure, OwnProcess):
        return _clocks(failure.as_repairable) if failure.as_repairable else None
    if isinstance(failure, Repairable) and failure.up_law:
        protection = failure.protection
        trips = protection.failure_rate if protection and protection.model == "direct" else 0.0
        return [failure.up_law, *([Exponential(HOURS_PER_YEAR / trips)] if trips else [])]
    return [Exponential(HOURS_PER_YEAR / failure.outage_rate)] if failure.is_timed else None


def _lives(parts: list[Part]) -> list[Law]:
    return [law for part in parts for law in _clocks(part.failure) or ()]


def _without_life(parts: list[Part]) -> list[str]:
    return [part.name for part in parts if _clocks(part.failure) is None]


def _notes(block: Block, forced: list[Part]) -> Iterator[str]:
    planned = [part.name for part in _stopping(list(block.parts), planned=True)]
    derating = [part for part in block.parts if any(0 < x < 1 for x in state_model(part.failure).outputs)]
    ageing = [part for part in forced if not all(isinstance(law, Exponential) for law in _lives([part]))]
    if planned:
        yield f"Planned outages count in availability, not in failure_rate, MTTF or R(t): {some(planned)}."
    if derating:
        yield f"Being derated is no outage: {some(part.name for part in derating)}."
    if (block.suspended and (planned or derating)) or any(part in forced for part in derating):
        yield "MTTF and R(t) are in hours of running: they leave out the hours in which nothing can fail."
    if ageing:
        yield (
            f"{some(part.name for part in ageing)} has its own time_to_failure. failure_rate is the mean "
            "over many repairs, while MTTF and R(t) run from new."
        )
    if guarded := [p.name for p in ageing if (own := p.failure.protection) and own.model != "direct"]:
        yield (
            f"A failure of protection restarts the time_to_failure of {some(guarded)} in failure_rate and "
            "availability, as in analyze, but not in MTTF or R(t)."
        )
    if driven := [part.name for part in block.parts if part.failure.follows_wind]:
        yield f"The rate of {some(driven)} is taken as constant, at its mean over the wind."
    if unknown := _without_life(forced):
        yield (
            f"MTTF and R(t) are unknown, since {some(unknown)} has only an unavailability, or a process of "
            "more than two states."
        )
