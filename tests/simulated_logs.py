"""Outage logs with known truth, drawn with NumPy alone."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2000-01-01")


def renewal(rng, hours, time_up, time_down):
    """Starts and ends of outages, in hours, of an alternating process that began long before hour 0."""
    moments = np.array([-3.0 * hours])
    while moments[-1] < hours:
        steps = np.column_stack([time_up(rng, 64), time_down(rng, 64)]).ravel()
        moments = np.append(moments, moments[-1] + steps.cumsum())
    spells = moments[1:].reshape(-1, 2)
    return spells[(spells[:, 1] > 0) & (spells[:, 0] < hours)]


def exponential(mean):
    return lambda rng, size: rng.exponential(mean, size)


def two_state(rng, hours, rate, repair_hours):
    return renewal(rng, hours, exponential(8760 / rate), exponential(repair_hours))


def as_log(spells, hours=np.inf, kind=None):
    """The table of ``{element: spells}`` as it stood at ``hours``: later ends are not yet known."""
    names = [name for name, rows in spells.items() for _ in rows]
    starts, ends = np.concatenate([np.reshape(rows, (-1, 2)) for rows in spells.values()]).T
    ends = np.where(ends > hours, np.nan, ends)
    times = [START + pd.to_timedelta(column, unit="h").round("s") for column in (starts, ends)]
    log = pd.DataFrame({"element": names, "start": times[0], "end": times[1]})
    return log if kind is None else log.assign(kind=kind)


def window(hours):
    return {"start": START, "end": START + pd.Timedelta(hours=hours)}


def with_common_cause(rng, hours, names, unavailability, repair_hours, beta, cause_hours):
    """Members of this total unavailability, of which the share ``beta`` is one cause's."""
    common = beta * unavailability
    own = (unavailability - common) / (1 - common)
    shared = np.empty((0, 2))
    if beta:
        shared = two_state(rng, hours, 8760 * common / (1 - common) / cause_hours, cause_hours)
    rate = 8760 * own / (1 - own) / repair_hours
    return {name: np.vstack([two_state(rng, hours, rate, repair_hours), shared]) for name in names}
