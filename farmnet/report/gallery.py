"""The plots that suit a study, each with a few words on how to read it."""

import warnings
from collections.abc import Callable, Iterator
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
from farmnet.results import OF_GENERATION, IndexedResult, main_loss, without_ratings
from farmnet.studies.sides import generation_leads
from farmnet.system.loss_labels import BREAKDOWNS
from farmnet.system.system import System
from farmnet.wind import MeasuredWind

_MOST_DRAWN = 3000
_MOST_RATES = 3
_MOST_CURVES = 6
# Text stays text, so that the browser's fonts show names in any script. The salt makes a page repeatable.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "farmnet", "font.sans-serif": ["DejaVu Sans", "Verdana"]}


class _Plot(NamedTuple):
    heading: str
    caption: str
    draw: Callable[[], Any]


def gallery(study: Study) -> str:
    """The markup of all the plots, in Matplotlib's default style whatever the user's is."""
    from matplotlib import style

    pieces: list[str] = []
    with style.context(["default", _SETTINGS]), detached(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        for heading, caption, draw in (*_model(study), *_losses(study), *_inputs(study), *_run(study)):
            try:
                pieces.append(markup.picture(draw(), heading, caption, len(pieces)))
            except TooLargeError as error:
                study.limits.append(f'The plot "{heading}" is left out. {error}')
    return markup.wrap("div", pieces, "plots")


def risk_words(study: Study) -> str:
    """What the importance of a component is measured against."""
    if not isinstance(study.model, System):
        return "the top event's probability"
    return "the lost capacity" if study.model.generators else "the time without supply"


def _model(study: Study) -> Iterator[_Plot]:
    graph, ranks = study.graph, study.importance
    meaning = f"the share of {risk_words(study)} that would be saved if it never failed"
    yield from _transmission(study, meaning)
    if len(graph) > _MOST_DRAWN and not graph.is_directed():
        study.limits.append(f"The network is not drawn, since it has more than {_MOST_DRAWN:,} nodes.")
    elif graph.number_of_edges():
        heading = "The fault tree" if graph.is_directed() else "The network"
        if ranks is not None:
            color, caption = (
                criticality(ranks, study.model),
                f"Colour is each element's criticality: {meaning}.",
            )
            if graph.graph.get("common_causes"):
                caption += " A common cause counts for each of its members."
        elif graph.is_directed():
            color, caption = None, "The top event is at the left."
        else:
            color, caption = _availability(study)
        yield _Plot(heading, caption, partial(plot.network, graph, color))
        # On one scale with the transformers and cables, all turbines have much the same criticality.
        if ranks is not None and _is_farm(study):
            color, caption = _availability(study)
            if not are_alike(color):
                yield _Plot("Turbine by turbine", caption, partial(plot.network, graph, color))
    # With wind or load points, the losses by cause say the same in their own units.
    told = "parts" in study.main.tables or ("contributions" in study.main.tables and len(study.sides) == 1)
    if ranks is not None and len(ranks) > 1 and not told:
        caption = f"A component's criticality is {meaning}."
        yield _Plot("The most critical components", caption, partial(plot.importance, ranks))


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


def _transmission(study: Study, meaning: str) -> Iterator[_Plot]:
    model = study.model
    if not (isinstance(model, System) and _is_farm(study) and (scheme := scheme_of(study.graph, model))):
        return
    color: IndexedResult | pd.Series | None = None
    caption = "Each string or loop is one feeder."
    if not scheme.elements.isdisjoint(process.element for process in model.processes):
        if "losses" in study.main.tables:
            color, caption = study.main, f"{caption} Colour is each element's share of the lost energy."
        elif study.importance is not None:
            ranked = criticality(study.importance, model)
            if not scheme.elements.isdisjoint(ranked.index):
                color, caption = ranked, f"{caption} Colour is each element's criticality: {meaning}."
    yield _Plot("Single-line diagram", caption, partial(plot.single_line, study.graph, color))


def _losses(study: Study) -> Iterator[_Plot]:
    result, tables = study.both or study.main, study.main.tables
    sizes = {name: len(without_ratings(tables[name])) for name in BREAKDOWNS if name in tables}
    if sizes.get("parts", 0) > 1:
        draw = partial(plot.loss_by_part, result, "part")
        caption = "Summed over all like parts."
        if study.both and sizes["parts"] < len(tables["parts"]):
            caption += (
                " Curtailment is charged to the failures that cause it. Where failures overlap, the exact"
                " method shares their loss and the simulation charges the first, so the two differ a little."
            )
        yield _Plot("Energy lost, by part", caption, draw)
    if 1 < sizes.get("groups", 0) < sizes.get("parts", 0):
        yield _Plot("Energy lost, by group of parts", "", partial(plot.loss_by_part, result, "group"))
    if sizes.get("outage_classes", 0) > 1:
        yield _Plot("Energy lost, by class of outage", "", partial(plot.loss_by_part, result, "outage"))
    if sizes.get("losses", 0) > sizes.get("parts", 0):
        draw = partial(plot.loss_by_part, result, "component", index="loee_mwh", most=12)
        yield _Plot("Energy lost, by component", "The most costly single components.", draw)
    if "outage_hours" in study.main.terminals:
        yield _Plot("Time without supply at each load point", "", partial(plot.load_points, result))
    if "interruptions" in study.main.terminals:
        draw = partial(plot.load_points, result, "interruptions")
        yield _Plot("Interruptions at each load point", "", draw)
    if "contributions" in tables and tables["contributions"]["saidi_hours"].any():
        caption = "What each component's faults add, one at a time."
        singles = tables["contributions"]["saidi_hours"].sum() / study.main.indices["saidi_hours"]
        if singles < 0.9:
            caption += f" That is only {singles:.0%} of SAIDI. The rest takes two faults or more at once."
        yield _Plot(
            "SAIDI by component", caption, partial(plot.loss_by_part, study.main, index="saidi_hours")
        )
    if "contributions" in tables and "ecost" in tables["contributions"]:
        caption = "What each component's faults cost the customers, one at a time."
        yield _Plot("ECOST by component", caption, partial(plot.loss_by_part, study.main, index="ecost"))
    if (
        "capacity_distribution" in tables
        and isinstance(study.model, System)
        and len(study.model.generators) > 1
    ):
        caption = "Rated capacity that is up and can reach the grid."
        yield _Plot("Capacity exceedance", caption, partial(plot.capacity_exceedance, result))
        draw = partial(plot.capacity_exceedance, result, tail=True)
        yield _Plot("The rare large outages", "The same distribution, on a log scale.", draw)


def _inputs(study: Study) -> Iterator[_Plot]:
    if not (conditions := study.conditions):
        return
    if conditions.demand:
        load = study.graph if study.options.load is None else study.options.load
        yield _Plot(
            "Load duration", "The load, sorted from its peak down.", partial(plot.load_duration, load)
        )
    if conditions.curves:
        count = len(conditions.curves)
        caption = "Each is named after the first turbine that has it." if count > 1 else ""
        caption += f" These are {_MOST_CURVES} of {count:,}." if count > _MOST_CURVES else ""
        yield _Plot("Power curves" if count > 1 else "Power curve", caption, partial(_curves, conditions))
    system = conditions.system
    elements = [system.processes[k].element for k in reversed(system.wind_driven)]
    first = {system.failures[name]: name for name in elements}
    names = list(first.values())[::-1][:_MOST_RATES]
    for name in names:
        draw = partial(plot.rate_by_speed, study.graph, name)
        yield _Plot("Failure rate against wind speed", f"Of {name}, and all like it.", draw)
    for name in names[:1]:
        draw = partial(plot.availability_by_speed, study.graph, name)
        yield _Plot("Availability against wind speed", f"Of {name}, if each speed lasted for ever.", draw)
        if isinstance(conditions.wind, MeasuredWind):
            draw = partial(plot.rate_by_hour, study.graph, study.options.wind, name)
            yield _Plot("Failure rate hour by hour", f"Of {name}, for up to a year of the record.", draw)


def _curves(conditions: Conditions) -> Any:
    """The turbines' power curves on one pair of axes."""
    ax, names = None, conditions.system.terminal_names
    for k, curve in enumerate(conditions.curves[:_MOST_CURVES]):
        first = names[conditions.classes.tolist().index(k)]
        ax = plot.power_curve(curve, label=str(first) if len(conditions.curves) > 1 else None, ax=ax)
    return ax


def _run(study: Study) -> Iterator[_Plot]:
    if not (run := study.simulation):
        return
    if "outage_sizes" in run.tables:
        by = "group" if (run.tables["groups"]["outage_share"] > 0.02).sum() > 1 else None
        yield _Plot(
            "Outages by size", "Simulated. The classes differ in width.", partial(plot.outage_sizes, run, by)
        )
    for side in study.sides:
        index = main_loss(side)
        of = "power" if index in OF_GENERATION or "lole_hours" in side else "customers"
        # The plots of a model's two sides need headings that tell them apart.
        whose = "" if len(study.sides) == 1 else ": generation" if of == "power" else ": load points"
        caption = "Simulated. Nine years in ten are no worse than P90."
        if "yearly" in run.tables:
            yield _Plot(f"Good and bad years{whose}", caption, partial(plot.yearly, run, index))
        if "chronology" in run.tables and run.tables["chronology"].to_numpy().any():
            yield _Plot(
                f"A sample history{whose}", _history_words(study, of), partial(plot.chronology, run, of=of)
            )
        draw = partial(plot.convergence, study.both or run, index)
        yield _Plot(f"Convergence{whose}", "The estimate as the simulation went on.", draw)


def _history_words(study: Study, of: str) -> str:
    if of == "customers":
        return "Each spike is an outage of the first year."
    afresh = study.conditions and getattr(study.conditions.wind, "independent_hours", False)
    return "Two weeks around the first year's worst moment." + (
        " Each hour's wind is drawn afresh." if afresh else ""
    )
