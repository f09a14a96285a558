"""How far a figure may stray: with the uncertain data, and from one year or horizon to the next."""

import textwrap
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from farmnet.errors import ModelError
from farmnet.plot import style
from farmnet.plot.lookup import chosen_index, having, in_words, input_words, one_of, scaled
from farmnet.results import HIGHER, Index, Simulation, Verification, describe, main_loss, shown_percentiles
from farmnet.simulation.statistics.percentiles import FEWEST_BEYOND
from farmnet.studies.design.compared import Comparison
from farmnet.studies.uncertain.uncertainty import Uncertainty
from farmnet.system.checks import checked_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RAREST = 0.01
_POINT: dict[str, Any] = {"mfc": "white", "ms": 5, "lw": 1.2, "capsize": 3, "zorder": 3}
_MARKERS = {"P50": "o", "P90": "s"}


class Spread(NamedTuple):
    """A design's simulated horizons, with a column for each index, and its percentiles, with a row."""

    horizons: pd.DataFrame
    percentiles: pd.DataFrame
    errors: pd.DataFrame


def spreads(result: Simulation | Verification | Comparison) -> tuple[dict[Hashable, Spread], int]:
    """Each design's spread, or a single model's under the name None, and the years of a horizon."""
    if not isinstance(result, Comparison):
        run = having(result, "percentiles", "exceedance", "farmnet.simulate")[0]
        assert isinstance(run, Simulation)
        horizons = run.tables["horizons"] if run.horizon_years else run.yearly
        only = Spread(horizons, shown_percentiles(run), run.tables["percentile_errors"])
        return {None: only}, run.horizon_years or 1
    if "horizons" not in result.tables:
        raise ModelError(
            'exceedance needs horizons. Run farmnet.compare with method="simulate" and horizon_years.'
        )
    tables = result.tables["horizons"], shown_percentiles(result), result.tables["percentile_errors"]
    found = {name: Spread(*(of_design(table, name) for table in tables)) for name in result.indices}
    return found, result.horizon_years or 1


def of_design(table: pd.DataFrame, design: Hashable) -> pd.DataFrame:
    """A design's rows, whatever its name is: pandas would take a tuple for several levels."""
    return table[[name == design for name in table.index.get_level_values(0)]].droplevel(0)


