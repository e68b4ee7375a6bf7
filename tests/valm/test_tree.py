import itertools
import math
import pickle
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy

import lpm
import valm
from tests.valm.reference import A, B, C
from valm import DIFF, K_OF_N, MAX, MIN, MIX, SUM, Component, ModelError, Repair, Rule, Wear

p, x = sympy.symbols("p x")
PAIR = Component("pair", [0.5, 0.5])


@pytest.mark.parametrize(
    "vector",
    [
        [0.5, 0.4],
        [0.5, 0.5 + 1e-8],
        [1.1, -0.1],
        [math.nan, 1],
        [math.inf, 0],
        [Fraction(1, 2), Fraction(1, 2) + Fraction(1, 10**12)],
        [],
        "10",
        {1: 0.5, 2: 0.5},
        0.5,
        [None, 1],
        [np.array([0.5, 0.4]), 0.5],
        [np.array([0.5, 1.5]), np.array([0.5, -0.5])],
        [np.full(2, 0.5), np.full(3, 0.5)],
        [np.full(2, 0.5), p],
        [p, 2 - p],
        [p * (1 - x), p * x, 1 - p, Fraction(1, 9)],
        [0.7, 0.6, p],
        [1, sympy.Symbol("r", positive=True)],
        [sympy.Symbol("r", negative=True), p],
        [sympy.sin(p) ** 2, sympy.cos(p) ** 2, sympy.Rational(1, 2)],
        [sympy.exp(-1), sympy.Rational(1, 2)],
    ],
    ids=str,
)
def test_a_wrong_vector_is_refused_by_name(vector):
    with pytest.raises(ModelError, match="'pump'"):
        Component("pump", vector)


@pytest.mark.parametrize(
    "vector",
    [
        [0.5, 0.5 + 9e-10],
        [p, x],
        [p, p],
        [0.1 * p, 0.2 * p, 1 - 0.3 * p],
        [sympy.exp(-p), 1 - sympy.exp(-p)],
        [sympy.sin(1) ** 2, sympy.cos(1) ** 2],
    ],
    ids=str,
)
def test_a_possible_vector_is_kept_as_it_is(vector):
    assert Component("pump", vector).distribution().tolist() == vector


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: MAX(A, PAIR), "'A' has 3 and 'pair' has 2"),
        (lambda: MAX(A, MIN(B, Component("A", [1, 0, 0]))), "two different components are named 'A'"),
        (lambda: (A & B) | (C & Component("B", [1, 0, 0])), "named 'B'"),
        (lambda: (A & B).replace({"B": Component("A", [1, 0, 0])}), "named 'A'"),
        (lambda: (A & B).replace({"b": 1}), "did you mean 'B'"),
        (lambda: (A & B).replace({"B": 4}), "'B'"),
        (lambda: (A & B).replace({A | B: C}), "no part"),
        (lambda: DIFF(A, B, C), "exactly two"),
        (lambda: MAX(), "at least one"),
        (lambda: MAX(A, [0.5, 0.5]), "operand 2"),
        (lambda: MAX(A, B, weight=1), "no parameter 'weight'"),
        (lambda: MIX(A, B, weight=2), "weight="),
        (lambda: SUM(A, B, weights=[1]), "2 weights"),
        (lambda: K_OF_N(A, B, k=3), "from 1 to 2"),
        (lambda: K_OF_N(2, A, B), "keyword"),
        (lambda: Rule(lambda i, j: i - j)(A, B), "on 'A', 'B' gives 0 at the states (1, 1)"),
        (lambda: Rule(lambda i, j: (i + j) / 2)(A, B), "gives 1.5"),
        (lambda: Rule(lambda i, j: None)(A, B), "gives None"),
        (lambda: Rule(lambda i, j: i <= j)(A, B), "gives True"),
        (lambda: Rule(lambda i: [0.5, 0.1, 0.1])(A), "on 'A' gives at the states (1,) sums to"),
        (lambda: Rule(lambda i: {4: 1})(A), "on 'A' gives {4: 1}"),
        (lambda: Rule(lambda i: 1 // 0)(A), "on 'A' fails"),
        (lambda: Rule([[1, 2], [2, 2]])(A, B), "shape (3, 3)"),
        (lambda: Rule(max)(A, PAIR), "'pair' has 2"),
        (lambda: Component("K", [1, 0], wear=Wear(states=3, stay=0.5)), "'K' needs one number of states"),
        (lambda: Component("K"), "'K'"),
        (lambda: Component("K", [1, 0], repair=Repair(to=1)), "no wear"),
        (lambda: Component("K", wear=Wear(stay=[0.5]), repair=Repair(to=3)), "'K' has 2 states"),
        (lambda: Component("X", states=3).distribution(), "no vector for 'X'"),
        (lambda: A.mean([1, 2]), "3 states"),
        (lambda: A.success(), "at_most="),
        (lambda: A or B, "no truth value"),
        (lambda: (Component("v", np.full((2, 3), 0.5)) & Component("w", [p, 1 - p])).distribution(), "'w'"),
        (lambda: (Component("v", np.full((2, 3), 0.5)) & Component("w", np.full((2, 4), 0.5))).distribution(), "'w'"),
    ],
)
def test_errors_name_the_culprit(make, words):
    with pytest.raises(ModelError, match=re.escape(words)):
        make()


