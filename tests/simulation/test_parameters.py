import math

import numpy as np
import pytest
import sympy
from scipy import stats

import lpm
from tests.simulation.models import BRIDGE, covers

X, Y = sympy.symbols("x y")
PAIR = lpm.System("a | b")


def test_a_shared_parameter_is_drawn_once_and_elements_are_drawn_apart():
    shared = PAIR.assign(q=X).uncertainty({X: stats.uniform()}, confidence=0.999, seed=1)
    apart = PAIR.uncertainty(q=stats.uniform(), confidence=0.999, seed=1)
    assert covers(shared.mean, 1 / 3)
    assert covers(apart.mean, 1 / 4)
    assert shared.std == pytest.approx(math.sqrt(4 / 45), rel=0.03)


def test_intervals_cover_as_often_as_they_say():
    # For the product of uniforms on (0, 1) and (1/2, 1), each variance follows from the first two moments.
    variance = 1 / 3 * 7 / 12 - (3 / 8) ** 2
    share_of_x, share_of_y = (3 / 4) ** 2 / 12 / variance, (1 / 2) ** 2 / 48 / variance
    laws = {X: stats.uniform(), Y: stats.uniform(0.5, 0.5)}
    hits = np.zeros(4)
    for seed in range(150):
        found = PAIR.assign(q={"a": X, "b": Y}).uncertainty(laws, samples=1000, confidence=0.8, seed=seed)
        assert list(found.shares) == ["x", "y"]
        hits += [
            covers(found.mean, 3 / 8),
            covers(found.quantile(0.1), 0.1 / math.log(4)),
            covers(found.shares["x"], share_of_x),
            covers(found.total_shares["x"], 1 - share_of_y),
        ]
    assert ((hits >= 105) & (hits <= 135)).all()


def test_rates_factors_and_other_measures():
    bridge = lpm.System(BRIDGE).assign(life=lpm.Exponential(rate=X))
    found = bridge.uncertainty({"x": lpm.Gamma(10, 1e-4)}, measure="mttf", samples=100, shares=False, seed=1)
    assert covers(found.mean, 49 / 60 / 9e-4)
    found = bridge.uncertainty({"x": stats.uniform(0, 1e-3)}, measure=lambda s: s.reliability(t=0), samples=10)
    assert (found.mean.value, found.shares["x"].value) == (1, 0)
    group = PAIR.with_common_causes(lpm.CommonCause("g", ["a", "b"], beta=Y)).assign(q=X)
    found = group.uncertainty({X: 1e-12, Y: stats.beta(1, 9)}, confidence=0.999, seed=1)
    assert covers(found.mean, 1e-13)
    assert list(found.shares) == ["y"]


def test_a_sweep_equals_the_single_answers():
    def pair(rate, beta):
        system = PAIR.assign(life=lpm.Exponential(rate=rate), repair=lpm.Exponential(rate=0.1))
        return system.with_common_causes(lpm.CommonCause("g", ["a", "b"], beta=beta))

    table = pair(X, Y).sweep({Y: [0, 0.1], X: [1e-3, 1e-2, 1e-1]}, t=range(0, 70, 10))
    assert (table.index.names, table.name, len(table)) == (["y", "x", "t"], "unavailability", 42)
    for (beta, rate, t), value in table.items():
        assert value == pytest.approx(pair(rate, beta).unavailability(t=t), rel=1e-12, abs=0)


def test_expressions_keep_small_digits_and_names_stay_text():
    odd = sympy.Symbol("1/0); lambda")
    assert lpm.System("a").assign(q=1 - sympy.exp(-odd)).sweep({odd: [1e-20]}).iloc[0] == 1e-20


@pytest.mark.parametrize(
    ("parameters", "arguments", "message"),
    [
        ({}, {}, "'a' have the symbol 'x'"),
        ({"z": 1}, {}, "'z' is no symbol"),
        ({X: 0.1, "x": 0.1}, {}, "twice"),
        ({X: 0.1}, {}, "no parameter is uncertain"),
        ({X: stats.norm()}, {}, "element 'a': q must lie from 0 to 1"),
        ({X: stats.beta}, {}, "'x' must be a number, or a valid frozen"),
        ({X: stats.uniform()}, {"measure": "assign"}, "measure="),
        ({X: stats.uniform()}, {"measure": "mttf", "t": 1}, "takes no t="),
        ({X: stats.uniform()}, {"t": np.ones(3)}, "one number"),
        ({X: stats.uniform()}, {"measure": lambda system: np.ones(3)}, "one number for each"),
        ({X: stats.uniform()}, {"q": {"b": np.ones(3)}}, "'b' hold an array"),
        ({}, {"p": stats.uniform(), "q": stats.uniform()}, "both p= and q="),
    ],
)
def test_bad_uncertainty(parameters, arguments, message):
    with pytest.raises(lpm.ModelError, match=message):
        PAIR.assign(q=X).uncertainty(parameters, **arguments)


@pytest.mark.parametrize(
    ("values", "message"),
    [([], "values of 'x'"), ("1", "values of 'x'"), ([[1]], "values of 'x'"), ([-1], "'a'.*rate")],
)
def test_bad_sweep(values, message):
    with pytest.raises(lpm.ModelError, match=message):
        PAIR.assign(life=lpm.Exponential(rate=X)).sweep({X: values}, t=1)
