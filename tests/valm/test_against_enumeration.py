import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import valm
from tests.strategies import randoms
from tests.valm.reference import KINDS, build, enumerated, random_model, random_vector
from valm.engine import conditioning, direct, multivalued, region

LEVELWISE = ["MAX", "MIN", "K_OF_N"]


@pytest.fixture(autouse=True)
def either_diagram(request, monkeypatch):
    """Send the trees of MAX and MIN alone to the two-state diagram, which small ones would not reach."""
    if LEVELWISE in getattr(getattr(request.node, "callspec", None), "params", {}).values():
        monkeypatch.setattr(region, "SMALL_INPUTS", 0)


def floats(vectors):
    return {name: [float(entry) for entry in vector] for name, vector in vectors.items()}


@pytest.mark.parametrize("kinds", [KINDS, LEVELWISE, ["MAX", "SUM"], ["MAX", "MIN", "MIX"]])
@given(rng=randoms())
def test_fractions_and_floats(kinds, rng):
    description, vectors = random_model(rng, kinds)
    expected = enumerated(description, vectors)
    exact = build(description, vectors).distribution()
    assert exact.tolist() == expected
    assert {type(entry) for entry in exact} == {Fraction}
    assert build(description, floats(vectors)).distribution() == pytest.approx(expected, rel=1e-12, abs=1e-16)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(direct, "_MOST_STATES", 0)
        assert build(description, floats(vectors)).distribution() == pytest.approx(expected, rel=1e-12, abs=1e-16)


@pytest.mark.parametrize("batch", [1, 2**22])
@settings(max_examples=40)
@given(rng=randoms())
def test_conditioning_on_the_shared_components(batch, rng):
    description, vectors = random_model(rng)
    name, expected = rng.choice(list(vectors)), enumerated(description, vectors)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(region, "SMALL_STEPS", 0)
        patch.setattr(region, "_PRODUCTS_PER_STEP", 10**12)
        patch.setattr(conditioning, "_BATCH_ENTRIES", batch)
        tree = build(description, vectors)
        assert tree.distribution().tolist() == expected
        rows = [enumerated(description, vectors | {name: row}) for row in np.eye(tree.states, dtype=int).tolist()]
        values = [rng.randint(-3, 9) for _ in range(tree.states)]
        assert tree.gradient(values, t=[0, 1])[name].T.tolist() == [(np.array(rows, object) @ values).tolist()] * 2
        found = build(description, floats(vectors)).matrix(name)
        np.testing.assert_allclose(found.astype(float), np.array(rows, float), atol=1e-14)


@settings(max_examples=50)
@given(randoms())
def test_interrupted_builds_in_other_orders(rng):
    description, vectors = random_model(rng)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(multivalued, "_FIRST_STEPS", 4)
        assert build(description, vectors).distribution().tolist() == enumerated(description, vectors)


@pytest.mark.parametrize("kinds", [KINDS, LEVELWISE])
@settings(max_examples=25)
@given(rng=randoms())
def test_arrays_broadcast(kinds, rng):
    description, vectors = random_model(rng, kinds)
    name = rng.choice(list(vectors))
    choices = [random_vector(rng, len(vectors[name])) for _ in range(4)]
    batch = np.array(choices, dtype=float).T.reshape(-1, 2, 2)
    expected = np.array([enumerated(description, vectors | {name: choice}) for choice in choices], dtype=float)
    found = build(description, vectors | {name: batch}).distribution()
    np.testing.assert_allclose(found, expected.T.reshape(-1, 2, 2), atol=1e-14)


@settings(max_examples=30)
@given(randoms())
def test_formulas_take_the_right_values(rng):
    description, vectors = random_model(rng)
    symbols = {name: sympy.symbols(f"{name}1:{len(vector) + 1}") for name, vector in vectors.items()}
    numbers = {x: sympy.Rational(v) for name in vectors for x, v in zip(symbols[name], vectors[name], strict=True)}
    found = build(description, symbols).distribution()
    assert [entry.xreplace(numbers) for entry in found] == enumerated(description, vectors)


@pytest.mark.parametrize("kinds", [KINDS, LEVELWISE])
@settings(max_examples=25)
@given(rng=randoms())
def test_matrices_and_gradients(kinds, rng):
    description, vectors = random_model(rng, kinds)
    tree = build(description, vectors)
    values = [rng.randint(-3, 9) for _ in range(tree.states)]
    exact, rounded = tree.gradient(values), build(description, floats(vectors)).gradient(values)
    for name in vectors:
        rows = [enumerated(description, vectors | {name: row}) for row in np.eye(tree.states, dtype=int).tolist()]
        assert tree.matrix(name).tolist() == rows
        assert exact[name].tolist() == (np.array(rows, dtype=object) @ values).tolist()
        assert rounded[name] == pytest.approx(exact[name].astype(float), abs=1e-12)


@pytest.mark.parametrize("kinds", [KINDS, LEVELWISE])
@settings(max_examples=30)
@given(rng=randoms())
def test_at_most_gives_a_system_with_the_cumulative_probability(kinds, rng):
    description, vectors = random_model(rng, kinds)
    tree, expected = build(description, vectors), enumerated(description, vectors)
    state = rng.randint(1, tree.states)
    assert tree.at_most(state).reliability() == sum(expected[:state])
    rounded = build(description, floats(vectors)).at_most(state)
    assert rounded.unreliability() == pytest.approx(float(sum(expected[state:])), abs=1e-14)


@settings(max_examples=50)
@given(randoms())
def test_the_inverse_problem_admits_the_true_vector(rng):
    description, vectors = random_model(rng)
    tree, name = build(description, vectors), rng.choice(list(vectors))
    target = tree.distribution()
    solution = tree.solve(name, target)
    assert (solution.example @ tree.matrix(name) == target).all()
    assert (solution.lowest <= vectors[name]).all()
    assert (solution.highest >= vectors[name]).all()
    assert not (solution.directions @ tree.matrix(name)).any()
    rounded = build(description, floats(vectors)).solve(name, target.astype(float))
    assert rounded.status == solution.status
    assert rounded.lowest == pytest.approx(solution.lowest.astype(float), abs=1e-6)
    assert rounded.highest == pytest.approx(solution.highest.astype(float), abs=1e-6)


@settings(max_examples=40)
@given(randoms())
def test_a_tree_is_plain_data(rng):
    description, vectors = random_model(rng)
    tree = build(description, vectors)
    rebuilt = {}
    for part in tree.walk():
        operation, operands = part.operation, [rebuilt[operand] for operand in part.operands]
        if operation is None:
            rebuilt[part] = valm.Component(part.name, part.vector)
        elif isinstance(operation, valm.Rule):
            rebuilt[part] = valm.Rule(operation.table, states=operation.states, name=operation.name)(*operands)
        else:
            rebuilt[part] = getattr(valm, operation.name)(*operands, **operation.parameters)
    for copy in (rebuilt[tree], pickle.loads(pickle.dumps(tree))):
        assert copy == tree
        assert hash(copy) == hash(tree)
        assert (copy.distribution() == tree.distribution()).all()
