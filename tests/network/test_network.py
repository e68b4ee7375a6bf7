import itertools
import pickle
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import lpm
from lpm.network import Link, Network, Node
from tests.network.reference import BRIDGE, networks, outcomes, supply
from tests.shared_data import shared_json

P = Fraction(9, 10)
may_never_work = pytest.mark.filterwarnings("ignore::lpm.errors.ModelWarning")


def test_parallel_links_count_and_loops_do_not():
    system = Network([("s", "t"), ("s", "t"), ("s", "s")]).two_terminal("s", "t")
    assert system.elements == ("s-t", "s-t#2", "s-s")
    assert system.reliability(p=P) == Fraction("0.99")


def test_bridge_with_directions_and_failing_nodes():
    bridge = Network(BRIDGE).assign(link_p=P)
    assert bridge.two_terminal("s", "t").reliability() == Fraction("0.97848")
    assert Network(BRIDGE, directed=True).two_terminal("s", "t").reliability(p=P) == Fraction("0.97119")
    assert bridge.assign(node_p={"a": P, "b": P}).two_terminal("s", "t").reliability() == Fraction("0.9383688")
    assert bridge.all_terminal().reliability() == Fraction("0.97686")


def test_lone_node_fails_only_the_criteria_that_need_it():
    network = Network(BRIDGE, nodes=["s", "lone"]).assign(link_p=P)
    assert network.two_terminal("s", "t").reliability() == Fraction("0.97848")
    assert network.two_terminal("s", "s").reliability() == 1
    with pytest.warns(lpm.ModelWarning, match="no route leads from 's' to 'lone'"):
        assert network.all_terminal().reliability() == 0


@may_never_work
@given(networks(), st.data())
def test_criteria_match_enumeration(network, data):
    some = st.lists(st.sampled_from([node.id for node in network.nodes]), min_size=1, max_size=3)
    sources, targets, hops = data.draw(some), data.draw(some), data.draw(st.none() | st.integers(0, 3))
    assert network.k_terminal(targets, max_hops=hops).reliability() == supply(network, targets[:1], targets, hops)
    fed = network.supplied(sources=sources, consumers=targets, max_hops=hops)
    assert fed.reliability() == supply(network, sources, targets, hops)


@may_never_work
@given(networks(), st.data())
def test_sweep_matches_the_ring_resolution(network, data):
    nodes = [node.id for node in network.nodes]
    feed, other = data.draw(st.sampled_from(nodes)), data.draw(st.sampled_from(nodes))
    scheme = network.scheme(feed=feed)
    assert scheme.system().reliability() == network.k_terminal([feed, *nodes]).reliability()
    assert scheme.system(lpm.elements([str(other)])[0]).reliability() == network.two_terminal(feed, other).reliability()
    if not network.directed:
        assert scheme.system().reliability() == network.all_terminal().reliability()


@may_never_work
@given(networks(least_nodes=3))
def test_criteria_combine(network):
    def reaches(graph, source, target):
        return source in graph and target in graph and nx.has_path(graph, source, target)

    combined = (network.two_terminal(0, 1) & ~network.two_terminal(0, 2)) | network.two_terminal(2, 1)
    assert combined.reliability() == sum(
        weight
        for weight, graph in outcomes(network)
        if (reaches(graph, 0, 1) and not reaches(graph, 0, 2)) or reaches(graph, 2, 1)
    )


def test_ring_and_complete_graph_through_their_schemes():
    p = sympy.Symbol("p")
    for feed in range(4):
        assert Network(nx.cycle_graph(4)).scheme(feed).system().reliability(p=p) == 4 * p**3 - 3 * p**4
    complete = Network(nx.complete_graph(4))
    assert complete.scheme(0).system().minimal_paths().count() == complete.all_terminal().minimal_paths().count() == 16


@may_never_work
@given(networks())
def test_the_equations_of_a_derivation_mean_the_criterion(network):
    system = network.supplied(sources=[0], consumers=[node.id for node in network.nodes[-2:]])
    written = network._equations_of(system.term)
    solved = lpm.System.from_equations(written.equations, written.criterion)
    chances = system._chances()
    assert solved.reliability(p={name: chances[name].p for name in solved.elements}) == system.reliability()


def test_a_network_system_is_an_ordinary_system():
    system = Network(BRIDGE).two_terminal("s", "t")
    assert set(system.minimal_cuts()) == {frozenset(cut.split()) for cut in ("sa sb", "at bt", "sa ab bt", "sb ab at")}
    assert system.gradient(p=P)["ab"] == Fraction("0.0162")
    assert pickle.loads(pickle.dumps(system)) == system
    repaired = Network(BRIDGE).assign(link_life=lpm.Exponential(rate=1), link_repair=lpm.Exponential(rate=9))
    assert repaired.two_terminal("s", "t").availability() == pytest.approx(0.97848)


def test_design_on_a_network():
    options = {name: [lpm.Option(p=0, cost=0), lpm.Option(p=0.9, cost=1)] for name in BRIDGE}
    design = lpm.optimize(Network(BRIDGE).two_terminal("s", "t"), options, budget=4)
    assert design.choice == {"sa": 1, "sb": 1, "ab": 0, "at": 1, "bt": 1}
    assert design.reliability == pytest.approx(0.9639)


