import json
import subprocess
import sys

import pytest

import farmnet as fn
from farmnet.bundled import bundled_models
from farmnet.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return err if status == 2 else json.loads(out) if "--json" in line else out

    return call


def test_every_bundled_model_is_listed(run):
    listed = run("models")
    assert [model for model in bundled_models() if model not in listed] == []


# These two are gigawatt-interlink less a few edges, and slow, so it stands for them.
@pytest.mark.parametrize("model", sorted(bundled_models().keys() - {"gigawatt-radial", "gigawatt-loops"}))
def test_a_bundled_model_runs_with_no_other_argument(run, model):
    assert run(f"analyze {model} --json")["indices"] == pytest.approx(
        fn.analyze(fn.read(model)).indices.to_dict()
    )
    assert "Exact results" in run(f"analyze {model}")


@pytest.mark.parametrize("engine", ["sweep", "pgmpy"])
def test_evidence_gives_the_published_share(run, engine):
    found = run(f"analyze four-turbines-radial --given L1=down --engine {engine} --json")
    assert found["indices"]["expected_capacity_mw"] == pytest.approx(4, rel=2e-3)
    assert found["terminals"]["EW1"]["availability"] == 0


def test_evidence_on_service_gives_a_diagnosis(run):
    rows = run("analyze three-units --given A=unserved --table states --json")["tables"]["states"]
    assert {row["component"]: row["down"] for row in rows}["A and C"] == pytest.approx(0.1)


def test_simulate_and_verify_print_their_columns(run):
    simulated = run("simulate two-sections --years 3000 --seed 4 --json")
    verified = run("verify two-sections --years 3000 --seed 4 --json")
    assert list(verified["indices"]["saifi"]) == ["exact", "mean", "std_error", "z"]
    assert simulated["indices"]["saifi"].items() <= verified["indices"]["saifi"].items()
    assert verified["agrees"] is True


def test_verify_ends_with_status_1_when_it_disagrees(run, monkeypatch):
    other = fn.analyze(fn.read("type-a"))
    monkeypatch.setattr("farmnet.studies.verification.analyze_with", lambda *_, **__: other)
    assert "DISAGREE" in run("verify type-b --years 500 --seed 0", status=1)


def test_files_for_wind_load_maintenance_and_damage(run, tmp_path):
    (tmp_path / "wind.csv").write_text("speed;other speed\n8,0;1\n12,0;1\n")
    gross = run("analyze type-a --wind wind.csv --wind-column speed --json")["indices"]["gross_energy_mwh"]
    assert gross == pytest.approx((0.5738378685 + 2) * 4380)
    (tmp_path / "load.csv").write_text("load_mw\n500\n500\n")
    (tmp_path / "stops.csv").write_text("Unit;Start hour;End hour\nC;0;2\n")
    assert run("analyze three-units --load load.csv --maintenance stops.csv --json")["indices"][
        "lole_hours"
    ] == pytest.approx(2)
    (tmp_path / "damage.csv").write_text("hours,cost_per_kw\n1,3\n")
    found = run("analyze two-sections --damage damage.csv --limit saifi=0.5 --json")
    assert found["indices"]["iear_per_kwh"] == pytest.approx(3)
    assert [row["name"] for row in found["tables"]["breaches"]] == ["system"]


def test_export_writes_models_and_networks(run, tmp_path):
    run("export rbts-bus2 -o mine.xlsx")
    assert run("analyze mine.xlsx --json")["indices"] == pytest.approx(
        run("analyze rbts-bus2 --json")["indices"]
    )
    run("export four-turbines-ring -o net.xmlbif --capacity")
    assert "EW1_served" in (tmp_path / "net.xmlbif").read_text()
    run("export ieee-rts-79 -o rts.xmlbif --capacity-step 50")
    assert "<OUTCOME>3350.0</OUTCOME>\n  <OUTCOME>3400.0</OUTCOME>" in (tmp_path / "rts.xmlbif").read_text()


def test_estimate_puts_its_rates_on_a_model(run, tmp_path):
    (tmp_path / "log.csv").write_text(
        "element,start,end\nS1,2020-03-01 10:00,2020-03-01 16:00\nS2,2021-01-01 00:00,2021-01-01 08:00\n"
    )
    run("estimate log.csv --start 2020-01-01 --end 2022-01-01 --model two-sections --save fitted")
    edge = fn.read(tmp_path / "fitted").edges["grid", "LP1"]
    assert (edge["failure_rate"], edge["repair_hours"]) == pytest.approx((0.5, 6), rel=2e-3)


