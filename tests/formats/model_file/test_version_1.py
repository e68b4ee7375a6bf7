"""Files of format version 1 against the same models built in Python. Together they use every key."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
import sympy

import lpm
import valm
from lpm.design import Continuous, CostLaw, Option, Redundancy
from lpm.laws import TimeExpression
from lpm.logic.equations import holds
from lpm.network import Link, Node
from valm.conversion import Constant, Monotone

FOLDER = Path(__file__).parent / "version_1"


def test_system():
    works = 'y & z & at_least(2, a, b, "main pump") & (c ^ ~d) & (e|f|g|h|i|j|k|m|n|r|u|v|w) & true'
    plain = lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, works)
    system = lpm.System._of(plain.term, elements=["spare"], parts=[plain], incompatible=[["~c", "~d"]])
    laws = {
        "e": (lpm.Exponential(rate=1e-3), lpm.Exponential(rate=0.1), None),
        "f": (lpm.Exponential(mean=1000), lpm.Exponential(mean=8), None),
        "g": (lpm.Exponential(mean=500), None, lpm.Service(period=100, duration=2, first=50)),
        "h": (lpm.Weibull(2, 1000, 100), lpm.Fixed(8), lpm.Service(location=lpm.Exponential(rate=2))),
        "i": (lpm.Normal(90, 30), lpm.Lognormal(-1, 0.5), None),
        "j": (lpm.Gamma(3, 10), lpm.Exponential(mean=4), None),
        "k": (lpm.GLM(initial=0.02, rate=1e-3, repair_rate=0.1), None, None),
        "m": (lpm.PeriodicTest(rate=1e-3, interval=100, first=50, repair_rate=0.1), None, None),
        "n": (scipy.stats.uniform(10, 20), None, None),
        "r": (TimeExpression(("min", 1, ("mul", 1e-3, "t"))), None, None),
        "u": (lpm.Exponential(rate=2), lpm.Exponential(mean=1), lpm.Service(location=0.5)),
    }
    system = system.assign(q=0.25)
    system = system.assign(p={"a": 0.9, "b": 0.9, "c": 0.999}, q={"d": Fraction(1, 3), "main pump": 1e-18})
    for name, (life, repair, service) in laws.items():
        system = system.assign(life={name: life}, repair={name: repair}, service={name: service})
    assert lpm.load(FOLDER / "system.toml") == system.with_common_causes(
        lpm.CommonCause("ab", ["a", "b"], beta=0.1, split="probability"),
        lpm.CommonCause("st", ["s", "t"], mgl=[0.1]),
        lpm.CommonCause("vw", ["v", "w"], alpha=[0.95, 0.05]),
        lpm.CommonCause("ij", ["i", "j"], phi=[0.75, 0.25]),
    )


def test_options():
    assert lpm.load_options(FOLDER / "system.toml") == {
        "a": [
            Option(name="plain", p=0.8, cost=4),
            Option(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(mean=8), cost=Fraction(9, 2)),
            Option(units=[Option(q=0.1, cost=1), Option(q=0.2, cost=2)], need=2),
        ],
        "b": Redundancy([Option(p=0.9, cost={"money": 4, "weight": 1.5})], most=4, least=0, need=2, mixed=False),
        "c": Continuous(low=0.5, high=0.99, cost=CostLaw(4.4, 0.002), copies=[1, 2]),
    }


def test_paths_cuts_and_numbers():
    x = sympy.Symbol("x")
    p = {"a": np.array([[0.5, 0.25], [1, 0]]), "c": sympy.exp(-(x**2)), "1": x + sympy.Rational(1, 2)}
    expected = lpm.System("(a & b) | (1 & c)").assign(p=p, q={"b": sympy.Symbol("lambda", positive=True)})
    assert lpm.load(FOLDER / "numbers.toml") == expected
    assert lpm.load(FOLDER / "cuts.toml") == lpm.System("a & (b | c)")


def test_in_a_fault_tree_true_means_failed():
    system = lpm.load(FOLDER / "fault_tree.toml")
    for a, b, c, d, e in itertools.product([False, True], repeat=5):
        top = a + b + c + d >= 2 or a != e or (a and not e)
        assert holds(system.term, {"a": not a, "b": not b, "c": not c, "d": not d, "e": not e}) != top
    assert lpm.load(FOLDER / "fault_tree.toml", top="vote").unreliability() == pytest.approx(0.0523)


def test_scheme():
    assert lpm.load(FOLDER / "scheme.toml") == (
        lpm.Scheme(criterion="left & right", incompatible=[["~left", "~tie"]])
        .fictitious("feed")
        .functional("pumps", all_of=["feed"], copies=2, connection="parallel", p=0.9)
        .functional("left", any_of=["pumps", "right"])
        .functional("right", "tie", all_of=["~pumps"], any_of=["unit", "left"])
        .functional("unit", lpm.System("x | y"), p=0.5)
    )


def test_network():
    nodes = ["lone", Node(1, "North", (1.5, -2), {"kind": "hub", "note": None})]
    links = [(1, "a"), Link("a", (0, 1), "x", False, {"km": 12.5}), (1, "a")]
    assert lpm.load_network(FOLDER / "network.toml") == (
        lpm.Network(links, nodes=nodes, directed=True, name="sample")
        .with_risk_group("duct", ["1-a", "1-a#2"])
        .assign(link_p=0.9, node_q=0.01, risk_q=1e-4)
        .assign(node_p={1: 1}, link_life={"x": lpm.Exponential(mean=100)}, link_repair={"x": lpm.Exponential(mean=1)})
    )


def test_terminals():
    line = lpm.Network([(1, 2), (2, 3), (3, 4)])
    expected = line.supplied(sources=[1, 4], consumers=[2, 3], max_hops=2).assign(p={"1-2": 0.5})
    assert lpm.load(FOLDER / "terminals.toml") == expected


def test_connections_and_cycles():
    system = lpm.load(FOLDER / "solved.toml")
    assert {frozenset(path) for path in system.minimal_paths()} == {frozenset("nacde"), frozenset("nbcde")}


def test_tree():
    a = valm.Component("A", [0.5, 0.3, 0.2])
    b = valm.Component("B", [Fraction(1, 2), Fraction(1, 4), Fraction(1, 4)])
    renewal = valm.Repair(to=1, from_state=3, every=5, threshold=0.1)
    road = valm.Component("road", wear=valm.Wear(states=3, stay=0.98), repair=renewal)
    repairs = [valm.Repair(by=1), valm.Repair(matrix=[[1, 0, 0], [1, 0, 0], [0, 1, 0]])]
    track = valm.Component("track", [0, 1, 0], wear=valm.Wear(advance=[0.1, 0.2]), repair=repairs)
    gap = valm.DIFF(a & valm.Component("X", states=3), a | track)
    mixed = valm.MIX(gap, valm.CAPACITY_SUM(a, b), weight=0.25)
    last = valm.K_OF_N(a, Constant(3, 3)(), Monotone(lpm.System("0 & 1").term)(a, b), k=3)
    links = {"x": ("s", "t"), "y": Link("t", "s", directed=True)}
    pipes = valm.max_flow(links, "s", "t", {"x": [2, 1, 0], "y": [1, 1, 0]}, {"x": a, "y": b}, demand=2)
    own = valm.Rule([1, [0.5, 0.5, 0], 3], states=3, name="own")(pipes)
    vote = valm.K_OF_N(valm.SUM(a, b | road, weights=[1, 2]), mixed, last, k=2)
    assert lpm.load(FOLDER / "tree.toml") == valm.MIN(a & b, vote, own)
