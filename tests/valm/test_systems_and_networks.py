import itertools
import pickle
import re
from collections import Counter
from fractions import Fraction

import networkx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import lpm
import valm
from lpm.network import Link, Network
from tests.shared_data import shared_json
from tests.strategies import randoms
from tests.valm.reference import A, B, C, joint_states, random_vector
from valm import Component, ModelError, Wear

BRIDGE = Network({"sa": ("s", "a"), "sb": ("s", "b"), "ab": ("a", "b"), "at": ("a", "t"), "bt": ("b", "t")})
RING = lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, criterion="y & z")
SYSTEMS = [
    lpm.System("(a & b) | (a & c) | at_least(2, b, c, d)"),
    lpm.System("~(~a | at_least(3, ~b, ~c, ~d, ~e, true))"),
    lpm.System("a | (~a & b)"),
    lpm.System("a & true & (b | false)"),
    lpm.System("a | true"),
    lpm.System("a & ~a"),
    RING,
    BRIDGE.two_terminal("s", "t"),
    BRIDGE.all_terminal() | lpm.System("sa & extra"),
]


def best_level(system, state, states):
    works = ({name: int(value <= level) for name, value in state.items()} for level in range(1, states))
    return 1 + sum(1 - system.reliability(p=p) for p in works)


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_the_state_is_the_first_level_at_which_the_system_works(system):
    vectors = dict(zip(system.elements, itertools.cycle([A.vector, B.vector, C.vector])))
    tree = valm.from_system(system, vectors)
    first = system.elements[0]
    alone, mismatched = [0] * 3, [0] * 3
    for state, chance in joint_states(vectors):
        level = best_level(system, state, 3)
        alone[level - 1] += chance
        mismatched[abs(level - state[first])] += chance
    assert tree.distribution().tolist() == alone
    assert valm.DIFF(tree, Component(first, vectors[first])).distribution().tolist() == mismatched
    assert tree.at_most(2).reliability() == 1 - alone[2]
    assert pickle.loads(pickle.dumps(tree)) == tree


@pytest.mark.parametrize("system", SYSTEMS, ids=repr)
def test_two_states_give_the_polynomial(system):
    p = {name: sympy.Symbol(f"p_{name}") for name in system.elements}
    found = valm.from_system(system, {name: [p[name], 1 - p[name]] for name in p}).distribution()
    assert sympy.expand(found[0] - system.reliability(p=p)) == 0
    common = sympy.Symbol("p")
    assert valm.from_system(system, [common, 1 - common]).distribution()[0] == system.reliability(p=common)


def test_a_formula_keeps_its_shape_and_a_cycle_or_a_network_is_one_node():
    assert str(valm.from_system(SYSTEMS[0], A.vector)) == "MIN(MAX(a, b), MAX(a, c), K_OF_N(b, c, d, k=2))"
    for system, name in ((RING, "cycle"), (BRIDGE.two_terminal("s", "t"), "connected")):
        tree = valm.from_system(system, A.vector)
        assert tree.operation.name == name
        assert {operand.name for operand in tree.operands} == set(system.elements)


def test_elements_left_out_take_the_data_of_the_system():
    system = lpm.System("a & b").assign(q={"b": 1e-20})
    assert valm.from_system(system, {"a": Wear(states=3, stay=0.5)}).distribution(1).tolist() == [0.5, 0.5, 1e-20]


def test_common_causes_are_shared_out():
    system = lpm.System("a | b").with_common_causes(lpm.CommonCause("g", ["a", "b"], beta=0.1)).assign(q=0.01)
    assert valm.from_system(system).distribution()[1] == pytest.approx(system.unreliability())
    with pytest.raises(ModelError, match="no vector for 'ccf:g:a,b'"):
        valm.from_system(system, {"a": A.vector, "b": A.vector})


@pytest.mark.parametrize("shared", [False, True])
def test_multipoles_against_enumeration(shared):
    links = {
        "sa": A,
        "sb": B,
        "ab": C,
        "at": A if shared else A.copy("D"),
        "bt": valm.SUM(B if shared else B.copy("E")),
    }
    ends = ["s", "a", "b", "t"]
    table = valm.poles(BRIDGE, ends, links)
    partitions = [set(map(frozenset, groups)) for groups in BRIDGE.poles(ends).partitions]
    expected = np.zeros((2, 15), object)
    for state, chance in joint_states(
        {name: part.vector for name, part in valm.MAX(*links.values()).components.items()}
    ):
        for level in (1, 2):
            graph = networkx.empty_graph(ends)
            graph.add_edges_from(
                tuple(name) for name, tree in links.items() if state[next(iter(tree.components))] <= level
            )
            expected[level - 1, partitions.index(set(map(frozenset, networkx.connected_components(graph))))] += chance
    assert table.to_numpy().tolist() == expected.tolist()


def test_minimal_cuts_of_a_sum_are_the_least_damage_that_fails_it():
    cuts = valm.SUM(A, B).at_most(2).minimal_cuts()
    assert set(cuts) == {frozenset(cut) for cut in (["A<=1", "A<=2"], ["B<=1", "B<=2"], ["A<=1", "B<=1"])}


def greatest_flow(links, capacities):
    graph = networkx.DiGraph()
    graph.add_nodes_from([0, 1])
    for link in links:
        for u, v in [link[:2]] + [link[1::-1]] * (not link.directed):
            graph.add_edge(u, v, capacity=capacities[link.name] + graph.get_edge_data(u, v, {}).get("capacity", 0))
    return networkx.maximum_flow_value(graph, 0, 1)


