import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import lpm
from lpm.logic.equations import holds
from tests import enumeration
from tests.strategies import random_formula, randoms

NINE = Fraction(9, 10)


def random_vertices(rng):
    """Draw layers of vertices. Plain arcs go anywhere within a layer or down, and inverse arcs only down."""
    vertices, below = {}, []
    for layer in range(rng.randint(1, 3)):
        names = [f"v{layer}{index}" for index in range(rng.randint(1, 4))]
        arcs = names * 2 + below + ["~" + name for name in below]
        for name in names:
            element = rng.choice([*"abcdef", None])
            vertices[name] = element, rng.sample(arcs, rng.choice([0, 0, 1])), rng.sample(arcs, rng.choice([0, 2, 2]))
        below += names
    return vertices


def outputs(vertices, state):
    """Switch vertices on, layer by layer, until nothing changes."""
    on = dict.fromkeys(vertices, False)

    def arc(name):
        return not on[name[1:]] if name[0] == "~" else on[name]

    for layer in "012":
        for _ in range(4):
            for name, (element, needed, alternatives) in vertices.items():
                if name[1] == layer:
                    fed = all(map(arc, needed)) and (not alternatives or any(map(arc, alternatives)))
                    on[name] = fed and (element is None or state[element])
    return on


@settings(max_examples=200)
@given(randoms())
def test_random_cyclic_schemes_agree_with_enumeration(rng):
    vertices = random_vertices(rng)
    criterion = random_formula(rng, list(vertices), gates=2)
    scheme = lpm.Scheme()
    for name in rng.sample(list(vertices), len(vertices)):
        element, needed, alternatives = vertices[name]
        inputs = {"all_of": needed, "any_of": alternatives}
        scheme = scheme.functional(name, element, **inputs) if element else scheme.fictitious(name, **inputs)
    with warnings.catch_warnings(action="ignore", category=lpm.ModelWarning):
        system = scheme.system(enumeration.term(criterion))
    p = {name: Fraction(rng.randint(1, 6), 7) for name in system.elements}

    def works(state):
        return enumeration.value(criterion, outputs(vertices, state))

    assert system.reliability(p=p) == enumeration.probability(works, p)
    assert set(system.minimal_cuts()) == enumeration.minimal_sets(works, system.elements, False)
    assert all(holds(system.term, state) == works(state) for state in enumeration.states(system.elements))
    assert pickle.loads(pickle.dumps(system)) == system


def fed_network(links, feed):
    """Write the equations of Skvortsov's ring resolution: a node is fed over a working link from a fed node."""
    nodes = sorted({node for ends in links.values() for node in ends})
    equations = {
        f"y{node}": " | ".join(
            ["true"] * (node == feed)
            + [f"{name} & y{sum(ends) - node}" for name, ends in links.items() if node in ends]
        )
        for node in nodes
    }
    return lpm.System.from_equations(equations, " & ".join(equations))


def numbered(*pairs):
    return {str(number): ends for number, ends in enumerate(pairs, 1)}


@pytest.mark.parametrize("feed", [1, 2, 3, 4])
def test_the_ring_is_the_same_from_every_feeding_node(feed):
    import sympy

    ring = fed_network({"x12": (1, 2), "x14": (1, 4), "x23": (2, 3), "x34": (3, 4)}, feed)
    p = sympy.Symbol("p")
    assert ring.reliability(p=p) == 4 * p**3 - 3 * p**4
    assert ring.reliability(p=0.9) == pytest.approx(0.9477)
    assert ring.reliability(p={"x12": 0.9, "x14": 0.8, "x23": 0.7, "x34": 0.6}) == pytest.approx(0.7428)
    assert [len(path) for path in ring.minimal_paths()] == [3] * 4


def test_skvortsovs_first_example():
    system = fed_network(numbered((11, 12), (11, 13), (13, 14), (12, 14), (11, 14), (12, 13)), feed=11)
    paths = {"".join(sorted(path)) for path in system.minimal_paths()}
    assert len(paths) == system.disjoint_products().count() == 16
    assert {len(path) for path in paths} == {3}
    assert paths.isdisjoint({"126", "145", "235", "346"})
    assert {"".join(sorted(cut)) for cut in system.minimal_cuts()} == {
        "1234",
        "125",
        "1356",
        "146",
        "236",
        "2456",
        "345",
    }
    best = system.assign(p=dict(zip("123456", [0.99, 0.75, 0.95, 0, 0.95, 0.92], strict=True)))
    assert best.reliability() == pytest.approx(0.9946025, rel=1e-12)
    slopes = [best.gradient()[link] for link in "123456"]
    assert slopes == pytest.approx([0.09975, 0.008398, 0.06985, 0.0042715, 0.06985, 0.03325], rel=1e-10)


