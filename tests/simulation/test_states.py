"""Simulated combinations, capacities and terminals against enumeration, and their test in ``verify``."""

import json
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from brute_force import maximum_flow, outcomes, random_network, tally, terminals

import farmnet as fn
from farmnet.cli import main
from farmnet.studies.verification import judge

RING = "four-turbines-ring"

pytestmark = pytest.mark.filterwarnings("ignore::farmnet.FarmnetWarning")


def assert_near(means, errors, expected):
    """What cannot happen never does, and what is not rare lies within five standard errors."""
    means, errors = dict(means), dict(errors)
    for key in means.keys() | expected.keys():
        mean, share = means.get(key, 0.0), expected.get(key, 0.0)
        if min(share, 1 - share) < 1e-12:
            assert mean == pytest.approx(share, abs=1e-12), key
        elif min(share, 1 - share) > 0.005:
            assert abs(mean - share) < 5 * errors[key] < 0.05, key
        else:
            assert mean == pytest.approx(share, abs=0.005), key


def assert_tables(run, cases):
    """Each case is a probability, the terminals that are served, and the MW that they deliver."""
    total = sum(p for p, _, _ in cases)
    table = run.tables["combinations"]
    table = table.set_index(table["served"].map(frozenset))
    assert_near(table["mean"], table["std_error"], tally((served, p / total) for p, served, _ in cases))
    assert table["mean"].sum() == pytest.approx(1)
    table = run.terminals
    shares = tally((name, p / total) for p, served, _ in cases for name in served)
    assert_near(table["availability"], table["availability_std_error"], shares)
    if cases[0][2] is not None:
        table = run.tables["capacity_distribution"]
        assert_near(table["mean"], table["std_error"], tally((mw, p / total) for p, _, mw in cases))


@pytest.mark.parametrize("evidence", ["none", "component", "unserved", "both"])
@pytest.mark.parametrize(("seed", "kind"), [(0, "turbine"), (2, "unit"), (3, "load")])
def test_a_random_network_has_the_shares_that_enumeration_gives(seed, kind, evidence):
    graph = random_network(seed, kind, ratings=kind != "load", failing=4)
    rows, terminal = list(outcomes(graph)), min(terminals(graph))
    last = max(rows[0][0])
    given = {
        "none": {},
        "component": {last: "down"},
        "unserved": {f"{terminal}_served": "no"},
        "both": {last: "up", f"{terminal}_served": "yes"},
    }[evidence]
    cases = [
        (p, served, None if kind == "load" else maximum_flow(graph, served, removed))
        for states, p, served, removed in rows
        if given.items() <= (states | {f"{terminal}_served": "yes" if terminal in served else "no"}).items()
    ]
    options = {"momentary_minutes": 0} if kind == "load" else {}
    assert_tables(fn.simulate(graph, years=2000, seed=0, given=given, **options), cases)


def down(share, hours=100):
    return {"unavailability": share, "repair_hours": hours}


def grouped():
    """A of 1 MW and B of 2 MW share a cause behind the cable L. C of 4 MW is two parts."""
    graph = nx.Graph(common_causes=[{"name": "G", "members": ["A", "B"], "beta": 0.25, "repair_hours": 400}])
    graph.add_node("grid", kind="grid")
    graph.add_node("A", kind="unit", capacity_mw=1, **down(0.2))
    graph.add_node("B", kind="unit", capacity_mw=2, **down(0.2))
    parts = [{"part": "gear", **down(0.1)}, {"part": "blade", **down(0.3)}]
    graph.add_node("C", kind="unit", capacity_mw=4, parts=parts)
    graph.add_edge("grid", "A", name="L", **down(0.1))
    graph.add_edges_from([("A", "B"), ("grid", "C")])
    return graph


