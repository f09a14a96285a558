"""The plots that suit a study, each with a few words on how to read it."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from farmnet import plot
from farmnet.conditions.conditions import Conditions
from farmnet.errors import TooLargeError
from farmnet.plot.shading import are_alike, criticality
from farmnet.plot.style import detached
from farmnet.plot.transmission.scheme import scheme_of
from farmnet.report import markup
from farmnet.report.study import Study
from farmnet.report.words.findings import SUBJECTS
from farmnet.report.words.outlook import Outlook, shown_index
from farmnet.results import OF_GENERATION, Analysis, IndexedResult, Simulation, main_loss, without_ratings
from farmnet.studies.design.compared import Comparison
from farmnet.studies.sides import generation_leads
from farmnet.system.loss_labels import BREAKDOWNS
from farmnet.system.system import System
from farmnet.wind import MeasuredWind

_MOST_DRAWN = 3000
_MOST_RATES = 3
_MOST_CURVES = 6
OF_UNITS = "A loss of load often takes several outages at once, so the shares add up to more than 100%."
OF_TORNADO = "Each bar takes one figure to an end of its 90% range. At the solid line all are as given."
# Text stays text, so that the browser's fonts show names in any script. The salt makes a page repeatable.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "farmnet", "font.sans-serif": ["DejaVu Sans", "Verdana"]}


class Plot(NamedTuple):
    """A plot that has yet to be drawn."""

    heading: str
    caption: str
    draw: Callable[[], Any]


def charts(plots: Iterable[Plot], limits: list[str], lines: Iterable[str]) -> str:
    """The markup of the main plots, with a line for each that the model cannot have."""
    missing = [markup.tag("p", line, "quiet") for line in lines]
    return markup.wrap("div", _pictures(plots, limits, 0), "plots main") + "".join(missing)


def further_charts(plots: Iterable[Plot], limits: list[str], first: int) -> str:
    """The markup of the other plots, which are numbered from ``first``."""
    return markup.wrap("div", _pictures(plots, limits, first), "plots")


def _pictures(plots: Iterable[Plot], limits: list[str], first: int) -> list[str]:
    """The plots in Matplotlib's default style, whatever the user's is."""
    from matplotlib import style

    pieces: list[str] = []
    with style.context(["default", _SETTINGS]), detached(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for number, (heading, caption, draw) in enumerate(plots, first):
            try:
                pieces.append(markup.picture(draw, heading, caption, number))
            except TooLargeError as error:
                limits.append(f"A chart is left out: {heading}. {error}")
    return pieces


def plots(study: Study) -> tuple[list[Plot], list[Plot]]:
    """The plots that a client needs, and the others."""
    drawings, losses = diagrams(study), list(_losses(study))
    leading = [each for is_main, each in losses if is_main]
    main = [*drawings[:1], *leading, *_spreads(study), *_seasons(study)]
    others = [each for is_main, each in losses if not is_main]
    return main, [*others, *_inputs(study), *_run(study), *drawings[1:]]


def absent(study: Study) -> Iterator[str]:
    """Why a plot that a client would look for is not there."""
    if study.analysis and not study.request.has_draws:
        yield "No ranges were given for the data, so there is no chart of which data matter."
    if study.simulation and study.figures.load_hours is not None:
        yield "The load does not cover a year, so there is no chart of good and bad years."
    if not (study.analysis and (conditions := study.conditions)) or "months" in study.analysis.tables:
        return
    if conditions.demand:
        yield "The load has no months, so there is no chart of them."
    elif conditions.has_energy:
        yield "The wind does not tell the twelve months apart, so there is no chart of them."


def exceedances(result: Simulation | Comparison, outlook: Outlook, losses: list[str]) -> Iterator[Plot]:
    """The exceedance curve of each side, if the run was long enough for a P90."""
    period = "years" if outlook.horizon_years == 1 else f"periods of {outlook.horizon_years} years"
    for loss in losses:
        if outlook.has_curve(index := shown_index(loss)):
            caption = (
                f"From {outlook.years:,} simulated years. The bars and the band are two standard errors. "
            )
            draw = partial(plot.exceedance, result, index, gwh=outlook.figures.gwh)
            yield Plot(
                f"Good and bad {period}{_whose(loss, len(losses))}", caption + outlook.scope(index), draw
            )


def seasons(result: Analysis | Comparison, by_month: list[str], is_hourly: bool, gwh: bool) -> Iterator[Plot]:
    """When energy or load is lost. ``by_month`` are the losses that are known by month."""
    for index in by_month:
        heading = "The risk, month by month" if index == "lole_hours" else "Energy lost, month by month"
        caption = "A load with no dates of its own, or of a wind beside it, is taken to start on 1 January."
        caption = caption if index == "lole_hours" else "The months add up to the average year."
        yield Plot(heading, caption, partial(plot.months, result, index, gwh=gwh))
    if is_hourly:
        caption = "The hours add up to LOLE. A load with no dates is taken to start at midnight."
        yield Plot("The risk, by time of day", caption, partial(plot.risk_by_time, result, "hour"))
        draw = partial(plot.risk_by_time, result, "week")
        yield Plot("The risk, week by week", "Weeks are counted from the first hour of the load.", draw)


def _spreads(study: Study) -> Iterator[Plot]:
    losses = [main_loss(side) for side in study.sides]
    for run, outlook in study.outlooks[:1]:
        yield from exceedances(run, outlook, losses)
    if not study.uncertainty:
        return
    for loss in losses:
        draw = partial(plot.tornado, study.uncertainty, loss, gwh=study.figures.gwh)
        yield Plot(f"Which data matter to {SUBJECTS[loss]}", OF_TORNADO, draw)


def _seasons(study: Study) -> Iterator[Plot]:
    if isinstance(result := study.main, Analysis):
        months, hourly = study.table("months"), study.table("hourly_risk")
        by_month = [name for name in ("lole_hours", "loee_mwh") if months is not None and name in months]
        yield from seasons(result, by_month, hourly is not None and "hours" not in hourly, study.figures.gwh)


def _whose(loss: str, sides: int) -> str:
    """What tells apart the headings of a model's two sides."""
    return "" if sides == 1 else ": generation" if loss in OF_GENERATION else ": load points"


