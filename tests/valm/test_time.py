import itertools
import math
import re
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas
import pytest
import sympy
from hypothesis import given, settings

import valm
from tests.strategies import randoms
from tests.valm.reference import build, given_states, names_in, random_description, random_vector
from valm import Component, Coupling, ModelError, Repair, Wear

t, q = sympy.symbols("t q")
HALF = Fraction(1, 2)
K = Component("K", wear=Wear(states=3, stay=0.5))
TIMED = Component("T", [sympy.exp(-t), 0, 1 - sympy.exp(-t)])


def test_uniform_wear_is_binomial_and_broadcasts():
    stay, steps = np.array([[0.9], [0.98]]), np.array([200, 0, 7])
    found = Component("K", wear=Wear(states=20, stay=stay)).distribution(steps)
    assert found.shape == (20, 2, 3)
    for lost in range(19):
        expected = [float(math.comb(n, lost)) for n in steps] * (1 - stay) ** lost * stay ** (steps - lost)
        np.testing.assert_allclose(found[lost], expected, rtol=1e-12)


def test_tiny_rates_and_long_times():
    assert Component("K", wear=Wear(states=2, advance=1e-20)).distribution(100)[1] == pytest.approx(1e-18, abs=1e-30)
    mended = Component("K", wear=Wear(matrix=[[0.9, 0.1], [0.3, 0.7]]))
    assert mended.distribution(10**15) == pytest.approx([0.75, 0.25], rel=1e-12)


@pytest.mark.parametrize(
    "component",
    [
        Component("K", wear=Wear(states=4, stay=q)),
        Component("K", wear=Wear(stay=[q, HALF, q, 0])),
        Component("K", [HALF, HALF, 0], wear=Wear(matrix=[[HALF, 0, HALF], [0, q, 1 - q], [0, 0, 1]])),
        Component("K", wear=Wear(matrix=[[q, 1 - q], [HALF, HALF]])),
        Component("K", wear=Wear(stay=[Fraction(4, 5), HALF]), repair=Repair(to=1, from_state=3)),
        Component("K", wear=Wear(states=20, stay=0.98)),
    ],
    ids=repr,
)
def test_closed_forms_agree_with_matrix_powers(component):
    third = {q: sympy.Rational(1, 3)}
    matrix = sympy.Matrix(component.wear.transitions()).subs(third)
    for repair in component.repair:
        matrix *= sympy.Matrix(repair.transitions(component.states))
    formulas = component.distribution(t)
    for step in (0, 1, 2, 6):
        expected = np.array(component.vector, float) @ np.linalg.matrix_power(np.array(matrix, float), step)
        for found in ([entry.subs(t, step) for entry in formulas], component.distribution(step)):
            assert [float(sympy.S(entry).subs(third)) for entry in found] == pytest.approx(expected, abs=1e-14)


def test_a_time_is_put_into_vectors_in_t():
    assert (TIMED | TIMED.copy("U")).distribution(2)[2] == sympy.expand((1 - sympy.exp(-2)) ** 2)
    assert (TIMED & K).distribution([0, 1])[0] == pytest.approx([1, 0.5 / math.e])
    assert (TIMED & Component("Q", [q, 0, 1 - q])).distribution([0, 1])[0].tolist() == [q, q / sympy.E]
    for rules in ([], [lambda now: None]):
        assert (TIMED & K).history(1, rules).distribution()[1].tolist() == pytest.approx([1, 0.5 / math.e])


@settings(max_examples=25)
@given(randoms())
def test_couplings_against_the_listed_joint_chain(rng):
    def matrix():
        return [random_vector(rng, 3) for _ in range(3)]

    description = ("SUM", None, random_description(rng, "abc", 3, 2), ("DIFF", None, "a", ("MIN", None, "b", "c")))
    own = {name: matrix() for name in sorted(names_in(description))}
    rules = [(rng.choice("abc"), rng.choice("abc"), rng.randint(1, 3), matrix()) for _ in range(rng.randint(1, 3))]
    joint = {(1, 1, 1): 1}
    for _ in range(2):
        before, joint = joint, Counter()
        for case, chance in before.items():
            state = dict(zip("abc", case, strict=True))
            used = own | {name: rows for name, watched, value, rows in reversed(rules) if state[watched] == value}
            for picks in itertools.product(*(enumerate(used[name][state[name] - 1], 1) for name in "abc")):
                joint[tuple(pick[0] for pick in picks)] += chance * math.prod(pick[1] for pick in picks)
    expected = [0, 0, 0]
    for case, chance in joint.items():
        for outcome, share in given_states(description, dict(zip("abc", case, strict=True)), 3).items():
            expected[outcome - 1] += chance * share
    tree = build(description, dict.fromkeys("abc", (1, 0, 0)))
    tree = tree.replace({name: Component(name, wear=Wear(matrix=rows)) for name, rows in own.items()})
    couplings = [Coupling(name, when={other: value}, wear=Wear(matrix=rows)) for name, other, value, rows in rules]
    assert tree.history(2, couplings).distribution().loc[2].tolist() == expected


