import io
import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import lpm
from lpm.network import Multipole, Network, compare
from tests.network.reference import networks, outcomes
from tests.shared_data import shared_json

POLES = [1, 2, 3, 4]
K4 = Network({"x1": (1, 2), "x2": (1, 3), "x3": (1, 4), "x4": (2, 3), "x5": (2, 4), "x6": (3, 4)})


@pytest.fixture(scope="module")
def sheet():
    return shared_json("papers/four-pole.json")


def with_values(network, values):
    return network.assign(link_p={link.name: Fraction(str(p)) for link, p in zip(network.links, values, strict=True)})


def fractions(case):
    return [Fraction(entry) for entry in case["exact"]["vector"]]


def test_states_and_their_order(sheet):
    expected = [tuple(map(tuple, groups)) for groups in sheet["states"].values()]
    assert list(K4.poles(POLES).partitions) == expected


def test_numbers_of_states_are_bell_numbers():
    path = Network(nx.path_graph(7))
    assert [len(set(path.poles(range(count)).partitions)) for count in range(1, 8)] == [1, 2, 5, 15, 52, 203, 877]


def test_all_entries_of_the_worked_example(sheet):
    example = sheet["example"]
    network = Network(example["inputs"]["edges"])
    for run in example["runs"]:
        poles = with_values(network, run["inputs"]["q"]).poles(POLES)
        assert list(poles.distribution()) == fractions(run)
        for pair, value in run["exact"]["pair_connected"].items():
            assert poles.connected(pair.split("-")) == pytest.approx(value, abs=1e-12)
        assert poles.distance([float(entry) for entry in run["published"]["vector"]], "maximum") < 1e-7
    for run in example["further_runs"]:
        raised = network.assign(link_p=0.1).assign(link_p=dict.fromkeys(run["inputs"]["edges_at_0.9"], 0.9))
        assert raised.poles(POLES).distribution() == pytest.approx([float(entry) for entry in fractions(run)])


def test_state_polynomials_of_the_complete_graph():
    q = sympy.Symbol("q")
    u = 1 - q
    one, two, three = q * u**5, q**2 * u**4, 3 * q**2 * u**4 + q**3 * u**3
    full = 16 * q**3 - 33 * q**4 + 24 * q**5 - 6 * q**6
    expected = [u**6, one, one, one, one, three, two, one, two, three, one, two, three, three, full]
    assert list(K4.poles(POLES).distribution(p=q)) == [entry.expand() for entry in expected]


def test_state_polynomials_with_unequal_links(sheet):
    q = sympy.symbols("q1:7")
    computed = K4.poles(POLES).distribution(p={f"x{index + 1}": symbol for index, symbol in enumerate(q)})
    for entry, states in zip(computed, sheet["k4"]["exact"]["realisations_x1_to_x6"].values(), strict=True):
        products = (sympy.prod(x if bit == "1" else 1 - x for x, bit in zip(q, state, strict=True)) for state in states)
        assert (entry - sum(products)).expand() == 0
    for case in sheet["k4"]["cases"]:
        assert list(with_values(K4, case["inputs"]["q"]).poles(POLES).distribution()) == fractions(case)


@given(networks(directed=False), st.data())
def test_distribution_matches_enumeration(network, data):
    chosen = data.draw(
        st.lists(st.sampled_from([node.id for node in network.nodes]), min_size=1, max_size=4, unique=True)
    )
    poles = network.poles(chosen)
    expected = dict.fromkeys(poles.partitions, 0)
    for weight, graph in outcomes(network):
        graph.add_nodes_from(chosen)
        groups = (tuple(other for other in chosen if nx.has_path(graph, pole, other)) for pole in chosen)
        expected[tuple(dict.fromkeys(groups))] += weight
    assert list(poles.distribution()) == list(expected.values())
    state = data.draw(st.sampled_from(poles.partitions))
    assert poles.system(state).reliability() == expected[state]


def test_arrays_broadcast_behind_the_state_axis():
    first, second = np.linspace(0, 1, 3)[:, None], np.linspace(0, 1, 500)
    with lpm.resources(memory="64 kB"):
        poles = K4.assign(link_p=0.5).assign(link_p={"x1": first, "x6": second}).poles(POLES)
        assert poles.distribution().shape == (15, 3, 500)
    expected = poles.distribution(p={"x1": 0.5, "x6": second[-2]})
    assert poles.distribution()[:, 1, -2] == pytest.approx(expected)
    assert (poles * K4.assign(link_p=0.5).poles(POLES)).connected([1, 4]).shape == (3, 500)


def test_laws_give_the_distribution_at_a_time():
    poles = K4.assign(link_life=lpm.Exponential(rate=0.1)).poles(POLES)
    assert poles.distribution(t=2) == pytest.approx(K4.poles(POLES).distribution(p=np.exp(-0.2)))


def test_cascade_of_the_sheet(sheet):
    first, second = (with_values(K4, values).poles(POLES) for values in sheet["cascade"]["inputs"].values())
    assert list((first * second).distribution()) == fractions(sheet["cascade"])


