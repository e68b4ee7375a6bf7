import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given, settings
from scipy import integrate, stats
from scipy.linalg import expm

import lpm
from lpm import GLM, Exponential, Fixed, Gamma, Lognormal, Normal, PeriodicTest, System, Weibull
from tests import enumeration, strategies

BRIDGE = System.from_paths([["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]])
PAIR = System("a | b")
rate, repair, t, other = sympy.symbols("lambda mu t kappa", positive=True)


def parallel(count):
    return System.from_cuts([[f"x{index}" for index in range(count)]])


def repaired(system, fails, returns):
    return system.assign(life=Exponential(rate=fails), repair=Exponential(rate=returns))


def test_bridge_mttf():
    assert BRIDGE.assign(life=Exponential(rate=rate)).mttf() == 49 / (60 * rate)
    assert BRIDGE.assign(life=Exponential(rate=Fraction(1, 10))).mttf() == Fraction(49, 6)
    for law in Weibull(shape=2, scale=1000), stats.weibull_min(2, scale=1000):
        assert BRIDGE.assign(life=law).mttf() == pytest.approx(853.738991151296, rel=1e-13)


@pytest.mark.parametrize(
    "lives",
    [
        (Exponential(rate=rate), Exponential(rate=other)),
        (Exponential(rate=rate), Exponential(rate=0.25)),
        (Weibull(other, 1 / rate), Weibull(other, 3)),
        (Weibull(2, 1 / rate), Exponential(rate=other)),
        (Weibull(2.5, 1 / rate), Weibull(2.5, other)),
        (Gamma(2, 1 / rate), Gamma(3, other)),
        (Fixed(other), Exponential(rate=rate)),
        (Fixed(other), Fixed(rate)),
        (GLM(initial=0.1, rate=rate), Exponential(rate=other)),
    ],
)
def test_closed_forms_agree_with_quadrature(lives):
    values = {rate: 0.3, other: 1.7}
    formula = PAIR.assign(life=dict(zip("ab", lives, strict=True))).mttf()
    numeric = [life.mapped(lambda x: float(sympy.sympify(x).subs(values))) for life in lives]
    assert not formula.has(sympy.Integral)
    assert float(formula.subs(values)) == pytest.approx(PAIR.assign(life=dict(zip("ab", numeric, strict=True))).mttf())


def test_without_a_closed_form_the_integral_is_returned():
    formula = PAIR.assign(life={"a": Weibull(3, other), "b": Exponential(rate=1)}).mttf()
    numeric = PAIR.assign(life={"a": Weibull(3, 2), "b": Exponential(rate=1)}).mttf()
    assert float(formula.subs(other, 2).evalf(8)) == pytest.approx(numeric)
    assert System("a").assign(life=Lognormal(rate, other)).mttf() == sympy.exp(rate + other**2 / 2)


def test_a_huge_closed_form_is_refused():
    system = parallel(30)
    with pytest.raises(lpm.LimitError, match="too many terms"):
        system.assign(life={name: Exponential(rate=sympy.Symbol(name)) for name in system.elements}).mttf()


@pytest.mark.parametrize(
    ("text", "lives", "exact"),
    [
        ("a | b", (Exponential(rate=1e-12), Exponential(rate=1e6)), 1e12),
        ("a & b", (Exponential(rate=1e-12), Exponential(rate=1e6)), 1e-6),
        ("a & b", (Weibull(0.1, 1), Weibull(0.1, 1)), math.factorial(10) / 2**10),
        ("a | b", (Normal(1e6, 1e-3), Exponential(rate=1)), 1e6),
        ("a & b", (Fixed(3), Exponential(rate=1)), 1 - math.exp(-3)),
        ("a | b", (Fixed(3), Fixed(0)), 3),
        ("a | b", (Lognormal(0, 6), Fixed(0)), math.exp(18)),
        ("a & b", (stats.uniform(0, 7), stats.uniform(0, 7)), 7 / 3),
        ("a & b", (stats.pareto(0.51), stats.pareto(0.51)), 51),
        ("a | b", (stats.invgauss(2), Fixed(0)), 2),
        ("a | b", (stats.mielke(10.4, 4.6), Fixed(0)), stats.mielke(10.4, 4.6).mean()),
        ("a | b", (stats.pareto(1), Fixed(1)), math.inf),
        ("a | b", (stats.alpha(3), Fixed(1)), math.inf),
        ("a | b", (stats.fisk(1), Fixed(1)), math.inf),
        ("a & b", (stats.fisk(0.5), stats.fisk(0.5)), math.inf),
        ("a & b", (stats.fisk(0.8), stats.fisk(0.8)), math.gamma(2.25) * math.gamma(0.75)),
        ("a & b", (stats.fisk(1), Fixed(1e30)), math.log(1e30)),
        ("a | b", (stats.fisk(1.05), Fixed(0)), math.pi / 1.05 / math.sin(math.pi / 1.05)),
        ("a | b", (stats.burr(2, 3), Fixed(0)), 15 * math.pi / 16),
        ("a | b", (Exponential(rate=0), Fixed(1)), math.inf),
        ("a & b", (Exponential(rate=0), Fixed(1)), 1),
    ],
)
def test_quadrature_copes_with_hard_lives(text, lives, exact):
    assert System(text).assign(life=dict(zip("ab", lives, strict=True))).mttf() == pytest.approx(
        exact, rel=1e-10, abs=0
    )


@pytest.mark.parametrize("value", [0.01, Fraction(1, 100), rate])
def test_fixed_probabilities_hold_for_all_time(value):
    data = {"p": {"a": Fraction(9, 10)}, "life": {"b": Exponential(rate=value)}}
    assert PAIR.assign(**data).mttf() == math.inf
    assert System("a & b").assign(**data).mttf() * value == pytest.approx(Fraction(9, 10))


def test_hazard_is_the_logarithmic_slope():
    system = BRIDGE.assign(life=Weibull(2, 100)).assign(life={"c": Gamma(2, 30)}, p={"a": 0.9})
    exact = -sympy.diff(sympy.log(system.reliability(t=t)), t).subs(t, 70)
    assert system.hazard(t=70) == pytest.approx(float(exact))
    assert float(system.hazard(t=t).subs(t, 70)) == pytest.approx(float(exact))
    assert PAIR.assign(life=Exponential(rate=1e-20)).hazard(t=1) == pytest.approx(2e-40, abs=0)
    assert PAIR.assign(life=Weibull(0.5, 4)).hazard(t=[0, 1e-20]) == pytest.approx(1 / 4)
    with pytest.raises(lpm.LimitError, match="no hazard"):
        PAIR.assign(life=Exponential(rate=1)).hazard(t=1e4)


def test_availability_is_not_reliability():
    system = repaired(PAIR, 1e-3, 0.1)
    assert system.unavailability() == pytest.approx(9.80296e-5)
    assert PAIR.assign(life=Exponential(rate=1e-3)).mttf() == pytest.approx(1500, rel=1e-13)
    assert system.mttf() == pytest.approx(51500, rel=1e-13)
    assert integrate.quad(lambda x: system.reliability(t=x), 0, 2e6, points=[100])[0] == pytest.approx(51500)
    assert sympy.simplify(repaired(PAIR, rate, repair).mttf() - (3 * rate + repair) / (2 * rate**2)) == 0
    for measure in "reliability", "hazard":
        formula = getattr(repaired(PAIR, rate, repair), measure)(t=t).subs({rate: 1e-3, repair: 0.1, t: 20})
        assert float(formula) == pytest.approx(getattr(system, measure)(t=20), rel=1e-10)


def birth_and_death_mttf(count, fails, returns, needed=1):
    total = step = 0
    for down in range(count - needed + 1):
        step = (1 + down * returns * step) / ((count - down) * fails)
        total += step
    return total


def test_a_very_reliable_system_keeps_its_digits():
    system = repaired(parallel(4), 1e-6, 1)
    exact = birth_and_death_mttf(4, Fraction(1, 10**6), 1)
    assert system.mttf() == pytest.approx(2.50001083e23, rel=1e-8)
    assert system.mttf() == pytest.approx(exact, rel=1e-14)
    assert repaired(parallel(4), Fraction(1, 10**6), 1).mttf() == exact
    assert system.reliability(t=float(exact)) == pytest.approx(math.exp(-1), rel=1e-12)
    assert system.unreliability(t=1e-3) == pytest.approx(1e-36, rel=1e-2, abs=0)
    assert system.hazard(t=1e9) == pytest.approx(1 / exact, rel=1e-12, abs=0)


@pytest.mark.parametrize("life", [stats.expon(scale=1000), Weibull(1, 1000), Gamma(1, 1000)])
def test_an_exponential_law_is_known_by_any_name(life):
    assert PAIR.assign(life=life, repair=stats.expon(scale=10)).mttf() == pytest.approx(51500)


def test_an_exact_chain_in_many_symbols_is_solved_or_refused():
    def with_symbols(system):
        laws = [{name: Exponential(rate=sympy.Symbol(name + mark)) for name in system.elements} for mark in ("", "r")]
        return system.assign(life=laws[0], repair=laws[1])

    voter = System("at_least(2, a, b, c)")
    formula = with_symbols(voter).mttf()
    assert formula.subs({x: 7 if x.name.endswith("r") else 1 for x in formula.free_symbols}) == sympy.Rational(5 + 7, 6)
    with pytest.raises(lpm.LimitError, match="fewer symbols"):
        with_symbols(BRIDGE).mttf()


@pytest.mark.parametrize(("needed", "count"), [(1, 13), (1, 40), (30, 40), (50, 100), (980, 1000)])
def test_alike_units_are_counted_and_not_told_apart(needed, count):
    system = repaired(System(lpm.at_least(needed, [f"x{index}" for index in range(count)])), 0.01, 1)
    assert system.mttf() == pytest.approx(birth_and_death_mttf(count, 0.01, 1, needed), rel=1e-12)


def test_alike_modules_are_counted_too():
    pairs = repaired(System.from_cuts([[f"x{index}", f"y{index}"] for index in range(50)]), 1e-3, 0.1)
    assert pairs.reliability(t=300) == pytest.approx(repaired(PAIR, 1e-3, 0.1).reliability(t=300) ** 50, rel=1e-12)


def test_alike_units_with_a_common_cause_or_of_two_kinds():
    voter = System(lpm.at_least(27, [f"x{index}" for index in range(30)]))
    shared = repaired(voter.with_common_causes(lpm.CommonCause("g", voter.elements, beta=0.1)), 0.01, 1)
    alone = repaired(voter, 0.009, 1).reliability(t=100)
    assert shared.reliability(t=100) == pytest.approx(alone * math.exp(-0.1), rel=1e-12)
    half_sure = repaired(voter, 0.01, 1).assign(p=dict.fromkeys(voter.elements[::2], 0.9))
    means = [birth_and_death_mttf(15, 0.01, 1, 12 + down) for down in range(4)]
    assert half_sure.mttf() == pytest.approx(stats.binom(15, 0.1).pmf(range(4)) @ means, rel=1e-12)


@settings(max_examples=60)
@given(strategies.formulas("abcdef", gates=6), strategies.randoms())
def test_symmetry_does_not_change_the_answer(formula, rng):
    system = System._of(enumeration.term(formula), elements="abcdef")
    laws = {name: GLM(initial=0.25, rate=rng.choice([1, 1, 1, 2]), repair_rate=3) for name in "abcdef"}
    apart = {name: law.replace(rate=law.rate + 1e-12 * index) for index, (name, law) in enumerate(laws.items())}
    alike, unlike = (system.assign(life=lives).reliability(t=0.4) for lives in (laws, apart))
    assert alike == pytest.approx(unlike, abs=1e-10)


@settings(max_examples=40)
@given(strategies.formulas("abcd", gates=4), strategies.randoms())
def test_the_chain_agrees_with_a_plain_generator(formula, rng):
    laws = {n: GLM(initial=rng.choice([0, 0.2]), rate=rng.randint(1, 3), repair_rate=rng.randint(0, 2)) for n in "abc"}
    system = System._of(enumeration.term(formula), elements="abcd").assign(life=laws, q={"d": 0.25})
    states = [state for state in enumeration.states("abcd") if enumeration.value(formula, state)]
    generator = np.zeros((len(states), len(states)))
    for (row, state), name in itertools.product(enumerate(states), laws):
        value = laws[name].rate if state[name] else laws[name].repair_rate
        generator[row, row] -= value
        if (after := {**state, name: not state[name]}) in states:
            generator[row, states.index(after)] = value
    p = {name: 1 - law.initial for name, law in laws.items()} | {"d": 0.75}
    start = np.array([enumeration.state_probability(state, p) for state in states])
    survived = (start @ expm(generator * 0.7)).sum() if states else 0
    assert system.reliability(t=0.7) == pytest.approx(survived, abs=1e-12)
    assert system.unreliability(t=0.7) == pytest.approx(1 - survived, abs=1e-12)
    if states and (start @ expm(generator * 1e4)).sum() > 1e-9:
        assert system.mttf() == math.inf
    elif states:
        assert system.mttf() == pytest.approx(
            start @ np.linalg.solve(1e-10 * np.eye(len(states)) - generator, np.ones(len(states)))
        )


def test_negation_without_repair_is_not_availability():
    system = System("a ^ ~b").assign(life=Exponential(rate=1))
    assert system.reliability(t=2) == pytest.approx(math.exp(-4))
    assert system.availability(t=2) == pytest.approx(math.exp(-4) + (1 - math.exp(-2)) ** 2)


def test_incompatible_fixed_events_choose_the_start():
    system = System("(x & (a | b)) | (y & a)", incompatible=[["x", "y"]])
    assert repaired(system, 1e-3, 0.1).assign(p={"x": 0.5, "y": 0.25}).mttf() == pytest.approx(51500 / 2 + 1000 / 4)


def test_repair_of_a_vital_element_does_not_matter():
    system = System("a & b & (c | d)").assign(life=Weibull(2, 100)).assign(life={"b": Exponential(rate=0.01)})
    restored = system.assign(life={"b": PeriodicTest(rate=0.01, interval=5)}, repair={"a": Fixed(3)})
    assert restored.mttf() == system.mttf()
    assert restored.reliability(t=50) == system.reliability(t=50)


def test_arrays_broadcast():
    rates, times = np.array([1e-3, 1e-2]), np.array([[10.0], [500.0], [900.0]])
    assert PAIR.assign(life=Exponential(rate=rates)).mttf() == pytest.approx(1.5 / rates)
    assert repaired(PAIR, rates, 0.1).mttf() == pytest.approx((3 * rates + 0.1) / (2 * rates**2))
    apart = np.hstack([repaired(PAIR, each, 0.1).reliability(t=times) for each in rates])
    assert repaired(PAIR, rates, 0.1).reliability(t=times) == pytest.approx(apart)
    assert PAIR.reliability(p=0.9, t=times) == pytest.approx(np.full((3, 1), 0.99))


def test_a_chain_beyond_the_limit_names_the_simulation():
    system = repaired(System(lpm.at_least(150, [f"x{index}" for index in range(300)])), 1e-3, 1)
    lives = {name: Exponential(rate=1 + index) for index, name in enumerate(system.elements)}
    with pytest.raises(lpm.LimitError, match="simulate_first_failure"):
        system.assign(life=lives, repair=Exponential(rate=1)).mttf()


def test_a_mean_at_the_end_of_the_floats_is_not_guessed():
    with pytest.raises(lpm.LimitError, match="larger unit"):
        PAIR.assign(life=Exponential(rate=1e-300)).mttf()


def test_the_mean_of_a_scipy_law_that_is_cut_at_zero():
    def mean(law):
        return System("a").assign(life=law, repair=Fixed(1)).mean_up_time()

    assert mean(stats.norm(1e6, 1e5)) == pytest.approx(1e6, rel=1e-12)
    assert mean(stats.norm(np.array([0, 90]), 30)) == pytest.approx([Normal(x, 30).expectation() for x in (0, 90)])
    assert mean(stats.cauchy(5)) == math.inf


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="this SciPy has no random variables")
def test_scipys_newer_random_variables_are_laws_too():
    system = System("a").assign(life=stats.Normal(mu=90, sigma=30), repair=stats.Normal(mu=19, sigma=5))
    assert (system.availability(t=100), system.availability()) == pytest.approx((0.74610767, 0.82588967))
    assert pickle.loads(pickle.dumps(system)) == system
    mixed = stats.Mixture([stats.Uniform(a=0, b=2), stats.Uniform(a=0, b=10)], weights=[0.5, 0.5])
    assert System("a").assign(life=mixed).mttf() == pytest.approx(3, rel=1e-10)


def test_mean_times_survive_underflow():
    system = repaired(parallel(200), 1e-3, 1)
    assert system.mean_down_time() == pytest.approx(1 / 200)
    assert repaired(parallel(200), np.array([0, 1e-3, 1]), 1).mean_down_time() == pytest.approx([0, 1 / 200, 1 / 200])
    for ask in system.mean_up_time, system.assign(life=PeriodicTest(rate=1e-3, interval=1)).mean_down_time:
        with pytest.raises(lpm.LimitError, match="float"):
            ask()


def test_times_may_be_a_column_of_a_table():
    system = PAIR.assign(life=Exponential(rate=1))
    assert system.reliability(t=pd.Series([1, 2])).tolist() == system.reliability(t=[1, 2]).tolist()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: PAIR.assign(life=Fixed(1)).reliability(), "'a', 'b' follow laws over time"),
        (lambda: PAIR.assign(life=Fixed(1)).reliability(t=-1), "the time t for 'a', 'b' must be finite and not neg"),
        (lambda: PAIR.assign(life={"a": Fixed(1)}).mttf(), "'b'; assign life="),
        (lambda: PAIR.assign(p=0.9).mttf(), "'a', 'b' have none"),
        (lambda: PAIR.assign(life=Weibull(2, 9), repair=Fixed(1)).mttf(), "laws of 'a', 'b'.*simulate"),
        (lambda: PAIR.assign(life=PeriodicTest(rate=1, interval=1)).reliability(t=3), "laws of 'a', 'b'"),
        (lambda: PAIR.assign(life=Weibull(2, np.ones(3))).reliability(t=np.ones(2)), "do not broadcast"),
    ],
)
def test_questions_that_the_data_cannot_answer(ask, message):
    with pytest.raises(lpm.ModelError, match=message):
        ask()
