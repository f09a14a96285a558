import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from farmnet.bundled import MODELS
from farmnet.errors import FarmnetWarning, ModelError
from farmnet.io.models import read

FORMAT_1 = Path(__file__).parents[1] / "format-1"
NODES = "name,kind,capacity_mw\ngrid,grid,\nT1,turbine,2\nT 2,turbine,2\n"


@pytest.fixture
def model(tmp_path):
    def make(options=(), **tables):
        for name, text in ({"nodes": NODES} | tables).items():
            (tmp_path / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return read(tmp_path, **dict(options))

    return make


def test_a_model_saved_in_format_1_opens():
    graph = read(FORMAT_1)
    assert type(graph) is nx.MultiGraph
    assert list(graph) == ["grid", "Rødsand", "007", "NA", "Unit 3"]
    assert graph.nodes["Rødsand"]["pos"] == (1, 2)
    assert (graph.nodes["007"]["serial"], graph.nodes["007"]["commissioned"]) == ("0012", 2009)
    assert graph.nodes["NA"]["parts"][2] == {
        "part": "service",
        "failure_rate": 2,
        "repair_hours": 8,
        "outage": "planned",
    }
    assert graph.nodes["Unit 3"]["time_to_failure"].sf(4000) == pytest.approx(0.36787944117)
    assert graph.edges["Rødsand", "007", 0]["switches"] == {"Rødsand": "breaker", "007": "disconnector"}
    assert graph.graph.pop("load").tolist() == [1.5, 2.25, 1200.125]
    assert graph.graph == {
        "wind": "weibull:9,2",
        "owner": "Čakovec",
        "voltage_kv": 33,
        "common_causes": [
            {"name": "transformers", "members": ["TR 1", "TR 2"], "beta": 0.1, "repair_hours": 2000},
            {
                "name": "cables",
                "members": ["C1", "C2", "TR 1"],
                "rho": [0.02, 0.125],
                "convention": "open-psa",
            },
        ],
    }


@pytest.mark.parametrize("name", sorted(path.parent.name for path in MODELS.glob("*/nodes.csv")))
def test_a_bundled_model_opens_by_name(name):
    assert list(read(name)) == pd.read_csv(MODELS / name / "nodes.csv", dtype=str)["name"].tolist()


def test_the_real_sites_open_with_nothing_assumed(data):
    for nodes in [*data.glob("f*/*/nodes.csv"), data / "generation/ieee-rts-79/nodes.csv"]:
        graph = read(nodes.parent)
        assert type(graph) is nx.Graph
        assert "notes" not in graph.graph


def test_a_local_path_wins_over_a_bundled_name(tmp_path, monkeypatch):
    shutil.copytree(FORMAT_1, tmp_path / "rbts-bus2")
    monkeypatch.chdir(tmp_path)
    assert "007" in read("rbts-bus2")
    with pytest.raises(ModelError, match="Did you mean 'four-turbines-ring'"):
        read("four-turbine-ring")


@pytest.mark.parametrize(
    ("header", "cell", "attribute", "value"),
    [
        ("Pmax", "20", "capacity_mw", 20),
        ("power_kw", "2300", "capacity_mw", 2.3),
        ("Rated power (W)", "2e6", "capacity_mw", 2),
        ("MTTR", "50", "repair_hours", 50),
        ("Repair time [days]", "2", "repair_hours", 48),
        ("repair_minutes", "90", "repair_hours", 1.5),
        ("Repair rate [1/yr]", "87.6", "repair_hours", 100),
        ("MTTF", "4380", "failure_rate", 2),
        ("MTTF (years)", "4", "failure_rate", 0.25),
        ("lambda", "0.1", "failure_rate", 0.1),
        ("λ [f/yr]", "0.1", "failure_rate", 0.1),
        ("failure_rate [1/h]", "0.001", "failure_rate", 8.76),
        ("Failure rate (a⁻¹)", "3", "failure_rate", 3),
        ("failures_per_day", "0.01", "failure_rate", 3.65),
        ("FOR", "0.02", "unavailability", 0.02),
        ("FOR", "2%", "unavailability", 0.02),
        ("FOR [%]", "2", "unavailability", 0.02),
        ("FOR %", "2%", "unavailability", 0.02),
        ("Cut-out speed [km/h]", "90", "cut_out_ms", 25),
        ("x_km", "1.5", "x", 1500),
    ],
)
def test_a_usual_header_is_converted_and_noted(model, header, cell, attribute, value):
    graph = model(nodes=f"name,kind,{header}\nT,turbine,{cell}\n")
    assert graph.nodes["T"] == {"kind": "turbine", attribute: pytest.approx(value, rel=1e-15)}
    assert f"{header!r} is read as {attribute}" in graph.graph["notes"][0]


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("lambda [1/km/yr]", 3),
        ("Failure rate (per 100 km per year)", 0.03),
        ("failure_rate_per_km [1/d]", 1095),
    ],
)
def test_a_rate_for_each_length_is_one_for_each_km(model, header, value):
    edge = model(edges=f"from,to,length_m,{header}\ngrid,T1,750,3\n").edges["grid", "T1"]
    assert edge == {"length_km": 0.75, "failure_rate_per_km": value}


