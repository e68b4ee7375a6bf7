import functools
import itertools
import pickle

import pytest
from hypothesis import given

import lpm
from tests import enumeration
from tests.cases import bridge, cases, names
from tests.shared_data import shared_json


def holds(product, state):
    return all(state[name] == works for name, works in product.items())


def fewest_true_leaves(case):
    @functools.cache
    def best(fixed):
        outcomes = {case.works(state) for state in case.states() if holds(dict(fixed), state)}
        if len(outcomes) == 1:
            return int(outcomes.pop())
        free = [name for name in case.names if name not in dict(fixed)]
        return min(best(fixed | {(name, False)}) + best(fixed | {(name, True)}) for name in free)

    return best(frozenset())


@given(cases())
def test_products_are_pairwise_disjoint_and_cover_the_working_states(case):
    for order in (None, case.names[::-1]):
        products = list(case.system.disjoint_products(order))
        assert len(products) == case.system.disjoint_products(order).count()
        for first, second in itertools.combinations(products, 2):
            assert any(second.get(name, works) != works for name, works in first.items())
        for state in case.states():
            assert sum(holds(product, state) for product in products) == case.works(state)


@given(cases(groups=False, letters="abcde"))
def test_no_decision_tree_gives_fewer_products(case):
    assert case.system.disjoint_products().count() <= fewest_true_leaves(case)


@given(cases(groups=False), cases(groups=False, letters="ghijkl"), cases(groups=False, letters="mnopqr"))
def test_products_of_modules_add_up_to_the_probability(first, second, third):
    system, p = first.system & (second.system | ~third.system), {**first.p, **second.p, **third.p}
    total = sum(enumeration.state_probability(product, p) for product in system.disjoint_products())
    assert total == first.probability() * (1 - (1 - second.probability()) * third.probability())


@given(cases(groups=False, letters="abcdefgh"))
def test_grouped_products_cover_each_working_state_once(case):
    products = case.system.grouped_products()
    assert products.count() <= case.system.disjoint_products().count()
    for works, not_all in products:
        members = [*works, *itertools.chain(*not_all)]
        assert len(members) == len(set(members))
    for state in case.states():
        holding = [
            all(map(state.get, works)) and not any(all(map(state.get, each)) for each in sets)
            for works, sets in products
        ]
        assert sum(holding) == case.works(state)


@given(cases(groups=False, letters="abcde"))
def test_prime_implicants_and_the_shortest_sum(case):
    cubes = [
        {name: value for name, value in zip(case.names, values, strict=True) if value is not None}
        for values in itertools.product((None, False, True), repeat=len(case.names))
    ]
    states = case.states()
    implicants = {frozenset(c.items()) for c in cubes if all(case.works(s) for s in states if holds(c, s))}
    primes = {cube for cube in implicants if not any(cube - {literal} in implicants for literal in cube)}
    found = [frozenset(product.items()) for product in case.system.prime_implicants()]
    assert set(found) == primes
    assert len(found) == len(primes) == case.system.prime_implicants().count()
    pytest.importorskip("pyeda")
    assert (lpm.System(case.system.shortest_sum()) ^ case.system).count_states().working == 0


def test_espresso_drops_the_consensus_term():
    pytest.importorskip("pyeda")
    system = lpm.System("(a & b) | (~a & c) | (b & c)")
    assert system.prime_implicants().count() == 3
    assert str(system.shortest_sum()) == "(a & b) | (~a & c)"


def test_the_bridge_has_five_products_and_four_grouped():
    assert (bridge().disjoint_products().count(), bridge().grouped_products().count()) == (5, 4)


def test_the_complete_graph_on_four_nodes_has_sixteen_products():
    system = lpm.Network(list(itertools.combinations(range(4), 2))).all_terminal()
    assert system.minimal_paths().count() == system.disjoint_products().count() == 16


@pytest.mark.parametrize("example", ["example_1", "example_2"])
def test_as_few_products_as_skvortsov_printed(example):
    exact = shared_json("papers/fis-optimisation.json")[example]["exact"]
    system = lpm.System.from_paths([map(str, path) for path in exact["minimal_paths"]])
    assert system.disjoint_products().count() == len(exact["disjoint_products"])


def test_huge_sums_are_counted_and_start_at_once():
    products = lpm.System.from_cuts([names(3, f"s{stage}_") for stage in range(40)]).disjoint_products()
    assert products.count() == 3**40
    assert len(next(iter(pickle.loads(pickle.dumps(products))))) == 40
    with pytest.raises(lpm.LimitError, match="count"):
        list(products)


@pytest.mark.parametrize("method", ["grouped_products", "prime_implicants", "shortest_sum", "derivation", "signature"])
def test_what_needs_independence_refuses_incompatible_events_by_name(method):
    with pytest.raises(lpm.ModelError, match=rf"{method}.*\[a, b\]"):
        getattr(lpm.System("a | b", incompatible=[["a", "b"]]), method)()