def grouped_cases(given):
    own = (0.2 - 0.05) / (1 - 0.05)  # the cause has 0.25 × 0.2
    shares = np.array([0.05, own, own, 0.1, 0.3, 0.1])
    for failed in np.ndindex(*[2] * 6):
        cause, a, b, gear, blade, cable = failed
        out = {"G": cause, "A": a or cause, "B": b or cause, "C": gear or blade, "L": cable}
        out |= {"C.gear": gear, "C.blade": blade}
        served = frozenset(name for name in "ABC" if not out[name] and (name == "C" or not cable))
        true = {(name, "down" if out[name] else "up") for name in out}
        true |= {(name, "served" if name in served else "unserved") for name in "ABC"}
        if true.issuperset(given.items()):
            mw = sum(2.0 ** "ABC".index(name) for name in served)
            yield np.where(failed, shares, 1 - shares).prod(), served, mw


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"G": "down"},
        {"A": "up"},
        {"A": "down"},
        {"A": "down", "B": "down"},
        {"A": "down", "B": "up"},
        {"A": "down", "G": "up"},
        {"C": "down"},
        {"C.gear": "down"},
        {"C.blade": "up"},
        {"C": "down", "C.blade": "up", "L": "up"},
        {"A": "unserved", "C": "served"},
        {"A": "down", "B": "unserved", "C.gear": "up"},
    ],
    ids=str,
)
def test_evidence_on_members_parts_and_terminals_gives_the_conditional_shares(given):
    run = fn.simulate(grouped(), years=1000, seed=0, given=given)
    cases = list(grouped_cases(given))
    assert_tables(run, cases)
    mean, error = run.indices.loc["expected_capacity_mw"]
    assert abs(mean - np.average([mw for *_, mw in cases], weights=[p for p, *_ in cases])) < 5 * error


def test_blocks_count_by_the_time_for_which_the_evidence_held_in_them():
    # The cable's outages are rare and long, so they fill most of the unserved time of only a few blocks.
    graph = nx.Graph()
    graph.add_node("grid", kind="grid")
    graph.add_node("A", kind="unit", capacity_mw=1, **down(0.001, 2))
    graph.add_node("B", kind="unit", capacity_mw=1)
    graph.add_edge("grid", "A", **down(0.001, 20_000))
    graph.add_edge("A", "B")
    run = fn.simulate(graph, years=100_000, seed=0, given={"A": "unserved"})
    mean, error = run.terminals.loc["B", ["availability", "availability_std_error"]]
    assert abs(mean - 0.999 / 1.999) < 4 * error < 0.3


def test_a_suspended_block_whose_one_part_is_up_stands_by_the_odds_of_the_other():
    graph = grouped()
    graph.nodes["C"]["parts_mode"] = "suspended"
    mean, error = fn.simulate(graph, years=500, seed=0, given={"C.blade": "up"}).terminals.iloc[2, :2]
    assert abs(mean - 0.9) < 4 * error < 0.01


def test_a_held_stage_costs_its_loads_the_whole_year_and_no_frequency_is_given():
    run = fn.simulate(fn.read("two-sections"), years=100, seed=0, given={"S1": "tripped"})
    assert run.indices.loc["saidi_hours", "mean"] == pytest.approx(8760)
    assert {"saifi", "maifi", "caidi_hours"}.isdisjoint(run.indices.index)
    assert "interruptions" not in run.terminals
    assert run.yearly["saidi_hours"].to_numpy() == pytest.approx(8760)


def test_times_that_were_joined_make_no_single_years():
    run = fn.simulate(grouped(), years=100, seed=0, given={"A": "unserved"})
    with pytest.raises(KeyError, match="makes no true years"):
        run.yearly  # noqa: B018
    assert "percentiles" not in run.to_dict()


@pytest.mark.parametrize("given", [dict.fromkeys("ABCL", "up"), dict.fromkeys("ABC", "served")], ids=str)
def test_a_run_ends_when_the_evidence_leaves_nothing_to_chance(given):
    run = fn.simulate(grouped(), seed=0, given=given)
    assert (run.stopped, *run.indices.loc["expected_capacity_mw"]) == ("tolerance", 7, 0)