def risk_words(study: Study) -> str:
    """What the importance of a component is measured against."""
    if not isinstance(study.model, System):
        return "the top event's probability"
    return "the lost capacity" if study.model.generators else "the time without supply"


def diagrams(study: Study) -> list[Plot]:
    """The drawings of the model, the most telling first."""
    return [*_transmission(study), *_network(study)]


def _meaning(study: Study) -> str:
    return f"the share of {risk_words(study)} that would be saved if it never failed"


def _network(study: Study) -> Iterator[Plot]:
    graph, ranks = study.graph, study.importance
    if len(graph) > _MOST_DRAWN and not graph.is_directed():
        study.limits.append(f"The network is not drawn, since it has more than {_MOST_DRAWN:,} nodes.")
    elif graph.number_of_edges():
        heading = "The fault tree" if graph.is_directed() else "The network"
        if ranks is not None:
            color, caption = (
                criticality(ranks, study.model),
                f"Colour is each element's criticality: {_meaning(study)}.",
            )
            if graph.graph.get("common_causes"):
                caption += " A common cause counts for each of its members."
        elif graph.is_directed():
            color, caption = None, "The top event is at the left."
        elif study.analysis or study.simulation:
            color, caption = _availability(study)
        else:
            color, caption = None, ""
        yield Plot(heading, caption, partial(plot.network, graph, color))
        # On one scale with the transformers and cables, all turbines have much the same criticality.
        if ranks is not None and _is_farm(study):
            color, caption = _availability(study)
            if not are_alike(color):
                yield Plot("Turbine by turbine", caption, partial(plot.network, graph, color))


def _is_farm(study: Study) -> bool:
    """Whether the model is chiefly generation, and has several turbines."""
    turbines = sum(kind == "turbine" for _, kind in study.graph.nodes(data="kind"))
    return isinstance(study.model, System) and turbines > 1 and generation_leads(study.graph)


