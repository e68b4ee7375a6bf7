from fractions import Fraction

import numpy as np
import pytest

import lpm


def test_a_system_without_elements_returns_the_type_that_it_is_given():
    system = lpm.System("true")
    assert [type(system.reliability(p=p)) for p in (0.9, Fraction(1, 2), None)] == [float, Fraction, int]
    assert system.unreliability(q=np.array([0.1, 0.2])).tolist() == [0, 0]
    with pytest.raises(lpm.ModelError, match="1.5"):
        system.reliability(p=1.5)


def test_an_element_that_the_criterion_never_reads_needs_no_data():
    system = lpm.System.from_equations({"y": "a | b", "z": "c"}, criterion="y")
    assert system.reliability(p={"a": 0.5, "b": 0.5}) == system.reliability(p=0.5) == 0.75
    assert system.assign(life=dict.fromkeys("ab", lpm.Exponential(rate=1))).mttf() == pytest.approx(1.5)
    with pytest.raises(lpm.ModelError, match="given for 'b';"):
        system.reliability(p={"a": 0.5})


def test_no_value_is_made_up_where_the_element_itself_is_reported():
    system = lpm.System.from_equations({"y": "a | b", "z": "c"}, criterion="y").assign(p={"a": 0.5, "b": 0.5})
    for ask in system.importance, system.gradient:
        with pytest.raises(lpm.ModelError, match="'c'"):
            ask()


def test_a_value_given_by_position_is_told_its_keywords():
    with pytest.raises(TypeError, match="write p= or q= or t=$"):
        lpm.System("a").reliability(0.9)
