import mpmath
import numpy as np
import pytest
from scipy import stats

from lpm.errors import LimitError, ModelError, ModelWarning
from lpm.laws import Exponential, Fixed, Gamma, Lognormal, Normal, PeriodicTest, Service, Weibull, element_availability
from lpm.laws.process import Process


def test_normal_life_and_repair_give_the_reference_curve():
    t = np.array([0, 10, 50, 100, 150, 400, 1000, 1e5, 1e9])
    exact = [1, 0.99752871, 0.93480126, 0.74610767, 0.86449754, 0.82880149, 0.82589315, 0.82588967, 0.82588967]
    result = element_availability(Normal(90, 30), Normal(19, 5), t=t)
    assert result.availability == pytest.approx(exact, abs=1e-8)
    assert result.error.max() < 1e-8


@pytest.mark.parametrize(
    ("life", "repair", "t"),
    [
        ((3, 30), (2, 5), 140),
        ((0.5, 200), (2, 5), 30),
        ((0.5, 200), (0.4, 5), 700),
        ((2, 1e6), (3, 0.5), 3e6),
        ((2, 1e12), (1, 1), 50),
        ((2, 0.01), (2, 1e4), 3e4),
    ],
)
def test_gamma_pairs_agree_with_laplace_inversion_within_the_estimate(life, repair, t):
    def transform(s):
        f, g = ((1 + scale * s) ** -shape for shape, scale in (life, repair))
        return f * (1 - g) / (s * (1 - f * g))

    with mpmath.workdps(40):
        exact = mpmath.invertlaplace(transform, t)
        p, q = float(1 - exact), float(exact)
    result = element_availability(Gamma(*life), Gamma(*repair), t=t)
    assert result[:2] == pytest.approx((p, q), rel=1e-6, abs=0)
    assert abs(result.unavailability - q) <= 3 * result.error + 1e-15 * q


@pytest.mark.parametrize("t", [3, 8, 8.01, 16, 100, 1234.5])
def test_a_fixed_repair_agrees_with_its_poisson_sum(t):
    repairs = np.arange(t // 8 + 1)
    exact = stats.poisson.pmf(repairs, 0.02 * (t - 8 * repairs)).sum()
    assert element_availability(Exponential(rate=0.02), Fixed(8), t=t).availability == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("t", [49.9, 50, 51, 99, 100.5, 333])
def test_a_fixed_life_agrees_with_its_poisson_sum(t):
    repairs = np.arange(t // 50)
    exact = stats.poisson.pmf(repairs, 0.1 * (t - 50 * (repairs + 1))).sum()
    assert element_availability(Fixed(50), Exponential(rate=0.1), t=t).unavailability == pytest.approx(exact, abs=1e-8)


def test_fixed_life_and_repair_alternate():
    result = element_availability(Fixed(10), Fixed(2), t=np.array([0, 9.9, 10, 11.9, 12, 1210.5]))
    assert list(result.availability) == [1, 1, 0, 0, 1, 0]


def test_a_nearly_regular_cycle_keeps_its_swings_or_is_refused():
    life, repair = Normal(100, 0.5), Normal(20, 0.5)
    cycles = np.arange(1, 200)
    failed = stats.norm.cdf(12110, 120 * cycles - 20, 0.5 * np.sqrt(2 * cycles - 1))
    returned = stats.norm.cdf(12110, 120 * cycles, 0.5 * np.sqrt(2 * cycles))
    assert element_availability(life, repair, t=12110).unavailability == pytest.approx((failed - returned).sum())
    with pytest.raises(LimitError, match="simulate"):
        element_availability(Normal(100, 1e-3), Normal(20, 1e-3), t=1e7)


def test_a_corner_that_limits_the_accuracy_is_reported():
    with pytest.warns(ModelWarning, match="at t=150 is good only to"):
        element_availability(stats.uniform(50, 100), stats.uniform(1, 3), t=150)


def test_rates_are_the_slope_of_the_curve():
    for process in (
        Process(Weibull(2, 50), Lognormal(2, 0.5), Service(location=Gamma(2, 1))),
        Process(Weibull(2, 50), Fixed(5), Service(period=40, duration=3)),
        Process(Fixed(30), Gamma(2, 4)),
        Process(PeriodicTest(rate=0.01, interval=30, repair_rate=0.2), share=0.3),
    ):
        slope = (process.chance(70.01).q - process.chance(69.99).q) / 0.02
        assert process.course.failing(70) - process.course.returning(70) == pytest.approx(slope, rel=1e-4)


def test_array_parameters_broadcast_with_times():
    scales, t = np.array([40.0, 80.0]), np.array([[10.0], [90.0], [500.0]])
    together = element_availability(Weibull(2, scales), Fixed(5), t=t).availability
    apart = [[element_availability(Weibull(2, s), Fixed(5), t=time).availability for s in scales] for time in t[:, 0]]
    assert together == pytest.approx(np.array(apart), rel=1e-14)


def test_maintenance_takes_the_element_out_and_renews_it():
    life = Weibull(3, 100)
    process = Process(life, service=Service(period=50, duration=2, first=20))
    assert process.chance(19) == life.chance(19)
    assert process.chance(20) == process.chance(71.9) == (0, 1)
    assert process.chance(130) == life.chance(8)


def test_data_that_do_not_fit_together_are_refused():
    with pytest.raises(ModelError, match="its own repair"):
        Process(PeriodicTest(rate=1, interval=1), Fixed(1))
    with pytest.raises(ModelError, match="needs a repair"):
        Process(Fixed(1), service=Service(location=1))
