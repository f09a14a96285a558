"""The attributes of a model. The checks, the file readers and the manual all follow from this table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

NODE_KINDS = ("grid", "bus", "turbine", "unit", "load")
TERMINAL_KINDS = ("turbine", "unit", "load")
SWITCH_TYPES = ("breaker", "fuse", "disconnector", "tie")
PROTECTION_MODELS = ("hidden", "direct", "revealed")
GATES = ("and", "or", "atleast", "not", "xor")
CONVENTIONS = ("marginal", "open-psa")
"""How a common cause is split off from its members. The first is the default."""
RATES = ("failure_rate", "failure_rate_per_km", "unavailability", "time_to_failure")
"""The ways to say how often an element fails. It has one of them, or a ``process`` or ``parts``."""
REPAIRS = ("repair_hours", "time_to_repair")
PROTECTION = ("protection_failure_rate", "protection_repair_hours", "protection_model", "protection_spreads")
DERATING = ("derated_mw", "derated_probability", "derated_hours")
WIND_RATES = ("wind_failure_rate", "wind_failure_rate_per_km")
TRANSIENT_RATES = ("transient_rate", "transient_rate_per_km")
PART_DATA = (*RATES, *WIND_RATES, *REPAIRS, *DERATING, *PROTECTION, "process", "state_output", "length_km")
"""The attributes of an element that a part takes too."""
FAILURE_ATTRIBUTES = frozenset((*PART_DATA, "parts", "parts_mode")) - {"length_km"}
"""All that describes how an element itself fails."""
OUTAGE_ATTRIBUTES = FAILURE_ATTRIBUTES - {*PROTECTION, *DERATING}
"""All that says how often an element is wholly down, and for how long."""

Value = Literal["number", "amount", "positive", "probability", "flag", "word", "label", "object"]
"""A finite number; one that is 0 or more; above 0; from 0 to 1; true or false; one of ``words``;
any label; or something that its own module checks."""


@dataclass(frozen=True)
class Attribute:
    """One attribute: where it may stand, what it holds, and what it means."""

    name: str
    on: tuple[str, ...]
    value: Value
    meaning: str
    default: object = None
    """The value of an element that has none. :func:`value_of` is the only place that applies it."""
    words: tuple[str, ...] = ()
    added_on: tuple[str, ...] = ()
    """The places in ``on`` that need format version 2. There, a similar name is the user's own."""


_NODE = NODE_KINDS
_EDGE = ("edge",)
_NETWORK = (*_NODE, "edge")
_ANY = (*_NETWORK, "event")
_GENERATOR = ("turbine", "unit")
_RATED = (*_GENERATOR, "edge")
_TURBINE = ("turbine",)
_LOAD = ("load",)
_PASSING = ("grid", "bus", "edge")

