import csv
import io
import json
import math
import os
import re
from fractions import Fraction

import networkx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import lpm
from lpm import formats
from lpm.laws import TimeExpression
from lpm.network import Link, Node
from tests import enumeration
from tests.formats.samples import SAMPLES, scram
from tests.strategies import NAMES, formulas, randoms

AWKWARD = ["=1+1", "a b", "a_b", "a.b", "1-2#2", "x--", '"/><or>&amp;', "two\nlines\\", "насос", "泵", "gate", "never"]


def reloaded(model, path):
    lpm.save(model, path)
    return lpm.load(path)


@settings(max_examples=30)
@given(formulas(), randoms())
def test_open_psa_round_trip_and_scram_agree_with_enumeration(tmp_path_factory, formula, rng):
    p = {name: rng.uniform(0.1, 0.9) for name in NAMES}
    expected = 1 - enumeration.probability(lambda state: enumeration.value(formula, state), p)
    system = lpm.System(enumeration.term(formula))
    path = tmp_path_factory.getbasetemp() / "out.xml"
    copy = reloaded(system.assign(p={name: p[name] for name in system.elements}), path)
    assert set(copy.elements) == set(system.elements)
    assert copy.unreliability() == pytest.approx(expected, abs=1e-12)
    assert scram(path) == {"system-fails": pytest.approx(expected, rel=1e-5, abs=1e-12)}


@pytest.mark.parametrize("text", ["a", "true", "false", "a & a", "a ^ a", "at_least(0, a)", "at_least(2, a, a, b)"])
def test_degenerate_systems_in_open_psa(tmp_path, text):
    system = lpm.System(text).assign(q=0.25)
    assert reloaded(system, tmp_path / "t.xml").unreliability() == system.unreliability()
    assert list(scram(tmp_path / "t.xml").values()) == [system.unreliability()]


def test_any_name_survives_open_psa(tmp_path):
    system = lpm.System(lpm.at_least(7, AWKWARD)).assign(q={name: i / 20 for i, name in enumerate(AWKWARD)})
    assert reloaded(system, tmp_path / "t.xml") == system
    assert list(scram(tmp_path / "t.xml").values()) == [pytest.approx(system.unreliability(), rel=1e-5)]


def test_a_fault_tree_keeps_its_gates_laws_and_groups(write, tmp_path):
    system = lpm.load(write("in.xml", SAMPLES["tree.xml"]))
    copy = reloaded(system, tmp_path / "out.xml")
    assert copy.elements == system.elements
    assert formats.top_events(tmp_path / "out.xml") == ("top",)
    assert lpm.load(tmp_path / "out.xml", top="g").elements == ("F.C.x", "e", "f")
    assert copy.unavailability(t=8760) == pytest.approx(system.unavailability(t=8760), rel=1e-12)
    assert scram(tmp_path / "out.xml") == {"top": pytest.approx(system.unavailability(t=8760), rel=1e-5)}


@pytest.mark.parametrize(
    "data",
    [
        {"q": 0.1},
        {"life": lpm.Exponential(rate=1e-4)},
        {"life": lpm.Exponential(rate=1e-3), "repair": lpm.Exponential(mean=80)},
        {"life": lpm.Weibull(shape=2, scale=9000, shift=100)},
        {"life": lpm.GLM(initial=0.02, rate=1e-5)},
        {"life": lpm.PeriodicTest(rate=1e-3, interval=700, first=50)},
        {"life": lpm.PeriodicTest(rate=1e-3, interval=700, repair_rate=0.01)},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "group",
    [None, {"beta": 0.1}, {"mgl": [0.1], "split": "probability"}, {"alpha": [0.9, 0.07, 0.03], "split": "probability"}],
    ids=str,
)
def test_laws_and_common_causes_in_open_psa(tmp_path, data, group):
    system = lpm.System('at_least(2, a, b, "c 1")').assign(**data)
    system = system.with_common_causes(lpm.CommonCause("G", system.elements, **group)) if group else system
    expected = system.unavailability(t=8760)
    assert reloaded(system, tmp_path / "t.xml").unavailability(t=8760) == pytest.approx(expected, rel=1e-12)
    assert list(scram(tmp_path / "t.xml").values()) == [pytest.approx(expected, rel=1e-5)]


def test_an_expression_of_time_survives(tmp_path):
    system = lpm.System("a").assign(life=TimeExpression(("min", 1, ("mul", 1e-5, "t"))))
    assert reloaded(system, tmp_path / "t.xml") == system


def test_networks_and_cycles_become_plain_gates(tmp_path):
    bridge = lpm.Network([tuple(ends) for ends in ["sa", "sb", "ab", "at", "bt"]]).assign(link_p=0.9)
    ring = lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, criterion="y & z").assign(p=0.9)
    for system, expected in [(bridge.two_terminal("s", "t"), 0.97848), (ring, 0.8019)]:
        assert reloaded(system, tmp_path / "t.xml").reliability() == pytest.approx(expected)
        assert list(scram(tmp_path / "t.xml").values()) == [pytest.approx(1 - expected)]