def _availability(study: Study) -> tuple[pd.Series, str]:
    """The figure to colour the terminals by, and its caption. That of energy also counts curtailment."""
    terminals = study.main.terminals
    if "energy_availability" in terminals and terminals["energy_availability"].notna().all():
        return terminals["energy_availability"], "Colour is energy availability. Darker is worse."
    return terminals["availability"], "Colour is availability. Darker is worse."


def _transmission(study: Study) -> Iterator[Plot]:
    model = study.model
    if not (isinstance(model, System) and _is_farm(study) and (scheme := scheme_of(study.graph, model))):
        return
    color: IndexedResult | pd.Series | None = None
    caption = "Each string or loop is one feeder."
    if not scheme.elements.isdisjoint(process.element for process in model.processes):
        if (study.analysis or study.simulation) and "losses" in study.main.tables:
            color, caption = study.main, f"{caption} Colour is each element's share of the lost energy."
        elif study.importance is not None:
            ranked = criticality(study.importance, model)
            if not scheme.elements.isdisjoint(ranked.index):
                color, caption = ranked, f"{caption} Colour is each element's criticality: {_meaning(study)}."
    yield Plot("Single-line diagram", caption, partial(plot.single_line, study.graph, color))


def _losses(study: Study) -> Iterator[tuple[bool, Plot]]:
    """Each plot of what is lost, with whether it is among the main ones."""
    tables, ranks = study.main.tables, study.importance
    if (units := study.table("risk_by_unit")) is not None and len(units) > 1:
        yield True, Plot("The units that drive the risk", OF_UNITS, partial(plot.risk_by_unit, study.main))
    yield from _lost_energy(study)
    yield from _lost_supply(study)
    # With wind, a load or load points, the losses by cause say the same in their own units.
    told = "parts" in tables or units is not None or ("contributions" in tables and len(study.sides) == 1)
    if ranks is not None and len(ranks) > 1 and not told:
        caption = f"A component's criticality is {_meaning(study)}."
        yield True, Plot("The most critical components", caption, partial(plot.importance, ranks))
    if (
        "capacity_distribution" in tables
        and isinstance(study.model, System)
        and len(study.model.generators) > 1
    ):
        result, caption = study.both or study.main, "Rated capacity that is up and can reach the grid."
        is_main = "expected_capacity_mw" in map(main_loss, study.sides)
        yield is_main, Plot("Capacity exceedance", caption, partial(plot.capacity_exceedance, result))
        draw = partial(plot.capacity_exceedance, result, tail=True)
        yield False, Plot("The rare large outages", "The same distribution, on a log scale.", draw)


def _lost_energy(study: Study) -> Iterator[tuple[bool, Plot]]:
    tables = study.main.tables
    sizes = {name: len(without_ratings(tables[name])) for name in BREAKDOWNS if name in tables}
    by = partial(
        partial, plot.loss_by_part, study.both or study.main, index="loee_mwh", gwh=study.figures.gwh
    )
    if (parts := sizes.get("parts", 0)) > 1:
        caption = "Summed over all like assets."
        if study.both and parts < len(tables["parts"]):
            caption += (
                " Curtailment is charged to the failures that cause it. Where failures overlap, the exact"
                " method shares their loss and the simulation charges the first, so the two differ a little."
            )
        yield True, Plot("Energy lost, by asset", caption, by(by="part"))
    if 1 < sizes.get("groups", 0) < parts:
        yield False, Plot("Energy lost, by group of parts", "", by(by="group"))
    if sizes.get("outage_classes", 0) > 1:
        yield False, Plot("Energy lost, by class of outage", "", by(by="outage"))
    if sizes.get("losses", 0) > parts:
        draw = by(by="component", most=12)
        yield parts < 2, Plot("Energy lost, by component", "The most costly single components.", draw)


