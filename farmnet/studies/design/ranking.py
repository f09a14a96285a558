"""Candidate reinforcements in the order of their merit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import networkx as nx
import pandas as pd

from farmnet.conditions.options import Options
from farmnet.errors import TooLargeError, some, warn
from farmnet.results import INDICES
from farmnet.studies.design.candidates import Candidate
from farmnet.studies.design.economics import Valuation
from farmnet.studies.variants import analyze_quietly, with_net_energy

MOST_WORK = 2e7
"""The most analyses, times the elements of the model."""
_NOISE = 1e-12
"""A change of less than this share of an index is a rounding error."""

Remaining = Callable[[nx.Graph, list[Candidate]], list[Candidate]]
"""The candidates that are left for a graph in which these have been built."""


def work(graph: nx.Graph, analyses: int) -> int:
    """The measure that ``MOST_WORK`` limits."""
    return analyses * (len(graph) + graph.number_of_edges())


@dataclass
class Ranker:
    """Analyses candidates and puts them in order."""

    options: Options
    indices: list[str]
    index: str
    basis: str | None
    terms: Valuation | None
    to_year: float
    progress: bool
    notes: list[str]

    def rank(
        self, graph: nx.Graph, now: pd.Series, candidates: list[Candidate]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The ranking, and each candidate's indices."""
        table = pd.DataFrame(
            [each[:4] for each in candidates], columns=["candidate", *Candidate._fields[1:4]]
        )
        table = table.set_index("candidate")
        after = pd.DataFrame(self._results(graph, candidates), table.index)[self.indices]
        now = now[self.indices]
        gains = (after - now) * [INDICES[name].better for name in self.indices]
        gains = gains.mask(gains.abs() <= _NOISE * now.abs(), 0.0)
        table[self.index], table["saved"] = after[self.index], gains[self.index]
        merit = "saved"
        if self.basis:
            merit, size = ("saved_per_million", 1e6) if self.basis == "cost" else ("saved_per_km", 1)
            table[merit] = (size * table["saved"] / table[self.basis]).mask(table["saved"] == 0, 0.0)
        if self.terms:
            costs = table["cost"] if self.basis == "cost" else None
            worth = self.terms.table(gains * self.to_year, costs)
            table = table.join(worth.filter(["present_value", "net_present_value"]))
        return table.sort_values([merit, "saved"], ascending=False), after

    def plan(
        self, graph: nx.Graph, table: pd.DataFrame, after: pd.DataFrame, left: Remaining, most: int
    ) -> tuple[pd.DataFrame, nx.Graph]:
        """From a first ranking on: the best, then the best of the rest once that is built, and so on."""
        graph, rows = graph.copy(), [table.head(0)]
        built: list[Candidate] = []
        candidates = {each.name: each for each in left(graph, built)} if most else {}
        steps: list[str] = []
        while candidates:
            if not steps and table["saved"].iloc[0] > 0:
                steps = [table.index[0]]
            elif not steps and len(built) + 2 <= most:
                steps = self._best_pair(graph, table, after, list(candidates.values()))
            if not steps:
                break
            name = steps.pop(0)
            rows.append(table.loc[[name]])
            built.append(candidates[name])
            graph = built[-1].apply(graph)
            candidates = {each.name: each for each in left(graph, built)} if len(built) < most else {}
            if candidates:
                table, after = self.rank(graph, after.loc[name], list(candidates.values()))
        if len(built) < most:
            self.notes.append(f"The plan stops after {len(built)}, since no other candidate saves anything.")
        return pd.concat(rows[1:] or rows), graph

    def _best_pair(
        self, graph: nx.Graph, table: pd.DataFrame, after: pd.DataFrame, candidates: list[Candidate]
    ) -> list[str]:
        """A tie and a new switch that save something together, where neither does alone."""
        solved = [each for each in candidates if not math.isnan(table["saved"][each.name])]
        ties = [each for each in solved if each.kind == "tie"]
        switches = [each for each in solved if each.kind not in ("tie", "automation")]
        if work(graph, len(ties) * len(switches)) > MOST_WORK:
            warn(
                "There are too many pairs of a tie and a new switch to try, so the plan may stop too soon. "
                "Name fewer candidates.",
                self.notes,
            )
            return []
        merits = {}
        for tie in ties if switches else ():
            then, _ = self.rank(tie.apply(graph), after.loc[tie.name], switches)
            for name, saved in (then["saved"] + table["saved"][tie.name]).items():
                cost = tie.cost + then["cost"][name] if self.basis == "cost" else 1.0
                if saved > _NOISE * abs(table[self.index][tie.name]):
                    merits[tie.name, name] = (saved / cost if cost else math.inf, saved)
        if not merits:
            return []
        first, second = max(merits, key=merits.__getitem__)
        self.notes.append(f"The plan takes {first} and {second} together: neither saves anything alone.")
        return [first, second]

    def _results(self, graph: nx.Graph, candidates: list[Candidate]) -> list[pd.Series]:
        found, unsolved = [], {}
        if self.progress:
            from tqdm import tqdm

            candidates = tqdm(candidates, unit=" candidates", delay=1, leave=False)
        for candidate in candidates:
            try:
                result = analyze_quietly(candidate.name, candidate.apply(graph), self.options)
            except TooLargeError as error:
                unsolved[candidate.name] = error
                found.append(pd.Series(math.nan, self.indices))
            else:
                self.notes.extend(note for note in result.notes if note not in self.notes)
                found.append(with_net_energy(result.indices))
        if unsolved:
            warn(
                f"{some(unsolved)} is too large to solve or has no exact answer, and is not ranked. "
                f'Judge it by compare with method="simulate". {next(iter(unsolved.values()))}',
                self.notes,
            )
        return found
