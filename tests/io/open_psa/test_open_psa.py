import math
import warnings

import networkx as nx
import pytest
from hypothesis import given, strategies as st
from random_trees import chance, minimal_sets, random_tree, three_trains, tree_of, worlds

import farmnet as fn
from farmnet.io.open_psa import read_open_psa

A, B = '<basic-event name="a"/>', '<basic-event name="b"/>'
C = '<basic-event name="c"/>'
HALF = '<float value="0.5"/>'


def document(formula=f"<and>{A}{B}</and>", a='<float value="0.1"/>', more="", head=""):
    return f"""<?xml version="1.0"?>{head}
<opsa-mef><define-fault-tree name="t">
<define-gate name="top">{formula}</define-gate>
<define-basic-event name="a">{a}</define-basic-event>
<define-basic-event name="b"><label>Črpalka</label><float value="0.2"/></define-basic-event>
</define-fault-tree>{more}</opsa-mef>"""


def group(model="beta-factor", factors=f"<factor>{HALF}</factor>"):
    members = '<members><basic-event name="c"/><basic-event name="d"/></members>'
    distribution = '<distribution><float value="0.2"/></distribution>'
    return f'<define-CCF-group name="G" model="{model}">{members}{distribution}{factors}</define-CCF-group>'


def substitution(event):
    parts = f'<hypothesis>{event}</hypothesis><target><constant value="false"/></target>'
    return f'<define-substitution name="s">{parts}</define-substitution>'


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **options):
        (tmp_path / "tree.xml").write_text(text, encoding)
        return read_open_psa(tmp_path / "tree.xml", **options)

    return read_text


def top(tree):
    return fn.compile(tree).top_probability()


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (A, 0.1),
        (f"<or>{A}{B}{A}</or>", 0.28),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<imply>{A}{B}</imply>", 0.92),
        (f"<iff>{A}{B}</iff>", 0.74),
        (f'<iff>{A}{B}<constant value="true"/></iff>', 0.74),
        (f'<iff>{A}{B}<constant value="false"/></iff>', 0.26),
        (f'<cardinality min="1" max="1">{A}{B}</cardinality>', 0.26),
        (f'<cardinality min="0" max="1">{A}{B}</cardinality>', 0.98),
        (f'<cardinality min="1" max="2">{A}{B}</cardinality>', 0.28),
        (f'<cardinality min="2" max="2">{A}<not>{B}</not><constant value="1"/></cardinality>', 0.74),
        (f'<and>{A}<atleast min="0">{B}</atleast></and>', 0.1),
        (f'<and>{A}<not><event name="b"/></not></and>', 0.08),
        (f'<atleast min="2">{A}{B}<constant value="true"/></atleast>', 0.28),
        (f'<or>{A}<house-event name="unset"/></or>', 0.1),
    ],
)
def test_each_formula_has_its_probability(read, formula, expected):
    more = '<model-data><define-house-event name="unset"/></model-data>'
    assert top(read(document(formula, more=more))) == pytest.approx(expected)


def test_an_exponential_takes_its_time_from_the_file_or_the_option_and_never_guesses(read):
    rate = '<define-parameter name="rate" unit="hours-1"><float value="1e-4"/></define-parameter>'
    text = document(A, '<exponential><parameter name="rate"/><system-mission-time/></exponential>', rate)
    fixed = text.replace("<system-mission-time/>", '<mul><int value="2"/><int value="500"/></mul>')
    assert top(read(text, mission_hours=1000)) == top(read(fixed)) == pytest.approx(1 - math.exp(-0.1))
    with pytest.raises(fn.ModelError, match=r"line 4: .* Give mission_hours"):
        read(text)
    with pytest.raises(fn.ModelError, match="mission_hours does nothing"):
        read(fixed, mission_hours=1000)


def test_a_group_follows_the_convention_of_the_format(read):
    tree = read(document('<and><basic-event name="c"/><basic-event name="d"/></and>', more=group()))
    assert top(tree) == pytest.approx(0.1 + 0.9 * 0.1**2)


