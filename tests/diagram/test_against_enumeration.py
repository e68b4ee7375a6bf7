from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpm
from lpm.measures.probability import row_chances
from lpm.measures.weights import weigh
from lpm.numeric import Chance
from tests import enumeration
from tests.enumeration import states, term, value
from tests.strategies import NAMES, chances, formulas, randoms

any_formula = st.one_of(formulas(), formulas(negation=False))


def own(system, p):
    return {name: p[name] for name in system.elements}


@settings(max_examples=300)
@given(any_formula, chances())
def test_probability_is_the_sum_over_states(formula, p):
    system = lpm.System(term(formula))
    p = own(system, p)
    expected = enumeration.probability(lambda state: value(formula, state), p)
    assert system.reliability(p=p) == expected
    assert system.unreliability(p=p) == 1 - expected
    floats = {name: float(each) for name, each in p.items()}
    assert system.reliability(p=floats) == pytest.approx(expected, abs=1e-14)
    arrays = {name: np.full(3, each) for name, each in floats.items()}
    assert system.reliability(p=arrays).tolist() == [system.reliability(p=floats)] * 3
    assert system.unreliability(p=arrays).tolist() == [system.unreliability(p=floats)] * 3


@settings(max_examples=200)
@given(any_formula, st.booleans())
def test_minimal_sets_are_those_found_by_listing_states(formula, working):
    system = lpm.System(term(formula))
    family = system.minimal_paths() if working else system.minimal_cuts()
    listed = list(family)
    assert set(listed) == enumeration.minimal_sets(lambda state: value(formula, state), system.elements, working)
    assert family.count() == len(listed) == len(set(listed))
    assert [len(each) for each in listed] == sorted(map(len, listed))


@given(any_formula, chances(), randoms())
def test_every_order_gives_the_same_probability(formula, p, rng):
    structure = lpm.System(term(formula))._structure
    diagram = structure.flat_diagram(rng.sample(structure.elements, len(structure.elements)))
    [module] = diagram.modules
    weights = weigh(structure, {name: Chance(p[name], 1 - p[name]) for name in structure.elements}, diagram)
    found = row_chances(module, [weights.of_variables[signal] for signal in module.inputs])[module.table.root]
    assert found.p == enumeration.probability(lambda state: value(formula, state), own(structure, p))


@settings(max_examples=200)
@given(formulas("abcde", gates=5))
def test_monotony_is_decided_by_meaning_not_by_form(formula):
    system = lpm.System(term(formula))
    rises = all(
        value(formula, {**state, name: True})
        for state in states(system.elements)
        if value(formula, state)
        for name in system.elements
    )
    assert system._structure.is_monotone == rises


@st.composite
def grouped_cases(draw):
    rng = draw(randoms())
    names = rng.sample(NAMES, 5)
    groups = [[(name, rng.random() < 0.5) for name in members] for members in (names[:3], names[3:])]
    p = draw(chances())
    for group in groups:
        left = 12
        for name, works in group:
            left -= (share := rng.randint(0, left))
            p[name] = Fraction(share if works else 12 - share, 12)
    formula = ("and", draw(any_formula), ("or", True, *NAMES))
    return formula, p, groups


def grouped_system(formula, groups):
    return lpm.System(term(formula), incompatible=[["~" * (not works) + name for name, works in g] for g in groups])


@given(grouped_cases())
def test_incompatible_events_give_the_sum_over_possible_states(case):
    formula, p, groups = case
    system = grouped_system(formula, groups)
    expected = enumeration.probability(lambda state: value(formula, state), p, groups)
    assert system.reliability(p=p) == expected
    arrays = {name: np.array([float(each)]) for name, each in p.items()}
    assert system.unreliability(p=arrays)[0] == pytest.approx(1 - expected, abs=1e-14)


@settings(max_examples=25)
@given(grouped_cases())
def test_gradient_with_incompatible_events_is_the_slope_of_that_sum(case):
    formula, p, groups = case
    system = grouped_system(formula, groups)
    working = [state for state in states(NAMES) if value(formula, state)]

    def total(p):
        return sum(enumeration.state_probability(state, p, groups) for state in working)

    # The sum is linear in each probability, so a step of any length gives the slope.
    expected = {name: total({**p, name: p[name] + 1}) - total(p) for name in NAMES}
    assert system.gradient(p=p) == expected
    assert system.gradient(p={name: float(each) for name, each in p.items()}) == pytest.approx(expected, abs=1e-14)


@given(any_formula, st.booleans())
def test_minimal_sets_hold_no_two_incompatible_events(formula, working):
    formula = ("and", formula, ("or", True, *NAMES))
    system = grouped_system(formula, [[(name, working) for name in "abc"]])
    expected = enumeration.minimal_sets(lambda state: value(formula, state), NAMES, working)
    family = system.minimal_paths() if working else system.minimal_cuts()
    assert set(family) == {each for each in expected if len(each & set("abc")) < 2}
