"""What the report says, read from its HTML."""

import math
import re
from fractions import Fraction
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest
import sympy

import lpm
import valm
from lpm.network import Node
from lpm.views import report
from tests.views.reading import Page

SYSTEM = lpm.System("a & (b | c)").assign(q={"a": 0.1, "b": 0.2, "c": 0.3})


def test_the_figures_of_a_small_system(tmp_path):
    html = report(SYSTEM, tmp_path / "page.html", title="Plant", notes=["Data of last year."])
    page = Page(html)
    assert (
        (tmp_path / "page.html").read_text(encoding="utf-8")
        == html
        == report(SYSTEM, title="Plant", notes=["Data of last year."])
    )
    assert page.row("Probability of working") == ["0.846", "exact"]
    assert page.row("Probability of failure") == ["0.154", "exact"]
    assert [page.row("1"), page.row("2")] == [["a", "0.1"], ["b, c", "0.06"]]
    assert page.row("b") == ["0.27", "0.3506", "2.403", "1.54"]
    assert ["c", "fails with probability 0.3"] in page.rows
    assert "Data of last year." in page.text
    assert "://" not in html


@pytest.mark.parametrize("formula", ["a & (b | c)", "a ^ b ^ c", "at_least(2, a, b, c, d)", "~a | (b & ~c)", "a | ~a"])
def test_the_printed_formula_has_the_value_of_the_system(formula):
    system = lpm.System(formula)
    p = {name: Fraction(1, 3 + 2 * number) for number, name in enumerate(system.elements)}
    mathml = re.search("<math>.*</math>", report(system))[0].replace("&minus;", "-")
    text = ""
    for piece in (piece for row in list(ElementTree.fromstring(mathml))[1:] for piece in row):
        if piece.tag == "msub":
            text += f"({p[piece[1].text] if piece[0].text == 'p' else 1 - p[piece[1].text]})"
        else:
            text += piece.text or "*"
    assert sympy.sympify(text) == system.reliability(p=p)


def test_a_tiny_failure_is_not_rounded_away():
    assert Page(report(lpm.System("a | b").assign(q=1e-9))).row("Probability of working")[0] == "1 - 1e-18"


def test_availability_is_not_taken_for_reliability():
    pair = lpm.System("a | b").assign(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(rate=0.1))
    page = Page(report(pair))
    assert page.row("Probability of failure in the steady state (unavailability)") == ["9.80296e-05", "exact"]
    assert page.row("Mean time to the first failure") == ["51500", "exact"]
    assert float(page.row("Downtime")[0]) == pytest.approx(8760 / 101**2, rel=1e-5)
    assert page.text.count("time: exact.") == 2


def test_what_only_simulation_gives_is_marked_as_an_estimate():
    one = lpm.System("a | b").assign(life=lpm.Weibull(shape=2, scale=100), repair=lpm.Fixed(500))
    page = Page(report(one, t=100))
    value, standing = page.row("Probability of any failure")
    low, high = map(float, re.search(r"95%: (\S+) to (\S+)\)", value).groups())
    assert standing == "estimate"
    assert low < (1 - math.exp(-1)) ** 2 < high
    assert "an estimate from 10,000 simulated runs" in page.text
    assert "Out of exact reach for this model and its laws: mean time to the first failure" in page.text


def test_beyond_the_limits_it_gives_bounds_that_hold():
    def crossing():
        return lpm.Network(networkx.grid_2d_graph(9, 9)).assign(link_p=0.99).two_terminal((0, 0), (8, 8))

    with lpm.resources(memory="200 kB"):
        page = Page(report(crossing()))
    value, standing = page.row("Probability of failure")
    low, high = map(float, value.split(" to "))
    assert standing == "bound"
    assert low <= crossing().unreliability() <= high
    assert "Leading cuts" not in page.text


@pytest.mark.parametrize("name", ["alarm", "busbar", "pumping", "ship", "district"])
def test_each_kind_of_model_has_every_part(name):
    model = lpm.examples.load(name)
    page, system = Page(report(model)), lpm.System(model)
    assert float(page.row("Probability of failure")[0]) == pytest.approx(system.unavailability(), rel=1e-5)
    assert all(part in page.text for part in ("Model", "Assumptions", "Formula", "Leading cuts", "Importance", "Data"))
    assert {"svg", "math"} <= page.tags


def test_a_link_is_told_by_its_ends():
    towns = [Node(1, "Ayr"), Node(2, "Bath"), Node(3, "Cork")]
    network = lpm.Network({"e1": (1, 2), "Bath-Cork": (2, 3)}, nodes=towns).assign(link_q={"e1": 0.2, "Bath-Cork": 0.1})
    page = Page(report(network.two_terminal(1, 3)))
    assert [page.row("1")[0], page.row("2")[0]] == ["e1 (Ayr-Bath)", "Bath-Cork"]
    assert "lead from Ayr to Cork." in page.text


def test_a_long_formula_is_left_out():
    page = Page(report(lpm.System(lpm.at_least(15, [f"x{number}" for number in range(30)])).assign(p=0.5)))
    assert "math" not in page.tags
    assert f"{math.comb(30, 16):,} minimal cuts; these are the 12 most probable" in page.text


def test_a_many_state_tree():
    road = valm.Component("road", wear=valm.Wear(states=3, stay=0.5))
    page = Page(report(road & valm.Component("<b>", [0.5, 0.5, 0]), t=2.0))
    assert page.row("2") == ["0.625", "0.75", "0.875"]
    assert page.row("road") == ["1.5", "3", "1.5"]
    assert "b" not in page.tags


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (lpm.Network([(1, 2)]), {}, "all_terminal"),
        (lpm.System("a & b").assign(p={"a": 0.5}), {}, "'b'"),
        (SYSTEM.assign(p=sympy.Symbol("p")), {}, "plain numbers"),
        (SYSTEM.assign(p=np.array([0.1, 0.2])), {}, "plain numbers"),
        (SYSTEM.assign(life=lpm.Exponential(rate=1)), {}, "t="),
        (SYSTEM, {"t": np.array([1.0, 2.0])}, "one time"),
        (SYSTEM, {"t": -1}, "time"),
        (SYSTEM, {"notes": "one note"}, "notes="),
    ],
)
def test_bad_input_leaves_an_old_report_alone(tmp_path, model, arguments, message):
    path = tmp_path / "page.html"
    path.write_text("old")
    with pytest.raises(lpm.ModelError, match=message):
        report(model, path, **arguments)
    assert path.read_text() == "old"
