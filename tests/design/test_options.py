import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import lpm
from lpm import Option
from lpm.design import Continuous, CostLaw, Redundancy
from lpm.design.chances import chance_table, option_chance
from tests import enumeration

UNIT = Option(p=0.9, cost=1)


@pytest.mark.parametrize(
    "record",
    [
        Option(q=1e-18, cost={"money": 1, "weight": Fraction(1, 3)}, name="best"),
        Option(life=lpm.Weibull(shape=2, scale=10), repair=lpm.Exponential(rate=1), cost=2),
        Option(units=[UNIT] * 3, need=2, cost=3.5),
        Redundancy([UNIT], most=4, need=2, least=0, mixed=False),
        Continuous(low=0.5, high=0.9, cost=CostLaw(1, 0.1), copies=[2, 1]),
    ],
)
def test_options_are_plain_data(record):
    for copy in (pickle.loads(pickle.dumps(record)), type(record)(**record.parameters)):
        assert (copy, hash(copy)) == (record, hash(record))
    assert record != UNIT


@pytest.mark.parametrize(("need", "least", "mixed"), list(itertools.product([1, 2, 3], [None, 0, 4], [True, False])))
def test_redundancy_lists_every_set_of_units_with_its_chance(need, least, mixed):
    types = [Option(p=Fraction(p, 10), cost=p) for p in (5, 7, 9)]
    options = Redundancy(types, most=4, need=need, least=least, mixed=mixed)
    sets = [
        units
        for size in range(max(need, least or 0), 5)
        for units in itertools.combinations_with_replacement(types, size)
        if mixed or len(set(units)) == 1
    ]
    assert [option.units for option in options] == [()] * (least == 0) + sets
    for option, row in zip(options, chance_table(options, None), strict=True):
        p = dict(enumerate(unit.p for unit in option.units))
        value = enumeration.probability(lambda state: sum(state.values()) >= need, p)
        assert option_chance(option, None) == (value, 1 - value)
        assert row == pytest.approx([value, 1 - value], rel=1e-14)
        assert option.cost == 10 * sum(p.values())


def test_tiny_failures_of_copies_keep_their_digits():
    [[_, q]] = chance_table(Redundancy(Option(q=1e-20, cost=1), most=3, least=3, need=2), None)
    assert q == pytest.approx(3e-40, rel=1e-14, abs=0)


def test_the_cost_law_is_infinite_at_certainty():
    assert CostLaw(1, 0.1)(1) == CostLaw(1, 0.1)(1 - 1e-9) == math.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Option(p=0.9), "cost of the option with p=0.9 is missing"),
        (lambda: Option(p=0.9, cost=-1, name="pump"), "cost of the option 'pump' is negative"),
        (lambda: Option(p=0.9, cost={"money": 1, "weight": -2}), "'weight' in the cost .* is negative"),
        (lambda: Option(p=0.9, cost={"money": None}), "'money' in the cost .* is missing"),
        (lambda: Option(p=0.9, cost=math.nan), "finite"),
        (lambda: Option(p=0.9, cost="3"), "must be a number"),
        (lambda: Option(p=1.2, cost=1), "from 0 to 1"),
        (lambda: Option(p=np.array([0.1, 0.2]), cost=1), "array or a symbol"),
        (lambda: Option(cost=1), "exactly one"),
        (lambda: Option(p=0.9, q=0.1, cost=1), "has p= and q="),
        (lambda: Option(p=0.9, repair=lpm.Exponential(rate=1), cost=1), "no life="),
        (lambda: Option(life=1e-3, cost=1), "must be a law"),
        (lambda: Option(units=[UNIT], need=2), "need="),
        (lambda: Option(units=[UNIT, Option(p=0.9, cost={"money": 1})]), "same resources"),
        (lambda: Redundancy([], most=2), "at least one type"),
        (lambda: Redundancy([UNIT], most=2, least=3), "least="),
        (lambda: Redundancy([(0.9, 1)], most=2), "must each be an lpm.Option"),
        (lambda: Continuous(low=0.5, high=1, cost=CostLaw(1, 1)), "high < 1"),
        (lambda: Continuous(low=0.5, high=0.9, cost=3), "function of p"),
    ],
)
def test_bad_options(make, message):
    with pytest.raises(lpm.ModelError, match=message):
        make()


def test_too_many_mixtures_are_refused_before_they_are_listed():
    with pytest.raises(lpm.LimitError, match="mixed=False"):
        Redundancy([UNIT] * 20, most=50)
