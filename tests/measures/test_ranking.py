import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import lpm
from lpm.measures.ranking import ranked_sets
from tests import enumeration
from tests.cases import bridge, cases, names


@given(cases(groups=False, letters="abcdefgh"))
def test_rankings_and_cut_off_families_equal_enumeration(case):
    system = case.system
    for working, family, top in (
        (True, system.minimal_paths(), system.most_probable_paths),
        (False, system.minimal_cuts(), system.most_probable_cuts),
    ):
        sets = enumeration.minimal_sets(case.works, case.names, working)
        chance = {each: math.prod(case.p[n] if working else 1 - case.p[n] for n in each) for each in sets}
        best = sorted(chance.values(), reverse=True)
        assert dict(top(100, p=case.p)) == chance
        assert [value for _, value in top(2, p=case.p)] == best[:2]
        assert top(2, p=case.p).omitted == len(best[2:])
        assert [value for _, value in top(cutoff=Fraction(1, 4), p=case.p)] == [x for x in best if x >= Fraction(1, 4)]
        rising = ranked_sets(system._structure, system._chances(p=case.p), working=working, least_first=True)
        assert [value for _, value in rising] == best[::-1]
        assert family.count_by_order() == Counter(map(len, sets))
        short = pickle.loads(pickle.dumps(family.up_to_order(2).up_to_order(3)))
        assert set(short) == {each for each in sets if len(each) <= 2}
        assert short.count() + short.omitted == len(sets) == family.count()


def test_the_best_of_very_many_equal_cuts_come_at_once():
    system = lpm.System.from_paths([names(3, f"s{stage}_") for stage in range(40)]).assign(q=0.1)
    ranking = system.assign(q={"s7_1": 0.2}).most_probable_cuts(50)
    assert len({cut for cut, _ in ranking if "s7_1" in cut}) == 50
    assert ranking.omitted == 3**40 - 50
    assert system.minimal_cuts().count_by_order() == {40: 3**40}


def test_a_cutoff_keeps_a_product_that_equals_it_on_paper():
    assert len(lpm.System("a | b").most_probable_cuts(cutoff=0.07, q={"a": 0.1, "b": 0.7})) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bridge().most_probable_cuts(p=0.9), "cutoff="),
        (lambda: bridge().most_probable_cuts(0.01, p=0.9), "whole number"),
        (lambda: bridge().most_probable_cuts(cutoff=2, p=0.9), "from 0 to 1"),
        (lambda: bridge().most_probable_cuts(1), "no probability"),
        (lambda: bridge().most_probable_cuts(1, p=np.array([0.9, 0.8])), "plain numbers"),
        (lambda: bridge().minimal_cuts().up_to_order(-1), "whole number"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(lpm.ModelError, match=message):
        call()
