"""The usual headers of reliability data, and their units."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from farmnet.errors import ModelError
from farmnet.tables.headers import UNITS, key, split_brackets
from farmnet.tables.table import Table
from farmnet.units import HOURS_PER_YEAR

_MILE = Fraction("1.609344")
Scales = Mapping[str, Fraction | int]
_HOURS: Scales = {
    "s": Fraction(1, 3600),
    "min": Fraction(1, 60),
    "h": 1,
    "d": 24,
    "wk": 168,
    "yr": HOURS_PER_YEAR,
}
_KM: Scales = {"m": Fraction(1, 1000), "km": 1, "mi": _MILE, "ft": _MILE / 5280}
_SCALES: dict[str, Scales] = {
    "MW": {"w": Fraction(1, 10**6), "kw": Fraction(1, 1000), "mw": 1, "gw": 1000},
    "hours": _HOURS,
    "km": _KM,
    "metres": {"m": 1, "km": 1000, "ft": Fraction("0.3048")},
    "m/s": {"m/s": 1, "km/h": Fraction(5, 18), "knots": Fraction(463, 900), "mph": _MILE * Fraction(5, 18)},
    "a fraction": {"%": Fraction(1, 100), "pu": 1},
    "a count": {},
}
_TIME = "|".join(spelling for spelling, unit in UNITS.items() if unit in _HOURS)
_LENGTH = "(?:per)?(?:(100)?(km|miles?|mi))"
_RATE = re.compile(
    rf"(?:1|f|failures?|faults?|occ|occurrences|events|outages)?{_LENGTH}?1?(?:per)?({_TIME})?1?{_LENGTH}?1?"
)


@dataclass(frozen=True)
class Reading:
    """How a column gives an attribute: ``scale`` times the cell, or ``over`` divided by that."""

    attribute: str
    unit: str
    scale: Fraction = Fraction(1)
    over: int | None = None
    stated: str | None = None


_SPEC = (
    ("capacity_mw", "MW", "capacity pmax power ratedpower nominalpower installedcapacity prated pnom rating"),
    ("rating_mw", "MW", "rating capacity pmax thermalrating"),
    ("derated_mw", "MW", "derated"),
    ("load_mw", "MW", "load averageload meanload avgload demand"),
    ("peak_mw", "MW", "peak peakload peakdemand"),
    ("cut_in_ms", "m/s", "cutin cutinspeed cutinwindspeed"),
    ("rated_ms", "m/s", "rated ratedspeed ratedwindspeed"),
    ("cut_out_ms", "m/s", "cutout cutoutspeed cutoutwindspeed"),
    ("length_km", "km", "length cablelength linelength routelength"),
    ("x", "metres", "x easting"),
    ("y", "metres", "y northing"),
    ("customers", "a count", "customers numberofcustomers noofcustomers customercount consumers"),
    ("k", "a count", "k"),
    ("failure_rate", "per year", "failurerate lambda λ failures faultrate failurefrequency outagerate"),
    ("wind_failure_rate", "per year", "windfailurerate"),
    ("transient_rate", "per year", "transientrate"),
    ("protection_failure_rate", "per year", "protectionfailurerate"),
    (
        "repair_hours",
        "hours",
        "repair mttr repairtime meantimetorepair meanrepairtime repairduration downtime",
    ),
    ("protection_repair_hours", "hours", "protectionrepair protectionrepairtime protectionmttr"),
    ("switching_hours", "hours", "switching switchingtime isolationtime"),
    ("manual_switching_hours", "hours", "manualswitching manualswitchingtime"),
    ("reclose_hours", "hours", "reclose reclosetime"),
    ("derated_hours", "hours", "derated"),
    ("unavailability", "a fraction", "unavailability for efor forcedoutagerate"),
    ("derated_probability", "a fraction", "deratedprobability"),
    ("switch_failure_probability", "a fraction", "switchfailureprobability"),
    ("beta", "a fraction", "beta β betafactor"),
)
_STEMS = [(stem, Reading(name, unit)) for name, unit, stems in _SPEC for stem in stems.split()]
_STEMS += [
    (stem, Reading("failure_rate", "hours", over=HOURS_PER_YEAR))
    for stem in ("mttf", "mtbf", "meantimetofailure", "meantimebetweenfailures")
]
_STEMS.append(("repairrate", Reading("repair_hours", "per year", over=HOURS_PER_YEAR)))
_COMMON_WORDS = ("derated", "rated", "repair", "switching", "reclose", "failures", "peak")
# These are not taken without a unit. A length is as often in m as in km.
_NEEDS_UNIT = (*_COMMON_WORDS, "length", "cablelength", "linelength", "routelength")


def quantity(header: str, attributes: Collection[str]) -> Reading | None:
    """How a header gives one of these attributes, if it is a usual name for one.

    >>> quantity("MTTR [days]", ["repair_hours"]).scale
    Fraction(24, 1)
    """
    readings = [reading for reading in _readings(header) if reading.attribute in attributes]
    if readings:
        return readings[0]
    stem, inside = split_brackets(header)
    if inside and (plain := [reading for reading in _readings(stem) if reading.attribute in attributes]):
        raise ModelError(
            f"the column {header!r} looks like {plain[0].attribute}, but its unit {inside!r} is unknown or "
            f"does not fit. Convert it to {plain[0].unit}, or rename the column."
        )
    return None


def converted(table: Table, header: str, reading: Reading) -> np.ndarray:
    """A column in the unit of its attribute, with a note unless the header was the attribute's name."""
    values = table.numbers(header)
    scaled = values * reading.scale.numerator / reading.scale.denominator
    cells = table.text(header)
    if "%" in "".join(cells):
        percent = np.array([cell.endswith("%") for cell in cells])
        if reading.unit != "a fraction":
            place = table.where(int(percent.argmax()), header)
            raise ModelError(f"{place}: a percentage does not fit here. Give a number, in {reading.unit}.")
        scaled = np.where(percent, values, scaled)
    if reading.over is not None:
        if (scaled <= 0).any():
            place = table.where(int((scaled <= 0).argmax()), header)
            raise ModelError(f"{place}: the value must be above 0. Leave it empty for what never fails.")
        scaled = reading.over / scaled
    if key(header) != key(reading.attribute):
        formula = f" = {reading.over} / {reading.unit}" if reading.over else ""
        if reading.stated is None:
            unit = "" if reading.unit == "a count" else f", taken to be {_in(reading.unit)}"
        else:
            unit = "" if reading.scale == 1 else f", converted from {reading.stated}"
        is_guess = reading.stated is None and reading.unit != "a count"
        table.note(f"column {header!r} is read as {reading.attribute}{formula}{unit}.", routine=not is_guess)
    return scaled


