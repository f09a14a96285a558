"""Designs under the same draws of their uncertain data, and how sure each gain is."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.options import Options
from farmnet.conditions.varied import VariedStudy, notes_on_designs
from farmnet.errors import prefixed
from farmnet.results import INDICES, Analysis, stacked
from farmnet.studies.design.economics import Valuation
from farmnet.studies.uncertain.draws import Draws
from farmnet.studies.uncertain.uncertainty import Uncertainty, uncertainty_of
from farmnet.system.uncertain.inputs import Input


class UncertainDesigns:
    """Each design's indices for each draw. An input counts in the designs that have it."""

    def __init__(
        self,
        graphs: Mapping[Hashable, nx.Graph],
        options: Mapping[Hashable, Options],
        analyses: Mapping[Hashable, Analysis],
        inputs: Sequence[Input],
        samples: Any,
        seed: int,
    ) -> None:
        studies, most = {}, []
        for name, graph in graphs.items():
            with prefixed(name):
                studies[name] = VariedStudy(
                    graph, options[name], [each.key for each in inputs], may_lack=True
                )
                most.append(studies[name].most(inputs))
        self.notes = notes_on_designs(studies)
        self._draws = Draws(inputs, samples, seed, np.min(most, axis=0))
        self.results: dict[Hashable, Uncertainty] = {}
        for name, study in studies.items():
            with prefixed(name):
                self.results[name] = uncertainty_of(study, analyses[name], inputs, self._draws)
        found = {name: result._found for name, result in self.results.items()}
        first, *later = found
        self._found = found
        self._changes = {name: _less(found[name], found[first]) for name in later}

    def tables(self, measure: str | None, factor: float) -> dict[str, pd.DataFrame]:
        """The ranges, the draws, and the tornado of each design's yearly gain in ``measure``."""
        draws, index = self._draws, measure or next(iter(self.results.values())).index
        tornadoes = {
            name: draws.tornado(change[index] * (INDICES[index].better * factor) + 0.0)
            for name, change in self._changes.items()
        }
        tornado = stacked(tornadoes, "input")
        tornado.attrs = {
            "index": index,
            "base": {name: each.attrs["base"] for name, each in tornadoes.items()},
        }
        return {
            "ranges": stacked({name: draws.ranges(each) for name, each in self._found.items()}, "index"),
            "difference_ranges": stacked(
                {name: draws.ranges(each) for name, each in self._changes.items()}, "index"
            ),
            "tornado": tornado,
            "samples": stacked({name: draws.table(each) for name, each in self._found.items()}, "draw"),
        }

    def economics(
        self, measure: str, factor: float, terms: Valuation | None, costs: pd.Series | None
    ) -> pd.DataFrame:
        """For each later design, the range of its gain and of its worth, and the chance of each."""
        valued, rows, worth = list(terms.prices) if terms else [measure], [], []
        for name, change in self._changes.items():
            gains = change[valued].iloc[: self._draws.samples] * [INDICES[n].better * factor for n in valued]
            figures = pd.DataFrame({} if measure == "ecost" else {"gain_mwh": gains[measure] + 0.0})
            if terms:
                money = terms.table(gains, None if costs is None else costs[name])
                figures[money.columns[-1]] = money.iloc[:, -1]
            ranges = self._draws.ranges(figures)
            row = {f"{n}_{end}": ranges.loc[n, end] for n in figures for end in ("mean", "low", "high")}
            benefit = money["present_value"] if terms else gains[measure]
            row["probability_better"] = (benefit.dropna() > 0).mean()
            if terms and costs is not None:
                worth.append(money["net_present_value"].to_numpy())
                row["probability_pays"] = (money["net_present_value"].dropna() > 0).mean()
            rows.append(row)
        table = pd.DataFrame(rows)
        if len(worth) > 1:
            by_design = np.array([np.zeros(len(worth[0])), *worth])
            best = by_design[:, ~np.isnan(by_design).any(axis=0)].argmax(axis=0)
            table["probability_best"] = np.bincount(best, minlength=len(by_design))[1:] / len(best)
        return table


def _less(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The differences in the indices that both have. The same sum in another order differs by rounding."""
    shared = [name for name in one if name in other]
    change = one[shared] - other[shared]
    return change.mask(change.abs() <= 1e-13 * other[shared].abs(), 0.0)
