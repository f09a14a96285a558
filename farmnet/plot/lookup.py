"""Finding what a plot needs in a result, or saying what to run, and the words for its axes."""

import re
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import networkx as nx
import pandas as pd

from farmnet.bayes.fault_tree.network import TreeNetwork
from farmnet.bayes.network import Network
from farmnet.errors import ModelError, some, warn
from farmnet.results import INDICES, Index, IndexedResult, Simulation, Verification, describe, main_losses
from farmnet.studies.design.compared import Comparison
from farmnet.studies.sides import GENERATORS, LOADS
from farmnet.system.checks import is_number
from farmnet.system.uncertain.inputs import WIND_SCALE
from farmnet.system.uncertain.places import EVERY

NetworkInput: TypeAlias = nx.Graph | Network | TreeNetwork
"""A graph, or what ``compile`` makes of one."""


def unit_words(index: Index) -> str:
    """An index's unit, with "per" for a slash at its start."""
    return re.sub("^/", "per ", index.unit)


def in_words(index: Index) -> str:
    """An index by its meaning, with its unit.

    >>> in_words(INDICES["ecost"])
    'Cost of interruptions (per year)'
    """
    return f"{index.meaning} ({unit_words(index)})" if index.unit else index.meaning


def scaled(index: Index, gwh: bool) -> tuple[float, Index]:
    """The factor on an index's values, and the index with its unit, if energy is to be in GWh."""
    if gwh and index.unit.startswith("MWh"):
        return 1e-3, index._replace(unit=index.unit.replace("MWh", "GWh"))
    return 1.0, index


_ATTRIBUTE_WORDS = {"load_mw": "average load", "peak_mw": "peak load", "beta": "common-cause share β"}


def attribute_words(name: str) -> str:
    """The name of an attribute or an option, in words and without its unit.

    >>> attribute_words("repair_hours"), attribute_words("rating_mw"), attribute_words("failure_rate_per_km")
    ('repair time', 'rating', 'failure rate per km')
    """
    plain = re.sub("(?<!_per)_(mwh?|km|ms)$", "", re.sub("_(hours|minutes)$", "_time", name))
    return _ATTRIBUTE_WORDS.get(name) or plain.replace("_", " ")


def input_words(label: str) -> str:
    """The label of an uncertain input, in words.

    >>> input_words("B_1: repair_hours (factor)"), input_words("wind: scale")
    ('B_1: repair time', 'mean wind speed')
    """
    name, _, attribute = label.removesuffix(" (factor)").rpartition(": ")
    if (name, attribute) == WIND_SCALE:
        return "mean wind speed"
    name = "all elements" if name == EVERY else re.sub("^(kind|part|element|group):", "", name)
    return f"{name}: {attribute_words(attribute).removesuffix(' per km')}"


POINT_LABELS = {
    "outage_hours": "Time without supply (h/year)",
    "interruptions": "Interruptions (per year)",
    "mean_outage_hours": in_words(INDICES["caidi_hours"]),
    "momentary_interruptions": "Momentary interruptions (per year)",
    "eens_mwh": in_words(describe("eens_mwh", among=["saidi_hours"])),
    "ecost": in_words(INDICES["ecost"]),
}
"""The label of each figure of a load point."""
MEASURE_LABELS = {
    "criticality": "Criticality (share of the risk)",
    "birnbaum": "Birnbaum importance (risk when down less risk when up)",
    "risk_achievement_worth": "Risk achievement worth (ratio)",
    "probability": "Probability of being down",
}
"""The label of each measure of importance."""


def sides(result: Any, plot: str, run: str) -> list[IndexedResult]:
    """The result itself, or the analysis and the simulation of a verification."""
    if isinstance(result, Verification):
        return [result.analysis, result.simulation]
    if not isinstance(result, IndexedResult):
        raise ModelError(f"{plot} draws a result, not a {type(result).__name__}. Run {run}.")
    return [result]


def having(result: Any, table: str, plot: str, run: str) -> list[IndexedResult]:
    """The sides of a result that have this table."""
    found = [side for side in sides(result, plot, run) if table in side.tables]
    if not found:
        raise _lacks(sides(result, plot, run), table, plot, run)
    return found


def by_label(result: Any, plot: str, run: str) -> dict[Hashable, IndexedResult]:
    """The sides of a result by their methods, or the analyses of a comparison by their designs."""
    if not isinstance(result, Comparison):
        return {method_of(side): side for side in sides(result, plot, run)}
    if not result.analyses:
        raise ModelError(f'{plot} draws each design\'s analysis. Run farmnet.compare with method="exact".')
    return dict(result.analyses)


def labelled(result: Any, table: str, plot: str, run: str) -> dict[Hashable, pd.DataFrame]:
    """One table of each side or design that has it."""
    results = by_label(result, plot, run)
    if found := {label: each.tables[table] for label, each in results.items() if table in each.tables}:
        return found
    raise _lacks(results.values(), table, plot, run)


def _lacks(results: Iterable[IndexedResult], table: str, plot: str, run: str) -> ModelError:
    reasons = [each.tables.left_out[table].reason for each in results if table in each.tables.left_out]
    advice = reasons[0] if reasons else f"Run {run}."
    return ModelError(f"{plot} needs the table {table!r}, which this result lacks. {advice}")


def table_of(result: Any, table: str, plot: str, run: str) -> pd.DataFrame:
    """One table of a result. Of a verification, the exact one if both sides have it."""
    return having(result, table, plot, run)[0].tables[table]


def method_of(result: IndexedResult) -> str:
    """A word for a legend."""
    return "simulated" if isinstance(result, Simulation) else getattr(result, "method", "exact")


def one_of(option: str, value: Any, known: Iterable[Any]) -> Any:
    """The value of an option, which must be among the known ones."""
    choices = list(known)
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        raise ModelError(f"{option} is {value!r}. Give one of {some(map(repr, choices), 15)}.")
    return value


def checked_stretch(hours: Any, length: float) -> tuple[float, float]:
    """The option ``hours``: a start and an end within a history of this length."""
    is_pair = isinstance(hours, tuple | list) and len(hours) == 2 and all(map(is_number, hours))
    if not (is_pair and 0 <= hours[0] < hours[1] <= length):
        raise ModelError(f"hours is {hours!r}. Give (start, end) between 0 and {length:g}.")
    return hours[0], hours[1]


def chosen_index(index: str | None, known: Iterable[str]) -> str:
    """The index that was asked for, or else the main loss."""
    names = list(known)
    if index is not None:
        return one_of("index", index, names)
    first, *others = main_losses(names)
    if others:
        warn_of_side(first, f'index="{others[0]}"')
    return first


def warn_of_side(shown: str, other: str) -> None:
    """Warn that a plot shows one side of a model, and say what shows the other."""
    warn(
        f"The model has generation and load points, and the plot shows only {shown}. "
        f"For the other, use {other}."
    )


def warn_of_importance(graph: nx.Graph) -> None:
    """Warn if a graph has load points that the importance of its components leaves out."""
    kinds = {kind for _, kind in graph.nodes(data="kind")}
    if not kinds.isdisjoint(GENERATORS) and not kinds.isdisjoint(LOADS):
        warn_of_side("the lost capacity", 'loss_by_part with index="saidi_hours"')


def axis_label(index: str) -> str:
    """An index with its unit.

    >>> axis_label("saidi_hours"), axis_label("time_availability")
    ('SAIDI (h/year)', 'Time availability')
    """
    row = describe(index)
    return (row.abbreviation or row.meaning or index) + (f" ({row.unit})" if row.unit else "")
