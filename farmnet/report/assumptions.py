"""All that a study assumed, in words and tables: its inputs, its failure data and its rules."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmnet.conditions.conditions import Conditions
from farmnet.conditions.varied import chosen_inputs
from farmnet.errors import some
from farmnet.plot.lookup import input_words
from farmnet.report.markup import headed, table, tag
from farmnet.report.request import Request
from farmnet.report.study import Study
from farmnet.report.words.rounding import counted
from farmnet.results import Simulation, figure, named
from farmnet.studies.design.compared import Comparison
from farmnet.studies.uncertain.uncertainty import Uncertainty
from farmnet.system.failures.base import Failure, unavailability_of
from farmnet.system.failures.block import Block
from farmnet.system.system import System
from farmnet.system.topology import Element, Switch
from farmnet.system.uncertain.inputs import HIGH, LOW
from farmnet.wind import MeasuredWind, RayleighWind, TurbinePower, WeibullWind

_MOST_TABLES = 6
_LAWS = {"lognorm": "lognormal", "norm": "normal", "triang": "triangular", "truncnorm": "truncated normal"}
_NODES = {"turbine": "turbine", "unit": "unit", "load": "load point", "bus": "bus", "grid": "grid node"}


def overview(study: Study) -> str:
    """What the model holds, in one line."""
    model = study.model
    if not isinstance(model, System):
        sizes = f"{counted(len(model.gates), 'gate')} and {counted(len(model.failures), 'basic event')}"
        return f"A fault tree of {sizes}. Its top event is {model.top}."
    kinds = Counter(terminal.kind for terminal in model.terminals)
    parts = [counted(number, _NODES[kind]) for kind, number in kinds.items()]
    if model.generators:
        parts.append(f"{figure(model.capacities.sum())} MW installed")
    if model.loads:
        parts.append(counted(model.customers.sum(), "customer"))
    if edges := study.graph.number_of_edges():
        parts.append(counted(edges, "edge"))
    if ties := sum(switch.kind == "tie" for switch in model.topology.switches):
        parts.append(counted(ties, "open tie"))
    return ", ".join(parts) + "."


def inputs(study: Study) -> Iterator[str]:
    """The wind, the load and the customers."""
    if conditions := study.conditions:
        if conditions.turbines.any() or conditions.system.wind_driven:
            yield _wind(conditions)
        yield from _curves(conditions)
        yield from _demand(conditions)
        yield from _load_points(conditions)


def runs(
    request: Request, simulations: Iterable[Simulation | Comparison | None], drawn: Uncertainty | None
) -> list[str]:
    """The draws and the simulations, so that they can be repeated."""
    lines = [f"Uncertain data: {drawn.samples:,} draws, each solved exactly."] if drawn else []
    for run in filter(None, simulations):
        words = f"Simulation: {counted(run.years or 0, 'year')} from the steady state"
        if (run.horizon_years or 1) > 1:
            words += f", in periods of {run.horizon_years} years"
        if run.horizon_years and request.has_draws:
            words += ", with the uncertain data drawn anew for each"
            words += "" if run.horizon_years > 1 else " year"
        if run.horizon_years and (variation := request.options.wind_variation):
            words += f". The yearly mean speed of the wind has a standard deviation of {100 * variation:g}%"
        lines.append(f"{words}.")
    if request.simulated and len(lines) > bool(drawn) and not request.options.sets_length:
        lines.append(
            "The length of a simulation was capped to keep the report quick. More years give smaller errors."
        )
    return [*lines, f"The random numbers have the seed {request.options.seed}."] if lines else []


def uncertain_table(studies: Sequence[Study]) -> str:
    """The markup of the uncertain inputs, each with its range."""
    if not studies[0].request.has_draws:
        return ""
    given = studies[0].request.draws["uncertain"]
    rows = {}
    for each in chosen_inputs(given, [study.graph for study in studies]):
        key, (low, high) = each.key, each.at([LOW, HIGH])
        unit = "times the model's value" if key.is_factor else _unit(key.attribute)
        law = (
            "lognormal"
            if isinstance(each.law, tuple)
            else getattr(getattr(each.law, "dist", None), "name", "")
        )
        rows[key.label] = _span([low]), _span([high]), unit, _LAWS.get(law, law or "as given")
    index = pd.Index([input_words(label) for label in rows], name="Input")
    frame = pd.DataFrame(list(rows.values()), index, ["Low", "High", "Unit", "Distribution"])
    remark = "Low and high are the 5th and the 95th percentile. The inputs are independent of each other."
    return headed("Uncertain data", tag("p", remark, "quiet") + table(frame, ["Low", "High"]))


def _unit(attribute: str) -> str:
    """The unit that an attribute's name tells."""
    units = {
        "_per_km": "per km and year",
        "_rate": "per year",
        "_hours": "h",
        "_mw": "MW",
        "_km": "km",
        "_ms": "m/s",
    }
    return next((unit for ending, unit in units.items() if attribute.endswith(ending)), "")