def test_a_repair_on_the_actual_state_of_another_device():
    a, b = (Component(name, wear=Wear(states=2, stay=0.5)) for name in "AB")
    history = valm.DIFF(a, b).history(1, [Coupling("A", when={"B": 2}, repair=Repair(to=1))])
    assert history.distribution("A").loc[1].tolist() == [0.75, 0.25]
    assert history.distribution().loc[1].tolist() == [0.25, 0.75]


def test_a_spare_starts_when_it_is_switched_in_and_events_are_logged():
    def rule(now):
        if now.t == 2:
            now.set_state("K", 3)
            now.set_tree(K | K.copy("spare"))
        elif now.past()[:, 2].sum() > 0.2:
            now.stop()

    history = K.history(50, rule)
    assert history.means()["spare"].tolist() == [1, 1, 1, 1.5, 2, 2.375]
    assert history.summary()["mean"].tolist() == [1, 1.5, 1, 1.5, 2, 2.375]
    assert history.events.to_numpy().tolist() == [[2, "state", "K"], [2, "structure", ""], [5, "stop", ""]]


def test_fractions_give_way_to_floats_within_a_history():
    exact = Component("K", wear=Wear(states=2, stay=HALF))
    table = exact.history(2, [lambda now: now.set_wear("K", Wear(states=2, stay=0.25))]).distribution()
    assert table[1].dtype == float
    assert table[1].tolist() == [1, 0.5, 0.125]


def test_time_and_order_of_critical_damage():
    parts = [
        Component(name, wear=Wear(states=2, stay=stay)) for name, stay in (("slow", 0.9), ("no", 1), ("fast", 0.6))
    ]
    history = valm.MAX(parts).history(10)
    assert list(history.critical_order().items()) == [("fast", 2), ("slow", 7), ("no", pandas.NA)]
    assert history.critical_time(probability=0.8) == 3
    assert history.critical_time(probability=1) is None


def test_the_plot_shows_the_means():
    from matplotlib.figure import Figure

    ax = (K & K.copy("L")).history(2).plot("K", ax=Figure().subplots())
    assert [line.get_label() for line in ax.lines] == ["system", "K"]
    assert ax.lines[1].get_ydata().tolist() == [1, 1.5, 2]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Wear(stay=0.5), "states="),
        (lambda: Wear(states=3), "exactly one"),
        (lambda: Wear(states=3, stay=1.5), "from 0 to 1"),
        (lambda: Wear(states=3, stay=[0.5, 0.5, 0.5]), "the last state is final"),
        (lambda: Wear(matrix=[[0.5, 0.4], [0, 1]]), "row 1"),
        (lambda: Wear(matrix=[[0.5, 0.5]]), "square"),
        (lambda: Wear(states=2, stay=t), "cannot hold the time"),
        (lambda: Repair(by=0), "by="),
        (lambda: K.distribution(), "'K' changes with wear"),
        (lambda: K.distribution(1.5), "whole"),
        (lambda: K.distribution(-1), "negative"),
        (lambda: K.distribution([1, math.nan]), "finite"),
        (lambda: K.distribution("5"), "t="),
        (lambda: Component("P", [t, 1 - t]).distribution(2), "'P' at t=2"),
        (lambda: Component("R", wear=K.wear, repair=Repair(by=1, every=2)).distribution(t), "'R' has a periodic"),
        (lambda: Component("R", wear=Wear(stay=[q]), repair=Repair(to=1, threshold=0.5)).mean(t=2), "needs numbers"),
        (lambda: Component("V", np.full((2, 3), 0.5)).history(2), "'V' has arrays"),
        (lambda: K.history(2, [3]), "a control rule"),
        (lambda: K.history(2, [Coupling("K", when={"Z": 1}, wear=K.wear)]), "no component 'Z'"),
        (lambda: K.history(2, [Coupling("K", when={"K": 4}, wear=K.wear)]), "state of component 'K'"),
        (lambda: K.history(2, [lambda now: now.set_wear("K", Wear(stay=[0.5]))]), "'K' needs a valm.Wear with 3"),
        (lambda: K.history(2, [lambda now: now.set_tree(Component("K", [1, 0, 0]))]), "different component named 'K'"),
        (lambda: TIMED.history(2, [lambda now: now.set_state("T", 1)]), "'T' follows its vector"),
        (lambda: K.history(2).summary("k"), "did you mean 'K'"),
    ],
)
def test_errors(make, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        make()
