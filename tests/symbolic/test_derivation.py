import itertools
import pickle
import random

import pytest
import sympy
from hypothesis import given, settings

import lpm
from lpm.logic.equations import holds
from lpm.logic.origins import FaultTree
from tests import enumeration
from tests.cases import bridge, cases, names
from tests.strategies import randoms

RING = {"y1": "true", "y2": "x12 & y1 | x23 & y3", "y3": "x23 & y2 | x34 & y4", "y4": "x14 & y1 | x34 & y3"}


def says(step, state):
    """Evaluate a step's criterion, finding the least solution of its equations by plain iteration."""
    outputs = dict.fromkeys(step.equations, False)
    for _ in range(len(outputs) + 1):
        outputs = {name: holds(term, {**state, **outputs}) for name, term in step.equations.items()}
    return holds(step.formula, {**state, **outputs})


def check(system, order=None):
    """Every step must be true in the same states as the first, and the last two must be 1 there and 0 elsewhere."""
    derivation = system.derivation(order)
    *boolean, substitution, result = derivation
    for state in enumeration.states(system.elements):
        works = holds(system.term, state)
        assert [says(step, state) for step in boolean] == [works] * len(boolean)
        point = {
            symbol: int(state[name] != fails)
            for name, pair in system.symbols.items()
            for fails, symbol in enumerate(pair)
        }
        assert substitution.formula.xreplace(point) == result.formula.xreplace(point) == int(works)
    assert derivation.result == system.polynomial(order=order)
    return derivation


@settings(max_examples=40)
@given(cases(groups=False, letters="abcde"))
def test_each_step_of_a_formula_says_the_same(case):
    check(case.system)
    check(case.system, case.names[::-1])


@settings(max_examples=40)
@given(randoms())
def test_each_round_of_a_cyclic_scheme_says_the_same(rng):
    outputs = names(4, "y")
    equations = {
        name: " | ".join(f"{rng.choice('abcde')} & {rng.choice([*outputs, 'true'])}" for _ in range(rng.randint(1, 3)))
        + " | a & b" * (name == "y0")
        for name in outputs
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lpm.logic.equations.warn", lambda message: None)
        system = lpm.System.from_equations(equations, rng.choice(["y1 & y2", "y0 & ~y3", "y2 | y3"]))
    check(system)


def test_the_ring_of_four():
    derivation = check(lpm.System.from_equations(RING, "y2 & y3 & y4"))
    kinds = [kind for kind, _ in itertools.groupby(step.kind for step in derivation)]
    assert kinds == ["equations", "round", "solution", "paths", "expansion", "substitution", "result"]
    last_round = [step for step in derivation if step.kind == "round"][-1]
    assert str(last_round.equations["y2"]) == "x12 | (x23 & x34 & x14)"
    p = sympy.Symbol("p")
    assert sympy.expand(derivation.result.subs(dict.fromkeys(derivation.result.free_symbols, p))) == 4 * p**3 - 3 * p**4
    assert pickle.loads(pickle.dumps(derivation)) == derivation


def test_networks_and_their_schemes():
    links = [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)]
    network = lpm.Network(random.Random(0).sample(links, 5))
    for system in (network.scheme(feed=2).system(), network.two_terminal(2, 4), network.all_terminal()):
        assert "round" in {step.kind for step in check(system)}


def test_a_fault_tree_starts_from_its_gates():
    a, b, c = lpm.elements("a b c")
    system = lpm.System._of(a & (b | c), origin=FaultTree({"top": a & (b | c), "pumps": b | c}, "top"))
    first = check(system)[0]
    assert str(first.equations["top"]) == "a & pumps"
    assert "does NOT occur" in first.title


def test_the_order_decides_the_first_expansion():
    expansions = [step for step in check(bridge(), ["x3"]) if step.kind == "expansion"]
    assert expansions[0].title == "Expand on x3"


def test_names_stay_text_in_latex():
    latex = lpm.System('"50% \\\\input{x}" | "a_b#2"').derivation().to_latex()
    assert r"\input" not in latex
    assert r"\text{50\% \textbackslash{}input\{x\}}" in latex
    assert r"p_{\text{a\_b\#2}}" in latex


def test_a_long_derivation_is_refused():
    with pytest.raises(lpm.LimitError, match="polynomial"):
        lpm.System(lpm.at_least(10, names(20))).derivation()
