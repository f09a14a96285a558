import math

import pytest
import yaml

from farmnet.errors import FarmnetWarning, ModelError, TooLargeError
from farmnet.io.foreign import read_foreign

TURBINE = """
name: small
rotor_diameter: 80
performance:
  rated_power: 2e6
  cutout_wind_speed: 25
  power_curve: {power_wind_speeds: [4, 12, 30], power_values: [0, 2000000, 2000000]}
"""


def farm(**changes):
    """Two turbines in a string: the cables are the hypotenuses of 3-4-5 and 5-12-13 triangles."""
    return {
        "name": "pair",
        "layouts": [{"coordinates": {"x": [300, 800], "y": [400, 1600]}}],
        "turbines": yaml.safe_load(TURBINE.replace("2e6", "2000000")),
        "electrical_substations": [{"electrical_substation": {"coordinates": {"x": [0], "y": [0]}}}],
        "electrical_collection_array": {
            "edges": [[0, -1, 1], [1, 0, 0]],
            "cables": {"cable_type": [0, 1], "capacity": [1, 2]},
        },
    } | changes


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "plant.yaml"
        path.write_text(content if isinstance(content, str) else yaml.safe_dump(content), encoding="utf-8")
        return read_foreign(path, **options)

    return read


def including(target):
    return yaml.safe_dump(farm(turbines="HERE")).replace("HERE", f"!include {target}")


def test_lengths_ratings_and_power_follow_from_the_file(read):
    graph = read(farm())
    assert graph.edges["S1", "T001"] == {"name": "C001", "kind": "cable", "length_km": 0.5, "rating_mw": 4}
    assert graph.edges["T001", "T002"]["length_km"] == pytest.approx(1.3)
    assert graph.edges["grid", "S1"]["kind"] == "transformer"
    assert graph.nodes["T002"]["capacity_mw"] == 2
    assert graph.nodes["T002"]["power_curve"]([3, 8, 25, 26]).tolist() == [0, 1, 2, 0]


def test_versions_1_and_2_give_the_same_graph(read):
    old = farm(
        layouts={"initial_layout": farm()["layouts"][0]},
        electrical_substations={"coordinates": {"x": [0], "y": [0]}},
    )
    for other in (old, farm(layouts=farm()["layouts"][0]), {"wind_farm": farm()}):
        assert dict(read(other).edges) == dict(read(farm()).edges)


def test_an_include_starts_at_the_including_file(read, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "choice.yaml").write_text("!include small.yaml")
    (tmp_path / "parts" / "small.yaml").write_text(TURBINE, encoding="utf-16")
    assert read(including("parts/choice.yaml")).nodes["T001"]["capacity_mw"] == 2


def test_includes_that_are_not_needed_are_not_opened(read):
    extra = "foundations: !include absent.yaml\nsite:\n  energy_resource:\n    wind_resource: !include w.nc\n"
    graph = read(yaml.safe_dump(farm()) + extra)
    assert "wind" not in graph.graph
    assert any("was not read" in note for note in graph.graph["notes"])


def test_a_chain_of_includes_has_a_limit(read, tmp_path):
    for step in range(15):
        (tmp_path / f"{step}.yaml").write_text(f"!include {step + 1}.yaml")
    with pytest.raises(TooLargeError, match="deep"):
        read(including("0.yaml"))


