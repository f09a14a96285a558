"""Parts and storms on edges and buses, from files and back, and the version that says so."""

import math
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy
from scipy import stats

import farmnet as fn
from farmnet.system.cells.values import to_json

FORMAT_2 = Path(__file__).parents[1] / "format-2"
STORM = fn.RateCurve([20, 30], [0, 2.5])
PLAIN = {"part": "gearbox", "failure_rate": 0.5, "repair_hours": 300}
BLOCKS = "block,part,failure_rate,repair_hours\noverhead,faults,0.5,4\n"
CHAIN = fn.MarkovChain({("up", "down"): 2, ("down", "up"): 98})
CLOCKS = {
    ("up", "down"): fn.Exponential(4000),
    ("up", "service"): 4000,
    ("down", "up"): 9,
    ("service", "up"): 8,
}


@pytest.fixture
def model(tmp_path):
    def make(**tables):
        for name, text in ({"nodes": "name,kind\ngrid,grid\nA,load\n"} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return fn.read(tmp_path)

    return make


def feeder(edge=(), kind="load", groups=None, **node):
    graph = nx.Graph([("grid", "A", dict(edge))], **({"common_causes": groups} if groups else {}))
    graph.nodes["grid"]["kind"] = "grid"
    graph.nodes["A"].update(kind=kind, **node)
    return graph


def version(graph, folder):
    fn.write(graph, folder)
    return int(pd.read_csv(folder / "settings.csv", index_col="key").loc["format_version", "value"])


def test_a_model_saved_in_format_2_opens():
    graph = fn.read(FORMAT_2)
    assert graph.edges["grid", "bus"]["wind_failure_rate_per_km"] == STORM
    assert graph.edges["bus", "T1"]["parts"] == [
        {"part": "faults", "failure_rate_per_km": 0.01, "repair_hours": 200},
        {"part": "inspection", "failure_rate": 0.5, "repair_hours": 4, "outage": "planned"},
    ]
    assert graph.nodes["bus"]["parts"][0]["protection_model"] == "direct"
    gearbox, blades, pitch, cooling = graph.nodes["T 2"]["parts"]
    assert gearbox["time_to_failure"].sf(20_000) == pytest.approx(math.exp(-1))
    assert (blades["wind_failure_rate"], pitch["process"].rates) == (0.25, CHAIN.rates)
    assert cooling == {"part": "cooling", "derated_mw": 1.5, "derated_probability": 0.02, "derated_hours": 48}
    assert graph.graph == {
        "wind": "weibull:9,2",
        "common_causes": [{"name": "oil", "members": ["T1.gear box", "T 2.gear box"], "beta": 0.1}],
    }


def test_a_model_of_format_2_is_written_in_plain_cells(tmp_path):
    assert version(fn.read(FORMAT_2), tmp_path) == 2
    text = "".join(path.read_text(encoding="utf-8") for path in tmp_path.iterdir())
    assert "20: 0; 30: 2.5" in text
    assert "up > down: 2; down > up: 98" in text
    assert "{" not in text


@pytest.mark.parametrize(
    "table",
    [
        "from,to,wind_failure_rate\ngrid,A,20: 0; 30: 2.5\n",
        "from,to,Wind failure rate (storms)\ngrid,A,20:0;30:2.5;\n",
        "from,to,wind_failure_rate,length_km\ngrid,A,20: 0; 30: 2.5\n",
        'from,to,wind_failure_rate\ngrid,A,"20: 0, 30: 2.5"\n',
        'from,to,wind_failure_rate\ngrid,A,"20: 0\n30: 2.5"\n',
        'from;to;wind_failure_rate\ngrid;A;"20: 0; 30: 2,5"\n',
        "from;to;wind_failure_rate\ngrid;A;20: 0 | 30: 2,5\n",
        'from;to;length_km;wind_failure_rate\ngrid;A;1,5;"20: 0; 30: 2.5"\n',
    ],
)
def test_a_storm_is_typed_as_points(model, table):
    assert model(edges=table).edges["grid", "A"]["wind_failure_rate"] == STORM


def test_the_unit_in_the_header_scales_a_storm(model):
    edge = model(edges="from,to,length_km,wind failure rate [1/100km/d]\ngrid,A,3,20: 0; 30: 2\n").edges[
        "grid", "A"
    ]
    assert edge["wind_failure_rate_per_km"].rates == pytest.approx((0, 2 * 365 / 100))


def test_a_first_rate_that_also_holds_in_a_calm_is_noted(model):
    graph = model(edges="from,to,wind_failure_rate\ngrid,A,20: 5; 30: 5\n")
    assert "holds at all speeds below 20 m/s" in graph.graph["notes"][0]


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("wind_failure_rate", "20:05:00", "time of day"),
        ("wind_failure_rate", "20: 5", "single point"),
        ("wind_failure_rate", "20: 0 30: 5", "not a speed and a rate"),
        ("wind_failure_rate", "20:0,30:5", "not a speed and a rate"),
        ("wind_failure_rate", "20: 0; 30: 5%", "not a speed and a rate"),
        ("wind_failure_rate", "30: 5; 20: 0", "must rise"),
        ("wind_failure_rate", "20: 0; 30: 1.234", "'1.234' may be 1.234 or 1234"),
        ("wind_failure_rate", "stormy", "points `speed: rate`"),
        ("wind_failure_rate [1/h]", "storm.csv", "its own unit"),
        ("process", "up > down: 1; up > down: 2", "given twice"),
        ("process", "up > down: 1; down: 2", "not a transition"),
    ],
)
def test_a_bad_list_is_refused_with_its_place(model, header, cell, cause):
    with pytest.raises(fn.ModelError, match=rf"^edges\.csv, row 2, column [^:]*: (?!edges).*{cause}"):
        model(edges=f'from;to;{header}\ngrid;A;"{cell}"\n')


