"""``uncertainty``: the range of each index that follows from data which are not known well."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.conditions.varied import MOST_REFUSED, VariedStudy, as_stated, chosen_inputs
from farmnet.errors import ModelError, suggest, warn
from farmnet.results import (
    Analysis,
    Result,
    ResultTables,
    Section,
    by_side,
    main_loss,
    with_meanings,
    within,
)
from farmnet.simulation.running.plans import chosen_seed
from farmnet.studies.analysis import analyze_with
from farmnet.studies.sides import generation_leads
from farmnet.studies.uncertain.draws import Draws
from farmnet.studies.uncertain.evaluation import Evaluation
from farmnet.system.checks import is_word
from farmnet.system.uncertain.inputs import Input, UncertainInput
from farmnet.wind import WindInput

SAMPLES = 1000
_SURE_SAMPLES = 200
_PRINTED_INPUTS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Result):
    """The result of ``uncertainty``.

    Attributes
    ----------
    indices
        A row for each index of ``analyze``: its ``mean`` over the draws, and its ``low``, ``median`` and
        ``high``, which are the 5th, 50th and 95th percentile.
    analysis
        The analysis of the model as it stands.
    index
        The index of the table ``tornado``.
    samples
        The number of draws.
    seed
        Repeats these draws, also when none was given.
    notes
        What was assumed, and what weakens the figures.
    tables
        ``indices``; ``samples``, with the inputs and the indices of each draw; and ``tornado``.

    Examples
    --------
    >>> import farmnet as fn
    >>> result = fn.uncertainty(fn.read("two-sections"), {("*", "failure_rate", "factor"): (0.5, 2)}, seed=1)
    >>> result.indices.columns.tolist(), list(result.tables)
    (['mean', 'low', 'median', 'high'], ['indices', 'samples', 'tornado'])
    """

    indices: pd.DataFrame
    analysis: Analysis
    index: str
    samples: int
    seed: int
    notes: tuple[str, ...]
    _draws: Draws = field()
    _found: pd.DataFrame = field()
    """The indices for each row of the draws' values."""

    @property
    def title(self) -> str:
        """One line with the number of draws and their seed."""
        ends = "low and high are the 5th and 95th percentile"
        return f"Uncertain data: {self.samples:,} draws, seed {self.seed}; {ends}"

    @cached_property
    def tables(self) -> ResultTables:
        """The tables by name."""
        tables = {
            "indices": self.indices,
            "samples": lambda: self._draws.table(self._found),
            "tornado": self.tornado,
        }
        return ResultTables(tables)

    def tornado(self, index: str | None = None) -> pd.DataFrame:
        """What each input does to an index, which tells what data are worth finding.

        Parameters
        ----------
        index
            Any index of the result, or with wind ``"net_energy_mwh"``. By default the result's own ``index``.

        Returns
        -------
        pandas.DataFrame
            A row for each input, the widest ``swing`` first. ``low`` and ``high`` are the index with the
            input at ``input_low`` and ``input_high``, its 5th and 95th percentile, and the rest as stated.
            ``variance_share`` is the share of the index's variance that would go if the input were known.
            What those shares lack of 1 comes from inputs that act together.

        Examples
        --------
        >>> import farmnet as fn
        >>> result = fn.uncertainty(fn.read("three-units"), {("A and C", "beta"): (0.02, 0.2)}, samples=200)
        >>> result.tornado("eens_mwh").index.tolist()
        ['A and C: beta']
        """
        index = self.index if index is None else _checked_index(index, self._found.columns)
        return self._draws.tornado(self._found[index])

    def summary(self) -> pd.DataFrame:
        """The indices as they are printed, rounded to what is known.

        Returns
        -------
        pandas.DataFrame
            A row for each index: its figures as text, its ``unit`` and its ``meaning``.

        Examples
        --------
        >>> import farmnet as fn
        >>> result = fn.uncertainty(fn.read("three-units"), {("A and C", "beta"): (0.02, 0.2)}, samples=200)
        >>> result.summary().columns.tolist()
        ['mean', 'low', 'median', 'high', 'unit', 'meaning']
        """
        return with_meanings(rounded_ranges(self.indices))

    def _facts(self) -> dict[str, Any]:
        return {"samples": self.samples, "seed": self.seed, "index": self.index}

    def _json_tables(self) -> dict[str, Any]:
        return {"indices": self.indices, "tornado": self.tornado()}

    def _sections(self) -> list[Section]:
        tornado = Section(f"What moves {self.index}", rounded_tornado(self.tornado()), _PRINTED_INPUTS)
        return [Section(table=self.summary()), tornado]


