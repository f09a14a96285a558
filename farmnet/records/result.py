"""What field records say of a system's elements."""

import textwrap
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

_INTERVALS = (
    RATE,
    PER_KM,
    REPAIR,
    ["beta", "beta_low", "beta_high"],
    ["event_share", "share_low", "share_high"],
)
_POOLING = {
    "none": "each from its own record",
    "kind": "each with the rate and repair time of its kind",
    "shrink": "rates drawn toward their kind's, repair times of their kind",
}
_MOST_PRINTED = 60


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """Failure data estimated from records. Rates are per year while up, and times are in hours.

    ``elements`` and ``kinds`` hold rates and repair times with their bounds. ``common_causes`` holds beta for
    each group, ``together`` the time with k of its members down beside what independence predicts, and
    ``incidents`` the times with all of them down. ``outages`` lists the outages that were counted, and
    ``notes`` says how the records were read and what weakens the figures.
    """

    elements: pd.DataFrame
    kinds: pd.DataFrame
    common_causes: pd.DataFrame
    together: pd.DataFrame
    incidents: pd.DataFrame
    outages: pd.DataFrame
    pool: str
    confidence: float
    notes: tuple[str, ...]
    _times: dict[str, pd.DataFrame]

    def apply(self, graph: nx.Graph, fits: Iterable[TimeFit] = ()) -> nx.Graph:
        """A copy of the graph with these rates, repair times and common causes.

        They replace whatever else described those elements' failures, and any group of the same name or the
        same members. An element whose rate is 0 for want of outages is left as it was, with a warning.
        Each of ``fits`` puts its distribution in place of the rate or the repair time of its elements.
        """
        applied = with_estimates(graph, self.elements, self.kinds, self.common_causes, fits)
        if self.pool != "none" and (uncounted := not_counted(graph, self.elements)):
            warn(
                f"The pooled rates leave out {some(uncounted)}. If the records watched these too and "
                "they had no outage, the rates are too high: estimate with elements=graph."
            )
        return applied

    def fit(self, times: str, of: Hashable | Sequence[Hashable]) -> TimeFit:
        """Fit distributions to the times to ``"repair"`` or ``"failure"`` of a kind, an element or a list."""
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

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of results that have any rows, by name."""
        names = ("elements", "kinds", "common_causes", "together", "incidents")
        return {name: getattr(self, name) for name in names if len(getattr(self, name))}

    def to_dict(self) -> dict[str, Any]:
        """The tables as lists of rows, with the options and notes, fit for JSON. What is unknown is None."""
        result: dict[str, Any] = {"confidence": self.confidence, "pool": self.pool}
        for name, table in self.tables().items():
            rows = table if name == "incidents" else table.reset_index()
            result[name] = [
                {column: _plain(value) for column, value in row.items()} for row in rows.to_dict("records")
            ]
        return {**result, "notes": list(self.notes)}

    def __repr__(self) -> str:
        titles = {
            "elements": f"Elements, {_POOLING[self.pool]}",
            "kinds": "Kinds",
            "common_causes": "Common causes",
            "together": "Members down together",
            "incidents": "Incidents with all members down",
        }
        parts = [f"Rates per year while up, times in hours, {100 * self.confidence:g}% intervals in brackets"]
        parts += [f"{titles[name]}\n{_text(table, name)}" for name, table in self.tables().items()]
        notes = (textwrap.fill(note, 110, initial_indent="- ", subsequent_indent="  ") for note in self.notes)
        return "\n\n".join([*parts, "\n".join(["Notes", *notes])])


def _plain(value: object) -> object:
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return list(value) if isinstance(value, tuple) else value


def _figure(value: float) -> str:
    if np.isnan(value):
        return "-"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _text(table: pd.DataFrame, name: str) -> str:
    """A table with each interval beside its estimate."""
    shown = table.head(_MOST_PRINTED).copy()
    for columns in _INTERVALS:
        if columns[1] in shown:
            shown[columns[0]] = [
                "-" if np.isnan(value) else f"{_figure(value)} [{_figure(low)}, {_figure(high)}]"
                for value, low, high in shown[columns].to_numpy(float)
            ]
            shown = shown.drop(columns=columns[1:])
    if "members" in shown:
        shown["members"] = shown["members"].map(len)
    text = shown.reset_index(drop=name == "incidents").to_string(
        index=False, float_format=_figure, na_rep="-"
    )
    rest = len(table) - len(shown)
    return text + (f"\n... and {rest} more rows in the table '{name}'" if rest else "")