# fmt: off
_TABLE = (
    Attribute("kind", _NODE, "word", "What the node is. On an edge, any label.", "bus", NODE_KINDS),
    Attribute("x", (*_NODE, "gate", "event"), "number", "Position to the east, in metres."),
    Attribute("y", (*_NODE, "gate", "event"), "number", "Position to the north, in metres."),
    Attribute("capacity_mw", _GENERATOR, "amount", "Rated power."),
    Attribute("cut_in_ms", _TURBINE, "amount", "Wind speed at which power starts."),
    Attribute("rated_ms", _TURBINE, "positive", "Wind speed at which power is rated."),
    Attribute("cut_out_ms", _TURBINE, "positive", "Wind speed above which the rotor is parked."),
    Attribute("power_curve", _TURBINE, "object",
              "`quadratic` or `linear` with the three speeds; or a `PowerCurve`, a table or a file.",
              "quadratic"),
    Attribute("wind_failure_rate", _NETWORK, "object",
              "Added to `failure_rate`: a `RateCurve`, a `LimitState`, a function of speed, or a file. "
              "On a turbine also a number: the addition at rated power, scaled with power.",
              added_on=(*_PASSING, "unit", "load")),
    Attribute("wind_failure_rate_per_km", _NETWORK, "object", "The same for each km.", added_on=_NETWORK),
    Attribute("parts", _NETWORK, "object", "A series block: a table, a file or a bundled name.",
              added_on=_PASSING),
    Attribute("parts_mode", _NETWORK, "word", "`suspended`: no part fails while another is failed.",
              "independent", ("independent", "suspended"), added_on=_PASSING),
    Attribute("derated_mw", _RATED, "positive", "Most power in the state `derated`.", added_on=_EDGE),
    Attribute("derated_probability", _RATED, "probability", "Share of time in that state.", added_on=_EDGE),
    Attribute("derated_hours", _RATED, "positive", "Its mean duration.", added_on=_EDGE),
    Attribute("customers", _LOAD, "amount", "Number of customers.", 1),
    Attribute("load_mw", _LOAD, "amount", "Average load."),
    Attribute("peak_mw", _LOAD, "amount", "Peak load."),
    Attribute("sector", _LOAD, "label", "Selects the damage function."),
    Attribute("feeder", _NETWORK, "label", "On a load, groups it in the results."),
    Attribute("name", _EDGE, "label", "Unique among nodes and edges."),
    Attribute("length_km", _NETWORK, "amount", "Length."),
    Attribute("rating_mw", _EDGE, "amount", "Most power that the edge carries.", math.inf),
    Attribute("switches", _EDGE, "object", "`{end node: type}`: breaker, fuse, disconnector or tie."),
    Attribute("switching_hours", _EDGE, "amount", "Time until its disconnectors and ties have acted.", 1.0),
    Attribute("switch_failure_probability", _EDGE, "probability",
              "Chance that its disconnector or tie fails to act; with neither, its breaker or fuse.", 0.0),
    Attribute("manual_switching_hours", _EDGE, "positive",
              "Time until a switch that failed to act is worked by hand, or a fuse is replaced.", math.inf),
    Attribute("reclose_hours", _EDGE, "positive", "Makes its breaker a recloser with this dead time."),
    Attribute("failure_rate", _ANY, "amount", "Failures per year while up."),
    Attribute("failure_rate_per_km", _NETWORK, "amount", "The same for each km."),
    Attribute("repair_hours", _ANY, "positive", "Mean time from fault to repair, switching included."),
    Attribute("unavailability", _ANY, "probability", "Share of time down, in place of a rate."),
    Attribute("time_to_failure", _ANY, "object", "SciPy distribution in hours, in place of a rate."),
    Attribute("time_to_repair", _ANY, "object", "SciPy distribution, in place of `repair_hours`."),
    Attribute("process", _ANY, "object", "The element's own Markov or semi-Markov process."),
    Attribute("state_output", _ANY, "object", "`{state: share of capacity or rating}` for that process."),
    Attribute("transient_rate", ("bus", "edge"), "amount", "Faults per year that need no repair."),
    Attribute("transient_rate_per_km", ("bus", "edge"), "amount", "The same for each km."),
    Attribute("protection_failure_rate", _NETWORK, "amount", "Failures per year of its protection."),
    Attribute("protection_repair_hours", _NETWORK, "positive", "Mean time to mend the protection."),
    Attribute("protection_model", _NETWORK, "word", "How that failure shows.", "hidden", PROTECTION_MODELS),
    Attribute("protection_spreads", _NETWORK, "flag", "Whether the backup trips a wider zone.", True),
    Attribute("gate", ("gate",), "word", "The logic of a fault tree's gate.", None, GATES),
    Attribute("k", ("gate",), "positive", "Inputs that an `atleast` gate needs."),
    Attribute("house", ("event",), "flag", "Makes the event a house event with this value."),
    Attribute("common_causes", ("graph",), "object", "Groups whose members fail together."),
    Attribute("wind", ("graph",), "object", "The wind of a study that is given none."),
    Attribute("load", ("graph",), "object", "The hourly load of a study that is given none."),
    Attribute("uncertain", ("graph",), "object", "The distributions of data that are not known well.",
              added_on=("graph",)),
    Attribute("notes", ("graph",), "object", "How the files were read. Results repeat these lines."),
)
# fmt: on

ATTRIBUTES = {attribute.name: attribute for attribute in _TABLE}

PART_COLUMNS = ("part", "parent", "failure_rate", "repair_hours", "group", "outage")
"""Columns of a table of parts. ``parent`` names the block that holds the part."""
OUTAGE_CLASSES = ("forced", "minor", "major", "planned")
"""The first is the default."""

GROUP_KEYS = ("name", "members", "beta", "rho", "alpha", "convention", "repair_hours")
"""Keys of a common-cause group."""


def value_of(attributes: Mapping[str, Any], name: str) -> Any:
    """An element's attribute, or its default if it is absent or None.

    >>> value_of({"switching_hours": None}, "switching_hours"), value_of({"customers": 0}, "customers")
    (1.0, 0)
    """
    value = attributes.get(name)
    return ATTRIBUTES[name].default if value is None else value