def data_table(frame: pd.DataFrame) -> str:
    """The markup of one of ``data_tables``."""
    words = ("Group", "Outage", "Members", "Model", "Remarks")
    return table(frame, [name for name in frame if name not in words], "data")


def _wind(conditions: Conditions) -> str:
    wind = conditions.wind
    if wind is None:
        return "Wind: none was given, so turbines count at their rated power and no energy is worked out."
    if isinstance(wind, TurbinePower):
        form = "cases" if wind.step_hours is None else f"steps of {wind.step_hours * 60:g} minutes"
        return f"Wind: each turbine's own power, in {len(wind.power_mw):,} {form}."
    if isinstance(wind, MeasuredWind):
        dates = "" if wind.times is None else f", from {wind.times[0]:%Y-%m-%d} to {wind.times[-1]:%Y-%m-%d}"
        words = f"a record of {len(wind.speeds):,} speeds, one each {wind.step_hours * 60:g} minutes{dates}"
    elif isinstance(wind, WeibullWind):
        words = f"Weibull with scale {wind.scale_ms:.4g} m/s and shape {wind.shape:.3g}"
    else:
        words = "Rayleigh" if isinstance(wind, RayleighWind) else repr(wind).strip("<>")
    speeds, weights = wind.cases()
    words = f"Wind: {words}; mean {weights @ speeds:.2f} m/s. "
    words += (
        "All turbines see the same speed, with no wakes."
        if conditions.has_energy
        else "It is the same everywhere."
    )
    memoryless = " Each hour is drawn independently, so single years vary less than real ones."
    return words + memoryless if wind.independent_hours else words


def _curves(conditions: Conditions) -> Iterator[str]:
    for k, curve in enumerate(conditions.curves[:_MOST_TABLES]):
        words = f"a table of {len(curve.speeds)} points, up to {curve.rated_mw:g} MW"
        if curve.shape != "tabulated":
            words = (
                f"{curve.shape} from {curve.cut_in_ms:g} m/s to {curve.rated_mw:g} MW at "
                f"{curve.rated_ms:g} m/s, cut-out at {curve.cut_out_ms:g} m/s"
            )
        yield f"Power curve of {counted((conditions.classes == k).sum(), 'turbine')}: {words}."
    if (rest := len(conditions.curves) - _MOST_TABLES) > 0:
        yield f"The model has {counted(rest, 'more power curve')}."


def _demand(conditions: Conditions) -> Iterator[str]:
    if not (demand := conditions.demand):
        return
    form = "hour by hour" if demand.chronological else "as a duration curve"
    yield (
        f"Load: {demand.hours.sum():,.10g} hours, {form}, with a peak of {figure(demand.mw.max())} MW and a "
        f"mean of {_span([np.average(demand.mw, weights=demand.hours)])} MW. The indices of loss of load "
        "are over those hours."
    )
    if list(demand.factors) != [1.0]:
        steps = ", ".join(f"{factor:g} ({share:g})" for factor, share in demand.factors.items())
        yield f"Load uncertainty, as factors on the whole load with their probabilities: {steps}."
    for k, on in conditions.in_service.items():
        yield f"Maintenance: {conditions.system.terminals[k].name} is out for {(~on).sum():,} hours."


