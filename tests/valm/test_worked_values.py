"""The reference values for the algebra, which were computed independently of this package."""

from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
import sympy

import valm
from tests.shared_data import shared_json
from tests.valm.reference import A, B, C, fractions
from valm import MAX, MIN, Component, Coupling, Repair, Wear

NAMES = ["max", "min", "sum", "diff", "mix", "capacity_sum"]


@pytest.fixture(scope="module")
def sheet():
    return shared_json("papers/stochastic-algebra.json")


def tree_of(nested, leaves):
    if isinstance(nested, str):
        return leaves[nested]
    return reduce(getattr(valm, nested[0].upper()), [tree_of(operand, leaves) for operand in nested[1:]])


def same(array, texts):
    return np.asarray(array).tolist() == fractions(texts)


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        (MAX, [0.30, 0.26, 0.44]),
        (MIN, [0.80, 0.14, 0.06]),
        (valm.SUM, [0.30, 0.23, 0.47]),
        (valm.DIFF, [0.39, 0.34, 0.27]),
        (valm.MIX, [0.55, 0.20, 0.25]),
    ],
)
def test_the_five_operations(operation, expected):
    found = operation(Component("A", [0.5, 0.3, 0.2]), Component("B", [0.6, 0.1, 0.3])).distribution()
    assert found.dtype == float
    assert found == pytest.approx(expected, abs=1e-15)


def test_one_device_twice_differs_from_two_copies():
    assert same(MIN(MAX(A, B), MAX(A, C)).distribution(), ["0.35", "0.39", "0.26"])
    assert same(((A & B) | (A.copy("A2") & C)).distribution(), ["0.3875", "0.4365", "0.176"])


def test_the_states_of_one_pump_are_not_independent():
    pump = Component("first", fractions(["0.6", "0.3", "0.1"]))
    total = valm.Rule(lambda i, j: i + j - 1, states=5)(pump, pump.copy("second"))
    assert total.success(at_least=3, values=[4, 3, 2, 1, 0]) == Fraction("0.72")


@pytest.mark.parametrize("name", NAMES)
def test_operations(sheet, name):
    operation, exact = getattr(valm, name.upper()), sheet["operations"]["exact"][name]
    pair = operation(A, B)
    assert same(pair.distribution(), exact["A*B"]["vector"])
    assert same([pair.mean(), pair.variance()], [exact["A*B"]["mean"], exact["A*B"]["variance"]])
    assert same(operation(pair, C).distribution(), exact["(A*B)*C"])
    assert same(operation(A, operation(B, C)).distribution(), exact["A*(B*C)"])
    assert same(operation.matrix(A.vector), exact["matrix_induced_by_A"])
    assert same(operation(A, A.copy("A2")).distribution(), exact["A*A_same_type"])
    assert same(operation(A, A).distribution(), exact["A*A_identical"])
    assert same(np.einsum("ijk,i,j", operation.coefficients(3), A.vector, B.vector), exact["A*B"]["vector"])
    two = [Component(f"x{i}", fractions(vector)) for i, vector in enumerate(sheet["two_states"]["inputs"]["operands"])]
    assert same(operation(*two).distribution(), sheet["two_states"]["exact"][name])


def test_three_operands(sheet):
    exact = sheet["ternary"]["exact"]
    assert same(valm.K_OF_N(A, B, C, k=2).distribution(), exact["median"])
    assert same(valm.Rule(lambda *states: np.median(states))(A, B, C).distribution(), exact["median"])
    assert same(MAX(A, B, C).distribution(), exact["max"])
    assert same(valm.MIX(A, B, C).distribution(), exact["half_max_half_min"])


@pytest.mark.parametrize("kind", [Fraction, float])
def test_inverse_problems(sheet, kind):
    for case in sheet["inverse"]:
        inputs, exact = case["inputs"], case["exact"]
        leaves = {name: Component(name, list(map(kind, fractions(v)))) for name, v in inputs["known"].items()}
        tree = tree_of(inputs["tree"], leaves | {"X": Component("X", states=3)})
        solution = tree.solve("X", list(map(kind, fractions(inputs["system"]))))
        assert solution.status == {"unique": "unique", "not_unique": "many"}.get(exact["status"], "none")
        assert ("negative" in solution.reason) == (exact["status"] == "not_a_probability_vector")
        if solution.status == "unique":
            assert solution.vector == pytest.approx(fractions(exact["X"]))
            continue
        with pytest.raises(valm.ModelError, match="'X'"):
            _ = solution.vector
        if solution.status == "many":
            assert [*solution.lowest, *solution.highest] == pytest.approx([0, 0, 0.3, 0.7, 0.7, 0.3])