def test_made_up_names_of_two_networks_do_not_mix():
    first, second = Network([(1, 2), (2, 3)]), Network([(1, 2), (1, 3)])
    with pytest.raises(lpm.ModelError, match="'1-2'"):
        first.all_terminal() & second.all_terminal()
    named = Network({"x": (1, 2)}).all_terminal() & Network({"x": (5, 6), "y": (5, 6)}).all_terminal()
    assert named.reliability(p=P) == P
    assert (first.all_terminal() & first.assign(link_p=P).two_terminal(1, 2)).reliability() == P**2


def test_made_up_names_never_collide():
    links = [("a-b", "c"), ("a", "b-c"), (1, "1"), Link("c", "a", "1-1"), Link("a", 1, "node:c")]
    system = Network(links).assign(node_p=P).all_terminal()
    assert system.elements[:3] == ("a-b-c", "a-b-c#2", "1-1#2")
    assert system.reliability(p=P) == P**11


def test_terminals_by_id_text_and_label():
    nodes = [Node("0", "Rome"), Node("1", "?"), Node("2", "?"), Node("3", "0")]
    network = Network([("0", "1"), ("1", "2"), ("2", "3")], nodes=nodes)
    with pytest.warns(lpm.ModelWarning, match="id of the node labelled 'Rome', but is also the label of the node '3'"):
        assert network.two_terminal("Rome", 2) == network.two_terminal(0, "2")
    assert network.two_terminal(network.nodes[0], 2) == network.two_terminal("Rome", 2)
    assert Network([(1, "1")]).two_terminal(1, "1").reliability(p=P) == P
    with pytest.raises(lpm.ModelError, match=r"'\?' is ambiguous: it may be any of '1', '2'"):
        network.two_terminal("Rome", "?")
    with pytest.raises(lpm.ModelError, match="no node 'Roma'; did you mean 'Rome'"):
        network.two_terminal("Roma", 2)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_networkx_graph(kind):
    graph = kind([((0, 0), "b", {"up": 0.5}), ((0, 0), "b", {"up": 0.5}), ("b", 3, {"id": "last", "up": 0.5})])
    graph.add_node("lone", label="Lone", pos=(1, 2))
    network = Network(graph).assign(link_p="up")
    assert network.directed == graph.is_directed()
    assert network.node("Lone").position == (1, 2)
    assert network.link(("b", 3)).name == "last"
    assert network.two_terminal((0, 0), 3).reliability() == (0.375 if graph.is_multigraph() else 0.25)
    assert network == Network(graph).assign(link_p=nx.get_edge_attributes(graph, "up"))
    assert [link[:4] for link in Network(network.to_networkx()).links] == [link[:4] for link in network.links]


def test_new_data_replace_old_and_repair_keeps_life():
    life, repair = lpm.Exponential(rate=1), lpm.Exponential(rate=9)
    network = Network(BRIDGE).assign(link_life=life).assign(link_q=pd.Series({"ab": 0.1}), link_repair={"sa": repair})
    assert network.link_data["ab"] == {"q": 0.1}
    assert network.link_data["sa"] == {"life": life, "repair": repair}
    assert list(network.assign(node_life={"a": life}, node_repair=repair).node_data) == ["a"]


def test_tiny_failure_probabilities_keep_their_digits():
    system = Network(BRIDGE).assign(link_q=1e-18, node_q={"s": 1e-36}).two_terminal("s", "t")
    assert system.unreliability() == pytest.approx(3e-36, rel=1e-12, abs=0)


def test_a_network_is_a_value():
    values = np.array([0.5, 0.9])
    network = Network(BRIDGE).with_risk_group("duct", ["sa", "sb"]).assign(link_p=values, risk_p=1)
    values[:] = 0
    copy = pickle.loads(pickle.dumps(network))
    assert copy == network != network.assign(link_p=0.5)
    assert hash(copy) == hash(network)
    assert copy.two_terminal("s", "t").reliability() == pytest.approx([0.5, 0.97848])
    with pytest.raises(TypeError):
        network.link_data["sa"] = {"p": 1}
    with pytest.raises(AttributeError):
        network.links = ()


