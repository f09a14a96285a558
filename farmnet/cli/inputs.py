"""From flags to the arguments of the studies."""

import json
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

import farmnet as fn
from farmnet.errors import ModelError
from farmnet.tables import Table, read_table


def chosen(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags that were given."""
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """``NAME=VALUE`` flags as a mapping."""
    found: dict[str, str] = {}
    for item in items or ():
        name, _, value = (text.strip() for text in item.rpartition("="))
        if not name or not value:
            raise ModelError(f"{flag} takes NAME=VALUE, not {item!r}.")
        if found.setdefault(name, value) != value:
            raise ModelError(f"{flag} gives {name} twice: {found[name]} and {value}. Keep one.")
    return found


def literal(text: str) -> Any:
    """A number or a truth value if the text is one, else the text."""
    try:
        return json.loads(text.lower())
    except ValueError:
        return text


def needs(options: Namespace, present: object, what: str, *names: str) -> None:
    """Refuse flags that would have no effect."""
    for name in chosen(options, *names) if not present else ():
        raise ModelError(f"--{name.replace('_', '-')} applies only with {what}.")


def model(options: Namespace, source: str) -> nx.Graph:
    """A model. Options for text go to it only if it is made of tables."""
    path = Path(source)
    text = ("decimal",) if path.suffix.lower() == ".xlsx" else ("encoding", "decimal")
    is_tables = path.exists() and path.suffix.lower() not in (".json", ".yaml", ".yml", ".xml")
    own = {name: literal(value) for name, value in pairs(options.option, "--option").items()}
    return fn.read(source, **chosen(options, "failure_data", *text * is_tables) | own)


def study(options: Namespace) -> dict[str, Any]:
    """The wind, the load and the other conditions."""
    text = chosen(options, "dayfirst", "timezone", "encoding", "decimal")
    is_record = options.wind is not None and not options.wind.lower().startswith(("weibull:", "rayleigh:"))
    needs(options, is_record, "--wind FILE", "wind_column", "wind_turbine", "fit")
    needs(options, options.wind, "--wind", "heights")
    needs(options, options.load, "--load", "load_column")
    needs(options, is_record or options.load, "--wind FILE or --load", "dayfirst", "timezone")
    found = chosen(options, "wind", "load_uncertainty", "momentary_minutes")
    if is_record:
        found["wind"] = fn.read_wind(options.wind, options.wind_column, turbine=options.wind_turbine, **text)
    if options.heights:
        found["wind"] = fn.to_hub_height(found["wind"], *options.heights)
    if options.fit:
        found["wind"] = (fn.ArmaWind if options.fit == "arma" else fn.WeibullWind).fit(found["wind"])
    if options.load is not None:
        found["load"] = fn.read_load(options.load, options.load_column, **text)
    for name, reader in ("maintenance", _maintenance), ("damage", _damage):
        if (path := getattr(options, name)) is not None:
            found[name] = reader(read_table(path, **chosen(options, "encoding", "decimal")))
    return found


def _maintenance(table: Table) -> dict[str, list[tuple[float, float]]]:
    unit, start, end = table.find("unit", "name"), table.find("start_hour"), table.find("end_hour")
    if unit is None or start is None or end is None:
        raise ModelError(f"{table.name} needs the columns unit, start_hour and end_hour.")
    found: dict[str, list[tuple[float, float]]] = {}
    for name, *window in zip(
        table.text(unit), table.numbers(start).tolist(), table.numbers(end).tolist(), strict=True
    ):
        found.setdefault(name, []).append((window[0], window[1]))
    return found


def _damage(table: Table) -> pd.DataFrame | pd.Series:
    hours = table.find("hours", "duration_hours")
    if hours is None or table.unit(hours) not in (None, "h", "hours") or len(table.headers) < 2:
        raise ModelError(
            f"{table.name} needs the column hours, and one of cost per kW for each sector, "
            "or cost_per_kw for all."
        )
    costs = pd.DataFrame({h: table.numbers(h) for h in table.headers if h != hours}, table.numbers(hours))
    if costs.index.has_duplicates:
        raise ModelError(
            f"{table.name} has two rows for {costs.index[costs.index.duplicated()][0]:g} hours. Keep one."
        )
    return costs if (shared := table.find("cost_per_kw")) is None or costs.shape[1] > 1 else costs[shared]


@contextmanager
def executor(options: Namespace) -> Iterator[Any]:
    """The executor that the flags ask for, or None."""
    if options.workers is not None and (options.workers < 1 or options.scheduler):
        raise ModelError("Give --workers a number of 1 or more, or give --scheduler, not both.")
    if options.scheduler:
        with _dask_client(options.scheduler) as client:
            yield client
    elif options.workers and options.workers > 1:
        from concurrent.futures import ProcessPoolExecutor

        # Ctrl-C reaches the workers too. They carry on, and the parent stops handing out work.
        pool = ProcessPoolExecutor(
            options.workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
        )
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield None


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ModelError('--scheduler needs Dask. Install it with: pip install "farmnet[dask]"') from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise ModelError(f"No Dask scheduler answers at {address}: {error}") from None
