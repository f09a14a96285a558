"""Expected power from a record of each turbine's power, overall and by band of wind speed."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from farmnet.bayes.network import Network
from farmnet.errors import ModelError, some
from farmnet.system.names import Texts

_COLUMNS = ["nominal_mw", "expected_mw", "percent", "records"]
_MOST_OVERLOAD = 1.5


def power_by_wind_band(
    network: Network,
    power_mw: pd.DataFrame,
    wind_ms: pd.Series,
    bands: Iterable[tuple[float, float]] | None = None,
) -> pd.DataFrame:
    """A farm's mean power with nothing failed, and its expected power, in each band of wind.

    A time with any value missing is left out, and a negative power counts as 0. Blank the times when a
    turbine was itself down, or its outages count twice.

    Parameters
    ----------
    network
        The compiled farm. Pass ``network.given(...)`` for the power under evidence.
    power_mw
        A row for each time and a column for each turbine: the MW that it gives when it is served.
    wind_ms
        The speed at a reference turbine at the same times, in m/s.
    bands
        Pairs ``(low, high)`` in m/s, each with the speeds from ``low`` up to but not including ``high``. By
        default each whole m/s that occurs.

    Returns
    -------
    pandas.DataFrame
        For ``any`` wind and each band: ``nominal_mw``, ``expected_mw``, the second as a ``percent`` of the
        first, and the number of ``records`` used.

    References
    ----------
    "Wind farm availability modeling based on Bayesian networks and semi-Markov processes".

    Examples
    --------
    >>> import farmnet as fn
    >>> import pandas as pd
    >>> network = fn.compile(fn.read("four-turbines-ring"))
    >>> power = pd.DataFrame({name: [0.3, 1.2] for name in network.terminals})
    >>> fn.power_by_wind_band(network, power, pd.Series([5.5, 9.2]))["percent"].round(2).to_dict()
    {'any': 99.88, '5-6': 99.88, '9-10': 99.88}
    """
    if not isinstance(network, Network):
        raise ModelError(f"network is a {type(network).__name__}. Give a farm's, from farmnet.compile.")
    power, wind = _complete_records(power_mw, wind_ms)
    names = _turbines(network, power_mw.columns, power.max(axis=0))
    nominal, expected = network.nominal_power_rows(power, names), network.expected_power_rows(power, names)

    selections = {"any": np.ones(len(wind), bool)}
    for low, high in (
        [(low, low + 1) for low in np.unique(np.floor(wind))] if bands is None else _checked(bands)
    ):
        selections[f"{low:g}-{high:g}"] = (wind >= low) & (wind < high)
    rows = []
    for chosen in selections.values():
        full, mean = (nominal[chosen].mean(), expected[chosen].mean()) if chosen.any() else (np.nan, np.nan)
        rows.append([full, mean, 100 * mean / full if full > 0 else np.nan, int(chosen.sum())])
    return pd.DataFrame(rows, pd.Index(list(selections), name="wind_ms"), _COLUMNS)


def _turbines(network: Network, columns: pd.Index, peaks: np.ndarray) -> list[Hashable]:
    """The network's name for each column. A file's headers are text, whatever the nodes are."""
    capacities = network.capacities_mw
    text = Texts(capacities)
    by_text, headers = {text(name): name for name in capacities}, [text(column) for column in columns]
    if missing := [name for name in by_text if name not in headers]:
        raise ModelError(f"power_mw has no column for {some(missing)}. Its columns are {some(headers)}.")
    for header, peak in zip(headers, peaks, strict=True):
        if header not in by_text or headers.count(header) > 1:
            raise ModelError(
                f"power_mw has a column {header} too many. Give one for each turbine, and no other."
            )
        if (capacity := capacities[by_text[header]]) and peak > _MOST_OVERLOAD * capacity:
            raise ModelError(f"The power of {header} reaches {peak:g}, but it has {capacity:g} MW. Give MW.")
    return [by_text[header] for header in headers]


def _checked(bands: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    problem = f"bands is {bands!r}. Give pairs of speeds, the lower first, such as [(5, 6), (7, 8)]."
    try:
        pairs = np.array(list(bands), dtype=float)
    except (TypeError, ValueError):
        raise ModelError(problem) from None
    if pairs.shape[1:] != (2,) or not (pairs[:, 0] < pairs[:, 1]).all():
        raise ModelError(problem)
    return [(low, high) for low, high in pairs]


def _complete_records(power_mw: pd.DataFrame, wind_ms: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The powers and speeds of the times that have them all."""
    if not (isinstance(power_mw, pd.DataFrame) and isinstance(wind_ms, pd.Series)):
        raise ModelError(
            "Give power_mw as a DataFrame with a column for each turbine, and wind_ms as a Series."
        )
    if not wind_ms.index.equals(power_mw.index):
        if wind_ms.index.has_duplicates:
            raise ModelError("wind_ms repeats a time. Keep each time once, to match power_mw.")
        wind_ms = wind_ms.reindex(power_mw.index)
    try:
        power, wind = power_mw.to_numpy(float, na_value=np.nan), wind_ms.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise ModelError("power_mw and wind_ms must hold numbers, with NaN where one is missing.") from None
    complete = np.isfinite(power).all(axis=1) & np.isfinite(wind)
    if not complete.any():
        raise ModelError("No time has a wind speed and every turbine's power. Give both the same index.")
    if (wind[complete] < 0).any():
        raise ModelError(
            f"wind_ms holds {wind[complete].min():g}. Replace marks for missing values with NaN."
        )
    return power[complete].clip(min=0), wind[complete]
