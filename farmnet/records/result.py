"""What field records say of a system's elements."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, suggest, warn
from farmnet.records.fits import TimeFit, fit_renewal
from farmnet.records.log import plain_name
from farmnet.records.onto_graph import not_counted, with_estimates
from farmnet.records.rates import PER_KM, RATE, REPAIR
from farmnet.records.uncertainty import EstimatedLaws, merged
from farmnet.results import Result, Section, figure

_INTERVALS = (
    RATE,
    PER_KM,
    REPAIR,
    ["beta", "beta_low", "beta_high"],
    ["event_share", "event_share_low", "event_share_high"],
)
_POOLING = {
    "none": "each from its own record",
    "kind": "each with the rate and repair time of its kind",
    "shrink": "rates drawn toward their kind's, repair times of their kind",
}
_MOST_PRINTED = 60


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
    """The result of ``estimate`` and ``estimate_scada``.

    Rates are per year while up, and times are in hours. The bounds of a figure stand beside it, in columns
    that end in ``_low`` and ``_high``.

    Attributes
    ----------
    elements
        A row for each element: its ``outages``, ``failure_rate`` and ``repair_hours``, and where lengths are
        known its ``failure_rate_per_km``.
    kinds
        The same for each kind. ``dispersion`` is the variance of its elements' counts over what one shared
        rate would give, and ``p_value`` is the chance of so much scatter.
    common_causes
        A row for each group: its ``beta``, the ``repair_hours`` of its cause, and ``event_share``, the share
        of a member's outages that are common.
    together
        For each group, the ``hours`` with k members down, beside the ``independent_hours`` that chance gives.
    incidents
        The stretches of time with all of a group's members down.
    outages
        The outages that were counted.
    pool
        How like elements were pooled: ``"none"``, ``"kind"`` or ``"shrink"``.
    confidence
        The level of the intervals, such as 0.95.
    notes
        How the records were read, and what weakens the figures.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pandas as pd
    >>> starts = ["2020-03-01 08:00", "2021-06-01 08:00", "2022-09-01 08:00"]
    >>> log = pd.DataFrame({"element": "T1", "start": starts, "duration [h]": [10, 20, 60]})
    >>> fn.estimate(log, years=5).outages["hours"].tolist()
    [10.0, 20.0, 60.0]
    """

    elements: pd.DataFrame
    kinds: pd.DataFrame
    common_causes: pd.DataFrame
    together: pd.DataFrame
    incidents: pd.DataFrame
    outages: pd.DataFrame
    pool: str
    confidence: float
    _times: dict[str, pd.DataFrame]
    notes: tuple[str, ...] = ()

    _TABLES = ("elements", "kinds", "common_causes", "together", "incidents", "outages")

    def apply(self, graph: nx.Graph, fits: Iterable[TimeFit] = (), *, uncertain: bool = False) -> nx.Graph:
        """Put these rates, repair times and common causes on a copy of a graph.

        They replace whatever else described those elements' failures, and any group of the same name or the
        same members. Protection, derating and transient faults stay. An element whose rate is 0 for want of
        outages is left as it was, with a warning.

        Parameters
        ----------
        graph
            A model that has a node or an edge of each element's name. It is not changed.
        fits
            Results of ``fit``. Each puts its distribution in place of the rate or the repair time of its
            elements. By default there is none.
        uncertain
            Whether to add what the method ``uncertain`` gives to the copy's own table ``uncertain``, in
            place of its rows on the same data. By default not.

        Returns
        -------
        networkx.Graph
            The copy.

        Examples
        --------
        >>> import farmnet as fn
        >>> import pandas as pd
        >>> starts = ["2020-03-01 08:00", "2021-06-01 08:00", "2022-09-01 08:00"]
        >>> log = pd.DataFrame({"element": "T1", "start": starts, "duration [h]": [10, 20, 60]})
        >>> farm = fn.radial_farm([1], {"capacity_mw": 2}, {})
        >>> fn.estimate(log, years=5).apply(farm).nodes["T1"]["repair_hours"]
        30.0
        """
        applied = with_estimates(graph, self.elements, self.kinds, self.common_causes, fits)
        if self.pool != "none" and (uncounted := not_counted(graph, self.elements)):
            warn(
                f"The pooled rates leave out {some(uncounted)}. If the records watched these too and "
                "they had no outage, the rates are too high: estimate with elements=graph (--model)."
            )
        if not isinstance(uncertain, bool):
            raise ModelError(f"uncertain is {uncertain!r:.60}. Give True or False.")
        if uncertain and (table := merged(graph, applied, self.uncertain(applied))):
            applied.graph["uncertain"] = table
        return applied

    def uncertain(self, graph: nx.Graph) -> dict[tuple, Any]:
        """The distributions behind the intervals, as a study takes them in ``uncertain``.

        After n outages in T years up, a rate is gamma distributed with shape n + 1/2 and scale 1 / T, which
        is its posterior from Jeffreys' prior. That holds for n = 0 too. A mean repair time is inverse gamma
        with the stated bounds. Both come as factors on the values that ``apply`` set, so that later edits of
        the model keep their effect. Pooled elements share one draw. A group's beta is beta distributed, such
        that the rate of its cause is as well known as the count of its incidents makes it.

        Parameters
        ----------
        graph
            The model with these estimates on it, as ``apply`` returns it.

        Returns
        -------
        dict
            A SciPy distribution for each ``(name, attribute, "factor")`` and each ``(group, "beta")``.

        Examples
        --------
        >>> import farmnet as fn
        >>> import pandas as pd
        >>> starts = ["2020-03-01 08:00", "2021-06-01 08:00", "2022-09-01 08:00"]
        >>> log = pd.DataFrame({"element": "T1", "start": starts, "duration [h]": [10, 20, 60]})
        >>> estimate = fn.estimate(log, years=5)
        >>> farm = estimate.apply(fn.radial_farm([1], {"capacity_mw": 2}, {}))
        >>> estimate.uncertain(farm)["T1", "failure_rate", "factor"].ppf([0.05, 0.95]).round(2).tolist()
        [0.36, 2.34]
        """
        if not isinstance(graph, nx.Graph):
            raise ModelError(f"Give the graph that apply returns, not a {type(graph).__name__}.")
        laws = EstimatedLaws(graph, self.elements, self.kinds, self.pool)
        return laws.mapping(self.common_causes, self.confidence)

    def fit(self, times: str, of: Hashable | Sequence[Hashable]) -> TimeFit:
        """Fit exponential, Weibull and lognormal distributions to the recorded times, as ``fit_times`` does.

        Unfinished times are censored. An element's age at the start of the period is unknown, so its first
        time to failure counts as the remainder of one in a steady renewal process.

        Parameters
        ----------
        times
            ``"repair"`` or ``"failure"``. Times to failure need an outage log whose period has dates.
        of
            An element, a kind, or a list of them.

        Returns
        -------
        TimeFit
            The fit, which ``apply`` takes in ``fits``.

        Examples
        --------
        >>> import farmnet as fn
        >>> import pandas as pd
        >>> starts = ["2020-03-01 08:00", "2021-06-01 08:00", "2022-09-01 08:00"]
        >>> log = pd.DataFrame({"element": "T1", "start": starts, "duration [h]": [10, 20, 60]})
        >>> fit = fn.estimate(log, years=5).fit("repair", of="T1")
        >>> fit.attribute, float(fit.distributions["exponential"].mean())
        ('time_to_repair', 30.0)
        """
        if times not in ("repair", "failure"):
            raise ModelError(f"times is {times!r}. Give 'repair' or 'failure'.")
        if times not in self._times:
            raise ModelError(
                "Times to failure need an unbroken record with known dates: "
                "estimate from an outage log, with its start and end."
            )
        names = self._named(of)
        lengths = self.elements.get("length_km")
        if times == "failure" and lengths is not None and lengths[names].nunique(dropna=False) > 1:
            raise ModelError(f"The elements of {of} differ in length, so they share no time to failure.")
        rows = self._times[times]
        rows = rows[rows["element"].isin(names)]
        finished, whole = rows["finished"].to_numpy(bool), rows["whole"].to_numpy(bool)
        fit = fit_renewal(rows["hours"].to_numpy(float), finished, whole, self.confidence)
        return replace(fit, attribute=f"time_to_{times}", elements=tuple(names))

    def _named(self, of: Any) -> list[str]:
        names = []
        for word in map(plain_name, of if isinstance(of, list | tuple | set | pd.Index) else [of]):
            if word in self.elements.index:
                names.append(word)
            elif word in self.kinds.index:
                names.extend(self.elements.index[self.elements["kind"] == word])
            else:
                known = [*self.elements.index, *self.kinds.index]
                raise ModelError(f"{word} is neither an element nor a kind.{suggest(word, known)}")
        return list(dict.fromkeys(names))

    @property
    def title(self) -> str:
        """One line with the units and the level of the intervals."""
        return f"Rates per year while up, times in hours, {100 * self.confidence:g}% intervals in brackets"

    def _facts(self) -> dict[str, Any]:
        return {"confidence": self.confidence, "pool": self.pool}

    def _sections(self) -> list[Section]:
        headings = {
            "elements": f"Elements, {_POOLING[self.pool]}",
            "kinds": "Kinds",
            "common_causes": "Common causes",
            "together": "Members down together",
            "incidents": "Incidents with all members down",
        }
        return [
            Section(headings[name], _shortened(table), _MOST_PRINTED)
            for name, table in self.tables.items()
            if name in headings
        ]


def _rounded(value: float) -> float:
    return round(value, 0) if value >= 100 else float(f"{value:.3g}")


def _shortened(table: pd.DataFrame) -> pd.DataFrame:
    """A table to three digits, with each interval beside its estimate."""
    shown = table.reset_index() if table.index.nlevels > 1 else table.copy()
    for name in shown.select_dtypes(float):
        shown[name] = shown[name].map(_rounded)
    for columns in _INTERVALS:
        if columns[1] in shown:
            shown[columns[0]] = [
                figure(value) + ("" if np.isnan(value) else f" [{figure(low)}, {figure(high)}]")
                for value, low, high in shown[columns].to_numpy(float)
            ]
            shown = shown.drop(columns=columns[1:])
    if "members" in shown:
        shown["members"] = shown["members"].map(len)
    return shown