def _load_points(conditions: Conditions) -> Iterator[str]:
    if conditions.load_mw is not None:
        total = figure(conditions.load_mw.sum())
        yield f"Each load point draws its average load at all times: {total} MW in all."
    damages = zip(conditions.system.loads, conditions.damage or (), strict=False)
    for sector, damage in {load.attributes.get("sector"): damage for load, damage in damages}.items():
        points = (f"{cost:g} at {h:g} h" for h, cost in zip(damage.hours, damage.costs, strict=True) if h)
        costs = "a given function" if damage.function else ", ".join(points)
        yield f"Cost of an interruption for each kW{'' if sector is None else f' ({sector})'}: {costs}."


def data_tables(study: Study) -> Iterator[tuple[str, pd.DataFrame]]:
    """The failure data by kind of element, each table of parts, the common causes and the switches."""
    elements = list(_elements(study))
    kinds: dict[Hashable, list[tuple[Element, Failure | None]]] = {}
    blocks: dict[Block, list[Hashable]] = {}
    for element, failure in elements:
        kinds.setdefault(element.attributes.get("kind") or element.place, []).append((element, failure))
        if isinstance(failure, Block) and failure.has_names:
            blocks.setdefault(failure, []).append(element.name)
    summary = pd.DataFrame([_kind(members) for members in kinds.values()], named(list(kinds), "Kind"))
    yield "Failure data by kind of element", summary.loc[:, (summary != "").any()]
    for block, names in list(blocks.items())[:_MOST_TABLES]:
        rows = [(str(p.group), p.outage, p.failure_rate, p.repair_hours) for p in block.parts]
        remarks = ["; ".join(part.failure.remarks()) for part in block.parts]
        index = named([part.name for part in block.parts], "Part")
        more = f" (one of {len(blocks)} tables)" if len(blocks) > _MOST_TABLES else ""
        frame = pd.DataFrame(rows, index, ["Group", "Outage", "Failures per year", "Repair (h)"])
        yield f"Parts of {some(names, 3)}{more}", frame.assign(Remarks=remarks) if any(remarks) else frame
    if groups := study.graph.graph.get("common_causes"):
        causes = [(some(group["members"], 12), _settings(group)) for group in groups]
        index = named([group.get("name", k) for k, group in enumerate(groups, 1)], "Group")
        yield "Common causes", pd.DataFrame(causes, index, ["Members", "Model"])
    if isinstance(study.model, System) and (switches := study.model.topology.switches):
        types = {
            kind: [s for s in switches if s.kind == kind] for kind in dict.fromkeys(s.kind for s in switches)
        }
        columns = {
            "Number": [len(alike) for alike in types.values()],
            "Acts after (h)": [_span(s.hours for s in alike) for alike in types.values()],
            "Closed again after (h)": [
                _span(s.reset_hours for s in alike if s.protects) for alike in types.values()
            ],
            "Chance of failing to act": [
                _span(s.failure_probability for s in alike) for alike in types.values()
            ],
        }
        if any(switch.failure_probability for switch in switches):
            columns["Then worked by hand after (h)"] = [_by_hand(alike) for alike in types.values()]
        if not any(_has_transients(element) for element, _ in elements):
            del columns["Closed again after (h)"]
        yield "Switches", pd.DataFrame(columns, named(list(types), "Type"))


def _by_hand(switches: list[Switch]) -> str:
    hours = [switch.manual_hours for switch in switches if switch.failure_probability]
    by_hand = _span(each for each in hours if each < math.inf)
    return ", or ".join(filter(None, (by_hand, "never" if math.inf in hours else "")))


def _elements(study: Study) -> Iterator[tuple[Element, Failure | None]]:
    """Each element with its failure as it was declared, before any common cause is split off."""
    model = study.model
    if not isinstance(model, System):
        for name, failure in model.failures.items():
            yield Element(name, "basic event", study.graph.nodes[name]), failure
        return
    for vertex in model.topology.declared:
        element = model.topology.elements[vertex]
        yield element, model.failures[element.name]