def test_an_unknown_unit_of_a_wind_rate_is_refused(model):
    with pytest.raises(fn.ModelError, match="'1/month' is unknown"):
        model(edges="from,to,wind_failure_rate [1/month]\ngrid,A,20: 0; 30: 5\n")


def test_a_workbook_typed_by_hand_has_parts_storms_and_a_wind(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Nodes": [["Name", "Kind"], ["grid", "Grid"], ["A", "Load"]],
        "Edges": [
            ["From", "To", "Length [km]", "Parts", "Parts mode"],
            ["grid", "A", 2, "Overhead", "Suspended"],
        ],
        "Parts": [
            ["Block", "Part", "Wind failure rate", "MTTR"],
            ["overhead", "trees", "20: 0; 30: 2,5", 4.5],
        ],
        "Wind": [["Speed [m/s]"], [5], [25.5]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "feeder.xlsx")
    graph = fn.read(tmp_path / "feeder.xlsx")
    trees = {"part": "trees", "wind_failure_rate": STORM, "repair_hours": 4.5}
    assert graph.edges["grid", "A"] == {"length_km": 2, "parts": [trees], "parts_mode": "suspended"}
    assert graph.graph["wind"].tolist() == [5, 25.5]


@pytest.mark.parametrize("settings", ["key,value\nformat_version,1\n", "key,value\nowner,me\n"])
def test_columns_like_the_new_ones_stay_the_users_own(model, settings):
    edges = "from,to,part,ports,part_no,Parts,Parts mode,Process (old)\ngrid,A,north,2,X7,joint kit,stock,a\n"
    assert model(edges=edges, settings=settings).edges["grid", "A"] == {
        **{"part": "north", "ports": 2, "part_no": "X7"},
        **{"Parts": "joint kit", "Parts mode": "stock", "Process (old)": "a"},
    }


@pytest.mark.parametrize(("header", "stated"), [("part", 2), ("Parts", 1)])
def test_a_column_of_the_users_own_that_names_an_unused_block_gets_a_warning(model, header, stated):
    with pytest.warns(fn.FarmnetWarning, match=f"'{header}' names the block overhead"):
        model(
            edges=f"from,to,{header}\ngrid,A,overhead\n",
            parts=BLOCKS,
            settings=f"key,value\nformat_version,{stated}\n",
        )


def test_a_column_added_to_a_saved_model_of_format_1_is_read(model):
    graph = model(
        edges="from,to,parts\ngrid,A,overhead\n", parts=BLOCKS, settings="key,value\nformat_version,1\n"
    )
    assert graph.edges["grid", "A"]["parts"][0]["part"] == "faults"


@pytest.mark.parametrize(
    ("cell", "members"),
    [
        ("T1.yaw system; T 2.yaw system", ["T1.yaw system", "T 2.yaw system"]),
        ('"T1.gearbox, T 2.gearbox"', ["T1.gearbox", "T 2.gearbox"]),
        ("T1.gearbox T1.generator", ["T1.gearbox", "T1.generator"]),
        ("T1.gearbox; L.drive train", ["T1.gearbox", "L.drive train"]),
    ],
)
def test_members_can_be_parts_and_assemblies(model, cell, members):
    tables = {
        "nodes": "name,kind,parts\nT1,turbine,type-a\nT 2,turbine,type-a\n",
        "edges": "name,from,to,parts\nL,T1,T 2,b\n",
        "parts": "block,part,parent,failure_rate,repair_hours\nb,shaft,drive train,1,5\n",
    }
    graph = model(**tables, common_causes=f"members,beta\n{cell},0.1\n")
    assert graph.graph["common_causes"][0]["members"] == members
    with pytest.raises(fn.ModelError, match=r"row 2, column members.*Did you mean 'T1\.gearbox'"):
        model(**tables, common_causes="members,beta\nT1.gearbx; T 2.gearbox,0.1\n")


OLD = {
    "parts on a load": feeder(parts=[PLAIN, {"part": "yaw", "unavailability": 0.01, "repair_hours": 5}]),
    "a curve on a turbine": feeder(kind="turbine", wind_failure_rate=STORM),
    "near misses": feeder({"part": "north", "ports": 2, "Parts": "joint kit", "Parts mode": "stock"}),
    "a part called process": feeder(parts={"process": {"failure_rate": 1, "repair_hours": 2}}),
    "the length of a blade": feeder(parts=[PLAIN | {"length_km": 0.04}]),
    "a dot in a name": feeder({"name": "A.1"}, groups=[{"members": ["A.1", "A"], "beta": 0.1}]),
}
NEW = {
    "parts on an edge": feeder({"parts": [PLAIN], "parts_mode": "suspended"}),
    "parts on a bus": feeder(kind="bus", parts="type-a"),
    "a storm on a load": feeder(wind_failure_rate=fn.RateCurve([0, 20, 20], [0, 1e-7, 1.234])),
    "a storm for each km": feeder({"wind_failure_rate_per_km": STORM, "length_km": 2}),
    "an unavailability alone": feeder(parts=[{"part": "yaw", "unavailability": 0.01}]),
    "a nested law": feeder(parts={"drive": {"parts": [PLAIN | {"time_to_repair": stats.expon(scale=3)}]}}),
    "a fixed time": feeder(parts=[{"part": "yaw", "failure_rate": 1, "time_to_repair": 8}]),
    "a limit state": feeder(parts=[PLAIN | {"wind_failure_rate": fn.LimitState(1500, (-45, 52), 0.15)}]),
    "parts with protection": feeder(parts=[PLAIN], protection_failure_rate=0.1, protection_repair_hours=8),
    "an exponential time": feeder(time_to_failure=fn.Exponential(90)),
    "a chain": feeder(process=fn.MarkovChain({("up", "a; b"): 2.5, ("a; b", 3): 9, (3, "up"): 1})),
    "stays": feeder(
        parts=[
            {
                "part": "pitch",
                "process": fn.SemiMarkov(
                    {("up", "low"): 1, ("low", "up"): 1}, {"up": stats.gamma(2), "low": 6}
                ),
                "state_output": {"low": 0.5},
            }
        ]
    ),
    "clocks": feeder({"process": fn.SemiMarkov.competing(CLOCKS)}),
    "a part in a group": feeder(parts="type-a", groups=[{"members": ["A.gearbox", "A.other"], "beta": 0.1}]),
}


@pytest.mark.parametrize("name", [*OLD, *NEW])
def test_the_lowest_version_that_holds_a_model_is_written(tmp_path, name):
    assert version((OLD | NEW)[name], tmp_path) == 1 + (name in NEW)


def test_a_curve_of_format_1_is_still_saved_as_json(tmp_path):
    fn.write(OLD["a curve on a turbine"], tmp_path)
    assert pd.read_csv(tmp_path / "nodes.csv")["wind_failure_rate"][1].startswith('{"type": "RateCurve"')


def described(value):
    """A value in a form that compares equal, with a number of any type as a float."""
    if isinstance(value, dict):
        return {name: described(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(described, value))
    return value if isinstance(value, int | float) else to_json(value)


@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
@pytest.mark.parametrize("name", [*OLD, *NEW])
def test_a_model_of_either_version_comes_back_the_same(tmp_path, target, name):
    graph = (OLD | NEW)[name]
    fn.write(graph, tmp_path / target)
    again = fn.read(tmp_path / target)
    assert described([dict(again.nodes), dict(again.edges), again.graph]) == described(
        [dict(graph.nodes), dict(graph.edges), graph.graph]
    )


def test_clocks_still_race_after_saving(tmp_path):
    fn.write(NEW["clocks"], tmp_path)
    process = fn.read(tmp_path).edges["grid", "A"]["process"]
    hours, following = process.draw(0, 50, np.random.default_rng(1))
    assert ((hours == 4000) == (following == process.states.index("service"))).all()


def test_the_objects_and_files_in_a_dataframe_of_parts_are_saved(tmp_path):
    (tmp_path / "storm.csv").write_text("wind_speed_ms,failure_rate\n20,0\n30,2.5\n")
    rows = [
        PLAIN | {"wind_failure_rate": tmp_path / "storm.csv"},
        {"part": "yaw", "failure_rate": 1, "time_to_repair": stats.expon(scale=15)},
    ]
    fn.write(feeder({"parts": pd.DataFrame(rows)}), tmp_path / "model")
    gearbox, yaw = fn.read(tmp_path / "model").edges["grid", "A"]["parts"]
    assert gearbox == PLAIN | {"wind_failure_rate": STORM}
    assert yaw["time_to_repair"].mean() == 15


def test_a_process_with_symbols_is_named_and_not_saved(tmp_path):
    chain = fn.MarkovChain({("up", "down"): sympy.Symbol("x"), ("down", "up"): 1})
    with pytest.raises(fn.ModelError, match="node A, attribute process: x is a SymPy expression"):
        fn.write(feeder(process=chain), tmp_path)


def test_one_csv_file_cannot_hold_format_2(tmp_path):
    graph = nx.Graph()
    graph.add_node("U", kind="unit", process=CHAIN)
    with pytest.raises(fn.ModelError, match="format_version 2, which is needed for process of node U"):
        fn.write(graph, tmp_path / "unit.csv")
