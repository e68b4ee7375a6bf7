"""Saving and loading give an equal model, whichever way it was made."""

import operator
import os
import tomllib
from fractions import Fraction
from functools import reduce
from pathlib import Path

import networkx
import numpy as np
import pytest
import scipy.stats
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import lpm
import valm
from lpm.design import Continuous, Option, Redundancy
from lpm.formats.model_file import ModelFile, model_file_text
from lpm.formats.model_file.layout import Section, toml_text
from lpm.formats.source import Source
from lpm.network import Link, Mesh, Node
from tests import enumeration
from tests.shared_data import shared_path
from tests.strategies import formulas, random_formula, randoms

pytestmark = pytest.mark.filterwarnings("ignore::lpm.ModelWarning")
few = settings(max_examples=30)
SAMPLES = sorted((Path(__file__).parent / "version_1").iterdir())
ODD_NAMES = [
    "true",
    "at_least",
    "~a",
    "a",
    'say "x"',
    "it's",
    "\\",
    "a\nb",
    "\x7f\0",
    "泵 №1",
    "=1+1",
    "part1",
    "1.5",
]


def parsed(text):
    source = Source("model.toml")
    source.text = text
    return ModelFile(source)


def text_of(model):
    """Return the file's text, having checked that it gives the model back."""
    text = model_file_text(model)
    assert parsed(text).system(None) == model
    return text


def random_data(rng, system):
    x = rng.random()
    kinds = [
        {},
        {"p": x},
        {"q": x * 1e-20},
        {"q": Fraction(rng.randint(0, 7), 7)},
        {"p": rng.randint(0, 1)},
        {"life": lpm.Weibull(1 + x, 100), "repair": lpm.Exponential(mean=8), "service": lpm.Service(period=50)},
    ]
    for name in system.elements:
        system = system.assign(**{keyword: {name: value} for keyword, value in rng.choice(kinds).items()})
    return system


def random_ring(rng, names="abcd"):
    def gate():
        return enumeration.term(random_formula(rng, [*names, *"xyz"], rng.randint(1, 6), negation=False))

    return lpm.System.from_equations({output: gate() for output in "xyz"}, gate())


def random_network(rng, prefix):
    nodes = [1, "1", "two", (0, 3), 4.5]
    links = {f"{prefix}{i}": Link(rng.choice(nodes), rng.choice(nodes), directed=rng.random() < 0.3) for i in range(6)}
    network = lpm.Network(links, nodes=rng.sample(nodes, 5))
    return network.with_risk_group(f"{prefix}-duct", rng.sample(list(links), 2)) if rng.random() < 0.5 else network


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_each_sample_is_saved_and_loaded(path, tmp_path):
    lpm.save(lpm.load(path), tmp_path / "copy.toml")
    assert lpm.load(tmp_path / "copy.toml") == lpm.load(path)


@few
@given(formulas(), randoms())
def test_formulas_with_data(formula, rng):
    text_of(random_data(rng, lpm.System(enumeration.term(formula))))


@few
@given(randoms())
def test_equations_and_combined_cycles(rng):
    ring = random_ring(rng)
    text_of(ring)
    text_of(~ring ^ random_ring(rng) | lpm.System("x & output1"))


@few
@given(randoms())
def test_networks_and_their_systems(rng):
    network = random_network(rng, "x").assign(link_p={"x1": 0.5}, node_q={"two": 0.1, 1: 0.2})
    text_of(network)
    system = network.supplied(sources=rng.sample(network.nodes, 2), consumers=rng.sample(network.nodes, 2), max_hops=3)
    assert "[network]" in text_of(random_data(rng, system))
    text_of(system & ~random_network(rng, "y").all_terminal() | random_ring(rng))
    text_of(network.scheme(feed="two").system())


