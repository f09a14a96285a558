"""The extremes of a pandapower network whose loads and generators offset each other as saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from farmnet.studies.contingency.flow import FULL_GENERATION, PEAK_LOAD

_PHASES = ["p_a_mw", "p_b_mw", "p_c_mw"]
_OF_A_WARD = ["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"]
# Each table of fixed powers: its columns of active power, and their sign when a row draws power.
_POWERS = {
    "load": (["p_mw"], 1),
    "sgen": (["p_mw"], -1),
    "storage": (["p_mw"], 1),
    "motor": (["pn_mech_mw"], 1),
    "ward": (["ps_mw", "pz_mw"], 1),
    "xward": (["ps_mw", "pz_mw"], 1),
    "asymmetric_load": (_PHASES, 1),
    "asymmetric_sgen": (_PHASES, -1),
}


class Rows(NamedTuple):
    """Some rows of one table."""

    table: str
    labels: pd.Index


def extremes(net: Any) -> dict[str, list[Rows]]:
    """The rows that are idle at each operating point that differs from the saved one."""
    drawing, feeding = _side(net, 1), _side(net, -1)
    if not (drawing and feeding):
        return {}
    # A dispatch makes no sense without its load, so machines only hold their voltage then.
    return {PEAK_LOAD: feeding, FULL_GENERATION: [*drawing, *_machines(net)]}


def has_dispatch(net: Any) -> bool:
    """Whether a machine is dispatched anywhere but at the grid."""
    grids = net.ext_grid["bus"][net.ext_grid["in_service"]]
    return not all(net[name].loc[labels, "bus"].isin(grids).all() for name, labels in _machines(net))


@contextmanager
def idle(net: Any, chosen: list[Rows]) -> Iterator[None]:
    """For the time being, these rows neither draw nor feed power."""
    saved = {rows.table: net[rows.table] for rows in chosen}
    for name, labels in chosen:
        net[name] = table = net[name].copy()
        table.loc[labels, ["scaling"] if "scaling" in table else _OF_A_WARD] = 0.0
    try:
        yield
    finally:
        net.update(saved)


def _side(net: Any, direction: int) -> list[Rows]:
    """The rows of fixed power that draw it, or with a direction of -1 those that feed it."""
    found = []
    for name, (columns, sign) in _POWERS.items():
        chosen = direction * sign * _running_mw(net[name], columns) > 0
        if name == "sgen":
            chosen &= ~_is_set(net.sgen, "controllable")
        if chosen.any():
            found.append(Rows(name, chosen.index[chosen]))
    return found


def _machines(net: Any) -> list[Rows]:
    """What follows a dispatch. pandapower has one gen at a bus, and a station's other units as sgen."""
    follows = {"gen": ~_is_set(net.gen, "slack"), "sgen": _is_set(net.sgen, "controllable")}
    return [
        Rows(name, net[name].index[chosen & (_running_mw(net[name], ["p_mw"]) != 0)])
        for name, chosen in follows.items()
    ]


def _is_set(table: pd.DataFrame, column: str) -> pd.Series:
    return table[column].isin([True]) if column in table else pd.Series(False, table.index)


def _running_mw(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    return table[columns].sum(axis=1) * table.get("scaling", 1) * table["in_service"]
