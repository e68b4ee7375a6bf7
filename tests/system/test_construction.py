import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy

import lpm

BRIDGE_PATHS = [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]


def test_paths_and_cuts_describe_the_same_bridge():
    bridge = lpm.System.from_paths(BRIDGE_PATHS)
    assert bridge.reliability(p=Fraction(9, 10)) == Fraction(97848, 100000)
    assert set(lpm.System.from_cuts(bridge.minimal_cuts()).minimal_paths()) == set(map(frozenset, BRIDGE_PATHS))


def test_empty_families():
    assert [lpm.System.from_paths(paths).reliability() for paths in ([], [[]])] == [0, 1]
    assert [lpm.System.from_cuts(cuts).reliability() for cuts in ([], [[]])] == [1, 0]


def test_sets_of_names_give_one_order_in_every_process():
    assert lpm.System.from_paths({frozenset("zyx"), frozenset("ba")}).elements == tuple("abxyz")


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: lpm.System.from_paths(["ab", "ac"]), "each path must be a list"),
        (lambda: lpm.System.from_cuts("ab"), "the cuts must be a list"),
        (lambda: lpm.System.from_paths([[1, 2]]), "string, not 1"),
        (lambda: lpm.System([["a"]]), "from_paths"),
        (lambda: lpm.at_least(2, "abc"), "must be a list"),
        (lambda: lpm.at_least(4, ["a", "b"]), "from 0 to 2"),
        (lambda: lpm.System("a") or lpm.System("b"), r"& \| ~"),
        (lambda: lpm.elements("a")[0] and True, r"& \| ~"),
        (lambda: lpm.System("a & b").reliability(p=[0.9, 0.8]), "NumPy array"),
        (lambda: lpm.System("a & b").reliability(p=0.9, q={"b": 0.1}), "'b'"),
        (lambda: lpm.System("pump").assign(p={"pmup": 0.9}), "did you mean 'pump'"),
        (lambda: lpm.System("a & b").reliability(p={"a": np.ones(2), "b": np.ones(3)}), "'b' has shape"),
        (lambda: lpm.System("a & b").reliability(p={"a": np.ones(2), "b": sympy.Symbol("p")}), "cannot be mixed"),
        (lambda: lpm.System("a").reliability(p=sympy.Rational(3, 2)), "'a' must lie"),
        (lambda: lpm.System("a").reliability(p=sympy.nan), "'a' must lie"),
        (lambda: lpm.System.from_equations({"y": "a &"}, "y"), "equation of 'y'"),
        (lambda: lpm.resources(memory="much").__enter__(), "'8 GB'"),
    ],
)
def test_slips_get_a_message(slip, message):
    with pytest.raises(lpm.ModelError, match=message):
        slip()


def test_the_type_that_goes_in_comes_out():
    system = lpm.System("a & (b | c)")
    half, x = Fraction(1, 2), sympy.Symbol("x")
    for p, kind in [
        (1, int),
        (half, Fraction),
        (np.float32(0.5), float),
        ({"a": 1, "b": half, "c": 0}, Fraction),
        ({"a": 1, "b": half, "c": 0.5}, float),
        ({"a": x, "b": half, "c": 0.5}, sympy.Expr),
        ({"a": np.ones(2), "b": half, "c": 0}, np.ndarray),
    ]:
        assert isinstance(system.reliability(p=p), kind)
        assert isinstance(system.unreliability(p=p), kind)


def test_arrays_broadcast_even_when_their_element_does_not_matter():
    a, b = np.array([[0.1], [0.2]]), np.array([0.3, 0.4, 0.5])
    assert lpm.System("a & b").reliability(p={"a": a, "b": b}) == pytest.approx(a * b)
    assert lpm.System("a | (a & b)").reliability(p={"a": 0.5, "b": b}).tolist() == [0.5] * 3
    assert lpm.System("a & b").reliability(p=np.empty((0, 2))).shape == (0, 2)


def test_assigned_arrays_are_copied_and_series_are_read_by_name():
    values = np.array([0.5, 0.25], dtype=np.float32)
    system = lpm.System("a").assign(p=values)
    values[:] = 0
    assert system.reliability().tolist() == [0.5, 0.25]
    assert lpm.System("a & ~b").reliability(p=pd.Series({"b": 0.25, "a": 0.5})) == 0.375


def test_copies_share_the_diagram_and_pickles_leave_it_out():
    system = lpm.System.from_paths(BRIDGE_PATHS)
    before = pickle.dumps(system)
    system.assign(p=0.9).reliability()
    assert system._structure.is_compiled
    assert not pickle.loads(pickle.dumps(system))._structure.is_compiled
    assert pickle.loads(before) == system != system.assign(p=0.9)


def test_systems_combine_with_their_data():
    first, second = lpm.System("a & b").assign(p=0.5), lpm.System("a & c").assign(p=0.5)
    assert (first | second).reliability() == 0.375
    assert (first & ~second).reliability() == 0.125
    assert (first ^ second).reliability() == 0.25
    assert (lpm.elements("d")[0] & first).reliability(p={"d": 0.5}) == 0.125
    assert lpm.at_least(2, [first, second, "a", False]).reliability() == 0.375
    with pytest.raises(lpm.ModelError, match="'a'"):
        first & second.assign(p={"a": 0.9})


def test_failure_modes_that_exclude_each_other():
    diode = lpm.System("open & short", incompatible=[["~open", "~short"]])
    assert diode.unreliability(q={"open": 1e-20, "short": 2e-20}) == pytest.approx(3e-20, rel=1e-15, abs=0)
    x, y = sympy.symbols("x y")
    assert sympy.expand(diode.reliability(q={"open": x, "short": y})) == 1 - x - y
    assert (diode | lpm.System("spare")).unreliability(q=0.25) == 0.125
    with pytest.raises(lpm.ModelError, match=r"\[~open, ~short\] have total probability 1.2"):
        diode.assign(q=0.6)
    with pytest.raises(lpm.ModelError, match="total probability 1.2"):
        diode.reliability(q=np.array([0.1, 0.6]))
    with pytest.raises(lpm.ModelError, match=r"minimal path .* \[~open, ~short\]"):
        diode.minimal_paths()


def test_incompatible_events_may_total_exactly_one():
    names = [f"mode{index}" for index in range(10)]
    assert lpm.System(" | ".join(names), incompatible=[names]).reliability(p=0.1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([["a", "z"]], "'z', which is not an element"),
        ([["a", "~a"]], "'a' stands twice"),
        ([["a", "b"], ["b", "c"]], "'b' stands twice"),
        ([["a"]], "at least two"),
        (["a", "b"], "must be a list"),
        ([["a & b", "c"]], "written a"),
    ],
)
def test_bad_groups(groups, message):
    with pytest.raises(lpm.ModelError, match=message):
        lpm.System("a | b | c", incompatible=groups)


def test_a_numeric_answer_loads_no_heavy_library():
    program = (
        "import sys, lpm; lpm.System.from_equations({'y': 'a & (s | y)'}, 'y').reliability(p=0.9);"
        "print(*{'sympy', 'scipy', 'pandas', 'networkx', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []


def test_every_public_name_exists():
    assert all(getattr(lpm, name) is not None for name in lpm.__all__)
