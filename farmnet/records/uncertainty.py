"""How well the records know their figures, as the ``uncertain`` data of a model."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.errors import ModelError, some, warn
from farmnet.processes.laws import as_law
from farmnet.records.intervals import shrunk_moments
from farmnet.records.onto_graph import by_name, length_km
from farmnet.system.uncertain.inputs import FACTOR, Input, as_inputs, as_mapping, own_uncertain
from farmnet.system.uncertain.places import Place, Places
from farmnet.system.uncertain.variation import Variation
from farmnet.units import HOURS_PER_YEAR
from farmnet.vocabulary import OUTAGE_ATTRIBUTES, REPAIRS

_RATE, _REPAIR = "failure_rate", "repair_hours"
_JEFFREYS = 0.5
"""The failures that Jeffreys' prior adds to those that were seen."""
_NEGLIGIBLE = 1e-3
"""The share of an element's variance that is not worth an input of its own."""
_CUT_SHORT = 0.8
"""Below this share of the mean square that the count asks of beta, its upper end is worth a warning."""


class _Draw(NamedTuple):
    """The distribution of a factor on an attribute of some elements, as the records name them."""

    names: pd.Index
    attribute: str
    law: Any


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
        """The inputs. All but beta are factors, so that later edits of the model keep their effect."""
        rows, tail = self._rows, (1 - confidence) / 2
        is_pooled = rows["kind"].isin(self._kinds.index) & (rows["up_years"] > 0) & (self._pool != "none")
        pools = [members for _, members in rows[is_pooled].groupby("kind", sort=False)]
        pools += [rows.loc[[name]] for name in rows.index[~is_pooled & (rows["up_years"] > 0)]]
        draws = [
            draw
            for members in pools
            for draw in (
                self._of_pool(members, tail) if members["outages"].any() else self._unfailed(members)
            )
        ]
        applied = causes[causes["beta"].notna() & (causes["repair_hours"] > 0)]
        for tied in self._tied(applied, pools):
            draws = [draw._replace(names=draw.names.difference(tied, sort=False)) for draw in draws]
            draws += self._together(rows.loc[tied], applied, tail)
        found: dict[tuple, Any] = {}
        for names, attribute, law in (draw for draw in draws if len(draw.names)):
            # If a group took all the rest of a shrunk kind, one element has the kind's factor and its own.
            key = self._name(names), attribute, FACTOR
            found[key] = _product(found[key], law) if key in found else law
        rates = {name: draw.law for draw in draws if draw.attribute == _RATE for name in draw.names}
        for group, row in applied.iterrows():
            found[self._beta_key(group)] = self._beta(row, rates[row["members"][0]])
        self._left_out += [f"the group {group}" for group in causes.index.difference(applied.index)]
        self._warn_of([name for each in pools if not each["outages"].any() for name in each.index])
        return found

    def _warn_of(self, unfailed: list[Hashable]) -> None:
        if drawn := [name for name in unfailed if name not in self._left_out]:
            warn(
                f"{some(drawn)} had no outage, so the rate is drawn with a mean of half an outage in the "
                "whole record. For what seldom fails, that is far too high: pool it with its like, or give "
                "it a range of your own."
            )
        if self._left_out:
            warn(
                f"The records show no failure of {some(self._left_out)}, and the model has no rate or beta "
                "there that could vary, so that uncertainty is left out."
            )

    def _of_pool(self, members: pd.DataFrame, tail: float) -> Iterator[_Draw]:
        first, count = members.iloc[0], float(members["outages"].sum())
        if len(members) > 1 and self._pool == "shrink":
            yield from self._shrunk(members)
        else:
            if len(members) > 1:
                count /= np.fmax(self._kinds.loc[first["kind"], "dispersion"], 1)
            yield self._factor(members, _RATE, count + _JEFFREYS, 1 / count)
        shape, scale = _mean_time(first["repair_hours_low"], first["repair_hours_high"], tail)
        yield self._factor(members, _REPAIR, shape, scale / first[_REPAIR])

    def _factor(self, members: pd.DataFrame, attribute: str, shape: float, scale: float) -> _Draw:
        """From a factor on the estimate to one on the model, where a fit with another mean may stand."""
        from scipy import stats

        fitted, ratios = "time_to_failure" if attribute == _RATE else "time_to_repair", []
        for name, estimate in members[attribute].items():
            if (law := self._elements[name].data.get(fitted)) is None:
                ratios.append(1.0)
            else:
                hours = as_law(law, fitted).mean()
                ratios.append((HOURS_PER_YEAR / hours if attribute == _RATE else hours) / estimate)
        family = stats.gamma if attribute == _RATE else stats.invgamma
        return _Draw(members.index, attribute, family(float(shape), scale=float(scale / np.mean(ratios))))

    def _shrunk(self, members: pd.DataFrame) -> Iterator[_Draw]:
        """Each element's own rate, times a shared factor that makes their sum as unsure as their count."""
        lengths = members.get("length_km", pd.Series(np.nan, members.index)).fillna(1.0).to_numpy(float)
        counts, exposures = members["outages"].to_numpy(float), members["up_years"].to_numpy(float) * lengths
        means, scales = shrunk_moments(counts, exposures)
        # Each spread is a variance over the square of the mean.
        spreads, shares = scales / means, means * exposures / (means @ exposures)
        shared = (1 / counts.sum() - shares**2 @ spreads) / (1 - shares @ shares)
        if (shared := min(max(shared, 0), spreads.min())) > 0:
            yield _Draw(members.index, _RATE, _gamma(1 / shared, shared))
        for k, own in enumerate((1 + spreads) / (1 + shared) - 1):
            if own > _NEGLIGIBLE * spreads[k]:
                yield self._factor(
                    members.iloc[[k]], _RATE, 1 / own, own * means[k] * lengths[k] / members[_RATE].iloc[k]
                )

    def _unfailed(self, members: pd.DataFrame) -> Iterator[_Draw]:
        """These keep the model's own rates, so a factor on those stands for what the records allow."""
        rates = np.array([self._rate_in_model(name) for name in members.index])
        self._left_out += members.index[rates == 0].tolist()
        if rates.any():
            years = members["up_years"].to_numpy(float)
            expected = rates @ years * years.sum() / years[rates > 0].sum()
            yield _Draw(members.index[rates > 0], _RATE, _gamma(_JEFFREYS, 1 / expected))

    def _tied(self, groups: pd.DataFrame, pools: list[pd.DataFrame]) -> Iterator[list[str]]:
        """The members of groups that share no draw yet. Apart, one could be down less than its cause."""
        links = nx.Graph([pair for members in groups["members"] for pair in pairwise(members)])
        for members in nx.connected_components(links):
            if self._pool != "kind" or not any(members <= set(pool.index) for pool in pools):
                yield [name for name in self._rows.index if name in members]

    def _together(self, members: pd.DataFrame, groups: pd.DataFrame, tail: float) -> Iterator[_Draw]:
        """One factor on the members' rates, and one on their repair times."""
        from scipy import stats

        warn(
            f"A common cause ties {some(members.index)} together, so they share one factor on their rates "
            "and one on their repair times. Each by itself is less well known than that."
        )
        inside = groups[[names[0] in members.index for names in groups["members"]]]
        sizes, total = inside["members"].map(len), members["outages"].sum()
        # An incident is an outage of each member, but only one piece of evidence.
        worth = total / (total + inside["incidents"] @ (sizes * (sizes - 1)))
        yield _Draw(members.index, _RATE, _gamma(worth * total + _JEFFREYS, 1 / (worth * total)))
        bounds = members[["repair_hours_low", "repair_hours_high"]]
        bounds = bounds if self._pool == "none" else bounds.drop_duplicates()
        shape = worth * sum(_mean_time(low, high, tail)[0] for low, high in bounds.to_numpy(float))
        yield _Draw(members.index, _REPAIR, stats.invgamma(float(shape), scale=float(shape)))

    def _rate_in_model(self, name: str) -> float:
        element = self._elements[name]
        per_km = (element.data.get("failure_rate_per_km") or 0) * (length_km(self._graph, element) or 0)
        return element.data.get("failure_rate") or per_km

    def _beta_key(self, group: Hashable) -> tuple:
        if "group" not in (sorts := self._places.called(group)):
            raise ModelError(f"The graph has no group {group}. Give the graph that apply returns.")
        return group if len(sorts) == 1 else f"group:{group}", "beta"

    def _beta(self, group: pd.Series, rate_factor: Any) -> Any:
        """Times the factor on the members' rates, it makes the cause's rate as unsure as its count.

        The factor on their repair times stretches the cause's too, so that one leaves its rate alone.
        Beta ends where the cause alone would keep the most reliable member down for all its downtime.
        """
        from scipy import stats

        members = self._rows.loc[list(group["members"])]
        down = (members["failure_rate"] * members["repair_hours"]).to_numpy(float)
        most = float(down.min() / down.mean()) if np.ptp(down) else 1.0
        seen, struck = group["incidents"], max(group["incidents"] - group["chance_incidents"], 1)
        if group["chance_incidents"] > seen / 2:  # the count then says less of the cause than the hours do
            most = min(most, group["beta_high"])
        mean = group["beta"] / most * (struck + _JEFFREYS) / struck / rate_factor.mean()
        spread = (1 + (seen + _JEFFREYS) / (struck + _JEFFREYS) ** 2) / (1 + _spread(rate_factor)) - 1
        wanted = (mean * most) ** 2 * (1 + spread)
        # It is neither higher nor surer than if every outage had been an incident.
        utmost = stats.beta(seen + _JEFFREYS, _JEFFREYS)
        mean, spread = min(mean, utmost.mean()), max(spread, _spread(utmost))
        # A sum of shapes below the prior's would pile the draws up at both ends.
        shapes = max((1 - mean) / (mean * spread) - 1, 2 * _JEFFREYS)
        law = stats.beta(float(mean * shapes), float((1 - mean) * shapes), scale=float(most))
        if law.moment(2) < _CUT_SHORT * wanted:
            warn(
                f"Beta of the group {group.name} cannot be drawn above {most:.2g}, so the range of its "
                "cause's rate ends too low. Try a higher failure_rate for its members too."
            )
        return law

    def _name(self, logged: pd.Index) -> Hashable:
        """What names these elements and no others: their kind if it does."""
        names, kind = [self._elements[name].name for name in logged], self._rows.loc[logged[0], "kind"]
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


def _spread(law: Any) -> float:
    """The variance over the square of the mean."""
    return law.var() / law.mean() ** 2


def _product(first: Any, second: Any) -> Any:
    """The gamma distribution with the mean and the variance of the product of two factors."""
    spread = (1 + _spread(first)) * (1 + _spread(second)) - 1
    return _gamma(1 / spread, spread * first.mean() * second.mean())


def _mean_time(low: float, high: float, tail: float) -> tuple[float, float]:
    """Shape and scale of the inverse gamma with these bounds: for exponential times, that of their pivot."""
    from scipy.special import gammaincinv

    shape = _solved(lambda a: math.log(gammaincinv(a, 1 - tail) / gammaincinv(a, tail) * low / high))
    return shape, float(low * gammaincinv(shape, 1 - tail))


def _solved(excess: Callable[[float], float]) -> float:
    """The shape at which a falling function is 0, or the nearer end of the range of shapes."""
    from scipy.optimize import brentq

    least, most = 0.02, 1e7
    if excess(least) <= 0 or excess(most) >= 0:
        return least if excess(least) <= 0 else most
    return math.exp(brentq(lambda log: excess(math.exp(log)), math.log(least), math.log(most)))
