import networkx as nx
import numpy as np
import pandas as pd
import pytest

import farmnet as fn

POWER = pd.DataFrame([[0, 2], [0.5, 1]], index=[90, 270], columns=[4, 25])
TABLE = fn.WakeTable(["A"], [90, 270], [4, 25], [POWER.to_numpy()])
ROSE = pd.DataFrame([[0.1, 0.6], [0.2, 0.1]], index=[90, 270], columns=[4, 25])
MEAN_MW = 0.6 * 2 + 0.2 * 0.5 + 0.1 * 1
TIMES = pd.date_range("2024-01-13", periods=4, freq="10min")


class DataArray:
    """As much of an xarray as is read."""

    def __init__(self, values, **labels):
        self.values, self.dims = np.array(values), tuple(labels)
        self.indexes = {name: pd.Index(each, name=name) for name, each in labels.items()}

    dims = ()

    def __array__(self, dtype=None, copy=None):
        return self.values.astype(dtype or float)

    def to_pandas(self):
        return (pd.Series, pd.DataFrame)[len(self.dims) - 1](self.values, *self.indexes.values())


def lole(load, wind=None):
    graph = nx.Graph()
    graph.add_node("G", kind="unit", capacity_mw=10, unavailability=0.1, repair_hours=10)
    if wind is not None:
        graph.add_node("A", kind="turbine", capacity_mw=2)
    return fn.analyze(graph, wind, load).indices["lole_hours"]


@pytest.mark.parametrize(
    "rose",
    [
        ROSE,
        ROSE[::-1],
        ROSE[[25, 4]],
        ROSE.T,
        ROSE.set_axis(["E", "W"])[::-1],
        ROSE.set_axis([90, -90]).set_axis(["4", "25"], axis=1)[["25", "4"]],
        ROSE.reset_index(drop=True),
        pd.DataFrame(ROSE.to_numpy()),
        [ROSE.loc[90][::-1], ROSE.loc[270]],
        DataArray(ROSE.T[::-1], ws=[25, 4], wd=[90, 270]),
    ],
)
def test_a_rose_is_read_by_its_labels(rose):
    assert TABLE.for_rose(rose).mean_mw["A"] == pytest.approx(MEAN_MW)


def test_a_rose_of_other_directions_is_refused_and_one_of_unknown_labels_gets_a_warning():
    with pytest.raises(fn.ModelError, match="labels 0, 180 where 90, 270 are needed"):
        TABLE.for_rose(ROSE.set_axis([0, 180]))
    with pytest.warns(fn.FarmnetWarning, match="labels left, right"):
        TABLE.for_rose(ROSE.set_axis(["left", "right"]))


def test_sectors_are_read_by_their_labels():
    table = fn.WakeTable(["A"], [0, 90, 180, 270], [0, 25], [[[1, 1], [2, 2], [3, 3], [4, 4]]])
    shares = pd.Series({"E": 0.2, "N": 0.1, "S": 0.3, "W": 0.4})
    scales = pd.Series({270: 20, 180: 5, 90: 5, 0: 5})
    expected = 0.1 + 0.4 + 0.9 + 1.6 * (1 - np.exp(-((25 / 20) ** 2)))
    assert table.for_rose(shares, scale_ms=scales, shape=2).mean_mw["A"] == pytest.approx(expected)
    with pytest.raises(fn.ModelError, match="labels 45, 135"):
        table.for_rose(shares.set_axis([45, 135, 225, 315]), scale_ms=8, shape=2)


def test_the_power_of_a_wake_table_is_read_by_its_labels():
    turned = DataArray(np.dstack([POWER[::-1], 0 * POWER]), wd=[270, 90], ws=[4, 25], wt=["A", "B"])
    for power in [0 * POWER, POWER[::-1].T], turned:
        table = fn.WakeTable(["B", "A"], [90, 270], [4, 25], power)
        assert table.power_mw.tolist() == [[[0, 0], [0, 0]], [[0, 2], [0.5, 1]]]


def test_speeds_and_directions_are_paired_by_their_labels():
    speeds, directions = pd.Series({7: 25, 8: 4}), pd.Series({8: 270, 7: 90})
    assert TABLE.for_series(speeds, directions).power_mw.tolist() == [[2], [0.5]]
    with pytest.raises(fn.ModelError, match="different labels"):
        TABLE.for_series(speeds, directions.set_axis([8, 9]))
    with pytest.warns(fn.FarmnetWarning, match="no label in common"):
        TABLE.for_series(speeds, directions.set_axis([3, 4]))


def test_each_turbines_power_and_its_weights_are_read_by_their_labels():
    frame = pd.DataFrame({"B": [1, 0], "A": [2, 0]}, index=["windy", "calm"])
    power = fn.TurbinePower(["A", "B"], frame, weights=pd.Series({"calm": 3, "windy": 1}))
    assert power.mean_mw.to_dict() == {"A": 0.5, "B": 0.25}
    assert fn.TurbinePower(["X", "Y"], frame).mean_mw.to_dict() == {"X": 0.5, "Y": 1}
    with pytest.raises(fn.ModelError, match="labels B, A where A, C"):
        fn.TurbinePower(["A", "C"], frame)


