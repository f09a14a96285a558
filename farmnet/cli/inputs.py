"""From flags to the arguments of the studies."""

import json
import os
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import networkx as nx

import farmnet as fn
from farmnet.conditions import files
from farmnet.conditions.options import OPTIONS
from farmnet.errors import ModelError, prefixed
from farmnet.io.native.uncertain import names_in
from farmnet.system.cells.values import parse_distribution
from farmnet.system.topology import named_edges
from farmnet.system.uncertain.inputs import FACTOR, as_inputs, as_mapping
from farmnet.tables import read_table

_OWN = "model"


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


def switch_places(graph: nx.Graph, items: list[str]) -> list[Any]:
    """``EDGE`` or ``EDGE@NODE`` as a place for a switch. A name may itself hold an ``@``, or be a number."""
    known: dict[str, Any] = {}
    for start, finish, edge in named_edges(graph):
        known |= {f"{edge.name}@{node}": (edge.name, node) for node in (start, finish)}
        known[str(edge.name)] = edge.name
    return [known.get(item, tuple(item.rsplit("@", 1)) if "@" in item else item) for item in items]


def needs(options: Namespace, present: object, what: str, *names: str) -> None:
    """Refuse flags that would have no effect."""
    for name in chosen(options, *names) if not present else ():
        raise ModelError(f"--{name.replace('_', '-')} applies only with {what}.")


def _marks(options: Namespace, source: str) -> dict[str, Any]:
    """The flags for text that fit a source: none unless it is tables, and no encoding for a workbook."""
    suffix = Path(source).suffix.lower()
    if not Path(source).exists() or suffix in (".json", ".yaml", ".yml", ".xml"):
        return {}
    return chosen(options, "decimal", *["encoding"] * (suffix not in (".xlsx", ".xlsm")))


def model(options: Namespace, source: str) -> nx.Graph:
    """A model, with the failure data and the options of its format."""
    of_format = {name: literal(value) for name, value in pairs(options.option, "--option").items()}
    if isinstance(curve := of_format.get("power_curve"), str):
        of_format["power_curve"] = fn.read_power_curve(curve, **_marks(options, curve))
    graph = fn.read(source, **_marks(options, source) | of_format)
    for data in options.failure_data or ():
        graph = fn.with_failure_data(graph, data, **_marks(options, data))
    return graph


def study(options: Namespace) -> dict[str, Any]:
    """The wind, the load and the other options."""
    dates = chosen(options, "dayfirst", "timezone")
    is_record = options.wind is not None and not options.wind.lower().startswith(("weibull:", "rayleigh:"))
    needs(options, is_record, "--wind FILE", "wind_column", "wind_turbine", "fit")
    needs(options, options.wind, "--wind", "heights")
    needs(options, options.load, "--load", "load_column")
    needs(options, is_record or options.load, "--wind FILE or --load", "dayfirst", "timezone")
    found = chosen(options, "wind", *(name for name, row in OPTIONS.items() if row.flag))
    if is_record:
        found["wind"] = fn.read_wind(
            options.wind,
            options.wind_column,
            turbine=options.wind_turbine,
            **dates,
            **_marks(options, options.wind),
        )
    if options.heights:
        found["wind"] = fn.to_hub_height(found["wind"], *options.heights)
    if options.fit:
        found["wind"] = (fn.ArmaWind if options.fit == "arma" else fn.WeibullWind).fit(found["wind"])
    if options.load is not None:
        found["load"] = fn.read_load(
            options.load, options.load_column, **dates, **_marks(options, options.load)
        )
    if options.maintenance is not None:
        table = read_table(options.maintenance, **_marks(options, options.maintenance))
        found["maintenance"] = files.maintenance(table, options.dayfirst, options.timezone)
    if options.damage is not None:
        found["damage"] = files.damage(read_table(options.damage, **_marks(options, options.damage)))
    return found


def uncertain(options: Namespace) -> dict[tuple, Any] | bool | None:
    """The value for a study's ``uncertain``: the inputs given, True for the model's own, False for none.

    It is None without such flags, and the study then does as it would by default.
    """
    if (given := options.uncertain) is None:
        return False if getattr(options, "no_uncertain", None) else None
    if _OWN in given:
        if len(given) > 1:
            raise ModelError(f"--uncertain {_OWN} takes the model's own table, and no other input with it.")
        return True
    found: dict[tuple, Any] = {}
    for item in given:
        is_typed = "=" in item and not os.path.isfile(item)  # noqa: PTH113 (Path.is_file raises for a long name)
        more = _typed_input(item) if is_typed else fn.read_uncertain(item, **_marks(options, item))
        for each in as_inputs(more):
            if as_mapping([each]).keys() & found.keys():
                raise ModelError(f"--uncertain gives {each.key.label} twice. Keep one.")
            found |= as_mapping([each])
    return found


def _typed_input(item: str) -> dict[tuple, Any]:
    """``NAME:ATTRIBUTE=LOW,HIGH``, with ``:factor`` before the ``=`` or a distribution after it."""
    left, _, law = (text.strip() for text in item.partition("="))
    is_factor = left.endswith(f":{FACTOR}")
    name, _, attribute = (text.strip() for text in left.removesuffix(f":{FACTOR}").rpartition(":"))
    key = names_in(name), attribute, *[FACTOR] * is_factor
    if name and "(" in law:
        # A comma parts two numbers here. Only a mix such as weibull_min(1,5, scale=9) stays in doubt.
        if "." in law or ", " not in law:
            law = ", ".join(part.strip() for part in law.split(","))
        with prefixed(f"--uncertain {left}"):
            return {key: parse_distribution(law)}
    with suppress(ValueError):
        low, high = map(float, law.split(","))
        if name:
            return {key: (low, high)}
    raise ModelError(
        f"--uncertain takes a file, NAME:ATTRIBUTE=LOW,HIGH or NAME:ATTRIBUTE:{FACTOR}=LOW,HIGH with decimal "
        f'points, as in "L1:failure_rate=0.05,0.2"; not {item!r}.'
    )


def spare_inputs(options: Namespace) -> None:
    """Refuse to write a result over a file that the command reads."""
    names = (
        "model",
        "models",
        "record",
        "wind",
        "load",
        "maintenance",
        "damage",
        "failure_data",
        "uncertain",
    )
    output = Path(getattr(options, "output", None) or "").expanduser()
    for given in chosen(options, *names).values() if output.is_file() else ():
        for source in map(Path, given if isinstance(given, list) else [given]):
            if os.path.exists(source) and (  # noqa: PTH110 (Path.exists raises for a long name)
                source.samefile(output) or (source.samefile(output.parent) and output.suffix == ".csv")
            ):
                raise ModelError(f"{output} belongs to this command's input. Give -o another name.")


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