@pytest.mark.parametrize("p", [Fraction(2, 3), sympy.Symbol("p")])
def test_a_chain_of_sections_is_the_whole_ladder(p):
    section = Network([(1, 3), (2, 4), (3, 4)]).assign(link_p=p).poles(POLES)
    ladder = Network(nx.grid_2d_graph(6, 2)).without(links=[((0, 0), (0, 1))]).assign(link_p=p)
    assert list((section**5).distribution()) == list(ladder.poles([(0, 0), (0, 1), (5, 0), (5, 1)]).distribution())


def test_a_very_long_chain():
    chain = Multipole(["a", "b"], [1e-9, 1 - 1e-9]) ** 1_000_000
    assert chain.connected(["a", "b"]) == pytest.approx(np.exp(-1e-3))


def test_a_product_of_formulas_cannot_grow_without_end():
    section = K4.assign(link_p={f"x{n}": sympy.Symbol(f"q{n}") for n in range(1, 7)}).poles(POLES)
    with pytest.raises(lpm.LimitError, match="symbols"):
        section**50


def test_join_at_any_poles():
    left = Network([("a", "b"), ("b", "c"), ("c", "a")]).assign(link_p=Fraction(1, 3))
    right = Network([("x", "z"), ("y", "z"), ("y", "w")]).assign(link_p=Fraction(1, 3))
    product = left.poles(["a", "b", "c"]).join(right.poles(["w", "x", "y", "z"]), {"a": "x", "c": "y"}, keep=["c"])
    whole = left.with_links([("a", "z"), ("c", "z"), ("c", "w")]).assign(link_p=Fraction(1, 3)).poles(product.poles)
    assert product.poles == ("b", "c", "w", "z")
    assert list(product.distribution()) == list(whole.distribution())


def test_influence_is_the_derivative_of_each_state():
    poles = K4.assign(link_p=Fraction(3, 5), node_p={2: Fraction(1, 2)}).poles(POLES)
    table = poles.influence()
    for state in ("S1", "S9", "S15"):
        assert table[state].to_dict() == poles.system(state).gradient()
    group = poles.influence({"at 1": ["x1", (1, 3), "x3"]}).loc["at 1"]
    ends = [poles.distribution(p=dict.fromkeys(["x1", "x2", "x3"], value)) for value in (1, 0)]
    assert list(group) == list(ends[0] - ends[1])


def test_comparison_distance_and_export():
    whole = K4.assign(link_p=0.5)
    table = compare({"whole": whole.poles(POLES), "ring": whole.without(links=["x3", "x4"]).poles(POLES)})
    assert table["S15"].to_dict() == {"whole": 38 / 64, "ring": 5 / 16}
    poles = whole.poles(POLES)
    assert poles.distance({"S15": 7}) == 26 / 64
    assert poles.distance(table.loc["whole"][::-1] * 1000, "euclidean") == 0
    saved = pd.read_csv(io.StringIO(poles.table().to_csv()), index_col="state")
    assert saved.loc["S9", "groups"] == "1 3 | 2 4"
    assert Multipole(POLES, saved["probability"]) == Multipole(POLES, poles.distribution())
    assert pickle.loads(pickle.dumps(poles)) == poles


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: Network([(1, 2)], directed=True).poles([1, 2]), "one-way"),
        (lambda: K4.poles([1, "1"]), "given twice"),
        (lambda: K4.poles([1, 5]), "no node 5"),
        (lambda: K4.poles([]), "at least one node"),
        (lambda: K4.poles(POLES).distribution(), "'x1'"),
        (lambda: K4.poles([1, 2]).connected([1, 3]), "3 is not a pole"),
        (lambda: K4.poles(POLES).system("S16"), "no state 'S16'"),
        (lambda: K4.poles([1, 2, 3]) * K4.poles([1, 2, 3]), "say which poles"),
        (lambda: Multipole([1, 2], [0.5, 0.6]), "must total 1"),
        (lambda: Multipole([1, 2], [1]), "2 states"),
        (lambda: Multipole([1, 2], [0.5, 0.5]).distance([0, 0]), "not all 0"),
        (lambda: K4.assign(link_p=np.ones(2)).poles(POLES).table(), "not arrays"),
        (lambda: compare({"a": K4.poles([1]), "b": K4.poles([1, 2])}), "same number of poles"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(lpm.ModelError, match=message):
        act()


def test_too_many_poles_are_refused():
    with pytest.raises(lpm.LimitError, match="11 poles"):
        Network(nx.path_graph(11)).poles(range(11))


def test_questions_take_data_for_one_call():
    poles = Network([(1, 2), (2, 3)]).assign(link_life=lpm.Exponential(rate=1)).poles([1, 3])
    assert poles.connected([1, 3], t=1) == pytest.approx(np.exp(-2))
    assert poles.table(q=0.5)["probability"].tolist() == [0.75, 0.25]
    with pytest.raises(lpm.ModelError, match="t="):
        poles.table()