def _lost_supply(study: Study) -> Iterator[tuple[bool, Plot]]:
    result, main = study.both or study.main, study.main
    table = main.tables.get("contributions")
    if table is not None and table["saidi_hours"].any():
        caption = "What each component's faults add, one at a time."
        singles = table["saidi_hours"].sum() / main.indices["saidi_hours"]
        if singles < 0.9:
            caption += f" That is only {singles:.0%} of SAIDI. The rest takes two faults or more at once."
        yield True, Plot("SAIDI by component", caption, partial(plot.loss_by_part, main, index="saidi_hours"))
    if "outage_hours" in main.terminals:
        yield True, Plot("Time without supply at each load point", "", partial(plot.load_points, result))
    if "interruptions" in main.terminals:
        draw = partial(plot.load_points, result, "interruptions")
        yield False, Plot("Interruptions at each load point", "", draw)
    if table is not None and "ecost" in table:
        caption = "What each component's faults cost the customers, one at a time."
        yield False, Plot("ECOST by component", caption, partial(plot.loss_by_part, main, index="ecost"))


def _inputs(study: Study) -> Iterator[Plot]:
    if not (conditions := study.conditions):
        return
    if conditions.demand:
        load = study.graph if study.options.load is None else study.options.load
        yield Plot("Load duration", "The load, sorted from its peak down.", partial(plot.load_duration, load))
    if conditions.curves:
        count = len(conditions.curves)
        caption = "Each is named after the first turbine that has it." if count > 1 else ""
        caption += f" These are {_MOST_CURVES} of {count:,}." if count > _MOST_CURVES else ""
        yield Plot("Power curves" if count > 1 else "Power curve", caption, partial(_curves, conditions))
    system = conditions.system
    elements = [system.processes[k].element for k in reversed(system.wind_driven)]
    first = {system.failures[name]: name for name in elements}
    names = list(first.values())[::-1][:_MOST_RATES]
    for name in names:
        draw = partial(plot.rate_by_speed, study.graph, name)
        yield Plot("Failure rate against wind speed", f"Of {name}, and all like it.", draw)
    for name in names[:1]:
        draw = partial(plot.availability_by_speed, study.graph, name)
        yield Plot("Availability against wind speed", f"Of {name}, if each speed lasted for ever.", draw)
        if isinstance(conditions.wind, MeasuredWind):
            draw = partial(plot.rate_by_hour, study.graph, study.options.wind, name)
            yield Plot("Failure rate hour by hour", f"Of {name}, for up to a year of the record.", draw)


def _curves(conditions: Conditions) -> Any:
    """The turbines' power curves on one pair of axes."""
    ax, names = None, conditions.system.terminal_names
    for k, curve in enumerate(conditions.curves[:_MOST_CURVES]):
        first = names[conditions.classes.tolist().index(k)]
        ax = plot.power_curve(curve, label=str(first) if len(conditions.curves) > 1 else None, ax=ax)
    return ax


def _run(study: Study) -> Iterator[Plot]:
    if not (run := study.simulation):
        return
    if "outage_sizes" in run.tables:
        by = "group" if (run.tables["groups"]["outage_share"] > 0.02).sum() > 1 else None
        yield Plot(
            "Outages by size",
            "Simulated, with two standard errors. The classes differ in width.",
            partial(plot.outage_sizes, run, by),
        )
    for side in study.sides:
        index = main_loss(side)
        of = "power" if index in OF_GENERATION or "lole_hours" in side else "customers"
        whose = _whose(index, len(study.sides))
        if "chronology" in run.tables and run.tables["chronology"].to_numpy().any():
            yield Plot(
                f"A sample history{whose}", _history_words(study, of), partial(plot.chronology, run, of=of)
            )
        draw = partial(plot.convergence, study.both or run, index)
        yield Plot(f"Convergence{whose}", "The estimate as the simulation went on.", draw)


def _history_words(study: Study, of: str) -> str:
    if of == "customers":
        return "Each spike is an outage of the first year."
    afresh = study.conditions and getattr(study.conditions.wind, "independent_hours", False)
    return "Two weeks around the first year's worst moment." + (
        " Each hour's wind is drawn afresh." if afresh else ""
    )