@given(randoms())
def test_graphml_round_trip(tmp_path_factory, rng):
    ids = rng.sample(AWKWARD, 4)
    nodes = [Node(i, rng.choice([None, *AWKWARD]), rng.choice([None, (1.5, -2.0)]), {"size": 3}) for i in ids]
    links = [Link(rng.choice(ids), rng.choice(ids), name, rng.random() < 0.4) for name in rng.sample(AWKWARD, 4)]
    network = lpm.Network(links, nodes=nodes, name="<net>").assign(
        link_p={links[0].name: rng.random()},
        link_q={links[1].name: 1e-20},
        link_life={links[2].name: lpm.Exponential(rate=rng.random())},
        link_repair={links[2].name: lpm.Exponential(mean=3)},
        node_life={ids[0]: lpm.Weibull(shape=2, scale=5)},
    )
    copy = reloaded(network, tmp_path_factory.getbasetemp() / "n.graphml")
    assert [(*node[:3], node.attributes["size"]) for node in copy.nodes] == [(*node[:3], 3) for node in nodes]
    assert [link[:4] for link in copy.links] == [link[:4] for link in links]
    assert (copy.name, copy.link_data, copy.node_data) == (network.name, network.link_data, network.node_data)


def test_networkx_reads_our_graphml_with_the_newest_data(write, tmp_path):
    lpm.save(lpm.load_network(write("n.gml", SAMPLES["net.gml"])).assign(link_q=0.25), tmp_path / "n.graphml")
    edges = networkx.read_graphml(tmp_path / "n.graphml").edges(keys=True, data=True)
    assert list(edges) == [("0", "1", "e", {"q": 0.25}), ("0", "1", "1-0", {"q": 0.25})]


def test_an_attribute_that_no_data_replace_is_kept(tmp_path):
    network = lpm.Network([Link("s", "t", attributes={"availability": 0.9})])
    assert reloaded(network, tmp_path / "n.graphml").link_data == {"s-t": {"p": 0.9}}


def dot_labels(model, path):
    """Return the labels, having checked that nothing else in the file comes from a name."""
    lpm.save(model, path)
    text = path.read_text(encoding="utf-8")
    quoted = r'label="((?:[^"\\\n]|\\.)*)"'
    for line in re.sub(quoted, "label=x", text).splitlines()[1:-1]:
        assert re.fullmatch(r"  (rankdir=BT|(n\d+|top)( -[->] (n\d+|top))?( \[\w+=\w+(, \w+=\w+)*\])?);", line)
    unescaped = (re.sub(r"\\(.)", lambda m: m[1].replace("n", "\n"), label) for label in re.findall(quoted, text))
    return {label.replace("&amp;", "&") for label in unescaped}


def test_names_stay_text_in_dot(tmp_path):
    network = lpm.Network({name: (name, "hub") for name in AWKWARD}, directed=True)
    scheme = lpm.Scheme().fictitious("feed")
    for name in AWKWARD:
        scheme = scheme.functional(name, all_of=["~feed"])
    for model in (network, network.two_terminal("a b", "hub"), scheme):
        assert dot_labels(model, tmp_path / "m.dot") >= set(AWKWARD)


def test_a_fault_tree_is_drawn_in_terms_of_failure(write, tmp_path):
    tree = lpm.load(write("t.dft", "toplevel T; T and V D; V 3of4 A B C D; A; B; C; D;"))
    assert dot_labels(tree, tmp_path / "t.dot") == {"system fails", "T\nAND", "V\nat least 3 of 4", *"ABCD"}
    ring = lpm.load(write("m.txt", SAMPLES["equations.txt"]))
    assert dot_labels(ring, tmp_path / "m.gv") == {"system works", "AND", "OR", "at least 2 of 2", *"abstyz"}


def test_a_table_of_results_in_each_format(tmp_path):
    frame = pd.DataFrame({"rrw": [math.inf, -0.1, math.nan]}, index=pd.Index(["=1+1", "@é", "#N/A"], name="element"))
    for suffix in ("csv", "xlsx", "json"):
        lpm.save(frame, tmp_path / f"r.{suffix}")
    rows = list(csv.reader(io.StringIO((tmp_path / "r.csv").read_text(encoding="utf-8-sig"))))
    assert rows == [["element", "rrw"], ["'=1+1", "inf"], ["'@é", "-0.1"], ["#N/A", ""]]
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx").active
    assert list(sheet.values) == [("element", "rrw"), ("=1+1", "inf"), ("@é", -0.1), ("#N/A", None)]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    records = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert records == [
        {"element": "=1+1", "rrw": "inf"},
        {"element": "@é", "rrw": -0.1},
        {"element": "#N/A", "rrw": None},
    ]