def test_influence(sheet):
    tree = MAX(A, MIN(B, C))
    groups = sheet["influence"]["exact"]["groups"]
    table = tree.influence({label: label.split(",") for label in groups})
    for label, exact in groups.items():
        assert same(tree.matrix(label.split(",")), exact["system_with_group_pinned_to_state"])
        assert table.swing[label] == Fraction(exact["swing_of_mean"])


@pytest.fixture(scope="module")
def modes(sheet):
    return [Wear(matrix=fractions(sheet["dynamics"]["inputs"][name])) for name in ("slow", "fast")]


@pytest.mark.parametrize(
    ("case", "repair"),
    [
        ("wear", None),
        ("replace_failed", Repair(to=1, from_state=3)),
        ("preventive", Repair(by=1, every=3)),
        ("replace_on_threshold", Repair(to=1, threshold=Fraction(3, 10))),
    ],
)
def test_wear_and_repair(sheet, modes, case, repair):
    expected = sheet["dynamics"][case]["exact"]["vectors"]
    device = Component("X", wear=modes[0], repair=repair)
    assert same(device.distribution(range(7)).T, expected)
    assert same(device.history(6, [lambda now: None]).distribution(), expected)
    rounded = Component("X", wear=Wear(stay=[0.8, 0.5]), repair=repair)
    np.testing.assert_allclose(rounded.distribution(range(7)).T, np.array(fractions(expected), float), atol=1e-15)


def test_control_rules(sheet, modes):
    slow, fast = modes
    x, y = Component("X", wear=slow), Component("Y", wear=slow)

    def change_mode(now):
        now.set_wear("X", fast if now.t >= 3 else slow)

    def share_load(now):
        now.set_wear("X", fast if now.distribution("Y")[2] >= Fraction(1, 5) else slow)

    def rebuild(now):
        if now.past()[-1, 2] >= Fraction(1, 20):
            now.set_tree(x & y)

    for case, rule, shown in [
        ("mode_change", change_mode, "X"),
        ("load_rule_on_marginals", share_load, "X"),
        ("load_rule_on_joint_states", Coupling("X", when={"Y": 3}, wear=fast), "X"),
        ("structure_rule", rebuild, None),
    ]:
        assert same((x | y).history(6, [rule]).distribution(shown), sheet["dynamics"][case]["exact"]["vectors"]), case


def test_vectors_in_time(sheet):
    t = sympy.Symbol("t")
    first = Component("P", [t**2, 2 * t * (1 - t), (1 - t) ** 2])
    for name, expected in sheet["symbolic"]["exact"].items():
        tree = getattr(valm, name.upper())(first, first.copy("Q"))
        assert tree.distribution().tolist() == sympy.sympify(expected)


def test_decisions(sheet):
    inputs, exact = sheet["decision"]["inputs"], sheet["decision"]["exact"]
    table = inputs["loss_by_scenario"]
    arguments = {
        "hurwicz": {"optimism": Fraction(inputs["hurwicz_weight_of_best_case"])},
        "expected_loss": {"weights": fractions(inputs["scenario_probabilities"])},
    }
    for name in ("wald", "laplace", "savage", "hurwicz", "expected_loss"):
        decision = valm.decide(table, name.removesuffix("_loss"), **arguments.get(name, {}))
        assert decision.scores == {label: Fraction(score) for label, score in exact[name]["scores"].items()}
        assert list(decision.best) == exact[name]["choice"]
    assert list(valm.pareto(table)) == exact["pareto_set"]


@pytest.mark.parametrize(
    ("name", "tree"),
    [
        ("capacity_as_printed", valm.templates.road_capacity()),
        ("quality_as_printed", valm.templates.road_quality()),
        ("capacity_alternative", valm.templates.road_capacity(parallel=valm.CAPACITY_SUM)),
        ("quality_alternative", valm.templates.road_quality(parallel=MIN)),
    ],
)
def test_road_models(sheet, name, tree):
    steps, exact = sheet["transport_stand_in"]["inputs"]["steps"], sheet["transport_stand_in"]["exact"][name]
    history = tree.history(200)
    np.testing.assert_allclose(history.summary().loc[steps], np.transpose([exact["mean"], exact["sigma"]]), rtol=1e-11)
    np.testing.assert_allclose(history.distribution().loc[steps, 20], exact["p_state_20"], rtol=1e-11)
    np.testing.assert_allclose(tree.distribution(200), exact["vector_at_200"], rtol=1e-11)
