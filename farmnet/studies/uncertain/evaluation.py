"""The exact indices of a model under each of many values of its data."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bayes.fault_tree.engines import DiagramEngine
from farmnet.bayes.flows.curtailment import PROMISED
from farmnet.conditions.conditions import Conditions
from farmnet.conditions.options import Options
from farmnet.conditions.varied import VariedStudy
from farmnet.errors import FarmnetWarning, ModelError, quietly, warn
from farmnet.results import Analysis
from farmnet.studies.analysis import analyze_with
from farmnet.studies.uncertain.batches import batches, structure
from farmnet.studies.uncertain.passes import Passes
from farmnet.system.fault_tree import FaultTree, is_fault_tree

_Built = TypeVar("_Built")
_NUMBER = re.compile(r"\d[\d,.e+-]*")
_MOST_CAUTIONS = 3
_ROUGH = 0.01
"""A smaller error of a draw is nothing beside the range of the draws."""
_DIAGRAM_CELLS = 20_000_000


class Evaluation:
    """The indices for each row of ``values``, by the quickest way that is right for the model.

    A row that makes the model invalid has NaN, and its error is in ``refused``.
    """

    def __init__(self, study: VariedStudy, analysis: Analysis, values: np.ndarray, progress: bool) -> None:
        self._study, self._analysis, self._values = study, analysis, values
        self._found = {name: np.full(len(values), np.nan) for name in analysis.indices.index}
        self._cautions = dict.fromkeys(map(_gist, analysis.notes), "")
        self._is_counted = np.zeros(len(values), dtype=bool)
        self.refused: dict[int, ModelError] = {}
        self.notes: list[str] = []
        error = 0.0
        with _progress_bar(len(values), progress) as self._advance:
            if not study.changes_only_failures:
                self._each_by_itself(range(len(values)))
            elif is_fault_tree(study.graph):
                self._of_tree()
            else:
                error = self._of_network()
        self.indices = pd.DataFrame(self._found)
        self.cautions = [words for words in self._cautions.values() if words][:_MOST_CAUTIONS]
        """Warnings that only some values bring."""
        words = (
            f"With ratings that bind, the loss under other data is right to about {max(error, PROMISED):.2%}."
        )
        if error > _ROUGH:
            warn(words, self.notes)
        elif error > 1e-9:
            self.notes.append(words)

    def _of_network(self) -> float:
        study, options = self._study, self._study.options
        with quietly():
            base = Conditions(study.graph, options)
        # These need more of each draw than its priors, or cost far more than compiling does.
        if base.demand or base.damage or base.system.wind_driven or not _is_plain(options):
            self._each_by_itself(range(len(self._values)))
            return 0.0
        scales = np.broadcast_to(study.variation.wind_scale(self._values.T), len(self._values))
        compiled: dict[Hashable, Passes] = {}

        def build(row: int) -> Conditions | None:
            return self._built(row, lambda graph, _: Conditions(graph, options))

        for batch in batches(study.variation, self._values, base, build):
            if (key := structure(batch.conditions)) not in compiled:
                compiled[key] = Passes(batch, scales)
            compiled[key].add(batch)
            self._count(batch.rows)
        for passes in compiled.values():
            self._keep(passes.rows, passes.indices())
        return max((passes.error for passes in compiled.values()), default=0.0)

    def _of_tree(self) -> None:
        rows = range(len(self._values))
        if not _is_plain(self._study.options):
            self._each_by_itself(rows)
            return
        with quietly():
            base = FaultTree(self._study.graph)
        diagram, chances = DiagramEngine(base).diagram({base.top: True}), {}
        for row in rows:
            tree = self._built(row, lambda graph, _: FaultTree(graph))
            if tree and (tree.variables, tree.events) == (base.variables, base.events):
                chances[row] = _chances(tree)
            elif tree:
                self._each_by_itself([row])
        alike, size = list(chances), max(_DIAGRAM_CELLS // len(diagram.variable), 1)
        for part in (alike[first : first + size] for first in range(0, len(alike), size)):
            top = diagram.values(np.stack([chances[row] for row in part], axis=2))[diagram.roots[0]]
            self._keep(part, {**self._analysis.indices.to_dict(), "top_probability": top})

    def _each_by_itself(self, rows: Any) -> None:
        for row in rows:
            if analysis := self._built(
                row, lambda graph, values: analyze_with(graph, self._study.options_at(values))
            ):
                self._keep(row, analysis.indices.to_dict())

    def _built(self, row: int, build: Callable[[nx.Graph, np.ndarray], _Built]) -> _Built | None:
        """What ``build`` makes of a row's graph. Its error and its new warnings are kept."""
        variation, values = self._study.variation, self._values[row]
        self._count([row])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FarmnetWarning)
            try:
                built = build(variation.applied(values), values)
            except ModelError as error:
                self.refused[row] = ModelError(f"With {variation.in_words(values)}: {error}")
                return None
        for each in caught:
            if each.category is FarmnetWarning:
                words = f"With {variation.in_words(values)}: {each.message}"
                self._cautions.setdefault(_gist(str(each.message)), words)
        return built

    def _keep(self, rows: Any, indices: dict) -> None:
        for name in self._found.keys() & indices.keys():
            self._found[name][rows] = indices[name]

    def _count(self, rows: Any) -> None:
        self._advance(int((~self._is_counted[rows]).sum()))
        self._is_counted[rows] = True


def _is_plain(options: Options) -> bool:
    return options.method == "exact" and options.engine == "sweep" and not options.given


def _chances(tree: FaultTree) -> np.ndarray:
    """P(up) and P(down) of each variable. Any state that leaves less than the whole counts as down."""
    chances = np.tile([1.0, 0.0], (len(tree.variables), 1))
    for row, process in zip(chances, tree.processes, strict=False):
        row[:] = np.bincount(np.less(process.model.outputs, 1), process.model.prior, 2)
    return chances


def _gist(message: str) -> str:
    """A message without its figures."""
    return _NUMBER.sub("", message)


@contextmanager
def _progress_bar(total: int, is_shown: bool) -> Iterator[Callable[[int], Any]]:
    if not is_shown:
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=" draws", delay=1, leave=False) as bar:
        yield bar.update