def test_a_part_may_go_into_trees_that_disagree_with_each_other():
    pair = MAX(A, B)
    assert list(MIN(pair, C).components) == ["A", "B", "C"]
    assert MIN(pair, Component("C", [1, 0, 0])).distribution().tolist() == [1, 0, 0]


def test_the_kind_that_goes_in_comes_out():
    sure = Component("sure", [0, 1, 0])
    assert (sure & sure.copy("too")).distribution().dtype == int
    assert type((sure & A).mean()) is Fraction
    assert type(A.mean([1.0, 2, 3])) is float
    assert (A & Component("f", [0.5, 0.5, 0])).distribution().dtype == float
    assert all(isinstance(entry, sympy.Expr) for entry in (sure & Component("s", [p, 1 - p, 0])).distribution())
    assert A.mean([x, 0, 0]) == x / 2
    assert A.success(at_most=np.array([1, 2, 3])) == pytest.approx([0.5, 0.8, 1])
    assert MIX(A, B, weight=np.array([0, 1])).distribution()[0] == pytest.approx([0.8, 0.3])
    assert MIX(A, A & B, weight=x).distribution()[0] == sympy.Rational(1, 2) - x / 5


def test_rules_with_parameters_tables_and_many_operands():
    capped = Rule(lambda i, j, cap: min(max(i, j), cap))
    assert capped(A, B, cap=2).distribution().tolist() == [Fraction(3, 10), Fraction(7, 10), 0]
    assert (Rule(MIX.coefficients(3))(A, B).distribution() == MIX(A, B).distribution()).all()
    assert (Rule(max, pairwise=True)(A, B, C).distribution() == MAX(A, B, C).distribution()).all()
    assert Rule([1, 1, {1: x, 2: 1 - x}], states=2)(A).distribution()[1] == (1 - x) / 5


def test_each_use_of_a_mix_is_a_draw_of_its_own():
    mix = MIX(Component("new", [1, 0]), Component("old", [0, 1]))
    assert DIFF(mix, mix).distribution().tolist() == [Fraction(1, 2)] * 2


@pytest.mark.parametrize("vector", [[0.5, 1e-30, 0.5], [1e-30, 1e-15, 1 - 1e-15], [1.0, 1e-20, 1e-40]])
@pytest.mark.parametrize("top", [MIN, SUM])
@pytest.mark.parametrize("direct_states", [0, 3])
def test_small_entries_keep_their_digits(vector, top, direct_states, monkeypatch):
    monkeypatch.setattr("valm.engine.region.SMALL_INPUTS", 0)
    monkeypatch.setattr("valm.engine.direct._MOST_STATES", direct_states)

    def distribution(entries):
        a, b, c = (Component(name, entries) for name in "abc")
        return top(a & b, a & c, b & c).distribution()

    exact = [Fraction(entry) / sum(map(Fraction, vector)) for entry in vector]
    np.testing.assert_allclose(distribution(vector), distribution(exact).astype(float), rtol=1e-10)


