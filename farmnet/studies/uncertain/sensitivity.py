"""``sensitivity``: the indices for each value of one input."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import ANALYSIS_OPTIONS, Options
from farmnet.conditions.varied import VariedStudy, as_stated
from farmnet.errors import ModelError, warn
from farmnet.studies.analysis import analyze_with
from farmnet.studies.uncertain.evaluation import Evaluation
from farmnet.system.checks import is_several
from farmnet.system.uncertain.inputs import as_key
from farmnet.wind import WindInput


def sensitivity(
    graph: nx.Graph,
    key: tuple,
    values: Iterable[float],
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    *,
    progress: bool = False,
    **study_options: Any,
) -> pd.DataFrame:
    """The exact indices for each value of one input, with all else as in the model.

    Parameters
    ----------
    graph
        A network or a fault tree. It is not changed.
    key
        ``(name, attribute)``, ``(name, attribute, "factor")`` or ``("wind", "scale")``. See ``uncertainty``.
    values
        The values to try, in the attribute's unit, or the factors.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    progress
        Whether to show a progress bar on standard error. By default not.
    **study_options
        Further options of ``analyze``.

    Returns
    -------
    pandas.DataFrame
        A row for each value and a column for each index. ``attrs["notes"]`` has what was assumed.

    Examples
    --------
    >>> import farmnet as fn
    >>> table = fn.sensitivity(fn.read("two-sections"), ("*", "failure_rate", "factor"), [0.5, 1, 2])
    >>> table["saidi_hours"].round(2).tolist()
    [1.25, 2.5, 5.0]
    """
    options = Options.of_call("sensitivity", ANALYSIS_OPTIONS, locals())
    checked = as_key(key)
    if not is_several(values) or not (numbers := [checked.checked(value) for value in values]):
        raise ModelError(f"values is {values!r}. Give a list of numbers.")
    analysis = analyze_with(as_stated(graph), options)
    study = VariedStudy(graph, options, [checked])
    evaluation = Evaluation(study, analysis, np.array(numbers)[:, None], options.progress)
    if evaluation.refused:
        raise evaluation.refused[min(evaluation.refused)]
    notes = [*analysis.notes, *study.notes, *evaluation.notes]
    for caution in evaluation.cautions:
        warn(caution, notes)
    table = evaluation.indices.set_axis(pd.Index(numbers, name=checked.label))
    table.attrs["notes"] = notes
    return table
