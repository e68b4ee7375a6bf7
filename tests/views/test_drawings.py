"""Schemes, trees, diagrams and networks."""

import itertools
import random

import networkx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon

import lpm
import valm
from lpm import views
from lpm.network import Node
from tests.shared_data import shared_path
from tests.views.reading import AWKWARD, assert_readable, awkward_system, labels, words

BRIDGE = lpm.Network({"sa": ("s", "a"), "sb": ("s", "b"), "ab": ("a", "b"), "at": ("a", "t"), "bt": ("b", "t")})


def shapes(ax, kind):
    return [patch for patch in ax.patches if type(patch) is kind]


def random_scheme(seed, size):
    choose, names = random.Random(seed), [f"vertex {number}" for number in range(size)]
    scheme = lpm.Scheme(criterion=lpm.elements(names)[-1])
    for name in names:
        add = choose.choice([scheme.functional, scheme.fictitious])
        scheme = add(name, all_of=choose.sample(names, choose.randint(0, 1)), any_of=choose.sample(names, 2))
    return scheme


def awkward_drawings():
    scheme = lpm.Scheme()
    for name, before in itertools.pairwise([AWKWARD[-1], *AWKWARD]):
        scheme = scheme.functional(before, any_of=[name])
    yield views.plot_scheme, scheme
    yield views.plot_fault_tree, awkward_system()
    yield views.plot_diagram, awkward_system()
    yield views.plot_network, lpm.Network(list(itertools.pairwise(AWKWARD)))
    yield views.plot_tree, valm.MAX([valm.Component(name, states=2) for name in AWKWARD])


@pytest.mark.parametrize(("draw", "model"), list(awkward_drawings()))
@pytest.mark.parametrize("inches", [(2, 1.5), (9, 7)])
def test_names_stay_text_and_apart_in_axes_of_any_size(draw, model, inches):
    given = pyplot.subplots(figsize=inches)[1]
    assert draw(model, ax=given) is given
    assert set(AWKWARD) <= set(words(given))
    assert not any(text.get_parse_math() for text in labels(given))
    assert_readable(given)
    assert tuple(given.figure.get_size_inches()) == inches


@pytest.mark.parametrize("name", [name for name in views.__all__ if name != "plot_path_counts"])
def test_a_wrong_model_is_refused_before_a_figure_is_made(name):
    with pytest.raises(lpm.ModelError):
        getattr(views, name)(3, *[[0, 1]] * (name == "plot_curves"))
    assert not pyplot.get_fignums()


def test_each_kind_of_arc_has_its_sign():
    scheme = lpm.Scheme().functional("a").functional("b").fictitious("c", all_of=["a", "~b"], any_of=["a", "b", "c"])
    ax = views.plot_scheme(scheme)
    hollow = [circle for circle in shapes(ax, Circle) if circle.get_facecolor()[:3] == (1, 1, 1)]
    # The key has one more of each.
    assert (len(shapes(ax, Circle)) - len(hollow), len(hollow), len(shapes(ax, Polygon))) == (2 + 1, 1 + 1, 3 + 1)
    assert {"functional vertex", "fictitious vertex"} <= set(words(ax))


