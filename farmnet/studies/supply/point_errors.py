"""The standard errors of each simulated load point's figures."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.results import named
from farmnet.simulation.statistics.ratios import Ratios, known_errors

_YEARLY = {
    "interruptions": "interruptions",
    "outage_hours": "outage_hours",
    "momentary_interruptions": "momentary",
    "ecost": "ecost",
}
"""The sum of a block behind each figure."""


class PointErrors:
    """Gathers them block by block."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._ratios: dict[str, Ratios] = defaultdict(Ratios)

    def add(self, sums: Mapping[str, np.ndarray], years: float, weight: float) -> None:
        """Take in a block, which counts in proportion to ``weight``."""
        for column, name in _YEARLY.items():
            if name in sums:
                self._ratios[column].add(sums[name] * weight, years * weight)
        if "interruptions" in sums:
            self._ratios["mean_outage_hours"].add(
                sums["outage_hours"] * weight, sums["interruptions"] * weight
            )

    def table(self) -> pd.DataFrame:
        """A row for each load point. The error of a figure that never varied is NaN."""
        conditions = self._conditions
        columns = {name: known_errors(each.error, each.value) for name, each in self._ratios.items()}
        if conditions.load_mw is not None:
            columns["eens_mwh"] = columns["outage_hours"] * conditions.load_mw
        return pd.DataFrame(columns, named([load.name for load in conditions.system.loads], "terminal"))