@settings(max_examples=40)
@given(randoms())
def test_flows_against_enumeration(rng):
    pairs = [rng.choices(range(4), k=2) for _ in range(rng.randint(1, 6))]
    links = [Link(u, v, f"x{index}", rng.random() < 0.3) for index, (u, v) in enumerate(pairs)]
    levels = {link.name: rng.sample(range(6), rng.choice([1, 2, 2, 3])) for link in links}
    vectors = {name: random_vector(rng, len(given)) for name, given in levels.items()}
    expected = Counter()
    for state, chance in joint_states(vectors):
        expected[greatest_flow(links, {name: levels[name][state[name] - 1] for name in state})] += chance
    network = Network(links, nodes=[0, 1])
    flow = valm.max_flow(network, 0, 1, levels, vectors)
    assert {value: chance for value, chance in zip(flow.values, flow.distribution(), strict=True) if chance} == expected
    demand = rng.randint(0, 6)
    met = sum(chance for value, chance in expected.items() if value >= demand)
    assert valm.max_flow(network, 0, 1, levels, vectors, demand=demand).success(at_least=demand) == met


def test_published_flows():
    for case in shared_json("data/cases/multistate_flow.json")["cases"]:
        links = [Link(u, v, f"x{index}", directed) for index, (u, v, directed, _) in enumerate(case["arcs"])]
        levels = {f"x{index}": {c: Fraction(p) for c, p in arc[3]} for index, arc in enumerate(case["arcs"])}
        flow = valm.max_flow(links, "s", "t", levels)
        if expected := case.get("published") or case.get("ours"):
            assert dict(zip(map(str, flow.values), flow.distribution().astype(float), strict=True)) == pytest.approx(
                expected
            )
        else:
            assert flow.success(at_least=3) == Fraction(str(case["recalled_at_least"]["3"]))


def test_a_flow_whose_links_share_a_device_and_wear():
    duct = Component("duct", wear=Wear(states=2, stay=0.5))
    links = {name: duct & Component(name, [0.5, 0.5]) for name in "xy"}
    flow = valm.max_flow({"x": (1, 2), "y": (1, 2)}, 1, 2, {"x": [0.1, 0], "y": [0.2, 0]}, links)
    assert flow.values == (0.3, 0.2, 0.1, 0)
    np.testing.assert_allclose(flow.distribution([0, 1]).T, [[0.25] * 4, [0.125] * 3 + [0.625]])
    assert pickle.loads(pickle.dumps(flow)).mean(t=1) == pytest.approx(0.075)


def test_a_flow_takes_the_probabilities_of_the_network():
    flow = valm.max_flow(BRIDGE.assign(link_p=0.9), "s", "t", 1)
    assert flow.distribution() == pytest.approx([0.6561, 0.32238, 0.02152])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: valm.from_system("a & ~b", A.vector), "not monotone"),
        (lambda: valm.from_system("a & b", {"a": A.vector}), "no vector for 'b'"),
        (lambda: valm.from_system("a & b", {"a": A.vector, "b": [1, 0]}), "'a' has 3 and 'b' has 2"),
        (lambda: valm.from_system("a & b", {"a": A.vector, "b": [1, 1, 0]}), "component 'b'"),
        (lambda: valm.from_system("a & b", {"c": A.vector}), "'c'"),
        (lambda: valm.from_system("a & b", A), "cannot stand for every element"),
        (lambda: valm.from_system(lpm.System("a | b", incompatible=[["a", "b"]]), A.vector), "incompatible"),
        (lambda: valm.max_flow(BRIDGE, "s", "s", {1: 1}), "same node"),
        (lambda: valm.max_flow(BRIDGE, "s", "t", {"sa": {1: 1}}), "no capacities for 'sb'"),
        (lambda: valm.max_flow(BRIDGE, "s", "t", {-1: 1}), "link 'sa'"),
        (lambda: valm.max_flow(BRIDGE, "s", "t", [2, 1, 0]), "no probabilities"),
        (lambda: valm.max_flow(BRIDGE, "s", "t", [1, 0], A.vector), "'sa' has 3 states, but 2 capacities"),
        (lambda: valm.max_flow(BRIDGE.assign(node_p={"a": 0.9}), "s", "t", {1: 1}), "only links fail"),
    ],
)
def test_errors(make, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        make()


@pytest.mark.parametrize(
    "system",
    [
        lpm.System("a & b | c & d | a & e & d | c & e & b"),
        lpm.System("at_least(2, a, b & c, ~(~a & ~d))"),
        lpm.System.from_equations({"y": "a & (s | z)", "z": "b & (t | y)"}, criterion="y & z"),
        lpm.Network([(1, 2), (2, 3), (1, 3), (3, 4), (2, 4)]).assign(node_p={2: 0.9}).all_terminal(),
    ],
)
def test_two_states_give_the_polynomial_and_the_importance_of_lpm(system):
    symbols = {name: system.symbols[name].p for name in system.elements}
    works, fails = valm.from_system(system, {name: [p, 1 - p] for name, p in symbols.items()}).distribution()
    assert sympy.expand(works) == system.polynomial(form="expanded") == sympy.expand(1 - fails)
    vectors = {name: [1 / (index + 3), 0.25, 0.75 - 1 / (index + 3)] for index, name in enumerate(system.elements)}
    found = valm.from_system(system, vectors).at_most(2).importance()
    expected = system.assign(q={name: vector[2] for name, vector in vectors.items()}).importance()
    np.testing.assert_allclose(found.loc[expected.index], expected)


def test_components_may_be_listed_and_a_constant_keeps_its_states():
    a, b = valm.Component("a", [0.5, 0.5]), valm.Component("b", [0.25, 0.75])
    assert valm.from_system(lpm.System("a | b"), [b, a]) == a | b
    assert valm.from_system(lpm.System("false"), [0.5, 0.3, 0.2]).distribution().tolist() == [0, 0, 1]