def test_variants_keep_the_data_of_what_stays():
    bridge = Network(BRIDGE).with_risk_group("duct", ["ab"]).assign(link_p=P, risk_p=P, node_p={"b": 1})
    assert bridge.without(links=["ab"]).two_terminal("s", "t").reliability() == Fraction("0.9639")
    assert bridge.without(nodes=["b"]).two_terminal("s", "t").elements == ("sa", "at")
    direct = bridge.without(nodes=["b"]).with_links([("s", "t")]).assign(link_p={"s-t": P})
    assert direct.two_terminal("s", "t").reliability() == Fraction("0.981")


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda _: Network([]), "at least one node"),
        (lambda _: Network("ab"), "must be a list"),
        (lambda _: Network(["ab"]), "pair of nodes"),
        (lambda _: Network([(1, 2, 0.9)]), "pair of nodes"),
        (lambda _: Network([(1, None)]), "cannot be a node"),
        (lambda _: Network([([1], 2)]), "hashable"),
        (lambda _: Network({1: (1, 2), "1": (1, 2)}), "two links are named '1'"),
        (lambda _: Network([], nodes=[1, 1]), "listed twice"),
        (lambda net: net.k_terminal("st"), "must be a list"),
        (lambda net: net.k_terminal([]), "at least one node"),
        (lambda net: net.two_terminal("s", "t", max_hops=-1), "max_hops must be"),
        (lambda net: net.assign(link_p=1.5), "link_p must lie from 0 to 1"),
        (lambda net: net.assign(link_p={"sx": 0.5}), "no link 'sx'"),
        (lambda net: net.assign(link_p=0.9, link_q=0.1), "both link_p= and link_q="),
        (lambda net: net.assign(node_p="0.9"), "no node has that one"),
        (lambda net: net.assign(link_repair=lpm.Exponential(rate=1)), "no life law"),
        (lambda net: net.assign(link_life=1000), "link_life"),
        (lambda net: net.with_risk_group("sa", ["sb"]), "already names"),
        (lambda net: net.with_links({"sa": (1, 2)}), "two links are named 'sa'"),
        (lambda net: net.with_links([("s", "a")]).link(("a", "s")), "name one of 'sa', 's-a'"),
        (lambda net: net.all_terminal().reliability(), "'sa'"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(lpm.ModelError, match=message):
        act(Network(BRIDGE))


def test_polynomial_of_a_grid_counts_its_spanning_trees():
    p, grid = sympy.Symbol("p"), nx.grid_2d_graph(5, 5)
    polynomial = sympy.Poly(Network(grid).all_terminal().reliability(p=p), p)
    assert polynomial.terms()[-1] == ((24,), round(nx.number_of_spanning_trees(grid)))


def test_ten_by_ten_grid_matches_the_reference():
    expected = shared_json("data/cases/large_networks.json")["grids"]["10"]
    grid = Network(nx.grid_2d_graph(10, 10)).assign(link_p=0.9)
    assert grid.all_terminal().reliability() == pytest.approx(expected["all_terminal"], rel=1e-12)
    assert grid.all_terminal().reliability(p=np.array([0.9])) == pytest.approx([expected["all_terminal"]], rel=1e-12)
    assert grid.two_terminal((0, 0), (9, 9)).reliability() == pytest.approx(expected["two_terminal"], rel=1e-12)


def test_failing_nodes_of_a_grid_match_conditioning_on_them():
    grid, failing = nx.grid_2d_graph(5, 5), [(1, 1), (2, 2), (2, 3), (4, 1)]
    expected = 0
    for count in range(5):
        for lost in itertools.combinations(failing, count):
            rest = Network(grid).without(nodes=lost).two_terminal((0, 0), (4, 4))
            expected += 0.3**count * 0.7 ** (4 - count) * rest.reliability(p=0.6)
    whole = Network(grid).assign(link_p=0.6, node_p=dict.fromkeys(failing, 0.7))
    assert whole.two_terminal((0, 0), (4, 4)).reliability() == pytest.approx(expected, rel=1e-12)


def test_a_numeric_answer_loads_no_heavy_library():
    code = (
        "import lpm, sys; net = lpm.Network([(1, 2), (2, 3), (3, 1)]).assign(link_p=0.9);"
        "net.all_terminal().reliability(); net.poles([1, 2]).distribution();"
        "print({'sympy', 'scipy', 'pandas', 'networkx', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_edge_views_and_tables_are_lists_of_pairs():
    pairs = Network([(0, 1), (1, 2)])
    assert Network(nx.path_graph(3).edges) == pairs
    assert Network(pd.DataFrame({"from": [0, 1], "to": [1, 2]})) == pairs
    with pytest.raises(lpm.ModelError, match="assign"):
        Network([(1, 2, 0.9)])
    with pytest.raises(lpm.ModelError, match="load_network"):
        Network("backbone.gml")


def test_parallel_links_are_numbered_around_names_in_use():
    network = Network([(1, 2), (1, 2), Link(1, 2, "1-2#3"), (1, 2), (1, 2)]).with_links([(1, 2)])
    assert [link.name for link in network.links] == ["1-2", "1-2#2", "1-2#3", "1-2#4", "1-2#5", "1-2#6"]


def test_only_targets_out_of_reach_are_warned_of():
    network = Network([(1, 2), (2, 3), (3, 4), (5, 1)], directed=True)
    with pytest.warns(lpm.ModelWarning, match="leads from 1 to 5$"):
        network.all_terminal(max_hops=10**30)
    with pytest.warns(lpm.ModelWarning, match="at most 2 links leads from 1 to 4, 5$"):
        network.all_terminal(max_hops=2)


def test_a_bare_graph_is_no_network():
    for function in (lpm.network.path_bound, lpm.network.rank_nodes):
        with pytest.raises(lpm.ModelError, match=r"needs an lpm\.Network"):
            function(nx.path_graph(2), [(0, 1)])