@pytest.mark.parametrize(
    "scheme",
    [*(random_scheme(seed, 4 + 5 * seed) for seed in range(4)), BRIDGE.scheme("s"), lpm.Scheme().fictitious("x")],
)
def test_no_vertex_covers_another(scheme):
    ax = views.plot_scheme(scheme)
    assert_readable(ax)
    assert {vertex.name for vertex in scheme.vertices} <= set(words(ax))
    boxes = [box.get_bbox().padded(-3) for box in shapes(ax, FancyBboxPatch)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_large_scheme_is_summarised():
    ax = views.plot_scheme(lpm.Network(networkx.cycle_graph(50)).scheme(0))
    assert "151 vertices" in ax.get_title()
    assert [bar.get_width() for bar in ax.patches] == [100, 51, 100, 101, 0, 150]


def test_an_input_that_is_no_vertex_is_named():
    with pytest.raises(lpm.ModelError, match="'pmup'"):
        views.plot_scheme(lpm.Scheme().functional("pump").functional("valve", all_of=["pmup"]))


def test_a_fault_tree_is_drawn_in_terms_of_failure():
    shown = words(views.plot_fault_tree(lpm.System("a & at_least(3, b, c, d, e)")))
    assert {"OR", "at least 2 of 4"} <= set(shown)
    assert "AND" not in shown


def test_any_named_gate_can_be_the_top():
    cooling = lpm.examples.load("cooling")
    shown = words(views.plot_fault_tree(cooling, top="train-a-lost"))
    assert set(shown) >= {"train-a-lost", "pump-a", "valve-a", "grid"}
    assert "tank" not in shown
    with pytest.raises(lpm.ModelError, match="did you mean 'train-a-lost'"):
        views.plot_fault_tree(cooling, top="train-a-lots")


def test_depth_and_sharing_cost_nothing():
    term = lpm.elements("x")[0]
    for number in range(3000):
        [extra] = lpm.elements([f"e{number}"])
        term = (term & extra) | (term & ~extra)
    ax = views.plot_fault_tree(lpm.System(term))
    assert_readable(ax)
    assert any("of 12,000 gates are drawn" in word for word in words(ax))


def test_a_wide_gate_says_how_many_inputs_it_leaves_out():
    shown = words(views.plot_tree(valm.MAX([valm.Component(f"c{number}", states=2) for number in range(500)])))
    assert f"{500 - sum(word.startswith('c') for word in shown)} more" in shown


@pytest.mark.parametrize("name", ["chinese", "baobab1", "das9701", "edf9206"])
def test_real_fault_trees_are_readable_and_not_solved(name):
    system = lpm.load(shared_path(f"data/aralia/{name}.xml"))
    assert_readable(views.plot_fault_tree(system))
    assert not system._structure.is_compiled


def test_following_the_drawn_diagram_gives_the_function():
    ax = views.plot_diagram(lpm.System("(a & ~b) | (c & d) | (a & d)"), order=["d", "b"])
    nodes = [(np.array(text.get_position()), text.get_text()) for text in ax.texts if len(text.get_text()) <= 5]

    def node_at(point):
        return min(range(len(nodes)), key=lambda node: np.hypot(*(nodes[node][0] - point)))

    lines = [(line.get_path().vertices, line.get_linestyle() == "solid") for line in shapes(ax, PathPatch)]
    child = {(node_at(points[0]), solid): node_at(points[-1]) for points, solid in lines}
    for a, b, c, d in itertools.product([False, True], repeat=4):
        node = min(range(len(nodes)), key=lambda node: nodes[node][0][1])
        assert nodes[node][1] == "d"
        while nodes[node][1] not in ("works", "fails"):
            node = child[node, {"a": a, "b": b, "c": c, "d": d}[nodes[node][1]]]
        assert (nodes[node][1] == "works") == ((a and not b) or (c and d) or (a and d))


@pytest.mark.parametrize(("formula", "terminal"), [("a | ~a", "works"), ("a & ~a", "fails")])
def test_a_constant_diagram_is_one_terminal(formula, terminal):
    assert words(views.plot_diagram(lpm.System(formula))) == [terminal]


def test_a_large_diagram_shows_its_nodes_by_level():
    ax = views.plot_diagram(lpm.System(lpm.at_least(20, [f"x{number}" for number in range(40)])))
    assert "420 nodes" in ax.get_title()
    assert list(ax.patches[0].get_data().values) == [*range(1, 21), *range(20, 0, -1)]


def test_a_network_keeps_its_coordinates_with_north_up():
    places = {"a": (10, 50), "b": (14, 50), "c": (10, 52)}
    network = lpm.Network([("a", "b"), ("a", "c")], nodes=[Node(name, None, at) for name, at in places.items()])
    ax = views.plot_network(network)
    ax.figure.draw_without_rendering()
    a, b, c = (ax.transData.transform(circle.center) for circle in shapes(ax, Circle))
    assert (b - a) / (c - a)[1] == pytest.approx([2, 0])
    assert (c - a)[1] > 0


def test_the_least_important_link_is_the_lightest_and_thinnest():
    ax = views.plot_network(BRIDGE.assign(link_p=0.9).two_terminal("s", "t"))
    cross, *others = shapes(ax, PathPatch)
    inner = {tuple(circle.center) for circle in shapes(ax, Circle)}
    assert {tuple(cross.get_path().vertices[end]) for end in (0, -1)} == inner
    assert all(sum(cross.get_edgecolor()) > sum(link.get_edgecolor()) for link in others)
    assert all(cross.get_linewidth() < link.get_linewidth() for link in others)


@pytest.mark.parametrize("values", ["rrw", "criticality", {"sa": -1, "ab": 2}, {"sa": 0}, {"sa": np.inf}])
def test_any_values_get_a_colour_bar(values):
    ax = views.plot_network(BRIDGE.with_links({"tail": ("t", "u")}).assign(link_p=0.9).two_terminal("s", "u"), values)
    assert_readable(ax)
    assert len(ax.child_axes) == 1


def test_colours_need_terminals_and_known_names():
    with pytest.raises(lpm.ModelError, match="all_terminal"):
        views.plot_network(BRIDGE, "birnbaum")
    with pytest.raises(lpm.ModelError, match="'sx'"):
        views.plot_network(BRIDGE, {"sx": 1})


@pytest.mark.parametrize(
    "network",
    [
        lpm.Network([], nodes=[1]),
        lpm.Network([(1, 1), (1, 2), (1, 2), (2, 1)], nodes=[3], directed=True),
        lpm.Network([(1, 2)], nodes=[Node(1, None, (0, 0)), Node(2, None, (0, 0))]),
        lpm.Network([(1, 2), (3, 4)], nodes=[Node(1, None, (0, 0)), Node(2, None, (0, 1))]),
        lpm.Network(networkx.complete_graph(8)),
        lpm.Network(networkx.path_graph(200)),
    ],
)
def test_odd_networks_are_readable(network):
    assert_readable(views.plot_network(network))


@pytest.mark.parametrize("name", ["Abilene", "Interoute", "DialtelecomCz"])
def test_real_networks_are_readable(name):
    assert_readable(views.plot_network(lpm.load_network(shared_path(f"data/topology-zoo/gml/{name}.gml"))))
