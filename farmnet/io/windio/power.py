"""What a windIO plant says of its turbines' power."""

import math
from typing import Any

import numpy as np

from farmnet.errors import ModelError
from farmnet.io.collector import Collector
from farmnet.io.windio.entry import Entry
from farmnet.wind import PowerCurve

AIR_DENSITY = 1.225


def turbine_attributes(turbine: Entry, collector: Collector, density: float | None) -> dict[str, Any]:
    """A turbine's capacity, and its curve or its three speeds. ``density`` is the site's, in kg/m³."""
    performance = turbine["performance"]
    rated = performance.optional("rated_power")
    area = math.pi * (turbine.optional("rotor_diameter") or 0) ** 2 / 4
    cut_in, cut_out = performance.optional("cutin_wind_speed"), performance.optional("cutout_wind_speed")
    efficiency = performance.optional("generator_efficiency")
    if efficiency is not None and not 0 < efficiency <= 1:
        raise ModelError(
            f"{performance.place}: generator_efficiency is {efficiency:g}. Give a share up to 1."
        )
    if performance.has("power_curve") or not performance.has("Cp_curve"):
        if efficiency not in (None, 1):
            collector.note(
                "The turbine's power is taken as electrical, so generator_efficiency is not applied."
            )
        if density and abs(density / AIR_DENSITY - 1) > 0.01:
            collector.warn(
                f"{collector.file}: the site's air density is {density:g} kg/m³, and the power curve is not "
                "corrected for it. Give the curve at that density, or a Cp_curve."
            )
    if performance.has("power_curve"):
        speeds, watts = _curve(performance["power_curve"], "power")
    elif performance.has("Cp_curve"):
        speeds, per_area = _power_per_area(performance["Cp_curve"], density or AIR_DENSITY)
        swept = math.pi * turbine["rotor_diameter"].number() ** 2 / 4
        watts = np.minimum(per_area * swept * (efficiency or 1), rated or np.inf)
        collector.note(
            f"Power follows from the Cp_curve at an air density of {density or AIR_DENSITY:g} kg/m³."
        )
    else:
        collector.note("The file gives three wind speeds and no power curve: the quadratic curve is used.")
        return {
            "capacity_mw": _megawatts(performance["rated_power"].number(), area, performance.place),
            "cut_in_ms": performance["cutin_wind_speed"].number(),
            "rated_ms": performance["rated_wind_speed"].number(),
            "cut_out_ms": performance["cutout_wind_speed"].number(),
        }

    peak = float(watts.max())
    rated = peak if rated is None else rated
    capacity_mw = _megawatts(rated, area, performance.place)
    if not 0.5 * rated <= peak <= 1.1 * rated:
        raise ModelError(
            f"{performance.place}: the curve peaks at {peak:g} but rated_power is {rated:g}. Give both in W."
        )
    if peak > 1.001 * rated:
        collector.note(f"The power curve peaks at {peak / 1e6:g} MW and was capped at {capacity_mw:g} MW.")
    elif peak < 0.99 * rated:
        collector.note(
            f"The power curve peaks below rated_power, at {peak / 1e6:g} MW. That is the capacity."
        )
        capacity_mw = peak / 1e6
    first, last = max(speeds[0], cut_in or 0), cut_out or speeds[-1]
    if last > speeds[-1] + 0.01:
        collector.note(f"The power curve ends at {speeds[-1]:g} m/s. Its last value holds up to cut-out.")
    kept = np.union1d(speeds[(speeds > first) & (speeds < last)], [first, last])
    power_mw = np.minimum(np.interp(kept, speeds, watts), rated) / 1e6
    return {"capacity_mw": capacity_mw, "power_curve": PowerCurve.tabulated(kept, power_mw)}


def _power_per_area(curve: Entry, density: float) -> tuple[np.ndarray, np.ndarray]:
    """Speeds, and the W/m² that a table of power coefficients gives at each."""
    coarse, coefficients = _curve(curve, "Cp")
    if coefficients.max() > 1:
        raise ModelError(f"{curve.place} reaches {coefficients.max():g}. Give Cp as a share, such as 0.45.")
    at_points = AIR_DENSITY / 2 * coefficients * coarse**3
    # A pitched rotor in other air gives the same power at another speed (IEC 61400-12-1), up to its rating.
    factor = (density / AIR_DENSITY) ** (1 / 3)
    shifted = (coarse / factor).clip(coarse[0], coarse[-1])
    speeds = np.union1d(shifted, np.linspace(coarse[0], coarse[-1], 200))
    standard = speeds * factor
    following = np.searchsorted(coarse, standard).clip(1, len(coarse) - 1)
    # Below rated speed Cp is nearly constant, and power grows with the cube of speed. Above it the power is
    # constant, and a straight line in Cp would bulge above the table's own points.
    cubic = np.minimum(
        AIR_DENSITY / 2 * np.interp(standard, coarse, coefficients) * standard**3, at_points[following]
    )
    is_rising = at_points[following] > at_points[following - 1]
    return speeds, np.where(is_rising, cubic, np.interp(standard, coarse, at_points))


def _curve(curve: Entry, quantity: str) -> tuple[np.ndarray, np.ndarray]:
    speeds, values = curve[f"{quantity}_wind_speeds"].numbers(), curve[f"{quantity}_values"].numbers()
    if len(speeds) != len(values) or len(speeds) < 2 or min(np.diff(speeds)) <= 0:
        raise ModelError(f"{curve.place} needs two or more rising wind speeds, and one value for each.")
    return np.array(speeds), np.array(values)


def _megawatts(watts: float, rotor_area: float, place: str) -> float:
    # Rotors yield some hundreds of W/m², so a figure in kW or MW falls far below either bound.
    if watts < (10 * rotor_area or 30_000):
        raise ModelError(
            f"{place}: a rated power of {watts:g} W is too small for this turbine. Give it in W."
        )
    return watts / 1e6
