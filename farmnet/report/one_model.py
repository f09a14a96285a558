"""The contents of the page on one model."""

from itertools import chain

from farmnet.plot.lookup import method_of
from farmnet.report import assumptions, gallery
from farmnet.report.layout import Contents
from farmnet.report.listings import index_table, listings
from farmnet.report.markup import bullets, headed, tag, unbroken, wrap
from farmnet.report.study import Study
from farmnet.report.words.findings import findings
from farmnet.report.words.verdict import Verdict, basis, verdict_of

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
    "net_energy_mwh",
    "loee_mwh",
    "energy_availability",
    "expected_capacity_mw",
    "time_availability",
    "top_probability",
    "minimal_cut_sets",
)
_MOST_HEADLINES = 6
"""For each side of a model that has generation and load points."""


def contents(study: Study) -> Contents:
    """All that the page holds."""
    main, further = gallery.plots(study)
    sections = {
        "Charts": gallery.charts(main, study.limits, gallery.absent(study)),
        "Further charts": gallery.further_charts(further, study.limits, len(main)),
        "Tables": index_table(study) + listings(study),
        "Assumptions": _assumptions(study),
    }
    opening = assumptions.overview(study), findings(study), _cards(study), _verdict(study)
    return Contents(*opening, sections, study.limits, study.notes, [study])


def _cards(study: Study) -> str:
    figures, cards = study.figures, []
    by_side = ([name for name in _HEADLINES if name in side][:_MOST_HEADLINES] for side in study.sides)
    for name in chain(*by_side):
        pieces = [tag("span", unbroken(figures.number(name))), " ", tag("small", figures.unit(name))]
        if span := figures.span(name):
            pieces += [" ", tag("small", "90% range: " + span.replace(" ", "\N{NO-BREAK SPACE}"), "range")]
        cards.append(wrap("div", [tag("dt", figures.label(name)), wrap("dd", pieces)]))
    return wrap("dl", cards, "cards")


def _verdict(study: Study) -> Verdict:
    """How the headline figures were found, and whether the simulation bears them out."""
    words = basis(method_of(study.main), study.request)
    if not (study.both and study.tested):
        return Verdict(words)
    found = verdict_of(study.both, study.figures)
    return Verdict(f"{words} {found.words}", found.look)


def _assumptions(study: Study) -> str:
    runs = assumptions.runs(study.request, [study.simulation, study.second_run], study.uncertainty)
    pieces = [
        headed("Inputs", bullets([*assumptions.inputs(study), *runs])),
        assumptions.uncertain_table([study]),
    ]
    pieces += [
        headed(heading, assumptions.data_table(frame)) for heading, frame in assumptions.data_tables(study)
    ]
    return "".join([*pieces, headed("What the rules simplify", bullets(assumptions.rules(study)))])
