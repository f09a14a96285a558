"""The contents of the page on several designs."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from farmnet import plot
from farmnet.plot import style
from farmnet.report import assumptions, gallery, listings
from farmnet.report.designs.choice import choice_table
from farmnet.report.designs.decision import Decision
from farmnet.report.designs.findings import findings
from farmnet.report.designs.study import Designs
from farmnet.report.gallery import Plot
from farmnet.report.layout import Contents
from farmnet.report.markup import bullets, headed, of_designs, tag
from farmnet.report.study import untestable
from farmnet.report.words.findings import SUBJECTS
from farmnet.report.words.rounding import counted, listed
from farmnet.report.words.verdict import Verdict, agreement, basis, disagreement, reach
from farmnet.results import main_loss
from farmnet.simulation.running.executors import BLOCKS
from farmnet.studies.design.side_by_side import merged_notes
from farmnet.studies.verification import FALSE_ALARMS

_MOST_DIAGRAMS = 6
_VAGUE = 0.25
"""A loss with a larger relative error rests on a handful of events, and can contradict nothing."""


def contents(designs: Designs) -> Contents:
    """All that the page holds."""
    decision, names = Decision(designs), list(designs.studies)
    main, further = list(_main_plots(designs, decision)), list(_further_plots(designs, decision))
    absent = gallery.absent(designs.studies[decision.best])
    sections = {
        "Charts": gallery.charts(main, designs.limits, absent),
        "Further charts": gallery.further_charts(further, designs.limits, len(main)),
        "Tables": "".join(_tables(designs)),
        "Assumptions": _assumptions(designs),
    }
    return Contents(
        f"Sets {listed(names[1:])} against {names[0]}.",
        findings(designs, decision),
        choice_table(designs, decision),
        _verdict(designs),
        sections,
        designs.limits,
        designs.notes,
        [*designs.studies.values()],
        names,
    )


def _verdict(designs: Designs) -> Verdict:
    exact, run, request = designs.exact, designs.simulated, designs.request
    words = basis(exact.method if exact else "simulated", request)
    if not (exact and run and run.years):
        return Verdict(words)
    if request.has_outlook:
        return Verdict(
            f"{words} The percentiles come from a simulation of {counted(run.years, 'year')}, which was run "
            "for them and is no check of the other figures."
        )
    if reason := untestable(exact.method, request.options):
        return Verdict(f"{words} They are not tested against the simulation: {reason}.")
    found = _checked(designs, run.years)
    return Verdict(f"{words} {found.words}", found.look)


def _checked(designs: Designs, years: int) -> Verdict:
    """The test of each design's main losses."""
    from scipy.special import stdtrit

    run = designs.simulated
    assert run is not None and run.std_errors is not None
    losses = [main_loss(side) for side in designs.sides]
    pairs = [(k, exact, loss) for k, exact in enumerate(designs.figures.values()) for loss in losses]
    pairs = [(k, exact, loss) for k, exact, loss in pairs if exact.loss(loss) > 0] or pairs
    threshold = float(stdtrit(max(min(years // 2, BLOCKS) - 1, 1), 1 - FALSE_ALARMS / 2 / len(pairs)))
    reaches = []
    for k, exact, loss in pairs:
        mean, error = run.indices.loc[loss].iloc[k], run.std_errors.loc[loss].iloc[k]
        reaches.append(least := reach(exact, loss, mean, error, threshold))
        if np.isfinite(least.share) and abs(mean - exact.values[loss]) > least.share * exact.loss(loss):
            if error < _VAGUE * exact.loss(loss, mean):
                return disagreement(years, "the tables of indices")
            reaches.append(least._replace(share=np.inf))
    return agreement(years, max(reaches))


def _has(designs: Designs, name: str, column: str | None = None) -> bool:
    """Whether every design's analysis has a table, with this column."""
    tables = [study.table(name) if study.analysis else None for study in designs.studies.values()]
    return all(each is not None and (column is None or column in each) for each in tables)


def _diagram(designs: Designs, name: Hashable) -> Iterator[Plot]:
    study = designs.studies[name]
    for heading, caption, draw in gallery.diagrams(study)[:1]:
        yield Plot(f"{heading}: {name}", caption, draw)
    designs.limits += study.limits


def _main_plots(designs: Designs, decision: Decision) -> Iterator[Plot]:
    exact, gwh = designs.exact, designs.figures[designs.first].gwh
    yield from _diagram(designs, decision.best)
    if exact and _has(designs, "risk_by_unit"):
        yield Plot(
            "The units that drive the risk", gallery.OF_UNITS, partial(plot.risk_by_unit, exact, most=8)
        )
    if exact and _has(designs, "parts"):
        draw = partial(plot.loss_by_part, exact, "part", index="loee_mwh", most=8, gwh=gwh)
        yield Plot("Energy lost, by asset", "Summed over all like assets.", draw)
    if exact and _has(designs, "contributions"):
        draw = partial(plot.loss_by_part, exact, index="saidi_hours", most=10)
        yield Plot("SAIDI by component", "What each component's faults add, one at a time.", draw)
    if designs.simulated and designs.outlooks:
        outlook = designs.outlooks[decision.best]
        losses = [main_loss(side) for side in designs.sides]
        yield from gallery.exceedances(designs.simulated, outlook, losses)
    if exact and decision.draws:
        pairs = [(decision.best, decision.runner_up)] * (decision.best != designs.first)
        for design, against in dict.fromkeys([*pairs, (decision.challenger, designs.first)]):
            caption = f"The difference in {SUBJECTS[decision.index]}. {gallery.OF_TORNADO}"
            draw = partial(_tornado, designs, decision, design, against)
            yield Plot(f"Which data matter: {design} against {against}", caption, draw)
    if exact:
        has_months = [name for name in ("lole_hours", "loee_mwh") if _has(designs, "months", name)]
        is_hourly = _has(designs, "hourly_risk") and not _has(designs, "hourly_risk", "hours")
        yield from gallery.seasons(exact, has_months, is_hourly, gwh)


def _tornado(designs: Designs, decision: Decision, design: Hashable, against: Hashable) -> Any:
    """With a line at the gain that repays the difference in cost."""
    figures = designs.figures[designs.first]
    ax = plot.tornado(designs.main, decision.index, design=design, against=against, gwh=figures.gwh)
    if (even := decision.break_even(design, against)) is not None:
        even *= figures.row(decision.index)[0]
        left, right = ax.get_xlim()
        if 2 * left - right < even < 2 * right - left:  # one further off would squeeze the bars
            ax.axvline(even, color=style.RED, linestyle="--", linewidth=1.2, label="break-even")
            style.legend(ax)
    return ax


def _further_plots(designs: Designs, decision: Decision) -> Iterator[Plot]:
    for name in [name for name in designs.studies if name != decision.best][: _MOST_DIAGRAMS - 1]:
        yield from _diagram(designs, name)
    if not (exact := designs.exact):
        return
    gwh = designs.figures[designs.first].gwh
    if _has(designs, "losses"):
        draw = partial(plot.loss_by_part, exact, "component", index="loee_mwh", most=8, gwh=gwh)
        yield Plot("Energy lost, by component", "The most costly single components.", draw)
    if _has(designs, "contributions"):
        yield Plot("Time without supply at each load point", "", partial(plot.load_points, exact, most=15))
    if _has(designs, "capacity_distribution"):
        caption = "How likely it is that less than so many MW can be delivered."
        yield Plot("The rare large outages", caption, partial(_capacities, designs))


def _capacities(designs: Designs) -> Any:
    ax = None
    for name, study in designs.studies.items():
        ax = plot.capacity_exceedance(study.main, tail=True, label=str(name), ax=ax)
    return ax


def _tables(designs: Designs) -> Iterator[str]:
    figures = designs.figures[designs.first]
    for result in filter(None, (designs.exact, designs.simulated)):
        frame = result.summary().drop(columns="unit").iloc[:, : len(designs.studies)]
        labels = [listings.row_label(figures.values.index, name) for name in frame.index]
        remark = listings.DIGITS if result is designs.exact else "Means, each with its standard error."
        if result is designs.simulated and designs.exact and designs.request.has_outlook:
            remark += " Where the data or the wind vary, they need not equal the figures above."
        heading = "Indices" if result is designs.exact else "Simulated indices"
        yield _by_design(heading, remark, frame.set_axis(pd.Index(labels, name="Index")))
    for name, outlook in designs.outlooks.items():
        remark = outlook.remark if name == designs.first else ""
        yield listings.listing(f"Percentiles of {name}", remark, outlook.table())
    parts, groups = (designs.main.tables.get(name, pd.DataFrame()) for name in ("parts", "groups"))
    for label, frame in [("Asset", parts), *[("Group", groups)] * (1 < len(groups) < len(parts))]:
        remark = "In MWh a year." if designs.exact else "In MWh a year, simulated."
        yield _by_design(f"Energy lost by {label.lower()}", remark, frame.rename_axis(label))


def _by_design(heading: str, remark: str, frame: pd.DataFrame) -> str:
    return "" if frame.empty else headed(heading, tag("p", remark, "quiet") + of_designs(frame))


def _assumptions(designs: Designs) -> str:
    studies, request = designs.studies, designs.request
    lines = merged_notes({name: assumptions.inputs(study) for name, study in studies.items()})
    lines += assumptions.runs(request, [designs.simulated], designs.studies[designs.first].uncertainty)
    pieces = [
        headed(
            "The designs", bullets(f"{name}: {assumptions.overview(each)}" for name, each in studies.items())
        ),
        headed("Inputs", bullets(lines)),
        assumptions.uncertain_table(list(studies.values())),
    ]
    tables: dict[tuple[str, str], list[Hashable]] = {}
    for name, study in studies.items():
        for heading, frame in assumptions.data_tables(study):
            tables.setdefault((heading, assumptions.data_table(frame)), []).append(name)
    for (heading, markup), names in tables.items():
        pieces.append(
            headed(heading if len(names) == len(studies) else f"{heading}: {listed(names)}", markup)
        )
    rules = merged_notes({name: assumptions.rules(study) for name, study in studies.items()})
    return "".join([*pieces, headed("What the rules simplify", bullets(rules))])