def test_thirty_shared_components_in_a_bad_written_order():
    xs, ys = ([Component(f"{name}{i}", [0.97, 0.01, 0.01, 0.01]) for i in range(15)] for name in "xy")
    pairs = SUM([MIX(x, y) for x, y in zip(xs, ys, strict=True)])
    tree = MAX(DIFF(MIN(xs), MIN(ys)), pairs)
    # The mismatch is almost surely nil, since each side has fifteen chances of being new.
    assert tree.distribution() == pytest.approx(pairs.distribution(), abs=1e-13)


def test_a_diagram_obeys_the_memory_budget():
    parts = [Component(f"x{i}", [0.1] * 10) for i in range(14)]
    tree = MIN([DIFF(a, DIFF(b, c)) for a, b, c in itertools.combinations(parts, 3)])
    with lpm.resources(memory="2 MB"), pytest.raises(valm.LimitError, match="memory budget"):
        tree.distribution()


def test_deep_trees():
    tree = parts = Component("x", [0.5, 0.5])
    expected = 0.5
    for level in range(2000):
        tree = (MAX if level % 2 else MIN)(tree, parts.copy(f"x{level}"))
        expected = expected / 2 if level % 2 else (1 + expected) / 2
    assert tree.distribution()[0] == pytest.approx(expected)
    assert pickle.loads(pickle.dumps(tree)) == tree
    assert str(tree).count("(") == 2000
    assert len(repr(tree)) < 500


def test_sixty_levels_that_each_use_the_last_twice():
    def doubled(operation):
        tree = A
        for _ in range(60):
            tree = operation(tree, tree)
        return tree

    assert doubled(SUM).distribution().tolist() == [Fraction(1, 2), 0, Fraction(1, 2)]
    assert doubled(SUM) == pickle.loads(pickle.dumps(doubled(SUM)))
    assert len(doubled(SUM).outline().splitlines()) == 121
    for question in (doubled(SUM).to_latex, doubled(MIX).distribution):
        with pytest.raises(valm.LimitError):
            question()


def test_editing_leaves_the_original():
    tree = (A & B) | C
    assert tree.replace({A & B: SUM(A, B)}) == MIN(SUM(A, B), C)
    assert tree.replace({"A": C, "C": A}) == (C & B) | A
    assert tree == MIN(MAX(A, B), C)
    with pytest.raises(AttributeError):
        tree.operands = ()


def test_text_and_latex():
    tree = K_OF_N(A & B, MIX(A, Component("main pump_1", [1, 0, 0]), weight=0.25), A & B, k=2)
    assert str(tree) == 'K_OF_N(MAX(A, B), MIX(A, "main pump_1", weight=0.25), MAX(A, B), k=2)'
    assert tree.outline().splitlines()[:3] == ["K_OF_N(k=2)", "├─ MAX", "│  ├─ A"]
    assert r"\text{main pump}{\_}\text{1}" in tree.to_latex()
    assert tree._repr_latex_() == f"${tree.to_latex()}$"


def test_a_numeric_answer_loads_no_heavy_library():
    code = (
        "import sys, valm; valm.templates.road_capacity().mean(t=5); valm.templates.bridge([0.5, 0.5]).distribution();"
        "assert not {'sympy', 'scipy', 'pandas', 'networkx', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_one_supply_shared_throughout_a_large_tree_of_many_states():
    def plant(supply):
        parts = [SUM(Component(f"x{i}", [0.81] + [0.01] * 19), supply(i)) for i in range(128)]
        for operation in [DIFF, SUM, MIN, DIFF, MIX, SUM, MIN]:
            parts = [operation(pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0].distribution()

    power = Component("power", [0.05] * 20)
    given = [plant(lambda i, row=row: Component(f"power {i}", row)) for row in np.eye(20).tolist()]
    assert plant(lambda _: power) == pytest.approx(np.mean(given, axis=0), rel=1e-10)


def test_a_symbolic_vector_that_is_wrong_for_all_real_values_is_refused():
    x = sympy.Symbol("x")
    with pytest.raises(valm.ModelError, match=r"entry 1 .* 'A'"):
        Component("A", [-(x**2) - 1, x**2 + 2])
    with pytest.raises(valm.ModelError, match="'A' sums to"):
        Component("A", [x**2 + 1 - x, x + sympy.Rational(1, 2)])
