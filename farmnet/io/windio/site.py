"""What a windIO plant says of its site: the wind, the air, and what else bears on the energy."""

from typing import Any

from farmnet.errors import ModelError
from farmnet.io.collector import Collector, number
from farmnet.io.windio.entry import Entry
from farmnet.io.windio.plain_yaml import Include


def site_density(site: Entry, collector: Collector) -> float | None:
    """The density of the air in kg/m³, if the site gives a single one."""
    resource = _wind_resource(site)
    if resource is None or not resource.has("density"):
        return None
    density = _single_value(resource, "density")
    if density is None:
        collector.warn(f"{resource.place}: the density is not one number, and was not read. Give its mean.")
    elif not 0.5 < density < 2:
        raise ModelError(f"{resource.place}: the density is {density:g}. Give it in kg/m³.")
    return density


def warn_of_losses(system: Entry, has_wind: bool, collector: Collector) -> None:
    """Name what the file takes off the energy, and the model does not."""
    resource = _wind_resource(system["site"])
    if resource is not None and resource.has("operating") and _single_value(resource, "operating") != 1:
        collector.warn(
            f"{resource.place}: the flags under operating were not read, so every turbine runs. "
            "Take those that never do out of the layout."
        )
    analysis = _below(system, "attributes", "analysis")
    if has_wind and analysis is not None and analysis.has("wind_deficit_model"):
        collector.warn(
            f"{analysis.place}: the wind_deficit_model is not run, so the energy has no wake losses. "
            "To count them, give the study the wind of a WakeTable."
        )


def site_wind(site: Entry, collector: Collector) -> str | None:
    """The site's wind, if a single Weibull distribution at hub height is all that it says."""
    resource = _wind_resource(site)
    if resource is not None:
        scale, shape = (_single_value(resource, key) for key in ("weibull_a", "weibull_k"))
        if scale and shape and not any(resource.has(key) for key in ("shear", "height", "reference_height")):
            collector.note(
                f"The wind is the site's Weibull distribution: scale {scale:g} m/s, shape {shape:g}."
            )
            return f"weibull:{scale},{shape}"
    collector.note("The site's wind is not one Weibull distribution and was not read. Give the study a wind.")
    return None


def _wind_resource(site: Entry) -> Entry | None:
    return _below(site, "energy_resource", "wind_resource")


def _below(entry: Entry, *keys: str) -> Entry | None:
    """The value under these keys, unless it is absent or stands in a file that is no YAML."""
    for key in keys:
        value = entry.value.get(key) if isinstance(entry.value, dict) else None
        if value is None or (isinstance(value, Include) and not (value.is_yaml and value.path.is_file())):
            return None
        entry = entry[key]
    return entry


def _single_value(resource: Entry, key: str) -> float | None:
    values = resource.value.get(key) if isinstance(resource.value, dict) else None
    values = values.get("data") if isinstance(values, dict) else values
    values = _flat(values)
    same = values and all(type(value) in (int, float) and value == values[0] for value in values)
    return number(values[0], f"{resource.place}, {key}", least=0) if same else None


def _flat(values: Any) -> list[Any]:
    return [each for part in values for each in _flat(part)] if isinstance(values, list) else [values]
