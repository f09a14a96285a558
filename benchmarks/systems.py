"""The systems that are timed. Their failure data are illustrative."""

from pathlib import Path

import networkx as nx
import numpy as np

import farmnet as fn

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
"""Third-party files, which lie outside the repository and may be absent."""

TURBINE = {
    "capacity_mw": 2.0,
    "cut_in_ms": 4.0,
    "rated_ms": 13.0,
    "cut_out_ms": 25.0,
    "failure_rate": 1.5,
    "repair_hours": 200.0,
}
CABLE = {"failure_rate": 0.015, "repair_hours": 1440.0}
TRANSFORMER = {"failure_rate": 0.03, "repair_hours": 2000.0}
LAGS = 24


def unavailability(element: dict) -> float:
    """The share of time that a two-state element is down."""
    down_hours = element["failure_rate"] * element["repair_hours"]
    return down_hours / (8760 + down_hours)


def ring_sizes(turbines: int) -> list[int]:
    """Rings of ten, and one of the rest."""
    return [10] * (turbines // 10) + ([turbines % 10] if turbines % 10 else [])


def ring_farm(turbines: int) -> nx.Graph:
    """A farm of rings with breakers, disconnectors and ties."""
    return fn.ring_farm(ring_sizes(turbines), TURBINE, CABLE, TRANSFORMER)


def ideally_protected(graph: nx.Graph) -> nx.Graph:
    """A copy without switches, in which a fault removes only its own element, as the peers assume."""
    bare = graph.copy()
    for *_, edge in bare.edges(data=True):
        edge.pop("switches", None)
    return bare


def feeders(load_points: int) -> nx.Graph:
    """Feeders of ten sections, tied in pairs, with a load point on a fused lateral at each section."""
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    line = {"failure_rate": 0.05, "repair_hours": 5.0}
    for k in range(load_points):
        bus, load = f"B{k}", f"LP{k}"
        near, switch = (f"B{k - 1}", "disconnector") if k % 10 else ("grid", "breaker")
        graph.add_node(load, kind="load", customers=100, load_mw=0.5)
        graph.add_edge(near, bus, switches={near: switch}, **line)
        graph.add_edge(bus, load, switches={bus: "fuse"}, **line)
        if k % 20 == 19:
            graph.add_edge(f"B{k - 10}", bus, switches={bus: "tie"})
    return graph


def fitted_wind() -> tuple[fn.ArmaWind, str]:
    """An AR(24) model, and the name of the record that it was fitted to."""
    path = DATA / "wind" / "alpha-ventus-hourly.csv.gz"
    if path.exists():
        return fn.ArmaWind.fit(fn.read_wind(path), order=(LAGS, 0)), "Alpha Ventus"
    from scipy import signal, special

    # Five years of Weibull speeds whose normal scores correlate by 0.97 from one hour to the next.
    noise = np.random.default_rng(0).standard_normal(5 * 8760)
    scores = signal.lfilter([np.sqrt(1 - 0.97**2)], [1, -0.97], noise)
    record = 10.5 * np.sqrt(-special.log_ndtr(-scores))
    return fn.ArmaWind.fit(record, order=(LAGS, 0)), "a generated record"