def _kind(members: list[tuple[Element, Failure | None]]) -> dict[str, Any]:
    failures = [failure for _, failure in members if failure is not None]

    def given(name: str) -> str:
        return _span(element.attributes.get(name) for element, _ in members)

    remarks = [remark for failure in failures for remark in failure.remarks()]
    return {
        "Number": len(members),
        "Can fail": sum(failure is not None or _has_transients(element) for element, failure in members),
        "Failures per year": _span(rate for failure in failures for rate in failure.failure_rates()),
        "Per km": given("failure_rate_per_km"),
        "Repair (h)": _span(failure.repair_hours for failure in failures),
        "Unavailability": _span(map(unavailability_of, failures)),
        "Transient faults per year": given("transient_rate"),
        "Transient faults per km": given("transient_rate_per_km"),
        "Derated to (MW)": given("derated_mw"),
        "Share of time derated": given("derated_probability"),
        "Rating (MW)": given("rating_mw"),
        "Remarks": some(dict.fromkeys(remarks), 4),
    }


def _has_transients(element: Element) -> bool:
    return bool(element.attributes.get("transient_rate") or element.attributes.get("transient_rate_per_km"))


def _span(values: Iterable[float | None]) -> str:
    known = [value for value in values if value is not None and not math.isnan(value)]
    ends = (min(known), max(known)) if known else ()
    return " – ".join(dict.fromkeys(f"{end:,.0f}" if end >= 1000 else f"{end:.4g}" for end in ends))


def _settings(group: Mapping[str, Any]) -> str:
    given = {k: v for k, v in group.items() if k not in ("name", "members") and v is not None}
    return ", ".join(f"{k} = {v:.4g}" if isinstance(v, float) else f"{k} = {v}" for k, v in given.items())


def rules(study: Study) -> Iterator[str]:
    """What the rules of the model simplify, as far as they bear on this one."""
    wind = " and the wind" if study.conditions and study.conditions.system.wind_driven else ""
    yield (
        f"Components fail independently, apart from declared common causes{wind}. Each repair starts at "
        "once, with no wait for crews, spares or weather beyond its repair time."
    )
    certain = "all but the uncertain data" if study.request.has_draws else "the data"
    yield f"Figures are long-run means and take {certain} as certain. A standard error covers sampling only."
    yield "Times to failure and repair are exponential unless an element has its own. A year is 8,760 hours."
    if not (conditions := study.conditions):
        return
    system, topology = conditions.system, conditions.system.topology
    if not study.graph.number_of_edges():
        yield "There is no network: each turbine, unit or load is joined straight to the grid."
    else:
        yield (
            "A turbine, unit or load is served when it is up and has a path to a grid node. Its own failure "
            "does not stop power passing through its node. Voltages and line losses are not modelled."
        )
        if topology.ideal:
            yield "With no switchgear but ties, protection is ideal: a fault removes only its element."
        if topology.switches:
            yield (
                "Switching times are fixed. The stages of a fault are worked out as if nothing else were "
                "out, so a tie closes at once for the second of two overlapping faults."
            )
        if any("spreading" in process.model.states for process in system.processes):
            yield "Nothing is switched around a fault that backup protection has cleared."
        if any(element.attributes.get("rating_mw") is not None for element in topology.elements):
            yield "Ratings limit the power as a maximum flow with the ties closed, not as a load flow."
            if system.generators:
                yield "Turbines and units behind one bottleneck are curtailed in proportion to their power."
            if system.lowest_ratings:
                yield "A derated edge stays in service at a lower rating, and trips nothing."
        else:
            yield "No edge has a rating, so any path that remains carries all the power."
    if conditions.demand:
        yield "Load is lost when it exceeds the deliverable capacity. Equal amounts are no loss."
    if system.loads:
        minutes = study.options.momentary_minutes
        yield f"Interruptions of up to {minutes:g} minutes are momentary, and count only in MAIFI."
    if system.wind_driven and study.options.wind_rates == "steady":
        yield "Where a failure rate follows the wind, the analysis takes each hour as a steady state."
    if study.analysis and study.analysis.method == "first-order":
        yield "The first-order method takes one fault at a time, so it misses outages that need two."