def test_n_minus_1_and_cut_sets(run):
    assert "LP1" in run("n-1 rbts-bus2")
    rows = run("cut-sets four-turbines-radial --terminal EW1 --max-order 1 --json")["rows"]
    assert ["L1=down"] in [row["cut_set"] for row in rows]


@pytest.mark.parametrize(
    "sample",
    [
        "formats/*/wind_farm.yaml",
        "formats/*/ROWP*.yaml",
        "formats/**/*.json",
        "formats/**/*layout*.csv",
        "fault-trees/chinese.xml",
        "farms/london-array-ring",
    ],
)
def test_samples_are_analysed_with_one_command(run, data, sample):
    paths = list(data.glob(sample))
    assert paths
    for path in paths:
        found = run(f"analyze {path} --json" + " --failure-data offshore" * sample.startswith("formats"))[
            "indices"
        ]
        assert 0 < found.get("time_availability", found.get("top_probability")) < 1


def test_london_array_is_compared_with_one_command(run, data):
    farms, wind = data / "farms", data / "wind" / "alpha-ventus-hourly.csv.gz"
    assert "5,453" in run(
        f"compare {farms}/london-array-radial {farms}/london-array-ring --wind {wind} --price 80"
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("analyze nowhere", "nowhere"),
        ("analyze type-a --wind missing.csv", "missing.csv"),
        ("analyze type-a --wind weibull:9", "weibull:SCALE,SHAPE"),
        ("analyze type-a --wind-column speed", "--wind-column"),
        ("analyze type-a --table nothing", "parts"),
        ("analyze four-turbines-ring --given L1", "NAME=VALUE"),
        ("analyze four-turbines-radial --given L1=down EW1=served", "impossible"),
        ("simulate type-a --years 0", "years"),
        ("simulate type-a --workers 0", "--workers"),
        ("export type-a -o model.xlsx --capacity", "--capacity"),
        ("export type-a -o net.bif --capacity-step 0", "--capacity-step"),
        ("export ieee-rts-79 -o net.bif --capacity", "--capacity-step 20"),
    ],
)
def test_bad_input_ends_with_status_2_and_a_message(run, line, message):
    assert message in run(line, status=2)


@pytest.mark.parametrize("model", ["offshore-ring", "gigawatt-interlink"])
def test_an_analysis_imports_nothing_heavy(model):
    script = f"import sys; from farmnet.cli import main; main(['analyze', '{model}']); print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    heavy = {"pgmpy", "matplotlib", "scipy.stats", "statsmodels", "pandapower", "openpyxl", "dd", "numba"}
    assert not loaded & heavy


def test_results_never_replace_an_input_or_a_model(run, tmp_path):
    run("export two-sections -o mine.xlsx")
    (tmp_path / "load.csv").write_text("load_mw\n500\n")
    before = [(tmp_path / name).read_bytes() for name in ("mine.xlsx", "load.csv")]
    assert "input" in run("analyze mine.xlsx -o mine.xlsx", status=2)
    assert "holds a model" in run("analyze type-a -o mine.xlsx", status=2)
    assert "input" in run("report three-units --load load.csv -o load.csv", status=2)
    assert [(tmp_path / name).read_bytes() for name in ("mine.xlsx", "load.csv")] == before


@pytest.mark.parametrize(
    "table",
    [
        "hours,cost_per_kw\n1,3\n",
        "Duration [min];Cost [EUR/MW];Remarks\n60;3000;survey\n",
        "Minutes\tcost per kW\n30\t1.5\n",
    ],
)
def test_a_damage_table_keeps_its_units(run, tmp_path, table):
    (tmp_path / "damage.csv").write_text(table)
    assert run("analyze two-sections --damage damage.csv --json")["indices"]["iear_per_kwh"] == pytest.approx(
        3
    )