@pytest.mark.parametrize(
    ("result", "records"),
    [
        (
            lpm.System('a & (b | "c 1")').minimal_cuts(),
            [{"order": 1, "elements": "a"}, {"order": 2, "elements": 'b "c 1"'}],
        ),
        ({"a": Fraction(1, 4)}, [{"name": "a", "value": 0.25}]),
        ({"a": 1 - sympy.Symbol("p")}, [{"name": "a", "value": "1 - p"}]),
        (pd.Series({"a": np.int64(2)}, name="n"), [{"name": "a", "n": 2}]),
        (lpm.System("a").assign(q=0.5).most_probable_cuts(1), [{"elements": "a", "probability": 0.5}]),
        (pd.Series({(1, 2): 3}, name="n"), [{"name": 1, "name 2": 2, "n": 3}]),
        ([{"a": True}, {"b": np.False_}], [{"a": True, "b": None}, {"a": None, "b": False}]),
    ],
    ids=["family", "fractions", "formulas", "series", "ranked cuts", "two keys", "records"],
)
def test_other_results_become_tables(tmp_path, result, records):
    lpm.save(result, tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text()) == records


@settings(max_examples=40)
@given(
    st.dictionaries(st.sampled_from([*AWKWARD, "-x", "+1", "NA", "01", "a;b", "#1"]), st.floats(0, 1), min_size=1),
    st.sampled_from(["csv", "tsv", "xlsx"]),
)
def test_a_saved_table_of_data_is_read_back(tmp_path_factory, q, suffix):
    path = tmp_path_factory.getbasetemp() / f"d.{suffix}"
    lpm.save(pd.Series(q, name="q"), path)
    assert formats.load_data(path)["q"] == pytest.approx(q, rel=1e-15)


def test_a_family_too_large_to_list_is_refused_at_once(tmp_path):
    cuts = lpm.System.from_paths([[f"{name}{i}" for name in "abc"] for i in range(40)]).minimal_cuts()
    with pytest.raises(lpm.LimitError, match="TABLE_ROWS"):
        lpm.save(cuts, tmp_path / "cuts.csv")


PAIR = lpm.Network([(1, 2)])


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (lpm.System("a | b", incompatible=[["~a", "~b"]]), "m.xml", "incompatible"),
        (lpm.System("a").assign(life=lpm.Gamma(2, 3)), "m.xml", "no law for 'a'"),
        (lpm.System("a").assign(p=np.array([0.1, 0.2])), "m.xml", "arrays or symbols"),
        (lpm.System(lpm.elements(["a\x01"])[0]), "m.xml", "control character"),
        (lpm.System(lpm.elements(["a\ud800"])[0]), "m.dot", "not a character"),
        (PAIR, "m.xml", "choose its terminals"),
        (PAIR.with_risk_group("duct", ["1-2"]), "m.graphml", "risk groups 'duct'"),
        (PAIR.assign(link_p=sympy.Symbol("p")), "m.graphml", "arrays or symbols"),
        (lpm.Network([(1, "1")]), "m.graphml", "blank or taken"),
        (lpm.System("a"), "m.graphml", "takes a Network"),
        (lpm.System("a"), "m.csv", "not a table"),
        (lpm.System("a"), "m.doc", "names no format"),
        ("m.xml", "m.xml", "model first"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_what_a_format_cannot_hold_is_refused_and_the_old_file_stays(write, content, name, message):
    path = write(name, "old")
    with pytest.raises(lpm.ModelError, match=message):
        lpm.save(content, path)
    assert path.read_text() == "old"


def test_a_failure_while_writing_leaves_the_old_file_and_no_other(write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("m.xml", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(lpm.ModelError, match="m.xml: .*No space left"):
        lpm.save(lpm.System("a"), path)
    assert {file.name: file.read_text() for file in path.parent.iterdir()} == {"m.xml": "old"}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")
def test_saving_keeps_a_link_and_the_permissions(write, tmp_path):
    path = write("m.xml", "old")
    path.chmod(0o640)
    (tmp_path / "link.XML").symlink_to(path)
    lpm.save(lpm.System("a"), tmp_path / "link.XML")
    assert (lpm.load(path).elements, path.stat().st_mode & 0o777) == (("a",), 0o640)


def test_a_long_name_is_split_into_strings_that_graphviz_accepts(tmp_path):
    name = "\N{SNOWMAN}" * 20_000
    lpm.save(lpm.System.from_paths([[name]]), tmp_path / "long.dot")
    text = (tmp_path / "long.dot").read_text(encoding="utf-8")
    assert max(len(piece.encode()) for piece in text.split('"')) < 16_384
    assert name in text.replace('\\n" + "', "")
