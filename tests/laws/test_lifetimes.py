import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import stats

from lpm.errors import ModelError
from lpm.laws import GLM, Exponential, Fixed, Gamma, Lognormal, Normal, PeriodicTest, Service, Weibull
from lpm.laws.lifetimes import as_law

PEERS = [
    (Exponential(mean=40), stats.expon(scale=40)),
    (Weibull(shape=2.5, scale=60), stats.weibull_min(2.5, scale=60)),
    (Weibull(shape=0.5, scale=60, shift=7), stats.weibull_min(0.5, loc=7, scale=60)),
    (Normal(mean=30, sd=25), stats.truncnorm(-30 / 25, np.inf, loc=30, scale=25)),
    (Lognormal(mu=3, sigma=0.7), stats.lognorm(0.7, scale=np.exp(3))),
    (Gamma(shape=2.5, scale=12), stats.gamma(2.5, scale=12)),
]
CONDITIONED = (as_law(stats.norm(30, scale=25), "life"), PEERS[3][1])
TIMES = np.array([0.01, 1, 10, 50, 200])


@pytest.mark.parametrize(("law", "peer"), [*PEERS, CONDITIONED])
def test_a_law_agrees_with_scipy(law, peer):
    assert law.chance(TIMES).p == pytest.approx(peer.sf(TIMES), rel=1e-10, abs=0)
    assert law.chance(TIMES).q == pytest.approx(peer.cdf(TIMES), rel=1e-10, abs=0)
    assert law.density(TIMES) == pytest.approx(peer.pdf(TIMES), rel=1e-10, abs=0)
    assert law.expectation() == pytest.approx(peer.mean())
    assert law.outlasted(0.3) == pytest.approx(peer.isf(0.3))
    assert law.chance(0) == (1, 0)
    assert stats.kstest(law.sample(np.random.default_rng(1), 4000), peer.cdf).pvalue > 0.01


@pytest.mark.parametrize("law", [law for law, _ in PEERS] + [Fixed(20)])
def test_formulas_agree_with_numbers(law):
    t = sympy.Symbol("t")
    assert float(law.chance(t).q.subs(t, 33)) == pytest.approx(law.chance(33).q)
    assert float(law.density(t).subs(t, 33)) == pytest.approx(law.density(33))


def test_small_probabilities_keep_their_digits():
    assert Exponential(rate=1e-20).chance(1).q == 1e-20
    assert Weibull(shape=2, scale=1e10).chance(1).q == pytest.approx(1e-20, rel=1e-14, abs=0)
    law = Normal(mean=90, sd=30)
    assert law.chance(1e-15).q == pytest.approx(1e-15 * law.density(0), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("law", "t", "q"),
    [
        (GLM(initial=0.02, rate=1e-3, repair_rate=0.1), 10, 0.0135792),
        (GLM(initial=0.02, rate=0), 10, 0.02),
        (PeriodicTest(rate=1e-3, interval=100, first=50), 180, 0.0295545),
        (PeriodicTest(rate=1e-3, interval=100, first=50), 150, 0.0951626),
        (PeriodicTest(rate=1e-3, interval=100, first=50, repair_rate=0.1), 180, 0.0333894),
    ],
)
def test_open_psa_laws(law, t, q):
    assert law.chance(t) == pytest.approx((1 - q, q), abs=1e-7)
    assert float(law.chance(sympy.Integer(t)).q) == pytest.approx(q, abs=1e-7)


@pytest.mark.parametrize(("rate", "repair"), [(0.01, 0.2), (0.02, 0.02), (0.05, 0.001), (0.015, 5)])
def test_periodic_test_with_repair_follows_its_markov_chain(rate, repair):
    from scipy.linalg import expm

    generator = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    cycles = np.linalg.matrix_power(expm(generator * 100) @ test, 4)
    state = (expm(generator * 30) @ test @ cycles @ expm(generator * 15))[0]
    law = PeriodicTest(rate=rate, interval=100, first=30, repair_rate=repair)
    assert law.chance(445) == pytest.approx((state[0], state[1:].sum()), rel=1e-10)


@pytest.mark.parametrize(
    "law", [Weibull(2, np.array([1.0, 2.0])), Service(period=9, location=Gamma(2, 3)), CONDITIONED[0], Fixed(3)]
)
def test_laws_are_plain_data(law):
    for copy in type(law)(**law.parameters), pickle.loads(pickle.dumps(law)):
        assert copy == law
        assert hash(copy) == hash(law)
    assert law != Weibull(2, np.array([1.0, 3.0]))


def test_fractions_stay_exact_in_a_mean():
    assert Exponential(rate=Fraction(3, 7)).expectation() == Fraction(7, 3)


def test_a_histogram_is_a_law():
    law = as_law(stats.rv_histogram(([1, 3], [0, 10, 20])), "life")
    assert law.chance(10).q == pytest.approx(0.25)
    assert law == pickle.loads(pickle.dumps(law)) != as_law(stats.rv_histogram(([1, 2], [0, 10, 20])), "life")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Exponential(rate=-1), "rate of Exponential must be finite and not negative, but is -1"),
        (lambda: Exponential(rate=1, mean=1), "either rate= or mean="),
        (lambda: Weibull(np.array([1, np.nan]), 1), "shape of Weibull"),
        (lambda: Gamma(1, -sympy.Symbol("x", positive=True)), "scale of Gamma"),
        (lambda: Fixed(1).chance(-2), "the time t"),
        (lambda: Service(period=5, duration=5), "leaves nothing"),
        (lambda: Service(duration=5), "needs period="),
        (lambda: as_law(stats.poisson(3), "life of 'a'"), "life of 'a' must be a law"),
        (lambda: as_law(stats.gamma(-1), "life of 'a'"), "life of 'a': gamma"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ModelError, match=message):
        make()


def test_common_laws_load_no_heavy_library():
    code = "import sys, lpm.laws as L; L.Weibull(2, 3).expectation(); assert not {'scipy', 'sympy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
