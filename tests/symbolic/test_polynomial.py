import itertools
import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings

import lpm
from tests.cases import BRIDGE_PATHS, bridge, cases, names

P, Q = sympy.symbols("p q")


def value(system, expression, p):
    point = {}
    for name, (works, fails) in system.symbols.items():
        point[works], point[fails] = sympy.Rational(p[name]), 1 - sympy.Rational(p[name])
    return sympy.sympify(expression).xreplace(point)


def written(expression):
    return sum(part.is_Symbol for part in sympy.preorder_traversal(expression))


def substituted(named):
    known = {}
    for symbol, formula in named.definitions:
        known[symbol] = formula.xreplace(known)
    return named.result.xreplace(known)


@given(cases())
def test_every_form_equals_enumeration_and_is_no_longer_than_promised(case):
    system, expected = case.system, case.probability()
    forms = ["orthogonal", "factored", "expanded"] + ["grouped"] * (not case.groups)
    for form, use_q in itertools.product(forms, (False, True)):
        formula = system.polynomial(form, use_q=use_q)
        assert value(system, formula, case.p) == expected
        assert written(formula) <= system.polynomial_size(form, use_q=use_q)
    for form in forms[:3]:
        assert value(system, system.polynomial(form, order=case.names[::-1]), case.p) == expected
    named = system.named_polynomial()
    assert value(system, substituted(named), case.p) == expected
    assert sum(written(formula) for _, formula in named.definitions) + written(named.result) <= system.polynomial_size(
        "named"
    )


@given(cases(groups=False))
def test_the_size_of_the_expanded_form_is_exact(case):
    assert case.system.polynomial_size("expanded") == written(case.system.polynomial("expanded"))


@settings(max_examples=60)
@given(cases())
def test_symbolic_reliability_with_shared_symbols_and_numbers(case):
    choices = [[P], [P, Fraction(1, 4)], [P, Q, P**2], [sympy.exp(-P), 0.25], [P / 3, 1 - P]]
    grouped = {name for group in case.groups for name, _ in group}
    for choice in choices:
        data = {
            name: case.p[name] if name in grouped else each for name, each in zip(case.names, itertools.cycle(choice))
        }
        if not any(isinstance(each, sympy.Expr) for each in data.values()):
            continue
        point = {P: sympy.Rational(2, 7), Q: sympy.Rational(3, 5)}
        numbers = {name: float(sympy.sympify(each).xreplace(point)) for name, each in data.items()}
        expected = case.probability(**numbers)
        for found in (
            case.system.reliability(p=data),
            1 - case.system.unreliability(p=data),
            case.system.polynomial("expanded", symbols=data),
        ):
            assert float(found.xreplace(point)) == pytest.approx(expected, abs=1e-12)


@settings(max_examples=60)
@given(cases())
def test_the_symbolic_gradient_is_the_derivative_of_the_polynomial(case):
    system = case.system
    polynomial = system.polynomial()
    for name, slope in system.gradient().items():
        assert sympy.expand(slope - polynomial.diff(system.symbols[name].p)) == 0


def test_one_common_symbol_is_expanded_and_several_are_factored():
    assert bridge().reliability(p=P) == 2 * P**2 + 2 * P**3 - 5 * P**4 + 2 * P**5
    assert bridge().unreliability(q=Q) == 2 * Q**2 + 2 * Q**3 - 5 * Q**4 + 2 * Q**5
    assert bridge().gradient(p=P)["x3"] == 2 * P**2 - 4 * P**3 + 2 * P**4
    assert lpm.System("a | b").reliability(p={"a": P, "b": Q}) == 1 - (1 - P) * (1 - Q)


def test_small_floats_keep_their_digits_beside_symbols():
    system = lpm.System("a & b & c & d")
    for data in ({"c": P, "d": Q}, {"c": P, "d": P}):
        formula = system.unreliability(q={"a": 1e-20, "b": 2e-20, **data})
        assert float(formula.subs({P: 0, Q: 0})) == pytest.approx(3e-20, rel=1e-12, abs=0)


def test_the_factored_bridge_is_no_longer_than_the_expansion_on_its_middle_link():
    assert written(bridge().polynomial("factored")) <= 10


def test_a_chain_of_bridges_is_a_product_even_when_given_by_its_paths():
    bridges = [[[f"{name}_{index}" for name in path] for path in BRIDGE_PATHS] for index in range(4)]
    chain = lpm.System.from_paths([list(itertools.chain(*paths)) for paths in itertools.product(*bridges)])
    factors = [lpm.System.from_paths(paths).polynomial("factored") for paths in bridges]
    assert chain.polynomial("factored") == sympy.Mul(*factors)


