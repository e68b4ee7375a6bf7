import itertools
import random

import numpy as np
import pytest

import lpm
from lpm.network.connectivity import Connectivity
from lpm.simulation import bounds
from tests.shared_data import shared_cases, shared_json, shared_path
from tests.simulation.models import BRIDGE, KINDS, grid


def assert_encloses(found, failure):
    assert found.failure.lower <= failure <= found.failure.upper
    assert found.success.lower <= 1 - failure <= found.success.upper


@pytest.mark.parametrize("kind", KINDS)
def test_bounds_enclose_the_exact_value_and_close_on_it(kind, monkeypatch):
    # Such small models would otherwise be built whole at once.
    monkeypatch.setattr(bounds._Search, "_build_whole", lambda *_: False)
    monkeypatch.setattr(bounds, "_FIRST_CUTOFF", 0.2)
    monkeypatch.setattr(bounds, "_FIRST_WIDTH", 1)
    truncated = 0
    for seed in range(40):
        system, exact = kind(random.Random(seed))
        series = [system.bounds(tolerance=0, work=work) for work in (1, 300, 1000, 3000, 10_000, 10**7)]
        for earlier, later in itertools.pairwise(series):
            assert_encloses(earlier, exact)
            assert earlier.failure.lower <= later.failure.lower <= later.failure.upper <= earlier.failure.upper
        assert_encloses(series[-1], exact)
        assert series[-1].failure.upper - series[-1].failure.lower <= 1e-11 * exact + 1e-299
        truncated += any(1e-6 < found.gap < np.inf for found in series)
    assert truncated >= 5


@pytest.mark.parametrize("path", shared_cases("data/aralia/[bcijf]*.xml"))
def test_aralia_trees_close_to_one_percent(path):
    published = shared_json("data/aralia/reference.json")["top_probability"][path.stem]
    found = lpm.load(path).bounds()
    assert found.gap <= 0.01
    # The reference has six digits.
    assert found.failure.lower <= published * (1 + 5e-6)
    assert found.failure.upper >= published * (1 - 5e-6)


def test_a_tree_with_no_feasible_diagram_closes_to_one_percent():
    found = lpm.load(shared_path("data/aralia/nus9601.xml")).bounds()
    assert_encloses(found, shared_json("data/aralia/reference.json")["nus9601"]["top_probability"])
    assert (found.stopped_by, found.gap <= 0.01) == ("tolerance", True)


def test_a_network_too_wide_for_the_budget_is_bounded_within_it():
    system = grid(9).all_terminal().assign(q=0.001)
    exact = system.unreliability()
    with lpm.resources(memory="16 MB"):
        assert_encloses(system.bounds(), exact)
        assert grid(16).all_terminal().bounds(q=1e-5).gap <= 0.01


def test_a_network_too_wide_for_any_sweep_is_bounded_as_a_cycle(monkeypatch):
    def refuse(*_):
        raise lpm.LimitError("too wide")

    system = grid(4).all_terminal().assign(q=0.01)
    monkeypatch.setattr(Connectivity, "bounding_tables", refuse)
    assert_encloses(found := system.bounds(), system.unreliability())
    assert found.gap <= 0.01


def test_a_dense_network_is_swept_in_the_direction_that_loses_least():
    system = lpm.Network(list(itertools.combinations(range(14), 2))).all_terminal().assign(q=0.1)
    found = system.bounds(work=3_000_000)
    assert found.stopped_by == "tolerance"
    assert found.failure.lower == pytest.approx(14 * 0.1**13, rel=0.01, abs=0)


def test_a_network_with_common_causes():
    system = grid(4).two_terminal(0, 15)
    system = system.with_common_causes(lpm.CommonCause("duct", system.elements[:9:4], alpha=[0.9, 0.08, 0.02]))
    found = system.bounds(q=0.05, tolerance=1e-4)
    assert_encloses(found, system.unreliability(q=0.05))
    assert found.gap <= 1e-4


def test_the_result_says_what_stopped_it():
    system = lpm.System(lpm.at_least(150, [f"x{i}" for i in range(300)])).assign(q=0.5)
    assert system.bounds(work=100).stopped_by == "work"
    assert system.bounds(time_limit=1e-6).stopped_by == "time"
    with lpm.resources(memory="20 kB"):
        found = system.bounds()
    assert found.stopped_by == "memory"
    assert_encloses(found, system.unreliability())


def test_tiny_probabilities_keep_their_digits_and_underflow_stays_inside():
    found = lpm.System(BRIDGE).bounds(q=1e-100)
    assert found.failure == pytest.approx((2e-200, 2e-200), rel=0.01, abs=0)
    lower, upper = lpm.System(BRIDGE).bounds(q=1e-200).failure
    assert lower == 0 < upper <= 1e-299


def test_constants_and_single_elements():
    assert lpm.System("a | ~a").bounds(q=0.1).failure == (0, 0)
    assert lpm.System("a & ~a").bounds(q=0.1).failure == (1, 1)
    assert lpm.System("~a").bounds(q=0.1).failure == pytest.approx((0.9, 0.9))


def test_laws_are_bounded_at_a_time():
    system = lpm.System(BRIDGE).assign(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(rate=0.1))
    assert_encloses(system.bounds(t=10), system.unavailability(t=10))
    assert system.bounds(t=10).measure == "unavailability"
    assert system.bounds().measure == "steady-state unavailability"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no probability is given for 'a'"),
        ({"q": np.array([0.1, 0.2])}, "data of 'a' hold an array"),
        ({"q": 0.1, "tolerance": -1}, "tolerance="),
        ({"q": 0.1, "work": 0}, "work="),
        ({"q": 0.1, "time_limit": "1"}, "time_limit="),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(lpm.ModelError, match=message):
        lpm.System(BRIDGE).bounds(**arguments)
