import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from scipy import integrate

import lpm
from lpm import GLM, Exponential, Fixed, Gamma, Normal, PeriodicTest, Service, System, Weibull
from tests import enumeration, strategies

BRIDGE = System.from_paths([["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]])
PAIR = System("a | b")
RATES = {"life": Exponential(rate=1e-3), "repair": Exponential(rate=0.1)}
rate, repair, span = sympy.symbols("lambda mu T", positive=True)


def test_repaired_bridge():
    system = BRIDGE.assign(**RATES)
    assert system.availability(t=10) == pytest.approx(0.999920258394876, rel=1e-14)
    assert system.availability() == pytest.approx(0.999802047468547, rel=1e-14)
    assert system.failure_frequency() == pytest.approx(3.9775071604712e-5, rel=1e-12, abs=0)
    assert system.failure_frequency(t=1e4) == pytest.approx(system.failure_frequency())


def test_mesh_of_normal_elements_follows_the_element_curve():
    mesh = System.from_paths([[f"{row}1", f"{row}2"] for row in "abcd"]).assign(
        life=Normal(90, 30), repair=Normal(19, 5)
    )
    assert mesh.availability(t=[0, 100, 1000]) == pytest.approx([1, 0.96137376, 0.98978673], abs=1e-8)
    assert mesh.availability() == pytest.approx(1 - (1 - 0.825889674688016**2) ** 4, rel=1e-14)
    exact = integrate.fixed_quad(lambda t: mesh.unavailability(t=t), 20, 300, n=60)[0] / 280
    assert mesh.unavailability(over=(20, 300)) == pytest.approx(exact, rel=1e-7)


def test_the_kind_that_goes_in_comes_out():
    exact = PAIR.assign(life=Exponential(mean=Fraction(90)), repair=Fixed(10))
    assert (exact.unavailability(), exact.mean_up_time(), exact.mean_down_time()) == (Fraction(1, 100), 495, 5)
    assert type(exact.failure_frequency()) is Fraction
    assert type(PAIR.assign(life=Exponential(rate=1), repair=Exponential(rate=3)).availability()) is float
    formula = PAIR.assign(life=Exponential(rate=rate), repair=Exponential(rate=repair))
    assert sympy.simplify(formula.unavailability() - (rate / (rate + repair)) ** 2) == 0
    assert formula.mean_down_time() == 1 / (2 * repair)
    values = {rate: 1e-3, repair: 0.1, span: 30}
    numeric = PAIR.assign(**RATES)
    assert float(formula.unavailability(t=span).subs(values)) == pytest.approx(numeric.unavailability(t=30))
    assert float(formula.unavailability(over=(0, span)).subs(values)) == pytest.approx(
        numeric.unavailability(over=(0, 30))
    )


def test_many_alike_elements_have_a_formula_for_the_frequency():
    voter = System(lpm.at_least(10, [f"x{index}" for index in range(20)]))
    formula = voter.assign(life=Exponential(rate=rate), repair=Exponential(rate=repair)).failure_frequency()
    assert formula.subs({rate: 1, repair: 1}) == sympy.Rational(10 * math.comb(20, 10), 2**20)


def test_tiny_unavailability_keeps_its_digits():
    system = PAIR.assign(life=Exponential(rate=1e-20), repair=Exponential(rate=1))
    assert system.unavailability() == pytest.approx(1e-40, rel=1e-14, abs=0)
    assert system.unavailability(t=1) == pytest.approx((1e-20 * math.expm1(-1)) ** 2, rel=1e-14, abs=0)
    assert system.failure_frequency() == pytest.approx(2e-40, rel=1e-14, abs=0)


def test_a_long_window_still_sees_the_first_transient():
    exact = 1e-3 / 0.101 * (1 - 1 / (0.101 * 1e7))
    assert System("a").assign(**RATES).unavailability(over=(0, 1e7)) == pytest.approx(exact, rel=1e-12)


def test_a_window_sees_every_narrow_outage():
    system = System("a").assign(life=Normal(100, 0.5), repair=Normal(1, 0.1))
    assert system.unavailability(over=(0, 950)) == pytest.approx(9 / 950, rel=1e-6)


def test_a_repair_that_brings_the_system_down_is_counted():
    assert System("a & ~b").assign(**RATES).failure_frequency() == pytest.approx(9.90099e-4)


@settings(max_examples=60)
@given(strategies.formulas("abcde", gates=5), strategies.randoms())
def test_frequency_is_the_flow_out_of_the_working_states(formula, rng):
    rates = {name: (Fraction(rng.randint(1, 5)), Fraction(rng.randint(1, 5))) for name in "abcd"}
    laws = {name: GLM(initial=0, rate=fails, repair_rate=returns) for name, (fails, returns) in rates.items()}
    p = {name: returns / (fails + returns) for name, (fails, returns) in rates.items()} | {"e": Fraction(1, 3)}
    flow = sum(
        enumeration.state_probability(state, p) * rates[name][not state[name]]
        for state in enumeration.states("abcde")
        for name in rates
        if enumeration.value(formula, state) and not enumeration.value(formula, {**state, name: not state[name]})
    )
    system = System._of(enumeration.term(formula), elements="abcde").assign(life=laws, p={"e": p["e"]})
    assert system.failure_frequency() == flow


def test_periodic_tests_average_the_curve_of_the_system():
    together = PAIR.assign(life=PeriodicTest(rate=1e-3, interval=100))
    exact = 1 + 2 * math.expm1(-0.1) / 0.1 - math.expm1(-0.2) / 0.2
    assert together.unavailability() == pytest.approx(0.00309460, abs=5e-9)
    assert together.unavailability() == pytest.approx(exact, rel=1e-11)
    assert together.failure_frequency() == pytest.approx(math.expm1(-0.1) ** 2 / 100, rel=1e-11)
    formula = PAIR.assign(life=PeriodicTest(rate=rate, interval=span)).unavailability()
    assert float(formula.subs({rate: 1e-3, span: 100})) == pytest.approx(exact)
    staggered = PAIR.assign(life={n: PeriodicTest(rate=1e-12, interval=100, first=f) for n, f in (("a", 0), ("b", 50))})
    assert staggered.unavailability() == pytest.approx(5 / 24 * 1e-20, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "data",
    [
        {"life": {"a": PeriodicTest(rate=0.01, interval=0.3, first=0.1), "b": PeriodicTest(rate=0.2, interval=0.2)}},
        {"life": {n: PeriodicTest(rate=0.5, interval=0.6, repair_rate=r) for n, r in (("a", 3), ("b", 2000))}},
        {"life": Weibull(2, 1), "service": {"a": Service(period=0.6, duration=0.1), "b": Service(period=0.3)}},
        {"life": Gamma(2, 0.1), "repair": Gamma(2, 0.03), "service": Service(period=0.6, duration=0.05, first=0.2)},
        {"life": {"a": Fixed(0.4), "b": Fixed(0.2)}, "repair": {"a": Fixed(0.2), "b": Fixed(0.1)}},
    ],
)
def test_the_steady_state_is_the_limit_of_a_late_window(data):
    system = PAIR.assign(**data)
    midpoints = 60 + (np.arange(6000) + 0.5) / 10_000
    assert system.unavailability() == pytest.approx(system.unavailability(t=midpoints).mean(), rel=1e-3)
    assert system.unavailability() == pytest.approx(system.unavailability(over=(60, 61.2)), rel=1e-6)
    assert system.failure_frequency() == pytest.approx(system.failure_frequency(over=(60, 61.2)), rel=1e-6)


def test_scheduled_maintenance_counts_as_an_outage():
    one = System("a").assign(life=Exponential(rate=0.01), service=Service(period=50, duration=2))
    assert one.availability() == pytest.approx(-math.expm1(-0.48) / 0.01 / 50, rel=1e-12)
    assert one.failure_frequency() == pytest.approx(1 / 50, rel=1e-12)
    never = PAIR.assign(life=Exponential(rate=0))
    together = never.assign(service=Service(period=50, duration=2))
    assert (together.mean_up_time(), together.mean_down_time()) == pytest.approx((48, 2))
    in_turn = together.assign(service={"b": Service(period=50, duration=2, first=52)})
    assert (in_turn.failure_frequency(), in_turn.mean_up_time(), in_turn.mean_down_time()) == (0, math.inf, 0)


def test_a_test_that_brings_the_system_down_is_counted():
    system = System("~a").assign(life=PeriodicTest(rate=0.01, interval=50))
    assert system.failure_frequency() == pytest.approx(-math.expm1(-0.5) / 50)


def test_fault_location_lengthens_each_repair():
    system = System("a").assign(**RATES, service=Service(location=Exponential(mean=10)))
    assert system.mean_down_time() == pytest.approx(20)
    same = System("a").assign(life=RATES["life"], repair=Gamma(2, 10))
    assert system.unavailability(t=25) == pytest.approx(same.unavailability(t=25), rel=1e-7)


def test_a_sweep_over_the_test_interval():
    intervals = np.array([10.0, 100.0])
    swept = PAIR.assign(life=PeriodicTest(rate=1e-3, interval=intervals)).unavailability()
    assert list(swept) == [PAIR.assign(life=PeriodicTest(rate=1e-3, interval=x)).unavailability() for x in intervals]


def test_one_calendar_may_stand_for_its_average_but_two_may_not():
    tested = PeriodicTest(rate=1e-3, interval=100)
    one = PAIR.assign(life={"a": tested}, q={"b": 0.1})
    assert one._chances()["a"].q * 0.1 == pytest.approx(one.unavailability())
    two = PAIR.assign(life=tested)
    with pytest.raises(lpm.ModelError, match="'a', 'b' follow a calendar"):
        two._chances()
    chances, weights = two._moments()
    assert (chances["a"].q * chances["b"].q) @ weights == pytest.approx(two.unavailability())


def test_importance_follows_time_and_averages_the_calendars():
    times = np.array([1.0, 10.0])
    alone = System("b").assign(**RATES).unavailability(t=times)
    assert PAIR.assign(**RATES).gradient(t=times)["a"] == pytest.approx(alone)
    tested = PeriodicTest(rate=1e-3, interval=100)
    table = System("a | b | c").assign(life=tested).importance()
    assert table.loc["c", "birnbaum"] == pytest.approx(0.00309460, abs=5e-9)
    assert table.loc["c", "criticality"] == pytest.approx(1)


def test_calendars_that_never_meet_are_refused():
    system = PAIR.assign(life={n: PeriodicTest(rate=1, interval=x) for n, x in (("a", 1), ("b", math.pi))})
    with pytest.raises(lpm.LimitError, match="over="):
        system.availability()


def test_new_data_replace_old_but_repair_keeps_the_life():
    system = PAIR.assign(life=RATES["life"]).assign(repair=RATES["repair"])
    assert system == PAIR.assign(**RATES) == pickle.loads(pickle.dumps(system))
    assert system.assign(life=Fixed(1)) == PAIR.assign(life=Fixed(1))
    assert system.assign(repair={"a": None, "b": None}) == PAIR.assign(life=RATES["life"]) != system
    assert system.assign(p=0.5) == PAIR.assign(p=0.5) != system
    mixed = PAIR.assign(life={"a": RATES["life"]}, p={"b": 0.5}, repair=RATES["repair"])
    assert mixed.unavailability() == system.unavailability(p={"b": 0.5}) == pytest.approx(0.5 / 101)
    with pytest.raises(lpm.ModelError, match="different data for 'b'"):
        system & mixed


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: PAIR.assign(life=Fixed(1), repair={"a": Fixed(1)}).availability(), "element 'b': it has no repair"),
        (lambda: PAIR.assign(life=Fixed(1)).failure_frequency(), "element 'a': it has no repair"),
        (lambda: PAIR.assign(p=0.5).failure_frequency(), "'a', 'b' have none"),
        (lambda: PAIR.assign(p=0.5, repair=Fixed(1)), "'a', 'b' with no life law"),
        (lambda: PAIR.assign(life={"a": Fixed(1)}, repair=Fixed(1)), "'b' with no life law"),
        (lambda: PAIR.assign(life={"b": -3}), "life of 'b' must be a law"),
        (lambda: PAIR.assign(life=Fixed(1), p={"a": 0.5}), "both a probability and life= are given for 'a'"),
        (lambda: PAIR.assign(life=Fixed(1), service=5), "service of 'a' must be"),
        (lambda: PAIR.assign(life=GLM(initial=0, rate=1), repair=Fixed(1)), "element 'a': GLM holds its own repair"),
        (lambda: PAIR.assign(**RATES).availability(t=np.array([1, -2.0])), "for 'a', 'b' must be finite"),
        (lambda: PAIR.assign(**RATES).availability(t=1, over=(0, 1)), "not both"),
        (lambda: PAIR.assign(**RATES).availability(over=(2, 1)), "the length of over="),
        (lambda: PAIR.assign(**RATES).availability(over=5), "a pair"),
        (lambda: PAIR.assign(life=Weibull(2, span), repair=Fixed(1)).availability(t=1), "element 'a'.*no formula"),
    ],
)
def test_questions_that_the_data_cannot_answer(ask, message):
    with pytest.raises(lpm.ModelError, match=message):
        ask()


def test_a_numeric_answer_loads_no_heavy_library():
    code = (
        "import sys, lpm; s = lpm.System('a | b').assign(life=lpm.Exponential(rate=1)); s.mttf();"
        "s = s.assign(repair=lpm.Exponential(rate=9)); s.mttf(); s.reliability(t=1); s.mean_up_time();"
        "assert not {'scipy', 'sympy', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
