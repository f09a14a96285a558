"""Colouring the elements of a drawing by a figure of each. The darker, the worse."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from farmnet.bayes.compiler import compile
from farmnet.errors import ModelError, some
from farmnet.plot import style
from farmnet.plot.lookup import MEASURE_LABELS, POINT_LABELS, in_words, one_of, warn_of_importance
from farmnet.results import INDICES, figure
from farmnet.system.checks import is_number
from farmnet.system.system import Components

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORDS = {
    "availability": "Availability (%)",
    "energy_availability": "Energy availability (%)",
    "loss_share": "Share of the lost energy (%)",
    "criticality": MEASURE_LABELS["criticality"],
    "down": MEASURE_LABELS["probability"],
    "outage_hours": POINT_LABELS["outage_hours"],
    "loee_mwh": in_words(INDICES["loee_mwh"]),
}
_PERCENTAGES = ("availability", "energy_availability", "loss_share")
_DECADES = 6
_DIGITS, _ROUNDING = 1e-6, 1e-13
"""Figures are alike if they agree to six digits, or differ only by the rounding of a sum of probabilities."""


def figures(graph: nx.Graph, components: Components, color: Any, wind: Any) -> pd.Series | None:
    """The figure of each element that the option ``color`` asks for."""
    if wind is not None and not isinstance(color, str):
        raise ModelError('wind applies only to color="availability" or "importance". Leave it out.')
    if isinstance(color, Mapping):
        color = pd.Series(list(color.values()), pd.Index(list(color), tupleize_cols=False), dtype=object)
    if isinstance(color, pd.Series):
        if bad := [name for name, value in color.dropna().items() if not is_number(value)]:
            raise ModelError(f"color needs a finite number for {some(bad)}.")
        return color.dropna().astype(float)
    if one_of("color", color, ("availability", "importance", None)) is None:
        return None
    network = compile(graph, wind=wind)
    if color == "importance":
        warn_of_importance(graph)
        return criticality(network.importance(), components)
    return _failed(network.states(), components) if graph.is_directed() else network.availability()


def _failed(states: pd.DataFrame, components: Components) -> pd.Series:
    """The probability that each event or gate is failed, in whichever of its states."""
    failed = states["down"].copy()
    for process in components.processes:
        name, model = process.name, process.model
        own = [state for state, output in zip(model.states, model.outputs, strict=True) if not output]
        if own != ["down"]:
            failed.at[name] = sum(states.at[name, state] for state in own)
    return failed


def criticality(importance: pd.DataFrame, components: Components) -> pd.Series:
    """Each element's criticality, with its transient faults, stuck switches and common causes."""
    known, summed = importance["criticality"].dropna().to_dict(), dict[Hashable, float]()
    for process in components.processes:
        if process.name in known:
            summed[process.element] = summed.get(process.element, 0.0) + known[process.name]
    for name, member in components.members.items():
        causes = [components.processes[k] for k in member.causes]
        shares = [known[cause.name] for cause in causes if cause.name in known and cause.element != name]
        owner = name if member.own is None else components.processes[member.own].element
        if shares and owner == name:
            summed[name] = summed.get(name, 0.0) + sum(shares)
    index = pd.Index(list(summed), tupleize_cols=False)
    return pd.Series(list(summed.values()), index, dtype=float, name="criticality")


def _high_is_good(values: pd.Series) -> bool:
    return "availability" in str(values.name).replace("unavailability", "")


def are_alike(values: pd.Series) -> bool:
    """Whether figures differ by no more than rounding. An availability is judged by what it lacks of 1.

    >>> close = pd.Series([0.9999990, 0.9999991])
    >>> are_alike(close), are_alike(close.rename("availability"))
    (True, False)
    """
    low, high = values.min(), values.max()
    size = max(abs(low), abs(high))
    if _high_is_good(values):
        return bool(high - low <= max(_DIGITS * min(size, abs(1 - low)), _ROUNDING * size))
    return bool(high - low <= _DIGITS * size)


class Shading:
    """The colour of each named element, and the bar that explains it."""

    def __init__(self, values: pd.Series | None, drawn: set[Hashable]) -> None:
        self.values = {} if values is None else {n: v for n, v in values.items() if n in drawn}
        self._name = "" if values is None or values.name is None else str(values.name)
        if not self.values:
            return
        from matplotlib import colormaps
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import ListedColormap, LogNorm, Normalize

        shown = pd.Series(list(self.values.values()), name=self._name)
        self._high_is_good = _high_is_good(shown)
        self._factor = 100 if self._name in _PERCENTAGES else 1
        # What rounding leaves of a zero must neither stretch a log scale nor rule it out.
        numbers = self._factor * shown.mask(shown.abs() < _ROUNDING * shown.abs().max(), 0.0).to_numpy()
        low, high = numbers.min(), numbers.max()
        least = numbers[numbers > 0].min(initial=np.inf)
        self._log = bool(not self._high_is_good and low >= 0 and high > 50 * least)
        self._only = shown.max() if are_alike(shown) else None
        if self._only is not None:
            norm = Normalize(high - (abs(high) or 1), high + (abs(high) or 1))
        elif self._log:
            norm = LogNorm(max(least, high / 10**_DECADES), high, clip=True)
        else:
            norm = Normalize(low, high)
        self._lowest: Any = norm.vmin
        self._clipped = self._log and low < self._lowest
        # The palest end of the map would vanish as a thin line on white.
        shades = colormaps["viridis"](np.linspace(0, 0.93, 128))
        if self._only is not None:
            shades = shades[64:65]
        self._scale = ScalarMappable(norm, ListedColormap(shades if self._high_is_good else shades[::-1]))

    def color(self, name: Hashable, default: str) -> Any:
        """The colour of an element."""
        if name not in self.values:
            return default
        return self._scale.to_rgba(max(self.values[name] * self._factor, self._lowest))

    def outstanding(self, names: list[Hashable], most: int = 3) -> list[Hashable]:
        """The few of these elements that are far worse than the usual one."""
        ranked = sorted((n for n in names if n in self.values), key=self.values.__getitem__, reverse=True)
        if not ranked or self._high_is_good:
            return []
        floor = max(3 * np.median([self.values[name] for name in ranked]), 0.1 * max(self.values.values()))
        return [name for name in ranked[:most] if self.values[name] > floor]

    def explain(self, ax: "Axes") -> None:
        """Add the colour bar."""
        if not self.values:
            return
        from matplotlib.ticker import FuncFormatter

        _, height = style.inches(ax)
        bar = ax.figure.colorbar(
            self._scale,
            ax=ax,
            shrink=min(0.9, 3 / height),
            aspect=22,
            pad=0.02,
            fraction=0.05,
            extend="min" if self._clipped else "neither",
            format=None if self._log else FuncFormatter(style.tick),
        )
        if self._only is not None:
            words = style.tick(float(figure(self._only).replace(",", "")) * self._factor)
            bar.set_ticks([self._only * self._factor], labels=["all " * (len(self.values) > 1) + words])
        bar.set_label(_WORDS.get(self._name) or style.text(self._name, 48), fontsize=9)
        bar.ax.tick_params(labelsize=8)
        bar.outline.set_visible(False)