def test_a_module_inside_a_bridge_is_found():
    paths = [
        [*(name for name in path if name != "x3"), *extra]
        for path in BRIDGE_PATHS
        for extra in ([["u"], ["v"]] if "x3" in path else [[]])
    ]
    system = lpm.System.from_paths(paths)
    assert system.polynomial("factored", use_q=True).has(1 - system.symbols["u"].q * system.symbols["v"].q)


def test_thirty_in_parallel_stay_factored_and_their_expansion_is_refused():
    system = lpm.System(lpm.at_least(1, names(30)))
    assert system.polynomial("factored", use_q=True) == 1 - sympy.Mul(*(q for _, q in system.symbols.values()))
    assert float(value(system, system.polynomial("factored"), dict.fromkeys(names(30), 0.1))) == pytest.approx(
        0.9576088417
    )
    with pytest.raises(lpm.LimitError, match='16,106,127,360 symbols.*form="factored"'):
        system.polynomial("expanded")


def test_a_large_voter_is_refused_flat_and_given_with_names():
    system = lpm.System(lpm.at_least(20, names(40)))
    for form in ("orthogonal", "factored", "expanded"):
        with pytest.raises(lpm.LimitError, match="named_polynomial"):
            system.polynomial(form)
    named, known = system.named_polynomial(), {p: sympy.Rational(1, 3) for p, _ in system.symbols.values()}
    for symbol, formula in named.definitions:
        known[symbol] = formula.xreplace(known)
    assert named.result.xreplace(known) == system.reliability(p=Fraction(1, 3))
    assert pickle.loads(pickle.dumps(named)) == named


def test_eighty_in_parallel_have_exact_coefficients():
    system = lpm.System(lpm.at_least(1, names(80)))
    assert system.reliability(p=P).subs(P, sympy.Rational(9, 10)) == 1 - sympy.Rational(1, 10**80)
    assert system.unreliability(p=0.9) == pytest.approx(1e-80, rel=1e-12, abs=0)


def test_deep_nesting_is_refused_flat_and_given_with_names():
    term, *others = lpm.elements(names(400))
    for index, other in enumerate(others):
        term = term & other if index % 2 else term | other
    system = lpm.System(term)
    with pytest.raises(lpm.LimitError, match="levels deep.*named_polynomial"):
        system.polynomial("factored")
    assert "p_x399" in str(system.named_polynomial())


def test_names_with_another_meaning_stay_names():
    system = lpm.System.from_paths([["E", "I", "S", "lambda", "pump-1"]])
    for form in ("orthogonal", "grouped", "factored", "expanded"):
        formula = system.polynomial(form)
        assert len(formula.free_symbols) == 5
        assert sympy.lambdify(list(formula.free_symbols), formula)(*[0.9] * 5) == pytest.approx(0.59049)


def test_a_name_that_is_not_one_word_prints_in_braces():
    assert str(lpm.System.from_paths([["1-2", "a", "{a}"]]).polynomial()) == "p_a*p_{1-2}*p_{{a}}"


def test_a_symbol_for_each_of_two_elements_is_not_taken_for_a_pair():
    with pytest.raises(lpm.ModelError, match="for one each"):
        lpm.System("a | b").polynomial(symbols=sympy.symbols("x y"))


def test_intermediate_names_avoid_the_callers_symbols():
    own = sympy.Symbol("T_1")
    system = lpm.System("at_least(2, a, b, c, d)")
    named = system.named_polynomial(symbols=own)
    assert sympy.expand(substituted(named)) == system.reliability(p=own)


@pytest.mark.parametrize(("text", "constant"), [("a | ~a", 1), ("a & ~a", 0), ("true", 1), ("false", 0)])
def test_constants(text, constant):
    system = lpm.System(text)
    for form in ("orthogonal", "grouped", "factored", "expanded"):
        assert system.polynomial(form) is sympy.Integer(constant)
    assert system.named_polynomial().result == system.reliability(p=P) == system.derivation().result == constant
    assert list(system.disjoint_products()) == list(system.prime_implicants()) == [{}] * constant
    assert system.coefficients()[0] == constant
    assert set(system.gradient().values()) <= {0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"form": "factorized"}, "did you mean 'factored'"),
        ({"form": "named"}, "named_polynomial"),
        ({"order": ["x9"]}, "x9"),
        ({"order": "x1"}, "must be a list"),
        ({"symbols": "p"}, "sympy.Symbol"),
        ({"symbols": {"y": P}}, "'y'"),
        ({"symbols": sympy.symbols("a:e")}, "for one each"),
        ({"symbols": P, "use_q": True}, "a pair"),
        ({"form": "grouped", "order": ["x1"]}, "no order="),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(lpm.ModelError, match=message):
        bridge().polynomial(**arguments)