def test_the_times_of_a_record_give_its_step():
    speeds = pd.Series([5.0, 6, 7, 8], TIMES)
    assert fn.MeasuredWind(speeds).step_hours == pytest.approx(1 / 6)
    assert fn.to_hub_height(DataArray(speeds, time=TIMES), 10, 10).step_hours == pytest.approx(1 / 6)
    with pytest.warns(fn.FarmnetWarning, match="out of order"):
        fn.MeasuredWind(speeds[::-1])
    with pytest.raises(fn.ModelError, match="step_hours is 1"):
        fn.TurbinePower(["A"], speeds.to_frame("A"), step_hours=1)


@pytest.mark.parametrize("build", [fn.PowerCurve.tabulated, fn.RateCurve])
def test_the_values_of_a_curve_are_read_by_their_labels(build):
    assert build([4, 12], pd.Series({12: 2, 4: 0}))(6) == 0.5
    assert build(pd.Series({"in": 4, "rated": 12}), pd.Series({"rated": 2, "in": 0}))(6) == 0.5
    table = pd.DataFrame({"speed": [1, 0], "value": [2, 0]}).sort_values("speed")
    assert build(table.speed, table.value)(0.25) == build([0, 1], table.value)(0.25) == 0.5


def test_hours_and_lags_are_read_by_their_labels():
    by_hour = pd.Series(np.arange(24.0), pd.RangeIndex(24, name="hour"))
    from_noon = pd.Series(np.roll(by_hour, 12), pd.date_range("2024-01-01 12:00", periods=24, freq="h"))
    for mean in by_hour[::-1], from_noon:
        assert fn.ArmaWind(noise_std=1, mean=mean).mean == tuple(range(24))
    with pytest.warns(fn.FarmnetWarning, match="ar has the labels 1, 24"):
        fn.ArmaWind(pd.Series({1: 0.8, 24: 0.1}), noise_std=1, mean=8)


def test_times_and_their_censoring_are_paired_by_their_labels():
    hours = pd.Series([2, 3, 5, 8, 0], index=list("abcde"))
    fit = fn.fit_times(hours, (hours == 0)[::-1])
    assert fit.distributions["exponential"].mean() == pytest.approx(18 / 4)


def test_the_hours_of_a_duration_curve_are_read_by_their_labels():
    assert lole(fn.DurationCurve([8, 0], pd.Series({0: 5760, 8: 3000}))) == pytest.approx(300)
    levels, hours = pd.Series({"day": 8, "night": 0}), pd.Series({"night": 5760, "day": 3000})
    assert lole(fn.DurationCurve(levels, hours)) == pytest.approx(300)


@pytest.mark.parametrize("labels", [TIMES.to_period("10min"), TIMES.astype(str), TIMES - TIMES[0]])
def test_a_load_of_shorter_steps_is_not_taken_for_hours(labels):
    with pytest.raises(fn.ModelError, match="one hour apart"):
        lole(pd.Series(5.0, labels))


def test_a_load_with_dates_in_text_is_put_in_their_order():
    load = pd.Series({"2024-01-13 01:00": 0, "2024-01-13 00:00": 11})
    assert lole(load, pd.DataFrame({"A": [2, 0]})) == pytest.approx(0.1)


def test_a_load_whose_dates_cannot_be_read_keeps_its_order_with_a_warning():
    with pytest.warns(fn.FarmnetWarning, match="order of its rows"):
        assert lole(pd.Series({"2024-01-13 00:00": 5, "later": 5})) == pytest.approx(0.2)


def test_a_gap_in_a_record_without_times_does_not_shift_it_against_the_load():
    load = [0, 0, 0, 0, 11, 0]
    measured = pd.DataFrame({"A": [0, np.nan, 0, 0, 2, 0, 0]})
    waked = TABLE.for_series([4, np.nan, 4, 4, 25, 4, 4], [90] * 7)
    assert [lole(load, measured), lole(load, waked)] == pytest.approx([0.1, 0.1])


def test_an_hourly_load_may_come_newest_first():
    load = pd.Series([8.0] * 10 + [0.0] * 14, pd.date_range("2021", periods=24, freq="h"))
    assert lole(load[::-1]) == pytest.approx(10 * 0.1)


def test_numbers_that_are_out_of_order_get_a_warning():
    hourly = pd.Series([8.0, 4.0, 0.0]).rename_axis("hour")[::-1]
    table = fn.WakeTable(["A"], [0, 180], [0, 40], [[[2, 2], [0, 0]]])
    sectors = pd.Series({2: 10, 1: 90})
    for call in (
        lambda: lole(hourly),
        lambda: fn.analyze(fn.read("type-a"), hourly),
        lambda: table.for_rose(sectors, scale_ms=8, shape=2),
    ):
        with pytest.warns(fn.FarmnetWarning, match="is numbered 2, 1"):
            call()
