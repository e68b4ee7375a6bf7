import math
import random

import numpy as np
import pytest
import scipy.stats

import lpm
from lpm import limits
from lpm.laws.expression import TimeExpression
from lpm.simulation import dynamic
from tests.shared_data import shared_json
from tests.simulation.models import BRIDGE, KINDS, covers

LIFE, REPAIR = lpm.Exponential(rate=0.02), lpm.Exponential(rate=0.1)
PAIR = lpm.System("a | b")
SURE = 1 - 1e-5

CASES = {
    "no repair": lpm.System(BRIDGE).assign(life=lpm.Weibull(shape=2, scale=100)),
    "repair": lpm.System(BRIDGE).assign(life=LIFE, repair=REPAIR),
    "negation": lpm.System("a ^ b ^ c").assign(life=LIFE, repair=REPAIR),
    "mixed": lpm.System("a & (b | c)").assign(life=lpm.Gamma(2, 20), repair=lpm.Fixed(9)).assign(q={"b": 0.4}),
    "scipy": PAIR.assign(life=scipy.stats.expon(scale=30), repair=lpm.Lognormal(2, 0.5)),
    "failed at first": PAIR.assign(life={"a": lpm.GLM(initial=0.5, rate=0.01, repair_rate=0.1), "b": LIFE}),
    "on demand": PAIR.assign(life=lpm.GLM(initial=0.5, rate=0.01)),
    "tests": PAIR.assign(life=lpm.PeriodicTest(rate=0.02, interval=40, first=10)),
    "tests and repair": PAIR.assign(life=lpm.PeriodicTest(rate=0.02, interval=20, repair_rate=0.05)),
    "renewal by calendar": PAIR.assign(life=lpm.Weibull(shape=2, scale=40), service=lpm.Service(period=30)),
    "service": PAIR.assign(life=LIFE, repair=REPAIR, service={"a": lpm.Service(period=50, duration=10, location=3)}),
    "common rate": PAIR.assign(life=LIFE, repair=REPAIR).with_common_causes(lpm.CommonCause("g", ["a", "b"], beta=0.3)),
    "common probability": PAIR.assign(life=LIFE).with_common_causes(
        lpm.CommonCause("g", ["a", "b"], beta=0.3, split="probability")
    ),
}


@pytest.mark.parametrize("switches", [10**6, 5000], ids=["one window", "many windows"])
@pytest.mark.parametrize("name", CASES)
def test_curves_agree_with_the_exact_measures(name, switches, monkeypatch):
    monkeypatch.setattr(dynamic, "_SWITCHES_AT_ONCE", switches)
    found = CASES[name].simulate(horizon=200, step=5, runs=6000, confidence=SURE, seed=1)
    assert covers(found.unavailability, CASES[name].unavailability(t=found.times)).all()
    assert covers(found.mean_availability, CASES[name].availability(over=(0, 200)))


