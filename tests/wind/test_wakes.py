from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from farmnet.errors import FarmnetWarning, ModelError
from farmnet.wind import TurbinePower, WakeTable, as_wind

DIRECTIONS, SPEEDS = np.array([0, 90, 180, 270]), np.array([4, 12, 25])
# In a west wind B has half its power, and in an east wind A has.
POWER = np.array([[1, 0.5, 1, 1], [1, 1, 1, 0.5]])[:, :, None] * [0, 2, 2]
TABLE = WakeTable("AB", DIRECTIONS, SPEEDS, POWER)


def test_power_is_interpolated_round_north_and_is_zero_outside_the_speeds():
    power = TABLE.for_series([8, 12, 12, 25, 3, 26], [270, 315, -45, 360, 0, 0])
    assert power.power_mw.tolist() == [[1, 0.5], [2, 1.5], [2, 1.5], [2, 2], [0, 0], [0, 0]]
    assert (power.names, power.step_hours) == (("A", "B"), 1)


def test_directions_stay_with_their_speeds_through_gaps_and_sorting():
    times = pd.date_range("2024", periods=4, freq="10min")
    speeds, directions = [np.nan, 12, 12, 8], [0, 270, np.nan, 90]
    by_time = pd.Series(speeds, times)
    for given in (
        (speeds, directions),
        (by_time[::-1], directions[::-1]),
        (by_time, pd.Series(directions, times)[::-1]),
    ):
        assert TABLE.for_series(*given).power_mw.tolist() == [[2, 1], [0.5, 1]]
    with pytest.raises(ModelError, match="one direction for each speed"):
        TABLE.for_series(speeds, [0])


def test_a_weibull_rose_gives_the_integral_of_the_table():
    scales = [8, 9, 10, 11]
    free = [
        integrate.quad(
            lambda v, c=c: np.interp(v, SPEEDS, [0, 2, 2]) * stats.weibull_min.pdf(v, 2, scale=c),
            4,
            25,
            points=[12],
        )[0]
        for c in scales
    ]
    power = TABLE.for_rose([10, 20, 30, 40], scale_ms=scales, shape=2)
    assert power.step_hours is None
    assert power.mean_mw.tolist() == pytest.approx(
        POWER[:, :, 1] / 2 @ (np.array([0.1, 0.2, 0.3, 0.4]) * free)
    )


def test_a_sector_is_shared_among_the_directions_that_it_covers():
    everywhere = TABLE.for_rose([1], scale_ms=9, shape=2).mean_mw
    for sectors in 3, 4, 12:
        even = TABLE.for_rose([1 / sectors] * sectors, scale_ms=9, shape=2).mean_mw
        assert even.tolist() == pytest.approx([everywhere["A"]] * 2)


def test_the_time_that_a_rose_does_not_cover_gives_no_power():
    frequencies = np.zeros((4, 3))
    frequencies[3, 1] = 0.9
    assert TABLE.for_rose(frequencies).mean_mw.tolist() == pytest.approx([1.8, 0.9])


def test_a_rose_is_in_the_order_in_which_the_table_was_given():
    frequencies = np.zeros((4, 3))
    frequencies[0, 1] = 1
    backwards = WakeTable("AB", DIRECTIONS[::-1], SPEEDS, POWER[:, ::-1])
    assert backwards.for_rose(frequencies).mean_mw.tolist() == [2, 1]


def test_pywake_and_floris_results_are_converted_from_watts():
    class Power(dict):
        dims = ("wt", "wd", "ws")

        def transpose(self, *dims):
            return SimpleNamespace(values=POWER * 1e6)

    pywake = SimpleNamespace(
        Power=Power(wd=SimpleNamespace(values=DIRECTIONS), ws=SimpleNamespace(values=SPEEDS))
    )
    floris = SimpleNamespace(
        wind_directions=np.tile(DIRECTIONS, 3),
        wind_speeds=np.repeat(SPEEDS, 4),
        get_turbine_powers=lambda: POWER.T.reshape(12, 2) * 1e6,
    )
    for table in WakeTable.from_pywake(pywake, "AB"), WakeTable.from_floris(floris, "AB"):
        assert table.power_mw.tolist() == POWER.tolist()


def test_a_table_that_misses_much_of_the_wind_gets_a_warning():
    with pytest.warns(FarmnetWarning, match="only 4 to 12 m/s"):
        WakeTable("AB", DIRECTIONS, SPEEDS[:2], POWER[..., :2]).for_series([15], [0])
    with pytest.warns(FarmnetWarning, match="no direction in the 270°"):
        WakeTable("AB", DIRECTIONS[:2], SPEEDS, POWER[:, :2]).for_series([15], [225])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: WakeTable("AB", DIRECTIONS, SPEEDS, POWER * 1e6), "not W"),
        (lambda: WakeTable("AA", DIRECTIONS, SPEEDS, POWER), "1 different names"),
        (lambda: WakeTable("AB", SPEEDS, DIRECTIONS, POWER), "shape"),
        (lambda: as_wind(TABLE), "for_series"),
        (lambda: TABLE.for_rose([3, 4], scale_ms=9, shape=2), "sum to 7"),
        (lambda: TABLE.for_rose([0.5, 0.5], scale_ms=[9, 9, 9], shape=2), "for each sector"),
        (lambda: TurbinePower("A", [[1], [2]], weights=[1]), "2 rows but 1 weights"),
        (lambda: as_wind(pd.DataFrame({"A": [2, -999]})), "-999"),
    ],
)
def test_inconsistent_power_is_refused(build, message):
    with pytest.raises(ModelError, match=message):
        build()


def test_a_frame_of_power_loses_incomplete_rows_and_own_use_with_notes():
    frame = pd.DataFrame(
        {"A": [1, np.nan, -0.01], "B": [2, 2, 1]}, pd.date_range("2024", periods=3, freq="10min")
    )
    power = as_wind(frame)
    assert (power.power_mw.tolist(), power.step_hours) == ([[1, 2], [0, 1]], 1 / 6)
    assert len(power.notes) == 2


def test_a_rose_that_stops_short_of_cut_out_gets_a_warning():
    with pytest.warns(FarmnetWarning, match="ends at 12 m/s"):
        WakeTable("AB", DIRECTIONS, SPEEDS[:2], POWER[..., :2]).for_rose(np.full((4, 2), 0.1))