def test_a_list_of_units_may_give_for_mttf_and_mttr(model):
    unit = model(nodes="ID,Type,Pmax,FOR,MTTF,MTTR\nU,Unit,20,0.1,450,50\n").nodes["U"]
    assert unit == {"kind": "unit", "capacity_mw": 20, "unavailability": 0.1, "repair_hours": 50}


def test_own_columns_are_kept(model):
    graph = model(nodes="name,kind,type,form,serial,new,cost\nT,turbine,V90,1,007,TRUE,2.5\n")
    own = {"type": "V90", "form": 1, "serial": "007", "new": True, "cost": 2.5}
    assert graph.nodes["T"] == {"kind": "turbine", **own}


def test_a_model_from_a_croatian_spreadsheet_opens(model):
    graph = model(
        nodes="Vjetroelektrana\n\nName;Kind\nmreža;GRID\nPoreč;Bus\nBrčko;\n".encode("cp1250"),
        edges="From;To;From switch;Failure rate;Protection spreads\nBrčko;Poreč;Breaker;0,5;NE\n".encode(
            "cp1250"
        ),
        common_causes="name;members;alpha\ng;Brčko;0,7 0,3\n".encode("cp1250"),
    )
    edge = {"failure_rate": 0.5, "protection_spreads": False, "switches": {"Brčko": "breaker"}}
    assert graph.edges["Brčko", "Poreč"] == edge
    assert graph.graph["common_causes"] == [{"name": "g", "members": ["Brčko"], "alpha": [0.7, 0.3]}]
    assert "assumed cp1250" in graph.graph["notes"][0]


@pytest.mark.parametrize("members", ["T1; T 2", "T1;T 2", '"T1, T 2"'])
def test_members_keep_their_spaces(model, members):
    graph = model(common_causes=f"name,members,beta\ng,{members},0.1\n")
    assert graph.graph["common_causes"][0]["members"] == ["T1", "T 2"]


def test_cells_name_files_beside_the_model(model):
    graph = model(
        nodes="name,kind,power_curve,parts\nT,turbine,curve.csv,mine.csv\n",
        curve="speed,power_kw\n4,0\n12,2000\n25,2000\n",
        mine="part,lambda,MTTR\ngearbox,0.5,300\n",
        mast="speed\n5\n6\n",
        settings="key,value\nWind,mast.csv\n",
    )
    assert graph.nodes["T"]["power_curve"](8) == 1
    assert graph.nodes["T"]["parts"] == [{"part": "gearbox", "failure_rate": 0.5, "repair_hours": 300}]
    assert graph.graph["wind"].tolist() == [5, 6]
    assert any(note.startswith("mine.csv") for note in graph.graph["notes"])


