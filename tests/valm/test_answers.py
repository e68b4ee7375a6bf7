import re
from fractions import Fraction

import pandas
import pytest
import sympy

import valm
from tests.valm.reference import A, B, C
from valm import Component, ModelError, Repair, Wear

p = sympy.Symbol("p")
X = Component("X", states=3)
K = Component("K", wear=Wear(states=2, stay=0.5))
OFFERS = pandas.DataFrame({"cost": [100, 200, 200], "success": [0.5, 0.9, 0.8]}, index=["cheap", "good", "poor"])


def test_the_derivative_of_influence_is_the_slope_of_a_slip():
    def slipped(component):
        first, second, third = component.vector
        return Component(component.name, [first * (1 - p), second * (1 - p) + first * p, third + second * p])

    tree = valm.SUM(A & B, A | C)
    table = tree.influence(["C", ("A", "B")], values=[5, 3, 0])
    for label, group in (("C", [C]), ("A, B", [A, B])):
        mean = tree.replace({member: slipped(member) for member in group}).mean([5, 3, 0])
        assert mean.diff(p).subs(p, 0) == table.derivative[label]


def test_a_family_with_one_possible_member_is_a_unique_solution():
    worn = Component("D", [0, Fraction(1, 2), Fraction(1, 2)])
    assert (worn & X).solve("X", [0, 0, 1]).vector.tolist() == [0, 0, 1]


def test_the_inverse_problem_in_symbols_and_with_a_shared_unknown():
    known = Component("P", [p, (1 - p) / 2, (1 - p) / 2])
    tree = (known & X) | (X & C)
    assert tree.solve(X, tree.replace({"X": B.copy("X")}).distribution()).vector.tolist() == list(B.vector)
    assert (Component("P", [0, p, 1 - p]) & X).solve("X", [0, p / 2, 1 - p / 2]).status == "many"
    assert (Component("P", [0, p, 1 - p]) & X).solve("X", A.vector).status == "none"


def test_trees_and_controlled_histories_are_compared_over_time():
    renewed = K.history(3, [lambda now: now.repair("K", Repair(to=1, every=2))])
    table = valm.compare({"left alone": K, "renewed": renewed}, t=range(4), at_most=1)
    assert table["success"].to_dict("list") == {"left alone": [1, 0.5, 0.25, 0.125], "renewed": [1, 0.5, 1, 0.5]}
    assert valm.compare({"left alone": K, "renewed": renewed}, t=2)["mean"].tolist() == [1.75, 1]


def test_emergencies_feed_a_decision():
    table = valm.outcomes({"short": B, "long": A & C}, {"calm": {}, "flood": {"B": 3}}, at_most=2)
    assert table.to_numpy().tolist() == [[Fraction(7, 10), 0], [Fraction(3, 5)] * 2]
    assert valm.decide(table, "wald", maximize=True) == valm.Decision(
        "wald", ("long",), {"short": 0, "long": table.calm["long"]}
    )
    assert valm.decide(table, "expected", maximize=True, weights={"flood": 0.01, "calm": 0.99}).best == ("short",)
    assert valm.decide(table, "savage", maximize=True).scores == {"short": Fraction(3, 5), "long": Fraction(1, 10)}


def test_several_criteria():
    assert valm.pareto(OFFERS, maximize=["success"]) == ("cheap", "good")
    decision = valm.decide(OFFERS, "weighted", weights=[0.25, 0.75], maximize="success", scale=True)
    assert decision.best == ("good",)
    assert decision.scores["good"] == pytest.approx(0.25 - 0.75)


def test_rounding_does_not_break_a_tie():
    table = {"a": [0.1 + 0.2], "b": [0.3]}
    assert valm.decide(table, "wald").best == valm.pareto(table) == ("a", "b")


def test_templates_take_other_layouts_and_data():
    tree = valm.templates.road_quality("a & b", states=3, advance={"a": 0.5, "b": 1}, repair={"b": Repair(to=1)})
    assert tree.distribution(1).tolist() == [0.5, 0.5, 0]
    assert valm.templates.redundant(A & B, 2).distribution()[0] == 1 - Fraction(7, 10) ** 2


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: valm.decide(OFFERS, "wold"), "did you mean 'wald'"),
        (lambda: valm.decide(OFFERS, "hurwicz"), "needs optimism="),
        (lambda: valm.decide(OFFERS, "wald", weights=[1, 0]), "takes no weights="),
        (lambda: valm.decide(OFFERS, "weighted", weights=[1, 1]), "sums to 2"),
        (lambda: valm.decide(OFFERS, "weighted", weights={"price": 1}), "'price'"),
        (lambda: valm.pareto({"a": [1, 2], "b": [1]}), "row 'b'"),
        (lambda: valm.pareto({"a": [float("nan")]}), "of 'a' must be finite"),
        (lambda: valm.outcomes({"a": A}, {"flood": {"Z": 3}}), "'Z', which no alternative has"),
        (lambda: valm.compare({"a": K.history(2)}, t=3), "from 0 to 2"),
        (lambda: (A & X).solve("X", [0.5, 0.5]), "3 states"),
        (lambda: K.influence(t=[1, 2]), "one time"),
        (lambda: valm.templates.road_capacity("K1 & bypass"), "'bypass'"),
    ],
)
def test_errors(make, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        make()
