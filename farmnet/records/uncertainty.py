"""How well the records know their figures, as the ``uncertain`` data of a model."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, warn
from farmnet.records.intervals import shrunk_moments
from farmnet.records.onto_graph import by_name, length_km
from farmnet.system.uncertain.inputs import FACTOR, Input, as_inputs, as_mapping, own_uncertain
from farmnet.system.uncertain.places import Place, Places
from farmnet.system.uncertain.variation import Variation
from farmnet.vocabulary import OUTAGE_ATTRIBUTES, REPAIRS

_Inputs = Iterator[tuple[tuple, Any]]
_JEFFREYS = 0.5
"""The failures that Jeffreys' prior adds to those that were seen."""
_NEGLIGIBLE = 1e-4
"""A squared coefficient of variation that is not worth an input."""


class EstimatedLaws:
    """The distributions behind an estimate's intervals, for a graph on which it has been put."""

    def __init__(self, graph: nx.Graph, elements: pd.DataFrame, kinds: pd.DataFrame, pool: str) -> None:
        self._graph, self._rows, self._kinds, self._pool = graph, elements, kinds, pool
        self._elements, self._places = by_name(graph), Places(graph)
        self._left_out: list[Hashable] = []
        for name, rate in elements["failure_rate"].items():
            data = self._elements[name].data if name in self._elements else None
            is_there = data and (
                "time_to_failure" in data or math.isclose(data.get("failure_rate") or 0, rate)
            )
            if data is None or (rate > 0 and not is_there):
                raise ModelError(
                    f"The graph does not hold the estimate for {name}. Give the graph that apply returns."
                )

    def mapping(self, causes: pd.DataFrame, confidence: float) -> dict[tuple, Any]:
        """The inputs. Elements that were pooled share theirs."""
        rows, tail = self._rows, (1 - confidence) / 2
        is_pooled = rows["kind"].isin(self._kinds.index) & (rows["up_years"] > 0) & (self._pool != "none")
        pools = [members for _, members in rows[is_pooled].groupby("kind", sort=False)]
        pools += [rows.loc[[name]] for name in rows.index[~is_pooled & (rows["up_years"] > 0)]]
        found = {}
        for members in pools:
            found |= dict(
                self._of_pool(members, tail) if members["outages"].any() else self._unfailed(members)
            )
        found |= dict(self._betas(causes, tail))
        unfailed = [name for each in pools if not each["outages"].any() for name in each.index]
        if drawn := [name for name in unfailed if name not in self._left_out]:
            warn(
                f"{some(drawn)} had no outage, so the rate is drawn with a mean of half an outage in the "
                "whole record. For what seldom fails, that is far too high: pool it with its like, or "
                "give it a range of your own."
            )
        if self._left_out:
            warn(
                f"The records show no failure of {some(self._left_out)}, and the model has no rate or beta "
                "there that could vary, so that uncertainty is left out."
            )
        return found

    def _of_pool(self, members: pd.DataFrame, tail: float) -> _Inputs:
        name, first, count = self._name(members), members.iloc[0], float(members["outages"].sum())
        if len(members) > 1 and self._pool == "shrink":
            yield from self._shrunk(members)
        else:
            if len(members) > 1:
                count /= np.fmax(self._kinds.loc[first["kind"], "dispersion"], 1)
            if np.ptp(members["failure_rate"]) == 0:
                yield (name, "failure_rate"), _gamma(count + _JEFFREYS, first["failure_rate"] / count)
            else:
                yield (name, "failure_rate", FACTOR), _gamma(count + _JEFFREYS, 1 / count)
        yield (name, "repair_hours"), _mean_time(first["repair_hours_low"], first["repair_hours_high"], tail)

    def _shrunk(self, members: pd.DataFrame) -> _Inputs:
        """Each element's own rate, times a shared factor that makes their sum as unsure as their count."""
        lengths = members.get("length_km", pd.Series(np.nan, members.index)).fillna(1.0).to_numpy(float)
        counts, exposures = members["outages"].to_numpy(float), members["up_years"].to_numpy(float) * lengths
        means, scales = shrunk_moments(counts, exposures)
        spreads, shares = scales / means, means * exposures / (means @ exposures)  # squared, over the mean
        shared = (1 / counts.sum() - shares**2 @ spreads) / (1 - shares @ shares)
        if (shared := min(max(shared, 0), spreads.min())) > 0:
            yield (self._name(members), "failure_rate", FACTOR), _gamma(1 / shared, shared)
        for name, rate, own in zip(
            members.index, means * lengths, (1 + spreads) / (1 + shared) - 1, strict=True
        ):
            if own > _NEGLIGIBLE * (shared > 0):
                yield (self._name(members.loc[[name]]), "failure_rate"), _gamma(1 / own, own * rate)

    def _unfailed(self, members: pd.DataFrame) -> _Inputs:
        """These keep the model's own rates, so a factor on those stands for what the records allow."""
        rates = pd.Series([self._rate_in_model(name) for name in members.index], members.index)
        self._left_out += members.index[rates == 0].tolist()
        if not (kept := members[rates > 0]).empty:
            expected = (
                rates[rates > 0] @ kept["up_years"] * members["up_years"].sum() / kept["up_years"].sum()
            )
            yield (self._name(kept), "failure_rate", FACTOR), _gamma(_JEFFREYS, 1 / expected)

    def _rate_in_model(self, name: str) -> float:
        element = self._elements[name]
        per_km = (element.data.get("failure_rate_per_km") or 0) * (length_km(self._graph, element) or 0)
        return element.data.get("failure_rate") or per_km

    def _betas(self, causes: pd.DataFrame, tail: float) -> _Inputs:
        for group, row in causes[causes["beta"].notna()].iterrows():
            if not row["repair_hours"] > 0:  # so the model has no such group
                self._left_out.append(f"the group {group}")
            elif "group" not in (sorts := self._places.called(group)):
                raise ModelError(f"The graph has no group {group}. Give the graph that apply returns.")
            else:
                law = _share(row["beta"], row["beta_low"], row["beta_high"], tail)
                yield (group if len(sorts) == 1 else f"group:{group}", "beta"), law

    def _name(self, members: pd.DataFrame) -> Hashable:
        """What names these elements and no others: their kind if it does."""
        names, kind = [self._elements[name].name for name in members.index], members["kind"].iloc[0]
        sorts = self._places.called(kind)
        if len(names) > 1 and {place.element for place in sorts.get("kind", ())} == set(names):
            return kind if len(sorts) == 1 else f"kind:{kind}"
        names = [name if len(self._places.called(name)) == 1 else f"element:{name}" for name in names]
        return frozenset(names) if len(names) > 1 else names[0]