def _in(unit: str) -> str:
    return unit if unit.startswith(("per ", "a ")) else f"in {unit}"


@lru_cache(maxsize=1024)
def _readings(header: str) -> tuple[Reading, ...]:
    text, inside = split_brackets(header)
    whole, found = key(text), []
    for stem, reading in _STEMS:
        if not whole.startswith(stem):
            continue
        ending = whole[len(stem) :]
        # `form` is not FOR in metres, and `loads` is no load in seconds.
        if 0 < len(ending) < 2 and not re.search(r"[\W_]\w$|%$|[a-z][A-Z]$", text):
            continue
        stated = [unit for unit in (ending, key(inside or "")) if unit]
        if not stated and stem in _NEEDS_UNIT:
            continue
        options = [_with_unit(reading, unit) for unit in stated] or [reading]
        first, last = options[0], options[-1]
        if first is None or last is None:
            continue
        if first.attribute != reading.attribute and last.attribute == reading.attribute:
            found.append(replace(first, scale=first.scale * last.scale))  # failure_rate_per_km [1/yr]
        elif first.scale == last.scale:
            found.append(last)
    return tuple(found)


def _with_unit(reading: Reading, spelling: str) -> Reading | None:
    if reading.unit != "per year":
        unit = UNITS.get(spelling.removeprefix("in"), "")
        scale = _SCALES[reading.unit].get(unit)
        return None if scale is None else replace(reading, scale=Fraction(scale), stated=unit)
    match = _RATE.fullmatch(spelling)
    if match is None:
        return None
    time = UNITS[match.group(3) or "yr"]
    rate = HOURS_PER_YEAR / Fraction(_HOURS[time])
    hundred, length = match.group(1) or match.group(4), match.group(2) or match.group(5)
    if length is None:
        return replace(reading, scale=rate, stated=f"1/{time}")
    km = Fraction(_KM[UNITS[length]]) * (100 if hundred else 1)
    return replace(
        reading,
        attribute=f"{reading.attribute}_per_km",
        scale=rate / km,
        stated=f"1/({hundred or ''}{length} {time})",
    )
