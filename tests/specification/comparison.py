"""Sets farmnet's figures beside those of the reference simulator."""

import math

import reference
from scipy import stats

import farmnet as fn

from .designed_networks import DAMAGE, STORMS, WIND
from .random_failures import elements, elements_and_parts
from .random_networks import follows_wind

# The bound follows from the number of comparisons, and was fixed before any was made: with other seeds, a
# right package would fail one run of all these tests in a hundred.
MOST_COMPARISONS = 3000
Z_BOUND = stats.t.isf(0.01 / MOST_COMPARISONS / 2, reference.BATCHES - 1)

# farmnet gives no standard errors by terminal. It runs this many times as long, so its variance is the
# reference's over this number.
LONGER = 4

INDICES = ("saifi", "saidi_hours", "maifi", "eens_mwh", "ecost", "loee_mwh", "gross_energy_mwh")
APART = tuple(
    f"{which}_{index}" for which in ("planned", "forced") for index in ("saifi", "saidi_hours", "eens_mwh")
)
COLUMNS = (
    "interruptions",
    "momentary_interruptions",
    "outage_hours",
    "ecost",
    "loee_mwh",
    "gross_energy_mwh",
)


def options_for(graph):
    kinds = {kind for _, kind in graph.nodes(data="kind")}
    wind = {"wind": STORMS} if follows_wind(graph) else {"wind": WIND} if "turbine" in kinds else {}
    return wind | ({"damage": DAMAGE} if "load" in kinds else {})


def losses(indices, terminals, expected):
    """A result's figures under the reference's names."""
    found = {index: indices[index] for index in (*INDICES, *APART) if index in indices}
    if "saifi" in indices:
        found.setdefault("planned_saifi", 0)
    if "expected_capacity_mw" in indices:
        found["capacity_lost_mw"] = expected["healthy_capacity_mw"].mean - indices["expected_capacity_mw"]
    for name, row in zip(terminals.index, terminals.to_dict("records"), strict=True):
        found |= {(column, name): row[column] for column in COLUMNS if (column, name) in expected}
        if ("unavailability", name) in expected:
            healthy = expected["healthy_capacity_mw", name].mean
            found["capacity_lost_mw", name] = healthy - row["expected_capacity_mw"]
            found["unavailability", name] = 1 - row["availability"]
    return found


def column_of(figure):
    return figure[0] if isinstance(figure, tuple) else figure.removeprefix("planned_").removeprefix("forced_")


def largest_events(graph):
    """About the most that one fault adds to each figure that is not a count."""
    rows = elements_and_parts(graph)
    repairs = [data["time_to_repair"].mean() for data in rows if "time_to_repair" in data]
    times = ("repair_hours", "protection_repair_hours", "switching_hours", "manual_switching_hours")
    hours = max(repairs + [data.get(time, 0) for data in rows for time in times])
    load_mw = sum(data.get("load_mw", 0) for data in elements(graph))
    capacity_mw = sum(data.get("capacity_mw", 0) for data in elements(graph))
    return {
        "saidi_hours": hours,
        "outage_hours": hours,
        "eens_mwh": hours * load_mw,
        "ecost": hours * load_mw * 5000,
        "loee_mwh": hours * capacity_mw,
        "capacity_lost_mw": hours * capacity_mw / 8760,
        "unavailability": hours / 8760,
    }


def std_error(estimate, found, one_event):
    """The reference's standard error, made safe for figures that rest on few events.

    A count that came out low has too low an error as well, and one that came out as 0 has none.
    """
    variance = estimate.std_error**2 * (max(1, found / estimate.mean) if estimate.mean > 0 else 1)
    return math.sqrt(variance + (2 * one_event) ** 2)


def disagreements(graph, years, expected, found, inflation=1):
    sizes, lines = largest_events(graph), []
    for figure, value in found.items():
        error = inflation * std_error(expected[figure], value, sizes.get(column_of(figure), 1) / years)
        z = (value - expected[figure].mean) / error
        if not abs(z) <= Z_BOUND:
            lines.append(f"{figure}: {value:.5g}, not {expected[figure].mean:.5g} (z = {z:.1f})")
    return lines


def analysis_disagreements(graph, years, expected, options):
    result = fn.analyze(graph, **options)
    found = losses(result.indices, result.terminals, expected)
    # With `repair_hours`, the exact method prices the mean length.
    if any("repair_hours" in data for data in elements_and_parts(graph)):
        found = {figure: value for figure, value in found.items() if column_of(figure) != "ecost"}
    return disagreements(graph, years, expected, found)


def simulation_disagreements(graph, years, expected, options, seed):
    result = fn.simulate(graph, years=LONGER * years, seed=seed, **options)
    found = losses(result.indices["mean"], result.terminals, expected)
    return disagreements(graph, years, expected, found, math.sqrt(1 + 1 / LONGER))
