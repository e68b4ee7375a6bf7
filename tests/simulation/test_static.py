import math
import random
from unittest import mock

import numpy as np
import pytest
import sympy
from hypothesis import given

import lpm
from lpm.diagram.lowering import lower
from lpm.simulation import envelope
from tests import enumeration
from tests.circuits import truth_table
from tests.simulation.models import BRIDGE, KINDS, covers, grid
from tests.strategies import NAMES, formulas


@pytest.mark.parametrize("method", ["plain", "splitting"])
@pytest.mark.parametrize("kind", KINDS)
def test_estimates_agree_with_enumeration(kind, method):
    for seed in range(25):
        system, exact = kind(random.Random(seed))
        assert covers(system.estimate(method=method, samples=60_000, confidence=0.9999, seed=seed).failure, exact)


@pytest.mark.parametrize(
    ("method", "q", "samples"), [("plain", 0.1, 1000), ("plain", 0.01, 5000), ("splitting", 1e-3, 1)]
)
def test_intervals_cover_as_often_as_they_say(method, q, samples):
    system = lpm.System(BRIDGE).assign(q=q)
    exact = system.unreliability()
    found = [system.estimate(method=method, samples=samples, confidence=0.8, seed=seed).failure for seed in range(200)]
    assert 145 <= sum(covers(each, exact) for each in found) < 200
    assert abs(sum(each.value for each in found) / 200 - exact) < 3.5 * max(e.standard_error for e in found) / 200**0.5


@pytest.mark.parametrize("k", range(1, 11))
def test_counting_gates_on_words(k):
    exact = sum(math.comb(10, up) * 0.5**10 for up in range(k))
    system = lpm.System(lpm.at_least(k, [f"x{i}" for i in range(10)]))
    assert covers(system.estimate(q=0.5, method="plain", samples=100_000, confidence=0.9999, seed=k).failure, exact)


def test_no_failure_seen_leaves_an_interval_of_the_right_width():
    found = lpm.System("a | b").estimate(q=1e-9, method="plain", samples=1000, seed=0)
    assert (found.failure.value, found.failure.lower, found.samples) == (0, 0, 1000)
    assert found.failure.upper == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert found.relative_error == math.inf


def test_a_network_unreliability_of_one_in_a_billion():
    system = grid(6).all_terminal().assign(q=1.6e-5)
    exact = system.unreliability()
    found = system.estimate(seed=1, tolerance=0.02)
    assert exact == pytest.approx(1e-9, rel=0.1)
    assert found.relative_error < 0.02
    assert found.failure.value == pytest.approx(exact, rel=0.05, abs=0)


def test_rare_failures_of_likely_events_and_under_negation():
    names = [f"x{i}" for i in range(60)]
    for system in (
        lpm.System(lpm.at_least(5, names)).assign(q=0.5),
        lpm.System("~(a & b & c)").assign(p=1e-4),
        lpm.System("(a ^ ~b) | c").assign(q=1e-5),
        lpm.System("(a & b) | (~a & c)").assign(q={"a": 0.1, "b": 1e-9, "c": 1e-8}),
        lpm.System("(m & a) | (~m & b) | n", incompatible=[["m", "n"]]).assign(
            q={"a": 1e-9, "b": 1e-9}, p={"m": 0.3, "n": 0.4}
        ),
    ):
        found = system.estimate(seed=2, tolerance=0.03, confidence=0.999)
        assert covers(found.failure, system.unreliability())
        assert found.relative_error < 0.03


MANY = f"at_least(45, {', '.join(f'e{i}' for i in range(70))})"


@pytest.mark.parametrize(
    ("text", "q", "of_x"),
    [
        (f"x & {MANY}", 0.04, 1e-11),
        (f"x & {MANY}", 0.05, 3e-16),
        (f"e0 | ((x | e1) & {MANY})", 0.04, 1e-10),
        (f"x & ({' | '.join(' & '.join(f'e{i}_{j}' for j in range(10)) for i in range(8))})", 3e-4, 1e-18),
    ],
    ids=["series", "comparable", "shared", "trains"],
)
def test_a_tiny_cut_is_not_lost_behind_a_highly_redundant_part(text, q, of_x):
    system = lpm.System(text).assign(q=q).assign(q={"x": of_x})
    found = system.estimate(samples=1, confidence=0.999, seed=0)
    assert covers(found.failure, system.unreliability())
    assert found.relative_error < 0.1


@given(formulas(gates=9))
def test_simple_and_other_failures_are_disjoint_and_complete(formula):
    circuit = lower(enumeration.term(formula))
    with mock.patch.object(envelope, "_MANY_CUTS", 1):
        parts = envelope.simple_and_other_failures(circuit) or [circuit]
    failures = sum(1 - np.array(truth_table(part)) for part in parts)
    assert failures.tolist() == [not enumeration.value(formula, state) for state in enumeration.states(NAMES)]


def test_a_failure_that_the_envelope_hides_keeps_an_honest_interval():
    system = lpm.System("(a & b) | (~a & c)").assign(q={"a": 1e-4, "b": 1e-15, "c": 1e-15})
    found = system.estimate(seed=0).failure
    assert found.value == 0
    assert 1e-15 < found.upper < 1e-8


def test_a_system_that_cannot_fail_and_one_that_fails_too_rarely():
    assert lpm.System("a | b").estimate(q={"a": 0, "b": 0.5}).failure.upper == 0
    with pytest.raises(lpm.LimitError, match="1e-290"):
        lpm.System("a | b").estimate(q=1e-200)


def test_an_unseeded_result_can_be_repeated():
    system = lpm.System(BRIDGE).assign(q=0.1)
    first = system.estimate()
    assert system.estimate(seed=first.seed) == first != system.estimate(seed=first.seed + 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "magic"}, "method="),
        ({"samples": 0.5}, "samples="),
        ({"confidence": 95}, "confidence="),
        ({"seed": -1}, "seed="),
        ({"executor": 4}, "executor="),
        ({"progress": "yes"}, "progress="),
        ({"t": -1}, "time"),
        ({"q": {"c": sympy.Symbol("x")}}, "data of 'c'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(lpm.ModelError, match=message):
        lpm.System(BRIDGE).assign(q=0.1).estimate(**arguments)