@pytest.mark.parametrize("given", [None, {"A": "down", "B": "unserved", "C.gear": "up"}], ids=str)
def test_two_processes_give_the_same_tables(given):
    alone = fn.simulate(grouped(), years=100, seed=3, given=given)
    with ProcessPoolExecutor(2) as executor:
        shared = fn.simulate(grouped(), years=100, seed=3, given=given, executor=executor)
    assert shared.indices.equals(alone.indices) and shared.terminals.equals(alone.terminals)
    for name in "combinations", "capacity_distribution":
        assert shared.tables[name].equals(alone.tables[name])


def test_capacities_that_are_counted_after_the_run_are_those_of_the_run():
    graph = fn.read("ieee-rts-79")
    later, during = (
        fn.simulate(graph, years=20, seed=0, of=of) for of in (None, next(iter(terminals(graph))))
    )
    assert "combinations" not in later.tables
    pd.testing.assert_frame_equal(
        later.tables["capacity_distribution"], during.tables["capacity_distribution"]
    )


def test_of_chooses_the_terminals_and_their_order():
    table = fn.verify(grouped(), years=300, seed=0, of=["C", "A"]).tables["combinations"]
    a, c = 0.8 * 0.9, 0.9 * 0.7
    expected = {("C", "A"): a * c, ("A",): a * (1 - c), ("C",): c * (1 - a), (): (1 - a) * (1 - c)}
    assert dict(zip(table["served"], table["exact"], strict=True)) == pytest.approx(expected)
    assert table["agrees"].all() and table["z"].notna().all()


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (RING, {"of": ["EW9"]}, "of names 'EW9'"),
        (RING, {"of": []}, "of is empty"),
        ("ieee-rts-79", {"of": terminals(fn.read("ieee-rts-79"))}, "Name at most 20"),
        (RING, {"given": {"L9": "down"}}, "no component 'L9'"),
        (RING, {"given": {"L1": "served"}}, "L1 has no state 'served'"),
        (RING, {"given": {"J34": "down"}}, "J34 has no failure data"),
        (RING, {"given": {"EW1_served": "maybe"}}, "Its states are yes and no"),
        (RING, {"given": {"EW1": "served", "EW1_served": "no"}}, "both served and unserved"),
        (RING, {"given": {"TG": "down", "EW1": "served"}}, "impossible or too rare to simulate"),
        (RING, {"given": {"EW1": "unserved"}}, "too rare to simulate: it held"),
        ("three-units", {"given": {"A": "up", "A and C": "down"}}, "is impossible in this model"),
        ("type-a-ring", {"given": {"wind": "12-13"}}, "only compile takes evidence on the wind"),
        ("type-a-ring", {"given": {"EW1": "served"}}, "only compile takes evidence on who is served"),
        ("type-a-ring", {"given": {"EW1": "down"}}, "EW1 has a wind_failure_rate"),
        ("type-a-ring", {"given": {"L1": "up"}, "years": None, "part_tolerance": 0.1}, "part_tolerance does"),
        ("two-sections", {"given": {"S1": "up"}, "damage": {1: 1}}, "damage does not apply under evidence"),
        ("two-sections", {"given": {"LP1": "unserved"}, "momentary_minutes": 90}, "momentary_minutes=0"),
    ],
)
def test_what_cannot_be_simulated_is_refused_by_name(model, options, words):
    with pytest.raises(fn.FarmnetError, match=words):
        fn.simulate(fn.read(model), seed=0, **{"years": 20, **options})


@pytest.mark.parametrize("option", [{"given": {"a": "down"}}, {"of": ["a"]}])
def test_a_fault_tree_takes_neither_evidence_nor_terminals(option):
    tree = nx.DiGraph([("top", "a")])
    tree.add_nodes_from([("top", {"gate": "or"}), ("a", down(0.1))])
    with pytest.raises(fn.ModelError, match=f"{next(iter(option))} does not apply"):
        fn.simulate(tree, years=20, **option)


