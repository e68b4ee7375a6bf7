"""Models that are thousands of levels deep, or double at every level: each formula is right or refused."""

import ctypes
import math
import shutil
import subprocess
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import pytest
import sympy
from hypothesis import given, settings

import lpm
from tests.cases import cases, names

P = sympy.Symbol("p")


class Model(NamedTuple):
    system: lpm.System
    q: float
    failure: float


@cache
def nested():
    top, *rest = lpm.elements(names(5000))
    for event in rest:
        top = event & top
    return Model(lpm.System(top), 1e-4, 0.3934845044)


@cache
def alternating():
    (top, *rest), failure = lpm.elements(names(5000)), 0.25
    for level, event in enumerate(rest):
        top, failure = (event & top, 0.25 + 0.75 * failure) if level % 2 else (event | top, 0.25 * failure)
    return Model(lpm.System(top), 0.25, failure)


@cache
def doubling():
    [top] = lpm.elements(["start"])
    for left, right in zip(lpm.elements(names(60, "l")), lpm.elements(names(60, "r")), strict=True):
        top = (left | top) & (right | top)
    return Model(lpm.System(top), 0.875, 0.875 * (1 - 0.125**2) ** 60)


MODELS = [nested, alternating, doubling]
FLAT_FORMS = ["orthogonal", "grouped", "factored", "expanded"]


def in_floats(formula, known):
    if formula.is_Atom:
        return known[formula] if formula.is_Symbol else float(formula)
    values = [in_floats(part, known) for part in formula.args]
    return {sympy.Add: sum, sympy.Mul: math.prod}[formula.func](values)


def point(model):
    return {p: 1 - model.q for p, _ in model.system.symbols.values()}


@pytest.mark.parametrize("form", FLAT_FORMS)
def test_five_thousand_nested_gates_are_one_product(form):
    system = nested().system
    assert set(system.polynomial(form).args) == {p for p, _ in system.symbols.values()}


def test_that_product_prints():
    system = nested().system
    assert str(system.polynomial()).count("p_") == system.to_latex().count("p_") == 5000


@pytest.mark.parametrize("form", FLAT_FORMS)
def test_five_thousand_alternating_levels_have_no_flat_form(form):
    with pytest.raises(lpm.LimitError, match="named_polynomial|disjoint_products"):
        alternating().system.polynomial(form)


@pytest.mark.parametrize("form", FLAT_FORMS)
def test_sixty_doubling_levels_have_short_forms_and_refuse_the_others(form):
    model = doubling()
    if form in ("factored", "grouped"):
        formula = model.system.polynomial(form)
        assert 1 - in_floats(formula, point(model)) == pytest.approx(model.failure)
        assert str(formula).count("p_") == model.system.polynomial_size(form)
    else:
        with pytest.raises(lpm.LimitError, match="factored"):
            model.system.polynomial(form)


@pytest.mark.parametrize("make", MODELS)
def test_the_named_form_is_right_and_prints(make):
    model = make()
    named, known = model.system.named_polynomial(), point(model)
    for symbol, formula in named.definitions:
        known[symbol] = in_floats(formula, known)
    assert 1 - in_floats(named.result, known) == pytest.approx(model.failure)
    assert str(named).count("p_") == len(model.system.elements)


@pytest.mark.parametrize("make", MODELS)
def test_one_common_symbol(make):
    model = make()
    p, coefficients = 1 - Fraction(str(model.q)), {}
    for term in sympy.Add.make_args(model.system.reliability(p=P)):
        coefficient, power = term.as_coeff_Mul()
        coefficients[0 if power == 1 else int(power.as_base_exp()[1])] = int(coefficient)
    degree, scaled, scale = max(coefficients), 0, 1
    for power in range(degree, -1, -1):  # Horner's rule, in whole numbers
        scaled, scale = scaled * p.numerator + coefficients.get(power, 0) * scale, scale * p.denominator
    assert 1 - scaled / p.denominator**degree == pytest.approx(model.failure)


@settings(max_examples=60)
@given(cases())
def test_the_arithmetic_for_high_degrees_equals_enumeration(case):
    choices = [P, 1 - 3 * P**2, 1, 2 * P, 0]
    data = {name: choices[index % 5] for index, name in enumerate(case.names)}
    data.update({name: P if works else 1 - P for group in case.groups for name, works in group})
    numbers = {name: Fraction(str(sympy.sympify(each).subs(P, sympy.Rational(1, 9)))) for name, each in data.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lpm.measures.expanded._HIGH_DEGREE", 0)
        formula = case.system.polynomial("expanded", symbols=data)
    assert formula.subs(P, sympy.Rational(1, 9)) == case.probability(**numbers)


@pytest.mark.parametrize("make", MODELS)
def test_python_source(make):
    model, module = make(), {}
    exec(model.system.to_python(), module)
    assert module["unreliability"](q=model.q) == pytest.approx(model.failure)


@pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")
@pytest.mark.parametrize("make", MODELS)
def test_c_source(make, tmp_path):
    model = make()
    (tmp_path / "model.c").write_text(model.system.to_c())
    subprocess.run(["cc", "-std=c99", "-shared", "-fPIC", "-o", "model.so", "model.c"], cwd=tmp_path, check=True)
    fails = ctypes.CDLL(str(tmp_path / "model.so")).lpm_unreliability
    fails.restype, size = ctypes.c_double, len(model.system.elements)
    assert fails(None, (ctypes.c_double * size)(*[model.q] * size)) == pytest.approx(model.failure)
