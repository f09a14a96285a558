"""The table of the studies' options. Their checks, the command's flags and the manual follow from it."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from farmnet.conditions.damage import DamageInput
from farmnet.conditions.demand import LoadInput, LoadUncertainty, Maintenance
from farmnet.conditions.evidence import as_evidence
from farmnet.errors import ModelError, some, suggest
from farmnet.system.checks import checked_number, is_label, is_word
from farmnet.system.uncertain.inputs import UncertainInput
from farmnet.wind import WindInput

METHODS = ("exact", "first-order", "bricman-cepin")
ENGINES = ("sweep", "pgmpy")
WIND_RATES = ("dynamic", "steady")
STOPS = ("tolerance", "part_tolerance", "part_tolerance_mwh", "max_years")
"""The options that end a simulation of no fixed length."""

OF_HORIZONS = ("horizon_years", "uncertain", "wind_variation")
"""The options that make a simulation one of other years, or other data, than ``analyze`` has."""

BOTH, ANALYZE, SIMULATE = "analyze and simulate", "analyze", "simulate"

# What a model must have for an option to apply. Conditions works out which of these it has.
TURBINES, WIND, WIND_DRIVEN = "turbines or a wind_failure_rate", "wind and turbines", "a wind_failure_rate"
GENERATION = "turbines or units, and no load points"
LOAD_SERIES, LOAD_POINTS = "a load series", "load points"


class Option(NamedTuple):
    """Who takes an option, what it means, and how it is checked."""

    study: str
    meaning: str
    needs: str | None = None
    """What the model must have. An option that needs anything does not apply to a fault tree."""
    number: str | None = None
    """The kind of number that it is, as in ``checked_number``."""
    words: tuple[str, ...] = ()
    flag: str | None = None
    """Gives the command a flag that takes a number, with this word for the number in its help."""


def option(default: Any, study: str, meaning: str, needs: str | None = None, **more: Any) -> Any:
    """A field of ``Options``. ``more`` are further fields of ``Option``."""
    return field(default=default, metadata={"option": Option(study, meaning, needs, **more)})


@dataclass(frozen=True)
class Options:
    """The options of one study. ``Options.of`` checks them once, and the study passes them on."""

    # fmt: off
    wind: WindInput | None = option(None, BOTH, "The wind at hub height, or each turbine's power.", TURBINES)
    load: LoadInput | None = option(None, BOTH, "Hourly MW, or a duration curve.", GENERATION)
    maintenance: Maintenance | None = option(
        None, BOTH, "The hours in which each unit is out by schedule.", LOAD_SERIES)
    load_uncertainty: LoadUncertainty | None = option(
        None, BOTH, "The forecast's relative standard deviation, such as 0.05.", LOAD_SERIES, flag="SHARE")
    momentary_minutes: float = option(
        3.0, BOTH, "Interruptions up to this long are momentary.", LOAD_POINTS, number="amount", flag="N")
    damage: DamageInput | None = option(
        None, BOTH, "The cost of an interruption for each kW, by its length.", LOAD_POINTS)
    given: dict[Hashable, Hashable] | None = option(None, BOTH, "The states that are known.")

    method: str = option("exact", ANALYZE, "How the indices are worked out.", words=METHODS)
    engine: str = option("sweep", ANALYZE, "What does the exact inference.", words=ENGINES)
    wind_rates: str = option(
        "dynamic", ANALYZE, "How a failure rate follows the wind.", WIND_DRIVEN, words=WIND_RATES)

    years: int | None = option(None, SIMULATE, "The length of the run.", number="count", flag="N")
    seed: int | None = option(None, SIMULATE, "Repeats a run.", number="whole", flag="N")
    executor: Any = option(None, SIMULATE, "Who works out the blocks of years.")
    tolerance: float = option(
        0.02, SIMULATE, "Stop at this relative standard error of the main loss.",
        number="relative error", flag="SHARE")
    part_tolerance: float | None = option(
        None, SIMULATE, "Also meet this relative standard error of each part's loss.", WIND,
        number="relative error", flag="SHARE")
    part_tolerance_mwh: float | None = option(
        None, SIMULATE, "Also meet this standard error of each part's loss.", WIND,
        number="positive", flag="MWH")
    max_years: int | None = option(
        None, SIMULATE, "Stop after so many years at the latest.", number="count", flag="N")
    horizon_years: int | None = option(
        None, SIMULATE, "Give percentiles of the mean over so many years.", number="count", flag="N")
    uncertain: UncertainInput | bool | None = option(
        None, SIMULATE, "The data that are drawn anew for each horizon.")
    wind_variation: float | None = option(
        None, SIMULATE, "The relative standard deviation of a year's mean speed, such as 0.06.", TURBINES,
        number="amount", flag="SHARE")
    progress: bool = option(False, SIMULATE, "Show a progress bar.")
    # fmt: on

    stated: tuple[str, ...] = ()
    """The options that the user gave."""

    @classmethod
    def of(cls, study: str, known: Collection[str], **given: Any) -> "Options":
        """The checked options of a study that takes those in ``known``. None stands for the default."""
        for name in given:
            if name not in known:
                hint = f" It takes {some(sorted(known), 20)}." if name in OPTIONS else suggest(name, known)
                raise ModelError(f"{study} has no option {name}.{hint}")
        values = {name: _checked(name, given[name]) for name in OPTIONS if given.get(name) is not None}
        values = {name: value for name, value in values.items() if value is not None}
        if "years" in values and not values.keys().isdisjoint(STOPS):
            raise ModelError(
                "Give years for a run of fixed length, or tolerance, part_tolerance and part_tolerance_mwh "
                "with max_years as their cap, not both."
            )
        return cls(**values, stated=tuple(values))

    @classmethod
    def of_call(cls, study: str, known: Collection[str], arguments: Mapping[str, Any]) -> "Options":
        """The same from a study's ``locals()``: its parameters that are options, and ``study_options``.

        Call it first in the study, while its only locals are its parameters.
        """
        named = {name: value for name, value in arguments.items() if name in OPTIONS}
        more = arguments.get("study_options", {})
        return cls.of(study, {*named, *known}, **named, **more)

    def changed(self, **values: Any) -> "Options":
        """The same with other values for some options."""
        return Options.of("A study", OPTIONS, **{name: getattr(self, name) for name in self.stated} | values)

    @property
    def sets_length(self) -> bool:
        """Whether the user said how long a simulation is to be."""
        return any(name in self.stated for name in ("years", *STOPS))

    def check_needs(self, has: Mapping[str, object]) -> None:
        """Refuse an option that needs what the model lacks."""
        for name in self.stated:
            if (needs := OPTIONS[name].needs) and not has[needs]:
                raise ModelError(f"{name} applies only to a study with {needs}. Leave it out.")

    def check_for_tree(self) -> None:
        """Refuse the options that apply only to a network."""
        if names := [name for name in self.stated if OPTIONS[name].needs]:
            raise ModelError(f"{some(names, 10)} does not apply to a fault tree. Leave it out.")


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(Options) if each.metadata}
SHARED_OPTIONS = tuple(name for name, row in OPTIONS.items() if row.study == BOTH and name != "given")
"""What sets the conditions of any study."""
ANALYSIS_OPTIONS = tuple(name for name, row in OPTIONS.items() if row.study != SIMULATE)
SIMULATION_OPTIONS = tuple(name for name, row in OPTIONS.items() if row.study != ANALYZE)


def check_word(name: str, value: object, words: Collection[str]) -> None:
    """Refuse a value that is none of an option's words."""
    if not is_word(value, words):
        raise ModelError(f"The {name} {value!r} is unknown. Use {' or '.join(words)}.")


def _checked(name: str, value: Any) -> Any:
    row = OPTIONS[name]
    if row.words:
        check_word(name, value, row.words)
    if row.number:
        return checked_number(name, value, row.number)
    if name == "progress" and not is_label(value):
        raise ModelError(f"progress is {value!r}. Give true or false.")
    return as_evidence(value) or None if name == "given" else value