def test_a_tree_and_its_data_can_be_in_two_files(tmp_path):
    paths = [tmp_path / "tree.xml", tmp_path / "data.xml"]
    paths[0].write_text(document(f'<and>{A}<basic-event name="c"/></and>'), "utf-8")
    paths[1].write_text(f'<opsa-mef><define-basic-event name="c">{HALF}</define-basic-event></opsa-mef>')
    assert top(fn.read(paths)) == pytest.approx(0.05)


def test_one_of_several_tops_can_be_chosen(read):
    text = document(more=f'<define-gate name="other"><or>{A}{B}</or></define-gate>')
    assert top(read(text, top="other")) == pytest.approx(0.28)
    with pytest.raises(fn.ModelError, match="several top gates: top, other"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(f"<inhibit>{A}{B}</inhibit>"), "line 3: <inhibit> is not supported"),
        (document(f"<imply>{A}</imply>"), "has 1 inputs. Give 2"),
        (document(f'<cardinality min="2" max="1">{A}{B}</cardinality>'), "max=1"),
        (document(a="<lognormal-deviate/>"), "line 4: <lognormal-deviate> is not supported"),
        (document(more='<define-alignment name="e"/>'), "<define-alignment> is not supported"),
        (document(more=substitution(A)), "<define-substitution> is not supported"),
        (document(more='<include file="more.xml"/>'), "<include> is not supported"),
        (document(more='<define-gate name="g" role="secret"/>'), 'role="secret" is not supported'),
        (document(C, more=group("phi-factor")), 'model="phi-factor" is not supported'),
        (document(C, more=group("MGL", f'<factor level="3">{HALF}</factor>')), "need levels from 2"),
        (document(more=group().replace('"c"', '"a"')), "its group gives it 0.2"),
        (document(a='<float value="0,1"/>'), 'value="0,1" is no number'),
        (document(a='<float value="nan"/>'), "is no number"),
        (document(a='<float value="1.5"/>'), "a has the value 1.5"),
        (document(a="0.1"), "holds the text '0.1'"),
        (document(a=HALF + HALF), "holds 2 elements"),
        (document(a=f'<div>{HALF}<int value="0"/></div>'), "no finite value"),
        (document(a='<parameter name="p" unit="years-1"/>'), 'unit="years-1" is not supported'),
        (
            document(
                a='<parameter name="p"/>',
                more='<define-parameter name="p"><parameter name="p"/></define-parameter>',
            ),
            "depends on itself",
        ),
        (document('<gate name="g7"/>'), "g7 is not defined"),
        (document('<gate name="a"/>'), "a is a basic-event, not a gate"),
        (document(f"<xor>{A}{A}</xor>"), "input a twice"),
        (document(f'<atleast min="3">{A}{B}</atleast>'), "min=3"),
        (document(more='<define-basic-event name="a"/>'), "a is defined twice"),
        (document(a='<float value="&q;"/>', head='<!DOCTYPE opsa-mef [<!ENTITY q "0.1">]>'), "entities"),
        (document(head='<!DOCTYPE opsa-mef [<!ENTITY q SYSTEM "other.txt">]>'), "entities"),
        (document(a='<float value="0.&q;1"/>', head='<!DOCTYPE opsa-mef SYSTEM "mef.dtd">'), "entities"),
        (document()[:-5], "not well-formed XML: .* line 6"),
        ("<BIF/>", "starts with <opsa-mef>"),
        ("", "not well-formed"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_is_not_understood_is_named_and_refused(read, text, message):
    with pytest.raises(fn.ModelError, match=message):
        read(text)


def test_formulas_nested_too_deep_meet_a_stated_limit(read):
    with pytest.raises(fn.TooLargeError, match="more than 100 deep"):
        read(document("<not>" * 2000 + A + "</not>" * 2000))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_the_encoding_of_the_file_is_followed(read, encoding):
    tree = read(document().replace("?>", f' encoding="{encoding}"?>'), encoding)
    assert tree.nodes["b"]["label"] == "Črpalka"


@given(seed=st.integers(0, 10**6))
def test_a_written_tree_reads_back_with_the_same_answers(tmp_path_factory, seed):
    tree, path = random_tree(seed), tmp_path_factory.getbasetemp() / "random.xml"
    fn.write(tree, path)
    again = fn.read(path)
    assert set(again) >= set(tree)
    assert chance(worlds(again), top="down") == pytest.approx(chance(worlds(tree), top="down"))
    assert minimal_sets(again) == minimal_sets(tree)


@pytest.mark.parametrize("convention", ["open-psa", "marginal"])
@pytest.mark.parametrize("factors", [{"beta": 0.2}, {"beta": 1}, {"rho": [0.2]}, {"alpha": [0.7, 0.2, 0.1]}])
def test_writing_common_causes_keeps_the_answers(tmp_path, convention, factors):
    tree = three_trains(convention=convention, **factors)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fn.write(tree, tmp_path / "trains.xml")
    again = fn.read(tmp_path / "trains.xml")
    assert ("common_causes" in again.graph) == (not caught) == (convention == "open-psa")
    assert fn.analyze(again).indices.tolist() == pytest.approx(fn.analyze(tree).indices.tolist(), rel=1e-12)


def test_writing_says_what_becomes_of_rates_and_odd_names(tmp_path):
    tree = tree_of({"no flow": ("or", "no_flow", "1.5")}, no_flow={"failure_rate": 2, "repair_hours": 876})
    nx.set_node_attributes(tree, {"1.5": 2.5e-10}, "unavailability")
    with pytest.warns(fn.FarmnetWarning) as caught:
        fn.write(tree, tmp_path / "odd.xml")
    assert "cannot be simulated" in str(caught[0].message)
    assert "'no flow' is no_flow_2, '1.5' is e1_5" in str(caught[1].message)
    again = fn.read(tmp_path / "odd.xml")
    assert top(again) == top(tree)
    assert again.nodes["e1_5"]["unavailability"] == 2.5e-10


def test_a_network_is_not_written_as_a_fault_tree(tmp_path):
    with pytest.raises(fn.ModelError, match="holds fault trees"):
        fn.write(fn.read("four-turbines-ring"), tmp_path / "farm.xml")
    assert not list(tmp_path.iterdir())


def test_a_top_whose_name_is_a_number_can_be_chosen_by_it(tmp_path):
    (tmp_path / "tree.xml").write_text(document().replace('name="top"', 'name="17"'), encoding="utf-8")
    assert fn.compile(fn.read(tmp_path / "tree.xml", top=17)).top_probability() == pytest.approx(0.1 * 0.2)


def test_a_byte_that_does_not_fit_the_encoding_is_named_by_its_line(tmp_path):
    (tmp_path / "tree.xml").write_bytes(
        b'<?xml version="1.0" encoding="ascii"?>\n<opsa-mef>\n\xe8</opsa-mef>'
    )
    with pytest.raises(fn.ModelError, match=r"tree.xml, line 3, is not text in ascii"):
        read_open_psa(tmp_path / "tree.xml")


def component(name, body, role="public"):
    return f'<define-component name="{name}" role="{role}">{body}</define-component>'


def within_tree(formula, body):
    return document(formula).replace("</define-fault-tree>", f"{body}</define-fault-tree>")


@pytest.mark.parametrize("path", ["c", "inner.c", "t.inner.c"])
def test_a_public_element_is_found_by_its_name_or_a_path(read, path):
    body = f'<define-parameter name="p">{HALF}</define-parameter>'
    body += '<define-basic-event name="c"><parameter name="t.inner.p"/></define-basic-event>'
    text = within_tree(f'<and>{C}<event name="{path}"/><event name="t.a"/></and>', component("inner", body))
    assert top(read(text, top="t.top")) == pytest.approx(0.5 * 0.1)


def test_private_elements_of_one_name_are_different_and_hide_a_public_one(read):
    def train(name, chance):
        body = f'<define-parameter name="p"><float value="{chance}"/></define-parameter>'
        body += '<define-basic-event name="a"><parameter name="p"/></define-basic-event>'
        return component(name, f'{body}<define-gate name="g"><or>{A}{B}</or></define-gate>', "private")

    formula = f'<and>{A}<gate name="x.g"/><gate name="t.y.g"/></and>'
    tree = read(within_tree(formula, train("x", 0.3) + train("y", 0.4)))
    assert top(tree) == pytest.approx(0.1 * (0.2 + 0.8 * 0.3 * 0.4))
    assert {"a", "t.x.a", "t.y.a"} <= set(tree)
    with pytest.raises(fn.ModelError, match="g is not defined"):
        read(within_tree('<gate name="g"/>', train("x", 0.3)))


def test_each_private_group_has_members_of_its_own(read):
    trains = component("x", group(), "private") + component("y", group(), "private")
    tree = read(within_tree('<and><event name="x.c"/><event name="y.c"/></and>', trains))
    assert top(tree) == pytest.approx((1 - 0.9**2) ** 2)


def test_a_name_with_a_dot_need_not_be_a_path(read):
    assert top(read(document().replace('"a"', '"pump.1"'))) == pytest.approx(0.02)


def alpha_group(*values):
    factors = "".join(f'<factor><float value="{value}"/></factor>' for value in values)
    return document(
        f'<and>{C}<event name="d"/></and>', more=group("alpha-factor", f"<factors>{factors}</factors>")
    )


def test_rounded_alpha_factors_count_by_their_ratios(read):
    alone, together = 0.2 * 0.95 / 1.03, 0.2 * 2 * 0.04 / 1.03
    assert top(read(alpha_group(0.95, 0.04))) == pytest.approx(together + (1 - together) * alone**2)
    with pytest.warns(fn.FarmnetWarning, match="sum to 1.35"):
        read(alpha_group(0.95, 0.4))


@pytest.mark.parametrize("name", ["c", "top", "b"])
def test_a_group_may_be_named_like_an_event(read, name):
    tree = read(document(f'<and>{B}{C}<event name="d"/></and>', more=group().replace('"G"', f'"{name}"')))
    assert top(tree) == pytest.approx(0.2 * (0.1 + 0.9 * 0.1**2))


def test_spaces_around_an_attribute_do_not_count(read):
    more = f'<define-parameter name=" p " role=" public " unit=" float ">{HALF}</define-parameter>'
    text = document('<event name=" a " type=" basic-event "/>', '<parameter name="p "/>', more)
    assert top(read(text)) == 0.5


@pytest.mark.parametrize(
    "more",
    [
        '<define-basic-event name="c"><lognormal-deviate/></define-basic-event>',
        '<define-basic-event name="c"><system-mission-time/></define-basic-event>',
        f'<define-parameter name="p" unit="fit">{HALF}</define-parameter>',
        f'<define-gate name="g"><or><not><inhibit>{A}</inhibit></not></or></define-gate>',
        '<define-initiating-event name="i"/><define-event-tree name="e"><initial-state/></define-event-tree>',
        group("phi-factor"),
        group() + substitution(C),
    ],
    ids=range(7),
)
def test_what_the_top_does_not_use_need_not_be_supported(read, more):
    assert top(read(document(more=more), top="top")) == pytest.approx(0.02)


def test_a_gate_below_an_unsupported_formula_is_not_taken_for_a_top(read):
    text = document('<inhibit><gate name="g"/></inhibit>', more=f'<define-gate name="g">{A}</define-gate>')
    with pytest.raises(fn.ModelError, match="<inhibit> is not supported"):
        read(text)
    assert top(read(text, top="g")) == pytest.approx(0.1)
