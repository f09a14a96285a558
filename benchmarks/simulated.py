"""Simulated years beside the peers'. Each estimate is also held against the exact figure."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import networkx as nx
import numpy as np
from measure import Row, at_most, check_within_errors, more_years, peer, race
from systems import LAGS, fitted_wind, ring_farm

import farmnet as fn

SEED = 1
PEER_YEARS = 1000
"""The years of RTS-79 that gen-adequacy simulates."""


def estimate(samples: np.ndarray) -> tuple[float, float]:
    """The mean of independent samples, and its standard error."""
    return samples.mean(), samples.std(ddof=1) / np.sqrt(len(samples))


def check_against_exact(result: fn.Simulation, index: str, graph: nx.Graph, wind: object = None) -> None:
    """Require a simulated index to agree with the exact one."""
    check_within_errors(index, result.indices.loc[index], (fn.analyze(graph, wind).indices[index], 0))


def peer_rts_years() -> Callable[[], np.ndarray]:
    """gen-adequacy's hours of loss in each year. It is quickest with one year to a trace."""
    system = peer("gen_adequacy").ieee_rts()

    def simulate() -> np.ndarray:
        rng = np.random.default_rng(SEED)
        traces = (system.generation_trace(rng=rng) for _ in range(PEER_YEARS))
        return np.array([np.count_nonzero(trace < system.load_profile) for trace in traces])

    return simulate


def rts() -> Iterator[Row]:
    """gen-adequacy finds LOLE alone, and farmnet every index."""
    graph, years = fn.read("ieee-rts-79"), 10_000
    own, other = race(lambda: fn.simulate(graph, years=years, seed=SEED), peer_rts_years(), repeats=2)
    check_within_errors("LOLE", own.answer.indices.loc["lole_hours"], estimate(other.answer))
    check_against_exact(own.answer, "lole_hours", graph)
    work = f"RTS-79: {years:,} years"
    yield more_years(work, years / own.seconds, "gen-adequacy", PEER_YEARS / other.seconds, 15)


def parts() -> Iterator[Row]:
    """RePyability runs long histories, with no curve over time and no exact methods on the side."""
    repyability, surpyval = peer("repyability"), peer("surpyval")
    peer("numba")
    table, years, histories = fn.parts_table("type-a"), 500_000, 500
    graph = nx.Graph()
    graph.add_node("turbine", kind="turbine", capacity_mw=2.0, parts="type-a")
    components = {
        f"part {k}": {
            "reliability": surpyval.Exponential.from_params([rate / 8760]),
            "repairability": surpyval.Exponential.from_params([1 / hours]),
        }
        for k, (rate, hours) in enumerate(zip(table["failure_rate"], table["repair_hours"], strict=True))
    }
    chain = ["in", *components, "out"]
    diagram, hours = repyability.RepairableRBD(list(pairwise(chain)), components), 8760 * years / histories
    options = {"engine": "numba", "curve_points": 2, "control_variate": False, "conditional": False}
    own, other = race(
        lambda: fn.simulate(graph, years=years, seed=SEED),
        lambda: diagram.availability(hours, mc_samples=histories, seed=SEED, **options),
        repeats=5,
    )
    theirs = estimate(np.asarray(other.answer.uptimes) / hours)
    check_within_errors("availability", own.answer.indices.loc["time_availability"], theirs)
    check_against_exact(own.answer, "time_availability", graph)
    work = f"A {len(components)}-part turbine without wind: {years:,} years"
    yield more_years(work, years / own.seconds, "RePyability, compiled", years / other.seconds, 5)


def arma() -> Iterator[Row]:
    """The floor draws and filters the hours in pieces of ten years, which stay in the processor's cache."""
    from scipy.signal import lfilter

    graph, (wind, record), years = ring_farm(80), fitted_wind(), 2000
    denominator = np.r_[1, -np.asarray(wind.ar)]

    def floor() -> None:
        rng, state = np.random.default_rng(SEED), np.zeros(LAGS)
        for _ in range(years // 10):
            _, state = lfilter([1.0], denominator, rng.standard_normal(87_600), zi=state)

    own, other = race(lambda: fn.simulate(graph, wind, years=years, seed=SEED), floor, repeats=3)
    for index in "gross_energy_mwh", "loee_mwh":
        check_against_exact(own.answer, index, graph, wind)
    work = f"80 turbines in rings, ARMA wind fitted to {record}: {years:,} years"
    yield at_most(work, own.seconds, f"drawing and filtering AR({LAGS})", other.seconds, 2.5)


def feeder() -> Iterator[Row]:
    """No peer simulates this network, so gen-adequacy on RTS-79 is only a yardstick."""
    graph, years = fn.read("rbts-bus2"), 200_000
    own, other = race(lambda: fn.simulate(graph, years=years, seed=SEED), peer_rts_years(), repeats=2)
    for index in "saifi", "saidi_hours":
        check_against_exact(own.answer, index, graph)
    work = f"RBTS Bus 2: {years:,} years"
    yield more_years(work, years / own.seconds, "gen-adequacy on RTS-79", PEER_YEARS / other.seconds, 50)
