"""When in the year the load is lost."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from farmnet.conditions.demand import Demand
from farmnet.conditions.months import load_months
from farmnet.results import LeftOut
from farmnet.studies.adequacy.shortfall import Risk


def with_risk_by_month(
    energy: Callable[[], pd.DataFrame] | LeftOut | None, demand: Demand, risk: Risk
) -> Callable[[], pd.DataFrame] | LeftOut:
    """What builds the table of months: that of the ``energy``, if there is one, with LOLE and EENS."""
    if (months := load_months(demand)) is None:
        reason = "The load has no months. Give it hour by hour, with dates or for one year from 1 January."
        return energy if callable(energy) else LeftOut(reason)

    def table() -> pd.DataFrame:
        by_hour = pd.DataFrame({"hours": demand.hours, "lole_hours": risk.loss.real, "eens_mwh": risk.short})
        found = by_hour.groupby(pd.Index(months.astype(np.int64) + 1, name="month")).sum()
        if callable(energy):
            of_energy = energy()
            found = of_energy.join(found.drop(columns="hours").reindex(of_energy.index, fill_value=0.0))
            found.attrs = of_energy.attrs
        if demand.times is None and demand.wind_times is None:
            assumed = "The load has no dates, so it is taken to start on 1 January."
            found.attrs["notes"] = (*found.attrs.get("notes", ()), assumed)
        return found

    return table
