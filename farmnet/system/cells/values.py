"""Values that are more than a number or a word, as text and back. No text is ever run as code."""

import ast
import datetime
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from farmnet.errors import ModelError, suggest
from farmnet.processes.laws import Exponential, Fixed, is_symbolic
from farmnet.processes.markov import MarkovChain
from farmnet.processes.semi_markov import SemiMarkov
from farmnet.tables.decoding import normalised
from farmnet.wind import from_dict, read_power_curve, read_rate_curve, to_dict

_DECODERS: dict[str, Callable[[Any], object]] = {
    "$tuple": tuple,
    "$set": set,
    "$dict": dict,
    "$array": np.array,
    "$date": datetime.date.fromisoformat,
    "$datetime": datetime.datetime.fromisoformat,
    "$exponential": lambda hours: Exponential(hours + 0),
    "$markov": lambda rates: MarkovChain(_by_pair(rates)),
    "$semi_markov": lambda saved: SemiMarkov(_by_pair(saved["transitions"]), dict(saved["stays"])),
    "$competing": lambda clocks: SemiMarkov.competing(_by_pair(clocks)),
}


def to_json(value: object) -> str:
    """A value as JSON. What JSON has no form for is tagged.

    >>> to_json({"at": (1, 2.5)})
    '{"at": {"$tuple": [1, 2.5]}}'
    """
    try:
        text = json.dumps(_plain(value), ensure_ascii=False)
        return text if text.isprintable() and text == normalised(text) else json.dumps(_plain(value))
    except RecursionError:
        raise ModelError("a value that holds itself, or is nested very deeply, cannot be saved.") from None


def from_json(text: str) -> Any:
    """The value that ``to_json`` wrote."""
    try:
        return json.loads(text, object_hook=_untagged)
    except ModelError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        raise ModelError(f"{text[:40]!r} is not valid JSON. Text needs double quotes.") from None


def is_wind_object(value: object) -> bool:
    """Whether a value is one of the curves or models of ``farmnet.wind``."""
    return type(value).__module__.startswith("farmnet.wind.")


def wind_object(description: object) -> Any:
    """The curve or model that a dict from ``farmnet.wind.to_dict`` describes."""
    if not isinstance(description, dict):
        raise ModelError(f"{description!r:.40} describes no curve or wind model.")
    return from_dict(description)


def curve_from(name: str, source: Any) -> object:
    """The ``power_curve`` or the ``wind_failure_rate`` in a table or a file."""
    return read_power_curve(source) if name == "power_curve" else read_rate_curve(source)


def is_distribution(value: object) -> bool:
    """Whether a value is a frozen SciPy distribution."""
    return type(value).__module__.startswith("scipy.stats") and hasattr(value, "kwds")


def distribution_text(frozen: Any) -> str:
    """A frozen SciPy distribution as the call that makes it."""
    from scipy import stats

    name = frozen.dist.name
    parameters = [*frozen.args, *frozen.kwds.values()]
    if type(getattr(stats, name, None)) is not type(frozen.dist) or any(map(np.ndim, parameters)):
        raise ModelError("only a distribution of scipy.stats with plain numbers as parameters can be saved.")
    arguments = [repr(_plain(value)) for value in frozen.args]
    arguments += [f"{keyword}={_plain(value)!r}" for keyword, value in frozen.kwds.items()]
    return f"{name}({', '.join(arguments)})"