@pytest.mark.parametrize(
    ("model", "years", "given"),
    [
        ("three-units", 1000, None),
        ("three-units", 1000, {"A": "down"}),
        ("type-a-ring", 60, None),
        ("type-a-ring", 60, {"EW1.gearbox": "down", "L2": "down"}),
        ("storm-feeder", 300, None),
        ("planned-outages", 1000, None),
    ],
    ids=str,
)
def test_the_bundled_models_agree_in_every_table(model, years, given):
    result = fn.verify(fn.read(model), years=years, seed=0, given=given)
    assert result.agrees, result
    assert {"combinations", "terminals"} <= result.tables.keys()
    assert result.tables["combinations"]["z"].count() >= 3


@pytest.mark.parametrize("given", [None, {"L1": "down"}], ids=str)
def test_a_wrong_rate_shows_in_the_combination_that_it_changes(given):
    wrong = fn.read(RING)
    wrong.nodes["EW4"]["failure_rate"] *= 2
    result = judge(
        fn.analyze(fn.read(RING), given=given), fn.simulate(wrong, years=15_000, seed=0, given=given)
    )
    table = result.tables["combinations"]
    assert not result.agrees
    assert (("EW2", "EW3") if given else ("EW1", "EW2", "EW3")) in set(table["served"][~table["agrees"]])
    assert result.tables["terminals"]["agrees"].tolist() == [True, True, True, False]


def test_a_wrong_dependence_shows_although_every_index_and_terminal_is_right():
    apart = grouped()
    del apart.graph["common_causes"]  # each member keeps its unavailability
    result = judge(fn.analyze(grouped()), fn.simulate(apart, years=500, seed=0))
    assert (result.indices["z"].abs() < result.threshold).all() and result.tables["terminals"]["agrees"].all()
    assert not result.agrees and not result.tables["combinations"]["agrees"].all()
    assert any("combinations DISAGREES" in note for note in result.notes)


def test_a_run_that_missed_every_double_fault_says_that_it_may_be_too_short():
    graph = nx.MultiGraph()
    graph.add_nodes_from([("grid", {"kind": "grid"}), ("town", {"kind": "load", **down(0.00001, 0.1)})])
    graph.add_edges_from([("grid", "town")] * 2, **down(0.005, 1000))  # both out once in 2,300 years
    result = fn.verify(graph, years=100, seed=0)
    assert result.tables["terminals"]["agrees"].all()
    assert any("could explain the difference in saidi_hours" in note for note in result.notes)


def test_a_state_that_was_never_seen_disagrees_only_if_it_should_have_been():
    table = fn.verify(fn.read(RING), years=300, seed=0).tables["combinations"]
    unseen = table[table["mean"] == 0]
    assert len(unseen) and unseen["z"].isna().all() and unseen["agrees"].all()
    sound = grouped()
    sound.nodes["C"].pop("parts")
    table = judge(fn.analyze(grouped()), fn.simulate(sound, years=100, seed=0)).tables["combinations"]
    row = table[table["served"].map({("A", "B")}.__contains__)].iloc[0]
    assert np.isnan(row["z"]) and not row["agrees"]


def test_the_command_shows_the_table_of_the_study_exact_beside_simulated(capsys):
    assert main(["verify", RING, "--seed", "0"]) == 0
    lines = capsys.readouterr().out.partition("Combinations of served terminals\n")[2].splitlines()
    assert lines[0].split() == ["served", "exact", "simulated", "z"]
    assert lines[1].startswith("EW1, EW2, EW3, EW4") and " 0.996473 " in lines[1] and "±" in lines[1]
    assert lines.index("") == 1 + 16


def test_the_command_takes_evidence_and_terminals(capsys):
    line = f"simulate {RING} --years 500 --seed 0 --given TG=down --of EW1 --table combinations --json"
    assert main(line.split()) == 0
    rows = json.loads(capsys.readouterr().out)["tables"]["combinations"]
    assert [row["mean"] for row in rows] == [1, 0]


def test_a_report_under_evidence_has_the_simulated_combinations(tmp_path):
    fn.write_report(grouped(), tmp_path / "page.html", years=100, seed=0, given={"A": "unserved"})
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Combinations of served terminals" in page and "no simulation" not in page