def test_skvortsovs_second_example():
    system = fed_network(numbered((8, 9), (8, 10), (9, 10), (10, 11), (9, 11), (11, 12), (9, 12)), feed=10)
    assert (system.minimal_paths().count(), system.minimal_cuts().count()) == (21, 10)
    rates = {"2": (12, 250), "3": (71, 340), "4": (21, 450), "6": (12, 400), "7": (71, 500)}
    steady = {link: Fraction(repair, failure + repair) for link, (failure, repair) in rates.items()}
    assert system.reliability(p={"1": 0, "5": 0, **steady}) == Fraction(455012500000, 497148465081)
    enlarged = dict(zip("1234567", [0.9, 0.92, 0.88, 0.88, 0.88, 0.92, 0.92], strict=True))
    assert system.reliability(p=enlarged) == pytest.approx(0.9809377947648, rel=1e-13)

    bought = system.assign(p={"1": 0, "5": 0}).assign(
        life={link: lpm.Exponential(rate=failure * 1e-5) for link, (failure, _) in rates.items()},
        repair={link: lpm.Exponential(rate=repair * 1e-5) for link, (_, repair) in rates.items()},
    )
    assert bought.availability() == pytest.approx(0.9152447045, rel=1e-10)
    assert bought.availability(t=500) == pytest.approx(0.9342029958, rel=1e-10)


def test_a_long_ring():
    size = 300
    ring = fed_network({f"x{node}": (node, (node + 1) % size) for node in range(size)}, feed=17)
    assert ring.reliability(p=0.99) == pytest.approx(0.99**size + size * 0.01 * 0.99 ** (size - 1))


def test_a_cycle_that_nothing_feeds_is_false_with_a_warning():
    scheme = lpm.Scheme().functional("a", any_of=["b"]).functional("b", any_of=["a"])
    with pytest.warns(lpm.ModelWarning, match="'y_a', 'y_b'.*fictitious vertex") as caught:
        assert scheme.system("a | b").reliability(p=0.9) == 0
    assert caught[0].filename == __file__


def test_a_cycle_fed_only_by_a_dead_cycle_is_reported_too():
    with pytest.warns(lpm.ModelWarning) as caught:
        lpm.System.from_equations({"y": "a & y", "z": "b & (y | z)"}, "z")
    assert ["'z'" in str(warning.message) for warning in caught] == [False, True]


def test_an_inverse_arc_inside_a_cycle_is_refused():
    with pytest.raises(lpm.ModelError, match="cycle through 'y_a', 'y_b' has negation"):
        lpm.Scheme().functional("a", any_of=["~b"]).functional("b", any_of=["a"]).system("a")


def test_a_double_negation_inside_a_cycle_is_refused_too():
    with pytest.raises(lpm.ModelError, match="negation"):
        lpm.System.from_equations({"y": "a & ~z", "z": "b & ~y"}, "y")


@pytest.mark.parametrize(("connection", "expected"), [("series", NINE**3), ("parallel", 1 - (1 - NINE) ** 3)])
def test_copies_are_independent(connection, expected):
    system = lpm.Scheme().functional("pump", copies=3, connection=connection, p=NINE).system("pump")
    assert system.elements == ("pump#1", "pump#2", "pump#3")
    assert system.reliability() == expected


def test_generated_names_avoid_those_in_use():
    scheme = lpm.Scheme().functional("x", copies=2, connection="series").functional("x#1").functional("y_x")
    system = scheme.system("x & x#1 & y_x")
    assert len(system.elements) == 4
    assert system.reliability(p=NINE) == NINE**4


def test_a_scheme_as_a_vertex():
    train = lpm.Scheme(criterion="valve").functional("pump", p=NINE).functional("valve", all_of=["pump"], p=NINE)
    twice = lpm.Scheme().functional("left", train).functional("right", train).system("left & right")
    assert twice.reliability() == NINE**2
    doubled = lpm.Scheme().functional("trains", train, copies=2, connection="parallel").system("trains")
    assert doubled.elements == ("trains#1.pump", "trains#1.valve", "trains#2.pump", "trains#2.valve")
    assert doubled.reliability() == 1 - (1 - NINE**2) ** 2


def test_copies_keep_their_incompatible_events():
    diode = lpm.System("open & short", incompatible=[["~open", "~short"]]).assign(q=Fraction(1, 10))
    assert lpm.Scheme().functional("d", diode, copies=2, connection="series").system("d").reliability() == Fraction(
        16, 25
    )


def test_a_scheme_is_immutable_and_comparable():
    start = lpm.Scheme(criterion="a | b", incompatible=[["a", "b"]]).functional("a")
    scheme = start.functional("b")
    assert len(start.vertices) == 1
    assert pickle.loads(pickle.dumps(scheme)) == scheme != start
    assert lpm.System(scheme).reliability(p=0.25) == 0.5


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda s: s.functional("pump"), "already has a vertex 'pump'"),
        (lambda s: s.functional("v", any_of=["pmup"]).system("v"), "vertex 'v' reads 'pmup'.*did you mean 'pump'"),
        (lambda s: s.functional("v", any_of="pump"), "must be a list"),
        (lambda s: s.system("valve"), "criterion reads 'valve'"),
        (lambda s: s.system(), "no criterion"),
        (lambda s: s.functional("v", copies=2), "'v' need connection"),
        (lambda s: s.functional("v", copies=0), "copies of vertex 'v'"),
        (lambda s: s.functional("v", "pump", copies=2, connection="series").system("v"), "same number"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(lpm.ModelError, match=message):
        build(lpm.Scheme().functional("pump"))


def test_a_vertex_with_any_name_can_be_the_criterion():
    assert lpm.Scheme().functional("main pump", p=0.9).system("main pump").reliability() == 0.9


def test_copies_may_be_counted_by_numpy_and_inputs_may_be_a_set():
    scheme = lpm.Scheme().functional("a", copies=np.int64(2), connection="series", any_of=set("hgfedcb"))
    assert scheme == lpm.Scheme().functional("a", copies=2, connection="series", any_of=list("bcdefgh"))
