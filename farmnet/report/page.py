"""``write_report``: one self-contained HTML page on any kind of model."""

import math
import warnings
from itertools import chain
from pathlib import Path
from typing import Any

import networkx as nx

import farmnet
from farmnet.conditions.demand import LoadInput
from farmnet.conditions.options import OPTIONS, Options
from farmnet.errors import FarmnetWarning, ModelError, some, warn
from farmnet.plot.lookup import method_of
from farmnet.report import assumptions
from farmnet.report.gallery import gallery
from farmnet.report.listings import index_table, index_words, listings
from farmnet.report.markup import bullets, document, sections, table, tag, unbroken, wrap
from farmnet.report.study import Study, run_study
from farmnet.results import INDICES, with_error
from farmnet.simulation.running.executors import Executor
from farmnet.tables import PathInput, atomic_write
from farmnet.wind import WindInput

_HEADLINES = (
    "saifi",
    "saidi_hours",
    "caidi_hours",
    "asai",
    "lole_hours",
    "lole_days",
    "lolf",
    "eens_mwh",
    "ecost",
    "loee_mwh",
    "energy_availability",
    "gross_energy_mwh",
    "expected_capacity_mw",
    "time_availability",
    "top_probability",
    "minimal_cut_sets",
)
_MOST_HEADLINES = 6
"""For each side of a model that has generation and load points."""


def write_report(
    graph: nx.Graph,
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
    **study_options: Any,
) -> None:
    """Write a model's figures, plots, tables and assumptions to one HTML file.

    The model is analysed and simulated. Where it is too wide for exact answers, or cannot be simulated, the
    page has what is possible and says why.

    Parameters
    ----------
    graph
        A network or a fault tree.
    path
        The file to write. It is replaced only once the page is complete.
    wind
        Speeds in m/s, a model of the wind, or each turbine's power in MW. By default the graph's own.
    load
        Hourly MW or a ``DurationCurve``. By default the graph's own.
    title
        The heading. By default the graph's name.
    method
        A method of ``analyze``. By default ``"exact"``.
    years
        The length of the simulation. By default as long as takes a few seconds, unless a ``tolerance`` is
        given.
    seed
        The same seed gives the same page. By default a fresh one.
    executor
        A ``concurrent.futures`` executor or a Dask client. By default all is done in this process.
    simulate
        Whether to set a simulation beside the analysis, as by default.
    progress
        Whether to show a progress bar on standard error. By default not.
    **study_options
        Further options of ``analyze`` and ``simulate``.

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
    options = Options.of_call("A report", OPTIONS, locals())
    if Path(path).suffix.lower() not in (".html", ".htm", ""):
        raise ModelError(f"{Path(path).name}: a report is an HTML page. Give a name that ends in .html.")
    # Entered first, so that a place that cannot be written is found before the work is done.
    with atomic_write(path) as temporary:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FarmnetWarning)
            study = run_study(graph, options, simulate)
            contents = {"Plots": gallery(study), "Indices": _indices(study), "Tables": listings(study)}
            inputs = _inputs(study)
        # Each study of the model gives the same warnings again.
        cautions = list(dict.fromkeys(str(w.message) for w in caught if w.category is FarmnetWarning))
        notes = [note for note in study.notes if note not in cautions]
        contents["Assumptions"] = inputs + _headed("Notes", bullets(notes)) + _rules(study)
        page = _page(study, str(title or graph.graph.get("name") or "Reliability report"), contents, cautions)
        temporary.write_bytes(page.encode("utf-8", "replace"))
    for caution in cautions:
        warn(caution)
    for other in caught:
        if other.category is not FarmnetWarning:
            warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)


def _page(study: Study, title: str, contents: dict[str, str], cautions: list[str]) -> str:
    links, body = sections(contents)
    head = wrap("header", [tag("h1", title), tag("p", assumptions.overview(study), "quiet"), links])
    boxes = [
        _verdict(study),
        wrap("div", [tag("p", line) for line in cautions], "box caution"),
        wrap("div", [tag("p", line) for line in study.limits], "box"),
    ]
    footer = tag("footer", f"Made by farmnet {farmnet.__version__}.")
    return document(title, [head, wrap("main", [_cards(study), *boxes, body]), footer])


def _cards(study: Study) -> str:
    indices, cards = study.main.indices, []
    by_side = ([name for name in _HEADLINES if name in side][:_MOST_HEADLINES] for side in study.sides)
    for name in chain(*by_side):
        words, unit = index_words(study, name)
        is_share = INDICES[name].is_availability
        factor, unit = (100, "%") if is_share else (1, unit.replace("/year", " per year").strip())
        if study.main is study.analysis:
            value = _headline(indices[name], is_share)
        else:
            value = unbroken(with_error(*(factor * indices.loc[name])))
        cards.append(
            wrap("div", [tag("dt", words), wrap("dd", [tag("span", value), " ", tag("small", unit)])])
        )
    return wrap("dl", cards, "cards")


def _headline(value: float, is_share: bool) -> str:
    """Four digits; for a share, in percent, three of what it lacks.

    >>> _headline(161750.2, False), _headline(0.24811, False), _headline(0.9995877, True)
    ('161,750', '0.2481', '99.9588')
    """
    if not math.isfinite(value):
        return "n/a"
    if is_share:
        digits = 0 if value >= 1 else min(12, -math.floor(math.log10(1 - value)))
        return f"{100 * value:.{digits}f}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _verdict(study: Study) -> str:
    """How the headline figures were found, and whether the simulation bears them out."""
    words, look = f"These figures are {method_of(study.main)}.", "box"
    if given := study.options.given:
        words += " They hold while " + ", ".join(f"{name} is {state}" for name, state in given.items()) + "."
    if (both := study.both) and study.tested:
        run = f"An independent simulation of {assumptions.counted(both.simulation.years, 'year')}"
        # A run that missed a rare, large outage understates its errors, so its z means little.
        thin = both.simulation.too_few_events
        if both.agrees and not both.saw_nothing:
            words, look = f"{words} {run} agrees with them.", "box good"
        elif tables := [name for name, table in both.tables.items() if not table["agrees"].all()]:
            words, look = (
                f"{words} {run} DISAGREES with them: see the notes on {some(tables)}.",
                "box caution",
            )
        elif (both.indices["z"].abs() > both.threshold).any() and not thin:
            words, look = f"{words} {run} DISAGREES with them: see the indices.", "box caution"
        else:
            words += f" {run} does not confirm them, but it saw too few events to judge by."
    elif study.main is study.simulation:
        words = "These figures are simulated, each with its standard error."
    return wrap("div", [tag("p", words)], look)


def _indices(study: Study) -> str:
    remark = ""
    if study.both and study.tested:
        remark = (
            "z is the difference in standard errors (s.e.). Allowing for the number of indices, the results "
            f"agree if no z is beyond ±{study.both.threshold:.1f}, "
            "with more room for a loss that came out low."
        )
    return index_table(study) + tag("p", remark, "quiet")


def _inputs(study: Study) -> str:
    pieces = [_headed("Inputs", bullets(assumptions.inputs(study)))]
    for heading, frame in assumptions.data_tables(study):
        words = ("Group", "Outage", "Members", "Model", "Remarks")
        pieces.append(_headed(heading, table(frame, [name for name in frame if name not in words])))
    return "".join(pieces)


def _rules(study: Study) -> str:
    return _headed("What the rules simplify", bullets(assumptions.rules(study)))


def _headed(heading: str, inner: str) -> str:
    return inner and f"{tag('h3', heading)}{inner}\n"