def test_a_column_of_gates_makes_a_fault_tree(model):
    tree = model(nodes="name,gate,k,probability\ntop,At least,1,\nA,,,0.1\n", edges="from,to\ntop,A\n")
    assert type(tree) is nx.DiGraph
    assert dict(tree.nodes) == {"top": {"gate": "atleast", "k": 1}, "A": {"unavailability": 0.1}}
    with pytest.raises(ModelError, match="row 2: A is no gate"):
        model(nodes="name,gate\ntop,or\nA,\n", edges="from,to\nA,top\n")


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("nodes", NODES + "T1,bus,\n", r"nodes\.csv, row 5.*already used in nodes\.csv, row 3"),
        ("nodes", "name,kind\nA,turbin\n", "row 2, column kind.*Did you mean 'turbine'"),
        ("nodes", "name,kind\n,bus\n", "row 2, column name.*empty"),
        ("nodes", "name,failure_rte\nA,1\n", "row 2: bus A.*'failure_rate'"),
        ("nodes", "name,capacity_mw\nA,1\n", "row 2: bus A has capacity_mw"),
        ("nodes", "name,failure_rate\nA,-1\n", "row 2: bus A has failure_rate"),
        ("nodes", "name,failure_rate\nA,5%\n", "row 2.*percentage"),
        ("nodes", "name,x,x\nA,1,2\n", "two columns named 'x'"),
        ("nodes", "name,MTTR,repair_hours\nA,1,2\n", "row 2.*both give repair_hours"),
        ("nodes", "name,MTTR [months]\nA,1\n", "'months' is unknown"),
        ("nodes", "name,repair_hours [days]\nA,1\n", "does not fit"),
        ("nodes", "name,MTTF\nA,0\n", "row 2, column MTTF.*above 0"),
        ("nodes", "name,kind,parts\nA,unit,nothing\n", "row 2, column parts"),
        ("nodes", "name,time_to_failure\nA,print(1)\n", "no continuous distribution"),
        ("nodes", "name,time_to_failure\nA,expon(scale=len(str))\n", "no distribution"),
        ("nodes", "name,time_to_failure\nA,expon(scale=-1)\n", "wrong parameters"),
        ("nodes", "name;time_to_failure\nA;weibull_min(1,5, scale=9)\n", "decimal points"),
        ("nodes", "name,a:json\nA," + "[" * 100_000 + "\n", "not valid JSON"),
        ("edges", "from,to\ngrid,T11\n", r"edges\.csv, row 2, column to.*Did you mean 'T1'"),
        ("edges", "from,to\nT1,T1\n", "row 2.*itself"),
        ("edges", "name,from,to\nT1,grid,T1\n", "row 2.*name of a node"),
        ("edges", "from,to,length\ngrid,T1,750\n", "length_km"),
        ("edges", "from,to,to_switch\ngrid,T1,braker\n", "row 2, column to_switch.*'breaker'"),
        (
            "edges",
            "name,from,to,kind,failure_rate_per_km\nC013,grid,T1,cable,0.1\n",
            r"^edges\.csv, row 2: cable C013 has failure_rate_per_km but no length_km\. Give its length",
        ),
        ("parts", "part,failure_rate,repair_hours\na,1,2\n", "no node uses these parts"),
        ("common_causes", "", "is empty"),
        ("common_causes", "name,members,beta\ng,T1; T3,0.1\n", "row 2, column members: 'T3'"),
        ("common_causes", "name,members,beta\ng,T1; T 2,10\n", "row 2.*from 0 to 1"),
        ("common_causes", "name,members,betta\ng,T1; T 2,0.1\n", "Did you mean 'beta'"),
        ("settings", "key,value\nformat_version,3\n", "Upgrade farmnet"),
        ("settings", "key,value\nwind,absent.csv\n", "is no file"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_table_is_refused_with_its_place_and_cause(model, table, text, cause):
    with pytest.raises(ModelError, match=cause):
        model(**{table: text})


def test_an_option_of_another_format_is_refused_by_name(model):
    with pytest.raises(ModelError, match="`farm` does not apply"):
        model({"farm": 1})


def test_a_table_that_would_be_left_out_gets_a_warning(model, tmp_path):
    with pytest.warns(FarmnetWarning, match=r"name it common_causes\.csv"):
        model(common_cause="name,members,beta\n", edges="from,to\ngrid,T1\n")
    with pytest.warns(FarmnetWarning, match=r"not edges\.csv"):
        read(tmp_path / "nodes.csv")


def test_a_dataframe_is_a_table_of_nodes():
    graph = read(pd.DataFrame({"name": ["A"], "kind": ["unit"], "capacity_mw": [5]}))
    assert dict(graph.nodes) == {"A": {"kind": "unit", "capacity_mw": 5}}


def test_failure_data_fills_what_the_tables_lack(model):
    graph = model({"failure_data": {"turbine": {"failure_rate": 2, "repair_hours": 9}}})
    assert graph.nodes["T1"]["failure_rate"] == 2
