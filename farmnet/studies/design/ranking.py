"""Candidate reinforcements in the order of their merit."""

import math
from dataclasses import dataclass

import networkx as nx
import pandas as pd

from farmnet.conditions.options import Options
from farmnet.errors import TooLargeError, some, warn
from farmnet.results import INDICES
from farmnet.studies.design.candidates import Candidate
from farmnet.studies.design.economics import Valuation
from farmnet.studies.variants import analyze_quietly, with_net_energy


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
        gains = gains.mask(gains.abs() <= 1e-12 * now.abs(), 0.0)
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
        self,
        graph: nx.Graph,
        table: pd.DataFrame,
        after: pd.DataFrame,
        candidates: list[Candidate],
        most: int,
    ) -> tuple[pd.DataFrame, nx.Graph]:
        """From a first ranking on: the best, then the best of the rest once that is built, and so on."""
        graph, plan = graph.copy(), table.head(0)
        left = {candidate.name: candidate for candidate in candidates}
        while len(plan) < most and table["saved"].iloc[0] > 0:
            plan = pd.concat([plan, table.head(1)]) if len(plan) else table.head(1)
            graph = left.pop(table.index[0]).apply(graph)
            if not left or len(plan) == most:
                break
            table, after = self.rank(graph, after.loc[table.index[0]], list(left.values()))
        if len(plan) < most:
            self.notes.append(f"The plan stops after {len(plan)}, since no other candidate saves anything.")
        return plan, graph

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
