import pytest
import sympy
from hypothesis import given, settings
from pyeda.boolalg import expr
from sympy.logic import boolalg

import lpm
from lpm.logic.equations import holds
from tests.enumeration import states, term, value
from tests.strategies import formulas


def in_sympy(expression, state):
    return bool(expression.subs({sympy.Symbol(name): works for name, works in state.items()}))


def in_pyeda(expression, state):
    return expression.restrict({expr.exprvar(name): int(works) for name, works in state.items()}).is_one()


@settings(max_examples=30)
@given(formulas("abcd", gates=4))
def test_both_libraries_agree_with_the_formula_and_read_back(formula):
    system = lpm.System(term(formula))
    for exported, evaluate in ((system.to_sympy(), in_sympy), (system.to_pyeda(), in_pyeda)):
        back = lpm.System(exported).term
        for state in states("abcd"):
            assert evaluate(exported, state) == holds(back, state) == value(formula, state)


@pytest.mark.parametrize("name", ["Nand", "Nor", "Xor", "Xnor", "ITE", "Equivalent", "Exclusive", "Implies"])
def test_sympys_connectives(name):
    expression = getattr(boolalg, name)(*sympy.symbols("a b" if name == "Implies" else "a b c"))
    assert all(holds(lpm.System(expression).term, state) == in_sympy(expression, state) for state in states("abc"))


@pytest.mark.parametrize("name", ["Nand", "Nor", "Xnor", "ITE", "Equal", "Unequal", "OneHot", "Majority", "Implies"])
def test_pyedas_connectives(name):
    expression = getattr(expr, name)(*map(expr.exprvar, "ab" if name == "Implies" else "abc"))
    assert all(holds(lpm.System(expression).term, state) == in_pyeda(expression, state) for state in states("abc"))


def test_unusual_names_cross_as_text():
    system = lpm.System('"main pump" & ~pump-1 & "x[0]" & E')
    assert set(lpm.System(system.to_sympy()).elements) == set(system.elements)
    assert set(lpm.System(system.to_pyeda()).elements) == set(system.elements)
    assert lpm.System(expr.exprvar("x", 3)).elements == ("x[3]",)


def test_a_cycle_is_exported_by_its_solution():
    ring = lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, criterion="y & ~z")
    assert all(in_sympy(ring.to_sympy(), state) == holds(ring.term, state) for state in states("abst"))


def test_arithmetic_is_not_a_formula():
    x, y = sympy.symbols("x y")
    for wrong in (x + y, x > 1):
        with pytest.raises(lpm.ModelError, match="not a Boolean formula"):
            lpm.System(wrong)
