"""Beta from the incidents in which all the members of a group were down together."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from farmnet.errors import ModelError, suggest
from farmnet.records.intervals import Floats, effective_count

Groups = Mapping[str, Iterable[Hashable]]

_COLUMNS = ["members", "incidents", "chance_incidents", "beta", "beta_low", "beta_high", "repair_hours"]
_COLUMNS += ["event_share", "share_low", "share_high"]


@dataclass(frozen=True)
class Coincidence:
    """What a record shows of one group.

    ``hours_with[k]`` is the time with exactly k members down. ``down_hours`` and ``outages`` are by member.
    ``incidents`` has ``start``, ``end`` and ``hours`` of each stretch with all members down.
    """

    members: tuple[Hashable, ...]
    hours_with: Floats
    down_hours: Floats
    outages: Floats
    incidents: pd.DataFrame


def checked_groups(groups: Groups, known: pd.Index) -> dict[str, tuple[Hashable, ...]]:
    """The members of each group, spelled as in ``known``."""
    usage = "Give groups as {'name': ['member', 'member', ...]}."
    if not isinstance(groups, Mapping):
        raise ModelError(usage)
    by_text, checked = {str(name): name for name in known}, {}
    for group, members in groups.items():
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise ModelError(f"Group {group} is not a list of elements. {usage}")
        names = [str(member) for member in members]
        for name in names:
            if name not in by_text:
                raise ModelError(f"Group {group}: {name} is not among the elements.{suggest(name, known)}")
        if len(names) < 2 or len(set(names)) < len(names):
            raise ModelError(f"Group {group} needs two or more members, each named once.")
        checked[group] = tuple(by_text[name] for name in names)
    return checked


def group_tables(
    seen: Mapping[str, Coincidence], confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, list[str]]:
    """The tables of common causes, of time with k members down and of incidents, and notes on them."""
    causes = pd.DataFrame(
        [_common_cause(group, confidence) for group in seen.values()],
        pd.Index(list(seen), name="group"),
        _COLUMNS,
    )
    together = pd.DataFrame(
        [
            (name, k, hours, expected)
            for name, group in seen.items()
            for k, (hours, expected) in enumerate(zip(group.hours_with, _if_independent(group), strict=True))
        ],
        columns=["group", "down", "hours", "independent_hours"],
    )
    incidents = pd.DataFrame(
        [(name, *row) for name, group in seen.items() for row in group.incidents.itertuples(index=False)],
        columns=["group", "start", "end", "hours"],
    )
    notes = [
        f"Beta of group {name} rests on {len(group.incidents)} incident(s): try both ends of its interval."
        for name, group in seen.items()
        if len(group.incidents) < 10
    ]
    return causes, together.set_index(["group", "down"]), incidents, notes


def _if_independent(group: Coincidence) -> Floats:
    total = group.hours_with.sum()
    hours = np.array([total])
    for share in group.down_hours / total:
        hours = np.convolve(hours, [1 - share, share])
    return hours


def _beta(together: float, apart: Floats, rest: float) -> float:
    """Beta, from the hours with all down, each member's other hours down, and all other hours.

    With a cause of probability c, all n members are down with probability c + Π(q - c) / (1 - c)^(n-1):
    the second term is chance overlap. Beta is the c that gives the share observed, over the mean q.
    """
    from scipy.optimize import brentq

    observed, shares = together / (together + rest), (together + apart) / (together + rest)

    def excess(cause: float) -> float:
        return cause + (1 - cause) * np.prod((shares - cause) / (1 - cause)) - observed

    if not apart.any():
        return 1.0 if together else np.nan
    if excess(0) >= 0:
        return 0.0
    return brentq(excess, 0, observed, xtol=observed * 1e-12) / shares.mean()


def _time_factors(hours: Floats, tail: float) -> tuple[float, float]:
    """By what factors the long-run time in incidents may differ from the time seen.

    It is a Poisson count times an exponential mean, and the ratio of their gamma pivots is Fisher's F.
    """
    from scipy.special import fdtri

    count, shape = len(hours), effective_count(hours, np.ones(len(hours), bool))
    high = fdtri(2 * count + 2, 2 * shape, 1 - tail) * (count + 1) / count
    return fdtri(2 * count, 2 * shape, tail), high


def _common_cause(group: Coincidence, confidence: float) -> list[object]:
    from scipy.special import betaincinv, ndtri

    hours, tail = group.incidents["hours"].to_numpy(float), (1 - confidence) / 2
    count, size, total, together = len(hours), len(group.members), group.hours_with.sum(), hours.sum()
    if not group.down_hours.any():
        return [group.members, 0, 0.0, np.nan, 0.0, 1.0, np.nan, np.nan, 0.0, 1.0]
    apart = np.maximum(group.down_hours - together, 0)
    own = np.maximum(group.outages - count, 0)

    # The members' own time down is uncertain too; its error adds in quadrature on the log scale.
    own_error = ndtri(1 - tail) * np.sqrt(2 / max(own.sum(), 1))
    if count:
        low, high = (np.hypot(np.log(factor), own_error) for factor in _time_factors(hours, tail))
        bounds = together * np.exp([-low, high])
    else:
        mean_outage = group.down_hours.sum() / max(group.outages.sum(), 1)
        bounds = np.array([0, -np.log(tail) * mean_outage])
    beta, beta_low, beta_high = (_beta(time, apart, total - together) for time in (together, *bounds))
    if not apart.any():
        beta_low = together / (together - np.log(tail) * hours.mean() / size)

    # A chance overlap ends when any member is repaired.
    cause_hours = beta * group.down_hours.mean()
    own_hours = np.maximum(group.down_hours - cause_hours, 0)
    chance = 0.0
    if own_hours.all() and apart.any():
        overlap = (total - cause_hours) * np.prod(own_hours / (total - cause_hours))
        chance = overlap * (np.maximum(own, 1) / own_hours).sum()
    duration = cause_hours / max(count - chance, 1) if beta > 0 else np.nan

    # Of all events, common or single, the common ones are a binomial share.
    singles = own.sum()
    common = np.array(
        [
            count / max(count + singles, 1),
            betaincinv(count, singles + 1, tail) if count else 0,
            betaincinv(count + 1, singles, 1 - tail) if singles else 1,
        ]
    )
    shares = size * common / (size * common + 1 - common) - chance / max(group.outages.mean(), 1)
    return [group.members, count, chance, beta, beta_low, beta_high, duration, *np.maximum(shares, 0)]