@pytest.mark.parametrize("name", ["no repair", "repair", "negation", "common rate"])
def test_first_failure_agrees_with_the_exact_measures(name):
    system, times = CASES[name], np.linspace(0, 200, 11)
    found = system.simulate_first_failure(confidence=SURE, seed=1)
    assert covers(found.mttf, system.mttf())
    assert covers(found.reliability(times), system.reliability(t=times)).all()
    on_grid = system.simulate(horizon=200, step=20, confidence=SURE, seed=1)
    assert covers(on_grid.reliability, system.reliability(t=times)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_fixed_probabilities_of_every_kind_of_model(kind):
    for seed in range(15):
        system, exact = kind(random.Random(seed))
        found = system.simulate(horizon=1, step=1, runs=4000, confidence=SURE, seed=seed)
        assert covers(found.unavailability, float(exact)).all()


def test_the_mesh_simulation_covers_the_published_curves():
    case = next(c for c in shared_json("papers/mesh-availability.json").values() if "mesh_4x2_formula_2" in str(c))
    rows = [[f"x{row}{column}" for column in range(2)] for row in range(4)]
    for system, curve in (
        (lpm.System("a"), "availability"),
        (lpm.System.from_paths(rows), "mesh_4x2_formula_2"),
        (lpm.System.from_cuts(zip(*rows, strict=True)), "mesh_4x2_formula_3"),
    ):
        system = system.assign(life=lpm.Normal(90, 30), repair=lpm.Normal(19, 5))
        found = system.simulate(horizon=1000, step=1 / 60, runs=10_000, confidence=1 - 0.05 / 42, seed=1)
        assert len(found.times) == 60_001
        at = 60 * np.array(case["inputs"]["t"])
        assert (found.availability.lower[at] <= case["exact"][curve]).all()
        assert (found.availability.upper[at] >= case["exact"][curve]).all()


def test_intervals_cover_as_often_as_they_say():
    system = PAIR.assign(life=LIFE, repair=REPAIR)
    at_end, mean, mttf = system.unavailability(t=100), system.unavailability(over=(0, 100)), system.mttf()
    hits = np.zeros(3)
    for seed in range(200):
        found = system.simulate(horizon=100, step=100, runs=200, confidence=0.8, seed=seed)
        first = system.simulate_first_failure(runs=50, confidence=0.8, seed=seed)
        hits += [
            covers(found.unavailability, at_end)[1],
            covers(found.mean_unavailability, mean),
            covers(first.mttf, mttf),
        ]
    assert (hits >= 145).all()
    assert hits[2] <= 175


def test_intervals_stay_open_when_no_failure_was_seen():
    system = PAIR.assign(life=lpm.Exponential(rate=1e-9), repair=REPAIR)
    found = system.simulate(horizon=10, runs=1000, seed=0)
    assert found.unavailability.value.max() == found.mean_unavailability.value == 0
    assert found.unavailability.upper == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert 0.003 < found.mean_unavailability.upper < 0.007
    mttf = found.first_failure.mttf
    assert (math.isnan(mttf.value), 9.9 < mttf.lower < 10, mttf.upper) == (True, True, math.inf)
    with pytest.raises(lpm.ModelError, match="horizon"):
        found.first_failure.reliability(11)


def test_an_outage_between_grid_times_counts_for_reliability():
    found = lpm.System("a").assign(life=lpm.Fixed(2.25), repair=lpm.Fixed(0.5)).simulate(horizon=3.5, step=1, runs=2)
    assert found.times.tolist() == [0, 1, 2, 3, 3.5]
    assert found.availability.value.tolist() == [1, 1, 1, 1, 1]
    assert found.reliability.value.tolist() == [1, 1, 1, 0, 0]
    assert found.mean_unavailability.value == pytest.approx(1 / 7)


def test_a_failure_counts_even_if_it_is_repaired_at_once():
    system = lpm.System("~a | b").assign(life={"a": lpm.Fixed(1e9), "b": lpm.Fixed(2)}, repair=lpm.Fixed(0))
    found = system.simulate(horizon=9, step=1, runs=2)
    assert (found.first_failure.mttf.value, found.availability.value.min()) == (2, 1)


def test_a_handover_between_calendars_leaves_no_outage():
    service = {"a": lpm.Service(period=0.2, duration=0.1, first=0.1), "b": lpm.Service(period=0.2, duration=0.1)}
    system = PAIR.assign(life=lpm.Exponential(rate=0), service=service)
    assert system.simulate(horizon=30, runs=2).reliability.value.min() == 1


def test_a_system_that_may_never_fail(monkeypatch):
    assert PAIR.assign(life=LIFE).assign(q={"a": 0.5}).simulate_first_failure(runs=50, seed=0).mttf.value == math.inf
    monkeypatch.setattr(limits, "FRUITLESS_SWITCHES", 10_000)
    system = PAIR.assign(life=lpm.Exponential(rate=1e-12), repair=REPAIR)
    with pytest.raises(lpm.LimitError, match="horizon="):
        system.simulate_first_failure(seed=0)
    assert system.simulate_first_failure(horizon=1e13, runs=100, seed=0).reliability(1e13).value == 1


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (PAIR.assign(life={"a": LIFE}), "'b'"),
        (PAIR.assign(life=lpm.Exponential(rate=np.array([1.0, 2.0]))), "'a' hold an array"),
        (PAIR.assign(life=lpm.Fixed(0), repair=lpm.Fixed(0)), "'a', 'b' takes any time"),
        (PAIR.assign(life=TimeExpression(("min", 1, "t"))), "law of 'a'"),
        (lpm.System("a | b", incompatible=[["~a", "~b"]]).assign(life=LIFE), "'a', 'b' are among incompatible"),
    ],
)
def test_data_that_give_no_history_are_refused_by_name(system, message):
    with pytest.raises(lpm.ModelError, match=message):
        system.simulate(horizon=1)


@pytest.mark.parametrize(
    "arguments", [{"horizon": -1}, {"horizon": math.inf}, {"step": 0}, {"runs": 1}, {"runs": True}]
)
def test_bad_arguments(arguments):
    with pytest.raises(lpm.ModelError, match=f"{next(iter(arguments))}="):
        CASES["repair"].simulate(**{"horizon": 1, **arguments})


def test_a_grid_beyond_the_memory_budget_is_refused():
    with pytest.raises(lpm.LimitError, match="memory budget"):
        CASES["repair"].simulate(horizon=1e9, step=1e-3)
