import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import lpm
from lpm import CommonCause, Exponential, Normal, PeriodicTest, System, Weibull

TRIPLE = System("a | b | c")
GROUP = CommonCause("g", ["a", "b"], beta=0.1)
PAIR = System("a | b").with_common_causes(GROUP)


@pytest.mark.parametrize(
    ("model", "events", "exact"),
    [
        ({"beta": 0.1}, 1, 1.000728e-3),
        ({"mgl": [0.1, 0.2]}, 4, 2.119970e-4),
        ({"alpha": [0.95, 0.04, 0.01]}, 4, 2.943001e-4),
        ({"phi": [0.9, 0.08, 0.02]}, 4, 2.242068e-4),
        ({"beta": 0}, 0, 1e-6),
        ({"phi": [0, 0, 1]}, 1, 0.01),
    ],
)
def test_the_four_models(model, events, exact):
    group = CommonCause("g", ["a", "b", "c"], **model)
    system = TRIPLE.with_common_causes(group)
    assert len(system.elements) == 3 + events
    assert system.unreliability(q=0.01) == pytest.approx(exact, rel=1e-6)
    assert TRIPLE.assign(q=0.01).with_common_causes(group) == system.assign(q=0.01)


@pytest.mark.parametrize(
    "model", [{"mgl": [Fraction(1, 5), Fraction(1, 3)]}, {"alpha": [Fraction(n, 7) for n in (4, 2, 1)]}]
)
def test_the_events_of_a_member_add_up_to_its_total(model):
    group = CommonCause("g", list("abcde"), **model)
    assert group.shares[1] + sum(group.shares[len(subset)] for subset in group.events.values() if "a" in subset) == 1


def test_symbols_fractions_and_arrays():
    beta, q = sympy.symbols("beta q")
    formula = System("a | b").with_common_causes(CommonCause("g", ["a", "b"], beta=beta)).unreliability(q=q)
    assert sympy.expand(formula - (beta * q + (1 - beta * q) * ((1 - beta) * q) ** 2)) == 0
    exact = System("a | b").with_common_causes(GROUP.replace(beta=Fraction(1, 2))).unreliability(q=Fraction(1, 2))
    assert exact == Fraction(19, 64)
    swept = System("a | b").with_common_causes(GROUP.replace(beta=np.array([0, 0.5]))).unreliability(q=0.5)
    assert swept == pytest.approx([1 / 4, 19 / 64])
    assert PAIR.unreliability(q=1e-30) == pytest.approx(1e-31, abs=0)


def test_laws_share_their_rate():
    assert PAIR.assign(life=Exponential(rate=1e-3)).mttf() == pytest.approx(2 / 1e-3 - 1 / 1.9e-3)
    member = System("a | (b & false)").with_common_causes(GROUP).assign(life=Weibull(2, 100))
    assert member.reliability(t=80) == pytest.approx(math.exp(-0.64))
    tested = PAIR.assign(life=PeriodicTest(rate=1e-6, interval=100)).unavailability()
    assert tested == pytest.approx(0.1 * 1e-4 / 2 + (0.9 * 1e-4) ** 2 / 3, rel=1e-4)


def test_laws_may_share_their_probability_instead():
    system = System("a | b").with_common_causes(GROUP.replace(split="probability")).assign(life=Normal(90, 30))
    assert system.unreliability(t=70) == pytest.approx(PAIR.unreliability(q=Normal(90, 30).chance(70).q))
    with pytest.raises(lpm.ModelError, match="split='rate'"):
        system.mttf()


def test_a_group_holds_wherever_its_members_stand():
    expected = System("((a | b) & c) | a").with_common_causes(GROUP)
    combined = (PAIR & System("c")) | System("a")
    assert combined == expected == expected.with_common_causes(GROUP) == pickle.loads(pickle.dumps(combined))
    assert combined != System("((a | b) & c) | a").with_common_causes(GROUP.replace(beta=0.2))
    assert (System("a | (b & false)").with_common_causes(GROUP) & System("b")).elements == PAIR.elements
    assert combined._without_common_causes() == System("((a | b) & c) | a")


def test_copies_have_groups_of_their_own():
    system = PAIR.assign(q=0.1)
    first, second = (system._renamed({name: f"{name}{copy}" for name in system.elements}) for copy in (1, 2))
    assert (first | second).unreliability() == pytest.approx(system.unreliability() ** 2)


def test_an_event_may_have_data_of_its_own():
    assert PAIR.unreliability(q={"a": 0.1, "b": 0.2, "ccf:g:a,b": 0}) == pytest.approx(0.09 * 0.18)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: PAIR.unreliability(q={"a": 0.1, "b": 0.2}), "'a' and 'b' of the common-cause group 'g' have diff"),
        (lambda: PAIR.unreliability(q={"a": 0.1}), "no probability is given for 'b';"),
        (lambda: PAIR.assign(life=Normal(9, 1)).reliability(t=1), "element 'a'.*split='probability'"),
        (lambda: PAIR.with_common_causes(GROUP.replace(name="h")), "'a' is in two common-cause groups"),
        (lambda: PAIR.with_common_causes(GROUP.replace(beta=0.5)), "two different common-cause groups"),
        (lambda: System("a | c").with_common_causes(GROUP), "names 'b', which is not an element"),
        (lambda: System('a | b | "ccf:g:a,b"').with_common_causes(GROUP), "already that of an element"),
        (lambda: System("a | b | c", incompatible=[["a", "c"]]).with_common_causes(GROUP), "'a' cannot be both"),
        (lambda: CommonCause("g", "ab", beta=0.1), "must be a list"),
        (lambda: CommonCause("g", ["a", "a"], beta=0.1), "two or more different members"),
        (lambda: CommonCause("g", ["a", "b"]), "exactly one of"),
        (lambda: CommonCause("g", ["a", "b"], beta=1.5), "beta of the common-cause group 'g'"),
        (lambda: CommonCause("g", ["a", "b"], mgl=[0.1, 0.2]), "from 1 to 1 factors"),
        (lambda: CommonCause("g", ["a", "b"], phi=[0.5, 0.2]), "must sum to 1"),
    ],
)
def test_bad_groups_are_named(ask, message):
    with pytest.raises(lpm.ModelError, match=message):
        ask()


def test_a_large_group_is_refused_only_if_it_has_many_events():
    members = [f"x{index}" for index in range(40)]
    system = System.from_cuts([members]).with_common_causes(CommonCause("g", members, beta=0.1))
    assert system.unreliability(q=0.01) == pytest.approx(1e-3)
    with pytest.raises(lpm.LimitError, match="fewer levels"):
        CommonCause("g", members, mgl=[0.5] * 39)
