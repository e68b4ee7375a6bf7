"""Ways in which reliability tools go wrong. The cases are fault trees: a true variable there is a failure."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction
from functools import reduce
from itertools import islice

import numpy as np
import pytest

import lpm
from lpm.logic.terms import all_of, any_of

ABC = {"a": 0.1, "b": 0.2, "c": 0.3}


def failures(names):
    return [~each for each in lpm.elements(names)]


def numbered(count, prefix="e"):
    return failures([f"{prefix}{index}" for index in range(count)])


def tree(top):
    return lpm.System(~top)


def near(value, digits=12):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def test_a_shared_event_is_one_event():
    a, b, c = failures("a b c")
    assert tree((a & b) | (a & c)).unreliability(q=ABC) == near(0.044)


def test_at_least_counts_the_terms_that_are_true():
    assert tree(lpm.at_least(2, numbered(4))).unreliability(q=0.1) == near(0.0523)
    assert lpm.System(lpm.at_least(3, ["a", "b", "c", "d"])).unreliability(q=0.1) == near(0.0523)


def test_k_of_n_is_not_expanded():
    system = tree(lpm.at_least(50, numbered(100)))
    assert system.unreliability(q=0.5) == near(0.5397946187, 10)
    assert system.minimal_cuts().count() == math.comb(100, 50)
    assert len(next(iter(system.minimal_cuts()))) == 50


def test_the_cuts_of_k_of_n_beside_a_negation():
    a, b = failures("a b")
    assert tree(lpm.at_least(50, numbered(100)) | (a & ~b)).minimal_cuts().count() == math.comb(100, 50) + 1


def test_constant_results():
    [a] = failures("a")
    certain, impossible = tree(a | ~a), tree(a & ~a)
    assert certain.unreliability(q=0.1) == 1
    assert list(certain.minimal_cuts()) == [frozenset()]
    assert impossible.unreliability(q=0.1) == 0
    assert list(impossible.minimal_cuts()) == []
    assert certain.gradient(q=0.1) == impossible.gradient(q=0.1) == {"a": 0}
    assert certain.reliability(q=np.array([0.1, 0.2])).tolist() == [0, 0]


@pytest.mark.parametrize(("house", "expected", "cut"), [("true", 0.1, "a"), ("false", 0.2, "b")])
def test_a_house_event_is_no_variable(house, expected, cut):
    system = lpm.System.from_equations({"h": house}, criterion="~((h & ~a) | (~h & ~b))")
    assert system.elements == ("a", "b")
    assert system.unreliability(q={"a": 0.1, "b": 0.2}) == near(expected)
    assert list(system.minimal_cuts()) == [{cut}]


def test_negation():
    a, b, c = failures("a b c")
    system = tree((a & b) | (~a & c)).assign(q=ABC)
    assert system.unreliability() == near(0.29)
    assert list(system.minimal_cuts()) == [{"c"}, {"a", "b"}]
    assert system.gradient()["a"] == near(-0.1)


def test_nothing_is_truncated():
    system = tree(failures("single")[0] | all_of(numbered(21))).assign(q=0.99).assign(q={"single": 0.01})
    assert system.unreliability() == near(0.8116305895, 10)
    assert [len(cut) for cut in system.minimal_cuts()] == [1, 21]
    assert sum(slope > 0 for slope in system.gradient().values()) == 22


def test_cut_sets_are_counted_without_being_listed():
    system = tree(all_of(any_of(numbered(3, f"g{gate}_")) for gate in range(40)))
    assert system.unreliability(q=0.1) == near(2.083395084e-23, 9)
    assert system.minimal_cuts().count() == 3**40
    assert [len(cut) for cut in islice(system.minimal_cuts(), 3)] == [40] * 3
    with pytest.raises(lpm.LimitError, match="count()"):
        list(system.minimal_cuts())


def test_small_numbers_are_not_lost():
    assert tree(any_of(numbered(3))).unreliability(q=1e-18) == near(3e-18)
    assert tree(all_of(numbered(3))).unreliability(q=1e-6) == near(1e-18)
    assert tree(any_of(numbered(3))).unreliability(q=np.array([1e-18, 1e-200])) == near([3e-18, 3e-200])
    assert lpm.System("a ^ b").reliability(q=1e-30) == near(2e-30)


def test_eighty_in_parallel():
    system = tree(all_of(numbered(80)))
    assert system.reliability(p=Fraction(9, 10)) == 1 - Fraction(1, 10**80)
    assert system.reliability(p=0.9) == 1
    assert system.unreliability(p=0.9) == near(1e-80)


def test_thirty_distinct_events():
    assert tree(any_of(numbered(30))).unreliability(q=0.1) == near(0.9576088417, 10)


def survives_a_round_trip(system):
    assert pickle.loads(pickle.dumps(system)) == system
    assert hash(pickle.loads(pickle.dumps(system))) == hash(system)
    assert len(repr(system)) < 500


@pytest.mark.parametrize("join", [any_of, lambda events: reduce(lambda inner, event: event | inner, events)])
def test_five_thousand_or_gates(join):
    system = tree(join(numbered(5000))).assign(q=1e-4)
    assert system.unreliability() == near(0.3934845044, 9)
    assert system.minimal_cuts().count() == 5000
    assert lpm.System(str(system.term)).term is system.term
    survives_a_round_trip(system)


@pytest.mark.parametrize("shared", [False, True])
def test_five_thousand_alternating_levels(shared):
    first, *rest = numbered(5000)
    top, expected = first, 0.25
    for level, event in enumerate(rest):
        top, expected = (event | top, 0.25 + 0.75 * expected) if level % 2 else (event & top, 0.25 * expected)
    # With every event in a second gate, no level is a module any more; that gate adds under 1e-300.
    system = tree(top | all_of([first, *rest]) if shared else top).assign(q=0.25)
    assert system.unreliability() == near(expected)
    assert len(next(iter(system.minimal_cuts()))) == 2
    assert lpm.System(str(system.term)).term is system.term
    survives_a_round_trip(system)
    with pytest.raises(lpm.LimitError, match="levels"):
        system.to_sympy()


def test_sixty_levels_that_each_use_the_previous_one_twice():
    def build():
        top = failures("start")[0]
        for left, right in zip(numbered(60, "l"), numbered(60, "r"), strict=True):
            top = (left & top) | (right & top)
        return tree(top)

    system = build()
    assert system == build()
    assert system.unreliability(q=0.5) == near(0.5 * 0.75**60)
    survives_a_round_trip(system)
    for too_large in (lambda: str(system.term), system.to_sympy, system.to_pyeda):
        with pytest.raises(lpm.LimitError):
            too_large()


def test_a_bad_declared_order_is_not_kept():
    xs, ys = numbered(30, "x"), numbered(30, "y")
    system = tree((all_of(xs) & all_of(ys)) | any_of(x & y for x, y in zip(xs, ys, strict=True)))
    assert system.elements[:30] == tuple(f"x{index}" for index in range(30))
    with lpm.resources(memory="32 MB"):
        assert system.unreliability(q=0.1) == near(0.2602996266, 9)
        with pytest.raises(lpm.LimitError, match="32 MB"):
            system._structure.flat_diagram(system.elements)


def test_names_not_positions_identify_elements():
    b, a = failures("b a")
    system = tree(a & ~b).assign(q={"b": 0.2, "a": 0.1})
    assert system.unreliability() == near(0.08)
    assert tree(b & ~a).unreliability(q={"b": 0.2, "a": 0.1}) == near(0.18)
    assert system.unreliability() == near(0.08)
    for exported in (str(system.term), system.to_sympy(), system.to_pyeda()):
        assert lpm.System(exported).unreliability(q={"b": 0.2, "a": 0.1}) == near(0.08)
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).unreliability())"
    printed = subprocess.run([sys.executable, "-c", program], input=pickle.dumps(system), capture_output=True).stdout
    assert float(printed) == near(0.08)


def test_counts_of_states_are_exact():
    assert tree(any_of(numbered(1100))).unreliability(q=Fraction(1, 2)) * 2**1100 == 2**1100 - 1
    a, b = failures("a b")
    absorbed = tree(a | (a & b))
    assert absorbed.elements == ("a", "b")
    assert absorbed.unreliability(q=Fraction(1, 2)) == Fraction(2, 4)
    assert absorbed.gradient(q=0.1)["b"] == 0


def test_a_cycle_takes_its_least_fixed_point():
    equations = {"y": "a & (s | z)", "z": "b & (t | y)"}
    assert lpm.System.from_equations(equations, criterion="y").reliability(p=0.9) == near(0.8829)
    assert lpm.System.from_equations(equations, criterion="y & z").reliability(p=0.9) == near(0.8019)
    with pytest.raises(lpm.ModelError, match="cycle through 'y'.*negation"):
        lpm.System.from_equations({"y": "a & ~y"}, criterion="y")


def test_names_with_another_meaning():
    names = ["E", "I", "S", "lambda", "pump-1"]
    system = lpm.System(" & ".join(names))
    assert system.reliability(p=0.9) == near(0.59049)
    assert {symbol.name for symbol in system.to_sympy().free_symbols} == set(names)


def test_values_and_overrides():
    a, b, c = failures("a b c")
    system = tree(a | (b & c))
    assert system.assign(q=ABC).unreliability(q={"a": 0, "b": 1}) == near(0.3)
    for wrong in (math.nan, 1.5, -0.1, "0.5", None, np.array([0.5, math.nan])):
        with pytest.raises(lpm.ModelError, match="'b'"):
            system.unreliability(q={**ABC, "b": wrong})
    with pytest.raises(lpm.ModelError, match="'d'"):
        system.unreliability(q={**ABC, "d": 0.1})
    with pytest.raises(lpm.ModelError, match="'c'"):
        system.unreliability(q={"a": 0.1, "b": 0.2})