@few
@given(randoms())
def test_schemes_of_schemes(rng):
    inner = lpm.Scheme(criterion="u").functional("u", any_of=["v", "f"]).functional("v", all_of=["u"]).fictitious("f")
    caused = lpm.System("m | n").with_common_causes(lpm.CommonCause("g", ["m", "n"], beta=0.1))
    scheme = lpm.Scheme(criterion="c | ~d")
    for name, unit in zip("abcd", [None, "shared", inner, caused], strict=True):
        inputs = rng.sample("abcd", rng.randint(0, 2))
        scheme = scheme.functional(name, unit, any_of=inputs, copies=rng.randint(1, 2), connection="series", p=0.9)
    text_of(scheme)
    assert "[scheme" in text_of(scheme.system().assign(q=0.25))
    text_of(~scheme.system())


@few
@given(randoms())
def test_many_state_trees(rng):
    parts = [valm.Component(name, [0.5, 0.25, 0.25]) for name in ("A", "sum1", "main road")]
    parts.append(valm.Component("W", wear=valm.Wear(states=3, stay=rng.random()), repair=valm.Repair(by=1, every=3)))
    rule = valm.Rule(lambda i, j: {i: 0.5, j: 0.5} if i != j else i, pairwise=True)
    for _ in range(8):
        operation = rng.choice([valm.MAX, valm.MIN, valm.SUM, valm.MIX, valm.CAPACITY_SUM, rule])
        operands = rng.choices(parts[-4:], k=rng.randint(2 if operation is rule else 1, 3))
        parts.append(operation(operands) if rng.random() < 0.8 else valm.K_OF_N(operands, k=1))
    text_of(parts[-1])


def test_meshes_and_the_states_of_poles():
    text_of(Mesh(3, 3).system().assign(p=0.9))
    text_of(lpm.Network([(1, 2), (2, 3), (3, 1)]).poles([1, 2, 3]).system([[1, 2]]))


def test_many_state_networks():
    bridge = lpm.Network([("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")])
    text_of(valm.from_system(bridge.two_terminal("s", "t"), [0.5, 0.25, 0.25]))
    text_of(valm.from_system(bridge.scheme("s").system(), valm.Wear(states=4, stay=0.5)))
    text_of(valm.from_system(lpm.System("true")))
    text_of(valm.max_flow(bridge, "t", "a", {0: 0.1, 1.5: 0.3, 2: 0.6}))


def test_any_text_is_a_name():
    terms = lpm.elements(ODD_NAMES)
    system = lpm.System(lpm.at_least(2, terms), incompatible=[[~terms[3], terms[2]], [~terms[0], ~terms[4]]])
    text_of(system.assign(q=dict.fromkeys(ODD_NAMES[4:], 0.1)))
    text_of(lpm.Network({name: (name, "hub") for name in ODD_NAMES}, name="\n"))
    text_of(valm.SUM([valm.Component(name, [0.5, 0.5]) for name in ODD_NAMES]))


def test_shared_and_deep_terms_stay_small():
    term, tree = lpm.elements("a")[0], valm.Component("A", [0.5, 0.5])
    for level in range(60):
        term = (term & lpm.elements(f"x{level}")[0]) | (lpm.elements(f"y{level}")[0] & term)
        tree = valm.MIN(valm.MAX(tree, tree), tree)
    assert len(text_of(lpm.System(term))) < 5000
    assert len(text_of(lpm.System.from_equations({"y": term}, "y"))) < 5000
    assert len(text_of(tree)) < 5000
    steps = enumerate(lpm.elements([f"e{level}" for level in range(5000)]))
    text_of(lpm.System(reduce(lambda t, step: (operator.and_, operator.or_)[step[0] % 2](t, step[1]), steps, term)))


def test_a_fault_tree_keeps_its_gates(tmp_path):
    original = Path(lpm.__file__).parent / "examples" / "cooling.xml"
    text = text_of(lpm.load(original))
    assert 'no-start-signal = "at_least(2, sensor-1, sensor-2, sensor-3)"' in text
    assert 'no-power-b = "grid & diesel"' in text
    assert "tank = { q = 1e-05 }" in text


