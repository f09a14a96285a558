"""The share of time for which some parts stop their element, in closed form. Common causes need it."""

import math

import numpy as np

from .parts import YEAR

QUANTILES = (np.arange(2000) + 0.5) / 2000


def beaten(law, mean, rate):
    """The chance that an event at an hourly rate comes before a time. With no `law`, that is exponential."""
    if law is None:
        return 1 - 1 / (1 + rate * mean)
    return 1 - np.exp(-rate * law.ppf(QUANTILES) * mean / law.mean()).mean()


def odds(part, factor):
    """Time stopped over time up, if the part and its protection fail `factor` times as fast."""
    data, repair = part.data, part.repair_hours
    life = YEAR / (factor * part.rate) if part.rate else math.inf
    if "protection_failure_rate" not in data:
        return repair / life
    fails, mending = factor * data["protection_failure_rate"] / YEAR, data["protection_repair_hours"]
    # Each time below is the mean from one entry into S0 to the next.
    protection_first = beaten(data.get("time_to_failure"), life, fails)
    in_s0 = protection_first / fails
    model = data.get("protection_model", "hidden")
    if model == "direct":
        return ((1 - protection_first) * repair + protection_first * mending) / in_s0
    s3_to_s1 = beaten(data.get("time_to_repair"), repair, 1 / mending) if model == "revealed" else 1
    if any(part.added):
        share = part.found_failed()
        return ((1 - share) * repair + share * s3_to_s1 * (mending + repair)) / life
    if model == "hidden":
        return (repair + protection_first * mending) / (in_s0 + protection_first * life)
    s2_to_s0 = beaten(data.get("time_to_failure"), life, 1 / mending)
    visits_to_s2 = protection_first / (1 - (1 - s2_to_s0) * (1 - s3_to_s1))
    through_s3 = visits_to_s2 * (1 - s2_to_s0) * s3_to_s1
    stopped = (1 - protection_first) * repair + through_s3 * (mending + repair)
    return stopped / (in_s0 + visits_to_s2 * s2_to_s0 * mending)


def unavailability(parts, suspended, factor=1):
    """That of some parts in series and nothing else, without the failures that the wind adds."""
    each = [odds(part, factor) for part in parts]
    working = [1 - part.data.get("derated_probability", 0) for part in parts]
    if suspended:
        return math.prod(working) * (1 - 1 / (1 + sum(each)))
    return 1 - math.prod(1 - share * odd / (1 + odd) for share, odd in zip(working, each, strict=True))