def uncertainty(
    graph: nx.Graph,
    uncertain: UncertainInput | None = None,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    samples: int = SAMPLES,
    seed: int | None = None,
    *,
    index: str | None = None,
    progress: bool = False,
    **study_options: Any,
) -> Uncertainty:
    """The range of each index when some of a model's data are not known well, and which of them matter.

    Each draw of the data is solved exactly. The inputs are independent of each other.

    Parameters
    ----------
    graph
        A network or a fault tree. It is not changed.
    uncertain
        ``{(name, attribute): distribution}``. The name is that of an element, a kind, a part or a group, and
        all that it names share one draw. With ``(name, attribute, "factor")`` the draw multiplies the values
        that the model has, and ``("wind", "scale")`` multiplies every speed. A distribution is one of
        SciPy's, or a pair: the 5th and 95th percentile of a lognormal. By default the graph's own table.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    samples
        The number of draws, at least 20. By default 1,000.
    seed
        The same seed gives the same draws. By default a fresh one, which the result keeps.
    index
        The index of the tornado. By default the main loss: LOEE, LOLE or SAIDI.
    progress
        Whether to show a progress bar on standard error. By default not.
    **study_options
        Further options of ``analyze``.

    Returns
    -------
    Uncertainty
        The ranges of the ``indices``, and the tables ``samples`` and ``tornado``.

    Examples
    --------
    >>> import farmnet as fn
    >>> uncertain = {("*", "failure_rate", "factor"): (0.5, 2)}
    >>> result = fn.uncertainty(fn.read("two-sections"), uncertain, seed=1)
    >>> result.indices.loc["saidi_hours", ["low", "median", "high"]].round(2).tolist()
    [1.25, 2.5, 5.0]
    """
    options = Options.of(
        "uncertainty",
        (*ANALYSIS_OPTIONS, "seed", "progress"),
        wind=wind,
        load=load,
        seed=seed,
        progress=progress,
        **study_options,
    )
    analysis = analyze_with(as_stated(graph), options)
    inputs = chosen_inputs(uncertain, [graph])
    study = VariedStudy(graph, options, [each.key for each in inputs])
    draws = Draws(inputs, samples, chosen_seed(options), study.most(inputs))
    return uncertainty_of(study, analysis, inputs, draws, index)


def uncertainty_of(
    study: VariedStudy, analysis: Analysis, inputs: Sequence[Input], draws: Draws, index: str | None = None
) -> Uncertainty:
    """``uncertainty`` for draws that are made already, as those that several designs share."""
    names = list(analysis.indices.index)
    if index is None:
        index = main_loss(by_side(names, generation_leads(study.graph))[0])
    _checked_index(index, [*names, *(["net_energy_mwh"] if "loee_mwh" in names else [])])
    study.check_against(inputs)
    evaluation = Evaluation(study, analysis, draws.values, study.options.progress)
    found, refused = evaluation.indices, evaluation.refused
    notes = [*analysis.notes, *study.notes, *evaluation.notes, *evaluation.cautions]
    if refused:
        if len(refused) > MOST_REFUSED * draws.samples or max(refused) >= draws.samples:
            raise refused[max(refused)]
        warn(f"Left out {len(refused)} of {draws.samples:,} draws. {refused[max(refused)]}", notes)
    if draws.samples < _SURE_SAMPLES and len(inputs) > 1:
        notes.append(
            f"With {draws.samples} draws, low and high are rough. They need {_SURE_SAMPLES} or more."
        )
    ranges = draws.ranges(found)
    if "loee_mwh" in found:
        found["net_energy_mwh"] = found["gross_energy_mwh"] - found["loee_mwh"]
    return Uncertainty(ranges, analysis, index, draws.samples, draws.seed, tuple(notes), draws, found)


def rounded_ranges(ranges: pd.DataFrame) -> pd.DataFrame:
    """Rows of mean, low, median and high as text, each to the digits that its range supports."""
    cells = [[within(value, row["high"] - row["low"]) for value in row] for _, row in ranges.iterrows()]
    return pd.DataFrame(cells, ranges.index, ranges.columns)


def rounded_tornado(tornado: pd.DataFrame) -> pd.DataFrame:
    """A tornado as text, to the digits that its widest swing supports."""
    shown = tornado.map(lambda value: f"{value:.3g}" if abs(value) < 1000 else f"{value:,.0f}")
    for column in "low", "high", "swing":
        shown[column] = [within(value, tornado["swing"].max()) for value in tornado[column]]
    shown["variance_share"] = [
        "n/a" if np.isnan(share) else f"{share:.0%}" for share in tornado["variance_share"]
    ]
    return shown


def _checked_index(index: Any, known: Any) -> str:
    if not is_word(index, list(known)):
        raise ModelError(f"index is {index!r}. This study has: {', '.join(known)}.{suggest(index, known)}")
    return index