def exceedance(
    result: Simulation | Verification | Comparison,
    index: str | None = None,
    *,
    gwh: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the chance that a year, or the mean over a horizon, reaches each value of an index.

    P50 and P90 are marked with two standard errors on each side, and the band is two standard errors of the
    chance. The curve runs from P1 to P99, and ends sooner where fewer than ten horizons lie beyond it. The
    chance of a loss is on a log scale.

    Parameters
    ----------
    result
        A simulation or a verification, or a simulated comparison with ``horizon_years``, which has a curve
        for each design.
    index
        The index to draw. The default is the energy delivered, or for other models the main loss.
    gwh
        Whether to draw energy in GWh. By default it is in MWh.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> run = fn.simulate(fn.read("two-sections"), years=2000, seed=1, horizon_years=10)
    >>> fn.plot.exceedance(run).get_xlabel()
    'Time without supply per customer (h/year)\\nMean of 10 years'
    """
    found, years = spreads(result)
    known = list(dict.fromkeys(name for spread in found.values() for name in spread.percentiles.index))
    name = chosen_index(index, known)
    name = "net_energy_mwh" if index is None and name == "loee_mwh" else name
    factor, row = scaled(describe(name, known), gwh)
    found = {design: spread for design, spread in found.items() if name in spread.percentiles.index}
    if all(spread.percentiles.loc[name].isna().all() for spread in found.values()):
        raise ModelError(f"The run has no percentile of {name} that can be shown. Its notes say why.")
    ax = style.axes(ax)
    for k, (design, spread) in enumerate(found.items()):
        line = style.next_line(ax, None) if design is None else style.design_line(design, k, len(found))
        _curve(ax, factor * spread.horizons[name].dropna().to_numpy(), row, line)
        for level, marker in _MARKERS.items():
            value, error = (factor * table.loc[name, level] for table in spread[1:])
            chance = int(level[1:]) if row.better == HIGHER else 100 - int(level[1:])
            if np.isfinite(value):
                ax.errorbar(value, chance, xerr=2 * error, fmt=marker, color=line["color"], **_POINT)
                _guide(ax, level, chance)
    if row.better == HIGHER:
        ax.set_ylim(0, 100)
    else:
        ax.set(yscale="log", ylim=(100 * _RAREST, 100))
        ax.set_yticks([1, 2, 5, 10, 20, 50, 100], ["1", "2", "5", "10", "20", "50", "100"])
        ax.minorticks_off()
    style.legend(ax)
    period = f"Mean of {years} years" if years > 1 else "A single year"
    words = "Chance of at least this (%)" if row.better == HIGHER else "Chance of more than this (%)"
    return style.finish(ax, f"{in_words(row).replace(' expectation', '')}\n{period}", words)


def _curve(ax: "Axes", values: np.ndarray, row: Index, line: dict) -> None:
    if len(values) < 2 * FEWEST_BEYOND:
        return
    least = max(FEWEST_BEYOND / len(values), _RAREST)
    chances = np.linspace(least, 1 - least, 197)
    if row.better != HIGHER:
        chances = np.geomspace(least, 1 - least, 197)
    reached, errors = np.quantile(values, 1 - chances), np.sqrt(chances * (1 - chances) / len(values))
    ax.plot(reached, 100 * chances, linewidth=1.5, **line)
    band = 100 * (chances - 2 * errors), 100 * (chances + 2 * errors)
    ax.fill_between(reached, *band, color=line["color"], alpha=0.18, lw=0)


def _guide(ax: "Axes", level: str, chance: float) -> None:
    if level not in (text.get_text() for text in ax.texts):
        ax.axhline(chance, color=style.GREY, linestyle=":", linewidth=1)
        across = ax.get_yaxis_transform()
        ax.text(1, chance, level, transform=across, ha="right", va="bottom", fontsize=9, color=style.QUIET)


def tornado(
    result: Uncertainty | Comparison,
    index: str | None = None,
    *,
    design: Hashable | None = None,
    against: Hashable | None = None,
    most: int = 12,
    gwh: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw how far each uncertain input moves an index, the widest swing first.

    Each bar runs from the index of the model as it stands to that with one input at its 5th or its 95th
    percentile. Of a comparison, it is one design's gain over another.

    Parameters
    ----------
    result
        The result of ``uncertainty``, or a comparison with uncertain inputs.
    index
        The index to draw. The default is the result's own ``index``.
    design
        In a comparison, the design whose gain is drawn. By default the last.
    against
        The design over which it gains. By default the first.
    most
        How many inputs to show, by default 12.
    gwh
        Whether to draw energy in GWh. By default it is in MWh.
    ax
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import farmnet as fn
    >>> uncertain = {("S1", "failure_rate"): (0.2, 1.0), ("S2", "repair_hours"): (5, 15)}
    >>> ax = fn.plot.tornado(fn.uncertainty(fn.read("two-sections"), uncertain, samples=64, seed=1))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['S1: failure rate', 'S2: repair time']
    """
    checked_number("most", most, "count")
    if isinstance(result, Uncertainty):
        if design is not None or against is not None:
            raise ModelError("design and against apply only to a comparison. Leave them out.")
        known = result.indices.index
        name = result.index if index is None else one_of("index", index, known)
        table = result.tornado(name)
        factor, row = scaled(describe(name, known), gwh)
        ends, base, words = table[["low", "high"]], table.attrs["base"], in_words(row)
    elif isinstance(result, Comparison) and result.uncertainties:
        names, known = list(result.indices), result.indices.dropna().index
        design = names[-1] if design is None else one_of("design", design, names)
        against = names[0] if against is None else one_of("against", against, names)
        name = (result.index or main_loss(known)) if index is None else one_of("index", index, known)
        factor, row = scaled(describe(name, known), gwh)
        by_design = at_the_ends(result, name)
        ends = row.better * (by_design[design] - by_design[against]).unstack()
        base = row.better * (result.indices.loc[name][design] - result.indices.loc[name][against])
        change = "Rise" if row.better == HIGHER else "Fall"
        words = f"{change} in {row.abbreviation or row.meaning.lower()}{f' ({row.unit})' * bool(row.unit)}"
        words += f"\nover {style.text(against, 24)}"
    else:
        raise ModelError(
            "tornado needs uncertain inputs. Run farmnet.uncertainty, or farmnet.compare with uncertain."
        )
    swings = (ends["high"] - ends["low"]).abs().sort_values(ascending=False, kind="stable")
    rest = f"\nThe {most} widest of {len(swings):,}" if len(swings) > most else ""
    ax = _swings(ax, factor * ends.loc[swings.index[:most]], factor * base)
    return style.finish(ax, words + rest, "", grid="x")


def at_the_ends(result: Comparison, index: str) -> pd.DataFrame:
    """An index of each design with each input at each end. One that lacks an input keeps its own value."""
    columns = [each.tornado(index)[["low", "high"]].stack() for each in result.uncertainties.values()]
    table = pd.concat(columns, axis=1, sort=False).set_axis(result.indices.columns, axis=1)
    return table.where(table.notna(), result.indices.loc[index], axis=1)


def _swings(ax: "Axes | None", ends: pd.DataFrame, base: float) -> "Axes":
    labels = [textwrap.fill(style.text(input_words(label), 60), 30) for label in ends.index]
    row_inches = 0.12 + 0.12 * max(1 + label.count("\n") for label in labels)
    ax = style.axes(ax, (style.SIZE[0], max(2.4, 1.2 + row_inches * len(ends))))
    rows = np.arange(len(ends))
    low, high = ends["low"] - base, ends["high"] - base
    # Where both ends lie on one side, the shorter bar must not be hidden.
    for moves, other, color, label in (low, high, style.BLUE, "low"), (high, low, style.ORANGE, "high"):
        heights = np.where((moves * other > 0) & (moves.abs() <= other.abs()), 0.35, 0.7)
        bars = ax.barh(rows, moves, heights, left=base, color=color, label=f"input {label}")
        for bar, height in zip(bars, heights, strict=True):
            bar.set_zorder(2 - height)
    ax.axvline(base, color=style.INK, linewidth=1)
    ax.use_sticky_edges = False
    ax.set_yticks(rows, labels, fontsize=9)
    ax.set_ylim(len(ends) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    style.legend(ax)
    return ax
