"""The wind of a block, as each class of turbine's power and its running sum."""

import copy
import math

import numpy as np

from farmnet.conditions.conditions import Conditions
from farmnet.errors import ModelError
from farmnet.units import HOURS_PER_YEAR
from farmnet.wind import MeasuredWind, TurbinePower, WindModel


class Weather:
    """Rows of power, ``step`` hours apart, that wrap round. Time 0 lies ``offset`` hours into them."""

    def __init__(self, power: np.ndarray, speeds: np.ndarray | None, step: float) -> None:
        self.power, self.speeds, self.step, self.offset = np.ascontiguousarray(power.T), speeds, step, 0.0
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
    """Gives each block its weather: the next stretch of a record, or a fresh sample of a model."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions, wind = conditions, conditions.wind
        self.record: Weather | None = None
        driven = {each for row in conditions.system.wind_driven.values() for each in row}
        self._lead = 1 + math.ceil(max((each.lead_hours for each in driven), default=0))
        if (power := conditions.power_record()) is not None:
            assert isinstance(wind, MeasuredWind | TurbinePower) and wind.step_hours
            self.record = Weather(conditions.bands.added_to(power), wind.speeds, wind.step_hours)
        elif isinstance(wind, TurbinePower) and conditions.system.wind_driven:
            raise ModelError(
                "To simulate a wind_failure_rate, give wind in the order of time, or a distribution."
            )

    def weather(self, rng: np.random.Generator, elapsed: float, hours: float) -> Weather:
        """The weather of a block that starts ``elapsed`` hours into the whole run."""
        if self.record:
            weather = copy.copy(self.record)
            weather.offset = elapsed % (weather.rows * weather.step)
            return weather
        conditions = self._conditions
        wind = conditions.wind
        if isinstance(wind, TurbinePower):
            rows = rng.choice(len(wind.weights), int(hours) + 1, p=wind.weights)
            return Weather(conditions.bands.added_to(wind.power_mw[rows]), None, 1.0)
        assert isinstance(wind, WindModel)
        # Failures that follow the wind are drawn from before time 0. Whole years keep the seasons in place.
        lead = self._lead
        if wind.seasonal:
            lead += -lead % HOURS_PER_YEAR
        speeds = wind.sample(lead + int(hours), rng)
        weather = Weather(conditions.bands.added_to(conditions.class_power(speeds)), speeds, 1.0)
        weather.offset = lead
        return weather