def merged(before: nx.Graph, after: nx.Graph, estimated: Mapping[tuple, Any]) -> dict[tuple, Any]:
    """The estimated inputs, after what is left of the table that the model had before."""
    if (table := own_uncertain(before)) is None:
        if before.graph.get("uncertain") is not None:
            raise ModelError("The graph has an attribute uncertain of your own. Rename it first.")
        return dict(estimated)
    keys = [each.key for each in as_inputs(estimated)] if estimated else []
    covered = {
        _subject(place, attribute)
        for place, changes in Variation(after, keys).changes.items()
        for attribute in changes
    }
    kept, replaced = [], []
    for key, law in as_inputs(table):
        variation = Variation(before, [key])
        places = list(variation.changes)
        if len(rest := [p for p in places if _subject(p, key.attribute) not in covered]) == len(places):
            kept.append(Input(key, law))
            continue
        replaced.append(key.label)
        if rest:
            kept.append(Input(key._replace(name=_named(rest, variation.places)), law))
    if replaced:
        warn(f"For what was estimated, the records' own uncertainty replaces {some(replaced)}.")
    return as_mapping(kept) | dict(estimated)


def _subject(place: Place, attribute: str) -> tuple:
    """What an input is about, in whichever form the model gives that."""
    if place.is_group:
        return place.element, "common cause" if attribute in ("beta", "rho") else None
    return (
        place.element,
        "repair" if attribute in REPAIRS else "rate" if attribute in OUTAGE_ATTRIBUTES else attribute,
    )


def _named(places: Iterable[Place], model: Places) -> Hashable:
    names = {
        place.element if place.row is None or place.is_group else model.labels[place] for place in places
    }
    return frozenset(names) if len(names) > 1 else names.pop()


def _gamma(shape: float, scale: float) -> Any:
    from scipy import stats

    return stats.gamma(float(shape), scale=float(scale))


def _mean_time(low: float, high: float, tail: float) -> Any:
    """The inverse gamma distribution with these bounds: for exponential times, that of their pivot."""
    from scipy import stats
    from scipy.special import gammaincinv

    shape = _solved(lambda a: math.log(gammaincinv(a, 1 - tail) / gammaincinv(a, tail) * low / high))
    return stats.invgamma(shape, scale=float(low * gammaincinv(shape, 1 - tail)))


def _share(estimate: float, low: float, high: float, tail: float) -> Any:
    """The beta distribution with these bounds. Where one is 0 or 1, the estimate is its median instead."""
    from scipy import stats
    from scipy.special import betainc, btdtrib

    points = {low: tail, high: 1 - tail}
    inside = {share: below for share, below in points.items() if 0 < share < 1}
    if len(inside) < 2 and 0 < estimate < 1:
        inside.setdefault(estimate, 0.5)
    if len(inside) < 2:  # a power law serves for one point, and for none the uniform
        return stats.beta(
            next((math.log(below) / math.log(share) for share, below in inside.items()), 1.0), 1.0
        )
    (first, below_first), (second, below_second) = sorted(inside.items())
    shape = _solved(lambda a: betainc(a, btdtrib(a, below_second, second), first) - below_first)
    return stats.beta(shape, float(btdtrib(shape, below_second, second)))


def _solved(excess: Callable[[float], float]) -> float:
    """The shape at which a falling function is 0, or the nearer end of the range of shapes."""
    from scipy.optimize import brentq

    least, most = 0.02, 1e7
    if excess(least) <= 0 or excess(most) >= 0:
        return least if excess(least) <= 0 else most
    return math.exp(brentq(lambda log: excess(math.exp(log)), math.log(least), math.log(most)))