def test_published_fault_trees():
    saved = 0
    for path in sorted(shared_path("data/open-psa").rglob("*.xml")):
        try:
            system = lpm.load(path) if path.stat().st_size < 30_000 else None
        except lpm.Error:
            continue
        saved += system is not None and "[fault_tree]" in text_of(system)
    assert saved >= 10


def test_symbols_arrays_and_scipy_laws():
    rate, system = sympy.Symbol("rate", positive=True), lpm.System("a | b")
    text_of(system.assign(q=sympy.Symbol("lambda", real=True)))
    text_of(system.assign(life=lpm.Exponential(mean=2 * rate), repair=lpm.Fixed(sympy.Rational(1, 3))))
    text_of(system.assign(p=np.linspace(0, 1, 50)))
    text_of(system.assign(life=scipy.stats.invgauss(0.5, scale=100)))
    text_of(lpm.Network([(1, 2)]).assign(link_life=scipy.stats.invgauss(0.5, scale=100)))


def test_networkx_graphs_keep_their_attributes():
    graph = networkx.grid_2d_graph(2, 3)
    networkx.set_node_attributes(graph, {(0, 0): {"pos": np.array([1.0, 2.0]), "note": None, "more": {"x": [1, "y"]}}})
    networkx.set_edge_attributes(graph, np.float64("nan"), "km")
    text_of(lpm.Network(graph))


def test_options_stand_beside_their_model_or_alone(tmp_path):
    system, path = lpm.System("a | b"), tmp_path / "model.toml"
    catalogue = Redundancy([Option(p=0.9, cost=1)], most=3)
    lpm.save(system, path, options=catalogue)
    assert (lpm.load(path), lpm.load_options(path)) == (system, {"a": catalogue, "b": catalogue})
    options = lpm.load_options(SAMPLES[0].with_name("system.toml"))
    lpm.save(options, path)
    assert lpm.load_options(path) == options
    with pytest.raises(lpm.ModelError, match="only a .toml file"):
        lpm.save(system, tmp_path / "model.xml", options=catalogue)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lpm.System("a").assign(life=scipy.stats.rv_histogram(([1, 1], [0, 1, 2]))), "code rather than data"),
        (lpm.System("a").assign(p=sympy.sin(sympy.Symbol("x")) ** 2), "not sin"),
        (lpm.System("a").assign(p=sympy.Dummy("x")), "different model"),
        (lpm.System(lpm.elements(["\ud800"])[0]), "not a character"),
        (lpm.Network([], nodes=[Node(1, attributes={"x": {1, 2}})]), "id or attribute"),
        ({"a": Continuous(low=0.5, high=0.9, cost=lambda p: p)}, "cost function"),
        ({"a": 0.9}, "options of 'a'"),
        ([1, 2], "not a list"),
        (None, "not a NoneType"),
    ],
)
def test_what_cannot_be_saved_leaves_the_old_file_whole(tmp_path, model, message):
    path = tmp_path / "model.toml"
    path.write_text("old")
    with pytest.raises(lpm.ModelError, match=message):
        lpm.save(model, path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["model.toml"])


scalars = st.text() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | st.booleans()
values = st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8)
sections = st.recursive(
    st.dictionaries(st.text(), values, max_size=3).map(Section),
    lambda inner: st.dictionaries(st.text(), inner | st.lists(inner, max_size=2) | values, max_size=3).map(Section),
    max_leaves=4,
)


@few
@given(sections)
def test_the_layout_is_toml(document):
    assert tomllib.loads(toml_text(document)) == document


@pytest.mark.parametrize(
    ("repair", "line"),
    [
        ({"mean": 36}, "mttr = 36.0"),
        ({"mean": 49}, "mttr = 49.0"),
        ({"rate": 0.03}, "repair_rate = 0.03"),
        ({"rate": 0.1 + 0.2}, "repair_rate = 0.30000000000000004"),
    ],
)
def test_an_exponential_law_is_saved_by_its_round_number(tmp_path, repair, line):
    system = lpm.System("a | b").assign(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(**repair))
    lpm.save(system, tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text().splitlines()[-2:] == ["failure_rate = 0.001", line]