@pytest.mark.parametrize("merge", [False, True])
def test_aliases_that_multiply_are_refused(read, merge):
    shape = "{{<<: [{}]}}" if merge else "[{}]"
    levels = [f"a{n}: &a{n} " + shape.format(", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 12)]
    with pytest.raises(TooLargeError, match="aliases"):
        read("\n".join(["a0: &a0 {k: 1}", *levels]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (including("plant.yaml"), "cycle"),
        (including("absent.yaml"), "no file"),
        ("layouts: !!python/name:math.pi", "line 1.*not plain YAML"),
        ("layouts: &self [*self]", "alias of itself"),
        ("[" * 600, "nests too deeply"),
        ("layouts: !!int abc", "cannot be read"),
        ("layouts: 1\nlayouts: 2", "line 2: layouts is given twice"),
        ("", "empty"),
        (TURBINE, "no windIO plant"),
        (farm(layouts={"coordinates": {"x": [0, 500], "y": [0]}}), "2 x and 1 y"),
        (farm(layouts={"coordinates": {"x": [0, math.nan], "y": [0, 9]}}), r"x\[1\] must be a number"),
        (farm(layouts={"coordinates": {"x": [7.01, 7.02], "y": [54, 54]}}), "not in metres"),
        (farm(electrical_collection_array={"edges": [[0, -1, 0], [2, 0, 0]]}), "no node 2"),
        (farm(electrical_collection_array={"edges": [[0, -1, 0]]}), "no cable leads from T002"),
        (yaml.safe_dump(farm()).replace("2000000", "2000"), "Give it in W"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_plant_is_refused_with_its_cause(read, content, message):
    with pytest.raises(ModelError, match=message):
        read(content)


def test_several_farms_open_together_or_one_at_a_time(read):
    farms = [farm(), farm(name="other"), farm()]
    assert {"F1_T001", "F3_T002", "F2_S1"} <= set(read(farms))
    assert set(read(farms, farm="other")) == set(read(farms, farm=3)) == {"grid", "S1", "T001", "T002"}
    with pytest.raises(ModelError, match="fits 2 of"):
        read(farms, farm="pair")


def test_a_second_layout_is_not_passed_over_in_silence(read):
    plant = farm(layouts=[*farm()["layouts"], {"coordinates": {"x": [0, 0], "y": [100, 200]}}])
    with pytest.warns(FarmnetWarning, match="2 layouts"):
        read(plant)
    assert read(plant, layout=2).edges["S1", "T001"]["length_km"] == 0.1


@pytest.mark.parametrize("edges", [[[0, -1], [1, -2]], [[0, -2], [1, -1]]])
def test_each_turbine_finds_its_substation_under_either_numbering(read, edges):
    two = {"coordinates": {"x": [0, 800], "y": [0, 1700]}}
    graph = read(farm(electrical_substations=two, electrical_collection_array={"edges": edges}))
    assert graph.has_edge("S1", "T001") and graph.has_edge("S2", "T002")


def test_a_capacity_that_cannot_be_turbines_waits_for_its_unit(read):
    plant = farm()
    plant["electrical_collection_array"]["cables"]["capacity"] = [30, 48]
    with pytest.warns(FarmnetWarning, match="capacity has no unit"):
        assert "rating_mw" not in read(plant).edges["S1", "T001"]
    assert "rating_mw" not in read(plant, ratings=False).edges["S1", "T001"]
    assert read(plant, cable_capacity="mw").edges["S1", "T001"]["rating_mw"] == 48


def test_turbine_types_give_each_position_its_own_model(read):
    speeds = {"rated_power": 3e6, "cutin_wind_speed": 3, "rated_wind_speed": 11, "cutout_wind_speed": 25}
    cp = {"Cp_curve": {"Cp_wind_speeds": [3, 10], "Cp_values": [0.4, 0.4]}}
    layout = farm()["layouts"][0] | {"turbine_types": [1, 0], "turbine_identifiers": ["A", "B"]}
    types = {0: {"performance": speeds}, 1: {"performance": cp, "rotor_diameter": 100}}
    graph = read(farm(layouts=layout, turbines=None, turbine_types=types))
    assert graph.nodes["B"]["rated_ms"] == 11
    assert graph.nodes["A"]["power_curve"](8) == pytest.approx(0.5 * 1.225 * 7853.98 * 0.4 * 512e-6, rel=1e-4)


@pytest.mark.parametrize(
    ("resource", "wind"),
    [
        ({"weibull_a": {"data": [9.5, 9.5]}, "weibull_k": {"data": 2}}, "weibull:9.5,2.0"),
        ({"weibull_a": {"data": [9.5, 11]}, "weibull_k": {"data": 2}}, None),
        ({"weibull_a": {"data": 9.5}, "weibull_k": {"data": 2}, "shear": {"h_ref": 10}}, None),
    ],
)
def test_the_wind_is_kept_only_if_one_weibull_says_it_all(read, resource, wind):
    system = {"wind_farm": farm(), "site": {"energy_resource": {"wind_resource": resource}}}
    assert read(system).graph.get("wind") == wind


def cp_farm(speeds, values, **more):
    performance = {"Cp_curve": {"Cp_wind_speeds": speeds, "Cp_values": values}, **more}
    return farm(turbines={"rotor_diameter": 120, "performance": performance})


def at_site(plant, **resource):
    return {"wind_farm": plant, "site": {"energy_resource": {"wind_resource": resource}}}


def wind_mw(speed, density=1.225):
    return density / 2 * math.pi * 60**2 * speed**3 / 1e6


def test_power_from_a_cp_table_stays_between_that_of_its_points(read):
    megawatts = {4: 0.45 * wind_mw(4), 8: 0.45 * wind_mw(8), 12: 5, 15: 5, 20: 5, 25: 3}
    turbine = read(cp_farm(list(megawatts), [mw / wind_mw(v) for v, mw in megawatts.items()])).nodes["T001"]
    assert turbine["capacity_mw"] == pytest.approx(5)
    assert turbine["power_curve"]([13.5, 17, 22.5]) == pytest.approx([5, 5, 4])
    assert turbine["power_curve"](6) == pytest.approx(0.45 * wind_mw(6), rel=1e-3)


def test_a_cp_table_takes_the_sites_density_and_the_generators_efficiency(read):
    plant = at_site(cp_farm([4, 10], [0.4, 0.4], generator_efficiency=0.9), density={"data": [[1.0, 1.0]]})
    assert read(plant).nodes["T001"]["capacity_mw"] == pytest.approx(0.9 * 0.4 * wind_mw(10, density=1))


@pytest.mark.parametrize(
    ("plant", "field"),
    [
        (cp_farm([4, 10], [40, 40], rated_power=2e6), "Cp as a share"),
        (cp_farm([4, 10], [0.4, 0.4], generator_efficiency=95), "generator_efficiency"),
        (at_site(farm(), density={"data": 1225}), "density"),
        (farm(layouts={"coordinates": {"x": [0, 900], "y": [9, 9], "crs": "+to_meter=0.3048"}}), "metres"),
    ],
)
def test_a_field_in_another_unit_is_refused(read, plant, field):
    with pytest.raises(ModelError, match=field):
        read(plant)


WAKES = {"attributes": {"analysis": {"wind_deficit_model": {"name": "Jensen"}}}}
CURRENTS = {"edges": [[0, -1, 0], [1, 0, 0]], "cables": {"current_capacity": [300]}}
FAR_NORTH = {"coordinates": {"x": [0], "y": [8.4e6], "crs": "EPSG:3857"}}


@pytest.mark.parametrize(
    ("plant", "field"),
    [
        (at_site(farm(), density={"data": 1.0}), "density is 1 "),
        (at_site(farm(), density={"data": [1.0, 1.2]}), "density is not one number"),
        (at_site(farm(), operating={"data": [[1, 0]]}), "operating"),
        (at_site(farm(), weibull_a={"data": 9}, weibull_k={"data": 2}) | WAKES, "wind_deficit_model"),
        (farm(electrical_collection_array=CURRENTS), "current_capacity"),
        ({"layouts": FAR_NORTH}, "2.0 times too long"),
        (farm(electrical_substations={"coordinates": {"x": [5e5], "y": [6e6]}}), "C001 is over 50 km"),
    ],
)
def test_a_field_that_would_change_the_results_is_not_passed_over_in_silence(read, plant, field):
    with pytest.warns(FarmnetWarning, match=field):
        read(plant)


@pytest.mark.parametrize("density", [1.0, 1.3])
def test_in_other_air_rated_power_comes_at_another_speed(read, density):
    megawatts = {4: 0.45 * wind_mw(4), 12: 0.45 * wind_mw(12), 25: 0.45 * wind_mw(12)}
    plant = cp_farm(list(megawatts), [mw / wind_mw(v) for v, mw in megawatts.items()])
    turbine = read(at_site(plant, density={"data": density})).nodes["T001"]
    assert turbine["capacity_mw"] == pytest.approx(megawatts[12])
    expected = [0.45 * wind_mw(8, density), megawatts[12], megawatts[12]]
    assert turbine["power_curve"]([8, 13, 24]) == pytest.approx(expected, rel=1e-3)
