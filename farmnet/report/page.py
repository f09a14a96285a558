"""``write_report``: one self-contained HTML page on a model of any kind, or on several designs."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import networkx as nx

from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import OPTIONS, Options
from farmnet.errors import FarmnetWarning, ModelError, warn
from farmnet.report import layout, one_model
from farmnet.report.designs import page as of_designs
from farmnet.report.designs.study import run_designs
from farmnet.report.request import Request
from farmnet.report.study import run_study
from farmnet.simulation.running.executors import Executor
from farmnet.system.uncertain.inputs import UncertainInput
from farmnet.tables import PathInput, atomic_write
from farmnet.wind import WindInput


def write_report(
    graph: nx.Graph | Mapping[Hashable, nx.Graph] | Sequence[nx.Graph],
    path: PathInput,
    *,
    wind: WindInput | None = None,
    load: LoadInput | None = None,
    title: str | None = None,
    method: str = "exact",
    years: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    simulate: bool = True,
    progress: bool = False,
    uncertain: UncertainInput | bool | None = None,
    samples: int | None = None,
    price_per_mwh: float | None = None,
    value_of_lost_load: float | None = None,
    discount_rate: float | None = None,
    lifetime_years: float | None = None,
    costs: Mapping[Hashable, float] | Iterable[float] | None = None,
    currency: str | None = None,
    index: str | None = None,
    **study_options: Any,
) -> None:
    """Write the findings on a model, or the choice between designs, to one HTML file for a client.

    Charts, tables and assumptions follow the findings. Each model is analysed and simulated. Where it is too
    wide for exact answers, or cannot be simulated, the page has what is possible and says why.

    Parameters
    ----------
    graph
        A network or a fault tree. Several, as ``{name: graph}`` or in a list, are compared with the first.
    path
        The file to write. It is replaced only once the page is complete.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    title
        The heading. By default the graph's name.
    method
        A method of ``analyze``. By default ``"exact"``. Designs also take ``"simulate"``.
    years
        The length of the simulation. By default enough to check the analysis and give a P90, if that takes
        only some seconds, unless a ``tolerance`` is given.
    seed
        The same seed gives the same page. By default a fresh one.
    executor
        A ``concurrent.futures`` executor or a Dask client. By default all is done in this process.
    simulate
        Whether to set a simulation beside the analysis, as by default.
    progress
        Whether to show a progress bar on standard error. By default not.
    uncertain
        The data that are not known well, as in ``uncertainty``. They give the ranges and the tornado, and
        widen the percentiles. By default the graph's own table; False for none.
    samples
        The number of draws of those data. By default 1,000.
    price_per_mwh
        The worth of a MWh that is delivered, or with a load or load points, that is not supplied. By
        default nothing is priced.
    value_of_lost_load
        For turbines beside load points: the worth of a MWh that is not supplied, as in ``compare``.
    discount_rate
        A share for each year. By default 0.07.
    lifetime_years
        The years over which money is discounted. By default 25.
    costs
        What each design costs today, by name or in order. By default there is no net present value.
    currency
        The label of sums of money, such as ``"EUR"`` or ``"€"``. By default they have none.
    index
        The index by which designs are valued, as in ``compare``.
    **study_options
        Further options of ``analyze`` and ``simulate``, such as ``horizon_years`` and ``wind_variation``.

    Examples
    --------
    >>> import farmnet as fn
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> page = pathlib.Path(folder.name, "report.html")
    >>> fn.write_report(fn.read("two-sections"), page, simulate=False)
    >>> "SAIDI" in page.read_text(encoding="utf-8")
    True
    >>> folder.cleanup()
    """
    arguments, is_one = dict(locals()), isinstance(graph, nx.Graph)
    analysed = is_one or not (isinstance(method, str) and method == "simulate")
    options = Options.of_call("A report", OPTIONS, arguments if analysed else arguments | {"method": None})
    prices = price_per_mwh, value_of_lost_load, discount_rate, lifetime_years
    request = Request(options, simulate, samples, currency, index, *prices, costs)
    if not (analysed or simulate):
        raise ModelError('method="simulate" needs a simulation. Leave out one of method and simulate.')
    if not (is_one or isinstance(graph, Mapping | list | tuple)):
        raise ModelError(
            f"A report takes a graph or several, not a {type(graph).__name__}. farmnet.read opens a file."
        )
    if Path(path).suffix.lower() not in (".html", ".htm", ""):
        raise ModelError(f"{Path(path).name}: a report is an HTML page. Give a name that ends in .html.")
    # Entered first, so that a place that cannot be written is found before the work is done.
    with atomic_write(path) as temporary:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FarmnetWarning)
            if isinstance(graph, nx.Graph):
                contents = one_model.contents(run_study(graph, request))
                title = title or graph.graph.get("name") or "Reliability report"
            else:
                contents = of_designs.contents(run_designs(graph, request, analysed))
        # Each study of the model gives the same warnings again.
        given = list(dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, FarmnetWarning)))
        page = layout.page(str(title or "Comparison of designs"), contents, given)
        temporary.write_bytes(page.encode("utf-8", "replace"))
    for caution in given:
        warn(caution)
    for other in caught:
        if not issubclass(other.category, FarmnetWarning):
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)
