"""The wind of a block, as each class of turbine's power and its running sum."""

import copy
import math

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError, prefixed
from farmnet.series.measurements import FASTEST_WIND_MS
from farmnet.simulation.wind_years import whole_years, yearly_factors
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, TurbinePower, WindModel
from farmnet.wind.scaling import Rose


class Weather:
    """Rows of power, ``step`` hours apart, that wrap round. Time 0 lies ``offset`` hours into them."""

    def __init__(self, power: np.ndarray, speeds: np.ndarray | None, step: float) -> None:
        # A read-only array would make Numba compile the loops of rated flows a second time.
        self.power = np.require(power.T, requirements=["C_CONTIGUOUS", "WRITEABLE"])
        self.speeds, self.step, self.offset = speeds, step, 0.0
        self.rows = len(power)
        self.running = np.empty((len(self.power), self.rows + 1))
        self.running[:, 0] = 0
        np.cumsum(self.power, axis=1, out=self.running[:, 1:])

    def row(self, hours: np.ndarray) -> np.ndarray:
        """The row in force at each time."""
        return np.floor((hours + self.offset) / self.step).astype(np.intp) % self.rows

    def speed_at(self, hours: np.ndarray) -> np.ndarray:
        """The wind speed at each time."""
        assert self.speeds is not None
        return self.speeds[self.row(hours)]

    def power_at(self, hours: np.ndarray, firm: float) -> np.ndarray:
        """The MW of one turbine of each class at each time, in rows. A last row holds ``firm``."""
        return np.vstack([self.power[:, self.row(hours)], np.full(len(hours), firm)])

    def energy(self, turbine_class: int, hours: np.ndarray) -> np.ndarray:
        """The MWh that one turbine of a class has been offered by each time, from a fixed origin."""
        position = (hours + self.offset) / self.step
        row = position.astype(np.intp)
        position -= row  # what is left is the share of that row that has passed
        laps = row // self.rows
        row -= laps * self.rows
        running, power = self.running[turbine_class], self.power[turbine_class]
        return (laps * running[-1] + running.take(row) + position * power.take(row)) * self.step


class Climate:
    """Gives each block its weather: the next stretch of a record, random years of one, or a fresh sample."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions, wind, options = conditions, conditions.wind, conditions.options
        self._variation = options.wind_variation
        self.record: Weather | None = None
        """With a horizon, only the whole years of the record, if it has any."""
        self._years = 0
        """The number of those, if they are drawn at random."""
        driven = {each for row in conditions.system.wind_driven.values() for each in row}
        self._lead = 1 + math.ceil(max((each.lead_hours for each in driven), default=0))
        with prefixed("wind_variation"):
            self._rose = Rose(wind) if self._variation and isinstance(wind, TurbinePower) else None
        if (power := conditions.power_record()) is not None:
            assert isinstance(wind, MeasuredWind | TurbinePower) and wind.step_hours
            speeds = wind.speeds
            if options.horizon_years and len(years := whole_years(conditions).rows):
                power, speeds = power[years.ravel()], None if speeds is None else speeds[years.ravel()]
                self._years = len(years) if options.horizon_years > 1 else 0
            self.record = Weather(conditions.bands.added_to(power), speeds, wind.step_hours)
        elif isinstance(wind, TurbinePower) and conditions.system.wind_driven:
            raise ModelError(
                "To simulate a wind_failure_rate, give wind in the order of time, or a distribution."
            )

    @property
    def values_a_year(self) -> float:
        """About how many numbers a block needs for each year of its weather. A replay needs none."""
        if self.record and not (self._years or self._variation):
            return 0
        steps = HOURS_PER_YEAR / (self.record.step if self.record else 1)
        return steps * (1 + self._conditions.classes.max() / 2)

    def weather(self, rng: np.random.Generator, elapsed: float, hours: float) -> Weather:
        """The weather of a block that starts ``elapsed`` hours into the whole run."""
        conditions = self._conditions
        wind, years = conditions.wind, math.ceil(hours / conditions.year_hours)
        factors = yearly_factors(rng, self._variation, years) if self._variation else None
        if self.record:
            return self._of_record(self.record, rng, elapsed, years, factors)
        if isinstance(wind, TurbinePower):
            if self._rose and factors is not None:
                weights = map(self._rose.weights, factors)
                rows = np.concatenate([rng.choice(len(p), conditions.year_hours, p=p) for p in weights])
            else:
                rows = rng.choice(len(wind.weights), int(hours) + 1, p=wind.weights)
            return Weather(conditions.bands.added_to(wind.power_mw).T.take(rows, axis=1).T, None, 1.0)
        assert isinstance(wind, WindModel)
        # Failures that follow the wind are drawn from before time 0. Whole years keep the seasons in place.
        lead = self._lead
        if wind.seasonal:
            lead += -lead % HOURS_PER_YEAR
        speeds = wind.sample(lead + int(hours), rng)
        if factors is not None:
            speeds[:lead] *= factors[0]
            speeds[lead:] *= factors.repeat(conditions.year_hours)[: int(hours)]
        weather = self._in_speeds(speeds, 1.0)
        weather.offset = lead
        return weather

    def _of_record(
        self,
        record: Weather,
        rng: np.random.Generator,
        elapsed: float,
        years: int,
        factors: np.ndarray | None,
    ) -> Weather:
        if not self._years and factors is None:
            weather = copy.copy(record)
            weather.offset = elapsed % (weather.rows * weather.step)
            return weather
        size = round(self._conditions.year_hours / record.step)
        if self._years:
            rows = (rng.integers(self._years, size=years)[:, None] * size + np.arange(size)).ravel()
        else:
            rows = (round(elapsed / record.step) + np.arange(years * size)) % record.rows
        speeds = None if record.speeds is None else record.speeds[rows]
        if factors is None or speeds is None:
            return Weather(record.power.take(rows, axis=1).T, speeds, record.step)
        return self._in_speeds(speeds * factors.repeat(size), record.step)

    def _in_speeds(self, speeds: np.ndarray, step: float) -> Weather:
        conditions = self._conditions
        return Weather(
            conditions.bands.added_to(conditions.class_power(speeds.clip(max=FASTEST_WIND_MS, out=speeds))),
            speeds,
            step,
        )
