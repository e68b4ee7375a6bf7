import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given

import lpm
from lpm.network import Mesh, Network, esary_proschan, path_bound, rank_nodes, rank_paths
from tests.network.reference import BRIDGE, networks, supply
from tests.network.test_mesh import WIRINGS
from tests.shared_data import shared_json

may_never_work = pytest.mark.filterwarnings("ignore::lpm.errors.ModelWarning")


def test_bounds_of_the_sheets_meshes_and_bridge():
    sheet = shared_json("papers/mesh-availability.json")
    bridge = Network(BRIDGE).two_terminal("s", "t")
    cases = [(bridge, case["inputs"]["K"], case["exact"]["five_element_bridge"]) for case in sheet["small_structures"]]
    for case in sheet["topologies"]:
        mesh = Mesh(case["inputs"]["n"], case["inputs"]["m"])
        cases += [(mesh.system(WIRINGS[name]), case["inputs"]["K"], exact) for name, exact in case["exact"].items()]
    for system, p, expected in cases:
        bounds = esary_proschan(system, p=p)
        assert bounds.lower == pytest.approx(expected["esary_proschan_lower"], rel=1e-12)
        assert bounds.upper == pytest.approx(expected["esary_proschan_upper"], rel=1e-12)
        assert bounds.exact == pytest.approx(expected["availability"], rel=1e-12)


@may_never_work
@given(networks())
def test_bounds_hold_and_floats_agree_with_the_listed_product(network):
    system = network.two_terminal(0, len(network.nodes) - 1)
    exact = esary_proschan(system)
    assert exact.lower <= exact.exact <= exact.upper
    rounded = esary_proschan(system, p={name: float(chance.p) for name, chance in system._chances().items()})
    assert (rounded.lower, rounded.upper) == pytest.approx((exact.lower, exact.upper), rel=1e-12)


def test_bounds_on_failure_keep_their_digits():
    failure = esary_proschan(Network(BRIDGE).two_terminal("s", "t"), q=np.array([1e-20, 0])).failure
    assert failure.upper == pytest.approx([2e-40, 0], rel=1e-12, abs=0)
    assert failure.lower == pytest.approx([36e-80, 0], rel=1e-12, abs=0)


def test_bounds_over_more_sets_than_could_be_listed():
    system = lpm.System(lpm.at_least(30, [f"x{number}" for number in range(60)]))
    expected = -math.expm1(math.comb(60, 30) * math.log1p(-(0.27**30)))
    assert esary_proschan(system, p=0.27).upper == pytest.approx(expected, rel=1e-12)
    assert esary_proschan(system, p=0.999).upper == 1
    with pytest.raises(lpm.LimitError, match="use floats"):
        esary_proschan(system, p=Fraction(1, 2))


def test_bounds_as_formulas():
    p = sympy.Symbol("p")
    assert esary_proschan(lpm.System("a & (b | c)"), p=p).upper == 1 - (1 - p**2) ** 2


def test_known_graph_of_the_sheet():
    case = shared_json("papers/path-count.json")["known_structure"]
    given = case["inputs"]
    network = Network(given["edges"]).assign(link_p=dict(zip(map(tuple, given["edges"]), given["p"], strict=True)))
    for rank in (2, 3):
        table = path_bound(network, dict(zip(map(tuple, given["pairs"]), given["weights"], strict=True)), max_hops=rank)
        for column, expected in (("bound", case["formula"][f"R{rank}"]), ("exact", case["exact"])):
            assert list(table[column]) == pytest.approx([*expected["by_pair"], expected["weighted"]], rel=1e-12)
        assert all(table["bound"] >= table["exact_in_hops"] - 1e-15)


def test_best_and_worst_paths_are_those_of_a_full_listing():
    graph = nx.grid_2d_graph(4, 4)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, np.random.default_rng(1).random(24), strict=True)), "p")
    routes = nx.all_simple_edge_paths(graph, (0, 0), (3, 3))
    expected = sorted(math.prod(graph.edges[edge]["p"] for edge in route) for route in routes)
    system = Network(graph).assign(link_p="p").two_terminal((0, 0), (3, 3))
    assert list(rank_paths(system, 5, least=True)["probability"]) == pytest.approx(expected[:5])
    assert list(rank_paths(system, 999)["probability"]) == pytest.approx(expected[::-1])


def test_nodes_are_ranked_by_being_reached():
    network = Network(BRIDGE, nodes=["lone"], directed=True).assign(link_p=Fraction(1, 2), node_p={"a": Fraction(1, 3)})
    table = rank_nodes(network, ["s"])
    assert list(table.index) == ["s", "b", "t", "a", "lone"]
    assert table["reached"].to_dict() == {node: supply(network, ["s"], [node]) for node in table.index}
    assert table["own"].idxmin() == "a"


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda _: esary_proschan(lpm.System("a & ~b"), p=0.5), "monotone"),
        (lambda _: esary_proschan(lpm.System("a | b", incompatible=[["a", "b"]]), p=0.5), "incompatible"),
        (lambda net: esary_proschan(net), "need a System"),
        (lambda net: rank_paths(net), "in a System"),
        (lambda net: rank_nodes(net.with_links([("s", "t")]), ["s"]), "no probability is given for 's-t'"),
        (lambda net: path_bound(net, []), "one or more pairs"),
        (lambda net: path_bound(net, {("s", "t"): -1}), "from 0 up"),
        (lambda net: path_bound(net, [("s", "a", "t")]), "two nodes"),
        (lambda net: rank_nodes(net.assign(link_p=np.ones(2)), ["s"]), "plain numbers"),
    ],
)
def test_bad_input_is_named(act, message):
    with pytest.raises(lpm.ModelError, match=message):
        act(Network(BRIDGE).assign(link_p=0.9))