def parse_distribution(text: str) -> Any:
    """The frozen SciPy distribution that a text names.

    >>> float(parse_distribution("expon(scale=4000)").mean())
    4000.0
    """
    from scipy import stats

    advice = "Write a distribution of scipy.stats with decimal points, as in weibull_min(1.5, scale=4000)."
    shape = re.fullmatch(r"(?:(?:scipy\.)?stats\.)?([a-z]\w*) *(\([\w .,=+-]{0,300}\))", text.lower())
    if shape is None:
        raise ModelError(f"{text[:60]!r} is no distribution. {advice}")
    name, family = shape.group(1), getattr(stats, shape.group(1), None)
    if not isinstance(family, stats.rv_continuous):
        known = [word for word, value in vars(stats).items() if isinstance(value, stats.rv_continuous)]
        raise ModelError(f"{name!r} is no continuous distribution.{suggest(name, known)} {advice}")
    try:
        call: Any = ast.parse(f"f{shape.group(2)}", mode="eval").body
        args = [_parameter(node) for node in call.args]
        frozen = family(*args, **{word.arg: _parameter(word.value) for word in call.keywords})
        valid = not math.isnan(frozen.support()[0])
    except (SyntaxError, ValueError, TypeError, OverflowError):
        valid = False
    # With a decimal comma, weibull_min(1,5, scale=9) would be shape 1 and location 5.
    if not valid or (len(args) > family.numargs and re.search(r"\d,\d", text)):
        takes = ", ".join(filter(None, [family.shapes, "loc=", "scale="]))
        raise ModelError(f"{text!r} has wrong parameters; {name} takes {takes}. {advice}")
    return frozen


def _parameter(node: ast.expr) -> float:
    value = ast.literal_eval(node)
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(value)
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.bool_ | np.integer | np.floating | np.str_):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if is_wind_object(value):
        return {"$wind": to_dict(value)}
    if isinstance(value, tuple):
        return {"$tuple": _plain(list(value))}
    if isinstance(value, set | frozenset):
        return {"$set": sorted(_plain(list(value)), key=repr)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return {"$array": value.tolist()}
    if isinstance(value, Mapping):
        if all(isinstance(name, str) and not name.startswith("$") for name in value):
            return {name: _plain(item) for name, item in value.items()}
        return {"$dict": [[_plain(name), _plain(item)] for name, item in value.items()]}
    if isinstance(value, datetime.date):
        return {"$datetime" if isinstance(value, datetime.datetime) else "$date": value.isoformat()}
    if is_distribution(value):
        return {"$distribution": distribution_text(value)}
    if type(value) is Exponential:
        return {"$exponential": _plain(value.mean_hours)}
    if type(value) in (MarkovChain, SemiMarkov):
        return _process(value)
    if is_symbolic(value):
        raise ModelError(f"{value} is a SymPy expression, which cannot be saved. Give a number in its place.")
    what = "function" if callable(value) and hasattr(value, "__name__") else type(value).__name__
    raise ModelError(f"a {what} cannot be saved. Give numbers or a table in its place, or remove it.")


def _process(process: MarkovChain | SemiMarkov) -> dict[str, Any]:
    """A process as the arguments that make it."""

    def rows(by_pair: Mapping[tuple[Any, Any], Any]) -> list[Any]:
        return _plain([[*pair, value] for pair, value in by_pair.items()])

    def time(law: Any) -> Any:
        return law.hours if isinstance(law, Fixed) else law

    if isinstance(process, MarkovChain):
        return {"$markov": rows(process.rates)}
    # Where clocks race, the length of a stay depends on the state that follows, so the stays say too little.
    if clocks := {(start, end): time(law) for start, row in process._clocks.items() for end, law in row}:
        return {"$competing": rows(clocks)}
    stays = _plain([[state, time(law)] for state, law in process.stays.items()])
    return {"$semi_markov": {"transitions": rows(process.transitions), "stays": stays}}


def _by_pair(rows: list[Any]) -> dict[tuple[Any, Any], Any]:
    return {(start, finish): value for start, finish, value in rows}


def _untagged(value: dict[str, Any]) -> object:
    if len(value) == 1:
        ((tag, content),) = value.items()
        if tag == "$wind":
            return wind_object(content)
        if tag == "$distribution":
            return parse_distribution(str(content))
        if tag in _DECODERS:
            return _DECODERS[tag](content)
    return value