@pytest.mark.parametrize(
    ("flag", "table", "message"),
    [
        ("damage", "hours,cost [EUR/kWh]\n1,3\n", "for each kW"),
        ("damage", "hours,cost_per_kw\n,3\n", "row 2"),
        ("damage", "duration,cost_per_kw\n1,3\n", "say whether"),
        ("maintenance", "unit,start_hour,end_hour\n", "needs rows"),
        ("maintenance", "unit,Start hour [d],End hour [d]\nA,1,2\n", "in hours"),
        ("maintenance", "unit,start,end\nA,2020-01-01,2020-01-02\n", "load needs times"),
    ],
)
def test_a_doubtful_table_is_refused(run, tmp_path, flag, table, message):
    (tmp_path / "table.csv").write_text(table)
    assert message in run(
        f"analyze {'two-sections' if flag == 'damage' else 'three-units'} --{flag} table.csv", status=2
    )


def test_maintenance_may_be_given_by_dates(run, tmp_path):
    (tmp_path / "load.csv").write_text(
        "time,load_mw\n" + "".join(f"2020-01-13 {h:02}:00,{500 * (h == 3)}\n" for h in range(6))
    )
    (tmp_path / "stops.csv").write_text("Unit;From;To\nC;13.01.2020 03:00;20.01.2020 00:00\n")
    found = run("analyze three-units --load load.csv --maintenance stops.csv --json")
    assert found["indices"]["lole_hours"] == pytest.approx(1)


def test_a_column_with_no_effect_is_named(run, tmp_path):
    (tmp_path / "nodes.csv").write_text(
        "name,kind,capacity_mw,unavailability,Zuverlässigkeit\nU,unit,1,0.1,0.5\n", "utf-8"
    )
    assert "no effect: Zuverlässigkeit" in run("analyze nodes.csv --notes")


def test_reinforce_ranks_the_named_candidates(run):
    assert "S4" in run("reinforce rbts-bus2 --automate S4 S7")
    assert "automate tie" in run("reinforce two-sections --automate-all --sectionalisers S1")


def test_reinforce_places_switches_and_saves_the_planned_model(run):
    candidates = "--sectionalisers S1 S2@LP2 --sectionaliser-minutes 30 --reclosers"
    costs = "--cost-per-sectionaliser 1 --cost-per-recloser 100"
    found = run(
        f"reinforce two-sections {candidates} {costs} --method first-order --choose 2 --save built --json"
    )
    # Half the customers are back with the tie after an hour, not after the 9 or 5 hours of the repair.
    saved = {"sectionaliser S1 at LP1": 0.5 * 4 / 2, "sectionaliser S2 at LP2": 0.2 * 8 / 2}
    assert {name: row["saved"] for name, row in found["plan"].items()} == pytest.approx(saved)
    assert found["ranking"]["recloser S2 at LP1"]["cost"] == 100
    assert run("analyze built --method first-order --json")["indices"]["saidi_hours"] == pytest.approx(0.7)


def test_the_decimal_mark_reaches_a_table_of_failure_data(run, tmp_path):
    (tmp_path / "nodes.csv").write_text("name,kind,capacity_mw\nU,unit,1\n")
    (tmp_path / "data.csv").write_text("kind\tfailure_rate\trepair_hours\nunit\t1\t8,760\n")
    assert "--decimal" in run("analyze nodes.csv --failure-data data.csv", status=2)
    found = run("analyze nodes.csv --failure-data data.csv --decimal . --json")
    assert found["indices"]["time_availability"] == pytest.approx(0.5)
    assert fn.read("nodes.csv", failure_data="data.csv", decimal=",").nodes["U"]["repair_hours"] == 8.76


@pytest.mark.parametrize("verb", ["n-1", "cut-sets", "export -o model.xlsx"])
def test_a_verb_that_reads_no_dates_refuses_their_flags(run, capsys, verb):
    with pytest.raises(SystemExit, match="2"):
        run(f"{verb} two-sections --dayfirst")
    assert "--dayfirst" in capsys.readouterr().err


def test_load_points_are_listed_apart_from_turbines(run):
    graph = fn.read("offshore-radial")
    graph.add_node("station", kind="load", load_mw=0.1)
    graph.add_edge("grid", "station")
    fn.write(graph, "mixed")
    turbines, _, loads = run("analyze mixed").partition("\nLoad points\n")
    assert "turbines and units" in turbines and "station" in loads
